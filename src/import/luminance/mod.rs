//! Luminance sheets, as QA lays them out: points across, points down, or a reading a row.
//!
//! A layout only finds the cells. Every other text goes through `claims`, and `panel` obeys or refuses what it says.
//! No panel is kept: the tables are walked once to hear their footers, once to check them, and once to give the panels.

mod block;
mod claims;
mod grid;
mod headings;
mod long;
mod models;
mod panel;
mod phrases;
mod places;
mod refusal;
mod sides;
#[cfg(test)]
mod tests;
mod turned;
mod walk;
mod wide;

pub use super::labels::words::LuminanceUnit;
pub use super::table::Choice;
pub use headings::Columns;

use super::account::Account;
use super::labels::words::{Unit, sole_unit};
use super::table::{self, Ledger, Table};
use crate::base::error::{InputError, excerpt};
use crate::base::units::Nits;
use crate::spec::Model;
use claims::{Claims, Match, Quantity, Text};
use headings::Naming;
use indexmap::IndexMap;
use panel::{Objection, Outcome, Reader};
use places::Whereabouts;
use refusal::{MOST_PANELS, Refusal};
use std::collections::HashSet;
use std::path::Path;
use walk::{Set, Survey, walk};

/// Something that a sheet says, and that the user knows to be wrong or beside the point.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Ignore {
    /// That the panels are of another model
    Model,
    /// That the pattern was not full white
    Pattern,
    /// That the figures are not luminance
    Quantity,
    /// The names and coordinates of its points
    Places,
    /// Its readings that are at none of the model's points, or under no headings
    Extra,
}

pub struct Request<'a> {
    pub model: &'a Model,
    pub columns: Columns,
    pub choice: Choice,
    /// It holds for every reading, whatever the sheet says.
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

pub fn unit(typed: &str) -> Result<LuminanceUnit, &'static str> {
    match sole_unit(typed) {
        Some(Unit::Luminance(unit)) => Ok(unit),
        _ => Err("write a unit of luminance, such as cd/m2 or fL"),
    }
}

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum NoReading<'a> {
    #[error("its cell is empty")]
    Empty,
    #[error("`{}` is no reading", excerpt(.0))]
    Marked(&'a str),
}

pub struct Panel<'a> {
    pub serial: &'a str,
    pub worksheet: Option<&'a str>,
    pub line: usize,
    /// They are in the model's order.
    pub points: Vec<Result<Nits, NoReading<'a>>>,
}

/// What is said of all the readings of one table.
struct Setting<'a> {
    table: &'a Table,
    survey: Survey<'a>,
    /// What the worksheet's name says.
    name: Claims<'a>,
    /// What the worksheets that have no panels say.
    cover: Survey<'a>,
    /// Some of its rows say that they are luminance or white, so a row with another word there is something else.
    names_items: bool,
}

impl Setting<'_> {
    fn place_of(&self, number: usize) -> Whereabouts {
        let found = self
            .survey
            .legend
            .get(&number)
            .or(self.cover.legend.get(&number));
        found.copied().unwrap_or_default()
    }
}

/// Reads a file. `give` gets each panel and the account, and is not called unless the whole file is sound.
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
    let is_heading = |cell: &str| {
        columns.serial_rank(cell).is_some()
            || columns
                .point_of(cell)
                .is_some_and(|name| name.naming != Naming::ByNumber)
    };
    let mut ledger = Ledger::default();
    let tables = table::read(path, &request.choice, is_heading, &mut ledger)?;
    let settings = survey(path, &tables, request, &mut ledger)?;
    check(&settings, request, &mut ledger)?;
    let account = ledger.close();
    each_set(
        &settings,
        request,
        &mut Ledger::silent(),
        |_, outcome, _| {
            if let Outcome::Panel(panel) = outcome {
                give(panel, &account);
            }
        },
    )
}

