//! The time stamps of the records.

use chrono::{DateTime, FixedOffset, SecondsFormat, SubsecRound};

/// A moment, with the station's offset from UTC at that moment.
pub type Timestamp = DateTime<FixedOffset>;

pub fn now() -> Timestamp {
    chrono::Local::now().fixed_offset().trunc_subsecs(3)
}

/// Writes a moment as `2026-03-01T08:00:00.000Z`, which sorts as text.
pub fn utc_text(moment: Timestamp) -> String {
    moment.to_utc().to_rfc3339_opts(SecondsFormat::Millis, true)
}
