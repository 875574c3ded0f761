//! The runs behind a page of figures: their range of dates, and their outlines.

use super::context::Context;
use super::filter;
use super::parts::{Tone, notice};
use super::problem::Problem;
use crate::record::{self, Outline, Piece};
use crate::report::html::Html;
use crate::report::overview::Overview;
use crate::report::retests::Retests;
use crate::rules::selection::Altered;
use crate::store::{Field, Filter, Grouping};
use chrono::{Days, NaiveDate};

/// A page shows this many days, unless its address gives a first day, a lot or a carton.
const USUAL_DAYS: u64 = 14;
/// A range that begins on this day has all the records.
pub const EARLIEST: &str = "2000-01-01";

fn start_of(days: u64, last: NaiveDate) -> NaiveDate {
    last.checked_sub_days(Days::new(days - 1)).unwrap_or(last)
}

fn is_narrow(filter: &Filter) -> bool {
    filter.names.contains_key(&Field::Lot) || filter.names.contains_key(&Field::Carton)
}

pub fn chosen_runs(context: &Context) -> Result<Filter, Problem> {
    let mut filter = filter::resolved(context)?;
    if filter.from.is_none() && !is_narrow(&filter) {
        let last = filter.to.unwrap_or(record::now().date_naive());
        filter.from = Some(start_of(USUAL_DAYS, last));
    }
    Ok(filter)
}

/// Says which days a filter has, and links to the usual ranges.
pub fn range(context: &Context, filter: &Filter) -> Html {
    let (address, words) = (context.address, context.words);
    let today = record::now().date_naive();
    let first = filter
        .from
        .map_or(EARLIEST.to_owned(), |day| day.to_string());
    let text = match filter.to {
        None if first == EARLIEST => words.say("range.whole"),
        to => words.with("range.between", &[&first, &to.unwrap_or(today)]),
    };
    let choice = |label: String, from: &str, is_current: bool| {
        let href = address.here(&[("from", from), ("to", ""), ("date", "")]);
        let is_current = (is_current && filter.to.is_none()).to_string();
        Html::text(label).within_with("a", &[("href", &href), ("aria-current", &is_current)])
    };
    let mut choices = vec![choice(
        words.say("range.today"),
        "today",
        filter.from == Some(today),
    )];
    for days in [7, USUAL_DAYS, 30, 90] {
        let start = start_of(days, today);
        // Without a first day the range moves on by itself, which a wall screen needs.
        let from = if days == USUAL_DAYS && !is_narrow(filter) {
            String::new()
        } else {
            start.to_string()
        };
        choices.push(choice(
            words.with("range.days", &[&days]),
            &from,
            filter.from == Some(start),
        ));
    }
    choices.push(choice(words.say("range.all"), EARLIEST, first == EARLIEST));
    let choices = Html::from_iter(choices);
    Html::from_iter([Html::text(text), choices.within("span.ranges")])
}

/// Visits the runs as `report summary` counts them. As there, an altered record lets no figure be given.
fn each_piece(
    context: &Context,
    filter: &Filter,
    grouping: Grouping,
    mut visit: impl FnMut(Piece),
) -> Result<(), Problem> {
    let records = context.records;
    let mut retests = Retests::new(records, filter);
    let mut altered = Altered::default();
    records.each_piece(filter, grouping, |mut piece| {
        context.check_wanted()?;
        match &mut piece {
            Piece::Run(run) if run.is_altered => altered.note(&**run),
            Piece::Run(run) => {
                retests.review(run)?;
                visit(piece);
            }
            Piece::Group(_) | Piece::Values(_) => visit(piece),
        }
        Ok::<_, Problem>(())
    })?;
    Ok(altered.refuse_if_any(records, "no figures are given")?)
}

pub fn each_run(
    context: &Context,
    filter: &Filter,
    mut visit: impl FnMut(Outline),
) -> Result<(), Problem> {
    each_piece(context, filter, Grouping::Never, |piece| {
        if let Piece::Run(run) = piece {
            visit(*run);
        }
    })
}

pub fn overview(context: &Context, filter: &Filter) -> Result<Overview, Problem> {
    let mut overview = Overview::of(filter);
    each_piece(context, filter, Grouping::Allowed, |piece| {
        overview.add(&piece)
    })?;
    Ok(overview)
}

pub fn bias_notice(context: &Context, filter: &Filter) -> Html {
    if !filter.selects_by_result() {
        return Html::default();
    }
    notice(Tone::Warning, context.words.say("overview.biased"))
}
