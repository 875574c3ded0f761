//! The desk bench, with a simulated graphics card. `.ci/qemu.sh` tries the real kernel's.

use crate::support::*;
use serde_json::{Value, json};

const EDP_SERIAL: &str = "EX240700042";

/// Makes the shipped desk bench, simulated, with these keys after `connector:`.
fn desk(connector: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.edit(
        "stations/desk.yaml",
        "station.yaml",
        &[
            ("format: 1\n", "format: 1\nsimulation: built-in\n"),
            ("connector: eDP-1", &format!("connector: {connector}")),
        ],
    );
    sandbox.edit("limits/example-edp.yaml", "edp.yaml", &[]);
    sandbox
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.on_data(&format!(
        "test {EDP_SERIAL} --station station.yaml --model edp.yaml --fast --seed 1 {flags}"
    ))
}

fn error_of(sandbox: &Sandbox, fault: &str) -> Value {
    test(sandbox, &format!("--json --fault {fault}"))
        .exits(3)
        .json()
}

fn is_untested(run: &Value, name: &str) -> bool {
    run["not_tested"].as_array().unwrap().contains(&json!(name))
}

#[test]
fn an_edp_panel_passes_and_the_record_has_the_settings_and_the_link() {
    let sandbox = desk("eDP-1");
    let run = test(&sandbox, "--json").exits(0).json();
    let facts = &run["facts"];
    assert_eq!(facts["video_mode"], "1920x1080 at 60 Hz");
    assert_eq!(facts["edid_route"], "the connector's bus");
    let settings = facts["video_settings"].as_str().unwrap();
    let made = "Broadcast RGB: Full; GAMMA_LUT: 0; backlight percent: 100; max bpc: 12; not offered: DEGAMMA_LUT";
    assert!(settings.starts_with(made), "{settings}");
    assert_eq!(
        facts["dpcd"],
        "DPCD 1.4, OUI 001234, device 53494D54434E, hardware 1.0, firmware 2.7"
    );
    // The table's entry is 13500 steps of 200 kHz.
    assert_eq!(
        facts["video_link"],
        "2 x 2.70 Gbit/s, locked, 0 symbol errors"
    );
    assert!(!is_untested(&run, "edid"));
    test(&sandbox, "--fault edid-checksum").exits(1);
}

#[test]
fn a_fault_of_the_video_output_blames_the_station_and_names_its_cause() {
    let sandbox = desk("eDP-1");
    for (fault, trouble, cause) in [
        ("desktop-running", "busy", "a desktop"),
        ("scaled-mode", "wrong-instrument", "asks for 3840x2160"),
        ("hidden-converter", "wrong-instrument", "converter: true"),
        ("backlight-locked", "no-permission", "backlight"),
        ("link-errors", "video-link", "symbol errors"),
    ] {
        let run = error_of(&sandbox, fault);
        assert_eq!(run["trouble"], trouble, "{fault}");
        assert!(run["reason"].as_str().unwrap().contains(cause), "{run}");
    }
    assert_ne!(sandbox.standing(EDP_SERIAL), "FAIL");
}

#[test]
fn behind_a_converter_the_edid_neither_passes_nor_fails() {
    for connector in ["HDMI-A-1", "DP-2", "eDP-1\n    converter: true"] {
        let sandbox = desk(connector);
        let run = test(&sandbox, "--json --fault hidden-converter")
            .exits(0)
            .json();
        assert!(is_untested(&run, "edid"), "{connector}");
        assert_eq!(run["facts"]["edid"], Value::Null);
    }
    test(&desk("HDMI-A-1\n    converter: false"), "")
        .exits(2)
        .says("without a converter");
    test(&desk("card0-eDP-1"), "")
        .exits(2)
        .says("without the card");
}

#[test]
fn on_displayport_a_wrong_edid_fails_only_once_a_good_panel_has_passed() {
    let sandbox = desk("DP-1\n    converter: false");
    assert_eq!(
        error_of(&sandbox, "hidden-converter")["trouble"],
        "panel-or-bench"
    );
    sandbox
        .on_data("test EX240700043 --station station.yaml --model edp.yaml --fast --seed 2")
        .exits(0);
    test(&sandbox, "--fault edid-wrong-model").exits(1);
}

#[test]
fn a_verdict_by_eye_says_what_the_bench_cannot_test() {
    let sandbox = desk("HDMI-A-1");
    let flags = "--station station.yaml --plan eyes";
    let said = sandbox
        .on_data(&format!(
            "test {V9_SERIAL} --model BT140GW01-V9 --fast {flags}"
        ))
        .exits(0);
    sandbox.certified(V9_SERIAL, "");
    for text in [said.out, sandbox.read("unit.html")] {
        for words in [
            "Not tested: edid, rush, sequence",
            "luminance",
            "no current and no power sequence",
            "A converter board on HDMI-A-1",
        ] {
            assert!(text.contains(words), "{words} is not in {text}");
        }
    }
    sandbox
        .test(&format!("{flags} --fault line-defect"))
        .exits(1);
}
