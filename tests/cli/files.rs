//! `init`, `limits`, `label`, `edid`, and station files.

use crate::support::*;

#[test]
fn init_writes_files_that_work_and_overwrites_none() {
    let sandbox = Sandbox::new();
    sandbox.run("init here").exits(0);
    sandbox
        .test("--model here/limits/BT140GW01-V9.yaml")
        .exits(0);
    sandbox.write("here/stations/line.yaml", "mine");
    sandbox.run("init here").exits(0).says("kept");
    assert_eq!(sandbox.read("here/stations/line.yaml"), "mine");
}

#[test]
fn limits_shows_assumptions_and_conflicts_and_refuses_a_bad_file_by_line() {
    let sandbox = Sandbox::new();
    sandbox
        .run("limits bt140gw01~v.9")
        .exits(0)
        .says("logic.current and logic.power conflict");
    sandbox.run("limits BT140GW04").exits(0).says("† assumed");
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "bad.yaml",
        &[("{max: 1.5, unit: A", "{max: 1500, unit: mA")],
    );
    sandbox
        .run("limits bad.yaml")
        .exits(2)
        .says("bad.yaml:18:")
        .says("in A");
}

#[test]
fn label_decodes_by_the_models_own_alphabet() {
    let sandbox = Sandbox::new();
    for (model, date) in [("BT140GW04", "2010-12-19"), ("BT140GW03", "2010-12-18")] {
        let label = sandbox
            .run(&format!("label *a0cj11200042* --model {model} --json"))
            .exits(0)
            .json();
        assert_eq!(
            (&label["serial"], &label["date"]),
            (&OTHER_SERIAL.into(), &date.into())
        );
    }
    sandbox
        .run(&format!("label A109B230CJL004 --model {V9}"))
        .exits(2)
        .says("carton");
}

#[test]
fn an_edid_of_zeros_has_a_valid_checksum_and_still_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("zeros.bin", [0; 128]);
    let judged = sandbox
        .run(&format!("edid zeros.bin --model {V9} --json"))
        .exits(1)
        .json();
    assert_eq!(
        (
            &measurement(&judged, "edid.checksum")["verdict"],
            &measurement(&judged, "edid.header")["verdict"]
        ),
        (&"PASS".into(), &"FAIL".into())
    );
    sandbox.write("short.hex", "00 ff ff");
    sandbox.run("edid short.hex").exits(2).says("short.hex");
}

#[test]
fn a_station_file_that_cannot_work_is_refused_before_any_run() {
    let sandbox = Sandbox::new();
    for (old, new, message) in [
        ("pin: 1}", "pin: 0}", "in use already"),
        ("meter: meter", "meter: stage", "the drivers that can are"),
        ("meter: meter", "meter: lamp", "not under `instruments`"),
        (
            "driver: grbl",
            "driver: grbl\n    zero: true",
            "no meaning for the grbl driver",
        ),
        ("    line: 38400 7O1 rts/cts", "", "`line` is missing"),
        (
            "current_limit_a: 3.0",
            "current_limit_a: 1.5",
            "would hide a failure",
        ),
        (
            "    video: {channel: 2}",
            "",
            "needs vcc and video in one capture",
        ),
        (
            "video: {channel: 2}",
            "video: {channel: 1}",
            "on that input already",
        ),
    ] {
        sandbox.station(&[(old, new)]);
        sandbox
            .test("--station station.yaml")
            .exits(2)
            .says("station.yaml")
            .says(message);
    }
    assert!(!sandbox.path("data").exists());
}
