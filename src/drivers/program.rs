//! Patterns by way of another program, for a generator that has no driver here.

use crate::bench::roles::{Instrument, PatternSource};
use crate::link::BenchResult;
use crate::link::host::Launcher;
use crate::spec::pattern::Pattern;
use std::time::Duration;

pub const PLACEHOLDER: &str = "{pattern}";

pub struct Program {
    pub launcher: Box<dyn Launcher>,
    /// The program and its arguments.
    pub words: Vec<String>,
    pub timeout: Duration,
}

impl Instrument for Program {
    /// Showing a pattern is the only way to learn that the program works.
    fn connect(&mut self) -> BenchResult<String> {
        self.show(Pattern::Black).map(|()| self.words.join(" "))
    }

    /// Each call has its own exit status, and nothing lasts between them.
    fn confirm(&mut self) -> BenchResult<()> {
        Ok(())
    }
}

impl PatternSource for Program {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        let words: Vec<String> = self.words.iter().map(|word| word.replace(PLACEHOLDER, pattern.word())).collect();
        self.launcher.run(&words, self.timeout)
    }
}
