//! What each key does. Apart from `?`, the inspector's keys and a question's y or n, no character is ever a shortcut.

use super::app::{App, Asking, ModelChoice, Page};
use super::demo::samples;
use super::fixture::{Fixture, OverrideRequest, Remark};
use super::keys::Input;
use super::picture::Picture;
use crate::bench::operator::{Answer, Prompt};
use crate::record::StopCause;
use crate::session::Order;
use crate::spec::Model;
use crate::station::{Gate, plans};
use crossterm::event::KeyCode;

/// This is enough for a Data Matrix with all its fields.
pub const LONGEST_ENTRY: usize = 1000;

impl App {
    pub(super) fn take(&mut self, input: Input) {
        match input {
            Input::Quit | Input::Key(KeyCode::F(10)) => {
                self.fixture.session.leave(StopCause::Operator)
            }
            Input::Key(KeyCode::F(2)) => self.words = self.words.next(),
            Input::Key(KeyCode::F(1)) => self.turn_to(Page::Help),
            Input::Key(KeyCode::Char('?')) if self.entry.typed.is_empty() => {
                self.turn_to(Page::Help)
            }
            // Nothing acts on a prompt that the list of keys is hiding. With no prompt, Esc still stops the bench.
            Input::Key(key)
                if self.view.page == Page::Help
                    && self
                        .fixture
                        .live
                        .as_ref()
                        .is_some_and(|live| key != KeyCode::Esc || live.prompt.is_some()) =>
            {
                self.view.page = Page::Main
            }
            Input::Key(_) if self.view.page == Page::Help && self.fixture.bring_up.is_some() => {
                self.view.page = Page::Main
            }
            input if self.fixture.bring_up.is_some() => self.in_bring_up(input),
            input if self.fixture.live.is_some() => self.while_testing(input),
            Input::Key(key) => self.press(key),
            Input::Text(text) => {
                // The first entry ends a burst, so that a line feed after it, or a second scan, starts nothing.
                let mut entries = text.split_inclusive('\n');
                while let Some(entry) = entries.next() {
                    self.type_in(entry.trim_end_matches('\n'));
                    if entry.ends_with('\n') && !self.entry.typed.is_empty() {
                        self.submit();
                        for rest in entries.by_ref().filter(|rest| !rest.trim().is_empty()) {
                            self.ignore(rest);
                        }
                    }
                }
            }
        }
    }

    fn turn_to(&mut self, page: Page) {
        self.view.page = if self.view.page == page {
            Page::Main
        } else {
            page
        };
    }

    pub(super) fn type_in(&mut self, text: &str) {
        self.entry.typed.extend(
            text.chars()
                .take(LONGEST_ENTRY.saturating_sub(self.entry.typed.len())),
        );
    }

