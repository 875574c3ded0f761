//! `/search`.

use super::panels::{self, named};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::base::names::{by_nearness, is_typo, plain, same_but_for_case};
use crate::hold;
use crate::record::EventKind;
use crate::report::html::Html;
use crate::rules::lookup::is_unknown;
use crate::store::{Detail, Field, Name, NameKind, Search};
use crate::web::context::Context;
use crate::web::lists::Names;
use crate::web::page::{Answer, Page, Reply};
use crate::web::parts::{Tone, alert, card, columns, link, notice};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use axum::http::StatusCode;

const MOST_FOUND: usize = 1000;
const MOST_NEAR: usize = 10;
/// Each panel in the list is read, with its lot.
const PANELS_SHOWN: usize = 25;

/// Serial IDs and cartons are bare codes.
#[derive(Default)]
struct Matches {
    serials: Vec<String>,
    lots: Vec<String>,
    cartons: Vec<String>,
    /// Whether names that have the text only in their middle may be missing.
    is_by_ends: bool,
    /// Whether more names match than were looked for.
    is_cut: bool,
}

impl Matches {
    fn lists(&mut self) -> [&mut Vec<String>; 3] {
        [&mut self.serials, &mut self.lots, &mut self.cartons]
    }

    fn is_empty(&self) -> bool {
        self.serials.is_empty() && self.lots.is_empty() && self.cartons.is_empty()
    }
}

/// Finds the names that contain a text. It is the only part of a search that looks through the runs.
fn on_runs(context: &Context, part: &str) -> Result<Matches, Problem> {
    let records = context.records;
    let code = bare_code(part);
    let search = Search {
        code: &code,
        most: MOST_FOUND,
        is_thorough: context.address.get("anywhere").is_some(),
    };
    if !code.is_empty()
        && let Some(names) = records.search_index(&search)?
    {
        let mut found = Matches {
            is_by_ends: !names.is_thorough,
            is_cut: names.found.len() >= MOST_FOUND,
            ..Matches::default()
        };
        for Name { kind, text } in names.found {
            match kind {
                NameKind::Serial => found.serials.push(text),
                NameKind::Lot => found.lots.push(text),
                NameKind::Carton => found.cartons.push(text),
            }
        }
        return Ok(found);
    }
    let mut found = Matches {
        lots: records.names(Field::Lot)?,
        ..Matches::default()
    };
    found.lots.retain(|name| has_part(name, part));
    if !code.is_empty() {
        found.serials = records.serials_containing(&code)?;
        found.cartons = records.names(Field::Carton)?;
        found.cartons.retain(|carton| carton.contains(&code));
    }
    Ok(found)
}

fn has_part(lot: &str, part: &str) -> bool {
    match plain(part) {
        letters if letters.is_empty() => lot.contains(part),
        letters => plain(lot).contains(&letters),
    }
}

/// Adds the lots and the cartons that may have no run yet.
fn with_untested(mut found: Matches, names: &Names, part: &str) -> Matches {
    let code = bare_code(part);
    let lots = names.lots.iter().filter(|name| has_part(name, part));
    found.lots.extend(lots.cloned());
    if !code.is_empty() {
        let cartons = names
            .cartons
            .cartons()
            .filter(|carton| carton.contains(&code));
        found.cartons.extend(cartons.cloned());
    }
    for list in found.lists() {
        list.sort();
        list.dedup();
    }
    found
}

/// On a busy line the names are never quite up to date, so newer ones are awaited only if nothing else is found.
fn containing(context: &Context, part: &str) -> Result<Matches, Problem> {
    let last = context.board.wait_for(|known| known.names.clone())?;
    let found = with_untested(on_runs(context, part)?, last.value()?, part);
    if !found.is_empty() {
        return Ok(found);
    }
    let newer = context.board.latest(context.heads, |known| &known.names)?;
    Ok(with_untested(found, newer.value()?, part))
}

/// A typo changes one half of a name at most.
fn near(context: &Context, typed: &str) -> Result<Matches, Problem> {
    let code = bare_code(typed);
    let middle = code.char_indices().nth(code.chars().count() / 2);
    let (start, end) = code.split_at(middle.map_or(0, |(index, _)| index));
    if start.is_empty() {
        return Ok(Matches::default());
    }
    let (mut found, mut more) = (containing(context, start)?, containing(context, end)?);
    for (list, more) in found.lists().into_iter().zip(more.lists()) {
        list.append(more);
        list.sort();
        list.dedup();
        list.retain(|name| is_typo(name, &code));
        let nearest = by_nearness(&code, list.iter().map(String::as_str));
        *list = nearest
            .into_iter()
            .take(MOST_NEAR)
            .map(str::to_owned)
            .collect();
    }
    Ok(found)
}

