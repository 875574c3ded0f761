//! The options that choose a worksheet and some of its rows.

use super::plain;
use crate::base::error::excerpt;
use crate::base::names::same_but_for_case;

/// The part of a file that the user wants read.
#[derive(Default, clap::Args)]
pub struct Choice {
    /// Read only this worksheet
    #[arg(long, alias = "sheet", value_name = "NAME")]
    pub worksheet: Option<String>,
    /// Read only the rows that have this text under this heading
    #[arg(long, value_name = "HEADING=TEXT", value_parser = condition)]
    pub only: Vec<Condition>,
}

#[derive(Clone)]
pub struct Condition {
    heading: String,
    text: String,
}

#[derive(Debug, thiserror::Error)]
pub enum BadCondition {
    #[error("write a heading and a text, as in Pattern=White")]
    Syntax,
    #[error("no column is headed `{0}`; correct --only")]
    NoSuchColumn(String),
}

fn condition(typed: &str) -> Result<Condition, BadCondition> {
    let (heading, text) = typed.split_once('=').ok_or(BadCondition::Syntax)?;
    Ok(Condition {
        heading: heading.to_owned(),
        text: text.to_owned(),
    })
}

/// The conditions of `--only`, each with its column.
pub struct RowFilter<'a>(Vec<(usize, &'a str)>);

impl Choice {
    pub fn filter(&self, headings: &[(usize, &str)]) -> Result<RowFilter<'_>, BadCondition> {
        let mut conditions = Vec::new();
        for Condition { heading, text } in &self.only {
            let (column, _) = headings
                .iter()
                .find(|(_, name)| plain(name) == plain(heading))
                .ok_or_else(|| BadCondition::NoSuchColumn(excerpt(heading)))?;
            conditions.push((*column, text.as_str()));
        }
        Ok(RowFilter(conditions))
    }
}

impl RowFilter<'_> {
    pub const WHY: &'static str = "left out by --only";

    /// Tells whether a row is chosen. An empty cell counts as the one above it, as merged cells are saved. `last` keeps
    /// those cells.
    pub fn admits<'t>(&self, cell: impl Fn(usize) -> &'t str, last: &mut Vec<&'t str>) -> bool {
        last.resize(self.0.len(), "");
        let mut admits = true;
        for (&(column, wanted), last) in self.0.iter().zip(last) {
            if !cell(column).is_empty() {
                *last = cell(column);
            }
            admits &= same_but_for_case(last, wanted);
        }
        admits
    }
}
