//! What each key and each scan does. Apart from `?`, the inspector's keys and a question's y or n, no character is ever a shortcut.

use super::app::{App, Asking, ModelChoice, OverrideRequest, Page, Remark};
use super::keys::Input;
use super::launch::samples;
use super::message::Order;
use super::picture::Picture;
use super::words::Words;
use crate::base::error::excerpt;
use crate::base::hash::random;
use crate::bench::operator::{Answer, Prompt};
use crate::factory::plc::LabelSource;
use crate::link::StopSignal;
use crate::spec::{BUILT_IN, Model};
use crate::station::discipline::Language;
use crate::station::{Gate, Notice, is_panel_label, plans};
use crossterm::event::KeyCode;

/// Enough for a Data Matrix with all its fields.
const LONGEST_ENTRY: usize = 1000;

impl App {
    pub(super) fn take(&mut self, input: Input) {
        match input {
            Input::Quit | Input::Key(KeyCode::F(10)) => self.leave("the operator"),
            Input::Key(KeyCode::F(2)) => {
                self.words = Words(Language::ALL[(self.words.0 as usize + 1) % Language::ALL.len()])
            }
            Input::Key(KeyCode::F(1)) => self.turn_to(Page::Help),
            Input::Key(KeyCode::Char('?')) if self.typed.is_empty() => self.turn_to(Page::Help),
            // Nothing acts on a prompt that the list of keys is hiding. With no prompt, Esc still stops the bench.
            Input::Key(key)
                if self.page == Page::Help
                    && self
                        .live
                        .as_ref()
                        .is_some_and(|live| key != KeyCode::Esc || live.prompt.is_some()) =>
            {
                self.page = Page::Main
            }
            input if self.live.is_some() => self.while_testing(input),
            Input::Key(key) => self.press(key),
            Input::Text(text) => {
                // The first entry ends a burst, so that a line feed after it, or a second scan, starts nothing.
                let mut entries = text.split_inclusive('\n');
                while let Some(entry) = entries.next() {
                    self.type_in(entry.trim_end_matches('\n'));
                    if entry.ends_with('\n') && !self.typed.is_empty() {
                        self.submit();
                        for rest in entries.by_ref().filter(|rest| !rest.trim().is_empty()) {
                            self.ignore(rest);
                        }
                    }
                }
            }
        }
    }

    pub(super) fn ignore(&mut self, scan: &str) {
        // The panel that is put in next may be the one that was scanned last.
        if let Some(live) = self.live.as_ref().filter(|live| live.awaits_fixture()) {
            live.stop.raise("another scan");
        }
        self.remark(Remark::Ignored(excerpt(scan.trim())));
    }

    fn turn_to(&mut self, page: Page) {
        self.page = if self.page == page { Page::Main } else { page };
    }

    fn type_in(&mut self, text: &str) {
        self.typed.extend(
            text.chars()
                .take(LONGEST_ENTRY.saturating_sub(self.typed.len())),
        );
    }

