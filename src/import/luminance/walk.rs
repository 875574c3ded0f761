//! One pass over a table. A layout reports each set of readings and each other text, and this keeps what the texts say.

use super::claims::{Claims, Quantity, Text};
use super::headings::{Naming, PointId};
use super::places::Whereabouts;
use super::refusal::Refusal;
use super::sides::Stray;
use super::{Ignore, Request, long, wide};
use crate::base::error::InputError;
use crate::import::fields;
use crate::import::labels::is_summary;
use crate::import::labels::words::{Unit, has, words};
use crate::import::table::{At, Ledger, Table};
use std::collections::HashMap;

#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub cell: Text<'a>,
    /// What the sheet calls its point.
    pub name: Text<'a>,
    pub id: PointId,
    pub place: Whereabouts,
    /// What its row and its column say.
    pub claims: Claims<'a>,
}

/// One reading at each point, of one panel. It may yet prove to be of another quantity or pattern.
pub struct Set<'a> {
    pub serial: &'a str,
    pub at: At<'a>,
    pub readings: Vec<Reading<'a>>,
    pub strays: Vec<Stray<'a>>,
    /// If each point must have a heading, this is `row` or `column`.
    pub headed: Option<&'static str>,
}

/// What a table says of all its readings. It is known only after a first pass.
#[derive(Clone, Default)]
pub struct Survey<'a> {
    /// What stands after the last panel, or in the margin.
    pub footer: Claims<'a>,
    /// Where each numbered point lies, as in `P1 = centre`.
    pub legend: HashMap<usize, Whereabouts>,
}

pub type Visit<'a, 'w> =
    dyn FnMut(&Set<'a>, &Claims<'a>, &mut Ledger) -> Result<(), InputError> + 'w;

pub struct Walk<'a, 'w> {
    pub request: &'a Request<'a>,
    pub ledger: &'w mut Ledger,
    /// It gets each set, and what the titles above it say.
    visit: &'w mut Visit<'a, 'w>,
    titles: Claims<'a>,
    since_last_set: Claims<'a>,
    survey: Survey<'a>,
}

/// Gives `None` in place of the survey if the table has no headings of points.
pub fn walk<'a, 'w>(
    table: &'a Table,
    request: &'a Request<'a>,
    ledger: &'w mut Ledger,
    visit: &'w mut Visit<'a, 'w>,
) -> Result<Option<Survey<'a>>, InputError> {
    let mut walk = Walk::new(request, ledger, visit);
    let has_headings = long::read(table, &mut walk)? || wide::read(table, &mut walk)?;
    Ok(if has_headings {
        Some(walk.finish())
    } else {
        None
    })
}

/// Reads a worksheet that has no panels. A short one of text, such as a cover, speaks for the whole workbook.
pub fn cover<'a>(table: &'a Table, request: &'a Request<'a>) -> Result<Survey<'a>, InputError> {
    const MOST_ROWS: usize = 100;
    const MOST_FIGURES: usize = 3;
    let (mut ledger, mut visit) = (Ledger::default(), |_: &Set, _: &Claims, _: &mut Ledger| {
        Ok(())
    });
    let mut walk = Walk::new(request, &mut ledger, &mut visit);
    let mut rows_of_figures = 0;
    for (index, row) in table.rows().enumerate() {
        let cells: Vec<Text> = row
            .filled()
            .map(|(_, text)| Text {
                text,
                at: table.at(row.line),
            })
            .collect();
        walk.refuse_unheaded(&cells)?;
        if index < MOST_ROWS && !walk.add_to_legend(&cells) {
            walk.note(&cells);
            rows_of_figures +=
                usize::from(cells.iter().any(|cell| fields::number(cell.text).is_some()));
        }
    }
    let mut survey = walk.finish();
    // A unit that has nothing to do with light belongs to its own data.
    survey.footer.unit.take_if(|said| said.what == Unit::Other);
    // Its own data have their own unit and pattern.
    if rows_of_figures > MOST_FIGURES.max(table.height() / 3)
        || survey
            .footer
            .quantity
            .is_some_and(|said| said.what != Quantity::Luminance)
    {
        survey.footer = Claims {
            model: survey.footer.model,
            ..Claims::default()
        };
    }
    Ok(survey)
}

impl<'a, 'w> Walk<'a, 'w> {
    fn new(request: &'a Request<'a>, ledger: &'w mut Ledger, visit: &'w mut Visit<'a, 'w>) -> Self {
        Self {
            request,
            ledger,
            visit,
            titles: Claims::default(),
            since_last_set: Claims::default(),
            survey: Survey::default(),
        }
    }

