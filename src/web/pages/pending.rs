//! The lots and the holds that the front page lists, whatever its dates and filters are.

use super::lots::unchecked_notice;
use super::panels::named;
use crate::report::html::Html;
use crate::web::context::Context;
use crate::web::lists::{HoldList, LotList};
use crate::web::parts::{Badge, Tone, card, columns, notice};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};

const ROWS_SHOWN: usize = 5;

/// It takes the last readings, and waits for no newer ones. The page follows those by itself.
pub fn cards(context: &Context) -> Result<Html, Problem> {
    let readings = context
        .board
        .wait_for(|known| known.lots.clone().zip(known.holds.clone()));
    let Ok((lots, holds)) = readings else {
        return Ok(notice(
            Tone::Warning,
            context.words.say("problem.not-ready"),
        ));
    };
    let (lots, holds) = (lots.value()?, holds.value()?);
    Ok(columns([
        lots_card(context, lots),
        holds_card(context, lots, holds),
    ]))
}

fn lots_card(context: &Context, list: &LotList) -> Html {
    let headings = [
        "filter.lot",
        "column.decision",
        "filter.supplier",
        "column.opened",
        "column.tested",
    ];
    let mut table = Table::new(context, "lots", &headings).showing(ROWS_SHOWN);
    for lot in &list.lots {
        if lot.ruling.closed.is_none() || lot.waits_for_disposition() {
            let [major, minor] = lot.progress;
            table.row([
                named(context, "lot", Some(&lot.name)),
                Cell::badge(Badge::from(lot.ruling.decision).muted_if(true)),
                named(context, "supplier", Some(&lot.supplier)),
                Cell::text(lot.opened.date_naive()),
                Cell::count(major.tested.max(minor.tested) as usize),
            ]);
        }
    }
    card(
        context.words.say("overview.lots"),
        [table.html_or("overview.no-lots")],
    )
}

fn holds_card(context: &Context, lots: &LotList, holds: &HoldList) -> Html {
    let words = context.words;
    let mut table = Table::new(
        context,
        "holds",
        &["column.hold", "column.panels", "entry.reason"],
    )
    .showing(ROWS_SHOWN);
    let mut add = |name: &str, panels: usize, reason: String| {
        table.row([
            named(context, "hold", Some(name)),
            Cell::count(panels),
            Cell::Text(reason),
        ]);
    };
    for (hold, panels) in holds.placed.iter().rev() {
        if hold.released.is_none() {
            add(&hold.name, *panels, hold.signed.reason.clone());
        }
    }
    for (hold, panels) in lots.lots.iter().filter_map(|lot| lot.hold()) {
        add(&hold.name, *panels, words.hold_reason(hold));
    }
    card(
        words.say("overview.holds"),
        [
            unchecked_notice(context, lots),
            table.html_or("overview.no-holds"),
        ],
    )
}
