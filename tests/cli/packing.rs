//! Packing lists and lists of serial IDs: how they are read, and what a listed panel belongs to.

use crate::quality::{OPEN, serial};
use crate::support::*;
use rust_xlsxwriter::{Format, Workbook};

fn carton(number: u32) -> String {
    format!("A109B230CJL{number:03}")
}

/// Writes out `<1>` as the first panel's serial ID, and `[1]` as the first carton's code.
fn filled(text: &str) -> String {
    (1..=9).fold(text.to_owned(), |text, number| {
        text.replace(&format!("<{number}>"), &serial(number))
            .replace(&format!("[{number}]"), &carton(number))
    })
}

const LIST: &str = "Carton,Serial\n[1],<1>\n[1],<2>\n[2],<3>\n[2],<4>\n";
const PACKED: &str = "<1> [1], <2> [1], <3> [2], <4> [2]";

fn open(sandbox: &Sandbox, lot: &str, flags: &str) {
    let command = format!("lot open {lot} --size 4 {OPEN} {flags}");
    sandbox.run(&command).exits(0);
}

fn opened() -> Sandbox {
    let sandbox = Sandbox::new();
    open(&sandbox, "L1", "--order PO-4500123");
    sandbox
}

fn import(sandbox: &Sandbox, lot: &str, text: &str, flags: &str) -> Ran {
    sandbox.write("list.csv", filled(text));
    sandbox.on_data(&format!("lot import {lot} list.csv {flags}"))
}

fn listed() -> Sandbox {
    let sandbox = opened();
    import(&sandbox, "L1", LIST, "").exits(0);
    sandbox
}

fn reject(sandbox: &Sandbox, lot: &str) {
    let flags = format!("--lot {lot} --plan incoming --fault dead");
    sandbox.test_serial(&serial(1), &flags).exits(1);
    sandbox.on_data(&format!("lot close {lot}")).exits(1);
}

