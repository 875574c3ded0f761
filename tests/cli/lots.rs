//! What keeps a bad lot from being accepted.

use crate::quality::{OPEN, serial};
use crate::support::*;
use serde_json::Value;

fn opened(size: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L-2611 --size {size} {OPEN}"))
        .exits(0);
    sandbox
}

fn test(sandbox: &Sandbox, numbers: impl IntoIterator<Item = u32>, flags: &str) {
    for number in numbers {
        let ran = sandbox.test_serial(
            &serial(number),
            &format!("--lot L-2611 --plan incoming {flags}"),
        );
        assert_ne!(ran.code, 2, "{}", ran.err);
    }
}

fn status(sandbox: &Sandbox) -> Value {
    sandbox.on_data("lot status L-2611 --json").exits(0).json()
}

#[test]
fn dead_panels_beyond_the_major_sample_hold_the_lot_and_fill_no_minor_sample() {
    // Letter F: 20 panels for major defects, and 32 for minor ones.
    let sandbox = opened(120);
    test(&sandbox, 1..=20, "");
    test(&sandbox, 21..=32, "--fault dead");
    let held = status(&sandbox);
    assert_eq!(
        (&held["decision"], &held["classes"][1]["tested"]),
        (&"HOLD".into(), &20.into())
    );
    assert_eq!(held["pulls"].as_array().unwrap().len(), 12);
    assert_eq!(held["pulls"], status(&sandbox)["pulls"]);
    let refused = sandbox.on_data("lot close L-2611").exits(2).says("on hold");
    assert_eq!(refused.out.matches("sequence.starts is 0").count(), 12);
    sandbox
        .on_data("lot close L-2611 --abandon tired")
        .exits(2)
        .says("on hold");
    sandbox
        .on_data("lot close L-2611 --accept fine --operator QA")
        .exits(2)
        .says("test the rest");
    test(&sandbox, 33..=44, "");
    assert_eq!(status(&sandbox)["decision"], "HOLD");
    sandbox
        .on_data("lot close L-2611 --accept sorted")
        .exits(2)
        .says("--operator");
    sandbox
        .on_data("lot close L-2611 --accept sorted~in~full --operator QA")
        .exits(0)
        .says("FAIL A109B230CJL0032");
    sandbox.on_data("report lot L-2611 --out lot.html").exits(0);
    let page = sandbox.read("lot.html");
    assert_eq!(
        (
            headline(&page),
            page.matches("sequence.starts is 0").count()
        ),
        ("ACCEPT".to_owned(), 12)
    );
    assert!(page.contains("by QA: sorted in full"));
}

#[test]
fn lots_that_qa_rejected_tighten_the_next() {
    let sandbox = Sandbox::new();
    for lot in ["A", "B"] {
        // Two panels for major defects, and eight for minor ones.
        sandbox
            .run(&format!("lot open {lot} --size 8 --major 6.5 {OPEN}"))
            .exits(0);
        for (number, fault) in [(1, ""), (2, ""), (3, "--fault dim")] {
            let number = number + 10 * u32::from(lot == "B");
            sandbox.test_serial(
                &serial(number),
                &format!("--lot {lot} --plan incoming {fault}"),
            );
        }
        sandbox
            .on_data(&format!("lot close {lot} --reject dim --operator QA"))
            .exits(1);
    }
    let next = sandbox
        .run(&format!(
            "lot open C --size 8 {}",
            OPEN.replace("Acme", "a-c-m-e")
        ))
        .exits(0)
        .json();
    assert_eq!(next["classes"][0]["severity"], "tightened");
}

#[test]
fn any_failure_of_a_sampled_panel_counts_until_it_is_voided() {
    let ways: [fn(&Sandbox); 5] = [
        |sandbox| test(sandbox, [1], "--fault dim"),
        |sandbox| drop(sandbox.test_serial(&serial(1), "--fault dim").exits(1)),
        |sandbox| crate::standing::fail_and_then_error(sandbox, &serial(1), "--lot L-2611"),
        |sandbox| {
            sandbox.test_serial(&serial(1), "--fault dim").exits(1);
            sandbox.test_serial(&serial(1), "").exits(0);
        },
        |sandbox| {
            test(sandbox, [1], "--fault dim");
            test(sandbox, [1], "");
        },
    ];
    for fail in ways {
        let sandbox = opened(2);
        test(&sandbox, 1..=2, "");
        fail(&sandbox);
        assert_eq!(status(&sandbox)["decision"], "REJECT");
        sandbox
            .on_data(&format!(
                "void {} --run 2 --reason cable --operator QA",
                serial(1)
            ))
            .exits(0);
        assert_eq!(status(&sandbox)["decision"], "ACCEPT");
    }
}

#[test]
fn a_closed_lot_keeps_its_decision() {
    let sandbox = opened(2);
    test(&sandbox, [1], "--fault dim");
    sandbox.on_data("lot close L-2611").exits(1);
    sandbox
        .on_data(&format!(
            "void {} --run 1 --reason cable --operator QA",
            serial(1)
        ))
        .says("stays REJECT");
    assert_eq!(status(&sandbox)["classes"][0]["defective"], 1);
}