    fn finish(mut self) -> Survey<'a> {
        self.survey.footer = self.survey.footer.and(self.since_last_set);
        self.survey
    }

    pub fn set(&mut self, set: &Set<'a>) -> Result<(), InputError> {
        // The texts since the last set are titles of this one, and of those that follow.
        self.titles = std::mem::take(&mut self.since_last_set).or(self.titles);
        (self.visit)(set, &self.titles, self.ledger)
    }

    /// Hears a row that holds no readings.
    pub fn note(&mut self, cells: &[Text<'a>]) {
        let Some(first) = cells.first() else { return };
        let is_legend = self.add_to_legend(cells);
        let claims = Claims::of_note(cells, self.request.model);
        if claims.is_empty() && is_summary(first.text) {
            self.summary(*first);
        } else if claims.is_empty() && !is_legend {
            self.ledger
                .pass_over_text(first.text, first.at, "a title or a remark");
        }
        self.since_last_set = self.since_last_set.and(claims);
    }

    /// Hears a text in the margin, which is about the whole table.
    pub fn aside(&mut self, cell: Text<'a>) {
        self.add_to_legend(&[cell]);
        let claims = Claims::of_note(&[cell], self.request.model);
        self.survey.footer = self.survey.footer.and(claims);
    }

    pub fn hint(&mut self, label: Text<'a>) {
        self.survey.footer = self.survey.footer.and(Claims::of_summary(label));
    }

    pub fn summary(&mut self, label: Text<'a>) {
        self.hint(label);
        self.ledger
            .pass_over_text(label.text, label.at, "a summary");
    }

    /// Refuses a row that stands under no headings, and has as many figures like luminance as a panel has.
    pub fn refuse_unheaded(&self, cells: &[Text<'a>]) -> Result<(), InputError> {
        const FEWEST: usize = 5;
        let usual = self.request.model.usual_white();
        let is_like_white = |figure: &f64| {
            usual.is_none_or(|usual| (usual.0 / 5.0..usual.0 * 3.0).contains(figure))
        };
        let figures = cells.iter().filter_map(|cell| fields::number(cell.text));
        if figures.filter(is_like_white).count() < self.request.count().max(FEWEST)
            || is_summary(cells[0].text)
            || self.request.ignores(Ignore::Extra)
        {
            return Ok(());
        }
        let at = cells[0].at;
        Err(at.error(Refusal::Unheaded(at.line.unwrap_or_default())))
    }

    /// Reads `P1 = centre; P2 = top left`, or a row with a point and then its name or its coordinates.
    pub fn add_to_legend(&mut self, cells: &[Text<'a>]) -> bool {
        const MOST_CELLS: usize = 30;
        if cells.len() > MOST_CELLS {
            return false;
        }
        let joined = cells
            .iter()
            .map(|cell| cell.text)
            .collect::<Vec<_>>()
            .join(" | ");
        let spaced = joined.replace(" | ", " ");
        let columns = &self.request.columns;
        let is_row = cells.len() > 1 && columns.point_of(cells[0].text).is_some();
        let entries: Vec<&str> = if is_row {
            vec![&joined, &spaced]
        } else {
            let mut entries: Vec<&str> = joined.split([';', '；', '|', '\n']).collect();
            entries.extend(joined.split([';', '；', '|', '\n', ',', '，', '、']));
            entries
        };
        let mut is_legend = false;
        let said = words(&joined);
        if has(&said, "numbered numbering")
            && let Some(start) = said.iter().position(|word| word.is("from at"))
        {
            let place = Whereabouts::in_words(&said[start + 1..]);
            if place.zone.is_some() {
                self.survey.legend.insert(1, place);
                is_legend = true;
            }
        }
        for entry in entries {
            // A word such as `Note:` may come first.
            let after_label = entry.split_once([':', '：']).map_or("", |(_, rest)| rest);
            for name in [entry, after_label]
                .into_iter()
                .filter_map(|text| columns.point_of(text.trim()))
            {
                let place = Whereabouts::in_words(&name.rest);
                if let PointId::Number(number) = name.id
                    && place.is_known()
                    && (is_row || name.naming != Naming::ByNumber || place.zone.is_some())
                {
                    self.survey.legend.insert(number, place);
                    is_legend = true;
                }
            }
        }
        is_legend
    }
}
