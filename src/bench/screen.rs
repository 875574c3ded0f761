//! What the panel is being sent, and since when.

use super::roles::{PatternSource, Role};
use crate::link::{BenchResult, Pacer};
use crate::spec::pattern::Pattern;
use std::time::Duration;

pub struct Screen {
    pub source: Role<dyn PatternSource>,
    /// How long the panel gets after a change of pattern.
    settle: Duration,
    pacer: Pacer,
    shown: Option<Shown>,
}

#[derive(Clone, Copy)]
struct Shown {
    pattern: Pattern,
    since: Duration,
}

impl Screen {
    pub fn new(source: Role<dyn PatternSource>, settle: Duration, pacer: Pacer) -> Self {
        Self {
            source,
            settle,
            pacer,
            shown: None,
        }
    }

    /// Says why the source cannot show a pattern, and what to do.
    pub fn obstacle(&self, pattern: Pattern) -> Option<String> {
        let why = self.source.ask(|source| source.can_show(pattern)).err()?;
        Some(format!(
            "`{}` cannot show {pattern}: {why}",
            self.source.name
        ))
    }

    /// Does not wait for the panel to follow.
    pub fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        if self.shown.is_none_or(|shown| shown.pattern != pattern) {
            self.shown = None;
            self.source.with(|source| source.show(pattern))?;
            self.shown = Some(Shown {
                pattern,
                since: self.pacer.now(),
            });
        }
        Ok(())
    }

    pub fn await_settled(&self) -> BenchResult<()> {
        match self.settled_at() {
            Some(time) => self.pacer.wait_until(time),
            None => Ok(()),
        }
    }

    /// Gives the time by which the panel has followed the pattern, if that is known.
    pub fn settled_at(&self) -> Option<Duration> {
        self.shown.map(|shown| shown.since + self.settle)
    }

    pub fn pattern(&self) -> Option<Pattern> {
        self.shown.map(|shown| shown.pattern)
    }

    pub fn has_pattern(&self) -> bool {
        self.shown.is_some()
    }

    /// Has the next pattern sent, or asked for, even if it should be up already.
    pub fn forget(&mut self) {
        self.shown = None;
    }
}
