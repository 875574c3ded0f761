use super::*;
use crate::base::hash::{sha256, unique_id};
use crate::record::{self, Declared, Outcome, PlannedStep, RunHeader, StepRecord, Verdict};

fn header(serial: &str) -> RunHeader {
    RunHeader {
        id: unique_id(),
        serial: serial.to_owned(),
        model: "M".to_owned(),
        plan: "line".to_owned(),
        station: "S".to_owned(),
        simulated: true,
        started: record::now(),
        software: "test".to_owned(),
        limits_sha256: sha256("limits"),
        station_sha256: sha256("station"),
        ..RunHeader::default()
    }
}

const FAILED: Outcome = Outcome {
    verdict: Verdict::Fail,
    finished: None,
    cycle_s: None,
    error_kind: None,
    reason: None,
};

fn plan() -> [PlannedStep; 2] {
    ["first", "second"].map(|name| PlannedStep {
        name: name.to_owned(),
        declared: vec![Declared::flag(name)],
    })
}

/// Leaves a run with its first step done.
fn begin(store: &Store, serial: &str) -> RunNumber {
    let plan = plan();
    let documents = Documents {
        limits: "limits",
        station: "station",
        plan: &plan,
    };
    let run = store.begin(&header(serial), &documents).unwrap();
    let step = StepRecord {
        verdict: Verdict::Pass,
        measurements: vec![plan[0].declared[0].judge_flag(true)],
        ..plan[0].skipped("")
    };
    store.add_step(run, 0, &step).unwrap();
    run
}

fn verdicts(store: &Store) -> Vec<(Verdict, Vec<Verdict>)> {
    let runs = store
        .records()
        .runs(&Filter::default(), Detail::Whole)
        .unwrap();
    runs.iter()
        .map(|run| {
            (
                run.outcome.verdict,
                run.measurements().map(|taken| taken.verdict).collect(),
            )
        })
        .collect()
}

#[test]
fn an_orphan_is_aborted_with_the_steps_that_it_finished() {
    let folder = tempfile::tempdir().unwrap();
    begin(&Store::open(folder.path(), true).unwrap(), "A");
    let expected = [(Verdict::Aborted, vec![Verdict::Pass, Verdict::Skipped])];
    assert_eq!(
        verdicts(&Store::read(folder.path()).unwrap().unwrap()),
        expected
    );
    assert_eq!(
        verdicts(&Store::open(folder.path(), true).unwrap()),
        expected
    );
}

#[test]
fn another_programs_run_is_no_orphan() {
    let folder = tempfile::tempdir().unwrap();
    let first = Store::open(folder.path(), true).unwrap();
    let run = begin(&first, "A");
    let second = Store::open(folder.path(), true).unwrap();
    assert_eq!(verdicts(&second), []);
    first.finish(run, &FAILED).unwrap();
    assert_eq!(verdicts(&second)[0].0, Verdict::Fail);
}

#[test]
fn a_run_that_ends_while_it_is_being_read_is_no_orphan() {
    let folder = tempfile::tempdir().unwrap();
    let line = Store::open(folder.path(), true).unwrap();
    line.finish(begin(&line, "A"), &FAILED).unwrap();
    let live = begin(&line, "B");

    let mut line = Some(line);
    let mut seen = Vec::new();
    let reader = Store::read(folder.path()).unwrap().unwrap();
    let read = reader.scan(&Filter::default(), Detail::Whole, &mut |found| {
        if let Some(line) = line.take() {
            line.finish(live, &FAILED).unwrap();
        }
        seen.push(found.run.outcome.verdict);
        std::ops::ControlFlow::Continue(())
    });
    assert_eq!((read, seen), (Ok(()), vec![Verdict::Fail]));
}

#[test]
fn records_can_be_neither_changed_nor_removed() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path(), true).unwrap();
    begin(&store, "A");
    for statement in ["UPDATE measurements SET value = 0", "DELETE FROM runs"] {
        let error = store.connection.execute(statement, []).unwrap_err();
        assert!(error.to_string().contains("only added to"));
    }
}

#[test]
fn real_and_simulated_runs_never_share_a_database() {
    let folder = tempfile::tempdir().unwrap();
    drop(Store::open(folder.path(), true).unwrap());
    let error = Store::open(folder.path(), false).err().unwrap();
    assert!(error.to_string().contains("holds simulated runs"));
}

#[test]
fn a_newer_format_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    Store::open(folder.path(), true)
        .unwrap()
        .connection
        .execute_batch("PRAGMA user_version = 99")
        .unwrap();
    let error = Store::open(folder.path(), true).err().unwrap();
    assert!(error.to_string().contains("upgrade panelcheck"));
}
