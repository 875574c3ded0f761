//! The holds that QA places by name, in one data folder.

use crate::quality::serial;
use crate::support::*;
use serde_json::{Value, json};

pub const SIGNED: &str = "--reason suspect --operator QA";

/// Gives the names of the holds on a panel that has a run.
pub fn holds_on(sandbox: &Sandbox, serial: &str) -> Vec<String> {
    let history = sandbox.on_data(&format!("history {serial} --json"));
    names_in(history.objects().last().unwrap())
}

pub fn names_in(run: &Value) -> Vec<String> {
    let holds = run["holds"].as_array().unwrap().iter();
    holds
        .map(|hold| hold["name"].as_str().unwrap().to_owned())
        .collect()
}

fn add(sandbox: &Sandbox, name: &str, scope: &str) -> Ran {
    sandbox.on_data(&format!("hold add {name} {scope} {SIGNED} --json"))
}

fn serials_in(placed: &Value) -> Vec<&str> {
    let panels = placed["panels"].as_array().unwrap().iter();
    panels.map(|row| row["serial"].as_str().unwrap()).collect()
}

#[test]
fn a_held_panel_is_tested_and_keeps_its_standing_until_the_hold_is_released() {
    let sandbox = Sandbox::new();
    sandbox.test_serial(&serial(1), "").exits(0);
    let list = format!("{}\n{}\n", serial(1).to_lowercase(), serial(2));
    sandbox.write("list.txt", list);
    add(&sandbox, "NCR-7", "--serials list.txt")
        .exits(0)
        .says("do not have 1 of these");

    let later = sandbox.test_serial(&serial(2), "").says("NCR-7").json();
    assert_eq!([&later["verdict"], &later["standing"]], ["PASS", "PASS"]);
    assert_eq!(
        later["holds"],
        json!([{"name": "NCR-7", "reason": "suspect"}])
    );
    assert_eq!(
        sandbox.test_serial(&serial(3), "").json()["holds"],
        json!([])
    );
    let history = sandbox.on_data(&format!("history {}", serial(1)));
    assert!(history.out.starts_with("HELD"), "{}", history.out);
    sandbox.on_data("find CJL0001").says("HELD");
    let listed = sandbox.on_data("hold list --json").json();
    assert_eq!([&listed["name"], &listed["who"]], ["NCR-7", "QA"]);
    assert_eq!(listed["panels"], 2);

    sandbox.write("one.txt", serial(2));
    sandbox
        .on_data(&format!("hold release ncr-7 --serials one.txt {SIGNED}"))
        .exits(0);
    assert_eq!(holds_on(&sandbox, &serial(1)), ["NCR-7"]);
    assert!(holds_on(&sandbox, &serial(2)).is_empty());
    sandbox
        .on_data(&format!("hold release NCR-7 {SIGNED}"))
        .exits(0);
    assert!(holds_on(&sandbox, &serial(1)).is_empty());
    assert_eq!(sandbox.on_data("hold list --json").out, "");

    // The earlier release must not end a new hold of the same name.
    add(&sandbox, "NCR-7", "--serials one.txt").exits(0);
    assert_eq!(holds_on(&sandbox, &serial(2)), ["NCR-7"]);
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_hold_by_lot_carton_or_date_takes_those_panels_and_later_ones_and_no_others() {
    let other_day = "A109B230CHL0009";
    let made = Sandbox::new().run(&format!("label {} --model {V9} --json", serial(1)));
    let made = made.json()["date"].as_str().unwrap().to_owned();
    let by_date = format!("--made-from {made} --made-to {made}");
    let tagged = "--lot T1 --carton A109B230CJL001";
    for scope in ["--lot t1", "--carton a109b230cjl001", &by_date] {
        let sandbox = Sandbox::new();
        sandbox.test_serial(&serial(1), tagged).exits(0);
        sandbox
            .test_serial(other_day, "--lot T2 --carton A109B230CJL002")
            .exits(0);
        let placed = add(&sandbox, "H", scope).exits(0).json();
        assert_eq!(serials_in(&placed), [serial(1)], "{scope}");
        assert_eq!(
            names_in(&sandbox.test_serial(&serial(2), tagged).json()),
            ["H"]
        );
        // A retest that names neither its lot nor its carton is still the same panel.
        assert_eq!(names_in(&sandbox.test_serial(&serial(1), "").json()), ["H"]);
        assert!(holds_on(&sandbox, other_day).is_empty());
    }
}

#[test]
fn a_recall_lists_what_the_meter_passed_with_the_nearest_to_its_limit_first() {
    let sandbox = Sandbox::new();
    let mut averages = Vec::new();
    let mut meter = String::new();
    for number in 1..=4 {
        let run = sandbox.test_serial(&serial(number), &format!("--seed {number}"));
        let run = run.exits(0).json();
        let average = measurement(&run, "luminance.average")["value"].as_f64();
        averages.push((average.unwrap(), serial(number)));
        let mut instruments = run["instruments"].as_array().unwrap().iter();
        let found = instruments.find(|used| used["name"] == "meter").unwrap();
        meter = found["identity"].as_str().unwrap().replace(' ', "~");
    }
    sandbox.test_serial(&serial(5), "--fault dim").exits(1);
    averages.sort_by(|a, b| a.0.total_cmp(&b.0));

    let scope = format!("--instrument {meter} --from yesterday --to today");
    let ranked = format!("{scope} --measurement luminance.average");
    let tried = add(&sandbox, "METER", &format!("{ranked} --dry-run")).json();
    assert!(holds_on(&sandbox, &serial(1)).is_empty());
    let placed = add(&sandbox, "METER", &ranked).exits(0).json();
    assert_eq!(placed["panels"], tried["panels"]);
    let mut expected: Vec<String> = averages.iter().map(|pair| pair.1.clone()).collect();
    expected.push(serial(5));
    assert_eq!(serials_in(&placed), expected);
    // The datasheet's least luminance is 190 cd/m2.
    let lowest = averages[0].0;
    let margin = placed["panels"][0]["margin_percent"].as_f64().unwrap();
    assert!((margin - 100.0 * (lowest - 190.0) / lowest).abs() < 0.01);
    assert_eq!(holds_on(&sandbox, &serial(1)), ["METER"]);

    let shown = rows(&sandbox.on_data("hold show METER").exits(0).out);
    assert_eq!(shown.len(), 5);
    assert!(!shown[0]["measurement"].starts_with("rush"));
    let earlier = format!("--instrument {meter} --from 2020-01-01 --to 2020-12-31");
    add(&sandbox, "EARLIER", &earlier)
        .exits(2)
        .says("--unknown");
}

#[test]
fn a_slip_that_would_hold_or_release_nothing_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .test("--lot L-2611 --carton A109B230CJL001")
        .exits(0);
    sandbox.write("carton.txt", "A109B230CJL001");
    for (scope, fix) in [
        ("--lot L-2612", "L-2611"),
        ("--carton A109B230CJL002", "A109B230CJL001"),
        ("--instrument no-such-meter --from yesterday", "--unknown"),
        ("--made-from 2012-02-01 --made-to 2012-01-01", "swap them"),
        ("--made-from 2012-02-01", "--made-to"),
        ("--lot L-2611 --from yesterday", "cannot be used with"),
        ("--serials carton.txt", "--carton"),
        ("--carton A109B230CJL0042 --unknown", "--serials"),
        (
            "--lot L-2611 --carton A109B230CJL001",
            "cannot be used with",
        ),
    ] {
        add(&sandbox, "H", scope).exits(2).says(fix);
    }
    add(&sandbox, "lot~7", "--lot L-2611")
        .exits(2)
        .says("choose another");
    add(&sandbox, "H-1", "--lot L-2611").exits(0);
    add(&sandbox, "h-1", "--lot L-2611")
        .exits(2)
        .says("in force already");
    sandbox.write("other.txt", serial(9));
    for (arguments, fix) in [
        (format!("H-2 {SIGNED}"), "H-1"),
        (format!("H-1 --serials other.txt {SIGNED}"), "does not have"),
        ("H-1 --reason fine".to_owned(), "--operator"),
    ] {
        let line = format!("hold release {arguments}");
        sandbox.on_data(&line).exits(2).says(fix);
    }
    assert_eq!(holds_on(&sandbox, V9_SERIAL), ["H-1"]);

    add(&sandbox, "AHEAD", "--lot L-2700 --unknown").exits(0);
    let arrived = sandbox.test_serial(&serial(2), "--lot L-2700").json();
    assert_eq!(names_in(&arrived), ["AHEAD"]);
    let open = format!("lot open L2700 --size 1 --supplier Acme --model {V9}");
    sandbox.on_data(&open).exits(0).says("the hold `AHEAD`");
}

