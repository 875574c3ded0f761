//! `/`, which answers whether anything is wrong today.

use crate::base::number::brief;
use crate::record::{self, Verdict};
use crate::report::html::Html;
use crate::report::overview::Overview;
use crate::report::summary::Summary;
use crate::web::address::path;
use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Tile, Tone, alert, card, columns, link, tiles};
use crate::web::table::{Cell, Table};
use crate::web::yields::{by_day, percent_text, share_text};
use crate::web::{alerts, figures, filter};

/// A Cpk under this is marked, as is usual in the trade.
pub const LEAST_GOOD_CPK: f64 = 1.33;
const ROWS_SHOWN: usize = 6;

pub fn page(context: &Context, _: &str) -> Answer {
    let words = context.words;
    let chosen = figures::chosen_runs(context)?;
    let overview = figures::overview(context, &chosen)?;
    let mut body = Vec::new();
    if overview.stations.is_empty() {
        body.push(no_runs(context));
    } else if chosen.selects_by_result() {
        body.extend([
            figures::bias_notice(context, &chosen),
            totals(context, &overview),
        ]);
    } else {
        let found = overview.alerts(record::now());
        let looked_for = if overview.shows_upkeep(record::now()) {
            "alert.none.more"
        } else {
            "alert.none.partly"
        };
        if found.is_empty() {
            body.push(alert(
                Tone::Good,
                words.say("alert.none"),
                Html::text(words.say(looked_for)),
            ));
        }
        body.extend([alerts::all(context, found), totals(context, &overview)]);
    }
    let stations = overview
        .stations
        .iter()
        .map(|(name, station)| (name, &station.timeline));
    body.extend([
        columns([
            card(
                words.say("overview.by-station"),
                [by_day(context, "station", &Vec::from_iter(stations))],
            ),
            card(
                words.say("overview.by-model"),
                [by_day(context, "model", &Vec::from_iter(&overview.models))],
            ),
        ]),
        columns([
            pareto(context, &overview.summary),
            capability(context, &overview.summary),
        ]),
        super::pending::cards(context)?,
        filter::form(context, &["from", "to", "station", "model", "supplier"]),
    ]);
    let page = Page::new(words.say("nav.overview"), body);
    page.with_subtitle(figures::range(context, &chosen))
        .answer()
}

/// Says that a range has no runs, and offers all dates.
pub fn no_runs(context: &Context) -> Html {
    let (address, words) = (context.address, context.words);
    let href = address.here(&[("from", figures::EARLIEST), ("to", "")]);
    alert(
        Tone::Warning,
        words.say("overview.no-runs"),
        link(&href, words.say("overview.all-dates")),
    )
}

fn totals(context: &Context, overview: &Overview) -> Html {
    let (address, words) = (context.address, context.words);
    let tally = &overview.summary.tally;
    let percent = |percent: Option<f64>| percent.map_or("–".to_owned(), percent_text);
    let runs = |changes| address.link("/runs", changes);
    let of_verdict = |key, verdict: Verdict| {
        let href = address.link("/runs", &[("verdict", verdict.word())]);
        Tile::new(words.say(key), tally.count(verdict)).link(href)
    };
    let today = record::now().date_naive();
    let (of_today, of_range) = (
        overview.timeline.within(today..=today),
        overview.timeline.within(..),
    );
    let first_pass = |key, share: crate::analysis::proportion::Proportion| {
        Tile::new(words.say(key), share_text(share))
            .detail(words.with("figure.of-panels", &[&share.part, &share.whole]))
    };
    let mut shown = Vec::new();
    if overview.includes_today(record::now()) {
        shown.push(first_pass("figure.today", of_today).link(runs(&[("date", "today")])));
    }
    shown.extend([
        first_pass("figure.first-pass", of_range).link(runs(&[])),
        Tile::new(
            words.say("figure.final"),
            percent(tally.overall.final_percent()),
        )
        .detail(words.say("figure.final.more"))
        .link(runs(&[])),
        Tile::new(words.say("figure.units"), tally.overall.units()).link(runs(&[])),
        of_verdict("figure.fails", Verdict::Fail).detail(words.say("figure.fails.more")),
        of_verdict("figure.errors", Verdict::Error).detail(words.say("figure.errors.more")),
    ]);
    tiles(shown)
}

pub fn pareto(context: &Context, summary: &Summary) -> Html {
    let (address, words) = (context.address, context.words);
    let failures = summary.tally.pareto();
    if summary.tally.overall.units() == 0 {
        return Html::default();
    }
    let all: u32 = failures.iter().map(|(_, panels)| panels).sum();
    let headings = [
        "column.failure",
        "column.panels",
        "column.share",
        "column.cumulative",
    ];
    let mut table = Table::new(context, "pareto", &headings).showing(ROWS_SHOWN);
    let mut so_far = 0;
    for &(name, panels) in &failures {
        so_far += panels;
        let href = address.link("/runs", &[("failed", name)]);
        let percent = |count| 100.0 * f64::from(count) / f64::from(all);
        table.row([
            Cell::text(words.name(name)).link(href.clone()),
            Cell::count(panels as usize).link(href),
            Cell::Bar(percent(panels), percent(failures[0].1)),
            Cell::number(Some(percent(so_far)), |percent| format!("{percent:.0} %")),
        ]);
    }
    card(
        words.say("overview.pareto"),
        [table.html_or("overview.no-failures")],
    )
}

pub fn capability(context: &Context, summary: &Summary) -> Html {
    let (address, words) = (context.address, context.words);
    let mut studies = Vec::from_iter(
        summary
            .series
            .all
            .iter()
            .map(|series| (series, series.study(1))),
    );
    studies.sort_by(|(_, one), (_, other)| {
        one.cpk
            .unwrap_or(f64::MAX)
            .total_cmp(&other.cpk.unwrap_or(f64::MAX))
    });
    let headings = [
        "column.quantity",
        "filter.model",
        "column.n",
        "figure.mean",
        "column.limits-short",
        "Cpk",
    ];
    let mut table = Table::new(context, "capability", &headings).showing(ROWS_SHOWN);
    for (series, study) in studies {
        let quantity = &series.quantity;
        let href = address.link(
            &path("measurement", &quantity.name),
            &[("model", &series.model)],
        );
        let marked = |cpk| format!("{}{cpk:.2}", if cpk < LEAST_GOOD_CPK { "▲ " } else { "" });
        table.row([
            Cell::text(&quantity.name).link(href),
            Cell::text(&series.model),
            Cell::count(study.n),
            Cell::number(study.mean, |mean| {
                format!("{} {}", brief(mean), quantity.unit)
            }),
            Cell::text(quantity.limits_text()),
            Cell::number(study.cpk, marked),
        ]);
    }
    card(
        words.with("overview.capability", &[&LEAST_GOOD_CPK]),
        [table.html()],
    )
}
