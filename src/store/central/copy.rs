//! Copying a station's records, each exactly once.
//!
//! The server keeps how far each chain has been copied, in the same transaction as the copies. So neither a crash nor
//! an outage can leave the two at odds, and the station itself need remember nothing.

use super::session::{Session, SessionError, Value};
use super::set_aside::{ALTERED, REMOVED};
use super::source::{self, Place};
use super::{Central, CentralTrouble, Fallible, rows, trouble};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::record::{Entry, RunHeader, Timestamp};
use crate::store::chain::{self, Link};
use crate::store::restore::LostFailures;
use crate::store::{Detail, Records, Store, StoreResult, sealed};

const BATCH: i64 = 100;
/// So that a position which was edited to a huge one fills no memory.
const LONGEST_GAP: usize = 100_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extent {
    /// What came after the last copy.
    New,
    /// Every entry is offered again, and whatever the server lacks is put back.
    Refill,
}

#[derive(Debug, Default)]
pub struct Copied {
    /// Runs and events.
    pub count: usize,
    pub warnings: Vec<String>,
    /// Each entry of this database that the server holds no rows for, and why.
    pub set_aside: Vec<String>,
}

/// One link of the station's chain, ready to go.
struct Parcel {
    link: Link,
    sealed: Vec<u8>,
    is_run: bool,
    id: String,
    subject: String,
    at: Timestamp,
    /// `None` if it does not match its hash.
    entry: Option<Entry>,
}

impl Central {
    pub fn copy_from(&self, store: &Store, extent: Extent) -> StoreResult<Copied> {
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
            copied
                .warnings
                .extend(self.carry_failures_back(store, shared)?);
        }
        let mut refilled = (extent == Extent::Refill).then_some(0);
        while let Some(count) = self.with(|session| copy_batch(session, store, &mut refilled))? {
            copied.count += count;
        }
        if extent == Extent::Refill {
            self.settle_by_restore(store)?;
        }
        copied.set_aside = self.unsettled(store)?;
        Ok(copied)
    }

    /// The runs that the station has lost may have failed panels that it would now call good.
    fn carry_failures_back(&self, store: &Store, shared: i64) -> StoreResult<Option<String>> {
        let mut lost = LostFailures::new();
        for serial in self.with(|client| source::subjects_after(client, store, shared))? {
            let panel = self.records().panel(&serial, Detail::Measurements)?;
            lost.insert(serial, panel.standing.failures);
        }
        let carried = Store::open(store.folder(), store.is_simulated()?)?.carry_over(lost, None)?;
        Ok((!carried.is_empty()).then(|| {
            format!(
                "failures were carried over from the server: {}",
                carried.join(", ")
            )
        }))
    }
}

