//! What becomes of a rejected lot and of a failed panel, and how a wrong decision is taken back.

use crate::holds::{SIGNED, holds_on, names_in};
use crate::quality::{OPEN, serial};
use crate::support::*;
use serde_json::{Value, json};

const CARTON: &str = "A109B230CJL001";

fn open(sandbox: &Sandbox, lot: &str, flags: &str) {
    sandbox
        .run(&format!(
            "lot open {lot} --size 4 --plan line {flags} {OPEN}"
        ))
        .exits(0);
}

fn test(sandbox: &Sandbox, number: u32, flags: &str) -> Ran {
    sandbox.test_serial(&serial(number), flags)
}

fn sign(sandbox: &Sandbox, line: &str) -> Ran {
    sandbox.on_data(&format!("{line} {SIGNED}"))
}

fn status(sandbox: &Sandbox, lot: &str) -> Value {
    sandbox.on_data(&format!("lot status {lot} --json")).json()
}

/// In lot L1, the first panel has passed and the second has failed.
fn rejected() -> Sandbox {
    let sandbox = Sandbox::new();
    open(&sandbox, "L1", "");
    sandbox
        .on_data(&format!("lot cartons L1 {CARTON}"))
        .exits(0);
    test(&sandbox, 1, "--lot L1").exits(0);
    test(&sandbox, 2, "--lot L1 --fault dim").exits(1);
    sandbox
}

fn closed_as_rejected() -> Sandbox {
    let sandbox = rejected();
    sandbox.on_data("lot close L1").exits(1);
    sandbox
}

#[test]
fn a_rejected_lot_holds_its_panels_before_it_is_closed_and_after() {
    let sandbox = rejected();
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);
    sign(&sandbox, "lot dispose L1 return")
        .exits(2)
        .says("not closed");
    sandbox.on_data("lot close L1").exits(1).says("lot dispose");
    assert_eq!(sandbox.standing(&serial(1)), "PASS");
    let from_its_carton = test(&sandbox, 3, &format!("--carton {CARTON}")).json();
    assert_eq!(names_in(&from_its_carton), ["lot L1"]);
    assert_eq!(sandbox.on_data("hold list --json").json()["panels"], 3);
    sign(&sandbox, "hold release lot~L1")
        .exits(2)
        .says("lot dispose");
}

#[test]
fn only_a_concession_releases_a_whole_lot_and_its_failed_panel_still_fails() {
    for (disposition, is_held) in [("return", true), ("scrap", true), ("concession", false)] {
        let sandbox = closed_as_rejected();
        sandbox
            .on_data(&format!("lot dispose L1 {disposition} --reason agreed"))
            .exits(2)
            .says("--operator");
        sign(&sandbox, &format!("lot dispose L1 {disposition}")).exits(0);
        let lot = status(&sandbox, "L1");
        assert_eq!(lot["decision"], "REJECT");
        assert_eq!(lot["disposition"]["kind"], disposition);
        assert_eq!(lot["disposition"]["who"], "QA");
        assert_eq!(!holds_on(&sandbox, &serial(1)).is_empty(), is_held);
        assert_eq!(sandbox.standing(&serial(2)), "FAIL");
    }
}

#[test]
fn sorting_releases_each_panel_that_passes_the_lots_plan_and_leaves_the_lots_counts() {
    let sandbox = closed_as_rejected();
    test(&sandbox, 3, "--lot L1").exits(2).says("closed");
    sign(&sandbox, "lot dispose L1 sort").exits(0);
    let counts = status(&sandbox, "L1")["classes"].clone();
    assert_eq!(test(&sandbox, 3, "--lot L1").json()["holds"], json!([]));
    let failed = test(&sandbox, 4, "--lot L1 --fault dim").exits(1).json();
    assert_eq!(names_in(&failed), ["lot L1"]);
    assert!(holds_on(&sandbox, &serial(1)).is_empty());

    sandbox.station(&[("plans:", "plans:\n  quick: {steps: [edid]}")]);
    let flags = format!("--station station.yaml --plan quick --carton {CARTON}");
    assert_eq!(names_in(&test(&sandbox, 5, &flags).json()), ["lot L1"]);

    let lot = status(&sandbox, "L1");
    assert_eq!(
        [&lot["classes"], &lot["since_closing"]],
        [&counts, &json!([])]
    );
    assert_eq!(lot["sorted"], json!({serial(3): "PASS", serial(4): "FAIL"}));
    sign(&sandbox, "lot dispose L1 return").exits(0);
    assert_eq!(holds_on(&sandbox, &serial(3)), ["lot L1"]);
}

