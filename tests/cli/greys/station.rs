//! The three steps on the simulated bench, whose panel is built from the rows' typical values.

use super::{assert_near, with_rows};
use crate::support::*;

const GAMMA: &str = "gamma.exponent: {min: 2.0, typ: 2.3, max: 2.5}";
const JEITA: &str =
    "flicker.jeita: {typ: -46, max: -35, unit: dB, pattern: \"columns:1:grey:128\"}";
const ON_GREY: &str = "flicker.vesa: {typ: -43, max: -30, unit: dB, pattern: grey}";
const CONTRAST: &str = "flicker.contrast: {max: 8, unit: \"%\", pattern: \"columns:1:grey:128\"}";
const GTG: &str = "gtg.slowest: {typ: 12, max: 18, unit: ms, levels: [0, 127, 255]}";

/// The plan `greys` has the three steps and the general rows. The generator has the flicker pattern as a stored program.
fn bench(rows: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    with_rows(&sandbox, rows);
    sandbox.station(&[
        (
            "\nplans:\n",
            "\nplans:\n  greys: {steps: [edid, readings, gamma, flicker, gtg]}\n",
        ),
        (
            "driver: astro-vg",
            "driver: astro-vg\n    programs: {\"columns:1:grey:128\": 7}",
        ),
    ]);
    sandbox
}

const OWN: &str = "--station station.yaml --model own.yaml --plan greys";

#[test]
fn a_good_panel_gives_its_figures_with_their_conventions_and_plots() {
    let sandbox = bench(&[GAMMA, JEITA, CONTRAST, GTG]);
    let run = sandbox.test(&format!("{OWN} --seed 1")).exits(0).json();
    for (name, expected, within, convention) in [
        (
            "gamma.exponent",
            2.3,
            0.02,
            "black-subtracted, over levels 32 64",
        ),
        (
            "flicker.jeita",
            -46.0,
            0.3,
            "on columns:1:grey:128; at 30.0 Hz",
        ),
        ("flicker.contrast", 2.0, 0.08, "crest to trough"),
        // The simulator spreads a crystal's times by up to a fifth.
        ("gtg.slowest", 12.0, 2.6, "between levels 0 127 255"),
    ] {
        let row = measurement(&run, name);
        assert_near(&row["value"], expected, within);
        assert!(row["note"].as_str().unwrap().contains(convention), "{row}");
        assert!(row["uncertainty"].as_f64().unwrap() > 0.0, "{row}");
    }
    sandbox.certified(V9_SERIAL, "");
    let page = sandbox.read("unit.html");
    for caption in ["Light above black", "Flicker in %", "Grey to grey in ms"] {
        assert!(
            page.contains(&format!("<figcaption>{caption}")),
            "{caption}"
        );
    }
}

#[test]
fn each_fault_blames_the_right_side() {
    for (row, fault, status, cause) in [
        (GAMMA, "wrong-gamma", 1, "gamma.exponent is 1.5"),
        (JEITA, "flicker", 1, "flicker.jeita is -22"),
        (ON_GREY, "red-for-grey", 3, "colour of white"),
        (JEITA, "field-for-stripes", 3, "half as bright"),
        (
            "mid: {show: grey, read: luminance, min: 30, max: 90, unit: cd/m2}",
            "red-for-grey",
            3,
            "colour of white",
        ),
        (
            "box: {show: grey-box, read: luminance, min: 0.1, max: 90, unit: cd/m2}",
            "no-box",
            3,
            "no black box",
        ),
        (GTG, "slow-greys", 1, "gtg.slowest is"),
        (
            "gamma.exponent: {min: 2.1, max: 2.4}",
            "video-levels",
            3,
            "16 to 235",
        ),
        (
            "gamma.exponent: {min: 2, levels: [1, 2, 128]}",
            "heavy",
            3,
            "cannot tell level 1 from black",
        ),
    ] {
        let ran = bench(&[row]).test(&format!("{OWN} --seed 1 --fault {fault}"));
        ran.exits(status).says(cause);
    }
}

#[test]
fn other_limits_get_a_figure_by_their_own_convention_or_none() {
    let sandbox = bench(&[GAMMA, JEITA, GTG]);
    sandbox.test(&format!("{OWN} --seed 1")).exits(0);
    for (row, change) in [
        // With black left in, a panel of 620:1 reads about 0.08 lower.
        (
            "gamma.exponent: {min: 2.27, fit: black-left-in}",
            "\"value\":2.2",
        ),
        (
            "gamma.exponent: {min: 2, levels: [10, 20, 30]}",
            "other levels",
        ),
        (
            "flicker.jeita: {max: -35, unit: dB, pattern: grey}",
            "another pattern",
        ),
        ("gtg.slowest: {max: 18, unit: ms}", "other levels"),
    ] {
        with_rows(&sandbox, &[row]);
        sandbox.on_data("rejudge own.yaml --json").says(change);
    }
}

#[test]
fn a_row_that_could_pass_any_panel_is_refused_or_warned_of() {
    let sandbox = bench(&["flicker.vesa: {max: 30, unit: dB, pattern: grey}"]);
    sandbox.test(OWN).exits(2).says("below 0");
    with_rows(&sandbox, &["flicker.vesa: {max: -30, unit: dB}"]);
    sandbox.test(OWN).exits(2).says("pattern");
    with_rows(
        &sandbox,
        &["flicker.vesa: {max: -30, guard_band: 1, unit: dB, pattern: grey}"],
    );
    let ran = sandbox.test(OWN).exits(0).says("hide their flicker");
    assert!(!ran.err.contains("cannot pass"), "{}", ran.err);
}

#[test]
fn the_escape_study_finds_no_false_verdict_near_the_limits() {
    let sandbox = bench(&[GAMMA, JEITA, GTG]);
    let rows = sandbox
        .run(&format!("sim escapes {OWN} --units 16 --json"))
        .exits(0)
        .objects();
    for name in ["gamma.exponent", "flicker.jeita", "gtg.slowest"] {
        let row = rows.iter().find(|row| row["name"] == name).unwrap();
        assert!(row["compared"].as_u64().unwrap() > 8, "{row}");
        assert_eq!(row["errors_on_good"], 0, "{row}");
        assert!(
            row["worst"].as_f64().unwrap() < row["uncertainty"].as_f64().unwrap(),
            "{row}"
        );
    }
}

#[test]
fn a_site_keeps_its_own_step_of_the_same_name_until_a_model_has_the_rows() {
    let sandbox = Sandbox::new();
    let own = "\nsteps:\n  flicker: {ask: Is the picture steady?}\nplans:\n  greys: {steps: [edid, flicker]}\n";
    sandbox.station(&[("\nplans:\n", own)]);
    let run = sandbox
        .test("--station station.yaml --plan greys")
        .exits(0)
        .json();
    assert_eq!(measurement(&run, "flicker")["verdict"], "PASS");
    with_rows(&sandbox, &[JEITA]);
    sandbox
        .test(OWN)
        .exits(2)
        .says("rename the one under `steps`");
}
