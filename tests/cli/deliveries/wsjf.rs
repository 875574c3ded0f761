//! WSJF against the rules of WATS's schema that its Python client does not enforce.

use crate::support::*;
use serde_json::Value;

/// Every step and measurement, each with the key that it stands under.
fn levels<'a>(key: &'a str, step: &'a Value) -> Vec<(&'a str, &'a Value)> {
    let mut found = vec![(key, step)];
    for key in ["steps", "numericMeas", "booleanMeas"] {
        let inner = step[key].as_array().into_iter().flatten();
        found.extend(inner.flat_map(|each| levels(key, each)));
    }
    found
}

#[test]
fn only_a_step_has_an_error_and_one_step_causes_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.test("--fault no-panel").exits(3);
    let failed = sandbox.test("--fault dim").exits(1).json();
    let factory = "factory: {report: {command: [mes], wsjf: {empty_unit: '-'}}}\nddc:";
    sandbox.station(&[("ddc:", factory)]);
    let reports = sandbox
        .on_data("report wsjf --settings station.yaml")
        .objects();
    let [error, fail] = [0, 1].map(|index| levels("steps", &reports[index]["root"]));
    for (key, level) in error.iter().chain(&fail) {
        assert!(
            *key == "steps"
                || ["P", "F", "S"]
                    .iter()
                    .any(|status| level["status"] == *status),
            "{level}"
        );
        assert_ne!(level["unit"], "");
    }
    assert!(
        error
            .iter()
            .any(|(_, step)| step["status"] == "E" && step["steps"].is_null())
    );
    assert!(fail.iter().any(|(_, measured)| measured["unit"] == "-"));

    let causes = |levels: &[(&str, &Value)]| -> Vec<Value> {
        let marked = levels
            .iter()
            .filter(|(_, step)| step["causedUUTFailure"] == true);
        marked.map(|(_, step)| step["name"].clone()).collect()
    };
    let mut measurements = failed["measurements"].as_array().unwrap().iter();
    let first = measurements.find(|each| each["verdict"] == "FAIL").unwrap();
    assert_eq!(causes(&fail), [first["name"].clone()]);
    assert!(causes(&error).is_empty());
}