#[test]
fn a_wrong_rejection_is_overturned_and_stops_counting_against_the_supplier() {
    let sandbox = closed_as_rejected();
    sign(&sandbox, &format!("void {} --run 1", serial(2)))
        .exits(0)
        .says("lot overturn");
    let report = sandbox.on_data("lot status L1").says("is void");
    assert!(report.out.starts_with("REJECT"));
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);

    sign(&sandbox, "lot overturn L1").exits(0);
    assert_eq!(status(&sandbox, "L1")["decision"], "UNDECIDED");
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);
    for number in 2..=4 {
        test(&sandbox, number, "--lot L1").exits(0);
    }
    sandbox
        .on_data("lot close L1")
        .exits(0)
        .says("its REJECT was overturned");
    assert!(holds_on(&sandbox, &serial(1)).is_empty());

    // Two rejections among five lots would tighten the inspection.
    open(&sandbox, "L2", "");
    test(&sandbox, 9, "--lot L2 --fault dim").exits(1);
    sandbox.on_data("lot close L2").exits(1);
    open(&sandbox, "L3", "");
    assert_eq!(status(&sandbox, "L3")["classes"][0]["severity"], "normal");
}

#[test]
fn a_wrong_acceptance_is_overturned_and_rejected_by_qa() {
    let sandbox = Sandbox::new();
    open(&sandbox, "L1", "");
    sign(&sandbox, "lot overturn L1")
        .exits(2)
        .says("not closed");
    for number in 1..=4 {
        test(&sandbox, number, "--lot L1").exits(0);
    }
    sandbox.on_data("lot close L1").exits(0);
    sign(&sandbox, "lot dispose L1 scrap")
        .exits(2)
        .says("only a rejected lot");
    sign(&sandbox, "lot overturn L1").exits(0);
    sandbox
        .on_data("lot close L1 --reject corroded --operator QA")
        .exits(1);
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);
}

#[test]
fn a_repaired_panel_needs_a_new_pass_and_a_scrapped_one_is_never_good() {
    let sandbox = Sandbox::new();
    sandbox.station(&[("ddc:", "discipline: {retests: 0}\nddc:")]);
    let strict = "--station station.yaml";
    test(&sandbox, 1, &format!("{strict} --fault dim")).exits(1);
    test(&sandbox, 1, strict).exits(2);
    sign(&sandbox, &format!("mark {} repaired", serial(1))).exits(0);
    assert_eq!(sandbox.standing(&serial(1)), "FAIL");
    assert_eq!(test(&sandbox, 1, strict).json()["standing"], "PASS");
    sign(&sandbox, &format!("mark {} repaired", serial(1))).exits(0);
    assert_eq!(sandbox.standing(&serial(1)), "NO VERDICT");

    test(&sandbox, 2, "").exits(0);
    sign(&sandbox, &format!("mark {} scrapped", serial(2))).exits(0);
    assert_eq!(names_in(&test(&sandbox, 2, "").json()), ["scrapped"]);
    sign(&sandbox, &format!("mark {} repaired", serial(2)))
        .exits(2)
        .says("is scrapped");
    sign(&sandbox, &format!("overturn {} scrapped", serial(2))).exits(0);
    assert!(holds_on(&sandbox, &serial(2)).is_empty());
}

