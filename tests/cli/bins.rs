//! The bin of a failed panel, in its JSON and in WSJF.

use crate::holds::SIGNED;
use crate::quality::serial;
use crate::support::*;
use serde_json::{Value, json};

const PLANS: &str = "
steps:
  hipot: {command: [cat, leak.json], measurements: {leak: {max: 5, unit: mA}}}
plans:
  identity: {steps: [edid]}
  rows: {steps: [edid, readings]}
  own: {steps: [edid, hipot]}
";

fn site() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.station(&[("\nplans:\n", PLANS)]);
    sandbox.write("leak.json", r#"{"leak": 9}"#);
    sandbox
}

fn test(sandbox: &Sandbox, number: u32, flags: &str) -> Value {
    let flags = format!("--station station.yaml {flags}");
    sandbox.test_serial(&serial(number), &flags).json()
}

fn bin(run: &Value) -> Value {
    json!([run["bin"], run["bin_name"]])
}

fn bins_in_wsjf(sandbox: &Sandbox) -> Vec<Value> {
    let bin_of = |report: &Value| {
        let text = |description: &str| {
            let mut facts = report["miscInfos"].as_array().unwrap().iter();
            let fact = facts.find(|fact| fact["description"] == description);
            fact.map(|fact| fact["text"].clone())
        };
        json!([report["result"], text("bin"), text("bin name")])
    };
    let reports = sandbox.on_data("report wsjf").objects();
    reports.iter().map(bin_of).collect()
}

#[test]
fn a_general_row_goes_by_what_it_reads_and_keeps_its_bin_while_it_stands() {
    let sandbox = site();
    let rows = [
        ("luminance, max: 1, unit: cd/m2", "luminance"),
        ("x, max: 0.1", "color"),
        ("cct, max: 2000, unit: K", "color"),
        ("logic-current, max: 1, unit: mA", "power"),
        (
            "luminance, over: all, ratio: min/max, min: 0.999",
            "luminance",
        ),
    ];
    for (number, (row, word)) in (1..).zip(rows) {
        // The name is that of another bin, and must not count.
        let limits = format!("limits:\n  edid.mine: {{show: white, read: {row}}}\n");
        sandbox.write(
            "own.yaml",
            format!("format: 1\nextends: {V9}\nmodel: OWN\n{limits}"),
        );
        let failed = test(&sandbox, number, "--model own.yaml --plan rows");
        assert_eq!(failed["bin_name"], word, "{row}");
        let passed = test(&sandbox, number, "--model own.yaml --plan identity");
        assert_eq!(passed["verdict"], "PASS");
        assert_eq!(bin(&passed), bin(&failed), "{row}");
    }
}

#[test]
fn a_panel_has_a_bin_only_while_it_is_sorted_as_failed() {
    let sandbox = site();
    let none = json!([null, null]);
    assert_eq!(
        bin(&test(&sandbox, 1, "--plan own")),
        json!([11, "site-step"])
    );
    assert_eq!(
        bin(&test(&sandbox, 1, "--plan identity")),
        json!([11, "site-step"])
    );
    assert_eq!(
        bin(&test(&sandbox, 2, "--plan identity --fault no-panel")),
        none
    );
    sandbox.write("list.txt", serial(3));
    let hold = format!("hold add H --serials list.txt {SIGNED}");
    sandbox.on_data(&hold).exits(0);
    assert_eq!(bin(&test(&sandbox, 3, "--plan identity")), none);
    let held = test(&sandbox, 3, "--plan identity --fault edid-checksum");
    assert_eq!(bin(&held), json!([1, "identity"]));
    assert_eq!(
        bins_in_wsjf(&sandbox),
        [
            json!(["F", "11", "site-step"]),
            json!(["F", "11", "site-step"]),
            json!(["E", null, null]),
            json!(["T", null, null]),
            json!(["F", "1", "identity"]),
        ]
    );

    let accept = format!("use-as-is {} {SIGNED}", serial(1));
    sandbox.on_data(&accept).exits(0);
    assert_eq!(bin(&test(&sandbox, 1, "--plan identity")), none);
}
