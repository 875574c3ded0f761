//! Which panels a hold is placed on.

use crate::base::barcode::bare_code;
use crate::base::names::same_but_for_case;
use crate::lot::{self, Listed, Named};
use crate::record::{Panel, Run, Selectable};
use crate::store::{Detail, Field, Filter, Records, StoreResult};
use chrono::NaiveDate;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;

/// Serial IDs and cartons are bare codes. A range of dates includes both ends.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "by", rename_all = "kebab-case")]
pub enum Scope {
    Serials {
        serials: BTreeSet<String>,
    },
    Lot {
        lot: String,
    },
    Carton {
        carton: String,
    },
    Made {
        from: NaiveDate,
        to: NaiveDate,
        model: Option<String>,
    },
    /// The panels that were judged on these days with an instrument whose identity contains this text.
    Instrument {
        instrument: String,
        from: NaiveDate,
        to: NaiveDate,
        /// The panels that were known when the hold was placed. They let a station hold them while the server is away.
        found: BTreeSet<String>,
    },
}

impl Scope {
    /// Says whether a run shows that its panel is in the scope.
    pub fn covers_run(&self, run: &Run) -> bool {
        let header = &run.header;
        match self {
            _ if header.golden => false,
            Self::Instrument {
                instrument,
                from,
                to,
                ..
            } => {
                // A run that ended in an error may still have cleared a failure.
                run.counts()
                    && run.sound_measurements().next().is_some()
                    && (*from..=*to).contains(&header.started.date_naive())
                    && run.used_instrument(instrument)
            }
            _ => self.covers_label(&header.model, header.carton.as_deref(), header.manufactured),
        }
    }

    fn covers_label(
        &self,
        of_model: &str,
        in_carton: Option<&str>,
        made: Option<NaiveDate>,
    ) -> bool {
        match self {
            Self::Carton { carton } => in_carton == Some(carton),
            Self::Made { from, to, model } => {
                made.is_some_and(|day| (*from..=*to).contains(&day))
                    && model.as_ref().is_none_or(|model| model == of_model)
            }
            _ => false,
        }
    }

    /// `lots` are the lots that the panel belongs to.
    pub(super) fn covers(&self, code: &str, panel: &Panel, lots: &IndexSet<String>) -> bool {
        let is_named = match self {
            Self::Serials { serials } | Self::Instrument { found: serials, .. } => {
                serials.contains(code)
            }
            Self::Lot { lot } => lots.iter().any(|name| same_but_for_case(name, lot)),
            _ => false,
        };
        let mut packings = panel.packings.iter();
        is_named
            || panel.runs.iter().any(|run| self.covers_run(run))
            || packings
                .any(|row| self.covers_label(&row.model, row.carton.as_deref(), row.manufactured))
    }

    /// Gives a filter that selects at least the runs that are in the scope, or `None` if no run decides it.
    pub fn filter(&self) -> Option<Filter> {
        match self {
            Self::Serials { .. } | Self::Lot { .. } => None,
            Self::Carton { carton } => Some(Filter::named(Field::Carton, carton)),
            Self::Made { from, to, .. } => Some(Filter {
                made_from: Some(*from),
                made_to: Some(*to),
                ..Filter::default()
            }),
            Self::Instrument { from, to, .. } => Some(Filter {
                from: Some(*from),
                to: Some(*to),
                ..Filter::default()
            }),
        }
    }

    /// Gives the bare serial IDs of the panels in the scope, as far as these records know them.
    pub fn members(&self, records: &dyn Records) -> StoreResult<BTreeSet<String>> {
        let mut members = match self {
            Self::Serials { serials } | Self::Instrument { found: serials, .. } => serials.clone(),
            Self::Lot { lot } => members_of_lot(records, lot)?,
            Self::Carton { .. } | Self::Made { .. } => self.listed_members(records)?,
        };
        if let Some(filter) = self.filter() {
            records.each_run(&filter, Detail::Measurements, |run| {
                if self.covers_run(&run) {
                    members.insert(bare_code(&run.header.serial));
                }
                StoreResult::Ok(())
            })?;
        }
        Ok(members)
    }

    fn listed_members(&self, records: &dyn Records) -> StoreResult<BTreeSet<String>> {
        let lists = lot::packing_lists(records, None)?;
        let mut members = BTreeSet::new();
        for lot in lot::Lot::all(records)? {
            for (code, row) in lists.get(&lot.name).into_iter().flatten() {
                let Listed {
                    carton,
                    manufactured,
                    ..
                } = row;
                if self.covers_label(&lot.terms.model, carton.as_deref(), *manufactured) {
                    members.insert(code.clone());
                }
            }
        }
        Ok(members)
    }
}

fn members_of_lot(records: &dyn Records, name: &str) -> StoreResult<BTreeSet<String>> {
    let mut members = BTreeSet::new();
    let mut spellings = records.names(Field::Lot)?;
    spellings.retain(|known| same_but_for_case(known, name));
    spellings.push(name.to_owned());
    let mut filters = vec![Filter::named_any(Field::Lot, spellings)];
    if let Named::Lot(lot) = lot::resolve(records, name)? {
        members.extend(lot.packing_list.keys().cloned());
        let mut cartons = lot.cartons.clone();
        cartons.extend(lot.listed_cartons().into_iter().map(str::to_owned));
        if !cartons.is_empty() {
            filters.push(Filter::named_any(Field::Carton, cartons));
        }
    }
    for filter in filters {
        records.each_run(&filter, Detail::Measurements, |run| {
            if !run.header.golden {
                members.insert(bare_code(&run.header.serial));
            }
            StoreResult::Ok(())
        })?;
    }
    Ok(members)
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serials { serials } => write!(f, "a list of serial IDs ({})", serials.len()),
            Self::Lot { lot } => write!(f, "lot {lot}"),
            Self::Carton { carton } => write!(f, "carton {carton}"),
            Self::Made { from, to, model } => {
                let what = model.as_deref().unwrap_or("panels");
                write!(f, "{what} made from {from} to {to}")
            }
            Self::Instrument {
                instrument,
                from,
                to,
                ..
            } => write!(f, "panels judged with `{instrument}` from {from} to {to}"),
        }
    }
}
