//! Gross defects fail on every bench, and a bench that lies neither passes a bad panel nor fails a good one.

use super::benches::bench;
use super::*;
use crate::record::ErrorKind;
use crate::sim::Fault::*;

const V9: &str = "BT140GW01-V9";
const BENCHES: [&str; 4] = ["line", "incoming", "probes", "imaging"];

fn with_both(trial: &mut Trial, seed: u64, fault: Fault, panel_fault: Option<Fault>) -> Run {
    let job = trial.job(Specimen {
        seed: Some(seed),
        fault: Some(fault),
        panel_fault,
        ..Specimen::default()
    });
    trial.station.test(job, StopSignal::default()).unwrap()
}

/// A stage runs its route forth and then back, so each case is run twice.
fn both_ways(trial: &mut Trial, fault: Fault, panel_fault: Option<Fault>) -> [Run; 2] {
    [1, 2].map(|seed| with_both(trial, seed, fault, panel_fault))
}

#[test]
fn each_gross_defect_fails_on_every_bench() {
    let regions = [
        LeftThirdWhite,
        MiddleThirdWhite,
        TwoThirdsWhite,
        LeftThirdBlack,
        MiddleThirdBlack,
        TopHalfWhite,
        BottomHalfBlack,
        MiddleRowsWhite,
        LowerLeftWhite,
        LowerRightWhite,
    ];
    let colors = [
        NoRed,
        NoGreen,
        NoBlue,
        RedBlueSwapped,
        RedGreenSwapped,
        GreenBlueSwapped,
        YellowWhite,
    ];
    let cases = [
        (&regions[..], "picture.regions"),
        (&colors, "picture.colors"),
        (&[GreyBlack, WashedOut, RightThirdPale], "picture.black"),
        (&[Negative, RedStuckOn], "picture.shown"),
    ];
    std::thread::scope(|scope| {
        for name in BENCHES {
            scope.spawn(move || {
                let mut trial = Trial::on(bench(name, &[]), V9, "line");
                for (faults, culprit) in cases {
                    for &fault in faults {
                        for run in both_ways(&mut trial, fault, None) {
                            let found = (run.outcome.verdict, culprits(&run));
                            assert_eq!(
                                found,
                                (Verdict::Fail, vec![culprit]),
                                "{name} {fault}: {:?}",
                                run.outcome
                            );
                        }
                        trial.assert_unharmed(fault.word());
                    }
                }
            });
        }
    });
}

#[test]
fn a_plan_that_reads_only_the_centre_still_sees_a_dead_third() {
    for steps in ["color", "rush, sequence"] {
        let plan = format!("plans:\n  own: {{steps: [edid, {steps}]}}\n");
        let mut trial = Trial::on(bench("line", &[("plans:\n", &plan)]), V9, "own");
        assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
        assert_eq!(
            culprits(&trial.test(1, Some(LeftThirdWhite))),
            ["picture.regions"]
        );
    }
}

#[test]
fn a_meter_with_no_colour_still_sees_a_dead_or_swapped_one() {
    for patterns in ["patterns: generator", "patterns: operator"] {
        let changes = [
            ("driver: bm7a", "driver: ls100"),
            ("line: 38400 7O1 rts/cts", ""),
            ("patterns: generator", patterns),
        ];
        let mut trial = Trial::on(bench("line", &changes), V9, "line");
        assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
        for fault in [
            NoRed,
            NoGreen,
            NoBlue,
            RedBlueSwapped,
            RedGreenSwapped,
            GreenBlueSwapped,
        ] {
            assert_eq!(
                culprits(&trial.test(1, Some(fault))),
                ["picture.colors"],
                "{fault}"
            );
        }
    }
}

