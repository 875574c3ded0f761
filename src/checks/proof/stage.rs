//! Where the meter really is. It reads on both sides of each edge of the black box, whose place every generator knows.

use super::gross::LEAST_CONTRAST;
use super::level::{Level, at};
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

/// How far from its place the meter may be. A spot of any size reads half on an edge, so its size does not matter.
const BY_STAGE_MM: f64 = 4.0;
const BY_HAND_MM: f64 = 15.0;
/// Grey gives from about a sixth to a third of white. These are the shares that lie nearer to it than to black or white.
const GREY_SHARES: std::ops::Range<f64> = 0.08..0.6;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Inside,
    Outside,
}

/// Gives a place on each side of each edge of the box.
fn places(model: &Model, apart_mm: f64) -> Vec<(Target, Side)> {
    let size = model.size();
    let mut all = Vec::new();
    for (third, inwards) in [(1.0, 1.0), (2.0, -1.0)] {
        for across in [true, false] {
            for (side, sign) in [(Side::Outside, -1.0), (Side::Inside, 1.0)] {
                let near_edge = |length: f64| third * length / 3.0 + sign * inwards * apart_mm;
                let mut place = model.centre();
                if across {
                    place.x_mm = near_edge(size.width);
                } else {
                    place.y_mm = near_edge(size.height);
                }
                all.push((Target { place, point: None }, side));
            }
        }
    }
    all
}

/// Fails if the box is not where it should be. Says whether any of it could be seen, which a dead region may prevent.
pub fn check_place(model: &Model, bench: &mut Bench) -> BenchResult<bool> {
    if !bench.traits.meter_is_placed {
        return Ok(true);
    }
    let apart_mm = if bench.light.has_stage() {
        BY_STAGE_MM
    } else {
        BY_HAND_MM
    };
    let mut is_seen = false;
    let mut all = places(model, apart_mm);
    all.retain(|(target, _)| !bench.light.has_probe_at(target.place));
    // Where the panel works, its black and its grey differ too little from place to place to be read again.
    let mut ends = None;
    for (target, side) in all {
        let with_box = Level::read(Pattern::GreyBox, target, bench)?;
        if ends.is_some_and(|ends| side_of(with_box, ends) == Some(side)) {
            continue;
        }
        let Some(local_ends) = black_and_grey(target, model, bench)? else {
            continue;
        };
        if side_of(with_box, local_ends) != Some(side) {
            let detail = format!(
                "the edge of the black box is not {}, to within {apart_mm} mm: the meter is not where it was sent, or the generator draws no box",
                at(target.place)
            );
            return Err(BenchError::new(ErrorKind::MeterPlace, detail));
        }
        is_seen = true;
        ends = Some(local_ends);
    }
    Ok(is_seen)
}

pub fn lost_meter() -> BenchError {
    let detail = "the meter sees no picture near the middle of the panel; see that it points there";
    BenchError::new(ErrorKind::MeterPlace, detail)
}

/// Reads black and grey, or gives `None` where the panel does not follow the picture.
fn black_and_grey(
    target: Target,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Option<[f64; 2]>> {
    let white = Level::read(Pattern::White, target, bench)?.nits;
    let black = Level::read(Pattern::Black, target, bench)?.nits;
    // A spot that lies mostly on a dead region reads only what is beside that.
    let brightest = bench.light.log().brightest().0;
    let least_white = model.running.white_cd_m2.0.max(brightest / 2.0);
    if white < least_white || white < LEAST_CONTRAST * black {
        return Ok(None);
    }
    let grey = Level::read(Pattern::Grey, target, bench)?;
    check_grey((grey.nits - black) / white, target)?;
    Ok(Some([black, grey.nits]))
}

/// Fails unless grey gives a likely share of white.
pub fn check_grey(share: f64, target: Target) -> BenchResult<()> {
    if GREY_SHARES.contains(&share) {
        return Ok(());
    }
    Err(super::impossible(format!(
        "grey {} gives {:.0} % of white: the generator shows a wrong pattern",
        at(target.place),
        100.0 * share
    )))
}

fn side_of(with_box: Level, [black, grey]: [f64; 2]) -> Option<Side> {
    match (with_box.nits - black) / (grey - black) {
        -0.5..0.5 => Some(Side::Inside),
        0.5..1.5 => Some(Side::Outside),
        _ => None,
    }
}
