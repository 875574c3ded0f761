//! Luminance of white at the model's points, and its mean and its uniformity over sets of them.

use super::uncertainty::{BenchClass, Warmth};
use super::{Check, Extras, Flow, Need, Provision, Sheet, StandardPlan, Step, warm_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::photometry::{Ratio, average, uniformity};
use crate::base::units::{Nits, Place};
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::record::{Declared, Fact, Measurement, Run};
use crate::spec::catalogue::{CENTRE_LUMINANCE, RowKeys, UNIFORMITY_PREFIX, is_word};
use crate::spec::pattern::Pattern;
use crate::spec::{Model, cited};

pub const STEP: Step = Step {
    name: "luminance",
    first_in: StandardPlan::Line,
    judged: &[
        ("luminance.average", "cd/m2"),
        ("uniformity.5", ""),
        ("uniformity.13", ""),
    ],
    recorded: &[
        "luminance.p1",
        "luminance.p2",
        "luminance.p3",
        "luminance.p4",
        "luminance.p5",
        "luminance.p6",
        "luminance.p7",
        "luminance.p8",
        "luminance.p9",
        "luminance.p10",
        "luminance.p11",
        "luminance.p12",
        "luminance.p13",
    ],
    titles: &[
        ("luminance.average", "Average luminance"),
        ("luminance.p#", "Luminance, point #"),
        ("uniformity.#", "Uniformity, # points"),
    ],
    needs: &[Need::Picture, Need::Light, Need::Repeatable],
    uncertainty,
    fit: |model, _| Ok(Box::new(LuminanceCheck::new(model))),
    extras: Extras {
        is_optional: false,
        provides: Some(Provision::EveryPoint),
        uncertainty_of_row: |_, _, _| None,
        unit_of_named_row,
        keys_of_row: |name| match name {
            "luminance.average" => RowKeys::Mean,
            _ if name.starts_with(UNIFORMITY_PREFIX) => RowKeys::Ratio,
            _ => RowKeys::None,
        },
        rework,
    },
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    if name.starts_with("uniformity") {
        bench.luminance_ratio()
    } else {
        bench.absolute_luminance()
    }
}

/// A limits file may name its own sets of points.
fn unit_of_named_row(name: &str) -> Option<&'static str> {
    if name.strip_prefix(UNIFORMITY_PREFIX).is_some_and(is_word) {
        Some("")
    } else if CENTRE_LUMINANCE.contains(&name) {
        Some("cd/m2")
    } else {
        None
    }
}

fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let reading_at = |&place: &Place| {
        let is_there = |measurement: &&Measurement| {
            measurement.name().starts_with("luminance.p")
                && measurement.declared.place == Some(place)
        };
        run.measurements().find(is_there)?.value.map(Nits)
    };
    let readings: Option<Vec<Nits>> = model.points.places.iter().map(reading_at).collect();
    match readings {
        Some(readings) => LuminanceCheck::new(model).judge(&readings),
        None => Vec::new(),
    }
}

pub fn point(number: usize, place: Place) -> Declared {
    Declared {
        place: Some(place),
        ..Declared::recorded(format!("luminance.p{number}"), "cd/m2")
    }
}

/// A figure that is worked out from the readings at some of the points.
struct Figure {
    declared: Declared,
    points: Vec<usize>,
    /// The ratio of a uniformity figure. It is `None` for a mean.
    ratio: Option<Ratio>,
}

pub struct LuminanceCheck {
    pub points: Vec<Declared>,
    figures: Vec<Figure>,
}

impl LuminanceCheck {
    pub fn new(model: &Model) -> Self {
        let cited_point = |(number, &place): (usize, _)| Declared {
            section: cited(&model.points.section),
            assumed: model.points.assumed.clone(),
            ..point(number, place)
        };
        let mut figures = Vec::new();
        for prefix in ["luminance.", UNIFORMITY_PREFIX] {
            for (name, row) in model
                .limits
                .iter()
                .filter(|(name, _)| name.starts_with(prefix))
            {
                let mut declared = model.declare_or_record(name);
                // A figure that is worked out from assumed places is assumed too.
                declared.assumed = declared.assumed.or(model.points.assumed.clone());
                figures.push(Figure {
                    declared,
                    points: model.points_of(name),
                    ratio: row.ratio,
                });
            }
        }
        let points = (1..).zip(&model.points.places).map(cited_point).collect();
        Self { points, figures }
    }

    fn figure(&self, name: &str) -> Option<&Figure> {
        self.figures
            .iter()
            .find(|figure| figure.declared.name == name)
    }

    pub fn has_figures(&self) -> bool {
        !self.figures.is_empty()
    }

    /// Gives each figure, from the readings of all the points in their order.
    pub fn judge(&self, readings: &[Nits]) -> Vec<Measurement> {
        self.figures
            .iter()
            .map(|figure| figure.judge(readings))
            .collect()
    }
}

