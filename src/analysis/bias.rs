//! The bias between two ways of measuring the same parts, by Student's paired test.

use super::capability::mean;
use super::estimate::mean_and_deviation;
use serde::Serialize;

/// The interval misses the true bias this often.
const RISK: f64 = 0.05;
/// Figures that differ by less than this share are equal. Converting a unit leaves such traces.
const ROUNDING: f64 = 1e-12;

/// Each difference is the second figure of a pair less the first.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Bias {
    pub n: usize,
    pub mean_first: Option<f64>,
    pub mean_second: Option<f64>,
    /// The mean of the differences.
    pub bias: Option<f64>,
    /// The sample standard deviation of the differences. It takes two pairs, as the figures below do.
    pub sigma: Option<f64>,
    /// The 95 % confidence interval of the bias.
    pub interval: Option<[f64; 2]>,
    pub p_value: Option<f64>,
    /// Whether zero lies outside the interval.
    pub significant: Option<bool>,
}

fn difference([first, second]: [f64; 2]) -> f64 {
    if (second - first).abs() <= ROUNDING * first.abs() {
        return 0.0;
    }
    second - first
}

/// Gives the chance that Student's t lies further from zero than `t`.
fn both_tails(t: f64, freedom: f64) -> f64 {
    puruspe::betai(freedom / 2.0, 0.5, freedom / (freedom + t * t))
}

fn critical_t(freedom: f64) -> f64 {
    // The largest value is 12.7, with one degree of freedom.
    let (mut low, mut high) = (1.0f64, 13.0);
    for _ in 0..50 {
        let middle = low.midpoint(high);
        if both_tails(middle, freedom) > RISK {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

impl Bias {
    pub fn of(pairs: &[[f64; 2]]) -> Self {
        if pairs.is_empty() {
            return Self::default();
        }
        let differences: Vec<f64> = pairs.iter().copied().map(difference).collect();
        let (bias, sigma) = mean_and_deviation(&differences);
        let mut found = Self {
            n: pairs.len(),
            mean_first: Some(mean(pairs.iter().map(|pair| pair[0]))),
            mean_second: Some(mean(pairs.iter().map(|pair| pair[1]))),
            bias: Some(bias),
            ..Self::default()
        };
        if !sigma.is_finite() {
            return found;
        }
        let count = pairs.len() as f64;
        let error = sigma / count.sqrt();
        let reach = critical_t(count - 1.0) * error;
        let t = if bias == 0.0 { 0.0 } else { bias / error };
        found.sigma = Some(sigma);
        found.interval = Some([bias - reach, bias + reach]);
        found.p_value = Some(both_tails(t, count - 1.0));
        found.significant = Some(bias.abs() > reach);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_near(found: f64, expected: f64) {
        assert!((found / expected - 1.0).abs() < 1e-7, "{found} {expected}");
    }

    #[test]
    fn students_t_is_scipys() {
        // These are from SciPy 1.17.1: `scipy.stats.t.ppf(0.975, freedom)`.
        for (freedom, t) in [
            (1.0, 12.706204736174694),
            (2.0, 4.302652729749462),
            (9.0, 2.262157162798205),
            (29.0, 2.045229642132703),
            (1e3, 1.9623390808264083),
            (1e6, 1.959966356814107),
        ] {
            assert_near(critical_t(freedom), t);
        }
    }

    #[test]
    fn a_paired_test_is_scipys() {
        let first = [220.1, 214.7, 231.9, 208.3, 225.6, 219.2, 227.4, 211.8];
        let high = [226.0, 219.1, 239.2, 212.0, 233.1, 224.3, 231.0, 219.5];
        let alike = [221.0, 213.1, 233.2, 207.0, 226.1, 218.3, 229.0, 212.5];
        // These are from SciPy 1.17.1: the `confidence_interval()` and `pvalue` of `scipy.stats.ttest_rel(second, first)`.
        for (second, interval, p) in [
            (&high[..], [4.2270091707, 7.0729908293], 3.237333679e-5),
            (&high[..2], [-4.3796535521, 14.6796535521], 0.09206441138),
            (&alike[..], [-0.8826514335, 1.1826514335], 0.74132386585),
        ] {
            let pairs: Vec<_> = first.iter().zip(second).map(|(&a, &b)| [a, b]).collect();
            let found = Bias::of(&pairs);
            assert_near(found.interval.unwrap()[0], interval[0]);
            assert_near(found.interval.unwrap()[1], interval[1]);
            assert_near(found.p_value.unwrap(), p);
            assert_eq!(found.significant, Some(p < RISK));
        }
    }

    #[test]
    fn one_pair_has_no_interval_and_equal_figures_have_no_bias() {
        let one = Bias::of(&[[2.0, 3.0]]);
        assert_eq!((one.bias, one.interval), (Some(1.0), None));
        let equal = Bias::of(&[[0.3, 0.1 + 0.2]; 3]);
        assert_eq!((equal.bias, equal.significant), (Some(0.0), Some(false)));
        let shifted = Bias::of(&[[1.0, 2.0], [5.0, 6.0]]);
        assert_eq!(shifted.interval, Some([1.0, 1.0]));
        assert_eq!(shifted.p_value, Some(0.0));
    }
}
