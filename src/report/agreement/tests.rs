use super::*;
use crate::record::{Bound, Measurement, Outcome, Run, RunHeader, StepRecord};

fn contrast(value: f64) -> Measurement {
    let unlimited = Declared::recorded("contrast.ratio", "");
    let min = Some(500.0);
    Declared { min, ..unlimited }.judge(value)
}

fn run(serial: &str, measurement: Measurement) -> Run {
    let verdict = measurement.verdict;
    let header = RunHeader {
        serial: serial.to_owned(),
        ..RunHeader::default()
    };
    let step = StepRecord {
        name: "contrast".to_owned(),
        verdict,
        duration_s: 0.0,
        measurements: vec![measurement],
        waveforms: Vec::new(),
        facts: Vec::new(),
    };
    let outcome = Outcome {
        verdict,
        finished: None,
        cycle_s: None,
        error_kind: None,
        reason: None,
    };
    Run::new(header, Vec::new(), vec![step], outcome)
}

fn side(runs: &[Run]) -> Side {
    let mut side = Side::default();
    for run in runs {
        side.add(run, &Repairs::default());
    }
    side
}

#[test]
fn bounds_and_the_values_of_golden_and_error_runs_stay_out_of_the_bias() {
    let first = side(&["A", "B", "C", "D"].map(|serial| run(serial, contrast(600.0))));
    let mut golden = run("A", contrast(900.0));
    golden.header.golden = true;
    let mut broken = run("A", contrast(800.0));
    broken.outcome.verdict = Verdict::Error;
    let mut other_model = run("D", contrast(700.0));
    other_model.header.model = "other".to_owned();
    let second = side(&[
        golden,
        broken,
        run("A", contrast(610.0)),
        run("B", contrast(1000.0).bounded(Bound::AtLeast, "")),
        run("B", contrast(1200.0)),
        run("C", contrast(620.0)),
        other_model,
    ]);
    let found = Agreement::between(&first, &second, &Scope::Limited);
    let compared = &found.measurements[0];
    assert_eq!((compared.figures.n, compared.figures.bias), (2, Some(15.0)));
    assert_eq!(compared.bias_percent, Some(2.5));
    assert_eq!(compared.bounded, ["B"]);
    assert_eq!(found.other_model, ["D"]);
    assert_eq!(found.verdicts_compared, 3);
}
