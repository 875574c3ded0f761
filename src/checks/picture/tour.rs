//! The quick look at a panel: a second pattern at a few stops of the meter's route, or at every probe.

use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::roles::{Reading, Target};
use crate::bench::route::Stop;
use crate::checks::proof::fields::unrepeatable;
use crate::checks::proof::level::{Level, RETURNS_WITHIN};
use crate::checks::proof::mosaic::{self, Landmark};
use crate::checks::proof::places;
use crate::checks::{Sheet, luminance};
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::Pattern::{self, Black, Blue, Green, Mosaic, Red, White};

/// A corner is seldom as bright as its neighbour, so one within this share of it is worth going back to. Other neighbours
/// are often that close, and are doubted only if they read the very same.
const UNCHANGED_AT_CORNER: f64 = 0.005;
/// This many whites within `LEVEL_WITHIN` of the brightest look like the top of a meter's range.
const LEVEL_WHITES: usize = 4;
const LEVEL_WITHIN: f64 = 0.01;
/// A saturating meter would hide how much brighter the brightest point is. More than this is worth a second look.
const BRIGHTER_BY: f64 = 0.02;

/// Every probe reads red, which shows each region and each probe at once. One reads black and blue, and green is what
/// red and blue leave of white.
pub fn read_probes(model: &Model, bench: &mut Bench) -> BenchResult<()> {
    let probed = places::probed(model, bench);
    if let Some(&first) = probed.first() {
        bench.read_light(Black, first)?;
        bench.read_probes(Red, &probed, Stop::new(Blue, first))?;
    }
    let whites: Vec<Stop> = probed
        .iter()
        .map(|&target| Stop::new(White, target))
        .collect();
    bench.light.extend_route(&whites);
    Ok(())
}

/// Puts a second pattern on the route at the centre and in each quarter, and gives the landmarks.
pub fn add_second_patterns(model: &Model, bench: &mut Bench) -> Vec<(Target, Landmark)> {
    let mut landmarks = Vec::new();
    if !places::probes_cover_regions(model, bench) {
        let [top_left, top_right, bottom_left, bottom_right] = places::quarters(model);
        add_with_white(Red, top_right, bench);
        add_with_white(Green, Target::centre(model), bench);
        add_with_white(Blue, bottom_left, bench);
        for target in [top_left, bottom_right] {
            if has_black_in_quarter_of(target, model, bench) {
                continue;
            }
            // The mosaic also shows a stage whose moves are too short or too long.
            let is_landmark = Landmark::at(target.place, model) == Some(Landmark::Crossing)
                && bench.light.has_stage()
                && !bench.light.has_probe_at(target.place);
            add_with_white(if is_landmark { Mosaic } else { Red }, target, bench);
            if is_landmark {
                landmarks.push((target, Landmark::Crossing));
            }
        }
    }
    landmarks.extend(add_landmarks(model, bench));
    landmarks
}

fn add_with_white(pattern: Pattern, target: Target, bench: &mut Bench) {
    if bench.light.can_read_at(target.place) {
        let stops = [White, pattern].map(|shown| Stop::new(shown, target));
        bench.light.extend_route(&stops);
    }
}

fn has_black_in_quarter_of(target: Target, model: &Model, bench: &Bench) -> bool {
    let mut readings = bench.light.log().all().iter();
    readings.any(|entry| {
        entry.stop.pattern == Black
            && places::share_a_quarter(entry.stop.place(), target.place, model)
    })
}

/// Puts the mosaic on the route at its last landmarks, where a stage that loses steps is furthest off.
fn add_landmarks(model: &Model, bench: &mut Bench) -> Vec<(Target, Landmark)> {
    use Landmark::{BlackSquare, Flat, Upright, WhiteSquare};
    // A hand is not exact enough to hit a border.
    let wanted: &[Landmark] = if bench.light.has_stage() {
        &[Upright, Flat, WhiteSquare]
    } else {
        &[WhiteSquare, BlackSquare]
    };
    let last_of = |kind: Landmark, bench: &Bench| {
        let mut moved = moved_whites(bench).into_iter();
        let last = moved.rfind(|stop| Landmark::at(stop.place(), model) == Some(kind))?;
        Some((last.target, kind))
    };
    if moved_whites(bench).is_empty() || !bench.traits.meter_is_placed {
        return Vec::new();
    }
    for &kind in wanted {
        if last_of(kind, bench).is_none() {
            let example = places::at_shares(kind.example(), model);
            bench.light.extend_route(&[Stop::new(White, example)]);
        }
    }
    let landmarks: Vec<_> = wanted
        .iter()
        .filter_map(|&kind| last_of(kind, bench))
        .collect();
    for &(target, _) in &landmarks {
        bench.light.extend_route(&[Stop::new(Mosaic, target)]);
    }
    landmarks
}

/// A mosaic is compared with white, so only a place where white is read can be a landmark.
fn moved_whites(bench: &Bench) -> Vec<Stop> {
    let route = bench.light.route().stops();
    route
        .filter(|stop| stop.pattern == White)
        .filter(|stop| !bench.light.has_probe_at(stop.place()))
        .collect()
}

