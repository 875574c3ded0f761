//! What the plain output, the certificate and the lot's report say of held panels, and of old knowledge.

use crate::postgres::{self, Server, free_port};
use crate::quality::{OPEN, serial};
use crate::support::*;

const SIGNED: &str = "--reason it~was~agreed --operator QA";
const GREEN_IS_OFF: &str = "<div class=\"withheld\"><p class=\"verdict";

fn hold(sandbox: &Sandbox, serial: &str) {
    sandbox.write("serials.txt", serial);
    let line = "hold add H-7 --reason wet~<carton> --operator QA --serials serials.txt";
    sandbox.on_data(line).exits(0);
}

/// Gives a page's text on one line, without its markup.
pub fn words(page: &str) -> String {
    let (_, body) = page.split_once("<body>").unwrap();
    let pieces = body
        .split('<')
        .map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
    let words: Vec<&str> = pieces.flat_map(str::split_whitespace).collect();
    words.join(" ")
}

#[track_caller]
pub fn assert_has(page: &str, phrases: &[&str]) {
    let text = words(page);
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in\n{text:.3000}");
    }
}

fn lot_page(sandbox: &Sandbox) -> String {
    sandbox.on_data("report lot L1 --out lot.html").exits(0);
    sandbox.read("lot.html")
}

/// Opens a lot of two panels, which is inspected whole, and tests both.
fn inspected_lot(flags_of_first: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L1 --size 2 --plan line {OPEN}"))
        .exits(0);
    sandbox.test_serial(&serial(1), &format!("--lot L1 {flags_of_first}"));
    sandbox.test_serial(&serial(2), "--lot L1");
    sandbox
}

#[test]
fn a_held_panel_is_good_in_no_output_until_it_is_released() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    hold(&sandbox, V9_SERIAL);
    let flags = format!("--station demo --model {V9} --fast --data data");
    let tested = sandbox.run(&format!("test {V9_SERIAL} {flags}"));
    let served = sandbox.run_typing(&format!("run {flags}"), V9_SERIAL);
    // As with an earlier failure, `test` gives the status of its own run, and the service that of the panel.
    for ran in [tested.exits(0), served.exits(1)] {
        let ran = ran
            .says(&format!("HELD    {V9_SERIAL}"))
            .says("H-7: wet <carton>");
        assert!(!ran.out.lines().any(|line| line.starts_with("PASS")));
    }
    for flags in ["", "--run 1"] {
        assert_eq!(sandbox.certified(V9_SERIAL, flags), "HELD");
    }
    let page = sandbox.read("unit.html");
    assert_has(
        &page,
        &["Held by H-7: wet &lt;carton&gt;", "must not be used"],
    );
    assert!(page.contains(GREEN_IS_OFF));

    sandbox
        .on_data(&format!("hold release H-7 {SIGNED}"))
        .exits(0);
    assert_eq!(sandbox.certified(V9_SERIAL, ""), "PASS");
    assert!(!sandbox.read("unit.html").contains(GREEN_IS_OFF));
}

#[test]
fn a_held_panel_that_has_failed_is_certified_as_both_whichever_run_is_chosen() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    hold(&sandbox, V9_SERIAL);
    sandbox.test("--fault dim").exits(1).says("HELD by H-7");
    for flags in ["", "--run 1"] {
        assert_eq!(sandbox.certified(V9_SERIAL, flags), "FAIL");
        assert_has(&sandbox.read("unit.html"), &["FAIL HELD", "Held by H-7"]);
    }
}

#[test]
fn a_good_panel_of_a_rejected_lot_is_certified_with_its_lot() {
    let sandbox = inspected_lot("--fault dim");
    sandbox.on_data("lot close L1").exits(1);
    assert_eq!(sandbox.certified(&serial(2), ""), "HELD");
    assert_has(
        &sandbox.read("unit.html"),
        &["Held by lot L1", "L1 Acme REJECT closed", "none yet"],
    );
    assert_has(
        &lot_page(&sandbox),
        &[
            "REJECT HELD: 2 of its 2 known panels",
            "Disposition none yet",
            "FAIL, HELD",
        ],
    );

    sandbox
        .on_data(&format!("lot dispose L1 concession {SIGNED}"))
        .exits(0);
    assert_eq!(sandbox.certified(&serial(2), ""), "PASS");
    let disposition = "concession: it was agreed (QA,";
    assert_has(&sandbox.read("unit.html"), &["L1 Acme REJECT", disposition]);
    let page = lot_page(&sandbox);
    assert_has(&page, &[disposition]);
    assert!(!words(&page).contains("HELD"));
}

#[test]
fn an_accepted_lot_with_a_held_panel_is_not_green() {
    let sandbox = inspected_lot("");
    sandbox.on_data("lot close L1").exits(0);
    assert!(!lot_page(&sandbox).contains(GREEN_IS_OFF));
    hold(&sandbox, &serial(2));
    let page = lot_page(&sandbox);
    assert_has(
        &page,
        &["ACCEPT HELD: 1 of its 2 known panels", "H-7 1 wet"],
    );
    assert!(page.contains(GREEN_IS_OFF));
    assert_eq!(page.matches("<td class=\"HELD\">").count(), 1);
}

#[test]
fn a_closed_lots_report_explains_a_void_and_an_overturned_decision() {
    let sandbox = inspected_lot("--fault dim");
    sandbox.on_data("lot close L1").exits(1);
    assert!(!words(&lot_page(&sandbox)).contains("today's records"));
    sandbox
        .on_data(&format!("void {} --run 1 {SIGNED}", serial(1)))
        .exits(0);
    let page = lot_page(&sandbox);
    assert_eq!(headline(&page), "REJECT");
    assert_has(
        &page,
        &[
            "closed with 1 defective in its major sample, and today's records show 0",
            "Sampling, when the lot was closed",
            "Sampling, by today's records",
        ],
    );
    assert!(
        !page.contains(", slot "),
        "the second panel has the first one's slot"
    );

    sandbox
        .on_data(&format!("lot overturn L1 {SIGNED}"))
        .exits(0);
    assert_has(
        &lot_page(&sandbox),
        &["its REJECT was overturned: it was agreed"],
    );
    sandbox.certified(&serial(2), "");
    assert_has(
        &sandbox.read("unit.html"),
        &["still open; an earlier decision was overturned"],
    );
}

#[test]
fn a_certificate_says_that_the_central_database_had_never_answered() {
    let sandbox = Sandbox::new();
    let central = format!(
        "central: {{address: 'postgresql://qa@127.0.0.1:{}/postgres', tls: false}}\nddc:",
        free_port()
    );
    sandbox.station(&[("ddc:", &central)]);
    let missing = "the other stations' results and holds may be missing";
    sandbox
        .test("--station station.yaml")
        .exits(0)
        .says(missing);
    sandbox.certified(V9_SERIAL, "");
    assert_has(
        &sandbox.read("unit.html"),
        &[&format!("Tested without the central database: {missing}")],
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_certificate_states_the_age_of_its_runs_knowledge() {
    let server = Server::start();
    let sandbox = server.station("line-1", "ca_file: ca.pem");
    postgres::test(&sandbox, 1);
    postgres::run(&sandbox, postgres::SYNC).exits(0);
    server.order("stop");
    postgres::test(&sandbox, 2);
    server.order("start");
    postgres::run(&sandbox, postgres::SYNC).exits(0);
    assert_eq!(postgres::certified(&sandbox, &serial(2)), "PASS");
    assert_has(
        &sandbox.read("unit.html"),
        &["Tested without the central database", " s old"],
    );
}
