//! What may replace a folder's records.

use crate::base::names::printable;
use crate::store::Store;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum BadBackup {
    #[error("it is damaged, or is not a backup")]
    Unreadable,
    #[error("there are no records there")]
    Empty,
    #[error("it is damaged")]
    Damaged,
    #[error("{}", printable(&.0.join("; ")))]
    Altered(Vec<String>),
}

/// Opens a backup whose only problems are in voided runs, and gives those problems too.
pub fn open_backup(path: &Path) -> Result<(Store, Vec<String>), BadBackup> {
    let backup = Store::read(path).map_err(|_| BadBackup::Unreadable)?;
    let backup = backup.ok_or(BadBackup::Empty)?;
    let mut audit = backup.verify(&[]).map_err(|_| BadBackup::Damaged)?;
    if audit.problems.len() > audit.voided {
        audit.problems.truncate(audit.voided + 1);
        return Err(BadBackup::Altered(audit.problems));
    }
    Ok((backup, audit.problems))
}

/// Only records that are missing or damaged may be replaced by empty ones.
pub fn may_start_afresh(folder: &Path) -> bool {
    let Ok(Some(store)) = Store::read(folder) else {
        return true;
    };
    !store
        .verify(&[])
        .is_ok_and(|audit| audit.problems.is_empty())
}
