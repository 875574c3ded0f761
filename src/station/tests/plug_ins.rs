//! Plug-ins: simulated ones in every role, and real programs that misbehave.

use super::benches::{assert_agree, bench, sample, sweep};
use super::*;
use crate::record::ErrorKind;
use std::path::Path;

const V9: &str = "BT140GW01-V9";

/// The low-cost bench with plug-ins for all its instruments, and for a stage and a generator.
fn all_plug_ins(with_switches: bool) -> StationFile {
    let text = file::BUILT_IN[1].1;
    let instruments = &text[text.find("instruments:").unwrap()..text.find("\nsupply:").unwrap()];
    let entries: String = ["supply", "scope", "adapter", "switches", "meter"]
        .map(|name| format!("  {name}: {{driver: plugin, command: [./{name}]}}\n"))
        .concat();
    let entries = format!("instruments:\n{entries}");
    let mut changes = vec![
        (instruments, entries.as_str()),
        ("positioner: operator", "positioner: meter"),
        ("patterns: operator", "patterns: adapter"),
    ];
    if !with_switches {
        changes.push(("2.0, switch: {instrument: switches, pin: 0}", "3.0"));
        changes.push(("2.0, switch: {instrument: switches, pin: 1}", "4.0"));
    }
    bench("incoming", &changes)
}

#[test]
fn plug_ins_are_locked_wherever_the_program_was_started() {
    let folder = tempfile::tempdir().unwrap();
    let mut file = all_plug_ins(true);
    file.simulation = None;
    file.folder = folder.path().canonicalize().unwrap();
    // This is the lock of a program that was started in the station file's folder.
    let address = &file.instruments["supply"].address;
    let held = format!("{address} in {}", file.folder.display());
    let mut trial = Trial::new(V9);
    trial.station.rig.lock.take_address(&held).unwrap();
    let refusal = Trial::new(V9).station.rig.lock.take(&file);
    assert_eq!(refusal.map_err(|error| error.kind), Err(ErrorKind::Busy));
}

#[test]
fn plug_ins_fill_every_role_and_give_what_the_reference_bench_gives() {
    let reference = Trial::new(V9).test(5, None);
    for with_switches in [true, false] {
        let mut trial = Trial::on(all_plug_ins(with_switches), V9, "line");
        for (fault, verdict) in [
            (Fault::RushVcc, Verdict::Fail),
            (Fault::Short, Verdict::Fail),
            (Fault::NoPanel, Verdict::Error),
            (Fault::MeterSilent, Verdict::Error),
        ] {
            let outcome = trial.test(1, Some(fault)).outcome;
            assert_eq!(
                outcome.verdict, verdict,
                "{with_switches} {fault}: {outcome:?}"
            );
            trial.assert_unharmed(fault.word());
        }
        let run = trial.test(5, None);
        assert_eq!(run.outcome.verdict, Verdict::Pass, "{:?}", run.outcome);
        assert_agree(&run, &reference, 0.015, "plug-ins");
        trial.assert_unharmed("plug-ins");
    }
}

#[test]
fn link_faults_on_plug_ins_never_pass_bad_data_and_never_fail() {
    sweep("plug-ins", all_plug_ins(false), V9, sample(60), false);
}

/// A meter that is its own pattern source. Its fourth reading runs the file `fault`, once, if there is one.
const SCRIPT: &str = r#"
cd "$(dirname "$0")"
echo started >> starts
readings=0
answer() { echo "{\"jsonrpc\": \"2.0\", \"id\": $id, $1}"; }
while read -r line; do
    id=${line#*'"id":'}
    id=${id%%,*}
    case $line in
    *'"identify"'*) answer '"result": {"identity": "shell meter"}' ;;
    *'"black"'*) nits=0.3; answer '"result": {}' ;;
    *'"red"'*) nits=53; answer '"result": {}' ;;
    *'"green"'*) nits=127; answer '"result": {}' ;;
    *'"blue"'*) nits=42; answer '"result": {}' ;;
    *'"patterns.show"'*) nits=222; answer '"result": {}' ;;
    *'"meter.read"'*)
        readings=$((readings + 1))
        if [ $readings = 4 ] && [ -f fault ]; then
            mv fault done
            . ./done
        else
            answer "\"result\": {\"luminance\": $nits}"
        fi ;;
    *) answer '"error": {"code": -32601, "message": "no such method"}' ;;
    esac
done
"#;

