//! Reads luminance sheets as QA lays them out: points across, points down, or a reading a row.
//!
//! A layout only finds the cells. Every other text goes through `metadata`, and `panel` obeys or refuses what it says.
//! No panel is kept in memory. The tables are walked three times: to read their footers, to check them, and to give the
//! panels.

mod block;
mod conditions;
mod grid;
mod headings;
mod long;
mod metadata;
mod models;
mod panel;
mod phrases;
mod places;
mod refusal;
mod set;
mod sides;
#[cfg(test)]
mod tests;
mod turned;
mod walk;
mod wide;

pub use super::labels::words::LuminanceUnit;
pub use super::table::Choice;
pub use headings::Columns;
pub(super) use models::{announced, named_in};
pub(super) use phrases::Match;

use super::account::Account;
use super::labels::words::{Unit, sole_unit};
use super::table::{self, Cell, ShortAccount, Table};
use crate::base::error::{InputError, excerpt};
use crate::base::units::Nits;
use crate::spec::Model;
use grid::Grid;
use indexmap::IndexMap;
use metadata::{Metadata, Quantity, Statement};
use panel::{Mismatch, Outcome, Reader};
use places::Location;
use refusal::{MOST_PANELS, Refusal};
use set::Set;
use std::collections::HashSet;
use std::path::Path;
use walk::{TableNotes, Visit, Walk};

/// Something that a sheet says, and that the user knows to be wrong or irrelevant.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Ignore {
    /// The statement that the panels are of another model
    Model,
    /// The statement that the pattern was not full white
    Pattern,
    /// The statement that the values are not luminance
    Quantity,
    /// The statement that the supply was not the datasheet's, or that only a part of the panel was measured
    Conditions,
    /// The names and coordinates of the sheet's points
    Places,
    /// Readings that are not at any of the model's points, or that have no heading
    Extra,
}

pub struct Request<'a> {
    pub model: &'a Model,
    pub columns: Columns,
    pub choice: Choice,
    /// This unit applies to every reading, whatever the sheet says.
    pub unit: Option<LuminanceUnit>,
    pub ignored: Vec<Ignore>,
}

impl Request<'_> {
    fn count(&self) -> usize {
        self.model.points.places.len()
    }

    fn ignores(&self, what: Ignore) -> bool {
        self.ignored.contains(&what)
    }

    fn names_every_point(&self) -> bool {
        let given = self.columns.points.iter();
        given.filter(|heading| !heading.trim().is_empty()).count() == self.count()
    }
}

#[derive(Debug, thiserror::Error)]
#[error("write a unit of luminance, such as cd/m2 or fL")]
pub struct UnknownUnit;

pub fn unit(typed: &str) -> Result<LuminanceUnit, UnknownUnit> {
    match sole_unit(typed) {
        Some(Unit::Luminance(unit)) => Ok(unit),
        _ => Err(UnknownUnit),
    }
}

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum NoReading<'a> {
    #[error("its cell is empty")]
    Empty,
    #[error("`{}` is not a reading", excerpt(.0))]
    Marked(&'a str),
}

pub struct Panel<'a> {
    pub serial: &'a str,
    pub worksheet: Option<&'a str>,
    pub line: usize,
    /// The readings are in the order of the model's points.
    pub points: Vec<Result<Nits, NoReading<'a>>>,
}

/// What is said of all the readings of one table.
struct TableInfo<'a> {
    table: &'a Table,
    notes: TableNotes<'a>,
    /// What the worksheet's name says.
    name: Metadata<'a>,
    /// What the worksheets that have no panels say.
    cover: TableNotes<'a>,
    /// Some of its rows say that they are luminance or white, so a row with another word there is something else.
    names_items: bool,
}

impl TableInfo<'_> {
    fn place_of(&self, number: usize) -> Location {
        let found = self
            .notes
            .legend
            .get(&number)
            .or(self.cover.legend.get(&number));
        found.copied().unwrap_or_default()
    }
}

/// Reads a file. `give` gets each panel and the account, and is not called unless the whole file is valid.
pub fn read(
    path: &Path,
    request: &Request,
    mut give: impl FnMut(Panel, &Account),
) -> Result<(), InputError> {
    let columns = &request.columns;
    if columns.points.len() > request.count() {
        return Err(InputError::new(format!(
            "--points takes {} headings at the most",
            request.count()
        )));
    }
    let is_heading = |cell: &str| columns.serial_rank(cell).is_some() || columns.names_point(cell);
    let mut account = ShortAccount::default();
    let tables = table::read(path, &request.choice, is_heading, &mut account)?;
    let infos = survey(path, &tables, request, &mut account)?;
    check(&infos, request, &mut account)?;
    let finished = account.close();
    let give_panel = |_: &Set, outcome, _: &mut ShortAccount| {
        if let Outcome::Panel(panel) = outcome {
            give(panel, &finished);
        }
    };
    each_set(&infos, request, &mut ShortAccount::silent(), give_panel)
}

