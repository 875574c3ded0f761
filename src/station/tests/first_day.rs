//! Instruments that behave as their makers' manuals say, where that once differed from what the drivers expected.

use super::benches::{bench, with};
use super::*;
use crate::checks::uncertainty::{self, BenchClass};
use crate::checks::uncertainty_of;
use crate::record::ErrorKind;

const V9: &str = "BT140GW01-V9";
const SHIPPED_CORNER: &str = "x_mm: -350, y_mm: -30";

fn first_run(file: StationFile, fault: Option<Fault>) -> Run {
    let mut trial = Trial::on(file, V9, "line");
    let run = trial.test(1, fault);
    trial.assert_unharmed("the first run");
    run
}

#[track_caller]
fn assert_passes(run: &Run) {
    assert_eq!(run.outcome.verdict, Verdict::Pass, "{:?}", run.outcome);
}

#[track_caller]
fn assert_refused(run: &Run, words: &str) {
    assert_eq!(
        run.outcome.error_kind,
        Some(ErrorKind::Refused),
        "{:?}",
        run.outcome
    );
    assert!(
        run.outcome.reason.as_ref().unwrap().contains(words),
        "{:?}",
        run.outcome
    );
}

#[test]
fn a_stage_with_positive_positions_is_kept_within_them() {
    assert_refused(
        &first_run(bench("line", &[]), Some(Fault::StageOrigin)),
        "outside X0 to 399, Y0 to 249",
    );
    assert_passes(&first_run(
        bench("line", &[(SHIPPED_CORNER, "x_mm: 40, y_mm: 220")]),
        Some(Fault::StageOrigin),
    ));
}

#[test]
fn homing_gets_the_time_that_its_settings_need_and_names_a_missing_z_switch() {
    assert_passes(&first_run(bench("line", &[]), Some(Fault::SlowHoming)));
    assert_refused(
        &first_run(bench("line", &[]), Some(Fault::StageHomesZ)),
        "HOMING_CYCLE_0",
    );
}

#[test]
fn a_ca_measures_on_the_channel_that_its_record_names() {
    for driver in ["ca210", "ca410"] {
        let average = |settings: &str, channel: &str| {
            let run = first_run(
                with("meter", &format!("driver: {driver}, port: p{settings}")),
                None,
            );
            assert!(
                run.instruments
                    .iter()
                    .any(|each| each.identity.ends_with(channel))
            );
            run.measurement("luminance.average").unwrap().value.unwrap()
        };
        let ratio = average(", channel: 3, sync_hz: 50", "calibration channel 3")
            / average("", "calibration channel 0");
        assert!((ratio - 1.08).abs() < 0.005, "{driver}: {ratio}");
    }
}

#[test]
fn a_supply_that_answers_25_ms_late_keeps_t2() {
    let file = bench(
        "line",
        &[("  warm_up_s: 2", "  switching_ms: 50\n  warm_up_s: 2")],
    );
    let run = first_run(file, Some(Fault::SlowSupply));
    assert_passes(&run);
    assert!((25.0..50.0).contains(&run.measurement("sequence.t2").unwrap().value.unwrap()));
}

#[test]
fn an_analyser_that_rounds_its_interval_still_times_the_ramp() {
    let run = first_run(bench("line", &[]), Some(Fault::CoarseInterval));
    assert_passes(&run);
    assert!((run.measurement("rush.vcc.rise").unwrap().value.unwrap() - 470.0).abs() < 15.0);
}

#[test]
fn ripple_is_measured_through_a_probe_of_one_to_one() {
    let changes = [
        (
            "vcc: {channel: 1, bank: 0, scale: 10}",
            "vcc: {channel: 1, bank: 0}",
        ),
        ("plans:\n", "plans:\n  own: {steps: [edid, ripple]}\n"),
    ];
    let mut trial = Trial::on(bench("incoming", &changes), V9, "own");
    assert_passes(&trial.test(1, None));
    assert_eq!(
        culprits(&trial.test(1, Some(Fault::Ripple))),
        ["logic.ripple"]
    );
}

#[test]
fn a_framebuffer_that_is_drawn_over_gives_no_verdict() {
    let run = first_run(
        with("patterns", "driver: framebuffer, device: /dev/fb1"),
        Some(Fault::DrawnOver),
    );
    assert_eq!(
        (run.outcome.verdict, run.outcome.error_kind),
        (Verdict::Error, Some(ErrorKind::Busy))
    );
}

#[test]
fn a_person_visits_the_points_in_one_order_on_every_panel() {
    let mut trial = Trial::on(bench("incoming", &[]), V9, "line");
    let mut order = |seed| {
        assert_passes(&trial.test(seed, None));
        trial
            .station
            .rig
            .bench
            .light
            .route()
            .stops()
            .map(|stop| stop.place())
            .collect::<Vec<_>>()
    };
    assert_eq!(order(1), order(2));
}

#[test]
fn one_panel_gives_the_same_figures_on_both_benches() {
    for (model, _) in BUILT_IN {
        let mut reference = Trial::new(model);
        let mut low_cost = Trial::on(bench("incoming", &[]), model, "line");
        for seed in 0..5 {
            let one = reference.test(seed, None);
            let other = low_cost.test(seed, None);
            let of_panel = one
                .measurements()
                .filter(|row| row.declared.blame == crate::record::Blame::Panel);
            for (name, value) in of_panel.map(|row| (row.name(), row.value.unwrap())) {
                let uncertainty_on = |trial: &Trial| {
                    // Both read the backlight equally cold.
                    let class = BenchClass::of(&trial.station.rig.bench, uncertainty::WARM_AFTER);
                    uncertainty_of(name, class).at(value)
                };
                let gap = (other.measurement(name).unwrap().value.unwrap() - value).abs();
                assert!(
                    gap <= uncertainty_on(&reference) + uncertainty_on(&low_cost),
                    "{model} seed {seed}: {name} of {value} differs by {gap}"
                );
            }
        }
    }
}

#[test]
fn a_reservoir_that_still_holds_21_v_does_not_trip_the_supply() {
    let mut trial = Trial::on(bench("incoming", &[]), V9, "qualification");
    assert_passes(&trial.test(1, None));
    trial.assert_unharmed("a qualification");
}

#[test]
fn a_point_beyond_the_stage_is_refused_before_the_panel_is_powered() {
    let run = first_run(
        bench("line", &[(SHIPPED_CORNER, "x_mm: -350, y_mm: -100")]),
        None,
    );
    assert_refused(&run, "`top_left`");
    assert_eq!(run.steps[0].verdict, Verdict::Error, "{:?}", run.steps[0]);
}