    /// Nothing here can change which unit is being tested.
    fn while_testing(&mut self, input: Input) {
        let (Some(live), Some(model)) = (&mut self.live, &self.launch.model) else {
            return;
        };
        let wants_figure = live.wants_figure();
        match (live.prompt.as_ref().map(|(prompt, _)| prompt), input) {
            // With a defect half entered, Esc drops only that.
            (Some(Prompt::Inspect(_)), Input::Key(KeyCode::Esc))
                if live.inspection.draft.is_some() =>
            {
                live.inspect(KeyCode::Esc, model)
            }
            (_, Input::Key(KeyCode::Esc)) => {
                live.stop.raise(crate::record::StopCause::Operator);
                self.page = Page::Main;
            }
            (Some(Prompt::Inspect(_)), Input::Key(key)) => live.inspect(key, model),
            (Some(Prompt::Inspect(_)), Input::Text(text))
                if text == "\n" && live.inspection.draft.is_some() =>
            {
                live.inspect(KeyCode::Enter, model);
            }
            (_, Input::Key(KeyCode::Backspace)) if wants_figure => {
                self.typed.pop();
            }
            (_, Input::Key(KeyCode::Char(character))) if wants_figure => {
                self.type_in(&character.to_string())
            }
            (_, Input::Key(KeyCode::Enter)) if wants_figure => self.give_figure(),
            // A caliper or a scale may type its reading, as a scanner does.
            (_, Input::Text(text)) if wants_figure => {
                self.type_in(text.trim());
                if text.ends_with('\n') && !self.typed.is_empty() {
                    self.give_figure();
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

    fn give_figure(&mut self) {
        let typed = std::mem::take(&mut self.typed);
        let simulated =
            (typed.is_empty() && self.launch.file.has_simulator()).then_some(Answer::Done);
        let Some(live) = &mut self.live else {
            return;
        };
        let Some((prompt, _)) = &live.prompt else {
            return;
        };
        match prompt.figure(&typed).or(simulated) {
            Some(answer) => live.answer(answer),
            None if matches!(prompt, Prompt::Measure { .. }) => {
                self.remark(Remark::Said("not-a-number"))
            }
            None => self.remark(Remark::Said("not-a-figure")),
        }
    }

    fn press(&mut self, key: KeyCode) {
        let at_rest = matches!(self.asking, Asking::Scan | Asking::Serial | Asking::Lot);
        match (key, self.page) {
            (KeyCode::Char(character), _) => self.type_in(&character.to_string()),
            (KeyCode::Backspace, _) => drop(self.typed.pop()),
            (KeyCode::Enter, Page::History) if self.typed.is_empty() => {
                self.opened = self.past.get(self.row).cloned();
                self.open_pictures();
            }
            (KeyCode::Enter, Page::Help | Page::Shift | Page::Picture(_))
                if self.typed.is_empty() =>
            {
                self.page = Page::Main
            }
            (KeyCode::Enter, _) => self.submit(),
            (KeyCode::Esc, Page::Picture(_)) if self.asking == Asking::Serial => {
                self.page = Page::History;
                self.row = 0;
            }
            (KeyCode::Esc, _) => {
                let change = self.locks.iter().find_map(|gate| {
                    if let Gate::ModelChange { from, .. } = gate {
                        Some(from)
                    } else {
                        None
                    }
                });
                if let Some(model) = change
                    .and_then(|from| self.model_before.take().or_else(|| Model::find(from).ok()))
                {
                    self.launch.model = Some(model);
                    self.open();
                }
                self.override_request = OverrideRequest::default();
                self.remarks.clear();
                self.rest();
            }
            (KeyCode::Up | KeyCode::Down, _) => self.scroll(key == KeyCode::Down),
            (KeyCode::Left | KeyCode::Right, Page::Picture(number)) => {
                let count = self
                    .opened
                    .as_ref()
                    .map_or(1, |shown| Picture::of(&shown.run).len());
                self.page = Page::Picture(
                    (number + if key == KeyCode::Right { 1 } else { count - 1 }) % count,
                );
                self.row = 0;
            }
            (KeyCode::Left | KeyCode::Right, Page::Main) if self.asking == Asking::Scan => {
                self.opened = self.verdict.clone();
                self.open_pictures();
            }
            (KeyCode::F(3), page) if at_rest => {
                self.rest();
                self.page = if page == Page::Shift {
                    Page::Main
                } else {
                    Page::Shift
                };
            }
            (KeyCode::F(4), _) if at_rest => {
                self.ask(Asking::Serial);
                self.page = Page::History;
                self.past = Vec::new();
                self.orders.extend(
                    self.verdict
                        .as_ref()
                        .map(|shown| Order::LookUp(shown.run.header.serial.clone())),
                );
            }
            (KeyCode::F(5), _) if at_rest => {
                self.ask(Asking::Model);
                let in_use = self.launch.model.as_ref().map(ModelChoice::of);
                self.row = self
                    .model_choices()
                    .into_iter()
                    .position(|choice| Some(choice) == in_use)
                    .unwrap_or(0);
            }
            (KeyCode::F(6), _) if at_rest => self.ask(Asking::Lot),
            (KeyCode::F(8), _) if at_rest => {
                self.ask(Asking::Plan);
                let names = plans::names(&self.launch.file);
                self.row = names
                    .iter()
                    .position(|name| name.eq_ignore_ascii_case(&self.launch.plan))
                    .unwrap_or(0);
            }
            (KeyCode::F(7), _) => {
                self.launch.badge = None;
                self.verdict = None;
                self.override_request = OverrideRequest::default();
                self.orders.push(Order::SignOut);
                self.ask(Asking::Badge);
            }
            _ => {}
        }
    }

    /// Begins with the picture of whatever failed.
    fn open_pictures(&mut self) {
        if let Some(shown) = &self.opened {
            let shows_failure = |picture: &Picture| {
                shown
                    .run
                    .culprits()
                    .next()
                    .is_some_and(|each| picture.shows(each.name()))
            };
            self.page = Page::Picture(
                Picture::of(&shown.run)
                    .iter()
                    .position(shows_failure)
                    .unwrap_or(0),
            );
            self.row = 0;
        }
    }

    fn scroll(&mut self, down: bool) {
        let (index, count) = match (self.page, &self.asking) {
            (Page::Picture(_), _) => (
                &mut self.row,
                self.opened
                    .as_ref()
                    .map_or(1, |shown| shown.run.measurements().count()),
            ),
            (Page::History, _) => (&mut self.row, self.past.len()),
            (_, Asking::Model) => (&mut self.row, self.files.len() + BUILT_IN.len()),
            (_, Asking::Plan) => (&mut self.row, plans::names(&self.launch.file).len()),
            _ => (&mut self.sample, samples().len()),
        };
        *index = (*index + if down { 1 } else { count.max(1) - 1 }) % count.max(1);
    }

    fn submit(&mut self) {
        let typed = std::mem::take(&mut self.typed).trim().to_owned();
        let warned = std::mem::take(&mut self.remarks).contains(&Remark::Said("looks-like-panel"));
        let rules = &self.launch.file.discipline;
        match self.asking.clone() {
            Asking::Scan if !rules.operators.is_empty() && rules.operator(&typed).is_some() => {
                self.remark(Remark::Said("is-badge"))
            }
            Asking::Scan => self.scan(typed),
            Asking::Badge if rules.operators.is_empty() && self.is_label(&typed) => {
                self.remark(Remark::Said("is-label"))
            }
            Asking::Lot if !warned && self.is_label(&typed) => {
                self.remark(Remark::Said("looks-like-panel"))
            }
            Asking::Badge if !rules.operators.is_empty() && rules.operator(&typed).is_none() => {
                self.remark(Remark::Said("unknown-badge"))
            }
            Asking::Badge => {
                self.launch.badge = Some(typed).filter(|badge| !badge.is_empty());
                self.orders.push(Order::SignIn);
                self.rest();
            }
            Asking::Model => self.choose_model(&typed),
            Asking::Plan => self.choose_plan(&typed),
            Asking::Lot => {
                self.launch.lot = (!typed.is_empty()).then_some(typed);
                self.lot = None;
                self.orders.push(Order::Lot(self.launch.lot.clone()));
                self.rest();
            }
            Asking::Serial => {
                self.page = Page::History;
                self.orders.push(Order::LookUp(typed));
            }
            // With no supervisor there is no PIN to wait for, and this is the next scan.
            Asking::Pin if rules.supervisors.is_empty() || self.is_label(&typed) => {
                self.rest();
                self.scan(typed);
            }
            Asking::Pin if typed.is_empty() => {}
            // Only the station checks a PIN, since it records and slows wrong ones.
            Asking::Pin => {
                self.orders.push(Order::CheckPin(typed.clone()));
                self.ask(Asking::Checking(typed));
            }
            Asking::Checking(_) => {}
            Asking::Reason { .. } if self.is_label(&typed) => self.ignore(&typed),
            Asking::Reason { pin, .. } if typed.is_empty() || typed == pin => {}
            Asking::Reason { supervisor, .. } => {
                self.orders.push(Order::Permit {
                    gates: self.override_request.gates.clone(),
                    supervisor,
                    reason: typed,
                });
                self.rest();
            }
        }
    }

    /// What was typed, or else the line chosen in the list.
    fn choose_model(&mut self, typed: &str) {
        let choices = self.model_choices();
        let wanted = if typed.is_empty() {
            choices[self.row % choices.len()].name_or_path()
        } else {
            typed
        };
        match Model::find(wanted) {
            Ok(model) => {
                self.model_before = self.launch.model.replace(model);
                self.open();
                self.rest();
            }
            Err(error) if std::path::Path::new(wanted).is_file() => {
                self.remark(Remark::Notice(Notice::Other(error.to_string())))
            }
            Err(_) => self.remark(Remark::Said("unknown-model")),
        }
    }

    /// Where a change of model takes a supervisor, so does this.
    fn choose_plan(&mut self, typed: &str) {
        let names = plans::names(&self.launch.file);
        let from = self.launch.plan.to_lowercase();
        let to = if typed.is_empty() {
            names[self.row % names.len()].clone()
        } else {
            typed.to_lowercase()
        };
        if !names.contains(&to) {
            return self.remark(Remark::Said("unknown-plan"));
        }
        self.rest();
        if to == from {
            return;
        }
        if self.launch.file.discipline.supervisors.is_empty() {
            return self.change_plan(to);
        }
        self.override_request = OverrideRequest {
            gates: vec![Gate::PlanChange { from, to }],
            job: None,
        };
        self.ask(Asking::Pin);
    }

    fn is_label(&self, text: &str) -> bool {
        is_panel_label(text, self.launch.model.as_ref())
    }

    fn scan(&mut self, mut scanned: String) {
        let (Some(model), launch) = (&self.launch.model, &self.launch) else {
            return;
        };
        if scanned.is_empty() && launch.demo {
            scanned = model.label.sample((random() % 100_000) as u32);
        }
        match model.label.decode(&scanned) {
            _ if scanned.is_empty() => {}
            // The last verdict goes, or it would seem to be this panel's.
            Err(bad) => {
                self.verdict = None;
                self.page = Page::Main;
                self.orders.push(Order::RefuseLabel);
                self.remark(Remark::Label(excerpt(&scanned), bad));
            }
            Ok(label) => match launch.file.factory().plc.map(|plc| plc.label_from) {
                None => self.start(self.job(label), StopSignal::default()),
                Some(LabelSource::Scanner) => self.orders.push(Order::Label(scanned)),
                Some(LabelSource::Plc) => self.remark(Remark::Said("plc-starts")),
            },
        }
    }
}
