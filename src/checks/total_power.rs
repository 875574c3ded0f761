//! What the logic and the backlight draw together.

use super::readings::supply::Drawn;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step};
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;
use crate::spec::reading::OfSupply;

pub const STEP: Step = Step {
    name: "total-power",
    first_in: StandardPlan::Incoming,
    judged: &[("total.power", "W")],
    recorded: &[],
    titles: &[("total.power", "Total power")],
    needs: &[Need::Supply, Need::Repeatable],
    uncertainty: |_, bench| bench.backlight_current(),
    fit: |model, _| {
        Ok(Box::new(TotalPowerCheck(
            model.declare_any(["total.power"]),
        )))
    },
    extras: Extras {
        keys_of_row: |_| RowKeys::Pattern,
        ..Extras::NONE
    },
};

pub struct TotalPowerCheck(pub Vec<Declared>);

impl Check for TotalPowerCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.clone()
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        for declared in &self.0 {
            let pattern = model.limits[&declared.name].pattern;
            let mut drawn = Drawn::on(pattern.unwrap_or(Pattern::Black), bench)?;
            sheet.put(declared.judge(drawn.figure(OfSupply::TotalPower, model, bench)?));
        }
        Ok(Flow::Continue)
    }
}
