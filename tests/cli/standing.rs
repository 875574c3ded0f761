//! A failure stands until it is retaken and passes; and what QA can decide about it.

use crate::quality::serial;
use crate::support::*;

const INCOMING: &str = "--plan incoming";

fn figure(sandbox: &Sandbox, section: &str, name: &str) -> String {
    let summary = rows(&sandbox.on_data("report summary").exits(0).out);
    summary
        .iter()
        .find(|row| row["section"] == section && row["name"] == name)
        .unwrap()["value"]
        .clone()
}

/// Tests a dim panel, whose bench is unplugged after the luminance was judged.
pub fn fail_and_then_error(sandbox: &Sandbox, serial: &str, flags: &str) {
    let ends_so = |exchange: &u32| {
        let ran = Sandbox::new().test_serial(
            serial,
            &format!("{INCOMING} --fault dim --link-fault unplugged@{exchange}"),
        );
        ran.code == 3 && measurement(&ran.json(), "luminance.average")["verdict"] == "FAIL"
    };
    let exchange = (1..100).map(|step| 40 * step).find(ends_so).unwrap();
    sandbox
        .test_serial(
            serial,
            &format!("{INCOMING} --fault dim --link-fault unplugged@{exchange} {flags}"),
        )
        .exits(3);
}

#[test]
fn a_pass_by_a_plan_that_does_not_retake_a_failure_clears_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .test(&format!("{INCOMING} --fault low-contrast"))
        .exits(1);
    let run = sandbox
        .test("")
        .exits(0)
        .says("stands as FAIL: contrast.ratio is 3")
        .json();
    assert_eq!(
        (&run["verdict"], &run["standing"]),
        (&"PASS".into(), &"FAIL".into())
    );
    assert!(
        sandbox
            .on_data(&format!("history {V9_SERIAL}"))
            .out
            .starts_with("FAIL")
    );
    for flags in ["", "--run 1", "--run 2"] {
        assert_eq!(sandbox.certified(V9_SERIAL, flags), "FAIL");
    }
    assert!(sandbox.read("unit.html").contains("contrast.ratio is 3"));
    assert_eq!(figure(&sandbox, "yield", "final_yield_percent"), "0");
    assert_eq!(
        figure(&sandbox, "plan_yield", "incoming.first_pass_yield_percent"),
        "0"
    );
    assert_eq!(
        figure(&sandbox, "plan_yield", "line.first_pass_yield_percent"),
        "100"
    );

    sandbox.test(INCOMING).exits(0);
    assert_eq!(sandbox.certified(V9_SERIAL, ""), "PASS");
    assert_eq!(figure(&sandbox, "yield", "final_yield_percent"), "100");
    assert_eq!(figure(&sandbox, "yield", "first_pass_yield_percent"), "0");
}

#[test]
fn a_pass_under_looser_limits_clears_nothing() {
    let sandbox = Sandbox::new();
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "eased.yaml",
        &[("min: 190, typ: 220", "min: 100")],
    );
    sandbox.test("--fault dim").exits(1);
    sandbox.test("--fault dim --model eased.yaml").exits(0);
    assert_eq!(sandbox.certified(V9_SERIAL, ""), "FAIL");
    sandbox.test("--model eased.yaml").exits(0);
    assert_eq!(sandbox.standing(V9_SERIAL), "PASS");
}

#[test]
fn a_failure_stands_though_its_run_ends_in_error() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    fail_and_then_error(&sandbox, V9_SERIAL, "");
    assert_eq!(sandbox.certified(V9_SERIAL, ""), "FAIL");
    assert_eq!(figure(&sandbox, "yield", "final_yield_percent"), "0");
    assert_eq!(figure(&sandbox, "pareto", "luminance.average"), "1");
}

#[test]
fn stats_take_each_measurements_first_value() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    let first = sandbox
        .test(&format!("{INCOMING} --fault low-contrast"))
        .json();
    sandbox.test(INCOMING).exits(0);
    let contrast = sandbox
        .on_data("stats --column contrast.ratio --json")
        .json();
    let off = contrast["mean"].as_f64().unwrap()
        - measurement(&first, "contrast.ratio")["value"]
            .as_f64()
            .unwrap();
    assert!(contrast["n"] == 1 && off.abs() < 0.01, "{contrast}");
    assert_eq!(
        sandbox
            .on_data("stats --column luminance.average --json")
            .json()["n"],
        1
    );
}

