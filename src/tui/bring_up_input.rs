//! What each key and each report does in the engineer's mode. The rules are the station's.

use super::app::{App, Asking, Page};
use super::bring_up::{BringUp, Item, Menu, Table};
use super::fixture::Remark;
use super::keys::Input;
use crate::base::names::narrow;
use crate::bench::operator::{Answer, Prompt};
use crate::bench::roles::Target;
use crate::station::StationError;
use crate::station::bring_up::{Command, Exit, Update};
use crossterm::event::KeyCode;

impl App {
    pub(super) fn ask_for_bring_up(&mut self) {
        if self.settings().chooses_model {
            self.remark(Remark::Said("bring-up.needs-model"));
        } else if self.settings().file.discipline.supervisors.is_empty() {
            self.enter_bring_up(None);
        } else {
            self.ask(Asking::BringUpPin);
        }
    }

    pub(super) fn enter_bring_up(&mut self, pin: Option<String>) {
        self.ask_next();
        self.fixture.remarks.clear();
        if self.fixture.session.enter_bring_up(pin) {
            self.fixture.bring_up = Some(BringUp::default());
            // The last verdict would seem to be that of the panel on the bench.
            self.fixture.runs.last = None;
        } else {
            self.remark(Remark::Said("bring-up.not-ready"));
        }
    }

    pub(super) fn follow_bring_up(&mut self, update: Update) {
        let Some(mode) = &mut self.fixture.bring_up else {
            return;
        };
        match update {
            Update::Entered(choices) => mode.choices = choices,
            Update::Done => mode.pending = None,
            Update::Status(status) => {
                mode.status = Some(status);
                mode.prompt = None;
                mode.row %= mode.items().len().max(1);
                if !status.is_lit && mode.table.step.is_none() {
                    mode.table = Table::default();
                }
            }
            Update::Readings(figures) => {
                mode.table.step = None;
                mode.table.figures = figures;
            }
            Update::Results(step, figures) => {
                mode.table = Table {
                    step: Some(step),
                    figures,
                    first: 0,
                }
            }
            Update::Failed(error) => self.remark(Remark::text(error)),
        }
    }

    pub(super) fn left_bring_up(&mut self, exit: Result<Exit, StationError>) {
        self.fixture.bring_up = None;
        self.ask_next();
        match exit {
            Ok(Exit::Idle) => self.remark(Remark::Said("bring-up.idle")),
            Ok(Exit::Left | Exit::Stopped(_)) => {}
            Err(StationError::WrongPin) => {
                self.fixture.remarks.clear();
                self.remark(Remark::Said("wrong-pin"));
                self.ask(Asking::BringUpPin);
            }
            Err(error) => self.remark(Remark::text(error)),
        }
    }

    /// No character is a shortcut here either, so a scan can neither switch the panel nor choose from a list.
    pub(super) fn in_bring_up(&mut self, input: Input) {
        let Some(mode) = &mut self.fixture.bring_up else {
            return;
        };
        let takes_text = mode.entry_label().is_some();
        let wants_yes_or_no = mode.asked().is_some_and(Prompt::wants_yes_or_no);
        match input {
            Input::Key(KeyCode::Esc) => self.go_back_in_bring_up(),
            Input::Key(KeyCode::Char(key)) if wants_yes_or_no => {
                if let Some(answer) = Answer::yes_or_no(&key.to_string()) {
                    mode.answer(answer);
                }
            }
            Input::Key(KeyCode::Char(key)) if takes_text => self.type_in(&key.to_string()),
            Input::Key(KeyCode::Backspace) => drop(self.entry.typed.pop()),
            Input::Key(KeyCode::Enter) if !wants_yes_or_no => self.confirm_in_bring_up(),
            Input::Key(key) => mode.navigate(key),
            Input::Text(text) if takes_text => {
                self.type_in(text.trim_end_matches('\n'));
                if text.ends_with('\n') && !self.entry.typed.is_empty() {
                    self.confirm_in_bring_up();
                }
            }
            Input::Text(text) if text.trim().len() > 3 => self.ignore(&text),
            Input::Text(_) | Input::Quit => {}
        }
    }

    fn go_back_in_bring_up(&mut self) {
        self.entry.typed.clear();
        self.view.page = Page::Main;
        let Some(mode) = &mut self.fixture.bring_up else {
            return;
        };
        if mode.is_busy() || mode.prompt.is_some() {
            self.fixture.session.stop_bring_up();
        } else if mode.menu == Menu::Main {
            self.give(Command::Leave);
        } else {
            mode.close_menu();
        }
    }

    fn confirm_in_bring_up(&mut self) {
        let Some(mode) = &mut self.fixture.bring_up else {
            return;
        };
        if mode.is_busy() && mode.prompt.is_none() {
            return;
        }
        let typed = std::mem::take(&mut self.entry.typed);
        let typed = typed.trim();
        if let Some(prompt) = mode.asked() {
            let is_simulated = self.fixture.session.settings.file.has_simulator();
            match prompt.figure(typed) {
                _ if !prompt.wants_figure() => mode.answer(Answer::Done),
                Some(answer) => mode.answer(answer),
                None if typed.is_empty() && is_simulated => mode.answer(Answer::Done),
                None => self.remark(Remark::Said("not-a-figure")),
            }
        } else if typed.is_empty() {
            match mode.items().get(mode.row) {
                Some(&Item::Give(command)) => self.give(command),
                Some(&Item::Open(menu)) => (mode.menu, mode.row) = (menu, 0),
                None => {}
            }
        } else {
            let command = match mode.menu {
                Menu::Places => typed_point(typed, &mode.choices.targets),
                _ => typed.parse().map(Command::Show).map_err(Remark::text),
            };
            match command {
                Ok(command) => self.give(command),
                Err(remark) => self.remark(remark),
            }
        }
    }

    fn give(&mut self, command: Command) {
        if let Some(mode) = &mut self.fixture.bring_up {
            mode.close_menu();
            mode.pending = Some(command);
            mode.table.first = 0;
            self.fixture.remarks.clear();
            self.fixture.session.command(command);
        }
    }
}

fn typed_point(typed: &str, targets: &[Target]) -> Result<Command, Remark> {
    let number = typed.chars().map(narrow).collect::<String>().parse().ok();
    let is_it = |target: &&Target| target.point.is_some() && target.point == number;
    match targets.iter().find(is_it) {
        Some(&target) => Ok(Command::Aim(Some(target))),
        None => Err(Remark::Said("bring-up.no-point")),
    }
}