#[test]
fn a_bench_that_lies_gives_an_error_on_good_and_bad_panels_alike() {
    let of_stage = [
        StageStill,
        StageStalls,
        StageOneAxis,
        StageLosesSteps,
        StageFallsShort,
        StageScaled,
        StageShifted,
    ];
    let of_any = [
        MeterFrozen,
        MeterLags,
        MeterAverages,
        MeterCapped,
        MeterScatters,
        LensCap,
        NoMosaic,
        GreyForWhite,
        WhiteForBlack,
        GreyForRed,
        GeneratorLags,
        GeneratorBlack,
        VideoLevels,
    ];
    std::thread::scope(|scope| {
        for name in BENCHES {
            scope.spawn(move || {
                let mut trial = Trial::on(bench(name, &[]), V9, "line");
                let mut faults = of_any.to_vec();
                if name == "line" {
                    faults.extend(of_stage);
                    faults.push(MeterFreezes);
                }
                for fault in faults {
                    for run in both_ways(&mut trial, fault, None) {
                        assert_eq!(
                            run.outcome.verdict,
                            Verdict::Error,
                            "{name} {fault}: {:?}",
                            run.outcome
                        );
                        assert!(!run.counts_as_fail(), "{name} {fault}");
                    }
                    for run in both_ways(&mut trial, fault, Some(DarkCorner)) {
                        assert_ne!(run.outcome.verdict, Verdict::Pass, "{name} {fault}");
                    }
                    trial.assert_unharmed(fault.word());
                }
                assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass, "{name}");
            });
        }
    });
}

#[test]
fn a_scattering_meter_never_passes_a_dim_panel_and_never_fails_a_good_one() {
    let mut trial = Trial::new(V9);
    let mut errors = 0;
    for seed in 0..50 {
        for (panel_fault, wrong) in [(None, Verdict::Fail), (Some(SlightlyDim), Verdict::Pass)] {
            let verdict = with_both(&mut trial, seed, MeterScatters, panel_fault)
                .outcome
                .verdict;
            assert_ne!(verdict, wrong, "seed {seed}");
            errors += u32::from(verdict == Verdict::Error);
        }
    }
    // A few readings can agree by chance, and the panel then gets its true verdict.
    assert!(errors >= 95, "{errors}");
}

#[test]
fn crosstalk_is_not_passed_without_its_box() {
    let mut trial = Trial::on(bench("line", &[]), V9, "incoming");
    for run in both_ways(&mut trial, NoBox, Some(Crosstalk)) {
        assert_eq!(
            run.outcome.error_kind,
            Some(ErrorKind::Readings),
            "{:?}",
            run.outcome
        );
    }
}

#[test]
fn a_noisy_meter_or_a_coloured_grey_decides_no_crosstalk() {
    let plan = "plans:\n  own: {steps: [edid, crosstalk]}\n";
    let mut trial = Trial::on(bench("line", &[("plans:\n", plan)]), V9, "own");
    for seed in 0..20 {
        for fault in [MeterNoisy, RedForGrey] {
            for (panel_fault, wrong) in [(None, Verdict::Fail), (Some(Crosstalk), Verdict::Pass)] {
                let run = with_both(&mut trial, seed, fault, panel_fault);
                assert_ne!(run.outcome.verdict, wrong, "{fault}, seed {seed}");
            }
        }
    }
}

#[test]
fn what_one_run_cannot_tell_is_the_panels_once_a_good_one_has_passed() {
    // The simulator cannot make a panel as dark as a lens cap, so the cap stands in for one.
    let mut trial = Trial::new(V9);
    let doubted = trial.job(Specimen {
        fault: Some(LensCap),
        ..Specimen::default()
    });
    let mut verdicts = Vec::new();
    for has_good_panel_passed in [false, false, true] {
        if has_good_panel_passed {
            assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
        }
        let run = trial.station.test(doubted.clone(), StopSignal::default());
        verdicts.push(run.unwrap().outcome.verdict);
    }
    assert_eq!(verdicts, [Verdict::Error, Verdict::Error, Verdict::Fail]);
}

#[test]
fn the_proofs_add_at_most_a_fifth_to_the_reference_cycle_and_a_second_to_the_quick_ones() {
    // These are modelled seconds, and the first of each pair is the cycle without the proofs.
    for (name, most_s) in [
        ("line", 25.32 * 1.2),
        ("probes", 6.74 + 1.0),
        ("imaging", 6.76 + 1.0),
    ] {
        let cycle_s = escapes::rehearse(bench(name, &[]), V9, "line")
            .study_cycle()
            .cycle_s;
        assert!(cycle_s <= most_s, "{name}: {cycle_s}");
    }
}
