//! Lots, reports and statistics.

use crate::support::*;

pub const OPEN: &str = "--supplier Acme --model BT140GW01-V9 --station demo --data data --json";

pub fn serial(number: u32) -> String {
    format!("A109B230CJL{number:04}")
}

fn status(sandbox: &Sandbox, lot: &str) -> serde_json::Value {
    sandbox
        .run(&format!("lot status {lot} --data data --json"))
        .exits(0)
        .json()
}

#[test]
fn a_sample_as_large_as_the_lot_is_all_of_it() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.run("lot plan --size 10 --aql 0.65 --json").json()["sample"],
        10
    );
    sandbox
        .run("lot plan --size 10 --aql 0.7")
        .exits(2)
        .says("0.65");
}

#[test]
fn a_lot_goes_from_dock_to_decision_and_each_class_has_its_own_sample() {
    let sandbox = Sandbox::new();
    // Letter E: 20 panels with no major defect, of which the first 8 may have no minor one.
    let opened = sandbox
        .run(&format!("lot open L1 --size 60 --order PO-7 {OPEN}"))
        .exits(0)
        .json();
    assert_eq!(
        [0, 1].map(|class| opened["classes"][class]["sample"].as_u64()),
        [Some(20), Some(8)]
    );
    let places: std::collections::BTreeSet<u64> = opened["pulls"]
        .as_array()
        .unwrap()
        .iter()
        .map(|pull| 25 * (pull["carton"].as_u64().unwrap() - 1) + pull["slot"].as_u64().unwrap())
        .collect();
    assert!(
        places.len() == 20
            && places.iter().all(|place| (1..=60).contains(place))
            && places.last() > Some(&25)
    );
    sandbox
        .run(&format!("lot cartons L1 {V9_SERIAL} --data data"))
        .exits(2)
        .says("not the code of a carton");
    sandbox.run(
        "lot cartons L1 A109B230CJL001 A109B230CJL002 a109b230cjl001 A109B230CJL003 --data data",
    )
    .exits(0)
    .says("3 of 3");
    sandbox
        .test("--lot L1")
        .exits(2)
        .says("by the incoming plan");
    let test = |number, fault: &str| {
        sandbox.test_serial(
            &serial(number),
            &format!("--lot L1 --plan incoming {fault}"),
        )
    };
    test(1, "--fault no-panel").exits(3);
    assert_eq!(
        test(1, "").json()["carton"],
        format!("A109B230CJL00{}", opened["pulls"][0]["carton"])
    );
    test(1, "").exits(0);
    for number in 2..=19 {
        drop(test(
            number,
            if number == 9 {
                "--fault bright-dots"
            } else {
                ""
            },
        ));
    }
    sandbox
        .run("lot close L1 --data data")
        .exits(2)
        .says("not decided yet");
    test(20, "").says("20 of 20 tested, ACCEPT");
    sandbox
        .run("lot close L1 --data data --operator QA")
        .exits(0)
        .says("ACCEPT");
    test(21, "").exits(2).says("is closed");
    assert_eq!(
        rows(&sandbox.run("report lot L1 --data data").out).len(),
        22
    );
    sandbox.run("verify --data data").exits(0);
}

#[test]
fn a_plan_or_a_lot_that_does_not_exist_is_refused_and_a_backup_is_not_added_to() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L1 --size 60 --plan nosuch {OPEN}"))
        .exits(2)
        .says("no plan `nosuch`");
    sandbox.test("--lot tag").exits(0);
    assert_eq!(
        rows(&sandbox.run("report lot tag --data data").exits(0).out).len(),
        1
    );
    sandbox
        .run("report lot L1 --data data")
        .exits(2)
        .says("no lot `L1`");
    std::fs::copy(
        sandbox.path("data/records.sqlite"),
        sandbox.path("copy.sqlite"),
    )
    .unwrap();
    sandbox
        .run("report daily --data copy.sqlite")
        .exits(2)
        .says("a backup is only read");
    assert!(!sandbox.path("records.sqlite").exists());
}

