//! What the console shows of the engineer's mode: its menus, and its table of figures.

use crate::bench::operator::{Answer, Prompt};
use crate::session::Reply;
use crate::spec::pattern::Pattern;
use crate::station::bring_up::{Choices, Command, Figure, Purpose, Status};
use crossterm::event::KeyCode;
use std::sync::mpsc::Sender;

/// The table scrolls by this many figures.
const SCROLL: usize = 2;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub enum Menu {
    #[default]
    Main,
    Patterns,
    Places,
    Steps,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Item {
    Open(Menu),
    Give(Command),
}

#[derive(Default)]
pub struct Table {
    /// Live readings have no step.
    pub step: Option<&'static str>,
    pub figures: Vec<Figure>,
    pub first: usize,
}

#[derive(Default)]
pub struct BringUp {
    pub choices: Choices,
    /// This is `None` until the station has let the engineer in.
    pub status: Option<Status>,
    /// The station is carrying this out, and is given no other command meanwhile.
    pub pending: Option<Command>,
    pub prompt: Option<(Prompt, Sender<Reply>)>,
    pub table: Table,
    pub menu: Menu,
    pub row: usize,
}

impl BringUp {
    pub fn items(&self) -> Vec<Item> {
        let commands: Vec<Command> = match self.menu {
            Menu::Main => return self.main_items(),
            Menu::Patterns => Pattern::NAMED.map(Command::Show).into(),
            Menu::Places => {
                let targets = self.choices.targets.iter().copied().map(Some);
                targets.chain([None]).map(Command::Aim).collect()
            }
            Menu::Steps => {
                let steps = self.choices.steps.iter().copied().map(Purpose::Step);
                steps.map(Command::Power).collect()
            }
        };
        commands.into_iter().map(Item::Give).collect()
    }

    fn main_items(&self) -> Vec<Item> {
        let mut items = vec![
            Item::Give(Command::Power(Purpose::Watch)),
            Item::Give(Command::PowerDown),
            Item::Open(Menu::Patterns),
        ];
        if !self.choices.targets.is_empty() {
            items.push(Item::Open(Menu::Places));
        }
        if !self.choices.steps.is_empty() {
            items.push(Item::Open(Menu::Steps));
        }
        items.push(Item::Give(Command::Leave));
        if self.status.is_some_and(|status| status.held_back.is_some()) {
            items.push(Item::Give(Command::SkipIdentity));
        }
        items
    }

    /// Says whether the station may switch the panel at any moment.
    pub fn is_busy(&self) -> bool {
        self.status.is_none() || self.pending.is_some()
    }

    pub fn asked(&self) -> Option<&Prompt> {
        self.prompt.as_ref().map(|(prompt, _)| prompt)
    }

    /// Gives the key of the label for the line at the bottom, if anything can be typed there.
    pub fn entry_label(&self) -> Option<&'static str> {
        match (self.asked(), self.menu) {
            (Some(prompt), _) if prompt.wants_figure() => Some("entry.figure"),
            (None, Menu::Patterns) => Some("entry.pattern"),
            (None, Menu::Places) => Some("entry.point"),
            _ => None,
        }
    }

    pub fn answer(&mut self, answer: Answer) {
        if let Some((_, reply)) = self.prompt.take() {
            reply.send(Reply::Answer(answer)).ok();
        }
    }

    pub fn close_menu(&mut self) {
        let opened = Item::Open(std::mem::take(&mut self.menu));
        if let Some(row) = self.items().iter().position(|&item| item == opened) {
            self.row = row;
        }
    }

    pub fn navigate(&mut self, key: KeyCode) {
        let count = self.items().len().max(1);
        let table = &mut self.table;
        match key {
            KeyCode::Down => self.row = (self.row + 1) % count,
            KeyCode::Up => self.row = (self.row + count - 1) % count,
            KeyCode::Right | KeyCode::PageDown if table.first + SCROLL < table.figures.len() => {
                table.first += SCROLL
            }
            KeyCode::Left | KeyCode::PageUp => table.first = table.first.saturating_sub(SCROLL),
            _ => {}
        }
    }
}
