//! What a measurement's figure is: exact or only a bound, and read by an instrument or typed by a person.

use serde::{Deserialize, Serialize};

/// The true value lies on this side of the figure, and how far is not known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Bound {
    AtLeast,
    AtMost,
}

/// This is stored beside a measurement's limits. The usual case, an instrument's exact figure, stores nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Nature {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
    #[serde(default, skip_serializing_if = "FigureSource::is_instrument")]
    pub source: FigureSource,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FigureSource {
    #[default]
    Instrument,
    TypedIn,
}

impl FigureSource {
    fn is_instrument(&self) -> bool {
        *self == Self::Instrument
    }
}

impl Nature {
    /// Older records say these things only in the note. Their words can never change, so this is the one place that
    /// reads a note.
    pub fn or_from_old_note(self, note: Option<&str>) -> Self {
        let mut nature = self;
        for part in note.unwrap_or_default().split("; ") {
            if part.starts_with("at least ") || part.starts_with("no less than this:") {
                nature.bound.get_or_insert(Bound::AtLeast);
            } else if part == "at most this" {
                nature.bound.get_or_insert(Bound::AtMost);
            } else if part == "typed in" {
                nature.source = FigureSource::TypedIn;
            }
        }
        nature
    }
}

/// Older records have no uncertainties, so their counts are known by name. No later check belongs here.
pub(super) fn is_old_count(name: &str) -> bool {
    name.starts_with("edid.") || name.starts_with("visual.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_notes_of_older_records_are_understood() {
        let read = |note| Nature::default().or_from_old_note(Some(note));
        for note in [
            "at least this long: the capture ends",
            "for a straight 470 us ramp; at least this much: the capture is clipped",
            "at least 812: black is under the meter's range",
            "no less than this: the light had not settled",
        ] {
            assert_eq!(read(note).bound, Some(Bound::AtLeast), "{note}");
        }
        assert_eq!(read("at most this").bound, Some(Bound::AtMost));
        assert_eq!(read("at most this; typed in").source, FigureSource::TypedIn);
        assert_eq!(
            read("a running panel draws at least 50 mA"),
            Nature::default()
        );
    }
}
