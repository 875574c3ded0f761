//! Single subpixels that are dead or stuck.

use super::found::{
    BLURRED_INTO, CLOSE_UP, DEVIATIONS, Field, Found, Kind, LOCAL_DEVIATIONS, MOST_OF_A_KIND,
};
use super::{Grid, SizeMm, robust_deviation};
use rayon::prelude::*;

/// Wherever a dot falls, its strongest pixel has at least this share of its light.
const PEAK_SHARE: f32 = 0.2;

#[derive(Clone, Copy)]
struct Peak {
    x: usize,
    y: usize,
    height: f32,
}

impl Peak {
    fn squared_distance(self, x: usize, y: usize) -> usize {
        self.x.abs_diff(x).pow(2) + self.y.abs_diff(y).pow(2)
    }
}

pub struct Dots {
    /// The strongest dot comes first.
    pub found: Vec<Found>,
    /// These dots lie in surroundings that are just as uneven.
    pub in_moire: Vec<Found>,
}

/// Looks for bright dots on black, and for dark ones otherwise.
pub struct DotSearch<'a> {
    departures: &'a Grid,
    field: Field<'a>,
    sign: f32,
    /// What noise alone may add up to.
    pub noise_floor: f32,
}

impl<'a> DotSearch<'a> {
    pub fn new(departures: &'a Grid, field: Field<'a>) -> Self {
        let sign = match field {
            Field::Black(_) => 1.0,
            _ => -1.0,
        };
        let mut search = Self {
            departures,
            field,
            sign,
            noise_floor: 0.0,
        };
        let mut sums = Vec::new();
        for y in inner(departures.height).step_by(13) {
            for x in inner(departures.width).step_by(29) {
                sums.push(search.sum_around(x, y));
            }
        }
        search.noise_floor = DEVIATIONS * robust_deviation(sums.into_iter());
        search
    }

    pub fn find(&self, least: f32, size: SizeMm) -> Dots {
        let least = least.max(self.noise_floor);
        let mut peaks: Vec<Peak> = inner(self.departures.height)
            .into_par_iter()
            .flat_map_iter(|y| self.peaks_in_row(y, least))
            .collect();
        peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        let mut dots: Vec<Peak> = Vec::new();
        for peak in peaks {
            if dots.len() < MOST_OF_A_KIND && !dots.iter().any(|&dot| self.is_part_of(peak, dot)) {
                dots.push(peak);
            }
        }
        let (dots, in_moire): (Vec<Peak>, Vec<Peak>) =
            dots.into_iter().partition(|&dot| self.stands_out(dot));
        let describe = |all: &[Peak]| all.iter().map(|&dot| self.found(dot, all, size)).collect();
        Dots {
            found: describe(&dots),
            in_moire: describe(&in_moire),
        }
    }

    fn stands_out(&self, dot: Peak) -> bool {
        const REACH: usize = 16;
        let near = |middle: usize, count: usize| {
            let inner = inner(count);
            middle.saturating_sub(REACH).max(inner.start)..(middle + REACH).min(inner.end)
        };
        let mut sums = Vec::new();
        for y in near(dot.y, self.departures.height).step_by(3) {
            sums.extend(near(dot.x, self.departures.width).map(|x| self.sum_around(x, y)));
        }
        self.sum_around(dot.x, dot.y) > LOCAL_DEVIATIONS * robust_deviation(sums.into_iter())
    }

    fn at(&self, x: usize, y: usize) -> f32 {
        self.sign * self.departures.row(y)[x]
    }

    fn sum_around(&self, x: usize, y: usize) -> f32 {
        let mut sum = 0.0;
        for row in y - 1..=y + 1 {
            sum += self.departures.row(row)[x - 1..=x + 1].iter().sum::<f32>();
        }
        self.sign * sum
    }

    /// Sums a dot's light over the pixels around it. One that is nearer to another dot is that one's, and one that is
    /// as near is shared.
    fn own_light(&self, dot: Peak, all: &[Peak]) -> f32 {
        let mut light = 0.0;
        for y in dot.y - BLURRED_INTO..=dot.y + BLURRED_INTO {
            for x in dot.x - BLURRED_INTO..=dot.x + BLURRED_INTO {
                let to_dot = dot.squared_distance(x, y);
                let distances = all.iter().map(|other| other.squared_distance(x, y));
                if distances.clone().all(|distance| distance >= to_dot) {
                    let sharers = distances.filter(|&distance| distance == to_dot).count();
                    light += self.at(x, y) / sharers as f32;
                }
            }
        }
        light
    }

    fn peaks_in_row(&self, y: usize, least: f32) -> Vec<Peak> {
        let row = self.departures.row(y);
        let is_strong = |value: f32| self.sign * value > PEAK_SHARE * least;
        let mut peaks = Vec::new();
        // Most rows hold nothing, and this finds that in vector instructions.
        if !row.iter().fold(false, |any, &value| any | is_strong(value)) {
            return peaks;
        }
        for x in inner(row.len()).filter(|&x| is_strong(row[x])) {
            if self.sum_around(x, y) >= least {
                let height = self.at(x, y);
                peaks.push(Peak { x, y, height });
            }
        }
        peaks
    }

    /// A strong dot's skirt or its clipped top is not a second dot. That takes a valley between the two.
    fn is_part_of(&self, peak: Peak, dot: Peak) -> bool {
        const VALLEY_UNDER: f32 = 0.9;
        let steps = peak.x.abs_diff(dot.x).max(peak.y.abs_diff(dot.y));
        let is_valley = |step: usize| {
            let between =
                |from: usize, to: usize| (from * (steps - step) + to * step + steps / 2) / steps;
            self.at(between(peak.x, dot.x), between(peak.y, dot.y)) < VALLEY_UNDER * peak.height
        };
        let is_ringing = steps <= BLURRED_INTO && 2.0 * peak.height < dot.height;
        is_ringing || (steps <= CLOSE_UP && !(1..steps).any(is_valley))
    }

    fn found(&self, dot: Peak, all: &[Peak], size: SizeMm) -> Found {
        let Peak { x, y, .. } = dot;
        let (kind, strength) = match self.field {
            // Its light cannot count it: one red subpixel outshines two blue ones.
            Field::Black(_) => (Kind::BrightDot, 1.0),
            _ => (Kind::DarkDot, self.own_light(dot, all).round().max(1.0)),
        };
        Found {
            kind,
            place: self
                .departures
                .place_of(x as f32 + 0.5, y as f32 + 0.5, size),
            strength,
            picture: self.departures.around(x, y, CLOSE_UP),
        }
    }
}

/// Gives the pixels that have room for a sum around them.
fn inner(count: usize) -> std::ops::Range<usize> {
    BLURRED_INTO..count.saturating_sub(BLURRED_INTO)
}
