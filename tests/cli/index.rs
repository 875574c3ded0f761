//! The index gives the figures that the runs themselves give, and hides no edit.

use crate::holds::SIGNED;
use crate::postgres::{self, CENTRAL, SYNC, Server};
use crate::quality::serial;
use crate::support::*;

const FILTERS: [&str; 7] = [
    "",
    "--from yesterday",
    "--to yesterday --shift 06:00-14:00",
    "--plan incoming",
    "--verdict FAIL",
    "--failed luminance",
    "--instrument BM-7A --made-from 2000-01-01",
];

/// These records have more runs than a command checks in passing.
fn past() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.on_data("sim history --runs 700").exits(0);
    sandbox.on_data("report summary").exits(0);
    sandbox
}

fn edit_index(sandbox: &Sandbox, statement: &str) {
    let connection = rusqlite::Connection::open(sandbox.path("data/index.sqlite")).unwrap();
    assert!(connection.execute(statement, []).unwrap() > 0);
}

/// Counts the runs that the index has, without bringing it up to date.
fn indexed(sandbox: &Sandbox) -> u32 {
    let connection = rusqlite::Connection::open(sandbox.path("data/index.sqlite")).unwrap();
    let count = connection.query_row("SELECT count(*) FROM outlines", [], |row| row.get(0));
    count.unwrap()
}

/// A backup has no index, so its figures come from the runs.
#[track_caller]
fn agrees_with_the_runs(sandbox: &Sandbox, commands: &[String]) {
    std::fs::remove_file(sandbox.path("copy.sqlite")).ok();
    sandbox.on_data("backup copy.sqlite").exits(0);
    for command in commands {
        let expected = sandbox.run(&format!("{command} --data copy.sqlite"));
        assert_eq!(
            sandbox.on_data(command).exits(0).out,
            expected.out,
            "{command}"
        );
    }
    assert!(!sandbox.path("index.sqlite").exists());
}

