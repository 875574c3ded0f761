//! The supplier and instrument filters, the scorecard, and the claim.

use crate::postgres;
use crate::quality::serial;
use crate::support::*;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::Read;

const DIM: &str = "--fault dim";
const SIGNED: &str = "--reason because --operator QA";
const CARTON: &str = "A109B230CJL001";

/// Opens a lot that is so small that every panel is tested, and one defect rejects it.
fn open(sandbox: &Sandbox, lot: &str, supplier: &str, flags: &str) {
    let size = if flags.contains("--size") {
        ""
    } else {
        "--size 2"
    };
    let terms = format!("--supplier {supplier} --model {V9} --station demo {size} {flags}");
    sandbox.on_data(&format!("lot open {lot} {terms}")).exits(0);
}

fn test(sandbox: &Sandbox, number: u32, flags: &str) -> Value {
    let ran = sandbox.test_serial(&serial(number), &format!("--plan incoming {flags}"));
    assert_ne!(ran.code, 2, "{}", ran.err);
    ran.json()
}

fn close(sandbox: &Sandbox, lot: &str, code: i32) {
    sandbox.on_data(&format!("lot close {lot}")).exits(code);
}

fn selected(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let ran = sandbox.on_data(&format!("report runs {flags}")).exits(0);
    rows(&ran.out)
        .iter()
        .map(|row| row["serial"].clone())
        .collect()
}

fn scores(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    sandbox
        .on_data(&format!("report suppliers --json {flags}"))
        .exits(0)
        .objects()
}

#[track_caller]
fn assert_has(row: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&row[key], value, "{key} in {row}");
    }
}

fn unzip(sandbox: &Sandbox) -> BTreeMap<String, String> {
    let file = std::fs::File::open(sandbox.path("claim.zip")).unwrap();
    let mut archive = zip::ZipArchive::new(file).unwrap();
    let mut read = |name: &str| {
        let mut text = String::new();
        archive
            .by_name(name)
            .unwrap()
            .read_to_string(&mut text)
            .unwrap();
        text
    };
    let mut files = BTreeMap::new();
    for line in read("manifest.sha256").lines() {
        let (sum, name) = line.split_once("  ").unwrap();
        let text = read(name);
        assert_eq!(hex::encode(Sha256::digest(&text)), sum, "{name}");
        files.insert(name.to_owned(), text);
    }
    assert_eq!(
        archive.len(),
        files.len() + 1,
        "a file is not in the manifest"
    );
    files
}

fn claim(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.on_data(&format!("report claim --out claim.zip --json {flags}"))
}

#[track_caller]
fn assert_absent(files: &BTreeMap<String, String>, words: &[&str]) {
    for (name, text) in files {
        for word in words {
            assert!(
                !name.contains(word) && !text.contains(word),
                "{name} has {word}"
            );
        }
    }
}

#[test]
fn a_supplier_has_its_lots_runs_its_cartons_and_what_was_moved_to_it() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme~Ltd.", "");
    open(&sandbox, "Z-1", "Zenith", "");
    sandbox
        .on_data(&format!("lot cartons A-1 {CARTON}"))
        .exits(0);
    test(&sandbox, 1, "--lot a-1");
    test(&sandbox, 2, "--lot Z-1");
    test(&sandbox, 3, &format!("--carton {CARTON}"));
    test(&sandbox, 4, "--lot only-a-tag");
    test(&sandbox, 2, "");
    assert_eq!(
        selected(&sandbox, "--supplier ACME-ltd"),
        [1, 3].map(serial)
    );
    assert_eq!(selected(&sandbox, "--supplier zenith"), [2, 2].map(serial));
    assert_eq!(selected(&sandbox, "--supplier zenith --lot A-1"), [""; 0]);

    let moved = |number, flags| {
        let line = format!("lot move {} --run 1 {flags} {SIGNED}", serial(number));
        sandbox.on_data(&line).exits(0);
    };
    moved(1, "--to Z-1");
    test(&sandbox, 5, &format!("--lot A-1 --carton {CARTON}"));
    moved(5, "--no-lot");
    assert_eq!(
        selected(&sandbox, "--supplier Zenith"),
        [1, 2, 2].map(serial)
    );
    assert_eq!(selected(&sandbox, "--supplier acmeltd"), [serial(3)]);
    for command in ["report summary", "report suppliers", "report json", "stats"] {
        sandbox
            .on_data(&format!("{command} --supplier Zenit"))
            .says("no lot has the supplier `Zenit` (nearest: `Zenith`");
    }
}

