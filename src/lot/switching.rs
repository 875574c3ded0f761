//! Z1.4's rules for switching between normal, tightened and reduced inspection, for one class of defect.

use crate::analysis::sampling::Severity;

/// The result of an earlier lot.
#[derive(Debug, Clone, Copy)]
pub struct Past {
    pub severity: Severity,
    pub accepted: bool,
    /// Whether the lot had no more defective units than the accept number. Under reduced inspection a lot can be accepted with
    /// more.
    pub clean: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    At(Severity),
    /// Inspection is normal, or reduced if QA agrees.
    MayReduce,
    /// Inspection stops until the supplier has fixed its process. It then resumes as tightened.
    Stopped,
}

pub fn next(history: &[Past]) -> Next {
    let mut next = Next::At(Severity::Normal);
    let mut period: Vec<Past> = Vec::new();
    for &lot in history {
        let has_switched = matches!(period.last(), Some(last) if last.severity != lot.severity);
        if next == Next::Stopped || has_switched {
            period.clear();
        }
        period.push(lot);
        let rejected_in_last = |count: usize| {
            let latest = period.iter().rev().take(count);
            latest.filter(|lot| !lot.accepted).count()
        };
        let accepted_in_a_row =
            |count: usize| period.len() >= count && rejected_in_last(count) == 0;
        next = match lot.severity {
            Severity::Normal if rejected_in_last(5) >= 2 => Next::At(Severity::Tightened),
            Severity::Normal if accepted_in_a_row(10) => Next::MayReduce,
            Severity::Tightened if rejected_in_last(usize::MAX) >= 5 => Next::Stopped,
            Severity::Tightened if accepted_in_a_row(5) => Next::At(Severity::Normal),
            Severity::Reduced if !lot.clean => Next::At(Severity::Normal),
            same => Next::At(same),
        };
    }
    next
}

#[cfg(test)]
mod tests {
    use super::*;
    use Severity::*;

    /// `a` is accepted, `r` rejected, and `b` between the two numbers. Each lot is inspected as the rules say.
    fn after(lots: &str) -> Next {
        let mut history = Vec::new();
        for lot in lots.chars().filter(|&lot| lot != ' ') {
            let severity = match next(&history) {
                Next::At(severity) => severity,
                Next::MayReduce => Reduced,
                Next::Stopped => Tightened,
            };
            history.push(Past {
                severity,
                accepted: lot != 'r',
                clean: lot == 'a',
            });
        }
        next(&history)
    }

    #[test]
    fn each_switch_comes_at_its_own_lot_and_not_before() {
        for (lots, expected) in [
            ("", Next::At(Normal)),
            ("raaaar", Next::At(Normal)),
            ("raaar", Next::At(Tightened)),
            ("rr aaaa", Next::At(Tightened)),
            ("rr aaaaa r", Next::At(Normal)),
            ("rr rarrar", Next::At(Tightened)),
            ("rr rarrarr", Next::Stopped),
            ("rr rrrrr r", Next::At(Tightened)),
            ("aaaaaaaaa", Next::At(Normal)),
            ("aaaaaaaaaa", Next::MayReduce),
            ("aaaaaaaaaa a", Next::At(Reduced)),
            ("aaaaaaaaaa b", Next::At(Normal)),
            ("aaaaaaaaaa r a", Next::At(Normal)),
        ] {
            assert_eq!(after(lots), expected, "{lots}");
        }
    }
}
