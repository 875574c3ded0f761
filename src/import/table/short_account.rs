//! A sheet's account, kept short however long the sheet is.

use super::Cell;
use crate::import::account::{Account, Basis, PassedOver, Topic, quoted};
use std::fmt::Display;

/// Every panel's JSON repeats the account, so it must not grow with the sheet.
const MOST_ENTRIES: usize = 100;
const MOST_WARNINGS: usize = 20;

#[derive(Default)]
pub struct ShortAccount {
    account: Account,
    unlisted: usize,
    unlisted_warnings: usize,
    is_silent: bool,
}

impl ShortAccount {
    /// Makes an account that keeps nothing, for a pass that repeats another.
    pub fn silent() -> Self {
        Self {
            is_silent: true,
            ..Self::default()
        }
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// Warns of a text once, with the first place that has it.
    pub fn warn(&mut self, what: String, place: impl Display, why: &str) {
        let warnings = &mut self.account.warnings;
        if warnings.iter().any(|known| known.starts_with(&what)) {
            return;
        }
        if warnings.len() < MOST_WARNINGS {
            warnings.push(format!("{what} ({place}) {why}"));
        } else {
            self.unlisted_warnings += 1;
        }
    }

    /// Records a fact with only the first place that states it, since every row may state it again.
    pub fn take_once(&mut self, topic: Topic, taken_as: &str, basis: impl FnOnce() -> Basis) {
        let mut used = self.account.used.iter();
        if !self.is_silent && !used.any(|entry| entry.topic == topic && entry.taken_as == taken_as)
        {
            self.take(topic, taken_as, basis());
        }
    }

    pub fn take(&mut self, topic: Topic, taken_as: impl Display, basis: Basis) {
        let used = &self.account.used;
        if !self.is_silent
            && used.iter().filter(|entry| entry.topic == topic).count() < MOST_ENTRIES / 4
        {
            self.account.take(topic, taken_as, basis);
        }
    }

    pub fn pass_over(&mut self, what: impl Display, why: impl Display) {
        if self.is_silent || self.account.passed_over.len() >= MOST_ENTRIES {
            self.unlisted += 1;
            return;
        }
        let entry = PassedOver {
            what: what.to_string(),
            why: why.to_string(),
        };
        if !self.account.passed_over.contains(&entry) {
            self.account.passed_over.push(entry);
        }
    }

    /// Names a row, or a cell, by its text and its place.
    pub fn pass_over_cell(&mut self, cell: Cell, why: impl Display) {
        self.pass_over(format_args!("{} ({})", quoted(cell.text), cell.at), why);
    }

    pub fn close(mut self) -> Account {
        if self.unlisted > 0 {
            let what = format!("{} more rows or columns", self.unlisted);
            self.account.pass_over(what, "too many to list");
        }
        if self.unlisted_warnings > 0 {
            let count = self.unlisted_warnings;
            let text = format!("{count} more texts need to be checked, and are not listed");
            self.account.warnings.push(text);
        }
        self.account
    }
}