#[test]
fn an_instrument_is_found_by_any_part_of_its_identity() {
    let sandbox = Sandbox::new();
    let run = test(&sandbox, 1, "");
    let identity = run["instruments"][0]["identity"].as_str().unwrap();
    let part = identity[2..9].to_lowercase().replace(' ', "~");
    assert_eq!(
        selected(&sandbox, &format!("--instrument {part}")),
        [serial(1)]
    );
    let missed = sandbox.on_data("report runs --instrument SN-404").exits(0);
    assert!(rows(&missed.out).is_empty());
    missed.says("no instrument of these runs has `SN-404` in its identity (nearest: `");
    sandbox
        .on_data("report runs --instrument ~")
        .exits(2)
        .says("blank");
}

#[test]
fn the_scorecard_counts_panels_and_keeps_a_failure_that_passed_a_retest() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "");
    test(&sandbox, 1, "--lot A-1");
    assert_eq!(
        test(&sandbox, 2, "--lot A-1 --link-fault unplugged@5")["verdict"],
        "ERROR"
    );
    test(&sandbox, 2, "--lot A-1");
    close(&sandbox, "A-1", 0);
    open(&sandbox, "A-2", "ACME", "");
    test(&sandbox, 3, "--lot A-2");
    for flags in [DIM, DIM, ""] {
        test(&sandbox, 4, &format!("--lot A-2 {flags}"));
    }
    close(&sandbox, "A-2", 1);
    open(&sandbox, "Z-1", "Zenith", "");

    let all = scores(&sandbox, "");
    // The intervals are those of `scipy.stats.binomtest` for 1 of 4 and for 1 of 2.
    assert_has(
        &all[0],
        json!({
            "supplier": "Acme", "model": V9, "lots": 2, "lots_rejected": 1, "units": 4, "defective": 1,
            "defective_percent": 25.0, "defective_low_percent": 0.630946, "defective_high_percent": 80.588,
            "acceptance_percent": 50.0, "acceptance_low_percent": 1.25791, "acceptance_high_percent": 98.7421,
            "trend": "too-few", "trend_p": null, "other_units": 0, "simulated": true,
        }),
    );
    let defects = all[0]["defects"].as_array().unwrap();
    assert!(defects.contains(&json!({"name": "luminance.average", "panels": 1})));
    assert_has(
        &all[1],
        json!({"supplier": "Zenith", "lots": 1, "lots_undecided": 1, "units": 0, "defective_high_percent": null}),
    );
    let by_lot = scores(&sandbox, "--supplier acme --by lot");
    assert_has(
        &by_lot[0],
        json!({"period": "A-1", "units": 2, "defective": 0}),
    );
    assert_has(
        &by_lot[1],
        json!({"period": "A-2", "units": 2, "defective": 1}),
    );
    assert_has(
        &scores(&sandbox, "--lot a-2")[0],
        json!({"lots": 1, "units": 2}),
    );
    assert!(scores(&sandbox, "--to 2001-01-01").is_empty());
    assert!(scores(&sandbox, "--model BT140GW03").is_empty());
    sandbox
        .on_data("report suppliers --verdict FAIL")
        .exits(0)
        .says("do not describe the supplier");

    let table = rows(&sandbox.on_data("report suppliers").exits(0).out);
    assert_eq!((&*table[0]["units"], &*table[0]["defective"]), ("4", "1"));
    for name in ["s.xlsx", "s.html"] {
        sandbox
            .on_data(&format!("report suppliers --out {name}"))
            .exits(0);
    }
    let page = sandbox.read("s.html").replace('\u{a0}', " ");
    assert!(page.contains("SIMULATED") && page.contains("1 of 4, 25 % (0.631 to 80.6)"));
}

