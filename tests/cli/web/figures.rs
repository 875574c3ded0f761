//! The pages of figures say what the commands say, and lead to the runs that they counted.

use super::site::*;
use crate::postgres::{self, CENTRAL, SYNC, Server};
use crate::quality::serial;
use crate::support::*;
use serde_json::Value;

const ALL: &str = "from=2000-01-01";

fn past(runs: u32) -> (Sandbox, Site) {
    let sandbox = Sandbox::new();
    sandbox
        .on_data(&format!("sim history --runs {runs}"))
        .exits(0);
    let site = Site::of(&sandbox);
    (sandbox, site)
}

#[track_caller]
fn assert_near(shown: &str, expected: &Value) {
    let (shown, expected): (f64, f64) = (shown.parse().unwrap(), expected.as_f64().unwrap());
    assert!(
        (shown - expected).abs() <= 1e-5 * expected.abs(),
        "{shown} is not {expected}"
    );
}

fn summary(sandbox: &Sandbox, flags: &str, section: &str) -> Vec<Value> {
    let mut rows = sandbox
        .on_data(&format!("report summary --json {flags}"))
        .objects();
    rows.retain(|row| row["section"] == section);
    rows
}

/// Gives the address of each link that begins with `start`.
fn links(page: &str, start: &str) -> Vec<String> {
    let hrefs = page.split("href=\"").filter(|rest| rest.starts_with(start));
    Vec::from_iter(hrefs.map(|rest| rest[..rest.find('"').unwrap()].replace("&amp;", "&")))
}

#[test]
fn the_figures_are_those_of_the_commands_and_lead_to_their_runs() {
    let (sandbox, site) = past(900);
    let front = format!("/?{ALL}");
    let pareto = site.table(&front, "pareto");
    let expected = summary(&sandbox, "", "pareto");
    assert!(pareto.len() == expected.len() && expected.len() > 2);
    for (shown, row) in pareto.iter().zip(&expected) {
        let name = row["name"].as_str().unwrap();
        assert!(shown["Failure"].contains(name));
        assert_near(&shown["Panels"], &row["value"]);
        site.get(&format!("/runs?{ALL}&failed={name}"))
            .says(&format!("Panels: {}.", shown["Panels"]));
    }

    for station in site.table(&format!("/stations?{ALL}"), "stations") {
        let yields = summary(
            &sandbox,
            &format!("--station {}", station["Station"]),
            "yield",
        );
        assert_near(&station["First-pass yield"], &yields[1]["value"]);
    }

    let studies = sandbox.on_data("stats --json").objects();
    let worst = site.table(&front, "capability");
    let cpk = |study: &Value| study["cpk"].as_f64().unwrap_or(f64::MAX);
    let lowest = studies
        .iter()
        .min_by(|one, other| cpk(one).total_cmp(&cpk(other)))
        .unwrap();
    assert_eq!(worst.len(), studies.len());
    assert_eq!(worst[0]["Measurement"], lowest["name"]);
    assert_near(&worst[0]["Cpk"], &lowest["cpk"]);

    let path = format!("/measurement/luminance.average?{ALL}&model={V9}");
    let study = sandbox
        .on_data(&format!(
            "stats --json --column luminance.average --model {V9}"
        ))
        .json();
    let bins = site.table(&path, "histogram-1");
    let mut counted = 0;
    let page = site.get(&path).is(200).says("L00001").text;
    let mut bars = links(&page, "/runs");
    bars.retain(|href| href.contains("at-least"));
    for (bin, href) in bins.iter().zip(&bars) {
        site.get(href).says(&format!("Runs: {}.", bin["Panels"]));
        counted += bin["Panels"].parse::<u64>().unwrap();
    }
    assert_eq!(counted, study["n"]);
    site.get("/measurement/luminanse")
        .says("Choose one below")
        .says("luminance.average");
    site.get(&format!("{path}&subgroup=26")).is(400);
    site.get("/station/nowhere").is(404);
}

#[test]
fn a_stations_agreement_is_that_of_stats_compare() {
    let sandbox = Sandbox::new();
    sandbox.station(&[]);
    for number in 1..=3 {
        sandbox.test_serial(&serial(number), "").exits(0);
        sandbox
            .test_serial(&serial(number), "--station station.yaml --fault dim")
            .exits(1);
    }
    let compared = sandbox
        .on_data("stats compare --stations demo line-1 --measurement luminance.average --json")
        .json();
    let site = Site::of(&sandbox);
    site.get("/station/line-1")
        .says("Panels tested at both: 3. Verdicts that disagree: 3.");
    let rows = site.table("/station/line-1", "agreement-1");
    let row = rows
        .iter()
        .find(|row| row["Measurement"] == "luminance.average")
        .unwrap();
    assert_near(&row["Bias"], &compared["measurements"][0]["bias"]);
}

