//! `sim history`, read back by the commands that QA uses.

use crate::support::*;
use chrono::{DateTime, Datelike, NaiveDate, Utc};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};

type Row = HashMap<String, String>;

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn days_ago(row: &Row) -> f64 {
    let started: DateTime<Utc> = row["started_utc"].parse().unwrap();
    (Utc::now() - started).as_seconds_f64() / 86400.0
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}

fn runs_in(sandbox: &Sandbox, folder: &str) -> Vec<Row> {
    let ran = sandbox.run(&format!("report runs --data {folder}"));
    rows(&ran.exits(0).out)
}

/// The datasheet of the V.9 averages points 5 and 10 to 13, and wants at least 190 cd/m2.
fn check_figures_agree(runs: &[Row]) {
    let is_lit = |row: &&Row| row["model"] == V9 && !row["luminance.average"].is_empty();
    for row in runs.iter().filter(is_lit) {
        let point = |place: u32| number(row, &format!("luminance.p{place}"));
        let average = mean([5, 10, 11, 12, 13].map(point).into_iter());
        assert!((average - number(row, "luminance.average")).abs() < 1e-3);
        assert_eq!(row["failed"].contains("luminance.average"), average < 190.0);
        assert_eq!(row["verdict"] == "PASS", row["failed"].is_empty());
        let points: Vec<f64> = (1..=13).map(point).collect();
        let brightest = points.iter().copied().fold(0.0, f64::max);
        let ratio = brightest / points.iter().copied().fold(brightest, f64::min);
        assert!((ratio - number(row, "uniformity.13")).abs() < 1e-5);
    }
}

fn check_trouble(runs: &[Row], made: &Value) {
    let of = |key: &str| {
        let name = made[key].as_str().unwrap().to_owned();
        runs.iter().filter(move |row| row["station"] == name)
    };
    assert!(of("quiet_station").all(|row| days_ago(row) > 1.0));
    let light_when = |days: std::ops::Range<f64>| {
        let good = of("drifting_station").filter(|row| row["verdict"] == "PASS");
        let then = good.filter(|row| days.contains(&days_ago(row)));
        mean(then.map(|row| number(row, "luminance.average")))
    };
    assert!(light_when(0.0..1.0) < 0.97 * light_when(7.0..30.0));
    let held = runs.iter().filter(|row| row["holds"] == "backlight-power");
    let on_line = held.filter(|row| row["lot"].is_empty());
    assert!(mean(on_line.map(|row| f64::from(row["verdict"] == "FAIL"))) > 0.2);
}

/// The lots' own code works out each sample again from the runs, and warns where a closing says otherwise.
fn check_lots(sandbox: &Sandbox) {
    let scorecard = sandbox.on_data("report suppliers").exits(0);
    assert!(!scorecard.err.contains("warning"), "{}", scorecard.err);
    let lots = sandbox.on_data("lot list --json").exits(0).objects();
    let all = |key: &str| BTreeSet::from_iter(lots.iter().map(|lot| lot[key].as_str().unwrap()));
    assert_eq!(all("supplier").len(), 3);
    assert_eq!(all("model").len(), 2);
    assert!(all("decision").is_superset(&["ACCEPT", "REJECT"].into()));
    assert_eq!(lots.iter().filter(|lot| lot["closed"] == false).count(), 2);
    for lot in lots.iter().filter(|lot| lot["closed"] == true) {
        assert_eq!(lot["decision"] == "REJECT", lot["disposition"].is_object());
    }
}

