//! Crosstalk: how much a black box changes the grey above it and beside it.

use super::proof::impossible;
use super::proof::level::{Level, at};
use super::proof::stage::check_grey;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::{Estimate, Uncertainty};
use crate::analysis::photometry::crosstalk_percent;
use crate::base::units::{Nits, Place};
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind};
use crate::spec::Model;
use crate::spec::pattern::Pattern;

pub const STEP: Step = Step {
    name: "crosstalk",
    first_in: StandardPlan::Incoming,
    judged: &[("crosstalk.a", "%"), ("crosstalk.b", "%")],
    recorded: &[],
    titles: &[
        ("crosstalk.a", "Crosstalk, point A"),
        ("crosstalk.b", "Crosstalk, point B"),
    ],
    needs: &[Need::Picture, Need::Light, Need::Repeatable],
    uncertainty: |_, _| UNCERTAINTY,
    fit: |model, _| Ok(Box::new(CrosstalkCheck::new(model))),
    extras: Extras::NONE,
};

const UNCERTAINTY: Uncertainty = Uncertainty::amount(0.6);
/// Crosstalk is the difference of two readings, which can be wider than the range of a few others.
const DOUBT_OVER_SCATTER: f64 = 1.5;

pub struct CrosstalkCheck(Vec<(Declared, Place)>);

impl CrosstalkCheck {
    pub fn new(model: &Model) -> Self {
        let at = |name: &str, across: f64, down: f64| {
            let place = Place {
                x_mm: model.active_area.width_mm / across,
                y_mm: model.active_area.height_mm / down,
            };
            let mut declared = model.declare_or_record(name);
            declared.place = Some(place);
            (declared, place)
        };
        Self(vec![
            at("crosstalk.a", 2.0, 6.0),
            at("crosstalk.b", 6.0, 2.0),
        ])
    }
}

impl Check for CrosstalkCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.iter().map(|(row, _)| row.clone()).collect()
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        let centre = Target::centre(model);
        let places = self
            .0
            .iter()
            .map(|&(_, place)| Target { place, point: None });
        let at =
            |target| [Pattern::Grey, Pattern::GreyBox].map(|pattern| Stop::new(pattern, target));
        let mut stops: Vec<Stop> = places.chain([centre]).flat_map(at).collect();
        stops.push(Stop::new(Pattern::White, centre));
        stops
    }

    fn readings_in_doubt(&self, name: &str, model: &Model, _: &Bench) -> Vec<Stop> {
        let is_its_place = |place| {
            self.0
                .iter()
                .any(|row| row.0.name == name && row.1 == place)
        };
        let mut stops = self.readings(model);
        stops.retain(|stop| is_its_place(stop.place()));
        stops
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench)?;
        check_patterns(Target::centre(model), bench)?;
        let doubt = DOUBT_OVER_SCATTER * scatter_percent(model, bench)?;
        for &(ref declared, place) in &self.0 {
            sheet.attempt(declared);
            let target = Target { place, point: None };
            let grey = shared(Pattern::Grey, target, bench)?;
            let with_box = shared(Pattern::GreyBox, target, bench)?;
            if !grey.agrees_with(with_box, 0.5) {
                let detail = format!("the box covers the meter's place {}", at(place));
                return Err(BenchError::new(ErrorKind::MeterPlace, detail));
            }
            if grey.has_color_of(with_box) == Some(false) {
                return Err(wrong_color(place));
            }
            let percent = crosstalk_percent(Nits(grey.nits), Nits(with_box.nits));
            let estimate = Estimate::within(percent, doubt);
            let advice = "the meter scatters too much, so let it integrate for longer";
            sheet.put(declared.judge_estimate(estimate, UNCERTAINTY, advice));
        }
        Ok(Flow::Continue)
    }
}

fn shared(pattern: Pattern, target: Target, bench: &mut Bench) -> BenchResult<Level> {
    let reading = bench.shared_light(pattern, target)?;
    Level::of(reading, bench)
}

/// Gives the range of a few greys in a row, read wherever the meter last was. The limit is only a few times a good meter's
/// noise.
fn scatter_percent(model: &Model, bench: &mut Bench) -> BenchResult<f64> {
    const READINGS: usize = 4;
    let mut read = bench.light.log().all().iter();
    let last = read.rfind(|entry| !bench.light.has_probe_at(entry.stop.place()));
    let target = last.map_or(Target::centre(model), |entry| entry.stop.target);
    let mut least = f64::INFINITY;
    let mut most = 0.0;
    for _ in 0..READINGS {
        let nits = Level::read(Pattern::Grey, target, bench)?.nits;
        least = nits.min(least);
        most = nits.max(most);
    }
    Ok(100.0 * (most / least - 1.0))
}

fn wrong_color(place: Place) -> BenchError {
    impossible(format!(
        "grey {} is coloured: the generator shows a wrong pattern",
        at(place)
    ))
}

/// Without its box the picture does not change, and any panel would pass.
fn check_patterns(centre: Target, bench: &mut Bench) -> BenchResult<()> {
    let white = shared(Pattern::White, centre, bench)?;
    let grey = shared(Pattern::Grey, centre, bench)?;
    let with_box = shared(Pattern::GreyBox, centre, bench)?;
    check_grey(grey.nits / white.nits, centre)?;
    if grey.has_color_of(white) == Some(false) {
        return Err(wrong_color(centre.place));
    }
    if with_box.nits > grey.nits / 2.0 {
        return Err(impossible(format!(
            "the centre reads {with_box} with the black box, and {grey} without it: the generator draws no box"
        )));
    }
    Ok(())
}
