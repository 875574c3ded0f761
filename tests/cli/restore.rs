//! Records that were altered, deleted or replaced.

use crate::quality::{OPEN, serial};
use crate::support::*;
use std::fs;
use std::process::Stdio;

pub const FAIL_TO_PASS: &str = "UPDATE outcomes SET verdict = 'PASS', reason = NULL WHERE verdict = 'FAIL'; \
    UPDATE steps SET verdict = 'PASS' WHERE verdict = 'FAIL'; UPDATE measurements SET verdict = 'PASS' WHERE verdict = 'FAIL'";

/// The first panel passes and is backed up; then it fails, and a second passes.
fn failed_after_a_backup() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    sandbox.on_data("backup old.sqlite").exits(0);
    sandbox.test("--fault dim").exits(1);
    sandbox.test_serial(&serial(2), "").exits(0);
    sandbox
}

#[test]
fn an_altered_run_is_neither_certified_nor_exported_and_blocks_no_other() {
    for edit in [
        FAIL_TO_PASS,
        "DELETE FROM outcomes WHERE run = 2",
        "UPDATE runs SET golden = 1, started_utc = 'x' WHERE run = 2",
    ] {
        let sandbox = failed_after_a_backup();
        sandbox.tamper(edit);
        for line in [
            "report unit S --out unit.html",
            "report unit S --run 1 --out unit.html",
            "report summary",
            "stats",
        ] {
            sandbox
                .on_data(&line.replace('S', V9_SERIAL))
                .exits(3)
                .says("does not match its hash");
        }
        assert!(!sandbox.path("unit.html").exists());
        assert!(
            sandbox
                .on_data(&format!("history {V9_SERIAL}"))
                .exits(3)
                .out
                .starts_with("ALTERED")
        );
        assert_eq!(
            rows(&sandbox.on_data("report runs").exits(3).says(V9_SERIAL).out).len(),
            2
        );
        assert_eq!(sandbox.certified(&serial(2), ""), "PASS");
        assert_eq!(sandbox.test("").json()["standing"], "ALTERED");
    }
}

#[test]
fn a_removed_run_or_a_forged_decision_certifies_nothing() {
    let sandbox = failed_after_a_backup();
    sandbox
        .on_data(&format!("note {V9_SERIAL} seen --run 2 --operator Ann"))
        .exits(0);
    sandbox.tamper("UPDATE events SET kind = 'void', json = replace(json, '\"note\"', '\"void\"')");
    sandbox
        .on_data(&format!("report unit {V9_SERIAL} --out unit.html"))
        .exits(3)
        .says("does not match its hash");
    for edit in [
        "DELETE FROM runs WHERE run = 2",
        "DELETE FROM runs WHERE run = 2; DELETE FROM chain WHERE run = 2",
    ] {
        let sandbox = failed_after_a_backup();
        sandbox.tamper(edit);
        sandbox
            .on_data(&format!("report unit {V9_SERIAL} --out unit.html"))
            .exits(3)
            .says("have been removed");
        sandbox.on_data("find CJL").exits(3);
        sandbox.on_data("report daily").exits(3);
    }
    let sandbox = failed_after_a_backup();
    sandbox.tamper("UPDATE runs SET serial_key = 'X' WHERE run = 2");
    sandbox
        .on_data(&format!("report unit {V9_SERIAL} --out unit.html"))
        .exits(3)
        .says("was altered");
}

#[test]
fn looser_limits_do_not_clear_a_failure_that_was_carried_over_from_a_file() {
    let sandbox = failed_after_a_backup();
    fs::remove_file(sandbox.path("data/records.sqlite")).unwrap();
    sandbox.on_data("restore --afresh").exits(0);
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "eased.yaml",
        &[("min: 190, typ: 220", "min: 100")],
    );
    assert_eq!(
        sandbox.test("--model eased.yaml").exits(0).json()["standing"],
        "FAIL"
    );
}

#[test]
fn a_backup_whose_altered_run_is_void_can_be_restored() {
    let sandbox = failed_after_a_backup();
    sandbox.tamper(FAIL_TO_PASS);
    sandbox
        .on_data(&format!(
            "void {V9_SERIAL} --run 2 --reason edited --operator QA"
        ))
        .exits(0);
    sandbox
        .on_data("backup new.sqlite")
        .exits(1)
        .says("and is void");
    sandbox
        .on_data("restore new.sqlite")
        .exits(0)
        .says("and is void");
}

