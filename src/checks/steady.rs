//! Steady current and power of the logic and the backlight.

use super::readings::supply::{Drawn, above_supply};
use super::uncertainty::{BenchClass, CURRENT};
use super::{Check, ExtraWork, Extras, Flow, Need, Sheet, StandardPlan, Step};
use crate::analysis::estimate::Uncertainty;
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;
use crate::spec::reading::OfSupply;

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
    rows: [(Declared, OfSupply); 4],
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
            rows: [
                (
                    model.declare_or_record("logic.current"),
                    OfSupply::LogicCurrent,
                ),
                (model.declare_or_record("logic.power"), OfSupply::LogicPower),
                (
                    Declared::recorded("backlight.current", "mA"),
                    OfSupply::BacklightCurrent,
                ),
                (
                    model.declare_or_record("backlight.power"),
                    OfSupply::BacklightPower,
                ),
            ],
        }
    }
}

impl Check for SteadyCheck {
    fn declared(&self) -> Vec<Declared> {
        self.rows.iter().map(|(row, _)| row.clone()).collect()
    }

    fn partly_in_reach(&self, row: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        let &(_, quantity) = self.rows.iter().find(|(own, _)| own.name == row.name)?;
        above_supply(quantity, row.max?, model, bench)
    }

    fn extra_work(&self, _: &Model, bench: &Bench) -> ExtraWork {
        ExtraWork {
            readings: Vec::new(),
            prompts: usize::from(bench.traits.patterns_by_hand),
        }
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let mut drawn = Drawn::on(self.pattern, bench)?;
        for (row, quantity) in &self.rows {
            sheet.put(row.judge(drawn.figure(*quantity, model, bench)?));
        }
        Ok(Flow::Continue)
    }
}
