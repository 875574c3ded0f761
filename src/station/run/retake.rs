//! A figure that is too near a limit is taken again, as the mean of several readings, before it is judged. So is any
//! figure of light that fails, since a reading that does not repeat must not scrap a panel.

use crate::base::units::Nits;
use crate::bench::Bench;
use crate::bench::roles::{Light, Reading};
use crate::bench::route::{Stop, is_same};
use crate::checks::proof::fields::unrepeatable;
use crate::checks::proof::level::{Level, REPEATS_WITHIN, RETURNS_WITHIN, disagreement};
use crate::checks::{Check, Flow, Need, Sheet};
use crate::link::BenchResult;
use crate::record::Verdict;
use crate::spec::Model;

/// How many new readings a figure near a limit gets. One that clearly fails gets one.
const NEW_READINGS: u8 = 3;

/// Takes a check again if it needs that. It has been run once, and `flow` is what it gave.
pub fn run(
    check: &dyn Check,
    needs: &[Need],
    mut flow: Flow,
    model: &Model,
    bench: &mut Bench,
    sheet: &mut Sheet,
) -> BenchResult<Flow> {
    if !needs.contains(&Need::Repeatable) {
        return Ok(flow);
    }

    let near = sheet.taken().filter(|each| each.is_near_limit());
    let near: Vec<String> = near.map(|each| each.name().to_owned()).collect();
    if needs.contains(&Need::Light) {
        // A new reading can make another point the darkest, which is then in doubt in its turn.
        let mut retaken = Vec::new();
        while retake_light(check, &mut retaken, model, bench, sheet)? {
            sheet.start_over();
            flow = check.run(model, bench, sheet)?;
        }
    } else if !near.is_empty() {
        sheet.start_over();
        bench.unit.further_supply_readings = NEW_READINGS;
        let again = check.run(model, bench, sheet);
        bench.unit.further_supply_readings = 0;
        flow = again?;
    }
    sheet.amend(|measurement| {
        if near.iter().any(|name| name == measurement.name()) {
            measurement.noting("near its limit, so it was read again")
        } else {
            measurement
        }
    });
    Ok(flow)
}

/// Says whether any reading was in doubt that had not been retaken yet.
fn retake_light(
    check: &dyn Check,
    retaken: &mut Vec<Stop>,
    model: &Model,
    bench: &mut Bench,
    sheet: &Sheet,
) -> BenchResult<bool> {
    let mut wanted: Vec<(Stop, u8)> = Vec::new();
    for measurement in sheet.taken() {
        let count = match measurement.verdict {
            _ if measurement.is_near_limit() => NEW_READINGS,
            Verdict::Fail => 1,
            _ => continue,
        };
        for stop in check.readings_in_doubt(measurement.name(), model, bench) {
            match wanted.iter_mut().find(|(listed, _)| is_same(*listed, stop)) {
                Some((_, readings)) => *readings = count.max(*readings),
                None => wanted.push((stop, count)),
            }
        }
    }
    wanted.retain(|&(stop, _)| !retaken.iter().any(|&done| is_same(done, stop)));
    // The meter is at the end of its route, and goes back along it.
    wanted.sort_by_cached_key(|(stop, _)| {
        let mut route = bench.light.route().stops();
        std::cmp::Reverse(route.position(|planned| planned.place() == stop.place()))
    });
    for &(stop, count) in &wanted {
        retake(stop, count, bench)?;
        retaken.push(stop);
    }
    Ok(!wanted.is_empty())
}

fn retake(stop: Stop, count: u8, bench: &mut Bench) -> BenchResult<()> {
    let is_by_meter = bench.light.route().progress(stop).is_some();
    let first = bench.shared_light(stop.pattern, stop.target)?;
    let first = Level::of(first, bench)?;
    let mut levels = Vec::new();
    for _ in 0..count {
        levels.push(Level::read(stop.pattern, stop.target, bench)?);
    }
    let camera_share = if is_by_meter {
        0.0
    } else {
        bench.light.camera_uncertainty()
    };
    let differing = disagreement(&levels, REPEATS_WITHIN)
        .or_else(|| disagreement(&[first, levels[0]], RETURNS_WITHIN + camera_share));
    if let Some(readings) = differing {
        return Err(unrepeatable(stop, readings));
    }
    if is_by_meter {
        levels.push(first);
    }
    if levels.iter().all(|level| !level.is_under_range) {
        bench.replace_reading(stop, mean(&levels));
    }
    Ok(())
}

fn mean(levels: &[Level]) -> Reading {
    let count = levels.len() as f64;
    let colors: Option<Vec<(f64, f64)>> = levels.iter().map(|level| level.color).collect();
    let mean_color = |colors: Vec<(f64, f64)>| {
        let add =
            |(x, y): (f64, f64), color: &(f64, f64)| (x + color.0 / count, y + color.1 / count);
        colors.iter().fold((0.0, 0.0), add)
    };
    Reading::Valid(Light {
        luminance: Nits(levels.iter().map(|level| level.nits).sum::<f64>() / count),
        color: colors.map(mean_color),
    })
}
