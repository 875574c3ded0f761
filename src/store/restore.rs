//! Putting a backup in place of the records, without forgetting a failure or a hold that came after it.

use super::open::unwritable;
use super::place::LOCK_NAME;
use super::shared::Shared;
use super::{Cause, Detail, FILE_NAME, Records, Store, StoreResult};
use crate::base::barcode::bare_code;
use crate::record::{AuditEvent, Decision, EventKind, Failure, Panel};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The failures in lost records, by bare serial ID.
pub type LostFailures = BTreeMap<String, Vec<Failure>>;

/// Puts the holds of the old records into the new ones, and gives the names of those that were missing.
pub type CarryHolds = fn(&dyn Records, &Store) -> StoreResult<BTreeSet<String>>;

/// What is to take the place of the records.
pub enum Replacement<'a> {
    Backup(&'a Store),
    Nothing { simulated: bool },
}

pub struct Restored {
    /// The folder in which the replaced database is kept.
    pub set_aside: Option<PathBuf>,
    pub carried: Carried,
}

pub struct Carried {
    /// The panels whose failures were carried over.
    pub panels: Vec<String>,
    /// The holds that were placed again. This is `None` if the old records' holds could not be read.
    pub holds: Option<BTreeSet<String>>,
}

/// Replaces the records. `from_elsewhere` is given the IDs of the known runs, and finds failures that neither database has.
pub fn restore(
    folder: &Path,
    replacement: Replacement,
    who: Option<&str>,
    from_elsewhere: impl FnOnce(&HashSet<String>) -> LostFailures,
    carry_holds: CarryHolds,
) -> StoreResult<Restored> {
    let cannot_write = |cause| unwritable(folder, cause);
    fs::create_dir_all(folder).map_err(cannot_write)?;
    let lock = super::lock_file(&folder.join(LOCK_NAME)).map_err(cannot_write)?;
    if lock.try_lock().is_err() {
        return Err(Cause::InUse.at(folder));
    }
    // The new records are completed in another folder, so that a crash cannot leave them in place without their failures.
    let draft = folder.join("restore.draft");
    fs::remove_dir_all(&draft).ok();
    fs::create_dir(&draft).map_err(cannot_write)?;
    let prepared = prepare(
        folder,
        &draft,
        replacement,
        who,
        from_elsewhere,
        carry_holds,
    );
    let restored = prepared.and_then(|carried| {
        let set_aside = set_aside(folder).map_err(cannot_write)?;
        fs::rename(draft.join(FILE_NAME), folder.join(FILE_NAME)).map_err(cannot_write)?;
        Ok(Restored { set_aside, carried })
    });
    fs::remove_dir_all(&draft).ok();
    restored
}

/// Makes the new records in `draft`.
fn prepare(
    folder: &Path,
    draft: &Path,
    replacement: Replacement,
    who: Option<&str>,
    from_elsewhere: impl FnOnce(&HashSet<String>) -> LostFailures,
    carry_holds: CarryHolds,
) -> StoreResult<Carried> {
    let simulated = match replacement {
        Replacement::Nothing { simulated } => simulated,
        Replacement::Backup(backup) => {
            backup.back_up(&draft.join(FILE_NAME))?;
            backup.is_simulated()?
        }
    };
    let new = Store::open(draft, simulated)?;
    let old = Store::read(folder).ok().flatten();
    if let Some(old) = &old
        && old.is_simulated() == Ok(!simulated)
    {
        return Err(Cause::BackupOfOtherKind.at(folder));
    }
    let old_head = old.as_ref().and_then(|old| old.heads().ok()?.pop());
    let details = serde_json::json!({"to": new.heads()?.pop(), "from": old_head});
    let event = AuditEvent::new(EventKind::RESTORED, FILE_NAME, who, details);
    new.add_audit_event(&event)?;

    let mut known = new.known_ids()?;
    let mut lost = LostFailures::new();
    let changed = old
        .as_ref()
        .and_then(|old| panels_changed_since(old, &new).ok());
    for (serial, panel) in changed.unwrap_or_default() {
        if !panel.standing.is_altered {
            known.extend(panel.runs.into_iter().map(|run| run.header.id));
        }
        lost.insert(serial, panel.standing.failures);
    }
    for (serial, failures) in from_elsewhere(&known) {
        lost.entry(serial).or_default().extend(failures);
    }
    let panels = new.carry_over(lost, who)?;

    // The other stations' holds stay in the shared copy, so both sides of the comparison must have them.
    if Shared::exists_in(folder)
        && let Ok(shared) = Shared::open(folder)
    {
        new.shared.replace(Some(shared.into()));
    }
    let holds = old.and_then(|old| carry_holds(&old, &new).ok());
    new.with(|connection| connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)"))?;
    Ok(Carried { panels, holds })
}

