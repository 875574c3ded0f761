//! A backlight that draws its current, and a meter that sees no light. A lens cap gives that, and so do a generator that
//! stays black, a meter that is off the panel, and a panel that stays black.

use super::level::Level;
use super::{impossible, panel_or_bench, places};
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::link::BenchResult;
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};

/// Says whether there is light at another place or on another pattern. The picture step then judges what is wrong.
pub fn finds_light(model: &Model, bench: &mut Bench) -> BenchResult<bool> {
    let centre = Target::centre(model);
    let mut stops = vec![(Pattern::White, centre), (Pattern::Black, centre)];
    stops.push((Pattern::Green, centre));
    stops.extend(places::quarters(model).map(|target| (Pattern::White, target)));
    stops.retain(|(_, target)| bench.light.can_read_at(target.place));
    for (pattern, target) in stops {
        if Level::read(pattern, target, bench)?.nits >= model.running.white_cd_m2.0 {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Fails unless the darkness is shown to be the panel's.
pub fn blame_panel(target: Target, model: &Model, bench: &mut Bench) -> BenchResult<()> {
    /// The logic's current differs by more than this share between black and white, if both reach it.
    const CURRENT_FOLLOWS: f64 = 0.03;
    let mut take = |pattern| {
        let level = Level::read(pattern, target, bench)?;
        let amps = if bench.power.is_by_hand() {
            0.0
        } else {
            bench.power.measure(Rail::Vcc)?.amps.0
        };
        BenchResult::Ok((level, amps))
    };
    let (black, amps_on_black) = take(Pattern::Black)?;
    let (white, amps_on_white) = take(Pattern::White)?;
    if white.nits >= model.running.white_cd_m2.0 {
        return Err(impossible(format!(
            "white was dark, and now reads {white}: the meter lags, or the pattern comes late"
        )));
    }
    let light_follows = white.nits > 3.0 * black.nits;
    let generator_works = (amps_on_black - amps_on_white).abs() > CURRENT_FOLLOWS * amps_on_white;
    // Even a black screen leaks a little light, which a meter sees come and go with the backlight.
    let meter_works = !white.is_under_range
        && super::room::light(target, bench)?.is_none_or(|room| room.nits < white.nits / 2.0);
    if meter_works && (light_follows || generator_works) {
        return Ok(());
    }
    let suspects = if meter_works {
        "the generator"
    } else {
        "the meter's lens cap, and that it points at the panel"
    };
    panel_or_bench(
        bench,
        format!("the panel is switched on, and white reads {white}; check {suspects}"),
    )
}
