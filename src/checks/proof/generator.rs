//! A generator that does not know a pattern may say "done", and keep the last one or show black.

use super::level::{Level, RETURNS_WITHIN, at};
use super::{impossible, panel_or_bench};
use crate::bench::Bench;
use crate::bench::roles::{RoleKind, Target};
use crate::bench::route::Stop;
use crate::checks::ExtraWork;
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// Every panel shows a field with this much red or green as several times brighter than black.
const CLEARLY_LIT: u8 = 64;

/// The picture's own proofs cover the other named patterns.
fn must_prove(pattern: Pattern, bench: &Bench) -> bool {
    let traits = &bench.traits;
    (!pattern.is_named() || matches!(pattern, Pattern::Grey | Pattern::GreyBox))
        && traits.has(RoleKind::Meter)
        && traits.meter_is_placed
        && !traits.patterns_by_hand
}

/// Counts one reading for each pattern that must be proved.
pub fn extra_work(patterns: impl Iterator<Item = Pattern>, bench: &Bench) -> ExtraWork {
    let unproved = patterns.filter(|&pattern| must_prove(pattern, bench));
    ExtraWork {
        readings: Vec::from_iter(BTreeSet::from_iter(unproved)),
        prompts: 0,
    }
}

/// Fails unless the pattern gives the same light when it follows one that is very different. The panel is lit.
/// `read_at` is where the pattern has been read, if anywhere.
pub fn prove(
    pattern: Pattern,
    read_at: Option<Target>,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<()> {
    if !must_prove(pattern, bench) || (read_at.is_none() && !bench.traits.hands_free) {
        return Ok(());
    }
    let target = read_at.unwrap_or(Target::centre(model));
    let first = match bench.light.log().latest(Stop::new(pattern, target)) {
        Some(reading) => Level::of(reading, bench)?,
        None => Level::read(pattern, target, bench)?,
    };
    let is_bright = first.nits > bench.light.log().brightest().0 / 2.0;
    let other = if is_bright {
        Pattern::Black
    } else {
        Pattern::White
    };
    bench.show(other)?;
    bench.screen.await_settled()?;
    let again = Level::read(pattern, target, bench)?;
    let place = at(target.place);
    if !first.agrees_with(again, RETURNS_WITHIN) {
        return Err(impossible(format!(
            "{pattern} {place} reads {first}, and after {other} it reads {again}: the generator does not show this pattern"
        )));
    }
    match wrong_look(pattern, again, target, model, bench)? {
        Some(finding) => panel_or_bench(
            bench,
            format!("{pattern} {place} {finding}; see that the generator shows this pattern"),
        ),
        None => Ok(()),
    }
}

/// Says how a pattern's light differs from what any panel makes of that pattern.
fn wrong_look(
    pattern: Pattern,
    level: Level,
    target: Target,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Option<&'static str>> {
    /// Half of a fine pattern is lit. The range allows for the crystal at the edges of small stripes.
    const SHARE_OF_FIELD: RangeInclusive<f64> = 0.25..=0.75;
    let [red, green, blue] = pattern.color();
    if red.max(green) < CLEARLY_LIT {
        return Ok(None);
    }
    match pattern {
        Pattern::Field(_) | Pattern::Grey => {
            if let Some(black) = known(Pattern::Black, bench)?
                && level.nits <= 1.5 * black.nits
            {
                return Ok(Some("is as dark as black"));
            }
        }
        Pattern::Drawn { ink, .. } if pattern.is_fine() => {
            let field = Level::read(Pattern::Field(ink), target, bench)?;
            if !SHARE_OF_FIELD.contains(&(level.nits / field.nits)) {
                return Ok(Some("is not about half as bright as a field of its colour"));
            }
        }
        Pattern::GreyBox if target.place == model.centre() => {
            if level.nits > Level::read(Pattern::Grey, target, bench)?.nits / 2.0 {
                return Ok(Some("has no black box"));
            }
            return Ok(None);
        }
        _ => return Ok(None),
    }
    if red == green && green == blue {
        let white = match known(Pattern::White, bench)? {
            Some(white) => white,
            None => Level::read(Pattern::White, target, bench)?,
        };
        if level.has_color_of(white) == Some(false) {
            return Ok(Some("does not have the colour of white"));
        }
    }
    Ok(None)
}

/// Gives a pattern's first reading, wherever it was taken.
fn known(pattern: Pattern, bench: &Bench) -> BenchResult<Option<Level>> {
    let mut log = bench.light.log().all().iter();
    match log.find(|entry| entry.stop.pattern == pattern) {
        Some(entry) => Level::of(entry.reading, bench).map(Some),
        None => Ok(None),
    }
}
