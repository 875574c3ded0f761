//! Copying a station's records, each exactly once.
//!
//! The server keeps how far each chain has been copied, in the same transaction as the copies. So neither a crash nor
//! an outage can make the two disagree, and the station itself need not remember anything.

use super::session::{Session, SessionError, Value};
use super::set_aside::NotCopied;
use super::source::{self, Place};
use super::{Central, CentralError, Fallible, rows};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::record::{Entry, RunHeader, Timestamp};
use crate::store::central_error::is_about_data;
use crate::store::chain::{self, Link};
use crate::store::restore::LostFailures;
use crate::store::{Detail, Effort, Records, Store, StoreResult, sealed};
use std::collections::HashSet;

const BATCH: i64 = 100;
/// This limit keeps a position that was edited to a huge number from filling the memory.
const LONGEST_GAP: usize = 100_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extent {
    /// Only the entries since the last copy are sent.
    New,
    /// Every entry is offered again, and whatever the server lacks is put back.
    Refill,
}

#[derive(Debug, Default)]
pub struct Copied {
    /// The number of runs and events that were copied.
    pub count: usize,
    pub warnings: Vec<String>,
    /// A message for each entry of this database that the server could not take.
    pub set_aside: Vec<String>,
}

/// The hashes of the files that a batch has sent. Most of its runs used the same ones.
type SentDocuments = HashSet<String>;

/// One entry of the station's chain, ready to be copied.
struct Outgoing {
    link: Link,
    sealed: Vec<u8>,
    is_run: bool,
    id: String,
    subject: String,
    at: Timestamp,
    /// This is `None` if the entry does not match its hash.
    entry: Option<Entry>,
}

impl Central {
    pub fn copy_from(&self, store: &Store, extent: Extent) -> StoreResult<Copied> {
        self.copy_with_progress(store, extent, &mut |_| {})
    }

    /// `progress` is told how many entries have been copied.
    pub fn copy_with_progress(
        &self,
        store: &Store,
        extent: Extent,
        progress: &mut dyn FnMut(usize),
    ) -> StoreResult<Copied> {
        self.prepare(store.is_simulated()?)?;
        let mut copied = Copied::default();
        let mut place = self.with(|session| source::find(session, store))?;
        let is_known = matches!(place, Place::Source { copied: 1.., .. });
        if (!is_known || extent == Extent::Refill)
            && self.with(|session| source::put_back_deleted(session, store))?
        {
            let warning = "this station's head had been deleted from the central table `sources`, and is put back";
            copied.warnings.push(warning.to_owned());
            place = self.with(|session| source::find(session, store))?;
        }
        if let Place::Forked { shared } = place {
            copied.warnings.push(source::fork_warning(store, shared));
            let carried = self.carry_failures_back(store, shared)?;
            if !carried.is_empty() {
                let serials = carried.join(", ");
                let warning = format!("failures were carried over from the server: {serials}");
                copied.warnings.push(warning);
            }
        }
        let mut refilled = match extent {
            Extent::Refill => Some(0),
            Extent::New => None,
        };
        while let Some(count) = self.with(|session| copy_batch(session, store, &mut refilled))? {
            copied.count += count;
            progress(copied.count);
        }
        if extent == Extent::Refill {
            self.settle_by_restore(store)?;
        }
        // A reader outlines whatever the index lacks, so an error here must not make the copy look failed.
        self.outline_stale(Effort::Slight, &mut |_| {}).ok();
        copied.set_aside = self.unsettled(store)?;
        Ok(copied)
    }

    /// Records at the station the failures of the runs that it has lost, or it would call those panels good. Gives their serial
    /// IDs.
    fn carry_failures_back(&self, store: &Store, shared: i64) -> StoreResult<Vec<String>> {
        let mut lost = LostFailures::new();
        for serial in self.with(|client| source::subjects_after(client, store, shared))? {
            let panel = self.records().panel(&serial, Detail::Measurements)?;
            lost.insert(serial, panel.standing.failures);
        }
        Store::open(store.folder(), store.is_simulated()?)?.carry_over(lost, None)
    }
}

