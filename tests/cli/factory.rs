//! The route check and the reports, by a site's command. tests/clients has those by HTTP.

use crate::support::*;
use serde_json::{Value, json};

const STATION: &str = "--station station.yaml";
const SYNC: &str = "sync --station station.yaml --data data --json";
const ALLOW: &str = r#"echo '{"allow": true}'"#;
const TAKE: &str = "cat >> taken";

fn factory(section: &str, script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.station(&[(
        "ddc:",
        &format!("factory: {{simulated_runs: true, {section}}}\nddc:"),
    )]);
    sandbox.write("mes.sh", script);
    sandbox.write("taken", "");
    sandbox
}

fn routed(script: &str, keys: &str) -> Sandbox {
    factory(&format!("route: {{command: [sh, mes.sh], {keys}}}"), script)
}

fn reported(script: &str) -> Sandbox {
    factory("report: {command: [sh, mes.sh], timeout_s: 600}", script)
}

/// Gives each run once, in the order in which it first came.
fn taken(sandbox: &Sandbox) -> Vec<Value> {
    let mut runs = Vec::new();
    for line in sandbox.read("taken").lines() {
        let run: Value = serde_json::from_str(line).unwrap();
        if !runs.contains(&run) {
            runs.push(run);
        }
    }
    runs
}

fn serial(number: u32) -> String {
    format!("A109B230CJL{number:04}")
}

/// Puts a run on record, and makes no attempt to report it.
fn test_unreported(sandbox: &Sandbox, number: u32, flags: &str) -> Value {
    sandbox.test_serial(&serial(number), flags).json()
}

fn has_no_runs(sandbox: &Sandbox) -> bool {
    rows(&sandbox.on_data("report runs").out).is_empty()
}

#[test]
fn the_route_check_gets_what_was_typed_as_text_and_its_answer_is_recorded() {
    let sandbox = routed(&format!("cat > asked; {ALLOW}"), "");
    let run = sandbox
        .test(&format!("{STATION} --operator $(touch~x);\""))
        .exits(0)
        .json();
    let wanted = json!({"serial": V9_SERIAL, "model": V9, "station": run["station"], "operator": "$(touch x);\"", "plan": "line"});
    assert_eq!(
        serde_json::from_str::<Value>(&sandbox.read("asked")).unwrap(),
        wanted
    );
    assert_eq!(run["facts"]["route"], "allowed");
}

#[test]
fn a_refusal_is_no_fail_and_powers_nothing() {
    let sandbox = routed(
        r#"echo '{"allow": false, "reason": "not through bonding"}'"#,
        "if_no_answer: test",
    );
    let ran = sandbox
        .test(&format!("{STATION} --trace"))
        .exits(2)
        .says("not through bonding");
    assert!(
        !ran.err.contains("OUTP") && has_no_runs(&sandbox),
        "{}",
        ran.err
    );
}

#[test]
fn nothing_but_a_plain_true_allows() {
    for script in [
        "",
        "echo OK",
        "echo '[true]'",
        "echo '{}'",
        r#"echo '{"allow": 1}'"#,
        r#"echo '{"allow": true}'; exit 1"#,
        "yes",
        "sleep 600",
    ] {
        let sandbox = routed(
            script,
            if script.starts_with("sleep") {
                "timeout_s: 0.1"
            } else {
                ""
            },
        );
        sandbox.test(STATION).exits(3).says("gave no answer");
        assert!(has_no_runs(&sandbox), "{script}");
    }
}

#[test]
fn a_refusal_holds_however_it_is_given() {
    for script in [
        r#"echo '{"allow": false, "reason": "on hold"}'; exit 1"#,
        r#"printf '\357\273\277{"allow": false, "reason": "\316\264 on hold"}'; exit 1"#,
        r#"echo connecting; echo '{"allow": "False", "reason": "on hold"}'"#,
        r#"echo '{"allow": false, "allow": true, "reason": "on hold"}'"#,
        r#"echo '{"allow": true}{"allow": false, "reason": "on hold"}'"#,
    ] {
        routed(script, "if_no_answer: test")
            .test(STATION)
            .exits(2)
            .says("on hold");
    }
}

