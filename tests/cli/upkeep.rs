//! Calibration certificates, the connector's uses, the site's name, and the years that labels are read in.

use crate::held_screens::{assert_has, words};
use crate::postgres::{self, Server};
use crate::quality::serial;
use crate::support::*;
use chrono::{Datelike, Local, TimeDelta};
use serde_json::Value;

const STATION: &str = "--station station.yaml";
const REPLACE: &str = "connector replace --station station.yaml --reason worn~out";

fn station_with(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    add_keys(&sandbox, keys);
    sandbox
}

fn add_keys(sandbox: &Sandbox, keys: &str) {
    sandbox.station(&[("ddc:", &format!("{keys}\nddc:"))]);
}

fn meter_with(keys: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let entry = format!("driver: bm7a\n    {}", keys.join("\n    "));
    sandbox.station(&[
        ("driver: bm7a", &entry),
        ("ddc:", "site: 苏州 Plant 2\nddc:"),
    ]);
    sandbox
}

fn day(days_from_now: i64) -> String {
    (Local::now() + TimeDelta::days(days_from_now))
        .date_naive()
        .to_string()
}

/// Gives the doctor's finding on one subject.
fn finding(sandbox: &Sandbox, subject: &str) -> (String, String) {
    let findings = sandbox
        .on_data(&format!("doctor {STATION} --fast --json"))
        .objects();
    let found = findings
        .iter()
        .find(|each| each["subject"] == subject)
        .unwrap();
    let text = |key: &str| found[key].as_str().unwrap().to_owned();
    (text("status"), text("detail"))
}

fn uses(sandbox: &Sandbox) -> Value {
    let status = sandbox.on_data(&format!("connector status {STATION} --json"));
    status.exits(0).json()["uses"].clone()
}

#[test]
fn a_run_keeps_the_site_and_the_calibration_that_it_was_made_with() {
    let (date, due) = (day(-100), day(265));
    let sandbox = meter_with(&[
        &format!("calibration_date: {date}"),
        &format!("calibration_due: {due}"),
        "calibration_certificate: 004170",
    ]);
    let stated = format!("meter: calibrated {date}, certificate 004170, calibration due {due}");
    assert_eq!(finding(&sandbox, "calibration"), ("ok".to_owned(), stated));
    let run = sandbox.test(STATION).exits(0).json();
    assert_eq!(run["facts"]["site"], "苏州 Plant 2");
    for used in run["instruments"].as_array().unwrap() {
        let found =
            [&used["calibration_date"], &used["calibration_certificate"]].map(Value::as_str);
        if used["name"] == "meter" {
            assert_eq!(found, [Some(&*date), Some("004170")]);
        } else {
            assert_eq!(found, [None, None]);
        }
    }
    sandbox.station(&[]);
    sandbox.certified(V9_SERIAL, "");
    assert_has(
        &sandbox.read("unit.html"),
        &["Site 苏州 Plant 2", &format!("meter {date} 004170 {due}")],
    );
    sandbox.on_data("verify").exits(0);
}

#[test]
fn slips_in_a_calibration_are_caught() {
    meter_with(&[
        "calibration_date: 2027-03-01",
        "calibration_due: 2026-03-01",
    ])
    .test(STATION)
    .exits(2)
    .says("station.yaml")
    .says("must be before `calibration_due`");
    meter_with(&["calibration_certificate: ' '"])
        .test(STATION)
        .exits(2)
        .says("the certificate's number");
    for (key, fix) in [
        ("calibration_certificate: 0x1F", "in quotes"),
        ("calibration_date: 0026-06-01", "four digits"),
    ] {
        meter_with(&[key]).test(STATION).exits(2).says(fix);
    }
    let ahead = meter_with(&[&format!("calibration_date: {}", day(3))]);
    ahead.test(STATION).exits(3).says("still to come");
    assert_eq!(finding(&ahead, "calibration").0, "problem");
    let overdue = meter_with(&[&format!("calibration_due: {}", day(-3))]);
    assert_eq!(finding(&overdue, "calibration").0, "problem");
}

