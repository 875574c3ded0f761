//! The `pin` command, and asking for the name or the PIN that signs a decision.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::terminal::{read_line, say, warn};
use crate::base::names;
use crate::rules::signing::{Authority, Credentials, required_name};
use crate::station::supervisors::{SHORTEST_PIN, hash_pin};
use crate::station::{Notice, operator_name};
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use std::io::{self, IsTerminal};

/// Reads a PIN. It is never taken from the command line, where other users and the shell's history would see it.
pub fn read_pin() -> Result<String, Failure> {
    let pin = match std::env::var("PANELCHECK_PIN") {
        Ok(pin) => Ok(pin),
        Err(_) if io::stdin().is_terminal() => {
            warn("Supervisor's PIN:");
            let typed = crossterm::terminal::enable_raw_mode().and_then(|()| read_hidden_line());
            crossterm::terminal::disable_raw_mode().and(typed)
        }
        Err(_) => read_line().map(Option::unwrap_or_default),
    };
    pin.map(|pin| pin.trim().to_owned())
        .map_err(|error| Failure::usage(format!("no PIN was given ({error})")))
}

fn read_hidden_line() -> io::Result<String> {
    let mut line = String::new();
    loop {
        let Event::Key(key) = event::read()? else {
            continue;
        };
        match key.code {
            _ if key.kind != KeyEventKind::Press => {}
            KeyCode::Enter => return Ok(line),
            KeyCode::Backspace => drop(line.pop()),
            KeyCode::Char(character) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                line.push(character)
            }
            _ => return Err(io::ErrorKind::Interrupted.into()),
        }
    }
}

pub fn pin(common: &Common) -> Done {
    let pin = read_pin()?;
    if pin.chars().count() < SHORTEST_PIN {
        return Err(Failure::usage(format!(
            "a PIN needs {SHORTEST_PIN} characters or more"
        )));
    }
    if names::name("the PIN", &pin).is_err() {
        return Err(Failure::usage(
            "a PIN must be something that can be typed: 200 characters at the most, on one line",
        ));
    }
    let hash = hash_pin(&pin).map_err(Failure::station)?;
    say(if common.json {
        serde_json::json!({"hash": hash}).to_string()
    } else {
        hash
    });
    DONE
}

/// Who adds something to the records.
#[derive(clap::Args)]
pub struct Signer {
    /// The person who does this, for the record
    #[arg(long)]
    pub operator: Option<String>,
}

impl Signer {
    pub fn name_if_given(&self) -> Result<Option<String>, Failure> {
        Ok(operator_name(self.operator.as_deref(), None)?)
    }

    pub fn name(&self) -> Result<String, Failure> {
        Ok(required_name(self.operator.as_deref())?)
    }

    /// Asks for a PIN only if the authority needs one.
    pub fn credentials(&self, authority: &Authority) -> Result<Credentials<'_>, Failure> {
        Ok(Credentials {
            name: self.operator.as_deref(),
            pin: if authority.needs_pin() {
                read_pin()?
            } else {
                String::new()
            },
            tell_wait: &|wait| {
                warn(Notice::PinWait {
                    seconds: wait.as_secs(),
                })
            },
        })
    }
}
