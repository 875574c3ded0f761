//! The power sequence: the panel starts, goes off, and starts again after the shortest off time.

mod frequency;
mod group;
mod judge;
mod ratings;
mod reach;

pub use judge::{RailRules, interval, too_fast_to_time};
pub use ratings::{AbsoluteRating, Dwell, LineRules};

use super::proof::darkness;
use super::proof::level::Level;
use super::uncertainty::BenchClass;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up, logic_start};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::analysis::timeline::Timeline;
use crate::analysis::trace::Signal;
use crate::base::clock::ms;
use crate::base::error::InputError;
use crate::base::number::brief;
use crate::bench::roles::{CaptureRequest, Reading, RoleKind, Target};
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::{Blame, Declared, Measurement, Verdict};
use crate::spec::catalogue::{RowKeys, SEQUENCE_PREFIX, is_word};
use crate::spec::pattern::Pattern;
use crate::spec::{Interval, Model, Rail};
use group::Group;
use std::collections::BTreeSet;
use std::time::Duration;

pub const STEP: Step = Step {
    name: "sequence",
    first_in: StandardPlan::Line,
    judged: &[],
    recorded: &[
        "sequence.t1",
        "sequence.t2",
        "sequence.t3",
        "sequence.t4",
        "sequence.t5",
        "sequence.t6",
        "sequence.t7",
        "sequence.ta",
        "sequence.tb",
        "sequence.tc",
        "sequence.td",
        "sequence.te",
        "sequence.tf",
        "sequence.starts",
        "sequence.restarts",
        "sequence.vcc.lowest",
        "sequence.vcc.highest",
        "sequence.vcc.monotonic",
        "sequence.vled.lowest",
        "sequence.vled.highest",
        "sequence.vled.monotonic",
    ],
    titles: &[
        ("sequence.starts", "Panel starts"),
        ("sequence.restarts", "Panel restarts"),
        ("sequence.vcc.monotonic", "VCC rises steadily"),
        ("sequence.vled.monotonic", "V_LED rises steadily"),
        ("sequence.vcc.*", "VCC level, *"),
        ("sequence.vled.*", "V_LED level, *"),
        ("sequence.*", "Power sequence, *"),
    ],
    needs: &[
        Need::Switching,
        Need::Supply,
        Need::Captures,
        Need::Picture,
        Need::LightIfAny,
        Need::FirstLight,
    ],
    uncertainty,
    fit: |model, bench| Ok(Box::new(SequenceCheck::plan(model, bench)?)),
    extras: Extras {
        unit_of_named_row,
        keys_of_row: |_| RowKeys::Interval,
        ..Extras::NONE
    },
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    match name.split('.').collect::<Vec<_>>()[..] {
        [_, "starts" | "restarts"] | [_, _, "monotonic"] => Uncertainty::NONE,
        [_, _, _] => bench.captured(judge::RAIL_VOLTS),
        _ => judge::INTERVAL,
    }
}

/// A limits file may give its intervals any names.
fn unit_of_named_row(name: &str) -> Option<&'static str> {
    match name.strip_prefix(SEQUENCE_PREFIX)? {
        "starts" | "restarts" => None,
        interval if interval.split('_').all(is_word) => Some("ms"),
        _ => None,
    }
}

/// This is long enough for any panel's own rails to empty.
const COLD: Duration = ms(2000);
const AFTER_LAST_EDGE: Duration = ms(20);

fn blame(row: &Interval) -> Blame {
    if row.times_panel() {
        Blame::Panel
    } else {
        Blame::Station
    }
}

pub struct SequenceCheck {
    intervals: Vec<Declared>,
    groups: Vec<Group>,
    /// Rows of observed signals that the digitizer cannot take, each with the reason.
    unwired: Vec<(String, String)>,
    /// This names a row that slow commands could stretch past its maximum.
    caution: Option<String>,
    /// The rules of the rails that are in a capture.
    rails: Vec<RailRules>,
    starts: Declared,
    restarts: Declared,
}

