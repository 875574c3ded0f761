//! Every driver in a whole run, and every kind of link fault at every exchange.

use super::*;
use crate::base::yaml::YamlFile;
use crate::record::ErrorKind;
use crate::sim::{LinkFault, LinkFaultKind};

const V9: &str = "BT140GW01-V9";

/// One of the project's station files, simulated, with some of its text replaced.
pub fn bench(name: &str, changes: &[(&str, &str)]) -> StationFile {
    let original = file::BUILT_IN
        .iter()
        .find(|(built_in, _)| *built_in == name)
        .unwrap()
        .1;
    let change = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    };
    StationFile::parse(&YamlFile::new(
        name,
        changes
            .iter()
            .fold(format!("{original}simulation: built-in\n"), change),
    ))
    .unwrap()
}

/// The reference bench with `role` filled by another instrument.
pub fn with(role: &str, entry: &str) -> StationFile {
    let text = file::BUILT_IN[0].1;
    let old = text
        .lines()
        .find(|line| line.starts_with(&format!("{role}:")))
        .unwrap();
    bench(
        "line",
        &[
            (&format!("\n{old}"), &format!("\n{role}: other")),
            (
                "instruments:\n",
                &format!("instruments:\n  other: {{{entry}}}\n"),
            ),
        ],
    )
}

pub(super) fn other_benches() -> Vec<(&'static str, StationFile)> {
    vec![
        (
            "tcp",
            bench("line", &[("usb: \"2a8d:0f02\"", "tcp: \"127.0.0.1:5025\"")]),
        ),
        (
            "bm5a",
            with(
                "meter",
                "driver: bm5a, port: p, line: 9600 7O1, trigger: \"ST\\r\\n\"",
            ),
        ),
        ("ca410", with("meter", "driver: ca410, port: p")),
        ("ca210", with("meter", "driver: ca210, port: p")),
        ("ls100", with("meter", "driver: ls100, port: p")),
        ("spotread", with("meter", "driver: spotread")),
        ("i2cdriver", with("ddc", "driver: i2cdriver, port: p")),
        ("i2c-dev", with("ddc", "driver: i2c-dev, adapter: CH341")),
        (
            "framebuffer",
            with("patterns", "driver: framebuffer, device: /dev/fb1"),
        ),
        (
            "program",
            with(
                "patterns",
                "driver: program, command: [show, \"--name={pattern}\"]",
            ),
        ),
    ]
}

/// Whether two runs of one panel agree within the noise of the instruments, and the timing of the bench.
pub(super) fn assert_agree(run: &Run, reference: &Run, share: f64, context: &str) {
    let of_panel = |row: &&Measurement| row.declared.blame == crate::record::Blame::Panel;
    for (each, expected) in run
        .measurements()
        .zip(reference.measurements())
        .filter(|(row, _)| of_panel(row))
    {
        let value = each.value.unwrap();
        let expected = expected.value.unwrap();
        // An 8-bit scope gives a peak in steps of about 1 %, so it is held to what the method states.
        let has_scope = run.instruments.iter().any(|each| each.name == "scope");
        let share = if has_scope && each.name().ends_with(".peak") {
            crate::checks::rush::PEAK.share
        } else {
            share
        };
        assert!(
            (value - expected).abs() <= share * expected.abs(),
            "{context}: {} is {value}, not {expected}",
            each.name()
        );
    }
}

#[test]
fn every_driver_gives_what_the_reference_bench_gives() {
    let reference = Trial::new(V9).test(5, None);
    for (name, file) in other_benches() {
        let mut trial = Trial::on(file, V9, "line");
        assert_eq!(
            trial.test(1, Some(Fault::Dead)).outcome.verdict,
            Verdict::Fail,
            "{name}"
        );
        let run = trial.test(5, None);
        assert_eq!(
            run.outcome.verdict,
            Verdict::Pass,
            "{name}: {:?}",
            run.outcome
        );
        assert_agree(&run, &reference, 0.01, name);
        trial.assert_unharmed(name);
        for (fault, error_kind) in [
            (Fault::NoPanel, ErrorKind::NoContact),
            (Fault::DdcStuck, ErrorKind::StuckBus),
            (Fault::DdcFlaky, ErrorKind::FlakyRead),
            (Fault::MeterOverRange, ErrorKind::MeterRange),
            (Fault::MeterSilent, ErrorKind::Silent),
        ] {
            assert_eq!(
                trial.test(1, Some(fault)).outcome.error_kind,
                Some(error_kind),
                "{name} {fault}"
            );
        }
        assert_eq!(
            culprits(&trial.test(1, Some(Fault::EdidChecksum))),
            ["edid.checksum"],
            "{name}"
        );
    }
}

