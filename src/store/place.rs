//! Helpers for the folder that holds the records.

use crate::system;
use std::fs::File;
use std::io;
use std::path::Path;

pub(super) const LOCK_NAME: &str = "records.lock";

/// Gives a warning if the folder is on a network share. SQLite's log needs memory and locks that every program shares.
pub fn share_warning(folder: &Path) -> Option<String> {
    let share = system::network_share(folder)?;
    Some(format!(
        "{} is on a network share ({share}), where records can be lost or damaged; keep them on a local disk, and \
         share them by `backup` or a central database",
        folder.display()
    ))
}

/// Opens a file that exists only to be locked. Windows cannot lock a file that is opened for appending.
pub fn lock_file(path: &Path) -> io::Result<File> {
    File::options()
        .create(true)
        .truncate(false)
        .write(true)
        .open(path)
}

/// Waits until no other program holds the lock. Dropping the file releases it.
pub fn wait_for_lock(path: &Path) -> io::Result<File> {
    let file = lock_file(path)?;
    file.lock()?;
    Ok(file)
}
