//! Whole runs on the simulated bench, where the panel can be asked what it went through.

use super::rig::assemble;
use super::*;
use crate::base::clock::RealClock;
use crate::base::error::InputError;
use crate::bench::PowerState;
use crate::bench::operator::Operator;
use crate::bench::operator::Prompt;
use crate::drivers::kit::{Address, Twin};
use crate::link::Pacer;
use crate::link::{BenchResult, StopSignal};
use crate::record::{self, Fact, Measurement, Run, Verdict};
use crate::sim;
use crate::sim::Simulator;
use crate::sim::{Fault, Harm, Specimen};
use crate::spec::BUILT_IN;
use crate::spec::Model;
use crate::store::{Detail, Filter, Store};
use std::rc::Rc;

mod benches;
mod bins;
mod bring_up;
mod coverage;
mod cycle;
mod edited_limits;
mod escapes;
mod first_day;
mod fuzz;
mod inspection;
mod operator_mistakes;
mod picture;
#[cfg(unix)]
mod places;
mod plans;
mod plug_ins;
mod profiles;
mod proofs;
mod reports;
mod rush;

struct Nobody;

impl Operator for Nobody {
    fn ask(&self, prompt: &Prompt, _: &Pacer) -> BenchResult<crate::bench::operator::Answer> {
        panic!("a simulated bench asked a real person: {prompt}")
    }
}

pub struct Trial {
    pub station: Station,
    pub folder: tempfile::TempDir,
    units: u32,
}

impl Trial {
    pub fn new(model: &str) -> Self {
        Self::on(StationFile::find("demo").unwrap(), model, "line")
    }

    pub fn on(file: StationFile, model: &str, plan: &str) -> Self {
        Self::open(file, Model::find(model).unwrap(), plan).unwrap()
    }

    fn open(file: StationFile, model: Model, plan: &str) -> Result<Self, StationError> {
        let folder = tempfile::tempdir().unwrap();
        let data = folder.path().to_owned();
        let frontend = Frontend {
            tell: Rc::new(|_| ()),
            operator: Rc::new(Nobody),
            confirms_simulated_prompts: false,
        };
        let station = Station::open(
            Setup {
                file,
                model,
                plan: plan.to_owned(),
                data,
                pace: crate::base::clock::Pace::Instant,
                trace: None,
            },
            frontend,
        )?;
        Ok(Self {
            station,
            folder,
            units: 0,
        })
    }

    pub fn job(&mut self, specimen: Specimen) -> Job {
        self.units += 1;
        let format = &self.station.rig.model.label;
        Job {
            label: format.decode(&format.sample(self.units)).unwrap(),
            specimen,
            ..Job::default()
        }
    }

    pub fn test(&mut self, seed: u64, fault: Option<Fault>) -> Run {
        let job = self.job(Specimen {
            seed: Some(seed),
            fault,
            ..Specimen::default()
        });
        self.station.test(job, StopSignal::default()).unwrap()
    }

    fn pacer(&self) -> &Pacer {
        &self.station.rig.bench.pacer
    }

    pub fn simulator(&self) -> &Simulator {
        self.station.rig.simulator.as_ref().unwrap()
    }

    fn assert_good_panels_pass(&mut self, seeds: u64, model: &str) {
        for seed in 0..seeds {
            let outcome = self.test(seed, None).outcome;
            assert_eq!(
                outcome.verdict,
                Verdict::Pass,
                "{model} seed {seed}: {outcome:?}"
            );
            self.assert_unharmed(model);
        }
    }

    pub fn assert_unharmed(&self, context: &str) {
        assert_eq!(self.simulator().harms(), [], "{context}");
        assert!(!self.simulator().is_powered(), "{context}: left powered");
    }
}

fn culprits(run: &Run) -> Vec<&str> {
    run.culprits().map(Measurement::name).collect()
}

#[test]
fn a_good_panel_of_each_model_passes_on_200_seeds_unharmed() {
    std::thread::scope(|scope| {
        for (model, _) in BUILT_IN {
            scope.spawn(move || {
                let mut trial = Trial::new(model);
                trial.assert_good_panels_pass(200, model);
            });
        }
    });
}

