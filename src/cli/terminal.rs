//! Standard input and output, for the commands that have no console.

use crate::bench::operator::{Operator, Prompt, await_answer};
use crate::link::{BenchResult, Pacer};
use crate::station::{Event, Face};
use std::cell::OnceCell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver};

/// Prints a line. A reader that has gone, as `head` does, is no reason to fail.
pub fn say(text: impl Display) {
    writeln!(io::stdout(), "{}", text.to_string().trim_end()).ok();
}

pub fn warn(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

/// Prompts on standard error, and takes a line of standard input as the answer.
#[derive(Default)]
struct Keyboard(OnceCell<Receiver<String>>);

impl Keyboard {
    fn lines(&self) -> &Receiver<String> {
        self.0.get_or_init(|| {
            let (sender, lines) = mpsc::channel();
            std::thread::spawn(move || {
                io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
            });
            lines
        })
    }
}

impl Operator for Keyboard {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<()> {
        if io::stdin().is_terminal() {
            // A second press of Enter must not answer the next prompt.
            self.lines().try_iter().for_each(drop);
        }
        warn(format!("{prompt}, then press Enter."));
        await_answer(self.lines(), pacer).map(drop)
    }
}

pub fn face() -> Face {
    let tell = |event| {
        if let Event::Warning(warning) = event {
            warn(format!("warning: {warning}"));
        }
    };
    Face { tell: Rc::new(tell), operator: Rc::new(Keyboard::default()), confirms_simulated_prompts: false }
}
