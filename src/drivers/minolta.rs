//! What Minolta's meters have in common: a command, answered by `OKnn` and its fields, or by `ERnn`.

use crate::link::{BenchError, BenchResult, Port, garbled};
use crate::record::ErrorKind;
use std::time::Duration;

#[derive(Debug, PartialEq)]
pub enum Reply<'a> {
    /// A sum of warnings, and the fields after it.
    Ok(u8, &'a str),
    Error(u8),
}

pub fn parse(line: &str) -> BenchResult<Reply<'_>> {
    let parsed = || {
        let code = line.get(2..4)?.parse().ok()?;
        let rest = line.get(4..)?;
        match &line[..2] {
            "OK" if rest.is_empty() => Some(Reply::Ok(code, rest)),
            "OK" => Some(Reply::Ok(code, rest.strip_prefix(',')?)),
            "ER" => Some(Reply::Error(code)),
            _ => None,
        }
    };
    parsed().ok_or_else(|| garbled(line, "OK or ER and a code"))
}

pub fn refused(code: u8) -> BenchError {
    BenchError::new(
        ErrorKind::Refused,
        format!("answered ER{code:02}; see the meter's manual"),
    )
}

pub struct Dialogue {
    pub port: Port,
    /// The line end of a command. A reply ends in the last byte of it.
    pub ending: &'static str,
}

impl Dialogue {
    pub fn send(&mut self, command: &str) -> BenchResult<()> {
        send(&mut self.port, self.ending, command)
    }

    pub fn reply(&mut self, allowed: Duration) -> BenchResult<String> {
        reply(&mut self.port, self.ending, allowed)
    }

    /// Sends a command that is answered with no fields.
    pub fn set(&mut self, command: &str) -> BenchResult<()> {
        set(&mut self.port, self.ending, command)
    }

    pub fn fields(&mut self, query: &str) -> BenchResult<String> {
        self.send(query)?;
        self.await_fields(query)
    }

    /// Takes the answer to a command that has been sent.
    pub fn await_done(&mut self, command: &str) -> BenchResult<()> {
        await_done(&mut self.port, self.ending, command)
    }

    /// Takes the answer to a query that has been sent.
    pub fn await_fields(&mut self, query: &str) -> BenchResult<String> {
        let line = self.reply(BRIEF)?;
        match parse(&line)? {
            Reply::Ok(_, "") => Err(garbled(line, &format!("an answer to `{query}`"))),
            Reply::Ok(_, fields) => Ok(fields.to_owned()),
            Reply::Error(code) => Err(refused(code)),
        }
    }

    /// Opens the port and sends a first command.
    pub fn open(&mut self, greeting: &str) -> BenchResult<()> {
        self.port
            .open_in_step(|port| set(port, self.ending, greeting))
    }
}

const BRIEF: Duration = Duration::from_secs(3);

fn send(port: &mut Port, ending: &str, command: &str) -> BenchResult<()> {
    port.ask(format!("{command}{ending}").as_bytes())
}

fn reply(port: &mut Port, ending: &str, allowed: Duration) -> BenchResult<String> {
    port.line(
        ending.bytes().last().unwrap_or(b'\n'),
        &port.pacer.deadline(allowed),
    )
}

fn set(port: &mut Port, ending: &str, command: &str) -> BenchResult<()> {
    send(port, ending, command)?;
    await_done(port, ending, command)
}

fn await_done(port: &mut Port, ending: &str, command: &str) -> BenchResult<()> {
    let line = reply(port, ending, BRIEF)?;
    match parse(&line)? {
        Reply::Ok(_, "") => Ok(()),
        Reply::Ok(..) => Err(garbled(line, &format!("OK to `{command}`"))),
        Reply::Error(code) => Err(BenchError {
            detail: format!("answered ER{code:02} to `{command}`"),
            ..refused(code)
        }),
    }
}
