//! Learns how much brighter a model's backlight is while it is cold, by watching several panels warm.

use super::Request;
use crate::analysis::intervals::Input;
use crate::base::clock::seconds;
use crate::base::error::InputError;
use crate::bench::light::warming::{ColdRatio, Warming};
use crate::bench::operator::CalibrationStep;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::bench::{Bench, Ramp};
use crate::checks::proof::fields::unrepeatable;
use crate::checks::proof::level::{Level, REPEATS_WITHIN, disagreement};
use crate::checks::{Check, Flow, Provision, Sheet};
use crate::link::BenchResult;
use crate::record::{Declared, EventKind};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use crate::station::error::StationError;
use crate::station::rig::Rig;
use crate::station::rig::plan::{PlanStep, Task};
use crate::store::Records;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

/// A backlight is taken to be warm after a quarter of an hour. The five minutes after that show whether it is.
pub const USUAL_DURATION: Duration = Duration::from_secs(1200);
/// In the last quarter of that time, the light may change by this share. In a shorter time it may change by less.
const SETTLED_WITHIN: f64 = 0.003;
/// No warming changes the light by more. A meter or a room that changed meanwhile does.
const LIKELY_RATIOS: std::ops::Range<f64> = 0.9..1.2;
/// Panels that differ by more than this were not all cold.
const MOST_SPREAD: f64 = 0.01;

const READINGS: u32 = 3;
/// The last two moments show whether the light has settled, and a meter's noise must not be taken for a change.
const READINGS_WHEN_WARM: u32 = 20;

/// The mean of a few readings at the centre.
#[derive(Default)]
struct Sample {
    lit_s: f64,
    nits: f64,
}

/// This check reads white at the centre at each of its moments, from when the panel is lit.
struct Watch {
    moments_s: Vec<f64>,
    samples: Rc<RefCell<Vec<Sample>>>,
}

impl Check for Watch {
    fn declared(&self) -> Vec<Declared> {
        Vec::new()
    }

    fn run(&self, model: &Model, bench: &mut Bench, _: &mut Sheet) -> BenchResult<Flow> {
        let centre = Target::centre(model);
        // A person must have done all this before the light comes on.
        bench.show(Pattern::White)?;
        bench.light.settle_at(centre)?;
        bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
        let lit_for = |bench: &Bench| bench.power.on_for(Input::Enable).unwrap_or_default();
        for (index, &moment) in self.moments_s.iter().enumerate() {
            let count = if bench.traits.readings_are_typed {
                1
            } else if index + 2 < self.moments_s.len() {
                READINGS
            } else {
                READINGS_WHEN_WARM
            };
            bench
                .pacer
                .wait(seconds(moment).saturating_sub(lit_for(bench)))?;
            let mut levels = Vec::new();
            let mut sample = Sample::default();
            for _ in 0..count {
                sample.lit_s += lit_for(bench).as_secs_f64() / f64::from(count);
                let level = Level::read(Pattern::White, centre, bench)?;
                sample.nits += level.nits / f64::from(count);
                levels.push(level);
            }
            if let Some(readings) = disagreement(&levels, REPEATS_WITHIN) {
                return Err(unrepeatable(Stop::new(Pattern::White, centre), readings));
            }
            self.samples.borrow_mut().push(sample);
        }
        Ok(Flow::Continue)
    }
}

/// Gives the moments to read at. Each is twice the one before, and the last two span the last quarter.
fn moments_s(duration: Duration) -> Vec<f64> {
    let end = duration.as_secs_f64();
    let doubling = std::iter::successors(Some(1.0), |moment| Some(2.0 * moment));
    let mut moments: Vec<f64> = doubling.take_while(|&moment| moment < 0.7 * end).collect();
    moments.extend([0.75 * end, end]);
    moments
}

