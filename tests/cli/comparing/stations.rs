//! `stats compare --stations`.

use super::*;
use serde_json::json;

#[test]
fn two_stations_are_compared_by_each_panels_first_sound_value() {
    let site = Site::new();
    // None of these three runs may be paired.
    site.test("west", 1, "--fault dim").exits(1);
    site.void(1, 1);
    site.test("west", 2, "--fault no-panel").exits(3);
    site.test("east", 4, "").exits(0);
    let differences = [(1, "--seed 11"), (2, "--seed 12"), (3, "--fault dim")]
        .map(|(panel, flags)| site.measure("west", panel, flags) - site.measure("east", panel, ""));
    site.test("west", 3, "").exits(0);

    let found = site.compare("--stations EAST west --json").exits(0).json();
    assert_bias(measurement(&found, LUMINANCE), differences);
    assert_eq!(found["sides"], json!(["east", "west"]));
    assert_eq!(found["unpaired"], json!([[serial(4)], []]));
    assert_eq!(
        found["disagreeing"],
        json!([{"serial": serial(3), "verdicts": ["PASS", "FAIL"], "failed": [LUMINANCE], "not_measured": []}])
    );
    assert_eq!(
        found["runs_left_out"][1],
        json!({"retests": 1, "void": 1, "golden": 0, "no_verdict": 1, "changed": 0})
    );
    let turned = site
        .compare("--stations west east --measurement luminance.average --json")
        .json();
    assert_eq!(turned["measurements"].as_array().unwrap().len(), 1);
    assert_bias(&turned["measurements"][0], differences.map(|each| -each));
    site.compare("--stations east west")
        .says("Bias is west minus east")
        .says("SIMULATED")
        .says(&format!("{}  east PASS, west FAIL: {LUMINANCE}", serial(3)))
        .says(&format!("Only in east (1): {}", serial(4)));
}

#[test]
fn a_panel_that_was_repaired_or_stressed_in_between_is_not_paired() {
    let site = Site::new();
    site.test("east", 1, "--fault dim").exits(1);
    let mark = format!(
        "mark {} repaired --reason new~backlight --operator QA",
        serial(1)
    );
    site.0.on_data(&mark).exits(0);
    site.test("west", 1, "").exits(0);
    site.test("east", 2, "--before hot-storage").exits(0);
    site.test("west", 2, "--after hot-storage").exits(0);
    let found = site.compare("--stations east west --json").exits(0).json();
    assert_eq!(found["paired"], 0);
    assert_eq!(found["unpaired"][0], json!([serial(1), serial(2)]));
    assert_eq!(found["runs_left_out"][1]["changed"], 2);
}

#[test]
fn a_failure_that_one_station_could_not_see_is_marked() {
    let site = Site::new();
    site.test("east", 1, "").exits(0);
    site.test("west", 1, "--plan again --fault low-contrast")
        .exits(1);
    site.compare("--stations east west")
        .exits(0)
        .says("contrast.ratio (measured on one side only)");
}

#[test]
fn a_comparison_that_cannot_be_made_is_refused() {
    let site = Site::new();
    site.test("east", 1, "").exits(0);
    site.test("west", 1, "").exits(0);
    for (flags, fix) in [
        ("", "--stations"),
        ("--stations east wset", "`west`"),
        ("--stations east East", "two different stations"),
        ("--stations east west --station east", "cannot be used with"),
        ("--stations east west --column luminance.avrage", LUMINANCE),
        (
            "--stations east west --column Lv=luminance.average",
            "--file",
        ),
    ] {
        site.compare(flags).exits(2).says(fix);
    }
    site.compare("--stations east west --verdict pass")
        .says("hides verdicts");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn stations_with_their_own_folders_are_compared_in_the_central_database() {
    use crate::postgres::{CENTRAL, SYNC, Server, run, test};
    let server = Server::start();
    let stations = ["a", "b"].map(|name| server.station(name, "ca_file: ca.pem"));
    for station in &stations {
        test(station, 1);
        test(station, 2);
        run(station, SYNC).exits(0);
    }
    let ask = |line: &str| {
        run(&stations[0], &format!("{line} {CENTRAL} --json"))
            .exits(0)
            .json()
    };
    let found = ask("stats compare --stations a b");
    assert_eq!(measurement(&found, LUMINANCE)["n"], 2);
    assert_eq!(
        ask(&format!("stats --column {LUMINANCE} --station b"))["n"],
        2
    );
}
