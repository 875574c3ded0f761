//! Which station's chain an entry was written in.

use super::Timestamp;
use std::collections::{BTreeMap, HashMap};

/// The sources that a restored or cloned database began with, and the last position that it has of each.
pub type Ancestors = BTreeMap<String, i64>;

/// The default value stands for a data folder that shares nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Origin {
    /// The ID of the database. A restored or cloned database has `/2`, `/3` and so on after it.
    pub source: String,
    pub position: i64,
    pub ancestors: Ancestors,
}

impl Origin {
    pub fn database(&self) -> &str {
        self.source.split('/').next().unwrap_or_default()
    }

    /// Says whether this entry's database was restored or cloned from one that already had the `earlier` entry.
    pub(super) fn inherits(&self, earlier: &Self) -> bool {
        let last = self.ancestors.get(&earlier.source);
        self.source != earlier.source && last.is_some_and(|last| earlier.position <= *last)
    }
}

/// Puts the entries of several sources in order of time. One source's entries keep their order, whatever its clock did.
/// Every station that has the same entries gets the same order.
pub fn merged<T>(items: Vec<T>, place: impl Fn(&T) -> (&Origin, Timestamp)) -> Vec<T> {
    let mut latest = HashMap::<String, Timestamp>::new();
    let mut keyed = Vec::new();
    for item in items {
        let (origin, time) = place(&item);
        let latest = latest.entry(origin.source.clone()).or_insert(time);
        *latest = time.max(*latest);
        keyed.push(((*latest, origin.source.clone()), item));
    }
    keyed.sort_by(|one, other| one.0.cmp(&other.0));
    keyed.into_iter().map(|(_, item)| item).collect()
}
