//! How recently a station had heard what the other stations found.

use super::Timestamp;
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Knowledge {
    /// The central database answered this request.
    Current,
    Old {
        seconds: u64,
    },
    /// The central database has never answered, or the clock has been set back since it did.
    OfUnknownAge,
}

impl Knowledge {
    const UNKNOWN: &str = "unknown";

    /// Gives the knowledge of a station that cannot reach the central database now.
    pub fn last_heard(at: Option<Timestamp>, now: Timestamp) -> Self {
        match at.map(|at| u64::try_from((now - at).num_seconds())) {
            Some(Ok(seconds)) => Self::Old {
                seconds: seconds.max(1),
            },
            _ => Self::OfUnknownAge,
        }
    }

    /// Gives the value of the run's fact.
    pub fn stored(self) -> String {
        match self {
            Self::Current => "0".to_owned(),
            Self::Old { seconds } => seconds.to_string(),
            Self::OfUnknownAge => Self::UNKNOWN.to_owned(),
        }
    }

    pub(super) fn of_stored(text: &str) -> Self {
        match text.parse() {
            Ok(0) => Self::Current,
            Ok(seconds) => Self::Old { seconds },
            Err(_) => Self::OfUnknownAge,
        }
    }

    /// Gives the age with its unit, such as `12 min`.
    pub fn age_text(self) -> Option<String> {
        let Self::Old { seconds } = self else {
            return None;
        };
        Some(match seconds {
            ..120 => format!("{seconds} s"),
            120..7200 => format!("{} min", seconds / 60),
            _ => format!("{} h", seconds / 3600),
        })
    }
}

impl fmt::Display for Knowledge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.age_text()) {
            (Self::Current, _) => {
                f.write_str("the other stations' results and holds are up to date")
            }
            (_, Some(age)) => write!(f, "the other stations' results and holds are {age} old"),
            (_, None) => f.write_str("the other stations' results and holds may be missing"),
        }
    }
}
