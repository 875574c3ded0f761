//! The page of fixture barcodes.

use crate::support::*;
use crate::viewers::tool;
use serde_json::json;

/// Writes a station file for each name, and gives the command that lists them.
fn fixtures(sandbox: &Sandbox, names: &[&str]) -> String {
    let mut line = "barcodes".to_owned();
    for (index, name) in names.iter().enumerate() {
        let (file, name) = (format!("{index}.yaml"), format!("name: '{name}'"));
        sandbox.edit("stations/line.yaml", &file, &[("name: line-1", &name)]);
        line += &format!(" --station {file}");
    }
    line
}

#[test]
fn the_page_goes_to_a_file_or_to_standard_output_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    let line = fixtures(&sandbox, &["left-1", "<b>右"]);
    let written = sandbox.run(&format!("{line} --output page.html --json"));
    let written = written.exits(0).json();
    assert_eq!(written["file"], "page.html");
    assert_eq!(
        written["barcodes"][0],
        json!({"station": "left-1", "code": "FIXTURE-LEFT-1"})
    );
    let page = sandbox.read("page.html");
    assert_eq!(page.matches("<svg").count(), 2);
    assert!(page.contains("<h1>&lt;b&gt;右</h1>") && page.contains("<p>FIXTURE-LEFT-1</p>"));
    assert_eq!(sandbox.run(&line).exits(0).out, page);
    assert_eq!(sandbox.run(&format!("{line} --json")).json()["text"], page);
}

#[test]
fn codes_that_scan_alike_and_bad_files_are_refused() {
    let sandbox = Sandbox::new();
    let line = fixtures(&sandbox, &["a-1", "b", "A1"]);
    let refused = sandbox.run(&format!("{line} --out page.html")).exits(2);
    refused.says("2.yaml: name: `A1`").says("`a-1` in 0.yaml");
    assert!(!sandbox.path("page.html").exists());
    let write_to = |file| sandbox.run(&format!("barcodes --station 0.yaml --out {file}"));
    write_to("1.yaml").exits(2).says("end its name in .html");
    write_to("absent/page.html").exits(2).says("absent");
}

#[test]
#[ignore = "needs Chromium, Poppler and zbarimg"]
fn zbar_reads_every_code_from_the_printed_page() {
    let sandbox = Sandbox::new();
    let names = [
        "a",
        "left-1",
        "WWWWWWWWWWWWWWWW",
        "0123456789012345",
        "cell-12345",
        "x-007-y",
        "二号线 左",
        "a fixture with a name that is too long for a line",
    ];
    let line = fixtures(&sandbox, &names);
    let written = sandbox.run(&format!("{line} --out page.html --json"));
    let written = written.exits(0).json();
    let barcodes = written["barcodes"].as_array().unwrap().iter();
    let mut wanted: Vec<String> = barcodes
        .map(|each| format!("CODE-128:{}", each["code"].as_str().unwrap()))
        .collect();
    let page = format!("file://{}", sandbox.path("page.html").display());
    let print = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--print-to-pdf=page.pdf",
        &page,
    ];
    tool(&sandbox, "chromium", &print);
    tool(
        &sandbox,
        "pdftoppm",
        &["-r", "200", "-png", "page.pdf", "sheet"],
    );
    let read = tool(
        &sandbox,
        "sh",
        &["-c", "zbarimg --quiet --nodbus sheet*.png"],
    );
    let mut read: Vec<&str> = read.lines().collect();
    read.sort();
    wanted.sort();
    assert_eq!(read.len(), names.len());
    assert_eq!(read, wanted);
}
