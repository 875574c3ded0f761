//! Whether a rail was driven as the datasheet asks, from its ramp to the end of the capture.

use crate::analysis::edges::{Direction, Edges};
use crate::analysis::excursion::{Bound, means, scatter};
use crate::analysis::rush::{Current, Rise};
use crate::analysis::timeline::at_ms;
use crate::analysis::trace::{Signal, extremes};
use crate::base::units::{Amps, Volts};
use crate::checks::sequence::{AbsoluteRating, Dwell};
use crate::spec::{Model, Rail};

/// How far a rail's swing may lie from its test voltage, allowing for an 8-bit scope's own error.
pub const LEVEL_TOLERANCE: f64 = 0.06;

/// The rail's voltage, with each of its rises.
pub struct Ramps<'a> {
    pub edges: Edges<'a>,
    pub rises: Vec<Rise>,
}

/// Why a rail's rises are not the datasheet's.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum WrongSwing {
    #[error("settles at {high} and should be {wanted}")]
    Level { high: Volts, wanted: Volts },
    #[error(
        "rises from {low} to {high}, and should rise from 0 V to {wanted}; let it empty first, and zero the probe"
    )]
    Start {
        low: Volts,
        high: Volts,
        wanted: Volts,
    },
}

/// Why a higher peak may have been held back, or may have come later.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum Shortfall {
    #[error("{signal} sags to {volts} {}; use a supply that holds its voltage", at_ms(*.at))]
    Sags {
        signal: Signal,
        volts: Volts,
        at: f64,
    },
    #[error("{signal} climbs to {volts}, out of its range; use a supply that holds its voltage")]
    Climbs { signal: Signal, volts: Volts },
    #[error("{signal} goes off {}, before its load has run", at_ms(*.at))]
    GoesOff { signal: Signal, at: f64 },
    #[error(
        "the load is not running as the capture ends (it draws {} mA, and a running panel at least {} mA); \
         record until it runs, and check --scale", .drawn.milliamps().max(0.0).round(), .least.milliamps().round()
    )]
    NoLoad { drawn: Amps, least: Amps },
}

/// What the datasheet asks of the rail in a rush test, besides its rise time.
pub struct Stimulus {
    signal: Signal,
    pub volts: Volts,
    /// Under this, the supply and not the panel has set the current.
    floor: Volts,
    /// The rail may overshoot this, but not stay above it.
    ceiling: Volts,
    absolute: AbsoluteRating,
    pub running: Amps,
    /// The seconds that a load may take to start.
    starts_within: f64,
}

impl Stimulus {
    pub fn new(model: &Model, rail: Rail) -> Self {
        /// V_LED's own range is so wide that it would hide a supply at its limit.
        const LEAST_SHARE: f64 = 0.9;
        let rating = model.rating(rail);
        Self {
            signal: rail.voltage(),
            volts: rating.test,
            floor: Volts(rating.min.0.max(LEAST_SHARE * rating.test.0)),
            ceiling: Volts(rating.max.0.max((1.0 + LEVEL_TOLERANCE) * rating.test.0)),
            absolute: AbsoluteRating::of_rail(model, rail),
            running: Amps(model.least_running_ma(rail) / 1e3),
            starts_within: f64::from(model.running.within_ms) / 1e3,
        }
    }

    /// A probe's offset cancels in the swing, and a rail that had not emptied does not.
    pub fn check_swing(&self, ramps: &Ramps) -> Result<(), WrongSwing> {
        let is_off = |volts: f64| (volts / self.volts.0 - 1.0).abs() > LEVEL_TOLERANCE;
        let (high, wanted) = (Volts(ramps.edges.high), self.volts);
        for rise in &ramps.rises {
            let low = Volts(rise.starts_from(&ramps.edges));
            if !is_off(high.0 - low.0) && (!is_off(high.0) || !is_off(high.0 - ramps.edges.low)) {
                continue;
            }
            return Err(if is_off(high.0) {
                WrongSwing::Level { high, wanted }
            } else {
                WrongSwing::Start { low, high, wanted }
            });
        }
        Ok(())
    }

    /// Says where the rail passed one of its absolute ratings, if it did.
    pub fn breach(&self, edges: &Edges) -> Option<String> {
        let dwell = Dwell::of_rail(edges);
        [Direction::Rising, Direction::Falling]
            .into_iter()
            .find_map(|direction| self.absolute.breach(edges.trace, dwell, direction))
    }

    /// Finds where the rail did not hold its voltage.
    pub fn shortfall_of_rail(&self, ramps: &Ramps) -> Option<Shortfall> {
        const SETTLED_OVER: f64 = 1e-3;
        let Ramps { edges, rises } = ramps;
        let signal = self.signal;
        for rise in rises {
            // A positive reading at rest may be real, so only a negative one is taken for an offset.
            let bound = Bound {
                limit: self.floor.0 + edges.low.min(0.0),
                direction: Direction::Falling,
                level: edges.high,
                size: self.volts.0,
            };
            let until = rise.goes_off.unwrap_or(f64::INFINITY);
            if let Some(sag) = bound.first_excursion(edges.trace.between(rise.is_up, until)) {
                return Some(Shortfall::Sags {
                    signal,
                    volts: Volts(sag.volts),
                    at: rise.is_up + sag.index as f64 * edges.trace.interval,
                });
            }
            let width = ((SETTLED_OVER / edges.trace.interval) as usize).max(1);
            let on = edges.trace.between(rise.is_up + SETTLED_OVER, until);
            let levels = means(on, width);
            let noise = scatter(on, self.volts.0) / (width as f64).sqrt();
            let highest = f64::from(extremes(&levels).1) - edges.low.max(0.0);
            if !levels.is_empty() && highest - 4.0 * noise > self.ceiling.0 {
                return Some(Shortfall::Climbs {
                    signal,
                    volts: Volts(highest),
                });
            }
            if until - rise.begins < self.starts_within {
                return Some(Shortfall::GoesOff { signal, at: until });
            }
        }
        None
    }

    /// Finds a rise after which the load never ran.
    pub fn shortfall_of_load(&self, ramps: &Ramps, current: &Current) -> Option<Shortfall> {
        let mut drawn = ramps.rises.iter().map(|rise| current.at_end_of(rise));
        Some(Shortfall::NoLoad {
            drawn: drawn.find(|drawn| *drawn < self.running)?,
            least: self.running,
        })
    }

    /// Gives the least that the rail stood above its starting level, once it had settled.
    pub fn weakest(&self, ramps: &Ramps) -> Volts {
        const HELD: f64 = 100e-6;
        let trace = ramps.edges.trace;
        let width = ((HELD / trace.interval) as usize).max(1);
        let mut weakest = f64::INFINITY;
        for rise in &ramps.rises {
            let on = trace.between(rise.ends, rise.goes_off.unwrap_or(f64::INFINITY));
            let levels = means(on, width);
            let lowest = f64::from(extremes(&levels).0) + 4.0 * scatter(&levels, self.volts.0);
            weakest = weakest.min(lowest.min(ramps.edges.high) - rise.starts_from(&ramps.edges));
        }
        Volts(weakest)
    }
}
