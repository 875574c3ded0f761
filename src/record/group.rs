//! Runs that are counted alike, so that a database can count them.

use super::{Outline, RunHeader, Timestamp};
use chrono::NaiveTime;
use sha2::{Digest, Sha256};

/// Runs with the same likeness differ only in their panels, their times of day, their operators and their values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Likeness(pub i64);

/// The runs of one likeness.
pub struct Group {
    /// Any one of the runs.
    pub sample: Outline,
    pub count: usize,
    pub latest: Timestamp,
}

/// One piece of the runs that figures are made from. Each run is either a `Run`, or is counted in a `Group` and has its `Values`.
pub enum Piece<'a> {
    Run(Box<Outline>),
    Group(&'a Group),
    /// A group's sample, with the values of the next of its runs.
    Values(&'a Outline),
}

impl Outline {
    /// Gives `None` for a run that must be seen by itself, because figures keep track of its panel.
    pub fn likeness(&self) -> Option<Likeness> {
        if !self.is_only_run || !self.counts() || self.is_altered || !self.defects.is_empty() {
            return None;
        }
        let mut shared = Self {
            header: RunHeader {
                id: String::new(),
                serial: String::new(),
                manufactured: None,
                operator: None,
                carton: None,
                started: self.header.started.with_time(NaiveTime::MIN).single()?,
                ..self.header.clone()
            },
            packed_in: Vec::new(),
            ..self.clone()
        };
        for taken in &mut shared.values {
            taken.value = 0.0;
        }
        let hash = Sha256::digest(postcard::to_stdvec(&(self.layout.id.0, shared)).ok()?);
        Some(Likeness(i64::from_le_bytes(*hash.first_chunk()?)))
    }
}
