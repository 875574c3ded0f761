//! One line on a terminal that shows how far long work has come.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// Work that ends sooner than this shows nothing.
const INTERVAL: Duration = Duration::from_millis(250);

/// The line is on standard error, and is cleared when this is dropped.
pub struct ProgressLine {
    what: &'static str,
    is_on_terminal: bool,
    last_shown: Instant,
    width: usize,
}

impl ProgressLine {
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            is_on_terminal: io::stderr().is_terminal(),
            last_shown: Instant::now(),
            width: 0,
        }
    }

    pub fn show(&mut self, done: u64, total: u64) {
        let percent = 100 * done / total.max(1);
        self.say(format_args!("{done} of {total} ({percent} %)"));
    }

    pub fn say(&mut self, state: impl Display) {
        if !self.is_on_terminal || self.last_shown.elapsed() < INTERVAL {
            return;
        }
        let line = format!("{}: {state}", self.what);
        self.width = self.width.max(line.len());
        write!(io::stderr(), "\r{line:0$}", self.width).ok();
        self.last_shown = Instant::now();
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.width > 0 {
            write!(io::stderr(), "\r{}\r", " ".repeat(self.width)).ok();
        }
    }
}