#[test]
fn a_report_that_is_sent_late_is_followed_by_its_panels_later_ones() {
    let sandbox = reported("grep -q '\"verdict\":\"FAIL\"' && exit 65; exit 0");
    let runs = ["--fault dim", ""].map(|fault| test_unreported(&sandbox, 1, fault));
    sandbox.run(SYNC).exits(3);
    sandbox.write("mes.sh", TAKE);
    sandbox.run(&format!("{SYNC} --retry")).exits(0);
    assert_eq!(taken(&sandbox), runs);
}

#[test]
fn testing_without_an_answer_is_on_the_record() {
    let sandbox = routed("echo hunter2 >&2; exit 1", "if_no_answer: test");
    let ran = sandbox.test(STATION).exits(0);
    assert!(
        ran.json()["facts"]["route"]
            .as_str()
            .unwrap()
            .starts_with("no answer")
    );
    assert!(!ran.out.contains("hunter2"));
}

#[test]
fn a_supervisor_may_override_a_refusal() {
    let sandbox = routed(r#"echo '{"allow": false, "reason": "on hold"}'"#, "");
    let supervised = format!(
        "discipline: {{supervisors: {{lead: '{}'}}}}\nddc:",
        sandbox.pin_hash("123456")
    );
    sandbox.write(
        "station.yaml",
        sandbox
            .read("station.yaml")
            .replacen("ddc:", &supervised, 1),
    );
    let line = format!(
        "test {V9_SERIAL} {STATION} --model {V9} --data data --fast --json --override rework"
    );
    let run = sandbox.run_typing(&line, "123456\n").exits(0).json();
    assert!(
        run["facts"]["overrides"]
            .as_str()
            .unwrap()
            .contains("on hold")
    );
    sandbox.test(STATION).exits(2);
}

#[test]
fn a_simulated_station_talks_to_nobody_unasked() {
    let sandbox = factory(
        "route: {command: [sh, mes.sh]}, report: {command: [sh, mes.sh]}",
        TAKE,
    );
    sandbox.write(
        "station.yaml",
        sandbox
            .read("station.yaml")
            .replace("simulated_runs: true,", ""),
    );
    sandbox.test(STATION).exits(0).says("`factory` is not used");
    sandbox.run(SYNC).exits(0);
    sandbox.write(
        "station.yaml",
        sandbox
            .read("station.yaml")
            .replace("simulation: built-in", ""),
    );
    sandbox
        .run(SYNC)
        .exits(0)
        .says("simulated runs are not reported");
    assert_eq!(sandbox.read("taken"), "");
}

#[test]
fn each_run_arrives_as_test_printed_it_and_then_no_more() {
    let sandbox = reported("exit 1");
    let runs = ["", "--fault dim", "--fault no-panel"]
        .map(|fault| sandbox.test(&format!("{STATION} {fault}")).json());
    assert_eq!(sandbox.run(SYNC).exits(3).json()["waiting"], 3);
    sandbox.write("mes.sh", TAKE);
    assert_eq!(sandbox.run(SYNC).exits(0).json()["reported"], 3);
    assert_eq!(taken(&sandbox), runs);
    assert_eq!(sandbox.run(SYNC).exits(0).json()["reported"], 0);
}

#[test]
fn a_test_ends_while_its_report_hangs() {
    let sandbox = reported("while [ -e taken ] && [ ! -e over ]; do sleep 0.1; done");
    sandbox.test(STATION).exits(0).says("reports waiting: 1");
    sandbox.write("over", "");
}

#[test]
fn a_report_that_is_refused_or_always_fails_blocks_no_other() {
    let sandbox = reported(
        r#"run=$(cat); case "$run" in *CJL0001*) echo no such unit >&2; exit 65;; *CJL000[2-6]*) exit 1;; esac; echo "$run" >> taken"#,
    );
    let runs: Vec<Value> = (1..=9)
        .map(|number| test_unreported(&sandbox, number, ""))
        .collect();
    let synced = sandbox.run(SYNC).exits(3).says("no such unit").json();
    assert_eq!([&synced["reported"], &synced["waiting"]], [3, 5]);
    assert_eq!(synced["refused"][0]["run_id"], runs[0]["run_id"]);
    sandbox.write("mes.sh", TAKE);
    assert_eq!(sandbox.run(SYNC).exits(3).json()["reported"], 5);
    sandbox
        .run(&format!(
            "{SYNC} --dismiss {}",
            runs[1]["run_id"].as_str().unwrap()
        ))
        .exits(2);
    sandbox.run(&format!("{SYNC} --retry")).exits(0);
    assert_eq!(taken(&sandbox).len(), 9);
}

#[test]
fn an_altered_run_is_set_aside_and_never_sent() {
    let sandbox = reported(TAKE);
    let run = test_unreported(&sandbox, 1, "--fault dim");
    sandbox.tamper("UPDATE outcomes SET verdict = 'PASS'");
    sandbox.run(SYNC).exits(3).says("does not match its hash");
    sandbox
        .run(&format!(
            "{SYNC} --dismiss {}",
            run["run_id"].as_str().unwrap()
        ))
        .exits(0);
    assert_eq!(sandbox.read("taken"), "");
}

#[test]
fn runs_after_a_restore_are_reported_although_they_take_old_places_in_the_chain() {
    let sandbox = reported(TAKE);
    test_unreported(&sandbox, 1, "");
    sandbox.on_data("backup early.sqlite").exits(0);
    for number in 2..=5 {
        test_unreported(&sandbox, number, "");
    }
    sandbox.run(SYNC).exits(0);
    sandbox.on_data("restore early.sqlite").exits(0);
    let later = test_unreported(&sandbox, 6, "");
    assert_eq!(sandbox.run(SYNC).exits(0).json()["reported"], 1);
    assert_eq!(taken(&sandbox).last().unwrap()["run_id"], later["run_id"]);
}

#[test]
fn a_secret_or_a_script_in_the_station_file_is_refused() {
    for (section, fix) in [
        (
            "report: {url: 'https://qa:pw@mes.invalid/runs'}",
            "token_env",
        ),
        (
            "report: {url: 'https://mes.invalid/runs?api_key=abc'}",
            "token_env",
        ),
        (
            "report: {url: 'https://mes.invalid/runs', token: abc}",
            "token_env",
        ),
        (
            "report: {url: 'https://mes.invalid/runs', token_env: dXNlcjpwdw==}",
            "not the token",
        ),
        (
            "route: {url: 'https://{operator}.invalid/'}",
            "write the host out",
        ),
        (
            "route: {url: 'https://mes.invalid/{lot}'}",
            "stand for anything",
        ),
        (
            "route: {command: [sh, -c, 'mes {operator}']}",
            "part of a script",
        ),
        (
            "report: {command: [curl, -H, 'Authorization: Bearer abc']}",
            "from the environment",
        ),
        ("route: {comand: [mes]}", "comand"),
        (
            "plc: {tcp: '127.0.0.1:1', station_base: 16}",
            "must lie apart",
        ),
    ] {
        factory(section, "")
            .test(STATION)
            .exits(2)
            .says("station.yaml:")
            .says(fix);
    }
}

#[test]
fn a_site_can_say_what_confirms_a_report() {
    let sandbox = factory(
        "report: {command: [sh, mes.sh], confirmed_by: saved}",
        "echo queue is full",
    );
    test_unreported(&sandbox, 1, "");
    assert_eq!(sandbox.run(SYNC).exits(3).json()["waiting"], 1);
    sandbox.write("mes.sh", "echo '<p>Report saved</p>'");
    assert_eq!(sandbox.run(SYNC).exits(0).json()["reported"], 1);
}

#[test]
fn a_new_report_goes_before_one_that_has_failed() {
    let sandbox = factory(
        "report: {command: [sh, mes.sh, '{serial}']}",
        "echo $1 >> taken; exit 1",
    );
    test_unreported(&sandbox, 1, "");
    sandbox.run(SYNC).exits(3);
    test_unreported(&sandbox, 2, "");
    sandbox.run(SYNC).exits(3);
    assert_eq!(
        sandbox.read("taken").lines().collect::<Vec<_>>(),
        [1, 2, 1].map(serial)
    );
}

#[test]
fn report_writes_a_file_a_run() {
    let sandbox = Sandbox::new();
    let run = sandbox.test("--fault dim").json();
    let name = format!("{V9_SERIAL}_{}.json", run["run_id"].as_str().unwrap());
    let written = |format: &str| {
        sandbox
            .on_data(&format!("report {format} --out {format}"))
            .exits(0);
        serde_json::from_str::<Value>(&sandbox.read(&format!("{format}/{name}"))).unwrap()
    };
    assert_eq!(written("json"), run);
    assert_eq!(written("wsjf")["result"], "F");
}
