//! How long the light takes to change between two settled levels.

use super::clipping;
use super::edges::{Direction, Edges, Expect, MOST_PULSES, NoEdge};
use super::estimate::Estimate;
use super::flicker::{self, Flicker};
use super::pace::Pace;
use super::trace::{Trace, extremes, mean};
use crate::base::number::significant;
use std::borrow::Cow;

/// The most drift between the last two quarters of a hold, as a share of the swing. More would hide 5 % of the time.
const MOST_DRIFT: f64 = 0.007;
const MOST_WOBBLE: f64 = 0.03;
/// On an exponential, a level that is wrong by 1 % of the swing moves the time by so many percent.
const LEVEL_TO_TIME: f64 = 4.5;
/// Noise makes two equal times differ by less than this share.
const EQUAL_WITHIN: f64 = 0.15;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BadLight {
    #[error(
        "light is clipped, so its levels are unknown; keep it on the screen, and its amplifier in range"
    )]
    Clipped,
    #[error("no edge: light {0}")]
    NoEdge(#[from] NoEdge),
    #[error("no edge: the capture holds no whole change that way")]
    NoChange,
    #[error(
        "the light never settles; hold each pattern for longer, with a steady backlight at 100 % duty"
    )]
    Unsettled,
    #[error("the backlight's ripple or PWM at {} Hz hides too much of the edge; use 100 % duty, or sample faster", significant(*.0, 3))]
    Pwm(f64),
}

/// The slowest change each way, in seconds. One that had not settled has no upper bound.
pub struct Response {
    pub falling: Result<Estimate, BadLight>,
    pub rising: Result<Estimate, BadLight>,
    pub flicker: Option<Flicker>,
    /// The shortest time between two changes, in seconds. It is `None` if there is only one change.
    pub shortest_hold: Option<f64>,
    /// The light takes the same time each way and stops without slowing, which a crystal does not do.
    pub is_like_clipped_sine: bool,
}

impl Response {
    pub fn of(raw: &Trace) -> Result<Self, BadLight> {
        let raw = &upright(raw);
        if raw.clipped || clipping::top_is_cut_off(&raw.samples) {
            return Err(BadLight::Clipped);
        }
        let (trace, flicker) = flicker::steadied(raw);
        let edges = Edges::find(
            &trace,
            Expect {
                glitch: 2e-4,
                ..Expect::default()
            },
        )?;
        if edges.pulses.len() > MOST_PULSES {
            return Err(BadLight::Unsettled);
        }
        // Black is quieter than white, so a flat black is clipped only if the light also stops short on reaching it.
        let stops_short = |fall| {
            Pace::of(&edges, fall, Direction::Falling).is_some_and(|pace| pace.stops_short())
        };
        if clipping::bottom_is_cut_off(&raw.samples)
            && edges.transitions(Direction::Falling).any(stops_short)
        {
            return Err(BadLight::Clipped);
        }
        let falling = slowest(&edges, Direction::Falling, flicker);
        let rising = slowest(&edges, Direction::Rising, flicker);
        let flips: Vec<usize> = edges.flips().collect();
        let shortest = flips.windows(2).map(|pair| pair[1] - pair[0]).min();
        let is_like_clipped_sine = match (&falling, &rising) {
            (Ok(falling), Ok(rising)) => {
                (falling.value / rising.value - 1.0).abs() < EQUAL_WITHIN && !mostly_slows(&edges)
            }
            _ => false,
        };
        Ok(Self {
            is_like_clipped_sine,
            falling,
            rising,
            flicker,
            shortest_hold: shortest.map(|samples| samples as f64 * trace.interval),
        })
    }
}

/// Says whether at least half of the changes are seen to slow as they arrive.
fn mostly_slows(edges: &Edges) -> bool {
    let slowing = |direction| {
        let paces = edges
            .transitions(direction)
            .filter_map(|transition| Pace::of(edges, transition, direction));
        paces.filter(|pace| !pace.stops_short()).count()
    };
    2 * (slowing(Direction::Rising) + slowing(Direction::Falling)) >= edges.flips().count()
}

/// An amplifier may give light as a negative voltage.
fn upright(raw: &Trace) -> Cow<'_, Trace> {
    let (lowest, highest) = extremes(&raw.samples);
    if -lowest < 4.0 * highest.abs() {
        return Cow::Borrowed(raw);
    }
    Cow::Owned(Trace {
        samples: raw.samples.iter().map(|sample| -sample).collect(),
        ..*raw
    })
}

