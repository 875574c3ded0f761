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
        }
    }
}