/// Copies one batch and gives the number of new entries, or `None` if nothing is left. `refilled` is the position that a refill
/// has reached.
fn copy_batch(
    transaction: &mut Session,
    store: &Store,
    refilled: &mut Option<i64>,
) -> Fallible<Option<usize>> {
    // The console and `sync` may copy one database at once.
    transaction.execute(
        "SELECT pg_advisory_xact_lock(hashtext($1))",
        &[&store.meta("id")?],
    )?;
    let place = source::find(transaction, store)?;
    let (Place::Source { copied, .. } | Place::Forked { shared: copied }) = place;
    let batch = batch_after(store, refilled.unwrap_or(copied))?;
    let Some(last) = batch.last().map(|outgoing| outgoing.link.clone()) else {
        return Ok(None);
    };
    let is_fork = matches!(place, Place::Forked { .. });
    let source = match place {
        Place::Source { name, .. } => name,
        Place::Forked { shared } if last.position > shared => {
            source::fork(transaction, store, shared)?
        }
        Place::Forked { .. } => store.meta("id")?,
    };
    let mut count = 0;
    let mut documents = SentDocuments::new();
    for outgoing in &batch {
        count += usize::from(copy(transaction, store, &source, outgoing, &mut documents)?);
        if is_fork && outgoing.link.position == copied + 1 {
            source::order_after_the_rest(transaction, &source, &outgoing.id)?;
        }
    }
    if last.position > copied {
        let advance = "INSERT INTO panelcheck.sources VALUES ($1, $2, $3) ON CONFLICT (source) \
                       DO UPDATE SET position = $2, hash = $3 WHERE sources.position < $2";
        transaction.execute(advance, &[&source, &last.position, &last.hash])?;
    }
    if let Some(refilled) = refilled {
        *refilled = last.position;
    }
    Ok(Some(count))
}

fn batch_after(store: &Store, done: i64) -> StoreResult<Vec<Outgoing>> {
    let query = "SELECT position, hash, run, event, id, coalesce(serial, subject) FROM chain LEFT JOIN runs USING (run) \
                 LEFT JOIN events USING (event) WHERE position > ? ORDER BY position LIMIT ?";
    store.with(|connection| {
        let outgoing = |row: &rusqlite::Row| {
            let link = Link::at(connection, row.get(0)?, row.get(1)?)?;
            let run: Option<i64> = row.get(2)?;
            let entry = chain::Entry::of_columns(run, row.get(3)?);
            let unread = Outgoing {
                sealed: chain::rows(connection, entry)?,
                is_run: run.is_some(),
                id: row.get(4).unwrap_or_else(|_| link.hash.clone()),
                subject: row.get(5).unwrap_or_default(),
                at: Timestamp::default(),
                entry: None,
                link,
            };
            Ok(unread.checked(store))
        };
        let mut batch: Vec<Outgoing> = Vec::new();
        let mut statement = connection.prepare_cached(query)?;
        for found in statement.query_map((done, BATCH), outgoing)? {
            let found = found?;
            let next = batch.last().map_or(done, |last| last.link.position) + 1;
            for position in (next..found.link.position).take(LONGEST_GAP) {
                batch.push(Outgoing::removed(position, &found.link));
            }
            batch.push(found);
        }
        Ok(batch)
    })
}

impl Outgoing {
    /// Makes a placeholder for an entry before `next` whose link was removed.
    fn removed(position: i64, next: &Link) -> Self {
        Self {
            link: Link {
                position,
                before: String::new(),
                hash: String::new(),
            },
            sealed: Vec::new(),
            is_run: false,
            id: format!("{position}-before-{}", next.hash),
            subject: String::new(),
            at: Timestamp::default(),
            entry: None,
        }
    }

    /// Reads the entry from its sealed rows, if they match its hash.
    fn checked(mut self, store: &Store) -> Self {
        if self.is_run {
            let (link, fallback) = (Some(&self.link), RunHeader::default());
            let run = store
                .reader
                .checked_run(&self.sealed, link, Detail::Whole, fallback);
            self.subject = bare_code(&self.subject);
            self.at = run.header.started;
            if !run.is_altered {
                self.entry = Some(Entry::Run(Box::new(run)));
            }
        } else if let Some(event) = sealed::checked_event(&self.sealed, &self.link) {
            self.id = event.id.clone();
            self.at = event.at;
            self.entry = Some(Entry::Event(event));
        }
        self
    }
}

