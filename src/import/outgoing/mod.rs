//! A supplier's outgoing inspection sheet: a row for each panel, and a column for each figure.

mod body;
mod figures;
mod headings;
mod rows;
mod units;

pub(crate) use headings::Mapping;

use super::account::{Account, Basis, Topic, quoted};
use super::table::{self, At, Choice, Row, ShortAccount, TITLE_ROWS, Table};
use crate::base::error::{InputError, excerpt};
use crate::record::{Bound, Verdict};
use body::Body;
use headings::{Heading, Role};
use rows::Layout;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("no column of serial IDs was found; name it with --column \"HEADING=serial\"")]
    NoSerials,
    #[error(
        "none of the headings {0} surely names a measurement of the chosen runs; name one with --column \"HEADING=luminance.average\""
    )]
    NoFigures(String),
    #[error("no column is headed `{0}`; correct --column")]
    NoColumn(String),
    #[error("no chosen run has the measurement `{name}` ({nearest}); correct --column")]
    NoMeasurement { name: String, nearest: String },
    #[error(
        "`{0}` and `{1}` would both be {2}; choose one with --column \"HEADING={2}\", or rename the other"
    )]
    SeveralColumns(String, String, String),
    #[error("the worksheets `{0}` and `{1}` both hold panels; choose one with --worksheet")]
    SeveralWorksheets(String, String),
    #[error(
        "`{heading}` is in `{theirs}`, which cannot be converted to {ours}; correct the unit, or leave the column out with --column \"{heading}=\""
    )]
    Unit {
        heading: String,
        theirs: String,
        ours: String,
    },
    #[error("`{0}` could be in `{1}` or in `{2}`; state one unit, in its heading")]
    TwoUnits(String, String, String),
    #[error("this is a further row of headings; give each column one heading, in one row")]
    MoreHeadings,
    #[error(
        "it has a figure after the last heading; if that comes from a decimal comma, write a point"
    )]
    ExtraCell,
    #[error(
        "the point in `{0}` could separate thousands, since other figures have decimal commas; write it with a comma, or with neither"
    )]
    Point(String),
    #[error(
        "no chosen row under these headings has a serial ID and a figure; is it the right file?"
    )]
    NoPanels,
    #[error(
        "`{0}` under `{1}` is not a verdict; write PASS or FAIL, or leave the column out with --column \"{1}=\""
    )]
    Verdict(String, String),
}

/// One of our measurements, which a column may hold.
#[derive(Debug, PartialEq)]
pub(crate) struct Known {
    pub name: String,
    pub unit: String,
}

pub(crate) struct Request<'a> {
    pub path: &'a Path,
    pub choice: &'a Choice,
    pub mappings: &'a [Mapping],
    pub known: &'a [Known],
}

/// A column of figures, with the sheet's own limits. Its name and its unit are ours.
pub(crate) struct Column {
    pub name: String,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Figure {
    pub value: f64,
    pub bound: Option<Bound>,
}

pub(crate) struct Shipped {
    pub serial: String,
    /// The figures, in the order of the columns.
    pub figures: Vec<Option<Figure>>,
    pub verdict: Option<Verdict>,
}

pub(crate) struct Outgoing {
    pub columns: Vec<Column>,
    pub panels: Vec<Shipped>,
    pub account: Account,
}

/// A row that could be the headings of a table.
struct Candidate<'a> {
    table: &'a Table,
    row: Row<'a>,
    headings: Vec<Heading<'a>>,
}

impl Candidate<'_> {
    fn useful_columns(&self) -> usize {
        let is_useful = |each: &&Heading| matches!(each.role, Role::Figure(_) | Role::Verdict);
        self.headings.iter().filter(is_useful).count()
    }

    fn merit(&self) -> (usize, usize) {
        (self.useful_columns(), self.headings.len())
    }
}

