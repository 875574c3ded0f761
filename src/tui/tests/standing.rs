//! What the console makes of a panel's past, and of typos in a name.

use super::*;
use crate::lot::{self, Delivery};
use crate::station::discipline::Discipline;

/// Gives a console with no list of operators, and no limit on retests.
fn easy_going(plan: &str) -> Console {
    let mut console = Console::new(plan);
    console.app.settings_mut().file.discipline = Discipline::default();
    console
}

fn ready(plan: &str) -> Console {
    let mut console = easy_going(plan);
    console.scan("Ann");
    console.scan("BT140GW01-V9");
    console
}

#[test]
fn a_pass_is_shown_as_a_fail_while_another_plans_failure_stands() {
    let mut console = ready("line");
    console.choose(Some(Fault::ColorShift));
    console.scan(SERIAL);
    console.app.settings_mut().file.plans["line"]
        .steps
        .as_mut()
        .unwrap()
        .pop();
    console.app.open();
    console.scan(SERIAL);
    assert_eq!(console.last_run().outcome.verdict, Verdict::Pass);
    let screen = console.screen((80, 24));
    assert!(
        screen.contains("✗ FAIL") && screen.contains("color.white.x") && !screen.contains("PASS"),
        "{screen}"
    );
    assert_eq!(
        console.app.fixture.runs.shift.tally.overall.final_percent(),
        Some(0.0)
    );

    console.press(KeyCode::F(4));
    console.scan("CJL004");
    assert!(
        console
            .screen((80, 24))
            .contains("stands as FAIL  color.white.x")
    );
}

#[test]
fn a_panels_label_is_never_an_operators_name() {
    let mut console = easy_going("line");
    for label in [SERIAL, SERIAL, "A0CJ11-2-00042", "AB1400001901"] {
        console.scan(label);
        assert_eq!(
            (&console.app.entry.asking, console.app.operator()),
            (&Asking::Badge, None),
            "{label}"
        );
    }
    console.scan("20261221");
    assert_eq!(console.app.operator().unwrap(), "20261221");
}

#[test]
fn a_mistyped_lot_names_the_open_one() {
    let mut console = ready("line");
    let delivery = Delivery {
        supplier: "Acme".to_owned(),
        order: None,
        size: 50,
        plan: "line".to_owned(),
        level: 5,
        aqls: [9, 9],
        resubmitted: false,
        may_reduce: false,
        resume: None,
        is_new_supplier: false,
    };
    let store = console.executor.station.as_ref().unwrap().store();
    lot::open(
        store,
        "L-2611",
        console.app.settings().model.as_ref().unwrap(),
        delivery,
        None,
    )
    .unwrap();
    console.press(KeyCode::F(6));
    console.scan("L-2161");
    assert!(console.screen((120, 36)).contains("`L-2611`"));
    console.press(KeyCode::F(6));
    console.scan("l-2611");
    console.scan(SERIAL);
    assert_eq!(console.last_run().header.lot.clone().unwrap(), "L-2611");
}
