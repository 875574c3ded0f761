//! The summary: yields, Pareto, histograms and control charts.

use super::charts::{Canvas, ControlChart, bins, histogram};
use super::{Html, cell, facts, page, section, table, tag};
use crate::analysis::capability::{Signal, chart};
use crate::base::number::{brief, significant};
use crate::report::series::Series;
use crate::report::summary::{Figure, Summary, figures_of};

const CANVAS: Canvas = Canvas {
    width: 340.0,
    height: 110.0,
    link: &|_| None,
};

/// Makes the page. `scope` says which runs it covers.
pub fn summary(summary: &Summary, scope: &str, subgroup: usize, heads: &[String]) -> String {
    let dates = summary.dates.map_or("no runs".to_owned(), |(first, last)| {
        format!("{first} to {last}")
    });
    let figures = summary
        .yields()
        .into_iter()
        .map(|figure| (figure.title, Some(in_words(&figure))));
    let of_plan = |(plan, yields): (&String, _)| {
        let [units, first_pass, last] = figures_of(yields).map(|figure| in_words(&figure));
        [plan.clone(), units, first_pass, last].map(cell)
    };
    let charts = summary
        .series
        .all
        .iter()
        .map(|series| charts(series, subgroup))
        .collect();
    let about = [
        ("Runs", Some(scope.to_owned())),
        ("Tested", Some(dates.clone())),
    ];
    let mut caution = Html::default();
    if summary.is_chosen_by_result {
        caution = tag("p.HOLD", format!("Caution: {}.", Summary::BIAS_WARNING));
    }
    let body = [
        caution,
        facts(about.into_iter().chain(figures)),
        tag(
            "p",
            "Yields describe the tests. A panel that passed may be held.",
        ),
        section(
            "Yields by plan",
            table(
                ["Plan", "Units", "First-pass yield, %", "Final yield, %"],
                summary.tally.by_plan.iter().map(of_plan),
            ),
        ),
        failures(summary),
        capability(summary),
        section("Histograms and control charts", charts),
    ];
    let title = format!("Test summary: {dates}");
    page(&title, summary.simulated, heads, body)
}

fn in_words(figure: &Figure) -> String {
    let digits = if figure.is_percent { 4 } else { 9 };
    figure.value.map_or("none".to_owned(), |value| {
        significant(value, digits).to_string()
    })
}

pub(super) fn failures(summary: &Summary) -> Html {
    let pareto = summary.tally.pareto();
    let all = pareto.iter().map(|(_, count)| count).sum::<u32>();
    let mut so_far = 0;
    let row = |&(name, count): &(&str, u32)| {
        so_far += count;
        let bar = "█".repeat((24 * u64::from(count)).div_ceil(pareto[0].1.into()) as usize);
        let share = format!("{:.0} %", 100.0 * f64::from(so_far) / f64::from(all));
        [cell(name), cell(count), cell(share), cell(bar)]
    };
    section(
        "Failures, the most common first",
        table(
            ["Measurement", "Panels", "Cumulative", ""],
            pareto.iter().map(row),
        ),
    )
}

pub(super) fn capability(summary: &Summary) -> Html {
    let row = |series: &Series| {
        let study = series.study(1);
        let declared = &series.quantity;
        let [cp, cpk, ppk] = [study.cp, study.cpk, study.ppk]
            .map(|index| index.map(|index| format!("{index:.2}")).unwrap_or_default());
        let mean = study
            .mean
            .map(|mean| format!("{}\u{a0}{}", brief(mean), declared.unit))
            .unwrap_or_default();
        let mut all = summary.series.all.iter();
        let name = if all.all(|other| other.model == series.model) {
            declared.name.clone()
        } else {
            format!("{} {}", series.model, declared.name)
        };
        let statement = match study.ppk {
            Some(_) => String::new(),
            None => study.statement.unwrap_or_default(),
        };
        let limits = declared.limits_text().replace(' ', "\u{a0}");
        let count = study.n.to_string();
        [name, limits, count, mean, cp, cpk, ppk, statement].map(cell)
    };
    section(
        "Capability, from each measurement's first value",
        table(
            ["Measurement", "Limits", "n", "Mean", "Cp", "Cpk", "Ppk", ""],
            summary.series.all.iter().map(row),
        ),
    )
}

fn charts(series: &Series, subgroup: usize) -> Html {
    let values = series.values();
    let study = series.study(subgroup);
    let declared = &series.quantity;
    let (points, ranges) = chart(&values, subgroup);
    let kind = if subgroup == 1 {
        "Individuals"
    } else {
        "X-bar"
    };
    let by_value = histogram(series, &bins(series, &values), CANVAS);
    let mut figures = vec![by_value.figure("Panels by value; dashed, the limits")];
    let mut add_chart = |points, levels: [Option<f64>; 3], signals: &[Signal], caption: String| {
        let [Some(low), Some(centre), Some(high)] = levels else {
            return;
        };
        let chart = ControlChart {
            series,
            subgroup,
            points,
            levels: [low, centre, high],
            signals,
        };
        let crowding = match chart.points_per_column(CANVAS) {
            1 => String::new(),
            size => format!("; each column, the range and the mean of {size} points"),
        };
        figures.push(chart.plot(CANVAS).figure(&(caption + &crowding)));
    };
    let caption = format!(
        "{kind}; dashed, the control limits; red dots, the last {} of {} that broke a run rule",
        study.signals.len(),
        study.signal_count
    );
    add_chart(
        &points,
        [study.lcl, study.mean, study.ucl],
        &study.signals,
        caption,
    );
    if subgroup > 1 {
        let levels = [study.range_lcl, study.range_mean, study.range_ucl];
        add_chart(
            &ranges,
            levels,
            &[],
            "Range; dashed, the control limits".to_owned(),
        );
    }
    let title = format!("{} {} {}", series.model, declared.name, declared.unit);
    let mut parts = vec![tag("h3", title)];
    parts.extend(study.statement.map(|statement| tag("p", statement)));
    parts.extend(series.cautions().into_iter().map(|text| tag("p", text)));
    parts.push(Html::from_iter(figures).within("div.figures"));
    Html::from_iter(parts).within("div.block")
}
