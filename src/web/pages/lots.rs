//! `/lots`.

use super::panels::{age_note, named};
use crate::base::names::same_but_for_case;
use crate::hold::Scope;
use crate::lot::{LotDecision, is_same_supplier};
use crate::report::html::Html;
use crate::rules::selection::FilterError;
use crate::spec::built_in_name;
use crate::store::Filter;
use crate::web::context::Context;
use crate::web::filter;
use crate::web::lists::{HoldList, LotList, LotRow};
use crate::web::page::{Answer, Page};
use crate::web::parts::{Badge, Tile, Tone, card, notice, tiles};
use crate::web::table::{Cell, Table};

/// The dates are those on which the lots were opened.
fn is_selected(context: &Context, dates: &Filter, lot: &LotRow) -> bool {
    let (address, day) = (context.address, lot.opened.date_naive());
    let is_model = |typed| same_but_for_case(built_in_name(typed).unwrap_or(typed), &lot.model);
    dates.from.is_none_or(|from| day >= from)
        && dates.to.is_none_or(|to| day <= to)
        && address.get("model").is_none_or(is_model)
        && address
            .get("plan")
            .is_none_or(|typed| same_but_for_case(typed, &lot.plan))
        && address
            .get("supplier")
            .is_none_or(|typed| is_same_supplier(typed, &lot.supplier))
}

/// Gives the name of a hold that is on the whole lot.
fn hold_on<'a>(lot: &'a LotRow, holds: &'a HoldList) -> Option<&'a String> {
    let mut in_force = holds
        .placed
        .iter()
        .map(|(hold, _)| hold)
        .filter(|hold| hold.released.is_none());
    let placed = in_force.find(|hold| matches!(&hold.scope, Scope::Lot { lot: name } if same_but_for_case(name, &lot.name)));
    lot.hold()
        .map(|(hold, _)| &hold.name)
        .or(placed.map(|hold| &hold.name))
}

fn table<'a>(context: &'a Context, id: &str, lots: &[&LotRow], holds: &HoldList) -> Table<'a> {
    let words = context.words;
    let row = |lot: &&LotRow| {
        let hold = hold_on(lot, holds);
        let [major, minor] = lot.progress;
        let decision =
            Badge::from(lot.ruling.decision).muted_if(hold.is_some() || !lot.is_checked());
        [
            named(context, "lot", Some(&lot.name)),
            Cell::badge(decision),
            hold.map_or(Cell::Empty, |name| {
                Cell::badge(Badge::HELD).link(context.address.link_to("hold", name))
            }),
            named(context, "supplier", Some(&lot.supplier)),
            Cell::text(&lot.model),
            Cell::text(lot.opened.date_naive()),
            Cell::count(lot.size as usize),
            Cell::count(major.plan.sample.max(minor.plan.sample) as usize),
            Cell::count(major.tested.max(minor.tested) as usize),
            Cell::count(major.defective as usize),
            Cell::count(minor.defective as usize),
            Cell::optional(lot.ruling.disposal.map(|kind| words.term("disposal", kind))),
        ]
    };
    let headings = [
        "filter.lot",
        "column.decision",
        "column.hold",
        "filter.supplier",
        "filter.model",
        "column.opened",
        "column.size",
        "column.sample",
        "column.tested",
        "column.major",
        "column.minor",
        "column.disposition",
    ];
    Table::new(context, id, &headings).rows(lots, row)
}

pub fn unchecked_notice(context: &Context, list: &LotList) -> Html {
    match list.unchecked() {
        0 => Html::default(),
        count => notice(
            Tone::Warning,
            context.words.with("lots.unchecked", &[&count]),
        ),
    }
}

pub fn page(context: &Context, _: &str) -> Answer {
    let words = context.words;
    let dates = filter::typed(context.address)?;
    if dates.from.zip(dates.to).is_some_and(|(from, to)| from > to) {
        return Err(FilterError::ReversedDates.into());
    }
    let reading = context.board.latest(context.heads, |known| &known.lots)?;
    let holds = context.board.latest(context.heads, |known| &known.holds)?;
    let (list, holds) = (reading.value()?, holds.value()?);
    let selected = list
        .lots
        .iter()
        .filter(|lot| is_selected(context, &dates, lot));
    let (open, closed): (Vec<&LotRow>, Vec<&LotRow>) =
        selected.partition(|lot| lot.ruling.closed.is_none());
    let count = |lots: &[&LotRow], decision| {
        lots.iter()
            .filter(|lot| lot.ruling.decision == decision)
            .count()
    };
    let undisposed = |lot: &&&LotRow| lot.waits_for_disposition();
    let waiting =
        count(&open, LotDecision::Hold) + open.iter().chain(&closed).filter(undisposed).count();
    let summary = tiles([
        Tile::new(words.say("lots.open"), open.len()),
        Tile::new(words.say("lots.waiting"), waiting)
            .detail(words.say("lots.waiting-why"))
            .tone(if waiting > 0 {
                Tone::Warning
            } else {
                Tone::Plain
            }),
        Tile::new(
            words.say("lots.accepted"),
            count(&closed, LotDecision::Accept),
        ),
        Tile::new(
            words.say("lots.rejected"),
            count(&closed, LotDecision::Reject),
        ),
    ]);
    let body = [
        filter::form_of(context, &["from", "to", "supplier", "model", "plan"], &[]),
        unchecked_notice(context, list),
        summary,
        card(
            words.say("lots.open"),
            [table(context, "open", &open, holds).html_or("lots.none-open")],
        ),
        card(
            words.say("lots.closed"),
            [table(context, "closed", &closed, holds).html_or("table.empty")],
        ),
        age_note(context, &reading),
    ];
    Page::new(words.say("nav.lots"), body)
        .with_subtitle(Html::text(words.say("lots.subtitle")))
        .answer()
}
