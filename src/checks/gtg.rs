//! Grey-to-grey response: 10 % to 90 % of the photodiode's signal, from each of some levels to each other.

use super::photodiode::Glimpse;
use super::response::{self, Changes, UNCERTAINTY};
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Estimate;
use crate::analysis::response::{BadLight, Response};
use crate::analysis::trace::{Signal, Trace};
use crate::base::clock::{ms, seconds};
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::{Bound, Declared, Measurement, Run, Verdict};
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::Duration;

pub const STEP: Step = Step {
    name: "gtg",
    first_in: StandardPlan::Qualification,
    judged: &[(AVERAGE, "ms"), (SLOWEST, "ms")],
    recorded: &[],
    titles: &[("gtg.*", "Grey to grey, *")],
    needs: &[Need::Captures, Need::Picture],
    uncertainty: |_, _| UNCERTAINTY,
    fit: |model, _| Ok(Box::new(GtgCheck(rows(model)))),
    extras: Extras {
        is_optional: true,
        keys_of_row: |_| RowKeys::Levels,
        rework,
        ..Extras::NONE
    },
};

const AVERAGE: &str = "gtg.average";
const SLOWEST: &str = "gtg.slowest";
const USUAL_LEVELS: [u8; 5] = [0, 63, 127, 191, 255];
/// A grey flickers a little, so its level is taken over eight frames before it changes.
const LEAD: Duration = ms(134);
/// Any other time comes of a wrong unit, or is the edge of a backlight.
pub const POSSIBLE_MS: RangeInclusive<f64> = 0.1..=500.0;

/// A change from one level to another.
type Change = (u8, u8);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Figure {
    Average,
    Slowest,
}

impl Figure {
    pub fn of(self, times: &[Estimate]) -> Estimate {
        let each = times.iter().copied();
        let zero = Estimate::exactly(0.0);
        match self {
            Self::Average => each
                .fold(zero, Estimate::plus)
                .times(1.0 / times.len() as f64),
            Self::Slowest => each.fold(zero, Estimate::max),
        }
    }
}

pub struct Row {
    pub declared: Declared,
    figure: Figure,
    levels: Vec<u8>,
}

pub fn rows(model: &Model) -> Vec<Row> {
    let row = |(name, figure): (&str, Figure)| {
        let levels = model.limits.get(name)?.levels.as_deref();
        Some(Row {
            declared: model.declare(name).ok()?,
            figure,
            levels: levels.unwrap_or(&USUAL_LEVELS).to_vec(),
        })
    };
    let figures = [(AVERAGE, Figure::Average), (SLOWEST, Figure::Slowest)];
    figures.into_iter().filter_map(row).collect()
}

impl Row {
    pub fn changes(&self) -> Vec<Change> {
        let from = |&from: &u8| self.levels.iter().map(move |&to| (from, to));
        let all = self.levels.iter().flat_map(from);
        all.filter(|(from, to)| from != to).collect()
    }

    /// There is a time in milliseconds for each of its changes.
    pub fn judge(&self, times: &[Estimate]) -> Measurement {
        let levels: Vec<String> = self.levels.iter().map(u8::to_string).collect();
        let convention = format!("10 % to 90 %, between levels {}", levels.join(" "));
        response::judge_time(&self.declared, self.figure.of(times)).noting(convention)
    }

    fn judge_by(&self, time_of: impl Fn(Change) -> Option<Estimate>) -> Option<Measurement> {
        let times: Option<Vec<Estimate>> = self.changes().into_iter().map(time_of).collect();
        Some(self.judge(&times?))
    }
}

/// Gives the milliseconds that the light takes to rise and to fall.
pub fn times_of(light: &Trace) -> Result<[Estimate; 2], BadLight> {
    let response = Response::of(light)?;
    Ok([response.rising?, response.falling?].map(|time| time.times(1e3)))
}

fn row_of_change((from, to): Change) -> Declared {
    Declared::recorded(format!("gtg.{from}_to_{to}"), "ms")
}

/// Other limits may name other levels.
fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let time_of = |change| {
        let taken = run.measurement(&row_of_change(change).name)?;
        let mut time = Estimate::exactly(taken.value?);
        if taken.nature.bound.is_some() {
            time.most = f64::INFINITY;
        }
        Some(time)
    };
    let judge = |row: &Row| {
        let unknown = || row.declared.unmeasurable("the run timed other levels");
        row.judge_by(time_of).unwrap_or_else(unknown)
    };
    rows(model).iter().map(judge).collect()
}

struct GtgCheck(Vec<Row>);

fn changes_of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> BTreeSet<Change> {
    rows.into_iter().flat_map(Row::changes).collect()
}

impl GtgCheck {
    /// Each grey is held long enough for a panel that is well out of limits to settle.
    fn hold(&self) -> Duration {
        let slowest_ms = |row: &Row| match row.figure {
            Figure::Average => Some(2.0 * row.declared.max?),
            Figure::Slowest => row.declared.max,
        };
        let slowest_ms = self.0.iter().filter_map(slowest_ms).fold(25.0, f64::max);
        seconds(8.0 * slowest_ms.min(100.0) / 1e3)
    }

    fn time_all(
        &self,
        model: &Model,
        bench: &mut Bench,
    ) -> BenchResult<BTreeMap<Change, Result<Estimate, BadLight>>> {
        let changes = changes_of(&self.0);
        let mut glimpses = BTreeMap::new();
        for level in changes
            .iter()
            .map(|&(from, _)| from)
            .collect::<BTreeSet<u8>>()
        {
            glimpses.insert(level, Glimpse::of(Pattern::grey(level), model, bench)?);
        }
        let mut times = BTreeMap::new();
        for &(darker, lighter) in changes.iter().filter(|(from, to)| from < to) {
            let there_and_back = Changes {
                from: Pattern::grey(lighter),
                to: Pattern::grey(darker),
                rest: self.hold(),
                lead: LEAD,
                hold: self.hold(),
                range: glimpses[&lighter].range(),
            };
            let capture = there_and_back.record(bench)?;
            let light = capture.get(&Signal::Light).ok_or(BadLight::NoChange);
            let both = light.and_then(times_of);
            times.insert((darker, lighter), both.clone().map(|[rising, _]| rising));
            times.insert((lighter, darker), both.map(|[_, falling]| falling));
        }
        Ok(times)
    }
}

impl Check for GtgCheck {
    fn declared(&self) -> Vec<Declared> {
        let judged = self.0.iter().map(|row| row.declared.clone());
        judged
            .chain(changes_of(&self.0).into_iter().map(row_of_change))
            .collect()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        let unshown = |row: &Row| super::cannot_show_greys(&row.levels, bench);
        response::obstacle(bench).or_else(|| self.0.iter().find_map(unshown))
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench)?;
        let times = self.time_all(model, bench)?;
        let mut has_failed = false;
        for row in &self.0 {
            let judged = row.judge_by(|change| times[&change].clone().ok());
            let judged =
                judged.unwrap_or_else(|| row.declared.skipped("it needs a time for each change"));
            has_failed |= judged.verdict == Verdict::Fail;
            sheet.put(judged);
        }
        for (change, time) in times {
            let row = row_of_change(change);
            sheet.put(match time {
                Ok(time) if time.most.is_finite() => row.judge(time.value),
                Ok(time) if has_failed => row
                    .judge(time.value)
                    .bounded(Bound::AtLeast, response::AT_LEAST),
                Ok(_) => row.unmeasurable(BadLight::Unsettled.to_string()),
                Err(why) => row.unmeasurable(why.to_string()),
            });
        }
        Ok(Flow::Continue)
    }
}
