//! Several fixtures under one `run`.

use crate::benches::Served;
use crate::console::Terminal;
use crate::support::*;
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

const RUN: &str = "run --station a.yaml --station b.yaml --model BT140GW01-V9 --data data";

/// Writes `a.yaml` and `b.yaml`. The first has the changes.
fn cell(changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, changes) in [("a", changes), ("b", &[])] {
        let own = format!("simulation: built-in\nname: {name}");
        let all = [&[("name: line-1", own.as_str())], changes].concat();
        sandbox.edit("stations/line.yaml", &format!("{name}.yaml"), &all);
    }
    sandbox
}

fn start(sandbox: &Sandbox, flags: &str) -> Child {
    let mut command = sandbox.command(&format!("{RUN} --json {flags}"));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn send(service: &mut Child, lines: &str) {
    writeln!(service.stdin.as_mut().unwrap(), "{lines}").unwrap();
}

fn outline(answer: &Value) -> String {
    let text = |key: &str| answer[key].as_str().unwrap_or("-");
    format!("{} {} {}", text("station"), text("serial"), text("verdict"))
}

#[test]
fn a_label_on_standard_input_follows_its_fixtures_code() {
    let typed = "A109B230CJL0001\nFIXTURE-B\nA109B230CJL0002\nA109B230CJL0003\nFIXTURE-A\nFIXTURE-C\nA109B230CJL0004\nfixture-a\nA109B230CJL0005";
    let ran = cell(&[])
        .run_typing(&format!("{RUN} --fast --json"), typed)
        .exits(2);
    let mut answers = Vec::from_iter(ran.objects().iter().map(outline));
    answers.sort();
    assert_eq!(answers[..4], ["- - -"; 4]);
    assert_eq!(
        answers[4..],
        ["a A109B230CJL0005 PASS", "b A109B230CJL0002 PASS"]
    );
}

#[test]
fn fixtures_that_share_anything_or_cannot_open_test_nothing() {
    let refused = |sandbox: Sandbox, why: &str| {
        let ran = sandbox.run_typing(RUN, &format!("FIXTURE-B\n{V9_SERIAL}"));
        assert_eq!(ran.exits(2).says(why).out, "");
    };
    refused(cell(&[("name: a", "name: B")]), "has this name too");
    refused(
        cell(&[("simulation: built-in\n", "")]),
        "cannot share a data folder",
    );
    refused(
        cell(&[("ddc:", "discipline: {operators: {B7: Day}}\nddc:")]),
        "one sign-in",
    );
    refused(
        cell(&[("ddc:", "models: [BT140GW03]\nddc:")]),
        "is not among them",
    );
    let real = Sandbox::new();
    real.station_with_nothing_plugged_in();
    real.write("a.yaml", real.read("line.yaml"));
    real.write("b.yaml", real.read("line.yaml").replace("line-1", "b"));
    refused(real, "each fixture needs its own");
}

/// The fixture `a` hangs at the end of its plan, with its panel lit.
fn cell_that_hangs() -> Sandbox {
    let step = "\nsteps:\n  hang: {command: [sh, hang.sh], lit: true, timeout_s: 600, measurements: {leak: {max: 5}}}\nplans:\n";
    let sandbox = cell(&[
        ("\nplans:\n", step),
        ("luminance, readings]", "luminance, readings, hang]"),
    ]);
    sandbox.write(
        "hang.sh",
        "echo $$ > pid.new; mv pid.new pid; exec sleep 600",
    );
    sandbox
}

#[test]
fn a_fixture_that_hangs_keeps_its_panel_and_holds_up_no_other() {
    let sandbox = cell_that_hangs();
    let mut service = start(&sandbox, "--fast");
    let mut answers = BufReader::new(service.stdout.take().unwrap()).lines();
    let mut next = || serde_json::from_str::<Value>(&answers.next().unwrap().unwrap()).unwrap();
    send(&mut service, &format!("FIXTURE-A\n{V9_SERIAL}"));
    await_that("the step", || sandbox.path("pid").exists());

    send(
        &mut service,
        &format!("FIXTURE-B\n{V9_SERIAL}\nFIXTURE-B\nA109B230CJL0043"),
    );
    assert!(
        next()["reason"]
            .as_str()
            .unwrap()
            .contains("is being tested on a")
    );
    assert_eq!(outline(&next()), "b A109B230CJL0043 PASS");
    sandbox.test("").exits(2).says("is being tested on a");

    // A claim goes with its program, even if that is killed.
    service.kill().and_then(|()| service.wait()).unwrap();
    std::process::Command::new("kill")
        .arg(sandbox.read("pid").trim())
        .status()
        .unwrap();
    sandbox.test("").exits(0);
    sandbox.on_data("verify").exits(0);
}

#[test]
fn panels_that_are_tested_at_once_get_the_cartons_of_their_own_draws() {
    let sandbox = cell_that_hangs();
    let cartons = Vec::from_iter((1..=20).map(|number| format!("A109B230CJL{number:03}")));
    let flags = "--size 500 --plan line";
    let terms = format!("--model {V9} --supplier Innolux --operator QA");
    sandbox.test_serial("A109B230CJL9999", "").exits(0);
    sandbox
        .on_data(&format!("lot open L1 {terms} {flags}"))
        .exits(0);
    sandbox
        .on_data(&format!("lot cartons L1 {}", cartons.join(" ")))
        .exits(0);
    let pulls = &sandbox.on_data("lot status L1 --json").json()["pulls"];
    let mut service = start(&sandbox, "--fast --lot L1");
    let mut answers = BufReader::new(service.stdout.take().unwrap()).lines();
    let mut next_carton = || {
        serde_json::from_str::<Value>(&answers.next().unwrap().unwrap()).unwrap()["carton"].clone()
    };
    send(&mut service, &format!("FIXTURE-A\n{V9_SERIAL}"));
    await_that("the step", || sandbox.path("pid").exists());
    send(&mut service, "FIXTURE-B\nA109B230CJL0043");
    let second = next_carton();
    std::process::Command::new("kill")
        .arg(sandbox.read("pid").trim())
        .status()
        .unwrap();
    let first = next_carton();
    assert_eq!([&first, &second], [&pulls[0]["code"], &pulls[1]["code"]]);
    service.wait().unwrap();
}

/// Each bench is a program of its own, whose panel notices any power-down that is out of order.
fn served_cell() -> (Sandbox, [Served; 2]) {
    let sandbox = cell(&[]);
    let benches = ["a.yaml", "b.yaml"].map(|file| {
        let served = Served::start(&sandbox, &format!("--station {file}"));
        let short_plan = sandbox
            .read("served.yaml")
            .replace(", steady, luminance", "");
        sandbox.write(file, short_plan);
        served
    });
    (sandbox, benches)
}

const TWO_PANELS: &str = "FIXTURE-A\nA109B230CJL0001\nFIXTURE-B\nA109B230CJL0002";

fn sorted_answers(service: Child, status: i32) -> Vec<String> {
    let ran = Ran::from(service.wait_with_output().unwrap()).exits(status);
    let mut answers = Vec::from_iter(ran.objects().iter().map(outline));
    answers.sort();
    answers
}

#[test]
#[ignore = "runs in real time"]
fn killing_one_bench_leaves_its_neighbours_sequence_and_record_unharmed() {
    let attempt = |_| {
        let (sandbox, [mut a, mut b]) = served_cell();
        let mut service = start(&sandbox, "");
        send(&mut service, TWO_PANELS);
        a.await_power(true);
        b.await_power(true);
        drop(a);
        let answers = sorted_answers(service, 3);
        assert_off_in_order(b);
        sandbox.on_data("verify").exits(0);
        answers
    };
    // A busy computer can stretch a 50 ms window, and the station rightly calls that its own ERROR.
    let expected = ["a A109B230CJL0001 ERROR", "b A109B230CJL0002 PASS"];
    assert!((0..3).map(attempt).any(|answers| answers == expected));
}

fn assert_off_in_order(bench: Served) {
    let harms = Value::from(bench.harms_at_end()).to_string();
    assert!(!harms.contains("switched"), "{harms}");
}

#[test]
#[ignore = "runs in real time"]
fn a_signal_powers_every_fixture_down_in_order() {
    let (sandbox, mut benches) = served_cell();
    let mut service = start(&sandbox, "");
    send(&mut service, TWO_PANELS);
    // The first power-up is only for a rush current.
    for bench in &mut benches {
        for is_on in [true, false, true] {
            bench.await_power(is_on);
        }
    }
    std::process::Command::new("kill")
        .arg(service.id().to_string())
        .status()
        .unwrap();
    assert_eq!(
        sorted_answers(service, 4),
        ["a A109B230CJL0001 ABORTED", "b A109B230CJL0002 ABORTED"]
    );
    benches.into_iter().for_each(assert_off_in_order);
}

#[test]
fn the_demo_has_a_tile_for_each_fixture() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(&sandbox, "demo --fixtures 4 --fast --data data", "");
    terminal
        .shows("4 demo-4")
        .send(&format!("{V9_SERIAL}\r"))
        .shows("was not tested");
    terminal
        .send(&format!("FIXTURE-DEMO-3\r{V9_SERIAL}\r"))
        .shows("with the good ones");
    assert_eq!(terminal.send("\x03").ends(), 0);
    assert_eq!(
        sandbox
            .on_data(&format!("history {V9_SERIAL} --json"))
            .json()["station"],
        "demo-3"
    );
    let tray = sandbox
        .run("demo --fixtures 4 --json --data tray")
        .exits(0)
        .objects();
    assert_eq!(tray[5]["station"], "demo-2");
}
