//! Visual inspection: the inspector logs what is there, and the limits file's rules judge it.

use super::{Check, Flow, Sheet, light_up};
use crate::base::error::InputError;
use crate::bench::Bench;
use crate::bench::operator::{Answer, Prompt};
use crate::link::BenchResult;
use crate::record::Declared;
use crate::record::{DefectClass, Fact, Measurement};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, VisualRules};
use std::time::Duration;

const PATTERNS: [Pattern; 6] =
    [Pattern::Black, Pattern::White, Pattern::Red, Pattern::Green, Pattern::Blue, Pattern::Grey];

pub struct VisualCheck(VisualRules);

impl VisualCheck {
    pub fn new(model: &Model) -> Result<Self, InputError> {
        let missing = || InputError::new(format!("the limits file of {} has no `visual` section; add one", model.name));
        model.visual.clone().map(Self).ok_or_else(missing)
    }

    fn declare(&self, name: &str, allowed: u32, class: DefectClass) -> Declared {
        let (section, assumed) = (Some(self.0.section.clone()), self.0.assumed.clone());
        Declared {
            max: Some(allowed.into()),
            class,
            section,
            assumed,
            ..Declared::recorded(format!("visual.{name}"), "")
        }
    }

    /// Judges the defects as a record lists them.
    pub(super) fn judge_logged(&self, logged: &str) -> Vec<Measurement> {
        let mut defects = Vec::new();
        for defect in logged.split("; ").filter_map(|each| self.0.parse(each.rsplit_once(" on ")?.0).ok()) {
            // The same defect shows on several patterns.
            if !defects.contains(&defect) {
                defects.push(defect);
            }
        }
        self.judge(&defects)
    }

    fn judge(&self, defects: &[Defect]) -> Vec<Measurement> {
        let (mut measurements, mut dots, mut dots_class) = (Vec::new(), 0, DefectClass::Minor);
        for (kind, rule) in &self.0.defects {
            let (count, breaches) = rule.apply(&defects.iter().filter(|each| each.kind == *kind).collect::<Vec<_>>());
            if rule.is_dot() {
                (dots, dots_class) = (dots + count, dots_class.min(rule.class));
            }
            let counted = self.declare(kind, rule.allowed, rule.class).judge(count.into());
            measurements.push(breaches.into_iter().fold(counted, Measurement::breaching));
        }
        measurements.push(self.declare("dots", self.0.dots_together, dots_class).judge(dots.into()));
        measurements
    }
}

impl Check for VisualCheck {
    fn declared(&self) -> Vec<Declared> {
        self.judge(&[]).into_iter().map(|each| each.declared).collect()
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench, Duration::ZERO)?;
        let mut logged = Vec::new();
        let inspected = PATTERNS.into_iter().try_for_each(|pattern| {
            bench.show(pattern)?;
            if let Answer::Defects(seen) = bench.ask(Prompt::Inspect(pattern))? {
                logged.extend(seen.iter().map(|defect| format!("{defect} on {pattern}")));
            }
            Ok(())
        });
        // What was seen is kept even if the run is stopped.
        if !logged.is_empty() {
            sheet.state(Fact::new(Fact::DEFECTS, logged.join("; ")));
        }
        inspected?;
        // From the record's own words, so that judging it again later gives the same.
        sheet.put_all(self.judge_logged(&logged.join("; ")));
        Ok(Flow::Continue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_of_the_datasheet_passes_up_to_its_limit_and_no_further() {
        let check = VisualCheck::new(&Model::find("BT140GW04").unwrap()).unwrap();
        let failed = |typed: &str| {
            let defects: Vec<Defect> = typed.split(';').map(|each| check.0.parse(each).unwrap()).collect();
            let bad = check.judge(&defects).into_iter().filter(Measurement::is_bad);
            bad.map(|each| format!("{} {}", each.name(), each.declared.class)).collect::<Vec<_>>().join(", ")
        };
        let scratches = |count: u32, size: &str| {
            (0..count).map(|x| format!("scratch {size} at {x},0")).collect::<Vec<_>>().join(";")
        };
        for (typed, expected) in [
            ("line at 5,5", "visual.line major"),
            ("bright_dot at 0,0; bright_dot at 9,12", ""),
            ("bright_dot at 0,0; bright_dot at 9,11", "visual.bright_dot minor"),
            ("bright_dot at 100,50; bright_dot at 109,61", "visual.bright_dot minor"),
            ("bright_dot 2 at 0,0", "visual.bright_dot minor"),
            ("dark_dot 2 at 0,0; dark_dot at 5,0; bright_dot at 50,0; bright_dot at 90,0", ""),
            ("dark_dot 3 at 0,0", "visual.dark_dot minor"),
            (
                "dark_dot 2 at 0,0; dark_dot 2 at 9,0; bright_dot at 50,0; bright_dot at 90,0",
                "visual.dark_dot minor, visual.dots minor",
            ),
            (&scratches(4, "0.1x3"), ""),
            (&scratches(5, "0.1x3"), "visual.scratch minor"),
            (&scratches(9, "0.05x30"), ""),
            ("scratch 0.1x3.1 at 0,0", "visual.scratch minor"),
            ("foreign_line 0.06x2.5 at 0,0", "visual.foreign_line minor"),
            ("dent 0.5 at 0,0; bubble 0.51 at 0,0", "visual.bubble minor"),
        ] {
            assert_eq!(failed(typed), expected, "{typed}");
        }
        assert!(check.0.parse("dent -1 at 0,0").is_err() && check.0.parse("dent inf at 0,0").is_err());
        assert!(check.0.parse("scratch 0.1 at 0,0").unwrap_err().contains("width and length"));
    }
}
