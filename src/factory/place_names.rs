//! Compares the places in a station file with the outboxes in a data folder, so that no slip loses or repeats reports.

use crate::store::outbox_files::{path_of, places_in};
use std::path::{Path, PathBuf};

/// The names of all the places in a station file.
pub struct Names(pub(super) Vec<String>);

/// A new name beside an outbox that is no longer listed is most likely that place under another name.
#[derive(Debug, thiserror::Error)]
#[error(
    "nothing is sent to `{new}` yet: it has no outbox, and {} belongs to `{old}`, which `report` does not list. \
     If they are the same place, write `name: {old}`, so that no run is sent twice. If `{old}` is another place, \
     list it too, or move that file away if it is no longer used",
    outbox.display()
)]
pub struct MaybeRenamed {
    new: String,
    old: String,
    outbox: PathBuf,
}

impl Names {
    /// Lists the places that have an outbox in a data folder and no entry in the file.
    fn unlisted_in(&self, folder: &Path) -> Vec<String> {
        let mut places = places_in(folder);
        places.retain(|place| !self.0.contains(place));
        places
    }

    /// Warns of each outbox that nothing is sent from, since reports may wait in it.
    pub fn warnings(&self, folder: &Path) -> Vec<String> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let warning = |place: &String| {
            format!(
                "`report` does not list `{place}`, so nothing that waits in {} is sent; list it, or move that file away",
                path_of(folder, place).display()
            )
        };
        self.unlisted_in(folder).iter().map(warning).collect()
    }

    /// A new outbox would send every run again, so none is begun while that may be a slip.
    pub fn check_not_renamed(&self, place: &str, folder: &Path) -> Result<(), MaybeRenamed> {
        if path_of(folder, place).exists() {
            return Ok(());
        }
        match self.unlisted_in(folder).into_iter().next() {
            Some(old) => Err(MaybeRenamed {
                new: place.to_owned(),
                outbox: path_of(folder, &old),
                old,
            }),
            None => Ok(()),
        }
    }
}
