//! The person at the bench, standing in for a stage, a pattern generator or a meter.

use super::camera::proposals::Proposal;
use super::roles::{Light, Meter, PatternSource, Positioner, Reading, Target};
use crate::analysis::intervals::PowerOrder;
use crate::base::barcode::{GROUP_SEPARATOR, RECORD_SEPARATOR};
use crate::base::names::{self, narrow};
use crate::base::stored_words;
use crate::base::units::{Nits, Volts};
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::{ErrorKind, StopCause};
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, Look};
use std::fmt;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// No laptop panel comes near this. It is a lost decimal point, or a meter's mark for over range.
const BRIGHTEST: Nits = Nits(5000.0);

/// Equipment that a person sets when prompted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Knob {
    /// A function generator that gates the PWM line.
    Pwm,
    /// A source that sets the enable line's high level.
    EnableLevel,
    /// The pattern generator's video timing.
    Timing,
}

stored_words!(Knob { Pwm = "pwm", EnableLevel = "enable-level", Timing = "timing" });

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Side {
    Top,
    Bottom,
    Left,
    Right,
}

stored_words!(Side { Top = "top", Bottom = "bottom", Left = "left", Right = "right" });

/// What a calibration asks of the engineer.
#[derive(Debug, Clone, PartialEq)]
pub enum CalibrationStep {
    CapLens,
    ShowFlat,
    /// The text is the panel's serial ID.
    FitPanel(String),
    /// These are the panel's serial ID and how long it will be lit.
    FitColdPanel(String, Duration),
}

/// Why a text is asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TextTurn {
    First,
    Again,
    AfterMismatch,
    AfterOwnLabel,
}

stored_words!(TextTurn { First = "first", Again = "again", AfterMismatch = "mismatch", AfterOwnLabel = "own-label" });

#[derive(Debug, Clone, PartialEq)]
pub enum Prompt {
    PlaceMeter(Target),
    ShowPattern(Pattern),
    TiltMeter(Side, f64),
    SetPwm {
        hertz: f64,
        percent: f64,
    },
    SetEnable(Volts),
    SetTiming {
        megahertz: f64,
        line_total: f64,
        frame_total: f64,
    },
    /// Put back whatever the four above have changed.
    Restore,
    /// The meter is about to take its zero.
    CoverMeter,
    UncoverMeter,
    /// The answer is yes or no.
    Confirm(Proposal),
    /// This asks whether the red pattern looks red. The answer is yes or no.
    IsRed,
    Calibration(CalibrationStep),
    /// The answer is a list of defects.
    Inspect(Look),
    /// The answer is a number.
    Measure {
        name: String,
        unit: String,
        again: bool,
    },
    /// The answer is a number.
    ReadMeter {
        again: bool,
    },
    /// A site's own question, whose answer is yes or no. Only a simulated operator looks at `expected`.
    Question {
        question: String,
        expected: bool,
    },
    /// A site's own question, whose answer is a number. Only a simulated operator looks at `typical`.
    Enter {
        question: String,
        name: String,
        unit: String,
        again: bool,
        typical: f64,
    },
    /// A site's own question, whose answer is typed or scanned. Only a simulated operator looks at `example`.
    Text {
        question: String,
        turn: TextTurn,
        example: String,
    },
    PowerOn {
        vcc: Volts,
        vled: Volts,
        order: PowerOrder,
    },
    /// This is for an EDID that runs on VCC, while the panel may still be another model.
    LogicOn {
        vcc: Volts,
    },
    PowerOff(PowerOrder),
    EdidSupply {
        on: bool,
    },
    /// This is for a panel with its own power, whose board keeps the voltages and the order.
    Board {
        on: bool,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub enum Answer {
    Done,
    Number(f64),
    YesOrNo(bool),
    Text(String),
    /// All the defects of this look, including any from an earlier visit to it.
    Defects(Vec<Defect>),
    /// The inspector wants the look before this one again, and has logged these so far.
    Back(Vec<Defect>),
    /// The inspection was interrupted, after these defects had been logged.
    CutShort {
        defects: Vec<Defect>,
        cause: BenchError,
    },
}

/// A comma is a decimal point, unless it could as well separate thousands.
fn typed_number(typed: &str) -> Option<f64> {
    const LARGEST: f64 = 1e9;
    let typed: String = typed.trim().chars().map(narrow).collect();
    let is_ambiguous = typed.split_once(',').is_some_and(|(whole, rest)| {
        rest.len() == 3 && !whole.trim_start_matches(['-', '0']).is_empty()
    });
    let number: f64 = typed.replace(',', ".").parse().ok()?;
    if !is_ambiguous && number.abs() < LARGEST {
        Some(number)
    } else {
        None
    }
}

pub fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name}, {unit}")
    }
}

impl Answer {
    /// Reads a typed or scanned text. An empty one is no answer, nor is one that a record could not show.
    pub fn text(typed: &str) -> Option<Self> {
        let plain = |character| match character {
            '\x1d' => GROUP_SEPARATOR,
            '\x1e' | '\x04' => RECORD_SEPARATOR,
            other => narrow(other),
        };
        let typed: String = typed.chars().map(plain).collect();
        names::name("the entry", &typed).ok().map(Self::Text)
    }

