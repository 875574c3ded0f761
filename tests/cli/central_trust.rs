//! The central database keeps the evidence, whatever is done to it or to a station.

use crate::postgres::*;
use crate::quality::serial;
use crate::restore::FAIL_TO_PASS;
use crate::support::*;

/// The first panel passes and is backed up; then it fails, and a second passes. Nothing is copied yet.
fn station(server: &Server) -> Sandbox {
    let sandbox = server.station("a", "tls: false");
    sandbox.test("").exits(0);
    sandbox.on_data("backup old").exits(0);
    sandbox.test("--fault dim").exits(1);
    sandbox.test_serial(&serial(2), "").exits(0);
    sandbox
}

fn verify(sandbox: &Sandbox, flags: &str) -> Ran {
    run(sandbox, &format!("verify {CENTRAL} {flags}"))
}

#[test]
#[ignore = "needs PostgreSQL"]
fn any_edit_or_removal_on_the_server_is_found_and_deleted_rows_are_refilled() {
    const FAILED: &str = "(SELECT entry_id FROM panelcheck.chain WHERE position = 2)";
    let server = Server::start();
    let sandbox = station(&server);
    let delete = format!(
        "DELETE FROM measurements WHERE run_id = {FAILED}; DELETE FROM runs WHERE run_id = {FAILED};"
    );
    for (edit, spoils_certificate) in [
        ("UPDATE runs SET verdict = 'PASS'", true),
        (
            "UPDATE runs SET record = replace(record, 'FAIL', 'PASS')",
            true,
        ),
        (
            "UPDATE runs SET serial = 'X', serial_key = 'X' WHERE verdict = 'FAIL'",
            true,
        ),
        ("UPDATE chain SET sealed = NULL", true),
        (&delete, true),
        (
            &format!("{delete} DELETE FROM chain WHERE position = 2"),
            true,
        ),
        (
            "UPDATE chain SET ordered_at = '2001-01-01' WHERE position = 2",
            true,
        ),
        ("UPDATE measurements SET verdict = 'PASS'", false),
        ("DELETE FROM measurements WHERE verdict = 'FAIL'", false),
        (
            "UPDATE documents SET text = replace(text, '190', '90')",
            false,
        ),
    ] {
        server.sql("DROP SCHEMA IF EXISTS panelcheck CASCADE");
        run(&sandbox, SYNC).exits(0);
        verify(&sandbox, "").exits(0);
        server.sql(&format!("SET search_path = panelcheck; {edit}"));
        assert_eq!(verify(&sandbox, "").code, 1, "{edit}");
        let certificate = run(
            &sandbox,
            &format!("report unit {V9_SERIAL} {CENTRAL} --out unit.html"),
        );
        assert_eq!(
            certificate.code,
            if spoils_certificate { 3 } else { 0 },
            "{edit}"
        );
        if edit.starts_with("DELETE") {
            run(&sandbox, &format!("{SYNC} --refill"))
                .exits(0)
                .says("copied 1 ");
            verify(&sandbox, "").exits(0);
            assert_eq!(certified(&sandbox, V9_SERIAL), "FAIL");
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_run_altered_at_the_station_is_set_aside_and_the_rest_are_copied() {
    let server = Server::start();
    let sandbox = station(&server);
    sandbox.on_data("backup sound").exits(0);
    sandbox.tamper(FAIL_TO_PASS);
    run(&sandbox, SYNC)
        .exits(3)
        .says("copied 2 ")
        .says("entry 2 (A109B230CJL0042) was not copied");
    assert_eq!(server.sql("SELECT count(*) FROM panelcheck.runs"), "2");
    run(&sandbox, &format!("report unit {V9_SERIAL} {CENTRAL}"))
        .exits(3)
        .says("was altered");
    assert_eq!(certified(&sandbox, &serial(2)), "PASS");
    for line in ["report summary", "report runs", "stats"] {
        run(&sandbox, &format!("{line} {CENTRAL}"))
            .exits(3)
            .says("was altered");
    }
    run(
        &sandbox,
        &format!("report summary {CENTRAL} --date 2001-01-01"),
    )
    .exits(0);
    sandbox.on_data("restore sound").exits(0);
    run(&sandbox, &format!("{SYNC} --refill")).exits(0);
    assert_eq!(certified(&sandbox, V9_SERIAL), "FAIL");
    verify(&sandbox, "").exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_server_keeps_every_head_when_a_tail_is_cut_off() {
    let server = Server::start();
    let sandbox = station(&server);
    run(&sandbox, SYNC).exits(0);
    let head = sandbox.on_data("verify --json").json()["head"]
        .as_str()
        .unwrap()
        .to_owned();
    std::fs::remove_dir_all(sandbox.path("data")).unwrap();
    std::fs::rename(sandbox.path("old"), sandbox.path("data")).unwrap();
    assert_eq!(sandbox.standing(V9_SERIAL), "PASS");
    verify(&sandbox, "").exits(1).says("its tail was cut off");

    run(&sandbox, SYNC)
        .exits(0)
        .says("a source of its own")
        .says("carried over from the server: A109B230CJL0042");
    assert_eq!(
        (sandbox.standing(V9_SERIAL), certified(&sandbox, V9_SERIAL)),
        ("FAIL".to_owned(), "FAIL".to_owned())
    );
    test(&sandbox, 3);
    assert_eq!(run(&sandbox, SYNC).exits(0).err, "");
    assert_eq!(
        server.sql("SELECT position || ':' || hash FROM panelcheck.sources WHERE forked_after = 0"),
        head
    );
    verify(&sandbox, "").exits(1).says("its tail was cut off");
    let elsewhere = server.station("b", "tls: false");
    verify(&elsewhere, &format!("--head {head}"))
        .exits(0)
        .says("restored or cloned");
    verify(&elsewhere, "--head 3:00").exits(1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_folder_and_its_clone_are_two_sources() {
    let server = Server::start();
    let sandbox = station(&server);
    let clone = server.station("b", "tls: false");
    sandbox
        .on_data(&format!("backup {}", clone.path("data").display()))
        .exits(0);
    for number in 10..16 {
        let turn = if number % 2 == 0 { &sandbox } else { &clone };
        turn.test_serial(&serial(number), "").exits(0);
        assert_eq!(
            run(turn, SYNC).exits(0).err.contains("a source of its own"),
            number == 11
        );
    }
    assert_eq!(
        server.sql("SELECT string_agg(position::text, ' ') FROM panelcheck.sources"),
        "6 6"
    );
    assert_eq!(
        rows(
            &run(&sandbox, &format!("report runs {CENTRAL}"))
                .exits(0)
                .out
        )
        .len(),
        9
    );
    verify(&sandbox, "").exits(0);
}

#[test]
#[ignore = "needs PostgreSQL and faketime"]
fn one_stations_runs_keep_their_order_whatever_its_clock_did() {
    let server = Server::start();
    let sandbox = server.station("a", "tls: false");
    let test = |moment: &str, serial: &str, flags: &str| {
        let line = format!("test {serial} --station demo --model {V9} --data data --fast {flags}");
        Ran::from(sandbox.at(moment, &line).output().unwrap())
    };
    test("now", V9_SERIAL, "").exits(0);
    test("1 hour ago", V9_SERIAL, "--fault dim")
        .exits(1)
        .says("clock has been set back");
    test("10 years", &serial(2), "").exits(0);
    run(&sandbox, SYNC).exits(0);
    assert_eq!(certified(&sandbox, V9_SERIAL), "FAIL");

    let other = server.station("b", "tls: false");
    other.test_serial(&serial(2), "--fault dim").exits(1);
    run(&other, SYNC).exits(0);
    assert_eq!(certified(&sandbox, &serial(2)), "FAIL");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_restore_mends_what_was_altered_or_removed_and_keeps_its_failure() {
    let server = Server::start();
    for edit in [
        FAIL_TO_PASS,
        "DELETE FROM runs WHERE run = 2",
        "DELETE FROM chain WHERE run = 2",
    ] {
        for backup in ["old", "sound"] {
            server.sql("DROP SCHEMA IF EXISTS panelcheck CASCADE");
            let sandbox = station(&server);
            sandbox.on_data("backup sound").exits(0);
            sandbox.tamper(edit);
            run(&sandbox, SYNC).exits(3);
            run(&sandbox, &format!("{SYNC} --refill")).exits(3);
            run(
                &sandbox,
                &format!("report unit {V9_SERIAL} {CENTRAL} --out unit.html"),
            )
            .exits(3);
            sandbox.on_data(&format!("restore {backup}")).exits(0);
            run(&sandbox, &format!("{SYNC} --refill")).exits(0);
            assert_eq!(certified(&sandbox, V9_SERIAL), "FAIL", "{edit}, {backup}");
            run(&sandbox, &format!("report summary {CENTRAL}")).exits(0);
            verify(&sandbox, "").exits(0);
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL and faketime"]
fn what_follows_a_restore_comes_after_what_it_lost_whatever_the_clock_says() {
    let server = Server::start();
    let sandbox = server.station("a", "tls: false");
    sandbox.test_serial(&serial(2), "").exits(0);
    sandbox.on_data("backup old").exits(0);
    for serial in [&serial(3), &serial(4), V9_SERIAL] {
        sandbox.test_serial(serial, "").exits(0);
    }
    run(&sandbox, SYNC).exits(0);
    let earlier = |line: &str| {
        Ran::from(
            sandbox
                .at("1 hour ago", &format!("{line} --data data"))
                .output()
                .unwrap(),
        )
    };
    earlier("restore old").exits(0);
    earlier(&format!(
        "test {V9_SERIAL} --station demo --model {V9} --fast --fault dim"
    ))
    .exits(1);
    run(&sandbox, SYNC).exits(0);
    assert_eq!(certified(&sandbox, V9_SERIAL), "FAIL");
}