/// `None` once there is nothing left. `refilled` is how far a refill has come.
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
    let parcels = parcels_after(store, refilled.unwrap_or(copied))?;
    let Some(last) = parcels.last().map(|parcel| parcel.link.clone()) else {
        return Ok(None);
    };
    let first_of_fork = matches!(place, Place::Forked { .. }).then_some(copied + 1);
    let source = match place {
        Place::Source { name, .. } => name,
        Place::Forked { shared } if last.position > shared => {
            source::fork(transaction, store, shared)?
        }
        Place::Forked { .. } => store.meta("id")?,
    };
    let mut count = 0;
    for parcel in &parcels {
        count += usize::from(copy(transaction, store, &source, parcel)?);
        if first_of_fork == Some(parcel.link.position) {
            source::order_after_the_rest(transaction, &source, &parcel.id)?;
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

fn parcels_after(store: &Store, done: i64) -> StoreResult<Vec<Parcel>> {
    let query = "SELECT position, hash, run, event, id, coalesce(serial, subject) FROM chain LEFT JOIN runs USING (run) \
                 LEFT JOIN events USING (event) WHERE position > ? ORDER BY position LIMIT ?";
    store.with(|connection| {
        let parcel = |row: &rusqlite::Row| {
            let link = Link::at(connection, row.get(0)?, row.get(1)?)?;
            let run: Option<i64> = row.get(2)?;
            let event: Option<i64> = row.get(3)?;
            let entry = run.map_or(chain::Entry::Event(event.unwrap_or(0)), chain::Entry::Run);
            let unread = Parcel {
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
        let mut parcels: Vec<Parcel> = Vec::new();
        for found in connection
            .prepare_cached(query)?
            .query_map((done, BATCH), parcel)?
        {
            let found = found?;
            let next = parcels.last().map_or(done, |last| last.link.position) + 1;
            for position in (next..found.link.position).take(LONGEST_GAP) {
                parcels.push(Parcel::removed(position, &found.link));
            }
            parcels.push(found);
        }
        Ok(parcels)
    })
}

impl Parcel {
    /// Stands for an entry whose link is gone from before `next`.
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

    fn checked(self, store: &Store) -> Self {
        if !self.is_run {
            let Some(event) = sealed::checked_event(&self.sealed, &self.link) else {
                return self;
            };
            return Self {
                id: event.id.clone(),
                at: event.at,
                entry: Some(Entry::Event(event)),
                ..self
            };
        }
        let run = store.reader.checked_run(
            &self.sealed,
            Some(&self.link),
            Detail::Whole,
            RunHeader::default(),
        );
        let at = run.header.started;
        let entry = (!run.is_altered).then(|| Entry::Run(Box::new(run)));
        Self {
            subject: bare_code(&self.subject),
            at,
            entry,
            ..self
        }
    }
}

/// Says whether the server gained anything. An entry that it cannot take is set aside, and holds up no other.
fn copy(transaction: &mut Session, store: &Store, source: &str, parcel: &Parcel) -> Fallible<bool> {
    transaction.batch("SAVEPOINT entry")?;
    let why = match add_rows(transaction, store, source, parcel)? {
        Ok(added) => {
            let linked = add_link(transaction, source, parcel, &parcel.subject, None)?;
            transaction.batch("RELEASE entry")?;
            return Ok(added || linked);
        }
        Err(why) => why,
    };
    transaction.batch("ROLLBACK TO entry; RELEASE entry")?;
    // Whatever the server could not hold may be in these two as well.
    let ascii = |text: &str| text.replace(|character: char| !character.is_ascii(), "?");
    add_link(
        transaction,
        source,
        parcel,
        &ascii(&excerpt(&parcel.subject)),
        Some(&ascii(&why)),
    )?;
    Ok(false)
}

/// The inner error is why this one entry cannot go in.
fn add_rows(
    attempt: &mut Session,
    store: &Store,
    source: &str,
    parcel: &Parcel,
) -> Fallible<Result<bool, String>> {
    let added = match &parcel.entry {
        Some(Entry::Event(event)) => rows::add_event(attempt, source, parcel.link.position, event),
        Some(Entry::Run(run)) => {
            let mut added = rows::add_run(attempt, source, run);
            for hash in [&run.header.limits_sha256, &run.header.station_sha256] {
                let Ok(text) = store.records().document(hash) else {
                    return Ok(Err(ALTERED.to_owned()));
                };
                added = added
                    .and_then(|before| Ok(rows::add_document(attempt, hash, &text)? || before));
            }
            added
        }
        _ if parcel.subject.is_empty() => return Ok(Err(REMOVED.to_owned())),
        _ => return Ok(Err(ALTERED.to_owned())),
    };
    match added {
        Err(error) if trouble::is_about_data(&error) => {
            Ok(Err(CentralTrouble::of(&error).to_string()))
        }
        added => Ok(Ok(added?)),
    }
}

/// An entry is ordered by its time, but never before the one that it follows, nor after the server got it. A link
/// that is there is changed only to give it the sound rows that it lacked.
fn add_link(
    transaction: &mut Session,
    source: &str,
    parcel: &Parcel,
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
    let Parcel {
        link,
        sealed,
        is_run,
        id,
        at,
        ..
    } = parcel;
    let subject = rows::storable(subject);
    let values: [&dyn Value; 10] = [
        id,
        &source,
        &link.position,
        is_run,
        &subject,
        at,
        &link.before,
        &link.hash,
        sealed,
        &set_aside,
    ];
    Ok(transaction.execute(insert, &values)? > 0)
}
