//! What each column of an outgoing sheet holds. A heading names a measurement only if it can mean no other.

use super::units::{Unit, factor};
use super::{Known, Refusal, Request};
use crate::base::error::excerpt;
use crate::base::names::{narrow, nearest_in_words, plain};
use crate::import::fields::name_and_unit;
use crate::import::labels::is_among;
use crate::import::labels::words::{Word, bare_words};
use crate::import::luminance::Columns;
use crate::import::table::Row;
use std::collections::BTreeSet;

const VERDICTS: &str = "result results verdict judge judgement judgment decision okng passfail finalresult testresult \
    overallresult oqcresult finaljudgement finaljudgment 判定 结果 結果 判定结果 判定結果 综合判定 綜合判定";
/// In brackets, these words are a part of the name, and are no unit.
const QUALIFIERS: &str = "average centre center min max typ white black points point";

/// A heading that the user has settled, as in `--column "Lv=luminance.average"`.
#[derive(Debug, Clone)]
pub(crate) struct Mapping {
    pub heading: String,
    /// A measurement's name, `serial`, `verdict`, or nothing for a column that is to be passed over.
    pub target: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role<'a> {
    Serial,
    Verdict,
    Figure(&'a Known),
    Unwanted,
    Unknown,
}

pub struct Heading<'a> {
    pub column: usize,
    pub text: &'a str,
    pub role: Role<'a>,
    pub is_given: bool,
}

/// Gives a name's words in any order, with their usual short forms written out.
fn words_of(name: &str) -> BTreeSet<String> {
    let mut text: String = name.chars().map(narrow).collect();
    if !text.is_ascii() {
        let written = |word: Word| match word {
            Word::Text(text) => text,
            Word::Figure(figure) => figure.to_string(),
            Word::Unit(_) => "percent".to_owned(),
            Word::Break => String::new(),
        };
        let words = bare_words(&text.replace("平均", " average "));
        text = words.into_iter().map(written).collect::<Vec<_>>().join(" ");
    }
    let text = text.to_lowercase().replace('%', " percent ");
    let mut words = BTreeSet::new();
    for word in text.split(|c: char| !c.is_alphanumeric()) {
        let whole = match word {
            "" | "color" | "colour" | "chromaticity" | "cie" | "ratio" => continue,
            "avg" | "ave" | "mean" => "average",
            "lum" | "lv" | "brightness" => "luminance",
            "cr" => "contrast",
            other => other,
        };
        words.insert(whole.to_owned());
    }
    words
}

fn measurement_named<'a>(name: &str, known: &'a [Known]) -> Option<&'a Known> {
    let (letters, words) = (plain(name), words_of(name));
    let is_exact = |each: &&Known| !name.contains('%') && plain(&each.name) == letters;
    let mut alike = known.iter().filter(|each| words_of(&each.name) == words);
    match (known.iter().find(is_exact), alike.next(), alike.next()) {
        (Some(exact), ..) => Some(exact),
        (None, Some(only), None) if !words.is_empty() => Some(only),
        _ => None,
    }
}

/// Reads `Wx` or `By` as a colour coordinate. `By` alone may head a signature, so both of a pair must be there.
fn coordinate<'a>(heading: &str, row: Row, known: &'a [Known]) -> Option<&'a Known> {
    let letters = plain(heading);
    let (initial, axis) = letters.split_at_checked(1)?;
    let colours = ["white", "red", "green", "blue"];
    let colour = colours.iter().find(|name| name.starts_with(initial))?;
    let has = |axis| {
        row.filled()
            .any(|(_, cell)| plain(cell) == format!("{initial}{axis}"))
    };
    if !(has("x") && has("y")) {
        return None;
    }
    let name = format!("color.{colour}.{axis}");
    known.iter().find(|each| each.name == name)
}

fn has_qualifier(text: &str) -> bool {
    words_of(text).iter().any(|word| is_among(word, QUALIFIERS))
}

