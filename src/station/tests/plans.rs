//! The incoming and qualification plans.

use super::benches::bench;
use super::*;

#[test]
fn good_panels_pass_every_plan_on_both_benches_unharmed() {
    for (model, _) in BUILT_IN {
        for (name, seeds) in [("line", 12), ("incoming", 2)] {
            let mut trial = Trial::on(bench(name, &[]), model, "qualification");
            for seed in 0..seeds {
                let run = trial.test(seed, None);
                assert_eq!(
                    run.outcome.verdict,
                    Verdict::Pass,
                    "{model} on {name}, seed {seed}: {:?}",
                    run.outcome
                );
                trial.assert_unharmed(model);
            }
        }
    }
}

#[test]
fn qualification_takes_every_row_of_each_datasheet_and_each_has_a_column() {
    let table = crate::report::table::Table::Runs(Vec::new());
    let columns = table.header();
    for (model, _) in BUILT_IN {
        let mut trial = Trial::on(bench("line", &[]), model, "qualification");
        let run = trial.test(1, None);
        for (name, row) in &trial.station.rig.model.limits {
            let taken = run.measurement(name).filter(|each| each.value.is_some());
            let limits = taken.map(|each| (each.declared.min, each.declared.max));
            assert_eq!(limits, Some((row.min, row.max)), "{model} {name}");
        }
        assert_eq!(
            run.measurements()
                .map(Measurement::name)
                .find(|name| !columns.contains(name)),
            None
        );
    }
}

#[test]
fn a_fault_for_each_check_fails_that_check() {
    let mut trial = Trial::on(bench("line", &[]), "BT140GW01-V9", "qualification");
    for (fault, expected) in [
        (Fault::ColorShift, "color.white.x"),
        (Fault::Crosstalk, "crosstalk.a crosstalk.b"),
        (Fault::SlowResponse, "response.total"),
        (Fault::DimmedPower, "backlight.power_100nit"),
        (Fault::BacklightRange, "backlight.current_min"),
        (Fault::BrightDots, "visual.bright_dot"),
        (Fault::LineDefect, "visual.line"),
        (Fault::PwmRange, "pwm.frequency_max"),
        (Fault::PwmNonlinear, "pwm.linearity"),
        (Fault::EnableThreshold, "enable.on"),
        (Fault::WeakStart, "startup.vcc_min"),
        (Fault::TimingCorner, "timing.fastest"),
        (Fault::Heavy, "mechanical.weight"),
        (Fault::Termination, "lvds.termination"),
    ] {
        let run = trial.test(1, Some(fault));
        assert_eq!(
            (run.outcome.verdict, culprits(&run).join(" ")),
            (Verdict::Fail, expected.to_owned()),
            "{fault}"
        );
        assert_eq!(
            run.class().unwrap().word(),
            if fault == Fault::BrightDots {
                "minor"
            } else {
                "major"
            }
        );
        trial.assert_unharmed(fault.word());
    }
    for (fault, among) in [
        (Fault::LowContrast, "contrast.ratio"),
        (Fault::TotalPower, "total.power"),
        (Fault::NarrowView, "viewing.cr10.left"),
        (Fault::LowGamut, "color.red.x"),
    ] {
        assert!(
            culprits(&trial.test(1, Some(fault))).contains(&among),
            "{fault}"
        );
    }
    let run = trial.test(1, Some(Fault::Ripple));
    assert_eq!(
        (run.outcome.verdict, culprits(&run)),
        (Verdict::Error, vec!["logic.ripple"])
    );
    let mut v2 = Trial::on(bench("line", &[]), "BT140GW01-V2", "incoming");
    assert!(culprits(&v2.test(1, Some(Fault::LowGamut))).contains(&"color.gamut"));
}

#[test]
fn black_under_the_meters_range_gives_a_least_contrast_which_can_pass_and_never_fail() {
    let reading_down_to = |least: f64| {
        let meter = format!("driver: bm7a\n    least_cd_m2: {least}");
        bench("line", &[("driver: bm7a", &meter)])
    };
    let mut trial = Trial::on(reading_down_to(0.1), "BT140GW03", "incoming");
    let run = trial.test(1, Some(Fault::DeepBlack));
    let ratio = run.measurement("contrast.ratio").unwrap();
    let white = run.measurement("contrast.white").unwrap();
    assert!((ratio.value.unwrap() * 0.1 / white.value.unwrap() - 1.0).abs() < 1e-5);
    assert!(ratio.note.as_ref().unwrap().starts_with("at least"));
    assert_eq!(run.outcome.verdict, Verdict::Pass);
    let mut strict = Model::find("BT140GW03").unwrap();
    strict.limits["contrast.ratio"].min = Some(5000.0);
    assert_eq!(
        crate::checks::rejudge::rejudge(&run, &strict).0,
        Verdict::Error
    );

    // A white of 200 cd/m2 over 1 cd/m2 cannot show the limit of 500.
    let model = Model::find("BT140GW03").unwrap();
    let refusal = Trial::open(reading_down_to(1.0), model, "incoming").err();
    assert!(
        refusal
            .unwrap()
            .to_string()
            .contains("no contrast over 200")
    );
}

#[test]
fn each_viewing_angle_is_that_of_its_own_side() {
    let run = Trial::on(bench("line", &[]), "BT140GW01-V9", "qualification").test(1, None);
    // The simulated panel's cone, from which units differ by a twentieth.
    for (side, degrees) in [
        ("top", 20.0),
        ("bottom", 40.0),
        ("left", 48.0),
        ("right", 48.0),
    ] {
        let found = run.measurement(&format!("viewing.cr10.{side}")).unwrap();
        assert!(
            (found.value.unwrap() / degrees - 1.0).abs() < 0.1 && found.note.is_none(),
            "{found:?}"
        );
    }
}

