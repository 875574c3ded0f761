//! A shared copy or a central database that was deleted, damaged or edited.

use super::site::*;
use crate::postgres::SYNC;
use crate::quality::serial;
use std::fs;

const COPY: &str = "data/shared.sqlite";

/// The first panel has failed contrast and the second is held. The second station knows both.
fn fail_and_hold(north: &Station, east: &Station) {
    north.test(1, "--plan both --fault low-contrast").exits(1);
    north.hold("NCR-1", 2);
    east.sync();
}

#[track_caller]
fn knows_both(station: &Station) {
    assert_eq!(
        hold_names(&station.test(2, "--plan light").json()),
        ["NCR-1"]
    );
    assert_eq!(station.test(1, "--plan light").json()["standing"], "FAIL");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_copy_that_is_lost_or_damaged_is_fetched_again_and_stops_no_test() {
    let (_server, [north, east, _]) = site();
    fail_and_hold(&north, &east);
    let path = east.sandbox.path(COPY);
    let sound = fs::read(&path).unwrap();
    let damages: [&dyn Fn(); 4] = [
        &|| fs::remove_file(&path).unwrap(),
        &|| fs::write(&path, [0xA5; 9000]).unwrap(),
        &|| fs::write(&path, &sound[..sound.len() / 2]).unwrap(),
        &|| east.edit_shared_copy("DELETE FROM entries WHERE kind = 'hold'"),
    ];
    for damage in damages {
        damage();
        east.set_link(Link::Cut);
        let ran = east.test(3, "--plan light").exits(0);
        assert_eq!(knowledge_age(&ran.json()), "unknown");
        east.set_link(Link::Up);
        knows_both(&east);
        damage();
        knows_both(&east);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_open_station_notices_that_its_copy_was_deleted() {
    let (_server, [north, east, _]) = site();
    let mut line = east.open("--plan light");
    assert_eq!(line.scan(3)["standing"], "PASS");
    fs::remove_file(east.sandbox.path(COPY)).unwrap();
    north.test(1, "--plan both --fault low-contrast").exits(1);
    assert_eq!(line.scan(1)["standing"], "FAIL");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_edited_row_of_the_copy_is_not_believed_and_is_fetched_again() {
    let (_server, [north, east, _]) = site();
    fail_and_hold(&north, &east);
    east.set_link(Link::Cut);
    east.edit_shared_copy(
        "UPDATE entries SET json = replace(json, 'FAIL', 'PASS') WHERE kind IS NULL",
    );
    assert_eq!(east.test(1, "--plan light").json()["standing"], "ALTERED");
    east.edit_shared_copy("UPDATE entries SET json = replace(json, 'CJL0002', 'CJL0009')");
    let run = east.test(2, "--plan light").json();
    let reason = run["holds"][0]["reason"].as_str().unwrap();
    assert!(reason.contains("shared.sqlite"), "{reason}");
    east.set_link(Link::Up);
    knows_both(&east);
    east.edit_shared_copy("UPDATE entries SET subject = 'X', kind = replace(kind, 'hold', 'note')");
    knows_both(&east);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_edited_row_of_the_central_database_is_not_believed() {
    let (server, [north, east, _]) = site();
    let edits = [
        "UPDATE runs SET verdict = 'PASS', record = replace(record, 'FAIL', 'PASS') WHERE run_id = ID",
        "UPDATE runs SET serial = 'X', serial_key = 'X' WHERE run_id = ID",
        "UPDATE chain SET subject = 'X' WHERE entry_id = ID",
        "UPDATE chain SET sealed = 'X' WHERE entry_id = ID",
        "DELETE FROM measurements WHERE run_id = ID; DELETE FROM runs WHERE run_id = ID",
        "DELETE FROM chain WHERE entry_id = ID",
    ];
    for (panel, edit) in (1..).zip(edits) {
        let failed = north.test(panel, "--plan light --fault dim").json();
        let edit = edit.replace("ID", &format!("'{}'", failed["run_id"].as_str().unwrap()));
        server.sql(&format!("SET search_path = panelcheck; {edit}"));
        let run = east.test(panel, "--plan light").json();
        assert_eq!(run["standing"], "ALTERED", "{edit}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_hold_that_is_hidden_on_the_server_lets_no_panel_be_certified_until_it_is_put_back() {
    let (server, [north, east, _]) = site();
    const DELETE: &str = "DELETE FROM events WHERE event_id IN (SELECT entry_id FROM chain WHERE subject = NAME); \
        DELETE FROM chain WHERE subject = NAME";
    let edits = [
        "UPDATE events SET kind = 'model' WHERE subject = NAME",
        "DELETE FROM events WHERE subject = NAME",
        DELETE,
    ];
    for (panel, edit) in (1..).zip(edits) {
        let name = format!("NCR-{panel}");
        let edit_server = |edit: &str| {
            let edit = edit.replace("NAME", &format!("'{name}'"));
            server.sql(&format!("SET search_path = panelcheck; {edit}"));
        };
        east.test(panel, "--plan light").exits(0);
        north.hold(&name, panel);
        edit_server(edit);
        let certify = format!("report unit {} --out unit.html", serial(panel));
        assert_eq!(east.run(&certify).code, 3, "{edit}");
        let run = east.test(panel, "--plan light").json();
        assert!(
            hold_names(&run) == ["unknown"] || knowledge_age(&run) == "unknown",
            "{edit}"
        );
        edit_server(DELETE);
        north.run(&format!("{SYNC} --refill")).exits(0);
        assert_eq!(hold_names(&east.find(panel, "")), [&name], "{edit}");
        east.run(&certify).exits(0);
    }
}