#[test]
fn each_fault_gives_its_verdict_and_names_its_measurement() {
    use Verdict::{Error, Fail};
    for (model, _) in BUILT_IN {
        let mut trial = Trial::new(model);
        let backlight_too_early = if model.contains("GW04") {
            "sequence.t5"
        } else {
            "sequence.t3"
        };
        for (fault, verdict, culprit) in [
            (Fault::RushVcc, Fail, "rush.vcc.peak"),
            (Fault::RushLed, Fail, "rush.led.peak"),
            (Fault::Short, Fail, "rush.vcc.peak"),
            (Fault::Dead, Fail, "sequence.starts"),
            (Fault::NoRestart, Fail, "sequence.restarts"),
            (Fault::NoPicture, Fail, "picture.shown"),
            (Fault::EdidChecksum, Fail, "edid.checksum"),
            (Fault::EdidWrongModel, Fail, "edid.mismatches"),
            (Fault::LogicCurrent, Fail, "logic.current"),
            (Fault::BacklightPower, Fail, "backlight.power"),
            (Fault::Dim, Fail, "luminance.average"),
            (Fault::DarkCorner, Fail, "uniformity.13"),
            (Fault::NoPanel, Error, "contact"),
            (Fault::SlowRamp, Error, "rush.vcc.rise"),
            (Fault::EarlyBacklight, Error, backlight_too_early),
            (Fault::MeterSilent, Error, "sequence.starts"),
            (Fault::MeterOverRange, Error, "picture.shown"),
            (Fault::UsbUnplugged, Error, "sequence.t1"),
        ] {
            for seed in 0..3 {
                let run = trial.test(seed, Some(fault));
                let context = format!("{model} {fault} seed {seed}");
                assert_eq!(run.outcome.verdict, verdict, "{context}: {:?}", run.outcome);
                assert!(
                    culprits(&run).iter().any(|name| name.starts_with(culprit)),
                    "{context}: {:?}",
                    culprits(&run)
                );
                assert_eq!(
                    run.counts_as_fail(),
                    verdict == Fail,
                    "{context}: {:?}",
                    culprits(&run)
                );
                let harms = trial.simulator().harms();
                match fault {
                    Fault::EarlyBacklight => assert!(!harms.is_empty(), "{context}"),
                    // Only the watchdog can drop the rails, and the signals are off in order by then.
                    Fault::UsbUnplugged => {
                        assert!(
                            harms.iter().all(|harm| *harm == Harm::Lingered),
                            "{context}: {harms:?}"
                        )
                    }
                    _ => trial.assert_unharmed(&context),
                }
            }
            assert_eq!(
                trial.test(9, None).outcome.verdict,
                Verdict::Pass,
                "{model}: the unit after {fault}"
            );
            trial.assert_unharmed(&format!("{model}: the unit after {fault}"));
        }
    }
}

#[test]
fn a_dark_corner_fails_thirteen_points_and_passes_five() {
    for (model, _) in BUILT_IN {
        assert_eq!(
            culprits(&Trial::new(model).test(1, Some(Fault::DarkCorner))),
            ["uniformity.13"]
        );
    }
}

#[test]
fn vcc_is_first_raised_on_black() {
    use crate::bench::roles::{PatternSource, Role};
    use crate::spec::pattern::Pattern;
    struct Watched(Role<dyn PatternSource>, Simulator, Vec<Pattern>);
    impl PatternSource for Watched {
        fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
            if !self.1.has_rail_on() {
                self.2.push(pattern);
            }
            self.0.with(|source| source.show(pattern))
        }
    }
    let mut trial = Trial::new("BT140GW03");
    let watched = Watched(
        trial.station.rig.bench.screen.source.clone(),
        trial.simulator().clone(),
        Vec::new(),
    );
    let watched = Rc::new(std::cell::RefCell::new(watched));
    trial.station.rig.bench.screen.source.driver = watched.clone();
    trial.test(1, None);
    assert_eq!(watched.borrow().2.first(), Some(&Pattern::Black));
}

#[test]
fn gw04_has_all_thirteen_intervals_measured() {
    let run = Trial::new("BT140GW04").test(1, None);
    let intervals = run
        .measurements()
        .filter(|each| each.name().starts_with("sequence.t") && each.value.is_some());
    assert_eq!(intervals.count(), 13);
}

#[test]
fn what_is_stored_is_what_was_shown() {
    let mut trial = Trial::new("BT140GW04");
    let shown =
        [None, Some(Fault::Short), Some(Fault::MeterSilent)].map(|fault| trial.test(1, fault));
    let stored = Store::read(trial.folder.path())
        .unwrap()
        .unwrap()
        .records()
        .runs(&Filter::default(), Detail::Whole)
        .unwrap();
    assert_eq!(as_shown(stored), shown);
}

