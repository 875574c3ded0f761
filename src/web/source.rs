//! Where the records are, and one thread's connection to them.

use super::problem::Problem;
use crate::record::{self, Timestamp};
use crate::store::central::{Central, CentralEntry};
use crate::store::{Cause, CentralError, FILE_NAME, Fix, Records, Store, StoreError, StoreResult};
use crate::system::FileId;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

pub enum Place {
    /// A data folder, or a backup file.
    Folder(PathBuf),
    Central(CentralEntry),
}

pub struct Source {
    pub place: Place,
    /// Records that were there and are gone are lost, and not empty.
    has_had_records: AtomicBool,
}

#[derive(Clone, Copy)]
pub enum Opened<'a> {
    Folder(&'a Store),
    Central(&'a Central),
}

/// What changes whenever a page might.
#[derive(Debug, Clone, PartialEq)]
pub struct Stamp {
    pub heads: Vec<String>,
    /// When a folder that shares its records last heard from the other stations.
    pub heard_at: Option<Timestamp>,
    /// A restore puts another file in the folder.
    pub file: Option<FileId>,
    pub day: chrono::NaiveDate,
}

impl<'a> Opened<'a> {
    pub fn records(self) -> &'a dyn Records {
        match self {
            Self::Folder(store) => store,
            Self::Central(central) => central,
        }
    }

    fn stamp(self) -> StoreResult<Stamp> {
        let (heard_at, file) = match self {
            Self::Folder(store) => (
                store.heard_at()?,
                FileId::of(&store.folder().join(FILE_NAME)),
            ),
            Self::Central(_) => (None, None),
        };
        let (heads, day) = (self.records().heads()?, record::now().date_naive());
        Ok(Stamp {
            heads,
            heard_at,
            file,
            day,
        })
    }
}

impl Source {
    pub fn new(place: Place) -> Self {
        Self {
            place,
            has_had_records: AtomicBool::new(false),
        }
    }
}

/// A folder is opened anew for each piece of work, so that a restore can move its file. A server's connection is kept.
pub struct Connection<'a> {
    source: &'a Source,
    central: Option<Central>,
}

impl<'a> Connection<'a> {
    pub fn to(source: &'a Source) -> Self {
        Self {
            source,
            central: None,
        }
    }

    pub fn with<T>(
        &mut self,
        work: impl FnOnce(Opened, &Stamp) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let has_had_records = &self.source.has_had_records;
        let work = |opened: Opened, stamp: Stamp| {
            if stamp.heard_at.is_none() && stamp.heads.iter().all(|head| head.starts_with("0:")) {
                return Err(Problem::NoRecords);
            }
            has_had_records.store(true, Ordering::Relaxed);
            work(opened, &stamp)
        };
        let absent = |error: StoreError| {
            if has_had_records.load(Ordering::Relaxed) {
                error.into()
            } else {
                Problem::NoRecords
            }
        };
        match &self.source.place {
            Place::Folder(folder) => {
                let store = Store::read(folder)?;
                let store =
                    store.ok_or_else(|| absent(Cause::Missing.at(&folder.join(FILE_NAME))))?;
                let opened = Opened::Folder(&store);
                work(opened, opened.stamp()?)
            }
            Place::Central(entry) => {
                let (central, stamp) = self.connect(entry).map_err(|error| match error.cause {
                    Cause::Central(CentralError::Server {
                        fix: Fix::NoTables, ..
                    }) => absent(error),
                    _ => error.into(),
                })?;
                let outcome = work(Opened::Central(&central), stamp);
                if !matches!(outcome, Err(Problem::Store(_))) {
                    self.central = Some(central);
                }
                outcome
            }
        }
    }

    /// A kept connection may have died while it was idle, which is no reason for an error page.
    fn connect(&mut self, entry: &CentralEntry) -> StoreResult<(Central, Stamp)> {
        if let Some(central) = self.central.take()
            && let Ok(stamp) = Opened::Central(&central).stamp()
        {
            return Ok((central, stamp));
        }
        let central = entry.connect_briefly()?;
        let stamp = Opened::Central(&central).stamp()?;
        Ok((central, stamp))
    }
}