impl SequenceCheck {
    pub fn plan(model: &Model, bench: &Bench) -> Result<Self, InputError> {
        let fits =
            |signals: &BTreeSet<Signal>| bench.records_together(&Vec::from_iter(signals.clone()));
        let mut groups: Vec<Group> = Vec::new();
        let mut unwired = Vec::new();
        for row in model.intervals() {
            let ends = BTreeSet::from(row.signals());
            if !fits(&ends) {
                let [from, to] = row.signals();
                let why =
                    format!("needs {from} and {to} in one capture; wire them so under `digitizer`");
                if row.ends().is_some() {
                    return Err(InputError::new(format!("{} {why}", row.name)));
                }
                unwired.push((row.name.to_owned(), format!("it {why}")));
                continue;
            }
            let index = groups
                .iter()
                .position(|group| fits(&(&group.signals | &ends)))
                .unwrap_or(groups.len());
            groups.resize_with(groups.len().max(index + 1), Group::default);
            groups[index].signals.extend(ends);
            groups[index].rows.push(row.name.to_owned());
        }
        for (number, group) in groups.iter().enumerate() {
            group.check_reach(number, model, bench)?;
        }
        let caution = model
            .intervals()
            .find_map(|row| reach::caution(&row, bench));
        let declare = |row: Interval| row.limit.declare(row.name, "ms").blaming(blame(&row));
        let flag = |name: &str| Declared {
            assumed: model.running.assumed.clone(),
            ..Declared::flag(name)
        };
        let intervals = model.intervals().map(declare).collect();
        let is_captured = |rail: &Rail| {
            groups
                .iter()
                .any(|group| group.signals.contains(&rail.voltage()))
        };
        let rails = Rail::BOTH.into_iter().filter(is_captured);
        let rails = rails
            .map(|rail| RailRules::new(model, rail, Blame::Station))
            .collect();
        Ok(Self {
            intervals,
            groups,
            unwired,
            caution,
            rails,
            starts: flag("sequence.starts"),
            restarts: flag("sequence.restarts"),
        })
    }

    /// Records the lit panel going off as far as the group's deepest input, and on again. Says whether all was in limits.
    fn cycle(
        &self,
        number: usize,
        model: &Model,
        bench: &mut Bench,
        sheet: &mut Sheet,
    ) -> BenchResult<bool> {
        let group = &self.groups[number];
        let ceiling = |input: Input| {
            Rail::of(input).map_or(model.ratings.signal_max_v.0, |rail| {
                1.25 * bench.power.level(rail).0
            })
        };
        let driven = group
            .inputs(model)
            .map(|input| (input.signal(), 0.0..ceiling(input)));
        let observed = group
            .observed()
            .map(|signal| (signal, 0.0..model.ratings.signal_max_v.0));
        let signals = driven.chain(observed).collect();
        // A switch's ramp only just meets its minimum, so it is sampled finely.
        let step = |rail| {
            if bench.power.reach(rail).switched {
                5e-6
            } else {
                bench.power.sequence_ramp(rail).as_secs_f64() / 40.0
            }
        };
        let interval = step(Rail::Vcc).min(step(Rail::Led));
        let length = group.capture_length(number, model, bench);
        let mut declared = self.intervals.iter();
        if let Some(first) = declared.find(|row| row.name == group.rows[0]) {
            sheet.attempt(first);
        }
        bench.start_capture(CaptureRequest {
            signals,
            length,
            interval,
        })?;
        bench.power.lower_through(group.deepest(number, model))?;
        bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
        // The computer may have been late, so the capture is kept at least until the last edge has settled.
        let settled = bench.pacer.now() + AFTER_LAST_EDGE;
        if number == 0 {
            super::read_while_fetching(model, bench);
        }
        let capture = bench.finish_capture_until(settled)?;
        sheet.attach(&format!("sequence.{}", number + 1), &capture);
        let timeline = Timeline::of(&capture);
        let judge = |row: Interval| {
            (
                judge::interval(&row, blame(&row), &timeline),
                row.from.signal,
            )
        };
        let intervals: Vec<(Measurement, Signal)> = group.intervals(model).map(judge).collect();
        let is_panel_late = intervals
            .iter()
            .any(|(row, _)| row.verdict == Verdict::Fail);
        let mut all = Vec::new();
        for (mut measurement, from) in intervals {
            if is_panel_late && from.is_observed() && measurement.verdict == Verdict::Error {
                measurement = measurement.withdrawn(
                    Blame::Panel,
                    format!("not judged: {from} was out of its time"),
                );
            } else {
                blame_bench_if_skipped(&mut measurement);
            }
            all.push(measurement);
        }
        for rules in self
            .rails
            .iter()
            .filter(|rules| group.signals.contains(&rules.rail.voltage()))
        {
            for mut measurement in rules.judge(&timeline) {
                blame_bench_if_skipped(&mut measurement);
                all.push(measurement);
            }
        }
        all.retain(|row| sheet.wants(&row.declared) || !is_of_observed(model, row.name()));
        let is_sound = all.iter().all(|row| row.verdict == Verdict::Pass);
        sheet.put_all(all);
        Ok(is_sound)
    }
}

fn is_of_observed(model: &Model, name: &str) -> bool {
    model
        .intervals()
        .any(|row| row.name == name && row.ends().is_none())
}

/// The bench made every edge, so one that is missing is its fault. Nor can it tell a dead output from an open probe.
fn blame_bench_if_skipped(measurement: &mut Measurement) {
    if measurement.verdict == Verdict::Skipped {
        measurement.verdict = Verdict::Error;
    }
}

