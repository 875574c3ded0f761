//! `/holds` and `/hold/NAME`.

use super::lots::unchecked_notice;
use super::panels::{self, age_note, named, named_link, text};
use crate::base::names::same_but_for_case;
use crate::base::number::brief;
use crate::hold::{self, Holds, LotHold, Placed, SCRAPPED, Scope};
use crate::record::Hold;
use crate::report::html::Html;
use crate::report::words::Words;
use crate::rules::holds;
use crate::rules::recall::{HeldPanel, held_panels};
use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Badge, Tile, Tone, alert, card, facts, note, tiles, time};
use crate::web::problem::Problem;
use crate::web::table::{Cell, ROWS_SHOWN, Table};
use std::collections::BTreeSet;

fn scope_text(words: Words, scope: &Scope) -> String {
    match scope {
        Scope::Serials { serials } => words.with("scope.serials", &[&serials.len()]),
        Scope::Lot { lot } => words.with("lot.title", &[lot]),
        Scope::Carton { carton } => words.with("carton.title", &[carton]),
        Scope::Made { from, to, model } => {
            let what = model.clone().unwrap_or(words.say("column.panels"));
            words.with("scope.made", &[&what, from, to])
        }
        Scope::Instrument {
            instrument,
            from,
            to,
            ..
        } => words.with("scope.instrument", &[instrument, from, to]),
    }
}

fn scope_href(context: &Context, scope: &Scope) -> Option<String> {
    match scope {
        Scope::Lot { lot } => Some(context.address.link_to("lot", lot)),
        Scope::Carton { carton } => Some(context.address.link_to("carton", carton)),
        _ => None,
    }
}

fn scope_cell(context: &Context, scope: &Scope) -> Cell {
    let cell = Cell::text(scope_text(context.words, scope));
    match scope_href(context, scope) {
        Some(href) => cell.link(href),
        None => cell,
    }
}

pub fn list(context: &Context, _: &str) -> Answer {
    let words = context.words;
    let lots = context.board.latest(context.heads, |known| &known.lots)?;
    let reading = context.board.latest(context.heads, |known| &known.holds)?;
    let (lot_list, list) = (lots.value()?, reading.value()?);
    let name_cell = |name: &str| named(context, "hold", Some(name));
    let headings = [
        "column.hold",
        "lot.known",
        "column.scope",
        "entry.reason",
        "column.who",
        "column.when",
    ];
    let mut in_force = Table::new(context, "holds", &headings);
    let mut released = Table::new(
        context,
        "released",
        &[
            "column.hold",
            "column.scope",
            "entry.reason",
            "column.who",
            "column.when",
        ],
    );
    for (hold, count) in list.placed.iter().rev() {
        let signed = hold.released.as_ref().unwrap_or(&hold.signed);
        let (name, scope) = (name_cell(&hold.name), scope_cell(context, &hold.scope));
        let rest = [
            scope,
            Cell::text(&signed.reason),
            Cell::optional(signed.who.as_ref()),
            Cell::text(time(signed.at)),
        ];
        match hold.released {
            None => in_force.row([name, Cell::count(*count)].into_iter().chain(rest)),
            Some(_) => released.row([name].into_iter().chain(rest)),
        }
    }
    let mut of_lots = 0;
    for lot in &lot_list.lots {
        if let Some((hold, count)) = lot.hold() {
            let scope = scope_cell(
                context,
                &Scope::Lot {
                    lot: lot.name.clone(),
                },
            );
            let (reason, closed) = (
                Cell::text(words.hold_reason(hold)),
                Cell::optional(lot.ruling.closed.map(time)),
            );
            in_force.row([
                name_cell(&hold.name),
                Cell::count(*count),
                scope,
                reason,
                Cell::Empty,
                closed,
            ]);
            of_lots += 1;
        }
    }
    if list.scrapped > 0 {
        let reason = Cell::text(words.say("holds.scrapped-why"));
        in_force.row([
            name_cell(SCRAPPED),
            Cell::count(list.scrapped),
            Cell::Empty,
            reason,
            Cell::Empty,
            Cell::Empty,
        ]);
    }
    let placed = list
        .placed
        .iter()
        .filter(|(hold, _)| hold.released.is_none())
        .count();
    let tile = |key, count| {
        Tile::new(words.say(key), count).tone(if count > 0 { Tone::Held } else { Tone::Plain })
    };
    let body = [
        unchecked_notice(context, lot_list),
        tiles([
            tile("holds.placed", placed),
            tile("holds.of-lots", of_lots),
            Tile::new(words.say("holds.scrapped"), list.scrapped),
        ]),
        card(
            words.say("holds.in-force"),
            [in_force.html_or("holds.none")],
        ),
        card(words.say("holds.released"), [released.html()]),
        age_note(context, &reading),
    ];
    Page::new(words.say("nav.holds"), body)
        .with_subtitle(Html::text(words.say("holds.subtitle")))
        .answer()
}

