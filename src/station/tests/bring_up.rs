//! The engineer's mode. The simulated panel says whether each way out of it was in order.

use super::*;
use crate::base::yaml::YamlFile;
use crate::record::{EventKind, StopCause};
use crate::sim::{LinkFault, LinkFaultKind};
use crate::spec::pattern::Pattern;
use crate::station::bring_up::{Command, Exit, Figure, Purpose, Request, Update, Value};
use crate::store::Records;
use std::cell::{Cell, RefCell};
use std::sync::mpsc;
use std::time::Duration;

const V9: &str = "BT140GW01-V9";
const POWER_UP: Command = Command::Power(Purpose::Watch);

/// What an engineer does. With no idle time allowed, the mode ends once the commands are used up.
#[derive(Default)]
struct Script<'a> {
    commands: &'a [Command],
    specimen: Specimen,
    stop: StopSignal,
    drops_commands: bool,
    /// This is called with each update.
    meanwhile: Option<&'a dyn Fn(&Update)>,
}

struct Seen {
    exit: Exit,
    updates: Vec<Update>,
    /// Whether the panel was lit after each command.
    lit: Vec<bool>,
}

impl Seen {
    fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.updates.iter().flat_map(|update| match update {
            Update::Readings(figures) | Update::Results(_, figures) => &figures[..],
            _ => &[],
        })
    }

    fn values(&self, name: &str) -> Vec<f64> {
        let named = self.figures().filter(|each| each.declared.name == name);
        let number = |figure: &Figure| match &figure.value {
            Value::Text(text) => text.split(' ').next()?.parse().ok(),
            _ => None,
        };
        named.filter_map(number).collect()
    }

    fn has_error(&self) -> bool {
        let mut updates = self.updates.iter();
        updates.any(|update| matches!(update, Update::Failed(_)))
    }
}

fn play(trial: &mut Trial, script: Script) -> Seen {
    let (sender, commands) = mpsc::channel();
    for &command in script.commands {
        sender.send(command).unwrap();
    }
    let _kept = if script.drops_commands {
        drop(sender);
        None
    } else {
        Some(sender)
    };
    let request = Request {
        pin: None,
        badge: Some("Lin".to_owned()),
        specimen: script.specimen,
        commands,
        stop: script.stop,
        idle_limit: Duration::ZERO,
    };
    let simulator = trial.simulator().clone();
    let (updates, lit) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    let exit = trial.station.bring_up(request, &|update| {
        if matches!(update, Update::Done) {
            lit.borrow_mut().push(simulator.is_lit());
        }
        script.meanwhile.inspect(|meanwhile| meanwhile(&update));
        updates.borrow_mut().push(update);
    });
    Seen {
        exit: exit.unwrap(),
        updates: updates.take(),
        lit: lit.take(),
    }
}

fn give(trial: &mut Trial, fault: Option<Fault>, commands: &[Command]) -> Seen {
    let specimen = Specimen {
        fault,
        ..Specimen::default()
    };
    let script = Script {
        commands,
        specimen,
        ..Script::default()
    };
    play(trial, script)
}

fn partial(keys: &str) -> Trial {
    let text = format!("format: 1\nname: own\nsimulation: built-in\n{keys}");
    let file = StationFile::parse(&YamlFile::new("own", text)).unwrap();
    Trial::on(file, V9, "own")
}

#[test]
fn each_way_out_powers_a_lit_panel_down_in_order() {
    for (model, _) in BUILT_IN {
        let mut trial = Trial::new(model);
        let mut check = |script: Script, exit: Exit| {
            let seen = play(&mut trial, script);
            assert_eq!((seen.exit, seen.lit[0]), (exit, true), "{model}");
            trial.assert_unharmed(&format!("{model}: {exit:?}"));
            assert_eq!(trial.station.power(), PowerState::Safe);
        };
        let script = |commands| Script {
            commands,
            ..Script::default()
        };
        check(script(&[POWER_UP, Command::Leave]), Exit::Left);
        check(script(&[POWER_UP]), Exit::Idle);
        let console_gone = Script {
            drops_commands: true,
            ..script(&[POWER_UP])
        };
        check(console_gone, Exit::Left);
        let stop = StopSignal::default();
        let signal = |update: &Update| {
            if matches!(update, Update::Done) {
                stop.raise("SIGTERM");
            }
        };
        let signalled = Script {
            commands: &[POWER_UP],
            stop: stop.clone(),
            meanwhile: Some(&signal),
            ..Script::default()
        };
        check(signalled, Exit::Stopped(StopCause::Other("SIGTERM")));
    }
}

