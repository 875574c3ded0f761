//! Another maker's panel, from its limits file alone.

use crate::support::*;

const EXAMPLE: &str = "limits/example-edp.yaml";
pub const SERIAL: &str = "EX2407-00042";

pub fn example(changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.edit(EXAMPLE, "own.yaml", changes);
    sandbox
}

pub fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test_serial(SERIAL, &format!("--model own.yaml {flags}"))
}

fn value(run: &serde_json::Value, name: &str) -> f64 {
    measurement(run, name)["value"].as_f64().unwrap()
}

/// Gives the example's two EDID blocks.
pub fn example_edid() -> Vec<u8> {
    let text = std::fs::read_to_string(project(EXAMPLE)).unwrap();
    let (_, rest) = text.split_once("reference: |").unwrap();
    let words = rest.split_whitespace().take(256);
    words
        .map(|word| u8::from_str_radix(word, 16).unwrap())
        .collect()
}

#[test]
fn the_example_passes_unharmed_and_its_figures_are_over_their_own_points() {
    let sandbox = example(&[]);
    for seed in 0..8 {
        let ran = test(&sandbox, &format!("--plan incoming --seed {seed}")).exits(0);
        assert!(!ran.err.contains("noticed"), "{}", ran.err);
        let run = ran.json();
        let points: Vec<f64> = (1..=9)
            .map(|number| value(&run, &format!("luminance.p{number}")))
            .collect();
        let least_over_most = |numbers: &[usize]| {
            let own = || numbers.iter().map(|number| points[number - 1]);
            own().fold(f64::MAX, f64::min) / own().fold(0.0, f64::max)
        };
        for (name, expected) in [
            ("luminance.centre", points[4]),
            ("contrast.white", points[4]),
            ("uniformity.5", least_over_most(&[2, 4, 5, 6, 8])),
            (
                "uniformity.9",
                least_over_most(&[1, 2, 3, 4, 5, 6, 7, 8, 9]),
            ),
        ] {
            assert!((value(&run, name) / expected - 1.0).abs() < 1e-5, "{name}");
        }
        assert_eq!(run["manufactured"], "2024-02-12");
    }
    let tray = sandbox
        .run("demo --model own.yaml --json")
        .exits(0)
        .objects();
    let verdicts: Vec<&str> = tray
        .iter()
        .map(|run| run["verdict"].as_str().unwrap())
        .collect();
    assert_eq!(verdicts[..2], ["PASS", "PASS"]);
    assert_eq!(verdicts[4..7], ["FAIL", "FAIL", "ERROR"]);
    sandbox.on_data("verify").exits(0);
}

#[test]
fn the_simulated_panel_follows_the_typical_values_or_a_recipe_and_never_the_limits() {
    let centre = |sandbox: &Sandbox, code| {
        value(
            &test(sandbox, "--seed 1").exits(code).json(),
            "luminance.centre",
        )
    };
    let usual = centre(&example(&[]), 0);
    assert!((285.0..325.0).contains(&usual), "{usual}");
    // A figure that fails is read again, so its noise differs.
    let under_higher_limit = centre(&example(&[("min: 255, typ: 300", "min: 400, typ: 300")]), 1);
    assert!((under_higher_limit / usual - 1.0).abs() < 0.005);
    let sandbox = example(&[]);
    sandbox.write("own.recipe.yaml", "format: 1\ncentre_cd_m2: 150\n");
    assert!((centre(&sandbox, 1) / usual - 0.5).abs() < 0.01);
    sandbox.write("own.recipe.yaml", "format: 1\ncentre: 150\n");
    test(&sandbox, "").exits(2).says("own.recipe.yaml:2:");
}

#[test]
fn a_late_hot_plug_signal_fails_the_panel_and_the_video_waits_for_a_timely_one() {
    let sandbox = example(&[]);
    let good = test(&sandbox, "").exits(0).json();
    assert!((63.0..77.0).contains(&value(&good, "sequence.t2")));
    assert!(value(&good, "sequence.t2") + value(&good, "sequence.t3") >= 200.0);
    let late = test(&sandbox, "--fault late-signal").exits(1).json();
    assert_eq!(measurement(&late, "sequence.t2")["verdict"], "FAIL");

    sandbox.station(&[]);
    test(&sandbox, "--station station.yaml")
        .exits(2)
        .says("needs vcc and hpd");
    sandbox.station(&[(
        "stop_on_fail: false",
        "leave_out: [sequence.t2, sequence.t3]",
    )]);
    let run = test(&sandbox, "--station station.yaml --data other")
        .exits(0)
        .json();
    assert!(
        run["not_tested"]
            .as_array()
            .unwrap()
            .contains(&"sequence.t2".into())
    );
}

