//! Reads a run or an event from the bytes that its hash covers, so that what is shown is what was checked.

use super::Detail;
use super::chain::Link;
use crate::analysis::trace::Signal;
use crate::record::{
    AuditEvent, Declaration, Declared, Fact, Identity, Measurement, Nature, Outcome, PlannedStep,
    Run, RunHeader, StepRecord, Timestamp, Waveform,
};
use chrono::FixedOffset;
use foldhash::fast::RandomState;
use rusqlite::types::{FromSql, ValueRef};
use std::cell::RefCell;
use std::collections::HashMap;
use std::str::FromStr;
use std::sync::Arc;

/// The cells that `chain::rows` wrote, in order. Every method gives `None` if a cell has the wrong type or form.
struct Cells<'a>(&'a [u8]);

impl<'a> Cells<'a> {
    /// Says whether another row of the same table follows. If none does, it skips the table's end mark.
    fn has_row(&mut self) -> bool {
        match self.0.strip_prefix(b";") {
            Some(rest) => {
                self.0 = rest;
                false
            }
            None => !self.0.is_empty(),
        }
    }

    fn cell(&mut self) -> Option<ValueRef<'a>> {
        let (&tag, rest) = self.0.split_first()?;
        let (word, rest) = rest.split_first_chunk()?;
        let word = u64::from_le_bytes(*word);
        let length = match tag {
            b't' | b'b' => usize::try_from(word).ok()?,
            _ => 0,
        };
        let (content, rest) = rest.split_at_checked(length)?;
        self.0 = rest;
        match tag {
            b'n' => Some(ValueRef::Null),
            b'i' => Some(ValueRef::Integer(word as i64)),
            b'r' => Some(ValueRef::Real(f64::from_bits(word))),
            b't' => Some(ValueRef::Text(content)),
            b'b' => Some(ValueRef::Blob(content)),
            _ => None,
        }
    }

    fn value<T: FromSql>(&mut self) -> Option<T> {
        T::column_result(self.cell()?).ok()
    }

    fn text_bytes(&mut self) -> Option<&'a [u8]> {
        match self.cell()? {
            ValueRef::Text(text) => Some(text),
            _ => None,
        }
    }

    fn text(&mut self) -> Option<&'a str> {
        std::str::from_utf8(self.text_bytes()?).ok()
    }

    fn blob(&mut self) -> Option<&'a [u8]> {
        match self.cell()? {
            ValueRef::Blob(blob) => Some(blob),
            _ => None,
        }
    }

    fn parsed<T: FromStr>(&mut self) -> Option<T> {
        self.text()?.parse().ok()
    }

    fn parsed_or_null<T: FromStr>(&mut self) -> Option<Option<T>> {
        match self.value::<Option<String>>()? {
            Some(text) => text.parse().ok().map(Some),
            None => Some(None),
        }
    }

    /// Reads a UTC time, and then its offset.
    fn timestamp_or_null(&mut self) -> Option<Option<Timestamp>> {
        let utc: Option<Timestamp> = self.parsed_or_null()?;
        let offset: Option<i32> = self.value()?;
        match utc {
            Some(utc) => Some(Some(utc.with_timezone(&FixedOffset::east_opt(offset?)?))),
            None => Some(None),
        }
    }

    /// Finds the step that the row belongs to, and skips the row's position in that step.
    fn step_of_row<'s>(&mut self, steps: &'s mut [StepRecord]) -> Option<&'s mut StepRecord> {
        let step: u32 = self.value()?;
        let _position = self.cell()?;
        steps.get_mut(step as usize)
    }

    fn header(&mut self) -> Option<RunHeader> {
        let _number = self.cell()?;
        let id = self.value()?;
        let serial = self.value()?;
        let _serial_key = self.cell()?;
        let mut header = RunHeader {
            id,
            serial,
            manufactured: self.parsed_or_null()?,
            model: self.value()?,
            plan: self.value()?,
            station: self.value()?,
            operator: self.value()?,
            lot: self.value()?,
            carton: self.value()?,
            golden: self.value()?,
            stress: self.value()?,
            simulated: self.value()?,
            started: self.timestamp_or_null()??,
            ..RunHeader::default()
        };
        let _local_date = self.cell()?;
        header.software = self.value()?;
        header.limits_sha256 = self.value()?;
        header.station_sha256 = self.value()?;
        let _plan_sha256 = self.cell()?;
        if self.has_row() { None } else { Some(header) }
    }

    /// Its points are left out unless `detail` asks for them.
    fn waveform(&mut self, detail: Detail) -> Option<Waveform> {
        let point = |&[a, b, c, d, e, f, g, h]: &[u8; 8]| {
            (
                u32::from_le_bytes([a, b, c, d]),
                f32::from_le_bytes([e, f, g, h]),
            )
        };
        let mut waveform = Waveform {
            capture: self.value()?,
            signal: Signal::named_or_observed(self.text()?).ok()?,
            start_s: self.value()?,
            interval_s: self.value()?,
            points: Vec::new(),
        };
        let points = self.blob()?;
        if detail == Detail::Whole {
            waveform.points = points.as_chunks().0.iter().map(point).collect();
        }
        Some(waveform)
    }

    fn outcome(&mut self) -> Option<Outcome> {
        Some(Outcome {
            verdict: self.parsed()?,
            finished: self.timestamp_or_null()?,
            cycle_s: self.value()?,
            error_kind: self.parsed_or_null()?,
            reason: self.value()?,
        })
    }
}

