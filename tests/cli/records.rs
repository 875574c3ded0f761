//! `history`, `report` and the daily CSV.

use crate::support::*;

fn daily_file(sandbox: &Sandbox) -> String {
    let started = sandbox
        .run(&format!("history {V9_SERIAL} --data data --json"))
        .objects()[0]["started"]
        .clone();
    format!("data/{}.csv", &started.as_str().unwrap()[..10])
}

#[test]
fn history_gives_back_each_run_whole_however_the_serial_is_typed() {
    let sandbox = Sandbox::new();
    let shown = [
        sandbox.test("--fault dim --operator 王小明").json(),
        sandbox.test("").json(),
    ];
    assert_eq!(
        sandbox
            .run("history ]C0a109b230cjl0042 --data data --json")
            .exits(0)
            .objects(),
        shown
    );
    assert_eq!(shown[0]["manufactured"], "2010-12-18");
    assert_eq!(shown[0]["facts"]["edid"].as_str().unwrap().len(), 256);
    assert!(shown[0]["instruments"].to_string().contains("N6705C"));
    let kept = sandbox
        .run(&format!("history {V9_SERIAL} --data data --limits-file"))
        .out;
    assert_eq!(
        kept,
        std::fs::read_to_string(project("limits/BT140GW01-V9.yaml")).unwrap()
    );
}

#[test]
fn reports_have_a_row_a_run_or_a_row_a_measurement_and_can_be_filtered() {
    let sandbox = Sandbox::new();
    let first = sandbox.test("--fault dim --operator =cmd()").json();
    sandbox.test_serial(OTHER_SERIAL, "--model BT140GW03");
    let report = |words: &str| {
        rows(
            &sandbox
                .run(&format!("report {words} --data data"))
                .exits(0)
                .out,
        )
    };
    let failed = report("runs --verdict fail");
    assert_eq!(
        (failed.len(), &*failed[0]["failed"], &*failed[0]["operator"]),
        (1, "luminance.average", "'=cmd()")
    );
    assert_eq!(
        failed[0]["luminance.average"],
        measurement(&first, "luminance.average")["value"].to_string()
    );
    assert_eq!(report("runs --model bt140gw03")[0]["serial"], OTHER_SERIAL);
    assert_eq!(
        (
            report("runs --from 2001-01-01").len(),
            report("runs --to 2001-01-01").len()
        ),
        (2, 0)
    );
    assert_eq!(
        report("measurements --verdict FAIL").len(),
        first["measurements"].as_array().unwrap().len()
    );
    sandbox
        .run("report runs --data data --out runs.csv")
        .exits(0);
    assert!(sandbox.read("runs.csv").starts_with("\u{feff}serial,"));
    sandbox
        .run("report runs --data data --out runs.doc")
        .exits(2)
        .says("runs.doc");
}

#[test]
fn the_daily_csv_mends_itself_and_keeps_what_somebody_edited() {
    let sandbox = Sandbox::new();
    sandbox.test("");
    let daily = daily_file(&sandbox);
    let whole = sandbox.read(&daily);
    sandbox.write(&daily, &whole[..whole.len() - 40]);
    sandbox.test("--fault dim");
    assert_eq!(
        rows(&sandbox.read(&daily))
            .iter()
            .map(|row| &*row["verdict"])
            .collect::<Vec<_>>(),
        ["PASS", "FAIL"]
    );
    let (whole, edited) = (sandbox.read(&daily), whole.replace("PASS", "checked"));
    sandbox.write(&daily, &edited);
    sandbox.run("report daily --data data").exits(0);
    assert_eq!(
        (
            sandbox.read(&daily),
            sandbox.read(&daily.replace(".csv", ".edited-1.csv"))
        ),
        (whole, edited)
    );
}

#[test]
fn a_daily_csv_that_cannot_be_written_stops_nothing_and_catches_up() {
    let sandbox = Sandbox::new();
    sandbox.test("");
    let daily = daily_file(&sandbox);
    std::fs::remove_file(sandbox.path(&daily)).unwrap();
    std::fs::create_dir(sandbox.path(&daily)).unwrap();
    sandbox.test("").exits(0).says("it will catch up");
    std::fs::remove_dir(sandbox.path(&daily)).unwrap();
    sandbox.test("");
    assert_eq!(rows(&sandbox.read(&daily)).len(), 3);
}

/// `tests/fixtures/format-N` holds a database as the first release of that format wrote it, and what it said.
#[test]
fn records_of_every_format_open_whole_and_can_be_added_to() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("data")).unwrap();
    std::fs::copy(
        project("tests/fixtures/format-1/records.sqlite"),
        sandbox.path("data/records.sqlite"),
    )
    .unwrap();
    sandbox.test("").exits(0);
    let now = sandbox
        .run(&format!("history {V9_SERIAL} --data data --json"))
        .objects();
    let then = std::fs::read_to_string(project("tests/fixtures/format-1/history.jsonl")).unwrap();
    assert_eq!(now.len(), then.lines().count() + 1);
    for (now, then) in now.iter().zip(then.lines()) {
        assert_still_holds(now, &serde_json::from_str(then).unwrap());
    }
}

/// Keys may have been added since.
fn assert_still_holds(now: &serde_json::Value, then: &serde_json::Value) {
    match then {
        serde_json::Value::Object(keys) => {
            for (key, then) in keys {
                assert_still_holds(&now[key], then);
            }
        }
        serde_json::Value::Array(items) => {
            for index in 0..=items.len() {
                assert_still_holds(&now[index], &then[index]);
            }
        }
        _ => assert_eq!(now, then),
    }
}

#[test]
fn a_daily_file_with_an_earlier_releases_columns_is_widened_and_not_set_aside() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    let daily = daily_file(&sandbox);
    let whole = sandbox.read(&daily);
    let narrower: String = whole
        .lines()
        .map(|line| line.rsplit_once(',').unwrap().0.to_owned() + "\r\n")
        .collect();
    sandbox.write(&daily, narrower);
    sandbox.run("report daily --data data").exits(0);
    assert_eq!(sandbox.read(&daily), whole);
    assert!(
        !sandbox
            .path(&daily.replace(".csv", ".edited-1.csv"))
            .exists()
    );
}