/// Splits a heading that states a unit, as `Lv (fL)`, `Lv/fL` and `current_mA` do.
fn split_unit(heading: &str) -> Option<(&str, &str)> {
    const SEPARATORS: [char; 5] = [' ', '_', '/', ',', '\n'];
    if let (name, Some(bracket)) = name_and_unit(heading) {
        let is_qualifier = |word: &String| is_among(word, QUALIFIERS) || word.parse::<u8>().is_ok();
        if has_qualifier(bracket) && words_of(bracket).iter().all(is_qualifier) {
            // In `Lv (fL) (centre)`, the unit comes earlier.
            return Some((heading, name_and_unit(name).1?));
        }
        return Some((name, bracket));
    }
    for (index, _) in heading.match_indices(|c| SEPARATORS.contains(&c) || c == '%') {
        let unit = heading[index..].trim_start_matches(SEPARATORS);
        let is_word = unit.contains(|c: char| c.is_alphabetic() || c == '%');
        if is_word && Unit::named(unit).is_some() && !has_qualifier(unit) {
            return Some((&heading[..index], unit));
        }
    }
    None
}

/// Gives the unit that a heading states for a measurement.
pub fn stated_unit<'a>(heading: &'a str, ours: &Known) -> Option<&'a str> {
    let (_, unit) = split_unit(heading)?;
    let is_all_name = measurement_named(heading, std::slice::from_ref(ours)).is_some();
    // The last letter of `Point A` is no unit.
    let is_letter = unit.len() == 1 && unit != "%" && heading.ends_with(unit);
    if is_all_name || (is_letter && factor(unit, &ours.unit).is_none()) {
        return None;
    }
    Some(unit)
}

impl Mapping {
    fn is_exactly(&self, heading: &str) -> bool {
        match plain(&self.heading) {
            typed if typed.is_empty() => heading == self.heading,
            typed => typed == plain(heading),
        }
    }

    /// The heading may be typed without its unit.
    pub fn fits(&self, heading: &str) -> bool {
        self.is_exactly(heading)
            || split_unit(heading).is_some_and(|(name, _)| self.is_exactly(name))
    }

    pub(super) fn role<'a>(&self, known: &'a [Known]) -> Result<Role<'a>, Refusal> {
        let target = self.target.trim().to_lowercase();
        let measurement = known.iter().find(|each| each.name.to_lowercase() == target);
        match (&*target, measurement) {
            ("", _) => Ok(Role::Unwanted),
            ("serial", _) => Ok(Role::Serial),
            ("verdict", _) => Ok(Role::Verdict),
            (_, Some(known)) => Ok(Role::Figure(known)),
            (_, None) => Err(Refusal::NoMeasurement {
                name: excerpt(&target),
                nearest: nearest_in_words(&target, known.iter().map(|each| &*each.name)),
            }),
        }
    }
}

impl<'a> Request<'a> {
    fn given(&self, heading: &str) -> Option<Role<'a>> {
        let exact = self.mappings.iter().find(|each| each.is_exactly(heading));
        let mapping = exact.or(self.mappings.iter().find(|each| each.fits(heading)))?;
        mapping.role(self.known).ok()
    }

    /// Ranks a heading of serial IDs. The rank is lower for a more certain heading.
    pub(super) fn serial_rank(&self, heading: &str) -> Option<usize> {
        match self.given(heading) {
            Some(Role::Serial) => Some(0),
            Some(_) => None,
            None => Some(1 + Columns::default().serial_rank(heading)?),
        }
    }

    fn guess(&self, heading: &str, row: Row) -> Role<'a> {
        if is_among(&plain(name_and_unit(heading).0), VERDICTS) {
            return Role::Verdict;
        }
        let without_unit = || {
            let ours = measurement_named(split_unit(heading)?.0, self.known)?;
            stated_unit(heading, ours).and(Some(ours))
        };
        measurement_named(heading, self.known)
            .or_else(without_unit)
            .or_else(|| coordinate(heading, row, self.known))
            .map_or(Role::Unknown, Role::Figure)
    }

    /// Reads a row as headings, if it has one for serial IDs. What the user gave takes the place of a guess.
    pub(super) fn headings(&self, row: Row<'a>) -> Option<Vec<Heading<'a>>> {
        let ranked = |(column, text)| Some((self.serial_rank(text)?, column));
        let (_, serials) = row.filled().filter_map(ranked).min()?;
        let given: Vec<Role> = row.filled().filter_map(|cell| self.given(cell.1)).collect();
        let mut headings = Vec::new();
        for (column, text) in row.filled() {
            let role = match self.given(text) {
                Some(role) => role,
                None if column == serials => Role::Serial,
                None => match self.guess(text, row) {
                    guess if given.contains(&guess) => Role::Unknown,
                    guess => guess,
                },
            };
            headings.push(Heading {
                column,
                text,
                role,
                is_given: self.given(text).is_some(),
            });
        }
        Some(headings)
    }
}
