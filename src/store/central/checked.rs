//! Reading entries from the central database, each checked against its hash and against its rows for BI tools.

use super::rows::storable;
use super::set_aside::LOST;
use super::{Central, Fallible};
use crate::base::barcode::bare_code;
use crate::base::hash::sha256;
use crate::record::{
    AuditEvent, Entry, EventKind, Measurement, Origin, Run, RunHeader, Timestamp, Verdict,
};
use crate::store::chain::Link;
use crate::store::shared::Filing;
use crate::store::{Detail, StoreResult, sealed};
use chrono::NaiveDate;
use std::collections::BTreeSet;
use tokio_postgres::Row;

const BATCH: usize = 200;

/// This orders the entries of one source by their chain, and those of different sources by their times.
pub(super) const IN_ORDER: &str = "ORDER BY ordered_at, chain.position, chain.source";

pub(super) struct Checked {
    pub id: String,
    pub entry: Entry,
    pub filing: Filing,
    /// Whether this entry is the only record of its subject.
    pub is_alone: bool,
    /// Why the station could not copy this entry.
    pub set_aside: Option<String>,
}

impl Checked {
    fn is_lost(&self) -> bool {
        self.is_altered() && self.set_aside.as_deref() == Some(LOST)
    }

    pub fn is_altered(&self) -> bool {
        match &self.entry {
            Entry::Run(run) => run.is_altered,
            Entry::Event(_) => false,
            Entry::AlteredEvent => true,
        }
    }
}

impl Central {
    /// Visits the entries of these IDs in turn, for as long as `visit` gives true. It may read the database itself.
    pub(super) fn each_entry(
        &self,
        ids: &[String],
        mut visit: impl FnMut(Checked) -> bool,
    ) -> StoreResult<()> {
        let query = format!(
            "SELECT id, chain.position, is_run, chain.subject AS linked_subject, before, hash, sealed, record_sha256, \
             set_aside, coalesce(runs.record, events.record) AS record, runs.chain AS seal, serial, serial_key, \
             manufactured, model, plan, station, operator, lot, carton, golden, started, local_date, verdict, cycle_s, \
             reason, at, kind, events.subject, who, chain.source AS linked_source, \
             (SELECT count(*) FROM (SELECT FROM panelcheck.runs AS others WHERE others.serial_key = runs.serial_key \
              LIMIT 2) AS few) AS runs_of_panel, \
             (EXISTS (SELECT FROM panelcheck.events WHERE subject = runs.serial_key) \
              OR EXISTS (SELECT FROM {0} WHERE set_aside IS NOT NULL AND subject = runs.serial_key)) AS has_more \
             FROM unnest($1::text[]) WITH ORDINALITY AS wanted (id, turn) LEFT JOIN {0} ON entry_id = id \
             LEFT JOIN panelcheck.runs ON run_id = id LEFT JOIN panelcheck.events ON event_id = id ORDER BY turn",
            self.chain()?
        );
        for batch in ids.chunks(BATCH) {
            let mut entries: Vec<Checked> = self.with(|client| {
                let rows = client.query(&query, &[&batch])?;
                rows.iter().map(|row| self.checked(row)).collect()
            })?;
            entries.retain(|entry| !entry.is_lost());
            for Checked { entry, .. } in &mut entries {
                if let Some(mut origin) = entry.origin().cloned() {
                    origin.ancestors = self.ancestors(&origin.source)?;
                    entry.set_origin(origin);
                }
            }
            if !entries.into_iter().all(&mut visit) {
                break;
            }
        }
        Ok(())
    }

