//! `/stations` and `/station/NAME`.

use super::overview::{capability, no_runs, pareto};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::base::names::same_but_for_case;
use crate::base::number::significant;
use crate::record;
use crate::report::agreement::{Agreement, Repairs, Scope, Side};
use crate::report::html::{Html, tag};
use crate::report::overview::Station;
use crate::store::{Detail, Filter};
use crate::web::address::path;
use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Badge, Tile, Tone, card, columns, link, note, tiles, time};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use crate::web::yields::{by_day, share_cell, share_text};
use crate::web::{alerts, figures, filter};
use indexmap::IndexSet;
use std::collections::BTreeMap;

/// Stations are compared on at most this many panels, the latest ones.
const MOST_COMPARED: usize = 2000;

pub fn list(context: &Context, _: &str) -> Answer {
    let (address, words) = (context.address, context.words);
    let chosen = figures::chosen_runs(context)?;
    let overview = figures::overview(context, &chosen)?;
    let found = overview.alerts(record::now());
    let headings = [
        "filter.station",
        "column.last-run",
        "nav.runs",
        "figure.first-pass",
        "figure.errors",
        "column.next-due",
        "column.alerts",
    ];
    let mut table = Table::new(context, "stations", &headings);
    for (name, station) in &overview.stations {
        let page = address.link(&path("station", name), &[("station", "")]);
        let runs = |verdict| address.link("/runs", &[("station", name), ("verdict", verdict)]);
        let alerts = found.iter().filter(|alert| alert.station() == Some(name));
        table.row([
            Cell::text(name).link(page.clone()),
            Cell::text(time(station.last_run)),
            Cell::count(station.runs).link(runs("")),
            share_cell(station.timeline.within(..)).link(runs("FAIL")),
            Cell::count(station.errors).link(runs("ERROR")),
            Cell::optional(
                station
                    .instruments
                    .iter()
                    .filter_map(|used| used.calibration_due)
                    .min(),
            ),
            Cell::count(alerts.count()).link(page),
        ]);
    }
    let mut body = vec![filter::form(context, &["from", "to", "model"])];
    if overview.stations.is_empty() {
        body.push(no_runs(context));
    }
    body.push(figures::bias_notice(context, &chosen));
    body.push(card(words.say("nav.stations"), [table.html()]));
    body.push(alerts::all(context, found));
    let page = Page::new(words.say("nav.stations"), body);
    page.with_subtitle(figures::range(context, &chosen))
        .answer()
}

pub fn page(outer: &Context, name: &str) -> Answer {
    // Every figure and link of the page is narrowed to the station.
    let address = outer.address.with_filter("station", name);
    outer.at(&address, |context| {
        let chosen = figures::chosen_runs(context)?;
        let mut body = vec![filter::form_of(outer, &["from", "to", "model"], &[])];
        body.extend(sections(context, &chosen, name)?);
        let title = context.words.with("station.title", &[&name]);
        Page::new(title, body)
            .with_subtitle(figures::range(outer, &chosen))
            .answer()
    })
}

fn sections(context: &Context, chosen: &Filter, typed: &str) -> Result<Vec<Html>, Problem> {
    let (address, words) = (context.address, context.words);
    let overview = figures::overview(context, chosen)?;
    let Some((name, station)) = overview
        .stations
        .iter()
        .max_by_key(|(_, station)| station.last_run)
    else {
        let known = context
            .board
            .wait_for(|known| known.choices.get("station").cloned())?;
        if known.iter().any(|name| same_but_for_case(name, typed)) {
            return Ok(vec![no_runs(context)]);
        }
        return Err(Problem::Unknown(
            words.with("station.unknown", &[&excerpt(typed)]),
        ));
    };
    let runs = |verdict| address.link("/runs", &[("verdict", verdict)]);
    let first_tests = station.timeline.within(..);
    let totals = tiles([
        Tile::new(words.say("figure.first-pass"), share_text(first_tests))
            .detail(words.with("figure.of-panels", &[&first_tests.part, &first_tests.whole]))
            .link(runs("FAIL")),
        Tile::new(words.say("nav.runs"), station.runs).link(runs("")),
        Tile::new(words.say("figure.errors"), station.errors).link(runs("ERROR")),
        Tile::new(
            words.say("column.last-run"),
            station.last_run.format("%H:%M"),
        )
        .detail(station.last_run.date_naive().to_string()),
    ]);
    let mut found = overview.alerts(record::now());
    found.retain(|alert| alert.station().is_some());
    Ok(vec![
        figures::bias_notice(context, chosen),
        alerts::all(context, found),
        totals,
        columns([
            card(
                words.say("overview.by-model"),
                [by_day(context, "model", &Vec::from_iter(&overview.models))],
            ),
            card(words.say("station.checks"), [checks(context, station)]),
        ]),
        card(
            words.say("station.instruments"),
            [instruments(context, station)],
        ),
        columns([
            pareto(context, &overview.summary),
            capability(context, &overview.summary),
        ]),
        card(
            words.say("station.agreement"),
            agreement(context, chosen, name)?,
        ),
    ])
}

