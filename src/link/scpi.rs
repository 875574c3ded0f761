//! SCPI over any transport that carries whole messages.

use super::{BenchError, BenchResult, Deadline, Pacer, garbled};
use crate::base::clock::ms;
use crate::base::error::excerpt;
use crate::record::ErrorKind;
use std::ops::Range;
use std::time::Duration;

pub const LARGEST_REPLY: usize = 4 << 20;
/// This is short enough that a power-down gets past a dead supply before that supply's watchdog runs out.
const REPLY_TIMEOUT: Duration = ms(1000);
const BLOCK_TIMEOUT: Duration = ms(4000);

pub trait Messages {
    /// Opens afresh, such that no reply to an earlier message can arrive any more.
    fn open(&mut self) -> BenchResult<()>;
    /// Opens afresh after an exchange that failed.
    fn recover(&mut self) -> BenchResult<()> {
        self.open()
    }

    fn send(&mut self, message: &[u8]) -> BenchResult<()>;
    fn receive(&mut self, deadline: &Deadline) -> BenchResult<Vec<u8>>;
}

/// Gives where the data of a definite-length block lie: after `#`, a digit d, and d digits of length.
pub fn block_bounds(reply: &[u8]) -> Option<Range<usize>> {
    let digits = char::from(*reply.strip_prefix(b"#")?.first()?).to_digit(10)? as usize;
    let length: usize = std::str::from_utf8(reply.get(2..2 + digits)?)
        .ok()?
        .parse()
        .ok()?;
    Some(2 + digits..2 + digits + length)
}

/// Parses a real number. SCPI's stand-ins for infinity and not-a-number are 9.9E37 and 9.91E37.
pub fn parse_number(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && !crate::base::number::is_overflow(*value))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum LinkState {
    Closed,
    InStep,
    /// A late reply may still be on its way.
    Failed,
}

/// The ways in which an instrument departs from IEEE 488.2.
#[derive(Debug, Clone)]
pub struct Dialect {
    pub has_clear: bool,
    pub line_end: String,
    pub pause: Duration,
}

pub struct Scpi {
    pub dialect: Dialect,
    link: Box<dyn Messages>,
    pub pacer: Pacer,
    /// Unless it is in step, the next message opens the link afresh.
    state: LinkState,
    last_sent: Duration,
}

impl Scpi {
    pub fn new(link: Box<dyn Messages>, pacer: Pacer) -> Self {
        Self {
            dialect: Dialect {
                has_clear: true,
                line_end: "\n".to_owned(),
                pause: Duration::ZERO,
            },
            link,
            pacer,
            state: LinkState::Closed,
            last_sent: Duration::ZERO,
        }
    }

    /// Opens afresh, empties the error queue and gives the reply to `*IDN?`.
    pub fn connect(&mut self) -> BenchResult<String> {
        if self.state == LinkState::InStep {
            self.state = LinkState::Closed;
        }
        self.identity()
    }

    /// This is lenient, since an identity can be set by its owner and has been seen to hold stray bytes.
    pub fn identity(&mut self) -> BenchResult<String> {
        self.ask("*IDN?", REPLY_TIMEOUT, |reply| {
            let text = String::from_utf8_lossy(reply).replace(char::is_control, "");
            if text.matches(',').count() < 3 {
                return None;
            }
            Some(text)
        })
    }

    pub fn idle_for(&self) -> Duration {
        self.pacer.now() - self.last_sent
    }

    /// Sends with no check; a later `check` covers it.
    pub fn write(&mut self, message: &str) -> BenchResult<()> {
        if self.state != LinkState::InStep {
            match self.state {
                LinkState::Failed => self.link.recover()?,
                _ => self.link.open()?,
            }
            self.state = LinkState::Failed;
            // An interrupted query leaves an error behind, which is not the next command's.
            if self.dialect.has_clear {
                self.send("*CLS")?;
            }
        }
        self.state = LinkState::Failed;
        self.send(message)?;
        self.state = LinkState::InStep;
        self.last_sent = self.pacer.now();
        Ok(())
    }