#[test]
fn a_lot_with_an_altered_run_is_not_accepted() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L1 --size 1 {OPEN}"))
        .exits(0);
    sandbox
        .test("--lot L1 --plan incoming --fault dim")
        .exits(1);
    sandbox.tamper(FAIL_TO_PASS);
    sandbox.test("--lot L1 --plan incoming");
    sandbox.on_data("lot close L1").exits(2).says("was altered");
    sandbox
        .on_data("lot close L1 --accept fine --operator QA")
        .exits(3)
        .says("does not match its hash");
    sandbox.on_data("report lot L1 --out lot.html").exits(3);
}

#[test]
fn a_deleted_database_stops_everything_until_it_is_restored() {
    for fix in ["restore old.sqlite", "restore --afresh"] {
        let sandbox = failed_after_a_backup();
        fs::remove_file(sandbox.path("data/records.sqlite")).unwrap();
        sandbox.test("").exits(3).says("panelcheck restore");
        sandbox
            .on_data(&format!("history {V9_SERIAL}"))
            .exits(3)
            .says("panelcheck restore");
        sandbox
            .run(&format!("lot open L1 --size 9 {OPEN}"))
            .exits(3);
        sandbox
            .on_data(fix)
            .exits(0)
            .says(&format!("carried over: {V9_SERIAL}."));
        assert_eq!(sandbox.standing(V9_SERIAL), "FAIL");
        assert_eq!(sandbox.test("").exits(0).json()["standing"], "PASS");
        sandbox.on_data("verify").exits(0);
    }
}

#[test]
fn a_database_deleted_in_mid_run_gives_no_verdict() {
    let sandbox = Sandbox::new();
    // The run stays in this step until the test lets it go on.
    let steps = "\nsteps:\n  hold: {command: [sh, hold.sh], timeout_s: 60, measurements: {held: {min: 1}}}\n\
                 plans:\n  held: {steps: [edid, hold]}\n";
    sandbox.station(&[("\nplans:\n", steps)]);
    sandbox.write(
        "hold.sh",
        r#"touch held; until [ -e go ]; do sleep 0.01; done; echo '{"held": 1}'"#,
    );
    let line = format!(
        "test {V9_SERIAL} --station station.yaml --plan held --model {V9} --data data --fast"
    );
    let running = sandbox
        .command(&line)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    await_that("the step never began", || sandbox.path("held").exists());
    sandbox.on_data("restore --afresh").exits(2);
    fs::remove_file(sandbox.path("data/records.sqlite")).unwrap();
    sandbox.write("go", "");
    let ran = Ran::from(running.wait_with_output().unwrap())
        .exits(3)
        .says("deleted or replaced");
    assert!(!ran.out.contains("PASS"));
}

#[test]
fn a_restore_leaves_no_stale_log_and_keeps_what_it_replaces() {
    let sandbox = failed_after_a_backup();
    // While another connection is open, the log is not folded into the database.
    let reader = rusqlite::Connection::open(sandbox.path("data/records.sqlite")).unwrap();
    reader
        .query_row("SELECT count(*) FROM runs", [], |_| Ok(()))
        .unwrap();
    sandbox
        .test_serial(&serial(3), "--fault dark-corner")
        .exits(1);
    let log = fs::read(sandbox.path("data/records.sqlite-wal")).unwrap();
    drop(reader);
    sandbox.write("data/records.sqlite", vec![0xA5; 9000]);
    sandbox.write("data/records.sqlite-wal", &log);
    sandbox
        .on_data("restore old.sqlite")
        .exits(0)
        .says("data/replaced-1");
    sandbox.on_data("verify").exits(0);
    assert_eq!(
        [V9_SERIAL, &serial(3)].map(|serial| sandbox.standing(serial)),
        ["FAIL"; 2]
    );
    assert!(sandbox.path("data/replaced-1/records.sqlite").exists());
}

#[test]
fn a_restore_takes_only_a_sound_backup_into_a_folder_that_is_not_in_use() {
    let sandbox = failed_after_a_backup();
    sandbox.write("junk.sqlite", "x".repeat(5000));
    sandbox
        .on_data("restore junk.sqlite")
        .exits(2)
        .says("junk.sqlite");
    sandbox
        .on_data("restore nowhere.sqlite")
        .exits(2)
        .says("nowhere.sqlite");
    sandbox
        .on_data("restore --afresh")
        .exits(2)
        .says("its records are sound");
    let station = fs::File::open(sandbox.path("data/records.lock")).unwrap();
    station.lock_shared().unwrap();
    sandbox
        .on_data("restore old.sqlite")
        .exits(3)
        .says("close that first");
    station.unlock().unwrap();
    sandbox.tamper(FAIL_TO_PASS);
    sandbox
        .run("restore data --data other")
        .exits(2)
        .says("was altered");
    sandbox.on_data("restore old.sqlite").exits(0);
    assert_eq!(sandbox.certified(V9_SERIAL, ""), "FAIL");
}
