//! Process capability, and Shewhart charts: individuals, or X-bar and R.

use super::estimate::mean_and_deviation;
use serde::Serialize;

pub const LARGEST_SUBGROUP: usize = 25;
const FEWEST_VALUES: usize = 5;

/// The mean and the standard deviation of the range of 2, 3 ... 25 standard normal values: d2 and d3.
#[rustfmt::skip]
const RANGES: [(f64, f64); 24] = [
    (std::f64::consts::FRAC_2_SQRT_PI, 0.8525), (1.6926, 0.8884), (2.0588, 0.8798), (2.3259, 0.8641), (2.5344, 0.8480), (2.7044, 0.8332),
    (2.8472, 0.8198), (2.9700, 0.8078), (3.0775, 0.7971), (3.1729, 0.7873), (3.2585, 0.7785), (3.3360, 0.7704),
    (3.4068, 0.7630), (3.4718, 0.7562), (3.5320, 0.7499), (3.5879, 0.7441), (3.6401, 0.7386), (3.6890, 0.7335),
    (3.7350, 0.7287), (3.7783, 0.7242), (3.8194, 0.7199), (3.8583, 0.7159), (3.8953, 0.7121), (3.9306, 0.7084),
];

pub(super) fn range_constants(count: usize) -> (f64, f64) {
    RANGES[count.clamp(2, LARGEST_SUBGROUP) - 2]
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

pub fn extremes(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
            (low.min(value), high.max(value))
        })
}

pub(super) fn range(values: &[f64]) -> f64 {
    let (low, high) = extremes(values);
    high - low
}

/// A point, counted from 1, at which a rule shows that the process is out of control.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Signal {
    pub point: usize,
    pub rule: &'static str,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Study {
    pub n: usize,
    pub mean: Option<f64>,
    /// This sigma comes from the ranges, and gives Cp, Cpk and the control limits.
    pub sigma_within: Option<f64>,
    /// The sample standard deviation; it gives Ppk.
    pub sigma_overall: Option<f64>,
    pub cp: Option<f64>,
    pub cpk: Option<f64>,
    pub ppk: Option<f64>,
    pub lcl: Option<f64>,
    pub ucl: Option<f64>,
    pub range_mean: Option<f64>,
    pub range_lcl: Option<f64>,
    pub range_ucl: Option<f64>,
    pub signal_count: usize,
    /// The last 100 out-of-control signals.
    pub signals: Vec<Signal>,
    /// Why a figure is missing, or should be taken with care.
    pub statement: Option<String>,
}

/// Gives the chart's points and its ranges. Individuals have moving ranges, and so one range fewer.
pub fn chart(values: &[f64], subgroup: usize) -> (Vec<f64>, Vec<f64>) {
    let ranges = if subgroup == 1 {
        values.windows(2).map(range).collect()
    } else {
        values.chunks_exact(subgroup).map(range).collect()
    };
    (
        values
            .chunks_exact(subgroup)
            .map(|group| mean(group.iter().copied()))
            .collect(),
        ranges,
    )
}

/// A `subgroup` of 1 means individuals.
pub fn study(all: &[f64], subgroup: usize, (min, max): (Option<f64>, Option<f64>)) -> Study {
    let values = &all[..all.len() - all.len() % subgroup];
    let n = values.len();
    let centre = mean(values.iter().copied());
    let bare = |why: String| Study {
        n,
        mean: Some(centre).filter(|mean| mean.is_finite()),
        statement: Some(why),
        ..Study::default()
    };
    if n < FEWEST_VALUES.max(2 * subgroup) {
        return bare(format!(
            "{} values are too few to estimate a spread; it takes {}",
            all.len(),
            FEWEST_VALUES.max(2 * subgroup)
        ));
    }
    let (points, ranges) = chart(values, subgroup);
    let (d2, d3) = range_constants(subgroup);
    let range_mean = mean(ranges.iter().copied());
    let within = range_mean / d2;
    let (_, overall) = mean_and_deviation(values);
    if !(within.is_normal() && overall.is_normal()) {
        let which = if range(values) == 0.0 {
            "all the values are the same"
        } else {
            "the values within each subgroup are the same, or absurdly large"
        };
        return bare(format!("{which}, so there is no spread to judge by"));
    }
    let nearest = [min.map(|min| centre - min), max.map(|max| max - centre)]
        .into_iter()
        .flatten()
        .reduce(f64::min);
    let error = within / (subgroup as f64).sqrt();
    let range_limits = (
        (range_mean - 3.0 * d3 * within).max(0.0),
        range_mean + 3.0 * d3 * within,
    );
    let mut signals = run_rules(
        &points
            .iter()
            .map(|point| (point - centre) / error)
            .collect::<Vec<_>>(),
    );
    let wild = ranges
        .iter()
        .enumerate()
        .filter(|(_, range)| !(range_limits.0..=range_limits.1).contains(range));
    signals.extend(wild.map(|(index, _)| Signal {
        point: index + 1 + points.len() - ranges.len(),
        rule: "its range is beyond the limits",
    }));
    signals.sort_by_key(|signal| signal.point);
    let mut cautions = Vec::new();
    if n < 30 {
        cautions.push("fewer than 30 values give only a rough estimate");
    }
    if n < all.len() {
        cautions.push("the last subgroup is not whole, and is left out");
    }
    if nearest.is_none() {
        cautions.push("with no limit there is no capability");
    }
    Study {
        n,
        mean: Some(centre),
        sigma_within: Some(within),
        sigma_overall: Some(overall),
        cp: min.zip(max).map(|(min, max)| (max - min) / (6.0 * within)),
        cpk: nearest.map(|room| room / (3.0 * within)),
        ppk: nearest.map(|room| room / (3.0 * overall)),
        lcl: Some(centre - 3.0 * error),
        ucl: Some(centre + 3.0 * error),
        range_mean: Some(range_mean),
        range_lcl: Some(range_limits.0),
        range_ucl: Some(range_limits.1),
        signal_count: signals.len(),
        signals: signals.split_off(signals.len().saturating_sub(100)),
        statement: Some(cautions.join("; ")).filter(|text| !text.is_empty()),
    }
}