    fn send(&mut self, message: &str) -> BenchResult<()> {
        self.link
            .send(format!("{message}{}", self.dialect.line_end).as_bytes())?;
        self.pacer.pause(self.dialect.pause);
        Ok(())
    }

    pub fn command(&mut self, message: &str) -> BenchResult<()> {
        self.write(message)?;
        self.check(message)
    }

    pub fn check(&mut self, sent: &str) -> BenchResult<()> {
        let parse = |text: &str| {
            Some((
                text.split_once(',')?.0.trim().parse::<i32>().ok()?,
                text.to_owned(),
            ))
        };
        match self.query(":SYST:ERR?", parse)? {
            (0, _) => Ok(()),
            (_, error) => {
                self.write("*CLS")?;
                Err(BenchError::new(
                    ErrorKind::Refused,
                    format!("refused `{sent}`: {}", excerpt(&error)),
                ))
            }
        }
    }

    pub fn query<T>(
        &mut self,
        query: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> BenchResult<T> {
        self.query_slowly(query, REPLY_TIMEOUT, parse)
    }

    pub fn query_slowly<T>(
        &mut self,
        query: &str,
        allowed: Duration,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> BenchResult<T> {
        self.ask(query, allowed, |reply| {
            parse(std::str::from_utf8(reply).ok()?.trim())
        })
    }

    pub fn number(&mut self, query: &str) -> BenchResult<f64> {
        self.query(query, parse_number)
    }

    pub fn integer(&mut self, query: &str) -> BenchResult<u32> {
        self.query(query, |text| text.parse().ok())
    }

    /// Waits for operations that finish in the background. A Rigol answers 0 until then, where others hold their answer.
    pub fn await_complete(&mut self, allowed: Duration) -> BenchResult<()> {
        let parse = |reply: &[u8]| match reply.trim_ascii() {
            b"1" | b"+1" => Some(true),
            b"0" | b"+0" => Some(false),
            _ => None,
        };
        let pacer = self.pacer.clone();
        pacer.poll(allowed, ms(50), "end to its work", || {
            self.ask("*OPC?", allowed, parse)
        })
    }

    pub fn block(&mut self, query: &str) -> BenchResult<Vec<u8>> {
        self.ask(query, BLOCK_TIMEOUT, |reply| {
            Some(reply.get(block_bounds(reply)?)?.to_vec())
        })
    }

    /// Fetches a block twice. One corrupt sample in a current would be taken for its peak.
    pub fn verified_block(&mut self, query: &str) -> BenchResult<Vec<u8>> {
        let block = self.block(query)?;
        if block == self.block(query)? {
            Ok(block)
        } else {
            Err(BenchError::new(
                ErrorKind::Garbled,
                "sent the same capture differently twice",
            ))
        }
    }

    fn ask<T>(
        &mut self,
        query: &str,
        allowed: Duration,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> BenchResult<T> {
        self.write(query)?;
        self.state = LinkState::Failed;
        let asked = |error: BenchError| BenchError {
            detail: format!("{} (asked `{query}`)", error.detail),
            ..error
        };
        let reply = self
            .link
            .receive(&self.pacer.deadline(allowed))
            .map_err(asked)?;
        let value =
            parse(&reply).ok_or_else(|| garbled(&reply, &format!("an answer to `{query}`")))?;
        self.state = LinkState::InStep;
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_header_may_have_any_width() {
        assert_eq!(block_bounds(b"#15hello"), Some(3..8));
        assert_eq!(block_bounds(b"#9000120000"), Some(11..120_011));
        assert_eq!(
            [
                block_bounds(b"#"),
                block_bounds(b"#0"),
                block_bounds(b"#41"),
                block_bounds(b"15")
            ],
            [None, None, None, None]
        );
    }

    #[test]
    fn over_range_stand_ins_are_not_numbers() {
        assert_eq!(parse_number("+1.024000E-05"), Some(10.24e-6));
        for text in ["9.9E37", "-9.9E37", "9.91E37", "NaN", "inf", ""] {
            assert_eq!(parse_number(text), None);
        }
    }
}
