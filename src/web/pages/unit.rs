//! `/unit/SERIAL`, and its certificate.

use super::panels::{self, hold_alert, named, text};
use super::{run, search};
use crate::base::error::excerpt;
use crate::hold::Holds;
use crate::lot::{self, Lot, Named};
use crate::record::{AuditEvent, Decision, Panel, Run, Signed};
use crate::report::html::{self, Background, Html, list};
use crate::rules::lookup::{is_unknown, panel_to_certify, run_index, run_to_certify};
use crate::store::Detail;
use crate::web::address::path;
use crate::web::context::Context;
use crate::web::page::{Answer, Page, Reply};
use crate::web::parts::{Badge, Tile, Tone, alert, button, card, tiles, time};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use indexmap::IndexSet;

/// A golden panel has thousands of runs. The latest few are shown in full, and so is the one that the address names.
const RUNS_IN_FULL: usize = 8;

fn run_number(context: &Context) -> Result<Option<usize>, Problem> {
    let bad = |_| Problem::BadFilter(context.words.say("unit.bad-run"));
    context
        .address
        .get("run")
        .map(|typed| typed.parse().map_err(bad))
        .transpose()
}

pub fn certificate(context: &Context, serial: &str) -> Answer {
    let panel = panel_to_certify(context.records, serial)?;
    context.board.check_wholeness()?;
    let which = run_to_certify(&panel, run_number(context)?)?;
    let background = Background::load(context.records, &panel, which)?;
    Ok(Reply::Report(html::certificate(
        &panel,
        which,
        &background,
        context.heads,
    )))
}

fn summary(context: &Context, panel: &Panel) -> Html {
    let (address, words) = (context.address, context.words);
    let standing = panels::standing(panel);
    let mut all =
        vec![Tile::new(words.say("column.standing"), standing.text(words)).tone(standing.tone)];
    let last = panel
        .runs
        .last()
        .map(|run| words.with("unit.last", &[&time(run.header.started)]));
    all.push(
        Tile::new(words.say("column.runs"), panel.runs.len()).detail(last.unwrap_or_default()),
    );
    for (kind, name) in [
        ("lot", panels::lot_of(panel)),
        ("carton", panels::carton_of(panel)),
    ] {
        let tile = |name: &String| {
            Tile::new(words.say(&format!("filter.{kind}")), name).link(address.link_to(kind, name))
        };
        all.extend(name.map(tile));
    }
    tiles(all)
}

fn alerts(context: &Context, serial: &str, panel: &Panel) -> Html {
    let words = context.words;
    let mut alerts = Vec::new();
    if panel.standing.is_altered {
        let error = context
            .records
            .altered(&[serial.to_owned()], "the panel cannot be vouched for");
        alerts.push(alert(Tone::Bad, words.say("do.altered"), Html::text(error)));
    }
    alerts.extend(
        panel
            .holds
            .iter()
            .map(|hold| hold_alert(context, words.say("unit.held"), hold)),
    );
    for (is_accepted, tone, title) in [
        (false, Tone::Bad, "unit.failures"),
        (true, Tone::Warning, "do.as-is"),
    ] {
        let failures = panel
            .standing
            .failures
            .iter()
            .filter(|failure| failure.used_as_is.is_some() == is_accepted);
        let lines = list(failures.map(|failure| words.failure(&failure.measurement)));
        if !lines.is_empty() {
            alerts.push(alert(tone, words.say(title), lines));
        }
    }
    Html::from_iter(alerts)
}

fn lots(context: &Context, panel: &Panel, names: IndexSet<String>) -> Result<Html, Problem> {
    let words = context.words;
    let mut lots: Vec<Lot> = Vec::new();
    for name in names {
        if let Named::Lot(lot) = lot::resolve_briefly(context.records, &name)?
            && lots.iter().all(|known| known.name != lot.name)
        {
            lots.push(*lot);
        }
    }
    let is_good = panels::standing(panel).tone == Tone::Good;
    let row = |lot: &Lot| {
        [
            named(context, "lot", Some(&lot.name)),
            Cell::badge(Badge::from(lot.decision()).muted_if(!is_good)),
            named(context, "supplier", Some(&lot.terms.supplier)),
            Cell::text(lot.opened.date_naive()),
            Cell::optional(lot.closing.as_ref().map(|closing| closing.at.date_naive())),
            Cell::optional(lot.disposal().map(|kind| words.term("disposal", kind))),
        ]
    };
    let headings = [
        "filter.lot",
        "column.decision",
        "filter.supplier",
        "column.opened",
        "column.closed",
        "column.disposition",
    ];
    Ok(Table::new(context, "lots", &headings)
        .rows(&lots, row)
        .html())
}

