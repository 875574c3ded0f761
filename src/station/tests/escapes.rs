//! The escape study finds no false verdict on the shipped benches, and does find one where a corner is cut.

use super::benches::bench;
use super::*;
use crate::analysis::trace::{Trace, extremes};
use crate::bench::Bench;
use crate::checks::rush::{self, Rush};
use crate::checks::{Check, Flow, Sheet};
use crate::record::Declared;
use crate::spec::Rail;
use crate::station::dry_run::{Calibrations, DryRun};
use crate::station::escapes::{Escapes, WarmUp, study};
use crate::station::rig::plan::Task;

pub fn setup(file: StationFile, model: &str, plan: &str) -> Setup {
    let model = Model::find(model).unwrap();
    let pace = crate::base::clock::Pace::Instant;
    Setup {
        file,
        model,
        plan: plan.to_owned(),
        data: "unused".into(),
        pace,
        trace: None,
    }
}

pub fn rehearse(file: StationFile, model: &str, plan: &str) -> DryRun {
    DryRun::open(&setup(file, model, plan)).unwrap()
}

/// Studies panels that all lie near one limit.
fn near(dry_run: &mut DryRun, name: &str, units: u64) -> Escapes {
    let declared = dry_run.rig.model.declare(name).unwrap();
    let mut escapes = Escapes::default();
    for seed in 0..units {
        dry_run.study_unit(&[&declared], seed, &mut escapes);
    }
    escapes
}

#[test]
fn a_seeded_sample_has_no_false_verdict_on_either_bench() {
    for (name, plan, units) in [("line", "qualification", 400), ("incoming", "line", 80)] {
        let setups = BUILT_IN.map(|(model, _)| setup(bench(name, &[]), model, plan));
        let escapes = study(&setups, units, 1, WarmUp::Unknown).unwrap();
        assert_eq!(
            (escapes.units, escapes.false_verdicts()),
            (units, 0),
            "{name}: {escapes:#?}"
        );
        assert!(
            (units / 4..units * 2 / 3).contains(&escapes.good_units),
            "{name}: {}",
            escapes.good_units
        );
        // So small a sample cannot show a rate. One panel in 400 is drawn with more capacitance than an SMU can drive.
        // The low-cost bench's ramps lie so near their limit that its oscilloscope reads a few as outside.
        let is_known = |error: &String| {
            error.contains("oscillated") || (name == "incoming" && error.contains(".rise is 51"))
        };
        let mut errors = escapes
            .rows
            .values()
            .filter_map(|row| row.first_error.as_ref());
        assert!(
            errors.all(is_known) && escapes.errors_on_good() <= 2,
            "{escapes:#?}"
        );
    }
}

#[test]
fn panels_are_drawn_on_both_sides_of_every_limit_and_each_has_a_truth() {
    for (model, _) in BUILT_IN {
        let dry_run = rehearse(bench("line", &[]), model, "qualification");
        let model = &dry_run.rig.model;
        for declared in &dry_run.limits_of_panel() {
            let limit = declared.max.or(declared.min).unwrap();
            let aims = [sim::Aim {
                declared,
                reach: 0.02 * limit,
                by_vcc_capacitance: false,
            }];
            let mut sides = std::collections::BTreeSet::new();
            for seed in 0..24 {
                dry_run
                    .simulator
                    .fit_drawn(model, &aims, sim::Accuracy::MATCHED, seed);
                let truth = dry_run.simulator.truth(model, &declared.name);
                sides.insert(truth.map(|truth| declared.slack(truth) >= 0.0));
            }
            assert!(
                sides.into_iter().eq([Some(false), Some(true)]),
                "{} {}",
                model.name,
                declared.name
            );
        }
    }
}

#[test]
fn it_catches_a_pattern_or_a_stage_that_is_given_no_time_to_settle() {
    for hasty in [
        ("pattern_settle_ms: 100", "pattern_settle_ms: 0"),
        ("move_settle_ms: 300", "move_settle_ms: 0"),
    ] {
        for plan in ["line", "incoming"] {
            let setups = BUILT_IN.map(|(model, _)| setup(bench("line", &[hasty]), model, plan));
            // The bench's proofs turn most such runs into an ERROR, where a sound bench has under one in a hundred.
            let escapes = study(&setups, 200, 1, WarmUp::Unknown).unwrap();
            let misjudged = escapes.false_verdicts() + escapes.errors_on_good();
            assert!(misjudged > 5, "{hasty:?} {plan}: {misjudged}");
        }
    }
}

/// Averages until the maximum stands clear of the whole capture's noise, of which the converter's ripple is most.
fn ripple_blind_peak(trace: &Trace) -> f64 {
    let mut averaged = trace.samples.clone();
    let mut candidates = Vec::new();
    for width in (0..9).map(|power| 1u16 << power) {
        let highest = f64::from(extremes(&averaged).1);
        candidates.push((
            highest - 7.0 * trace.noise() / f64::from(width).sqrt(),
            highest,
        ));
        averaged = averaged
            .iter()
            .zip(&averaged[width.into()..])
            .map(|(a, b)| a.midpoint(*b))
            .collect();
    }
    candidates
        .into_iter()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap()
        .1
}

struct RippleBlindRush(Rush);

impl Check for RippleBlindRush {
    fn declared(&self) -> Vec<Declared> {
        vec![self.0.peak.clone()]
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let (capture, _) = self.0.capture(model, bench)?;
        sheet.put(
            self.0
                .peak
                .judge(ripple_blind_peak(&capture[&Rail::Led.current()])),
        );
        Ok(Flow::Continue)
    }
}

#[test]
fn it_catches_a_peak_finder_that_takes_ripple_for_noise() {
    let only_rush = [(
        "steps: [edid, rush, sequence, steady, luminance, readings]",
        "steps: [rush]\n    leave_out: [edid]",
    )];
    let mut dry_run = rehearse(bench("line", &only_rush), "BT140GW03", "line");
    assert_eq!(near(&mut dry_run, "rush.led.peak", 200).false_verdicts(), 0);

    let blind = RippleBlindRush(Rush::new(&dry_run.rig.model, Rail::Led));
    dry_run.plan.steps[1].declared = blind.declared();
    dry_run.plan.steps[1].task = Task::BuiltIn(rush::STEP, Box::new(blind));
    let escapes = near(&mut dry_run, "rush.led.peak", 200);
    assert!(
        escapes.rows["rush.led.peak"].false_pass > 0,
        "{:?}",
        escapes.rows["rush.led.peak"]
    );
}

/// Three readings a moment took the meter's noise for a change with this seed.
#[test]
fn noise_does_not_distort_a_warm_up_calibration() {
    for (model, _) in BUILT_IN {
        let setup = setup(bench("line", &[]), model, "line");
        let learnt = Calibrations::default().with_warming(&setup, 751);
        assert_eq!(learnt.err().map(|error| error.to_string()), None);
    }
}