/// Applies Western Electric's four rules and Nelson's trend, on points in standard errors from the centre.
fn run_rules(scores: &[f64]) -> Vec<Signal> {
    const RULES: [(usize, usize, f64, &str); 4] = [
        (1, 1, 3.0, "beyond the control limits"),
        (2, 3, 2.0, "2 of 3 beyond two sigma"),
        (4, 5, 1.0, "4 of 5 beyond one sigma"),
        (8, 8, 0.0, "8 in a row on one side"),
    ];
    let broken = |end: usize| {
        let last = |count: usize| &scores[(end + 1).saturating_sub(count)..=end];
        let side = scores[end].signum();
        let zone = RULES.iter().find(|&&(needed, of, beyond, _)| {
            scores[end].abs() > beyond
                && last(of)
                    .iter()
                    .filter(|&&score| score * side > beyond)
                    .count()
                    >= needed
        });
        let trend =
            end >= 5 && (last(6).is_sorted_by(|a, b| a < b) || last(6).is_sorted_by(|a, b| a > b));
        let rule = match zone {
            Some(&(.., rule)) => rule,
            None if trend => "6 in a row rising or falling",
            None => return None,
        };
        Some(Signal {
            point: end + 1,
            rule,
        })
    };
    (0..scores.len()).filter_map(broken).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn individuals_with_one_limit_give_cpk_and_no_cp() {
        // The moving range is always 2, and the mean 10.
        let found = study(&[9.0, 11.0].repeat(20), 1, (None, Some(16.0)));
        let near = |value: Option<f64>, expected: f64| (value.unwrap() - expected).abs() < 2e-3;
        assert!(
            found.cp.is_none()
                && near(found.cpk, 6.0 / (3.0 * 2.0 / 1.128))
                && near(found.ucl, 10.0 + 2.659 * 2.0),
            "{found:?}"
        );
        assert!(
            near(found.ppk, 2.0 / (40.0f64 / 39.0).sqrt()) && near(found.range_ucl, 3.267 * 2.0),
            "{found:?}"
        );
    }

    #[test]
    fn too_few_or_constant_values_get_a_statement_and_no_figure() {
        for (values, statement) in [
            (&[1.0, 2.0][..], "too few"),
            (&[], "too few"),
            (&[0.1; 40], "are the same"),
        ] {
            let found = study(values, 1, (Some(0.0), Some(9.0)));
            assert!(
                found.cpk.or(found.ucl).is_none() && found.statement.unwrap().contains(statement)
            );
        }
    }

    #[test]
    fn each_run_rule_fires_at_its_own_point() {
        for (scores, point, rule) in [
            (&[0.5, -3.1][..], 2, "beyond the control"),
            (&[2.1, 0.0, 2.1], 3, "2 of 3"),
            (&[-1.1, -1.1, 0.3, -1.1, -1.1], 5, "4 of 5"),
            (&[0.1; 8], 8, "8 in a row"),
            (&[-0.5, -0.3, -0.1, 0.1, 0.3, 0.5], 6, "6 in a row"),
        ] {
            assert!(
                matches!(&run_rules(scores)[..], [only] if only.point == point && only.rule.starts_with(rule)),
                "{rule}"
            );
        }
        assert_eq!(run_rules(&[2.1, -2.1, 0.0, 3.0]), []);
    }
}
