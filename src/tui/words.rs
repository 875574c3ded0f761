//! What only the console says, in the language chosen. The texts are in `messages/`.

use super::fixture::Remark;
use crate::analysis::intervals::PowerOrder;
use crate::base::language::Language;
use crate::bench::operator::{Prompt, with_unit};
use crate::factory::fixture::Awaited;
pub use crate::report::words::Words;
use crate::spec::label::BadLabel;
use crate::spec::visual::{Defect, Look};
use crate::station::{Gate, Notice, Refusal};
use std::fmt::Display;

impl Words {
    pub fn next(self) -> Self {
        Self(Language::ALL[(self.0 as usize + 1) % Language::ALL.len()])
    }

    pub fn refusal(self, why: &Refusal) -> String {
        match why {
            Refusal::Running { serial, station } => {
                self.translate(why, "refusal.running", &[serial, station])
            }
            Refusal::NotOffered(name) => self.translate(why, "refusal.not-offered", &[name]),
            Refusal::NoRecipe(number) => self.translate(why, "refusal.no-recipe", &[number]),
            Refusal::OtherModel { asked, found } => {
                self.translate(why, "refusal.other-model", &[asked, found])
            }
            Refusal::Undecided(models) => self.translate(why, "refusal.undecided", &[models]),
        }
    }

    pub fn remark(self, remark: &Remark) -> String {
        match remark {
            Remark::Said(key) => self.say(key),
            Remark::Ignored(scanned) => self.with("scan-ignored", &[scanned]),
            Remark::Several { count, examples } => self.with("history.several", &[count, examples]),
            Remark::LotLooksLikeLabel => self.say("looks-like-panel"),
            Remark::Label(scanned, bad) => format!("{scanned}: {}", self.bad_label(bad)),
            Remark::OtherFixture(scanned) => self.with("other-fixture", &[scanned]),
            Remark::Unasked(scanned) => self.with("scan-unasked", &[scanned]),
            Remark::NoFixture(scanned) => self.with("cell.no-fixture", &[scanned]),
            Remark::Refusal(why) => self.refusal(why),
            Remark::Notice(notice) => self.notice(notice),
            Remark::Bench(error) => format!("{error}. {}", self.fix(error.kind)),
        }
    }

    pub fn awaited(self, awaited: Awaited) -> String {
        self.say(match awaited {
            Awaited::Lid => "await.lid",
            Awaited::Start => "await.start",
        })
    }

    /// Gives a prompt with what to do after it.
    pub fn instruction(self, prompt: &Prompt) -> String {
        let wants_answer = prompt.wants_yes_or_no() || prompt.wants_figure() || prompt.wants_text();
        if wants_answer || matches!(prompt, Prompt::Inspect(_)) {
            return self.prompt(prompt);
        }
        self.with("then-enter", &[&self.prompt(prompt)])
    }

    pub fn gate(self, gate: &Gate) -> String {
        match gate {
            Gate::SignIn => self.translate(gate, "gate.sign-in", &[]),
            Gate::ModelChange { from, to } => self.translate(gate, "gate.model", &[from, to]),
            Gate::PlanChange { from, to } => self.translate(gate, "gate.plan", &[from, to]),
            Gate::Retests { serial, allowed } => {
                self.translate(gate, "gate.retests", &[serial, allowed])
            }
            Gate::Calibration { instrument, due } => {
                self.translate(gate, "gate.calibration", &[instrument, due])
            }
            Gate::CalibrationAhead { instrument, date } => {
                self.translate(gate, "gate.calibration-ahead", &[instrument, date])
            }
            Gate::Connector { limit } => self.translate(gate, "gate.connector", &[limit]),
            Gate::GoldenDue { serial } => self.translate(gate, "gate.golden-due", &[serial]),
            Gate::GoldenDrift { serial, name } => {
                self.translate(gate, "gate.golden-drift", &[serial, name])
            }
            Gate::KnownBadDue { serial } => self.translate(gate, "gate.known-bad-due", &[serial]),
            Gate::KnownBadPassed { serial, name } => {
                self.translate(gate, "gate.known-bad-passed", &[serial, name])
            }
            Gate::LidNotOpened { serial, first } => {
                self.translate(gate, "gate.lid", &[serial, first])
            }
            Gate::Route { serial, reason } => self.translate(gate, "gate.route", &[serial, reason]),
            Gate::NoRoute { serial } => self.translate(gate, "gate.no-route", &[serial]),
            Gate::CentralAway => self.translate(gate, "gate.central-away", &[]),
            Gate::OtherLot { serial, lot } => {
                self.translate(gate, "gate.other-lot", &[serial, lot])
            }
            Gate::NotListed { serial } => self.translate(gate, "gate.not-listed", &[serial]),
            Gate::ClockBack { latest } => self.translate(gate, "gate.clock", &[latest]),
        }
    }

