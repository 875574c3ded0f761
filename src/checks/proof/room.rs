//! With the backlight off, the meter must read darkness. If it does not, the room gets in or the meter is frozen.

use super::fields::Fields;
use super::gross::least_contrast;
use super::impossible;
use super::level::{Level, at};
use crate::analysis::intervals::Input;
use crate::base::clock::ms;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::checks::light_up;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// The time that the backlight gets to go out.
const FADE: Duration = ms(100);

/// Gives what is left with the backlight off, unless that is too dark to read. The panel is lit again afterwards.
pub fn light(target: Target, bench: &mut Bench) -> BenchResult<Option<Level>> {
    bench.power.lower_through(Input::Enable)?;
    bench.pacer.wait(FADE)?;
    let room = Level::read(Pattern::Black, target, bench)?;
    light_up(bench)?;
    Ok(if room.is_under_range {
        None
    } else {
        Some(room)
    })
}

/// Gives the most that the room can add to a reading, which is the darkest black so far. It is zero if that was too dark to read.
pub fn at_most(bench: &Bench) -> f64 {
    let log = bench.light.log().all();
    let blacks = log
        .iter()
        .filter(|entry| entry.stop.pattern == Pattern::Black);
    let nits = blacks.map(|entry| {
        entry
            .reading
            .in_range()
            .map_or(0.0, |light| light.luminance.0)
    });
    nits.reduce(f64::min).unwrap_or(0.0)
}

/// Fails if the room's light could move the colour of a pattern with this luminance by more than a laboratory meter's error.
pub fn check_color(nits: f64, target: Target, bench: &mut Bench) -> BenchResult<()> {
    /// A primary is up to 0.3 from white in x or y, so this share of white light moves it by 0.002.
    const HARMLESS_SHARE: f64 = 0.002 / 0.3;
    let harmless = HARMLESS_SHARE * nits;
    if at_most(bench) <= harmless {
        return Ok(());
    }
    match light(target, bench)? {
        Some(room) if room.nits > harmless => Err(stray_light(room)),
        _ => Ok(()),
    }
}

pub fn stray_light(room: Level) -> BenchError {
    let detail = format!("the room adds {room} to black; shield the fixture from stray light");
    BenchError::new(ErrorKind::MeterRange, detail)
}

/// Fails if the black of `fields` is too bright only because of light that is not the panel's.
pub fn check(fields: &Fields, model: &Model, bench: &mut Bench) -> BenchResult<()> {
    let least = least_contrast(model);
    if fields.contrast() >= least {
        return Ok(());
    }
    let Some(room) = light(fields.target, bench)? else {
        return Ok(());
    };
    if room.nits > fields.white.nits / 2.0 {
        return Err(impossible(format!(
            "the meter reads {room} {} even with the backlight off: it is frozen, or it sees the room",
            at(fields.target.place)
        )));
    }
    let own_black = fields.black.nits - room.nits;
    if own_black * least <= fields.white.nits - room.nits {
        return Err(stray_light(room));
    }
    Ok(())
}
