//! The panels that are being tested on any fixture of a data folder. A claim is a locked file, so a crash leaves none.

use super::open::unwritable;
use super::{Store, StoreResult, lock_file, wait_for_lock};
use crate::base::barcode::bare_code;
use crate::base::hash::sha256;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// Claims are made and given up in turns, so that no file is removed while another fixture opens it.
const TURN: &str = "running.lock";

/// Dropping it lets the panel be tested again.
pub struct Claim {
    path: PathBuf,
    lock: Option<File>,
}

/// The name of the station that has the panel.
pub struct Holder(pub String);

/// Windows lets nobody read a locked file, so the station's name is in a second one.
fn name_beside(lock: &Path) -> PathBuf {
    lock.with_extension("txt")
}

fn claim(folder: &Path, serial: &str, station: &str) -> io::Result<Result<Claim, Holder>> {
    let _turn = wait_for_lock(&folder.join(TURN))?;
    let path = folder.join(format!(
        "running-{}.lock",
        &sha256(&bare_code(serial))[..32]
    ));
    let lock = lock_file(&path)?;
    match lock.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            return Ok(Err(Holder(
                fs::read_to_string(name_beside(&path)).unwrap_or_default(),
            )));
        }
        Err(TryLockError::Error(error)) => return Err(error),
    }
    // The name is only for a message, so a full disk is left for the records to report.
    fs::write(name_beside(&path), station).ok();
    Ok(Ok(Claim {
        path,
        lock: Some(lock),
    }))
}

impl Store {
    pub fn claim(&self, serial: &str, station: &str) -> StoreResult<Result<Claim, Holder>> {
        let folder = self.folder();
        claim(folder, serial, station).map_err(|cause| unwritable(folder, cause))
    }

    /// Lists the panels of a lot that are being tested now. A run that a crash left unfinished has no claim.
    pub fn under_way_in(&self, lot: &str) -> StoreResult<Vec<String>> {
        let query =
            "SELECT DISTINCT serial FROM unfinished CROSS JOIN runs USING (run) WHERE lot = ?";
        let mut under_way = Vec::new();
        for serial in self.texts(query, [lot])? {
            if self.claim(&serial, "")?.is_err() {
                under_way.push(serial);
            }
        }
        Ok(under_way)
    }
}

impl Drop for Claim {
    /// A file that is left behind is not locked, and so claims nothing.
    fn drop(&mut self) {
        let Ok(_turn) = wait_for_lock(&self.path.with_file_name(TURN)) else {
            return;
        };
        self.lock = None;
        fs::remove_file(&self.path).ok();
        fs::remove_file(name_beside(&self.path)).ok();
    }
}
