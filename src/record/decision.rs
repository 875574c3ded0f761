//! What QA adds to a panel's record. Each is an event whose subject is the bare serial ID.

use super::{AuditEvent, EventKind, Failure};
use crate::base::barcode::bare_code;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

/// What a supplier's packing list says of one panel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Packing {
    pub serial: String,
    pub lot: String,
    pub model: String,
    pub carton: Option<String>,
    pub manufactured: Option<NaiveDate>,
}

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
    Packed(Packing),
    /// A corrected packing list no longer has the panel.
    Unpacked {
        lot: String,
    },
    /// The run was recorded under the wrong lot.
    Moved {
        run_id: String,
        lot: Option<String>,
    },
    /// The panel's earlier passes no longer count. Its failures stand until they are retaken.
    Repaired,
    Scrapped,
    /// An earlier decision was wrong. It stays in the records, and has no effect.
    Overturned {
        event_id: String,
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
            Self::Packed(_) => EventKind::PACKED,
            Self::Unpacked { .. } => EventKind::UNPACKED,
            Self::Moved { .. } => EventKind::MOVED,
            Self::Repaired => EventKind::REPAIRED,
            Self::Scrapped => EventKind::SCRAPPED,
            Self::Overturned { .. } => EventKind::OVERTURNED,
        }
    }

    /// Gives the IDs of the entries that the decision is about, and that it must therefore follow.
    pub(super) fn named_ids(&self) -> Vec<String> {
        match self {
            Self::Note { run_id } => Vec::from_iter(run_id.clone()),
            Self::Void { run_id } | Self::Dead { run_id } | Self::Moved { run_id, .. } => {
                vec![run_id.clone()]
            }
            Self::UseAsIs { failures } | Self::CarriedOver { failures } => {
                failures.iter().map(|each| each.run_id.clone()).collect()
            }
            Self::Overturned { event_id } => vec![event_id.clone()],
            Self::Packed(_) | Self::Unpacked { .. } | Self::Repaired | Self::Scrapped => Vec::new(),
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
