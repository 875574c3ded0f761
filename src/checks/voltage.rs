//! Backlight current across the range of V_LED, and running a rail at other than its test voltage.

use super::uncertainty::BenchClass;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::base::number::brief;
use crate::base::units::{Amps, Volts};
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::{Declared, Measurement};
use crate::spec::catalogue::RowKeys;
use crate::spec::{Model, Rail};

pub const STEP: Step = Step {
    name: "backlight-range",
    first_in: StandardPlan::Incoming,
    judged: &[
        ("backlight.current_min", "mA"),
        ("backlight.current_typ", "mA"),
        ("backlight.current_max", "mA"),
    ],
    recorded: &[],
    titles: &[
        ("backlight.current_min", "Backlight current at lowest V_LED"),
        (
            "backlight.current_typ",
            "Backlight current at typical V_LED",
        ),
        (
            "backlight.current_max",
            "Backlight current at highest V_LED",
        ),
    ],
    needs: &[Need::Supply, Need::Switching, Need::Repeatable],
    uncertainty,
    fit: |model, _| Ok(Box::new(fit(model))),
    extras: Extras {
        keys_of_row: |_| RowKeys::Voltage,
        ..Extras::NONE
    },
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    match name {
        "backlight.current_max" if bench.is_switched => Uncertainty::percent(3.5),
        // The driver's efficiency is taken to be the same at the voltage that stands in.
        "backlight.current_max" if bench.falls_short_of_vled => Uncertainty::percent(1.5),
        _ => bench.backlight_current(),
    }
}

/// A measurement that is taken with a rail at a stated voltage.
pub(super) struct AtVoltage {
    pub declared: Declared,
    pub rail: Rail,
    pub volts: Volts,
}

impl AtVoltage {
    fn within_reach(&self, bench: &Bench) -> Volts {
        match bench.traits.highest_vled {
            Some(highest) if self.rail == Rail::Led && highest < self.volts => highest,
            _ => self.volts,
        }
    }
}

/// A check that takes the same measurement at each of several voltages.
pub(super) struct VoltageCheck {
    pub rows: Vec<AtVoltage>,
    pub measure: fn(&Declared, &Model, &mut Bench) -> BenchResult<Measurement>,
}

impl Check for VoltageCheck {
    fn declared(&self) -> Vec<Declared> {
        self.rows.iter().map(|row| row.declared.clone()).collect()
    }

    fn obstacle(&self, name: &str, bench: &Bench) -> Option<String> {
        let row = self.rows.iter().find(|row| row.declared.name == name)?;
        let most = bench.power.reach(row.rail).volts;
        if row.within_reach(bench) <= most {
            return None;
        }
        let volts = row.volts;
        Some(format!(
            "{volts} is beyond the supply's {most}, and no `highest_v` is stated"
        ))
    }

    fn partly_in_reach(&self, row: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        // Only the currents are rows of the limits file. The others are flags.
        let milliamps = model.limits.get(&row.name)?.max?;
        super::reach::current(Rail::Led, Amps(milliamps / 1e3), bench)
    }

    /// Takes each measurement that is wanted, and leaves the rails set to their test voltages.
    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        for row in &self.rows {
            if !sheet.wants(&row.declared) {
                continue;
            }
            sheet.attempt(&row.declared);
            let volts = row.within_reach(bench);
            for rail in Rail::BOTH {
                let test = model.rating(rail).test;
                let level = if rail == row.rail { volts } else { test };
                bench.power.set_level(rail, level)?;
            }
            let mut note = format!("{} at {volts}", row.rail);
            if volts != row.volts {
                note += &format!(", in place of {}", row.volts);
            }
            sheet.put((self.measure)(&row.declared, model, bench)?.noting(note));
        }
        for rail in Rail::BOTH {
            bench.power.set_level(rail, model.rating(rail).test)?;
        }
        Ok(Flow::Continue)
    }
}

fn fit(model: &Model) -> VoltageCheck {
    // The test voltage comes first, since the panel is on at it already.
    let rows = model.declare_any([
        "backlight.current_typ",
        "backlight.current_min",
        "backlight.current_max",
    ]);
    let at = |declared: Declared| {
        Some(AtVoltage {
            volts: model.limits[&declared.name].at_v?,
            declared,
            rail: Rail::Led,
        })
    };
    VoltageCheck {
        rows: rows.into_iter().filter_map(at).collect(),
        measure: backlight_current,
    }
}

/// These rows have a minimum, so a backlight that stays dark fails.
fn backlight_current(
    declared: &Declared,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Measurement> {
    light_up(bench)?;
    let milliamps = bench.measure(Rail::Led)?.amps.milliamps();
    let applied = bench.power.level(Rail::Led);
    let wanted = model.limits[&declared.name].at_v.unwrap_or(applied);
    if applied == wanted {
        return Ok(declared.judge(milliamps));
    }
    // An LED driver draws a constant power, so its current falls as the voltage rises.
    let corrected = declared.judge(milliamps * applied.0 / wanted.0);
    Ok(corrected.noting(format!("scaled from {} mA", brief(milliamps))))
}
