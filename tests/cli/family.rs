//! Limits files that extend another, with what a relative may change.

use crate::other_panels::{SERIAL, example_edid};
use crate::support::*;
use serde_json::{Value, json};

const TOUCH: &str = "limits/example-edp-touch.yaml";

/// Writes the touch example as `own.yaml`, beside the file that it extends.
fn touch(changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.edit("limits/example-edp.yaml", "example-edp.yaml", &[]);
    sandbox.edit(TOUCH, "own.yaml", changes);
    sandbox
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test_serial(SERIAL, &format!("--model own.yaml {flags}"))
}

fn limits(sandbox: &Sandbox, text: &str) -> Ran {
    sandbox.write("own.yaml", format!("format: 1\n{text}"));
    sandbox.run("limits own.yaml --json")
}

fn row<'a>(limits: &'a Value, name: &str) -> Option<&'a Value> {
    let rows = limits["limits"].as_array().unwrap();
    rows.iter().find(|row| row["name"] == name)
}

#[test]
fn a_row_is_inherited_replaced_whole_or_removed() {
    let sandbox = Sandbox::new();
    let shown = limits(
        &sandbox,
        "extends: bt140gw01 v.9\nmodel: OWN\nlimits:\n  logic.current: {max: 310, unit: mA, pattern: black}\n  logic.power: remove\n",
    );
    let shown = shown.exits(0).json();
    assert_eq!(row(&shown, "rush.vcc.peak").unwrap()["max"], 1.5);
    let replaced = row(&shown, "logic.current").unwrap();
    assert_eq!(
        (&replaced["max"], &replaced["typ"]),
        (&json!(310.0), &json!(null))
    );
    assert_eq!(row(&shown, "logic.power"), None);
}

#[test]
fn a_mistake_is_named_in_the_file_that_has_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "base.yaml",
        "format: 1\nextends: BT140GW03\n\n\nlimits:\n  rush.led.peak: {max: 3, unit: mA}\n",
    );
    limits(
        &sandbox,
        "extends: base.yaml\nlimits:\n  rush.vcc.peek: {max: 1, unit: A}\n",
    )
    .exits(2)
    .says("base.yaml:6: limits > rush.led.peak > unit: wrong unit")
    .says("own.yaml:4: limits > rush.vcc.peek");
    sandbox.write("round.yaml", "format: 1\n\nextends: ./own.yaml\n");
    for (text, words) in [
        (
            "extends: round.yaml",
            "round.yaml:3: extends: the files extend each other in a circle",
        ),
        (
            "extends: own.yaml",
            "own.yaml:2: extends: the files extend each other in a circle",
        ),
        (
            "extends: gone.yaml",
            "own.yaml:2: extends: `gone.yaml` is neither",
        ),
        (
            "extends: /base.yaml",
            "own.yaml:2: extends: write the path from",
        ),
        ("extends: [a, b]", "own.yaml:2: extends"),
        (
            "extends: BT140GW03\nlimits:\n  logic.curent: remove",
            "own.yaml:4: limits > logic.curent: the extended file has no such key",
        ),
        (
            "extends: BT140GW03\nlimits: {logic.current: delete}",
            "or `remove` to take it away",
        ),
        (
            "extends: BT140GW03\nratings: remove",
            "own.yaml:3: ratings: `ratings` is missing",
        ),
    ] {
        limits(&sandbox, text).exits(2).says(words);
    }
}

#[test]
fn no_way_of_extending_raises_a_built_in_models_ratings() {
    const RAISED: &str = "ratings:\n  vcc: {min: 3, test: 5, max: 5, absolute_max: 6}\n";
    let sandbox = Sandbox::new();
    sandbox.write(
        "renamed.yaml",
        "format: 1\nextends: BT140GW01-V9\nmodel: MIDDLE\n",
    );
    sandbox.edit("limits/BT140GW01-V9.yaml", "copy.yaml", &[]);
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "other.yaml",
        &[("model: BT140GW01-V9", "model: OTHER")],
    );
    let forged = format!(
        "--- # the file that is extended\n{}",
        sandbox.read("other.yaml")
    );
    for (head, tail) in [
        ("extends: BT140GW01-V9", ""),
        ("extends: BT140GW01-V9\nmodel: OWN", ""),
        ("extends: renamed.yaml\nmodel: OWN", ""),
        ("extends: copy.yaml\nmodel: OWN", ""),
        ("extends: other.yaml\nmodel: BT140GW01-V9", ""),
        ("extends: BT140GW01-V9\nmodel: OWN", &forged),
    ] {
        limits(&sandbox, &format!("{head}\n{RAISED}{tail}"))
            .exits(2)
            .says("above the panel's rating of 4 V");
    }
    limits(&sandbox, &format!("extends: other.yaml\n{RAISED}")).exits(0);
    limits(&sandbox, "extends: BT140GW01-V9\nmodel: BT140GW03\n")
        .exits(2)
        .says("a name of its own");

    limits(&sandbox, "extends: BT140GW01-V9\nmodel: OWN\nlimits: {sequence.t3: {from: video rising, to: enable rising, min: 5, unit: ms}}").exits(0);
    let ran = sandbox.test("--model own.yaml").exits(0);
    assert!(!ran.err.contains("noticed"), "{}", ran.err);
    assert!(measurement(&ran.json(), "sequence.t3")["value"].as_f64() >= Some(200.0));
}

