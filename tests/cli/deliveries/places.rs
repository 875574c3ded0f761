//! Reports that go to several places.

use super::reports::{SYNC, record};
use crate::holds::SIGNED;
use crate::quality::serial;
use crate::support::*;
use serde_json::{Value, json};

/// The script adds each report to the file that it is given, unless a file beside that tells it otherwise.
const SCRIPT: &str = "test -e $1.down && exit 1
test -e $1.refuses && exit 65
while test -e $1.hangs; do sleep 0.05; done
cat >> $1";

fn place(target: &str, keys: &str) -> String {
    format!("{{command: [sh, mes.sh, {target}.txt], timeout_s: 600, {keys}}}")
}

fn list(entries: &[(&str, &str)]) -> String {
    let entries = entries.iter().map(|(target, keys)| place(target, keys));
    format!("[{}]", Vec::from_iter(entries).join(", "))
}

fn report_to(sandbox: &Sandbox, report: &str) {
    let factory = format!("factory: {{simulated_runs: true, report: {report}}}\nddc:");
    sandbox.station(&[("ddc:", &factory)]);
    sandbox.write("mes.sh", SCRIPT);
}

fn two_places() -> Sandbox {
    let sandbox = Sandbox::new();
    let places = [("a", "name: main"), ("b", "name: WATS, format: wsjf")];
    report_to(&sandbox, &list(&places));
    sandbox
}

fn heard(sandbox: &Sandbox, target: &str, key: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(sandbox.path(&format!("{target}.txt")));
    let text = text.unwrap_or_default();
    let messages = text.lines().flat_map(serde_json::from_str::<Value>);
    messages.map(|message| message[key].clone()).collect()
}

fn remove(sandbox: &Sandbox, name: &str) {
    std::fs::remove_file(sandbox.path(name)).unwrap();
}

#[test]
fn a_place_that_hangs_delays_no_other_and_each_gets_its_format() {
    let sandbox = two_places();
    record(&sandbox, 1..=2);
    sandbox.write("a.txt.hangs", "");
    let mut syncing = sandbox.command(SYNC);
    let syncing = syncing
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    await_that("WATS has both", || heard(&sandbox, "b", "sn").len() == 2);
    assert!(heard(&sandbox, "a", "serial").is_empty());
    remove(&sandbox, "a.txt.hangs");
    let synced = Ran::from(syncing.wait_with_output().unwrap())
        .exits(0)
        .json();
    assert_eq!(synced["reported"], 4);
    assert_eq!(
        synced["places"][1],
        json!({"name": "wats", "reported": 2, "updated": 0, "waiting": 0, "set_aside": 0})
    );
    assert_eq!(heard(&sandbox, "a", "serial"), [serial(1), serial(2)]);
    assert_eq!(heard(&sandbox, "b", "sn"), [serial(1), serial(2)]);
}

#[test]
fn retry_and_dismiss_cover_every_place_or_the_one_named() {
    let sandbox = two_places();
    record(&sandbox, 1..=2);
    sandbox.write("a.txt.refuses", "");
    sandbox.write("b.txt.refuses", "");
    let synced = sandbox
        .run(SYNC)
        .exits(3)
        .says("wats: the report of")
        .json();
    assert_eq!(synced["refused"][2]["place"], "wats");
    let [first, second] = [0, 1].map(|index| synced["refused"][index]["run_id"].as_str().unwrap());
    let sync = |flags: &str| sandbox.run(&format!("{SYNC} {flags}"));
    sync("--place mes").exits(2).says("one of: main, wats");
    sync(&format!("--dismiss {second} --dismiss nothing")).exits(2);
    sync(&format!("--dismiss {first}")).exits(3);
    sync(&format!("--dismiss {second} --place wats")).exits(0);
    remove(&sandbox, "a.txt.refuses");
    remove(&sandbox, "b.txt.refuses");
    sync("--retry").exits(0);
    assert_eq!(heard(&sandbox, "a", "run_id"), [second]);
    assert!(heard(&sandbox, "b", "id").is_empty());
}