/// Copies one entry, and says whether the server gained anything. An entry that the server rejects is set aside, and delays no
/// other.
fn copy(
    transaction: &mut Session,
    store: &Store,
    source: &str,
    outgoing: &Outgoing,
    documents: &mut SentDocuments,
) -> Fallible<bool> {
    transaction.batch("SAVEPOINT entry")?;
    let why = match add_rows(transaction, store, source, outgoing, documents)? {
        Ok(added) => {
            let linked = add_link(transaction, source, outgoing, &outgoing.subject, None)?;
            transaction.batch("RELEASE entry")?;
            return Ok(added || linked);
        }
        Err(why) => why,
    };
    transaction.batch("ROLLBACK TO entry; RELEASE entry")?;
    documents.clear();
    // The characters that the server rejected may also be in the subject and the reason.
    let ascii = |text: &str| text.replace(|character: char| !character.is_ascii(), "?");
    let subject = ascii(&excerpt(&outgoing.subject));
    let why = ascii(&why.to_string());
    add_link(transaction, source, outgoing, &subject, Some(&why))?;
    Ok(false)
}

/// Adds an entry's rows. The inner error concerns only this entry.
fn add_rows(
    attempt: &mut Session,
    store: &Store,
    source: &str,
    outgoing: &Outgoing,
    documents: &mut SentDocuments,
) -> Fallible<Result<bool, NotCopied>> {
    let added = match &outgoing.entry {
        Some(Entry::Event(event)) => {
            rows::add_event(attempt, source, outgoing.link.position, event)
        }
        Some(Entry::Run(run)) => {
            let mut added = rows::add_run(attempt, source, run);
            for hash in [&run.header.limits_sha256, &run.header.station_sha256] {
                if !documents.insert(hash.clone()) {
                    continue;
                }
                let Ok(text) = store.records().document(hash) else {
                    return Ok(Err(NotCopied::Altered));
                };
                added = added
                    .and_then(|before| Ok(rows::add_document(attempt, hash, &text)? || before));
            }
            added
        }
        _ if outgoing.subject.is_empty() => return Ok(Err(NotCopied::Removed)),
        _ => return Ok(Err(NotCopied::Altered)),
    };
    match added {
        Err(error) if is_about_data(&error) => {
            Ok(Err(NotCopied::Rejected(CentralError::of(&error))))
        }
        added => Ok(Ok(added?)),
    }
}

/// Adds an entry's link. An entry is ordered by its time, but never before the entry that it follows, nor after the server
/// received it. An existing link is changed only to add the valid rows that it lacked.
fn add_link(
    transaction: &mut Session,
    source: &str,
    outgoing: &Outgoing,
    subject: &str,
    set_aside: Option<&str>,
) -> Result<bool, SessionError> {
    let insert = "INSERT INTO panelcheck.chain VALUES ($1, $2, $3, $4, $5, greatest(least($6, now()), \
                  (SELECT max(ordered_at) FROM panelcheck.chain WHERE position = $3::bigint - 1 AND source IN \
                  (SELECT source FROM panelcheck.sources WHERE split_part(source, '/', 1) = split_part($2, '/', 1) \
                  UNION SELECT $2))), nullif($7, ''), nullif($8, ''), $9, NULL, $10) \
                  ON CONFLICT (entry_id) DO UPDATE SET subject = $5, before = $7, hash = $8, sealed = $9, set_aside = NULL \
                  WHERE $10 IS NULL AND (chain.sealed IS NULL OR chain.set_aside IS NOT NULL) \
                  AND coalesce(chain.hash, $8) = $8";
    let link = &outgoing.link;
    let subject = rows::storable(subject);
    let values: [&dyn Value; 10] = [
        &outgoing.id,
        &source,
        &link.position,
        &outgoing.is_run,
        &subject,
        &outgoing.at,
        &link.before,
        &link.hash,
        &outgoing.sealed,
        &set_aside,
    ];
    Ok(transaction.execute(insert, &values)? > 0)
}
