//! The units in which a supplier may give a figure, and how they convert to ours.

use crate::base::names::narrow;
use crate::import::labels::words::{Unit as Word, sole_unit};
use crate::import::waveform::{self, Quantity};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Light,
    Electrical(Quantity),
    Other(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub kind: Kind,
    /// This is `None` for a unit such as lux, which cannot be converted.
    size: Option<f64>,
}

/// Each unit's spellings in lower case, its kind, and its size among the units of that kind.
const OTHERS: [(&[&str], &str, f64); 14] = [
    (&["", "-", "--", "/", "1", ":1", "ratio"], "number", 1.0),
    (&["%", "percent"], "percent", 1.0),
    (&["w", "watt", "watts"], "power", 1.0),
    (&["mw"], "power", 1e-3),
    (&["hz"], "frequency", 1.0),
    (&["khz"], "frequency", 1e3),
    (&["mm"], "length", 1.0),
    (&["cm"], "length", 10.0),
    (&["inch", "inches"], "length", 25.4),
    (&["g"], "mass", 1.0),
    (&["kg"], "mass", 1e3),
    (&["deg", "degree", "degrees", "°"], "angle", 1.0),
    (&["ohm", "ohms", "ω"], "resistance", 1.0),
    (&["db"], "level", 1.0),
];

fn spelling(text: &str) -> String {
    let narrowed: String = text.chars().map(narrow).collect();
    let bare = narrowed.trim().trim_matches(['(', ')', '[', ']']);
    bare.trim().to_lowercase()
}

impl Unit {
    pub fn named(text: &str) -> Option<Self> {
        let word = spelling(text);
        let other = OTHERS.iter().find(|(names, ..)| names.contains(&&*word));
        let (kind, size) = match (other, sole_unit(text)) {
            (Some(&(_, kind, size)), _) => (Kind::Other(kind), Some(size)),
            (_, Some(Word::Luminance(unit))) => (Kind::Light, Some(unit.size.0)),
            (_, Some(Word::OtherLight)) => (Kind::Light, None),
            _ => {
                let unit = waveform::Unit::named(&word)?;
                (Kind::Electrical(unit.quantity), Some(unit.factor))
            }
        };
        Some(Self { kind, size })
    }
}

/// Gives the factor that turns a figure in their unit into one in ours.
pub fn factor(theirs: &str, ours: &str) -> Option<f64> {
    if spelling(theirs) == spelling(ours) {
        return Some(1.0);
    }
    let (from, to) = (Unit::named(theirs)?, Unit::named(ours)?);
    if from.kind != to.kind {
        return None;
    }
    Some(from.size? / to.size?)
}

pub fn are_of_one_kind(one: &str, other: &str) -> bool {
    match (Unit::named(one), Unit::named(other)) {
        (Some(one), Some(other)) => one.kind == other.kind,
        _ => false,
    }
}
