//! Entries that a station could not copy. Each has a link on the server, and no rows.

use super::source::{self, Place};
use super::{Central, CentralError};
use crate::record::EventKind;
use crate::store::{Records, Store, StoreResult};

// These three texts are stored in the column `set_aside`, and queries compare it with them. They must never change.
const ALTERED: &str =
    "it was altered at the station, and does not match its hash; `panelcheck verify` says more";
pub(super) const REMOVED: &str = "it was removed at the station; `panelcheck verify` says more";
/// A link with this text is kept only as evidence. The restore carried over every failure that was still known.
pub(super) const LOST: &str =
    "it was altered or removed at the station, which has since been restored";

#[derive(Debug, thiserror::Error)]
pub(super) enum NotCopied {
    #[error("{ALTERED}")]
    Altered,
    #[error("{REMOVED}")]
    Removed,
    #[error(transparent)]
    Rejected(CentralError),
}

impl Central {
    /// Gives a message for each entry of this database that is set aside, and is neither voided nor lost.
    pub(super) fn unsettled(&self, store: &Store) -> StoreResult<Vec<String>> {
        let query = "SELECT 'entry ' || position || coalesce(' (' || nullif(subject, '') || ')', '') \
                     || ' was not copied: ' || set_aside \
                     FROM panelcheck.chain WHERE set_aside <> $2 AND split_part(source, '/', 1) = $1 \
                     AND NOT EXISTS (SELECT FROM panelcheck.events WHERE kind = 'void' AND strpos(record, entry_id) > 0) \
                     ORDER BY position";
        self.texts(query, &[&store.meta("id")?, &LOST])
    }

    /// Marks as lost the altered or removed entries from before the latest restore. After a refill, the station cannot have
    /// them.
    pub(super) fn settle_by_restore(&self, store: &Store) -> StoreResult<()> {
        let Some(restore) = store.audit_events(EventKind::RESTORED, None)?.pop() else {
            return Ok(());
        };
        let Place::Source { name, .. } = self.with(|client| source::find(client, store))? else {
            return Ok(());
        };
        let update = "UPDATE panelcheck.chain AS aside SET set_aside = $1 FROM panelcheck.chain AS restore \
                      WHERE restore.entry_id = $2 AND aside.set_aside IN ($3, $4) \
                      AND split_part(aside.source, '/', 1) = split_part($5, '/', 1) \
                      AND (aside.ordered_at, aside.position) < (restore.ordered_at, restore.position) \
                      AND NOT EXISTS (SELECT FROM panelcheck.events WHERE kind = 'void' AND strpos(record, aside.entry_id) > 0)";
        self.with(|client| {
            Ok(client.execute(update, &[&LOST, &restore.id, &ALTERED, &REMOVED, &name])?)
        })?;
        Ok(())
    }
}