fn with_script(folder: &Path, timeout_s: f64) -> Trial {
    let script = folder.join("meter.sh");
    std::fs::write(&script, SCRIPT).unwrap();
    let entry = format!(
        "instruments:\n  own: {{driver: plugin, command: [sh, '{}'], simulated: false, timeout_s: {timeout_s}}}\n",
        script.display()
    );
    let changes = [
        ("instruments:\n", entry.as_str()),
        ("\nmeter: meter", "\nmeter: own"),
        ("\npatterns: generator", "\npatterns: own"),
    ];
    Trial::on(bench("line", &changes), V9, "line")
}

#[test]
fn a_real_plug_in_among_simulated_instruments_gives_its_own_readings_and_lives_on() {
    let folder = tempfile::tempdir().unwrap();
    let mut trial = with_script(folder.path(), 60.0);
    for _ in 0..2 {
        let run = trial.test(1, None);
        assert_eq!(run.outcome.verdict, Verdict::Pass, "{:?}", run.outcome);
        assert_eq!(
            run.measurement("luminance.average").unwrap().value,
            Some(222.0)
        );
        assert!(
            run.header.simulated
                && run
                    .instruments
                    .iter()
                    .any(|each| each.identity == "shell meter")
        );
    }
    assert_eq!(
        std::fs::read_to_string(folder.path().join("starts")).unwrap(),
        "started\n"
    );
}

#[test]
fn a_plug_in_that_misbehaves_gives_an_error_and_is_started_afresh() {
    let reading = |result: &str| format!("answer '\"result\": {result}'");
    let twice = format!("{0}; {0}", reading(r#"{"luminance": 222}"#));
    for (fault, error_kind, words) in [
        (
            "echo 'no such port' >&2; exit 3",
            ErrorKind::Program,
            "no such port",
        ),
        ("sleep 600", ErrorKind::Silent, "meter.read"),
        ("yes ''", ErrorKind::Silent, "meter.read"),
        ("yes spam >&2", ErrorKind::Silent, "meter.read"),
        ("yes '{}'", ErrorKind::Garbled, "out of turn"),
        ("cat /dev/zero", ErrorKind::Garbled, "a line"),
        ("echo measuring", ErrorKind::Garbled, "measuring"),
        (
            &format!("id=$((id - 1)); {}", reading(r#"{"luminance": 222}"#)),
            ErrorKind::Garbled,
            "out of turn",
        ),
        (&twice, ErrorKind::Garbled, "luminance"),
        (
            r#"answer '"error": {"code": 1, "message": "lens cap"}'"#,
            ErrorKind::Refused,
            "lens cap",
        ),
        (
            r#"answer '"error": {"code": -32601}'"#,
            ErrorKind::Refused,
            "meter.read",
        ),
        (&reading("{}"), ErrorKind::Garbled, "neither"),
        (
            &reading(r#"{"luminance": "222"}"#),
            ErrorKind::Garbled,
            "string",
        ),
        (&reading(r#"{"luminance": NaN}"#), ErrorKind::Garbled, "NaN"),
        (
            &reading(r#"{"luminance": -222}"#),
            ErrorKind::Garbled,
            "negative",
        ),
        (
            &reading(r#"{"luminance": 222, "x": 31, "y": 33}"#),
            ErrorKind::Garbled,
            "colour",
        ),
        (
            &reading(r#"{"luminance": 9.9e37}"#),
            ErrorKind::MeterRange,
            "over range",
        ),
        (
            &reading(r#"{"luminance": 222, "range": "over"}"#),
            ErrorKind::MeterRange,
            "over range",
        ),
    ] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("fault"), fault).unwrap();
        let mut trial = with_script(
            folder.path(),
            if error_kind == ErrorKind::Silent {
                3.0
            } else {
                60.0
            },
        );
        let outcome = trial.test(1, None).outcome;
        assert_eq!(
            (outcome.verdict, outcome.error_kind),
            (Verdict::Error, Some(error_kind)),
            "{fault}: {outcome:?}"
        );
        assert!(
            outcome.reason.as_ref().unwrap().contains(words),
            "{fault}: {outcome:?}"
        );
        trial.assert_unharmed(fault);
        assert_eq!(
            trial.test(1, None).outcome.verdict,
            Verdict::Pass,
            "after {fault}"
        );
        assert_eq!(
            std::fs::read_to_string(folder.path().join("starts"))
                .unwrap()
                .lines()
                .count(),
            2
        );
    }
}

#[test]
fn what_switches_power_cannot_be_real_among_simulated_instruments() {
    for driver in ["driver: n6705", "driver: mcp2221"] {
        let text =
            file::BUILT_IN[0]
                .1
                .replacen(driver, &format!("simulated: false\n    {driver}"), 1);
        let yaml = crate::base::yaml::YamlFile::new("own", text + "simulation: built-in\n");
        assert!(
            StationFile::parse(&yaml)
                .unwrap_err()
                .to_string()
                .contains("switches power")
        );
    }
}
