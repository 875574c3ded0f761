//! `report workbook`, and holds in the tables for scripts.

use crate::postgres::{self, CENTRAL, SYNC, Server};
use crate::quality::serial;
use crate::support::*;
use calamine::{Data, Reader, Xlsx, open_workbook};
use chrono::{DateTime, NaiveDate};
use std::io::Read;

const HEADINGS: usize = 3;
const RED: &str = "FFFFC7CE";
const GREEN: &str = "FFC6EFCE";
const AMBER: &str = "FFFFD966";

struct Book {
    rows: Vec<Vec<Data>>,
    about: String,
    sheet_xml: String,
    styles_xml: String,
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text
        .split_once(start)
        .unwrap_or_else(|| panic!("no {start}"));
    rest.split_once(end).unwrap().0
}

impl Book {
    fn of(sandbox: &Sandbox, flags: &str) -> Self {
        sandbox
            .on_data(&format!("report workbook --out book.xlsx {flags}"))
            .exits(0);
        Self::read(sandbox)
    }

    fn read(sandbox: &Sandbox) -> Self {
        let path = sandbox.path("book.xlsx");
        let mut book: Xlsx<_> = open_workbook(&path).unwrap();
        let mut zip = zip::ZipArchive::new(std::fs::File::open(&path).unwrap()).unwrap();
        let mut part = |name| {
            let mut text = String::new();
            zip.by_name(name)
                .unwrap()
                .read_to_string(&mut text)
                .unwrap();
            text
        };
        let results = book.worksheet_range("Results").unwrap();
        let about = book.worksheet_range("About").unwrap();
        Self {
            rows: results.rows().map(<[Data]>::to_vec).collect(),
            about: about
                .cells()
                .map(|(_, _, cell)| format!("{cell}|"))
                .collect(),
            sheet_xml: part("xl/worksheets/sheet1.xml"),
            styles_xml: part("xl/styles.xml"),
        }
    }

    fn line(&self, row: usize) -> String {
        self.rows[row][0].to_string()
    }

    fn headings(&self) -> Vec<String> {
        let headings = self.rows[HEADINGS].iter();
        headings
            .map(|cell| cell.to_string().replace('\n', "|"))
            .collect()
    }

    fn column(&self, heading: &str) -> usize {
        let headings = self.headings();
        let found = headings.iter().position(|each| each == heading);
        found.unwrap_or_else(|| panic!("no {heading} in {headings:?}"))
    }

    fn cell(&self, run: usize, heading: &str) -> &Data {
        &self.rows[HEADINGS + 1 + run][self.column(heading)]
    }

    fn texts(&self, heading: &str) -> Vec<String> {
        let column = self.column(heading);
        self.rows[HEADINGS + 1..]
            .iter()
            .map(|row| row[column].to_string())
            .collect()
    }

    /// Gives the XML of a cell's fill, its font and its own number format.
    fn look(&self, run: usize, heading: &str) -> String {
        let name = rust_xlsxwriter::row_col_to_cell(
            (HEADINGS + 1 + run) as u32,
            self.column(heading) as u16,
        );
        let nth = |list: &str, item: &str, number: &str| {
            let list = between(
                &self.styles_xml,
                &format!("<{list} "),
                &format!("</{list}>"),
            );
            list.split(item)
                .nth(number.parse::<usize>().unwrap() + 1)
                .unwrap()
        };
        let style = nth(
            "cellXfs",
            "<xf ",
            between(&self.sheet_xml, &format!("<c r=\"{name}\" s=\""), "\""),
        );
        let id = |kind: &str| between(style, &format!("{kind}Id=\""), "\"");
        let own_format = format!("<numFmt numFmtId=\"{}\"", id("numFmt"));
        let code = self
            .styles_xml
            .split_once(&own_format)
            .map_or("", |(_, rest)| between(rest, "=\"", "\""));
        [
            nth("fills", "<fill>", id("fill")),
            nth("fonts", "<font>", id("font")),
            code,
        ]
        .concat()
    }
}

fn hold(sandbox: &Sandbox, name: &str, serial: &str) {
    sandbox.write("held.txt", serial);
    sandbox
        .on_data(&format!(
            "hold add {name} --reason wet~carton --operator Ann --serials held.txt"
        ))
        .exits(0);
}

