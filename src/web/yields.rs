//! First-pass yield by day, as a chart and as a table.

use super::context::Context;
use super::table::{Cell, Table};
use crate::analysis::proportion::Proportion;
use crate::report::html::plot::Plot;
use crate::report::html::{Html, tag};
use crate::report::overview::Timeline;
use chrono::{Datelike, NaiveDate};
use std::collections::BTreeSet;

/// Each line has a colour and a pattern of dashes, so that neither is needed alone.
const STYLES: [(&str, &str); 6] = [
    ("#1558a6", "none"),
    ("#b45309", "7 3"),
    ("#0f766e", "2 3"),
    ("#86198f", "9 3 2 3"),
    ("#475569", "14 4"),
    ("#be123c", "4 4"),
];

pub fn percent_text(percent: f64) -> String {
    // A yield with any failure must not be rounded up to 100.
    let shown = if percent < 100.0 {
        percent.min(99.9)
    } else {
        percent
    };
    format!("{shown:.1}\u{a0}%")
}

pub fn share_text(share: Proportion) -> String {
    share
        .share()
        .map_or("–".to_owned(), |share| percent_text(100.0 * share))
}

pub fn share_cell(share: Proportion) -> Cell {
    Cell::number(share.share().map(|share| 100.0 * share), percent_text)
}

fn place(day: NaiveDate) -> f64 {
    day.num_days_from_ce().into()
}

/// Shows some timelines. `key` is the filter that each one's name belongs to.
pub fn by_day(context: &Context, key: &str, lines: &[(&String, &Timeline)]) -> Html {
    let (address, words) = (context.address, context.words);
    let runs_of = |name: &str, day: NaiveDate| {
        address.link("/runs", &[(key, name), ("date", &day.to_string())])
    };
    let days: BTreeSet<NaiveDate> = lines
        .iter()
        .flat_map(|(_, line)| line.0.keys().copied())
        .collect();
    let (Some(&first), Some(&last)) = (days.first(), days.last()) else {
        return Html::default();
    };
    let shares = lines.iter().flat_map(|(_, line)| line.0.values());
    let lowest = 100.0 * shares.filter_map(|day| day.share()).fold(0.95, f64::min);
    let room = 0.04 * (100.0 - lowest);
    let pattern = if first.year() == last.year() || days.len() < 60 {
        "%m-%d"
    } else {
        "%Y-%m-%d"
    };
    let labels = days
        .iter()
        .map(|day| (place(*day), day.format(pattern).to_string()));
    let plot = Plot::bare(
        (place(first) - 0.5, place(last) + 0.5),
        (lowest - room, 100.0 + room),
        180.0,
    );
    let mut plot = plot.widened(540.0).with_x_labels(labels).with_y_axis();
    let mut legend = Vec::new();
    for ((name, line), (color, dashes)) in lines.iter().zip(STYLES.iter().cycle()) {
        let point = |(day, share): (&NaiveDate, &Proportion)| {
            (place(*day), 100.0 * share.share().unwrap_or(1.0))
        };
        plot.stroke(line.0.iter().map(point), color, dashes, 1.6);
        for (day, share) in &line.0 {
            let title = format!(
                "{name}, {day}: {} ({}/{})",
                share_text(*share),
                share.part,
                share.whole
            );
            plot.explained(&title, Some(runs_of(name, *day)), |plot| {
                plot.dot(point((day, share)), color)
            });
        }
        let stroke = [
            ("d", "M0 4h28"),
            ("stroke", color),
            ("stroke-dasharray", dashes),
            ("stroke-width", "2"),
        ];
        let sample = Html::default().within_with("path", &stroke);
        let sample = sample.within_with("svg", &[("viewBox", "0 0 28 8"), ("aria-hidden", "true")]);
        let text = Html::text(format!("{name} · {}", share_text(line.within(..))));
        let href = address.link("/runs", &[(key, name)]);
        legend.push(Html::from_iter([sample, text]).within_with("a", &[("href", &href)]));
    }
    let name_heading = format!("filter.{key}");
    let headings = [
        "filter.date",
        &name_heading,
        "column.first-tests",
        "column.first-passes",
        "figure.first-pass",
    ];
    let mut table = Table::new(context, &format!("yield-by-{key}"), &headings);
    for &day in days.iter().rev() {
        for (name, line) in lines {
            if let Some(share) = line.0.get(&day) {
                let tests = Cell::count(share.whole).link(runs_of(name, day));
                table.row([
                    Cell::text(day),
                    Cell::text(name),
                    tests,
                    Cell::count(share.part),
                    share_cell(*share),
                ]);
            }
        }
    }
    Html::from_iter([
        Html::from_iter(legend).within("p.legend"),
        plot.figure(&words.say("chart.yield")).within("div.chart"),
        as_table(context, table),
    ])
}

/// Folds away the table that has a chart's figures and links.
pub fn as_table(context: &Context, table: Table) -> Html {
    let summary = tag("summary", context.words.say("chart.table"));
    Html::from_iter([summary, table.html()]).within("details.numbers")
}