#[test]
fn an_overturned_void_or_acceptance_brings_the_failure_back() {
    for (decision, kind, meanwhile) in [
        ("void S --run 1", "void", "NO VERDICT"),
        ("use-as-is S", "use-as-is", "USE AS IS"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.test("--fault dim").exits(1);
        sign(&sandbox, &decision.replace('S', V9_SERIAL)).exits(0);
        assert_eq!(sandbox.standing(V9_SERIAL), meanwhile);
        let overturn = format!("overturn {V9_SERIAL} {kind}");
        sign(&sandbox, &overturn).exits(0);
        assert_eq!(sandbox.standing(V9_SERIAL), "FAIL");
        sign(&sandbox, &overturn).exits(2).says("no such decision");
        sandbox.on_data("report decisions").says("overturned");
    }
}

#[test]
fn a_failure_from_a_lots_carton_that_was_tested_without_the_lot_keeps_it_from_acceptance() {
    let sandbox = Sandbox::new();
    open(&sandbox, "L1", "");
    sandbox
        .on_data(&format!("lot cartons L1 {CARTON}"))
        .exits(0);
    test(&sandbox, 9, &format!("--carton {CARTON} --fault dim"))
        .exits(1)
        .says("L1");
    for number in 1..=3 {
        test(&sandbox, number, "--lot L1").exits(0);
    }
    sandbox
        .on_data("lot close L1")
        .exits(2)
        .says("failed in a run outside it");
    sign(&sandbox, &format!("lot move {} --run 1 --to L1", serial(9))).exits(0);
    sandbox.on_data("lot close L1").exits(1);
}

#[test]
fn a_run_that_was_put_in_the_wrong_lot_is_moved_with_its_failure() {
    let sandbox = rejected();
    open(&sandbox, "L2", "");
    test(&sandbox, 2, "--lot L2 --fault dim").says("L1");
    sign(&sandbox, &format!("lot move {} --run 1 --to L2", serial(2))).exits(0);
    let decisions = ["L1", "L2"].map(|lot| status(&sandbox, lot)["decision"].clone());
    assert_eq!(decisions, ["UNDECIDED", "REJECT"]);
    assert!(holds_on(&sandbox, &serial(1)).is_empty());
    let runs_of = |lot: &str| rows(&sandbox.on_data(&format!("report runs --lot {lot}")).out).len();
    assert_eq!([runs_of("L1"), runs_of("L2")], [1, 2]);
}

#[test]
fn a_rejected_lots_carton_comes_back_only_in_a_lot_that_says_so() {
    let sandbox = closed_as_rejected();
    sign(&sandbox, "lot dispose L1 return").exits(0);
    open(&sandbox, "L2", "");
    sandbox
        .on_data(&format!("lot cartons L2 {CARTON}"))
        .exits(2)
        .says("--resubmitted");
    test(&sandbox, 3, &format!("--lot L2 --carton {CARTON}"))
        .exits(2)
        .says("L1");

    open(&sandbox, "L3", "--resubmitted");
    sandbox
        .on_data(&format!("lot cartons L3 {CARTON}"))
        .exits(0);
    for number in [1, 3, 4, 5] {
        test(&sandbox, number, "--lot L3").exits(0);
    }
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);
    sandbox.on_data("lot close L3").exits(0);
    assert!(holds_on(&sandbox, &serial(1)).is_empty());
    assert_eq!(holds_on(&sandbox, &serial(2)), ["lot L1"]);
}

#[test]
fn a_lot_shows_the_overrides_under_which_it_was_tested() {
    let sandbox = Sandbox::new();
    let pin = sandbox.pin_hash("246810");
    let discipline = format!("discipline: {{supervisors: {{Mei: '{pin}'}}, retests: 0}}\nddc:");
    sandbox.station(&[("ddc:", &discipline)]);
    open(&sandbox, "L1", "");
    let flags = "--station station.yaml --lot L1";
    test(&sandbox, 1, &format!("{flags} --fault dim")).exits(1);
    let retest = format!("test {} {flags} --model {V9} --data data --fast", serial(1));
    sandbox
        .run_typing(&format!("{retest} --override reseated"), "246810\n")
        .exits(0);
    sandbox
        .on_data("lot status L1")
        .says("tested under an override")
        .says("Mei: reseated");
}

fn import(sandbox: &Sandbox, lot: &str, numbers: &[u32], flags: &str) -> Ran {
    let list: Vec<String> = numbers.iter().map(|&number| serial(number)).collect();
    sandbox.write("list.txt", list.join("\n"));
    sandbox.on_data(&format!("lot import {lot} list.txt {flags}"))
}

