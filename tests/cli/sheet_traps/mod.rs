//! Sheets and dumps that say something of themselves, which must be obeyed or refused.

mod conditions;
mod dumps;
mod labels;
mod luminance;
mod memory;
mod statistics;

use crate::support::*;

fn trap(name: &str) -> String {
    std::fs::read_to_string(project("tests/fixtures/traps").join(name)).unwrap()
}

/// Runs a command on a file that is called `file`.
fn run_on(contents: impl AsRef<[u8]>, line: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("file", contents);
    sandbox.run(line)
}

/// Makes a workbook of named worksheets, each given as CSV.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    for (name, text) in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_station_file_takes_a_date_as_people_write_it() {
    let sandbox = Sandbox::new();
    let with_due = |date: &str| {
        let entry = format!("driver: bm7a\n    calibration_due: {date}");
        sandbox.station(&[("driver: bm7a", &entry)]);
        sandbox.test("--station station.yaml")
    };
    // The day is past, so the refusal shows which day was read.
    for date in ["2020/05/01", "20200501", "1 May 2020", "2020年5月1日"] {
        with_due(date).says("2020-05-01");
    }
    with_due("01/05/2020")
        .exits(2)
        .says("station.yaml:")
        .says("2020-01-05 or 2020-05-01");
}