/// Lists a recall's panels as `hold show` does: those that the instrument passed nearest to a limit come first.
fn ranked(context: &Context, panels: &[HeldPanel]) -> Html {
    let row = |panel: &HeldPanel| {
        let nearest = panel.nearest.as_ref();
        let taken = nearest.map(|nearest| &nearest.measurement);
        [
            named(context, "unit", Some(&panel.serial)),
            Cell::badge(Badge::of_panel(panel.standing, true)),
            named(context, "lot", panel.lot.as_ref()),
            named(context, "carton", panel.carton.as_ref()),
            Cell::number(nearest.map(|nearest| nearest.margin_percent), |percent| {
                format!("{percent:.1}")
            }),
            Cell::optional(taken.map(|taken| taken.name())),
            Cell::number(taken.and_then(|taken| taken.value), brief),
            Cell::optional(taken.map(|taken| &taken.declared.unit)),
            Cell::optional(taken.map(|taken| {
                taken
                    .declared
                    .limits_in_words(&context.words.say("to"), "†")
            })),
            Cell::optional(nearest.map(|nearest| nearest.tested)),
        ]
    };
    let headings = [
        "column.serial",
        "column.standing",
        "filter.lot",
        "filter.carton",
        "column.margin",
        "column.measurement",
        "entry.figure",
        "column.unit",
        "column.limits",
        "filter.date",
    ];
    let table = Table::new(context, "panels", &headings).rows(panels, row);
    Html::from_iter([
        note(context.words.say("hold.ranked")),
        table.html_or("hold.no-panels"),
    ])
}

fn with_panels(
    context: &Context,
    name: &str,
    mut body: Vec<Html>,
    codes: BTreeSet<String>,
    scope: Option<&Scope>,
) -> Answer {
    let words = context.words;
    let table = match scope {
        Some(scope @ Scope::Instrument { .. }) => {
            ranked(context, &held_panels(context.records, scope, &codes, None)?)
        }
        _ => panels::table(context, &Vec::from_iter(codes.iter().cloned()), ROWS_SHOWN)?
            .html_or("hold.no-panels"),
    };
    body.push(card(words.with("hold.panels", &[&codes.len()]), [table]));
    Page::new(words.with("hold.title", &[&name]), body).answer()
}

fn about(context: &Context, hold: &Placed) -> Html {
    let words = context.words;
    let state = match &hold.released {
        Some(signed) => alert(Tone::Plain, words.say("holds.released"), Html::text(signed)),
        None => alert(
            Tone::Held,
            words.say("holds.in-force"),
            Html::text(&hold.signed.reason),
        ),
    };
    let mut scope = Html::text(scope_text(words, &hold.scope));
    if let Some(href) = scope_href(context, &hold.scope) {
        scope = scope.within_with("a", &[("href", &href)]);
    }
    let rows = [
        ("column.scope", scope),
        (
            "entry.reason",
            text(hold.released.as_ref().map(|_| &hold.signed.reason)),
        ),
        ("column.who", text(hold.signed.who.as_ref())),
        ("column.when", Html::text(time(hold.signed.at))),
        (
            "hold.released-singly",
            text(Some(hold.released_serials.len()).filter(|count| *count > 0)),
        ),
    ];
    Html::from_iter([state, facts(words, rows)]).within("section.card")
}

pub fn one(context: &Context, typed: &str) -> Answer {
    let (records, words) = (context.records, context.words);
    let state = |why: Html| vec![alert(Tone::Held, words.say("holds.in-force"), why)];
    if same_but_for_case(typed, SCRAPPED) {
        let why = Html::text(words.say("holds.scrapped-why"));
        return with_panels(
            context,
            SCRAPPED,
            state(why),
            hold::scrapped(records)?,
            None,
        );
    }
    if let Some(lot) = Hold::lot_named_by(typed) {
        let hold = Holds::load(records)?.of_lot(lot)?.and_then(LotHold::hold);
        let hold = hold.ok_or_else(|| Problem::Unknown(words.with("hold.lot-free", &[&lot])))?;
        let lot = Hold::lot_named_by(&hold.name).unwrap_or(lot).to_owned();
        let why = Html::from_iter([
            named_link(context, "lot", Some(&lot)),
            Html::text(format!(": {}", words.hold_reason(&hold))),
        ]);
        return with_panels(
            context,
            &hold.name,
            state(why),
            hold::held_by_lot(records, &lot)?,
            None,
        );
    }
    let mut placed = Placed::all(records)?;
    placed.retain(|hold| same_but_for_case(&hold.name, typed));
    if placed.is_empty() {
        // This fails, and names the nearest holds.
        placed = holds::find(records, typed)?;
    }
    placed.sort_by_key(|hold| hold.released.is_some());
    let mut codes = BTreeSet::new();
    for hold in &placed {
        codes.extend(hold.held(records)?);
    }
    let body = placed.iter().map(|hold| about(context, hold)).collect();
    let first = placed.first().ok_or(Problem::NoPage)?;
    with_panels(context, &first.name, body, codes, Some(&first.scope))
}