fn instruments(context: &Context, station: &Station) -> Html {
    let headings = [
        "filter.instrument",
        "column.identity",
        "column.calibration-due",
    ];
    let mut table = Table::new(context, "instruments", &headings);
    for used in &station.instruments {
        let runs = context
            .address
            .link("/runs", &[("station", ""), ("instrument", &used.identity)]);
        table.row([
            Cell::text(&used.name),
            Cell::text(&used.identity).link(runs),
            Cell::optional(used.calibration_due),
        ]);
    }
    table.html()
}

fn checks(context: &Context, station: &Station) -> Html {
    let (address, words) = (context.address, context.words);
    let headings = [
        "column.tested-at",
        "column.serial",
        "column.known-as",
        "filter.verdict",
    ];
    let mut table = Table::new(context, "checks", &headings).showing(7);
    for check in station.checks.iter().rev() {
        let kind = if check.is_known_bad {
            "station.known-bad"
        } else {
            "station.golden"
        };
        let tone = if check.is_as_expected() {
            Tone::Good
        } else {
            Tone::Bad
        };
        table.row([
            Cell::text(time(check.at)),
            Cell::text(&check.serial).link(address.link_to("unit", &check.serial)),
            Cell::text(words.say(kind)),
            Cell::badge(Badge {
                word: check.verdict.word(),
                tone,
            }),
        ]);
    }
    table.html_or("station.no-checks")
}

/// Gives what each station found on the panels that more than one has tested.
fn sides(context: &Context, chosen: &Filter) -> Result<BTreeMap<String, Side>, Problem> {
    let mut everywhere = chosen.clone();
    everywhere.names.remove(&crate::store::Field::Station);
    let mut serials = IndexSet::new();
    figures::each_run(context, &everywhere, |run| {
        if run.is_retest && !run.is_retest_at_station {
            serials.insert(bare_code(&run.header.serial));
        }
    })?;
    let repairs = Repairs::load(context.records)?;
    let mut sides = BTreeMap::new();
    for serial in serials
        .iter()
        .skip(serials.len().saturating_sub(MOST_COMPARED))
    {
        context.check_wanted()?;
        let panel = context.records.panel(serial, Detail::Measurements)?;
        for run in panel.runs.iter().filter(|run| everywhere.selects(*run)) {
            let station = &run.header.station;
            let side = sides
                .entry(station.clone())
                .or_insert_with(|| Side::named(station));
            side.add(run, &repairs);
        }
    }
    Ok(sides)
}

fn agreement(context: &Context, chosen: &Filter, name: &str) -> Result<Vec<Html>, Problem> {
    let (address, words) = (context.address, context.words);
    let mut others = sides(context, chosen)?;
    let own = others.remove(name).unwrap_or_default();
    let mut parts = Vec::new();
    for (number, (other, side)) in (1..).zip(&others) {
        let found = Agreement::between(side, &own, &Scope::Limited);
        if found.paired == 0 {
            continue;
        }
        parts.push(tag(
            "h3",
            words.with(
                "station.against",
                &[other, &found.paired, &found.disagreeing.len()],
            ),
        ));
        let panel = |serial: &String| link(&address.link_to("unit", serial), serial);
        let disputed: Html = found
            .disagreeing
            .iter()
            .map(|each| panel(&each.serial))
            .collect();
        parts.push(disputed.within_unless_empty("p.names"));
        let headings = [
            "column.quantity",
            "filter.model",
            "column.n",
            "column.bias",
            "%",
            "column.interval-from",
            "column.interval-to",
        ];
        let mut table = Table::new(context, &format!("agreement-{number}"), &headings).showing(6);
        let mut compared = Vec::from_iter(&found.measurements);
        compared.sort_by(|one, other| {
            one.figures
                .p_value
                .unwrap_or(1.0)
                .total_cmp(&other.figures.p_value.unwrap_or(1.0))
        });
        for each in compared {
            let mark = if each.figures.significant == Some(true) {
                "▲ "
            } else {
                ""
            };
            let signed = |value: f64| format!("{:+}", significant(value, 3));
            let [low, high] =
                [0, 1].map(|end| Cell::number(each.figures.interval.map(|ends| ends[end]), signed));
            let href = address.link(&path("measurement", &each.name), &[("model", &each.model)]);
            table.row([
                Cell::text(&each.name).link(href),
                Cell::text(&each.model),
                Cell::count(each.figures.n),
                Cell::number(each.figures.bias, |bias| {
                    format!("{mark}{} {}", signed(bias), each.unit)
                }),
                Cell::number(each.bias_percent, |percent| format!("{percent:+.1}")),
                low,
                high,
            ]);
        }
        parts.push(table.html());
    }
    let key = if parts.is_empty() {
        "station.no-pairs"
    } else {
        "station.bias"
    };
    parts.push(note(words.with(key, &[&MOST_COMPARED])));
    Ok(parts)
}