/// Gives the latest warm-up calibration on record for this model.
pub fn stored(records: &dyn Records, model: &Model) -> Result<Option<Warming>, StationError> {
    let mut events = records.audit_events(EventKind::WARM_UP_CALIBRATION, Some(&model.name))?;
    let Some(event) = events.pop() else {
        return Ok(None);
    };
    let warming = serde_json::from_value(event.details).map_err(|why| {
        InputError::new(format!(
            "the warm-up calibration of {} cannot be read ({why}); run `panelcheck calibrate --only warm-up`",
            event.at.date_naive()
        ))
    })?;
    Ok(Some(Warming {
        id: event.id,
        ..warming
    }))
}

pub fn learn(rig: &mut Rig, request: &Request) -> Result<Warming, StationError> {
    let samples = Rc::<RefCell<Vec<Sample>>>::default();
    let mut plan = super::plan(rig)?;
    // The picture and the points follow, to show that the panel and the bench were good.
    let index = plan.position_of(Provision::Picture).unwrap_or(1);
    let watch = Watch {
        moments_s: moments_s(request.warm_for),
        samples: samples.clone(),
    };
    let task = Task::Calibration(Box::new(watch));
    plan.steps
        .insert(index, PlanStep::new("warm-up", Vec::new(), task));
    let mut panels = Vec::new();
    for serial in request.serials {
        let step = CalibrationStep::FitColdPanel(serial.clone(), request.warm_for);
        super::run_good_panel(rig, &plan, step, serial, request.specimen)?;
        panels.push(over_warm(samples.take(), serial)?);
    }
    let curve: Vec<ColdRatio> = (0..panels.first().map_or(0, Vec::len))
        .map(|moment| across_panels(panels.iter().map(|panel| panel[moment]).collect()))
        .collect();
    if curve.iter().any(|point| point.spread > MOST_SPREAD) {
        let why = "the panels warmed too differently, so some were not cold; leave them off for half an hour, and begin again. Nothing was stored";
        return Err(InputError::new(why).into());
    }
    Ok(Warming {
        id: "simulated".to_owned(),
        model: rig.model.name.clone(),
        serials: request.serials.to_vec(),
        curve,
    })
}

/// Gives one panel's own curve.
fn over_warm(samples: Vec<Sample>, serial: &str) -> Result<Vec<ColdRatio>, InputError> {
    let warm = samples.last().map_or(f64::NAN, |last| last.nits);
    let ratio = |sample: &Sample| ColdRatio {
        lit_s: sample.lit_s,
        ratio: sample.nits / warm,
        spread: 0.0,
    };
    let curve: Vec<ColdRatio> = samples.iter().map(ratio).collect();
    let (last_change, last_s) = match &curve[..] {
        [.., before, last] => (before.ratio - 1.0, last.lit_s - before.lit_s),
        _ => (f64::NAN, 0.0),
    };
    let allowed = SETTLED_WITHIN * (4.0 * last_s / USUAL_DURATION.as_secs_f64()).min(1.0);
    let why = if !curve
        .iter()
        .all(|point| LIKELY_RATIOS.contains(&point.ratio))
    {
        "changed by more than warming can explain; check the meter and the room".to_owned()
    } else if last_change.abs() <= allowed {
        return Ok(curve);
    } else {
        let percent = 100.0 * last_change.abs();
        format!(
            "still changed by {percent:.2} % in the last quarter of its time; give a longer --warm-s"
        )
    };
    Err(InputError::new(format!(
        "the light of {serial} {why}. Nothing was stored"
    )))
}

fn across_panels(panels: Vec<ColdRatio>) -> ColdRatio {
    let ratios: Vec<f64> = panels.iter().map(|panel| panel.ratio).collect();
    let (ratio, deviation) = crate::analysis::estimate::mean_and_deviation(&ratios);
    ColdRatio {
        lit_s: panels.iter().map(|panel| panel.lit_s).sum::<f64>() / panels.len() as f64,
        ratio,
        spread: deviation / ratio,
    }
}
