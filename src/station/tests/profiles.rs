//! Plain SCPI supplies, by their profiles.

use super::benches::{bench, sample, sweep};
use super::*;
use crate::base::yaml::YamlFile;
use crate::drivers::scpi_supply::PROFILES;

const V9: &str = "BT140GW01-V9";
const OWN: &str = r#"
format: 1
models: [PSU-2]
channels: [{max_v: 30, max_a: 3}, {max_v: 30, max_a: 3}]
commands:
  set: ["INST OUT{channel}", "VSET {volts}", "ISET {amps}"]
  output_on: "OP{channel} 1"
  output_off: "OP{channel} 0"
  volts: "V{channel}O?"
  amps: "I{channel}O?"
"#;

fn changes(driver: &str) -> [(&str, &str); 3] {
    [
        ("driver: dp832", driver),
        ("vcc: {channel: 3", "vcc: {channel: 1"),
        (
            "vled: {channel: 1, current_limit_a: 2.0",
            "vled: {channel: 2, current_limit_a: 1.0",
        ),
    ]
}

fn with_profile(profile: &str) -> StationFile {
    bench(
        "incoming",
        &changes(&format!("driver: scpi-supply\n    profile: '{profile}'")),
    )
}

fn written(folder: &tempfile::TempDir, text: &str) -> String {
    let path = folder.path().join("own.yaml");
    std::fs::write(&path, text).unwrap();
    path.display().to_string()
}

#[test]
fn each_profile_gives_what_the_dp832_gives() {
    let folder = tempfile::tempdir().unwrap();
    let reference = Trial::on(bench("incoming", &[]), V9, "incoming").test(5, None);
    for profile in [PROFILES[0].0, PROFILES[1].0, &written(&folder, OWN)] {
        let mut trial = Trial::on(with_profile(profile), V9, "incoming");
        for fault in [Fault::Short, Fault::LogicCurrent, Fault::BacklightRange] {
            let outcome = trial.test(1, Some(fault)).outcome;
            assert_eq!(
                outcome.verdict,
                Verdict::Fail,
                "{profile} {fault}: {outcome:?}"
            );
        }
        let run = trial.test(5, None);
        assert_eq!(
            run.outcome.verdict,
            Verdict::Pass,
            "{profile}: {:?}",
            run.outcome
        );
        for name in [
            "logic.current",
            "backlight.power",
            "backlight.current_min",
            "backlight.current_max",
        ] {
            let [measured, expected] =
                [&run, &reference].map(|run| run.measurement(name).unwrap().value.unwrap());
            assert!(
                (measured / expected - 1.0).abs() < 0.015,
                "{profile} {name}: {measured}, not {expected}"
            );
        }
        trial.assert_unharmed(profile);
    }
}

#[test]
fn a_wrong_command_in_a_copy_of_a_shipped_profile_is_the_stations_error() {
    let folder = tempfile::tempdir().unwrap();
    for (index, good, bad) in [
        (0, "CURR {amps},(@", "CURRENTS {amps},(@"),
        (
            0,
            "unprotect: [\"VOLT:PROT {max_v}",
            "unprotect: [\"VOLT:PROT 1",
        ),
        (1, "pause_ms: 100", "pause_ms: 0"),
        (1, "\"OUTP:TRACK 0\", ", ""),
        (1, ", \"TIMER CH{channel},OFF\"", ""),
        (1, "\"OUTP:TRACK 0\"", "\"*RST\""),
    ] {
        assert!(PROFILES[index].1.contains(good), "{good}");
        let path = written(&folder, &PROFILES[index].1.replace(good, bad));
        let mut trial = Trial::on(with_profile(&path), V9, "line");
        assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Error, "{bad}");
        assert!(!trial.simulator().has_rail_on(), "{bad}");
    }
}

#[test]
fn a_profile_that_could_set_the_wrong_output_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let invalid = OWN
        .replace("OP{channel} 0", "OP 0")
        .replace("{volts}", "{volt}");
    let driver = format!(
        "driver: scpi-supply\n    profile: '{}'",
        written(&folder, &invalid)
    );
    let text = file::BUILT_IN[1].1.replace("driver: dp832", &driver);
    let error = StationFile::parse(&YamlFile::new("station", text))
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("own.yaml:6: commands > set: must hold `{volts}`"),
        "{error}"
    );
    assert!(
        error.contains("own.yaml:8: commands > output_off: must hold `{channel}`"),
        "{error}"
    );
}

#[test]
fn link_faults_on_the_shipped_profiles_never_pass_bad_data_and_never_fail() {
    for (name, _) in PROFILES {
        sweep(name, with_profile(name), V9, sample(400), false);
    }
}
