//! Visual inspection: the inspector logs what is there, and the limits file's rules judge it.

use super::{Check, ExtraWork, Extras, Flow, Need, Provision, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::bench::Bench;
use crate::bench::camera::proposals::Proposal;
use crate::bench::operator::{Answer, Prompt};
use crate::link::BenchResult;
use crate::record::{Declared, DefectClass, Fact, Measurement, Run};
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, Finding, Look, STEP_NAME, VisualRules, listed};
use crate::spec::{Model, cited};

pub const STEP: Step = Step {
    name: STEP_NAME,
    first_in: StandardPlan::Incoming,
    judged: &[],
    recorded: &[
        "visual.no_display",
        "visual.irregular_display",
        "visual.line",
        "visual.flicker",
        "visual.missing_claw",
        "visual.bright_dot",
        "visual.dark_dot",
        "visual.scratch",
        "visual.foreign_line",
        "visual.dent",
        "visual.bubble",
        "visual.foreign_dot",
        "visual.peeling",
        "visual.mura",
        "visual.pooling",
        "visual.appearance",
        "visual.dots",
    ],
    titles: &[
        ("visual.dots", "Defects: all dots"),
        ("visual.*", "Defects: *"),
    ],
    needs: &[Need::Lit, Need::Switching, Need::Person],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, _| Ok(Box::new(VisualCheck::new(model))),
    extras: Extras {
        provides: Some(Provision::Inspection),
        rework,
        ..Extras::NONE
    },
};

fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    VisualCheck::new(model).judge_logged(run.fact(Fact::DEFECTS).unwrap_or_default())
}

/// This check measures nothing on a model that has no rules.
pub struct VisualCheck(Option<VisualRules>);

impl VisualCheck {
    pub fn new(model: &Model) -> Self {
        Self(model.visual.clone())
    }

    fn patterns(&self) -> &[Pattern] {
        self.0.as_ref().map_or(&[], |rules| &rules.patterns)
    }

    /// Says whether the model can judge a defect. It may have no rule for that kind, or need its size.
    pub fn has_rule_for(&self, defect: &Defect) -> bool {
        self.0
            .as_ref()
            .is_some_and(|rules| rules.parse(&defect.to_string()).is_ok())
    }

    /// Judges the defects as a record lists them.
    pub fn judge_logged(&self, logged: &str) -> Vec<Measurement> {
        let Some(rules) = &self.0 else {
            return Vec::new();
        };
        judge(rules, &Finding::of_all(rules.parse_list(logged)))
    }
}

fn judge(rules: &VisualRules, findings: &[Finding]) -> Vec<Measurement> {
    let declare = |name: &str, allowed: u32, class: DefectClass| Declared {
        max: Some(allowed.into()),
        class,
        section: cited(&rules.section),
        assumed: rules.assumed.clone(),
        ..Declared::recorded(format!("visual.{name}"), "")
    };
    let mut measurements = Vec::new();
    let mut dots = 0;
    let mut dots_class = DefectClass::Minor;
    for (kind, rule) in &rules.defects {
        let of_kind: Vec<&Finding> = findings
            .iter()
            .filter(|finding| finding.defect.kind == *kind)
            .collect();
        let (count, breaches) = rule.apply(&of_kind);
        if rule.is_dot() {
            dots += count;
            dots_class = dots_class.min(rule.class);
        }
        let counted = declare(kind, rule.allowed, rule.class).judge(count.into());
        measurements.push(breaches.into_iter().fold(counted, Measurement::breaching));
    }
    measurements.push(declare("dots", rules.dots_together, dots_class).judge(dots.into()));
    measurements
}

/// What the inspector has seen so far. It outlasts an inspection that is cut short.
#[derive(Default)]
struct Log {
    entries: Vec<(Defect, Look)>,
    /// The number of entries, at the start of the list, that were a camera's proposals.
    confirmed: usize,
}

