//! Stations that fill only some roles, and have the operator do the rest.

use crate::support::*;
use serde_json::json;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

const METER: &str = "instruments: {meter: {driver: ca410, port: /dev/ttyACM0}}\nmeter: meter\n";
const ADAPTER: &str =
    "instruments: {adapter: {driver: i2cdriver, port: /dev/ttyUSB0}}\nddc: adapter\n";

fn simulated(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "station.yaml",
        format!("format: 1\nname: own\nsimulation: built-in\n{keys}"),
    );
    sandbox
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test(&format!("--station station.yaml {flags}"))
}

#[test]
fn a_ddc_adapter_alone_is_a_station() {
    let sandbox = simulated(&format!("{ADAPTER}plans: {{id: {{steps: [edid]}}}}"));
    let run = test(&sandbox, "--plan id").exits(0).json();
    assert_eq!(
        run["not_tested"],
        json!(["rush", "sequence", "picture", "steady", "luminance"])
    );
    assert_eq!(run["facts"]["by_hand"], "edid_supply");
    test(&sandbox, "--plan id --fault edid-wrong-model").exits(1);
    test(&sandbox, "--plan id --fault no-panel").exits(3);
    sandbox
        .run("doctor --station station.yaml --fast")
        .exits(0)
        .says("its EDID is a BT140GW01-V9's");
}

#[test]
fn a_plan_beyond_the_station_is_refused_with_a_line_that_mends_it() {
    for keys in [METER, ADAPTER] {
        for plan in ["line", "incoming"] {
            let refusal = test(&simulated(keys), &format!("--plan {plan}"))
                .exits(2)
                .err;
            let line = refusal
                .split('`')
                .find(|part| part.contains("leave_out: ["))
                .unwrap();
            let sandbox = simulated(&format!("{keys}plans:\n  {line}\n"));
            test(&sandbox, &format!("--plan {plan}")).exits(0);
        }
    }
}

#[test]
fn a_meter_with_a_supply_switched_by_hand_is_a_station() {
    let sandbox = simulated(&format!(
        "{METER}supply: operator\nplans: {{line: {{steps: [luminance]}}}}"
    ));
    let run = test(&sandbox, "").exits(0).json();
    assert_eq!(
        run["not_tested"],
        json!(["edid", "rush", "sequence", "steady"])
    );
    assert_eq!(run["facts"]["by_hand"], "supply positioner patterns");
    for fault in ["dim", "dark-corner", "no-picture"] {
        test(&sandbox, &format!("--fault {fault}")).exits(1);
    }
    // With no current to go by, a dead panel is as dark as a lens cap.
    let run = test(&sandbox, "--fault dead").exits(3).json();
    assert_eq!(run["trouble"], "panel-or-bench");
    sandbox.certified(V9_SERIAL, "");
    assert!(
        sandbox
            .read("unit.html")
            .contains("supply, positioner, patterns")
    );
    sandbox.run("doctor --station station.yaml --fast").exits(0);
}

#[test]
fn statistics_warn_where_typed_readings_are_pooled_with_measured_ones() {
    let sandbox = simulated("meter: operator\nplans: {line: {steps: [luminance]}}");
    let stats = || sandbox.on_data("stats --column luminance.average").exits(0);
    test(&sandbox, "").exits(0);
    assert!(!stats().err.contains("typed in"));
    sandbox.test_serial("A109B230CJL0043", "").exits(0);
    stats().says("1 of the 2 values");
}

#[test]
fn a_supply_needs_no_digitizer_and_no_meter_for_its_currents() {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(project("stations/line.yaml")).unwrap();
    let digitizer = &text[text.find("\ndigitizer:").unwrap()..text.find("\nlines:").unwrap()];
    let no_meter = ("\nmeter: meter", "");
    let steps = "[edid, rush, sequence, steady, luminance, readings]";
    sandbox.station(&[no_meter, (steps, "[edid, rush, sequence, steady]")]);
    test(&sandbox, "").exits(0);
    test(&sandbox, "--fault dead").exits(1);
    sandbox.station(&[no_meter, (digitizer, ""), (steps, "[edid, steady]")]);
    assert!(!test(&sandbox, "").exits(0).err.contains("noticed"));
    test(&sandbox, "--fault logic-current").exits(1);
}

