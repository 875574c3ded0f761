//! The summary: yields, Pareto, histograms and control charts.

use super::plot::{FAINT, INK, LIMIT, Plot, span};
use super::{Html, cell, facts, page, section, table, tag};
use crate::analysis::capability::{Study, chart};
use crate::base::number::{brief, significant};
use crate::report::summary::{Figure, Series, Summary, figures_of};

const BINS: usize = 40;
const CHARTED_POINTS: usize = 120;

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
        let declared = &series.declared;
        let [cp, cpk, ppk] = [study.cp, study.cpk, study.ppk]
            .map(|index| index.map(|index| format!("{index:.2}")).unwrap_or_default());
        let mean = study
            .mean
            .map(|mean| format!("{}\u{a0}{}", brief(mean), declared.unit))
            .unwrap_or_default();
        let mut all = summary.series.iter();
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
            summary.series.iter().map(row),
        ),
    )
}

fn charts(series: &Series, subgroup: usize) -> Html {
    let values = series.values();
    let study = series.study(subgroup);
    let declared = &series.declared;
    let (points, ranges) = chart(&values, subgroup);
    let kind = if subgroup == 1 {
        "Individuals"
    } else {
        "X-bar"
    };
    let mut figures = vec![histogram(&values, [declared.min, declared.max])];
    let levels = [study.lcl, study.mean, study.ucl];
    figures.extend(control_chart(&points, levels, Some(&study), kind));
    if subgroup > 1 {
        let levels = [study.range_lcl, study.range_mean, study.range_ucl];
        figures.extend(control_chart(&ranges, levels, None, "Range"));
    }
    let title = format!("{} {} {}", series.model, declared.name, declared.unit);
    let mut parts = vec![tag("h3", title)];
    parts.extend(study.statement.map(|statement| tag("p", statement)));
    parts.extend(series.cautions().into_iter().map(|text| tag("p", text)));
    parts.push(Html::from_iter(figures).within("div.figures"));
    Html::from_iter(parts).within("div.block")
}

fn histogram(values: &[f64], limits: [Option<f64>; 2]) -> Html {
    let (from, to) = span(values.iter().chain(limits.iter().flatten()).copied());
    let mut counts = [0.0; BINS];
    let width = (to - from) / BINS as f64;
    for value in values {
        counts[(((value - from) / width) as usize).min(BINS - 1)] += 1.0;
    }
    let top = counts.iter().copied().fold(5.0, f64::max);
    let mut plot = Plot::new((from, to), (0.0, top), 110.0);
    for (bin, &count) in (0..).zip(&counts).filter(|(_, count)| **count > 0.0) {
        plot.rectangle(
            (from + width * f64::from(bin), 0.0),
            (from + width * f64::from(bin + 1), count),
            INK,
            "none",
        );
    }
    for limit in limits.into_iter().flatten() {
        plot.line([(limit, 0.0), (limit, top)], LIMIT);
    }
    plot.figure("Panels by value; dashed, the limits")
}

fn control_chart(
    points: &[f64],
    levels: [Option<f64>; 3],
    study: Option<&Study>,
    kind: &str,
) -> Option<Html> {
    let [low, centre, high] = [levels[0]?, levels[1]?, levels[2]?];
    let first = points.len().saturating_sub(CHARTED_POINTS);
    let shown = || (first..points.len()).map(|index| ((index + 1) as f64, points[index]));
    let mut plot = Plot::new(
        (first as f64, points.len() as f64 + 1.0),
        span(shown().map(|point| point.1).chain([low, high])),
        110.0,
    );
    for (level, color) in [(low, LIMIT), (centre, FAINT), (high, LIMIT)] {
        plot.level(level, color);
    }
    plot.line(shown(), INK);
    let signals = study
        .into_iter()
        .flat_map(|study| &study.signals)
        .filter(|signal| signal.point > first);
    for signal in signals {
        plot.dot((signal.point as f64, points[signal.point - 1]), LIMIT);
    }
    let count = study
        .map(|study| format!("; dots, a run rule broken ({} in all)", study.signal_count))
        .unwrap_or_default();
    Some(plot.figure(&format!(
        "{kind}, the latest {}; dashed, the control limits{count}",
        points.len() - first
    )))
}