#[test]
fn a_single_report_becomes_a_list_and_nothing_is_lost_or_sent_again() {
    let sandbox = Sandbox::new();
    report_to(&sandbox, &place("a", ""));
    record(&sandbox, 1..=1);
    sandbox.run(SYNC).exits(0);
    record(&sandbox, 2..=2);

    report_to(&sandbox, &list(&[("a", "name: mes"), ("b", "name: wats")]));
    sandbox.run(SYNC).exits(3).says("write `name: main`");
    let doctor = sandbox.on_data("doctor --station station.yaml --fast");
    doctor.exits(3).says("nothing is sent to `mes` yet");
    assert!(heard(&sandbox, "b", "serial").is_empty());

    report_to(&sandbox, &list(&[("a", "name: main"), ("b", "name: wats")]));
    sandbox.run(SYNC).exits(0).says("wats: 2 earlier runs");
    report_to(&sandbox, &list(&[("c", "name: wats"), ("a", "name: main")]));
    record(&sandbox, 3..=3);
    sandbox.run(SYNC).exits(0);
    assert_eq!(heard(&sandbox, "a", "serial"), [1, 2, 3].map(serial));
    assert_eq!(heard(&sandbox, "b", "serial"), [1, 2].map(serial));
    assert_eq!(heard(&sandbox, "c", "serial"), [serial(3)]);

    report_to(&sandbox, &place("a", ""));
    sandbox.run(SYNC).exits(0).says("does not list `wats`");
    let tested = sandbox.test("--station station.yaml --fault no-panel");
    tested.says("does not list `wats`");
}

#[test]
fn a_decision_reaches_every_place_with_its_bin() {
    let sandbox = two_places();
    sandbox.write("a.txt.down", "");
    sandbox.write("b.txt.down", "");
    sandbox.test("--station station.yaml --fault edid-checksum");
    sandbox.test("--station station.yaml");
    remove(&sandbox, "a.txt.down");
    remove(&sandbox, "b.txt.down");
    sandbox.run(SYNC).exits(0);
    let void = format!("void {V9_SERIAL} --run 2 {SIGNED}");
    sandbox.on_data(&void).exits(0);
    // The command waits only a moment, which a busy computer may miss.
    sandbox.run(SYNC).exits(0);
    let last = |target, key| heard(&sandbox, target, key).pop().unwrap();
    assert_eq!(last("a", "facts")["update"], "true");
    assert_eq!(last("a", "bin"), 1);
    let facts = last("b", "miscInfos");
    for (description, text) in [("update", "yes"), ("bin name", "identity")] {
        let fact = json!({"description": description, "text": text});
        assert!(facts.as_array().unwrap().contains(&fact), "{facts}");
    }
}

#[test]
fn each_place_gets_only_its_own_token_and_the_doctor_checks_each() {
    let sandbox = Sandbox::new();
    let places = [
        ("a", "name: main, token_env: A_TOKEN"),
        ("b", "name: wats, token_env: B_TOKEN"),
    ];
    report_to(&sandbox, &list(&places));
    sandbox.write("mes.sh", "cat > /dev/null; echo $A_TOKEN$B_TOKEN > $1");
    record(&sandbox, 1..=1);
    let mut sync = sandbox.command(SYNC);
    sync.envs([("A_TOKEN", "first-token"), ("B_TOKEN", "second-token")]);
    Ran::from(sync.output().unwrap()).exits(0);
    assert_eq!(sandbox.read("a.txt"), "first-token\n");
    assert_eq!(sandbox.read("b.txt"), "second-token\n");
    let doctor = sandbox.on_data("doctor --station station.yaml --fast");
    doctor
        .exits(3)
        .says("report (wats)")
        .says("B_TOKEN holds no token");
}

#[test]
fn wsjf_files_take_the_settings_of_the_place_that_is_sent_wsjf() {
    let sandbox = Sandbox::new();
    let places = [
        ("a", "name: main"),
        ("b", "name: wats, format: wsjf, wsjf: {process_code: 7}"),
        ("c", "name: client, format: wsjf, wsjf: {process_code: 8}"),
    ];
    report_to(&sandbox, &list(&places));
    record(&sandbox, 1..=1);
    for (flag, code) in [("", 7), ("--place client", 8)] {
        let line = format!("report wsjf --settings station.yaml {flag}");
        assert_eq!(sandbox.on_data(&line).json()["processCode"], code);
    }
}

#[test]
fn a_bad_list_is_refused_with_its_place_and_the_fix() {
    let sandbox = Sandbox::new();
    let second = |target, keys| list(&[("a", "name: main"), (target, keys)]);
    for (report, said) in [
        ("[]".to_owned(), "report: list from 1 to 16 places"),
        ("[mes]".to_owned(), "report > 0"),
        (
            second("b", ""),
            "report > 1: give each place in a list a `name`",
        ),
        (
            second("b", "name: Main"),
            "1 > name: another place has this name",
        ),
        (second("b", "name: ../x"), "1 > name: use 1 to 32 letters"),
        (second("a", "name: copy"), "would arrive there twice"),
        (second("b", "name: b, format: xml"), "report > 1 > format"),
    ] {
        report_to(&sandbox, &report);
        sandbox.run(SYNC).exits(2).says("station.yaml").says(said);
    }
}
