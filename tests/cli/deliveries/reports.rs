//! The route check and the reports.

use super::mes::{Mes, Reply, TAKEN};
use crate::quality::serial;
use crate::support::*;
use std::ops::RangeInclusive;

pub const SYNC: &str = "sync --station station.yaml --data data --json";

/// Puts short runs on record, with no attempt made to report them.
pub fn record(sandbox: &Sandbox, numbers: RangeInclusive<u32>) {
    sandbox.edit(
        "stations/line.yaml",
        "quick.yaml",
        &[
            ("format: 1", "format: 1\nsimulation: built-in"),
            ("plans:", "plans:\n  quick: {steps: [edid]}"),
        ],
    );
    let labels: String = numbers.map(|number| serial(number) + "\n").collect();
    let line = format!("run --station quick.yaml --plan quick --model {V9} --data data --fast");
    sandbox.run_typing(&line, &labels).exits(0);
}

#[test]
fn a_report_is_delivered_only_on_evidence() {
    let mes = Mes::start(|_| TAKEN);
    let sandbox = mes.station("timeout_s: 1");
    record(&sandbox, 1..=1);
    for reply in [
        Reply::Body(
            "text/plain",
            "\u{feff}<!DOCTYPE html><title>Sign in</title>",
        ),
        Reply::Body("text/plain", "<!-- portal --><html>Sign in"),
        Reply::Body("text/plain", "<head><title>Sign in</title>"),
        Reply::Body("text/xml", "<?xml version='1.0'?><html>Sign in</html>"),
        Reply::Body("text/html; charset=utf-8", "Please sign in"),
        Reply::Body("application/json", r#"{"success": false}"#),
        Reply::Trickle,
    ] {
        mes.answer(reply);
        assert_eq!(sandbox.run(SYNC).exits(3).json()["waiting"], 1);
    }
    mes.answer(Reply::Body("text/html", "OK"));
    assert_eq!(sandbox.run(SYNC).exits(0).json()["reported"], 1);
}

#[test]
fn a_command_that_prints_a_login_page_has_delivered_nothing() {
    let sandbox = Sandbox::new();
    let factory = "factory: {simulated_runs: true, report: {command: [sh, mes.sh]}}\nddc:";
    sandbox.station(&[("ddc:", factory)]);
    sandbox.write("mes.sh", "cat > sent; echo '<html>Sign in</html>'");
    record(&sandbox, 1..=1);
    sandbox
        .run(SYNC)
        .exits(3)
        .says("does not confirm the report");
}

#[test]
fn panels_that_always_fail_hold_up_no_other_and_can_be_dismissed() {
    let mes = Mes::start(|serial| match serial.chars().last() {
        Some('1') => Reply::Status(403),
        Some('2') => Reply::Status(415),
        Some('3') => Reply::HangUp,
        Some('4') => Reply::Status(502),
        Some('6') => Reply::Status(302),
        _ => TAKEN,
    });
    let sandbox = mes.station("");
    record(&sandbox, 1..=6);
    let synced = sandbox.run(SYNC).exits(3).says("answered 415").json();
    assert_eq!([&synced["reported"], &synced["waiting"]], [1, 5]);
    let failed = synced["failed"].as_array().unwrap().iter();
    let flags: Vec<String> = failed
        .map(|report| format!("--dismiss {}", report["run_id"].as_str().unwrap()))
        .collect();
    mes.take_asked();
    sandbox.run(&format!("{SYNC} {}", flags.join(" "))).exits(0);
    assert!(mes.take_asked().is_empty());
}

#[test]
fn a_report_that_hangs_goes_last_and_its_panel_keeps_its_order() {
    let mes = Mes::start(|_| Reply::Silence);
    let sandbox = mes.station("timeout_s: 1");
    record(&sandbox, 1..=1);
    sandbox
        .run(SYNC)
        .exits(3)
        .says("no whole answer within 1.0 s");
    record(&sandbox, 1..=2);
    mes.answer(TAKEN);
    mes.take_asked();
    sandbox.run(SYNC).exits(0);
    assert_eq!(mes.take_asked(), [2, 1, 1].map(serial));
}

#[test]
fn a_round_ends_in_an_outage_and_the_next_goes_on_from_there() {
    let mes = Mes::start(|asked| {
        if asked == serial(21) {
            TAKEN
        } else {
            Reply::Status(503)
        }
    });
    let sandbox = mes.station("");
    record(&sandbox, 1..=22);
    sandbox.run(SYNC).exits(3);
    assert_eq!(mes.take_asked().len(), 20);
    assert_eq!(sandbox.run(SYNC).exits(3).json()["reported"], 1);
}

#[test]
fn a_conflict_is_tried_again_a_few_times() {
    let mes = Mes::start(|_| Reply::Status(409));
    let sandbox = mes.station("");
    record(&sandbox, 1..=1);
    let waiting: Vec<_> = (0..6)
        .map(|_| sandbox.run(SYNC).exits(3).json()["waiting"].clone())
        .collect();
    assert_eq!(waiting, [1, 1, 1, 1, 1, 0]);
    assert_eq!(sandbox.run(&format!("{SYNC} --retry")).json()["waiting"], 1);
    mes.answer(TAKEN);
    assert_eq!(sandbox.run(SYNC).exits(0).json()["reported"], 1);
}

#[test]
fn a_refusal_inside_an_answer_that_allows_holds() {
    let sandbox = Sandbox::new();
    let factory = "factory: {simulated_runs: true, route: {command: [cat, answer], if_no_answer: test}}\nddc:";
    sandbox.station(&[("ddc:", factory)]);
    for answer in [
        r#"{"allow": true, "checks": [{"allow": true}, {"allow": false, "reason": "on hold"}]}"#,
        r#"{"allow": true, "bonding": {"\u0061llow": false, "reason": "on hold"}}"#,
        r#"{"allow": true, "reason": "on hold", "next": {"Allow": "false"}}"#,
    ] {
        sandbox.write("answer", answer);
        sandbox
            .test("--station station.yaml")
            .exits(2)
            .says("on hold");
    }
    sandbox.write("answer", r#"{"allow": true, "disallow": false}"#);
    let run = sandbox.test("--station station.yaml").exits(0).json();
    assert_eq!(run["facts"]["route"], "allowed");
}

#[test]
#[ignore = "needs faketime"]
fn since_leaves_out_old_runs_and_none_from_after_the_clock_went_back() {
    let yesterday = chrono::Local::now().date_naive() - chrono::Days::new(1);
    let test_at = |sandbox: &Sandbox, moment: &str, number: u32| {
        let line = format!(
            "test {} --station demo --model {V9} --data data --fast",
            serial(number)
        );
        Ran::from(sandbox.at(moment, &line).output().unwrap()).exits(0);
    };
    // The day is known to have come from a run, or only from an earlier delivery.
    for has_run_since in [true, false] {
        let mes = Mes::start(|_| TAKEN);
        let sandbox = mes.station(&format!("since: {yesterday}"));
        test_at(&sandbox, "2 years ago", 1);
        if has_run_since {
            test_at(&sandbox, "now", 2);
        } else {
            sandbox.run(SYNC).exits(0);
        }
        test_at(&sandbox, "1 year ago", 3);
        sandbox.run(SYNC).exits(0);
        let wanted: &[u32] = if has_run_since { &[2, 3] } else { &[3] };
        assert_eq!(
            mes.take_asked(),
            wanted
                .iter()
                .map(|&number| serial(number))
                .collect::<Vec<_>>()
        );
    }
}