#[test]
fn a_workbook_has_real_dates_limits_in_its_headings_and_failures_marked_twice() {
    const AVERAGE: &str = "Average luminance|(cd/m²)|≥ 190";
    let sandbox = Sandbox::new();
    let good = sandbox
        .test_serial(
            &serial(1),
            "--plan incoming --fault deep-black --operator =1+1",
        )
        .exits(0)
        .json();
    let dim = sandbox
        .test_serial(&serial(2), "--fault dim")
        .exits(1)
        .json();
    let book = Book::of(&sandbox, &format!("--site R&D~苏州 --model {V9}"));

    assert_eq!(book.line(0), "R&D 苏州: panel test results (SIMULATED)");
    assert!(book.line(1).contains("model = BT140GW01-V9"));
    assert!(book.line(2).ends_with("Panels: 2 (1 FAIL; 1 PASS)."));
    let date = |heading| match book.cell(0, heading) {
        Data::DateTime(date) => date.as_f64(),
        other => panic!("{other:?} is no date"),
    };
    let days =
        |day: NaiveDate| (day - NaiveDate::from_ymd_opt(1899, 12, 30).unwrap()).num_days() as f64;
    assert_eq!(
        date("Made (by its label)"),
        days(good["manufactured"].as_str().unwrap().parse().unwrap())
    );
    let started = DateTime::parse_from_rfc3339(good["started"].as_str().unwrap()).unwrap();
    let seconds = (started.time() - chrono::NaiveTime::MIN).num_seconds() as f64;
    assert!(
        (date("Tested (station's time)") - days(started.date_naive()) - seconds / 86_400.0).abs()
            < 1e-6
    );

    let value = measurement(&dim, "luminance.average")["value"]
        .as_f64()
        .unwrap();
    assert_eq!(book.cell(1, AVERAGE), &Data::Float(value));
    let failed = book.look(1, AVERAGE);
    assert!(failed.contains(RED) && failed.contains(" FAIL"), "{failed}");
    let passed = book.look(0, AVERAGE);
    assert!(
        !passed.contains(RED) && !passed.contains("FAIL"),
        "{passed}"
    );
    assert!(book.texts("Remarks")[1].contains("Failed: Average luminance"));

    let least = &measurement(&good, "contrast.ratio")["value"]
        .as_f64()
        .unwrap();
    assert_eq!(
        book.cell(0, "Contrast ratio|≥ 500"),
        &Data::String(format!("≥ {least}"))
    );
    assert_eq!(book.cell(0, "Operator"), &Data::String("=1+1".to_owned()));
    assert!(!book.sheet_xml.contains("<f>"));
    for part in [
        "topLeftCell=\"C5\"",
        "<autoFilter ref=\"A4:",
        "orientation=\"landscape\"",
        "&amp;LR&amp;&amp;D",
        "&amp;BSIMULATED",
    ] {
        assert!(book.sheet_xml.contains(part), "{part}");
    }
}

#[test]
fn a_void_run_a_held_panel_and_a_failure_that_stands_never_look_good() {
    let sandbox = Sandbox::new();
    for (number, flags) in [
        (1, ""),
        (2, ""),
        (3, "--fault dim"),
        (4, ""),
        (4, "--plan incoming --fault low-contrast"),
        (4, ""),
    ] {
        sandbox.test_serial(&serial(number), flags);
    }
    hold(&sandbox, "NCR-7", &serial(2));
    sandbox
        .on_data(&format!(
            "void {} --run 1 --reason lens~cap --operator Ann",
            serial(3)
        ))
        .exits(0);
    let book = Book::of(&sandbox, "--plan line");

    assert_eq!(
        book.texts("Panel now"),
        ["PASS", "HELD", "NO VERDICT", "FAIL", "FAIL"]
    );
    assert_eq!(
        book.texts("This run alone"),
        ["PASS", "PASS", "VOID", "PASS", "PASS"]
    );
    for (run, fill) in [(0, GREEN), (1, AMBER), (3, RED), (4, RED)] {
        assert!(book.look(run, "Panel now").contains(fill));
        assert!(!book.look(run, "This run alone").contains(GREEN));
    }
    let remarks = book.texts("Remarks");
    assert_eq!(remarks[1], "Held: NCR-7: wet carton");
    assert_eq!(remarks[2], "Void: lens cap");
    assert!(
        !book
            .look(2, "Average luminance|(cd/m²)|≥ 190")
            .contains(RED)
    );
    // The last run's remarks have two lines, of 15 points each.
    assert!(between(&book.sheet_xml, "<row r=\"9\"", ">").contains("ht=\"30\""));
    assert_eq!(remarks[3], "Other failure, not cleared: Contrast ratio");
    assert!(
        book.look(2, "Logic current|(mA)|≤ 330")
            .contains("<strike/>")
    );
    assert!(
        book.line(2)
            .ends_with("Panels: 4 (1 FAIL; 1 HELD; 1 NO VERDICT; 1 PASS).")
    );

    sandbox
        .on_data("hold release NCR-7 --reason dried --operator Ann")
        .exits(0);
    assert_eq!(Book::of(&sandbox, "").texts("Panel now")[1], "PASS");
}

