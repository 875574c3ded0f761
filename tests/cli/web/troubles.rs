//! The server starts and stays up while its records are empty, altered, replaced or lost.

use super::site::*;
use crate::postgres::{self, CENTRAL, SYNC, Server};
use crate::quality::{OPEN, serial};
use crate::support::*;

const MISSING: &str = "Records are missing or altered";

#[test]
fn empty_and_lost_records_each_get_their_own_page() {
    let sandbox = Sandbox::new();
    let site = Site::of(&sandbox);
    let unit = format!("/unit/{V9_SERIAL}");
    site.get("/lots")
        .is(200)
        .says("No records yet")
        .says("sim history")
        .lacks("SIMULATED");
    site.get(&unit).is(404).says("No records yet");
    assert!(!sandbox.path("data").exists());
    let empty = site.get("/pulse").is(200).text;
    sandbox.test("").exits(0);
    assert_ne!(site.get("/pulse").text, empty);
    site.get(&unit).is(200).says("SIMULATED");
    site.get("/none").is(404).says("SIMULATED");
    std::fs::rename(sandbox.path("data"), sandbox.path("away")).unwrap();
    site.get(&unit)
        .is(503)
        .says("cannot be reached")
        .says("records.sqlite");
    site.get("/pulse").is(424);
    std::fs::rename(sandbox.path("away"), sandbox.path("data")).unwrap();
    site.get(&unit).is(200);
}

#[test]
fn nothing_is_certified_while_a_record_is_altered_or_missing_and_a_restore_ends_that() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("lot open L1 --size 9 --plan line {OPEN}"))
        .exits(0);
    for number in 1..=3 {
        sandbox.test_serial(&serial(number), "--lot L1").exits(0);
    }
    sandbox.on_data("backup sound.sqlite").exits(0);
    let unit = |number| format!("/unit/{}", serial(number));
    sandbox.tamper("UPDATE runs SET operator = 'nobody' WHERE run = 1");
    let site = Site::of(&sandbox);
    site.get(&unit(1)).is(200).says("ALTERED").lacks(" good\"");
    site.get("/lot/L1").is(200).says("cannot be trusted");
    for path in [&(unit(1) + "/certificate"), "/lot/L1/report", "/suppliers"] {
        site.get(path).is(409).says("does not match its hash");
    }
    site.get(&(unit(3) + "/certificate")).is(200);

    drop(site);
    sandbox.tamper("PRAGMA foreign_keys = OFF; DELETE FROM runs WHERE run = 2");
    let site = Site::of(&sandbox);
    site.get(&(unit(3) + "/certificate"))
        .is(409)
        .says("have been removed");
    for path in [&unit(3), "/lots", "/search", "/none"] {
        site.get(path).says(MISSING);
    }
    sandbox
        .on_data("restore sound.sqlite --operator Ana")
        .exits(0);
    await_that("the restore is noticed", || {
        site.get(&(unit(2) + "/certificate")).status == 200
    });
    site.get(&unit(1)).lacks(MISSING).lacks("ALTERED");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_central_database_is_served_and_its_loss_is_outlived() {
    let server = Server::start();
    let [one, two] = ["line-1", "line-2"].map(|name| server.station(name, "tls: false"));
    let start = || Site::start(postgres::command(&one, &format!("serve {CENTRAL}")));
    let site = start();
    site.get("/lots").is(200).says("No records yet");
    for (number, station) in (1..).zip([&one, &two]) {
        postgres::test(station, number);
        postgres::run(station, SYNC).exits(0);
    }
    let unit = format!("/unit/{}", serial(2));
    site.get(&unit)
        .is(200)
        .says("line-2")
        .lacks("Only this station");
    assert_eq!(
        headline(&site.get(&format!("{unit}/certificate")).text),
        postgres::certified(&one, &serial(2))
    );
    assert_eq!(site.table("/search?q=CJL", "panels").len(), 2);
    site.get("/search?q=%00%ff'").is(200);

    let shared = std::fs::read(one.path("data/shared.sqlite")).unwrap();
    Site::of(&one)
        .get("/lots")
        .is(200)
        .says("Only this station")
        .says("s old")
        .says("--central");
    assert!(shared == std::fs::read(one.path("data/shared.sqlite")).unwrap());

    server.order("stop");
    let started_without = start();
    for site in [&site, &started_without] {
        site.get(&unit)
            .is(503)
            .says("cannot be reached")
            .lacks(postgres::PASSWORD);
        site.get("/pulse").is(424);
    }
    server.order("start");
    // Each worker must have a sound connection again at once.
    for site in [&site, &started_without].repeat(4) {
        site.get(&unit).is(200);
    }
}