#[test]
fn a_lot_is_rejected_at_once_and_two_rejections_tighten_that_supplier_and_class_alone() {
    let sandbox = Sandbox::new();
    for (number, flags) in [(1, ""), (2, "--resubmitted"), (3, "")] {
        let opened = sandbox
            .run(&format!("lot open L{number} --size 100 {flags} {OPEN}"))
            .exits(0)
            .json();
        assert_eq!(opened["classes"][0]["severity"], "normal");
        sandbox.test_serial(
            &serial(number),
            &format!("--lot L{number} --plan incoming --fault short"),
        );
        assert_eq!(
            status(&sandbox, &format!("L{number}"))["decision"],
            "REJECT"
        );
        sandbox
            .run(&format!("lot close L{number} --data data"))
            .exits(1);
    }
    let severities = |line: String| {
        sandbox.run(&line).exits(0).json()["classes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|class| class["severity"].to_string())
            .collect::<String>()
    };
    assert_eq!(
        severities(format!("lot open L4 --size 100 {OPEN}")),
        r#""tightened""normal""#
    );
    assert_eq!(
        severities(format!(
            "lot open L5 --size 100 {}",
            OPEN.replace("Acme", "Other")
        )),
        r#""normal""normal""#
    );
    sandbox
        .run(&format!("lot open L5 --size 100 {OPEN}"))
        .exits(2)
        .says("is in use");
}

#[test]
fn each_filter_narrows_a_report() {
    let sandbox = Sandbox::new();
    let first = sandbox.test("--operator Ann --lot X --carton c-1").json();
    sandbox.test_serial("A109B231CJL0001", "--operator Bob --plan incoming");
    let hour: u32 = first["started"].as_str().unwrap()[11..13].parse().unwrap();
    let around = format!("--shift {hour:02}:00-{:02}:00", (hour + 2) % 24);
    let other = format!("--shift {:02}:00-{hour:02}:00", (hour + 2) % 24);
    for (filter, count) in [
        ("--operator Ann", 1),
        ("--lot X", 1),
        ("--carton C1", 1),
        ("--plan line", 1),
        ("--made-from 2011-01-01", 1),
        ("--made-to 2010-12-18", 1),
        ("--station demo", 2),
        ("--station other", 0),
        (&around, 2),
        (&other, 0),
    ] {
        assert_eq!(
            rows(
                &sandbox
                    .run(&format!("report runs --data data {filter}"))
                    .exits(0)
                    .out
            )
            .len(),
            count,
            "{filter}"
        );
    }
}

#[test]
fn yields_count_first_and_last_verdicts_and_capability_only_first_ones() {
    let sandbox = Sandbox::new();
    for (number, fault) in [
        (1, ""),
        (2, "--fault no-panel"),
        (2, "--fault dim"),
        (2, ""),
        (3, "--fault dim"),
        (4, ""),
        (5, ""),
    ] {
        sandbox.test_serial(&serial(number), fault);
    }
    let summary = rows(&sandbox.run("report summary --data data").out);
    let figure = |section: &str, name: &str| {
        summary
            .iter()
            .find(|row| row["section"] == section && row["name"] == name)
            .unwrap()["value"]
            .clone()
    };
    assert_eq!(
        [
            figure("yield", "first_pass_yield_percent"),
            figure("yield", "final_yield_percent"),
            figure("pareto", "luminance.average")
        ],
        ["60", "80", "2"]
    );
    let study = sandbox
        .run("stats --column luminance.average --data data --json")
        .json();
    assert!(
        study["n"] == 5 && study["cp"].is_null() && study["cpk"].is_f64() && study["min"] == 190.0,
        "{study}"
    );
    sandbox
        .run("stats --column luminance.average --verdict fail --data data")
        .exits(0)
        .says("too few");
}

#[test]
fn a_gauge_study_can_be_taken_from_the_records() {
    let sandbox = Sandbox::new();
    // One seed gives one reading, so each trial is another panel under the same label.
    for trial in 0..8 {
        drop(sandbox.test_serial(
            &serial(trial % 2),
            &format!("--operator {} --seed {trial}", trial / 4),
        ))
    }
    let study = sandbox
        .run("stats gauge --column luminance.average --data data --json")
        .exits(0)
        .json();
    assert_eq!(
        ["operators", "parts", "trials"].map(|key| study[key].as_u64()),
        [Some(2); 3]
    );
    sandbox
        .run("stats gauge --column contact --data data")
        .exits(0)
        .says("too coarse");
}
