//! Limits that the bench cannot measure are refused before a panel is touched, and those just within its reach are judged.

use crate::support::*;

/// Writes `own.yaml`, which is a V.9 with one row changed.
fn with_row(table: &str, row: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let text = format!("format: 1\nextends: {V9}\nmodel: OWN\n{table}:\n  {row}\n");
    sandbox.write("own.yaml", text);
    sandbox
}

#[test]
fn a_limit_beyond_the_bench_is_refused_by_name_and_nothing_is_recorded() {
    for (table, row, name, why) in [
        (
            "operating",
            "pwm.frequency: {min: 200, max: 20000, unit: Hz}",
            "pwm.frequency_max",
            "pulses of 25 us",
        ),
        (
            "operating",
            "pwm.frequency: {min: 2, max: 2000, unit: Hz}",
            "pwm.frequency_min",
            "slower",
        ),
        (
            "operating",
            "pwm.duty: {min: 0.5, unit: '%'}",
            "pwm.duty_min",
            "pulses of 26.3 us",
        ),
        (
            "operating",
            "pwm.duty: {min: 0, unit: '%'}",
            "pwm.duty_min",
            "no pulses",
        ),
        (
            "operating",
            "pwm.linear_duty: {min: 1, unit: '%'}",
            "pwm.linearity",
            "pulses of 10 us",
        ),
        (
            "limits",
            "viewing.cr10.left: {min: 85, unit: deg}",
            "viewing.cr10.left",
            "85 degrees",
        ),
        (
            "limits",
            "viewing.cr10.left: {min: 83, guard_band: 3, unit: deg}",
            "viewing.cr10.left",
            "86 degrees",
        ),
        (
            "limits",
            "contrast.ratio: {min: 100000}",
            "contrast.ratio",
            "no contrast over",
        ),
        (
            "limits",
            "response.total: {max: 0.5, unit: ms}",
            "response.total",
            "`light` input",
        ),
        (
            "limits",
            "response.total: {max: 900, unit: ms}",
            "response.total",
            "held for 600 ms",
        ),
        (
            "limits",
            "logic.ripple: {max: 0.002, unit: V}",
            "logic.ripple",
            "own noise",
        ),
        (
            "limits",
            "luminance.average: {min: 2500, unit: cd/m2}",
            "backlight.power_100nit",
            "a duty of 4 %",
        ),
        (
            "limits",
            "rush.vcc.rise: {min: 45, max: 55, unit: us}",
            "rush.vcc.rise",
            "takes 50 us",
        ),
        (
            "limits",
            "sequence.t1: {from: vcc rising 10%, to: vcc rising 90%, max: 0.1, unit: ms}",
            "sequence.t1",
            "takes 50 us",
        ),
        (
            "limits",
            "sequence.t7: {from: vcc falling 10%, to: vcc rising 10%, min: 60000, unit: ms}",
            "sequence.t1",
            "can time none",
        ),
        (
            "limits",
            "sequence.t2: {from: vcc rising 90%, to: video rising, max: 0.5, unit: ms}",
            "sequence.t2",
            "needs at least",
        ),
        (
            "limits",
            "sequence.x: {from: vcc rising 90%, to: enable rising, max: 50, unit: ms}",
            "sequence.x",
            "needs at least",
        ),
    ] {
        let sandbox = with_row(table, row);
        let ran = sandbox.test("--model own.yaml --plan qualification");
        ran.exits(2).says(name).says(why).says("leave_out");
        assert!(!sandbox.path("data").exists(), "{row}");
    }
}

fn step_alone(sandbox: &Sandbox, plan: &str) -> Ran {
    sandbox.station(&[("\nplans:", &format!("\nplans:\n  own: {plan}"))]);
    sandbox.test("--station station.yaml --model own.yaml --plan own")
}

#[test]
fn a_limit_just_within_reach_gets_a_verdict_on_the_panel() {
    for (table, row, step) in [
        (
            "operating",
            "pwm.frequency: {min: 6, max: 6100, unit: Hz}",
            "pwm",
        ),
        (
            "operating",
            "pwm.frequency: {min: 190, max: 210, unit: Hz}",
            "pwm",
        ),
        (
            "limits",
            "viewing.cr10.left: {min: 82, guard_band: 2, typ: 89, unit: deg}",
            "viewing",
        ),
        (
            "limits",
            "response.total: {max: 4, typ: 2, unit: ms}",
            "response",
        ),
    ] {
        step_alone(&with_row(table, row), &format!("{{steps: [edid, {step}]}}")).exits(0);
    }
}

/// Release 7722ddd passes a good panel under each of these rows.
#[test]
fn a_limit_that_a_good_panel_can_pass_is_only_warned_of() {
    for (row, step, why) in [
        (
            "response.total: {max: 400, typ: 8, unit: ms}",
            "response",
            "would not settle",
        ),
        ("logic.ripple: {max: 0.04, unit: V}", "ripple", "own noise"),
        (
            "logic.current: {max: 3500, typ: 250, unit: mA, pattern: black}",
            "steady",
            "current_limit_a",
        ),
        (
            "backlight.power: {max: 60, typ: 2.5, unit: W}",
            "steady",
            "current_limit_a",
        ),
    ] {
        let plan = format!("{{steps: [edid, {step}]}}");
        let ran = step_alone(&with_row("limits", row), &plan);
        ran.exits(0).says("may not pass on this bench").says(why);
    }
}

#[test]
fn a_fast_pwm_can_be_left_out_or_taken_on_an_oscilloscope() {
    let sandbox = with_row(
        "operating",
        "pwm.frequency: {min: 200, max: 20000, unit: Hz}",
    );
    let plan = "{steps: [edid, pwm], leave_out: [pwm.frequency_max]}";
    let run = step_alone(&sandbox, plan).exits(0).json();
    assert_eq!(run["not_tested"][0], "pwm.frequency_max");

    sandbox.edit(
        "stations/incoming.yaml",
        "low.yaml",
        &[
            ("\nname:", "\nsimulation: built-in\nby_hand: [pwm]\nname:"),
            ("\nplans:", "\nplans:\n  own: {steps: [edid, pwm]}"),
        ],
    );
    let ran = sandbox.test("--station low.yaml --model own.yaml --plan own --data low");
    let run = ran.exits(0).json();
    assert_eq!(measurement(&run, "pwm.frequency_max")["verdict"], "PASS");
}
