//! Shares that were counted in a sample: how sure they are, and whether they move.

use puruspe::{erfc, ln_gamma};

/// An interval leaves this chance out, and a trend must be less likely than this.
const SIGNIFICANCE: f64 = 0.05;
/// No order of fewer values is unlikely enough to be called a trend.
pub const FEWEST_FOR_TREND: usize = 5;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Proportion {
    pub part: usize,
    pub whole: usize,
}

impl Proportion {
    pub fn share(self) -> Option<f64> {
        match self.whole {
            0 => None,
            whole => Some(self.part as f64 / whole as f64),
        }
    }

    /// Gives Fisher's exact one-sided chance of so large a part, if this sample and the other had one true share.
    pub fn chance_of_exceeding(self, other: Self) -> f64 {
        let ln_choose = |whole: usize, part: usize| {
            let ln_factorial = |count: usize| ln_gamma(count as f64 + 1.0);
            ln_factorial(whole) - ln_factorial(part) - ln_factorial(whole - part)
        };
        let both = self.part + other.part;
        let ln_ways = ln_choose(self.whole + other.whole, both);
        let chance = |part: usize| {
            (ln_choose(self.whole, part) + ln_choose(other.whole, both - part) - ln_ways).exp()
        };
        (self.part..=both.min(self.whole)).map(chance).sum()
    }

    /// Gives Clopper and Pearson's exact two-sided 95 % interval.
    pub fn interval(self) -> Option<(f64, f64)> {
        self.share()?;
        let rest = self.whole - self.part;
        Some((
            1.0 - upper_end(rest, self.whole),
            upper_end(self.part, self.whole),
        ))
    }
}

impl std::iter::Sum for Proportion {
    fn sum<I: Iterator<Item = Self>>(samples: I) -> Self {
        samples.fold(Self::default(), |sum, sample| Self {
            part: sum.part + sample.part,
            whole: sum.whole + sample.whole,
        })
    }
}

/// Finds the share at which a count of `part` or fewer becomes too unlikely.
fn upper_end(part: usize, whole: usize) -> f64 {
    if part == whole {
        return 1.0;
    }
    let (mut low, mut high) = (part as f64 / whole as f64, 1.0);
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        if chance_of_at_most(part, whole, middle) > SIGNIFICANCE / 2.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    (low + high) / 2.0
}

/// Sums the binomial distribution's lower tail. `share` must be above `part / whole`, so that the terms only shrink.
fn chance_of_at_most(part: usize, whole: usize, share: f64) -> f64 {
    let (k, n) = (part as f64, whole as f64);
    let ways = ln_gamma(n + 1.0) - ln_gamma(k + 1.0) - ln_gamma(n - k + 1.0);
    let mut term = (ways + k * share.ln() + (n - k) * (1.0 - share).ln()).exp();
    let mut sum = term;
    for count in (1..=part).rev() {
        term *= count as f64 / (n - count as f64 + 1.0) * (1.0 - share) / share;
        sum += term;
        if term <= sum * f64::EPSILON {
            break;
        }
    }
    sum
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    TooFew,
    /// Chance could well have put the values in this order.
    Unclear,
    Rising,
    Falling,
}

crate::base::stored_words!(Direction {
    TooFew = "too-few",
    Unclear = "unclear",
    Rising = "rising",
    Falling = "falling",
});

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trend {
    pub direction: Direction,
    /// How often a random order would rise or fall as steadily.
    pub chance: Option<f64>,
}

/// Applies the two-sided Mann-Kendall test, with its corrections for ties and for continuity.
pub fn trend(values: &[f64]) -> Trend {
    if values.len() < FEWEST_FOR_TREND {
        return Trend {
            direction: Direction::TooFew,
            chance: None,
        };
    }
    let mut score = 0.0f64;
    for (index, earlier) in values.iter().enumerate() {
        for later in &values[index + 1..] {
            score += f64::from(later.total_cmp(earlier) as i8);
        }
    }
    let spread = |count: usize| (count * (count - 1) * (2 * count + 5)) as f64 / 18.0;
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let ties = sorted
        .chunk_by(|a, b| a == b)
        .map(|tied| spread(tied.len()));
    let variance = spread(values.len()) - ties.sum::<f64>();
    let chance = if score == 0.0 {
        1.0
    } else {
        erfc((score.abs() - 1.0) / (2.0 * variance).sqrt())
    };
    let direction = if chance >= SIGNIFICANCE {
        Direction::Unclear
    } else if score > 0.0 {
        Direction::Rising
    } else {
        Direction::Falling
    };
    Trend {
        direction,
        chance: Some(chance),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Fisher's lady names three or all of four cups rightly in 17 of the 70 ways to choose them.
    #[test]
    fn the_chance_of_a_larger_part_is_fishers() {
        let of_four = |part| Proportion { part, whole: 4 };
        assert!((of_four(3).chance_of_exceeding(of_four(1)) - 17.0 / 70.0).abs() < 1e-9);
        assert!((of_four(4).chance_of_exceeding(of_four(0)) - 1.0 / 70.0).abs() < 1e-9);
        assert!((of_four(0).chance_of_exceeding(Proportion::default()) - 1.0).abs() < 1e-9);
    }

    /// The expected ends are from `scipy.stats.beta.ppf`, in SciPy 1.17.
    #[test]
    fn intervals_are_scipys() {
        for (part, whole, low, high) in [
            (0, 1, 0.0, 0.975),
            (1, 1, 0.025, 1.0),
            (0, 20, 0.0, 0.1684334709830853),
            (1, 20, 0.0012650894979498038, 0.24873276277202777),
            (20, 20, 0.8315665290169146, 1.0),
            (7, 125, 0.022808601047017006, 0.11197920752186949),
            (3, 100_000, 6.186763958922033e-06, 8.7670202566362e-05),
            (5000, 1_000_000, 0.004862691820452957, 0.005140187265579256),
            (40_000, 80_000, 0.4965290430850135, 0.5034709569149864),
        ] {
            let found = Proportion { part, whole }.interval().unwrap();
            assert!(
                (found.0 - low).abs() <= 1e-7 * low,
                "{part}/{whole}: {found:?}"
            );
            assert!(
                (found.1 - high).abs() <= 1e-7 * high,
                "{part}/{whole}: {found:?}"
            );
        }
        assert_eq!(Proportion { part: 0, whole: 0 }.interval(), None);
    }

    /// The expected chances are from the z of `scipy.stats.kendalltau`, scaled by (|S| - 1) / |S| for continuity.
    #[test]
    fn a_trend_needs_more_than_one_bad_lot() {
        let cases: [(&[u8], _, _); 5] = [
            (&[0, 1, 2, 3, 4], Direction::Rising, 0.02748633611151033),
            (
                &[5, 3, 4, 3, 1, 1, 0, 0],
                Direction::Falling,
                0.005327697130745202,
            ),
            (&[0, 0, 0, 1, 1, 1], Direction::Unclear, 0.08085559837005218),
            (
                &[0, 0, 0, 0, 0, 0, 0, 0, 0, 20],
                Direction::Unclear,
                0.16373435432459205,
            ),
            (&[0; 6], Direction::Unclear, 1.0),
        ];
        for (values, direction, chance) in cases {
            let found = trend(&Vec::from_iter(values.iter().map(|&each| f64::from(each))));
            assert_eq!(found.direction, direction, "{values:?}");
            assert!((found.chance.unwrap() - chance).abs() < 1e-9, "{found:?}");
        }
        assert_eq!(trend(&[0.0, 0.1, 0.2, 0.3]).direction, Direction::TooFew);
    }
}