#[test]
fn a_dimmer_that_a_stopped_run_left_turned_is_put_back_before_the_next() {
    let mut trial = Trial::on(bench("line", &[]), "BT140GW01-V9", "incoming");
    let job = trial.job(Specimen::default());
    let stop = StopSignal::default();
    let raised = stop.clone();
    trial.station.tell = Rc::new(move |event| {
        matches!(event, Event::Measured(each) if each.name() == "backlight.power_100nit")
            .then(|| raised.raise("a test"));
    });
    assert_eq!(
        trial.station.test(job, stop).unwrap().outcome.verdict,
        Verdict::Aborted
    );
    assert!(trial.simulator().is_dimmed());
    assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
}

#[test]
fn no_modelled_cycle_beats_its_floor_and_the_floor_holds_every_wait() {
    let study = |changes: &[(&str, &str)], model: &str, plan: &str| {
        escapes::rehearse(bench("line", changes), model, plan).study_cycle()
    };
    for (model, _) in BUILT_IN {
        for plan in ["line", "incoming"] {
            let study = study(&[], model, plan);
            assert_eq!(study.verdict, Verdict::Pass);
            assert!(
                study.cycle_s >= study.floor.total(),
                "{model} {plan}: {} s",
                study.cycle_s
            );
        }
    }
    // Thirteen points are twelve moves.
    let usual = study(&[], "BT140GW03", "line").floor.total();
    let patient = study(
        &[("move_settle_ms: 300", "move_settle_ms: 1300")],
        "BT140GW03",
        "line",
    )
    .floor
    .total();
    assert!(
        (patient - usual - 12.0).abs() < 1e-6,
        "{usual} and {patient}"
    );
}

#[test]
fn no_reading_is_shared_from_before_the_warm_up() {
    let run = Trial::on(
        bench("line", &[("warm_up_s: 2", "warm_up_s: 20")]),
        "BT140GW01-V9",
        "incoming",
    )
    .test(1, None);
    assert_eq!(run.outcome.verdict, Verdict::Pass);
    assert!(
        run.fact(Fact::BACKLIGHT_ON_S)
            .unwrap()
            .parse::<f64>()
            .unwrap()
            >= 20.0
    );
}

#[test]
fn stray_light_is_the_stations_error_and_not_the_panels_contrast() {
    let mut trial = Trial::on(StationFile::find("demo").unwrap(), "BT140GW04", "incoming");
    let run = trial.test(1, Some(Fault::StrayLight));
    assert_eq!(
        (run.outcome.verdict, culprits(&run)),
        (Verdict::Error, vec!["contrast.ratio"])
    );
    trial.assert_unharmed("stray light");

    let mut strict = Model::find("BT140GW04").unwrap();
    strict.limits["contrast.ratio"].min = Some(2000.0);
    let run = Trial::open(StationFile::find("demo").unwrap(), strict, "incoming")
        .unwrap()
        .test(1, Some(Fault::StrayLight));
    assert_eq!(
        run.outcome.verdict,
        Verdict::Fail,
        "the room excuses only a panel that would pass in the dark"
    );
}

#[test]
fn a_lot_counts_its_own_runs_and_stopping_a_failing_panel_does_not_keep_it_out() {
    use crate::lot::{self, Delivery, LotDecision};
    let mut trial = Trial::new("BT140GW04");
    let delivery = Delivery {
        supplier: "Acme".to_owned(),
        order: None,
        size: 5,
        plan: "line".to_owned(),
        level: 5,
        aqls: [9, 9],
        resubmitted: false,
        may_reduce: false,
        resume: None,
        is_new_supplier: false,
    };
    let (mut lot, _) = lot::open(
        &trial.station.store,
        "L1",
        &trial.station.rig.model,
        delivery,
        None,
    )
    .unwrap();
    let strangers: [fn(&mut record::RunHeader); 3] = [
        |header| header.golden = true,
        |header| header.plan = "incoming".into(),
        |header| header.model = "Other".into(),
    ];
    for estrange in strangers {
        let mut run = trial.test(1, None);
        estrange(&mut run.header);
        lot.sample.add(&run, &lot.terms, lot.opened);
    }
    for (fault, decision) in [
        (None, LotDecision::Undecided),
        (Some(Fault::LogicCurrent), LotDecision::Reject),
    ] {
        let mut run = trial.test(1, fault);
        run.outcome.verdict = Verdict::Aborted;
        lot.sample.add(&run, &lot.terms, lot.opened);
        assert_eq!(run.class(), None);
        assert_eq!(
            (lot.decision(), lot.sample.units.len()),
            (decision, usize::from(fault.is_some()))
        );
    }
}

#[test]
fn each_check_lists_all_that_it_measures_on_the_built_in_models() {
    for (model, _) in BUILT_IN {
        let trial = Trial::on(StationFile::find("demo").unwrap(), model, "qualification");
        for planned in &trial.station.plan.steps {
            let crate::station::rig::plan::Task::BuiltIn(step, check) = &planned.task else {
                continue;
            };
            for declared in check.declared() {
                let name = declared.name.as_str();
                let is_judged = step.judged.contains(&(name, &declared.unit));
                assert!(
                    is_judged || step.recorded.contains(&name),
                    "{model}: {step} does not list {name}"
                );
            }
        }
    }
}
