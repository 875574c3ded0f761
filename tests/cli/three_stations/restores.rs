//! Folders that were restored from a backup, or copied from another station.

use super::site::*;
use crate::postgres::Server;

fn clone_of(station: &Station, server: &Server, name: &str) -> Station {
    let clone = Station::new(server, name);
    let folder = clone.sandbox.path("data");
    station
        .run(&format!("backup {}", folder.display()))
        .exits(0);
    clone
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_restored_folder_gets_back_what_it_had_shared() {
    let (_server, [north, east, west]) = site();
    north.test(1, "--plan light --fault dim").exits(1);
    north.test(2, "--plan light --fault dim").exits(1);
    north.run("backup old").exits(0);
    north.test(1, "--plan light").exits(0);
    north.test(3, "--plan light --fault dim").exits(1);
    north.open_lot("L1", "").exits(0);
    north.hold("NCR-1", 4);
    std::fs::remove_dir_all(north.sandbox.path("data")).unwrap();
    north.run("restore old").exits(0);

    north.set_link(Link::Cut);
    north.test(2, "--plan light").exits(0);
    north.set_link(Link::Up);
    for (panel, standing) in [(1, "PASS"), (2, "PASS"), (3, "FAIL")] {
        stands_everywhere(&[&north, &east, &west], panel, standing);
    }
    assert_eq!(hold_names(&north.test(4, "--plan light").json()), ["NCR-1"]);
    north.run("lot status L1").exits(0);
    north.test(3, "--plan light").exits(0);
    stands_everywhere(&[&north, &east, &west], 3, "PASS");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_pass_that_one_restore_lost_clears_no_failure_after_the_next() {
    let (_server, [north, east, _]) = site();
    north.run("backup first").exits(0);
    north.test(1, "--plan light").exits(0);
    north.run("restore first").exits(0);
    north.test(1, "--plan light --fault dim").exits(1);
    north.run("backup second").exits(0);
    north.test(2, "--plan light").exits(0);
    north.run("restore second").exits(0);
    stands_everywhere(&[&north, &east], 1, "FAIL");
    north.test(1, "--plan light").exits(0);
    stands_everywhere(&[&north, &east], 1, "PASS");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_copied_folder_follows_only_what_it_was_copied_with() {
    let (server, [north, east, _]) = site();
    let second = clone_of(&north, &server, "second");
    north.test(2, "--plan light --fault dim").exits(1);
    second.test(3, "--plan light --fault dim").exits(1);
    for panel in 10..15 {
        second.test(panel, "--plan light").exits(0);
    }
    let third = clone_of(&second, &server, "third");
    second.test(15, "--plan light").exits(0);

    third.set_link(Link::Cut);
    third.test(1, "--plan light").exits(0);
    third.test(3, "--plan light").exits(0);
    // This failure is the later one, and has a lower position than any that the third folder wrote.
    north.test(1, "--plan light --fault dim").exits(1);
    third.set_link(Link::Up);
    for (panel, standing) in [(1, "FAIL"), (3, "PASS")] {
        stands_everywhere(&[&third, &north, &east], panel, standing);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_restore_undoes_nothing_that_another_station_did() {
    let (_server, [north, east, _]) = site();
    let signed = |line: String| format!("{line} {}", crate::holds::SIGNED);
    let serial = crate::quality::serial;
    north.test(9, "--plan light").exits(0);
    north.run("backup old").exits(0);
    north.test(1, "--plan light --fault dim").exits(1);
    east.test(1, "--plan light").exits(0);
    north.test(2, "--plan light --fault dim").exits(1);
    east.run(&signed(format!("use-as-is {}", serial(2))))
        .exits(0);
    north
        .run(&signed(format!("mark {} repaired", serial(9))))
        .exits(0);
    east.test(9, "--plan light").exits(0);
    north.run("restore old").exits(0);
    for (panel, standing) in [(1, "PASS"), (2, "USE AS IS"), (9, "PASS")] {
        stands_everywhere(&[&north, &east], panel, standing);
    }
}