#[test]
fn the_low_cost_bench_runs_the_whole_line_plan() {
    for (model, _) in BUILT_IN {
        let mut trial = Trial::on(bench("incoming", &[]), model, "line");
        trial.assert_good_panels_pass(10, model);
        for (fault, culprit) in [
            (Fault::RushVcc, "rush.vcc.peak"),
            (Fault::RushLed, "rush.led.peak"),
            (Fault::Short, "rush.vcc.peak"),
            (Fault::NoRestart, "sequence.restarts"),
        ] {
            let run = trial.test(1, Some(fault));
            assert_eq!(
                (run.outcome.verdict, culprits(&run)),
                (Verdict::Fail, vec![culprit]),
                "{model} {fault}: {:?}",
                run.outcome
            );
            trial.assert_unharmed(model);
        }
    }
}

/// Injects each kind at one in `sample` of a run's exchanges, counted on a bench that is set up or not.
pub(super) fn sweep(name: &str, file: StationFile, model: &str, sample: u32, warm: bool) {
    let mut trial = Trial::on(file, model, "line");
    let specimen = Specimen {
        seed: Some(5),
        ..Specimen::default()
    };
    let test = |trial: &mut Trial, link_fault: Option<LinkFault>| {
        // A person takes this long to swap the panel.
        trial
            .simulator()
            .clock
            .sleep(std::time::Duration::from_secs(2));
        let job = trial.job(Specimen {
            link_fault,
            ..specimen.clone()
        });
        trial.station.test(job, StopSignal::default()).unwrap()
    };
    let reset = |trial: &mut Trial| {
        if warm {
            trial.station.wake(StopSignal::default()).unwrap()
        } else {
            trial.station.rig.bench.distrust()
        }
    };
    test(&mut trial, None);
    reset(&mut trial);
    let reference = test(&mut trial, None);
    let exchanges = trial.simulator().exchanges();
    let mut random = fastrand::Rng::with_seed(1);
    let mut errors = 0;
    for (exchange, &kind) in (0..exchanges)
        .flat_map(|exchange| LinkFaultKind::ALL.iter().map(move |kind| (exchange, kind)))
    {
        if random.u32(..sample) != 0 {
            continue;
        }
        reset(&mut trial);
        let run = test(&mut trial, Some(LinkFault { kind, exchange }));
        let context = format!("{name} {kind}@{exchange}");
        match run.outcome.verdict {
            Verdict::Pass => assert_agree(&run, &reference, 0.02, &context),
            verdict => assert_eq!(verdict, Verdict::Error, "{context}: {:?}", run.outcome),
        }
        errors += u32::from(run.outcome.verdict == Verdict::Error);
        assert!(
            run.outcome.cycle_s.unwrap() < reference.outcome.cycle_s.unwrap() + 100.0,
            "{context}"
        );
        let records = trial.station.store.records();
        let stored = records.panel(&run.header.serial, Detail::Whole).unwrap();
        assert_eq!(as_shown(stored.runs), std::slice::from_ref(&run));
        // A wait for a reply that does not come can overrun a longest time. It never breaks the order.
        let harms = trial.simulator().harms();
        // Only a plug-in that is gone for good leaves its lines high, and the rails must still go off under them.
        let reason = run.outcome.reason.as_deref().unwrap_or_default();
        let has_lost_lines =
            name == "plug-ins" && kind == LinkFaultKind::Unplugged && reason.contains("adapter:");
        assert!(
            has_lost_lines || harms.iter().all(|harm| *harm == Harm::Lingered),
            "{context}: {harms:?}: {:?}",
            run.outcome
        );
        assert!(
            trial.station.power() != PowerState::Safe || !trial.simulator().has_rail_on(),
            "{context}: said to be safe"
        );
        // Any reply that is still to come arrives during the next unit, which it must not affect.
        let next = (0..12)
            .map(|_| test(&mut trial, None))
            .take(if kind == LinkFaultKind::Late { 12 } else { 1 })
            .find(|next| next.outcome.verdict != Verdict::Error);
        let next = next.unwrap_or_else(|| {
            panic!(
                "{context}: the next unit is an ERROR too: {:?}",
                test(&mut trial, None).outcome
            )
        });
        assert_eq!(
            next.outcome.verdict,
            Verdict::Pass,
            "{context}: the next unit"
        );
        assert_agree(&next, &reference, 0.02, &context);
    }
    assert!(errors > 0, "{name}: no fault had any effect");
}

/// `SWEEP_ONE_IN=1` makes the sample the whole sweep.
pub(super) fn sample(usual: u32) -> u32 {
    std::env::var("SWEEP_ONE_IN").map_or(usual, |number| number.parse().unwrap())
}

#[test]
fn link_faults_on_the_reference_bench_never_pass_bad_data_and_never_fail() {
    sweep(
        "cold",
        StationFile::find("demo").unwrap(),
        V9,
        sample(40),
        false,
    );
    sweep(
        "warm",
        StationFile::find("demo").unwrap(),
        "BT140GW04",
        sample(40),
        true,
    );
}

#[test]
fn link_faults_on_the_other_benches_never_pass_bad_data_and_never_fail() {
    sweep("incoming", bench("incoming", &[]), V9, sample(200), false);
    for (name, file) in other_benches().into_iter().take(7) {
        sweep(name, file, V9, sample(150), false);
    }
}
