//! Chromaticity of white and the primaries at the centre, and the gamut that they span.

use super::proof::room;
use super::uncertainty::BenchClass;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, warm_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::gamut::Gamut;
use crate::analysis::photometry::{Chromaticity, gamut_percent};
use crate::base::names::is_plain_name;
use crate::base::number::significant;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind, Measurement, Run, StoredGamut};
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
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
    titles: &[
        ("color.gamut", "Colour gamut"),
        ("color.*", "Colour, *"),
        ("gamut.*", "Colour gamut, *"),
    ],
    needs: &[Need::Picture, Need::Light, Need::Repeatable],
    uncertainty,
    fit: |model, _| Ok(Box::new(ColorCheck::new(model))),
    extras: Extras {
        unit_of_named_row: |name| match name.strip_prefix(GAMUT_PREFIX) {
            Some(_) if is_plain_name(name) => Some("%"),
            _ => None,
        },
        keys_of_row: |name| {
            if name.starts_with(GAMUT_PREFIX) {
                RowKeys::Gamut
            } else {
                RowKeys::None
            }
        },
        uncertainty_of_row: |model, name, bench| {
            let change = model
                .limits
                .get(name)?
                .gamut()?
                .change_by(bench.chromaticity().amount);
            Some(Uncertainty::amount(significant(change, 2)))
        },
        rework,
        ..Extras::NONE
    },
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    if name == "color.gamut" {
        bench.gamut_area()
    } else {
        bench.chromaticity()
    }
}

fn gamuts(model: &Model) -> impl Iterator<Item = (Declared, Gamut)> {
    let rows = model.limits.iter();
    rows.filter_map(|(name, row)| Some((model.declare_or_record(name), row.gamut()?)))
}

fn judge_gamut(row: &Declared, gamut: Gamut, primaries: [Chromaticity; 3]) -> Measurement {
    row.judge(gamut.percent(primaries))
        .noting(gamut.to_string())
}

pub fn judge_gamuts(model: &Model, primaries: [Chromaticity; 3]) -> Vec<Measurement> {
    gamuts(model)
        .map(|(row, gamut)| judge_gamut(&row, gamut, primaries))
        .collect()
}

/// Other limits may name another standard, diagram or kind.
fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let judge = |(row, gamut): (Declared, Gamut)| match StoredGamut::of_row(run, &row.name) {
        Some(stored) => judge_gamut(&row, gamut, stored.primaries),
        None => row.unmeasurable("the run has no primaries for this row"),
    };
    gamuts(model).map(judge).collect()
}

const GAMUT_PREFIX: &str = "gamut.";
const COLORS: [Pattern; 4] = [Pattern::White, Pattern::Red, Pattern::Green, Pattern::Blue];

pub struct ColorCheck {
    /// The rows for x and y of each of `COLORS`.
    points: Vec<[Declared; 2]>,
    gamut: Declared,
    /// The rows that name their own standard, diagram and kind.
    gamuts: Vec<(Declared, Gamut)>,
}

impl ColorCheck {
    pub fn new(model: &Model) -> Self {
        let point = |color: Pattern| {
            ["x", "y"].map(|axis| model.declare_or_record(&format!("color.{color}.{axis}")))
        };
        Self {
            points: COLORS.map(point).into(),
            gamut: model.declare_or_record("color.gamut"),
            gamuts: gamuts(model).collect(),
        }
    }
}

impl Check for ColorCheck {
    fn declared(&self) -> Vec<Declared> {
        let mut rows = self.points.concat();
        rows.push(self.gamut.clone());
        rows.extend(self.gamuts.iter().map(|(row, _)| row.clone()));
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
        let mut dimmest = f64::INFINITY;
        for (pattern, [x, y]) in COLORS.into_iter().zip(&self.points) {
            sheet.attempt(x);
            let reading = bench.shared_light(pattern, Target::centre(model))?;
            let Some(color) = reading.in_range()?.color else {
                let detail = "the meter gave no colour; leave `color` out of the plan";
                return Err(BenchError::new(ErrorKind::Refused, detail));
            };
            sheet.put_all([x.judge(color.0), y.judge(color.1)]);
            found.push(color);
            dimmest = dimmest.min(reading.in_range()?.luminance.0);
        }
        let primaries = [found[1], found[2], found[3]];
        sheet.put(self.gamut.judge(gamut_percent(primaries)));
        if self.gamuts.iter().any(|(row, _)| sheet.wants(row)) {
            room::check_color(dimmest, Target::centre(model), bench)?;
        }
        for &(ref row, gamut) in &self.gamuts {
            if sheet.wants(row) {
                sheet.state(StoredGamut { gamut, primaries }.fact(&row.name));
                sheet.put(judge_gamut(row, gamut, primaries));
            }
        }
        Ok(Flow::Continue)
    }
}
