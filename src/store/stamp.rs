//! Notices when a program other than panelcheck has written to the records' file, so that the index is checked against them.
//!
//! Each writer notes the file's size and time when it closes. If they differ while no writer is open, a new era begins.

use crate::base::hash::unique_id;
use crate::store::place::LOCK_NAME;
use crate::store::{FILE_NAME, Store, StoreResult};
use std::fs::{self, File};
use std::path::Path;

const STAMP_NAME: &str = "index.stamp";

struct Stamp {
    era: String,
    /// This is empty if the writer left a log behind, which the last reader will copy into the file.
    state: String,
}

fn present_state(folder: &Path) -> String {
    match fs::metadata(folder.join(FILE_NAME)) {
        Ok(file) => format!("{} {:?}", file.len(), file.modified().ok()),
        Err(_) => "missing".to_owned(),
    }
}

impl Stamp {
    fn read(folder: &Path) -> Option<Self> {
        let text = fs::read_to_string(folder.join(STAMP_NAME)).ok()?;
        let (era, state) = text.split_once('\n')?;
        Some(Self {
            era: era.to_owned(),
            state: state.to_owned(),
        })
    }

    /// A stamp that cannot be written only makes the next reader check everything.
    fn write(&self, folder: &Path) {
        let draft = folder.join(format!("{STAMP_NAME}.{}", unique_id()));
        let written = fs::write(&draft, format!("{}\n{}", self.era, self.state));
        if written
            .and_then(|()| fs::rename(&draft, folder.join(STAMP_NAME)))
            .is_err()
        {
            fs::remove_file(&draft).ok();
        }
    }
}

/// Gives the era, and begins a new one if the file has changed. The caller must hold the folder's lock alone.
pub fn check(folder: &Path) -> String {
    let state = present_state(folder);
    let era = match Stamp::read(folder) {
        Some(stamp) if stamp.state == state => return stamp.era,
        Some(stamp) if stamp.state.is_empty() && has_log(folder) => return stamp.era,
        Some(stamp) if stamp.state.is_empty() => stamp.era,
        _ => unique_id(),
    };
    let stamp = Stamp { era, state };
    stamp.write(folder);
    stamp.era
}

fn has_log(folder: &Path) -> bool {
    let log = folder.join(FILE_NAME).with_extension("sqlite-wal");
    fs::metadata(log).is_ok_and(|log| log.len() > 0)
}

impl Store {
    /// Gives a text that changes whenever the records may have been edited. An edit with SQL must first drop a trigger, and
    /// that shows even while a station is open.
    pub(super) fn era(&self) -> StoreResult<String> {
        let folder = self.folder();
        let noted = Stamp::read(folder);
        let era = match noted {
            Some(stamp) if stamp.state == present_state(folder) => stamp.era,
            _ => match File::open(folder.join(LOCK_NAME)) {
                Ok(lock) if lock.try_lock().is_ok() => check(folder),
                Ok(_) => noted.map(|stamp| stamp.era).unwrap_or_default(),
                Err(_) => check(folder),
            },
        };
        let query = "SELECT CAST(schema_version AS TEXT) FROM pragma_schema_version";
        Ok(format!("{era} {}", self.texts(query, [])?.concat()))
    }

    pub(super) fn stamp_at_closing(&self) {
        let Some(Stamp { era, .. }) = Stamp::read(self.folder()) else {
            return;
        };
        let is_copied = self.with(|connection| {
            let is_whole = |row: &rusqlite::Row| {
                let (is_busy, in_log, copied): (bool, i64, i64) = row.try_into()?;
                Ok(!is_busy && in_log == copied)
            };
            connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], is_whole)
        });
        let state = match is_copied {
            Ok(true) => present_state(self.folder()),
            _ => String::new(),
        };
        Stamp { era, state }.write(self.folder());
    }
}
