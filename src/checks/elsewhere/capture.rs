//! Captures made on a bench that we do not drive.
//!
//! Such a capture is of a host, so a ramp or an interval out of limits is a FAIL, and not the station's ERROR.

use crate::analysis::edges::{Direction, Pulse};
use crate::analysis::intervals::{Input, PowerOrder};
use crate::analysis::pwm;
use crate::analysis::timeline::{Timeline, Untimed};
use crate::analysis::trace::{Capture, Signal, Trace, extremes};
use crate::base::error::InputError;
use crate::checks::response::ResponseCheck;
use crate::checks::rush::{Judged, Rush, Source};
use crate::checks::sequence::{LineRules, RailRules, interval};
use crate::record::{Blame, Measurement, Verdict};
use crate::spec::{Interval, Model, Rail};
use std::ops::RangeInclusive;

/// Judges the rush current of one rail. Every other signal in the capture is held to its ratings. Those in `logic` show only
/// high and low.
pub fn rush(
    model: &Model,
    rail: Rail,
    mut capture: Capture,
    logic: &[Signal],
) -> Result<Vec<Measurement>, InputError> {
    let rush = Rush::new(model, rail);
    let most_amps = model.limit(&rush.peak.name)?.max.unwrap_or(f64::INFINITY);
    model.limit(&rush.rise.name)?;
    let traces = [rail.voltage(), rail.current()]
        .into_iter()
        .filter_map(|signal| capture.remove_entry(&signal))
        .collect();
    let Judged { mut peak, rise, .. } = rush.judge(traces, Source::Host);
    let timeline = Timeline::of(&capture);
    if peak.verdict == Verdict::Pass
        && let Some(why) = why_load_is_unproven(model, rail, &capture, &timeline, logic)
    {
        peak = peak.withdrawn(Blame::Station, why);
    }
    let usual_us = rush.ramp().as_secs_f64() * 1e6;
    let mut measurements = vec![
        if_possible(peak, 0.0..=10.0 * most_amps, "check its unit, and --scale"),
        if_possible(rise, usual_us / 500.0..=usual_us * 200.0, CHECK_THE_TIME),
    ];
    let others = levels(model, &capture, &timeline, logic);
    measurements.extend(others.into_iter().filter(Measurement::is_bad));
    Ok(measurements)
}

/// Says why the capture's logic lines do not show that the rail's full load has run.
fn why_load_is_unproven(
    model: &Model,
    rail: Rail,
    capture: &Capture,
    timeline: &Timeline,
    logic: &[Signal],
) -> Option<String> {
    let last = model.power_order().last().signal();
    let load = match rail {
        Rail::Vcc => Signal::Video,
        Rail::Led if capture.contains_key(&last) => last,
        Rail::Led => Signal::Enable,
    };
    if never_comes_on(load, capture, timeline, logic) {
        Some(format!(
            "{load} never comes on, so the load has not run; record until it does"
        ))
    } else if goes_off_early(load, model, timeline) {
        Some(format!(
            "{load} is not on for long enough for the load to run; hold it on, and record for longer"
        ))
    } else if rail == Rail::Led && capture.get(&Signal::Pwm).and_then(pwm::dimming).is_some() {
        Some(
            "pwm dims the backlight, and the datasheet asks for a duty of 100 %; hold it high"
                .into(),
        )
    } else {
        None
    }
}

/// Says whether a line that starts a load goes off too soon. It must be on for as long as the load may take to start, or for
/// most of the last tenth of the capture.
fn goes_off_early(line: Signal, model: &Model, timeline: &Timeline) -> bool {
    let Ok(edges) = timeline.edges(line) else {
        return false;
    };
    let count = edges.trace.samples.len();
    let needed = (f64::from(model.running.within_ms) / 1e3 / edges.trace.interval) as usize;
    let ending = count - needed.min(count / 10)..count;
    let on_in_ending = |pulse: &Pulse| {
        let samples = pulse.indices();
        (samples.start.max(ending.start)..samples.end.min(count)).len()
    };
    // A data-enable line is low in each frame's blanking, so it need not be high for the whole ending.
    let is_on_at_end = 2 * edges.pulses.iter().map(on_in_ending).sum::<usize>() > ending.len();
    let has_run = |pulse: &Pulse| pulse.fall.is_some() && pulse.indices().len() >= needed;
    !is_on_at_end && !edges.pulses.iter().any(has_run)
}

const CHECK_THE_TIME: &str = "check the unit of the time, and --time-unit";

/// A figure that no such panel could give is caused by a wrong unit or a wrong probe, and says nothing of the panel.
fn if_possible(measurement: Measurement, possible: RangeInclusive<f64>, fix: &str) -> Measurement {
    match measurement.value {
        Some(value) if !possible.contains(&value) => {
            let why = format!("no such panel gives that; {fix}");
            measurement.withdrawn(Blame::Station, why)
        }
        _ => measurement,
    }
}

/// Judges a power sequence. An interval that the capture does not hold is SKIPPED, with the reason. Each signal that it holds
/// is judged too. The signals in `logic` show only high and low.
pub fn sequence(model: &Model, capture: &Capture, logic: &[Signal]) -> Vec<Measurement> {
    let timeline = Timeline::of(capture);
    let mut measurements = Vec::new();
    for mut row in model.intervals() {
        for moment in [&mut row.from, &mut row.to]
            .into_iter()
            .filter(|edge| logic.contains(&edge.signal))
        {
            moment.percent = 50;
        }
        let judged = interval(&row, Blame::Panel, &timeline);
        let as_logic = [row.from, row.to]
            .into_iter()
            .find(|edge| edge.is_on_rail() && logic.contains(&edge.signal));
        measurements.push(match as_logic.map(|edge| edge.signal) {
            Some(rail) if row.is_ramp() => judged
                .declared
                .skipped(format!("{rail} is a logic level, which shows no ramp")),
            Some(rail) if judged.note.is_none() => {
                judged.noting(format!("timed at the logic threshold of {rail}"))
            }
            _ => judged,
        });
    }
    // Rails alone must not pass for a sequence.
    let has_an_interval = measurements
        .iter()
        .any(|row| row.verdict != Verdict::Skipped);
    let levels = levels(model, capture, &timeline, logic).into_iter();
    measurements
        .extend(levels.filter(|row| row.is_bad() || (has_an_interval && row.value.is_some())));
    measurements
}

