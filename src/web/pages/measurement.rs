//! `/measurement/NAME`: a histogram and a control chart for each model and pair of limits.

use super::overview::{LEAST_GOOD_CPK, no_runs};
use crate::analysis::capability::{LARGEST_SUBGROUP, Study, chart};
use crate::base::number::brief;
use crate::report::html::Html;
use crate::report::html::charts::{Canvas, ControlChart, Part, bins, histogram};
use crate::report::series::{Collection, Series};
use crate::web::address::{Changes, path};
use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Tile, Tone, card, columns, link, notice, tiles};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use crate::web::yields::as_table;
use crate::web::{figures, filter};
use indexmap::IndexSet;
use std::collections::HashSet;

pub fn page(context: &Context, name: &str) -> Answer {
    let (address, words) = (context.address, context.words);
    let chosen = figures::chosen_runs(context)?;
    let subgroup = filter::value(address, "subgroup", str::parse)?.unwrap_or(1);
    if !(1..=LARGEST_SUBGROUP).contains(&subgroup) {
        return Err(Problem::BadFilter(
            words.with("measurement.subgroup", &[&LARGEST_SUBGROUP]),
        ));
    }
    let mut collection = Collection::of(Some(name.to_owned()), &chosen);
    let (mut layouts, mut names) = (HashSet::new(), IndexSet::new());
    figures::each_run(context, &chosen, |run| {
        collection.add(&run);
        if layouts.insert(run.layout.id) {
            names.extend(run.layout.quantities.iter().map(|each| each.name.clone()));
        }
    })?;
    let mut body = vec![filter::form(
        context,
        &["from", "to", "station", "model", "lot"],
    )];
    body.push(figures::bias_notice(context, &chosen));
    if names.is_empty() {
        body.push(no_runs(context));
    } else if collection.all.is_empty() {
        body.push(notice(Tone::Warning, words.say("measurement.none")));
    }
    for (number, series) in (1..).zip(&collection.all) {
        body.extend(
            Shown {
                context,
                series,
                number,
                subgroup,
            }
            .sections(),
        );
    }
    let other = |name: &String| link(&address.link(&path("measurement", name), &[]), name);
    let others: Html = names.iter().map(other).collect();
    body.push(card(
        words.say("measurement.others"),
        [others.within_unless_empty("p.names")],
    ));
    Page::new(words.name(name), body)
        .with_subtitle(figures::range(context, &chosen))
        .answer()
}

struct Shown<'a> {
    context: &'a Context<'a>,
    series: &'a Series,
    /// The series' place on the page, which tells its tables from the others'.
    number: usize,
    subgroup: usize,
}

