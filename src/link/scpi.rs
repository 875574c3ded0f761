//! SCPI over any transport that carries whole messages.

use super::{BenchError, BenchResult, Deadline, Pacer, garbled};
use crate::base::clock::ms;
use crate::base::error::excerpt;
use crate::record::Trouble;
use std::ops::Range;
use std::time::Duration;

pub const LARGEST_REPLY: usize = 4 << 20;
/// Short enough that a power-down gets past a dead supply before that supply's watchdog runs out.
const REPLY_TIMEOUT: Duration = ms(1000);
const BLOCK_TIMEOUT: Duration = ms(4000);

pub trait Messages {
    /// Opens afresh, such that no reply to an earlier message can arrive any more.
    fn open(&mut self) -> BenchResult<()>;
    fn send(&mut self, message: &[u8]) -> BenchResult<()>;
    fn receive(&mut self, deadline: &Deadline) -> BenchResult<Vec<u8>>;
}

/// Where the data of a definite-length block lie: after `#`, a digit d, and d digits of length.
pub fn block_bounds(reply: &[u8]) -> Option<Range<usize>> {
    let digits = char::from(*reply.strip_prefix(b"#")?.first()?).to_digit(10)? as usize;
    let length: usize = std::str::from_utf8(reply.get(2..2 + digits)?).ok()?.parse().ok()?;
    Some(2 + digits..2 + digits + length)
}

/// A real number. SCPI's stand-ins for infinity and not-a-number are 9.9E37 and 9.91E37.
pub fn parse_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite() && !crate::base::number::is_overflow(*value))
}

pub struct Scpi {
    link: Box<dyn Messages>,
    pub pacer: Pacer,
    /// False after any failure, when a late reply may still be on its way. The next message opens the link afresh.
    in_step: bool,
    last_sent: Duration,
}

impl Scpi {
    pub fn new(link: Box<dyn Messages>, pacer: Pacer) -> Self {
        Self { link, pacer, in_step: false, last_sent: Duration::ZERO }
    }

    /// Opens afresh, empties the error queue and gives the reply to `*IDN?`.
    pub fn connect(&mut self) -> BenchResult<String> {
        self.in_step = false;
        self.identity()
    }

    /// Lenient, since an identity can be set by its owner and has been seen to hold stray bytes.
    pub fn identity(&mut self) -> BenchResult<String> {
        self.ask("*IDN?", REPLY_TIMEOUT, |reply| {
            let text = String::from_utf8_lossy(reply).replace(char::is_control, "");
            (text.matches(',').count() >= 3).then_some(text)
        })
    }

    pub fn idle_for(&self) -> Duration {
        self.pacer.now() - self.last_sent
    }

    /// Sends with no check; a later `check` covers it.
    pub fn write(&mut self, message: &str) -> BenchResult<()> {
        let reopened = !std::mem::take(&mut self.in_step);
        if reopened {
            self.link.open()?;
            // An interrupted query leaves an error behind, which is not the next command's.
            self.link.send(b"*CLS\n")?;
        }
        self.link.send(format!("{message}\n").as_bytes())?;
        (self.in_step, self.last_sent) = (true, self.pacer.now());
        Ok(())
    }

    /// Sends, and fails unless the instrument took it.
    pub fn command(&mut self, message: &str) -> BenchResult<()> {
        self.write(message)?;
        self.check(message)
    }

    /// Fails if the instrument has refused anything since the last check.
    pub fn check(&mut self, sent: &str) -> BenchResult<()> {
        let parse = |text: &str| Some((text.split_once(',')?.0.trim().parse::<i32>().ok()?, text.to_owned()));
        match self.query(":SYST:ERR?", parse)? {
            (0, _) => Ok(()),
            (_, error) => {
                self.write("*CLS")?;
                Err(BenchError::new(Trouble::Refused, format!("refused `{sent}`: {}", excerpt(&error))))
            }
        }
    }

    pub fn query<T>(&mut self, query: &str, parse: impl FnOnce(&str) -> Option<T>) -> BenchResult<T> {
        self.ask(query, REPLY_TIMEOUT, |reply| parse(std::str::from_utf8(reply).ok()?.trim()))
    }

    pub fn number(&mut self, query: &str) -> BenchResult<f64> {
        self.query(query, parse_number)
    }

    pub fn integer(&mut self, query: &str) -> BenchResult<u32> {
        self.query(query, |text| text.parse().ok())
    }

    /// Waits for operations that finish in the background.
    pub fn await_complete(&mut self, allowed: Duration) -> BenchResult<()> {
        self.ask("*OPC?", allowed, |reply| matches!(reply.trim_ascii(), b"1" | b"+1").then_some(()))
    }

    pub fn block(&mut self, query: &str) -> BenchResult<Vec<u8>> {
        self.ask(query, BLOCK_TIMEOUT, |reply| Some(reply.get(block_bounds(reply)?)?.to_vec()))
    }

    /// Fetches a block twice. One corrupt sample in a current would be taken for its peak.
    pub fn verified_block(&mut self, query: &str) -> BenchResult<Vec<u8>> {
        let block = self.block(query)?;
        if block == self.block(query)? {
            Ok(block)
        } else {
            Err(BenchError::new(Trouble::Garbled, "sent the same capture differently twice"))
        }
    }

    fn ask<T>(&mut self, query: &str, allowed: Duration, parse: impl FnOnce(&[u8]) -> Option<T>) -> BenchResult<T> {
        self.write(query)?;
        self.in_step = false;
        let asked = |error: BenchError| BenchError { detail: format!("{} (asked `{query}`)", error.detail), ..error };
        let reply = self.link.receive(&self.pacer.deadline(allowed)).map_err(asked)?;
        let value = parse(&reply).ok_or_else(|| garbled(&reply, &format!("an answer to `{query}`")))?;
        self.in_step = true;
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
            [block_bounds(b"#"), block_bounds(b"#0"), block_bounds(b"#41"), block_bounds(b"15")],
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
