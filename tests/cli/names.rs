//! Names and filters, as people type them.

use crate::quality::{OPEN, serial};
use crate::support::*;

#[test]
fn a_name_that_is_endless_or_can_move_the_cursor_is_refused() {
    let sandbox = Sandbox::new();
    for bad in ["x".repeat(3000), "Ann\x1b[2K\x1b[GPASS".to_owned()] {
        for flag in ["--operator", "--lot", "--carton"] {
            assert!(
                !sandbox
                    .test(&format!("{flag} {bad}"))
                    .exits(2)
                    .err
                    .contains('\x1b')
            );
        }
        sandbox
            .run(&format!("lot open {bad} --size 9 {OPEN}"))
            .exits(2);
        sandbox
            .run(&format!("lot open L1 --size 9 --order {bad} {OPEN}"))
            .exits(2);
        sandbox
            .run(&format!(
                "lot open L1 --size 9 {}",
                OPEN.replace("Acme", &bad)
            ))
            .exits(2);
    }
    sandbox.station(&[("name: line-1", "name: \"line\\e[2K\"")]);
    sandbox
        .test("--station station.yaml")
        .exits(2)
        .says("control character");
    sandbox
        .test(&format!("--operator {}", serial(7)))
        .exits(2)
        .says("is a panel's label");
    assert_eq!(rows(&sandbox.on_data("report runs").out).len(), 0);
}

/// `tests/fixtures/unbounded-names` has two runs by a release that let any name in.
pub fn with_unbounded_names(sandbox: &Sandbox) {
    std::fs::create_dir_all(sandbox.path("data")).unwrap();
    std::fs::copy(
        project("tests/fixtures/unbounded-names/records.sqlite"),
        sandbox.path("data/records.sqlite"),
    )
    .unwrap();
}

#[test]
fn an_old_name_cannot_forge_a_line() {
    let sandbox = Sandbox::new();
    with_unbounded_names(&sandbox);
    for line in [
        "history A109B230CJL0001",
        "history A109B230CJL0001 --full",
        "report runs",
        "report runs --json",
    ] {
        let shown = sandbox.on_data(line).exits(0).out;
        assert!(
            !shown.contains(['\x1b', '\u{9b}']) && !shown.contains("\nPASS"),
            "{line}: {shown:.900}"
        );
    }
    assert!(
        sandbox.on_data("history A109B230CJL0001 --json").json()["operator"]
            .as_str()
            .unwrap()
            .contains("\nPASS")
    );
}

#[test]
fn filters_read_what_people_type_and_say_what_is_near() {
    let sandbox = Sandbox::new();
    let started = sandbox
        .test("--operator Émile --lot Night --fault dim")
        .json()["started"]
        .as_str()
        .unwrap()
        .to_owned();
    sandbox.test_serial(
        &serial(1),
        "--operator ÉMILE --plan incoming --fault line-defect",
    );
    let day = &started[..10];
    let report = |filter: &str| sandbox.on_data(&format!("report runs {filter}"));
    for (filter, count) in [
        (&*format!("--from {}", day.replace('-', "/")), 2),
        (&format!("--from {}", day.replace('-', "")), 2),
        ("--from yesterday --to Today", 2),
        ("--operator émile --station DEMO", 2),
        ("--lot NIGHT", 1),
        ("--failed Luminance.Average", 1),
        ("--failed visual", 1),
        ("--failed rush", 0),
    ] {
        assert_eq!(rows(&report(filter).exits(0).out).len(), count, "{filter}");
    }
    for vague in ["26-12-21", "01/03/2026"] {
        report(&format!("--date {vague}"))
            .exits(2)
            .says("2026-12-21");
    }
    report("--lot nigth").exits(0).says("nearest: `Night`");
    report("--failed luminence.average").says("nearest: `luminance.average`");
    report("--date 2001-01-01").says(&format!("were tested: {day}"));
    sandbox
        .on_data("report summary")
        .says(&format!("first_date,,{day}"));
    sandbox
        .on_data("report summary --out summary.html")
        .exits(0);
    assert!(
        sandbox
            .read("summary.html")
            .contains(&format!("Test summary: {day} to "))
    );
}
