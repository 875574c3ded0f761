//! The same judgements, of captures and readings made on a bench that we do not drive.
//!
//! Such a capture is of a host, so a ramp or an interval out of limits is a FAIL, and not the station's ERROR.

use super::luminance::LuminanceCheck;
use super::response::ResponseCheck;
use super::rush::Rush;
use crate::analysis::intervals::Timeline;
use crate::analysis::trace::Capture;
use crate::base::error::InputError;
use crate::base::units::Nits;
use crate::record::{Blame, Measurement};
use crate::spec::{Model, Rail};

pub fn rush(model: &Model, rail: Rail, capture: &Capture) -> Result<Vec<Measurement>, InputError> {
    let mut rush = Rush::new(model, rail)?;
    rush.rise = rush.rise.blaming(Blame::Panel);
    Ok(rush.judge(capture).into())
}

/// An interval that the capture does not hold is SKIPPED, with the reason.
pub fn sequence(model: &Model, capture: &Capture) -> Vec<Measurement> {
    let timeline = Timeline::of(capture);
    let judged = |row| {
        super::sequence::judge(&row, Blame::Panel, &timeline)
            .unwrap_or_else(|why| row.limit.declare(row.name, "ms").skipped(why))
    };
    model.intervals().map(judged).collect()
}

pub fn response(model: &Model, capture: &Capture) -> Result<Vec<Measurement>, InputError> {
    Ok(ResponseCheck::new(model)?.judge(capture).into())
}

pub fn luminance(model: &Model, points: &[Option<Nits>]) -> Result<Vec<Measurement>, InputError> {
    let check = LuminanceCheck::new(model, Default::default())?;
    let point = |(declared, nits): (&crate::record::Declared, &Option<Nits>)| match nits {
        Some(nits) if nits.0 >= 0.0 => declared.judge(nits.0),
        Some(nits) => declared.unmeasurable(format!("{nits} is no luminance")),
        None => declared.unmeasurable("its cell is empty"),
    };
    let mut measurements: Vec<Measurement> = check.points.iter().zip(points).map(point).collect();
    match measurements.iter().map(|each| each.value.map(Nits)).collect::<Option<Vec<_>>>() {
        Some(readings) => measurements.extend(check.judge(model, &readings)),
        None => measurements.extend(
            super::Check::declared(&check)[points.len()..].iter().map(|each| each.skipped("a point is missing")),
        ),
    }
    Ok(measurements)
}
