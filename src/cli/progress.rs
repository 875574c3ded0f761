<<<<<<< HEAD
//! A line that shows how far some long work has come.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// It is shown only on a terminal, once the work has taken a while. Dropping it clears the line.
pub struct Progress {
    next: Instant,
    is_shown: bool,
}

impl Progress {
    pub fn new() -> Self {
        Self {
            next: Instant::now() + Duration::from_millis(500),
            is_shown: false,
        }
    }

    pub fn show(&mut self, text: impl Display) {
        if Instant::now() >= self.next && io::stderr().is_terminal() {
            self.is_shown = write!(io::stderr(), "\r{text}\x1b[K").is_ok();
            self.next = Instant::now() + Duration::from_millis(100);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.is_shown {
            write!(io::stderr(), "\r\x1b[K").ok();
=======
//! One line on a terminal that shows how far long work has come.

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
        if !self.is_on_terminal || self.last_shown.elapsed() < INTERVAL {
            return;
        }
        let percent = 100 * done / total.max(1);
        let line = format!("{}: {done} of {total} ({percent} %)", self.what);
        write!(io::stderr(), "\r{line}").ok();
        self.width = line.len();
        self.last_shown = Instant::now();
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.width > 0 {
            write!(io::stderr(), "\r{}\r", " ".repeat(self.width)).ok();
>>>>>>> past
        }
    }
}