#[test]
fn a_voided_failure_and_an_overturned_rejection_stop_counting() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "");
    test(&sandbox, 1, "--lot A-1");
    test(&sandbox, 2, &format!("--lot A-1 {DIM}"));
    close(&sandbox, "A-1", 1);
    sandbox
        .on_data(&format!("void {} --run 1 {SIGNED}", serial(2)))
        .exits(0);
    let ran = sandbox
        .on_data("report suppliers --json")
        .says("`lot overturn`");
    assert_has(
        &ran.json(),
        json!({"lots_rejected": 1, "units": 1, "defective": 0}),
    );
    claim(&sandbox, "--lot A-1")
        .exits(2)
        .says("nothing to claim");
    assert!(!sandbox.path("claim.zip").exists());
    sandbox
        .on_data(&format!("lot overturn A-1 {SIGNED}"))
        .exits(0);
    assert_has(
        &scores(&sandbox, "")[0],
        json!({"lots": 1, "lots_rejected": 0, "lots_undecided": 1}),
    );
}

#[test]
fn sorting_and_resubmitted_lots_stay_out_of_the_shares_and_are_in_the_claim() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "--size 5");
    test(&sandbox, 1, &format!("--lot A-1 {DIM}"));
    close(&sandbox, "A-1", 1);
    sandbox
        .on_data(&format!("lot dispose A-1 sort {SIGNED}"))
        .exits(0);
    test(&sandbox, 2, "--lot A-1");
    test(&sandbox, 3, &format!("--lot A-1 {DIM}"));
    open(&sandbox, "A-1-again", "Acme", "--resubmitted");
    test(&sandbox, 4, &format!("--lot A-1-again {DIM}"));
    assert_has(
        &scores(&sandbox, "")[0],
        json!({
            "lots": 1, "lots_rejected": 1, "units": 1, "defective": 1, "received": 5,
            "lots_resubmitted": 1, "lots_rejected_again": 1, "other_units": 3, "other_defective": 2,
        }),
    );
    let of_lot = claim(&sandbox, "--lot A-1").exits(0).json();
    assert_eq!(of_lot["panels"], json!([1, 3].map(serial)));
    assert!(unzip(&sandbox)["claim.html"].contains("sort: because (QA, "));
    let of_supplier = claim(&sandbox, "--supplier acme").exits(0).json();
    assert_eq!(of_supplier["panels"], json!([1, 3, 4].map(serial)));
}

#[test]
fn a_packing_list_gives_a_supplier_the_panels_that_were_tested_without_their_lot() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "");
    sandbox.write("list.txt", [1, 2].map(serial).join("\n"));
    sandbox.on_data("lot import A-1 list.txt").exits(0);
    test(&sandbox, 1, DIM);
    test(&sandbox, 3, DIM);
    assert_eq!(selected(&sandbox, "--supplier Acme"), [serial(1)]);
    assert_has(
        &scores(&sandbox, "")[0],
        json!({"units": 0, "other_units": 1, "other_defective": 1}),
    );
}

#[test]
fn a_lot_that_was_opened_for_the_wrong_supplier_gives_up_its_panels() {
    let sandbox = Sandbox::new();
    open(&sandbox, "slip", "Acme", "--size 3");
    test(&sandbox, 1, "--lot slip");
    test(&sandbox, 2, "--lot slip");
    sandbox.on_data("lot close slip --abandon wrong");
    open(&sandbox, "Z-1", "Zenith", "");
    test(&sandbox, 1, "--lot Z-1");
    let all = scores(&sandbox, "");
    assert_has(
        &all[0],
        json!({"lots_abandoned": 1, "acceptance_percent": null, "units": 1, "other_units": 0}),
    );
    assert_has(&all[1], json!({"supplier": "Zenith", "units": 1}));
}

