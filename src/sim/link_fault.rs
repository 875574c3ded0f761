//! What can be made to go wrong with one exchange on a simulated link.

use crate::base::error::UnknownWord;
use crate::base::stored_words;

/// What can go wrong with one exchange with an instrument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkFaultKind {
    /// The reply is lost.
    Silent,
    /// One byte of the reply is hit by noise.
    Garbled,
    /// The reply comes in two parts.
    Split,
    Late,
    /// The previous reply is repeated before this one.
    Stale,
    /// The cable stays out until the next panel is fitted.
    Unplugged,
    Restarted,
    /// The supply overheats.
    Tripped,
    /// The stage's next move hits a limit switch.
    StageAlarm,
}

stored_words!(LinkFaultKind {
    Silent = "silent",
    Garbled = "garbled",
    Split = "split",
    Late = "late",
    Stale = "stale",
    Unplugged = "unplugged",
    Restarted = "restarted",
    Tripped = "tripped",
    StageAlarm = "stage-alarm",
});

/// A link fault is written as `late@120`. Exchanges count from 0, over all instruments, from when the panel is fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LinkFault {
    pub kind: LinkFaultKind,
    pub exchange: u32,
}

#[derive(Debug, thiserror::Error)]
pub enum LinkFaultError {
    #[error(transparent)]
    UnknownKind(#[from] UnknownWord),
    #[error("add the exchange's number, as in `late@120`")]
    NoExchange,
}

impl std::str::FromStr for LinkFault {
    type Err = LinkFaultError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (kind, exchange) = text.split_once('@').unwrap_or((text, ""));
        Ok(Self {
            kind: kind.parse()?,
            exchange: exchange.parse().map_err(|_| LinkFaultError::NoExchange)?,
        })
    }
}
