//! A general row's luminance or colour, at one point or over several.

use crate::analysis::capability::extremes;
use crate::analysis::color::{self, Chromaticity};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::photometry::uniformity;
use crate::base::units::Nits;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::checks::proof::level::{Level, at};
use crate::checks::proof::room;
use crate::checks::uncertainty::{BenchClass, DARK_NOISE};
use crate::checks::{Sheet, warm_up};
use crate::link::{BenchError, BenchResult};
use crate::record::{Bound, Declared, ErrorKind, Fact, Measurement, PointColors, Run};
use crate::spec::Model;
use crate::spec::reading::{Combination, OfColor, Quantity, Reading, Take};

/// A pattern with no level above this gives under a twentieth of white.
const DARK_LEVEL: u8 = 64;

pub fn stops(reading: &Reading, model: &Model) -> Vec<Stop> {
    let stop = |target| Stop::new(reading.show, target);
    match &reading.points[..] {
        _ if !reading.read.is_of_light() => Vec::new(),
        [] => vec![stop(Target::centre(model))],
        numbers => Vec::from_iter(
            numbers
                .iter()
                .map(|&number| stop(Target::point(model, number))),
        ),
    }
}

/// docs/reference/uncertainty.md gives the reasons.
pub fn uncertainty(reading: &Reading, bench: BenchClass) -> Uncertainty {
    let is_dark = reading
        .show
        .color()
        .iter()
        .all(|&level| level <= DARK_LEVEL);
    let noise = if is_dark { DARK_NOISE } else { 0.0 };
    let of_xy = bench.chromaticity().amount;
    match (reading.read, reading.combination) {
        (Quantity::Luminance, Combination::Ratio(_)) => bench.luminance_ratio().plus(2.0 * noise),
        (Quantity::Luminance, _) => bench.absolute_luminance().plus(noise),
        (Quantity::Color(OfColor::U | OfColor::V), _) => Uncertainty::amount(2.5 * of_xy),
        (Quantity::Color(OfColor::Temperature), _) => Uncertainty::percent(2000.0 * of_xy),
        _ => Uncertainty::amount(of_xy),
    }
}

pub fn judge(
    row: &Declared,
    reading: &Reading,
    model: &Model,
    bench: &mut Bench,
    sheet: &mut Sheet,
) -> BenchResult<Measurement> {
    warm_up(bench)?;
    let stops = stops(reading, model);
    let mut levels = Vec::new();
    for stop in &stops {
        let mut level = Level::of(bench.shared_light(stop.pattern, stop.target)?, bench)?;
        // A camera may have answered for the meter, and it gives no colour.
        if reading.read.is_of_color() && level.color.is_none() {
            level = Level::read(stop.pattern, stop.target, bench)?;
        }
        levels.push(level);
    }
    if reading.read == Quantity::Luminance {
        if levels.iter().all(|level| !level.is_under_range) {
            state_extremes(
                row,
                reading,
                &Vec::from_iter(levels.iter().map(|level| level.nits)),
                sheet,
            );
        }
        return judge_luminance(row, reading, &stops, &levels, bench);
    }
    let dimmest = levels
        .iter()
        .map(|level| level.nits)
        .fold(f64::INFINITY, f64::min);
    if let Some(stop) = stops.last() {
        room::check_color(dimmest, stop.target, bench)?;
    }
    let mut colors = Vec::new();
    for (stop, level) in stops.iter().zip(levels) {
        let detail = || {
            format!(
                "{} {} is {level}, and the meter gave no colour for it",
                stop.pattern,
                at(stop.place())
            )
        };
        colors.push(
            level
                .color
                .ok_or_else(|| BenchError::new(ErrorKind::MeterRange, detail()))?,
        );
    }
    if colors.len() > 1 {
        let numbered = reading.points.iter().copied().zip(colors.iter().copied());
        sheet.state(PointColors(numbered.collect()).fact(&row.name));
    }
    let Quantity::Color(quantity) = reading.read else {
        return Ok(row.judge(color::spread(&colors)));
    };
    let values: Option<Vec<f64>> = colors
        .iter()
        .map(|&color| figure_of(quantity, color))
        .collect();
    let Some(values) = values else {
        let why = "the colour is too far from white to have a temperature from 1,000 to 15,000 K";
        return Ok(match row.min.or(row.max) {
            Some(_) => row.violated(why),
            None => row.unmeasurable(why),
        });
    };
    state_extremes(row, reading, &values, sheet);
    Ok(combined(row, reading, &values))
}

