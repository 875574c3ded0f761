//! The unit to test, and the checks on what a person typed about it.

use super::station::Station;
use crate::base::error::{InputError, excerpt};
use crate::base::names;
use crate::factory::Cycle;
use crate::lot::{self, Lot, Named};
use crate::sim::Specimen;
use crate::spec::label::{BadLabel, Label};
use crate::spec::{BUILT_IN, Model};
use crate::station::configure::plans;
use crate::station::configure::setup::Setup;
use crate::station::error::StationError;
use crate::station::event::{Event, Notice};

#[derive(Debug, Clone, Default)]
pub struct Job {
    pub label: Label,
    pub badge: Option<String>,
    pub lot: Option<String>,
    /// If no carton is given, the one from the packing list or from the lot's draw is recorded.
    pub carton: Option<String>,
    /// The tag of a stress test, as `Model::stress_tag` gives it.
    pub stress: Option<String>,
    /// The cycle number of the PLC's request, if a PLC asked for the test.
    pub cycle: Option<Cycle>,
    pub recipe: Option<u16>,
    /// No model was set, so the station chooses among those that its file lists.
    pub chooses_model: bool,
    /// A lot that was opened brings its plan. Otherwise a lot of another plan is refused.
    pub follows_lot: bool,
    /// On a simulated bench, the panel that carries the label.
    pub specimen: Specimen,
}

/// Says whether a text is the label of a panel, either of `model`, or of any built-in one.
pub fn is_panel_label(text: &str, model: Option<&Model>) -> bool {
    /// Every label has at least this many digits.
    const LEAST_DIGITS: usize = 4;
    if text.trim().contains(' ') || text.chars().filter(|c| c.is_numeric()).count() < LEAST_DIGITS {
        return false;
    }
    let fits = |model: &Model| match model.label.decode(text) {
        // A long staff number may have a label's form, but hardly its date code too.
        Ok(_) if model.label.serial.is_none() => false,
        Ok(label) => label.date.is_some() || text.contains(char::is_alphabetic),
        Err(bad) => matches!(bad, BadLabel::ProductNumber | BadLabel::OtherProduct),
    };
    let may_be_built_in = names::plain(text).len() >= 12;
    model.is_some_and(fits)
        || (may_be_built_in
            && BUILT_IN
                .iter()
                .flat_map(|(name, _)| Model::find(name))
                .any(|model| fits(&model)))
}

/// Checks the name that an operator typed.
pub fn operator_name(
    typed: Option<&str>,
    model: Option<&Model>,
) -> Result<Option<String>, InputError> {
    let name = names::optional_name("the operator", typed)?;
    if let Some(label) = name.as_ref().filter(|name| is_panel_label(name, model)) {
        return Err(InputError::new(format!(
            "the operator `{}` is a panel's label; give a name",
            excerpt(label)
        )));
    }
    Ok(name)
}

impl Station {
    pub(super) fn operator(&self, job: &Job) -> Result<Option<String>, InputError> {
        let rules = &self.rig.file.discipline;
        if !rules.operators.is_empty() {
            return Ok(job.badge.as_deref().and_then(|badge| rules.operator(badge)));
        }
        operator_name(job.badge.as_deref(), Some(&self.rig.model))
    }

    /// Finds the lot of this name, if it was opened. It is refused if this station's runs could not count towards it.
    pub fn lot(&self, job: &Job) -> Result<Option<Lot>, StationError> {
        if job.lot.is_some() {
            self.catch_up();
        }
        let lot = self.known_lot(job.lot.as_deref())?;
        if let Some(lot) = &lot {
            let Setup { file, model, .. } = &self.setup;
            let model = match file.listed(&lot.terms.model) {
                Some(listed) if job.chooses_model => &listed.model,
                _ => model,
            };
            if job.follows_lot && plans::names(file).contains(&lot.terms.plan) {
                lot.admits(model, &lot.terms.plan)?;
            } else {
                lot.admits(model, &self.plan.name)?;
            }
        }
        self.announce_lot(lot.as_ref(), None);
        Ok(lot)
    }

    pub(super) fn known_lot(&self, typed: Option<&str>) -> Result<Option<Lot>, StationError> {
        let Some(typed) = names::optional_name("the lot", typed)? else {
            return Ok(None);
        };
        match lot::resolve(&self.store, &typed)? {
            Named::Lot(lot) => Ok(Some(*lot)),
            Named::Tag {
                nearest: Some(nearest),
            } => {
                (self.tell)(Event::Notice(Notice::NoSuchLot {
                    typed: excerpt(&typed),
                    nearest: excerpt(&nearest),
                }));
                Ok(None)
            }
            Named::Tag { nearest: None } => Ok(None),
        }
    }
}
