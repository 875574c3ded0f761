//! Decides what a capture's column of times counts, from all that the file and the user say of it.

use super::error::BadCapture;
use super::layout::{Clock, Layout};
use super::options::Options;
use super::remarks::Remark;
use super::units::Unit;
use crate::base::number::brief;
use crate::import::account::{Account, Basis, Topic};

/// Turns the figures of a column into seconds.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub origin: f64,
    /// The seconds that one unit stands for.
    pub tick: f64,
    pub is_assumed: bool,
}

/// What is known of a capture's times, besides their own figures.
pub struct Evidence<'a> {
    pub layout: &'a Layout,
    pub options: &'a Options,
    pub remarks: &'a [Remark],
}

impl Evidence<'_> {
    /// Finds the scale of the times. `step` is the difference between one figure and the next, if that is even.
    pub fn scale(&self, step: Option<f64>, account: &mut Account) -> Result<Scale, BadCapture> {
        let column = &self.layout.columns[0];
        let (unit, basis) = match (self.layout.clock, self.options.time_unit) {
            (Clock::Absent, _) => return self.of_samples(BadCapture::NoTimes, account),
            (Clock::Stamps(_), _) => (Unit::SECOND, Basis::file("a clock's times")),
            (_, Some(unit)) => (unit, Basis::Option("--time-unit")),
            (Clock::Counts, None) => return self.of_samples(BadCapture::NoInterval, account),
            (Clock::Times, None) => {
                if let Some(interval) = self.options.interval {
                    let scale = self.of_samples(BadCapture::NoInterval, account)?;
                    let tick = interval / step.unwrap_or(1.0);
                    return Ok(Scale { tick, ..scale });
                }
                if let Some(doubt) = column.doubts.first() {
                    return Err(BadCapture::TimeUnit(doubt.clone()));
                }
                match &column.unit {
                    Some((unit, basis)) => self.against_interval(*unit, basis, step, account)?,
                    None => match self.unit_from_elsewhere(step)? {
                        Some(found) => found,
                        None => return self.of_samples(BadCapture::NoInterval, account),
                    },
                }
            }
        };
        let is_assumed = basis == Basis::Assumed;
        account.take(Topic::Unit, format!("time in {unit}"), basis);
        Ok(Scale {
            origin: 0.0,
            tick: unit.factor,
            is_assumed,
        })
    }

    /// Gives the scale of samples that are numbered, or only listed.
    fn of_samples(&self, unstated: BadCapture, account: &mut Account) -> Result<Scale, BadCapture> {
        let (tick, basis) = match (self.options.interval, self.layout.interval) {
            (Some(given), _) => (given, Basis::Option("--interval")),
            (None, Some((stated, line))) => (stated, Basis::file(line)),
            (None, None) => return Err(unstated),
        };
        account.take(
            Topic::Time,
            format!("samples {} s apart", brief(tick)),
            basis,
        );
        Ok(Scale {
            origin: self.layout.start,
            tick,
            // No instrument samples a panel so slowly, so the figure may have lost its unit.
            is_assumed: self.options.interval.is_none() && tick >= 0.1,
        })
    }

    /// A column's own unit outranks an interval in the heading, which a thinned export leaves as it was.
    fn against_interval(
        &self,
        unit: Unit,
        basis: &Basis,
        step: Option<f64>,
        account: &mut Account,
    ) -> Result<(Unit, Basis), BadCapture> {
        // A converter of binary captures gives its interval in the column's unit.
        if let (Some((stated, line)), Some(step)) = (self.layout.interval, step)
            && !is_near(stated, step * unit.factor)
            && !is_near(stated, step)
        {
            if step == 1.0 {
                return Err(BadCapture::TwoIntervals { line, stated, step });
            }
            account.pass_over(
                format!("the interval of {} s on {line}", brief(stated)),
                "each row has its own time",
            );
        }
        Ok((unit, basis.clone()))
    }

    /// Finds the unit of a column that states none. Gives `None` if the column numbers the samples.
    fn unit_from_elsewhere(&self, step: Option<f64>) -> Result<Option<(Unit, Basis)>, BadCapture> {
        let mut named: Option<(Unit, &Remark)> = None;
        for remark in self.remarks {
            for unit in remark.units().into_iter().filter(Unit::is_time) {
                if !remark.mentions_time() || named.is_some_and(|(first, _)| first != unit) {
                    return Err(BadCapture::LooseTimeUnit(remark.line, unit));
                }
                named = Some((unit, remark));
            }
        }
        let interval = self.layout.interval.zip(step);
        if let Some((unit, remark)) = named {
            if let Some(((stated, _), step)) = interval
                && !is_near(stated, step * unit.factor)
            {
                return Err(BadCapture::LooseTimeUnit(remark.line, unit));
            }
            return Ok(Some((unit, Basis::file(remark.line))));
        }
        let Some(((stated, line), step)) = interval else {
            return Ok(Some((Unit::SECOND, Basis::Assumed)));
        };
        if step == 1.0 {
            return Ok(None);
        }
        for factor in [1e-3, 1e-6, 1e-9] {
            if is_near(stated, step * factor) {
                let basis = Basis::File(format!("by the interval on {line}"));
                return Ok(Some((
                    Unit {
                        factor,
                        ..Unit::SECOND
                    },
                    basis,
                )));
            }
        }
        if step < 1.0 || is_near(stated, step) {
            return Ok(Some((Unit::SECOND, Basis::Assumed)));
        }
        Err(BadCapture::TwoIntervals { line, stated, step })
    }
}

/// Compares two figures loosely, since a heading may round them.
pub fn is_near(one: f64, other: f64) -> bool {
    (one / other - 1.0).abs() < 0.02
}
