//! A generator that does not know a pattern may say "done", and keep the last one or show black.

use super::level::{Level, RETURNS_WITHIN, at};
use super::{impossible, panel_or_bench};
use crate::bench::Bench;
use crate::bench::roles::{RoleKind, Target};
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::{Ink, Pattern};

/// Every panel shows a field with this much red or green as several times brighter than black.
const CLEARLY_LIT: u8 = 64;

/// The picture's own proofs cover the named patterns.
pub fn must_prove(pattern: Pattern, bench: &Bench) -> bool {
    let traits = &bench.traits;
    !pattern.is_named()
        && traits.has(RoleKind::Meter)
        && traits.meter_is_placed
        && !traits.patterns_by_hand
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
    if let Pattern::Field(Ink::Grey(CLEARLY_LIT..)) = pattern
        && let Some(white) = bench
            .light
            .log()
            .all()
            .iter()
            .find(|entry| entry.stop.pattern == Pattern::White)
        && again.has_color_of(Level::of(white.reading, bench)?) == Some(false)
    {
        let finding = format!(
            "{pattern} {place} does not have the colour of white; see that the generator shows this pattern"
        );
        return panel_or_bench(bench, finding);
    }
    let must_be_lit = matches!(pattern, Pattern::Field(_))
        && pattern.color()[..2]
            .iter()
            .any(|&level| level >= CLEARLY_LIT);
    let mut blacks = bench
        .light
        .log()
        .all()
        .iter()
        .filter(|entry| entry.stop.pattern == Pattern::Black);
    if must_be_lit
        && let Some(black) = blacks.next()
        && again.nits <= 1.5 * Level::of(black.reading, bench)?.nits
    {
        let finding = format!(
            "{pattern} {place} is as dark as black; see that the generator knows this pattern"
        );
        return panel_or_bench(bench, finding);
    }
    Ok(())
}