/// The parts of a run. A run that is still open has no outcome.
pub(super) struct Parts {
    pub header: RunHeader,
    pub instruments: Vec<Identity>,
    pub steps: Vec<StepRecord>,
    pub outcome: Option<Outcome>,
}

type SharedDeclaration = (Arc<Declared>, Nature);

/// Remembers each declaration, since the same few recur in every run.
#[derive(Default)]
pub(super) struct Reader(RefCell<HashMap<Vec<u8>, SharedDeclaration, RandomState>>);

impl Reader {
    /// Gives the run, or a run marked as altered if the rows do not match the seal. `fallback` is used if the header cannot
    /// be read at all.
    pub fn checked_run(
        &self,
        rows: &[u8],
        link: Option<&Link>,
        detail: Detail,
        fallback: RunHeader,
    ) -> Run {
        match link.and_then(|link| self.sealed_run(rows, link, detail)) {
            Some(run) => run,
            None => Run::altered(
                Cells(rows).header().unwrap_or(fallback),
                link.map(Link::seal),
            ),
        }
    }

    /// Gives the run if its rows match the seal.
    pub fn sealed_run(&self, rows: &[u8], link: &Link, detail: Detail) -> Option<Run> {
        if !link.seals(rows) {
            return None;
        }
        let parts = self.parts(rows, detail)?;
        let mut run = Run::new(parts.header, parts.instruments, parts.steps, parts.outcome?);
        run.seal = Some(link.seal());
        Some(run)
    }

    pub fn parts(&self, rows: &[u8], detail: Detail) -> Option<Parts> {
        let mut cells = Cells(rows);
        let header = cells.header()?;
        let mut instruments = Vec::new();
        while cells.has_row() {
            let _position = cells.cell()?;
            instruments.push(Identity {
                name: cells.value()?,
                identity: cells.value()?,
                calibration_due: cells.parsed_or_null()?,
            });
        }
        let mut steps = Vec::new();
        while cells.has_row() {
            let _step = cells.cell()?;
            let empty = PlannedStep {
                name: cells.value()?,
                declared: Vec::new(),
            }
            .skipped("");
            steps.push(StepRecord {
                verdict: cells.parsed()?,
                duration_s: cells.value()?,
                ..empty
            });
        }
        while cells.has_row() {
            let step = cells.step_of_row(&mut steps)?;
            let (declared, nature) = self.declaration(cells.text_bytes()?)?;
            let (value, verdict) = (cells.value()?, cells.parsed()?);
            let note: Option<String> = cells.value()?;
            step.measurements.push(Measurement {
                declared,
                value,
                verdict,
                nature: match &note {
                    Some(note) => nature.or_from_old_note(Some(note)),
                    None => nature,
                },
                note,
            });
        }
        while cells.has_row() {
            let step = cells.step_of_row(&mut steps)?;
            step.facts.push(Fact {
                key: cells.value()?,
                value: cells.value()?,
            });
        }
        while cells.has_row() {
            let step = cells.step_of_row(&mut steps)?;
            let waveform = cells.waveform(detail)?;
            if detail == Detail::Whole {
                step.waveforms.push(waveform);
            }
        }
        let outcome = if cells.has_row() {
            Some(cells.outcome()?)
        } else {
            None
        };
        Some(Parts {
            header,
            instruments,
            steps,
            outcome,
        })
    }

    fn declaration(&self, json: &[u8]) -> Option<SharedDeclaration> {
        if let Some(known) = self.0.borrow().get(json) {
            return Some(known.clone());
        }
        let text = std::str::from_utf8(json).ok()?;
        let Declaration { declared, nature } = serde_json::from_str(text).ok()?;
        let shared = (Arc::new(declared), nature);
        self.0.borrow_mut().insert(json.to_owned(), shared.clone());
        Some(shared)
    }
}

/// Gives the event, or `None` if its rows do not match the seal.
pub(super) fn checked_event(rows: &[u8], link: &Link) -> Option<AuditEvent> {
    if !link.seals(rows) {
        return None;
    }
    let mut cells = Cells(rows);
    let _number = cells.cell()?;
    let _kind = cells.cell()?;
    let _subject = cells.cell()?;
    serde_json::from_str(cells.text()?).ok()
}
