//! Mangled labels, files and replies, followed as far as a verdict.

use super::*;
use crate::base::fuzz::{fuzz, mutate, rounds};
use crate::base::yaml::YamlFile;
use crate::sim::{LinkFault, LinkFaultKind};
use crate::spec::visual::{Finding, Look};

#[test]
fn fuzzed_labels_decode_to_a_serial_that_decodes_to_itself() {
    for (model, _) in BUILT_IN {
        let format = Model::find(model).unwrap().label;
        fuzz(
            &[format.sample(42), format!("]C0*{}*\r\n", format.sample(7))],
            20_000,
            |bytes| {
                let scanned = String::from_utf8_lossy(bytes);
                let label = format.decode(&scanned).map_err(|bad| bad.explain(&scanned));
                label
                    .inspect(|label| assert_eq!(format.decode(&label.serial).as_ref(), Ok(label)))
                    .is_ok()
            },
        );
    }
}

#[test]
fn fuzzed_defects_are_refused_or_read_back_from_their_own_words() {
    let rules = Model::find("BT140GW04").unwrap().visual.unwrap();
    fuzz(
        &[
            "scratch 0.1x3 at 12,40.5",
            "dark_dot 2 at 0,0",
            "dent 0.5 at 9,9",
        ],
        20_000,
        |bytes| {
            let Ok(defect) = rules.parse(&String::from_utf8_lossy(bytes)) else {
                return false;
            };
            let findings = Finding::of_all([
                (defect.clone(), Look::BacklightOff),
                (defect.clone(), Look::BacklightOff),
            ]);
            rules.defects[&defect.kind].apply(&findings.iter().collect::<Vec<_>>());
            assert!(rules.parse(&defect.to_string()).is_ok(), "{defect}");
            true
        },
    );
}

/// Whether a station opens. If it does, a unit is tested on it.
fn opens_and_runs(file: StationFile, model: Model) -> bool {
    let Ok(mut trial) = Trial::open(file, model, "incoming") else {
        return false;
    };
    let outcome = trial.test(1, None).outcome;
    assert_ne!(
        outcome.error_kind,
        Some(record::ErrorKind::Crashed),
        "{outcome:?}"
    );
    true
}

fn without_comments(text: &str) -> String {
    text.lines()
        .filter_map(|line| line.split(" #").next())
        .filter(|line| !line.starts_with('#'))
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn a_fuzzed_limits_file_is_refused_or_can_be_run() {
    let seeds = BUILT_IN.map(|(name, _)| without_comments(&Model::find(name).unwrap().source));
    fuzz(&seeds, 120, |bytes| {
        Model::parse(&YamlFile::new("fuzzed", String::from_utf8_lossy(bytes)))
            .is_ok_and(|model| opens_and_runs(StationFile::find("demo").unwrap(), model))
    });
}

#[test]
fn a_fuzzed_station_file_is_refused_or_can_be_run() {
    let seeds =
        ["line", "incoming"].map(|name| without_comments(&benches::bench(name, &[]).source));
    fuzz(&seeds, 120, |bytes| {
        // One that lost the key would reach for real ports.
        StationFile::parse(&YamlFile::new("fuzzed", String::from_utf8_lossy(bytes))).is_ok_and(
            |file| {
                file.has_simulator() && opens_and_runs(file, Model::find("BT140GW01-V9").unwrap())
            },
        )
    });
}

#[test]
fn fuzzed_replies_never_crash_a_driver_or_hang_it() {
    let shipped = ["line", "incoming"].map(|name| (name, benches::bench(name, &[])));
    let mut random = fastrand::Rng::with_seed(3);
    let mut errors = 0;
    for (name, file) in shipped
        .into_iter()
        .chain(benches::other_benches().into_iter().take(7))
    {
        let mut trial = Trial::on(file, "BT140GW01-V9", "line");
        let cycle_s = trial.test(1, None).outcome.cycle_s.unwrap();
        let exchanges = trial.simulator().exchanges();
        trial.simulator().garble_with(mutate);
        for seed in 0..rounds(15) as u64 {
            trial.station.rig.bench.distrust();
            let link_fault = Some(LinkFault {
                kind: LinkFaultKind::Garbled,
                exchange: random.u32(..exchanges),
            });
            let job = trial.job(Specimen {
                seed: Some(seed),
                link_fault,
                ..Specimen::default()
            });
            let outcome = trial
                .station
                .test(job, StopSignal::default())
                .unwrap()
                .outcome;
            let sound =
                outcome.verdict != Verdict::Aborted && outcome.cycle_s.unwrap() < cycle_s + 200.0;
            assert!(sound, "{name}, seed {seed}, {link_fault:?}: {outcome:?}");
            errors += u32::from(outcome.verdict == Verdict::Error);
        }
    }
    assert!(errors > 0, "no mangled reply was noticed");
}