#[test]
fn a_measurement_gets_a_column_for_each_set_of_limits() {
    let sandbox = Sandbox::new();
    let tighter = (
        "luminance.average: {min: 190",
        "luminance.average: {min: 200",
    );
    sandbox.edit("limits/BT140GW01-V9.yaml", "tight.yaml", &[tighter]);
    sandbox.test_serial(&serial(1), "").exits(0);
    sandbox
        .test_serial(&serial(2), "--model tight.yaml")
        .exits(0);
    sandbox
        .test_serial(OTHER_SERIAL, "--model BT140GW03")
        .exits(0);
    let book = Book::of(&sandbox, "--columns luminance.average,uniformity.5");
    let filled = |heading: &str| -> Vec<bool> {
        book.texts(heading)
            .iter()
            .map(|text| !text.is_empty())
            .collect()
    };
    let starting = |start: &str| {
        book.headings()
            .into_iter()
            .find(|heading| heading.starts_with(start))
            .unwrap()
    };
    assert_eq!(
        filled("Average luminance|(cd/m²)|≥ 200|BT140GW01-V9"),
        [false, true, false]
    );
    assert_eq!(
        filled("Uniformity, 5 points|≤ 1.25|BT140GW01-V9"),
        [true, true, false]
    );
    let other = starting("Uniformity, 5 points|≥");
    assert!(other.ends_with("|BT140GW03"));
    assert_eq!(filled(&other), [false, false, true]);
}

#[test]
fn columns_are_chosen_by_name_family_or_group_and_a_sites_own_get_words() {
    let sandbox = Sandbox::new();
    let steps = "steps:\n  gap: {ask: Gap?, measurements: {gap.top_left: {max: 0.5, unit: mm}}}\nplans:\n  own: {steps: [gap]}\n";
    sandbox.write("own.yaml", format!("format: 1\nname: own\n{steps}"));
    let own = format!(
        "test {} --station own.yaml --model {V9} --plan own --data data",
        serial(1)
    );
    sandbox.run_typing(&own, "0.50004\n0.50004\n").exits(1);
    let book = Book::of(&sandbox, "--columns failed");
    assert_eq!(book.line(0), "Panel test results");
    assert_eq!(book.headings()[4..], ["Gap, top left|(mm)|≤ 0.5"]);
    // Four digits would show 0.5000, which is within the limit.
    assert!(
        book.look(0, "Gap, top left|(mm)|≤ 0.5")
            .contains("0.00000&quot; FAIL")
    );
    assert!(
        Book::of(&sandbox, "--columns model")
            .about
            .contains("Failed, and not shown|Gap, top left|")
    );
    sandbox
        .on_data("report workbook --list-columns")
        .exits(0)
        .says("Gap, top left");

    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    assert_eq!(
        Book::of(&sandbox, "--columns Uniformity,station,luminance.p1,serial").headings(),
        [
            "Serial ID",
            "Panel now",
            "This run alone",
            "Tested (station's time)",
            "Uniformity, 5 points|≤ 1.25",
            "Uniformity, 13 points|≤ 1.5",
            "Station",
            "Luminance, point 1|(cd/m²)|no limit",
        ]
    );
    sandbox
        .on_data("report workbook --out a.xlsx --columns viewing")
        .exits(0)
        .says("no selected run has `viewing`");
    assert_eq!(Book::of(&sandbox, "--lot none").line(2), "No run matches.");
}

