//! The power sequence: the panel starts, goes off, and starts again after the shortest off time.

use super::{Check, Flow, Sheet, light_up};
use crate::analysis::intervals::{Input, Timeline};
use crate::base::clock::ms;
use crate::base::error::InputError;
use crate::base::number::brief;
use crate::bench::roles::{CaptureRequest, Reading, Target};
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::{Blame, Declared, Measurement, Verdict};
use crate::spec::pattern::Pattern;
use crate::spec::{Interval, Model, Rail};
use std::collections::BTreeSet;
use std::time::Duration;

/// Long enough for any panel's own rails to empty.
const COLD: Duration = ms(2000);

/// The occurrence of an interval that comes nearest to its limits, or the reason why the capture has none.
pub fn judge(row: &Interval, blame: Blame, timeline: &Timeline) -> Result<Measurement, String> {
    let declared = row.limit.declare(row.name, "ms").blaming(blame);
    let lengths = timeline.spans(row.from, row.to)?.into_iter().map(|span| span.length() * 1e3);
    let worst = lengths.min_by(|a, b| declared.slack(*a).total_cmp(&declared.slack(*b)));
    Ok(declared.judge(worst.unwrap_or(f64::NAN)))
}

/// Intervals whose edges one capture holds.
#[derive(Default)]
struct Group {
    inputs: BTreeSet<Input>,
    rows: Vec<String>,
}

pub struct SequenceCheck {
    intervals: Vec<Declared>,
    groups: Vec<Group>,
    starts: Declared,
    restarts: Declared,
}

impl SequenceCheck {
    pub fn plan(model: &Model, bench: &Bench) -> Result<Self, InputError> {
        let fits = |inputs: &BTreeSet<Input>| {
            bench.records_together(&inputs.iter().map(|input| input.signal()).collect::<Vec<_>>())
        };
        let mut groups: Vec<Group> = Vec::new();
        for row in model.intervals() {
            let ends = BTreeSet::from([row.from.input, row.to.input]);
            if !fits(&ends) {
                let (name, from, to) = (row.name, row.from.input.signal(), row.to.input.signal());
                return Err(InputError::new(format!(
                    "{name} needs {from} and {to} in one capture; wire them so under `digitizer`"
                )));
            }
            let index = groups.iter().position(|group| fits(&(&group.inputs | &ends))).unwrap_or(groups.len());
            groups.resize_with(groups.len().max(index + 1), Group::default);
            groups[index].inputs.extend(ends);
            groups[index].rows.push(row.name.to_owned());
        }
        let declare = |row: Interval| row.limit.declare(row.name, "ms").blaming(Blame::Station);
        let flag = |name: &str| Declared { assumed: model.running.assumed.clone(), ..Declared::flag(name) };
        let intervals = model.intervals().map(declare).collect();
        Ok(Self { intervals, groups, starts: flag("sequence.starts"), restarts: flag("sequence.restarts") })
    }

    /// Records the lit panel going off as far as the group's deepest input, and on again.
    fn cycle(&self, number: usize, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<bool> {
        let group = &self.groups[number];
        // The first cycle is a whole one whatever its rows, since it is also the restart.
        let deepest = group.inputs.first().copied().filter(|_| number > 0).unwrap_or(Input::Vcc);
        let ceiling = |input: Input| {
            Rail::of(input).map_or(model.ratings.signal_max_v.0, |rail| 1.25 * bench.power.level(rail).0)
        };
        let signals: Vec<_> = group.inputs.iter().map(|&input| (input.signal(), 0.0..ceiling(input))).collect();
        // A switch's ramp only just meets its minimum, so it is sampled finely.
        let step = |rail| {
            if bench.power.reach(rail).switched { 5e-6 } else { bench.power.sequence_ramp(rail).as_secs_f64() / 40.0 }
        };
        let interval = step(Rail::Vcc).min(step(Rail::Led));
        let length = bench.power.time_to_switch(&Input::ORDER[deepest as usize..], true) + ms(10);
        self.intervals.iter().filter(|declared| declared.name == group.rows[0]).for_each(|first| sheet.attempt(first));
        bench.start_capture(CaptureRequest { signals, length, interval })?;
        bench.power.lower_through(deepest)?;
        bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
        if number == 0 {
            super::read_while_fetching(model, bench);
        }
        let capture = bench.finish_capture()?;
        sheet.attach(&format!("sequence.{}", number + 1), &capture);
        let (timeline, mut sound) = (Timeline::of(&capture), true);
        for (row, declared) in
            model.intervals().zip(&self.intervals).filter(|(row, _)| group.rows.iter().any(|name| name == row.name))
        {
            let measurement = judge(&row, Blame::Station, &timeline).unwrap_or_else(|why| declared.unmeasurable(why));
            sound &= measurement.verdict == Verdict::Pass;
            sheet.put(measurement);
        }
        Ok(sound)
    }
}

/// Whether the panel draws its current and gives light.
pub(super) fn is_running(declared: &Declared, model: &Model, bench: &mut Bench) -> BenchResult<Measurement> {
    bench.show(Pattern::White)?;
    light_up(bench, Duration::ZERO)?;
    let mut lacking = Vec::new();
    for rail in Rail::BOTH {
        let drawn = bench.power.measure(rail)?.amps.milliamps();
        if drawn < model.least_running_ma(rail) {
            lacking.push(format!("{rail} draws only {} mA", brief(drawn.max(0.0).round())));
        }
    }
    // A dark panel is not read where that can be helped: it can drop an LS-100 out of serial mode.
    if lacking.is_empty() {
        bench.start_on_white(Target::centre(model));
    }
    match bench.finish_reading()? {
        Some(Reading::Valid(light)) if light.luminance < model.running.white_cd_m2 => {
            lacking.push(format!("white is only {}", light.luminance))
        }
        Some(Reading::UnderRange) => lacking.push("it gives no light".to_owned()),
        _ => {}
    }
    if !lacking.is_empty() {
        bench.survey.forget();
    }
    let verdict = declared.judge_flag(lacking.is_empty());
    Ok(lacking.into_iter().fold(verdict, Measurement::noting))
}

impl Check for SequenceCheck {
    fn declared(&self) -> Vec<Declared> {
        self.intervals.iter().chain([&self.starts, &self.restarts]).cloned().collect()
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        sheet.attempt(&self.starts);
        let mut starts = is_running(&self.starts, model, bench)?;
        if starts.verdict != Verdict::Pass {
            // That may have been the rush test's ramp, which is faster than the panel need accept.
            bench.power.lower_through(Input::Vcc)?;
            bench.pacer.wait(COLD)?;
            starts = is_running(&self.starts, model, bench)?;
        }
        // The cycles run even if it did not start: a broken enable wire shows in them, and is not the panel's fault.
        let mut restarts = None;
        for number in 0..self.groups.len() {
            if !self.cycle(number, model, bench, sheet)? {
                return Ok(Flow::Halt("the bench's own sequence was out of limits"));
            }
            if number == 0 {
                sheet.attempt(&self.restarts);
                restarts = Some(is_running(&self.restarts, model, bench)?).filter(|_| starts.verdict == Verdict::Pass);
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