/// Takes every reading of the route, and shows each point as it comes.
pub fn follow(bench: &mut Bench, sheet: &Sheet) -> BenchResult<()> {
    let stops: Vec<Stop> = bench.light.route().stops().collect();
    for Stop { pattern, target } in stops {
        let reading = bench.shared_light(pattern, target)?;
        if let (White, Some(number), Reading::Valid(light)) = (pattern, target.point, reading) {
            sheet.preview(&luminance::point(number, target.place).judge(light.luminance.0));
        }
    }
    Ok(())
}

/// Goes back to each white that nothing else vouches for, and reads it again after another pattern. Gives the further
/// landmarks that it has read.
pub fn confirm_whites(
    landmarks: &[(Target, Landmark)],
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Vec<(Target, Landmark)>> {
    let whites = moved_whites_read(bench)?;
    let mut doubted = unchanged(&whites, landmarks, model);
    doubted.extend(unvouched_brightest(&whites, bench));
    if !mosaic::landmarks_fit(landmarks, bench)? {
        doubted.extend(landmarks.iter().map(|(target, _)| target.place));
    }
    let mut in_turn: Vec<(Target, Level)> = Vec::new();
    for &(target, level) in whites.iter().rev() {
        if doubted.contains(&target.place)
            && in_turn.iter().all(|listed| listed.0.place != target.place)
        {
            in_turn.push((target, level));
        }
    }
    if let Some(&(target, _)) = in_turn.first()
        && bench.light.has_stage()
        && bench.light.is_aimed_at(target.place)
    {
        // The move to it may be the one that was missed, so it is made again.
        bench.light.move_to(Target::centre(model))?;
    }
    let mut further = Vec::new();
    for (target, first) in in_turn {
        if let Some(landmark) = Landmark::at(target.place, model)
            && bench.light.has_stage()
            && landmarks
                .iter()
                .all(|listed| listed.0.place != target.place)
        {
            bench.read_light(Mosaic, target)?;
            further.push((target, landmark));
        }
        bench.read_light(Green, target)?;
        let second = Level::read(White, target, bench)?;
        if !first.agrees_with(second, RETURNS_WITHIN) {
            return Err(unrepeatable(Stop::new(White, target), (first, second)));
        }
    }
    Ok(further)
}

/// Gives the whites of the meter that is moved, in the order of their reading.
fn moved_whites_read(bench: &Bench) -> BenchResult<Vec<(Target, Level)>> {
    let mut whites = Vec::new();
    for entry in bench.light.log().all() {
        if entry.stop.pattern == White && !bench.light.has_probe_at(entry.stop.place()) {
            whites.push((entry.stop.target, Level::of(entry.reading, bench)?));
        }
    }
    Ok(whites)
}

/// A white that is the same as the one before it is what a frozen meter or a missed move gives.
fn unchanged(
    whites: &[(Target, Level)],
    landmarks: &[(Target, Landmark)],
    model: &Model,
) -> Vec<Place> {
    let landmark_at = |place: Place| {
        let found = landmarks.iter().find(|(target, _)| target.place == place);
        found.map(|&(_, landmark)| landmark)
    };
    let mut places = Vec::new();
    for pair in whites.windows(2) {
        let [(before, earlier), (target, level)] = [pair[0], pair[1]];
        // Two corners are often alike. Between a white square and a black one, the mosaic shows whether the meter moved.
        let ends = [before.place, target.place].map(landmark_at);
        let is_move_proved = ends.contains(&Some(Landmark::WhiteSquare))
            && ends.contains(&Some(Landmark::BlackSquare));
        let share = if places::is_corner(target.place, model) && !is_move_proved {
            UNCHANGED_AT_CORNER
        } else {
            0.0
        };
        if before.place != target.place && (level.nits / earlier.nits - 1.0).abs() <= share {
            places.push(target.place);
        }
    }
    places
}

/// Gives the whites that a saturating meter may have cut off, unless green shows that it has not. Red and blue give too
/// little of white to show it.
fn unvouched_brightest(whites: &[(Target, Level)], bench: &Bench) -> Vec<Place> {
    let log = bench.light.log();
    let is_vouched = |target| log.latest(Stop::new(Green, target)).is_some();
    let mut whites = whites.to_vec();
    whites.sort_by(|a, b| b.1.nits.total_cmp(&a.1.nits));
    whites.dedup_by(|a, b| a.0.place == b.0.place);
    let Some(&(brightest, most)) = whites.first() else {
        return Vec::new();
    };
    let vouched = whites.iter().find(|(target, _)| is_vouched(*target));
    let most_vouched = vouched.map_or(0.0, |(_, level)| level.nits);
    whites.retain(|(_, level)| level.nits >= (1.0 - LEVEL_WITHIN) * most.nits);
    if whites.len() >= LEVEL_WHITES {
        whites.retain(|(target, _)| !is_vouched(*target));
        whites.iter().map(|(target, _)| target.place).collect()
    } else if most.nits > (1.0 + BRIGHTER_BY) * most_vouched {
        vec![brightest.place]
    } else {
        Vec::new()
    }
}
