//! The panel shows a picture at the corners of its timing range.

use super::dimming::white;
use super::proof::gross::LEAST_CONTRAST;
use super::proof::level::Level;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::base::number::brief;
use crate::bench::Bench;
use crate::bench::operator::{Knob, Prompt};
use crate::bench::roles::Target;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::pattern::Pattern;
use crate::spec::{Limit, Model};

pub const STEP: Step = Step {
    name: "timing",
    first_in: StandardPlan::Qualification,
    judged: &[],
    recorded: &[
        "timing.slowest",
        "timing.fastest",
        "timing.50hz",
        "timing.40hz",
    ],
    titles: &[
        ("timing.#hz", "Video timing, # Hz"),
        ("timing.*", "Video timing, *"),
    ],
    needs: &[Need::Picture, Need::Light, Need::HandSettings],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, _| Ok(Box::new(TimingCheck::new(model))),
    extras: Extras::NONE,
};

pub struct TimingCheck(Vec<(Declared, Prompt)>);

impl TimingCheck {
    pub fn new(model: &Model) -> Self {
        let corner = |name: &str, table: &str, figure: fn(&Limit) -> Option<f64>| {
            let row = |row: &str| model.operating.get(&format!("{table}.{row}"));
            let [megahertz, line_total, frame_total] =
                ["pixel_clock", "line_total", "frame_total"].map(|name| row(name).and_then(figure));
            let prompt = Prompt::SetTiming {
                megahertz: megahertz?,
                line_total: line_total?,
                frame_total: frame_total?,
            };
            Some((super::flag_at(name, row("line_total")?), prompt))
        };
        let ends = [
            corner("timing.slowest", "timing", |row| row.min),
            corner("timing.fastest", "timing", |row| row.max),
        ];
        let further_tables = model
            .operating
            .keys()
            .filter_map(|key| key.strip_suffix(".pixel_clock"))
            .filter(|&table| table != "timing");
        let further = further_tables.map(|table| corner(table, table, |row| row.typ));
        Self(ends.into_iter().chain(further).flatten().collect())
    }
}

impl Check for TimingCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.iter().map(|(row, _)| row.clone()).collect()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        super::lacks(Knob::Timing, bench)
    }

    /// The timing is changed only while the panel is off.
    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        for (declared, prompt) in &self.0 {
            if sheet.wants(declared) {
                sheet.attempt(declared);
                bench.power.lower_through(Input::Vcc)?;
                bench.ask(prompt.clone())?;
                light_up(bench)?;
                let white = white(model, bench)?;
                let black = Level::read(Pattern::Black, Target::centre(model), bench)?;
                let contrast = white / black.nits;
                let note = format!(
                    "contrast {}; the timing was set by hand, and not measured",
                    brief(contrast)
                );
                sheet.put(declared.judge_flag(contrast >= LEAST_CONTRAST).noting(note));
            }
        }
        bench.power.lower_through(Input::Vcc)?;
        Ok(Flow::Continue)
    }
}
