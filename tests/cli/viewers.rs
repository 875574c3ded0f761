//! Reports, in the programs that their readers open them in.

use crate::quality::{OPEN, serial};
use crate::support::*;
use std::process::Command;

/// A spreadsheet would take this serial ID for a number, and this operator for a formula or for markup.
const DIGITS: &str = "010923011120042";
const OPERATOR: &str = "=1+1<img/src=x/onerror=document.title='run'><b>王小明</b>";

fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L1 --size 60 {OPEN}"))
        .exits(0);
    for (serial, fault) in (1..=6)
        .map(|number| (serial(number), ""))
        .chain([(DIGITS.to_owned(), "--fault dark-corner")])
    {
        sandbox.test_serial(
            &serial,
            &format!("--lot L1 --plan incoming --operator {OPERATOR} {fault}"),
        );
    }
    sandbox
}

pub fn tool(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program)
        .args(arguments)
        .current_dir(sandbox.path(""))
        .env("HOME", sandbox.path(""))
        .output();
    Ran::from(output.unwrap_or_else(|error| panic!("{program}: {error}")))
        .exits(0)
        .out
}

#[test]
#[ignore = "needs Chromium and Poppler"]
fn each_page_opens_in_chromium_keeps_text_as_text_and_prints_on_a4() {
    let sandbox = recorded();
    for (report, least_pictures, printed) in [
        (format!("unit {DIGITS}"), 6, "uniformity.13 is"),
        ("lot L1".to_owned(), 0, "REJECT"),
        ("summary".to_owned(), 40, "85.71"),
    ] {
        sandbox
            .run(&format!("report {report} --data data --out page.html"))
            .exits(0);
        let page = format!("file://{}", sandbox.path("page.html").display());
        let offline = [
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            &page,
        ];
        let document = tool(
            &sandbox,
            "chromium",
            &[&["--dump-dom"], &offline[..]].concat(),
        );
        assert!(
            document.matches("<svg").count() >= least_pictures && !document.contains("NaN"),
            "{report}"
        );
        assert!(
            ["<img", "<b>", "<script", "<link", "http:"]
                .iter()
                .all(|markup| !document.contains(markup)),
            "{report}"
        );
        tool(
            &sandbox,
            "chromium",
            &[
                &["--print-to-pdf=page.pdf", "--no-pdf-header-footer"],
                &offline[..],
            ]
            .concat(),
        );
        assert!(tool(&sandbox, "pdfinfo", &["page.pdf"]).contains("(A4)"));
        let text = tool(&sandbox, "pdftotext", &["-layout", "page.pdf", "-"]);
        assert!(
            [printed, "SIMULATED", "hash chain"]
                .iter()
                .all(|words| text.contains(words)),
            "{report}: {text}"
        );
        let title = report.split(' ').nth(1).unwrap_or("Test summary");
        let pages: Vec<&str> = text.split_terminator('\x0c').collect();
        for (number, page) in (1..).zip(&pages) {
            let margins = [
                title,
                "Initials",
                "SIMULATED",
                &format!("Page {number} of {}", pages.len()),
            ];
            assert!(
                margins.iter().all(|words| page.contains(words)),
                "{report}: {page}"
            );
        }
        assert!(text.contains("Signature"), "{report}");
        assert!(
            !report.starts_with("unit") || text.contains(OPERATOR),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn tables_open_in_libreoffice_with_serials_intact_and_no_formula_run() {
    let sandbox = recorded();
    // Comma, double quotes, UTF-8, from line 1; quoted fields are text.
    for (name, filter, operator) in [
        ("runs.xlsx", "Calc MS Excel 2007 XML", OPERATOR.to_owned()),
        (
            "runs.csv",
            "CSV:44,34,76,1,,1033,true",
            format!("'{OPERATOR}"),
        ),
    ] {
        sandbox
            .run(&format!("report runs --data data --out {name}"))
            .exits(0);
        let saved_as = "csv:Text - txt - csv (StarCalc):44,34,76";
        tool(
            &sandbox,
            "soffice",
            &[
                "--headless",
                &format!("--infilter={filter}"),
                "--convert-to",
                saved_as,
                "--outdir",
                "seen",
                name,
            ],
        );
        let seen = rows(&sandbox.read("seen/runs.csv"));
        assert_eq!(
            (seen.len(), &*seen[6]["serial"], &seen[6]["operator"]),
            (7, DIGITS, &operator),
            "{name}"
        );
        assert!(seen[6]["uniformity.13"].parse::<f64>().unwrap() > 1.5);
    }
}

#[test]
#[ignore = "needs LibreOffice and Poppler"]
fn a_workbook_prints_from_libreoffice_with_its_site_and_headings_on_every_page() {
    let sandbox = recorded();
    sandbox
        .on_data("report workbook --lot L1 --site R&D --out book.xlsx")
        .exits(0);
    tool(
        &sandbox,
        "soffice",
        &["--headless", "--convert-to", "pdf", "book.xlsx"],
    );
    assert!(tool(&sandbox, "pdfinfo", &["book.pdf"]).contains("(A4)"));
    let text = tool(&sandbox, "pdftotext", &["-layout", "book.pdf", "-"]);
    let pages: Vec<&str> = text.split_terminator('\x0c').collect();
    for page in &pages {
        assert!(page.contains("R&D") && page.contains("SIMULATED"), "{page}");
    }
    let about = pages.iter().position(|page| page.contains("hash chain"));
    let results = &pages[..about.unwrap()];
    assert!(results.len() > 1, "{text}");
    for page in results {
        assert!(
            ["Serial ID", DIGITS, "FAIL"]
                .iter()
                .all(|words| page.contains(words)),
            "{page}"
        );
    }
    assert!(text.contains("=1+1<img") && !text.contains("###"), "{text}");
}