fn panels(ran: Ran) -> String {
    let read = ran.exits(0).json();
    let rows = read["panels"].as_array().unwrap().iter();
    let row = |row: &serde_json::Value| {
        let codes = [&row["serial"], &row["carton"]].map(|code| code.as_str());
        codes.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    rows.map(row).collect::<Vec<_>>().join(", ")
}

fn would_hold(sandbox: &Sandbox, scope: &str) -> Ran {
    sandbox.on_data(&format!(
        "hold add H --reason suspect --operator QA --dry-run --json {scope}"
    ))
}

fn holds(sandbox: &Sandbox, number: u32) -> Vec<String> {
    let found = sandbox.on_data(&format!("find {} --json", serial(number)));
    let found = found.exits(0).json();
    let holds = found["holds"].as_array().unwrap().iter();
    holds
        .map(|hold| hold["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn every_usual_layout_gives_the_same_panels_and_cartons() {
    let sandbox = opened();
    for text in [
        LIST,
        "PACKING LIST\nAcme Display Co.\nTel: 886-3-7586000\nSupplier:,Acme Ltd,P/O No.:,4500123\nModel: BT140GW01 V.9\n\n\
         No.,Pallet ID,Box ID,Panel ID,Q'ty\n1,P0000017,[1],<1>,2\n2,,,<2>\n3,,[2],<3>,2\n4,,,<4>\nTotal,,2,,4\nChecked by: Lin\n",
        "序号;箱号;序列号\n1;[1];<1>\n2;;<2>\n小计;;2\n3;[2];<3>\n4;;<4>\n小计;;2\n合计;;4\n",
        "S/N\t箱號 Carton No.\t序號\n1\t[1]\t<1>\n2\t\t<2>\n3\t[2]\t<3>\n4\t\t<4>\n",
        "Carton,SN1,SN2,SN3\n[1],<1>,<2>,-\n[2],<3>,<4>\n",
        "Carton No.,1,2\n[1],<1>,<2>\n[2],<3>,<4>\n",
        "Carton No.,Serial No.,\n,1,2\n[1],<1>,<2>\n[2],<3>,<4>\n",
        "Carton,Serials,Qty\n[1],\"<1>\n<2>\",2\n[2],\"<3>, <4>\",2\n",
        "Carton No.: [1]\nNo.,S/N\n1,<1>\n2,<2>\nCarton No.:,[2]\nNo.,S/N\n1,<3>\n2,<4>\n",
        "Carton,Serial\n[1],\n,<1>\n,<2>\n[2],\n,<3>\n,<4>\n",
        "Carton,Serial\n[1],<1>\n[1],<2>\nPage 1 of 2\nCarton,Serial\n[2],<3>\n[2],<4>\nEnd of list\n",
        "Carton No.,Carton ID,S/N\n1,[1],<1>\n,,<2>\n2,[2],<3>\n,,<4>\n",
        "Carton,Serial\n[1],<1>\n,<2>\n# [2],torn\n,<3>\n,<4>\n",
        "<1>,[1]\n<2>,[1]\n<3>,[2]\n<4>,[2]\n",
    ] {
        let ran = import(&sandbox, "L1", text, "--dry-run --json");
        assert!(!ran.err.contains("warning"), "{text}{}", ran.err);
        assert_eq!(panels(ran), filled(PACKED), "{text}");
    }
    let side_by_side = "S/N,Box,S/N,Box\n<1>,[1],<3>,[2]\n<2>,,<4>,\n";
    assert_eq!(
        panels(import(&sandbox, "L1", side_by_side, "--dry-run --json")),
        filled("<1> [1], <3> [2], <2> [1], <4> [2]")
    );
    for (encoding, heading) in [
        (encoding_rs::BIG5, "箱號,序號"),
        (encoding_rs::GBK, "箱号,序列号"),
    ] {
        let text = filled(&LIST.replace("Carton,Serial", heading));
        sandbox.write("old.csv", encoding.encode(&text).0);
        let ran = sandbox.on_data("lot pack L1 old.csv --dry-run --json");
        assert_eq!(panels(ran), filled(PACKED));
    }
    assert_eq!(sandbox.on_data("lot status L1 --json").json()["listed"], 0);
}

#[test]
fn a_workbook_is_read_from_all_its_sheets() {
    let sandbox = opened();
    let mut book = Workbook::new();
    let cover = book.add_worksheet().set_name("Cover").unwrap();
    cover.write_row(0, 0, ["Total quantity", "4 pcs"]).unwrap();
    for number in 1..=2 {
        let sheet = book.add_worksheet();
        sheet.write_row(0, 0, ["Carton", "S/N"]).unwrap();
        sheet
            .merge_range(1, 0, 2, 0, &carton(number), &Format::new())
            .unwrap();
        let serials = [serial(2 * number - 1), serial(2 * number)];
        sheet.write_column(1, 1, serials).unwrap();
    }
    book.save(sandbox.path("list.xlsx")).unwrap();
    let read =
        |flags| sandbox.on_data(&format!("lot import L1 list.xlsx --dry-run --json {flags}"));
    assert_eq!(panels(read("")), filled(PACKED));
    let part = read("--sheet Sheet3").says("lacks 2 of the lot's 4");
    assert_eq!(panels(part), filled("<3> [2], <4> [2]"));
    assert_eq!(
        panels(would_hold(&sandbox, "--serials list.xlsx")),
        filled("<1>, <2>, <3>, <4>")
    );

    let filtered = book.worksheet_from_index(1).unwrap();
    filtered.set_row_hidden(2).unwrap();
    book.save(sandbox.path("list.xlsx")).unwrap();
    read("").exits(0).says("hidden rows");
    would_hold(&sandbox, "--serials list.xlsx")
        .exits(2)
        .says("hidden rows");
}

#[test]
fn a_doubtful_list_is_refused_and_the_named_option_settles_it() {
    let sandbox = opened();
    for (text, option) in [
        (format!("Model: BT140GW01-V2\n{LIST}"), "--ignore model"),
        (format!("P/N,AB1400004201\n{LIST}"), "--ignore model"),
        (format!("Vendor:,Borealis\n{LIST}"), "--ignore supplier"),
        (format!("PO No.: 4500124\n{LIST}"), "--ignore order"),
        (format!("{LIST}Total,5\n"), "--ignore quantity"),
        (format!("Qty: 5 pcs\n{LIST}"), "--ignore quantity"),
        (
            "Box,Qty,SN\n[1],3,<1>\n,,<2>\n[2],2,<3>\n,,<4>".to_owned(),
            "--ignore quantity",
        ),
        (
            "Box,SN,Replaces\n[1],<1>,<9>\n,<2>\n[2],<3>\n,<4>".to_owned(),
            "--serial-column SN",
        ),
        (
            "Box,Case,SN\n[1],[8],<1>\n,,<2>\n[2],[9],<3>\n,,<4>".to_owned(),
            "--carton-column Box",
        ),
    ] {
        let named = option.trim_end_matches(" SN").trim_end_matches(" Box");
        import(&sandbox, "L1", &text, "").exits(2).says(named);
        let settled = import(&sandbox, "L1", &text, &format!("--dry-run --json {option}"));
        assert_eq!(panels(settled), filled(PACKED), "{text}");
    }
    let two_orders = "PO,SN\n4500123,<1>\n,<2>\n4500999,<3>\n";
    import(&sandbox, "L1", two_orders, "").exits(2);
    let ours = import(&sandbox, "L1", two_orders, "--only PO=4500123 --json");
    assert_eq!(panels(ours), filled("<1>, <2>"));
}

#[test]
fn a_damaged_list_is_refused_at_its_line() {
    let sandbox = opened();
    for (text, said) in [
        ("SN\n<1>\n1.09E+14\n", "list.csv:3: `1.09E+14` was damaged"),
        ("SN\n<1>\n#REF!\n", "list.csv:3: `#REF!` was damaged"),
        ("SN\n<1>\nA0CJ11-2-00042\n", "it has 12 characters, not 15"),
        ("SN\n<1>\nlabel torn\n<2>\n", "list.csv:3:"),
        ("SN\n<1>~<4>\n", "list.csv:2:"),
        ("Box,First SN,Last SN\n[1],<1>,<4>\n", "A range"),
        ("Box,SN\n1.09E+13,<1>\n", "was damaged"),
        ("Box,SN\n[1],<1>\nditto,<2>\n", "list.csv:3: `ditto`"),
        ("Box,SN\n,<1>\n[1],<2>\n", "has no carton"),
        ("Box,SN\n[1],<1>\n[2],<1>\n", "another carton, in row 2"),
        ("SN\n<1>\n<2>\n<3>\n<4>\n<5>\n", "would have 5"),
        ("Box,SN1,SN2\n[1],<1>,1.09E+14\n", "was damaged"),
        ("Box,1,2\n[1],<1>,A109B230\n", "it has 8 characters"),
        ("[1],[2]\n<1>,<3>\n", "as long as a carton's code"),
        ("Box,SN\n", "no serial IDs"),
        ("", "no serial IDs"),
    ] {
        import(&sandbox, "L1", text, "").exits(2).says(said);
    }
    assert_eq!(sandbox.on_data("lot status L1 --json").json()["listed"], 0);
}

#[test]
fn repeats_gaps_and_counted_cartons_are_warned_of() {
    let text = "No.,Carton,SN\n1,1/2,<1>\n2,,\n3,2/2,<3>\n4,,<3>\n";
    let ran = import(&opened(), "L1", text, "--json")
        .says("(row 3) has no serial ID")
        .says("is in row 4 too")
        .says("no carton is recorded")
        .says("lacks 2 of");
    assert_eq!(panels(ran), filled("<1>, <3>"));
}

#[test]
fn a_model_of_the_sites_own_needs_its_limits_file() {
    let sandbox = Sandbox::new();
    let form = [("<EX>YYWW-99999", "'9999999999'")];
    sandbox.edit("limits/example-edp.yaml", "own.yaml", &form);
    let opening = format!("lot open L1 --size 2 {}", OPEN.replace(V9, "own.yaml"));
    sandbox.run(&opening).exits(0);
    let text = "SN\n0012345678\n0012345679\n";
    import(&sandbox, "L1", text, "").exits(2).says("--model");
    import(&sandbox, "L1", &text.replace("00", ""), "--model own.yaml")
        .exits(2)
        .says("8 characters, not 10");
    let ran = import(&sandbox, "L1", text, "--model own.yaml --json");
    assert_eq!(panels(ran), "0012345678, 0012345679");
}

#[test]
fn an_untested_panel_belongs_to_its_lot_its_carton_and_its_day() {
    let sandbox = listed();
    sandbox
        .on_data(&filled("history <3>"))
        .says(&filled("on the packing list of lot L1, in carton [2]"));
    // The date code `0CJ` is 18 December 2010.
    for (scope, expected) in [
        ("--lot L1", PACKED),
        ("--carton [2]", "<3> [2], <4> [2]"),
        ("--made-from 2010-12-18 --made-to 2010-12-18", PACKED),
        ("--made-from 2010-12-19 --made-to 2010-12-31", ""),
    ] {
        let found = panels(would_hold(&sandbox, &filled(scope)));
        assert_eq!(found, filled(expected), "{scope}");
    }
    let hold = "hold add wet --carton [2] --reason wet --operator QA";
    sandbox.on_data(&filled(hold)).exits(0);
    assert_eq!(holds(&sandbox, 3), ["wet"]);
    assert!(holds(&sandbox, 2).is_empty());
}

#[test]
fn a_rejected_lot_holds_its_list_even_if_that_comes_later() {
    let sandbox = opened();
    reject(&sandbox, "L1");
    import(&sandbox, "L1", LIST, "").exits(0);
    assert_eq!(holds(&sandbox, 4), ["lot L1"]);
    for (shorter, why) in [
        (LIST.replace("[2],<4>\n", ""), "out of the hold `lot L1`"),
        (LIST.replace("[2]", "[1]"), "is rejected"),
    ] {
        import(&sandbox, "L1", &shorter, "--replace")
            .exits(2)
            .says(why);
    }
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_list_is_added_to_or_replaced() {
    let sandbox = opened();
    import(&sandbox, "L1", "Box,SN\n[1],<1>\n,<2>\n", "").exits(0);
    import(&sandbox, "L1", LIST, "").says("4 of its 4 panels; cartons: 2; new or changed: 2");
    import(&sandbox, "L1", "SN\n<1>\n", "").says("cartons: 2; new or changed: 0");
    import(&sandbox, "L1", "Box,SN\n[2],<1>\n", "")
        .exits(2)
        .says("--replace");
    let hold = "hold add all --lot L1 --reason wet --operator QA";
    sandbox.on_data(hold).exits(0);
    let corrected = LIST.replace("<4>", "<5>");
    import(&sandbox, "L1", &corrected, "--replace")
        .exits(2)
        .says("out of the hold `all`");
    sandbox.write("four.txt", filled("<4>"));
    let release = "hold release all --serials four.txt --reason absent --operator QA";
    sandbox.on_data(release).exits(0);
    import(&sandbox, "L1", &corrected, "--replace").exits(0);
    assert_eq!(
        panels(would_hold(&sandbox, "--lot L1")),
        filled(&PACKED.replace("<4>", "<5>"))
    );
    open(&sandbox, "L2", "");
    import(&sandbox, "L2", "SN\n<4>\n", "").exits(0);
}

#[test]
fn a_panel_or_a_carton_of_another_lot_is_refused() {
    let sandbox = listed();
    open(&sandbox, "L2", "");
    import(&sandbox, "L2", "Box,SN\n[3],<2>\n", "")
        .exits(2)
        .says(&filled("the panel <2> belongs to lot L1"));
    import(&sandbox, "L2", "Box,SN\n[2],<5>\n", "--dry-run")
        .exits(2)
        .says(&filled("the carton [2] belongs to lot L1"));
    sandbox
        .on_data(&filled("lot cartons L2 [2]"))
        .exits(2)
        .says("belongs to lot L1");
    let in_l2 = "--lot L2 --plan incoming";
    sandbox.test_serial(&serial(2), in_l2).exits(2).says("L1");
    let flags = filled(&format!("{in_l2} --carton [7]"));
    sandbox.test_serial(&serial(7), &flags).exits(0);
    open(&sandbox, "L3", "");
    for text in ["SN\n<7>\n", "Box,SN\n[7],<8>\n"] {
        import(&sandbox, "L3", text, "")
            .exits(2)
            .says("belongs to lot L2");
    }
}

#[test]
fn a_rejected_lot_comes_back_only_as_resubmitted_by_its_supplier() {
    let sandbox = listed();
    reject(&sandbox, "L1");
    open(&sandbox, "L2", "");
    for text in [LIST, "Box,SN\n[2],<9>\n"] {
        import(&sandbox, "L2", text, "")
            .exits(2)
            .says("which was rejected");
    }
    sandbox
        .on_data(&filled("lot cartons L2 [1]"))
        .exits(2)
        .says("--resubmitted");
    let foreign = OPEN.replace("Acme", "Borealis");
    sandbox
        .run(&format!("lot open B1 --size 4 --resubmitted {foreign}"))
        .exits(0);
    import(&sandbox, "B1", LIST, "")
        .exits(2)
        .says("another supplier, Acme");
    open(&sandbox, "L1R", "--resubmitted");
    import(&sandbox, "L1R", LIST, "").exits(0);
    assert_eq!(holds(&sandbox, 4), ["lot L1"]);
}

#[test]
fn a_rejected_lot_may_get_its_list_after_it_has_come_back() {
    let sandbox = opened();
    reject(&sandbox, "L1");
    open(&sandbox, "L1R", "--resubmitted");
    import(&sandbox, "L1R", LIST, "").exits(0);
    import(&sandbox, "L1", LIST, "").exits(0);
    assert_eq!(holds(&sandbox, 4), ["lot L1"]);
}

#[test]
fn only_a_whole_list_stops_an_unlisted_panel_at_the_scan() {
    let sandbox = opened();
    let in_lot = "--lot L1 --plan incoming";
    import(&sandbox, "L1", "Box,SN\n[1],<1>\n", "").exits(0);
    sandbox.on_data(&filled("lot cartons L1 [9]")).exits(0);
    sandbox.test_serial(&serial(8), in_lot).exits(0);
    import(&sandbox, "L1", LIST, "")
        .says(&filled("tested in this lot are not on its list (1): <8>"))
        .says(&filled("scanned for this lot are not on its list (1): [9]"));
    sandbox
        .test_serial(&serial(9), in_lot)
        .exits(2)
        .says("not on this lot's packing list");
    let run = sandbox.test_serial(&serial(3), in_lot).exits(0).json();
    assert_eq!(run["carton"], carton(2));
}

#[test]
fn a_list_to_hold_is_read_in_every_usual_form() {
    let sandbox = opened();
    let hold = |text: &str, flags: &str| {
        sandbox.write("serials.txt", filled(text));
        would_hold(&sandbox, &format!("--serials serials.txt {flags}"))
    };
    for text in [
        "<1>\n<2>",
        "# From the 8D report, page 2\n\n<1>  # scratched\n*<2>*\n# <3>\n<1>\n",
        "Serial No.\n<1>\n<2>\nTotal: 2\n",
        "Panels to hold\n<1>, <2>\n",
        "<1>,dim\n<2>,dark corner\n",
        "Affected panels,Why\n<1>,dim\n<2>,dim\n",
        "Supplier: Acme\nS/N,箱號,序號\n1,[1],<1>\n2,,<2>\n",
    ] {
        assert_eq!(panels(hold(text, "")), filled("<1>, <2>"), "{text}");
    }
    assert_eq!(
        panels(hold("ex2407-00001\n<1>\n'0042\n", "")),
        filled("0042, <1>, EX240700001")
    );
    for (text, said) in [
        ("Affected\n<1>\n", "serials.txt:1: `Affected`"),
        ("<1>\n1.23457E+12\n", "serials.txt:2: `1.23457E+12`"),
        ("SN,Why\n<1>,dim\n#N/A,dim\n", "was damaged"),
        ("SN\n1234567\n234568\n", "leading zeros"),
        ("SN\n123456789012345000\n", "rounded"),
        ("<1>\n<2> scratched\n", "serials.txt:2:"),
        ("<1>\nSerial\n<2>\n", "outside their column"),
        ("SN,Why\n<1>,\"dim\n<2>,dim\n", "outside their column"),
        ("SN,Why\n<1>,dim\nlabel torn,dim\n", "serials.txt:3:"),
        ("<1>\nS/N: <2>\n", "serials.txt:2:"),
        ("# nothing yet\n", "no serial IDs"),
        ("Ours,Theirs\nEX00001,K77001\n", "--serial-column"),
    ] {
        hold(text, "").exits(2).says(said);
    }
    let told = hold("Ours,Theirs\nEX00001,K77001\n", "--serial-column ours");
    assert_eq!(panels(told), "EX00001");
}

#[test]
fn our_own_reports_serve_to_hold_and_to_release() {
    let sandbox = Sandbox::new();
    for (number, flags) in [(1, "--fault dim"), (1, ""), (2, "")] {
        sandbox.test_serial(&serial(number), flags);
    }
    for file in ["runs.csv", "runs.xlsx"] {
        let report = format!("report runs --out {file}");
        sandbox.on_data(&report).exits(0);
        let ran = would_hold(&sandbox, &format!("--serials {file}"));
        assert!(!ran.err.contains("warning"), "{}", ran.err);
        assert_eq!(panels(ran), filled("<1>, <2>"));
    }
    let signed = "--reason checked --operator QA";
    let add = format!("hold add H --serials runs.xlsx {signed}");
    sandbox.on_data(&add).exits(0);
    sandbox.write("good.csv", filled("Serial\n<2>\n"));
    let release = format!("hold release H --serials good.csv {signed}");
    sandbox.on_data(&release).exits(0);
    assert_eq!(holds(&sandbox, 1), ["H"]);
    assert!(holds(&sandbox, 2).is_empty());
}

#[test]
fn a_lots_hold_lists_an_unlisted_panel_from_a_listed_carton() {
    let sandbox = listed();
    reject(&sandbox, "L1");
    sandbox.test_serial(&serial(9), &format!("--carton {}", carton(2)));
    assert_eq!(holds(&sandbox, 9), ["lot L1"]);
    sandbox.on_data("hold show lot~L1").says(&serial(9));
}
