//! Works out which of a panel's entries are known to be later than which others, without trusting any clock.
//!
//! An entry is later than those before it in its own chain, than those that it says it saw, and than whatever those are
//! later than. Clocks only choose the order in which the remaining entries are shown.

use super::moment::{Known, Moment, Stamp};
use super::{AuditEvent, Decision, Origin, Run, Timestamp};
use std::collections::{HashMap, VecDeque};

/// One link of the hash chain.
#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "a panel has few entries")]
pub enum Entry {
    Run(Box<Run>),
    Event(AuditEvent),
    /// An event that does not match its hash.
    AlteredEvent,
}

impl Entry {
    pub fn id(&self) -> Option<&str> {
        match self {
            Self::Run(run) => Some(&run.header.id),
            Self::Event(event) => Some(&event.id),
            Self::AlteredEvent => None,
        }
    }

    pub fn origin(&self) -> Option<&Origin> {
        match self {
            Self::Run(run) => Some(&run.origin),
            Self::Event(event) => Some(&event.origin),
            Self::AlteredEvent => None,
        }
    }

    pub fn set_origin(&mut self, origin: Origin) {
        match self {
            Self::Run(run) => run.origin = origin,
            Self::Event(event) => event.origin = origin,
            Self::AlteredEvent => {}
        }
    }

    fn time(&self) -> Timestamp {
        match self {
            Self::Run(run) => run.header.started,
            Self::Event(event) => event.at,
            Self::AlteredEvent => Timestamp::default(),
        }
    }

    /// Gives the IDs of the entries that this one was written in the knowledge of.
    fn saw(&self) -> Vec<String> {
        match self {
            Self::Run(run) => run.saw().map(str::to_owned).collect(),
            Self::Event(event) => {
                let mut ids = event.saw();
                ids.extend(event.repeats().map(str::to_owned));
                ids.extend(Decision::of(event).iter().flat_map(Decision::named_ids));
                ids
            }
            Self::AlteredEvent => Vec::new(),
        }
    }
}

struct Waiting {
    entry: Entry,
    /// The entries of other sources that must come first.
    follows: Vec<Stamp>,
}

/// Separates the entries by source. An altered event has no source, and stays with the entry before it.
fn by_source(entries: Vec<Entry>) -> Vec<Vec<Entry>> {
    let mut names = Vec::new();
    let mut sources = vec![Vec::new()];
    let mut index = 0;
    for entry in entries {
        if let Some(origin) = entry.origin() {
            index = names
                .iter()
                .position(|name| *name == origin.source)
                .unwrap_or(names.len());
            if index == names.len() {
                names.push(origin.source.clone());
                sources.resize_with(names.len(), Vec::new);
            }
        }
        sources[index].push(entry);
    }
    sources
}

fn queues(sources: Vec<Vec<Entry>>) -> Vec<VecDeque<Waiting>> {
    let mut places = HashMap::new();
    if sources.len() > 1 {
        for (source, entries) in sources.iter().enumerate() {
            for (rank, entry) in (1..).zip(entries) {
                if let Some((id, origin)) = entry.id().zip(entry.origin()) {
                    places.insert(id.to_owned(), (Stamp { source, rank }, origin.clone()));
                }
            }
        }
    }
    let waiting = |entry: Entry| {
        let mut follows = Vec::new();
        if let Some(origin) = entry.origin()
            && !places.is_empty()
        {
            let seen = entry.saw();
            for (id, (stamp, other)) in &places {
                if origin.inherits(other) || (other.source != origin.source && seen.contains(id)) {
                    follows.push(*stamp);
                }
            }
        }
        Waiting { entry, follows }
    };
    let queue = |entries: Vec<Entry>| entries.into_iter().map(waiting).collect();
    sources.into_iter().map(queue).collect()
}

/// Orders a panel's entries. Those of one source must already be in the order of its chain.
pub(super) fn ordered(entries: Vec<Entry>) -> Vec<(Entry, Moment)> {
    let mut queues = queues(by_source(entries));
    // For each source, this holds what each of its placed entries knows.
    let mut placed: Vec<Vec<Known>> = vec![Vec::new(); queues.len()];
    let mut ordered = Vec::new();
    loop {
        let is_placed = |stamp: &Stamp| placed[stamp.source].len() >= stamp.rank;
        let heads = queues.iter().enumerate();
        // Only forged records can leave no entry ready. Each is then taken without what it claims to follow.
        let next = heads
            .filter_map(|(source, queue)| Some((source, queue.front()?)))
            .min_by_key(|(_, head)| {
                let is_ready = head.follows.iter().all(is_placed);
                (!is_ready, head.entry.time(), head.entry.id())
            });
        let Some((source, _)) = next else {
            return ordered;
        };
        let Some(Waiting { entry, follows }) = queues[source].pop_front() else {
            return ordered;
        };
        let mut known = placed[source].last().cloned().unwrap_or_default();
        for earlier in follows.into_iter().filter(is_placed) {
            for stamp in placed[earlier.source][earlier.rank - 1].stamps() {
                known.add(stamp);
            }
        }
        let rank = placed[source].len() + 1;
        let stamp = Stamp { source, rank };
        known.add(stamp);
        placed[source].push(known.clone());
        ordered.push((entry, Moment { stamp, known }));
    }
}
