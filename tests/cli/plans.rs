//! Plans, and what station and limits files can say about method.

use crate::support::*;

const LS100: (&str, &str) = ("driver: bm7a", "driver: ls100");

#[test]
fn what_a_bench_cannot_do_is_refused_or_left_out_by_name_and_shown() {
    let sandbox = Sandbox::new();
    for (change, message) in [
        (LS100, "the meter gives no colour"),
        (
            (", highest_v: 20.4", ""),
            "21 V is beyond the supply's 20.4 V",
        ),
        (("[pwm, ", "["), "`pwm` is not listed"),
    ] {
        sandbox.station(&[change]);
        sandbox
            .test("--station station.yaml --plan incoming")
            .exits(2)
            .says(message)
            .says("leave_out");
    }
    assert!(!sandbox.path("data").exists());
    sandbox.station(&[
        LS100,
        (", highest_v: 20.4", ""),
        (
            ", visual]",
            "]\n    leave_out: [Color, backlight.current_max]",
        ),
    ]);
    let run = sandbox
        .test("--station station.yaml --plan incoming")
        .exits(0)
        .json();
    assert_eq!(
        run["not_tested"],
        serde_json::json!(["backlight.current_max", "color", "visual"])
    );
    assert_eq!(
        rows(&sandbox.run("report runs --data data").out)[0]["not_tested"],
        "backlight.current_max color visual"
    );
    sandbox
        .run("report measurements --data data")
        .says("color,,,,,NOT TESTED");
    sandbox
        .run(&format!("history {V9_SERIAL} --data data"))
        .says("Not tested: backlight.current_max, color");
}

#[test]
fn a_voltage_beyond_the_bench_is_run_at_the_stated_one_and_the_record_says_so() {
    let run = Sandbox::new().test("--plan incoming").exits(0).json();
    let at_21_volts = measurement(&run, "backlight.current_max");
    let note = at_21_volts["note"].as_str().unwrap();
    assert!(
        note.ends_with("V_LED at 20.4 V, in place of 21 V"),
        "{note}"
    );
    // The driver draws the same power at 12 V and at 21 V, but for 2 mA of its own.
    let at_12_volts = measurement(&run, "backlight.current_typ")["value"]
        .as_f64()
        .unwrap();
    let expected = (at_12_volts - 2.0) * 12.0 / 21.0 + 2.0;
    let error = at_21_volts["value"].as_f64().unwrap() / expected - 1.0;
    assert!(error.abs() < 0.005, "{error}");
}

#[test]
fn a_plan_can_stop_at_its_first_fail() {
    let sandbox = Sandbox::new();
    let luminance =
        |ran: Ran| measurement(&ran.exits(1).json(), "luminance.average")["verdict"].clone();
    assert_eq!(luminance(sandbox.test("--fault logic-current")), "PASS");
    sandbox.station(&[("stop_on_fail: false", "stop_on_fail: true")]);
    assert_eq!(
        luminance(sandbox.test("--fault logic-current --station station.yaml")),
        "SKIPPED"
    );
}

#[test]
fn a_guard_band_fails_and_a_margin_flags_what_is_just_inside_a_limit() {
    let sandbox = Sandbox::new();
    let with = |key: &str| {
        sandbox.edit(
            "limits/BT140GW01-V9.yaml",
            "own.yaml",
            &[("min: 190, typ: 220", &format!("min: 190, {key}"))],
        );
        sandbox.test("--model own.yaml")
    };
    assert_eq!(with("margin: 5").exits(0).json()["marginal"], false);
    assert_eq!(with("margin: 60").exits(0).json()["marginal"], true);
    with("guard_band: 60")
        .exits(1)
        .says("within the guard band");
    with("guard_band: -1").exits(2).says("own.yaml:");
}

#[test]
fn a_meters_correction_is_applied_and_recorded() {
    let sandbox = Sandbox::new();
    sandbox.station(&[(
        "driver: bm7a",
        "driver: bm7a\n    correction: {luminance: 1.1, x: 0.004}",
    )]);
    let plain = sandbox.test("--plan incoming").json();
    let corrected = sandbox
        .test("--plan incoming --station station.yaml")
        .json();
    let both =
        |name| [&plain, &corrected].map(|run| measurement(run, name)["value"].as_f64().unwrap());
    let [before, after] = both("luminance.average");
    let [x_before, x_after] = both("color.white.x");
    assert!((after / before - 1.1).abs() < 1e-5 && (x_after - x_before - 0.004).abs() < 1e-6);
    assert_eq!(
        corrected["facts"]["meter_correction"],
        "luminance x 1.1, x +0.004, y +0"
    );
}

#[test]
fn history_sets_runs_before_and_after_a_stress_test_side_by_side() {
    let sandbox = Sandbox::new();
    sandbox.test("--before thermal-shock").exits(0);
    sandbox.test("--after Thermal~Shock --fault dim").exits(1);
    sandbox.test("--after boiling").exits(2).says("hot-storage");
    let history = sandbox
        .run(&format!("history {V9_SERIAL} --data data --json"))
        .objects();
    let drift = history[1]["drift"]
        .as_array()
        .unwrap()
        .iter()
        .find(|each| each["name"] == "luminance.average")
        .unwrap();
    assert!(
        (drift["percent"].as_f64().unwrap() + 30.0).abs() < 0.2,
        "{drift}"
    );
    sandbox
        .run(&format!("history {V9_SERIAL} --data data"))
        .says("Drift after thermal-shock");
}
