//! Uncertainties, the guarded rule, the cold backlight, and the plain counts of `sim escapes`.

use crate::quality::serial;
use crate::support::*;
use serde_json::Value;

const GUARDED: (&str, &str) = ("\nmethod:", "\nmethod:\n  decision: guarded");

fn figure(run: &Value, name: &str, key: &str) -> f64 {
    measurement(run, name)[key].as_f64().unwrap()
}

/// Makes a V.9 whose lowest luminance is this share of what the simulated panel reads.
fn with_limit_at(share: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    let read = figure(
        &sandbox.test("--data first").exits(0).json(),
        "luminance.average",
        "value",
    );
    let limit = format!("min: {:.1}", share * read);
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "own.yaml",
        &[("min: 190, typ: 220", &limit)],
    );
    sandbox
}

fn calibrate(sandbox: &Sandbox, flags: &str) -> Ran {
    let panels = [1, 2, 3, 4, 5].map(serial).join(" ");
    sandbox.on_data(&format!(
        "calibrate {panels} --station demo --model {V9} --fast {flags}"
    ))
}

#[test]
fn each_measurement_carries_its_uncertainty_in_records_and_on_certificates() {
    let sandbox = Sandbox::new();
    let run = sandbox.test("").exits(0).json();
    // Luminance has 1 % of method, the meter's 2 %, and 2.5 % for a cold backlight that nobody has measured.
    for (name, share) in [
        ("logic.current", 0.01),
        ("uniformity.13", 0.015),
        ("luminance.average", 0.055),
        ("contact", 0.0),
    ] {
        let stated = figure(&run, name, "uncertainty") / figure(&run, name, "value");
        assert!((stated - share).abs() < 1e-4, "{name}: {stated}");
    }
    assert_eq!(run["decision"], "simple");
    let stored = sandbox
        .on_data(&format!("history {V9_SERIAL} --json"))
        .exits(0)
        .json();
    assert_eq!(stored["measurements"], run["measurements"]);
    sandbox.certified(V9_SERIAL, "");
    let page = sandbox.read("unit.html");
    for words in [
        "Uncertainty",
        "±",
        "simple: a value passes",
        "This test cannot see",
        "crosstalk",
    ] {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn the_guarded_rule_fails_what_is_within_its_uncertainty_of_a_limit() {
    let sandbox = with_limit_at(0.97);
    sandbox.station(&[GUARDED]);
    sandbox.test("--model own.yaml").exits(0);
    let run = sandbox
        .test("--model own.yaml --station station.yaml")
        .exits(1)
        .json();
    assert_eq!(run["decision"], "guarded");
    let guard = figure(&run, "luminance.average", "guard_band");
    assert!((guard / figure(&run, "luminance.average", "min") - 0.055).abs() < 1e-4);
    // The simple rule does not clear what the guarded one failed.
    assert_eq!(
        sandbox.test("--model own.yaml").exits(0).json()["standing"],
        "FAIL"
    );
    sandbox.certified(V9_SERIAL, "--run 2");
    assert!(
        sandbox
            .read("unit.html")
            .contains("guarded: a value passes only")
    );
    let clear = with_limit_at(0.93);
    clear.station(&[GUARDED]);
    clear
        .test("--model own.yaml --station station.yaml")
        .exits(0);
}

#[test]
fn a_pass_that_warming_could_undo_is_read_again_and_is_marginal() {
    let run = with_limit_at(0.99).test("--model own.yaml").exits(0).json();
    let note = measurement(&run, "luminance.average")["note"]
        .as_str()
        .unwrap();
    assert!(
        note.contains("read again") && note.contains("still cold"),
        "{note}"
    );
    assert_eq!(run["marginal"], true);
    assert!(run["facts"]["cold_to_warm"].is_null());
}

#[test]
fn once_calibrated_a_cold_panel_reads_as_it_does_when_warm() {
    let sandbox = with_limit_at(0.99);
    sandbox.station(&[("warm_up_s: 2", "warm_up_s: 3000")]);
    let warm = sandbox
        .test("--station station.yaml --data warm")
        .exits(0)
        .json();
    let learnt = calibrate(&sandbox, "--json").exits(0).json();
    let run = sandbox.test("").exits(0).json();
    let error = figure(&run, "luminance.average", "value")
        / figure(&warm, "luminance.average", "value")
        - 1.0;
    assert!(error.abs() < 0.006, "{error}");
    assert_eq!(run["facts"]["warm_up_calibration"], learnt["warm_up"]["id"]);
    let ratio: f64 = run["facts"]["cold_to_warm"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap();
    assert!((1.015..1.027).contains(&ratio), "{ratio}");
    sandbox.test("--model own.yaml").exits(1);
    let other_model = sandbox
        .test_serial(OTHER_SERIAL, "--model BT140GW03")
        .exits(0)
        .json();
    assert!(other_model["facts"]["cold_to_warm"].is_null());
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_calibration_on_panels_that_had_not_settled_or_on_a_bad_bench_is_not_stored() {
    let sandbox = Sandbox::new();
    calibrate(&sandbox, "--fault meter-scatters").exits(3);
    calibrate(&sandbox, "--fault dim")
        .exits(2)
        .says("not a good panel");
    calibrate(&sandbox, "--warm-s 200")
        .exits(2)
        .says("longer --warm-s");
    assert!(sandbox.test("").exits(0).json()["facts"]["cold_to_warm"].is_null());
}

#[test]
fn the_study_counts_against_the_limit_itself_and_the_guarded_rule_passes_no_bad_panel() {
    let sandbox = Sandbox::new();
    sandbox.station(&[GUARDED]);
    let study = |flags: &str| {
        let line = format!("sim escapes --model {V9} --units 400 --json {flags}");
        let rows = sandbox.run(&line).exits(0).objects();
        rows.into_iter()
            .find(|row| row["name"] == "luminance.average")
            .unwrap()
    };
    let simple = study("");
    assert!(
        simple["passed_bad"].as_u64() > Some(0) && simple["false_pass"] == 0,
        "{simple}"
    );
    assert!(simple["bias"].as_f64() > Some(1.5), "{simple}");
    let calibrated = study("--calibrated --matched");
    assert!(
        calibrated["bias"].as_f64().unwrap().abs() < 0.4,
        "{calibrated}"
    );
    let guarded = study("--station station.yaml");
    assert_eq!(guarded["panels"]["passed_bad"], 0);
    assert!(guarded["failed_good"].as_u64() > Some(0), "{guarded}");
}

#[test]
fn coverage_gives_an_object_for_each_fault() {
    let faults = Sandbox::new().run("sim coverage --json").exits(0).objects();
    let of = |name: &str| {
        let own = faults.iter().find(|each| each["fault"] == name).unwrap();
        (
            own["of"].as_str().unwrap(),
            own["verdict"].as_str().unwrap(),
            own["right"] == true,
        )
    };
    assert_eq!(of("no-blue"), ("panel", "FAIL", true));
    assert_eq!(of("crosstalk"), ("panel", "PASS", false));
    assert_eq!(of("stage-still"), ("bench", "ERROR", true));
    assert_eq!(of("meter-reads-high"), ("bench", "PASS", false));
    assert_eq!(of("dirty-lens"), ("bench", "FAIL", false));
}

#[test]
fn a_guarded_plan_that_no_panel_could_pass_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "own.yaml",
        &[("min: 190, typ: 220", "min: 215, typ: 220, max: 230")],
    );
    sandbox.station(&[GUARDED]);
    sandbox
        .on_data(&format!(
            "test {V9_SERIAL} --model own.yaml --station station.yaml --fast"
        ))
        .exits(2)
        .says("no panel could pass luminance.average");
}
