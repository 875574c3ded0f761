//! A panel has one standing, and a station says when it cannot know that.

use super::site::*;
use crate::postgres::CENTRAL;
use crate::quality::serial;
use crate::support::rows;
use std::time::{Duration, Instant};

#[test]
#[ignore = "needs PostgreSQL"]
fn a_panel_that_failed_contrast_does_not_pass_at_the_next_station() {
    let (_server, [north, east, west]) = site();
    north.test(1, "--plan both --fault low-contrast").exits(1);
    let mut line = east.open("--plan light");
    let run = line.scan(1);
    assert!(run["verdict"] == "PASS" && run["standing"] == "FAIL");
    assert_eq!(run["standing_failures"][0]["name"], "contrast.ratio");
    assert_eq!(knowledge_age(&run), "0");
    assert_eq!(line.close(), 1);
    // The exit status of `test` is that of its own run.
    let ran = west.test(1, "--plan light").exits(0);
    assert_eq!(ran.says("stands as FAIL").json()["standing"], "FAIL");
    stands_everywhere(&[&north, &east, &west], 1, "FAIL");

    assert_eq!(west.test(1, "--plan both").json()["standing"], "PASS");
    stands_everywhere(&[&north, &east, &west], 1, "PASS");
}

#[test]
#[ignore = "needs PostgreSQL and faketime"]
fn a_failure_by_a_slow_clock_is_cleared_only_by_a_later_retest() {
    let (_server, [north, east, west]) = site();
    east.skew.set(-10);
    west.skew.set(-20);
    // The slow station knows of the first panel's PASS, and not of the second's.
    for (panel, link) in [(1, Link::Up), (2, Link::Cut)] {
        let flags = format!("--plan light --operator shift-{panel}");
        let final_yield = || {
            let line = format!("report summary --operator shift-{panel} {CENTRAL}");
            let summary = rows(&north.run(&line).exits(0).out);
            let row = summary
                .iter()
                .find(|row| row["name"] == "final_yield_percent");
            row.unwrap()["value"].parse::<f64>().unwrap()
        };
        north.test(panel, &flags).exits(0);
        east.set_link(link);
        east.test(panel, &format!("{flags} --fault dim")).exits(1);
        east.set_link(Link::Up);
        stands_everywhere(&[&north, &east, &west], panel, "FAIL");
        assert_eq!(final_yield(), 0.0);
        west.test(panel, &flags).exits(0);
        stands_everywhere(&[&north, &east, &west], panel, "PASS");
        assert_eq!(final_yield(), 100.0);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_retest_that_did_not_know_of_the_failure_must_be_repeated() {
    let (_server, [north, east, west]) = site();
    east.set_link(Link::Cut);
    north.test(1, "--plan light --fault dim").exits(1);
    east.test(1, "--plan light").exits(0);
    east.set_link(Link::Up);
    stands_everywhere(&[&north, &east, &west], 1, "FAIL");
    assert_eq!(east.test(1, "--plan light").json()["standing"], "PASS");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_retest_limit_counts_every_stations_runs() {
    let (_server, [north, east, west]) = site();
    west.edit_file("\nplans:\n", "\ndiscipline: {retests: 1}\nplans:\n");
    north.test(1, "--plan light --fault dim").exits(1);
    east.test(1, "--plan light --fault dim").exits(1);
    west.test(1, "--plan light").exits(2).says("retest");
    north.test(2, "--plan light --fault dim").exits(1);
    west.test(2, "--plan light").exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_hold_holds_at_every_station_and_through_an_outage() {
    let (server, [north, east, west]) = site();
    north.hold("NCR-1", 1);
    let mut line = east.open("--plan light");
    assert_eq!(hold_names(&line.scan(1)), ["NCR-1"]);
    assert_eq!(line.close(), 1);
    // This station learns of the hold while it tests another panel.
    west.test(2, "--plan light").exits(0);
    server.order("stop");
    assert_eq!(hold_names(&west.test(1, "--plan light").json()), ["NCR-1"]);
    server.order("start");
    west.run(&format!("hold release NCR-1 {SIGNED}")).exits(0);
    for found in [north.find(1, ""), east.find(1, ""), east.find(1, CENTRAL)] {
        assert!(hold_names(&found).is_empty() && found["standing"] == "PASS");
    }
}

#[test]
#[ignore = "needs PostgreSQL and faketime"]
fn a_station_tests_on_while_the_server_is_away_and_records_how_old_its_knowledge_is() {
    /// A connection that is never answered is given up after this time.
    const DEADLINE: Duration = Duration::from_secs(20);
    let (server, [north, east, _]) = site();
    north.test(1, "--plan both --fault low-contrast").exits(1);
    east.sync();
    east.set_central_keys("wait_s: 0.2");
    east.skew.set(30);
    for link in [Link::Cut, Link::Silent] {
        east.set_link(link);
        let began = Instant::now();
        let ran = east.test(1, "--plan light").exits(0).says("min old");
        east.run(&format!("history {}", serial(1))).says("min old");
        assert!(began.elapsed() < DEADLINE, "{link:?}");
        let run = ran.json();
        assert_eq!(run["standing"], "FAIL");
        let seconds: u32 = knowledge_age(&run).parse().unwrap();
        assert!((1800..2400).contains(&seconds), "{seconds}");
    }

    let new = server.station("new", "tls: false, wait_s: 60");
    server.order("stop");
    let ran = new
        .test("--station station.yaml")
        .exits(0)
        .says("may be missing");
    assert_eq!(knowledge_age(&ran.says("refused").json()), "unknown");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_site_may_choose_to_stop_while_the_server_is_away() {
    let (_server, [north, east, _]) = site();
    north.set_central_keys("if_away: stop, wait_s: 60");
    let mut line = north.open("--plan light");
    assert_eq!(line.scan(1)["verdict"], "PASS");
    north.set_link(Link::Cut);
    let refused = line.scan(2);
    assert!(refused["verdict"].is_null() && refused["status"] == 3);
    north.set_link(Link::Up);
    assert_eq!(line.scan(2)["verdict"], "PASS");

    east.set_central_keys("if_away: stop, wait_s: 0.2");
    east.set_link(Link::Silent);
    east.test(3, "--plan light")
        .exits(3)
        .says("tests only when it does");
    assert_eq!(east.run(&format!("history {} --json", serial(3))).out, "");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_failure_that_was_measured_before_a_crash_reaches_the_other_stations() {
    let (_server, [north, east, west]) = site();
    east.test(1, "--plan both").exits(0);
    north.crash(1, "--fault low-contrast");
    stands_everywhere(&[&north, &east, &west], 1, "FAIL");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_run_is_not_voided_by_a_number_that_has_just_changed() {
    let (_server, [north, east, _]) = site();
    north.set_link(Link::Cut);
    north.test(1, "--plan light --fault dim").exits(1);
    east.test(1, "--plan light").exits(0);
    north.set_link(Link::Up);
    north.sync();
    // The PASS was run 1 when its station last looked, and the earlier FAIL now takes that number.
    let void = format!("void {} --run 1 {SIGNED}", serial(1));
    east.run(&void).exits(2).says("is now another one");
    stands_everywhere(&[&north, &east], 1, "FAIL");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_folders_report_shows_a_failure_that_another_station_found_later() {
    let (_server, [north, east, _]) = site();
    north.test(1, "--plan light").exits(0);
    east.test(1, "--plan light --fault dim").exits(1);
    let runs = crate::support::rows(&north.run("report runs").out);
    assert_eq!((runs.len(), &*runs[1]["standing"]), (2, "FAIL"));
    north.run("report summary").says("final_yield_percent,50");
}
