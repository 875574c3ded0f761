//! What a measurement's errors would cost on an ordinary process, and not on panels that are all near a limit.

/// The ordinary process is normal, with its nearer limit this many standard deviations from its mean. That is a Cpk of 1,
/// and puts 1,350 panels in a million beyond each limit.
const DEVIATIONS: f64 = 3.0;

/// Gives the chance that a standard normal variable is under `z`.
fn under(z: f64) -> f64 {
    puruspe::erfc(-z / std::f64::consts::SQRT_2) / 2.0
}

/// Sums of chances, over the figures that were compared.
#[derive(Debug, Clone, Copy, Default)]
pub struct Risk {
    figures: u32,
    bad_passes: f64,
    good_fails: f64,
}

impl Risk {
    /// `favour` is how far the error and any guard band together moved one figure towards passing. `usual_margin` is how
    /// far inside its limit the process's mean lies.
    pub fn add(&mut self, favour: f64, usual_margin: f64) {
        let shift = favour / (usual_margin / DEVIATIONS);
        let newly_passing = under(-DEVIATIONS) - under(-DEVIATIONS - shift);
        self.figures += 1;
        self.bad_passes += newly_passing.max(0.0);
        self.good_fails += (-newly_passing).max(0.0);
    }

    pub fn merge(&mut self, other: Self) {
        self.figures += other.figures;
        self.bad_passes += other.bad_passes;
        self.good_fails += other.good_fails;
    }

    /// Gives bad panels passed and good ones failed, in a million made. The result is `None` if no figure was near its limit.
    pub fn per_million(self) -> Option<[f64; 2]> {
        if self.figures == 0 {
            return None;
        }
        let figures = f64::from(self.figures);
        Some([self.bad_passes, self.good_fails].map(|sum| 1e6 * sum / figures))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_of_one_deviation_passes_the_panels_between_three_and_four() {
        // From a table of the normal distribution: 22,750, 1,350 and 32 in a million lie beyond 2, 3 and 4.
        for (favour, expected) in [(10.0, [1318.0, 0.0]), (-10.0, [0.0, 21_400.0])] {
            let mut risk = Risk::default();
            risk.add(favour, 30.0);
            assert_eq!(risk.per_million().unwrap().map(f64::round), expected);
        }
    }
}
