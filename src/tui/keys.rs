//! Tells a person's key from a scanner's burst. A scanner is a keyboard too, and differs only in its speed.

use crate::base::barcode::{GROUP_SEPARATOR, RECORD_SEPARATOR};
use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use std::time::{Duration, Instant};

/// A key with nothing else this near to it is a person's.
const QUIET: Duration = Duration::from_millis(45);
/// Enter this soon after a character ends a scan, however slow the scanner.
const AFTER_TEXT: Duration = Duration::from_millis(300);

#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    /// A single key, which may act as a shortcut.
    Key(KeyCode),
    /// Text, which never acts as a shortcut. A line feed stands for Enter or Tab.
    Text(String),
    Quit,
}

#[derive(Default)]
pub struct Keys {
    pending: String,
    last: Option<Instant>,
    follows_text: bool,
}

impl Keys {
    /// Keys that no scanner sends come out at once, after whatever was pending.
    pub fn press(&mut self, key: KeyEvent, at: Instant) -> Vec<Input> {
        let character = match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
            _ if key.kind == KeyEventKind::Release => return Vec::new(),
            (KeyCode::Char('c' | 'q'), true) => return vec![Input::Quit],
            (KeyCode::Enter | KeyCode::Tab, _) | (KeyCode::Char('j' | 'm'), true) => '\n',
            (KeyCode::Char('h'), true) => return self.at_once(KeyCode::Backspace),
            // These are a Data Matrix's separators. Terminals report each as either of two keys.
            (KeyCode::Char(']' | '5'), true) => GROUP_SEPARATOR,
            (KeyCode::Char('^' | '6'), true) => RECORD_SEPARATOR,
            (KeyCode::Char(_), true) => return Vec::new(),
            (KeyCode::Char(character), false) => character,
            (other, _) => return self.at_once(other),
        };
        let earlier = self.settle(at);
        if self.pending.is_empty() {
            self.follows_text =
                character == '\n' && self.last.is_some_and(|last| at < last + AFTER_TEXT);
        }
        self.pending.push(character);
        self.last = Some(at);
        earlier.into_iter().collect()
    }

    fn at_once(&mut self, key: KeyCode) -> Vec<Input> {
        self.flush().into_iter().chain([Input::Key(key)]).collect()
    }

    pub fn settles_at(&self) -> Option<Instant> {
        if self.pending.is_empty() {
            return None;
        }
        Some(self.last? + QUIET)
    }

    pub fn settle(&mut self, now: Instant) -> Option<Input> {
        if self.settles_at()? > now {
            return None;
        }
        self.flush()
    }

    fn flush(&mut self) -> Option<Input> {
        let text = std::mem::take(&mut self.pending);
        Some(match (text.chars().next()?, text.chars().count()) {
            ('\n', 1) if !self.follows_text => Input::Key(KeyCode::Enter),
            (character, 1) if character != '\n' => Input::Key(KeyCode::Char(character)),
            _ => Input::Text(text),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each character comes `gap` milliseconds after the one before, and is released again.
    fn inputs(text: &str, gap: u64) -> Vec<Input> {
        let mut keys = Keys::default();
        let mut at = Instant::now();
        let mut inputs = Vec::new();
        for code in text.chars().map(|c| {
            if c == '\r' {
                KeyCode::Enter
            } else {
                KeyCode::Char(c)
            }
        }) {
            at += Duration::from_millis(gap);
            for kind in [KeyEventKind::Press, KeyEventKind::Release] {
                inputs.extend(
                    keys.press(KeyEvent::new_with_kind(code, KeyModifiers::NONE, kind), at),
                );
            }
        }
        inputs.extend(keys.settle(at + QUIET));
        inputs
    }

    #[test]
    fn a_burst_is_text_whole_and_a_lone_key_is_one_key() {
        assert_eq!(inputs("?A1\r\r", 5), [Input::Text("?A1\n\n".to_owned())]);
        assert_eq!(
            inputs("?\r", 500),
            [Input::Key(KeyCode::Char('?')), Input::Key(KeyCode::Enter)]
        );
        assert_eq!(
            inputs("A\r", 100),
            [Input::Key(KeyCode::Char('A')), Input::Text("\n".to_owned())]
        );
    }
}
