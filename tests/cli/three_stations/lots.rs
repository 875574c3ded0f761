//! A lot is one lot at every station, and is not accepted unseen.

use super::site::*;
use crate::postgres::{CENTRAL, PASSWORD, SYNC, Server};
use crate::support::*;
use serde_json::Value;

const IN_LOT: &str = "--plan both --lot L1";

fn status(station: &Station, flags: &str) -> Value {
    let line = format!("lot status L1 --json {flags}");
    station.run(&line).exits(0).json()
}

/// Opens the lot, and tests its whole sample with no defect.
fn pass_lot(station: &Station) {
    station.open_lot("L1", "").exits(0);
    for panel in [1, 2] {
        station.test(panel, IN_LOT).exits(0);
    }
}

/// Makes every station look as if it had last reported an hour earlier.
fn let_time_pass(server: &Server) {
    server.sql("UPDATE panelcheck.testers SET seen = seen - interval '1 hour'");
}

fn await_runs(server: &Server, count: u32) {
    await_that("the run was never copied", || {
        server.sql("SELECT count(*) FROM panelcheck.runs WHERE lot = 'L1'") == count.to_string()
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_lot_that_another_station_has_failed_closes_as_reject() {
    let (_server, [north, east, west]) = site();
    pass_lot(&north);
    east.test(2, &format!("{IN_LOT} --fault dim")).exits(1);
    let closed = north.run("lot close L1 --json").exits(1).json();
    assert_eq!(closed["decision"], "REJECT");
    assert_eq!(hold_names(&west.test(1, "--plan light").json()), ["lot L1"]);
    west.test(1, IN_LOT).exits(2).says("is closed");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn stations_share_a_lots_draw_and_its_suppliers_history() {
    let (_server, [north, east, west]) = site();
    let opened = north.open_lot("L1", "--size 500").exits(0).json();
    let draw = opened["pulls"].as_array().unwrap();
    east.test(1, IN_LOT).exits(0);
    west.test(2, IN_LOT).exits(0);
    for shown in [
        status(&north, ""),
        status(&east, ""),
        status(&west, CENTRAL),
    ] {
        assert_eq!(shown["pulls"].as_array().unwrap()[..], draw[2..]);
    }

    // Two rejections in five lots tighten the inspection.
    for (station, lot, panel) in [(&north, "May", 11), (&east, "June", 12)] {
        let opened = station.open_lot(lot, "").exits(0).json();
        assert_eq!(opened["classes"][0]["severity"], "normal");
        west.test(panel, &format!("--plan both --lot {lot} --fault dim"))
            .exits(1);
        station.run(&format!("lot close {lot}")).exits(1);
    }
    let next = west.open_lot("August", "").exits(0).json();
    assert_eq!(next["classes"][0]["severity"], "tightened");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_lot_is_accepted_while_the_server_is_away() {
    let (_server, [north, ..]) = site();
    pass_lot(&north);
    north.set_link(Link::Cut);
    north.run("lot close L1").exits(3).says("cannot be seen");
    north
        .run(&format!("lot close L1 --without east {SIGNED}"))
        .exits(3);
    north.set_link(Link::Up);
    north.run("lot close L1").exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_lot_is_accepted_while_a_station_that_tests_for_it_is_out_of_sight() {
    let (server, [north, east, _]) = site();
    pass_lot(&north);
    let mut line = east.open(IN_LOT);
    line.scan(1);
    await_runs(&server, 3);
    await_that("the station never announced itself", || {
        server.sql("SELECT count(*) FROM panelcheck.testers WHERE is_open") == "1"
    });
    // A timer's `sync` must not sign the open station off.
    server.sql(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''signed off''; END'; \
         CREATE TRIGGER open BEFORE UPDATE ON panelcheck.testers FOR EACH ROW WHEN (NOT NEW.is_open) EXECUTE FUNCTION refuse()",
    );
    assert_eq!(east.run(SYNC).exits(0).err, "");
    server.sql("DROP FUNCTION refuse CASCADE");
    east.set_link(Link::Cut);
    drop(line);
    east.test(2, &format!("{IN_LOT} --fault dim")).exits(1);
    let_time_pass(&server);
    north
        .run("lot close L1")
        .exits(3)
        .says("east may have runs");
    east.set_link(Link::Up);
    east.sync();
    north.run("lot close L1").exits(1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_run_that_never_arrived_blocks_the_lot_until_it_does_or_qa_signs() {
    let (server, [north, east, west]) = site();
    let in_lot = "--plan crash --lot L1";
    north.open_lot("L1", "--plan crash").exits(0);
    north.sandbox.write("crash.sh", r#"echo '{"alive": 1}'"#);
    for panel in [1, 2] {
        north.test(panel, in_lot).exits(0);
    }
    for station in [&east, &west] {
        // The program is killed once the server knows that the run has begun.
        let script = "until [ -e go ]; do sleep 0.01; done; kill -KILL $PPID";
        station.sandbox.write("crash.sh", script);
    }
    for (station, name) in [(&east, "east"), (&west, "west")] {
        let mut command = crate::postgres::command(
            &station.sandbox,
            &format!("test A109B230CJL0001 --station station.yaml --model {V9} --fast {in_lot}"),
        );
        let mut running = command.spawn().unwrap();
        let query =
            format!("SELECT count(last_run) FROM panelcheck.testers WHERE station = '{name}'");
        await_that("the run was never announced", || server.sql(&query) == "1");
        station.sandbox.write("go", "");
        running.wait().unwrap();
    }
    north.run("lot close L1").exits(3).says("east and west");
    let waive_west = format!("lot close L1 --without west {SIGNED}");
    north.run(&waive_west).exits(3).says("yet: east may");
    east.sync();
    north.run(&waive_west).exits(0);
    east.run("lot status L1")
        .says("accepted without the missing runs of west");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_failure_that_arrives_after_the_acceptance_holds_the_lot() {
    let (_server, [north, east, west]) = site();
    east.set_link(Link::Cut);
    pass_lot(&north);
    east.test(2, &format!("{IN_LOT} --fault dim")).exits(1);
    north.run("lot close L1").exits(0);
    east.set_link(Link::Up);
    east.sync();
    for found in [north.find(1, ""), west.find(1, ""), west.find(1, CENTRAL)] {
        assert_eq!(hold_names(&found), ["lot L1"]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_panel_that_is_declared_dead_after_the_acceptance_holds_the_lot() {
    let (_server, [north, east, _]) = site();
    east.set_link(Link::Cut);
    pass_lot(&north);
    east.test(3, &format!("{IN_LOT} --fault ddc-pin-open"))
        .exits(3);
    north.run("lot close L1").exits(0);
    east.set_link(Link::Up);
    let serial = crate::quality::serial(3);
    east.run(&format!(
        "declare-dead {serial} --reason no~EDID --operator QA"
    ))
    .exits(0);
    east.sync();
    assert_eq!(hold_names(&north.find(1, "")), ["lot L1"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_lots_that_got_one_name_during_an_outage_wait_for_qa() {
    let (_server, [north, east, west]) = site();
    east.set_link(Link::Cut);
    pass_lot(&north);
    east.open_lot("L1", "--size 300")
        .exits(0)
        .says("do not know of it yet");
    east.set_link(Link::Up);
    east.sync();
    let central = status(&west, CENTRAL);
    assert_eq!(central["decision"], "HOLD");
    for station in [&north, &east, &west] {
        assert_eq!(status(station, ""), central);
    }
    north
        .run("lot close L1")
        .exits(2)
        .says("opened different lots");
    west.open_lot("L1", "").exits(2).says("in use");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_acceptance_does_not_cover_another_lot_of_the_same_name() {
    let (_server, [north, east, west]) = site();
    east.set_link(Link::Cut);
    pass_lot(&north);
    north.run("lot close L1").exits(0);
    east.open_lot("L1", "--size 300").exits(0);
    east.test(3, IN_LOT).exits(0);
    east.set_link(Link::Up);
    east.sync();
    assert_eq!(hold_names(&west.find(3, "")), ["lot L1"]);
    west.run("lot status L1").says("another lot of this name");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_station_that_was_set_up_from_anothers_folder_is_waited_for_too() {
    let (server, [north, ..]) = site();
    pass_lot(&north);
    let clone = Station::new(&server, "clone");
    let folder = clone.sandbox.path("data");
    north.run(&format!("backup {}", folder.display())).exits(0);
    let mut line = clone.open(IN_LOT);
    line.scan(1);
    await_runs(&server, 3);
    await_that("the station never announced itself", || {
        server.sql("SELECT count(*) FROM panelcheck.testers WHERE is_open") == "1"
    });
    clone.set_link(Link::Cut);
    drop(line);
    let_time_pass(&server);
    north.sync();
    north.run("lot close L1").exits(3).says("clone may have");
    clone.set_link(Link::Up);
    clone.sync();
    north.run("lot close L1").exits(0);
}

/// The user has the privileges that a site granted before there was a table `testers`.
#[test]
#[ignore = "needs PostgreSQL"]
fn a_restricted_user_is_told_of_the_missing_table_and_may_use_it_once_it_is_there() {
    let (server, [north, east, _]) = site();
    server.sql(&format!(
        "DROP TABLE IF EXISTS panelcheck.testers; CREATE ROLE \"line 2\" LOGIN PASSWORD '{PASSWORD}'; \
         SET search_path = panelcheck; GRANT USAGE ON SCHEMA panelcheck TO \"line 2\"; \
         GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA panelcheck TO \"line 2\"; GRANT UPDATE ON sources, chain TO \"line 2\""
    ));
    east.edit_file("//qa@", "//line%202@");
    const FIX: &str = "as the owner of the tables";
    east.open_lot("L1", "").exits(0);
    east.test(1, IN_LOT).exits(0).says(FIX);
    east.test(2, IN_LOT).exits(0);
    assert_eq!(east.run(SYNC).exits(0).err, "");
    east.run("lot close L1").exits(3).says(FIX);

    north.sync();
    assert!(!east.test(2, IN_LOT).exits(0).err.contains("warning"));
    server.sql("REVOKE SELECT ON panelcheck.testers FROM \"line 2\"");
    east.run("lot close L1").exits(3).says("table testers");
    server.sql("GRANT SELECT ON panelcheck.testers TO \"line 2\"");
    east.run("lot close L1").exits(0);
}
