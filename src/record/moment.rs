//! Where an entry is among those of its panel, and which of them it is known to follow.

/// An entry's place among the entries of its panel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stamp {
    pub(super) source: usize,
    /// The entry's number within its source, counted from 1.
    pub(super) rank: usize,
}

/// For each source, how many of its entries are known.
#[derive(Debug, Clone, Default)]
pub(super) struct Known(Vec<usize>);

impl Known {
    pub fn includes(&self, stamp: Stamp) -> bool {
        self.0.get(stamp.source).copied().unwrap_or(0) >= stamp.rank
    }

    pub fn includes_all(&self, other: &Self) -> bool {
        other.stamps().all(|stamp| self.includes(stamp))
    }

    pub fn add(&mut self, stamp: Stamp) {
        self.0.resize(self.0.len().max(stamp.source + 1), 0);
        self.0[stamp.source] = self.0[stamp.source].max(stamp.rank);
    }

    pub fn stamps(&self) -> impl Iterator<Item = Stamp> {
        let ranks = self.0.iter().enumerate();
        ranks.map(|(source, &rank)| Stamp { source, rank })
    }
}

/// An entry's place, and the entries that it is known to follow.
#[derive(Debug, Clone)]
pub(super) struct Moment {
    pub stamp: Stamp,
    pub known: Known,
}