#[test]
fn a_hot_plug_signal_that_is_stuck_never_passes_a_capture() {
    let sandbox = example(&[]);
    for (rises_at_ms, code) in [(110.0, 0), (260.0, 1), (-1.0, 3), (1e3, 3)] {
        let mut capture = "time,vcc,hpd\n".to_owned();
        for sample in 0..8000 {
            let ms = f64::from(sample) / 20.0;
            let vcc = 3.3 * ((ms - 10.0) / 2.0).clamp(0.0, 1.0);
            capture += &format!(
                "{},{vcc},{}\n",
                ms / 1e3,
                if ms > rises_at_ms { 3.3 } else { 0.0 }
            );
        }
        sandbox.write("capture.csv", capture);
        let judged = sandbox
            .run("analyze sequence capture.csv --model own.yaml --json")
            .json();
        let expected = ["PASS", "FAIL", "", "SKIPPED"][code];
        assert_eq!(
            measurement(&judged, "sequence.t2")["verdict"],
            expected,
            "{rises_at_ms}"
        );
    }
}

#[test]
fn the_guides_own_row_is_accepted_and_an_odd_name_is_explained() {
    let guide = std::fs::read_to_string(project("docs/guides/engineer/new-panel.md")).unwrap();
    let row = guide.lines().find(|line| line.starts_with("  sequence."));
    let row = format!("{}\n#", row.unwrap());
    let run = test(&example(&[("  sequence.t3:", &row)]), "").exits(0);
    assert!(value(&run.json(), "sequence.hpd_video") > 0.0);
    test(&example(&[("sequence.t3:", "sequence.t-3:")]), "")
        .exits(2)
        .says("letters, digits and `_`");
}

#[test]
fn the_escape_study_tries_the_rows_of_another_makers_panel() {
    let sandbox = example(&[]);
    let ran = sandbox.run("sim escapes --model own.yaml --units 150 --json");
    let rows = ran.exits(0).objects();
    for name in ["edid.timing", "uniformity.9"] {
        let row = rows.iter().find(|row| row["name"] == name).unwrap();
        assert!(row["truly_bad"].as_u64() > Some(0), "{row}");
    }
}

#[test]
fn a_label_from_the_future_is_warned_of_in_the_record() {
    let sandbox = example(&[]);
    let ran = sandbox.test_serial("EX9907-00042", "--model own.yaml");
    let run = ran.exits(0).says("2099-02-09").json();
    assert!(run["facts"]["label_warning"].is_string());
    sandbox
        .run("label EX9907-00042 --model own.yaml")
        .exits(0)
        .says("still to come");
    assert!(test(&sandbox, "").json()["facts"]["label_warning"].is_null());
}

#[test]
fn extension_blocks_are_read_and_compared() {
    let sandbox = example(&[]);
    let mut changed = example_edid();
    changed[140] = changed[140].wrapping_add(1);
    sandbox.write("corrupt.bin", &changed);
    changed[255] = changed[255].wrapping_sub(1);
    sandbox.write("other.bin", &changed);
    sandbox.write("short.bin", &example_edid()[..128]);
    for (file, extensions) in [("corrupt.bin", "FAIL"), ("other.bin", "PASS")] {
        let run = test(&sandbox, &format!("--edid {file}")).exits(1).json();
        assert_eq!(measurement(&run, "edid.extensions")["verdict"], extensions);
        assert_eq!(value(&run, "edid.mismatches"), 1.0);
        sandbox
            .run(&format!("edid {file} --model own.yaml"))
            .exits(1)
            .says("from offset 8C");
    }
    sandbox.run("edid short.bin --model own.yaml").exits(3);
}