fn key_of_extremes(row: &Declared) -> String {
    format!("{}.extremes", row.name)
}

/// Under other limits, another of a row's points may have the least to spare. So the record keeps both ends.
fn state_extremes(row: &Declared, reading: &Reading, values: &[f64], sheet: &mut Sheet) {
    if reading.combination == Combination::Take(Take::Each) && values.len() > 1 {
        sheet.state(Fact::new(
            key_of_extremes(row),
            serde_json::json!(extremes(values)).to_string(),
        ));
    }
}

/// Gives `None` unless the run has the two ends of this row's points.
pub fn judge_extremes(row: &Declared, run: &Run) -> Option<Measurement> {
    let (least, most) = serde_json::from_str(run.fact(&key_of_extremes(row))?).ok()?;
    Some(row.judge(worst_of(row, least, most)))
}

fn worst_of(row: &Declared, least: f64, most: f64) -> f64 {
    if row.slack(least) < row.slack(most) {
        least
    } else {
        most
    }
}

fn figure_of(quantity: OfColor, color: Chromaticity) -> Option<f64> {
    Some(match quantity {
        OfColor::X => color.0,
        OfColor::Y => color.1,
        OfColor::U => color::uv_of(color).0,
        OfColor::V => color::uv_of(color).1,
        OfColor::Temperature => color::temperature(color)?.kelvin,
        OfColor::Duv => color::temperature(color)?.duv,
    })
}

fn combined(row: &Declared, reading: &Reading, values: &[f64]) -> Measurement {
    let (least, most) = extremes(values);
    match reading.combination {
        Combination::Take(Take::Mean) => {
            row.judge(values.iter().sum::<f64>() / values.len() as f64)
        }
        Combination::Take(Take::Range) => row.judge(most - least),
        Combination::Ratio(ratio) => row.judge(uniformity(&[Nits(least), Nits(most)], ratio)),
        Combination::Take(Take::Each) => {
            let worst = worst_of(row, least, most);
            let mut numbered = reading.points.iter().zip(values);
            match numbered.find(|(_, value)| **value == worst) {
                Some((number, _)) if values.len() > 1 => {
                    row.judge(worst).noting(format!("point {number}"))
                }
                _ => row.judge(worst),
            }
        }
    }
}

fn judge_luminance(
    row: &Declared,
    reading: &Reading,
    stops: &[Stop],
    levels: &[Level],
    bench: &mut Bench,
) -> BenchResult<Measurement> {
    let judge_less = |nits: f64| {
        let values = Vec::from_iter(levels.iter().map(|level| (level.nits - nits).max(0.0)));
        combined(row, reading, &values)
    };
    let judged = judge_less(0.0);
    if levels.iter().any(|level| level.is_under_range) {
        let none_for_unread = levels.iter().map(|level| {
            if level.is_under_range {
                0.0
            } else {
                level.nits
            }
        });
        let is_level = matches!(
            reading.combination,
            Combination::Take(Take::Each | Take::Mean)
        );
        if is_level
            && combined(row, reading, &Vec::from_iter(none_for_unread)).verdict == judged.verdict
        {
            return Ok(judged.bounded(Bound::AtMost, "at most this"));
        }
        return Ok(row.unmeasurable(
            "the light is under the meter's range, so it could be on either side of the limit",
        ));
    }
    // The room's light is in every reading, and is no brighter than black. It is read only if it could decide.
    if judge_less(room::at_most(bench)).verdict != judged.verdict
        && let Some(stop) = stops.last()
        && let Some(room) = room::light(stop.target, bench)?
        && judge_less(room.nits).verdict != judged.verdict
    {
        return Ok(row.unmeasurable(room::stray_light(room).detail));
    }
    Ok(judged)
}