    pub fn notice(self, notice: &Notice) -> String {
        match notice {
            Notice::CalibrationSoon { instrument, due } => {
                self.translate(notice, "notice.calibration", &[instrument, due])
            }
            Notice::ConnectorWorn { uses, limit } => {
                self.translate(notice, "notice.connector", &[uses, limit])
            }
            Notice::LabelYears(years) => self.translate(
                notice,
                "notice.label-years",
                &[&years.first(), &years.last()],
            ),
            Notice::SameFailure { name, count } => {
                self.translate(notice, "notice.alarm", &[name, count])
            }
            Notice::EditedCopy { model, path } => {
                self.translate(notice, "notice.edited-copy", &[model, path])
            }
            Notice::NoSuchLot { typed, nearest } => {
                self.translate(notice, "notice.no-lot", &[typed, nearest])
            }
            Notice::TestedInOtherLot { serial, lot } => {
                self.translate(notice, "notice.other-lot", &[serial, lot])
            }
            Notice::OutsideLot { serial, lot } => {
                self.translate(notice, "notice.outside-lot", &[serial, lot])
            }
            Notice::OldKnowledge(knowledge) => match knowledge.age_text() {
                Some(age) => self.with("knowledge.old", &[&age]),
                None => self.say("knowledge.none"),
            },
            Notice::PinWait { seconds } => self.translate(notice, "notice.pin-wait", &[seconds]),
            Notice::Caution(text) | Notice::Other(text) => text.clone(),
        }
    }

    pub fn bad_label(self, bad: &BadLabel) -> String {
        match bad {
            BadLabel::Carton => self.translate(bad, "label.carton", &[]),
            BadLabel::ProductNumber => self.translate(bad, "label.product", &[]),
            BadLabel::OtherProduct => self.translate(bad, "label.other-product", &[]),
            BadLabel::SerialIdII => self.translate(bad, "label.second", &[]),
            BadLabel::Length { found, wanted } => {
                self.translate(bad, "label.length", &[found, wanted])
            }
            BadLabel::Character { position, .. } => {
                self.translate(bad, "label.character", &[position])
            }
            BadLabel::Date(code) => self.translate(bad, "label.date", &[code]),
            BadLabel::Retail => self.translate(bad, "label.retail", &[]),
            BadLabel::NoSerialField => self.translate(bad, "label.no-field", &[]),
        }
    }

    pub fn prompt(self, prompt: &Prompt) -> String {
        let said = |key: &str, parts: &[&dyn Display]| {
            self.translate(prompt, &format!("prompt.{key}"), parts)
        };
        match prompt {
            Prompt::PlaceMeter(target) => {
                let x = target.place.x_mm.round();
                let y = target.place.y_mm.round();
                target.point.map_or_else(
                    || said("place", &[&x, &y]),
                    |point| said("point", &[&x, &y, &point]),
                )
            }
            Prompt::ShowPattern(pattern) => said("pattern", &[&self.term("pattern", pattern)]),
            Prompt::TiltMeter(side, degrees) => said("tilt", &[&self.term("side", side), degrees]),
            Prompt::SetPwm { hertz, percent } => said("pwm", &[hertz, percent]),
            Prompt::SetEnable(volts) => said("enable", &[volts]),
            Prompt::SetTiming {
                megahertz,
                line_total,
                frame_total,
            } => said("timing", &[megahertz, line_total, frame_total]),
            Prompt::Confirm(proposal) => {
                let Defect {
                    kind, size, place, ..
                } = &proposal.defect;
                let count = size.map(|dots| format!(" x{dots}")).unwrap_or_default();
                self.with(
                    "confirm",
                    &[
                        &(self.term("defect", kind).replace('_', " ") + &count),
                        &place.x_mm,
                        &place.y_mm,
                    ],
                )
            }
            // Only the command line asks these.
            Prompt::Calibration(_) => prompt.to_string(),
            Prompt::IsRed => said("is-red", &[]),
            Prompt::CoverMeter => said("cover-meter", &[]),
            Prompt::UncoverMeter => said("uncover-meter", &[]),
            Prompt::Board { on } => said(if *on { "board-on" } else { "board-off" }, &[]),
            Prompt::Restore => said("restore", &[]),
            Prompt::Inspect(Look::Lit(pattern)) => {
                said("inspect", &[&self.term("pattern", pattern)])
            }
            Prompt::Inspect(Look::BacklightOff) => said("inspect-unlit", &[]),
            Prompt::Measure { name, unit, again } => said(
                if *again { "again" } else { "measure" },
                &[&self.name(name), unit],
            ),
            Prompt::ReadMeter { again } => said(if *again { "meter-again" } else { "meter" }, &[]),
            Prompt::PowerOn { vcc, vled, order } => match order {
                PowerOrder::PwmFirst => said("power-on", &[vcc, vled]),
                PowerOrder::EnableFirst => said("power-on-enable-first", &[vcc, vled]),
            },
            Prompt::LogicOn { vcc } => said("logic-on", &[vcc]),
            Prompt::Question { question, .. } => said("question", &[question]),
            Prompt::Enter {
                question,
                name,
                unit,
                again,
                ..
            } => said(
                if *again { "enter-again" } else { "enter" },
                &[question, &with_unit(name, unit)],
            ),
            Prompt::Text { question, turn, .. } => said(&format!("text-{turn}"), &[question]),
            Prompt::PowerOff(PowerOrder::PwmFirst) => said("power-off", &[]),
            Prompt::PowerOff(PowerOrder::EnableFirst) => said("power-off-enable-first", &[]),
            Prompt::EdidSupply { on } => said(if *on { "edid-on" } else { "edid-off" }, &[]),
        }
    }
}