/// So many runs are read in chunks and by several threads, which the smaller tests of tampering never are.
fn check_edits_are_found(sandbox: &Sandbox, runs: &[Row]) {
    let problems = || {
        let audit = sandbox.on_data("verify --json").exits(1).json();
        serde_json::from_value::<Vec<String>>(audit["problems"].clone()).unwrap()
    };
    let exported = || rows(&sandbox.on_data("report runs").exits(3).out).len();
    sandbox.on_data("report summary").exits(0);
    sandbox.on_data("verify").exits(0);
    let index = rusqlite::Connection::open(sandbox.path("data/index.sqlite")).unwrap();
    let edit = "UPDATE outlines SET station = 'other' WHERE run = 900";
    index.execute_batch(edit).unwrap();
    let found = problems();
    assert_eq!(found.len(), 1);
    assert!(found[0].contains("the index is wrong about run 900"));

    sandbox.tamper(
        "UPDATE measurements SET note = 'edited' WHERE run IN (1, 251, 1500); \
         INSERT INTO measurements VALUES (700.5, 0, 0, 1, 1, 'PASS', NULL)",
    );
    let found = problems();
    assert_eq!(found.len(), 4, "{found:?}");
    for (problem, run) in found.iter().zip([1, 251, 1500]) {
        assert!(problem.contains(&format!("run {run} ({}", runs[run - 1]["serial"])));
    }
    assert_eq!(found[3], "there are rows of run 700.5, and no such run");
    // The later test has added one run.
    assert_eq!(exported(), 1501 - 3);

    sandbox.tamper("UPDATE declarations SET json = json || ' ' WHERE json ->> 'name' = 'contact'");
    assert_eq!(problems().len(), 100);
    assert_eq!(exported(), 0);
}

#[test]
fn a_past_is_whole_and_has_the_trouble_that_it_promises() {
    let sandbox = Sandbox::new();
    let ran = sandbox.on_data("sim history --runs 1500 --json");
    let made = ran.exits(0).json();
    sandbox.on_data("verify").exits(0);
    let runs = runs_in(&sandbox, "data");
    assert_eq!(runs.len(), 1500);
    assert!(runs.iter().all(|row| row["simulated"] == "true"));
    assert!((29.5..30.5).contains(&days_ago(&runs[0])));
    assert!((0.0..0.1).contains(&days_ago(&runs[1499])));
    for (column, value) in [("verdict", "ERROR"), ("void", "true"), ("golden", "true")] {
        assert!(runs.iter().any(|row| row[column] == value), "{column}");
    }
    check_figures_agree(&runs);
    check_trouble(&runs, &made);
    check_lots(&sandbox);

    for row in [&runs[0], &runs[1499]] {
        let line = format!("label {} --model {} --json", row["serial"], row["model"]);
        let label = sandbox.run(&line).exits(0).json();
        let decoded: NaiveDate = label["date"].as_str().unwrap().parse().unwrap();
        let stored: NaiveDate = row["manufactured"].parse().unwrap();
        let code = |day: NaiveDate| (day.year() % 10, day.month(), day.day());
        assert_eq!(code(decoded), code(stored));
    }

    // A later test writes the file of its own day, and of no day in the past.
    sandbox.test("").exits(0);
    let files = std::fs::read_dir(sandbox.path("data")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    assert_eq!(names.filter(|name| name.ends_with(".csv")).count(), 1);
    check_edits_are_found(&sandbox, &runs);
}

#[test]
fn the_seed_decides_the_figures() {
    let sandbox = Sandbox::new();
    let figures = |folder: &str, seed: u32| {
        let line = format!("sim history --runs 2 --seed {seed} --data {folder}");
        sandbox.run(&line).exits(0);
        let runs = runs_in(&sandbox, folder);
        Vec::from_iter(runs.iter().map(|row| row["logic.current"].clone()))
    };
    let first = figures("a", 5);
    assert_eq!(first.len(), 2);
    assert_eq!(first, figures("b", 5));
    assert_ne!(first, figures("c", 6));
}

#[test]
fn a_folder_with_records_is_refused_and_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.run("sim history --runs 0").exits(2);
    sandbox.run("sim history --runs 1").exits(0);
    let before = runs_in(&sandbox, "reports/demo");
    let again = sandbox.run("sim history --runs 1").exits(2);
    again.says("there are records here already");
    assert_eq!(runs_in(&sandbox, "reports/demo"), before);
}
