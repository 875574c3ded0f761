//! A site's own steps.

use crate::support::*;
use serde_json::json;

const STEPS: &str = r#"
steps:
  tape: {ask: Is the bezel tape in place?, class: minor}
  gap: {ask: Measure the bezel's gap, measurements: {gap.left: {min: 0, typ: 0.2, max: 0.5, unit: mm}}}
  glow: {ask: Does an edge glow?, expect: no, lit: true, pattern: black}
  hipot:
    command: [sh, hipot.sh, "{serial}"]
    timeout_s: 60
    measurements: {hipot.leak: {max: 5, unit: mA}}
plans:
  own: {steps: [tape, edid, hipot, luminance, glow, gap]}
"#;

fn site(script: &str, changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.station(&[&[("\nplans:\n", STEPS)], changes].concat());
    sandbox.write("hipot.sh", script);
    sandbox
}

fn leak(milliamps: &str) -> String {
    format!("echo '{{\"hipot.leak\": {milliamps}}}'")
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test(&format!("--station station.yaml --plan own {flags}"))
}

#[test]
fn they_run_where_they_are_listed_and_the_station_judges() {
    let sandbox = site(r#"echo "{\"HiPot.Leak\": 1.5, \"unit\": \"$1\"}""#, &[]);
    let ran = test(&sandbox, "").exits(0);
    assert!(!ran.err.contains("noticed"), "{}", ran.err);
    let run = ran.json();
    let order: Vec<&str> = run["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["name"].as_str().unwrap())
        .collect();
    assert_eq!(
        order,
        [
            "setup",
            "tape",
            "edid",
            "hipot",
            "picture",
            "luminance",
            "glow",
            "gap",
            "power-down"
        ]
    );
    assert_eq!(measurement(&run, "hipot.leak")["value"], 1.5);
    assert_eq!(
        run["facts"]["hipot.other"],
        json!({"unit": V9_SERIAL}).to_string()
    );
    let wrong = test(&sandbox, "--fault wrong-answer").exits(1).json();
    assert_eq!(
        ["tape", "glow"].map(|name| measurement(&wrong, name)["verdict"].clone()),
        ["FAIL", "FAIL"]
    );
}

#[test]
fn a_command_that_gives_no_sound_value_is_an_error() {
    for (script, words) in [
        ("echo '{}'".to_owned(), "did not print it"),
        (String::new(), "in place of one JSON object"),
        (
            format!("echo ready; {}", leak("1")),
            "in place of one JSON object",
        ),
        (
            format!("{0}; {0}", leak("1")),
            "in place of one JSON object",
        ),
        ("echo '[1]'".to_owned(), "in place of one JSON object"),
        (
            format!("{}; echo 'no interlock' >&2; exit 1", leak("1")),
            "no interlock",
        ),
        (format!("{}; kill -9 $$", leak("1")), "signal"),
        (leak(r#"9, "hipot.leak": 1"#), "more than once"),
        (leak(r#""1""#), "not a number"),
        (leak("null"), "not a number"),
        (leak("true"), "not a number"),
        (leak("-9.9e37"), "overflow"),
        ("yes".to_owned(), "a few values"),
    ] {
        let run = test(&site(&script, &[]), "").exits(3).json();
        assert!(
            run["reason"].as_str().unwrap().contains(words),
            "{script}: {}",
            run["reason"]
        );
        assert_eq!(run["trouble"], "program", "{script}");
    }
    let slow = site(
        &format!("{}; sleep 600", leak("1")),
        &[("timeout_s: 60", "timeout_s: 0.2")],
    );
    test(&slow, "").exits(3).says("within 0.2 s");
    let absent = site("", &[("[sh, hipot.sh,", "[./absent,")]);
    test(&absent, "").exits(3).says("absent");
    absent
        .run("doctor --station station.yaml --fast")
        .exits(3)
        .says("absent cannot be run");
}

#[test]
fn their_figures_are_in_standings_reports_statistics_and_lots() {
    let sandbox = site(&leak("7"), &[]);
    sandbox
        .on_data(&format!(
            "lot open L1 --supplier S --model {V9} --size 2 --plan own --station station.yaml"
        ))
        .exits(0);
    test(&sandbox, "--lot L1").exits(1);
    sandbox.write("hipot.sh", leak("2"));
    sandbox
        .test_serial(
            "A109B230CJL0043",
            "--station station.yaml --plan own --lot L1",
        )
        .exits(0);
    sandbox.test("").exits(0);
    assert_eq!(sandbox.standing(V9_SERIAL), "FAIL");
    sandbox.on_data("lot close L1").exits(1).says("hipot.leak");

    let leaks = |csv: &str| -> Vec<String> {
        rows(csv.trim_start_matches('\u{feff}'))
            .iter()
            .map(|row| row["hipot.leak"].clone())
            .collect()
    };
    assert_eq!(
        leaks(&sandbox.on_data("report runs").exits(0).out),
        ["7", "2", ""]
    );
    assert_eq!(
        leaks(&sandbox.on_data("report runs --failed hipot").exits(0).out),
        ["7"]
    );
    let files = sandbox
        .path("data")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let days = files.filter(|path| path.extension().is_some_and(|own| own == "csv"));
    let mut daily: Vec<String> = days
        .flat_map(|path| leaks(&std::fs::read_to_string(path).unwrap()))
        .collect();
    daily.sort();
    assert_eq!(daily, ["", "2", "7"]);
    let series = sandbox.on_data("stats --json").exits(0).objects();
    assert_eq!(
        series
            .iter()
            .find(|each| each["name"] == "hipot.leak")
            .unwrap()["n"],
        2
    );
}

#[test]
fn a_person_answers_on_a_station_with_no_instrument() {
    let sandbox = Sandbox::new();
    let steps = STEPS.replace("[tape, edid, hipot, luminance, glow, gap]", "[tape, gap]");
    sandbox.write("station.yaml", format!("format: 1\nname: own\n{steps}"));
    let test = |typed: &str| {
        sandbox.run_typing(
            &format!("test {V9_SERIAL} --station station.yaml --model {V9} --plan own --json"),
            typed,
        )
    };
    let run = test("\nmaybe\nYes\n3\n0.3\n0,3\n").exits(0).json();
    assert_eq!(measurement(&run, "gap.left")["value"], 0.3);
    assert_eq!(test("n\n0\n0\n").exits(1).json()["class"], "minor");
    test("y\n0.6\n0.6\n").exits(1);
    test("\n\n\n").exits(4);
}

#[test]
fn a_step_that_could_mislead_or_harm_is_refused() {
    for (good, bad, words) in [
        ("[tape, edid,", "[glow, edid,", "before `edid`"),
        ("[tape, edid,", "[tpae, edid,", "not under `steps`"),
        ("[tape, edid,", "[gap, edid,", "listed twice"),
        (
            "hipot.leak: {max: 5, unit: mA}",
            "hipot.leak: {unit: mA}",
            "`min` or `max`",
        ),
        (
            "hipot.leak: {max",
            "luminance.average: {max",
            "station's own",
        ),
        ("hipot.leak: {max", "gap.left: {max", "another step"),
        (
            "    measurements: {hipot.leak: {max: 5, unit: mA}}\n",
            "",
            "`measurements`",
        ),
        ("{serial}", "{sn}", "stands for nothing"),
        ("lit: true, ", "", "lit: true"),
    ] {
        test(&site("", &[(good, bad)]), "").exits(2).says(words);
    }
}

#[test]
fn a_lit_step_does_not_pass_a_panel_that_is_not_running() {
    let plan = "own: {steps: [tape, edid, hipot, luminance, glow, gap]}";
    let sandbox = site("", &[(plan, "own: {steps: [glow], leave_out: [edid]}")]);
    let good = test(&sandbox, "").exits(0).says("reads no EDID");
    assert_eq!(good.json()["not_tested"], json!(["edid"]));
    for fault in ["dead", "no-panel"] {
        let ran = test(&sandbox, &format!("--fault {fault}")).exits(3);
        assert_eq!(ran.json()["trouble"], "no-contact");
    }
}
