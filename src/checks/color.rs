//! Chromaticity of white and the primaries at the centre, and the gamut that they span.

use super::uncertainty::BenchClass;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, warm_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::photometry::gamut_percent;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind};
use crate::spec::Model;
use crate::spec::pattern::Pattern;

pub const STEP: Step = Step {
    name: "color",
    first_in: StandardPlan::Incoming,
    judged: &[
        ("color.white.x", ""),
        ("color.white.y", ""),
        ("color.red.x", ""),
        ("color.red.y", ""),
        ("color.green.x", ""),
        ("color.green.y", ""),
        ("color.blue.x", ""),
        ("color.blue.y", ""),
        ("color.gamut", "%"),
    ],
    recorded: &[],
    titles: &[("color.gamut", "Colour gamut"), ("color.*", "Colour, *")],
    needs: &[Need::Picture, Need::Light, Need::Repeatable],
    uncertainty,
    fit: |model, _| Ok(Box::new(ColorCheck::new(model))),
    extras: Extras::NONE,
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    if name == "color.gamut" {
        bench.gamut_area()
    } else {
        bench.chromaticity()
    }
}

const COLORS: [Pattern; 4] = [Pattern::White, Pattern::Red, Pattern::Green, Pattern::Blue];

pub struct ColorCheck {
    /// The rows for x and y of each of `COLORS`.
    points: Vec<[Declared; 2]>,
    gamut: Declared,
}

impl ColorCheck {
    pub fn new(model: &Model) -> Self {
        let point = |color: Pattern| {
            ["x", "y"].map(|axis| model.declare_or_record(&format!("color.{color}.{axis}")))
        };
        Self {
            points: COLORS.map(point).into(),
            gamut: model.declare_or_record("color.gamut"),
        }
    }
}

impl Check for ColorCheck {
    fn declared(&self) -> Vec<Declared> {
        let mut rows = self.points.concat();
        rows.push(self.gamut.clone());
        rows
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        if bench.traits.reads_color {
            return None;
        }
        Some("the meter gives no colour".to_owned())
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        COLORS
            .map(|pattern| Stop::new(pattern, Target::centre(model)))
            .into()
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        warm_up(bench)?;
        let mut found = Vec::new();
        for (pattern, [x, y]) in COLORS.into_iter().zip(&self.points) {
            sheet.attempt(x);
            let reading = bench.shared_light(pattern, Target::centre(model))?;
            let Some(color) = reading.in_range()?.color else {
                let detail = "the meter gave no colour; leave `color` out of the plan";
                return Err(BenchError::new(ErrorKind::Refused, detail));
            };
            sheet.put_all([x.judge(color.0), y.judge(color.1)]);
            found.push(color);
        }
        let gamut = gamut_percent([found[1], found[2], found[3]]);
        sheet.put(self.gamut.judge(gamut));
        Ok(Flow::Continue)
    }
}