#[test]
fn a_voided_run_counts_for_nothing_whichever_way_it_went() {
    let sandbox = Sandbox::new();
    sandbox.test("--fault dim").exits(1);
    sandbox.test("").exits(0);
    let void = |run: u32, flags: &str| {
        sandbox.on_data(&format!(
            "void {V9_SERIAL} --run {run} --reason wrong~panel {flags}"
        ))
    };
    void(2, "").exits(2).says("--operator");
    void(3, "--operator Ann").exits(2).says("has 2 runs");
    void(2, "--operator Ann")
        .exits(0)
        .says("run 2 is void: wrong panel (Ann, ");
    assert_eq!(
        (
            sandbox.certified(V9_SERIAL, ""),
            sandbox.certified(V9_SERIAL, "--run 2")
        ),
        ("FAIL".into(), "VOID".into())
    );
    void(2, "--operator Ann").exits(2).says("void already");
    void(1, "--operator Ann").exits(0);
    assert_eq!(
        (
            sandbox.standing(V9_SERIAL),
            figure(&sandbox, "yield", "units")
        ),
        ("NO VERDICT".into(), "0".into())
    );
    sandbox.test("").exits(0);
    assert_eq!(figure(&sandbox, "yield", "first_pass_yield_percent"), "100");
    assert_eq!(
        rows(&sandbox.on_data("report runs").out)
            .iter()
            .filter(|row| row["void"] == "true")
            .count(),
        2
    );
    assert_eq!(rows(&sandbox.on_data("report decisions").out).len(), 2);
    sandbox.on_data("verify").exits(0);
}

#[test]
fn use_as_is_covers_the_failures_that_were_signed_for_and_is_never_a_pass() {
    let sandbox = Sandbox::new();
    let accept = || {
        sandbox.on_data(&format!(
            "use-as-is {V9_SERIAL} --reason spares~only --operator Ann"
        ))
    };
    sandbox.test("").exits(0);
    accept().exits(2).says("no failure to accept");
    sandbox.test("--fault dim").exits(1);
    accept().exits(0);
    assert_eq!(sandbox.certified(V9_SERIAL, "--run 1"), "USE AS IS");
    assert!(sandbox.read("unit.html").contains("spares only (Ann, "));
    assert_eq!(
        ["final_yield_percent", "units_used_as_is"].map(|name| figure(&sandbox, "yield", name)),
        ["0", "1"]
    );
    sandbox.test("--fault dark-corner").exits(1);
    assert_eq!(sandbox.standing(V9_SERIAL), "FAIL");
}

#[test]
fn history_fits_a_screen_and_shows_the_whole_on_request() {
    let sandbox = Sandbox::new();
    for number in 1..=12 {
        sandbox.test("--fault dim").exits(1);
        sandbox
            .on_data(&format!(
                "note {V9_SERIAL} seen~{number} --run {number} --operator Ann"
            ))
            .exits(0);
    }
    let brief = sandbox
        .on_data(&format!("history {V9_SERIAL}"))
        .says("note on run 12: seen 12 (Ann")
        .says("5 more runs");
    assert!(brief.out.lines().count() < 24, "{}", brief.out);
    assert_eq!(
        sandbox
            .on_data(&format!("history {V9_SERIAL} --full"))
            .out
            .matches("luminance.p13")
            .count(),
        12
    );
    assert_eq!(
        sandbox
            .on_data(&format!("history {V9_SERIAL} --json"))
            .objects()[0]["notes"][0]["reason"],
        "seen 1"
    );
}

#[test]
fn a_panel_is_found_by_part_of_its_serial_or_by_a_near_one() {
    let sandbox = Sandbox::new();
    for number in [41, 42, 52] {
        sandbox.test_serial(&serial(number), "").exits(0);
    }
    assert_eq!(sandbox.on_data("find jl004 --json").objects().len(), 2);
    sandbox
        .on_data("history 0052")
        .exits(0)
        .says("part of A109B230CJL0052");
    sandbox
        .on_data("report unit A019B230CJL0052")
        .exits(2)
        .says("nearest: `A109B230CJL0052`");
}
