//! The general rows of a limits file. Each shows a pattern, reads one quantity, and judges it.

mod light;
pub mod supply;

use super::proof::generator;
use super::uncertainty::{BenchClass, CURRENT};
use super::{Check, ExtraWork, Extras, Flow, Need, Sheet, StandardPlan, Step};
use crate::analysis::estimate::Uncertainty;
use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::roles::RoleKind;
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::record::{Declared, Fact, Measurement, Run};
use crate::spec::Model;
use crate::spec::pattern::{Pattern, Shape};
use crate::spec::reading::{OfSupply, Quantity, Reading};
use supply::Drawn;

pub const STEP: Step = Step {
    name: "readings",
    first_in: StandardPlan::Line,
    judged: &[],
    recorded: &[],
    titles: &[],
    needs: OF_LIGHT,
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, bench| Ok(Box::new(ReadingsCheck::new(model, bench))),
    extras: Extras {
        is_optional: true,
        rework,
        uncertainty_of_row: |model, name, bench| Some(uncertainty(&model.reading(name)?, bench)),
        ..Extras::NONE
    },
};

const OF_LIGHT: &[Need] = &[Need::Picture, Need::Light, Need::Repeatable];
const OF_SUPPLY: &[Need] = &[Need::Supply, Need::LightIfAny, Need::Repeatable];
const OF_BOTH: &[Need] = &[Need::Picture, Need::Light, Need::Supply, Need::Repeatable];

fn uncertainty(reading: &Reading, bench: BenchClass) -> Uncertainty {
    match reading.read {
        Quantity::Supply(OfSupply::LogicCurrent | OfSupply::LogicPower) => CURRENT,
        Quantity::Supply(_) => bench.backlight_current(),
        _ => light::uncertainty(reading, bench),
    }
}

/// A stored figure cannot be judged by a row of the same name that reads something else.
fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let mut changed = Vec::new();
    for (name, reading) in model.readings() {
        let row = model.declare_or_record(name);
        let stored = run.fact(&Fact::method_of(name)).unwrap_or("something else");
        if stored != reading.to_string() {
            let why = format!("the run read {stored}, and these limits are for {reading}");
            changed.push(row.unmeasurable(why));
        } else {
            changed.extend(light::judge_extremes(&row, run));
        }
    }
    changed
}

struct ReadingsCheck {
    rows: Vec<(Declared, Reading)>,
    /// The rows whose instrument this station does not have.
    beyond_station: Vec<String>,
}

impl ReadingsCheck {
    fn new(model: &Model, bench: &Bench) -> Self {
        let (mut rows, mut beyond_station) = (Vec::new(), Vec::new());
        for (name, reading) in model.readings() {
            let role = if reading.read.is_of_light() {
                RoleKind::Meter
            } else {
                RoleKind::Supply
            };
            if bench.traits.has(role) {
                rows.push((model.declare_or_record(name), reading));
            } else {
                beyond_station.push(name.to_owned());
            }
        }
        Self {
            rows,
            beyond_station,
        }
    }

    fn stops_of(&self, name: &str, model: &Model) -> Vec<Stop> {
        let named = self
            .rows
            .iter()
            .filter(|(declared, _)| declared.name == name);
        named
            .flat_map(|(_, reading)| light::stops(reading, model))
            .collect()
    }
}

impl Check for ReadingsCheck {
    fn declared(&self) -> Vec<Declared> {
        self.rows
            .iter()
            .map(|(declared, _)| declared.clone())
            .collect()
    }

    fn needs(&self) -> Option<&'static [Need]> {
        let of_light = self
            .rows
            .iter()
            .filter(|(_, reading)| reading.read.is_of_light())
            .count();
        Some(match (of_light, self.rows.len() - of_light) {
            (0, 0) => &[],
            (_, 0) => OF_LIGHT,
            (0, _) => OF_SUPPLY,
            _ => OF_BOTH,
        })
    }

    fn keep_only(&mut self, wanted: &[Declared]) {
        self.rows
            .retain(|(row, _)| wanted.iter().any(|kept| kept.name == row.name));
    }

    fn unjudged(&self) -> Vec<String> {
        self.beyond_station.clone()
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        self.rows
            .iter()
            .flat_map(|(_, reading)| light::stops(reading, model))
            .collect()
    }

    fn places(&self, name: &str, model: &Model) -> Vec<Place> {
        self.stops_of(name, model)
            .into_iter()
            .map(Stop::place)
            .collect()
    }

    fn readings_in_doubt(&self, name: &str, model: &Model, _: &Bench) -> Vec<Stop> {
        self.stops_of(name, model)
    }

    fn obstacle(&self, name: &str, bench: &Bench) -> Option<String> {
        let (_, reading) = self
            .rows
            .iter()
            .find(|(declared, _)| declared.name == name)?;
        if reading.read.is_of_color() && !bench.traits.reads_color {
            return Some("the meter gives no colour".to_owned());
        }
        None
    }

    fn partly_in_reach(&self, row: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        let Quantity::Supply(quantity) = model.reading(&row.name)?.read else {
            return None;
        };
        supply::above_supply(quantity, row.max?, model, bench)
    }

    fn caution(&self, model: &Model) -> Option<String> {
        /// This leaves room around the widest spot of a usual meter, which is about 30 mm.
        const LEAST_MM: f64 = 40.0;
        let shorter_side = model.active_area.height_mm.min(model.active_area.width_mm);
        self.rows.iter().find_map(|(row, reading)| {
            let Pattern::Drawn { shape: Shape::Window, size: percent, .. } = reading.show else {
                return None;
            };
            let side = shorter_side * (f64::from(percent) / 100.0).sqrt();
            if side >= LEAST_MM || !reading.read.is_of_light() {
                return None;
            }
            let name = &row.name;
            Some(format!("the window of {name} is only {side:.0} mm across; a meter with a wider spot reads too little, so check yours"))
        })
    }

    fn is_higher_when_cold(&self, name: &str) -> bool {
        self.rows
            .iter()
            .any(|(declared, _)| declared.name == name && declared.unit == "cd/m2")
    }

    fn extra_work(&self, _: &Model, bench: &Bench) -> ExtraWork {
        generator::extra_work(self.rows.iter().map(|(_, reading)| reading.show), bench)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let mut proved = Vec::new();
        for (declared, reading) in &self.rows {
            sheet.attempt(declared);
            let planned = sheet.planned(declared);
            let measurement = match reading.read {
                Quantity::Supply(quantity) => {
                    planned.judge(Drawn::on(reading.show, bench)?.figure(quantity, model, bench)?)
                }
                _ => light::judge(&planned, reading, model, bench, sheet)?,
            };
            if !proved.contains(&reading.show) {
                let read_at = light::stops(reading, model).pop().map(|stop| stop.target);
                generator::prove(reading.show, read_at, model, bench)?;
                sheet.state_image(reading.show);
                proved.push(reading.show);
            }
            sheet.state(Fact::new(
                Fact::method_of(&declared.name),
                reading.to_string(),
            ));
            sheet.put(measurement.noting(reading.to_string()));
        }
        Ok(Flow::Continue)
    }
}