    /// Nothing here can change which unit is being tested.
    fn while_testing(&mut self, input: Input) {
        let (Some(live), Some(model)) =
            (&mut self.fixture.live, &self.fixture.session.settings.model)
        else {
            return;
        };
        let wants_entry = live.wants_figure() || live.wants_text();
        match (live.prompt.as_ref().map(|(prompt, _)| prompt), input) {
            // With a defect half entered, Esc drops only that.
            (Some(Prompt::Inspect(_)), Input::Key(KeyCode::Esc))
                if live.inspection.draft.is_some() =>
            {
                live.inspect(KeyCode::Esc, model)
            }
            (_, Input::Key(KeyCode::Esc)) => {
                live.stop.raise(StopCause::Operator);
                self.view.page = Page::Main;
            }
            (Some(Prompt::Inspect(_)), Input::Key(key)) => live.inspect(key, model),
            (Some(Prompt::Inspect(_)), Input::Text(text))
                if text == "\n" && live.inspection.draft.is_some() =>
            {
                live.inspect(KeyCode::Enter, model);
            }
            (_, Input::Key(KeyCode::Backspace)) if wants_entry => {
                self.entry.typed.pop();
            }
            (_, Input::Key(KeyCode::Char(character))) if wants_entry => {
                self.type_in(&character.to_string())
            }
            (_, Input::Key(KeyCode::Enter)) if wants_entry => self.give_entry(),
            // A caliper or a scale may type its reading, as a scanner does.
            (_, Input::Text(text)) if wants_entry => {
                // A space within a text counts, wherever a burst of keys happens to end.
                self.type_in(text.trim_matches('\n'));
                if text.ends_with('\n') && !self.entry.typed.is_empty() {
                    self.give_entry();
                }
            }
            (Some(prompt), Input::Key(KeyCode::Char(key))) if prompt.wants_yes_or_no() => {
                if let Some(answer) = Answer::yes_or_no(&key.to_string()) {
                    live.answer(answer);
                }
            }
            (Some(prompt), Input::Key(_)) if prompt.wants_yes_or_no() => {}
            (Some(_), Input::Key(KeyCode::Enter | KeyCode::Char(' '))) => live.answer(Answer::Done),
            (_, Input::Text(text)) if text.trim().len() > 3 => self.ignore(&text),
            _ => {}
        }
    }

    fn give_entry(&mut self) {
        let typed = std::mem::take(&mut self.entry.typed);
        let simulator_answers = typed.is_empty() && self.settings().file.has_simulator();
        let Some(live) = &mut self.fixture.live else {
            return;
        };
        let Some((prompt, _)) = &live.prompt else {
            return;
        };
        let answer = if prompt.wants_text() {
            Answer::text(&typed)
        } else {
            prompt.figure(&typed)
        };
        match answer {
            Some(answer) => live.answer(answer),
            None if simulator_answers => live.answer(Answer::Done),
            None if prompt.wants_text() => self.remark(Remark::Said("not-a-text")),
            None if matches!(prompt, Prompt::Measure { .. }) => {
                self.remark(Remark::Said("not-a-number"))
            }
            None => self.remark(Remark::Said("not-a-figure")),
        }
    }

    fn press(&mut self, key: KeyCode) {
        let is_idle = matches!(
            self.entry.asking,
            Asking::Scan | Asking::Serial | Asking::Lot
        );
        match (key, self.view.page) {
            (KeyCode::Char(character), _) => self.type_in(&character.to_string()),
            (KeyCode::Backspace, _) => drop(self.entry.typed.pop()),
            (KeyCode::Enter, Page::History) if self.entry.typed.is_empty() => {
                self.view.opened = self.fixture.runs.past.get(self.view.row).cloned();
                self.open_pictures();
            }
            (KeyCode::Enter, Page::Help | Page::Notes | Page::Shift | Page::Picture(_))
                if self.entry.typed.is_empty() =>
            {
                self.view.page = Page::Main
            }
            (KeyCode::Enter, _) => self.submit(),
            (KeyCode::Esc, Page::Picture(_)) if self.entry.asking == Asking::Serial => {
                self.view.page = Page::History;
                self.view.row = 0;
            }
            (KeyCode::Esc, _) => self.go_back(),
            (KeyCode::Up | KeyCode::Down, _) => self.scroll(key == KeyCode::Down),
            (KeyCode::Left | KeyCode::Right, Page::Picture(number)) => {
                let count = self
                    .view
                    .opened
                    .as_ref()
                    .map_or(1, |shown| Picture::of(&shown.run).len());
                self.view.page = Page::Picture(
                    (number + if key == KeyCode::Right { 1 } else { count - 1 }) % count,
                );
                self.view.row = 0;
            }
            (KeyCode::Left | KeyCode::Right, Page::Main) if self.entry.asking == Asking::Scan => {
                self.view.opened = self.fixture.runs.last.clone();
                self.open_pictures();
            }
            (KeyCode::F(3), page) if is_idle => {
                self.ask_next();
                if page != Page::Shift {
                    self.view.page = Page::Shift;
                    self.fixture.refresh_holds();
                }
            }
            (KeyCode::F(4), _) if is_idle => {
                self.ask(Asking::Serial);
                self.view.page = Page::History;
                self.fixture.runs.past = Vec::new();
                self.fixture.runs.holds.clear();
                if let Some(shown) = &self.fixture.runs.last {
                    self.order(Order::LookUp(shown.run.header.serial.clone()));
                }
            }
            (KeyCode::F(5), _) if is_idle => {
                self.ask(Asking::Model);
                let mut in_use = self.settings().model.as_ref().map(ModelChoice::of);
                in_use.take_if(|_| self.settings().chooses_model);
                self.view.row = self
                    .model_choices()
                    .into_iter()
                    .position(|choice| Some(choice) == in_use)
                    .unwrap_or(0);
            }
            (KeyCode::F(6), _) if is_idle => self.ask(Asking::Lot),
            (KeyCode::F(8), _) if is_idle => {
                self.ask(Asking::Plan);
                let names = plans::names(&self.settings().file);
                self.view.row = names
                    .iter()
                    .position(|name| name.eq_ignore_ascii_case(&self.settings().plan))
                    .unwrap_or(0);
            }
            (KeyCode::F(12), _) if is_idle => self.turn_to(Page::Notes),
            (KeyCode::F(9), _) if is_idle => self.ask_for_bring_up(),
            (KeyCode::F(7), _) => {
                self.settings_mut().badge = None;
                self.fixture.runs.last = None;
                self.fixture.changes.request = OverrideRequest::default();
                self.order(Order::SignOut);
                self.ask(Asking::Badge);
            }
            _ => {}
        }
    }

