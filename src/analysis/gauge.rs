//! Gauge repeatability and reproducibility, by both methods of AIAG's Measurement Systems Analysis manual.

use super::capability::{LARGEST_SUBGROUP, mean, range, range_constants};
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

/// An interaction that chance would give more often than this is pooled with the error.
const POOL_ABOVE: f64 = 0.25;

pub struct Trial {
    /// This is empty if the station is not known.
    pub station: String,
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
    /// An appraiser is one operator at one station.
    pub appraisers: usize,
    pub parts: usize,
    pub trials: usize,
    pub unused_trials: usize,
    pub average_and_range: Variation,
    pub anova: Variation,
    pub interaction_pooled: bool,
    /// The part of ANOVA's AV that lies between the stations, if there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_stations: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stations: Vec<StationOffset>,
}

#[derive(Debug, Clone, Serialize)]
pub struct StationOffset {
    pub station: String,
    /// The station's mean, less the mean of all trials.
    pub offset: f64,
    pub appraisers: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Appraiser<'a> {
    station: &'a str,
    operator: &'a str,
}

/// The variance among the appraisers' means, split by a nested ANOVA.
struct Reproducibility {
    stations: Vec<StationOffset>,
    between_stations: f64,
    between_operators: f64,
}

impl Reproducibility {
    /// `noise` is the variance that an appraiser's mean has by chance.
    fn of(appraisers: &IndexSet<Appraiser>, means: &[f64], noise: f64) -> Self {
        let mut groups = IndexMap::<&str, Vec<f64>>::new();
        for (appraiser, &mean) in appraisers.iter().zip(means) {
            groups.entry(appraiser.station).or_default().push(mean);
        }
        let grand = mean(means.iter().copied());
        let mut stations = Vec::new();
        let (mut between, mut within, mut squared_sizes) = (0.0, 0.0, 0.0);
        for (station, group) in &groups {
            let size = group.len() as f64;
            let centre = mean(group.iter().copied());
            between += size * (centre - grand).powi(2);
            within += group
                .iter()
                .map(|each| (each - centre).powi(2))
                .sum::<f64>();
            squared_sizes += size * size;
            stations.push(StationOffset {
                station: station.to_string(),
                offset: centre - grand,
                appraisers: group.len(),
            });
        }
        let (k, s) = (means.len() as f64, groups.len() as f64);
        let within = if k > s { within / (k - s) } else { noise };
        let mut between_stations = 0.0;
        if s > 1.0 {
            // The divisor allows for stations with different numbers of operators.
            between_stations = (between - (s - 1.0) * within) / (k - squared_sizes / k);
        } else {
            stations.clear();
        }
        Self {
            stations,
            between_stations: between_stations.max(0.0),
            between_operators: (within - noise).max(0.0),
        }
    }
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
    #[error(
        "there are too few values: `{operator}` at `{station}` has not measured `{part}` twice; choose one station with --station, or use `stats compare`"
    )]
    NotRepeatedAtStation {
        station: String,
        operator: String,
        part: String,
    },
    #[error("every repeat gives the same value, so the gauge is too coarse to show its spread")]
    TooCoarse,
}