fn lots(context: &Context, names: &[String]) -> Html {
    let reading = context.board.read().lots;
    let list = reading.as_ref().and_then(|reading| reading.value().ok());
    let row = |name: &String| {
        let lot = list.and_then(|list| list.lots.iter().find(|lot| lot.name == *name));
        [
            named(context, "lot", Some(name)),
            named(context, "supplier", lot.map(|lot| &lot.supplier)),
            Cell::optional(lot.map(|lot| &lot.model)),
            Cell::optional(lot.map(|lot| lot.opened.date_naive())),
        ]
    };
    let headings = [
        "filter.lot",
        "filter.supplier",
        "filter.model",
        "column.opened",
    ];
    Table::new(context, "lots", &headings)
        .showing(MOST_NEAR)
        .rows(names, row)
        .html()
}

fn cartons(context: &Context, codes: &[String]) -> Html {
    let reading = context.board.read().names;
    let names = reading.as_ref().and_then(|reading| reading.value().ok());
    let row = |code: &String| {
        let lot = names.and_then(|names| names.cartons.of(code).last());
        [
            named(context, "carton", Some(code)),
            named(context, "lot", lot),
        ]
    };
    Table::new(context, "cartons", &["filter.carton", "filter.lot"])
        .showing(MOST_NEAR)
        .rows(codes, row)
        .html()
}

fn results(context: &Context, typed: &str, mut found: Matches) -> Result<Vec<Html>, Problem> {
    let words = context.words;
    let mut body = Vec::new();
    if found.is_empty() {
        found = Matches {
            is_by_ends: false,
            is_cut: false,
            ..near(context, typed)?
        };
        let key = if found.is_empty() {
            "search.nothing"
        } else {
            "search.near"
        };
        body.push(notice(Tone::Warning, words.with(key, &[&excerpt(typed)])));
    }
    if found.is_cut {
        body.push(notice(Tone::Warning, words.say("search.many")));
    } else if found.is_by_ends {
        let thorough = link(
            &context.address.here(&[("anywhere", "1")]),
            words.say("search.anywhere"),
        );
        body.push(alert(Tone::Plain, words.say("search.ends"), thorough));
    }
    let serials = panels::table(context, &found.serials, PANELS_SHOWN)?;
    body.push(columns([
        card(words.say("nav.lots"), [lots(context, &found.lots)]),
        card(
            words.say("column.cartons"),
            [cartons(context, &found.cartons)],
        ),
    ]));
    body.push(card(words.say("column.panels"), [serials.html()]));
    Ok(body)
}

/// Makes the page for a name that the records lack. `title` is the key of a text that takes the name.
pub fn not_found(context: &Context, title: &str, typed: &str) -> Answer {
    let body = results(context, typed, containing(context, typed)?)?;
    let page = Page::new(context.words.with(title, &[&excerpt(typed)]), body);
    Page {
        status: StatusCode::NOT_FOUND,
        ..page
    }
    .answer()
}

pub fn page(context: &Context, _: &str) -> Answer {
    let (address, records, words) = (context.address, context.records, context.words);
    let Some(typed) = address.get("q") else {
        return Page::new(
            words.say("search.title"),
            [notice(Tone::Plain, words.say("search.help"))],
        )
        .answer();
    };
    let go_to = |kind, name| Ok(Reply::Redirect(address.link_to(kind, name)));
    let code = bare_code(typed);
    // A hold may name a panel that has no record yet.
    let is_panel = !is_unknown(&hold::panel(records, &code, Detail::Measurements)?);
    let is_lot = !records
        .audit_events(EventKind::LOT_OPENED, Some(typed))?
        .is_empty();
    if is_panel != is_lot {
        return if is_panel {
            go_to("unit", &code)
        } else {
            go_to("lot", typed)
        };
    }
    let found = containing(context, typed)?;
    if !is_panel {
        let lot = found
            .lots
            .iter()
            .find(|name| same_but_for_case(name, typed));
        match (lot, found.cartons.contains(&code)) {
            (Some(lot), false) => return go_to("lot", lot),
            (None, true) => return go_to("carton", &code),
            _ => {}
        }
    }
    Page::new(
        words.with("search.of", &[&excerpt(typed)]),
        results(context, typed, found)?,
    )
    .answer()
}
