//! The factory's system hears of every change to a panel's standing or holds.

use crate::holds::{SIGNED, names_in};
use crate::quality::{OPEN, serial};
use crate::support::*;
use serde_json::{Value, json};

const SYNC: &str = "sync --station station.yaml --data data --json";

/// Makes a station whose factory's system takes messages only while the file `up` exists.
fn station(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let report = format!("{{command: [sh, mes.sh], timeout_s: 600, {keys}}}");
    let factory = format!("factory: {{simulated_runs: true, report: {report}}}\nddc:");
    sandbox.station(&[("ddc:", &factory)]);
    sandbox.write("mes.sh", "test -e up && cat >> taken");
    sandbox.write("taken", "");
    sandbox.write("up", "");
    sandbox
}

fn go_down(sandbox: &Sandbox) {
    std::fs::remove_file(sandbox.path("up")).unwrap();
}

fn test(sandbox: &Sandbox, number: u32, flags: &str) -> Value {
    let flags = format!("--station station.yaml {flags}");
    sandbox.test_serial(&serial(number), &flags).json()
}

fn sign(sandbox: &Sandbox, line: &str) {
    sandbox.on_data(&format!("{line} {SIGNED}")).exits(0);
}

/// Delivers what waits, and gives each message since the last call once.
fn heard(sandbox: &Sandbox) -> Vec<Value> {
    sandbox.write("up", "");
    sandbox.run(SYNC).exits(0);
    let mut messages = Vec::<Value>::new();
    for line in sandbox.read("taken").lines() {
        let message: Value = serde_json::from_str(line).unwrap();
        let is_repeat =
            |known: &Value| known["run_id"] == message["run_id"] && known["id"] == message["id"];
        if !messages.iter().any(is_repeat) {
            messages.push(message);
        }
    }
    sandbox.write("taken", "");
    messages
}

fn words(messages: &[Value], key: &str) -> Vec<String> {
    let word = |message: &Value| message[key].as_str().unwrap().to_owned();
    messages.iter().map(word).collect()
}

#[test]
fn a_void_is_followed_by_an_update_with_the_standing_that_is_left() {
    let sandbox = station("");
    test(&sandbox, 1, "--fault dim");
    let pass = test(&sandbox, 1, "");
    assert_eq!(words(&heard(&sandbox), "verdict"), ["FAIL", "PASS"]);

    sign(&sandbox, &format!("void {} --run 2", serial(1)));
    let [update] = &heard(&sandbox)[..] else {
        panic!("one update is expected");
    };
    assert_eq!([&update["verdict"], &update["standing"]], ["FAIL", "FAIL"]);
    assert_eq!(update["serial"], pass["serial"]);
    assert_ne!(update["run_id"], pass["run_id"]);
    assert_eq!(update["facts"]["void_runs"], pass["run_id"]);
    assert_eq!(update["standing_failures"][0]["name"], "luminance.average");

    sign(&sandbox, &format!("use-as-is {}", serial(1)));
    assert_eq!(words(&heard(&sandbox), "standing"), ["USE AS IS"]);
    sandbox
        .on_data(&format!("note {} seen --operator QA", serial(1)))
        .exits(0);
    assert!(heard(&sandbox).is_empty());
}

#[test]
fn a_run_that_was_voided_before_its_delivery_is_never_the_last_word_as_a_pass() {
    for (format, key, expected) in [
        ("wsjf", "result", ["T", "T"]),
        ("json", "verdict", ["PASS", "ABORTED"]),
    ] {
        let sandbox = station(&format!("format: {format}"));
        go_down(&sandbox);
        test(&sandbox, 1, "");
        sign(&sandbox, &format!("void {} --run 1", serial(1)));
        assert_eq!(words(&heard(&sandbox), key), expected);
    }
}

#[test]
fn a_hold_and_its_release_reach_the_system_for_those_panels_alone() {
    let sandbox = station("");
    test(&sandbox, 1, "--lot T1");
    test(&sandbox, 2, "--lot T2");
    heard(&sandbox);
    sign(&sandbox, "hold add H --lot T1");
    let held = heard(&sandbox);
    assert_eq!(words(&held, "serial"), [serial(1)]);
    assert_eq!(words(&held, "verdict"), ["ABORTED"]);
    assert_eq!(names_in(&held[0]), ["H"]);

    test(&sandbox, 1, "");
    let retested = heard(&sandbox);
    assert_eq!(words(&retested, "verdict"), ["PASS", "ABORTED"]);
    assert_eq!(names_in(&retested[0]), ["H"]);

    sign(&sandbox, "hold release H");
    let released = heard(&sandbox);
    assert_eq!(words(&released, "verdict"), ["PASS"]);
    assert_eq!(released[0]["holds"], json!([]));
}

