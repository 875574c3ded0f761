//! What QA adds to a panel's record. Each is an event whose subject is the bare serial ID.

use super::{AuditEvent, EventKind, Failure, Timestamp};
use crate::base::barcode::bare_code;
use crate::base::names::{printable, shown};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "decision", rename_all = "kebab-case")]
pub enum Decision {
    /// On one run, or on the panel.
    Note {
        run_id: Option<String>,
    },
    /// The run stays in the records, and counts towards nothing.
    Void {
        run_id: String,
    },
    UseAsIs {
        failures: Vec<Failure>,
    },
    /// The panel gave this run nothing to measure, and QA has found that the bench was not the cause.
    Dead {
        run_id: String,
    },
    /// Failures whose runs were lost in a restore.
    CarriedOver {
        failures: Vec<Failure>,
    },
}

/// Who decided, when and why.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Signed {
    pub who: Option<String>,
    pub at: Timestamp,
    pub reason: String,
}

impl Decision {
    fn kind(&self) -> EventKind {
        match self {
            Self::Note { .. } => EventKind::NOTE,
            Self::Void { .. } => EventKind::VOID,
            Self::UseAsIs { .. } => EventKind::USE_AS_IS,
            Self::Dead { .. } => EventKind::DEAD,
            Self::CarriedOver { .. } => EventKind::CARRIED_OVER,
        }
    }

    pub fn on(&self, serial: &str, who: Option<&str>, reason: &str) -> AuditEvent {
        let mut details = serde_json::json!(self);
        details["reason"] = reason.into();
        AuditEvent::new(self.kind(), &bare_code(serial), who, details)
    }

    /// `None` for an event of another kind.
    pub fn of(event: &AuditEvent) -> Option<Self> {
        Self::deserialize(&event.details).ok()
    }
}

impl Signed {
    pub fn of(event: &AuditEvent) -> Self {
        let reason = event.details["reason"]
            .as_str()
            .unwrap_or_default()
            .to_owned();
        Self {
            who: event.who.clone(),
            at: event.at,
            reason,
        }
    }
}

impl std::fmt::Display for Signed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let who = self
            .who
            .as_deref()
            .map(|who| format!("{}, ", shown(who)))
            .unwrap_or_default();
        write!(
            f,
            "{} ({who}{})",
            printable(&self.reason),
            self.at.format("%Y-%m-%d %H:%M")
        )
    }
}
