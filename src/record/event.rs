//! What people did besides testing: an override, a change of model, a decision on a lot.

use super::{Origin, Timestamp};
use crate::base::names::{printable, shown};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AuditEvent {
    pub id: String,
    pub at: Timestamp,
    pub kind: EventKind,
    /// What the event is about: a station, a serial ID or a lot.
    pub subject: String,
    pub who: Option<String>,
    pub details: serde_json::Value,
    #[serde(skip)]
    pub origin: Origin,
}

impl AuditEvent {
    pub fn new(
        kind: EventKind,
        subject: &str,
        who: Option<&str>,
        details: serde_json::Value,
    ) -> Self {
        Self {
            id: crate::base::hash::unique_id(),
            at: super::now(),
            kind,
            subject: subject.to_owned(),
            who: who.map(str::to_owned),
            details,
            origin: Origin::default(),
        }
    }

    /// Gives the IDs of the other stations' entries on this subject that were known when the event was written.
    pub fn saw(&self) -> Vec<String> {
        Vec::deserialize(&self.details["saw"]).unwrap_or_default()
    }

    /// Gives the ID of the lost event that a restore wrote this one in place of.
    pub fn repeats(&self) -> Option<&str> {
        self.details["repeats"].as_str()
    }

    /// Gives a detail that is a text, a flag or a list of words.
    pub fn detail_text(&self, key: &str) -> Option<String> {
        let detail = &self.details[key];
        if let Some(flag) = detail.as_bool() {
            return Some(flag.to_string());
        }
        let words = Vec::<String>::deserialize(detail).map(|words| words.join(" "));
        words.or_else(|_| String::deserialize(detail)).ok()
    }

    /// Gives the number of events of its kind that were known when this one was written. It orders them without a clock.
    pub fn turn(&self) -> u64 {
        self.details["turn"].as_u64().unwrap_or(0)
    }
}

/// This is not an enum, since a central database may hold kinds that only a later release knows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct EventKind(Cow<'static, str>);

impl EventKind {
    pub const MODEL: Self = Self::named("model");
    pub const OVERRIDE: Self = Self::named("override");
    pub const WRONG_PIN: Self = Self::named("wrong-pin");
    pub const BRING_UP: Self = Self::named("bring-up");
    pub const CAMERA_CALIBRATION: Self = Self::named("camera-calibration");
    pub const WARM_UP_CALIBRATION: Self = Self::named("warm-up-calibration");
    pub const CONNECTOR_REPLACED: Self = Self::named("connector-replaced");
    pub const DEAD: Self = Self::named("dead");
    pub const RESTORED: Self = Self::named("restored");
    pub const NOTE: Self = Self::named("note");
    pub const VOID: Self = Self::named("void");
    pub const USE_AS_IS: Self = Self::named("use-as-is");
    pub const CARRIED_OVER: Self = Self::named("carried-over");
    pub const LOT_OPENED: Self = Self::named("lot-opened");
    pub const LOT_RESIZED: Self = Self::named("lot-resized");
    pub const LOT_CARTONS: Self = Self::named("lot-cartons");
    pub const LOT_NOTE: Self = Self::named("lot-note");
    pub const LOT_CLOSED: Self = Self::named("lot-closed");
    pub const LOT_PACKING_LIST: Self = Self::named("lot-packing-list");
    pub const LOT_DISPOSED: Self = Self::named("lot-disposed");
    pub const LOT_OVERTURNED: Self = Self::named("lot-overturned");
    pub const PACKED: Self = Self::named("packed");
    pub const UNPACKED: Self = Self::named("unpacked");
    pub const MOVED: Self = Self::named("moved");
    pub const REPAIRED: Self = Self::named("repaired");
    pub const SCRAPPED: Self = Self::named("scrapped");
    pub const OVERTURNED: Self = Self::named("overturned");
    pub const HOLD: Self = Self::named("hold");
    pub const HOLD_RELEASED: Self = Self::named("hold-released");

    /// These kinds concern one station alone, so the other stations do not fetch them.
    pub const OF_ONE_STATION: [Self; 8] = [
        Self::BRING_UP,
        Self::CONNECTOR_REPLACED,
        Self::MODEL,
        Self::OVERRIDE,
        Self::WRONG_PIN,
        Self::CAMERA_CALIBRATION,
        Self::WARM_UP_CALIBRATION,
        Self::RESTORED,
    ];

    pub const OF_HOLDS: [Self; 2] = [Self::HOLD, Self::HOLD_RELEASED];
    /// These kinds can change which panels a lot has, or whether it holds them.
    pub const OF_LOT_MEMBERS: [Self; 5] = [
        Self::LOT_CARTONS,
        Self::LOT_PACKING_LIST,
        Self::LOT_CLOSED,
        Self::LOT_DISPOSED,
        Self::LOT_OVERTURNED,
    ];
    /// These kinds can change one panel's standing or holds.
    pub const OF_PANEL_STATE: [Self; 10] = [
        Self::VOID,
        Self::USE_AS_IS,
        Self::DEAD,
        Self::CARRIED_OVER,
        Self::PACKED,
        Self::UNPACKED,
        Self::MOVED,
        Self::REPAIRED,
        Self::SCRAPPED,
        Self::OVERTURNED,
    ];

    const fn named(word: &'static str) -> Self {
        Self(Cow::Borrowed(word))
    }

    pub fn of_word(word: String) -> Self {
        Self(Cow::Owned(word))
    }

    pub fn word(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.word())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Signed {
    pub who: Option<String>,
    pub at: Timestamp,
    pub reason: String,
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
