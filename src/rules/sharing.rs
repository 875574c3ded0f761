//! How QA's commands stay in step with the other stations and with the factory's system.

use crate::base::error::InputError;
use crate::record::{self, Knowledge};
use crate::station::StationFile;
use crate::store::background::{self, Background, Outstanding};
use crate::store::central::{Central, CentralEntry, Extent, Focus};
use crate::store::{Records, Store, StoreError};
use std::time::Duration;

/// A command waits this long for the factory's system to take what has changed. `sync` or an open station sends the rest.
const LINGER: Duration = Duration::from_secs(3);

/// Why a folder that shares its records cannot see the other stations now.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Unreached {
    #[error(
        "this folder shares its records, and does not know which station file names the central database; \
         run `panelcheck sync --station FILE` once"
    )]
    NoStationFile,
    #[error("{0}; if the station file has moved, run `panelcheck sync --station FILE` once")]
    BadStationFile(InputError),
    #[error(transparent)]
    Away(#[from] StoreError),
}

pub struct Sharing {
    file: Option<StationFile>,
    /// This is `Ok(None)` for a folder that shares nothing.
    central: Result<Option<Central>, Unreached>,
}

/// What became of a change that was recorded.
pub struct Published {
    pub not_shared: Option<Unreached>,
    pub reports: Outstanding,
}

/// Says whether a folder has ever had a central database. An earlier release shows that only in its stored station file.
pub fn is_shared(store: &Store) -> Result<bool, StoreError> {
    if store.heard_at()?.is_some() {
        return Ok(true);
    }
    let Some(run) = store.last_run()?.filter(|run| !run.is_altered) else {
        return Ok(false);
    };
    let text = store.stored_document(&run.header.station_sha256)?;
    Ok(StationFile::names_central(&text))
}

impl Sharing {
    /// Fetches what the other stations have recorded. Nothing is sent, so this is safe in a copy of a folder.
    pub fn to_read(store: &Store, focus: &Focus) -> Self {
        Self::connect(store, |entry| {
            let central = entry.connect_briefly()?;
            central.learn(store, focus)?;
            Ok(central)
        })
    }

    /// Sends this folder's records, and fetches the others'.
    pub fn to_change(store: &Store, focus: &Focus) -> Self {
        Self::connect(store, |entry| {
            let central = entry.connect()?;
            central.copy_from(store, Extent::New)?;
            central.learn(store, focus)?;
            Ok(central)
        })
    }

    fn connect(
        store: &Store,
        exchange: impl FnOnce(&CentralEntry) -> Result<Central, StoreError>,
    ) -> Self {
        if store.is_backup() {
            let (file, central) = (None, Ok(None));
            return Self { file, central };
        }
        let remembered = StationFile::remembered_in(store.folder());
        let central = || {
            let Some(entry) = remembered
                .iter()
                .flatten()
                .find_map(|file| file.central.as_ref())
            else {
                return match &remembered {
                    _ if !is_shared(store)? => Ok(None),
                    Err(error) => Err(Unreached::BadStationFile(error.clone())),
                    Ok(_) => Err(Unreached::NoStationFile),
                };
            };
            Ok(Some(exchange(entry)?))
        };
        Self {
            central: central(),
            file: remembered.ok().flatten(),
        }
    }

    pub fn central(&self) -> Result<Option<&Central>, Unreached> {
        self.central
            .as_ref()
            .map(Option::as_ref)
            .map_err(Unreached::clone)
    }

    pub fn station_name(&self) -> Option<&str> {
        self.file.as_ref().map(|file| file.name.as_str())
    }

    /// Gives every station's records if they can be reached, and otherwise this folder's.
    pub fn widest<'a>(&'a self, store: &'a Store) -> &'a dyn Records {
        match &self.central {
            Ok(Some(central)) => central,
            _ => store,
        }
    }

    /// Gives the central database, if it can be reached and has everything that this folder has.
    pub fn into_complete_central(self, store: &Store) -> Option<Central> {
        let central = self.central.ok()??;
        let (heads, own) = (central.heads().ok()?, store.heads().ok()?.pop()?);
        if heads.contains(&own) || own.starts_with("0:") {
            return Some(central);
        }
        None
    }

    /// Gives how old this folder's knowledge is, and why, if it is not up to date.
    pub fn staleness(&self, store: &Store) -> Option<(Knowledge, Unreached)> {
        let why = self.central().err()?;
        let heard_at = store.heard_at().unwrap_or_default();
        Some((Knowledge::last_heard(heard_at, record::now()), why))
    }

    /// Sends what has just been recorded.
    pub fn publish(&self, store: &Store) -> Published {
        let copied = self.central().and_then(|central| {
            let copied = central.map(|central| central.copy_from(store, Extent::New));
            Ok(copied.transpose()?)
        });
        Published {
            not_shared: copied.err(),
            reports: self.report(store).unwrap_or_default(),
        }
    }

    fn report(&self, store: &Store) -> Option<Outstanding> {
        let file = self.file.as_ref()?;
        let factory = file.factory_section.as_used_by(store.is_simulated().ok()?);
        let threads = factory.report.start(store.folder(), &file.name);
        threads.iter().for_each(Background::nudge);
        Some(background::linger(&threads, LINGER))
    }
}
