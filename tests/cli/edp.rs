//! A panel whose EDID runs on VCC.

use crate::other_panels::{SERIAL, example, example_edid, test};
use crate::support::*;

const KEY: &str = "edid_needs_vcc: true\n";

fn ddc_alone(sandbox: &Sandbox, simulation: &str) {
    sandbox.write(
        "station.yaml",
        format!(
            "format: 1\nname: own\n{simulation}plans: {{line: {{steps: [edid]}}}}\n\
             instruments: {{adapter: {{driver: i2cdriver, port: absent}}}}\nddc: adapter\n"
        ),
    );
}

/// Writes the limits file, with other text in place of its `edid`.
fn with_edid(sandbox: &Sandbox, edid: &str) -> String {
    let text = sandbox.read("own.yaml");
    let own = text.find("\nedid:").unwrap()..text.find("\nlabel:").unwrap();
    text.replace(&text[own], edid)
}

fn changed_edid(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut edid = example_edid();
    edid[offset..][..bytes.len()].copy_from_slice(bytes);
    edid[127] = edid[..127]
        .iter()
        .fold(0u8, |sum, &byte| sum.wrapping_sub(byte));
    edid
}

#[test]
fn a_timing_that_is_only_in_an_extension_block_fails_no_panel() {
    let mut dummy_descriptor = [0; 18];
    dummy_descriptor[3] = 0x10;
    let edid = changed_edid(54, &dummy_descriptor);
    let sandbox = example(&[]);
    let reference = format!("\nedid: {{reference: {}}}", hex::encode(&edid));
    sandbox.write("own.yaml", with_edid(&sandbox, &reference));
    let run = test(&sandbox, "").exits(0).json();
    let not_tested = run["not_tested"].as_array().unwrap();
    assert!(not_tested.contains(&"edid.timing".into()));

    sandbox.write("own.yaml", with_edid(&sandbox, ""));
    sandbox.write("dump.bin", edid);
    test(&sandbox, "--edid dump.bin").exits(3).says("extension");
}

#[test]
fn a_draft_from_an_edid_that_names_no_interface_leaves_the_question_open() {
    let sandbox = Sandbox::new();
    sandbox.write("dump.bin", changed_edid(0x14, &[0x90]));
    sandbox.run("limits new dump.bin --out own.yaml").exits(0);
    assert!(sandbox.read("own.yaml").contains(&format!("\n# {KEY}")));
}

#[test]
fn a_slow_signal_that_has_no_maximum_is_waited_for() {
    let sandbox = example(&[("typ: 70, max: 200", "typ: 450"), ("  sequence.t3:", "#")]);
    test(&sandbox, "").exits(0);
}

#[test]
fn a_typical_time_beyond_any_interval_is_not_waited_out() {
    let sandbox = example(&[
        ("typ: 70, max: 200", "typ: 450000"),
        ("  sequence.t3:", "#"),
    ]);
    ddc_alone(&sandbox, "simulation: built-in\n");
    let run = test(&sandbox, "--station station.yaml").exits(3).json();
    assert_ne!(measurement(&run, "contact")["verdict"], "PASS");
}

#[test]
fn it_is_read_before_the_backlight_is_powered() {
    let sandbox = example(&[]);
    for (fault, status, cause) in [
        ("edid-wrong-model", 1, "another model"),
        ("no-panel", 3, "nothing answers"),
        ("dead", 1, "raises no hpd"),
        ("vcc-pin-open", 3, "nothing answers"),
        ("ddc-pin-open", 3, "nothing answers"),
        ("short", 1, "VCC is shorted"),
    ] {
        let ran = test(&sandbox, &format!("--fault {fault}")).exits(status);
        assert!(!ran.err.contains("noticed"), "{}", ran.err);
        assert!(ran.out.contains(cause), "{}", ran.out);
        let run = ran.json();
        assert_eq!(measurement(&run, "rush.vcc.peak")["verdict"], "SKIPPED");
    }
}

#[test]
fn a_shorted_backlight_fails_though_no_rush_is_asked_of_it() {
    let sandbox = example(&[]);
    test(&sandbox, "--fault led-short")
        .exits(1)
        .says("V_LED is shorted");
}

#[test]
fn on_a_switched_supply_a_short_fails_and_an_empty_fixture_is_no_stuck_bus() {
    let sandbox = example(&[]);
    sandbox.edit(
        "stations/incoming.yaml",
        "low.yaml",
        &[
            ("\nname:", "\nsimulation: built-in\nname:"),
            ("\nplans:", "\nplans:\n  own: {steps: [edid]}"),
        ],
    );
    let judge = |fault: &str| test(&sandbox, &format!("--station low.yaml --plan own {fault}"));
    judge("").exits(0);
    assert!(
        judge("--fault short")
            .exits(1)
            .out
            .contains("current limit")
    );
    assert!(
        judge("--fault no-panel")
            .exits(3)
            .out
            .contains("no-contact")
    );
}

#[test]
fn a_ddc_adapter_and_a_person_are_a_station_for_it() {
    let sandbox = example(&[]);
    ddc_alone(&sandbox, "simulation: built-in\n");
    let flags = "--station station.yaml --model own.yaml";
    let run = sandbox.test_serial(SERIAL, flags).exits(0).json();
    assert_eq!(run["facts"]["by_hand"], "supply");
    sandbox
        .test_serial(SERIAL, &format!("{flags} --fault short"))
        .exits(3);
    sandbox
        .run(&format!("doctor --fast {flags}"))
        .exits(0)
        .says("its EDID is a EXAMPLE-EDP's");
}

#[test]
fn an_adapter_that_cannot_reach_aux_is_warned_of() {
    let sandbox = example(&[]);
    ddc_alone(&sandbox, "");
    sandbox
        .run(&format!(
            "test {SERIAL} --station station.yaml --model own.yaml --data records"
        ))
        .says("over AUX");
}

#[test]
fn a_file_that_is_silent_on_vcc_is_warned_of_with_or_without_a_reference() {
    let silent = example(&[(KEY, "")]);
    test(&silent, "").exits(0).says(KEY.trim());
    let without = with_edid(&silent, "");
    silent.write("own.yaml", &without);
    test(&silent, "").says(KEY.trim());
    silent.write("own.yaml", without + KEY);
    assert!(!test(&silent, "").exits(0).err.contains("needs_vcc"));

    let stated = example(&[(KEY, "edid_needs_vcc: false\n")]);
    assert!(!test(&stated, "").exits(0).err.contains("needs_vcc"));
}