#[test]
fn figures_from_the_index_are_those_from_the_runs() {
    let sandbox = past();
    let first = &rows(&sandbox.on_data("report runs --plan incoming").out)[0];
    let mut commands = Vec::from(FILTERS.map(|filter| format!("report summary {filter}")));
    for key in ["station", "lot", "operator"] {
        let name = first[key].replace(' ', "~");
        commands.push(format!("stats --json --{key} {name}"));
    }
    commands.push("report suppliers --by lot".to_owned());
    agrees_with_the_runs(&sandbox, &commands);
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_later_entry_changes_the_outlines_of_its_panels_earlier_runs() {
    let sandbox = Sandbox::new();
    let commands = ["report summary", "report summary --lot T1"].map(str::to_owned);
    sandbox.test("--fault dim --lot T1").exits(1);
    assert_eq!(indexed(&sandbox), 1, "the station adds each run");
    sandbox.test("").exits(0);
    sandbox
        .on_data("report summary")
        .says("first_pass_yield_percent,0");
    for (decision, figure) in [
        ("void SERIAL --run 1", "first_pass_yield_percent,100"),
        ("overturn SERIAL void", "pareto,,luminance.average,1"),
        ("lot move SERIAL --run 1 --no-lot", "units,1"),
        ("mark SERIAL repaired", "final_yield_percent,0"),
    ] {
        let line = format!("{} {SIGNED}", decision.replace("SERIAL", V9_SERIAL));
        sandbox.on_data(&line).exits(0);
        // An index that is only behind is not wrong.
        sandbox.on_data("verify").exits(0);
        sandbox.on_data("report summary").says(figure);
        agrees_with_the_runs(&sandbox, &commands);
    }
}

#[test]
fn an_old_record_that_is_edited_after_it_was_indexed_still_stops_the_figures() {
    for (edit, tests_next) in [
        (
            "UPDATE measurements SET value = value + 1 WHERE run = 600",
            false,
        ),
        ("UPDATE runs SET lot = 'other' WHERE run = 600", true),
        ("DELETE FROM outcomes WHERE run = 600", false),
    ] {
        let sandbox = past();
        sandbox.tamper(edit);
        if tests_next {
            sandbox.test_serial(&serial(1), "").exits(0);
        }
        for command in ["report summary", "stats"] {
            sandbox.on_data(command).exits(3).says("altered");
        }
        sandbox
            .on_data("report summary --date 2001-01-01")
            .exits(0)
            .says("it may belong in these figures");
        sandbox.on_data("verify").exits(1).says("run 600");
    }
}

#[test]
fn ordinary_work_does_not_make_the_index_doubt_the_records() {
    let sandbox = past();
    let era = || {
        sandbox
            .read("data/index.stamp")
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    let before = era();
    sandbox.test("").exits(0);
    sandbox
        .on_data(&format!("note {V9_SERIAL} fine --operator QA"))
        .exits(0);
    for command in ["report daily", "backup copy.sqlite", "verify", "stats"] {
        sandbox.on_data(command).exits(0);
    }
    assert_eq!(era(), before);
}

#[test]
fn an_index_that_is_edited_or_damaged_gives_no_wrong_figure_and_verify_names_it() {
    let sandbox = past();
    let expected = sandbox.on_data("report summary").out;
    for edit in [
        "UPDATE outlines SET outline = substr(outline, 1, 90) || x'ff' || substr(outline, 92) WHERE run > 600",
        "UPDATE layouts SET json = replace(json, '190', '100')",
        "DELETE FROM outlines WHERE run = 690",
        "UPDATE outlines SET station = 'other' WHERE run = 690",
        "DELETE FROM names WHERE kind = 'lot'",
    ] {
        edit_index(&sandbox, edit);
        sandbox
            .on_data("verify")
            .exits(1)
            .says("delete index.sqlite");
        assert_eq!(sandbox.on_data("report summary").out, expected, "{edit}");
        std::fs::remove_file(sandbox.path("data/index.sqlite")).unwrap();
        sandbox.on_data("stats").exits(0);
    }
    sandbox.write("data/index.sqlite", [7; 5000]);
    assert_eq!(sandbox.on_data("report summary").out, expected);
    assert_eq!(indexed(&sandbox), 700);
}

#[test]
fn a_restore_takes_the_lost_runs_out_of_the_index() {
    let sandbox = Sandbox::new();
    sandbox.test_serial(&serial(1), "").exits(0);
    sandbox.on_data("backup old.sqlite").exits(0);
    sandbox.test_serial(&serial(2), "").exits(0);
    sandbox.test_serial(&serial(3), "").exits(0);
    sandbox.on_data("restore old.sqlite").exits(0);
    sandbox.on_data("verify").exits(0);
    sandbox.on_data("report summary").says("units,1");
}

fn central_past() -> (Server, Sandbox) {
    let server = Server::start();
    let sandbox = server.station("north", "ca_file: ca.pem");
    sandbox.on_data("sim history --runs 700").exits(0);
    postgres::run(&sandbox, SYNC).exits(0);
    (server, sandbox)
}

fn central(sandbox: &Sandbox, command: &str) -> Ran {
    postgres::run(sandbox, &format!("{command} {CENTRAL}"))
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_central_index_gives_the_figures_of_the_runs_whether_it_is_current_behind_or_missing() {
    let (server, sandbox) = central_past();
    let counts = "SELECT count(*) || ' ' || (SELECT count(*) FROM panelcheck.stale) FROM panelcheck.outlines";
    assert_eq!(server.sql(counts), "700 0");
    let figures = || {
        FILTERS.map(|filter| {
            central(&sandbox, &format!("report summary {filter}"))
                .exits(0)
                .out
        })
    };
    let current = figures();
    for (filter, figures) in FILTERS.iter().zip(&current) {
        let of_folder = sandbox.on_data(&format!("report summary {filter}"));
        assert_eq!(*figures, of_folder.out, "{filter}");
    }
    let studies = central(&sandbox, "stats --json").exits(0).out;
    assert_eq!(studies, sandbox.on_data("stats --json").out);
    let grouped =
        server.sql("SELECT count(likeness) - count(DISTINCT likeness) FROM panelcheck.outlines");
    assert!(grouped.parse::<u32>().unwrap() > 350, "{grouped}");

    // A station of the release that brought the index leaves its rows like this.
    server.sql("UPDATE panelcheck.outlines SET likeness = NULL, values_only = NULL WHERE position % 13 = 0");
    central(&sandbox, "verify").exits(0);

    for damage in [
        "values_only = overlay(values_only PLACING 'xx' FROM 9) WHERE position % 5 = 0",
        "values_only = NULL WHERE position % 7 = 0",
        "likeness = (SELECT min(likeness) FROM panelcheck.outlines) WHERE position % 11 = 0",
        "outline = '' WHERE position % 2 = 0",
    ] {
        server.sql(&format!("UPDATE panelcheck.outlines SET {damage}"));
        assert_eq!(figures(), current, "{damage}");
    }

    // The release that brought the index had no groups. Its index is not used, and `sync` makes a new one.
    server.sql("ALTER TABLE panelcheck.outlines DROP likeness, DROP values_only");
    assert_eq!(figures(), current);
    postgres::run(&sandbox, SYNC).exits(0);
    assert_eq!(server.sql(counts), "700 0");

    // The copies of an earlier release leave the index like this.
    server.sql(
        "WITH gone AS (DELETE FROM panelcheck.outlines WHERE position % 3 = 0 RETURNING subject) \
         INSERT INTO panelcheck.stale (subject) SELECT subject FROM gone",
    );
    assert_eq!(figures(), current);
    central(&sandbox, "verify").exits(0);

    server.sql("DROP TABLE panelcheck.outlines, panelcheck.stale");
    assert_eq!(figures(), current);
    postgres::test(&sandbox, 1);
    postgres::run(&sandbox, SYNC).exits(0);
    assert_eq!(server.sql(counts), "701 0");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_edit_of_the_central_records_or_of_their_index_is_noticed() {
    let (server, sandbox) = central_past();
    for edit in [
        "UPDATE panelcheck.outlines SET verdict = 'PASS'",
        "DELETE FROM panelcheck.outlines WHERE verdict = 'FAIL'",
        "UPDATE panelcheck.layouts SET json = replace(json, '190', '100')",
        "DELETE FROM panelcheck.names WHERE kind = 'lot'",
        "UPDATE panelcheck.outlines SET values_only = ''",
    ] {
        server.sql(edit);
        central(&sandbox, "verify")
            .exits(1)
            .says("the index is wrong");
        postgres::run(&sandbox, &format!("{SYNC} --refill")).exits(0);
    }
    central(&sandbox, "verify").exits(0);
    server.sql("UPDATE panelcheck.runs SET verdict = 'PASS' WHERE verdict = 'FAIL'");
    central(&sandbox, "report summary").exits(3).says("altered");
}