/// Gives each panel that has records in `old` which `new` lacks, as far as they can still be read.
fn panels_changed_since(old: &Store, new: &Store) -> StoreResult<BTreeMap<String, Panel>> {
    let kept = HashSet::<String>::from_iter(new.texts("SELECT hash FROM chain", [])?);
    let query = "SELECT coalesce(hash, '') || ' ' || serial_key FROM runs LEFT JOIN chain USING (run) UNION ALL \
                 SELECT coalesce(hash, '') || ' ' || subject FROM events LEFT JOIN chain USING (event)";
    let mut panels = BTreeMap::new();
    for line in old.texts(query, [])? {
        let (hash, serial) = line.split_once(' ').unwrap_or_default();
        if !kept.contains(hash)
            && !panels.contains_key(serial)
            && let Ok(panel) = old.own_panel(serial)
        {
            panels.insert(serial.to_owned(), panel);
        }
    }
    Ok(panels)
}

/// Moves the database into a new folder, and then its logs. A log that is left beside another database would corrupt it.
fn set_aside(folder: &Path) -> std::io::Result<Option<PathBuf>> {
    let names = ["", "-wal", "-shm", "-journal"].map(|suffix| format!("{FILE_NAME}{suffix}"));
    let mut present = names.to_vec();
    present.retain(|name| folder.join(name).exists());
    if present.is_empty() {
        return Ok(None);
    }
    let mut candidates = (1..).map(|number| folder.join(format!("replaced-{number}")));
    let aside = candidates.find(|path| !path.exists()).unwrap_or_default();
    fs::create_dir(&aside)?;
    for name in present {
        fs::rename(folder.join(&name), aside.join(&name))?;
    }
    Ok(Some(aside))
}

impl Store {
    /// Reads a panel without the other stations' entries, which a restore neither loses nor carries over.
    fn own_panel(&self, serial: &str) -> StoreResult<Panel> {
        self.own_entries(serial, Detail::Measurements)
            .map(Panel::of)
    }

    /// Records the lost failures that these records lack, and gives the panels that had any.
    pub(super) fn carry_over(
        &self,
        lost: LostFailures,
        who: Option<&str>,
    ) -> StoreResult<Vec<String>> {
        const WHY: &str = "a failure was carried over from records that were lost";
        let mut carried = Vec::new();
        for (serial, candidates) in lost {
            let panel = self.own_panel(&serial)?;
            let mut failures: Vec<Failure> = Vec::new();
            for failure in candidates {
                let mut known = panel.standing.failures.iter().chain(&failures);
                if !known.any(|known| known.is(&failure)) {
                    failures.push(failure);
                }
            }
            if !failures.is_empty() {
                self.add_audit_event(&Decision::CarriedOver { failures }.on(&serial, who, WHY))?;
                carried.push(bare_code(&serial));
            }
        }
        Ok(carried)
    }

    /// Gives the ID of every run and void that is in these records, or whose failures were carried over.
    fn known_ids(&self) -> StoreResult<HashSet<String>> {
        let mut known = HashSet::from_iter(self.texts("SELECT id FROM runs", [])?);
        for kind in [EventKind::VOID, EventKind::DEAD] {
            let events = self.audit_events(kind, None)?;
            known.extend(events.into_iter().map(|event| event.id));
        }
        for event in self.audit_events(EventKind::CARRIED_OVER, None)? {
            if let Some(Decision::CarriedOver { failures }) = Decision::of(&event) {
                known.extend(failures.into_iter().map(|failure| failure.run_id));
            }
        }
        Ok(known)
    }
}
