//! The records of a QA command, brought up to date with the other stations first.

use super::options::Common;
use super::outcome::Failure;
use super::terminal::warn;
use super::test::warn_of_backlog;
use crate::rules::sharing::Sharing;
use crate::station::StationFile;
use crate::store::Store;
use crate::store::central::Focus;

pub fn warn_if_stale(store: &Store, sharing: &Sharing) {
    if let Some((knowledge, why)) = sharing.staleness(store) {
        warn(format!("warning: {knowledge}: {why}"));
    }
}

/// The station whose folder a command adds to.
#[derive(clap::Args)]
pub struct AtStation {
    /// The station file that names the central database [default: the one last used with this folder]
    #[arg(long, value_name = "STATION_FILE")]
    station: Option<String>,
}

impl AtStation {
    /// With a station file, the folder may be a new one.
    pub fn open(&self, common: &Common, focus: &Focus) -> Result<Editing, Failure> {
        match &self.station {
            Some(name) => Editing::at_station(common, &StationFile::find(name)?, focus),
            None if Store::read(&common.data(false))?.is_some() => Editing::open(common, focus),
            None => Editing::open(common, focus).map_err(|Failure { message, .. }| {
                Failure::usage(format!(
                    "{message}, or begin new records with --station FILE"
                ))
            }),
        }
    }
}

/// Records that a command is adding to.
pub struct Editing {
    pub store: Store,
    pub sharing: Sharing,
}

impl Editing {
    pub fn open(common: &Common, focus: &Focus) -> Result<Self, Failure> {
        Ok(Self::of(common.records_to_add_to()?, focus))
    }

    pub fn at_station(common: &Common, file: &StationFile, focus: &Focus) -> Result<Self, Failure> {
        let store = Store::open(&common.data(file.is_simulated()), file.is_simulated())?;
        file.remember_in(store.folder());
        Ok(Self::of(store, focus))
    }

    pub fn of(store: Store, focus: &Focus) -> Self {
        let sharing = Sharing::to_change(&store, focus);
        warn_if_stale(&store, &sharing);
        Self { store, sharing }
    }

    /// Tells the other stations and the factory's system what was added.
    pub fn publish(&self) {
        let published = self.sharing.publish(&self.store);
        if let Some(why) = published.not_shared {
            if self.sharing.central().is_ok() {
                warn(format!("warning: {why}"));
            }
            warn(
                "warning: this is recorded here, but the other stations do not know of it yet; `panelcheck sync` sends it",
            );
        }
        warn_of_backlog(published.reports);
    }
}