pub(crate) fn read(request: &Request) -> Result<Outgoing, InputError> {
    for mapping in request.mappings {
        let role = mapping.role(request.known);
        role.map_err(|why| InputError::new(why.to_string()))?;
    }
    let mut account = ShortAccount::default();
    let is_heading = |cell: &str| request.serial_rank(cell).is_some();
    let tables = table::read(request.path, request.choice, is_heading, &mut account)?;
    let found = find_headings(request, &tables, &mut account)?;
    let at = found.table.at(found.row.line);
    check_headings(request, &found).map_err(|why| at.error(why))?;
    let mut serials = 0;
    for heading in &found.headings {
        account_for(heading, at, &mut account);
        if heading.role == Role::Serial {
            serials = heading.column;
        }
    }
    if !found.headings.iter().any(|each| each.role == Role::Verdict) {
        account.take(
            Topic::Layout,
            "no verdicts, so each panel is judged by its figures",
            Basis::Assumed,
        );
    }
    let layout = Layout {
        headings: found.headings,
        serials,
    };
    Body::new(request, found.table, found.row, &layout, account)?.read()
}

fn find_headings<'a>(
    request: &Request<'a>,
    tables: &'a [Table],
    account: &mut ShortAccount,
) -> Result<Candidate<'a>, InputError> {
    let mut candidates = Vec::new();
    for table in tables {
        let mut best: Option<Candidate> = None;
        for row in table.rows().take(TITLE_ROWS) {
            let Some(headings) = request.headings(row) else {
                continue;
            };
            let candidate = Candidate {
                table,
                row,
                headings,
            };
            if best
                .as_ref()
                .is_none_or(|best| candidate.merit() > best.merit())
            {
                best = Some(candidate);
            }
        }
        candidates.extend(best);
    }
    let mut useful = candidates.iter().filter(|each| each.useful_columns() > 0);
    if let (Some(one), Some(other)) = (useful.next(), useful.next()) {
        let [one, other] = [one, other].map(|each| excerpt(each.table.name()));
        let why = Refusal::SeveralWorksheets(one, other);
        return Err(InputError::in_file(request.path.display(), why));
    }
    let Some(found) = candidates.into_iter().max_by_key(Candidate::merit) else {
        return Err(InputError::in_file(
            request.path.display(),
            Refusal::NoSerials,
        ));
    };
    for table in tables {
        if table.name() != found.table.name() && table.height() > 0 {
            let what = format!("worksheet {}", quoted(table.name()));
            account.pass_over(what, "it has no such headings");
        }
    }
    Ok(found)
}

fn check_headings(request: &Request, found: &Candidate) -> Result<(), Refusal> {
    let headings = &found.headings;
    for mapping in request.mappings {
        if !headings.iter().any(|heading| mapping.fits(heading.text)) {
            return Err(Refusal::NoColumn(excerpt(&mapping.heading)));
        }
    }
    for (index, heading) in headings.iter().enumerate() {
        let target = match heading.role {
            Role::Serial => "serial",
            Role::Verdict => "verdict",
            Role::Figure(ours) => &ours.name,
            Role::Unwanted | Role::Unknown => continue,
        };
        if let Some(first) = headings[..index]
            .iter()
            .find(|each| each.role == heading.role)
        {
            let [one, other] = [first.text, heading.text].map(excerpt);
            return Err(Refusal::SeveralColumns(one, other, target.to_owned()));
        }
    }
    if found.useful_columns() == 0 {
        const FEW: usize = 12;
        let texts: Vec<_> = headings
            .iter()
            .take(FEW)
            .map(|each| quoted(each.text))
            .collect();
        return Err(Refusal::NoFigures(texts.join(", ")));
    }
    Ok(())
}

fn account_for(heading: &Heading, at: At, account: &mut ShortAccount) {
    let text = quoted(heading.text);
    let basis = if heading.is_given {
        Basis::Option("--column")
    } else {
        at.basis()
    };
    match heading.role {
        Role::Serial => account.take(Topic::Serial, text, basis),
        Role::Verdict => account.take(Topic::Layout, format!("verdicts under {text}"), basis),
        Role::Figure(ours) => {
            account.take(Topic::Signal, format!("{text} as {}", ours.name), basis)
        }
        Role::Unwanted => account.pass_over(format!("column {text}"), "left out by --column"),
        Role::Unknown => account.pass_over(
            format!("column {text}"),
            "not surely a measurement of the chosen runs; name one with --column \"HEADING=NAME\"",
        ),
    }
}
