//! No plan that reads light passes a panel that stays white.

use super::benches::bench;
use super::*;
use crate::bench::roles::{PatternSource, Role};
use crate::spec::pattern::Pattern;
use std::cell::RefCell;

const LINE_STEPS: &str = "steps: [edid, rush, sequence, steady, luminance, readings]";

#[test]
fn a_panel_that_stays_white_fails_every_plan_on_both_benches() {
    for (model, _) in BUILT_IN {
        for name in ["line", "incoming"] {
            for plan in ["line", "incoming", "qualification"] {
                let mut trial = Trial::on(bench(name, &[]), model, plan);
                let run = trial.test(1, Some(Fault::NoPicture));
                assert_eq!(
                    (run.outcome.verdict, culprits(&run)),
                    (Verdict::Fail, vec!["picture.shown"]),
                    "{model}"
                );
                trial.assert_unharmed(model);
            }
        }
    }
}

#[test]
fn a_station_files_own_list_of_steps_gets_the_picture_if_it_reads_light() {
    for (steps, verdict) in [
        ("luminance", Verdict::Fail),
        ("color", Verdict::Fail),
        ("steady", Verdict::Pass),
    ] {
        let file = bench(
            "line",
            &[(
                "plans:\n",
                &format!("plans:\n  own: {{steps: [edid, {steps}]}}\n"),
            )],
        );
        assert_eq!(
            Trial::on(file, "BT140GW03", "own")
                .test(1, Some(Fault::NoPicture))
                .outcome
                .verdict,
            verdict
        );
    }
}

#[test]
fn the_picture_cannot_be_left_out() {
    for name in ["picture", "picture.shown"] {
        let file = bench("line", &[(LINE_STEPS, &format!("leave_out: [{name}]"))]);
        let refusal = Trial::open(file, Model::find("BT140GW03").unwrap(), "line")
            .err()
            .unwrap()
            .to_string();
        assert!(refusal.contains("must see a picture"), "{refusal}");
    }
}

#[test]
fn a_site_step_whose_name_begins_like_the_pictures_can_be_left_out() {
    let steps = "steps: {picture-frame: {ask: Is the frame straight}}\nplans:\n";
    let changes = [
        (LINE_STEPS, "leave_out: [picture-frame]"),
        ("plans:\n", steps),
    ];
    let file = bench("line", &changes);
    let opened = Trial::open(file, Model::find("BT140GW03").unwrap(), "line");
    assert_eq!(opened.err().map(|error| error.to_string()), None);
}

#[test]
fn stray_light_is_never_taken_for_a_panel_with_no_picture() {
    let run = Trial::new("BT140GW03").test(1, Some(Fault::StrayLight));
    assert_ne!(run.outcome.verdict, Verdict::Fail, "{:?}", run.outcome);
}

/// Confirms black without setting it, the first time that it is asked for on a lit panel.
struct Forgetful {
    hands: Role<dyn PatternSource>,
    blacks: u32,
}

impl PatternSource for Forgetful {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        self.blacks += u32::from(pattern == Pattern::Black);
        let shown = if pattern == Pattern::Black && self.blacks == 1 {
            Pattern::White
        } else {
            pattern
        };
        self.hands.with(|source| source.show(shown))
    }
}

#[test]
fn a_pattern_that_the_operator_forgot_to_set_is_asked_for_again() {
    let changes = [
        ("patterns: generator", "patterns: operator"),
        (LINE_STEPS, "steps: [edid, luminance]"),
    ];
    let mut trial = Trial::on(bench("line", &changes), "BT140GW03", "line");
    let patterns = &mut trial.station.rig.bench.screen.source;
    let forgetful = Rc::new(RefCell::new(Forgetful {
        hands: patterns.clone(),
        blacks: 0,
    }));
    patterns.driver = forgetful.clone();
    assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
    assert!(forgetful.borrow().blacks >= 2);
}

/// An operator who confirms one pattern without setting it.
struct Hasty {
    hands: Role<dyn PatternSource>,
    asked: u32,
    skips: u32,
}

impl PatternSource for Hasty {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        self.asked += 1;
        if self.asked == self.skips {
            return Ok(());
        }
        self.hands.with(|source| source.show(pattern))
    }
}

#[test]
fn no_pattern_that_is_skipped_on_the_route_by_hand_gives_a_false_verdict() {
    let changes = [(
        "\nplans:\n",
        "\nplans:\n  line:\n    steps: [edid, luminance]\n",
    )];
    let mut trial = Trial::on(bench("incoming", &changes), "BT140GW03", "line");
    let patterns = &mut trial.station.rig.bench.screen.source;
    let hasty = Rc::new(RefCell::new(Hasty {
        hands: patterns.clone(),
        asked: 0,
        skips: 0,
    }));
    patterns.driver = hasty.clone();
    // The route takes white, and then eight changes.
    for skips in 1..=9 {
        for (fault, wrong) in [
            (None, Verdict::Fail),
            (Some(Fault::DarkCorner), Verdict::Pass),
            (Some(Fault::LeftThirdWhite), Verdict::Pass),
        ] {
            hasty.borrow_mut().asked = 0;
            hasty.borrow_mut().skips = skips;
            let run = trial.test(1, fault);
            assert_ne!(run.outcome.verdict, wrong, "{skips} {fault:?}");
        }
    }
}