#[test]
fn a_claim_has_the_evidence_and_nothing_void_internal_or_of_another_supplier() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "--size 5 --order PO-<77>");
    open(&sandbox, "Z-LOT", "Zenith", "");
    sandbox
        .on_data(&format!("lot cartons Z-LOT {CARTON}"))
        .exits(0);
    let failed = test(&sandbox, 1, &format!("--lot Z-LOT {DIM}"));
    sandbox
        .on_data(&format!(
            "lot move {} --run 1 --to A-1 --reason not~Zenith --operator QA",
            serial(1)
        ))
        .exits(0);
    test(&sandbox, 2, &format!("--lot A-1 {DIM}"));
    test(&sandbox, 3, &format!("--lot Z-LOT {DIM}"));
    close(&sandbox, "A-1", 1);
    sandbox
        .on_data(&format!("void {} --run 1 {SIGNED}", serial(2)))
        .exits(0);
    sandbox
        .on_data(&format!(
            "note {} switch~to~Zenith --operator QA",
            serial(1)
        ))
        .exits(0);

    let ran = sandbox
        .on_data("report scar --lot a-1 --out claim.zip")
        .exits(0);
    let files = unzip(&sandbox);
    assert_absent(&files, &["Zenith", "Z-LOT", CARTON, &serial(2), &serial(3)]);
    let cover = &files["claim.html"];
    for text in [
        "SIMULATED",
        "Acme",
        "PO-&lt;77&gt;",
        "REJECT",
        "Root cause",
        "frames were not kept",
    ] {
        assert!(cover.contains(text), "{text}");
    }
    let table = rows(&files["failures.csv"]);
    let row = table
        .iter()
        .find(|row| row["name"] == "luminance.average")
        .unwrap();
    let taken = measurement(&failed, "luminance.average");
    assert_eq!(row["value"].parse().ok(), taken["value"].as_f64());
    assert_eq!(row["min"].parse().ok(), taken["min"].as_f64());
    let certificate = &files[&row["certificate"]];
    assert_eq!(headline(certificate), "FAIL");
    assert!(certificate.contains("<svg") && cover.contains(&row["certificate"]));
    let captures = &files[&row["certificate"].replace("certificate.html", "captures.csv")];
    assert!(rows(captures).iter().any(|row| row["signal"] == "vcc"));
    let limits = &files[&format!("limits/{}.yaml", row["limits_sha256"])];
    assert_eq!(hex::encode(Sha256::digest(limits)), failed["limits_sha256"]);
    let instruments: Value = serde_json::from_str(&files["instruments.json"]).unwrap();
    assert_has(&instruments[0], failed["instruments"][0].clone());
    let head = files["chain-heads.txt"].trim();
    ran.says(head).says("SIMULATED");
    sandbox.on_data(&format!("verify --head {head}")).exits(0);
}

#[test]
fn a_panel_in_another_suppliers_carton_is_withheld() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "");
    open(&sandbox, "Z-LOT", "Zenith", "");
    sandbox
        .on_data(&format!("lot cartons Z-LOT {CARTON}"))
        .exits(0);
    test(&sandbox, 1, &format!("--lot A-1 {DIM}"));
    test(&sandbox, 1, &format!("--carton {CARTON}"));
    claim(&sandbox, "--lot A-1")
        .exits(2)
        .says("with another supplier");
    test(&sandbox, 2, &format!("--lot A-1 {DIM}"));
    let ran = claim(&sandbox, "--lot A-1").exits(0).says("is left out");
    assert_has(
        &ran.json(),
        json!({"panels": [serial(2)], "withheld": [serial(1)]}),
    );
    assert_absent(&unzip(&sandbox), &[&serial(1), CARTON, "Z-LOT"]);
}