#[test]
fn a_lot_that_comes_back_releases_panels_only_after_a_signed_return_and_by_the_same_plan() {
    for (plan, is_released) in [("line", true), ("quick", false)] {
        let sandbox = rejected();
        sandbox.station(&[("plans:", "plans:\n  quick: {steps: [edid]}")]);
        import(&sandbox, "L1", &[1, 2, 3, 4], "").exits(0);
        let flags = format!("--station station.yaml --plan {plan}");
        let terms =
            format!("--size 3 --supplier Acme --model {V9} --level S-1 --major 10 --minor 10");
        sandbox
            .on_data(&format!("lot open L2 --resubmitted {terms} {flags}"))
            .exits(0);
        for number in [1, 3] {
            test(&sandbox, number, &format!("--lot L2 {flags}"));
        }
        // The first lot is closed only afterwards, and the second gets its list last.
        sandbox.on_data("lot close L2").says("held by `lot L1`: 2");
        sandbox.on_data("lot close L1").exits(1);
        sign(&sandbox, "lot dispose L1 return").exits(0);
        import(&sandbox, "L2", &[1, 3, 4], "").exits(0);
        for number in [1, 4] {
            let found = sandbox.on_data(&format!("find {} --json", serial(number)));
            assert_eq!(names_in(&found.json()).is_empty(), is_released);
        }
    }
}

#[test]
fn a_wrong_list_leaves_a_rejected_lot_once_its_panels_are_released_by_signature() {
    let sandbox = closed_as_rejected();
    import(&sandbox, "L1", &[11, 12, 13, 14], "").exits(0);
    import(&sandbox, "L1", &[1, 2, 3, 4], "--replace")
        .exits(2)
        .says("hold release --serials");
    let wrong = [11, 12, 13, 14];
    sandbox.write("wrong.txt", wrong.map(serial).join("\n"));
    sign(&sandbox, "hold release lot~L1 --serials wrong.txt").says("still holds: 2");
    sandbox.on_data("report decisions").says(&serial(14));
    import(&sandbox, "L1", &[1, 2, 3, 4], "--replace").exits(0);
    open(&sandbox, "L2", "");
    import(&sandbox, "L2", &wrong, "").exits(0);
    assert_eq!(test(&sandbox, 11, "--lot L2").json()["holds"], json!([]));
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);
}

#[test]
fn sorting_counts_no_pass_from_before_the_lot_or_before_a_repair() {
    let sandbox = Sandbox::new();
    test(&sandbox, 3, "").exits(0);
    open(&sandbox, "L1", "");
    import(&sandbox, "L1", &[1, 2, 3, 4], "").exits(0);
    test(&sandbox, 1, "--lot L1").exits(0);
    test(&sandbox, 2, "--lot L1 --fault dim").exits(1);
    sandbox.on_data("lot close L1").exits(1);
    test(&sandbox, 4, "--lot L1").exits(2).says("lot dispose");
    sign(&sandbox, "lot dispose L1 sort").exits(0);
    assert_eq!(holds_on(&sandbox, &serial(3)), ["lot L1"]);

    sign(&sandbox, &format!("mark {} repaired", serial(1))).exits(0);
    sandbox.station(&[("plans:", "plans:\n  quick: {steps: [edid]}")]);
    let quick = test(&sandbox, 1, "--station station.yaml --plan quick");
    assert_eq!(names_in(&quick.json()), ["lot L1"]);

    sandbox.on_data("backup old.sqlite").exits(0);
    test(&sandbox, 3, "--lot L1").exits(0);
    sign(&sandbox, "lot dispose L1 scrap").exits(0);
    sandbox.on_data("restore old.sqlite").exits(0);
    assert_eq!(
        names_in(&test(&sandbox, 4, "--lot L1").json()),
        ["restored lot L1"]
    );
}

#[test]
fn a_death_outside_the_lot_is_found_before_the_closing_and_named_after_it() {
    for has_list_in_time in [true, false] {
        let sandbox = Sandbox::new();
        open(&sandbox, "L1", "--level S-1 --major 6.5 --minor 6.5");
        test(&sandbox, 4, "--fault ddc-pin-open").exits(3);
        sign(&sandbox, &format!("declare-dead {}", serial(4))).exits(0);
        for number in [1, 2] {
            test(&sandbox, number, "--lot L1").exits(0);
        }
        if !has_list_in_time {
            sandbox.on_data("lot close L1").exits(0);
        }
        import(&sandbox, "L1", &[1, 2, 3, 4], "").says("failed outside the lot");
        let shown = sandbox.on_data("lot status L1").says(&serial(4));
        let decision = if has_list_in_time { "HOLD" } else { "ACCEPT" };
        assert!(shown.out.starts_with(decision), "{}", shown.out);
    }
}

