//! Contrast: mean white over mean black, at the five points.

use super::{Check, Flow, Sheet, light_up};
use crate::analysis::photometry::average;
use crate::base::error::InputError;
use crate::base::units::Nits;
use crate::bench::Bench;
use crate::bench::roles::{Reading, Target};
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::time::Duration;

pub const UNDER_RANGE: &str = "black is under the meter's range";

pub struct ContrastCheck {
    white: Declared,
    black: Declared,
    ratio: Declared,
    warm_up: Duration,
}

impl ContrastCheck {
    pub fn new(model: &Model, warm_up: Duration) -> Result<Self, InputError> {
        let [white, black] = ["contrast.white", "contrast.black"].map(|name| Declared::recorded(name, "cd/m2"));
        Ok(Self { white, black, ratio: model.declare("contrast.ratio")?, warm_up })
    }
}

/// The luminance of black, and whether that is only the most that it can be.
pub(super) fn read_black(bench: &mut Bench, target: Target) -> BenchResult<(Nits, bool)> {
    Ok(match bench.read_light(Pattern::Black, target)? {
        Reading::UnderRange => (bench.traits.meter_floor, true),
        reading => match reading.in_range()?.luminance {
            nits if nits < bench.traits.meter_floor => (bench.traits.meter_floor, true),
            nits => (nits, false),
        },
    })
}

impl Check for ContrastCheck {
    fn declared(&self) -> Vec<Declared> {
        [&self.white, &self.black, &self.ratio].map(Declared::clone).into()
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(model, bench, self.warm_up)?;
        let (mut whites, mut blacks, mut bounded) = (Vec::new(), Vec::new(), false);
        sheet.attempt(&self.ratio);
        for target in model.points.five.iter().map(|&number| Target::point(model, number)) {
            whites.push(bench.read_light(Pattern::White, target)?.in_range()?.luminance);
            let (black, under_range) = read_black(bench, target)?;
            blacks.push(black);
            bounded |= under_range;
        }
        let (white, black) = (average(&whites).0, average(&blacks).0);
        sheet.put(self.white.judge(white));
        sheet.put_all(match bounded {
            true => {
                [self.black.judge(black).noting("at most this"), self.ratio.judge_at_least(white / black, UNDER_RANGE)]
            }
            false => [self.black.judge(black), self.ratio.judge(white / black)],
        });
        Ok(Flow::Continue)
    }
}