#[test]
fn slips_and_altered_records_give_no_claim_and_no_score() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "");
    test(&sandbox, 1, &format!("--lot A-1 {DIM}"));
    claim(&sandbox, "").exits(2).says("--lot or --supplier");
    claim(&sandbox, "--lot A-7").exits(2).says("nearest: `A-1`");
    claim(&sandbox, "--supplier Acne")
        .exits(2)
        .says("nearest: `Acme`");
    sandbox
        .on_data("report claim --lot A-1 --out claim.csv")
        .exits(2)
        .says(".zip");
    sandbox
        .on_data("report claim --lot A-1 --out no/claim.zip")
        .exits(2)
        .says("no/claim.zip");
    sandbox.tamper("UPDATE runs SET lot = NULL");
    claim(&sandbox, "--lot A-1").exits(3).says("altered");
    sandbox.on_data("report suppliers").exits(3).says("altered");
    assert!(!sandbox.path("claim.zip").exists());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_stations_give_one_scorecard_and_one_claim() {
    let server = postgres::Server::start();
    let [first, second] = ["a", "b"].map(|name| server.station(name, "ca_file: ca.pem"));
    let at_station = format!("--station station.yaml --model {V9}");
    let run = postgres::run;
    run(
        &first,
        &format!("lot open A-1 --supplier Acme --size 2 {at_station}"),
    )
    .exits(0);
    for (sandbox, number, flags, code) in [(&first, 1, "", 0), (&second, 2, DIM, 1)] {
        let test = format!("test {} --lot A-1 --plan incoming --fast", serial(number));
        run(sandbox, &format!("{test} {at_station} {flags}")).exits(code);
        run(sandbox, postgres::SYNC).exits(0);
    }
    for source in ["", postgres::CENTRAL] {
        let runs = run(&first, &format!("report runs --supplier acme {source}")).exits(0);
        assert_eq!(rows(&runs.out).len(), 2);
        let missed = run(&first, &format!("report runs --instrument SN-404 {source}"));
        assert!(rows(&missed.says("no instrument").out).is_empty());
        let score = run(&first, &format!("report suppliers --json {source}")).exits(0);
        assert_has(
            &score.json(),
            json!({"lots_rejected": 1, "units": 2, "defective": 1}),
        );
        run(
            &first,
            &format!("report claim --lot A-1 --out claim.zip {source}"),
        )
        .exits(0);
        let files = unzip(&first);
        assert_eq!(files["chain-heads.txt"].lines().count(), 2);
        assert!(files.keys().any(|name| name.ends_with("captures.csv")));
    }
}

#[test]
fn a_claims_cover_names_repairs_and_stress_tests_and_gives_no_share_of_chosen_failures() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "--size 3");
    test(&sandbox, 2, "--lot A-1");
    test(&sandbox, 3, "--lot A-1");
    test(&sandbox, 1, &format!("--lot A-1 {DIM}"));
    let repair = format!("mark {} repaired {SIGNED}", serial(1));
    sandbox.on_data(&repair).exits(0);
    test(&sandbox, 1, "");
    test(&sandbox, 2, &format!("--after hot-storage {DIM}"));
    claim(&sandbox, "--lot A-1").exits(0);
    let cover = &unzip(&sandbox)["claim.html"];
    for remark in [
        "passed after a repair",
        "after hot-storage",
        "Panels inspected",
    ] {
        assert!(cover.contains(remark), "{remark}");
    }
    claim(&sandbox, "--lot A-1 --verdict FAIL").exits(0);
    assert!(!unzip(&sandbox)["claim.html"].contains("Panels inspected"));
}

#[test]
fn a_failed_panel_that_the_whole_packing_list_lacks_is_not_claimed() {
    let sandbox = Sandbox::new();
    open(&sandbox, "A-1", "Acme", "");
    test(&sandbox, 3, &format!("--lot A-1 {DIM}"));
    sandbox.write("list.txt", [1, 2].map(serial).join("\n"));
    sandbox.on_data("lot import A-1 list.txt").exits(0);
    claim(&sandbox, "--lot A-1").exits(2).says("packing list");
}