/// Takes away what only reading the records adds to a run: its place in them.
fn as_shown(mut stored: Vec<Run>) -> Vec<Run> {
    for run in &mut stored {
        run.origin = Default::default();
        run.review.is_alone = false;
    }
    stored
}

#[test]
fn a_stop_at_any_moment_powers_down_in_order_and_is_stored_as_aborted() {
    for model in ["BT140GW01-V9", "BT140GW04"] {
        let mut trial = Trial::new(model);
        trial.test(1, None);
        // Rush and sequence, where the panel is switched most, lie within the first seven seconds.
        for moment in (0..7000).step_by(61).map(crate::base::clock::ms) {
            trial.pacer().obey(StopSignal::default());
            trial.station.rig.bench.ready().unwrap();
            let job = trial.job(Specimen::default());
            let stop = StopSignal::default();
            let pacer = trial.pacer().clone();
            let raised = stop.clone();
            let due = pacer.now() + moment;
            trial.pacer().keep_alive_with(Box::new(move || {
                if pacer.now() >= due {
                    raised.raise("a test");
                }
                Ok(())
            }));
            let run = trial.station.test(job, stop).unwrap();
            trial.pacer().keep_alive_with(Box::new(|| Ok(())));
            assert_eq!(
                run.outcome.verdict,
                Verdict::Aborted,
                "{model} at {moment:?}: {:?}",
                run.outcome
            );
            assert_eq!(trial.station.power(), PowerState::Safe);
            trial.assert_unharmed(&format!("{model} at {moment:?}"));
        }
    }
}

#[test]
fn the_serial_drivers_work_through_real_ports() {
    use crate::base::units::Place;
    use crate::bench::roles::Target;
    use crate::spec::pattern::Pattern;
    let mut file = StationFile::find("demo").unwrap();
    let model = Model::find("BT140GW03").unwrap();
    let simulator = Simulator::new(RealClock::shared(), &model).unwrap();
    simulator.fit(
        &Specimen {
            fault: Some(Fault::DarkCorner),
            ..Specimen::default()
        },
        "",
    );
    for name in ["meter", "stage", "generator"] {
        let twin = file.instruments[name].settings.twin(&file.wiring_of(name));
        let Some(Twin::Serial(device)) = twin else {
            panic!("{name} is not serial")
        };
        file.instruments[name].address = Address::Port(sim::serve::on_pseudo_terminal(
            &simulator,
            device,
            crate::system::pseudo_terminal().unwrap().unwrap(),
        ));
    }
    let model = Rc::new(model);
    let pacer = Pacer::new(simulator.clock.clone());
    let build = |simulator| {
        let links = assemble::Links {
            file: &file,
            simulator,
            pacer: pacer.clone(),
            trace: None,
        };
        assemble::bench(&links, &model, Rc::new(Nobody), Box::new(|_| ())).unwrap()
    };
    // The panel is powered over simulated USB, and seen through the real ports.
    // The bench that is built last feeds its watchdog.
    let serial = build(None);
    let mut bench = build(Some(&simulator));
    bench
        .instruments
        .splice(2.., serial.instruments[2..].iter().cloned());
    bench.light = serial.light;
    bench.screen = serial.screen;
    bench.ready().unwrap();
    bench
        .power
        .raise_to(
            crate::analysis::intervals::Input::Enable,
            crate::bench::Ramp::Sequence,
        )
        .unwrap();
    let mut nits = |pattern, x_mm, y_mm| {
        let target = Target {
            place: Place { x_mm, y_mm },
            point: None,
        };
        bench
            .read_light(pattern, target)
            .unwrap()
            .in_range()
            .unwrap()
            .luminance
            .0
    };
    let black = nits(Pattern::Black, 155.0, 87.0);
    let centre = nits(Pattern::White, 155.0, 87.0);
    let corner = nits(Pattern::White, 10.0, 10.0);
    assert!(
        (190.0..220.0).contains(&centre) && black < 1.0 && corner < 0.6 * centre,
        "{black} {centre} {corner}"
    );
}

#[test]
fn a_panic_powers_down_in_order_and_is_stored_as_aborted() {
    let mut trial = Trial::new("BT140GW03");
    let simulator = trial.simulator().clone();
    trial.pacer().keep_alive_with(Box::new(move || {
        assert!(!simulator.has_rail_on(), "a fault in the program");
        Ok(())
    }));
    let outcome = trial.test(1, None).outcome;
    assert_eq!(
        (outcome.verdict, outcome.error_kind),
        (Verdict::Aborted, Some(record::ErrorKind::Crashed))
    );
    trial.assert_unharmed("after a panic");
}