impl Figure {
    fn judge(&self, all: &[Nits]) -> Measurement {
        let readings: Vec<Nits> = self.points.iter().map(|number| all[number - 1]).collect();
        match self.ratio {
            None => self.declared.judge(average(&readings).0),
            Some(_) if readings.iter().any(|reading| reading.0 <= 0.0) => {
                self.declared.violated("a point gives no light")
            }
            Some(ratio) => self.declared.judge(uniformity(&readings, ratio)),
        }
    }
}

impl Check for LuminanceCheck {
    fn declared(&self) -> Vec<Declared> {
        let figures = self.figures.iter().map(|figure| &figure.declared);
        self.points.iter().chain(figures).cloned().collect()
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        let white = |target| Stop::new(Pattern::White, target);
        Target::all_points(model).map(white).collect()
    }

    fn places(&self, name: &str, model: &Model) -> Vec<Place> {
        match self.figure(name) {
            Some(figure) => {
                let place = |number: &usize| model.points.places[number - 1];
                figure.points.iter().map(place).collect()
            }
            None => {
                let points = self.points.iter().filter(|point| point.name == name);
                points.filter_map(|point| point.place).collect()
            }
        }
    }

    /// A ratio rests on its darkest and its brightest points alone.
    fn readings_in_doubt(&self, name: &str, model: &Model, bench: &Bench) -> Vec<Stop> {
        /// A point that is this near to the darkest or the brightest could be it.
        const RIVAL: f64 = 0.01;
        let Some(figure) = self.figure(name) else {
            return Vec::new();
        };
        let white = |&number: &usize| Stop::new(Pattern::White, Target::point(model, number));
        let mut stops: Vec<Stop> = figure.points.iter().map(white).collect();
        if figure.ratio.is_some() {
            let nits = |stop: &Stop| bench.light.known_white(stop.target).unwrap_or_default().0;
            let least = stops.iter().map(nits).fold(f64::INFINITY, f64::min);
            let most = stops.iter().map(nits).fold(0.0, f64::max);
            let between = (1.0 + RIVAL) * least..(1.0 - RIVAL) * most;
            stops.retain(|stop| nits(stop) == least || !between.contains(&nits(stop)));
        }
        stops
    }

    fn is_higher_when_cold(&self, name: &str) -> bool {
        name.starts_with("luminance.")
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        warm_up(bench)?;
        let mut readings = vec![Nits(f64::NAN); self.points.len()];
        for (index, target) in Target::all_points(model).enumerate() {
            if !bench.light.can_read_at(target.place) {
                continue;
            }
            sheet.attempt(&self.points[index]);
            // The picture has shown that the meter sees the panel, so a point under its range is dark.
            let reading = bench.shared_light(Pattern::White, target)?;
            readings[index] = Nits(super::nits_or_dark(reading)?);
            sheet.put(self.points[index].judge(readings[index].0));
        }
        let lit_for = bench.light.least_lit();
        sheet.state(Fact::new(
            Fact::BACKLIGHT_ON_S,
            format!("{:.1}", lit_for.as_secs_f64()),
        ));
        if let Some(warming) = bench.light.warming() {
            let ratio = format!("{:.4}", warming.ratio_at(lit_for));
            sheet.state(Fact::new(Fact::COLD_TO_WARM, ratio));
            sheet.state(Fact::new(Fact::WARM_UP_CALIBRATION, &warming.id));
        }
        let is_cold = BenchClass::of(bench, lit_for).warmth == Warmth::Unknown;
        for figure in &self.figures {
            let mut judged = figure
                .judge(&readings)
                .under(&sheet.planned(&figure.declared));
            if is_cold && figure.ratio.is_none() && judged.is_marginal() {
                judged = judged.noting(
                    "the backlight was still cold, and may fall below the limit as it warms",
                );
            }
            sheet.put(judged);
        }
        Ok(Flow::Continue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_model_uses_its_own_five_points_and_direction() {
        // Point n reads 200 + 5n.
        let readings: Vec<Nits> = (1..=13)
            .map(|number| Nits(200.0 + 5.0 * f64::from(number)))
            .collect();
        for (name, expected) in [
            ("BT140GW01-V9", [251.0, 265.0 / 225.0, 265.0 / 205.0]),
            ("BT140GW01-V2", [238.0, 215.0 / 260.0, 205.0 / 265.0]),
        ] {
            let model = Model::find(name).unwrap();
            let found = LuminanceCheck::new(&model).judge(&readings);
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| (found.value.unwrap() - expected).abs() < 1e-6),
                "{found:?}"
            );
        }
    }

    #[test]
    fn one_point_without_light_fails_the_panel() {
        let model = Model::find("BT140GW01-V9").unwrap();
        let mut readings = [Nits(220.0); 13];
        readings[0] = Nits(0.0);
        let found = LuminanceCheck::new(&model).judge(&readings);
        assert_eq!(found[2].verdict, crate::record::Verdict::Fail);
    }
}
