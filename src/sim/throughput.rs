//! How many panels an hour one operator gets from several whole fixtures.

const HOUR_S: f64 = 3600.0;

/// The handling time that is used if none is given. It is assumed, and not measured.
pub const ASSUMED_HANDLING_S: f64 = 8.0;

/// One operator and the fixtures that the operator serves. Times are in seconds for one panel.
#[derive(Debug, Clone, Copy)]
pub struct WorkCell {
    pub fixtures: u8,
    /// The time to take one panel out, fit the next and scan it. The fixture stands still meanwhile.
    pub handling_s: f64,
    pub cycle_s: f64,
    /// The part of the cycle that the operator spends on its prompts.
    pub prompts_s: f64,
}

impl WorkCell {
    /// Gives the panels an hour if no fixture ever waited for the operator.
    pub fn fixtures_allow(self) -> f64 {
        f64::from(self.fixtures) * HOUR_S / (self.cycle_s + self.handling_s)
    }

    /// Gives the panels an hour if the operator never waited for a fixture. It is infinite if the operator has no work.
    pub fn operator_allows(self) -> f64 {
        HOUR_S / (self.handling_s + self.prompts_s)
    }

    pub fn is_bound_by_operator(self) -> bool {
        self.operator_allows() < self.fixtures_allow()
    }

    pub fn panels_an_hour(self) -> f64 {
        self.fixtures_allow().min(self.operator_allows())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(fixtures: u8, handling_s: f64, cycle_s: f64, prompts_s: f64) -> (f64, bool) {
        let cell = WorkCell {
            fixtures,
            handling_s,
            cycle_s,
            prompts_s,
        };
        (cell.panels_an_hour().round(), cell.is_bound_by_operator())
    }

    #[test]
    fn fixtures_add_up_until_the_operator_is_always_busy() {
        // 3600 / 33 is 109, 3600 / 15 is 240, and 3600 / 8 is 450.
        assert_eq!(rate(1, 8.0, 25.0, 0.0), (109.0, false));
        assert_eq!(rate(2, 8.0, 25.0, 0.0), (218.0, false));
        assert_eq!(rate(1, 8.0, 7.0, 0.0), (240.0, false));
        assert_eq!(rate(2, 8.0, 7.0, 0.0), (450.0, true));
        assert_eq!(rate(8, 8.0, 25.0, 0.0), (450.0, true));
    }

    #[test]
    fn prompts_are_the_operators_time() {
        // 3600 / 60 is 60, and 3600 / 45 is 80.
        assert_eq!(rate(1, 9.0, 51.0, 36.0), (60.0, false));
        assert_eq!(rate(2, 9.0, 51.0, 36.0), (80.0, true));
    }

    #[test]
    fn an_operator_with_no_work_sets_no_bound() {
        assert_eq!(rate(3, 0.0, 6.0, 0.0), (1800.0, false));
    }
}
