//! How people word a unit or a pattern.

use crate::import::labels::subject::{COLOURS, GREYS, LUMINANCE_WORDS, POINT_WORDS};
use crate::import::labels::words::{LuminanceUnit, Unit, Word, has};

/// A pattern is wanted if it is full white, and a model is wanted if it is the one to judge by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Match {
    Wanted,
    Other,
}

pub fn is_about_room(words: &[Word]) -> bool {
    has(
        words,
        "ambient room darkroom environment background stray surround",
    )
}

/// Tells whether a text has `FL` or `Fl`, which may be a person, a state or a floor.
pub fn may_be_initials(text: &str) -> bool {
    text.contains("FL") || text.contains("Fl")
}

/// Gives the unit that a sentence states, and one that it only hints at.
pub fn units_in_sentence(words: &[Word], text: &str) -> (Option<Unit>, Option<Unit>) {
    const EARLIEST_YEAR: f64 = 2000.0;
    let is_about_readings =
        has(words, LUMINANCE_WORDS) || has(words, "unit units in values readings data");
    let is_doubtful = may_be_initials(text) && !is_about_readings;
    let mut stated = Vec::new();
    let mut hinted = Vec::new();
    for (index, word) in words.iter().enumerate() {
        let before = index.checked_sub(1).map(|before| &words[before]);
        // In `190 cd/m2` the unit is that figure's, but in `Lot 7 lux` it is the sheet's.
        let follows_figure = before
            .and_then(Word::figure)
            .is_some_and(|figure| figure < EARLIEST_YEAR)
            && !(index >= 2 && words[index - 2].is("lot batch line sheet no"));
        // `Converted from fL` says what the readings are not in.
        let is_former = before.is_some_and(|word| word.is("from not was were"));
        match word.unit() {
            _ if before.is_some_and(|word| word.is("by")) => {}
            Some(unit @ Unit::Luminance(_)) if follows_figure || is_doubtful || is_former => {
                hinted.push(unit)
            }
            Some(unit @ Unit::Luminance(_)) => stated.push(unit),
            Some(Unit::OtherLight) if !follows_figure && !is_about_room(words) => {
                stated.push(Unit::OtherLight)
            }
            Some(Unit::Percent)
                if !follows_figure && is_about_readings && !has(words, "uniformity") =>
            {
                stated.push(Unit::Percent)
            }
            _ => {}
        }
    }
    if stated.iter().any(|unit| *unit != stated[0]) {
        hinted.append(&mut stated);
    }
    let unusual = hinted
        .iter()
        .find(|unit| **unit != Unit::Luminance(LuminanceUnit::USUAL));
    (stated.first().copied(), unusual.or(hinted.first()).copied())
}

/// Reads the text after `Unit`, which may also head a panel's number or a count of pieces.
pub fn unit_announced(words: &[Word], text: &str) -> Option<Unit> {
    let units = || words.iter().filter_map(Word::unit);
    let mut of_luminance = units().filter(|unit| matches!(unit, Unit::Luminance(_)));
    if let Some(first) = of_luminance.next() {
        // `0.1 cd/m2` and `fL or cd/m2` are not units that can be applied.
        let is_scaled = words
            .iter()
            .take_while(|word| word.unit().is_none())
            .filter_map(Word::figure)
            .any(|figure| figure != 1.0);
        let is_alone = of_luminance.all(|other| other == first);
        return Some(if is_alone && !is_scaled {
            first
        } else {
            Unit::Other
        });
    }
    match units().next() {
        Some(Unit::Length) => None,
        Some(unit) => Some(unit),
        None if text.contains(char::is_numeric) || has(words, "pcs pc ea 片 件 台 个 個") => {
            None
        }
        None => Some(Unit::Other),
    }
}

fn is_full_level(level: f64) -> bool {
    [63.0, 100.0, 255.0, 1023.0].contains(&level)
}

pub fn pattern_announced(words: &[Word]) -> Match {
    let levels: Vec<f64> = words.iter().filter_map(Word::figure).collect();
    let is_named = has(words, "white w ffffff");
    // Level 63 is white only with six bits, and level 100 only as a percentage.
    let is_full = |level: &f64| {
        is_full_level(*level) && (is_named || *level >= 255.0 || has(words, "l") && *level == 63.0)
    };
    let is_colour = has(words, COLOURS) || (has(words, "r g b k") && levels.len() != 3);
    if !is_colour && (is_named || !levels.is_empty()) && levels.iter().all(is_full) {
        return Match::Wanted;
    }
    match pattern_among(words, |_| true) {
        Some(Match::Wanted) if !is_colour => Match::Wanted,
        _ => Match::Other,
    }
}

/// Finds the pattern that some words name. Gives `None` if they name none, or both white and another.
pub fn pattern_among(words: &[Word], counts: impl Fn(usize) -> bool) -> Option<Match> {
    let mut found = Vec::new();
    for (index, word) in words.iter().enumerate() {
        let mut after = words[index + 1..]
            .iter()
            .skip_while(|word| **word == Word::Break || word.is("level l scale"));
        let level = after.next().and_then(Word::figure);
        let unit = after.next();
        let is_percent = unit == Some(&Word::Unit(Unit::Percent));
        let is_counted = unit.is_some_and(|next| {
            next.is(POINT_WORDS) || next.unit().is_some() || next.figure().is_some()
        });
        let is_reduced = level.is_some_and(|level| {
            !is_full_level(level) && (is_percent || (!is_counted && (16.0..255.0).contains(&level)))
        });
        let is_share = |pair: &[Word]| {
            pair[0].figure().is_some_and(|share| share < 100.0)
                && pair[1] == Word::Unit(Unit::Percent)
        };
        let follows_share = index >= 2 && is_share(&words[index - 2..index]);
        // `L128` is a level of grey, and `L1` is a point or a line.
        let is_usual_level =
            |level: f64| [0.0, 32.0, 64.0, 127.0, 128.0, 192.0, 255.0].contains(&level);
        let is_code = word.is("l w")
            && words
                .get(index + 1)
                .and_then(Word::figure)
                .is_some_and(is_usual_level)
            && counts(index);
        let is_drive = word.is("duty pwm dimming backlight brightness");
        if (word.is("white") || is_drive)
            && (follows_share || (is_reduced && (is_percent || !is_drive)))
        {
            found.push(Match::Other);
        } else if word.is("white lw") || ((word.is(GREYS) || is_code) && level == Some(255.0)) {
            found.push(Match::Wanted);
        } else if is_code || ((word.is(COLOURS) || word.is(GREYS)) && counts(index)) {
            found.push(Match::Other);
        }
    }
    let first = *found.first()?;
    if found.iter().all(|other| *other == first) {
        Some(first)
    } else {
        None
    }
}
