//! Which columns a workbook has.

use super::details::{DETAILS, Shown};
use super::survey::Survey;
use super::{Column, TitleOf};
use crate::base::error::excerpt;
use crate::base::names::nearest_in_words;
use crate::store::is_of_family;
use indexmap::{IndexMap, IndexSet};

const USUAL_DETAILS: &str = "details";
const ALL_FIGURES: &str = "measurements";
const FAILED_FIGURES: &str = "failed";

const GROUPS: [(&str, &str); 3] = [
    (USUAL_DETAILS, "The usual columns about a run and its panel"),
    (ALL_FIGURES, "Every measurement"),
    (
        FAILED_FIGURES,
        "Each measurement that failed in a run that counts",
    ),
];

#[derive(Debug, thiserror::Error)]
#[error("no column or family is named `{typed}` ({nearest})")]
pub(crate) struct UnknownColumn {
    typed: String,
    nearest: String,
}

/// Lists the name and the title of each group and column that can be chosen.
pub(crate) fn choices(measurements: &[String], title_of: TitleOf) -> IndexMap<String, String> {
    let details = DETAILS.iter().map(|detail| (detail.name, detail.title));
    let mut all = IndexMap::new();
    for (name, title) in GROUPS.into_iter().chain(details) {
        all.insert(name.to_owned(), title.to_owned());
    }
    for name in measurements {
        all.entry(name.clone()).or_insert_with(|| title_of(name));
    }
    all
}

/// The names of columns, families and groups, in order and in lower case.
pub(crate) struct Choice(Vec<String>);

impl Choice {
    /// `known` has the names from `choices`. With nothing typed, the usual columns are chosen.
    pub fn new(typed: &[String], known: &[&str]) -> Result<Self, UnknownColumn> {
        let mut names: Vec<String> = typed
            .iter()
            .map(|name| name.trim().to_lowercase())
            .collect();
        names.retain(|name| !name.is_empty());
        if names.is_empty() {
            return Ok(Self(vec![USUAL_DETAILS.to_owned(), ALL_FIGURES.to_owned()]));
        }
        for name in &names {
            if !known.iter().any(|known| is_named(known, name)) {
                let families = known.iter().filter_map(|known| known.split('.').next());
                let all: IndexSet<&str> = families.chain(known.iter().copied()).collect();
                return Err(UnknownColumn {
                    typed: excerpt(name),
                    nearest: nearest_in_words(name, all),
                });
            }
        }
        Ok(Self(names))
    }

    /// No choice leaves out the columns that keep a bad panel from looking good.
    pub(super) fn columns(&self, survey: &Survey) -> Vec<Column> {
        let mut columns = IndexSet::new();
        for (place, detail) in DETAILS.iter().enumerate() {
            let is_mixed = detail.shown == Shown::IfMixed && survey.details[place].is_mixed;
            if detail.shown == Shown::Always || is_mixed {
                columns.insert(Column::Detail(place));
            }
        }
        columns.extend(self.0.iter().flat_map(|name| columns_named(name, survey)));
        Vec::from_iter(columns)
    }

    pub(super) fn absent(&self, survey: &Survey) -> Vec<&str> {
        let is_group = |name: &str| GROUPS.iter().any(|(group, _)| *group == name);
        let mut names: Vec<&str> = self.0.iter().map(String::as_str).collect();
        names.retain(|name| !is_group(name) && columns_named(name, survey).is_empty());
        names
    }
}

fn is_named(column: &str, typed: &str) -> bool {
    is_of_family(&column.to_lowercase(), typed)
}

fn columns_named(name: &str, survey: &Survey) -> Vec<Column> {
    let mut columns = Vec::new();
    for (place, detail) in DETAILS.iter().enumerate() {
        let is_usual = detail.shown == Shown::Usually && survey.details[place].width > 0;
        if name == detail.name || (name == USUAL_DETAILS && is_usual) {
            columns.push(Column::Detail(place));
        }
    }
    for place in survey.figures.in_order() {
        let figure = &survey.figures.all[place];
        let is_in_group = name == ALL_FIGURES || (name == FAILED_FIGURES && figure.has_failure);
        if is_in_group || is_named(&figure.declared.name, name) {
            columns.push(Column::Figure(place));
        }
    }
    columns
}
