//! One panel has one verdict: it cannot pass under a new label, vanish from a lot's sample, or go unjudged for ever.

use crate::quality::{OPEN, serial};
use crate::support::*;
use serde_json::Value;

/// Writes the V.9's EDID with another serial number.
fn write_edid(sandbox: &Sandbox, name: &str, number: u32) {
    let limits = std::fs::read_to_string(project("limits/BT140GW01-V9.yaml")).unwrap();
    let (_, reference) = limits.split_once("reference: |").unwrap();
    let digits = reference.split_whitespace().take(128);
    let mut bytes: Vec<u8> = digits
        .map(|pair| u8::from_str_radix(pair, 16).unwrap())
        .collect();
    bytes[12..16].copy_from_slice(&number.to_le_bytes());
    bytes[127] = bytes[..127]
        .iter()
        .fold(0u8, |sum, byte| sum.wrapping_sub(*byte));
    sandbox.write(name, bytes);
}

#[test]
fn a_panel_under_a_new_label_is_stopped_and_its_first_label_named() {
    let sandbox = Sandbox::new();
    write_edid(&sandbox, "one.bin", 0x0005_94F1);
    write_edid(&sandbox, "other.bin", 0x0005_94F2);
    sandbox
        .test_serial(&serial(1), "--edid one.bin --fault dim")
        .exits(1);
    for label in [2, 3] {
        let run = sandbox
            .test_serial(&serial(label), "--edid one.bin")
            .exits(3)
            .json();
        assert_eq!(run["trouble"], "same-panel");
        assert!(
            run["reason"].as_str().unwrap().contains(&serial(1)),
            "{run}"
        );
        assert_eq!(measurement(&run, "rush.vcc.peak")["verdict"], "SKIPPED");
    }
    sandbox.test_serial(&serial(1), "--edid one.bin").exits(0);
    sandbox.test_serial(&serial(2), "--edid other.bin").exits(0);
    for run in [1, 2] {
        let void = format!(
            "void {} --run {run} --reason misread --operator QA",
            serial(1)
        );
        sandbox.on_data(&void).exits(0);
    }
    sandbox.test_serial(&serial(3), "--edid one.bin").exits(0);
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_plan_of_the_edid_alone_stops_it_too() {
    let sandbox = Sandbox::new();
    write_edid(&sandbox, "one.bin", 40_213);
    sandbox.station(&[("\nplans:", "\nplans:\n  id: {steps: [edid]}")]);
    let flags = "--station station.yaml --plan id --edid one.bin";
    sandbox.test_serial(&serial(1), flags).exits(0);
    sandbox.test_serial(&serial(2), flags).exits(3);
}

#[test]
fn a_number_that_all_panels_carry_stops_none() {
    for filler in [0, 1, 4, 0x0101_0101, 0xFFFF_FFFF] {
        let sandbox = Sandbox::new();
        write_edid(&sandbox, "same.bin", filler);
        for label in [1, 2] {
            sandbox
                .test_serial(&serial(label), "--edid same.bin")
                .exits(0);
        }
    }
    let sandbox = Sandbox::new();
    write_edid(&sandbox, "same.bin", 40_213);
    sandbox.test_serial(&serial(1), "--edid same.bin").exits(0);
    sandbox
        .test_serial(&serial(2), "--edid same.bin")
        .exits(3)
        .says("shared_edid_serials");
    sandbox.station(&[(
        "\nplans:",
        &format!("\ndiscipline: {{shared_edid_serials: [{V9}]}}\nplans:"),
    )]);
    sandbox
        .test_serial(&serial(2), "--edid same.bin --station station.yaml")
        .exits(0);
    // Two labels have had verdicts with it by now, so the records themselves show that it is shared.
    sandbox.test_serial(&serial(3), "--edid same.bin").exits(0);
}

/// Makes a fixture whose lid reads open for as long as the file `open` is there, and which then takes the file away.
const FIXTURE: &str = r#"
while read -r line; do
    id=${line#*'"id":'}
    id=${id%%,*}
    case $line in
    *'"identify"'*) result='{"identity": "lid"}' ;;
    *) if rm open 2>/dev/null; then result='{"on": false}'; else result='{"on": true}'; fi ;;
    esac
    echo "{\"jsonrpc\": \"2.0\", \"id\": $id, \"result\": $result}"
done
"#;

#[test]
fn a_new_label_is_refused_until_the_lid_has_opened() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;
    let sandbox = Sandbox::new();
    sandbox.write("lid.sh", FIXTURE);
    let factory =
        "\nfactory: {simulated_runs: true, fixture: {command: [sh, lid.sh], lid: 0}}\nplans:";
    sandbox.station(&[("\nplans:", factory)]);
    let line =
        format!("run --station station.yaml --model {V9} --data data --fast --operator QA --json");
    let mut service = sandbox.command(&line);
    service
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut service = service.spawn().unwrap();
    let mut scanner = service.stdin.take().unwrap();
    let mut runs = BufReader::new(service.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let mut answer = || {
        let mut objects = runs
            .by_ref()
            .map(|line| serde_json::from_str::<Value>(&line).unwrap());
        objects.find(|each| each.get("verdict").is_some()).unwrap()
    };
    writeln!(scanner, "{}", serial(1)).unwrap();
    assert_eq!(answer()["verdict"], "PASS");
    writeln!(scanner, "{}", serial(2)).unwrap();
    let refusal = answer()["reason"].to_string();
    assert!(refusal.contains("lid has not opened"), "{refusal}");
    assert!(refusal.contains(&serial(1)), "{refusal}");
    // The same label is a retest, and needs no opening.
    writeln!(scanner, "{}", serial(1)).unwrap();
    assert_eq!(answer()["verdict"], "PASS");
    sandbox.write("open", "");
    while sandbox.path("open").exists() {
        std::thread::yield_now();
    }
    writeln!(scanner, "{}", serial(3)).unwrap();
    assert_eq!(answer()["verdict"], "PASS");
    drop(scanner);
    service.wait().unwrap();
}

