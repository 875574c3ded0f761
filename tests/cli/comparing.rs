//! One station against another or against a supplier's sheet, and the figures that retests must not distort.

mod figures;
mod sheets;
mod stations;

use crate::quality::serial;
use crate::support::*;

const LUMINANCE: &str = "luminance.average";

/// Two stations, `east` and `west`, that record into one folder.
struct Site(Sandbox);

impl Site {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        for name in ["east", "west"] {
            sandbox.write(
                &format!("{name}.yaml"),
                format!(
                    "format: 1\nname: {name}\nsimulation: built-in\n\
                     instruments: {{meter: {{driver: ca410, port: /dev/ttyACM0}}}}\nmeter: meter\n\
                     plans: {{line: {{steps: [luminance]}}, again: {{steps: [luminance, contrast]}}}}\n"
                ),
            );
        }
        Self(sandbox)
    }

    fn test(&self, station: &str, panel: u32, flags: &str) -> Ran {
        let flags = format!("--station {station}.yaml {flags}");
        self.0.test_serial(&serial(panel), &flags)
    }

    /// Tests a panel, and gives its luminance.
    fn measure(&self, station: &str, panel: u32, flags: &str) -> f64 {
        let run = self.test(station, panel, flags).json();
        measurement(&run, LUMINANCE)["value"].as_f64().unwrap()
    }

    fn compare(&self, flags: &str) -> Ran {
        self.0.on_data(&format!("stats compare {flags}"))
    }

    fn void(&self, panel: u32, run: u32) {
        let serial = serial(panel);
        let line = format!("void {serial} --run {run} --reason wrong~panel --operator QA");
        self.0.on_data(&line).exits(0);
    }
}

/// Gives the mean of three differences, and the ends of its interval.
fn student(differences: [f64; 3]) -> [f64; 3] {
    // This is `scipy.stats.t.ppf(0.975, 2)`, from SciPy 1.17.1.
    const T: f64 = 4.302652729749462;
    let mean = differences.iter().sum::<f64>() / 3.0;
    let squares: f64 = differences.iter().map(|each| (each - mean).powi(2)).sum();
    let reach = T * (squares / 2.0 / 3.0).sqrt();
    [mean, mean - reach, mean + reach]
}

#[track_caller]
fn assert_bias(compared: &serde_json::Value, differences: [f64; 3]) {
    let [mean, low, high] = student(differences);
    assert_eq!(compared["n"], 3, "{compared}");
    assert_near(&compared["bias"], mean);
    assert_near(&compared["interval"][0], low);
    assert_near(&compared["interval"][1], high);
    assert_eq!(compared["significant"], low > 0.0 || high < 0.0);
}

#[track_caller]
fn assert_near(found: &serde_json::Value, expected: f64) {
    let is_near = |found: f64| (found - expected).abs() <= 1e-6 * expected.abs();
    assert!(
        found.as_f64().is_some_and(is_near),
        "{found} is not {expected}"
    );
}
