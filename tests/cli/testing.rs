//! `test` and `demo`.

use crate::support::*;

#[test]
fn a_good_panel_passes_with_every_measurement_within_its_limits() {
    for model in MODELS {
        let run = Sandbox::new()
            .test_serial(serial_of(model), &format!("--model {model}"))
            .exits(0)
            .json();
        assert_eq!(
            (&run["verdict"], &run["model"], &run["simulated"]),
            (&"PASS".into(), &model.into(), &true.into())
        );
        assert!(run["cycle_s"].as_f64().unwrap() > 5.0);
        assert_eq!(measurement(&run, "rush.vcc.peak")["max"], 1.5);
        for each in run["measurements"].as_array().unwrap() {
            let value = each["value"].as_f64().unwrap();
            let limit = |key: &str| each[key].as_f64();
            assert!(
                limit("min").is_none_or(|min| min <= value)
                    && limit("max").is_none_or(|max| value <= max),
                "{each}"
            );
        }
    }
}

#[test]
fn the_exit_code_tells_fail_from_error_from_bad_input() {
    let sandbox = Sandbox::new();
    let failed = sandbox.test("--fault rush-vcc").exits(1).json();
    assert_eq!(
        measurement(&failed, "luminance.average")["verdict"],
        "SKIPPED"
    );
    assert_eq!(
        sandbox.test("--fault no-panel").exits(3).json()["trouble"],
        "no-contact"
    );
    sandbox
        .test("--fault nonsense")
        .exits(2)
        .says("dark-corner");
    sandbox
        .test("--plan nonsense")
        .exits(2)
        .says("the plans are");
    sandbox
        .test_serial("AB140000190A", "")
        .exits(2)
        .says("product number");
    assert_eq!(
        sandbox
            .run(&format!("history {V9_SERIAL} --data data --json"))
            .objects()
            .len(),
        2
    );
}

#[test]
fn a_seed_decides_the_panel() {
    let sandbox = Sandbox::new();
    let average = |seed: u32| {
        measurement(
            &sandbox.test(&format!("--seed {seed}")).json(),
            "luminance.average",
        )
        .clone()
    };
    assert_eq!(average(1), average(1));
    assert_ne!(average(1), average(2));
}

#[test]
fn a_real_station_with_nothing_plugged_in_is_an_error_and_never_simulates() {
    let sandbox = Sandbox::new();
    sandbox.station_with_nothing_plugged_in();
    let test = format!("test {V9_SERIAL} --station line.yaml --model {V9} --json");
    let run = sandbox.run(&test).exits(3).json();
    assert_eq!(
        (&run["trouble"], &run["simulated"]),
        (&"not-found".into(), &false.into())
    );
    sandbox
        .run(&format!("{test} --fast"))
        .exits(2)
        .says("--station demo");
    sandbox
        .test("--data reports")
        .exits(3)
        .says("holds real runs");
}

#[test]
fn an_operator_can_stand_in_for_the_stage_and_the_generator() {
    let sandbox = Sandbox::new();
    sandbox.station(&[
        ("positioner: stage", "positioner: operator"),
        ("patterns: generator", "patterns: operator"),
    ]);
    sandbox.test("--station station.yaml").exits(0);
    sandbox
        .test("--station station.yaml --fault dark-corner")
        .exits(1);
}

#[test]
fn a_fifth_model_is_only_a_file() {
    let sandbox = Sandbox::new();
    sandbox.edit(
        "limits/BT140GW01-V9.yaml",
        "fifth.yaml",
        &[
            ("model: BT140GW01-V9", "model: FIFTH"),
            ("min: 190, typ: 220", "min: 400"),
        ],
    );
    let run = sandbox.test("--model fifth.yaml").exits(1).json();
    assert_eq!(
        (
            &run["model"],
            &measurement(&run, "luminance.average")["verdict"]
        ),
        (&"FIFTH".into(), &"FAIL".into())
    );
}

#[test]
fn an_untrimmed_ramp_is_the_stations_error() {
    let sandbox = Sandbox::new();
    sandbox.station(&[("ramp_trim: 0.873", "ramp_trim: 1.02")]);
    let run = sandbox.test("--station station.yaml").exits(3).json();
    assert_eq!(measurement(&run, "rush.vcc.rise")["verdict"], "ERROR");
}

#[test]
fn demo_without_a_terminal_tests_a_tray_and_writes_the_csv() {
    let sandbox = Sandbox::new();
    sandbox
        .run("demo")
        .exits(0)
        .says("PASS")
        .says("FAIL")
        .says("ERROR")
        .says("SIMULATED");
    let mut files = std::fs::read_dir(sandbox.path("reports/demo"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let csv = files
        .find(|path| path.extension().is_some_and(|extension| extension == "csv"))
        .unwrap();
    assert!(!rows(&std::fs::read_to_string(csv).unwrap()).is_empty());
    sandbox
        .run(&format!("history {V9_SERIAL}"))
        .exits(2)
        .says("--data reports/demo");
}