    fn checked(&self, row: &Row) -> Fallible<Checked> {
        let text = |column: &str| row.try_get::<_, Option<String>>(column);
        let id: String = row.try_get("id")?;
        let set_aside = text("set_aside")?;
        let record = text("record")?;
        let sealed = sealed_rows(row)?;
        // Format 1 kept no sealed rows, so its records can only be compared with what the migration found.
        let is_as_migrated =
            record.is_some() && record.as_deref().map(sha256) == text("record_sha256")?;
        let has_no_rows = set_aside.is_some() && record.is_none();
        let record = record.unwrap_or_default();
        let is_run = row
            .try_get::<_, Option<bool>>("is_run")?
            .unwrap_or(text("serial")?.is_some());
        let subjects = [
            text("linked_subject")?,
            text("serial_key")?,
            text("subject")?,
        ];
        let mut filing = Filing {
            subjects: BTreeSet::from_iter(subjects.into_iter().flatten()),
            kind: text("kind")?.map(EventKind::of_word),
            lot: text("lot")?,
        };
        let mut entry = if is_run {
            let shown: Option<Run> = serde_json::from_str(&record).ok();
            let serial = text("serial")?
                .or(text("linked_subject")?)
                .unwrap_or_default();
            let unreadable = RunHeader::unreadable(id.clone(), serial);
            let run = match (&sealed, &shown) {
                (Some((link, rows)), _) => {
                    self.reader
                        .checked_run(rows, Some(link), Detail::Whole, unreadable)
                }
                (None, Some(shown)) if is_as_migrated && passes_only_within_limits(shown) => {
                    shown.clone()
                }
                (None, Some(shown)) => Run::altered(shown.header.clone(), shown.seal.clone()),
                (None, None) => Run::altered(unreadable, None),
            };
            if !run.is_altered {
                filing
                    .subjects
                    .insert(storable(&bare_code(&run.header.serial)));
                filing.lot = run.header.lot.clone();
            }
            let is_sound =
                has_no_rows || (shown.as_ref() == Some(&run) && run_columns_agree(row, &run)?);
            Entry::Run(Box::new(if is_sound {
                run
            } else {
                Run::altered(run.header, run.seal)
            }))
        } else {
            let shown: Option<AuditEvent> = serde_json::from_str(&record).ok();
            let event = match &sealed {
                Some((link, rows)) => sealed::checked_event(rows, link),
                None if is_as_migrated => shown.clone(),
                None => None,
            };
            if let Some(event) = event.as_ref().or(shown.as_ref()) {
                filing.subjects.insert(storable(&event.subject));
                filing.kind = Some(event.kind.clone());
            }
            match event {
                Some(event)
                    if has_no_rows
                        || (shown.as_ref() == Some(&event)
                            && event_columns_agree(row, &event)?) =>
                {
                    Entry::Event(event)
                }
                _ => Entry::AlteredEvent,
            }
        };
        let number = |column: &str| row.try_get::<_, Option<i64>>(column);
        entry.set_origin(Origin {
            source: text("linked_source")?.unwrap_or_default(),
            position: number("position")?.unwrap_or_default(),
            ..Origin::default()
        });
        let is_alone = row.try_get::<_, i64>("runs_of_panel")? == 1
            && row.try_get::<_, Option<bool>>("has_more")? == Some(false);
        Ok(Checked {
            id,
            entry,
            filing,
            is_alone,
            set_aside,
        })
    }
}

/// Detects an edit of the verdicts alone, which leaves figures that contradict them.
fn passes_only_within_limits(run: &Run) -> bool {
    let is_consistent = |taken: &Measurement| {
        let is_within = |value| taken.declared.slack(value) >= 0.0;
        taken.verdict != Verdict::Pass || taken.value.is_none_or(is_within)
    };
    let hides_failure = run.outcome.verdict == Verdict::Pass && run.counts_as_fail();
    run.measurements().all(is_consistent) && !hides_failure
}

fn sealed_rows(row: &Row) -> Fallible<Option<(Link, Vec<u8>)>> {
    let Some(rows) = row.try_get("sealed")? else {
        return Ok(None);
    };
    let text = |column: &str| row.try_get::<_, Option<String>>(column);
    let link = Link {
        position: row.try_get("position")?,
        before: text("before")?.unwrap_or_default(),
        hash: text("hash")?.unwrap_or_default(),
    };
    Ok(Some((link, rows)))
}

/// Shortens both texts before it compares them, since format 1 stored long texts whole.
fn texts_agree(row: &Row, expected: &[(&str, Option<&str>)]) -> Fallible<bool> {
    for (column, text) in expected {
        if row.try_get::<_, Option<&str>>(column)?.map(storable) != text.map(storable) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn run_columns_agree(row: &Row, run: &Run) -> Fallible<bool> {
    let header = &run.header;
    let key = bare_code(&header.serial);
    let texts = [
        ("id", Some(&*header.id)),
        ("seal", run.seal.as_deref()),
        ("serial", Some(&header.serial)),
        ("serial_key", Some(&key)),
        ("linked_subject", Some(&key)),
        ("model", Some(&header.model)),
        ("plan", Some(&header.plan)),
        ("station", Some(&header.station)),
        ("operator", header.operator.as_deref()),
        ("lot", header.lot.as_deref()),
        ("carton", header.carton.as_deref()),
        ("verdict", Some(run.outcome.verdict.word())),
        ("reason", run.outcome.reason.as_deref()),
    ];
    Ok(texts_agree(row, &texts)?
        && row.try_get::<_, Option<NaiveDate>>("manufactured")? == header.manufactured
        && row.try_get::<_, bool>("golden")? == header.golden
        && row.try_get::<_, Timestamp>("started")? == header.started
        && row.try_get::<_, NaiveDate>("local_date")? == header.started.date_naive()
        && row.try_get::<_, Option<f64>>("cycle_s")? == run.outcome.cycle_s)
}

fn event_columns_agree(row: &Row, event: &AuditEvent) -> Fallible<bool> {
    let texts = [
        ("id", Some(&*event.id)),
        ("kind", Some(event.kind.word())),
        ("subject", Some(&event.subject)),
        ("linked_subject", Some(&event.subject)),
        ("who", event.who.as_deref()),
    ];
    Ok(texts_agree(row, &texts)? && row.try_get::<_, Timestamp>("at")? == event.at)
}