#[test]
fn anybody_places_a_hold_and_only_a_supervisor_releases_it() {
    let sandbox = Sandbox::new();
    let pin = sandbox.pin_hash("246810");
    let discipline = format!("discipline: {{supervisors: {{Mei: '{pin}'}}}}\nddc:");
    sandbox.station(&[("ddc:", &discipline)]);
    sandbox.test("--station station.yaml --lot T1").exits(0);
    add(&sandbox, "H", "--lot T1").exits(0);
    let release = format!("hold release H {SIGNED} --data data --json");
    sandbox.run_typing(&release, "\n").exits(2).says("PIN");
    assert_eq!(holds_on(&sandbox, V9_SERIAL), ["H"]);
    let released = sandbox.run_typing(&release, "246810\n").exits(0).json();
    assert_eq!(released["who"], "Mei");
}

#[test]
fn an_altered_hold_lets_no_panel_be_certified_or_sorted_as_good() {
    let sandbox = Sandbox::new();
    sandbox.test("--lot T1").exits(0);
    add(&sandbox, "H", "--lot T1").exits(0);
    sandbox.tamper("UPDATE events SET json = replace(json, 'T1', 'T2') WHERE kind = 'hold'");
    sandbox
        .on_data(&format!("report unit {V9_SERIAL} --out unit.html"))
        .exits(3);
    assert!(!names_in(&sandbox.test("").json()).is_empty());
}

