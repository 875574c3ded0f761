//! `verify`, `backup` and `rejudge`.

use crate::quality::{OPEN, serial};
use crate::support::*;

/// Four chain entries: three runs, and then a lot.
fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    for number in 1..=3 {
        drop(sandbox.test_serial(
            &serial(number),
            if number == 2 { "--fault dim" } else { "" },
        ));
    }
    sandbox
        .run(&format!("lot open L1 --size 9 {OPEN}"))
        .exits(0);
    sandbox
}

/// Makes a copy of the records, changed as somebody who knows SQLite could change them.
fn tampered(sandbox: &Sandbox, statements: &str) {
    std::fs::remove_dir_all(sandbox.path("copy")).ok();
    sandbox.run("backup copy --data data").exits(0);
    let connection = rusqlite::Connection::open(sandbox.path("copy/records.sqlite")).unwrap();
    connection
        .set_db_config(
            rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER,
            false,
        )
        .unwrap();
    connection.execute_batch(statements).unwrap();
}

#[test]
fn verify_finds_any_edit_insertion_or_removal_and_says_where() {
    let sandbox = recorded();
    let second = "run 2 (A109B230CJL0002";
    for (statements, place) in [
        ("UPDATE outcomes SET verdict = 'PASS' WHERE run = 2", second),
        (
            "UPDATE measurements SET value = value + 1e-9 WHERE run = 2 AND step = 2",
            second,
        ),
        ("UPDATE runs SET operator = '' WHERE run = 2", second),
        ("UPDATE waveforms SET points = x'' WHERE run = 2", second),
        (
            "UPDATE instruments SET calibration_due = '2099-01-01' WHERE run = 2",
            second,
        ),
        ("DELETE FROM facts WHERE run = 2", second),
        ("INSERT INTO steps VALUES (2, 99, 'x', 'PASS', 0)", second),
        (
            "UPDATE declarations SET json = replace(json, '190', '90')",
            "run 1 (",
        ),
        (
            "UPDATE documents SET text = replace(text, '190', '90')",
            "was altered",
        ),
        ("DELETE FROM documents", "was removed"),
        (
            "UPDATE meta SET value = 'false' WHERE key = 'simulated'",
            "chain entry 1",
        ),
        (
            "UPDATE events SET json = replace(json, 'Acme', 'Acne')",
            "event 1 (lot-opened, L1)",
        ),
        (
            "INSERT INTO events VALUES (9, 'lot-closed', 'L1', '{}')",
            "event 9 (L1) is not in the chain",
        ),
        ("DELETE FROM runs WHERE run = 2", "run 2 was removed"),
        (
            "DELETE FROM runs WHERE run = 2; DELETE FROM chain WHERE run = 2",
            "chain entries 2 to 2 were removed",
        ),
        (
            "CREATE TEMP TABLE t AS SELECT * FROM runs WHERE run = 1; UPDATE t SET run = 7; INSERT INTO runs SELECT * FROM t",
            "run 7 (A109B230CJL0001) is not in",
        ),
    ] {
        tampered(&sandbox, statements);
        sandbox.run("verify --data copy").exits(1).says(place);
    }
}

#[test]
fn a_cut_tail_shows_only_against_the_head_on_an_earlier_report() {
    let sandbox = recorded();
    let head = sandbox
        .run("report runs --data data")
        .err
        .trim()
        .trim_start_matches("chain head: ")
        .to_owned();
    tampered(
        &sandbox,
        "DELETE FROM events; DELETE FROM chain WHERE position = 4",
    );
    sandbox.run("verify --data copy").exits(0);
    sandbox
        .run(&format!("verify --data copy --head {head}"))
        .exits(1)
        .says("its tail was cut off");
    sandbox.test("");
    sandbox
        .run(&format!("verify --data data --head {head}"))
        .exits(0);
}

#[test]
fn backups_and_reports_are_sound_while_the_line_runs() {
    let sandbox = recorded();
    std::thread::scope(|scope| {
        let line = scope.spawn(|| (0..10).for_each(|_| drop(sandbox.test("").exits(0))));
        for copy in (0..).take_while(|&copy| copy == 0 || !line.is_finished()) {
            sandbox
                .run(&format!("backup {copy}.sqlite --data data"))
                .exits(0);
            assert!(
                rows(&sandbox.run("report runs --data data").exits(0).out)
                    .iter()
                    .all(|row| row["verdict"] != "ABORTED")
            );
        }
    });
    sandbox
        .run("backup 0.sqlite --data data")
        .exits(2)
        .says("overwrites nothing");
    sandbox
        .run(&format!("history {} --data 0.sqlite", serial(2)))
        .says("FAIL");
}

#[test]
fn rejudge_lists_what_would_change_and_alters_nothing() {
    let sandbox = recorded();
    let before = std::fs::read(sandbox.path("data/records.sqlite")).unwrap();
    let changes = |old, new| {
        sandbox.edit("limits/BT140GW01-V9.yaml", "other.yaml", &[(old, new)]);
        let objects = sandbox
            .run("rejudge other.yaml --data data --json")
            .exits(0)
            .objects();
        objects
            .iter()
            .map(|each| {
                format!(
                    "{} {}",
                    &each["serial"].as_str().unwrap()[14..],
                    each["verdict"].as_str().unwrap()
                )
            })
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(changes("format: 1", "format: 1"), "");
    assert_eq!(changes("min: 190, typ: 220", "min: 100"), "2 PASS");
    assert_eq!(
        changes("ratio: max/min, max: 1.5", "ratio: min/max, min: 0.99"),
        "1 FAIL, 3 FAIL"
    );
    assert_eq!(changes("0d a9 1b", "0d a9 1c"), "1 FAIL, 3 FAIL");
    sandbox
        .run("rejudge other.yaml --data data")
        .says("edid.mismatches");
    assert_eq!(
        changes("ratio: max/min, max: 1.5", "ratio: max/min, max: 1.1"),
        "1 FAIL, 3 FAIL"
    );
    assert!(before == std::fs::read(sandbox.path("data/records.sqlite")).unwrap());
}
