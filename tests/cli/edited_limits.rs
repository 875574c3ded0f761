//! Which limits judge, and what is said when they are not what a person may think.

use crate::support::*;

const V9_FILE: &str = "limits/BT140GW01-V9.yaml";

#[test]
fn a_name_beside_an_edited_copy_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.run("init .").exits(0);
    assert!(!sandbox.test("").exits(0).err.contains("edited"));
    sandbox.edit(V9_FILE, V9_FILE, &[("min: 190, typ: 220", "min: 300")]);
    sandbox.write(
        "sheet.csv",
        "serial,p1,p2,p3,p4,p5,p6,p7,p8,p9,p10,p11,p12,p13\nA".to_owned() + &",200".repeat(13),
    );
    let warning = "not the edited limits/BT140GW01-V9.yaml";
    assert_eq!(
        sandbox.test("").exits(0).says(warning).json()["facts"]["limits_file"],
        "built in"
    );
    sandbox.run(&format!("limits {V9}")).exits(0).says(warning);
    for folder in ["stations", "limits"] {
        let output = sandbox
            .command(&format!("limits {V9}"))
            .current_dir(sandbox.path(folder))
            .output()
            .unwrap();
        Ran::from(output).says("not the edited ../limits/BT140GW01-V9.yaml");
    }
    sandbox
        .run(&format!("analyze luminance sheet.csv --model {V9}"))
        .exits(0)
        .says(warning);
    assert_eq!(
        sandbox.test(&format!("--model {V9_FILE}")).exits(1).json()["facts"]["limits_file"],
        V9_FILE
    );
}

#[test]
fn a_deleted_row_is_listed_and_its_wait_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.edit(
        V9_FILE,
        "own.yaml",
        &[("  sequence.t3:", "  # "), ("  uniformity.13:", "  # ")],
    );
    sandbox.run("limits own.yaml").exits(0).says("sequence.t3");
    let run = sandbox
        .test("--model own.yaml")
        .exits(0)
        .says("200 ms from video on to enable on")
        .json();
    assert_eq!(
        run["not_tested"],
        serde_json::json!(["sequence.t3", "uniformity.13"])
    );
}

#[test]
fn a_maximum_under_a_wait_that_the_panel_needs_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.edit(
        V9_FILE,
        "own.yaml",
        &[("to: enable rising, min: 200", "to: enable rising, max: 200")],
    );
    sandbox
        .run("limits own.yaml")
        .exits(2)
        .says("own.yaml:")
        .says("needs 200 ms");
}

#[test]
fn a_copy_without_the_rules_for_the_unlit_panel_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.edit(V9_FILE, "own.yaml", &[(", backlight_off: true", ""); 4]);
    sandbox
        .test("--model own.yaml --plan incoming")
        .exits(0)
        .says("no `backlight_off` rule");
}

#[test]
fn a_misspelt_leave_out_is_refused_with_its_line_and_the_nearest_name() {
    let sandbox = Sandbox::new();
    for (typed, meant) in [
        ("luminence", "`luminance`"),
        ("uniformity13", "`uniformity.13`"),
    ] {
        sandbox.station(&[("stop_on_fail: false", &format!("leave_out: [{typed}]"))]);
        let line = sandbox
            .read("station.yaml")
            .lines()
            .position(|line| line.contains(typed))
            .unwrap()
            + 1;
        sandbox
            .test("--station station.yaml")
            .exits(2)
            .says(&format!("station.yaml:{line}:"))
            .says(meant);
    }
}

#[test]
fn figures_borrowed_from_another_sheet_are_marked() {
    let sandbox = Sandbox::new();
    for model in ["BT140GW01-V2", "BT140GW03"] {
        let shown = sandbox.run(&format!("limits {model}")).exits(0).out;
        for name in [
            "sequence.t1",
            "sequence.t7",
            "crosstalk.a",
            "crosstalk.b",
            "points",
        ] {
            assert!(
                shown
                    .lines()
                    .any(|line| line.contains(name) && line.contains('†')),
                "{model} {name}"
            );
        }
    }
}