impl Log {
    /// Asks about each of the camera's proposals. They all come before the inspector's own looks. A dot that was logged by
    /// eye and then confirmed would count twice.
    fn confirm(&mut self, proposals: &[Proposal], bench: &mut Bench) -> BenchResult<()> {
        for proposal in proposals {
            bench.show(proposal.pattern)?;
            if bench.ask(Prompt::Confirm(proposal.clone()))? != Answer::YesOrNo(true) {
                continue;
            }
            let mut defect = proposal.defect.clone();
            defect.another = self
                .entries
                .iter()
                .any(|(earlier, _)| earlier.is_same_entry(&defect));
            self.entries.push((defect, Look::Lit(proposal.pattern)));
            self.confirmed += 1;
        }
        Ok(())
    }

    /// The inspector may go back and forth, and must end on the last look.
    fn inspect_all(&mut self, looks: &[Look], bench: &mut Bench) -> BenchResult<()> {
        let mut index = 0;
        while let Some(&look) = looks.get(index) {
            match look {
                Look::Lit(pattern) => bench.show(pattern)?,
                Look::BacklightOff => bench.darken()?,
            }
            match bench.ask(Prompt::Inspect(look))? {
                Answer::Defects(defects) => self.replace(look, defects),
                Answer::Back(defects) => {
                    self.replace(look, defects);
                    index = index.saturating_sub(1);
                    if look == Look::BacklightOff {
                        light_up(bench)?;
                    }
                    continue;
                }
                Answer::CutShort { defects, cause } => {
                    self.replace(look, defects);
                    return Err(cause);
                }
                Answer::Done | Answer::Number(_) | Answer::YesOrNo(_) | Answer::Text(_) => {}
            }
            index += 1;
        }
        Ok(())
    }

    /// An answer has all the defects of its look. Those from an earlier visit keep their turn, since `another` refers to
    /// what was logged before.
    fn replace(&mut self, look: Look, mut defects: Vec<Defect>) {
        let by_eye = self.entries.split_off(self.confirmed);
        defects.retain(|defect| defect.another || !self.entries.contains(&(defect.clone(), look)));
        for (defect, on) in by_eye {
            if on != look {
                self.entries.push((defect, on));
            } else if let Some(index) = defects.iter().position(|kept| *kept == defect) {
                self.entries.push((defects.remove(index), on));
            }
        }
        self.entries
            .extend(defects.into_iter().map(|defect| (defect, look)));
    }
}

impl Check for VisualCheck {
    fn declared(&self) -> Vec<Declared> {
        self.judge_logged("")
            .into_iter()
            .map(|row| Declared::clone(&row.declared))
            .collect()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        self.patterns()
            .iter()
            .find_map(|&pattern| bench.screen.obstacle(pattern))
    }

    fn lacks_rules(&self) -> bool {
        self.0.is_none()
    }

    fn caution(&self, model: &Model) -> Option<String> {
        let looks_unlit = |rules: &VisualRules| rules.looks().contains(&Look::BacklightOff);
        if looks_unlit(self.0.as_ref()?) || !looks_unlit(model.original()?.visual.as_ref()?) {
            return None;
        }
        let path = model.origin_text();
        Some(format!(
            "{path} has no `backlight_off` rule, so blemishes may show lit; copy `visual` from a new `init`"
        ))
    }

