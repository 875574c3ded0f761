//! What QA adds to a panel's record. Each is an event whose subject is the bare serial ID.

use super::{AuditEvent, EventKind, Failure};
use crate::base::barcode::bare_code;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "decision", rename_all = "kebab-case")]
pub enum Decision {
    /// A note on one run, or on the whole panel.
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

    /// Gives `None` for an event that is not a decision.
    pub fn of(event: &AuditEvent) -> Option<Self> {
        Self::deserialize(&event.details).ok()
    }
}
