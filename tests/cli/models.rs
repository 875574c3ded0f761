//! A station that lists its models, and chooses one for each panel.

use crate::console::Terminal;
use crate::support::*;
use serde_json::{Value, json};

const V2: &str = "BT140GW01-V2";
const GW03: &str = "BT140GW03";
const LISTED: &str = "models: [BT140GW01-V9, BT140GW01-V2, BT140GW03]";
const ROUTE: &str = "factory: {simulated_runs: true, route: {command: [sh, mes.sh]}}";

fn station(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.station(&[("ddc:", &format!("{keys}\nddc:"))]);
    sandbox
}

fn test(sandbox: &Sandbox, serial: &str, flags: &str) -> Ran {
    sandbox.on_data(&format!(
        "test {serial} --station station.yaml --fast --json {flags}"
    ))
}

/// Writes a model's EDID into a file of its name.
fn edid_of(sandbox: &Sandbox, model: &str) -> String {
    let run = sandbox
        .test_serial(serial_of(model), &format!("--model {model} --data other"))
        .json();
    sandbox.write(model, run["facts"]["edid"].as_str().unwrap());
    format!("--edid {model}")
}

fn route_answers(sandbox: &Sandbox, mut answer: Value) {
    answer["allow"] = true.into();
    sandbox.write("mes.sh", format!("cat > asked; echo '{answer}'"));
}

fn chosen(ran: Ran) -> Value {
    let run = ran.json();
    json!([
        run["model"],
        run["plan"],
        run["lot"],
        run["facts"]["model_chosen_by"]
    ])
}

fn open_lot(sandbox: &Sandbox, lot: &str, model: &str, plan: &str) {
    sandbox.test_serial("A109B230CJL9999", "").exits(0);
    let terms = format!("--size 4 --model {model} --plan {plan} --supplier Innolux --operator QA");
    sandbox.on_data(&format!("lot open {lot} {terms}")).exits(0);
}

#[test]
fn a_label_chooses_its_entry_and_the_edid_tells_apart_those_that_share_a_form() {
    let sandbox = station(
        "models: [{model: BT140GW01-V9, plan: incoming, lot: 2612}, BT140GW01-V2, BT140GW03]",
    );
    assert_eq!(
        chosen(test(&sandbox, V9_SERIAL, "").exits(0)),
        json!([V9, "incoming", "2612", "label"])
    );
    for model in [GW03, V2] {
        let ran = test(&sandbox, OTHER_SERIAL, &edid_of(&sandbox, model));
        assert_eq!(chosen(ran.exits(0)), json!([model, "line", null, "edid"]));
    }
    test(&sandbox, "AB140000120A", "")
        .exits(2)
        .says("product number");
    test(&sandbox, OTHER_SERIAL, "--model BT140GW04")
        .exits(2)
        .says("not among them");
}

#[test]
fn a_label_that_fits_two_models_is_never_guessed_and_no_rail_is_switched_on() {
    let sandbox = station(LISTED);
    let ran = test(
        &sandbox,
        OTHER_SERIAL,
        &format!("--trace {}", edid_of(&sandbox, "BT140GW04-V2")),
    );
    let ran = ran.exits(2).says("no EDID tells which");
    assert!(!ran.err.contains("OUTP ON"), "{}", ran.err);
    test(&sandbox, OTHER_SERIAL, "--fault no-panel").exits(3);
    assert!(rows(&sandbox.on_data("report runs").out).is_empty());
    test(&sandbox, V9_SERIAL, "--trace").says("OUTP ON");
}

#[test]
fn an_edid_that_runs_on_vcc_is_read_only_at_a_voltage_that_every_fitting_model_takes() {
    for (ratings, status) in [
        ("{min: 3.0, test: 3.3, max: 3.6", 0),
        ("{min: 4.5, test: 5.0, max: 5.5", 2),
    ] {
        let sandbox = station("models: [a.yaml, b.yaml]");
        sandbox.edit("limits/example-edp.yaml", "a.yaml", &[]);
        let other = format!(
            "format: 1\nextends: a.yaml\nmodel: B\nratings:\n  vcc: {ratings}, absolute_max: 6, unit: V}}\n"
        );
        sandbox.write("b.yaml", other);
        let file = sandbox
            .read("station.yaml")
            .replace("ddc:", &format!("{ROUTE}\nddc:"));
        sandbox.write(
            "station.yaml",
            file.replace("\nplans:\n", "\nplans:\n  own: {steps: [edid]}\n"),
        );
        route_answers(&sandbox, json!({"model": "b"}));
        let ran = test(&sandbox, crate::other_panels::SERIAL, "--plan own --trace").exits(status);
        assert_eq!(ran.err.contains("OUTP ON"), status == 0, "{}", ran.err);
    }
}

