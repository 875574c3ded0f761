//! What several pages say of panels and their holds.

use crate::hold::Holds;
use crate::record::{Hold, Panel};
use crate::report::html::Html;
use crate::store::Detail;
use crate::web::context::Context;
use crate::web::known::Reading;
use crate::web::parts::{Badge, Tone, alert, link, note, time};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use std::fmt::Display;

/// Makes a cell that leads to the page of a panel, a lot or the like.
pub fn named(context: &Context, kind: &str, name: Option<impl Display>) -> Cell {
    let Some(name) = name.map(|name| name.to_string()) else {
        return Cell::Empty;
    };
    Cell::text(&name).link(context.address.link_to(kind, &name))
}

pub fn named_link(context: &Context, kind: &str, name: Option<&String>) -> Html {
    name.map(|name| link(&context.address.link_to(kind, name), name))
        .unwrap_or_default()
}

pub fn text(value: Option<impl Display>) -> Html {
    value.map(Html::text).unwrap_or_default()
}

pub fn standing(panel: &Panel) -> Badge {
    Badge::of_panel(panel.standing.status(), !panel.holds.is_empty())
}

/// Gives the lot that a panel was last tested in or listed for.
pub fn lot_of(panel: &Panel) -> Option<&String> {
    let tested = panel
        .runs
        .iter()
        .rev()
        .find_map(|run| run.header.lot.as_ref());
    tested.or(panel.packings.last().map(|row| &row.lot))
}

pub fn carton_of(panel: &Panel) -> Option<&String> {
    let listed = panel.packings.last().and_then(|row| row.carton.as_ref());
    listed.or_else(|| {
        panel
            .runs
            .iter()
            .rev()
            .find_map(|run| run.header.carton.as_ref())
    })
}

pub fn model_of(panel: &Panel) -> Option<&String> {
    let tested = panel.runs.last().map(|run| &run.header.model);
    tested.or(panel.packings.last().map(|row| &row.model))
}

/// Makes a table of the panels with these bare serial IDs. It reads only those that it has room for.
pub fn table<'a>(
    context: &'a Context,
    codes: &[String],
    shown: usize,
) -> Result<Table<'a>, Problem> {
    let headings = [
        "column.serial",
        "column.standing",
        "filter.model",
        "filter.lot",
        "filter.carton",
        "column.runs",
        "column.last-tested",
        "column.failures",
    ];
    let mut table = Table::new(context, "panels", &headings).showing(shown);
    let mut holds = Holds::load(context.records)?;
    for code in codes.iter().take(table.room()) {
        context.check_wanted()?;
        let mut panel = context.records.panel(code, Detail::Measurements)?;
        holds.mark_panel(code, &mut panel)?;
        let failures: Vec<&str> = panel
            .standing
            .failures
            .iter()
            .map(|failure| failure.name())
            .collect();
        table.row([
            named(context, "unit", panel.serial().or(Some(code))),
            Cell::badge(standing(&panel)),
            Cell::optional(model_of(&panel)),
            named(context, "lot", lot_of(&panel)),
            named(context, "carton", carton_of(&panel)),
            Cell::count(panel.runs.len()),
            Cell::optional(panel.runs.last().map(|run| time(run.header.started))),
            Cell::text(failures.join(" ")),
        ]);
    }
    table.set_total(codes.len());
    Ok(table)
}

/// `title` says what is held.
pub fn hold_alert(context: &Context, title: String, hold: &Hold) -> Html {
    let reason = Html::text(format!(": {}", context.words.hold_reason(hold)));
    alert(
        Tone::Held,
        title,
        Html::from_iter([named_link(context, "hold", Some(&hold.name)), reason]),
    )
}

/// Says when a list was read, if the records have changed since.
pub fn age_note<T>(context: &Context, reading: &Reading<T>) -> Html {
    if reading.heads == context.heads {
        return Html::default();
    }
    note(
        context
            .words
            .with("list.as-of", &[&reading.at.format("%H:%M:%S")]),
    )
}