/// Says whether the panel draws its current and gives light.
pub(super) fn is_running(
    declared: &Declared,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Measurement> {
    bench.show(Pattern::White)?;
    light_up(bench)?;
    let mut lacking = Vec::new();
    let steady = bench.steady_since();
    for rail in Rail::BOTH {
        let drawn = bench.power.measure_since(rail, steady)?.amps.milliamps();
        if drawn < model.least_running_ma(rail) {
            lacking.push(format!(
                "{rail} draws only {} mA",
                brief(drawn.max(0.0).round())
            ));
        }
    }
    // A dark panel is not read where that can be helped: it can drop an LS-100 out of serial mode.
    if lacking.is_empty() && bench.traits.has(RoleKind::Meter) {
        bench.start_on_white(Target::centre(model));
    }
    let white = match bench.finish_reading()? {
        Some(Reading::OverRange) | None => None,
        Some(reading) => Some(Level::of(reading, bench)?),
    };
    if let Some(white) = white
        && white.nits < model.running.white_cd_m2.0
        && lacking.is_empty()
        && is_dark_by_own_fault(model, bench)?
    {
        lacking.push(format!("white is only {white}"));
    }
    if !lacking.is_empty() {
        bench.light.forget_readings();
    }
    let verdict = declared.judge_flag(lacking.is_empty());
    Ok(lacking.into_iter().fold(verdict, Measurement::noting))
}

/// Examines a panel that draws its currents, and gives no light where the meter is. It fails if the bench may be the cause.
fn is_dark_by_own_fault(model: &Model, bench: &mut Bench) -> BenchResult<bool> {
    // An operator may have confirmed the pattern without setting it.
    bench.screen.forget();
    if darkness::finds_light(model, bench)? {
        return Ok(false);
    }
    // Light that comes after a cold start at the test voltages proves the bench.
    bench.power.lower_through(Input::Vcc)?;
    for rail in Rail::BOTH {
        bench.power.set_level(rail, model.rating(rail).test)?;
    }
    bench.pacer.wait(COLD)?;
    light_up(bench)?;
    let centre = Target::centre(model);
    if Level::read(Pattern::White, centre, bench)?.nits < model.running.white_cd_m2.0 {
        darkness::blame_panel(centre, model, bench)?;
    }
    Ok(true)
}

impl Check for SequenceCheck {
    fn declared(&self) -> Vec<Declared> {
        let timings = self
            .intervals
            .iter()
            .chain([&self.starts, &self.restarts])
            .cloned();
        timings
            .chain(self.rails.iter().flat_map(RailRules::declared))
            .collect()
    }

    fn obstacle(&self, name: &str, _: &Bench) -> Option<String> {
        let (_, why) = self.unwired.iter().find(|(unwired, _)| unwired == name)?;
        Some(why.clone())
    }

    /// A built-in file's rows are the datasheet's, and nobody at the station can change them.
    fn caution(&self, model: &Model) -> Option<String> {
        model.path().and(self.caution.clone())
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        sheet.attempt(&self.starts);
        let mut starts = match is_running(&self.starts, model, bench) {
            Ok(starts) => starts,
            Err(error) => {
                let why = logic_start::fault_of_backlight(&error, model, bench)?.ok_or(error)?;
                bench.power.lower_through(Input::Vcc)?;
                sheet.put(self.starts.judge_flag(false).noting(why));
                return Ok(Flow::Halt("the panel did not start"));
            }
        };
        if starts.verdict != Verdict::Pass {
            // That may have been the rush test's ramp, which is faster than the panel need accept.
            bench.power.lower_through(Input::Vcc)?;
            bench.pacer.wait(COLD)?;
            // An operator may also have confirmed the pattern without setting it.
            bench.screen.forget();
            starts = is_running(&self.starts, model, bench)?;
        }
        // The cycles run even if it did not start: a broken enable wire shows in them, and is not the panel's fault.
        let mut restarts = None;
        for number in 0..self.groups.len() {
            if !self.cycle(number, model, bench, sheet)? {
                return Ok(Flow::Halt(if sheet.has_failure() {
                    "the panel's own signals were out of their time"
                } else {
                    "the bench's own sequence was out of limits"
                }));
            }
            if number == 0 {
                sheet.attempt(&self.restarts);
                let restarted = is_running(&self.restarts, model, bench)?;
                if starts.verdict == Verdict::Pass {
                    restarts = Some(restarted);
                }
            }
        }
        let flow = match restarts.as_ref().map(|restarts| restarts.verdict) {
            Some(Verdict::Pass) => Flow::Continue,
            Some(_) => Flow::Halt("the panel did not restart"),
            None => Flow::Halt("the panel did not start"),
        };
        sheet.put_all([starts].into_iter().chain(restarts));
        Ok(flow)
    }
}
