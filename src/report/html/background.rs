//! What a certificate says that is not in its panel's own records.

use crate::base::yaml::YamlFile;
use crate::hold::Holds;
use crate::lot::{self, Lot, Named};
use crate::record::{Fact, Panel, Run};
use crate::spec::Model;
use crate::store::{Records, StoreResult};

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
        for name in Holds::load(records)?.lots_of(panel)? {
            if let Named::Lot(lot) = lot::resolve(records, &name)?
                && lots.iter().all(|known| known.name != lot.name)
            {
                lots.push(*lot);
            }
        }
        let run = &panel.runs[which];
        let limits = records.document(&run.header.limits_sha256).ok();
        let label_years = label_years(run, limits.as_ref());
        Ok(Self { lots, label_years })
    }

    /// A certificate that leaves the company names no lot but its run's own, since another may be another supplier's.
    pub fn without_lots(run: &Run, limits: Option<&String>) -> Self {
        Self {
            lots: Vec::new(),
            label_years: label_years(run, limits),
        }
    }
}

/// A run of an earlier release does not name the years. They are those of the limits file that it kept.
fn label_years(run: &Run, limits: Option<&String>) -> Option<String> {
    if let Some(years) = run.fact(Fact::LABEL_YEARS) {
        return Some(years.to_owned());
    }
    let model = Model::parse(&YamlFile::new("", limits?.clone())).ok()?;
    Some(model.label.assumed_years()?.to_string())
}