impl Shown<'_> {
    fn runs(&self, changes: Changes) -> String {
        let series = self.series;
        let own = [
            ("model", series.model.as_str()),
            ("measurement", &series.quantity.name),
        ];
        self.context
            .address
            .link("/runs", &[&own, changes].concat())
    }

    fn link(&self, part: Part) -> String {
        match part {
            Part::Values(from, to) => {
                self.runs(&[("at-least", &from.to_string()), ("under", &to.to_string())])
            }
            Part::Days(from, to) => {
                self.runs(&[("from", &from.to_string()), ("to", &to.to_string())])
            }
            Part::Lot(name) => self.context.address.link_to("lot", name),
        }
    }

    fn sections(&self) -> Vec<Html> {
        let (series, words) = (self.series, self.context.words);
        let (values, study) = (series.values(), series.study(self.subgroup));
        let title = words.with(
            "measurement.series",
            &[
                &series.model,
                &series.quantity.limits_text(),
                &series.quantity.unit,
            ],
        );
        let mut sections = vec![Html::text(title).within("h2.series"), self.tiles(&study)];
        let cautions = study.statement.iter().cloned().chain(series.cautions());
        sections.extend(cautions.map(|text| notice(Tone::Plain, text)));
        sections.push(card(
            words.say("measurement.control"),
            self.control_chart(&values, &study),
        ));
        sections.push(columns([
            card(words.say("measurement.histogram"), self.histogram(&values)),
            card(words.say("measurement.by-day"), [self.by_day(&values)]),
        ]));
        sections
    }

    fn tiles(&self, study: &Study) -> Html {
        let words = self.context.words;
        let figure = |key, value: Option<f64>| {
            Tile::new(words.say(key), value.map_or("–".to_owned(), brief))
        };
        let index = |name: &str, value: Option<f64>| {
            let tile = Tile::new(
                name.to_owned(),
                value.map_or("–".to_owned(), |value| format!("{value:.2}")),
            );
            match value {
                Some(value) if value < LEAST_GOOD_CPK => tile.tone(Tone::Warning),
                _ => tile,
            }
        };
        tiles([
            Tile::new(words.say("column.panels"), study.n).link(self.runs(&[])),
            figure("figure.mean", study.mean),
            figure("figure.sigma", study.sigma_overall),
            index("Cp", study.cp),
            index("Cpk", study.cpk),
            index("Ppk", study.ppk),
        ])
    }

    fn control_chart(&self, values: &[f64], study: &Study) -> Option<Html> {
        let words = self.context.words;
        let canvas = Canvas {
            width: 1100.0,
            height: 230.0,
            link: &|part| Some(self.link(part)),
        };
        let chart = ControlChart {
            series: self.series,
            subgroup: self.subgroup,
            points: &chart(values, self.subgroup).0,
            levels: [study.lcl?, study.mean?, study.ucl?],
            signals: &study.signals,
        };
        let [low, _, high] = chart.levels.map(brief);
        let mut caption = words.with(
            "chart.control",
            &[&low, &high, &study.signals.len(), &study.signal_count],
        );
        if self.subgroup > 1 {
            caption += &words.with("chart.subgroups", &[&self.subgroup]);
        }
        if let size @ 2.. = chart.points_per_column(canvas) {
            caption += &words.with("chart.columns", &[&size]);
        }
        Some(chart.plot(canvas).figure(&caption).within("div.chart wide"))
    }

    fn histogram(&self, values: &[f64]) -> [Html; 2] {
        let canvas = Canvas {
            width: 540.0,
            height: 190.0,
            link: &|part| Some(self.link(part)),
        };
        let bins = bins(self.series, values);
        let id = format!("histogram-{}", self.number);
        let mut table = Table::new(
            self.context,
            &id,
            &["column.at-least", "column.under", "column.panels"],
        );
        for bin in bins.iter().filter(|bin| bin.count > 0) {
            let [from, to] = [bin.from, bin.to].map(|edge| Cell::number(Some(edge), brief));
            table.row([
                from,
                to,
                Cell::count(bin.count).link(self.link(Part::Values(bin.from, bin.to))),
            ]);
        }
        let figure = histogram(self.series, &bins, canvas)
            .figure(&self.context.words.say("chart.histogram"));
        [figure.within("div.chart"), as_table(self.context, table)]
    }

    fn by_day(&self, values: &[f64]) -> Html {
        let headings = [
            "filter.date",
            "column.panels",
            "figure.mean",
            "column.lowest",
            "column.highest",
        ];
        let mut table =
            Table::new(self.context, &format!("days-{}", self.number), &headings).showing(8);
        let mut end = values.len();
        for &(first, day) in self.series.days.iter().rev() {
            let of_day = &values[first..end];
            end = first;
            let mean = of_day.iter().sum::<f64>() / of_day.len() as f64;
            let (lowest, highest) = crate::analysis::capability::extremes(of_day);
            let count = Cell::count(of_day.len()).link(self.link(Part::Days(day, day)));
            let figures = [mean, lowest, highest].map(|value| Cell::number(Some(value), brief));
            table.row([Cell::text(day), count].into_iter().chain(figures));
        }
        table.html()
    }
}
