//! Contrast: mean white over mean black, over a set of the model's points.

use super::proof::level::Level;
use super::proof::room;
use super::uncertainty::BenchClass;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, warm_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::photometry::average;
use crate::base::units::Nits;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::record::{Bound, Declared, Measurement, Verdict};
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;

pub const STEP: Step = Step {
    name: "contrast",
    first_in: StandardPlan::Incoming,
    judged: &[("contrast.ratio", "")],
    recorded: &["contrast.white", "contrast.black"],
    titles: &[
        ("contrast.ratio", "Contrast ratio"),
        ("contrast.*", "Luminance of * for contrast"),
    ],
    needs: &[Need::Picture, Need::Light, Need::Repeatable],
    uncertainty,
    fit: |model, _| Ok(Box::new(ContrastCheck::new(model))),
    extras: Extras {
        keys_of_row: |name| match name {
            "contrast.ratio" => RowKeys::Mean,
            _ => RowKeys::None,
        },
        ..Extras::NONE
    },
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    /// A meter is less steady on black than on white.
    const DARK_NOISE: f64 = 0.02;
    match name {
        "contrast.white" => bench.absolute_luminance(),
        "contrast.black" => bench.absolute_luminance().plus(DARK_NOISE),
        _ => Uncertainty::percent(5.0),
    }
}

pub const UNDER_RANGE: &str = "black is under the meter's range";

pub struct ContrastCheck {
    white: Declared,
    black: Declared,
    ratio: Declared,
    points: Vec<usize>,
}

impl ContrastCheck {
    pub fn new(model: &Model) -> Self {
        let [white, black] =
            ["contrast.white", "contrast.black"].map(|name| Declared::recorded(name, "cd/m2"));
        Self {
            white,
            black,
            ratio: model.declare_or_record("contrast.ratio"),
            points: model.points_of("contrast.ratio"),
        }
    }

    /// Before a panel is failed, the room is read with the backlight off: its light is in every black.
    fn judge_ratio(
        ratio: &Declared,
        white: f64,
        black: f64,
        model: &Model,
        bench: &mut Bench,
    ) -> BenchResult<Measurement> {
        let judged = ratio.judge(white / black);
        if judged.verdict != Verdict::Fail {
            return Ok(judged);
        }
        let Some(room) = room::light(Target::centre(model), bench)? else {
            return Ok(judged);
        };
        let without_room = ratio.judge((white - room.nits) / (black - room.nits));
        if room.nits >= black || without_room.verdict != Verdict::Fail {
            return Ok(ratio.unmeasurable(room::stray_light(room).detail));
        }
        Ok(judged)
    }
}

impl Check for ContrastCheck {
    fn declared(&self) -> Vec<Declared> {
        [&self.white, &self.black, &self.ratio]
            .map(Declared::clone)
            .into()
    }

    fn beyond_reach(&self, row: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        let (white, floor) = (model.usual_white()?.0, bench.traits.meter_floor.0);
        let most = (white / floor).floor();
        let min = row.min?;
        if min + row.guard_at(min).unwrap_or(0.0) <= most {
            return None;
        }
        Some(format!(
            "the meter reads down to {floor} cd/m2, so on a white of {white} cd/m2 it can show no contrast over {most}"
        ))
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        let at = |&number: &usize| {
            [Pattern::White, Pattern::Black]
                .map(|pattern| Stop::new(pattern, Target::point(model, number)))
        };
        self.points.iter().flat_map(at).collect()
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        warm_up(bench)?;
        let mut whites = Vec::new();
        let mut blacks = Vec::new();
        let mut bounded = false;
        sheet.attempt(&self.ratio);
        for &number in &self.points {
            let target = Target::point(model, number);
            let white = bench.shared_light(Pattern::White, target)?;
            whites.push(white.in_range()?.luminance);
            let black = Level::of(bench.shared_light(Pattern::Black, target)?, bench)?;
            blacks.push(Nits(black.nits));
            bounded |= black.is_under_range;
        }
        let white = average(&whites).0;
        let black = average(&blacks).0;
        let ratio = sheet.planned(&self.ratio);
        sheet.put(self.white.judge(white));
        let mut judged_black = self.black.judge(black);
        let judged_ratio = if bounded {
            judged_black = judged_black.bounded(Bound::AtMost, "at most this");
            ratio.judge_at_least(white / black, UNDER_RANGE)
        } else {
            Self::judge_ratio(&ratio, white, black, model, bench)?
        };
        sheet.put_all([judged_black, judged_ratio]);
        Ok(Flow::Continue)
    }
}
