//! Verdicts, and how those of parts combine into one.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    Pass,
    /// The panel is at fault.
    Fail,
    /// The station is at fault, and nothing is known of the panel.
    Error,
    /// A person, a signal or a crash stopped the run.
    Aborted,
    /// A measurement that was planned and not taken.
    Skipped,
}

crate::base::stored_words!(Verdict { Pass = "PASS", Fail = "FAIL", Error = "ERROR", Aborted = "ABORTED", Skipped = "SKIPPED" });

impl Verdict {
    pub fn is_on_panel(self) -> bool {
        matches!(self, Self::Pass | Self::Fail)
    }

    /// Combines the verdicts of parts into that of the whole. ERROR outranks FAIL, because a station that is at fault
    /// must not scrap a panel. A whole with a part missing, or with no parts, never passes.
    pub fn of_all(parts: impl IntoIterator<Item = Verdict>) -> Verdict {
        let parts: Vec<Verdict> = parts.into_iter().collect();
        for worst in [Self::Aborted, Self::Error, Self::Fail] {
            if parts.contains(&worst) {
                return worst;
            }
        }
        if parts.contains(&Self::Pass) && !parts.contains(&Self::Skipped) {
            Self::Pass
        } else {
            Self::Error
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{self, *};

    #[test]
    fn only_a_complete_run_passes() {
        assert_eq!(Verdict::of_all([Pass, Pass]), Pass);
        assert_eq!(Verdict::of_all([]), Error);
        assert_eq!(Verdict::of_all([Pass, Skipped]), Error);
        assert_eq!(Verdict::of_all([Pass, Fail, Skipped]), Fail);
        assert_eq!(Verdict::of_all([Fail, Error]), Error);
        assert_eq!(Verdict::of_all([Error, Aborted]), Aborted);
    }
}
