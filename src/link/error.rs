//! What goes wrong on the bench.

use crate::base::error::excerpt;
use crate::record::{ErrorKind, StopCause};
use std::path::Path;
use std::{fmt, io};

pub type BenchResult<T> = Result<T, BenchError>;

#[derive(Debug, Clone, PartialEq)]
pub struct BenchError {
    pub kind: ErrorKind,
    /// The instrument's name in the station file, once that is known.
    pub instrument: Option<String>,
    pub detail: String,
    /// This is set if a stop is all that happened.
    pub stop: Option<StopCause>,
}

impl BenchError {
    pub fn new(kind: ErrorKind, detail: impl Into<String>) -> Self {
        Self {
            kind,
            instrument: None,
            detail: detail.into(),
            stop: None,
        }
    }

    /// Names the instrument, unless one is named already or none is to blame.
    pub fn of(mut self, instrument: &str) -> Self {
        if self.kind != ErrorKind::Stopped {
            self.instrument.get_or_insert_with(|| instrument.to_owned());
        }
        self
    }
}

impl From<StopCause> for BenchError {
    fn from(cause: StopCause) -> Self {
        Self {
            stop: Some(cause),
            ..Self::new(ErrorKind::Stopped, cause.to_string())
        }
    }
}

/// Makes the error for a reply that is not the `wanted` thing.
pub fn garbled(reply: impl AsRef<[u8]>, wanted: &str) -> BenchError {
    let shown: String = reply
        .as_ref()
        .iter()
        .take(80)
        .flat_map(|byte| byte.escape_ascii())
        .map(char::from)
        .collect();
    BenchError::new(
        ErrorKind::Garbled,
        format!("sent `{}` in place of {wanted}", excerpt(&shown)),
    )
}

impl fmt::Display for BenchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.instrument {
            Some(instrument) => write!(f, "{instrument}: {}", self.detail),
            None => f.write_str(&self.detail),
        }
    }
}

impl std::error::Error for BenchError {}

pub(super) fn cannot_open(path: &Path, error: io::Error) -> BenchError {
    let kind = match error.kind() {
        io::ErrorKind::PermissionDenied => ErrorKind::NoPermission,
        _ => ErrorKind::NotFound,
    };
    BenchError::new(kind, format!("cannot open {}: {error}", path.display()))
}

#[derive(Debug, thiserror::Error)]
pub enum BadSetting {
    #[error(
        "write the baud rate and framing, then `rts/cts` or `no-dtr` if wanted, as in `38400 7E2 rts/cts`"
    )]
    SerialLine,
    #[error("write an IP address and a port, as in `192.0.2.10:5025`")]
    TcpAddress,
    #[error("write `vendor:product` in hex, or `vendor:product:serial`")]
    UsbId,
}
