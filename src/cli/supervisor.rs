//! `pin`, and asking for one.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::terminal::{say, warn};
use crate::station::discipline::hash_pin;
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use std::io::{self, IsTerminal};

/// Never from the command line, where other users and the shell's history would see it.
pub fn read_pin() -> Result<String, Failure> {
    let pin = match std::env::var("PANELCHECK_PIN") {
        Ok(pin) => Ok(pin),
        Err(_) if io::stdin().is_terminal() => {
            warn("Supervisor's PIN:");
            let typed = crossterm::terminal::enable_raw_mode().and_then(|()| unseen_line());
            crossterm::terminal::disable_raw_mode().and(typed)
        }
        Err(_) => io::stdin().lines().next().unwrap_or(Ok(String::new())),
    };
    pin.map(|pin| pin.trim().to_owned()).map_err(|error| Failure::usage(format!("no PIN was given ({error})")))
}

fn unseen_line() -> io::Result<String> {
    let mut line = String::new();
    loop {
        let Event::Key(key) = event::read()? else { continue };
        match key.code {
            _ if key.kind != KeyEventKind::Press => {}
            KeyCode::Enter => return Ok(line),
            KeyCode::Backspace => drop(line.pop()),
            KeyCode::Char(character) if !key.modifiers.contains(KeyModifiers::CONTROL) => line.push(character),
            _ => return Err(io::ErrorKind::Interrupted.into()),
        }
    }
}

pub fn pin(common: &Common) -> Done {
    let pin = Some(read_pin()?)
        .filter(|pin| pin.chars().count() >= 4)
        .ok_or(Failure::usage("a PIN needs 4 characters or more"))?;
    let hash = hash_pin(&pin).map_err(Failure::station)?;
    say(if common.json { serde_json::json!({"hash": hash}).to_string() } else { hash });
    DONE
}