fn runs(context: &Context, panel: &Panel) -> Html {
    let row = |(index, run): (usize, &Run)| {
        let (header, number) = (&run.header, index + 1);
        let href = context.address.here(&[("run", &number.to_string())]);
        let culprits: Vec<&str> = run.culprits().map(|taken| taken.name()).collect();
        [
            Cell::text(number).link(format!("{href}#{}", run::anchor(number))),
            Cell::badge(Badge::of_run(run)),
            Cell::text(time(header.started)),
            named(context, "station", Some(&header.station)),
            Cell::text(context.words.term("plan", &header.plan)),
            Cell::optional(header.operator.as_ref()),
            Cell::text(culprits.join(" ")),
        ]
    };
    let headings = [
        "column.run",
        "filter.verdict",
        "column.started",
        "filter.station",
        "filter.plan",
        "filter.operator",
        "filter.failed",
    ];
    Table::new(context, "runs", &headings)
        .rows(panel.runs.iter().enumerate().rev(), row)
        .html_or("unit.untested")
}

fn decisions(context: &Context, panel: &Panel) -> Html {
    let row = |(decision, event): &(Decision, AuditEvent)| {
        let run_id = match decision {
            Decision::Note { run_id } => run_id.as_ref(),
            Decision::Void { run_id }
            | Decision::Dead { run_id }
            | Decision::Moved { run_id, .. } => Some(run_id),
            _ => None,
        };
        let index = panel
            .runs
            .iter()
            .position(|run| Some(&run.header.id) == run_id);
        let Signed { who, at, reason } = Signed::of(event);
        [
            Cell::text(time(at)),
            Cell::text(context.words.term("event", &event.kind)),
            Cell::optional(index.map(|index| index + 1)),
            Cell::optional(who),
            Cell::text(reason),
        ]
    };
    let signed = panel
        .decisions
        .iter()
        .filter(|(decision, _)| !matches!(decision, Decision::Packed(_)));
    let headings = [
        "column.when",
        "column.what",
        "column.run",
        "column.who",
        "entry.reason",
    ];
    Table::new(context, "decisions", &headings)
        .rows(signed.rev(), row)
        .html()
}

pub fn page(context: &Context, typed: &str) -> Answer {
    let (address, words) = (context.address, context.words);
    let mut panel = context.records.panel(typed, Detail::Whole)?;
    let mut holds = Holds::load(context.records)?;
    holds.mark_panel(typed, &mut panel)?;
    if is_unknown(&panel) && !panel.standing.is_altered {
        return search::not_found(context, "unit.unknown", typed);
    }
    let serial = panel.serial().map_or_else(|| excerpt(typed), str::to_owned);
    let certificate = path("unit", panel.serial().unwrap_or(typed)) + "/certificate";
    let mut body = vec![
        summary(context, &panel),
        alerts(context, &serial, &panel),
        card(words.say("nav.runs"), [runs(context, &panel)]),
        card(
            words.say("nav.lots"),
            [lots(context, &panel, holds.lots_of(&panel)?)?],
        ),
        card(words.say("unit.decisions"), [decisions(context, &panel)]),
    ];
    let chosen = run_number(context)?
        .map(|number| run_index(&panel, number))
        .transpose()?;
    for (age, index) in (0..panel.runs.len()).rev().enumerate() {
        let is_open = chosen.map_or(age == 0, |chosen| chosen == index);
        if is_open || age < RUNS_IN_FULL {
            body.push(run::section(
                context,
                &panel.runs[..=index],
                &certificate,
                is_open,
            ));
        }
    }
    let made = panel.runs.last().and_then(|run| run.header.manufactured);
    let made = made.or(panel.packings.last().and_then(|row| row.manufactured));
    let made = made.map(|day| format!(" · {}", words.with("unit.made", &[&day])));
    let mut page =
        Page::new(words.with("unit.title", &[&serial]), body).with_subtitle(Html::from_iter([
            text(panels::model_of(&panel)),
            text(made),
        ]));
    if !panel.runs.is_empty() {
        page = page.with_actions([button(
            &address.plain_link(&certificate, &[]),
            words.say("unit.certificate"),
        )]);
    }
    page.answer()
}