/// Only trials at one station are repeats. The study uses as many trials of each appraiser and part as every such pair has.
pub fn study<'a>(all: &'a [Trial]) -> Result<GaugeStudy, NoStudy> {
    let with_appraiser = |trial: &'a Trial| {
        let (station, operator) = (&trial.station, &trial.operator);
        (Appraiser { station, operator }, trial)
    };
    let all: Vec<(Appraiser, &Trial)> = all.iter().map(with_appraiser).collect();
    let (appraisers, parts): (IndexSet<Appraiser>, IndexSet<&str>) = all
        .iter()
        .map(|(appraiser, trial)| (*appraiser, &*trial.part))
        .unzip();
    if !(2..=LARGEST_SUBGROUP).contains(&parts.len()) || appraisers.len() > LARGEST_SUBGROUP {
        return Err(NoStudy::Size {
            parts: parts.len(),
            operators: appraisers.len(),
        });
    }
    let mut cells: IndexMap<(Appraiser, &str), Vec<f64>> = appraisers
        .iter()
        .flat_map(|&appraiser| {
            parts
                .iter()
                .map(move |&part| ((appraiser, part), Vec::new()))
        })
        .collect();
    for (appraiser, trial) in &all {
        cells[&(*appraiser, &*trial.part)].push(trial.value);
    }
    if let Some(((appraiser, part), _)) = cells.iter().find(|(_, values)| values.len() < 2) {
        let (operator, part) = (appraiser.operator.to_owned(), part.to_string());
        if appraisers
            .iter()
            .all(|each| each.station == appraiser.station)
        {
            return Err(NoStudy::NotRepeated { operator, part });
        }
        return Err(NoStudy::NotRepeatedAtStation {
            station: appraiser.station.to_owned(),
            operator,
            part,
        });
    }
    let trials = cells
        .values()
        .map(Vec::len)
        .fold(LARGEST_SUBGROUP, usize::min);
    let cell = |appraiser: usize, part: usize| &cells[appraiser * parts.len() + part][..trials];
    let k = appraisers.len() as f64;
    let n = parts.len() as f64;
    let r = trials as f64;
    let pairs = || {
        (0..appraisers.len())
            .flat_map(|appraiser| (0..parts.len()).map(move |part| (appraiser, part)))
    };
    let cell_mean = |(appraiser, part)| mean(cell(appraiser, part).iter().copied());
    let by_appraiser: Vec<f64> = (0..appraisers.len())
        .map(|appraiser| mean(pairs().filter(|pair| pair.0 == appraiser).map(cell_mean)))
        .collect();
    let by_part: Vec<f64> = (0..parts.len())
        .map(|part| mean(pairs().filter(|pair| pair.1 == part).map(cell_mean)))
        .collect();
    let equipment = (mean(pairs().map(|(appraiser, part)| range(cell(appraiser, part))))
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
        from_range(&by_appraiser) - equipment / (n * r),
        from_range(&by_part),
    );

    let grand = mean(by_part.iter().copied());
    let mean_square = |means: &[f64], weight: f64| {
        weight * means.iter().map(|mean| (mean - grand).powi(2)).sum::<f64>()
            / (means.len().max(2) - 1) as f64
    };
    let interaction = r * pairs()
        .map(|pair| (cell_mean(pair) - by_appraiser[pair.0] - by_part[pair.1] + grand).powi(2))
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
    let spread = Reproducibility::of(&appraisers, &by_appraiser, interaction / (n * r));
    let appraiser =
        spread.between_stations + spread.between_operators + ((interaction - error) / r).max(0.0);
    let anova = Variation::of(
        error,
        appraiser,
        (mean_square(&by_part, k * r) - interaction) / (k * r),
    );
    let people: IndexSet<&str> = appraisers.iter().map(|each| each.operator).collect();
    let sigma_stations = match spread.stations[..] {
        [] => None,
        _ => Some(spread.between_stations.sqrt()),
    };
    Ok(GaugeStudy {
        operators: people.len(),
        appraisers: appraisers.len(),
        parts: parts.len(),
        trials,
        unused_trials: all.len() - cells.len() * trials,
        average_and_range,
        anova,
        interaction_pooled,
        sigma_stations,
        stations: spread.stations,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_variance_between_stations_is_scipys() {
        let appraisers = [
            ("east", "Ann", [10.1, 10.3, 12.0, 12.3, 15.1, 14.8]),
            ("east", "Bob", [10.6, 10.4, 12.5, 12.7, 15.3, 15.6]),
            ("west", "Ann", [11.9, 12.2, 14.1, 13.8, 16.9, 17.1]),
            ("west", "Cai", [12.6, 12.3, 14.3, 14.6, 17.2, 17.5]),
        ];
        let mut all = Vec::new();
        for (station, operator, values) in appraisers {
            for (index, value) in values.into_iter().enumerate() {
                let (operator, part) = (operator.to_owned(), (index / 2).to_string());
                all.push(Trial {
                    station: station.to_owned(),
                    operator,
                    part,
                    value,
                });
            }
        }
        let found = study(&all).unwrap();
        assert!(found.interaction_pooled && found.operators == 3 && found.appraisers == 4);
        // The mean squares are from SciPy 1.17.1, as the residuals of `scipy.linalg.lstsq` on the models that have the
        // parts, the stations and the appraisers in turn. The variances are (station - appraiser) / 12,
        // (appraiser - error) / 6 and (part - error) / 8.
        for (found, expected) in [
            (found.anova.ev, 0.16597076940321834),
            (found.sigma_stations.unwrap(), 1.3272517554037073),
            (found.anova.av, 1.357870291447258),
            (found.anova.pv, 2.4572054851591667),
            (found.stations[0].offset, -0.95),
        ] {
            assert!((found - expected).abs() < 1e-9, "{found} {expected}");
        }
    }
}