#[test]
fn the_route_check_chooses_among_what_is_listed_and_must_agree_with_the_panel() {
    let sandbox = station(&format!("{LISTED}\n{ROUTE}"));
    route_answers(
        &sandbox,
        json!({"model": "bt140gw03", "plan": "Incoming", "lot": 77}),
    );
    assert_eq!(
        chosen(test(&sandbox, OTHER_SERIAL, "").exits(0)),
        json!([GW03, "incoming", "77", "route"])
    );
    assert!(sandbox.read("asked").contains(r#""model":"""#));
    // A good panel of another model is not failed, and a damaged EDID is.
    test(&sandbox, OTHER_SERIAL, &edid_of(&sandbox, V2))
        .exits(2)
        .says("this panel is a BT140GW01-V2");
    test(&sandbox, V9_SERIAL, "")
        .exits(2)
        .says("this panel is a BT140GW01-V9");
    test(
        &sandbox,
        "A0CJ11-2-00043",
        &edid_of(&sandbox, "BT140GW04-V2"),
    )
    .exits(1);
    for answer in [
        json!({"model": "BT140GW04"}),
        json!({"plan": "quick"}),
        json!({"plan": ["incoming"]}),
    ] {
        route_answers(&sandbox, answer);
        test(&sandbox, V9_SERIAL, "")
            .exits(2)
            .says("not set to test");
    }
}

#[test]
fn a_station_with_one_model_does_not_ignore_another_in_the_routes_answer() {
    let sandbox = station(ROUTE);
    let v9 = || sandbox.test("--station station.yaml");
    route_answers(&sandbox, json!({"model": GW03}));
    v9().exits(2).says(GW03);
    route_answers(&sandbox, json!({"model": "14 inch", "plan": {"id": 3}}));
    v9().exits(0)
        .says("`model` is nothing")
        .says("`plan` is nothing");
    route_answers(&sandbox, json!({"model": V9, "lot": "L5"}));
    assert_eq!(chosen(v9().exits(0)), json!([V9, "line", "L5", null]));
}

#[test]
fn a_packing_list_brings_its_lots_model_and_plan() {
    let sandbox = station(LISTED);
    open_lot(&sandbox, "L1", GW03, "incoming");
    sandbox.write("list.csv", format!("serial\n{OTHER_SERIAL}\n"));
    sandbox.on_data("lot import L1 list.csv").exits(0);
    assert_eq!(
        chosen(test(&sandbox, OTHER_SERIAL, "").exits(0)),
        json!([GW03, "incoming", "L1", "packing-list"])
    );
    test(&sandbox, V9_SERIAL, "--lot L1")
        .exits(2)
        .says("is of BT140GW03");
}

#[test]
fn choosing_a_lot_in_the_console_chooses_its_plan() {
    let sandbox = station("");
    open_lot(&sandbox, "L1", V9, "incoming");
    let line = format!("run --station station.yaml --model {V9} --fast --data data --operator A");
    let mut terminal = Terminal::start(&sandbox, &line, "");
    terminal
        .shows("V9 line")
        .send("\x1b[17~")
        .shows("Lot >")
        .send("L1\r")
        .shows("V9 incoming");
    terminal
        .send(&format!("{V9_SERIAL}\r"))
        .shows("Set the PWM");
}

#[test]
fn a_wrong_list_is_refused_at_its_line() {
    for (list, why) in [
        ("[]", "list a model"),
        ("BT140GW03", "write a list"),
        ("[absent.yaml]", "neither a model nor a limits file"),
        ("[{model: BT140GW03, plan: quick}]", "no such plan"),
        ("[{model: BT140GW03, recipy: 1}]", "recipy"),
        ("[BT140GW03, bt140gw03]", "listed already"),
        (
            "[{model: BT140GW03, recipe: 1}, {model: BT140GW04, recipe: 1}]",
            "has this number",
        ),
    ] {
        test(&station(&format!("models: {list}")), V9_SERIAL, "")
            .exits(2)
            .says("station.yaml:")
            .says(why);
    }
}

#[test]
fn a_golden_panel_is_tested_only_as_its_own_model() {
    let golden = format!(
        "{{model: {V2}, serial: {OTHER_SERIAL}, every_hours: 8, drift_percent: 50, reference: {{luminance.average: 220}}}}"
    );
    let sandbox = station(&format!("{LISTED}\ndiscipline: {{golden: [{golden}]}}"));
    test(&sandbox, OTHER_SERIAL, "--model BT140GW03")
        .exits(2)
        .says("this panel is a BT140GW01-V2");
    assert_eq!(
        chosen(test(&sandbox, OTHER_SERIAL, "").exits(0)),
        json!([V2, "line", null, "known-panel"])
    );
}
