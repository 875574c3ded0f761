use super::*;
use crate::record::{Declared, Outcome, Panel, Run, RunHeader, StepRecord};
use chrono::TimeDelta;

fn noon() -> Timestamp {
    "2026-03-20T12:00:00+08:00".parse().unwrap()
}

/// Makes the only run of a panel, whose luminance must be at least 190.
fn run(days_ago: i64, luminance: f64) -> Run {
    let declared = Declared {
        min: Some(190.0),
        ..Declared::recorded("luminance.average", "cd/m2")
    };
    let taken = declared.judge(luminance);
    let header = RunHeader {
        station: "line".to_owned(),
        started: noon() - TimeDelta::days(days_ago),
        ..RunHeader::default()
    };
    let outcome = Outcome {
        verdict: taken.verdict,
        finished: Some(header.started),
        cycle_s: None,
        error_kind: None,
        reason: None,
    };
    let step = StepRecord {
        name: "luminance".to_owned(),
        verdict: taken.verdict,
        duration_s: 0.0,
        measurements: vec![taken],
        waveforms: Vec::new(),
        facts: Vec::new(),
    };
    Panel::review_alone(Run::new(header, Vec::new(), vec![step], outcome))
}

fn alerts(runs: impl IntoIterator<Item = Run>) -> Vec<Alert> {
    let mut overview = Overview::default();
    for run in runs {
        overview.add(&Piece::Run(Box::new(Outline::of(&run))));
    }
    overview.alerts(noon())
}

/// Makes panels that are 5 cd/m2 above and below a mean in turn.
fn panels(days_ago: i64, count: usize, mean: f64) -> Vec<Run> {
    let values = [mean - 5.0, mean + 5.0].into_iter().cycle().take(count);
    values.map(|value| run(days_ago, value)).collect()
}

#[test]
fn a_yield_has_fallen_only_if_its_interval_lies_under_the_earlier_one() {
    // The interval of 100 in 100 begins at 0.025^(1/100) = 96.4 %. That of 17 in 20 ends at 96.8 %, and of 16 in 20 at 94.3 %.
    for (failures, has_fallen) in [(3, false), (4, true)] {
        let today = [panels(0, 20 - failures, 220.0), panels(0, failures, 150.0)];
        let found = alerts([panels(9, 100, 220.0), today.concat()].concat());
        let is_fall =
            |alert: &Alert| matches!(alert, Alert::Yield { recent, .. } if recent.part == 16);
        assert_eq!(
            found.iter().filter(|each| is_fall(each)).count(),
            usize::from(has_fallen)
        );
        assert_eq!(found.len(), usize::from(has_fallen), "{found:?}");
    }
}

#[test]
fn a_drift_is_both_large_and_sure() {
    // The panels' standard deviation is 5. With 10 recent ones, four standard errors are 7.0; with 100, they are 2.8.
    for (count, shift, is_drift) in [
        (100, 4.0, false),
        (100, -6.0, true),
        (10, 6.0, false),
        (10, 8.0, true),
        (8, 20.0, false),
    ] {
        let found = alerts([panels(9, 100, 220.0), panels(0, count, 220.0 + shift)].concat());
        let shifts = found.iter().map(|alert| match alert {
            Alert::Drift {
                mean_before,
                mean_recent,
                ..
            } => mean_recent - mean_before,
            other => panic!("{other:?}"),
        });
        let expected = if is_drift { vec![shift] } else { Vec::new() };
        assert_eq!(Vec::from_iter(shifts), expected, "{count} panels");
    }
}

#[test]
fn a_station_is_quiet_after_a_day_and_its_calibration_is_due_within_thirty() {
    for (days_ago, due_in, count) in [(1, 31, 0), (2, 31, 1), (1, 30, 1), (2, -1, 2)] {
        let mut last = run(days_ago, 220.0);
        last.instruments.push(Identity {
            name: "meter".to_owned(),
            identity: "BM-7A".to_owned(),
            calibration_due: Some((noon() + TimeDelta::days(due_in)).date_naive()),
        });
        assert_eq!(alerts([last]).len(), count, "{days_ago} {due_in}");
    }
}

#[test]
fn only_the_last_check_with_each_kind_of_known_panel_raises_an_alert() {
    let check = |luminance, is_known_bad| {
        let mut run = run(0, luminance);
        run.header.golden = true;
        if is_known_bad {
            let fact = crate::record::Fact::new(crate::record::Fact::KNOWN_BAD, "luminance");
            run.steps[0].facts.push(fact);
        }
        run
    };
    assert_eq!(
        alerts([check(150.0, false), check(220.0, false), check(150.0, true)]),
        []
    );
    assert_eq!(alerts([check(150.0, false), check(150.0, true)]).len(), 1);
    assert_eq!(alerts([check(220.0, true), check(220.0, false)]).len(), 1);
}
