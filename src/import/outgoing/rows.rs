//! Tells a panel's row from the titles, units, limits and summaries around it.

use super::headings::{Heading, Role};
use super::units::Unit;
use crate::base::names::plain;
use crate::import::fields::{has_figure, name_and_unit};
use crate::import::labels::subject::Subject;
use crate::import::labels::words::{Unit as Word, sole_unit};
use crate::import::labels::{is_among, is_signature, is_summary, marks_missing, split_at_colons};
use crate::import::table::Row;
use crate::record::{Bound, Verdict};

const LOWER: &str = "lsl specmin minspec lowerlimit lowerspec lowerspeclimit minlimit limitmin lowlimit 下限 规格下限 規格下限";
const UPPER: &str = "usl specmax maxspec upperlimit upperspec upperspeclimit maxlimit limitmax highlimit 上限 规格上限 規格上限";
const BOTH: &str = "spec specs specification limit limits criteria 规格 規格";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ends {
    Lower,
    Upper,
    /// Each cell says which it gives, as `≥190` and `0.28~0.34` do.
    AsWritten,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Panel,
    Units,
    Limits(Ends),
    Summary,
    Note,
    Headings,
    /// The row has figures and no serial ID.
    Unnamed,
    /// The row stands under the headings, and adds to them.
    Subheadings,
}

/// Where a row stands in the sheet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    Title,
    BeforePanels,
    Panels,
}

pub struct Layout<'a> {
    pub headings: Vec<Heading<'a>>,
    pub serials: usize,
}

impl Layout<'_> {
    fn figure_cells<'r>(&self, row: Row<'r>) -> Vec<&'r str> {
        let all = self.headings.iter();
        all.filter(|heading| matches!(heading.role, Role::Figure(_)))
            .map(|heading| row.text(heading.column))
            .filter(|cell| !cell.is_empty())
            .collect()
    }

    fn has_verdict(&self, row: Row) -> bool {
        let mut all = self.headings.iter();
        all.any(|each| each.role == Role::Verdict && verdict(row.text(each.column)).is_some())
    }

    /// Gives the row's name, which may stand in several cells, as `Spec` and `Min` may.
    fn label(&self, row: Row) -> String {
        let mut all = self.headings.iter();
        let figure = all.find(|heading| matches!(heading.role, Role::Figure(_)));
        let end = figure.map_or(0, |heading| heading.column);
        let cells = row.filled();
        let names = cells.filter(|&(column, _)| column < end || column == self.serials);
        names.map(|(_, text)| plain(text)).collect()
    }

    pub fn kind_of(&self, row: Row, part: Part) -> Kind {
        let serial = row.text(self.serials);
        let label = self.label(row);
        let cells = self.figure_cells(row);
        let has_figures = cells.iter().any(|cell| has_figure(split_bound(cell).1));
        let is_heading =
            |each: &Heading| each.role == Role::Serial && plain(each.text) == plain(serial);
        let is_named_units =
            Subject::of(&label) == Some(Subject::Unit) && !label.contains(char::is_numeric);
        // Below the panels, `Min` and `Max` sum them up.
        let is_above = part != Part::Panels;
        if is_among(&label, LOWER) || (is_above && is_among(&label, "min minimum")) {
            Kind::Limits(Ends::Lower)
        } else if is_among(&label, UPPER) || (is_above && is_among(&label, "max maximum")) {
            Kind::Limits(Ends::Upper)
        } else if is_among(&label, BOTH) {
            Kind::Limits(Ends::AsWritten)
        } else if part == Part::Title {
            if is_named_units && cells.len() > 1 {
                Kind::Units
            } else {
                Kind::Note
            }
        } else if !serial.is_empty() && self.headings.iter().any(is_heading) {
            Kind::Headings
        } else if (is_named_units && !cells.is_empty()) || are_units(&cells, serial, part) {
            Kind::Units
        } else if is_summary(serial) || (serial.is_empty() && is_summary(row.label())) {
            Kind::Summary
        } else if serial.is_empty() && has_figures {
            Kind::Unnamed
        } else if serial.is_empty() && is_above && !cells.iter().all(|cell| marks_missing(cell)) {
            Kind::Subheadings
        } else if serial.is_empty()
            || is_signature(serial)
            || (cells.is_empty() && !self.has_verdict(row))
        {
            Kind::Note
        } else {
            Kind::Panel
        }
    }
}

/// Tells whether the cells of a row that has no label are units. Below the panels, `FL` may be an inspector's initials.
fn are_units(cells: &[&str], serial: &str, part: Part) -> bool {
    let is_unit = |cell: &&str| Unit::named(cell).is_some();
    let is_sure = |cell: &&str| is_unit(cell) && !has_figure(cell) && !marks_missing(cell);
    if !cells.iter().any(|cell| is_sure(cell) || *cell == "%") {
        return false;
    }
    match part {
        Part::Panels => marks_missing(serial) && cells.iter().all(is_unit),
        _ => marks_missing(serial) || !cells.iter().any(|cell| has_figure(cell)),
    }
}

/// Gives the units that a row states for no column in particular, as `Unit: fL` and `Luminance (fL)` do.
pub fn general_units<'a>(row: Row<'a>) -> Vec<&'a str> {
    let parts = row.filled().flat_map(|(_, text)| split_at_colons(text));
    let mut units = Vec::new();
    let mut is_announced = false;
    for part in parts {
        let part = part.trim_end_matches([')', ']', '）']);
        let last_word = part.rsplit([' ', '(', '[']).next().unwrap_or(part);
        let follows_name =
            last_word != part && matches!(sole_unit(last_word), Some(Word::Luminance(_)));
        if is_announced {
            units.extend(part.split([',', ';']).map(str::trim));
        } else if let (_, Some(bracket)) = name_and_unit(part) {
            units.push(bracket);
        } else if follows_name {
            units.push(last_word);
        }
        is_announced = Subject::of(last_word) == Some(Subject::Unit);
    }
    units.retain(|unit| Unit::named(unit).is_some());
    units
}

/// Splits a cell such as `>1000` after its sign.
pub fn split_bound(cell: &str) -> (Option<Bound>, &str) {
    let signs = [
        (Bound::AtLeast, ['>', '≥', '≧', '＞']),
        (Bound::AtMost, ['<', '≤', '≦', '＜']),
    ];
    for (bound, signs) in signs {
        if let Some(rest) = cell.strip_prefix(signs) {
            return (Some(bound), rest.trim_start_matches(['=', ' ']));
        }
    }
    (None, cell)
}

pub fn verdict(cell: &str) -> Option<Verdict> {
    const PASSES: &str = "pass passed p ok good accept accepted acc 合格 良品 通过 通過";
    const FAILS: &str = "fail failed f ng nok bad reject rejected rej 不合格 不良 不良品";
    match plain(cell) {
        word if is_among(&word, PASSES) => Some(Verdict::Pass),
        word if is_among(&word, FAILS) => Some(Verdict::Fail),
        _ => None,
    }
}
