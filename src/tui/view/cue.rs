//! One word that says from two metres what a fixture needs. The large letters are Latin in every language.

use super::{banner, held, mark};
use crate::bench::operator::Prompt;
use crate::factory::fixture::Awaited;
use crate::record::{Run, Verdict};
use crate::spec::pattern::Pattern;
use crate::tui::app::App;
use crate::tui::fixture::Remark;
use ratatui::prelude::*;
use ratatui::widgets::Block;

/// A tile of the smallest screen has room for six letters.
pub struct Cue {
    pub word: String,
    /// A cue that needs nothing of the operator has none.
    pub color: Option<Color>,
}

impl Cue {
    pub fn plain(word: impl Into<String>) -> Self {
        Self {
            word: word.into(),
            color: None,
        }
    }

    pub fn asking(word: impl Into<String>) -> Self {
        Self {
            word: word.into(),
            color: Some(Color::Cyan),
        }
    }

    pub fn warning(word: &str) -> Self {
        Self {
            word: format!("!{word}"),
            color: Some(Color::Yellow),
        }
    }

    pub fn of_run(run: &Run) -> Self {
        let (shape, color) = if run.is_held() {
            held::MARK
        } else {
            mark(run.verdict_on_panel())
        };
        let word = match run.verdict_on_panel() {
            Verdict::Aborted => format!("{shape}ABORT"),
            _ => format!("{shape}{}", run.word_on_panel()),
        };
        Self {
            word,
            color: Some(color),
        }
    }

    pub fn of_awaited(awaited: Awaited) -> Self {
        Self::asking(match awaited {
            Awaited::Lid => "CLOSE",
            Awaited::Start => "START",
        })
    }

    pub fn of_prompt(prompt: &Prompt) -> Self {
        Self::asking(match prompt {
            Prompt::PlaceMeter(target) => match target.point {
                Some(number) => format!("PT {number}"),
                None => "METER".to_owned(),
            },
            Prompt::ShowPattern(Pattern::GreyBox) => "BOX".to_owned(),
            Prompt::ShowPattern(pattern) if pattern.is_named() => {
                pattern.to_string().to_uppercase()
            }
            other => word_of(other).to_owned(),
        })
    }

    pub fn style(&self) -> Style {
        match self.color {
            Some(color @ (Color::Green | Color::Yellow | Color::Cyan)) => {
                Style::new().bg(color).black()
            }
            Some(color) => Style::new().bg(color).white(),
            None => Style::new(),
        }
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer) {
        Block::new().style(self.style()).render(area, buffer);
        banner::draw(&self.word, area, buffer);
    }
}

fn word_of(prompt: &Prompt) -> &'static str {
    match prompt {
        Prompt::PlaceMeter(_) => "METER",
        Prompt::ShowPattern(_) => "SHOW",
        Prompt::TiltMeter(..) => "TILT",
        Prompt::SetPwm { .. }
        | Prompt::SetEnable(_)
        | Prompt::SetTiming { .. }
        | Prompt::Calibration(_) => "SET",
        Prompt::Restore => "RESET",
        Prompt::CoverMeter => "COVER",
        Prompt::UncoverMeter => "OPEN",
        Prompt::Confirm(_) | Prompt::IsRed | Prompt::Question { .. } => "Y/N",
        Prompt::Inspect(_) => "LOOK",
        Prompt::Measure { .. } | Prompt::ReadMeter { .. } | Prompt::Enter { .. } => "VALUE",
        Prompt::Text { .. } => "TEXT",
        Prompt::PowerOn { .. }
        | Prompt::LogicOn { .. }
        | Prompt::EdidSupply { on: true }
        | Prompt::Board { on: true } => "ON",
        Prompt::PowerOff(_) | Prompt::EdidSupply { on: false } | Prompt::Board { on: false } => {
            "OFF"
        }
    }
}

pub fn of_refused_scan(app: &App) -> Option<(Cue, &Remark)> {
    let remark = app
        .fixture
        .remarks
        .iter()
        .rfind(|remark| remark.refuses_scan())?;
    Some((Cue::warning("LABEL"), remark))
}
