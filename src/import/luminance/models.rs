//! Decides whether a text names the model that a sheet is judged by, or another one.

use super::phrases::Match;
use crate::base::names::{narrow, plain};
use crate::spec::Model;
use crate::spec::label::Product;

fn parts_of(text: &str) -> Vec<String> {
    let text: String = text.chars().map(narrow).collect();
    text.split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty())
        .map(|part| match part.to_ascii_lowercase() {
            word if ["rev", "ver", "version"].contains(&word.as_str()) => "v".to_owned(),
            word => word,
        })
        .collect()
}

/// Tells whether a word looks like a laptop panel's name: a few letters, the diagonal, and more letters.
fn is_part_number(word: &str) -> bool {
    const LONGEST: usize = 12;
    let diagonal = word.trim_start_matches(char::is_alphabetic);
    let rest = diagonal.trim_start_matches(char::is_numeric);
    (1..=3).contains(&(word.len() - diagonal.len()))
        && diagonal.len() - rest.len() == 3
        && diagonal.starts_with('1')
        && rest.chars().take_while(|c| c.is_alphabetic()).count() >= 2
        && rest.len() >= 3
        && word.len() <= LONGEST
}

/// Follows the parts for as long as they spell the model's name. A name without its version still matches.
fn compare(parts: &[String], name: &str) -> Option<Match> {
    const SHORTEST_STEM: usize = 5;
    let mut rest = name;
    for (index, part) in parts.iter().enumerate() {
        if let Some(after) = rest.strip_prefix(part.as_str()) {
            rest = after;
        } else if index == 0
            && part
                .strip_prefix(name)
                .is_some_and(|end| end.starts_with('v'))
        {
            rest = "";
        } else if name.len() - rest.len() < SHORTEST_STEM {
            return None;
        } else {
            let is_version =
                parts[index - 1] == "v" || (part.len() <= 4 && rest.starts_with(&part[..1]));
            return Some(if is_version {
                Match::Other
            } else {
                Match::Wanted
            });
        }
        if rest.is_empty() {
            return Some(Match::Wanted);
        }
    }
    if name.len() - rest.len() >= SHORTEST_STEM {
        Some(Match::Wanted)
    } else {
        None
    }
}

/// Looks for a model's name, or the product number on its label, in any text.
pub fn named_in(text: &str, model: &Model) -> Option<Match> {
    if !text.contains(char::is_numeric) {
        return None;
    }
    let parts = parts_of(text);
    // A product number tells the version, which a name beside it may leave out.
    match product_among(&parts, model) {
        Some(Product::Relative) => Some(Match::Other),
        Some(Product::Own) => name_among(&parts, &model.name).or(Some(Match::Wanted)),
        None => name_among(&parts, &model.name),
    }
}

/// Looks for a product number. That of a related model counts before the model's own.
fn product_among(parts: &[String], model: &Model) -> Option<Product> {
    /// Hyphens or spaces may split a product number into so many parts.
    const MOST_PARTS: usize = 4;
    let mut found = None;
    for length in 1..=MOST_PARTS {
        for code in parts.windows(length) {
            match model.label.product_of(&code.concat()) {
                Some(Product::Relative) => return Some(Product::Relative),
                product => found = found.or(product),
            }
        }
    }
    found
}

fn name_among(parts: &[String], model: &str) -> Option<Match> {
    let name = plain(model);
    let mut found = None;
    for start in 0..parts.len() {
        match compare(&parts[start..], &name) {
            Some(Match::Wanted) => return Some(Match::Wanted),
            None if !is_part_number(&parts[start]) => {}
            _ => found = Some(Match::Other),
        }
    }
    found
}

/// Reads the text that `Model` announces, which is a model's name unless it is a mere description.
pub fn announced(text: &str, model: &Model) -> Option<Match> {
    let name = plain(&model.name);
    let given = plain(text);
    if given == name || (given.len() > 1 && given.starts_with('v') && name.ends_with(&given)) {
        return Some(Match::Wanted);
    }
    let is_code = given.contains(char::is_numeric)
        && given.contains(char::is_alphabetic)
        && !given.contains("inch");
    // Light meters are named with two letters and a hyphen, as the BM-7A and the CA-410 are, and panels are not.
    let is_meter = text.split_whitespace().any(|word| {
        word.split_once('-').is_some_and(|(letters, _)| {
            letters.len() == 2 && letters.chars().all(char::is_alphabetic)
        })
    });
    match named_in(text, model) {
        None if is_code && !is_meter => Some(Match::Other),
        found => found,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_counts_however_it_is_written() {
        let named = |text| name_among(&parts_of(text), "BT140GW01-V9");
        for text in [
            "Innolux BT140GW01 V.9",
            "bt140gw01v9",
            "BT140GW01 values",
            "BT140GW01 Rev 9",
            "BT140GW01",
        ] {
            assert_eq!(named(text), Some(Match::Wanted), "{text}");
        }
        for text in [
            "BT140GW01 V.2",
            "BT140GW01-VA",
            "BT140GW01V2",
            "BT140GW03亮度",
            "IQC of N140BGE-L22",
        ] {
            assert_eq!(named(text), Some(Match::Other), "{text}");
        }
        for text in ["A109B230CJL0042", "Meter BM-7A, CA310", "Lot 2611"] {
            assert_eq!(named(text), None, "{text}");
        }
    }
}