#[test]
fn the_front_page_lists_holds_and_open_lots_and_no_list_shows_a_held_panel_as_good() {
    let sandbox = recorded();
    let site = Site::of(&sandbox);
    await_that("the lots' holds", || site.get("/").text.contains("lot L1"));
    assert_eq!(site.columns("/", "lots", &["Decision"]), ["UNDECIDED"]);
    assert_eq!(site.columns("/", "holds", &["Panels"]), ["1", "1", "4"]);
    let now = site.columns("/runs", "runs", &["This run", "Panel now"]);
    assert_eq!(
        now,
        [
            "PASS HELD",
            "PASS PASS",
            "PASS HELD",
            "PASS PASS",
            "FAIL FAIL, HELD",
            "PASS HELD"
        ]
    );
    site.get("/runs?lot=L1").lacks("badge good");
    site.get("/?verdict=PASS")
        .says("do not describe the line")
        .lacks("No alerts");
    site.get("/?to=2001-01-01")
        .says("No run matches")
        .lacks("No alerts");
}

#[test]
fn an_edit_of_an_indexed_run_takes_the_figures_away_while_the_server_runs() {
    let (sandbox, site) = past(600);
    site.get("/").is(200);
    sandbox.tamper("UPDATE measurements SET value = value + 1 WHERE run = 5");
    await_that("the edit", || site.get("/").status == 409);
    await_that("its notice", || {
        site.get("/search").text.contains("A record was altered")
    });
}

#[test]
fn filters_neither_move_a_night_shift_to_another_day_nor_make_a_station_look_quiet() {
    let (sandbox, site) = past(300);
    let night = format!("/?{ALL}&shift=20:00-08:00&model={V9}");
    for day in site.table(&night, "yield-by-model").iter().take(3) {
        let flags = format!("--shift 20:00-08:00 --model {V9} --date {}", day["Day"]);
        assert_near(
            &day["First-pass yield"],
            &summary(&sandbox, &flags, "yield")[1]["value"],
        );
        let runs = format!("/runs?shift=20:00-08:00&model={V9}&date={}", day["Day"]);
        site.get(&runs).is(200).lacks("No run matches");
    }
    site.get("/").says("gone quiet");
    site.get("/?lot=L00001").lacks("gone quiet");
    site.get("/?to=yesterday").lacks("yield today");
}

#[test]
fn a_scan_of_a_panel_that_only_a_hold_names_leads_to_its_page() {
    let sandbox = Sandbox::new();
    sandbox.test_serial(&serial(1), "").exits(0);
    sandbox.write("held.txt", serial(2));
    sandbox
        .on_data(&format!("hold add H --serials held.txt {SIGNED}"))
        .exits(0);
    let found = Site::of(&sandbox).get(&format!("/search?q={}", serial(2)));
    assert_eq!(
        found.header("location"),
        Some(&*format!("/unit/{}", serial(2)))
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn what_postgresql_counts_is_what_a_folder_gives() {
    let server = Server::start();
    let sandbox = server.station("north", "tls: false");
    sandbox.on_data("sim history --runs 900").exits(0);
    postgres::run(&sandbox, SYNC).exits(0);
    let central = Site::start(postgres::command(&sandbox, &format!("serve {CENTRAL}")));
    let folder = Site::of(&sandbox);
    for (path, table) in [
        ("/", "yield-by-station"),
        ("/", "yield-by-model"),
        ("/", "pareto"),
        ("/", "capability"),
        ("/stations", "stations"),
        ("/lots", "closed"),
    ] {
        let path = format!("{path}?{ALL}");
        let expected = folder.table(&path, table);
        assert!(expected.len() > 2);
        assert_eq!(central.table(&path, table), expected, "{table}");
    }
    let serial = &folder.table("/runs?verdict=FAIL", "runs")[0]["Serial ID"];
    let code = serial.replace('-', "");
    let found = central.table(&format!("/search?q={}", &code[2..code.len() - 1]), "panels");
    assert!(found.iter().any(|row| row["Serial ID"] == *serial));
}