#[test]
fn a_lot_is_judged_by_the_limits_that_it_was_opened_with() {
    let sandbox = opened(8);
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "eased.yaml",
        &[("min: 190, typ: 220", "min: 100")],
    );
    sandbox.edit("limits/BT140GW01-V9.yaml", "same.yaml", &[]);
    sandbox
        .test("--lot L-2611 --plan incoming --model eased.yaml --fault dim")
        .exits(2)
        .says("pinned to other limits");
    sandbox
        .test("--lot L-2611 --plan incoming --model same.yaml")
        .exits(0);
}

#[test]
fn a_station_that_leaves_the_inspection_out_cannot_accept_a_lot() {
    let sandbox = opened(2);
    sandbox.station(&[("  incoming:\n", "  incoming:\n    leave_out: [visual]\n")]);
    test(&sandbox, 1..=2, "--station station.yaml");
    sandbox
        .on_data("lot status L-2611")
        .says("HOLD")
        .says("left the visual inspection out");
}

#[test]
fn a_mistyped_lot_or_supplier_is_queried() {
    let sandbox = opened(60);
    sandbox
        .test_serial(&serial(1), "--lot L-2161 --plan incoming --fault dim")
        .exits(1)
        .says("nearest open lot is `L-2611`");
    sandbox
        .on_data("lot status L-2611")
        .says("HOLD")
        .says("A109B230CJL0001 failed under the name `L-2161`");
    sandbox
        .run(&format!("lot open l-2161 --size 9 {OPEN}"))
        .exits(2)
        .says("is in use");
    sandbox
        .test("--lot nights")
        .exits(0)
        .says("nearest open lot is `L-2611`");
    assert_eq!(
        sandbox.test("--lot l-2611 --plan incoming").exits(0).json()["lot"],
        "L-2611"
    );
    sandbox.on_data("lot status 2611").exits(2).says("`L-2611`");
    sandbox
        .run(&format!("lot open l-2611 --size 9 {OPEN}"))
        .exits(2)
        .says("is in use");
    for supplier in ["Acne", "ACME~Ltd."] {
        sandbox
            .run(&format!(
                "lot open L2 --size 9 {}",
                OPEN.replace("Acme", supplier)
            ))
            .exits(2)
            .says("close to `Acme`");
    }
    sandbox
        .run(&format!(
            "lot open L2 --size 9 --new-supplier {}",
            OPEN.replace("Acme", "Acne")
        ))
        .exits(0);
}

#[test]
fn a_size_is_corrected_only_before_testing_and_lots_are_listed_with_their_notes() {
    let sandbox = opened(12);
    let resized = sandbox
        .on_data("lot resize L-2611 --size 120 --json")
        .exits(0)
        .json();
    assert_eq!(
        (&resized["size"], resized["pulls"].as_array().unwrap().len()),
        (&120.into(), 32)
    );
    test(&sandbox, [1], "--fault no-panel");
    sandbox
        .on_data("lot resize L-2611 --size 12")
        .exits(2)
        .says("has begun");
    sandbox
        .on_data("lot note L-2611 carton~3~is~wet --operator QA")
        .exits(0)
        .says("carton 3 is wet (QA, ");
    sandbox
        .on_data("lot status L-2611")
        .says("left without a verdict: A109B230CJL0001");
    sandbox
        .run(&format!("lot open Old --size 9 {OPEN}"))
        .exits(0);
    sandbox.on_data("lot close Old --abandon returned").exits(4);
    let listed = sandbox.on_data("lot list --json").objects();
    assert_eq!(
        listed
            .iter()
            .map(|lot| &lot["decision"])
            .collect::<Vec<_>>(),
        ["UNDECIDED", "ABANDONED"]
    );
    assert_eq!(
        sandbox.on_data("lot list --open --json").json()["notes"][0]["who"],
        "QA"
    );
}

#[test]
fn panels_that_get_no_verdict_cannot_be_swapped_for_others() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!(
            "lot open L-2611 --size 8 --major 6.5 --minor 6.5 {OPEN}"
        ))
        .exits(0);
    test(&sandbox, 1..=2, "--fault ddc-stuck");
    test(&sandbox, 3..=4, "");
    sandbox
        .on_data("lot close L-2611")
        .exits(2)
        .says("left without a verdict: 2");
    test(&sandbox, 1..=2, "");
    sandbox.on_data("lot close L-2611").exits(0);

    let sandbox = opened(2);
    test(&sandbox, [1], "");
    test(&sandbox, [2, 2], "--fault ddc-stuck");
    sandbox
        .on_data("lot close L-2611 --reject unreadable --operator QA")
        .exits(1);
}

#[test]
fn a_lot_says_when_its_panels_are_another_lots_or_its_limits_are_not_built_in() {
    let sandbox = opened(1);
    test(&sandbox, [1], "");
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "eased.yaml",
        &[("min: 190, typ: 220", "min: 100")],
    );
    sandbox
        .run(&format!(
            "lot open Next --size 1 {}",
            OPEN.replace(V9, "eased.yaml")
        ))
        .exits(0);
    sandbox
        .test_serial(&serial(1), "--lot Next --plan incoming --model eased.yaml")
        .exits(0);
    sandbox
        .on_data("lot status Next")
        .says("tested before in lot L-2611")
        .says("not the built-in ones");
    sandbox
        .on_data("stats --column luminance.average --lot Next")
        .says("left out as retests: 1");
}