#[test]
fn a_rejection_takes_back_the_passes_of_its_lot_and_a_concession_gives_them_again() {
    let sandbox = station("format: wsjf");
    sandbox
        .run(&format!("lot open L1 --size 4 --plan line {OPEN}"))
        .exits(0);
    let last_on_first_panel = || {
        let messages = heard(&sandbox);
        let last = messages.iter().rfind(|message| message["sn"] == serial(1));
        last.map(|message| message["result"].clone())
    };
    test(&sandbox, 1, "--lot L1");
    assert_eq!(last_on_first_panel().unwrap(), "P");
    test(&sandbox, 2, "--lot L1 --fault dim");
    assert_eq!(last_on_first_panel().unwrap(), "T");
    sandbox.on_data("lot close L1").exits(1);
    assert_eq!(last_on_first_panel(), None);
    sign(&sandbox, "lot dispose L1 concession");
    assert_eq!(last_on_first_panel().unwrap(), "P");
}

#[test]
fn a_failure_that_a_restore_carried_over_is_sent() {
    let sandbox = station("");
    test(&sandbox, 1, "");
    heard(&sandbox);
    sandbox.on_data("backup old.sqlite").exits(0);
    // The demo station reports nothing, so these failures are lost before the system hears of them.
    for number in [1, 2] {
        sandbox.test_serial(&serial(number), "--fault dim").exits(1);
    }
    sandbox.on_data("restore old.sqlite").exits(0);
    let messages = heard(&sandbox);
    assert_eq!(words(&messages, "serial"), [serial(1), serial(2)]);
    assert_eq!(words(&messages, "verdict"), ["FAIL", "FAIL"]);
}

#[test]
fn an_update_waits_out_an_outage_and_only_the_latest_state_is_sent() {
    let sandbox = station("");
    test(&sandbox, 1, "--lot T1");
    heard(&sandbox);
    go_down(&sandbox);
    sign(&sandbox, "hold add A --lot T1");
    assert_eq!(sandbox.run(SYNC).exits(3).json()["waiting"], 1);
    sign(&sandbox, "hold add B --lot T1");
    sign(&sandbox, "hold release A");
    let messages = heard(&sandbox);
    assert_eq!(messages.iter().map(names_in).collect::<Vec<_>>(), [["B"]]);
}

#[test]
fn a_site_can_turn_updates_off() {
    let sandbox = station("updates: false");
    test(&sandbox, 1, "");
    sign(&sandbox, &format!("void {} --run 1", serial(1)));
    assert_eq!(heard(&sandbox).len(), 1);
}

/// The fixture is a folder as the first release with an outbox left it. Its system had taken a PASS of each of the first
/// two panels, and the second PASS was then voided. The third panel's run was still waiting.
#[test]
fn the_first_format_of_the_outbox_repeats_nothing_and_loses_nothing() {
    let sandbox = station("");
    std::fs::create_dir(sandbox.path("data")).unwrap();
    for name in ["records.sqlite", "outbox.sqlite"] {
        let fixture = project(&format!("tests/fixtures/outbox-format-1/{name}"));
        std::fs::copy(fixture, sandbox.path(&format!("data/{name}"))).unwrap();
    }
    let messages = heard(&sandbox);
    assert_eq!(words(&messages, "serial"), [serial(3), serial(2)]);
    assert_eq!(words(&messages, "standing"), ["PASS", "NO VERDICT"]);
}

#[test]
fn a_panel_with_no_run_here_is_named_with_its_hyphens() {
    let sandbox = station("");
    test(&sandbox, 1, "");
    heard(&sandbox);
    sandbox.write("list.txt", OTHER_SERIAL);
    sign(&sandbox, "hold add H --serials list.txt");
    assert_eq!(words(&heard(&sandbox), "serial"), [OTHER_SERIAL]);
}