    /// Reads a typed yes or no. Enter alone is neither, so that nobody answers by habit.
    pub fn yes_or_no(typed: &str) -> Option<Self> {
        let typed: String = typed.trim().chars().map(narrow).collect();
        match typed.to_lowercase().as_str() {
            "y" | "yes" | "是" => Some(Self::YesOrNo(true)),
            "n" | "no" | "否" => Some(Self::YesOrNo(false)),
            _ => None,
        }
    }
}

impl Prompt {
    pub fn wants_yes_or_no(&self) -> bool {
        matches!(self, Self::Question { .. } | Self::Confirm(_) | Self::IsRed)
    }

    pub fn wants_text(&self) -> bool {
        matches!(self, Self::Text { .. })
    }

    pub fn wants_figure(&self) -> bool {
        matches!(
            self,
            Self::Measure { .. } | Self::ReadMeter { .. } | Self::Enter { .. }
        )
    }

    /// Reads a typed figure, or gives `None` if it is not a valid answer to this prompt.
    pub fn figure(&self, typed: &str) -> Option<Answer> {
        let possible = match self {
            // Zero is under every maximum.
            Self::Measure { .. } => 1e-3..1e6,
            Self::ReadMeter { .. } => 0.0..BRIGHTEST.0,
            _ => f64::MIN..f64::MAX,
        };
        typed_number(typed)
            .filter(|number| possible.contains(number))
            .map(Answer::Number)
    }
}

impl fmt::Display for Prompt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PlaceMeter(Target { place, point }) => {
                let number = point.map(|number| format!("on point {number}, ")).unwrap_or_default();
                write!(
                    f,
                    "Put the meter {number}{:.0} mm from the left and {:.0} mm from the top",
                    place.x_mm, place.y_mm
                )
            }
            Self::ShowPattern(pattern) => write!(f, "Set the generator to the {pattern} pattern"),
            Self::TiltMeter(side, degrees) => {
                write!(f, "View the centre with the meter from {degrees} degrees to the {side}")
            }
            Self::SetPwm { hertz, percent } => write!(f, "Set the PWM generator to {hertz} Hz and {percent} %"),
            Self::SetEnable(volts) => write!(f, "Set the enable level to {volts}"),
            Self::SetTiming { megahertz, line_total, frame_total } => {
                write!(f, "Set the video timing to {megahertz} MHz, {line_total} clocks a line and {frame_total} lines")
            }
            Self::Restore => f.write_str(
                "Put back what was set by hand: PWM 100 %, enable 3.3 V, the usual timing, the meter square on",
            ),
            Self::Confirm(Proposal { defect, .. }) => {
                write!(f, "The camera sees `{defect}`. Wipe the place, and look: is it there, just so? (y or n)")
            }
            Self::CoverMeter => f.write_str("The meter must be calibrated. Close its cap, or set it to its calibration position"),
            Self::UncoverMeter => f.write_str("Make the meter ready to measure again, and put it back where it was"),
            Self::IsRed => f.write_str("Look at the panel: is it red? (y or n)"),
            Self::Calibration(CalibrationStep::CapLens) => f.write_str("Cap the camera's lens, without turning its rings"),
            Self::Calibration(CalibrationStep::ShowFlat) => f.write_str("Take the cap off, and fill the camera's view with a uniform source"),
            Self::Calibration(CalibrationStep::FitPanel(serial)) => write!(f, "Clear the camera's view, and fit panel {serial}"),
            Self::Calibration(CalibrationStep::FitColdPanel(serial, lit_for)) => write!(
                f,
                "Fit panel {serial}, which must have been off for half an hour. It will be lit for {} s",
                lit_for.as_secs()
            ),
            Self::Inspect(Look::Lit(pattern)) => write!(f, "Look for defects on {pattern}"),
            Self::Inspect(Look::BacklightOff) => f.write_str(
                "The backlight is off. Look square on, under 500 to 700 lux, for scratches, dents and bubbles",
            ),
            Self::Measure { name, unit, again: false } => write!(f, "Measure {name}, and type it in {unit}"),
            Self::Measure { name, unit, again: true } => write!(f, "Check {name}, and type it again in {unit}"),
            Self::ReadMeter { again: false } => f.write_str("Take a reading, and type it in cd/m2"),
            Self::ReadMeter { again: true } => f.write_str("Look at the meter again, and type the same reading once more"),
            Self::Question { question, .. } => write!(f, "{question} (y or n)"),
            Self::Enter { question, name, unit, again, .. } => {
                let how = if *again { "Type it once more" } else { "Type" };
                write!(f, "{question} - {how}: {}", with_unit(name, unit))
            }
            Self::Text { question, turn, .. } => match turn {
                TextTurn::First => f.write_str(question),
                TextTurn::Again => write!(f, "{question} - Type it once more"),
                TextTurn::AfterMismatch => write!(f, "{question} - That does not have the expected form. Check it, and enter it again"),
                TextTurn::AfterOwnLabel => write!(f, "{question} - That was the panel's own label. Enter the other one"),
            },
            Self::PowerOn { vcc, vled, order } => {
                let last = match order {
                    PowerOrder::PwmFirst => "PWM, enable",
                    PowerOrder::EnableFirst => "enable, PWM",
                };
                write!(f, "Switch the panel on, in this order: VCC at {vcc}, video, V_LED at {vled}, {last}")
            }
            Self::LogicOn { vcc } => write!(f, "Switch on VCC at {vcc}, then the video. Leave the backlight off"),
            Self::PowerOff(PowerOrder::PwmFirst) => f.write_str("Switch the panel off, in this order: enable, PWM, V_LED, video, VCC"),
            Self::PowerOff(PowerOrder::EnableFirst) => f.write_str("Switch the panel off, in this order: PWM, enable, V_LED, video, VCC"),
            Self::Board { on: true } => f.write_str("Switch on the panel's board, if it has one"),
            Self::Board { on: false } => f.write_str("Switch off the panel's board, if it has one"),
            Self::EdidSupply { on: true } => f.write_str("Switch on the EDID's supply, and nothing else"),
            Self::EdidSupply { on: false } => f.write_str("Switch the EDID's supply off"),
        }
    }
}