#[test]
fn bad_input_and_altered_records_leave_an_earlier_file_alone() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    sandbox.write("book.xlsx", "earlier");
    for (flags, words) in [
        ("--out book.xlsx --columns lumnance", "nearest: `luminance`"),
        ("--out book.csv", "end its name in .xlsx"),
        ("--out nowhere/book.xlsx", "nowhere"),
        ("", "--out"),
    ] {
        sandbox
            .on_data(&format!("report workbook {flags}"))
            .exits(2)
            .says(words);
    }
    sandbox.tamper("UPDATE runs SET operator = 'someone else'");
    sandbox
        .on_data("report workbook --out book.xlsx")
        .exits(3)
        .says("no workbook is written");
    assert_eq!(sandbox.read("book.xlsx"), "earlier");
}

#[test]
fn every_table_of_runs_ends_with_the_panels_holds() {
    let sandbox = Sandbox::new();
    for number in [1, 2] {
        sandbox.test_serial(&serial(number), "--lot L1").exits(0);
    }
    hold(&sandbox, "NCR-7", &serial(2));
    hold(&sandbox, "NCR~8", &serial(2));
    let expected = |of: &str| if of == serial(2) { "NCR-7; NCR 8" } else { "" };
    for (report, before) in [
        ("runs".to_owned(), "picture.colors"),
        ("lot L1".to_owned(), "picture.colors"),
        ("measurements".to_owned(), "decision"),
        (format!("unit {}", serial(2)), "decision"),
    ] {
        let csv = sandbox.on_data(&format!("report {report}")).exits(0).out;
        assert!(
            csv.lines()
                .next()
                .unwrap()
                .ends_with(&format!(",{before},holds")),
            "{report}"
        );
        assert!(csv.contains("NCR-7"), "{report}");
        for row in rows(&csv) {
            assert_eq!(row["holds"], expected(&row["serial"]), "{report}");
        }
    }
    assert_eq!(
        sandbox.on_data("report runs --json").objects()[1]["holds"],
        "NCR-7; NCR 8"
    );
    sandbox.on_data("report runs --out runs.xlsx").exits(0);
    let mut book: Xlsx<_> = open_workbook(sandbox.path("runs.xlsx")).unwrap();
    let sheet = book.worksheet_range_at(0).unwrap().unwrap();
    let row = sheet.rows().nth(2).unwrap();
    assert_eq!(row.last().unwrap(), "NCR-7; NCR 8");
    assert!(
        matches!(row[2], Data::String(_)),
        "`started` stays text for scripts"
    );
    sandbox.run("report runs --help").says("report workbook");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_central_workbook_has_every_stations_runs_and_holds() {
    let server = Server::start();
    let [first, second] = ["a", "b"].map(|name| server.station(name, "ca_file: ca.pem"));
    postgres::test(&first, 1);
    postgres::test(&second, 2);
    second.write("held.txt", serial(1));
    postgres::run(
        &second,
        "hold add NCR-7 --reason wet --operator Ann --serials held.txt",
    )
    .exits(0);
    for station in [&first, &second] {
        postgres::run(station, SYNC).exits(0);
    }
    postgres::run(
        &first,
        &format!("report workbook {CENTRAL} --out book.xlsx"),
    )
    .exits(0);
    let book = Book::read(&first);
    assert_eq!(book.texts("Station"), ["a", "b"]);
    assert_eq!(book.texts("Panel now"), ["HELD", "PASS"]);
}

#[test]
fn the_title_names_the_site_of_the_records() {
    let sandbox = Sandbox::new();
    sandbox.station(&[("name: line-1", "name: line-1\nsite: Plant 1")]);
    sandbox.test("--station station.yaml").exits(0);
    assert_eq!(
        Book::of(&sandbox, "").line(0),
        "Plant 1: panel test results (SIMULATED)"
    );
}

#[test]
fn a_suppliers_workbook_names_no_lot_of_another() {
    let sandbox = Sandbox::new();
    for (lot, supplier) in [("Z-1", "Zenith"), ("A-7", "Acme")] {
        let terms = format!("--size 2 --plan line --model {V9} --station demo");
        let line = format!("lot open {lot} --supplier {supplier} {terms}");
        sandbox.on_data(&line).exits(0);
    }
    sandbox.test("--lot Z-1 --fault dim").exits(1);
    let void = format!("void {V9_SERIAL} --run 1 --reason wrong~lot --operator Ann");
    sandbox.on_data(&void).exits(0);
    sandbox.test("--lot A-7 --fault dim").exits(1);
    let remarks = Book::of(&sandbox, "--supplier Zenith").texts("Remarks");
    assert!(remarks[0].contains("another lot") && !remarks[0].contains("A-7"));
}