#[test]
fn a_stop_at_any_moment_of_a_command_is_in_order() {
    let mut trial = Trial::new(V9);
    let commands = [POWER_UP, Command::Power(Purpose::Step("sequence"))];
    give(&mut trial, None, &[Command::PowerDown]);
    let began = trial.pacer().now();
    give(&mut trial, None, &commands);
    let length = trial.pacer().now() - began;
    for thirtieth in 1..28 {
        let stop = StopSignal::default();
        let (raised, clock) = (stop.clone(), trial.simulator().clock.clone());
        let moment = clock.now() + length * thirtieth / 30;
        // This takes the place of feeding the watchdog, since it is called in every wait.
        trial.pacer().keep_alive_with(Box::new(move || {
            if clock.now() >= moment {
                raised.raise(StopCause::Operator);
            }
            Ok(())
        }));
        let script = Script {
            commands: &commands,
            stop,
            ..Script::default()
        };
        let seen = play(&mut trial, script);
        assert_eq!(seen.exit, Exit::Stopped(StopCause::Operator), "{thirtieth}");
        trial.assert_unharmed(&format!("after {thirtieth} thirtieths"));
        // The bench is set up again outside the time that is measured.
        trial.station.wake(StopSignal::default()).unwrap();
    }
}

#[test]
fn a_panic_powers_the_panel_down_in_order() {
    let mut trial = Trial::new(V9);
    let crash = |update: &Update| {
        assert!(!matches!(update, Update::Readings(figures) if !figures.is_empty()));
    };
    let script = Script {
        commands: &[POWER_UP],
        meanwhile: Some(&crash),
        ..Script::default()
    };
    let seen = play(&mut trial, script);
    assert!(seen.has_error() && trial.simulator().backlight_was_enabled());
    assert_eq!(seen.lit, [false]);
    trial.assert_unharmed("after a panic");
}

#[test]
fn a_silent_meter_powers_down_and_can_then_be_left_alone() {
    let mut trial = Trial::new(V9);
    trial.station.wake(StopSignal::default()).unwrap();
    let seen = give(&mut trial, Some(Fault::MeterSilent), &[POWER_UP]);
    assert!(seen.has_error());
    assert_eq!(seen.lit, [false]);
    trial.assert_unharmed("a silent meter");
    let seen = give(&mut trial, None, &[Command::Aim(None), POWER_UP]);
    assert_eq!(seen.lit, [false, true]);
    assert!(seen.values("luminance").is_empty() && !seen.values("logic.current").is_empty());
}

#[test]
fn a_lost_reply_at_any_exchange_never_switches_out_of_order() {
    let mut trial = Trial::new(V9);
    let commands = [POWER_UP, Command::Show(Pattern::Red), Command::Leave];
    trial.station.wake(StopSignal::default()).unwrap();
    give(&mut trial, None, &commands);
    let mut errors = 0;
    for exchange in (0..trial.simulator().exchanges()).step_by(3) {
        let kind = LinkFaultKind::Silent;
        let specimen = Specimen {
            link_fault: Some(LinkFault { kind, exchange }),
            ..Specimen::default()
        };
        let simulator = trial.simulator().clone();
        let was_on_at_error = Cell::new(false);
        let watch = |update: &Update| {
            if matches!(update, Update::Failed(_)) && simulator.is_lit() {
                was_on_at_error.set(true);
            }
        };
        let script = Script {
            commands: &commands,
            specimen,
            meanwhile: Some(&watch),
            ..Script::default()
        };
        errors += u32::from(play(&mut trial, script).has_error());
        // Waiting for the lost reply can overrun a maximum time, as it can in a test.
        let harms = simulator.harms();
        let is_in_order = harms.iter().all(|harm| *harm == Harm::Lingered);
        assert!(is_in_order, "{exchange}: {harms:?}");
        assert!(
            !simulator.is_powered() && !was_on_at_error.get(),
            "{exchange}"
        );
        simulator.fit(&Specimen::default(), "");
        trial.station.wake(StopSignal::default()).unwrap();
    }
    assert!(errors > 10, "{errors}");
}

#[test]
fn a_supply_that_cannot_be_read_is_never_called_safe() {
    let mut trial = Trial::new(V9);
    trial.station.wake(StopSignal::default()).unwrap();
    let step = Command::Power(Purpose::Step("sequence"));
    let seen = give(&mut trial, Some(Fault::UsbUnplugged), &[POWER_UP, step]);
    assert!(seen.has_error());
    assert_eq!(trial.station.power(), PowerState::Unknown);
}