#[test]
fn a_draft_powers_nothing_until_its_safety_figures_are_filled_in() {
    let sandbox = Sandbox::new();
    sandbox.write("dump.bin", example_edid());
    sandbox.run("limits new dump.bin --out own.yaml").exits(0);
    sandbox
        .run("limits new dump.bin --out own.yaml")
        .exits(2)
        .says("there already");
    assert!(sandbox.read("own.yaml").contains("edid_needs_vcc: true"));
    let refusal = test(&sandbox, "").exits(2).err;
    // Four figures a rail, the signals' rating, and ten ends of intervals.
    assert_eq!(
        refusal.matches("is still to be filled in").count(),
        19,
        "{refusal}"
    );
    assert!(refusal.contains("19 mistakes"), "{refusal}");

    let figures = "3 3.3 3.6 4 7 12 20 24 4 0.5 10 0 50 200 200 0 50 10 500";
    let mut figures = figures.split(' ');
    let mut filled = String::new();
    for line in sandbox.read("own.yaml").lines() {
        let mut line = line.to_owned();
        while !line.trim_start().starts_with('#') && line.contains("TODO") {
            line = line.replacen("TODO", figures.next().unwrap(), 1);
        }
        filled += &(line + "\n");
    }
    sandbox.write("own.yaml", filled);
    let run = test(&sandbox, "").exits(0).json();
    assert_eq!(run["model"], "EXAMPLE-EDP");
    assert_eq!(run["not_tested"], serde_json::json!([]));
}

#[test]
fn a_sheet_of_25_points_is_judged_over_each_set() {
    let text = std::fs::read_to_string(project(EXAMPLE)).unwrap();
    let old_points = &text[text.find("points:\n").unwrap()..text.find("\nedid:").unwrap()];
    let mut points = "points:\n  sets: {5: [7, 9, 13, 17, 19], 9: [1, 3, 5, 11, 13, 15, 21, 23, 25]}\n  places:\n".to_owned();
    for index in 0..25 {
        let (across, down) = (f64::from(index % 5) - 2.0, f64::from(index / 5) - 2.0);
        points += &format!(
            "    - {{x_mm: {}, y_mm: {}}}\n",
            154.65 + 60.0 * across,
            87.0 + 35.0 * down
        );
    }
    let sandbox = example(&[
        (old_points, &points),
        (
            "  uniformity.5:",
            "  uniformity.25: {ratio: max/min, max: 1.5}\n  uniformity.5:",
        ),
    ]);
    let headings: String = (1..=25).map(|number| format!(",p{number}")).collect();
    let readings: String = (1..=25)
        .map(|number| if number == 2 { ",150" } else { ",300" })
        .collect();
    sandbox.write("sheet.csv", format!("serial{headings}\nA1{readings}\n"));
    let judged = sandbox
        .run("analyze luminance sheet.csv --model own.yaml --json")
        .exits(1)
        .json();
    let found = ["uniformity.5", "uniformity.9", "uniformity.25"].map(|name| value(&judged, name));
    assert_eq!(found, [1.0, 1.0, 2.0]);
    test(&sandbox, "").exits(0);
    sandbox.run("sim cycle --model own.yaml").exits(0);
}

#[test]
fn limits_that_would_misjudge_are_warned_of_at_the_station() {
    for (original, changed, warning) in [
        (
            "logic.current: {",
            "logic.current: {typ: 35, max: 50, unit: mA, pattern: black}\n#",
            "lower `running` > `logic_ma`",
        ),
        ("width: 1920", "width: 1680", "as the reference does"),
        (
            "to: video rising, min: 0,",
            "to: video rising, min: 0, max: 100,",
            "no `max` under 225",
        ),
        (
            "may_differ: ",
            "may_differ: 00-7F\n#",
            "another model may pass",
        ),
        (
            "uniformity.9: {",
            "uniformity.9: {ratio: min/max, max: 1.3}\n#",
            "cannot fail",
        ),
    ] {
        test(&example(&[(original, changed)]), "").says(warning);
    }
}

#[test]
fn a_switch_whose_one_ramp_cannot_serve_is_refused_before_power() {
    let sandbox = Sandbox::new();
    let slow =
        "sequence.t1: {from: vcc rising 10%, to: vcc rising 90%, min: 1, max: 10, unit: ms}\n#";
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "own.yaml",
        &[("sequence.t1: ", slow)],
    );
    sandbox.edit(
        "stations/incoming.yaml",
        "low.yaml",
        &[("\nname:", "\nsimulation: built-in\nname:")],
    );
    sandbox
        .test("--station low.yaml --model own.yaml")
        .exits(2)
        .says("switch has one ramp");
}
