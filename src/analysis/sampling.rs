//! Single sampling plans of MIL-STD-105E, whose tables are also those of ANSI/ASQ Z1.4.

use serde::{Deserialize, Serialize};

pub const LEVELS: [&str; 7] = ["S-1", "S-2", "S-3", "S-4", "I", "II", "III"];
pub const AQLS: [f64; 16] = [
    0.010, 0.015, 0.025, 0.040, 0.065, 0.10, 0.15, 0.25, 0.40, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0,
];

/// Table I: the largest lot of each row, and its code letter at each level.
const CODE_LETTERS: [(u32, &[u8; 7]); 15] = [
    (8, b"AAAAAAB"),
    (15, b"AAAAABC"),
    (25, b"AABBBCD"),
    (50, b"ABBCCDE"),
    (90, b"BBCCCEF"),
    (150, b"BBCDDFG"),
    (280, b"BCDEEGH"),
    (500, b"BCDEFHJ"),
    (1200, b"CCEFGJK"),
    (3200, b"CDEGHKL"),
    (10_000, b"CDFGJLM"),
    (35_000, b"CDFHKMN"),
    (150_000, b"DEGJLNP"),
    (500_000, b"DEGJMPQ"),
    (u32::MAX, b"DEHKNQR"),
];
const LETTERS: &[u8; 16] = b"ABCDEFGHJKLMNPQR";
/// The sample size of each letter. The last is S, which only an arrow of the tightened table reaches.
const SAMPLES: [u32; 17] = [
    2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150,
];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Normal,
    Tightened,
    Reduced,
}

impl Severity {
    pub const ALL: [Self; 3] = [Self::Normal, Self::Tightened, Self::Reduced];

    pub fn word(self) -> &'static str {
        ["normal", "tightened", "reduced"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SamplingPlan {
    pub letter: char,
    pub aql: f64,
    pub severity: Severity,
    pub sample: u32,
    pub accept: u32,
    pub reject: u32,
}

/// `level` and `aql` are places in `LEVELS` and `AQLS`. A sample as large as the lot means all of it.
pub fn plan(lot_size: u32, level: usize, aql: usize, severity: Severity) -> SamplingPlan {
    let letter = CODE_LETTERS
        .iter()
        .find(|(largest, _)| lot_size <= *largest)
        .map_or(b'A', |(_, letters)| letters[level]);
    let row = LETTERS.iter().position(|&each| each == letter).unwrap_or(0);
    // Sample sizes and AQLs rise by the same factor, so each diagonal of a table holds one pair of numbers.
    let (zero, first, pairs): (usize, usize, &[(u32, u32)]) = match severity {
        Severity::Normal => (
            14,
            17,
            &[
                (1, 2),
                (2, 3),
                (3, 4),
                (5, 6),
                (7, 8),
                (10, 11),
                (14, 15),
                (21, 22),
            ],
        ),
        Severity::Tightened => (
            15,
            18,
            &[(1, 2), (2, 3), (3, 4), (5, 6), (8, 9), (12, 13), (18, 19)],
        ),
        Severity::Reduced => (
            14,
            17,
            &[
                (0, 2),
                (1, 3),
                (1, 4),
                (2, 5),
                (3, 6),
                (5, 8),
                (7, 10),
                (10, 13),
            ],
        ),
    };
    // Between the diagonals are arrows. At the table's top and bottom edges they turn back.
    let last_upward = if row == LETTERS.len() - 1 { 16 } else { 15 };
    let diagonal = match row + aql {
        diagonal if diagonal <= last_upward && (row, aql) != (0, 15) => zero,
        diagonal => diagonal.clamp(first, 24),
    };
    let (accept, reject) = if diagonal == zero {
        (0, 1)
    } else {
        pairs[diagonal - first]
    };
    let smaller = if severity == Severity::Reduced { 2 } else { 0 };
    let sample = SAMPLES[(diagonal - aql).saturating_sub(smaller)].min(lot_size);
    SamplingPlan {
        letter: letter.into(),
        aql: AQLS[aql],
        severity,
        sample,
        accept,
        reject,
    }
}

impl SamplingPlan {
    /// Says whether the lot is accepted, as soon as the units still to be tested cannot change that.
    pub fn decide(&self, tested: u32, defective: u32) -> Option<bool> {
        let worst = defective + self.sample.saturating_sub(tested);
        if defective >= self.reject {
            Some(false)
        } else if worst < self.reject {
            Some(true)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decision_comes_as_soon_as_it_is_certain_and_no_sooner() {
        // In the standard's usual example, 1000 units at level II and AQL 1.5 give letter J: 80 units, accept 3, reject 4.
        let plan = plan(1000, 5, 11, Severity::Normal);
        assert_eq!(
            (plan.letter, plan.sample, plan.accept, plan.reject),
            ('J', 80, 3, 4)
        );
        let cases = [(76, 0), (77, 0), (79, 3), (80, 3), (4, 4)]
            .map(|(tested, defective)| plan.decide(tested, defective));
        assert_eq!(cases, [None, Some(true), None, Some(true), Some(false)]);
    }
}