#[test]
fn a_connector_warns_then_blocks_until_a_supervisor_records_a_new_one() {
    let sandbox = Sandbox::new();
    let supervisors = format!(
        "discipline: {{supervisors: {{Li Wei: '{}'}}}}",
        sandbox.pin_hash("123456")
    );
    add_keys(
        &sandbox,
        &format!("connector: {{limit: 3, warning_uses: 1}}\n{supervisors}"),
    );
    let with_pin = |pin: &str, line: &str| -> Ran {
        let mut command = sandbox.command(&format!("{line} --data data"));
        command.env("PANELCHECK_PIN", pin).output().unwrap().into()
    };
    sandbox
        .test(&format!("{STATION} --fault meter-silent"))
        .exits(3);
    assert!(!sandbox.test(STATION).exits(0).err.contains("connector"));
    assert_eq!(
        finding(&sandbox, "connector"),
        ("note".to_owned(), "2 of 3 uses".to_owned())
    );
    sandbox
        .test(STATION)
        .exits(0)
        .says("use 3 of the connector, whose limit is 3");
    sandbox.test(STATION).exits(3).says("its limit of 3 uses");
    assert_eq!(uses(&sandbox), 3);

    let overriding =
        format!("test {V9_SERIAL} {STATION} --model {V9} --fast --json --override none~in~stock");
    let run = with_pin("123456", &overriding)
        .exits(0)
        .says("(Li Wei: none in stock)")
        .json();
    assert_eq!(run["facts"]["connector_uses"], "4");

    sandbox
        .on_data(&format!("{REPLACE} --operator me"))
        .exits(2)
        .says("supervisor's PIN");
    assert_eq!(uses(&sandbox), 4);
    with_pin("123456", REPLACE)
        .exits(0)
        .says("had 4 uses")
        .says("worn out (Li Wei,");
    sandbox.test(STATION).exits(0);
    sandbox.certified(V9_SERIAL, "");
    assert_has(&sandbox.read("unit.html"), &["Connector use 1 of 3"]);
    sandbox
        .on_data("report decisions")
        .exits(0)
        .says("connector-replaced");
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_connectors_count_has_the_stations_earlier_runs_and_no_other_stations() {
    const CONNECTOR: &str = "connector: {limit: 100}";
    let sandbox = station_with("");
    sandbox.test(STATION).exits(0);
    sandbox
        .on_data(&format!("{REPLACE} --operator me"))
        .exits(2)
        .says("add `connector");
    add_keys(&sandbox, CONNECTOR);
    sandbox.test(STATION).exits(0);
    sandbox.test("--station demo").exits(0);
    add_keys(&sandbox, "");
    sandbox.test(STATION).exits(0);
    add_keys(&sandbox, CONNECTOR);
    assert_eq!(uses(&sandbox), 3);

    sandbox.on_data(REPLACE).exits(2).says("--operator");
    sandbox
        .on_data(&format!("{REPLACE} --operator me --uses 100"))
        .exits(2)
        .says("fit another");
    sandbox
        .on_data(&format!("{REPLACE} --operator me --uses 40"))
        .exits(0);
    assert_eq!(
        sandbox.test(STATION).exits(0).json()["facts"]["connector_uses"],
        "41"
    );
    let renamed = sandbox
        .read("station.yaml")
        .replace("name: line-1", "name: Line-1");
    sandbox.write("station.yaml", renamed);
    assert_eq!(uses(&sandbox), 41);
}

#[test]
fn impossible_settings_are_refused_by_name() {
    for (keys, named) in [
        ("connector: {limit: 0}", "limit"),
        ("connector: {limit: 5, warning_uses: 6}", "warning_uses"),
        ("label_first_year: 18", "2018 to 2027"),
        ("site: ' '", "the site's name"),
    ] {
        station_with(keys).test(STATION).exits(2).says(named);
    }
}

#[test]
fn a_years_digit_is_read_in_any_ten_years() {
    let sandbox = Sandbox::new();
    let decode = |digit: u32, flags: &str| {
        sandbox
            .run(&format!(
                "label A109B23{digit}CJL0042 --model {V9} --json {flags}"
            ))
            .exits(0)
            .json()
    };
    assert_eq!(decode(8, "")["date"], "2018-12-18");
    assert_eq!(decode(0, "")["date"], "2010-12-18");
    for (digit, year) in [(8, 2018), (9, 2019), (0, 2020), (7, 2027)] {
        assert_eq!(
            decode(digit, "--first-year 2018")["date"],
            format!("{year}-12-18")
        );
    }
    let warning = decode(0, "--first-year 2190")["warning"].to_string();
    assert!(warning.contains("still to come") && warning.contains("2190 to 2199"));
}

#[test]
fn a_sites_years_reach_the_run_the_certificate_and_the_folder() {
    // 29 February is a day of 2020, and not of 2010.
    const LEAP_DAY: &str = "A109B2302WL0042";
    let sandbox = station_with("label_first_year: 2018");
    sandbox.test_serial(LEAP_DAY, "").exits(2);
    assert_eq!(
        sandbox.test_serial(LEAP_DAY, STATION).exits(0).json()["manufactured"],
        "2020-02-29"
    );
    sandbox.certified(LEAP_DAY, "");
    assert_has(
        &sandbox.read("unit.html"),
        &["2020-02-29 † The decade is assumed", "from 2018 to 2027"],
    );
    let served = format!("run {STATION} --model {V9} --fast --json --data data");
    assert_eq!(
        sandbox.run_typing(&served, V9_SERIAL).exits(0).json()["manufactured"],
        "2020-12-18"
    );
    sandbox
        .on_data(&format!("label {V9_SERIAL} --model {V9}"))
        .exits(0)
        .says("made 2020-12-18");
}

#[test]
fn years_that_have_run_out_are_warned_of() {
    let first = Local::now().year() - 12;
    let sandbox = station_with(&format!("label_first_year: {first}"));
    sandbox
        .test(STATION)
        .exits(0)
        .says("does not include this year");
}

#[test]
fn the_decade_is_marked_as_assumed_on_the_certificate_of_an_earlier_release() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("data")).unwrap();
    let old = project("tests/fixtures/format-1/records.sqlite");
    std::fs::copy(old, sandbox.path("data/records.sqlite")).unwrap();
    let runs = sandbox.on_data("report runs --json").exits(0).objects();
    sandbox.certified(runs[0]["serial"].as_str().unwrap(), "");
    let page = sandbox.read("unit.html");
    assert_has(&page, &["The decade is assumed", "from 2010 to 2019"]);
    assert!(!words(&page).contains("Site "));
    sandbox.on_data("verify").exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_central_database_gets_the_site_the_calibration_and_the_connector() {
    let server = Server::start();
    let sandbox = server.station("line-1", "ca_file: ca.pem");
    let meter = "driver: bm7a\n    calibration_date: 2025-06-01\n    calibration_certificate: C-17";
    let file = sandbox.read("station.yaml").replace("driver: bm7a", meter);
    sandbox.write(
        "station.yaml",
        file + "\nsite: Plant 2\nconnector: {limit: 50}\n",
    );
    postgres::run(&sandbox, &format!("{REPLACE} --operator me --uses 7")).exits(0);
    postgres::test(&sandbox, 1);
    postgres::run(&sandbox, postgres::SYNC).exits(0);
    postgres::certified(&sandbox, &serial(1));
    assert_has(
        &sandbox.read("unit.html"),
        &["Site Plant 2", "meter 2025-06-01 C-17", "use 8 of 50"],
    );
    postgres::run(&sandbox, &format!("verify {}", postgres::CENTRAL)).exits(0);
}
