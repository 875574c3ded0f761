//! A bench whose meters are fixed at their points.

use crate::support::*;
use serde_json::{Value, json};

const SIMULATED: (&str, &str) = ("format: 1", "format: 1\nsimulation: built-in");
const NO_FIRST: (&str, &str) = ("  p1: {x_mm: 10, y_mm: 10}\n", "");

fn probes(changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let changes = [&[SIMULATED], changes].concat();
    sandbox.edit("stations/probes.yaml", "station.yaml", &changes);
    sandbox
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test(&format!("--station station.yaml --seed 1 {flags}"))
}

fn point(run: &Value, number: usize) -> f64 {
    let name = format!("luminance.p{number}");
    measurement(run, &name)["value"].as_f64().unwrap()
}

#[test]
fn probes_read_what_the_moved_meter_reads_in_a_third_of_its_time() {
    let sandbox = probes(&[]);
    let fixed = test(&sandbox, "").exits(0).json();
    let moved = sandbox.test("--seed 1").exits(0).json();
    for number in 1..=13 {
        let ratio = point(&fixed, number) / point(&moved, number);
        assert!((ratio - 1.0).abs() < 0.015, "point {number}: {ratio}");
    }
    let cycle = |flags: &str| {
        sandbox.run(&format!("sim cycle --json {flags}")).json()["cycle_s"]
            .as_f64()
            .unwrap()
    };
    assert!(3.0 * cycle("--station station.yaml") <= cycle(""));
    for fault in ["dim", "dark-corner", "no-picture", "dead"] {
        test(&sandbox, &format!("--fault {fault}")).exits(1);
    }
    test(&sandbox, "--fault meter-silent").exits(3);
}

#[test]
fn the_probes_zero_together() {
    let run = test(&probes(&[]), "").exits(0).json();
    // In simulated time: 10 s to zero, and under a second to connect each of the 13.
    let set_up_s = run["steps"][0]["duration_s"].as_f64().unwrap();
    assert!((10.0..23.0).contains(&set_up_s), "{set_up_s}");
}

#[test]
fn a_correction_is_its_own_probes_alone() {
    let plain = test(&probes(&[]), "").exits(0).json();
    let change = (
        "0002\", correction: {luminance: 1.0}",
        "0002\", correction: {luminance: 1.1}",
    );
    let corrected = test(&probes(&[change]), "").exits(0).json();
    for number in 1..=13 {
        let factor = if number == 2 { 1.1 } else { 1.0 };
        let ratio = point(&corrected, number) / point(&plain, number);
        assert!((ratio - factor).abs() < 0.002, "point {number}: {ratio}");
    }
    let stated = corrected["facts"]["meter_correction"].as_str().unwrap();
    assert!(stated.contains("p2: luminance x 1.1,"), "{stated}");
}

#[test]
fn a_place_with_no_probe_is_left_out_and_shown_so() {
    let ran = test(&probes(&[NO_FIRST]), "")
        .exits(0)
        .says("for lack of a probe");
    assert_eq!(
        ran.json()["not_tested"],
        json!(["luminance.p1", "uniformity.13"])
    );
}

#[test]
fn a_place_with_no_probe_goes_to_a_meter_that_is_moved() {
    let sandbox = probes(&[NO_FIRST, ("probes:\n", "meter: p1\nprobes:\n")]);
    let run = test(&sandbox, "").exits(0).json();
    assert_eq!(run["not_tested"], json!([]));
    assert_eq!(run["facts"]["by_hand"], "positioner");
    test(&sandbox, "--fault dark-corner").exits(1);
}

#[test]
fn a_probe_on_a_port_that_can_be_renumbered_is_warned_of() {
    assert!(!test(&probes(&[]), "").exits(0).err.contains("renumbered"));
    let by_port = ("usb: \"132b:210d:0002\"", "port: /dev/ttyACM2");
    test(&probes(&[by_port]), "")
        .exits(0)
        .says("renumbered")
        .says("p2");
}

#[test]
fn probes_that_cannot_be_are_refused() {
    let refusals = [
        ("p2: {x_mm: 154.7, y_mm: 10}", "p2: {x_mm: 10, y_mm: 11}"),
        ("p2: {x_mm: 154.7,", "adapter: {x_mm: 154.7,"),
        ("p5: {x_mm: 154.7,", "p5: {x_mm: 140,"),
        ("probes:\n", "meter: p1\nprobes:\n"),
        ("p9: {x_mm: 299.4,", "p9: {x_mm: 297.4,"),
        ("p9: {x_mm: 299.4,", "p9: {x_mm: 2994,"),
    ];
    for change in refusals {
        test(&probes(&[change]), "").exits(2).says("station.yaml:");
    }
}

#[test]
fn a_study_of_the_probes_finds_no_false_verdict() {
    probes(&[])
        .run("sim escapes --station station.yaml --units 100")
        .exits(0);
}
