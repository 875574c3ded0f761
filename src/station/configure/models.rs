//! The `models` section of a station file, which lists what the station may be asked to test.

use super::file::{Name, StationFile};
use super::listed_model::ListedModel;
use super::plans;
use crate::base::error::{InputError, excerpt};
use crate::base::yaml::{Flaw, Node, ensure, ensure_name};
use crate::spec::label::Labels;
use crate::spec::{Model, built_in_name};
use serde::Deserialize;
use std::path::Path;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    model: String,
    plan: Option<Name>,
    lot: Option<String>,
    recipe: Option<u16>,
}

impl ListedModel {
    fn read(entry: Node, folder: &Path) -> Result<Self, Flaw> {
        let keys = match entry {
            Node::Text(model) => Keys {
                model,
                ..Keys::default()
            },
            keys => Keys::deserialize(keys)?,
        };
        let name_or_path = match built_in_name(&keys.model) {
            Some(name) => name.to_owned(),
            None => folder.join(&keys.model).display().to_string(),
        };
        if let Some(lot) = &keys.lot {
            ensure_name(lot, &["lot"])?;
        }
        let why = "0 stands for no recipe; number them from 1";
        ensure(keys.recipe != Some(0), &["recipe"], why)?;
        Ok(Self {
            model: Model::find(&name_or_path).map_err(|error| Flaw::at(&[], error.to_string()))?,
            plan: keys.plan.map(|plan| plan.0),
            lot: keys.lot,
            recipe: keys.recipe,
        })
    }

    fn check(&self, earlier: &[Self], file: &StationFile) -> Result<(), Flaw> {
        let known = plans::names(file);
        ensure(
            self.plan.as_ref().is_none_or(|plan| known.contains(plan)),
            &["plan"],
            format!("there is no such plan; the plans are {}", known.join(", ")),
        )?;
        for other in earlier {
            let is_taken = self.recipe.is_some() && other.recipe == self.recipe;
            ensure(
                !is_taken,
                &["recipe"],
                "another entry has this number; choose another",
            )?;
            if other.is_of(&self.model.name) {
                let why = "another limits file here has the same `model`; give each its own name";
                ensure(other.model.source == self.model.source, &[], why)?;
                let why = "this model is listed already, so only a `recipe` could choose this entry; add one";
                ensure(self.recipe.is_some(), &[], why)?;
            }
        }
        Ok(())
    }
}

pub(super) fn read(
    list: Node,
    file: &StationFile,
    folder: &Path,
) -> Result<Vec<ListedModel>, Flaw> {
    let Node::List(entries) = list else {
        return Err(Flaw::at(
            &[],
            "write a list, as in `[BT140GW01-V9, BT140GW03]`",
        ));
    };
    ensure(!entries.is_empty(), &[], "list a model, or remove this key")?;
    let mut models = Vec::new();
    for (index, entry) in entries.into_iter().enumerate() {
        let at_entry = |flaw: Flaw| flaw.under(&[&index.to_string()]);
        let listed = ListedModel::read(entry, folder).map_err(at_entry)?;
        listed.check(&models, file).map_err(at_entry)?;
        models.push(listed);
    }
    Ok(models)
}

impl StationFile {
    pub fn listed(&self, name: &str) -> Option<&ListedModel> {
        self.models.iter().find(|listed| listed.is_of(name))
    }

    /// A station that lists its models tests no other.
    pub fn check_listed(&self, model: &Model) -> Result<(), InputError> {
        if self.models.is_empty() || self.listed(&model.name).is_some() {
            return Ok(());
        }
        let why = format!(
            "{} is not among them; add it, or test one that is",
            excerpt(&model.name)
        );
        Err(self.refuse(&["models"], why))
    }

    /// Gives the forms of the labels that the station takes: those of all its models, or else of the one that is set.
    pub fn labels_taken(&self, model: &Model, chooses_model: bool) -> Labels {
        let mut models = vec![model];
        if chooses_model {
            models = self.models.iter().map(|listed| &listed.model).collect();
        }
        Labels(models.into_iter().map(|model| self.labels(model)).collect())
    }
}
