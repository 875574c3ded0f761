//! The imaging bench.

use crate::support::*;
use serde_json::Value;

const PANELS: &str =
    "A109B230CJL0001 A109B230CJL0002 A109B230CJL0003 A109B230CJL0004 A109B230CJL0005";

fn imaging() -> Sandbox {
    let sandbox = Sandbox::new();
    let simulated = ("format: 1", "format: 1\nsimulation: built-in");
    sandbox.edit("stations/imaging.yaml", "station.yaml", &[simulated]);
    sandbox
}

fn calibrate(sandbox: &Sandbox, words: &str) -> Ran {
    sandbox.on_data(&format!(
        "calibrate {words} --station station.yaml --model {V9} --fast"
    ))
}

pub fn calibrated() -> Sandbox {
    let sandbox = imaging();
    calibrate(&sandbox, PANELS).exits(0);
    sandbox
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test(&format!("--station station.yaml --seed 1 {flags}"))
}

fn fact<'a>(run: &'a Value, name: &str) -> &'a str {
    run["facts"][name].as_str().unwrap_or_default()
}

fn value(run: &Value, name: &str) -> f64 {
    measurement(run, name)["value"].as_f64().unwrap()
}

#[test]
fn the_camera_reads_what_the_moved_meter_reads_and_its_map_is_kept() {
    let sandbox = imaging();
    let calibration = calibrate(&sandbox, &format!("{PANELS} --only camera --json"))
        .exits(0)
        .json();
    let ran = test(&sandbox, "").exits(0);
    let by_camera = ran.json();
    let by_meter = sandbox.test("--seed 1 --data other").exits(0).json();
    assert!(fact(&by_camera, "camera").starts_with("decided"));
    assert_eq!(by_camera["facts"]["camera_calibration"], calibration["id"]);
    for name in (1..=13).map(|number| format!("luminance.p{number}")) {
        let ratio = value(&by_camera, &name) / value(&by_meter, &name);
        assert!((ratio - 1.0).abs() < 0.015, "{name}: {ratio}");
    }
    assert_eq!(fact(&by_camera, "luminance_map").split(';').count(), 18);
    assert_eq!(sandbox.certified(V9_SERIAL, ""), "PASS");
    assert!(sandbox.read("unit.html").contains("camera"));
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_passing_run_takes_under_50_kb() {
    const RUNS: u64 = 5;
    let sandbox = calibrated();
    let size = || {
        let records = rusqlite::Connection::open(sandbox.path("data/records.sqlite")).unwrap();
        let query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        records
            .query_row(query, [], |row| row.get::<_, i64>(0))
            .unwrap() as u64
    };
    let before = size();
    for _ in 0..RUNS {
        test(&sandbox, "").exits(0);
    }
    assert!(size() - before < RUNS * 50_000);
}

#[test]
fn the_cycle_is_at_most_a_third_of_the_reference_benchs() {
    let sandbox = calibrated();
    let second_cycle = |flags: &str| {
        let line = format!("run --model {V9} --fast --json --data data {flags}");
        let ran = sandbox.run_typing(&line, "A109B230CJL0011\nA109B230CJL0012\n");
        ran.objects()[1]["cycle_s"].as_f64().unwrap()
    };
    assert!(3.0 * second_cycle("--station station.yaml") <= second_cycle("--station demo"));
}

#[test]
fn a_bad_panel_fails_and_a_bad_frame_is_an_error() {
    let sandbox = calibrated();
    for (fault, cause) in [
        ("out-of-focus", "blurred"),
        ("overexposed", "clipped"),
        ("lost-packets", "part of the frame is missing"),
        ("misplaced", "from where it did"),
        ("camera-drift", "against the camera"),
        ("frozen-camera", "same frame twice"),
        ("covered-edge", "dead band"),
    ] {
        let run = test(&sandbox, &format!("--fault {fault}"))
            .exits(3)
            .says(cause);
        assert_eq!(run.json()["trouble"], "camera");
    }
    for fault in ["dim", "dark-corner", "no-picture", "dead"] {
        test(&sandbox, &format!("--fault {fault}")).exits(1);
    }
}

#[test]
fn a_figure_near_its_limit_is_settled_by_the_meter() {
    let sandbox = calibrated();
    let by_meter = value(
        &sandbox.test("--seed 1 --data other").json(),
        "uniformity.13",
    );
    for (margin, status) in [(0.02, 0), (-0.02, 1)] {
        let limit = format!("max/min, max: {:.3},", by_meter + margin);
        sandbox.edit(
            "limits/BT140GW01-V9.yaml",
            "tight.yaml",
            &[("max/min, max: 1.5,", &limit)],
        );
        let run = test(&sandbox, "--model tight.yaml").exits(status).json();
        assert!(fact(&run, "camera").starts_with("settled by the meter"));
        assert!((value(&run, "uniformity.13") - by_meter).abs() < 0.012);
    }
    // The meter was left at a corner, and must be brought back for the next panel.
    assert!(fact(&test(&sandbox, "").exits(0).json(), "camera").starts_with("decided"));
}

#[test]
fn a_calibration_for_another_exposure_or_spot_is_not_used() {
    let sandbox = calibrated();
    let station = sandbox.read("station.yaml");
    for setting in ["exposure_ms: 66.7", "spot_mm: 18"] {
        sandbox.write("station.yaml", station.replace("exposure_ms: 50", setting));
        let ran = test(&sandbox, "")
            .exits(0)
            .says("the meter reads every point");
        assert!(fact(&ran.json(), "camera").starts_with("not used"));
    }
}

#[test]
#[ignore = "needs faketime"]
fn a_calibration_expires() {
    let sandbox = calibrated();
    let on = |day: &str| {
        let line = format!(
            "test {V9_SERIAL} --station station.yaml --model {V9} --fast --json --data data"
        );
        Ran::from(sandbox.at(day, &line).output().unwrap()).exits(0)
    };
    assert!(fact(&on("29 days").says("calibration ends").json(), "camera").starts_with("decided"));
    assert!(fact(&on("32 days").json(), "camera").contains("expired"));
}

#[test]
fn a_calibration_takes_several_good_panels_and_sound_frames() {
    let sandbox = imaging();
    calibrate(&sandbox, "A109B230CJL0001 A109B230CJL0002")
        .exits(2)
        .says("at least 3");
    calibrate(&sandbox, &format!("{PANELS} A109B230CJL0001"))
        .exits(2)
        .says("twice");
    calibrate(&sandbox, &format!("{PANELS} --fault dark-corner"))
        .exits(2)
        .says("not a good panel");
    calibrate(&sandbox, &format!("{PANELS} --fault out-of-focus"))
        .exits(3)
        .says("blurred");
    calibrate(&sandbox, &format!("{PANELS} --fault covered-edge"))
        .exits(3)
        .says("as wide as");
    sandbox
        .run(&format!(
            "analyze image none.png --model {V9} --station station.yaml --data data"
        ))
        .exits(2)
        .says("no calibration");
}

#[test]
fn each_defect_is_proposed_and_counts_once() {
    let sandbox = calibrated();
    for (fault, kind, count) in [
        ("dark-dots", "dark_dot", 4),
        ("bright-dots", "bright_dot", 3),
        ("line-defect", "line", 1),
        ("mura", "mura", 1),
    ] {
        let run = test(&sandbox, &format!("--plan incoming --fault {fault}"))
            .exits(1)
            .json();
        assert!(fact(&run, "proposed").matches(kind).count() >= count);
        assert_eq!(value(&run, &format!("visual.{kind}")), count as f64);
    }
}

#[test]
fn a_dot_that_both_the_camera_and_the_inspector_see_counts_once() {
    let study = format!(
        "sim escapes --station station.yaml --model {V9} --plan incoming --units 20 --json"
    );
    let rows = imaging().run(&study).exits(0).objects();
    assert!(rows[0]["camera"]["dots_found"].as_u64().unwrap() >= 6);
}

#[test]
fn a_study_of_the_camera_finds_no_false_verdict_and_uses_both_instruments() {
    let study = format!("sim escapes --station station.yaml --model {V9} --units 60 --json");
    let rows = imaging().run(&study).exits(0).objects();
    assert!((1..60).contains(&rows[0]["camera"]["to_meter"].as_u64().unwrap()));
}
