//! Line discipline, through `test`.

use crate::support::*;
use chrono::{Local, TimeDelta};

const STATION: &str = "--station station.yaml";

fn desk_with(rules: &str, changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let section = format!(
        "discipline: {{supervisors: {{Li Wei: '{}'}}, {rules}}}\nddc:",
        sandbox.pin_hash("123456")
    );
    sandbox.station(&[&[("ddc:", section.as_str())], changes].concat());
    sandbox
}

fn overriding(sandbox: &Sandbox, pin: &str, serial: &str, model: &str) -> Ran {
    let line = format!(
        "test {serial} {STATION} --model {model} --data data --fast --json --override it~was~agreed"
    );
    sandbox
        .command(&line)
        .env("PANELCHECK_PIN", pin)
        .output()
        .unwrap()
        .into()
}

#[test]
fn a_pin_is_stored_only_as_a_salted_hash() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox.pin_hash("123456").starts_with("$argon2id$")
            && sandbox.pin_hash("123456") != sandbox.pin_hash("123456")
    );
    sandbox.station(&[("ddc:", "discipline: {supervisors: {lead: 1234}}\nddc:")]);
    sandbox.test(STATION).exits(2).says("never the PIN itself");
}

#[test]
fn only_a_listed_badge_may_test() {
    let sandbox = desk_with("operators: {B-7: Day shift}", &[]);
    sandbox.test(STATION).exits(2).says("--operator");
    overriding(&sandbox, "123456", V9_SERIAL, V9).exits(2);
    assert_eq!(
        sandbox
            .test(&format!("{STATION} --operator b7"))
            .exits(0)
            .json()["operator"],
        "Day shift"
    );
}

#[test]
fn retests_are_limited_an_error_uses_none_and_an_override_gives_one() {
    let sandbox = desk_with("retests: 1", &[]);
    for (fault, code) in [("dim", 1), ("no-panel", 3), ("dim", 1), ("dim", 2)] {
        sandbox
            .test(&format!("{STATION} --fault {fault}"))
            .exits(code);
    }
    overriding(&sandbox, "4321", V9_SERIAL, V9)
        .exits(2)
        .says("not a supervisor's PIN");
    let run = overriding(&sandbox, "123456", V9_SERIAL, V9)
        .exits(0)
        .says("(Li Wei: it was agreed)")
        .json();
    assert_eq!(run["earlier_verdicts"], 2);
    sandbox.test(STATION).exits(2).says("retests");
}

#[test]
fn changing_model_takes_a_supervisor_once() {
    let sandbox = desk_with("", &[]);
    sandbox.test(STATION).exits(0);
    let other = || sandbox.test_serial(OTHER_SERIAL, &format!("{STATION} --model BT140GW03"));
    other().exits(2).says("takes a supervisor");
    overriding(&sandbox, "123456", OTHER_SERIAL, "BT140GW03").exits(0);
    other().exits(0);
    sandbox.test(STATION).exits(2);
}

#[test]
fn calibration_warns_and_then_locks() {
    let due_in = |days| {
        desk_with(
            "",
            &[(
                "driver: bm7a",
                &format!(
                    "driver: bm7a\n    calibration_due: {}",
                    (Local::now() + TimeDelta::days(days)).date_naive()
                ),
            )],
        )
    };
    assert_eq!(
        due_in(40)
            .test(STATION)
            .exits(0)
            .says("calibration_due\":\"2")
            .err,
        ""
    );
    due_in(5)
        .test(STATION)
        .exits(0)
        .says("is due for calibration");
    let overdue = due_in(-2);
    overdue
        .test(STATION)
        .exits(3)
        .says("was due for calibration");
    overriding(&overdue, "123456", V9_SERIAL, V9).exits(0);
}

#[test]
fn a_spare_golden_panel_checks_the_station_too() {
    const SPARE: &str = "A109B230CJL0002";
    let entry = |serial: &str| {
        format!(
            "{{model: {V9}, serial: {serial}, every_hours: 12, drift_percent: 30, reference: {{luminance.average: 220}}}}"
        )
    };
    let rule = format!("golden: [{}, {}]", entry("A109B230CJL0001"), entry(SPARE));
    let sandbox = desk_with(&rule, &[]);
    sandbox.test(STATION).exits(3).says("golden panel is due");
    let run = sandbox.test_serial(SPARE, STATION).exits(0).json();
    assert_eq!(run["golden"], true);
    sandbox.test(STATION).exits(0);
}

#[test]
fn a_golden_panel_that_is_due_or_has_drifted_locks_the_station() {
    const GOLDEN: &str = "A109B230CJL0001";
    let known = measurement(
        &Sandbox::new().test_serial(GOLDEN, "").json(),
        "luminance.average",
    )["value"]
        .clone();
    let rule = |hours: &str| {
        format!(
            "golden: [{{model: {V9}, serial: {GOLDEN}, every_hours: {hours}, drift_percent: 3, reference: {{luminance.average: {known}}}}}]"
        )
    };
    let sandbox = desk_with(&rule("12"), &[]);
    sandbox.test(STATION).exits(3).says("golden panel is due");
    assert_eq!(
        sandbox.test_serial(GOLDEN, STATION).exits(0).json()["golden"],
        true
    );
    sandbox.test(STATION).exits(0);
    let sound = sandbox.read("station.yaml");
    sandbox.write(
        "station.yaml",
        sound.replace("every_hours: 12", "every_hours: 0.000000001"),
    );
    sandbox.test(STATION).exits(3).says("golden panel is due");
    sandbox.write(
        "station.yaml",
        sound.replace(
            "driver: bm7a",
            "driver: bm7a\n    correction: {luminance: 1.05}",
        ),
    );
    sandbox
        .test_serial(GOLDEN, STATION)
        .exits(0)
        .says("has drifted");
    sandbox
        .test(STATION)
        .exits(3)
        .says("luminance.average (+5 %)");
    sandbox.write(
        "station.yaml",
        sound.replace(
            "driver: bm7a",
            "driver: bm7a\n    correction: {luminance: 0.95}",
        ),
    );
    sandbox
        .test_serial(GOLDEN, STATION)
        .says("luminance.average (-5 %)");
}

