//! Which runs a filter selects.

use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::base::names::{nearest_in_words, same_but_for_case};
use crate::lot::{Provenance, is_same_supplier};
use crate::record::{Failure, Selectable};
use crate::spec::{Model, built_in_name};
use crate::store::{Field, Filter, Records, StoreError, StoreResult, is_of_family};
use std::collections::BTreeSet;

#[derive(Debug, thiserror::Error)]
pub enum FilterError {
    #[error("a range of dates ends before it begins; swap them")]
    ReversedDates,
    #[error("the instrument is blank; give a part of its identity, such as its serial number")]
    BlankInstrument,
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Takes a filter as a person typed it, and replaces each name by every spelling of it that the records have.
pub fn resolve(records: &dyn Records, mut filter: Filter) -> Result<Filter, FilterError> {
    for typed in filter.names.get_mut(&Field::Model).into_iter().flatten() {
        if let Ok(model) = Model::find(typed) {
            *typed = model.name;
        }
    }
    resolve_without_files(records, filter)
}

/// Works like `resolve`, but never takes a model for the path of a limits file. A browser may not have files read.
pub fn resolve_without_files(
    records: &dyn Records,
    mut filter: Filter,
) -> Result<Filter, FilterError> {
    let ranges = [
        filter.from.zip(filter.to),
        filter.made_from.zip(filter.made_to),
    ];
    if ranges.iter().flatten().any(|(from, to)| from > to) {
        return Err(FilterError::ReversedDates);
    }
    filter.failed = filter.failed.map(|name| name.trim().to_lowercase());
    filter.instrument = filter.instrument.map(|text| text.trim().to_owned());
    if filter.instrument.as_deref() == Some("") {
        return Err(FilterError::BlankInstrument);
    }
    for (&field, names) in &mut filter.names {
        for typed in std::mem::take(names) {
            let name = match field {
                Field::Model => built_in_name(&typed).map_or(typed, str::to_owned),
                Field::Carton => bare_code(&typed),
                _ => typed,
            };
            names.extend(spellings(records, field, name)?);
        }
    }
    Ok(filter)
}

/// Gives what was typed if the records have nothing like it.
fn spellings(records: &dyn Records, field: Field, typed: String) -> StoreResult<Vec<String>> {
    let mut known = records.names(field)?;
    known.retain(|name| same_but_for_case(name, &typed));
    Ok(if known.is_empty() { vec![typed] } else { known })
}

/// Gives hints on why a filter matched no run. `built_in` has the names of the built-in models' measurements.
pub fn near_misses(
    records: &dyn Records,
    filter: &Filter,
    built_in: &[&str],
) -> StoreResult<Vec<String>> {
    let mut hints = Vec::new();
    for (&field, spellings) in &filter.names {
        let known = records.names(field)?;
        for typed in spellings.iter().filter(|typed| !known.contains(typed)) {
            let nearest = nearest_in_words(typed, known.iter().map(String::as_str));
            hints.push(format!(
                "no run has the {field} `{}` ({nearest})",
                excerpt(typed)
            ));
        }
    }
    for (field, from, to, what) in [
        (Field::Date, filter.from, filter.to, "tested"),
        (
            Field::Manufactured,
            filter.made_from,
            filter.made_to,
            "made",
        ),
    ] {
        let Some(bound) = from.or(to).map(|day| day.to_string()) else {
            continue;
        };
        let days = records.names(field)?;
        let after = days.partition_point(|day| *day < bound);
        let nearest = &days[after.saturating_sub(1)..days.len().min(after + 1)];
        if !nearest.is_empty() {
            hints.push(format!(
                "the nearest days on which panels were {what}: {}",
                nearest.join(", ")
            ));
        }
    }
    if let Some(failed) = &filter.failed {
        let mut known = records.measurement_names()?;
        known.retain(|name| !built_in.contains(&name.as_str()));
        known.extend(built_in.iter().map(|&name| name.to_owned()));
        known.push(Failure::DEAD.to_owned());
        if !known.iter().any(|name| is_of_family(name, failed)) {
            let nearest = nearest_in_words(failed, known.iter().map(String::as_str));
            hints.push(format!(
                "no measurement is named `{}` ({nearest})",
                excerpt(failed)
            ));
        }
    }
    if let Some(typed) = filter.supplier() {
        hints.extend(unknown_supplier(records, typed)?);
    }
    if let Some(typed) = &filter.instrument {
        hints.extend(unknown_instrument(records, filter, typed)?);
    }
    Ok(hints)
}

fn unknown_supplier(records: &dyn Records, typed: &str) -> StoreResult<Option<String>> {
    let provenance = Provenance::load(records)?;
    let known: BTreeSet<&str> = provenance.lots().map(|lot| &*lot.supplier).collect();
    if known.iter().any(|name| is_same_supplier(name, typed)) {
        return Ok(None);
    }
    let nearest = nearest_in_words(typed, known);
    let typed = excerpt(typed);
    Ok(Some(format!(
        "no lot has the supplier `{typed}` ({nearest})"
    )))
}

/// Names the instruments of the runs that the rest of the filter selects.
fn unknown_instrument(
    records: &dyn Records,
    filter: &Filter,
    typed: &str,
) -> StoreResult<Option<String>> {
    let rest = Filter {
        instrument: None,
        ..filter.clone()
    };
    let mut known = BTreeSet::new();
    records.each_outline(&rest, |run| {
        known.extend(run.instruments().iter().map(|used| used.identity.clone()));
        StoreResult::Ok(())
    })?;
    if known.is_empty() {
        return Ok(None);
    }
    let nearest = nearest_in_words(typed, known.iter().map(String::as_str));
    let typed = excerpt(typed);
    Ok(Some(format!(
        "no instrument of these runs has `{typed}` in its identity ({nearest})"
    )))
}

/// The panels whose records were skipped, because they do not match their hashes.
#[must_use]
#[derive(Default)]
pub struct Altered(Vec<String>);

impl Altered {
    /// Gives the run back if it matches its hash. Otherwise its panel is noted, unless the run is void.
    pub fn admit<R: Selectable>(&mut self, run: R) -> Option<R> {
        if !run.is_altered() {
            return Some(run);
        }
        self.note(&run);
        None
    }

    /// Notes the panel of an altered run, unless the run is void.
    pub fn note(&mut self, run: &impl Selectable) {
        if !run.is_void() {
            self.0.push(run.header().serial.clone());
        }
    }

    /// Fails if a record was altered. It does not look for missing ones, which takes longer.
    pub fn refuse_if_any(self, records: &dyn Records, outcome: &str) -> StoreResult<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        Err(records.altered(&self.0, outcome))
    }

    /// Fails if a record was altered or is missing. `outcome` says how that affected the result.
    pub fn refuse(self, records: &dyn Records, outcome: &str) -> StoreResult<()> {
        self.refuse_if_any(records, outcome)?;
        records.check_nothing_is_missing()
    }
}
