//! Which fixture a key or a scan is for. A label never goes to a fixture that the operator has not named.

use super::app::{App, Asking};
use super::cell::{Cell, CellPage, Chosen};
use super::fixture::Remark;
use super::input::LONGEST_ENTRY;
use super::keys::Input;
use crate::record::StopCause;
use crate::station::fixture_code::is_fixture_code;
use crossterm::event::KeyCode;
use std::time::Instant;

/// Says whether a digit is a part of an answer there, and so chooses no fixture.
fn takes_digits(app: &App) -> bool {
    match &app.fixture.live {
        Some(live) => live.wants_figure() || live.wants_text() || live.inspection.draft.is_some(),
        None => app.entry.asking != Asking::Scan || app.fixture.bring_up.is_some(),
    }
}

impl Cell {
    pub fn take(&mut self, input: Input, now: Instant) {
        self.forget_old_choice(now);
        if let Some(chosen) = &mut self.chosen {
            chosen.at = now;
        }
        match input {
            input if self.apps.len() == 1 => self.give(0, input),
            Input::Quit | Input::Key(KeyCode::F(10)) => self.leave(StopCause::Operator),
            Input::Key(KeyCode::F(2)) => self.set_words(self.words().next()),
            Input::Key(KeyCode::Home) => self.choose(None),
            Input::Key(key) => self.press(key, now),
            Input::Text(text) => {
                for part in text.split_inclusive('\n') {
                    self.take_text(part, now);
                }
            }
        }
    }

    fn choose(&mut self, chosen: Option<Chosen>) {
        self.chosen = chosen;
        self.page = CellPage::Tiles;
        self.typed.clear();
        self.remark = None;
    }

    fn choose_fixture(&mut self, fixture: usize, at: Instant, is_doubtful: bool) {
        self.choose(Some(Chosen {
            fixture,
            at,
            is_doubtful,
        }));
        if self.apps[fixture].ending.is_some() {
            self.chosen = None;
            self.refuse(Remark::Said("cell.out-of-use"));
        }
    }

    /// Gives the fixture that has the keyboard for an answer, and not for a label.
    fn answering(&self) -> Option<usize> {
        self.focus()
            .filter(|&index| takes_digits(&self.apps[index]))
    }

    fn take_text(&mut self, part: &str, now: Instant) {
        let is_whole = part.ends_with('\n');
        if let Some(fixture) = self.answering()
            && !is_fixture_code(part)
        {
            return self.give_scan(fixture, part);
        }
        let room = LONGEST_ENTRY.saturating_sub(self.typed.len());
        self.typed
            .extend(part.trim_end_matches('\n').chars().take(room));
        if is_whole && !self.typed.trim().is_empty() {
            self.enter(now);
        }
    }

    /// The next label needs a new choice, unless this one was refused at once.
    fn give_scan(&mut self, fixture: usize, text: &str) {
        let app = &self.apps[fixture];
        let is_answer = app.fixture.live.is_some() && takes_digits(app);
        self.remark = None;
        self.give(fixture, Input::Text(text.to_owned()));
        let app = &self.apps[fixture];
        let awaits_label = app.is_idle() && !app.fixture.remarks.is_empty();
        if !is_answer && !awaits_label && (app.is_idle() || app.fixture.live.is_some()) {
            self.chosen = None;
        }
    }

    fn enter(&mut self, now: Instant) {
        let scan = std::mem::take(&mut self.typed);
        let mut sessions = self.apps.iter().map(|app| &app.fixture.session);
        if is_fixture_code(&scan) {
            match sessions.position(|session| session.has_code(&scan)) {
                Some(fixture) => {
                    self.choose_fixture(fixture, now, false);
                    // If the next label is not read, the last verdict would seem to be the new panel's.
                    self.apps[fixture].fixture.runs.last = None;
                }
                None => {
                    self.choose(None);
                    self.refuse(Remark::Said("cell.unknown-fixture"));
                }
            }
        } else if let Some(fixture) = self.chosen() {
            self.give_scan(fixture, &format!("{scan}\n"));
        } else if !sessions.any(|session| session.is_testing_label(&scan)) {
            self.page = CellPage::Tiles;
            let app = &self.apps[0];
            let rules = &app.settings().file.discipline;
            if !rules.operators.is_empty() && rules.operator(&scan).is_some() {
                self.refuse(Remark::Said("is-badge"));
            } else {
                self.refuse(Remark::NoFixture(app.shown_if_label(&scan)));
            }
        }
    }

    fn fixture_of_key(&self, key: char) -> Option<usize> {
        let fixture = (key.to_digit(10)? as usize).checked_sub(1)?;
        self.apps.get(fixture).map(|_| fixture)
    }

    fn press(&mut self, key: KeyCode, now: Instant) {
        if let Some(fixture) = self.answering() {
            let was_testing = self.apps[fixture].fixture.live.is_some();
            self.give(fixture, Input::Key(key));
            if !was_testing && self.apps[fixture].fixture.live.is_some() {
                self.chosen = None;
            }
            return;
        }
        let is_idle = self
            .chosen()
            .is_some_and(|fixture| self.apps[fixture].is_idle());
        if let Some(fixture) = key.as_char().and_then(|key| self.fixture_of_key(key))
            && self.typed.is_empty()
        {
            return self.choose_fixture(fixture, now, is_idle);
        }
        match (key, self.chosen()) {
            (KeyCode::Enter, _) if !self.typed.trim().is_empty() => self.enter(now),
            (KeyCode::Backspace, _) if !self.typed.is_empty() => drop(self.typed.pop()),
            (key, Some(fixture)) if !is_idle => self.give(fixture, Input::Key(key)),
            (KeyCode::Esc, _) => self.choose(None),
            (KeyCode::F(1) | KeyCode::Char('?'), _) => self.turn_to(CellPage::Help),
            (KeyCode::Char(letter), _) => self.type_in(letter),
            (key, Some(fixture)) => {
                self.give(fixture, Input::Key(key));
                if self.apps[fixture].fixture.live.is_some() {
                    self.chosen = None;
                }
            }
            (KeyCode::F(3), None) => self.turn_to(CellPage::Shift),
            (KeyCode::F(4 | 6 | 7), None) => self.give_to_any(key),
            (KeyCode::Enter, None) if self.page != CellPage::Tiles => self.choose(None),
            (_, None) => self.refuse(Remark::Said("cell.choose")),
        }
    }

    /// A label that begins with a digit would have moved the choice, and lost that digit.
    fn type_in(&mut self, letter: char) {
        if self.typed.is_empty()
            && letter != ' '
            && self.chosen.is_some_and(|chosen| chosen.is_doubtful)
        {
            self.choose(None);
            self.refuse(Remark::Said("cell.space-first"));
        } else if self.typed.len() < LONGEST_ENTRY {
            self.typed.push(letter);
        }
    }

    fn turn_to(&mut self, page: CellPage) {
        let is_open = self.page == page;
        self.choose(None);
        if !is_open {
            self.page = page;
        }
    }

    /// The history, the lot and the sign-in are the whole cell's, so any fixture that is free may ask for them.
    fn give_to_any(&mut self, key: KeyCode) {
        self.choose(None);
        match self
            .apps
            .iter()
            .position(|app| app.is_idle() && app.ending.is_none())
        {
            Some(fixture) => self.give(fixture, Input::Key(key)),
            None => self.refuse(Remark::Said("cell.all-busy")),
        }
    }
}
