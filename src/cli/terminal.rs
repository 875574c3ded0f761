//! Standard input and output, for the commands that have no console.

use crate::base::error::excerpt;
use crate::base::names::printable;
use crate::bench::operator::{Answer, Operator, Prompt, await_answer};
use crate::factory::fixture::Awaited;
use crate::import::account::Account;
use crate::link::{BenchResult, Pacer};
use crate::spec::Model;
use crate::spec::visual::{Defect, Look, VisualRules};
use crate::station::{Event, Frontend};
use std::cell::{OnceCell, RefCell};
use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver};

/// Prints a line. A closed pipe, such as `head` leaves, is not an error.
pub fn say(text: impl Display) {
    writeln!(io::stdout(), "{}", safe(text.to_string().trim_end())).ok();
}

pub fn warn(text: impl Display) {
    writeln!(io::stderr(), "{}", safe(&text.to_string())).ok();
}

/// Says how a file was read. It goes to standard error, so that standard output holds only the result.
pub fn tell(account: &Account) {
    for line in account.lines() {
        warn(printable(&line));
    }
}

/// Whatever a record or a file held, no control character but a line feed or a tab reaches the terminal.
fn safe(text: &str) -> String {
    let line = |line: &str| {
        line.split('\t')
            .map(printable)
            .collect::<Vec<_>>()
            .join("\t")
    };
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// Gives `None` at the end of standard input.
pub fn read_line() -> io::Result<Option<String>> {
    const LONGEST: u64 = 4096;
    let mut line = String::new();
    match io::stdin().lock().take(LONGEST).read_line(&mut line)? as u64 {
        0 => Ok(None),
        LONGEST => Err(io::Error::other(format!(
            "standard input has a line of over {LONGEST} bytes"
        ))),
        _ => Ok(Some(line.trim_end_matches(['\r', '\n']).to_owned())),
    }
}

pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

/// Prompts on standard error, and takes a line of standard input as the answer.
struct Keyboard {
    lines: OnceCell<Receiver<String>>,
    /// The rules of the model that is being tested.
    visual: RefCell<Option<VisualRules>>,
    /// What was logged on each look, in case the inspector comes back to it.
    logged: RefCell<Vec<(Defect, Look)>>,
}

impl Keyboard {
    fn line(&self, question: impl Display, pacer: &Pacer) -> BenchResult<String> {
        let lines = self.lines.get_or_init(|| {
            let (sender, lines) = mpsc::sync_channel(64);
            std::thread::spawn(move || {
                while let Ok(Some(line)) = read_line()
                    && sender.send(line).is_ok()
                {}
            });
            lines
        });
        if io::stdin().is_terminal() {
            // A second press of Enter must not answer the next prompt.
            lines.try_iter().for_each(drop);
        }
        warn(question);
        await_answer(lines, pacer)
    }

    fn inspect(&self, look: Look, rules: &VisualRules, pacer: &Pacer) -> Answer {
        const QUESTION: &str = "Type one, as in `scratch 0.1x2 at 120,40`, or press Enter if there are no more. `back` shows the pattern before";
        let mut logged = self.logged.borrow_mut();
        loop {
            let of_look = logged.iter().filter(|(_, on)| *on == look);
            let defects = of_look.map(|(defect, _)| defect.clone()).collect();
            let typed = match self.line(format!("{}. {QUESTION}.", Prompt::Inspect(look)), pacer) {
                Ok(typed) => typed,
                Err(cause) => return Answer::CutShort { defects, cause },
            };
            match typed.trim().to_lowercase().as_str() {
                "" => return Answer::Defects(defects),
                "back" => return Answer::Back(defects),
                _ => match rules.parse(&typed) {
                    Ok(defect) => logged.push((defect, look)),
                    Err(fix) => warn(format!("Not logged: {fix}.")),
                },
            }
        }
    }
}

impl Operator for Keyboard {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        loop {
            match (prompt, &*self.visual.borrow()) {
                (&Prompt::Inspect(look), Some(rules)) => {
                    return Ok(self.inspect(look, rules, pacer));
                }
                _ if prompt.wants_yes_or_no() => {
                    if let Some(answer) = Answer::yes_or_no(&self.line(prompt, pacer)?) {
                        return Ok(answer);
                    }
                }
                _ if prompt.wants_text() => match Answer::text(&self.line(prompt, pacer)?) {
                    Some(text) => return Ok(text),
                    None => warn("Type or scan from 1 to 200 characters."),
                },
                _ if prompt.wants_figure() => {
                    match prompt.figure(&self.line(format!("{prompt}."), pacer)?) {
                        Some(number) => return Ok(number),
                        None if matches!(prompt, Prompt::Measure { .. }) => {
                            warn("That is not a number above 0.")
                        }
                        None => warn("That is not a valid value. Type digits and a decimal point."),
                    }
                }
                _ => {
                    return self
                        .line(format!("{prompt}, then press Enter."), pacer)
                        .map(|_| Answer::Done);
                }
            }
        }
    }
}

/// Gives the line for standard error, if the event has one.
pub fn event_text(event: &Event) -> Option<String> {
    Some(match event {
        Event::Notice(notice) => format!("warning: {notice}"),
        Event::Lot(Some(lot)) => format!(
            "lot {}: {} of {} tested, {}",
            excerpt(&lot.name),
            lot.sample.units.len(),
            lot.draw.len(),
            lot.decision()
        ),
        Event::Awaiting(Awaited::Lid) => "Close the fixture.".to_owned(),
        Event::Awaiting(Awaited::Start) => "Press start.".to_owned(),
        _ => return None,
    })
}

pub fn frontend(model: &Model) -> Frontend {
    let keyboard = Rc::new(Keyboard {
        lines: OnceCell::new(),
        visual: RefCell::new(model.visual.clone()),
        logged: RefCell::default(),
    });
    let operator = keyboard.clone();
    let tell = move |event: Event| {
        if let Some(text) = event_text(&event) {
            warn(text);
        }
        if let Event::Chosen(model, _) = event {
            keyboard.visual.replace(model.visual);
            keyboard.logged.take();
        }
    };
    Frontend {
        tell: Rc::new(tell),
        operator,
        confirms_simulated_prompts: false,
    }
}