/// Uses a real station with no instrument, and a model of one point. The operator sees a good panel, and types `at_centre` for
/// the first reading of white there. With `None` they walk away.
fn typed(mut at_centre: Option<&[&str]>) -> (i32, String) {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(project("limits/example-edp.yaml")).unwrap();
    let points = &text[text.find("points:\n").unwrap()..text.find("\nedid:").unwrap()];
    let uniformities =
        &text[text.find("  uniformity.5").unwrap()..text.find("  contrast.ratio").unwrap()];
    sandbox.edit(
        "limits/example-edp.yaml",
        "own.yaml",
        &[(points, ""), (uniformities, "")],
    );
    sandbox.write(
        "station.yaml",
        "format: 1\nname: own\nmeter: operator\nplans: {line: {steps: [luminance]}}",
    );
    let mut station = sandbox
        .command("test EX240700042 --station station.yaml --model own.yaml --json")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut keyboard = station.stdin.take();
    let mut said = String::new();
    let (mut pattern, mut x_mm) = (String::new(), 0.0);
    for line in BufReader::new(station.stderr.take().unwrap()).lines() {
        let line = line.unwrap();
        said += &line;
        let words: Vec<&str> = line.split(' ').collect();
        match words[..] {
            ["Set", "the", "generator", "to", "the", name, ..] => pattern = name.to_owned(),
            _ if line.starts_with("Put the meter") => {
                let before_unit = words.iter().position(|&word| word == "mm").unwrap() - 1;
                x_mm = words[before_unit].parse().unwrap();
            }
            _ => {}
        }
        let white = 301.0 - (x_mm - 155.0f64).abs() / 10.0;
        let share = match pattern.as_str() {
            "red" => 0.21,
            "green" => 0.72,
            "blue" => 0.07,
            "mosaic" if x_mm < 77.0 => 1.0,
            "black" | "mosaic" => 0.001,
            _ => 1.0,
        };
        let answer = match at_centre {
            _ if line.ends_with("press Enter.") => String::new(),
            _ if !line.contains("reading") => continue,
            None => {
                keyboard = None;
                continue;
            }
            Some([next, rest @ ..]) if pattern == "white" && x_mm == 155.0 => {
                at_centre = Some(rest);
                (*next).to_owned()
            }
            Some(_) => format!("{:.2}", share * white),
        };
        if let Some(keyboard) = &mut keyboard {
            writeln!(keyboard, "{answer}").unwrap();
        }
    }
    let ended = station.wait_with_output().unwrap();
    let out = String::from_utf8(ended.stdout).unwrap();
    (ended.status.code().unwrap(), format!("{out}\n{said}"))
}

#[test]
fn a_typed_reading_counts_only_when_typed_twice_alike_and_is_marked() {
    let (status, said) = typed(Some(&["30", "30000", "302", "302"]));
    assert_eq!(status, 0, "{said}");
    let run: serde_json::Value = serde_json::from_str(said.lines().next().unwrap()).unwrap();
    assert_eq!(measurement(&run, "luminance.centre")["note"], "typed in");
    assert_eq!(measurement(&run, "luminance.centre")["value"], 302.0);
    assert_eq!(run["facts"]["by_hand"], "supply meter positioner patterns");
    assert_eq!(run["simulated"], false);
    let (status, said) = typed(Some(&["301", "302", "303", "304", "305"]));
    assert!(status == 3 && said.contains("no two entries"), "{said}");
    let (status, said) = typed(None);
    assert!(
        status == 4 && said.contains("Switch the supply off by hand"),
        "{said}"
    );
}

#[test]
fn a_typed_reading_that_is_wrong_twice_alike_fails_no_panel() {
    let (status, said) = typed(Some(&["240", "240"]));
    assert_eq!(status, 0, "{said}");
}