/// Makes a lot of 8 whose sample is full of good panels, after the panel numbered 9 gave no verdict.
fn lot_with_a_silent_panel() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!(
            "lot open L --size 30 --major 6.5 --minor 6.5 {OPEN}"
        ))
        .exits(0);
    let flags = "--lot L --plan incoming";
    let run = sandbox.test_serial(&serial(9), &format!("{flags} --fault ddc-pin-open"));
    assert_eq!(run.exits(3).json()["trouble"], "no-contact");
    sandbox
}

fn fill_sample(sandbox: &Sandbox) -> Value {
    for number in 1..=8 {
        sandbox
            .test_serial(&serial(number), "--lot L --plan incoming")
            .exits(0);
    }
    sandbox.on_data("lot status L --json").exits(0).json()
}

#[test]
fn one_sampled_panel_with_no_verdict_holds_its_lot() {
    let sandbox = lot_with_a_silent_panel();
    assert_eq!(fill_sample(&sandbox)["decision"], "HOLD");
    sandbox
        .on_data("lot close L")
        .exits(2)
        .says("without a verdict");
    let void = format!("void {} --run 1 --reason misread --operator QA", serial(9));
    sandbox.on_data(&void).exits(0).says("now stands as ACCEPT");
}

#[test]
fn a_panel_that_is_declared_dead_is_a_major_defective_until_it_passes() {
    let sandbox = lot_with_a_silent_panel();
    let declare = format!("declare-dead {} --reason reseated~twice", serial(9));
    sandbox.on_data(&declare).exits(2).says("--operator");
    sandbox.on_data("backup old.sqlite").exits(0);
    sandbox
        .on_data(&format!("{declare} --operator QA"))
        .exits(0)
        .says("reseated twice");
    sandbox
        .on_data(&format!("{declare} --operator QA"))
        .exits(2)
        .says("already");
    assert_eq!(sandbox.standing(&serial(9)), "FAIL");
    assert_eq!(sandbox.certified(&serial(9), ""), "FAIL");
    let major = &sandbox.on_data("lot status L --json").exits(0).json()["classes"][0];
    assert_eq!(
        (&major["tested"], &major["defective"]),
        (&1.into(), &1.into())
    );
    sandbox
        .on_data("report decisions")
        .exits(0)
        .says("reseated twice");
    sandbox.on_data("restore old.sqlite").exits(0);
    assert_eq!(sandbox.standing(&serial(9)), "FAIL");
    assert_eq!(
        sandbox.test_serial(&serial(9), "").exits(0).json()["standing"],
        "PASS"
    );
}

#[test]
fn only_a_panel_that_gave_nothing_to_measure_can_be_declared_dead() {
    let sandbox = Sandbox::new();
    let declare = format!("declare-dead {V9_SERIAL} --reason dark --operator QA");
    sandbox.test("").exits(0);
    sandbox.on_data(&declare).exits(2).says("last run");
    sandbox.test("--fault meter-silent").exits(3);
    sandbox
        .on_data(&declare)
        .exits(2)
        .says("an error of the station");
}

#[test]
fn the_station_locks_until_it_has_failed_its_known_bad_sample() {
    let sandbox = Sandbox::new();
    let sample = serial(7);
    let rule = format!(
        "\ndiscipline:\n  known_bad: [{{model: {V9}, serial: {sample}, every_hours: 12, fails: [luminance.average]}}]\nplans:"
    );
    sandbox.station(&[("\nplans:", &rule)]);
    let ordinary = || sandbox.test("--station station.yaml");
    let check =
        |faults: &str| sandbox.test_serial(&sample, &format!("--station station.yaml {faults}"));
    ordinary().exits(3).says("known-bad sample is due");
    assert_eq!(
        check("--fault slightly-dim").exits(1).json()["golden"],
        true
    );
    ordinary().exits(0);
    check("--fault slightly-dim --fault meter-reads-high").says("did not fail luminance.average");
    ordinary().exits(3).says("did not fail luminance.average");
    // A failure for another reason does not show that the bench can see this one.
    check("--fault logic-current").exits(1);
    ordinary().exits(3);
    check("--fault slightly-dim").exits(1);
    ordinary().exits(0);
}

#[test]
fn doctor_and_the_golden_panel_catch_what_a_run_would_blame_on_the_panel() {
    let golden = format!(
        "\ndiscipline:\n  golden: [{{model: {V9}, serial: {}, every_hours: 12, drift_percent: 9, reference: {{luminance.average: 225}}}}]\nplans:",
        serial(7)
    );
    for (fault, advice) in [
        ("video-levels", Some("16 to 235")),
        ("generator-swaps", Some("order of colours")),
        ("video-cable-out", Some("video cable")),
        ("stage-shifted", Some("black box")),
        ("dirty-lens", None),
    ] {
        let sandbox = Sandbox::new();
        if let Some(advice) = advice {
            sandbox
                .run(&format!("doctor --station demo --fast --fault {fault}"))
                .exits(3)
                .says(advice);
        }
        sandbox.station(&[("\nplans:", &golden)]);
        sandbox
            .test_serial(&serial(7), "--station station.yaml")
            .exits(0);
        sandbox.test_serial(
            &serial(7),
            &format!("--station station.yaml --fault {fault}"),
        );
        sandbox
            .test("--station station.yaml")
            .exits(3)
            .says("golden panel");
    }
}