/// Finds the tables that have panels, and what holds for all the readings of each.
fn survey<'a>(
    path: &Path,
    tables: &'a [Table],
    request: &'a Request<'a>,
    ledger: &mut Ledger,
) -> Result<Vec<Setting<'a>>, InputError> {
    let mut settings = Vec::new();
    let mut others = Vec::new();
    let mut has_headings = false;
    let mut sets = 0;
    for table in tables {
        let before = sets;
        let mut names_items = false;
        let mut count = |set: &Set, _: &Claims, _: &mut Ledger| {
            names_items |= names_white_luminance(set);
            sets += 1;
            if sets > MOST_PANELS {
                return Err(InputError::in_file(path.display(), Refusal::TooManyPanels));
            }
            Ok(())
        };
        let survey = walk(table, request, &mut Ledger::silent(), &mut count)?;
        let name = Text {
            text: table.worksheet.as_deref().unwrap_or_default(),
            at: table.at_name(),
        };
        let name = Claims::of_note(&[name], request.model);
        match survey {
            Some(survey) if sets > before => {
                has_headings = true;
                settings.push(Setting {
                    table,
                    survey,
                    name,
                    cover: Survey::default(),
                    names_items,
                });
            }
            survey => {
                has_headings |= survey.is_some();
                others.push((table, name));
            }
        }
    }
    if settings.is_empty() {
        let why = if has_headings {
            Refusal::NoPanel
        } else {
            Refusal::NoHeadings
        };
        return Err(InputError::in_file(path.display(), why));
    }
    let mut cover = Survey::default();
    for (table, name) in others.into_iter().filter(|(table, _)| table.height() > 0) {
        let what = format!(
            "worksheet `{}`",
            excerpt(table.worksheet.as_deref().unwrap_or_default())
        );
        ledger.pass_over(what, "it has no headings of points, or no panel");
        if block::fitness(&name) != block::Fitness::Unfit {
            let found = walk::cover(table, request)?;
            cover.footer = cover.footer.and(found.footer);
            cover.legend.extend(found.legend);
        }
    }
    for setting in &mut settings {
        setting.cover = cover.clone();
    }
    Ok(settings)
}

/// Whether a set is called luminance or white, by other words than the names of its points.
fn names_white_luminance(set: &Set) -> bool {
    let first = &set.readings[0];
    let is_apart = |by: Text| by.text != first.name.text;
    let is_white = first
        .claims
        .pattern
        .is_some_and(|said| said.what == Match::Wanted && is_apart(said.by));
    match first.claims.quantity.map(|said| (said.what, said.by)) {
        Some((Quantity::Unknown, _)) => false,
        Some((Quantity::Luminance | Quantity::CapitalY, by)) => is_white || is_apart(by),
        Some((Quantity::Other, _)) | None => is_white,
    }
}

/// Another quantity or pattern is passed over only for a panel whose white is judged. Otherwise that panel would be lost.
fn check<'a>(
    settings: &[Setting<'a>],
    request: &'a Request<'a>,
    ledger: &mut Ledger,
) -> Result<(), InputError> {
    let mut judged = HashSet::new();
    let mut unjudged: IndexMap<&str, Objection> = IndexMap::new();
    each_set(
        settings,
        request,
        ledger,
        |set, outcome, ledger| match outcome {
            Outcome::Panel(panel) => {
                judged.insert(panel.serial);
                unjudged.swap_remove(panel.serial);
            }
            Outcome::Other(objection) => {
                let what = format_args!(
                    "`{}` of `{}` ({})",
                    excerpt(objection.by().text),
                    excerpt(set.serial),
                    set.at
                );
                ledger.pass_over(what, "not the luminance of white");
                if !judged.contains(set.serial) {
                    unjudged.entry(set.serial).or_insert(objection);
                }
            }
        },
    )?;
    if !judged.is_empty() {
        unjudged.swap_remove("");
    }
    match unjudged.first() {
        Some((_, objection)) => Err(objection.refusal()),
        None => Ok(()),
    }
}

fn each_set<'a>(
    settings: &[Setting<'a>],
    request: &'a Request<'a>,
    ledger: &mut Ledger,
    mut take: impl FnMut(&Set<'a>, Outcome<'a>, &mut Ledger),
) -> Result<(), InputError> {
    for setting in settings {
        let mut reader = Reader::new(request, setting);
        let mut visit = |set: &Set<'a>, titles: &Claims<'a>, ledger: &mut Ledger| {
            take(set, reader.read(set, titles, ledger)?, ledger);
            Ok(())
        };
        walk(setting.table, request, ledger, &mut visit)?;
    }
    Ok(())
}
