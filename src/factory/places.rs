//! The places that reports go to. A place is known by its name alone, so its order and its address may change.

use super::endpoint::with_endpoint;
use super::place_names::Names;
use super::reporting::{ReportEntry, Reporter};
use crate::base::yaml::{Flaw, Node, ensure};
use crate::store::background::Background;
use crate::store::outbox_files::MAIN_PLACE;
use std::path::Path;

/// Each place has a thread and an open file.
const MOST_PLACES: usize = 16;

/// The entries under `report`.
#[derive(Debug, Clone, Default)]
pub struct Places(Vec<ReportEntry>);

impl Places {
    /// Reads one entry or a list of them. `folder` is the folder of the station file.
    pub(super) fn read(keys: Node, folder: &Path) -> Result<Self, Flaw> {
        let Node::List(items) = keys else {
            return Ok(Self(vec![read_entry(keys, folder)?]));
        };
        ensure(
            (1..=MOST_PLACES).contains(&items.len()),
            &[],
            format!("list from 1 to {MOST_PLACES} places, or remove this key"),
        )?;
        let mut places = Self::default();
        for (index, keys) in items.into_iter().enumerate() {
            read_entry(keys, folder)
                .and_then(|entry| places.add(entry))
                .map_err(|flaw| flaw.under(&[&index.to_string()]))?;
        }
        Ok(places)
    }

    fn add(&mut self, entry: ReportEntry) -> Result<(), Flaw> {
        ensure(
            entry.name.is_some(),
            &[],
            format!(
                "give each place in a list a `name`. If this one was the only `report` until now, write \
                 `name: {MAIN_PLACE}`, so that no run is sent to it again"
            ),
        )?;
        ensure(
            self.named(entry.place()).is_none(),
            &["name"],
            "another place has this name; give each its own",
        )?;
        let is_copy = |other: &&ReportEntry| {
            other.endpoint.is_same_target(&entry.endpoint) && other.format == entry.format
        };
        if let Some(other) = self.iter().find(is_copy) {
            let why = format!(
                "`{}` has the same address and format, so each run would arrive there twice; change or remove one",
                other.place()
            );
            return Err(Flaw::at(&[], why));
        }
        self.0.push(entry);
        Ok(())
    }

    pub fn iter(&self) -> impl Iterator<Item = &ReportEntry> {
        self.0.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn named(&self, name: &str) -> Option<&ReportEntry> {
        self.iter()
            .find(|entry| entry.place().eq_ignore_ascii_case(name))
    }

    /// Names a place that only one of the two lists has, or that they describe differently.
    pub fn difference<'a>(&'a self, other: &'a Self) -> Option<&'a str> {
        let mut names = self.iter().chain(other.iter()).map(ReportEntry::place);
        names.find(|name| match (self.named(name), other.named(name)) {
            (Some(ours), Some(theirs)) => !ours.is_like(theirs),
            _ => true,
        })
    }

    pub fn names(&self) -> Names {
        Names(self.iter().map(|entry| entry.place().to_owned()).collect())
    }

    /// Makes a reporter for each place, for the runs in a data folder.
    pub fn reporters(&self, folder: &Path, station: &str) -> Vec<Reporter> {
        let reporter = |entry: &ReportEntry| Reporter {
            entry: entry.clone(),
            listed: self.names(),
            folder: folder.to_owned(),
            station: station.to_owned(),
        };
        self.iter().map(reporter).collect()
    }

    /// Starts a thread for each place, so that none waits for another.
    pub fn start(&self, folder: &Path, station: &str) -> Vec<Background> {
        let reporters = self.reporters(folder, station).into_iter();
        reporters.map(Background::start).collect()
    }
}

fn read_entry(keys: Node, folder: &Path) -> Result<ReportEntry, Flaw> {
    let (endpoint, entry): (_, ReportEntry) = with_endpoint(keys, folder)?;
    let entry = ReportEntry {
        endpoint,
        name: entry.name.map(|name| name.to_lowercase()),
        ..entry
    };
    entry.check()?;
    Ok(entry)
}