/// Holds each rail and each logic line to its ratings. A line gives a row only if there is something to say of it.
fn levels(
    model: &Model,
    capture: &Capture,
    timeline: &Timeline,
    logic: &[Signal],
) -> Vec<Measurement> {
    let mut measurements = Vec::new();
    for (&signal, trace) in capture {
        let input = Input::of(signal);
        let dead = if never_comes_on(signal, capture, timeline, logic) {
            why_dead(signal, model, timeline)
        } else {
            None
        };
        if let Some(rail) = input.and_then(Rail::of) {
            let rules = RailRules::new(model, rail, Blame::Panel);
            match dead {
                Some(why) => measurements.push(rules.dead(why)),
                None if logic.contains(&signal) => {}
                None => measurements.extend(rules.judge(timeline)),
            }
        } else if input.is_some() || signal.is_observed() {
            let rules = LineRules::new(model, signal);
            let judged = match dead {
                Some(why) => vec![rules.dead(why)],
                None if logic.contains(&signal) => rules.judge_logic(trace),
                None => rules.judge(trace, timeline.edges(signal).ok()),
            };
            let is_of_note = |row: &Measurement| row.is_bad() || row.note.is_some();
            measurements.extend(judged.into_iter().filter(is_of_note));
        }
    }
    measurements
}

/// Says why a signal that never comes on should have. An open probe looks the same as a dead signal.
fn why_dead(signal: Signal, model: &Model, timeline: &Timeline) -> Option<String> {
    let needed_by: &[Signal] = match signal {
        Signal::Vcc => &[Signal::Video, Signal::Enable],
        Signal::Video | Signal::Vled | Signal::Pwm => &[Signal::Enable],
        Signal::Enable if model.power_order() == PowerOrder::EnableFirst => &[Signal::Pwm],
        _ => &[],
    };
    let is_on_for = |other: Signal, seconds: f64| {
        timeline.edges(other).is_ok_and(|edges| {
            let length = |pulse: &Pulse| {
                pulse.fall.unwrap_or(edges.trace.samples.len()) - pulse.indices().start
            };
            edges
                .pulses
                .iter()
                .any(|pulse| length(pulse) as f64 * edges.trace.interval > seconds)
        })
    };
    let is_overdue = |row: &Interval| {
        (row.to.signal, row.to.direction) == (signal, Direction::Rising)
            && row
                .limit
                .max
                .is_some_and(|ms| is_on_for(row.from.signal, ms / 1e3))
    };
    let other = match needed_by.iter().find(|&&other| is_on_for(other, 0.0)) {
        Some(&other) => other,
        None => model.intervals().find(is_overdue)?.from.signal,
    };
    Some(format!(
        "{signal} never comes on, though {other} does; if its probe was not connected, give --ignore {signal}"
    ))
}

/// Gives false for a signal that is not in the capture. An observed signal that is stuck high never comes on either.
fn never_comes_on(
    signal: Signal,
    capture: &Capture,
    timeline: &Timeline,
    logic: &[Signal],
) -> bool {
    /// The pulses of a dimming signal may be too short to find as edges, and still pass this many volts.
    const HIGH: f32 = 1.5;
    let (Some(trace), Err(Untimed::NoEdge(..))) = (capture.get(&signal), timeline.edges(signal))
    else {
        return false;
    };
    let highest = extremes(&trace.samples).1;
    if logic.contains(&signal) {
        return highest <= 0.0;
    }
    signal != Signal::Pwm || highest < HIGH
}

/// Judges the response time. Every other signal in the capture is held to its ratings.
pub fn response(
    model: &Model,
    capture: &Capture,
    logic: &[Signal],
) -> Result<Vec<Measurement>, InputError> {
    let possible = match model.limit("response.total")?.max {
        Some(most_ms) => most_ms / 50.0..=most_ms * 50.0,
        None => 0.0..=f64::INFINITY,
    };
    // A finer capture is thinned first. One this long would be copied whole, several times.
    let is_too_long =
        |light: &Trace| light.samples.len() > 4_000_000 && light.end() - light.start > 40.0;
    if capture.get(&Signal::Light).is_some_and(is_too_long) {
        return Err(InputError::new(
            "the capture is too long for a response; choose under 40 s of it with --lines",
        ));
    }
    let [to_black, to_white, mut total] = ResponseCheck::new(model).judge(capture);
    let fix = format!("{CHECK_THE_TIME}, and that the pattern changes and not the backlight");
    let is_impossible = |part: &Measurement| part.value.is_some_and(|ms| !possible.contains(&ms));
    if is_impossible(&to_black) || is_impossible(&to_white) {
        total = total.withdrawn(
            Blame::Panel,
            "not judged: it needs a possible time each way",
        );
    }
    let mut measurements = vec![
        if_possible(to_black, possible.clone(), &fix),
        if_possible(to_white, possible, &fix),
        total,
    ];
    let others = levels(model, capture, &Timeline::of(capture), logic);
    measurements.extend(others.into_iter().filter(Measurement::is_bad));
    Ok(measurements)
}
