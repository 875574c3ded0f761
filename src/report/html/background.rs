//! What a certificate says that is not in its panel's own records.

use crate::base::yaml::YamlFile;
use crate::lot::{self, CartonOwners, Lot, Named};
use crate::record::{Fact, Panel, Run};
use crate::spec::Model;
use crate::store::{Records, StoreResult};
use indexmap::IndexSet;

#[derive(Default)]
pub struct Background {
    /// Each opened lot that the panel belongs to.
    pub(super) lots: Vec<Lot>,
    /// The ten years that the label's one-digit year was read in.
    pub(super) label_years: Option<String>,
}

impl Background {
    /// Reads what the certificate of `panel.runs[which]` needs.
    pub fn load(records: &dyn Records, panel: &Panel, which: usize) -> StoreResult<Self> {
        let mut lots: Vec<Lot> = Vec::new();
        for name in lot_names(records, panel)? {
            if let Named::Lot(lot) = lot::resolve(records, &name)?
                && lots.iter().all(|known| known.name != lot.name)
            {
                lots.push(*lot);
            }
        }
        let label_years = label_years(records, &panel.runs[which]);
        Ok(Self { lots, label_years })
    }
}

/// A panel that was tested outside its lot still belongs to it by the packing list, or by its carton.
fn lot_names(records: &dyn Records, panel: &Panel) -> StoreResult<IndexSet<String>> {
    let mut names: IndexSet<String> = panel.packings.iter().map(|row| row.lot.clone()).collect();
    for run in panel.runs.iter().filter(|run| !run.header.golden) {
        match (&run.header.lot, &run.header.carton) {
            (Some(lot), _) => {
                names.insert(lot.clone());
            }
            (None, Some(carton)) if panel.packings.is_empty() && !panel.was_moved(run) => {
                names.extend(CartonOwners::load(records)?.of(carton).cloned());
            }
            (None, _) => {}
        }
    }
    Ok(names)
}

/// A run of an earlier release does not name the years. They are those of the limits file that it kept.
fn label_years(records: &dyn Records, run: &Run) -> Option<String> {
    if let Some(years) = run.fact(Fact::LABEL_YEARS) {
        return Some(years.to_owned());
    }
    let limits = records.document(&run.header.limits_sha256).ok()?;
    let model = Model::parse(&YamlFile::new("", limits)).ok()?;
    Some(model.label.assumed_years()?.to_string())
}