#[test]
fn a_record_keeps_the_extended_file_and_a_lot_knows_when_that_changes() {
    let sandbox = touch(&[]);
    sandbox
        .on_data("lot open L1 --size 2 --model own.yaml --supplier Maker --station demo")
        .exits(0);
    let run = test(&sandbox, "--lot L1 --plan incoming").exits(0).json();
    let parent = sandbox.read("example-edp.yaml");
    sandbox.write(
        "example-edp.yaml",
        parent.replace("max: 300, unit: mA", "max: 100, unit: mA"),
    );
    test(&sandbox, "--lot L1 --plan incoming")
        .exits(2)
        .says("pinned to other limits");
    sandbox
        .on_data("rejudge own.yaml")
        .exits(0)
        .says("PASS -> FAIL");

    std::fs::remove_file(sandbox.path("example-edp.yaml")).unwrap();
    let kept = sandbox.on_data(&format!("history {SERIAL} --limits-file"));
    sandbox.write("kept.yaml", kept.exits(0).out);
    let shown = sandbox.run("limits kept.yaml --json").exits(0).json();
    assert_eq!(shown["sha256"], run["limits_sha256"]);
    assert_eq!(row(&shown, "logic.current").unwrap()["max"], 300.0);
    sandbox.on_data("rejudge kept.yaml").exits(0).says("0 of 1");
    sandbox.write(
        "kept.yaml",
        sandbox
            .read("kept.yaml")
            .replace("'TB[", "'XY[")
            .replace("example: TB", "example: XY"),
    );
    sandbox
        .on_data("rejudge kept.yaml")
        .exits(0)
        .says("`TB25070042` does not match");
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_lot_whose_model_has_no_visual_rules_is_still_held() {
    let sandbox = touch(&[]);
    sandbox
        .on_data("lot open L1 --size 2 --model own.yaml --supplier Maker --station demo")
        .exits(0);
    for serial in [SERIAL, "EX2407-00043"] {
        sandbox
            .test_serial(serial, "--model own.yaml --lot L1 --plan incoming")
            .exits(0);
    }
    sandbox
        .on_data("lot status L1")
        .says("left the visual inspection out");
}

fn second_edid() -> Vec<u8> {
    let text = std::fs::read_to_string(project(TOUCH)).unwrap();
    let (_, rest) = text.split_once("reference: |").unwrap();
    hex::decode(rest.split_whitespace().take(128).collect::<String>()).unwrap()
}

#[test]
fn each_accepted_edid_passes_and_another_is_told_against_the_nearest() {
    let sandbox = touch(&[]);
    sandbox.write("second.bin", second_edid());
    for (flags, name) in [("", "reference"), ("--edid second.bin", "second-source")] {
        let run = test(&sandbox, flags).exits(0).json();
        assert_eq!(run["facts"]["edid_matched"], name);
    }
    let mut near = second_edid();
    near[0x15] += 1;
    near[0x7F] = near[0x7F].wrapping_sub(1);
    sandbox.write("near.bin", near);
    let ran = test(&sandbox, "--edid near.bin").exits(1);
    let run = ran.says("nearest to `second-source`").json();
    assert_eq!(measurement(&run, "edid.mismatches")["value"], 1.0);
    assert!(run["facts"]["edid_matched"].is_null());
    assert_eq!(measurement(&run, "rush.vcc.peak")["verdict"], "SKIPPED");

    // A relative with a reference of its own takes none of its parent's.
    let reference = hex::encode(example_edid());
    sandbox.write(
        "next.yaml",
        format!("format: 1\nextends: own.yaml\nedid: {{reference: {reference}}}"),
    );
    sandbox.run("edid second.bin --model own.yaml").exits(0);
    sandbox.run("edid second.bin --model next.yaml").exits(1);
}

#[test]
fn enable_comes_before_pwm_on_every_path_and_the_panel_notices_the_other_order() {
    let operating =
        "operating:\n  enable.high: {min: 2.4, unit: V}\n  enable.low: {max: 0.8, unit: V}\nsteps:";
    let sandbox = touch(&[("\nsteps:", &format!("\n{operating}"))]);
    let ran = test(&sandbox, "--plan qualification").exits(0);
    assert!(!ran.err.contains("noticed"), "{}", ran.err);
    for name in ["sequence.t9", "sequence.t10"] {
        assert!(measurement(&ran.json(), name)["value"].as_f64() >= Some(10.0));
    }
    for (fault, status) in [("meter-silent", 3), ("dim", 1)] {
        let ran = test(&sandbox, &format!("--fault {fault}")).exits(status);
        assert!(!ran.err.contains("noticed"), "{}", ran.err);
    }
    sandbox.write("own.recipe.yaml", "format: 1\norder: pwm-first\n");
    test(&sandbox, "").says("noticed that Enable was switched out of order");

    let usual = touch(&[("  sequence.t9:", "#"), ("  sequence.t10:", "#")]);
    usual.write("own.recipe.yaml", "format: 1\norder: enable-first\n");
    test(&usual, "").says("noticed that Pwm was switched out of order");
}

#[test]
fn an_order_that_contradicts_itself_or_a_built_in_model_is_refused() {
    let both = touch(&[(
        "from: pwm falling, to: enable",
        "from: enable falling, to: pwm",
    )]);
    test(&both, "").exits(2).says("vled, enable, pwm");
    let row = "limits: {sequence.x: {from: enable rising, to: pwm rising, min: 0, unit: ms}}";
    for head in ["extends: BT140GW03", "extends: BT140GW04\nmodel: OWN"] {
        limits(&both, &format!("{head}\n{row}"))
            .exits(2)
            .says("vled, pwm, enable");
    }
}

/// Tests at a real station that has no instrument, so that every answer is typed.
fn entering(step: &str, typed: &str) -> Ran {
    let sandbox = touch(&[]);
    sandbox.write(
        "next.yaml",
        format!("format: 1\nextends: example-edp.yaml\nsteps:\n  part: {step}\n"),
    );
    sandbox.write(
        "station.yaml",
        "format: 1\nname: own\nsteps: {first: {ask: Ready?}}\nplans: {own: {steps: [first]}}\n",
    );
    let line = format!("test {SERIAL} --station station.yaml --model next.yaml --plan own --json");
    sandbox.run_typing(&line, &format!("y\n{typed}"))
}

#[test]
fn a_slip_in_a_scan_or_a_text_is_asked_again_and_only_a_repeated_mismatch_fails() {
    const SCAN: &str = "{ask: Scan it, scan: 'TB[0-9]{4}', example: TB0001}";
    const TEXT: &str = r"{ask: Type it, text: 'v2\.[0-9] b', example: v2.0 b}";
    const ANY: &str = "{ask: Scan it, scan: '.+', example: X}";
    const BAG: &str = "{ask: Scan it, scan: 'B{serial}', example: 'B{serial}'}";
    let own_label = format!("{SERIAL}\n").repeat(5);
    for (step, typed, status, kept) in [
        (SCAN, "]C0TB1234\n", 0, json!("TB1234")),
        (SCAN, "\nTB12345\nTB1234\n", 0, json!("TB1234")),
        (SCAN, "xTB1234\nxTB1234\n", 1, json!("xTB1234")),
        (SCAN, "a\nb\nc\nd\ne\n", 3, json!(null)),
        (TEXT, "v2.1 b\nv2.7 b\nv2.7 b\n", 0, json!("v2.7 b")),
        (TEXT, "v3.1 b\nv3.1 b\n", 1, json!("v3.1 b")),
        (ANY, &own_label, 3, json!(null)),
        (BAG, "BEX240700042\n", 0, json!("BEX240700042")),
        (
            BAG,
            "BEX240700043\nBEX240700043\n",
            1,
            json!("BEX240700043"),
        ),
    ] {
        let run = entering(step, typed).exits(status).json();
        assert_eq!(run["facts"]["part.text"], kept, "{typed}");
    }
}

#[test]
fn a_step_that_runs_a_program_or_could_not_pass_is_refused() {
    for (step, words) in [
        (
            "{command: [touch, ran], measurements: {x: {max: 1}}}",
            "cannot run a program",
        ),
        (
            "{ask: Scan it, scan: 'a)|(b', example: a}",
            "not a regular expression",
        ),
        (
            "{ask: Scan it, scan: 'TB[0-9]', example: TB12}",
            "good panels would fail",
        ),
        ("{ask: Scan it, scan: 'TB[0-9]'}", "`example` is missing"),
        ("{ask: Is it?, after: lumnance}", "is not one of"),
    ] {
        entering(step, "")
            .exits(2)
            .says("next.yaml:4: steps > part")
            .says(words);
    }
    entering("{ask: Type it, measurements: {first: {max: 1}}}", "")
        .exits(2)
        .says("have the name `first` too");
}

#[test]
fn a_limits_files_step_runs_in_its_place_and_plans_unless_the_station_leaves_it_out() {
    let sandbox = touch(&[]);
    let run = test(&sandbox, "--plan incoming").exits(0).json();
    let names = run["measurements"].as_array().unwrap().iter();
    let names: Vec<&str> = names.map(|row| row["name"].as_str().unwrap()).collect();
    let at = |name| names.iter().position(|&each| each == name).unwrap();
    assert_eq!(at("touch.board") + 1, at("rush.vcc.peak"));
    assert_eq!(names[names.len() - 2..], ["touch.firmware", "touch.glass"]);
    test(&sandbox, "--fault wrong-answer").exits(1);

    sandbox.station(&[(
        "stop_on_fail: false",
        "leave_out: [sequence, model.touch.board]",
    )]);
    let run = test(&sandbox, "--station station.yaml --data other")
        .exits(0)
        .json();
    assert!(
        run["not_tested"]
            .as_array()
            .unwrap()
            .contains(&json!("touch.board"))
    );
    sandbox.test("--station station.yaml --data other").exits(0);
}

#[test]
fn not_tested_is_the_rows_that_the_file_has_and_the_run_left_out() {
    let sandbox = touch(&[]);
    let shown = sandbox.run("limits own.yaml --json").json();
    let rows = shown["limits"].as_array().unwrap().iter();
    let steps = ["touch.board", "touch.firmware", "touch.glass"];
    let all: Vec<&str> = steps
        .into_iter()
        .chain(rows.map(|row| row["name"].as_str().unwrap()))
        .collect();
    for plan in ["line", "incoming"] {
        let run = test(&sandbox, &format!("--plan {plan}")).exits(0).json();
        let taken = run["measurements"].as_array().unwrap();
        let mut left_out = all.clone();
        left_out.retain(|name| taken.iter().all(|row| row["name"] != *name));
        assert_eq!(run["not_tested"], json!(left_out), "{plan}");
        assert_eq!(left_out.contains(&"contrast.ratio"), plan == "line");
    }

    limits(
        &sandbox,
        "extends: BT140GW01-V9\nlimits: {uniformity.13: remove}",
    )
    .exits(0);
    let run = sandbox.test("--model own.yaml").exits(0).json();
    assert_eq!(run["not_tested"], json!(["uniformity.13"]));
}

#[test]
fn the_wiring_guides_inputs_for_hot_plug_detect_take_the_whole_sequence() {
    let sandbox = touch(&[]);
    let guide = std::fs::read_to_string(project("docs/guides/engineer/wiring.md")).unwrap();
    let of_guide = |tap: &'static str| {
        assert!(guide.contains(tap), "{tap}");
        tap
    };
    sandbox.station(&[
        ("video: {channel: 2}", of_guide("hpd: {channel: 2}")),
        (
            "enable: {channel: 3, auxiliary: true}",
            of_guide("video: {channel: 3, auxiliary: true}"),
        ),
        (
            "pwm: {channel: 1, auxiliary: true}",
            of_guide("enable: {channel: 1, auxiliary: true}"),
        ),
        ("light: {channel: 2", "pwm: {channel: 2"),
        (
            "[edid, rush, sequence, steady, luminance, readings]",
            "[edid, sequence]",
        ),
    ]);
    let run = test(&sandbox, "--station station.yaml").exits(0).json();
    assert_eq!(measurement(&run, "sequence.t2")["verdict"], "PASS");
}