#[test]
fn another_model_is_lit_only_when_the_engineer_insists_each_time() {
    let mut trial = Trial::new(V9);
    let wrong = Some(Fault::EdidWrongModel);
    let step = Command::Power(Purpose::Step("steady"));
    let late = [POWER_UP, step, Command::PowerDown, Command::SkipIdentity];
    let seen = give(&mut trial, wrong, &late);
    assert!(seen.values("edid.mismatches")[0] > 0.0);
    assert!(!trial.simulator().backlight_was_enabled());
    let insists = [
        POWER_UP,
        Command::SkipIdentity,
        Command::PowerDown,
        POWER_UP,
    ];
    let seen = give(&mut trial, wrong, &insists);
    assert_eq!(seen.lit, [false, true, false, false]);
    trial.assert_unharmed("another model");
}

#[test]
fn readings_follow_the_pattern_and_the_meter_and_a_limit_only_its_own_pattern() {
    let mut trial = Trial::new(V9);
    let corner = crate::bench::roles::Target::point(&trial.station.rig.model, 1);
    let commands = [
        POWER_UP,
        Command::Aim(Some(corner)),
        Command::Show(Pattern::Black),
        Command::Show(Pattern::Mosaic),
    ];
    let seen = give(&mut trial, None, &commands);
    let nits = seen.values("luminance");
    let truth = |name| trial.simulator().truth(&trial.station.rig.model, name);
    let at_corner = truth("luminance.p1").unwrap();
    assert!((nits[1] / at_corner - 1.0).abs() < 0.05, "{nits:?}");
    assert!(nits[0] != nits[1] && nits[2] < 1.0, "{nits:?}");
    let currents = seen.figures().map(|figure| &figure.declared);
    let currents = currents.filter(|row| row.name == "logic.current");
    // The datasheet's 330 mA holds on the mosaic.
    let maxima: Vec<_> = currents.map(|row| row.max).collect();
    assert_eq!(maxima, [None, None, None, Some(330.0)]);
}

#[test]
fn a_pattern_that_cannot_be_shown_is_refused_and_the_last_one_stays() {
    let mut trial = Trial::new(V9);
    for text in ["columns:1", "image:no-such-file.png"] {
        let seen = give(
            &mut trial,
            None,
            &[POWER_UP, Command::Show(text.parse().unwrap())],
        );
        assert!(
            seen.has_error() && seen.values("luminance")[1] > 190.0,
            "{text}"
        );
    }
}

#[test]
fn every_step_on_offer_gives_figures_and_no_run_is_added() {
    let mut trial = Trial::new(V9);
    let Update::Entered(choices) = give(&mut trial, None, &[]).updates.remove(0) else {
        panic!("the choices come first")
    };
    assert!(choices.steps.contains(&"rush") && choices.steps.contains(&"contrast"));
    assert!(!choices.steps.contains(&"visual") && !choices.steps.contains(&"pwm"));
    for &step in &choices.steps {
        let seen = give(&mut trial, None, &[Command::Power(Purpose::Step(step))]);
        let is_taken = |figure: &Figure| figure.value != Value::Text("-".to_owned());
        assert!(
            seen.figures().count() > 0 && seen.figures().all(is_taken),
            "{step}"
        );
        assert!(!seen.has_error() && seen.lit == [false], "{step}");
        trial.assert_unharmed(step);
    }
    let store = trial.station.store();
    assert!(store.last_run().unwrap().is_none());
    let events = store.audit_events(EventKind::BRING_UP, None).unwrap();
    assert_eq!(events.len(), choices.steps.len() + 1);
    assert_eq!(events[0].who.as_deref(), Some("Lin"));
    assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
}

#[test]
fn a_station_with_only_a_meter_or_only_an_adapter_has_the_mode() {
    let commands = [POWER_UP, Command::Show(Pattern::Black)];
    let mut trial = partial(
        "instruments: {meter: {driver: ca410, port: /dev/ttyACM0}}\nmeter: meter\nplans: {own: {steps: [luminance]}}",
    );
    let seen = give(&mut trial, None, &commands);
    let nits = seen.values("luminance");
    assert!(nits[0] > 190.0 && nits[1] < 1.0, "{nits:?}");
    assert!(seen.values("logic.voltage").is_empty() && !trial.simulator().is_powered());
    assert_eq!(trial.station.power(), PowerState::OffByHand);

    let mut trial = partial(
        "instruments: {adapter: {driver: i2cdriver, port: /dev/ttyUSB0}}\nddc: adapter\nplans: {own: {steps: [edid]}}",
    );
    let seen = give(&mut trial, None, &commands);
    assert_eq!((seen.figures().count(), &seen.lit[..]), (0, &[true; 2][..]));
    assert!(!seen.has_error() && !trial.simulator().is_powered());
}