fn slowest(
    edges: &Edges,
    direction: Direction,
    flicker: Option<Flicker>,
) -> Result<Estimate, BadLight> {
    let mut changes = Vec::new();
    for transition in edges.transitions(direction) {
        let is_at_border = edges.is_at_border(transition);
        changes.push((change(edges, transition, direction, flicker), is_at_border));
    }
    let is_settled = |change: &Result<Estimate, BadLight>| {
        change.as_ref().is_ok_and(|time| time.most.is_finite())
    };
    let has_settled_one = changes.iter().any(|(change, _)| is_settled(change));
    let mut slowest: Option<Estimate> = None;
    for (change, is_at_border) in changes {
        // The capture's own ends may cut one short. It then counts only for the time that it is known to take.
        let time = match change {
            Err(_) if is_at_border && has_settled_one => continue,
            Ok(time) if is_at_border && has_settled_one && time.most.is_infinite() => {
                Estimate::exactly(time.least)
            }
            change => change?,
        };
        slowest = Some(slowest.unwrap_or(time).max(time));
    }
    slowest.ok_or(BadLight::NoChange)
}

/// Times one change between the levels held just before it and just after it.
fn change(
    edges: &Edges,
    transition: usize,
    direction: Direction,
    flicker: Option<Flicker>,
) -> Result<Estimate, BadLight> {
    /// An edge must span so many of the gaps that PWM leaves.
    const FEWEST_GAPS: f64 = 3.0;
    let before = Hold::between(
        edges,
        edges.flip_before(transition),
        Some(transition),
        direction.opposite(),
    );
    let after = Hold::between(
        edges,
        Some(transition),
        edges.flip_after(transition),
        direction,
    );
    let (before, after) = before.zip(after).ok_or(BadLight::Unsettled)?;
    if before.wobble.max(after.wobble) > MOST_WOBBLE {
        return Err(BadLight::Unsettled);
    }
    let local = Edges {
        low: before.level.min(after.level),
        high: before.level.max(after.level),
        ..edges.clone()
    };
    let time = local.duration(transition, direction)?;
    let gap = flicker.map_or(0.0, |flicker| flicker.gap);
    if let Some(flicker) = flicker
        && time.value < FEWEST_GAPS * gap
    {
        return Err(BadLight::Pwm(flicker.hertz));
    }
    let doubt = time.value * (LEVEL_TO_TIME * after.doubt() + before.doubt()) + 0.6 * gap;
    let mut time = time.plus(Estimate::within(0.0, doubt));
    if let Some(uncut) =
        Pace::of(&local, transition, direction).and_then(|pace| pace.time_if_uncut())
    {
        if uncut > 1.25 * time.most {
            return Err(BadLight::Clipped);
        }
        time.most = time.most.max(uncut);
    }
    let is_settled = after.length >= time.value && before.drift.max(after.drift) <= MOST_DRIFT;
    // Light that had further to go has taken at least as long as it seems to.
    if !is_settled {
        time.most = f64::INFINITY;
    }
    Ok(time)
}

/// The light between two changes. Drift, wobble and noise are shares of the swing.
struct Hold {
    level: f64,
    length: f64,
    drift: f64,
    wobble: f64,
    noise: f64,
}

impl Hold {
    /// `arrival` is the direction of the change that begins it. `None` stands for an end of the capture.
    fn between(
        edges: &Edges,
        from: Option<usize>,
        to: Option<usize>,
        arrival: Direction,
    ) -> Option<Self> {
        const FEWEST: usize = 8;
        const WOBBLE_TIME: f64 = 0.5e-3;
        let trace = edges.trace;
        let near_level = match arrival {
            Direction::Rising => 0.9,
            Direction::Falling => 0.1,
        };
        let begins = match from {
            Some(from) => edges.crossing(from, arrival, near_level).ok()?.value,
            None => trace.start,
        };
        let ends = match to {
            Some(to) => {
                let leaves = edges
                    .crossing(to, arrival.opposite(), near_level)
                    .ok()?
                    .value;
                let halfway = edges.crossing(to, arrival.opposite(), 0.5).ok()?.value;
                leaves - (halfway - leaves) - trace.interval
            }
            None => trace.end(),
        };
        let samples = trace.between(begins, ends);
        if samples.len() < FEWEST {
            return None;
        }
        let later_half = &samples[samples.len() / 2..];
        let (third_quarter, last_quarter) = later_half.split_at(later_half.len() / 2);
        let swing = edges.high - edges.low;
        let noise_in = |count: usize| edges.noise / swing / (count as f64).sqrt();
        let level = mean(last_quarter)?;
        let drift =
            (level - mean(third_quarter)?).abs() / swing - 4.0 * noise_in(third_quarter.len());
        let width = ((WOBBLE_TIME / trace.interval) as usize).clamp(1, later_half.len());
        let middle = mean(later_half)?;
        let blocks = later_half.chunks_exact(width).filter_map(mean);
        let wobble = blocks
            .map(|block| (block - middle).abs() / swing)
            .fold(0.0, f64::max)
            - 4.0 * noise_in(width);
        let noise = 3.0 * noise_in(last_quarter.len());
        Some(Self {
            level,
            length: ends - begins,
            drift: drift.max(0.0),
            wobble: wobble.max(0.0),
            noise,
        })
    }

    fn doubt(&self) -> f64 {
        self.drift + self.wobble + self.noise
    }
}
