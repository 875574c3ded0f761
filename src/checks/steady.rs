//! Steady current and power of the logic and the backlight.

use super::uncertainty::{BenchClass, CURRENT};
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::base::units::Amps;
use crate::bench::Bench;
use crate::bench::roles::Draw;
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind};
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};

pub const STEP: Step = Step {
    name: "steady",
    first_in: StandardPlan::Line,
    judged: &[
        ("logic.current", "mA"),
        ("logic.power", "W"),
        ("backlight.power", "W"),
    ],
    recorded: &["backlight.current"],
    titles: &[
        ("logic.current", "Logic current"),
        ("logic.power", "Logic power"),
        ("backlight.current", "Backlight current"),
        ("backlight.power", "Backlight power"),
    ],
    needs: &[Need::Supply, Need::Repeatable],
    uncertainty,
    fit: |model, _| Ok(Box::new(SteadyCheck::new(model))),
    extras: Extras {
        keys_of_row: |name| match name {
            "logic.current" => RowKeys::Pattern,
            _ => RowKeys::None,
        },
        ..Extras::NONE
    },
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    if name.starts_with("logic") {
        CURRENT
    } else {
        bench.backlight_current()
    }
}

pub struct SteadyCheck {
    pattern: Pattern,
    logic_current: Declared,
    logic_power: Declared,
    backlight_current: Declared,
    backlight_power: Declared,
}

impl SteadyCheck {
    pub fn new(model: &Model) -> Self {
        let has_row = model.limits.contains_key("logic.current");
        let source = if has_row {
            model
        } else {
            model.original().unwrap_or(model)
        };
        let row = source.limits.get("logic.current");
        Self {
            pattern: row.and_then(|row| row.pattern).unwrap_or(Pattern::Black),
            logic_current: model.declare_or_record("logic.current"),
            logic_power: model.declare_or_record("logic.power"),
            backlight_current: Declared::recorded("backlight.current", "mA"),
            backlight_power: model.declare_or_record("backlight.power"),
        }
    }
}

/// Gives what a running panel draws. An open contact draws nothing, which would be under every maximum.
pub(super) fn running_draw(model: &Model, bench: &mut Bench, rail: Rail) -> BenchResult<Draw> {
    let draw = bench.measure(rail)?;
    if draw.amps.milliamps() < model.least_running_ma(rail) {
        let amps = draw.amps;
        let detail = format!("{rail} draws only {amps}, so the panel is not running");
        return Err(BenchError::new(ErrorKind::NoContact, detail));
    }
    Ok(draw)
}

impl Check for SteadyCheck {
    fn declared(&self) -> Vec<Declared> {
        [
            &self.logic_current,
            &self.logic_power,
            &self.backlight_current,
            &self.backlight_power,
        ]
        .map(Declared::clone)
        .into()
    }

    fn beyond_reach(&self, row: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        let max = row.max?;
        let of_watts = |rail| (rail, max / model.rating(rail).test.0);
        let (rail, amps) = if row.name == self.logic_current.name {
            (Rail::Vcc, max / 1e3)
        } else if row.name == self.logic_power.name {
            of_watts(Rail::Vcc)
        } else {
            of_watts(Rail::Led)
        };
        super::reach::current(rail, Amps(amps), bench)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        bench.show(self.pattern)?;
        light_up(bench)?;
        bench.screen.await_settled()?;
        for (rail, current, power) in [
            (Rail::Vcc, &self.logic_current, &self.logic_power),
            (Rail::Led, &self.backlight_current, &self.backlight_power),
        ] {
            let draw = running_draw(model, bench, rail)?;
            sheet.put_all([
                current.judge(draw.amps.milliamps()),
                power.judge(draw.watts()),
            ]);
        }
        Ok(Flow::Continue)
    }
}