#[test]
fn the_same_failure_on_several_panels_running_raises_an_alarm() {
    let sandbox = desk_with("alarm_after: 3", &[]);
    let alarms = ["1", "2", "2", "3"].map(|unit| {
        sandbox
            .test_serial(
                &format!("A109B230CJL000{unit}"),
                &format!("{STATION} --fault rush-vcc"),
            )
            .err
            .contains("check the fixture")
    });
    assert_eq!(alarms, [false, false, false, true]);
    let other = sandbox.test_serial("A109B230CJL0004", &format!("{STATION} --fault dim"));
    assert!(!other.err.contains("check the fixture"), "{}", other.err);
}

#[test]
fn a_station_that_pins_its_limits_refuses_an_edited_file() {
    let hash = Sandbox::new().run(&format!("limits {V9} --json")).json()["sha256"].clone();
    let sandbox = desk_with(
        &format!("limits_sha256: {{BT140GW03: {hash}, {V9}: {hash}}}"),
        &[],
    );
    sandbox.test(STATION).exits(0);
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "eased.yaml",
        &[("min: 190, typ: 220", "min: 100")],
    );
    sandbox
        .test(&format!("{STATION} --model eased.yaml"))
        .exits(2)
        .says("not the pinned ones");
}

#[test]
fn a_pin_of_an_earlier_releases_built_in_limits_still_opens_the_station() {
    let earlier = "68c29248d7c9f252baa8dcb8f59313ce566e9d7a8d031e3397e7fd27e298fcd2";
    let sandbox = desk_with(&format!("limits_sha256: {{{V9}: {earlier}}}"), &[]);
    sandbox.test(STATION).exits(0).says("an earlier release's");
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "eased.yaml",
        &[("min: 190, typ: 220", "min: 100")],
    );
    sandbox
        .test(&format!("{STATION} --model eased.yaml"))
        .exits(2)
        .says("not the pinned ones");
}

#[test]
fn a_new_pin_has_six_characters_and_wrong_ones_slow_the_next() {
    let sandbox = desk_with("retests: 0", &[]);
    Ran::from(
        sandbox
            .command("pin")
            .env("PANELCHECK_PIN", "12345")
            .output()
            .unwrap(),
    )
    .exits(2)
    .says("6 characters");
    sandbox.test(&format!("{STATION} --fault dim")).exits(1);
    assert!(
        !overriding(&sandbox, "111111", V9_SERIAL, V9)
            .exits(2)
            .err
            .contains("is checked in")
    );
    overriding(&sandbox, "222222", V9_SERIAL, V9)
        .exits(2)
        .says("is checked in 1 s");
    overriding(&sandbox, "123456", V9_SERIAL, V9)
        .exits(0)
        .says("is checked in 2 s");
}

#[test]
fn where_there_are_supervisors_a_decision_takes_ones_pin() {
    let sandbox = desk_with("", &[]);
    sandbox.test(&format!("{STATION} --fault dim")).exits(1);
    // A later run on a station with none does not lift that.
    sandbox.test_serial("A109B230CJL0001", "").exits(0);
    let void = format!("void {V9_SERIAL} --run 1 --reason cable --operator Ann --data data");
    sandbox.run(&void).exits(2).says("supervisor's PIN");
    let signed = sandbox
        .command(&void)
        .env("PANELCHECK_PIN", "123456")
        .output()
        .unwrap();
    Ran::from(signed).exits(0).says("cable (Li Wei, ");
}

#[test]
fn a_clock_that_was_set_back_shuts_a_gate_until_a_supervisor_accepts_it() {
    let sandbox = desk_with(
        "",
        &[(
            "driver: bm7a",
            "driver: bm7a\n    calibration_due: 2099-01-01",
        )],
    );
    sandbox.test(STATION).exits(0);
    sandbox.write(
        "data/clock.txt",
        (Local::now() + TimeDelta::hours(1)).to_rfc3339(),
    );
    sandbox
        .test(STATION)
        .exits(3)
        .says("clock has been set back");
    overriding(&sandbox, "123456", V9_SERIAL, V9).exits(0);
    sandbox.test(STATION).exits(0);
}

#[test]
#[ignore = "needs faketime"]
fn setting_the_clock_back_does_not_open_the_calibration_gate() {
    let sandbox = desk_with(
        "",
        &[(
            "driver: bm7a",
            "driver: bm7a\n    calibration_due: 2025-01-01",
        )],
    );
    sandbox
        .test(STATION)
        .exits(3)
        .says("was due for calibration");
    let line = format!("test {V9_SERIAL} {STATION} --model {V9} --data data --fast");
    Ran::from(sandbox.at("2020-06-01", &line).output().unwrap())
        .exits(3)
        .says("clock has been set back");
}