#[test]
fn a_closed_lot_says_that_a_pass_was_voided_and_only_a_signature_abandons_it_afterwards() {
    let sandbox = Sandbox::new();
    open(&sandbox, "L1", "");
    for number in 1..=4 {
        test(&sandbox, number, "--lot L1").exits(0);
    }
    sandbox.on_data("lot close L1").exits(0);
    sign(&sandbox, &format!("void {} --run 1", serial(1))).says("closed with 4 tested");
    sign(&sandbox, "lot overturn L1").exits(0);
    sandbox
        .on_data("lot close L1 --abandon tired")
        .exits(2)
        .says("--operator");
}

#[test]
fn a_run_is_not_moved_to_a_lot_that_it_could_not_count_for() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L1 --size 4 {OPEN}"))
        .exits(0);
    sandbox
        .test_serial(OTHER_SERIAL, "--model BT140GW03")
        .exits(0);
    test(&sandbox, 1, "").exits(0);
    for (serial, why) in [
        (OTHER_SERIAL, "another model"),
        (&serial(1), "incoming plan"),
    ] {
        let line = format!("lot move {serial} --run 1 --to L1");
        sign(&sandbox, &line).exits(2).says(why);
    }
}

#[test]
fn a_panel_that_was_declared_dead_counts_as_a_failed_unit() {
    let sandbox = Sandbox::new();
    test(&sandbox, 1, "").exits(0);
    test(&sandbox, 2, "--fault ddc-pin-open").exits(3);
    sign(&sandbox, &format!("declare-dead {}", serial(2))).exits(0);
    let summary = sandbox
        .on_data("report summary")
        .says("pareto,,panel.dead,1");
    summary.says("units,2").says("first_pass_yield_percent,50");
    let dead = sandbox.on_data("report runs --failed panel.dead");
    assert_eq!(rows(&dead.out).len(), 1);
    test(&sandbox, 2, "").exits(0);
    let summary = sandbox
        .on_data("report summary")
        .says("final_yield_percent,100");
    summary.says("first_pass_yield_percent,50");
    let passes = sandbox.on_data("report summary --verdict PASS");
    passes.says("do not describe the line");
}

#[test]
fn a_repair_ends_a_use_as_is() {
    let sandbox = closed_as_rejected();
    sign(&sandbox, "lot dispose L1 sort").exits(0);
    sign(&sandbox, &format!("use-as-is {}", serial(2))).says("no longer held by lot L1");
    sign(&sandbox, &format!("mark {} repaired", serial(2))).exits(0);
    assert_eq!(sandbox.standing(&serial(2)), "FAIL");
    assert_eq!(holds_on(&sandbox, &serial(2)), ["lot L1"]);
}

#[test]
fn a_release_from_a_lots_hold_lasts_until_the_lot_is_overturned() {
    let sandbox = closed_as_rejected();
    sandbox.write("one.txt", serial(1));
    sign(&sandbox, "hold release lot~L1 --serials one.txt").exits(0);
    sign(&sandbox, "lot dispose L1 return").exits(0);
    assert!(holds_on(&sandbox, &serial(1)).is_empty());
    sign(&sandbox, "lot overturn L1");
    assert_eq!(holds_on(&sandbox, &serial(1)), ["lot L1"]);
    let decisions = rows(&sandbox.on_data("report decisions").out);
    assert_eq!(decisions[0]["accepted"], "false");
}

#[test]
fn a_listed_panels_failure_that_a_restore_lost_still_stops_its_lot() {
    let sandbox = Sandbox::new();
    open(&sandbox, "L1", "--level S-1 --major 6.5 --minor 6.5");
    import(&sandbox, "L1", &[1, 2, 3, 4], "").exits(0);
    sandbox.on_data("backup old.sqlite").exits(0);
    test(&sandbox, 4, "--fault dim").exits(1);
    sandbox.on_data("restore old.sqlite").exits(0);
    for number in [1, 2] {
        test(&sandbox, number, "--lot L1").exits(0);
    }
    sandbox.on_data("lot close L1").exits(2).says(&serial(4));
}
