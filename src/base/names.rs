//! Text that people type and the records keep: what is let in, how it is shown, and what it is near to.

use super::error::{InputError, excerpt};
use std::fmt::Write;

/// The most characters that a name may have.
pub const LONGEST_NAME: usize = 200;
const LONGEST_REMARK: usize = 2000;

/// Says whether a character can move the cursor, break the line or turn the text round.
fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[derive(Debug, thiserror::Error)]
pub(super) enum BadText {
    #[error("it is empty; write something, or leave it out")]
    Empty,
    #[error("it has over {0} characters; shorten it")]
    TooLong(usize),
    #[error("character {0} is a control character; type it again, on one line")]
    ControlCharacter(usize),
}

pub(super) fn check_text(text: &str, longest: usize) -> Result<(), BadText> {
    if text.trim().is_empty() {
        return Err(BadText::Empty);
    }
    if text.chars().count() > longest {
        return Err(BadText::TooLong(longest));
    }
    match text.chars().position(is_unsafe) {
        Some(index) => Err(BadText::ControlCharacter(index + 1)),
        None => Ok(()),
    }
}

/// `what` is its role, such as `the lot`. A scanner's line end and the spaces around it are dropped.
pub fn name(what: &str, text: &str) -> Result<String, InputError> {
    checked(what, text.trim(), LONGEST_NAME)
}

/// Checks a name that may be absent, as it is when a script passes an empty variable.
pub fn optional_name(what: &str, text: Option<&str>) -> Result<Option<String>, InputError> {
    text.filter(|text| !text.trim().is_empty())
        .map(|text| name(what, text))
        .transpose()
}

/// Checks a reason or a note.
pub fn remark(what: &str, text: &str) -> Result<String, InputError> {
    checked(what, text.trim(), LONGEST_REMARK)
}

fn checked(what: &str, text: &str, longest: usize) -> Result<String, InputError> {
    check_text(text, longest)
        .map_err(|why| InputError::new(format!("{what} `{}`: {why}", excerpt(text))))?;
    Ok(text.to_owned())
}

/// Gives one line that is safe on a terminal. Escapes are JSON's, so JSON keeps its meaning.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            write!(shown, "\\u{:04x}", u32::from(character)).ok();
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Makes a stored name fit to show. An earlier release may have accepted one of any length.
pub fn shown(name: &str) -> String {
    let kept: String = name.chars().take(LONGEST_NAME).collect();
    printable(&kept) + if kept.len() < name.len() { "..." } else { "" }
}

/// Turns a Chinese input method's full-width letter into the plain one.
pub fn narrow(character: char) -> char {
    if ('！'..='～').contains(&character) {
        char::from((character as u32 - 0xFEE0) as u8)
    } else {
        character
    }
}

/// Gives a name without its case, spacing and punctuation.
pub fn plain(name: &str) -> String {
    name.chars()
        .map(narrow)
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

pub fn same_but_for_case(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.trim().to_lowercase()
}

fn distance(one: &str, other: &str) -> usize {
    strsim::damerau_levenshtein(&plain(&shown(one)), &plain(&shown(other)))
}

pub fn is_typo(one: &str, other: &str) -> bool {
    let length = plain(one).chars().count().max(plain(other).chars().count());
    distance(one, other) <= if length < 5 { 1 } else { 2 }
}

/// Says whether one name is a typo for the other, or the other with something added, as a company's name often is.
pub fn is_near(one: &str, other: &str) -> bool {
    let holds =
        |whole: &str, part: &str| plain(part).len() >= 3 && plain(whole).contains(&plain(part));
    is_typo(one, other) || holds(one, other) || holds(other, one)
}

pub fn by_nearness<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let mut known: Vec<&str> = known.into_iter().collect();
    known.sort_by_cached_key(|name| (!is_near(typed, name), distance(typed, name)));
    known
}

/// Lists the nearest few names for a message.
pub fn nearest_in_words<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<String> = by_nearness(typed, known)
        .iter()
        .take(3)
        .map(|name| format!("`{}`", excerpt(name)))
        .collect();
    if quoted.is_empty() {
        "there are none".to_owned()
    } else {
        format!("nearest: {}", quoted.join(", "))
    }
}

/// Says whether a name can stand in a column's heading, a filter and a list of names.
pub fn is_plain_name(name: &str) -> bool {
    const LONGEST: usize = 64;
    name.starts_with(char::is_alphabetic)
        && name.chars().count() <= LONGEST
        && name
            .chars()
            .all(|character| character.is_alphanumeric() || "._-".contains(character))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_bounded_line() {
        assert_eq!(name("the lot", " 王-7\r\n").unwrap(), "王-7");
        for bad in [
            "",
            "a\x1b[2Kb",
            "a\nb",
            "a\u{9b}b",
            "a\u{202e}b",
            &"x".repeat(201),
        ] {
            assert!(name("the lot", bad).is_err(), "{bad:?}");
        }
    }

    #[test]
    fn escaped_json_means_the_same() {
        let json = serde_json::json!("a\u{9b}\u{202e}\x1b王");
        let printed = printable(&json.to_string());
        assert!(!printed.contains(is_unsafe));
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&printed).unwrap(),
            json
        );
    }

    #[test]
    fn a_misspelt_or_lengthened_name_is_near() {
        for typed in [
            "Innolux Corp.",
            "Inolux",
            "INNO-LUX",
            "Ｉｎｎｏｌｕｘ",
            "Chimei Innolux",
            "Innloux",
        ] {
            assert!(is_near(typed, "Innolux"), "{typed}");
        }
        assert!(is_near("群创光电", "群创") && !is_near("AUO", "BOE") && !is_near("Other", "Acme"));
    }
}
