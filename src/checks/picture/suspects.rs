//! Finds the places whose readings so far do not look like a good panel on a good bench.
//!
//! A suspect costs only time, since nothing is judged until it has been read again in full. So these bounds are tight.

use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::checks::proof::gross::{self, PRIMARIES};
use crate::checks::proof::level::{Level, disagreement};
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// A colour gives the same share of white all over a panel, to within this part of that share.
const SHARES_AGREE: f64 = 0.06;
/// Whites of one place that are read within this time of each other differ by less than this share.
const SOON: Duration = Duration::from_secs(5);
const WHITES_AGREE: f64 = 0.015;

/// The latest readings of one place.
struct Readings {
    target: Target,
    white: Level,
    black: Option<Level>,
    primaries: [Option<Level>; 3],
    is_steady: bool,
}

impl Readings {
    /// Gives `None` if white has not been read there.
    fn of(target: Target, bench: &Bench) -> BenchResult<Option<Self>> {
        let log = bench.light.log();
        let latest = |pattern| {
            let reading = log.latest(Stop::new(pattern, target));
            reading.map(|reading| Level::of(reading, bench)).transpose()
        };
        let white = Stop::new(Pattern::White, target);
        let Some(last) = log.of(white).next_back() else {
            return Ok(None);
        };
        let mut whites = Vec::new();
        for entry in log.of(white) {
            if entry.lit_for.abs_diff(last.lit_for) < SOON {
                whites.push(Level::of(entry.reading, bench)?);
            }
        }
        let [red, green, blue] = PRIMARIES.map(latest);
        Ok(Some(Self {
            target,
            white: Level::of(last.reading, bench)?,
            black: latest(Pattern::Black)?,
            primaries: [red?, green?, blue?],
            is_steady: disagreement(&whites, WHITES_AGREE).is_none(),
        }))
    }

    fn share(&self, primary: usize) -> Option<f64> {
        Some(self.primaries[primary]?.nits / self.white.nits)
    }

    fn looks_wrong(&self, model: &Model) -> bool {
        let white = self.white;
        let is_grey = |black: Level| white.nits / black.nits < gross::least_contrast(model);
        let is_wrong = |(primary, level): (usize, &Option<Level>)| {
            level.is_some_and(|level| !gross::is_own_color(primary, level, white))
        };
        white.nits < model.running.white_cd_m2.0
            || gross::is_tinted(white, model)
            || self.black.is_some_and(is_grey)
            || self.primaries.iter().enumerate().any(is_wrong)
    }
}

fn every_place(bench: &Bench) -> BenchResult<Vec<Readings>> {
    let mut all: Vec<Readings> = Vec::new();
    for entry in bench.light.log().all() {
        if all
            .iter()
            .all(|listed| listed.target.place != entry.stop.place())
        {
            all.extend(Readings::of(entry.stop.target, bench)?);
        }
    }
    Ok(all)
}

/// Gives the places that look wrong by themselves. These can be told before the route has been followed.
pub fn plain(model: &Model, bench: &Bench) -> BenchResult<Vec<Target>> {
    let mut all = every_place(bench)?;
    all.retain(|place| place.looks_wrong(model));
    // The darkest is the least likely to lie on the border of a dead region.
    all.sort_by(|a, b| a.white.nits.total_cmp(&b.white.nits));
    Ok(all.iter().map(|place| place.target).collect())
}

/// Gives the places that look wrong by themselves, and then those that disagree with the others.
pub fn all(model: &Model, bench: &Bench) -> BenchResult<Vec<Target>> {
    let places = every_place(bench)?;
    let mut suspects = plain(model, bench)?;
    let unsteady = places.iter().filter(|place| !place.is_steady);
    suspects.extend(unsteady.map(|place| place.target));
    let mut usual_shares = Vec::new();
    for primary in 0..PRIMARIES.len() {
        let mut shares: Vec<(Target, f64)> = places
            .iter()
            .filter_map(|place| Some((place.target, place.share(primary)?)))
            .collect();
        shares.sort_by(|a, b| a.1.total_cmp(&b.1));
        if let (Some(&(lowest, least)), Some(&(highest, most))) = (shares.first(), shares.last())
            && most > (1.0 + SHARES_AGREE) * least
        {
            suspects.extend([highest, lowest]);
        }
        usual_shares.push(shares.get(shares.len() / 2).map(|&(_, share)| share));
    }
    if !is_likely_mix(&usual_shares, bench) {
        let colored = places
            .iter()
            .filter(|place| place.primaries.iter().any(Option::is_some));
        suspects.extend(colored.map(|place| place.target));
    }
    Ok(suspects)
}

/// Says whether the colours that were read make up white, or can with those that were not.
fn is_likely_mix(shares: &[Option<f64>], bench: &Bench) -> bool {
    let tolerance = bench.traits.additivity;
    match *shares {
        [Some(red), _, Some(blue)] if !bench.traits.reads_color && blue > red => false,
        [Some(red), Some(green), Some(blue)] => {
            (1.0 - 2.0 * tolerance..1.0 + tolerance).contains(&(red + green + blue))
        }
        _ => true,
    }
}
