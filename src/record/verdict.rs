//! Verdicts, and how many make one.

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
    /// Whether it says something of the panel.
    pub fn is_on_panel(self) -> bool {
        matches!(self, Self::Pass | Self::Fail)
    }

    /// The verdict of a whole. ERROR outranks FAIL, because a station that is at fault must not scrap a panel. A
    /// whole with a part missing, or with no parts, never passes.
    pub fn of_all(parts: impl IntoIterator<Item = Verdict>) -> Verdict {
        let parts: Vec<Verdict> = parts.into_iter().collect();
        let worst = [Self::Aborted, Self::Error, Self::Fail]
            .into_iter()
            .find(|verdict| parts.contains(verdict));
        let complete = parts.contains(&Self::Pass) && !parts.contains(&Self::Skipped);
        worst.unwrap_or(if complete { Self::Pass } else { Self::Error })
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