    /// Cancels the entry, and undoes a change of model that no supervisor has allowed.
    fn go_back(&mut self) {
        let Fixture {
            status, changes, ..
        } = &mut self.fixture;
        let set_model = status.locks.iter().find_map(|gate| match gate {
            Gate::ModelChange { from, .. } => Some(from),
            _ => None,
        });
        if let Some(name) = set_model
            && let Some(model) = changes
                .model_before
                .take()
                .or_else(|| Model::find(name).ok())
        {
            self.settings_mut().model = Some(model);
            self.open();
        }
        self.fixture.changes.request = OverrideRequest::default();
        self.fixture.remarks.clear();
        self.ask_next();
    }

    /// Begins with the picture of whatever failed.
    fn open_pictures(&mut self) {
        let Some(shown) = &self.view.opened else {
            return;
        };
        let failed = shown.run.culprits().next();
        let first = Picture::of(&shown.run)
            .iter()
            .position(|picture| failed.is_some_and(|failed| picture.shows(failed.name())));
        self.view.page = Page::Picture(first.unwrap_or(0));
        self.view.row = 0;
    }

    fn scroll(&mut self, down: bool) {
        let next = |index: usize, count: usize| {
            let count = count.max(1);
            (index + if down { 1 } else { count - 1 }) % count
        };
        let rows = match (self.view.page, &self.entry.asking) {
            (Page::Picture(_), _) => self
                .view
                .opened
                .as_ref()
                .map_or(1, |shown| shown.run.measurements().count()),
            (Page::History, _) => self.fixture.runs.past.len(),
            (Page::Notes, _) => self.fixture.notes_for_engineer().count(),
            (_, Asking::Model) => self.model_choices().len(),
            (_, Asking::Plan) => plans::names(&self.settings().file).len(),
            _ if self.settings().file.has_simulator() => {
                let samples = samples();
                let fault = &mut self.settings_mut().specimen.fault;
                let index = samples.iter().position(|sample| sample == fault);
                *fault = samples[next(index.unwrap_or(0), samples.len())];
                return;
            }
            _ => return,
        };
        self.view.row = next(self.view.row, rows);
    }
}