pub trait Operator {
    /// Returns once the operator has done it.
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer>;
}

/// Waits for a person. The panel is powered meanwhile, so the watchdog is fed and the run ends if nobody answers.
pub fn await_answer<T>(answers: &Receiver<T>, pacer: &Pacer) -> BenchResult<T> {
    const PATIENCE: Duration = Duration::from_secs(600);
    let asked = Instant::now();
    loop {
        pacer.tick()?;
        match answers.recv_timeout(Pacer::SLICE) {
            Ok(answer) => return Ok(answer),
            Err(RecvTimeoutError::Timeout) if asked.elapsed() < PATIENCE => {}
            Err(RecvTimeoutError::Timeout) => {
                return Err(StopCause::NoAnswer.into());
            }
            Err(_) => {
                return Err(BenchError::new(
                    ErrorKind::Stopped,
                    "stopped, since nobody answered a prompt",
                ));
            }
        }
    }
}

/// Asks for a figure until it is typed twice in a row, since a typo is rarely repeated. `prompt` is told whether it asks
/// again. The result is `None` if no two entries agreed.
pub fn typed_twice(
    operator: &dyn Operator,
    pacer: &Pacer,
    prompt: impl Fn(bool) -> Prompt,
) -> BenchResult<Option<f64>> {
    const MOST_ENTRIES: usize = 5;
    let mut before = None;
    for _ in 0..MOST_ENTRIES {
        if let Answer::Number(figure) = operator.ask(&prompt(before.is_some()), pacer)?
            && before.replace(figure) == Some(figure)
        {
            return Ok(before);
        }
    }
    Ok(None)
}

pub struct ByHand {
    operator: Rc<dyn Operator>,
    pacer: Pacer,
    target: Option<Target>,
    reading: Option<Nits>,
}

impl ByHand {
    pub fn new(operator: Rc<dyn Operator>, pacer: Pacer) -> Self {
        Self {
            operator,
            pacer,
            target: None,
            reading: None,
        }
    }
}

impl Positioner for ByHand {
    /// Only notes the target: a prompt now could land in the middle of a timed sequence.
    fn start_move(&mut self, target: Target) -> BenchResult<()> {
        self.target = Some(target);
        Ok(())
    }

    fn finish_move(&mut self) -> BenchResult<()> {
        if let Some(target) = self.target.take() {
            self.operator
                .ask(&Prompt::PlaceMeter(target), &self.pacer)?;
        }
        Ok(())
    }
}

impl PatternSource for ByHand {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        self.operator
            .ask(&Prompt::ShowPattern(pattern), &self.pacer)
            .map(drop)
    }
}

impl Meter for ByHand {
    fn start(&mut self) -> BenchResult<()> {
        Ok(())
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        let typed = typed_twice(&*self.operator, &self.pacer, |again| Prompt::ReadMeter {
            again,
        })?;
        self.reading = typed.map(Nits);
        Ok(())
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        match self.reading.take() {
            Some(Nits(0.0)) => Ok(Reading::UnderRange),
            Some(luminance) => Ok(Reading::Valid(Light {
                luminance,
                color: None,
            })),
            None => Err(BenchError::new(
                ErrorKind::Typing,
                "no two entries of a reading agreed",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typed_reading_that_could_be_a_typo_is_no_answer() {
        let read = |typed| Prompt::ReadMeter { again: false }.figure(typed);
        for (typed, nits) in [
            ("221.5", 221.5),
            (" 221,5 ", 221.5),
            ("0,350", 0.35),
            ("２２１", 221.0),
            ("0", 0.0),
        ] {
            assert_eq!(read(typed), Some(Answer::Number(nits)), "{typed}");
        }
        for typed in [
            "",
            "22 1",
            "1,234",
            "-3",
            "9999",
            "22150",
            "inf",
            "nan",
            "A109B230CJL0042",
            "4006381333931",
        ] {
            assert_eq!(read(typed), None, "{typed}");
        }
    }
}