/// Reads a table in the first layout that fits it. Gives `None` if it has no headings of points.
fn walk<'a, 'w>(
    table: &'a Table,
    request: &'a Request<'a>,
    account: &'w mut ShortAccount,
    visit: &'w mut Visit<'a, 'w>,
) -> Result<Option<TableNotes<'a>>, InputError> {
    let mut walk = Walk::new(request, account, visit);
    if long::read(table, &mut walk)?
        || wide::read(Grid::across(table), &mut walk)?
        || turned::read(table, &mut walk)?
    {
        walk.check_text(&[table.at_name().cell(table.name())]);
        return walk.finish().map(Some);
    }
    Ok(None)
}

/// Finds the tables that have panels, and what holds for all the readings of each.
fn survey<'a>(
    path: &Path,
    tables: &'a [Table],
    request: &'a Request<'a>,
    account: &mut ShortAccount,
) -> Result<Vec<TableInfo<'a>>, InputError> {
    let mut infos = Vec::new();
    let mut others = Vec::new();
    let mut has_headings = false;
    let mut sets = 0;
    for table in tables {
        let before = sets;
        let mut names_items = false;
        let mut count = |set: &Set, _: &Metadata, _: &mut ShortAccount| {
            names_items |= names_white_luminance(set);
            sets += 1;
            if sets > MOST_PANELS {
                return Err(InputError::in_file(path.display(), Refusal::TooManyPanels));
            }
            Ok(())
        };
        let notes = walk(table, request, &mut ShortAccount::silent(), &mut count)?;
        let name = Metadata::of_note(&[table.at_name().cell(table.name())], request.model);
        match notes {
            Some(notes) if sets > before => {
                infos.push(TableInfo {
                    table,
                    notes,
                    name,
                    cover: TableNotes::default(),
                    names_items,
                });
            }
            notes => {
                has_headings |= notes.is_some();
                others.push((table, name));
            }
        }
    }
    if infos.is_empty() {
        let why = if has_headings {
            Refusal::NoPanel
        } else {
            Refusal::NoHeadings
        };
        return Err(InputError::in_file(path.display(), why));
    }
    let mut cover = TableNotes::default();
    for (table, name) in others.into_iter().filter(|(table, _)| table.height() > 0) {
        let what = format!("worksheet `{}`", excerpt(table.name()));
        account.pass_over(what, "it has no headings of points, or no panel");
        if block::fitness(&name) != block::Fitness::Unfit {
            let found = walk::cover(table, request, account)?;
            cover.footer = cover.footer.and(found.footer);
            cover.legend.extend(found.legend);
        }
    }
    for info in &mut infos {
        info.cover = cover.clone();
    }
    Ok(infos)
}

/// Tells whether a set is called luminance or white, by other words than the names of its points.
fn names_white_luminance(set: &Set) -> bool {
    let first = &set.readings[0];
    let is_apart = |source: Cell| source.text != first.name.text;
    let is_white =
        |stated: Statement<Match>| stated.value == Match::Wanted && is_apart(stated.source);
    let names_white = first.meta.pattern.is_some_and(is_white);
    let Some(quantity) = first.meta.quantity else {
        return names_white;
    };
    match quantity.value {
        Quantity::Unknown => false,
        Quantity::Luminance | Quantity::CapitalY => names_white || is_apart(quantity.source),
        Quantity::Other => names_white,
    }
}

/// Checks every set. Another quantity or pattern is skipped only if the panel's white is judged, or the panel would be
/// lost.
fn check<'a>(
    infos: &[TableInfo<'a>],
    request: &'a Request<'a>,
    account: &mut ShortAccount,
) -> Result<(), InputError> {
    let mut judged = HashSet::new();
    let mut unjudged: IndexMap<&str, Mismatch> = IndexMap::new();
    let take = |set: &Set<'a>, outcome, account: &mut ShortAccount| match outcome {
        Outcome::Panel(panel) => {
            judged.insert(panel.serial);
            unjudged.swap_remove(panel.serial);
        }
        Outcome::Other(mismatch) => {
            let what = format_args!(
                "`{}` of `{}` ({})",
                excerpt(mismatch.source().text),
                excerpt(set.serial),
                set.at
            );
            account.pass_over(what, "not the luminance of white");
            if !judged.contains(set.serial) {
                unjudged.entry(set.serial).or_insert(mismatch);
            }
        }
    };
    each_set(infos, request, account, take)?;
    if !judged.is_empty() {
        unjudged.swap_remove("");
    }
    match unjudged.first() {
        Some((_, mismatch)) => Err(mismatch.refusal()),
        None => Ok(()),
    }
}

fn each_set<'a>(
    infos: &[TableInfo<'a>],
    request: &'a Request<'a>,
    account: &mut ShortAccount,
    mut take: impl FnMut(&Set<'a>, Outcome<'a>, &mut ShortAccount),
) -> Result<(), InputError> {
    for info in infos {
        let mut reader = Reader::new(request, info);
        let mut visit = |set: &Set<'a>, titles: &Metadata<'a>, account: &mut ShortAccount| {
            take(set, reader.read(set, titles, account)?, account);
            Ok(())
        };
        walk(info.table, request, account, &mut visit)?;
    }
    Ok(())
}
