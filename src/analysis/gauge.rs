//! Gauge repeatability and reproducibility, by both methods of AIAG's Measurement Systems Analysis manual.

use super::capability::{LARGEST_SUBGROUP, mean, range, range_constants};
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

/// An interaction that chance would give more often than this is pooled with the error.
const POOL_ABOVE: f64 = 0.25;

pub struct Trial {
    pub operator: String,
    pub part: String,
    pub value: f64,
}

/// The standard deviations of the equipment, the appraiser, the two together, and the parts.
#[derive(Debug, Clone, Serialize)]
pub struct Variation {
    pub ev: f64,
    pub av: f64,
    pub grr: f64,
    pub pv: f64,
    pub grr_percent: f64,
    pub categories: u32,
}

#[derive(Debug, Clone, Serialize)]
pub struct GaugeStudy {
    pub operators: usize,
    pub parts: usize,
    pub trials: usize,
    pub average_and_range: Variation,
    pub anova: Variation,
    pub interaction_pooled: bool,
}

impl Variation {
    /// The arguments are variances. One that comes out below zero is zero.
    fn of(equipment: f64, appraiser: f64, part: f64) -> Self {
        let ev = equipment.sqrt();
        let av = appraiser.max(0.0).sqrt();
        let pv = part.max(0.0).sqrt();
        let grr = ev.hypot(av);
        Self {
            ev,
            av,
            grr,
            pv,
            grr_percent: 100.0 * grr / grr.hypot(pv),
            categories: ((1.41 * pv / grr) as u32).max(1),
        }
    }
}

/// Gives the manual's K1, K2 and K3, which it gives to four places.
fn factor(d2: f64) -> f64 {
    (1e4 / d2).round() / 1e4
}

#[derive(Debug, thiserror::Error)]
pub enum NoStudy {
    #[error(
        "a gauge study takes 2 to 25 parts and up to 25 operators; there are {parts} and {operators}"
    )]
    Size { parts: usize, operators: usize },
    #[error("there are too few values: `{operator}` has not measured `{part}` twice")]
    NotRepeated { operator: String, part: String },
    #[error("every repeat gives the same value, so the gauge is too coarse to show its spread")]
    TooCoarse,
}

/// Uses as many trials of each operator and part as every such pair has.
pub fn study(all: &[Trial]) -> Result<GaugeStudy, NoStudy> {
    let (operators, parts): (IndexSet<&str>, IndexSet<&str>) = all
        .iter()
        .map(|trial| (&*trial.operator, &*trial.part))
        .unzip();
    if !(2..=LARGEST_SUBGROUP).contains(&parts.len()) || operators.len() > LARGEST_SUBGROUP {
        return Err(NoStudy::Size {
            parts: parts.len(),
            operators: operators.len(),
        });
    }
    let mut cells: IndexMap<(&str, &str), Vec<f64>> = operators
        .iter()
        .flat_map(|&operator| {
            parts
                .iter()
                .map(move |&part| ((operator, part), Vec::new()))
        })
        .collect();
    for trial in all {
        cells[&(&*trial.operator, &*trial.part)].push(trial.value);
    }
    if let Some(((operator, part), _)) = cells.iter().find(|(_, values)| values.len() < 2) {
        return Err(NoStudy::NotRepeated {
            operator: operator.to_string(),
            part: part.to_string(),
        });
    }
    let trials = cells
        .values()
        .map(Vec::len)
        .fold(LARGEST_SUBGROUP, usize::min);
    let cell = |operator: usize, part: usize| &cells[operator * parts.len() + part][..trials];
    let k = operators.len() as f64;
    let n = parts.len() as f64;
    let r = trials as f64;
    let pairs = || {
        (0..operators.len()).flat_map(|operator| (0..parts.len()).map(move |part| (operator, part)))
    };
    let cell_mean = |(operator, part)| mean(cell(operator, part).iter().copied());
    let by_operator: Vec<f64> = (0..operators.len())
        .map(|operator| mean(pairs().filter(|pair| pair.0 == operator).map(cell_mean)))
        .collect();
    let by_part: Vec<f64> = (0..parts.len())
        .map(|part| mean(pairs().filter(|pair| pair.1 == part).map(cell_mean)))
        .collect();
    let equipment = (mean(pairs().map(|(operator, part)| range(cell(operator, part))))
        * factor(range_constants(trials).0))
    .powi(2);
    if !equipment.is_normal() {
        return Err(NoStudy::TooCoarse);
    }
    // One range stands for a standard deviation times d2*, whose square is d2 squared and d3 squared together.
    let from_range = |means: &[f64]| {
        let (d2, d3) = range_constants(means.len());
        (range(means) * factor(d2.hypot(d3))).powi(2)
    };
    let average_and_range = Variation::of(
        equipment,
        from_range(&by_operator) - equipment / (n * r),
        from_range(&by_part),
    );

    let grand = mean(by_part.iter().copied());
    let mean_square = |means: &[f64], weight: f64| {
        weight * means.iter().map(|mean| (mean - grand).powi(2)).sum::<f64>()
            / (means.len().max(2) - 1) as f64
    };
    let interaction = r * pairs()
        .map(|pair| (cell_mean(pair) - by_operator[pair.0] - by_part[pair.1] + grand).powi(2))
        .sum::<f64>();
    let error: f64 = pairs()
        .flat_map(|pair| {
            cell(pair.0, pair.1)
                .iter()
                .map(move |value| (value - cell_mean(pair)).powi(2))
        })
        .sum();
    let of_interaction = (k - 1.0) * (n - 1.0);
    let of_error = k * n * (r - 1.0);
    // This is the upper tail of the F distribution.
    let chance = || {
        puruspe::betai(
            of_error / 2.0,
            of_interaction / 2.0,
            error / (error + interaction),
        )
    };
    let interaction_pooled = k < 2.0 || !(error + interaction).is_finite() || chance() > POOL_ABOVE;
    let pooled = (error + interaction) / (of_error + of_interaction);
    let (error, interaction) = if interaction_pooled {
        (pooled, pooled)
    } else {
        (error / of_error, interaction / of_interaction)
    };
    let appraiser = ((mean_square(&by_operator, n * r) - interaction) / (n * r)).max(0.0)
        + ((interaction - error) / r).max(0.0);
    let anova = Variation::of(
        error,
        appraiser,
        (mean_square(&by_part, k * r) - interaction) / (k * r),
    );
    Ok(GaugeStudy {
        operators: operators.len(),
        parts: parts.len(),
        trials,
        average_and_range,
        anova,
        interaction_pooled,
    })
}