    fn extra_work(&self, _: &Model, _: &Bench) -> ExtraWork {
        ExtraWork {
            readings: Vec::new(),
            prompts: self.0.as_ref().map_or(0, |rules| rules.looks().len()),
        }
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench)?;
        let mut proposals = bench.propose_defects()?;
        proposals.retain(|proposal| self.has_rule_for(&proposal.defect));
        if !proposals.is_empty() {
            let entries = proposals
                .iter()
                .map(|finding| (finding.defect.clone(), Look::Lit(finding.pattern)));
            sheet.state(Fact::new(Fact::PROPOSED, listed(entries)));
        }
        for &pattern in self.patterns() {
            sheet.state_image(pattern);
        }
        let mut log = Log::default();
        let looks = Vec::from_iter(self.0.iter().flat_map(VisualRules::looks));
        let inspected = log
            .confirm(&proposals, bench)
            .and_then(|()| log.inspect_all(&looks, bench));
        let logged = listed(log.entries);
        if !logged.is_empty() {
            sheet.state(Fact::new(Fact::DEFECTS, &logged));
        }
        // The record's own list is judged, so that judging it later gives the same. Further looks could only have
        // added defects, so an inspection that was cut short can fail, and cannot pass.
        let judged = self.judge_logged(&logged).into_iter();
        sheet.put_all(judged.filter(|row| inspected.is_ok() || row.is_bad()));
        inspected.map(|()| Flow::Continue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Entries with no look of their own are on the unlit panel.
    fn failed(typed: &str) -> String {
        let entry = |text: &str| {
            if text.contains(" on ") {
                text.to_owned()
            } else {
                format!("{text} on backlight-off")
            }
        };
        let logged: Vec<String> = typed.split(';').map(str::trim).map(entry).collect();
        let judged =
            VisualCheck::new(&Model::find("BT140GW04").unwrap()).judge_logged(&logged.join("; "));
        let bad = judged.iter().filter(|row| row.is_bad());
        bad.map(|row| format!("{} {}", row.name(), row.declared.class))
            .collect::<Vec<_>>()
            .join(", ")
    }

    #[test]
    fn each_rule_of_the_datasheet_passes_up_to_its_limit_and_no_further() {
        let scratches = |count: u32, size: &str| {
            (0..count)
                .map(|x| format!("scratch {size} at {x},0"))
                .collect::<Vec<_>>()
                .join(";")
        };
        for (typed, expected) in [
            ("line at 5,5", "visual.line major"),
            ("bright_dot at 0,0; bright_dot at 9,12", ""),
            (
                "bright_dot at 0,0; bright_dot at 9,11",
                "visual.bright_dot minor",
            ),
            (
                "bright_dot at 100,50; bright_dot at 109,61",
                "visual.bright_dot minor",
            ),
            ("bright_dot 2 at 0,0", "visual.bright_dot minor"),
            (
                "dark_dot 2 at 0,0; dark_dot at 5,0; bright_dot at 50,0; bright_dot at 90,0",
                "",
            ),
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
        let rules = Model::find("BT140GW04").unwrap().visual.unwrap();
        assert!(rules.parse("dent -1 at 0,0").is_err() && rules.parse("dent inf at 0,0").is_err());
        assert!(
            rules
                .parse("scratch 0.1 at 0,0")
                .unwrap_err()
                .to_string()
                .contains("width and length")
        );
    }

    #[test]
    fn only_an_exact_repeat_on_another_look_is_the_same_defect() {
        let dot = "bright_dot 1 at 52,29";
        assert_eq!(
            failed(&format!("{dot} on black; {dot} on red; {dot} on grey")),
            ""
        );
        assert_eq!(
            failed(&vec![format!("{dot} on black"); 6].join(";")),
            "visual.bright_dot minor, visual.dots minor"
        );
        assert_eq!(
            failed(&format!("{dot} on black; {dot} on red; {dot} on red")),
            "visual.bright_dot minor"
        );
        assert_eq!(
            failed(&format!("{dot} on black; {dot} another on red")),
            "visual.bright_dot minor"
        );
    }

    #[test]
    fn a_scratch_a_dent_a_bubble_or_peeling_must_not_show_with_the_backlight_on() {
        for (kind, size) in [
            ("scratch", "0.1x2"),
            ("dent", "0.3"),
            ("bubble", "0.3"),
            ("peeling", "0.3"),
        ] {
            assert_eq!(failed(&format!("{kind} {size} at 9,9")), "");
            assert_eq!(
                failed(&format!("{kind} {size} at 9,9 on white")),
                format!("visual.{kind} minor")
            );
        }
        assert_eq!(
            failed("foreign_dot 0.3 at 9,9 on white; dent 0.2 at 9,9 on white"),
            ""
        );
        assert_eq!(
            failed("dent 0.3 at 0,0; dent 0.3 at 29,0"),
            "visual.dent minor"
        );
    }
}
