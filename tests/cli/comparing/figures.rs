//! What counts as a retest in `stats` and `report summary`, and as a repeat in a gauge study.

use super::*;

fn summary(site: &Site, flags: &str, section: &str, name: &str) -> String {
    let ran = site.0.on_data(&format!("report summary {flags}")).exits(0);
    let mut rows = rows(&ran.out).into_iter();
    let row = rows.find(|row| row["section"] == section && row["name"] == name);
    row.map_or("absent".to_owned(), |row| row["value"].clone())
}

#[test]
fn a_panels_first_run_at_a_station_counts_for_that_station() {
    let site = Site::new();
    site.test("east", 1, "--operator Ann").exits(0);
    let second = "--operator Bob --plan again";
    let first_there = site.measure("west", 1, &format!("{second} --fault dim"));
    site.test("west", 1, second).exits(0);
    let stats = |flags: &str| {
        let line = format!("stats --column {LUMINANCE} --json {flags}");
        site.0.on_data(&line).exits(0)
    };
    let first_pass = |flags| summary(&site, flags, "yield", "first_pass_yield_percent");
    for flags in ["--station west", "--operator bob", "--plan again"] {
        let study = stats(flags).says("left out as retests: 1").json();
        assert_eq!(study["n"], 1, "{flags}");
        assert_near(&study["mean"], first_there);
        assert_eq!(first_pass(flags), "0", "{flags}");
        assert_eq!(summary(&site, flags, "n", LUMINANCE), "1");
    }
    assert_eq!(first_pass(""), "100");
    // A filter that hides the first run does not turn the retest into a first run.
    let passes = "--station west --verdict pass";
    assert_eq!(stats(passes).json()["n"], 0);
    assert_eq!(first_pass(passes), "");
    site.void(1, 2);
    assert_eq!(first_pass("--station west"), "100");
}

#[test]
fn a_pareto_counts_panels() {
    let site = Site::new();
    for (station, panel) in [
        ("east", 1),
        ("east", 1),
        ("west", 1),
        ("east", 2),
        ("east", 3),
    ] {
        site.test(station, panel, "--fault dim").exits(1);
    }
    site.void(3, 1);
    assert_eq!(summary(&site, "", "pareto", LUMINANCE), "2");
    site.0.on_data("report summary --out page.html").exits(0);
    let page = site.0.read("page.html").replace('\n', "");
    assert!(page.contains("<th>Panels</th>"));
    assert!(page.contains(&format!("<td>{LUMINANCE}</td><td>2</td>")));
}

#[test]
fn a_gauge_study_takes_a_stations_bias_as_reproducibility() {
    let site = Site::new();
    let gauge = |flags: &str| {
        let line = format!("stats gauge --column {LUMINANCE} {flags}");
        site.0.on_data(&line).exits(0)
    };
    // Each seed gives a slightly different reading, and the fault stands for a meter that reads low.
    let trial = |number: u32| {
        let mut difference = 0.0;
        for panel in [1, 2] {
            let operator = if number == 1 { "Ann" } else { "ANN" };
            let flags = format!("--operator {operator} --seed {number}{panel}");
            difference += site.measure("east", panel, &flags);
            difference -= site.measure("west", panel, &format!("{flags} --fault dim"));
        }
        difference / 2.0
    };
    let first = trial(1);
    gauge("").says("`Ann` at `east` has not measured");
    let bias = (first + trial(2)) / 2.0;

    let study = gauge("--json").json();
    let anova = |key: &str| study["anova"][key].as_f64().unwrap();
    assert!(
        anova("ev") < bias / 4.0 && anova("av") > bias / 2.0,
        "{study}"
    );
    assert!(study["operators"] == 1 && study["appraisers"] == 2 && study["trials"] == 2);
    assert_eq!(study["stations"][0]["station"], "east");
    assert_near(&study["stations"][0]["offset"], bias / 2.0);
    assert_near(&study["stations"][1]["offset"], -bias / 2.0);
    gauge("").says("between stations");
}

#[test]
fn a_gauge_sheet_that_names_stations_keeps_their_bias_out_of_repeatability() {
    // Every pair of trials differs by 0.2, and west reads 10 higher than east.
    let down = "Station,Operator,Part,Value\neast,Ann,1,100\n,Ann,1,100.2\n,Ann,2,120\n,Ann,2,120.2\n\
                west,Ann,1,110\n,Ann,1,110.2\n,Ann,2,130\n,Ann,2,130.2\n";
    let across = "Station,Operator,Part,Trial 1,Trial 2\neast,Ann,1,100,100.2\neast,Ann,2,120,120.2\n\
                  west,Ann,1,110,110.2\nwest,Ann,2,130,130.2\n";
    for sheet in [down, across] {
        let sandbox = crate::support::Sandbox::new();
        sandbox.write("gauge.csv", sheet);
        let study = sandbox.run("stats gauge --file gauge.csv --json").json();
        assert!(study["anova"]["ev"].as_f64().unwrap() < 0.2, "{study}");
        assert_near(&study["stations"][1]["offset"], 5.0);
    }
}