#[test]
fn a_restore_keeps_the_holds_that_came_after_the_backup() {
    let sandbox = Sandbox::new();
    for number in 1..=4 {
        sandbox.test_serial(&serial(number), "").exits(0);
    }
    sandbox.on_data("backup old.sqlite").exits(0);
    sandbox.write("list.txt", format!("{}\n{}", serial(1), serial(2)));
    sandbox.write("one.txt", serial(2));
    add(&sandbox, "H", "--serials list.txt").exits(0);
    for line in [
        format!("hold release H --serials one.txt {SIGNED}"),
        format!("mark {} scrapped {SIGNED}", serial(3)),
        format!("lot open L1 --size 2 --supplier Acme --model {V9} --plan line"),
    ] {
        sandbox.on_data(&line).exits(0);
    }
    sandbox.test_serial(&serial(4), "--lot L1").exits(0);
    sandbox
        .test_serial(&serial(5), "--lot L1 --fault dim")
        .exits(1);
    sandbox.on_data("lot close L1").exits(1);

    let restored = sandbox.on_data("restore old.sqlite --json").exits(0).json();
    assert_eq!(
        restored["holds"],
        json!(["H", "restored lot L1", "scrapped"])
    );
    let held = [1, 2, 3, 4].map(|number| holds_on(&sandbox, &serial(number)).join(" "));
    assert_eq!(held, ["H", "", "scrapped", "restored lot L1"]);
    let unsampled = sandbox.test_serial(&serial(6), "--lot L1").json();
    assert_eq!(names_in(&unsampled), ["restored lot L1"]);

    std::fs::remove_file(sandbox.path("data/records.sqlite")).unwrap();
    sandbox
        .on_data("restore old.sqlite")
        .exits(0)
        .says("holds in the old records cannot be read");
}

#[test]
fn a_hold_by_date_warns_of_panels_that_were_read_in_another_decade() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.test("").json()["manufactured"], "2010-12-18");
    add(&sandbox, "H", "--made-from 2020-12-01 --made-to 2020-12-31")
        .exits(0)
        .says("made from 2010-12-01 to 2010-12-31 (1 known)");
}

#[test]
fn a_restore_makes_no_panel_good_that_was_not() {
    let sandbox = Sandbox::new();
    for number in 1..=3 {
        sandbox.test_serial(&serial(number), "").exits(0);
    }
    sandbox.test_serial(&serial(4), "--fault dim").exits(1);
    let run = |line: String| drop(sandbox.on_data(&line).exits(0));
    run(format!("void {} --run 1 {SIGNED}", serial(4)));
    run(format!("lot open L1 --size 1 --supplier Acme --model {V9}"));
    run("backup old.sqlite".to_owned());
    sandbox.write(
        "list.csv",
        format!("Carton,Serial\nA109B230CJL001,{}", serial(1)),
    );
    run("lot import L1 list.csv".to_owned());
    run(format!("hold add H --carton A109B230CJL001 {SIGNED}"));
    run(format!("mark {} repaired {SIGNED}", serial(2)));
    run(format!("void {} --run 1 {SIGNED}", serial(3)));
    run(format!("overturn {} void {SIGNED}", serial(4)));

    run("restore old.sqlite".to_owned());
    assert_eq!(holds_on(&sandbox, &serial(1)), ["H"]);
    let standings = [2, 3, 4].map(|number| sandbox.standing(&serial(number)));
    assert_eq!(standings, ["NO VERDICT", "NO VERDICT", "FAIL"]);
    run(format!("hold release H {SIGNED}"));
    assert!(holds_on(&sandbox, &serial(1)).is_empty());
}

#[test]
fn the_daily_file_names_the_holds_and_is_not_taken_for_edited_when_they_change() {
    let sandbox = Sandbox::new();
    sandbox.test("--lot T1").exits(0);
    add(&sandbox, "wet,cold", "--lot T1").exits(0);
    let day = sandbox.test("").json()["started"].as_str().unwrap()[..10].to_owned();
    let last_holds = || {
        let text = sandbox.read(&format!("data/{day}.csv"));
        rows(&text).last().unwrap()["holds"].clone()
    };
    assert_eq!(last_holds(), "wet,cold");
    sandbox
        .on_data(&format!("hold release wet,cold {SIGNED}"))
        .exits(0);
    sandbox.on_data("report daily").exits(0);
    assert_eq!(last_holds(), "");
    assert!(!sandbox.path(&format!("data/{day}.edited-1.csv")).exists());
}
