//! `sim escapes` and `sim cycle`.

use crate::support::*;

#[test]
fn a_study_gives_the_contracts_keys_repeats_itself_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let study = |seed: u32| {
        sandbox
            .run(&format!("sim escapes --units 30 --seed {seed} --json"))
            .exits(0)
    };
    let rows = study(5).objects();
    let rush = rows
        .iter()
        .find(|row| row["name"] == "rush.vcc.peak")
        .unwrap();
    assert_eq!(
        (&rush["units"], &rush["uncertainty"]),
        (&30.into(), &3.0.into())
    );
    for key in [
        "truly_bad",
        "false_pass",
        "false_fail",
        "errors",
        "bias",
        "worst",
    ] {
        assert!(rush[key].is_number(), "{key}");
    }
    assert_eq!(study(5).objects(), rows);
    assert_ne!(study(6).objects(), rows);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn a_station_that_cuts_a_corner_is_warned_of_and_one_that_errs_exits_1() {
    let sandbox = Sandbox::new();
    let study = |old: &str, new: &str| {
        sandbox.edit("stations/line.yaml", "own.yaml", &[(old, new)]);
        sandbox.run(&format!(
            "sim escapes --station own.yaml --model {V9} --units 100"
        ))
    };
    study("move_settle_ms: 300", "move_settle_ms: 0").says("raise `move_settle_ms`");
    study(
        "driver: bm7a",
        "driver: bm7a\n    correction: {luminance: 0.7}",
    )
    .exits(1)
    .says("SIMULATED");
}

#[test]
fn the_cycle_is_that_of_the_station_given() {
    let sandbox = Sandbox::new();
    sandbox.edit(
        "stations/line.yaml",
        "warm.yaml",
        &[("warm_up_s: 2", "warm_up_s: 62")],
    );
    let usual = sandbox.run("sim cycle --json").exits(0).json();
    let warm = sandbox
        .run("sim cycle --station warm.yaml --json")
        .exits(0)
        .json();
    for key in ["cycle_s", "floor_s"] {
        let longer = warm[key].as_f64().unwrap() - usual[key].as_f64().unwrap();
        assert!((58.0..=61.0).contains(&longer), "{key}: {longer}");
    }
}

#[test]
fn panels_an_hour_are_bounded_by_the_fixtures_and_by_the_operator() {
    let sandbox = Sandbox::new();
    sandbox.edit("stations/incoming.yaml", "cheap.yaml", &[]);
    let study = |flags: &str| {
        sandbox
            .run(&format!("sim cycle --json {flags}"))
            .exits(0)
            .json()
    };
    let number = |study: &serde_json::Value, key: &str| study[key].as_f64().unwrap();

    let one = study("");
    let by_hand = 3600.0 / (number(&one, "cycle_s") + 8.0);
    assert!((number(&one, "panels_per_hour") - by_hand).abs() < 0.01);
    assert_eq!(
        (number(&one, "fixtures"), number(&one, "handling_s")),
        (1.0, 8.0)
    );
    assert!(one["handling_assumed"] == true && one["bound_by"] == "fixtures");

    // The operator has 24 prompts of 1.5 s and 9 s of handling, which is 45 s a panel.
    let two = study("--station cheap.yaml --fixtures 2 --handling 9");
    assert_eq!(
        (number(&two, "prompts_s"), number(&two, "panels_per_hour")),
        (36.0, 80.0)
    );
    assert!(two["handling_assumed"] == false && two["bound_by"] == "operator");
}

#[test]
fn the_handling_time_is_always_stated_and_must_make_sense() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sim cycle --fixtures 8")
        .exits(0)
        .says("450 panels an hour")
        .says("handling 8 (assumed");
    sandbox
        .run("sim cycle --handling 12.5")
        .exits(0)
        .says("handling 12.5 (given)");
    for flags in [
        "--fixtures 0",
        "--fixtures 9",
        "--handling -1",
        "--handling nan",
        "--handling 8s",
    ] {
        sandbox.run(&format!("sim cycle {flags}")).exits(2);
    }
}
