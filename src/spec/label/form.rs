//! The form of a code on a label, as in `<EX>YYWW-99999`.

use super::BadLabel;
use serde::Deserialize;
use std::fmt;

/// What a code may hold besides letters, digits and hyphens.
pub const MARKS: &str = "./_";
const DATE_LETTERS: &str = "YMWD";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Slot {
    LetterOrDigit,
    Digit,
    /// A character of the date, with its letter in the form.
    Date(char),
    Fixed(char),
    /// A hyphen is written in the record, but a scan need not have it.
    Hyphen,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Form {
    written: String,
    slots: Vec<Slot>,
}

/// One part of a date code. For example, `YY` is the letter `Y` with width 2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DatePart {
    pub letter: char,
    pub width: usize,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "write the form in capitals: X for a letter or digit, 9 for a digit, Y, M, W and D for the date, \
                   and fixed characters in angle brackets, as in `<EX>YYWW-99999`"
)]
pub struct BadForm;

impl TryFrom<String> for Form {
    type Error = BadForm;

    fn try_from(written: String) -> Result<Self, Self::Error> {
        let mut slots = Vec::new();
        let mut is_bracketed = false;
        for character in written.chars() {
            let is_plain = character.is_ascii_uppercase()
                || character.is_ascii_digit()
                || MARKS.contains(character);
            match (character, is_bracketed) {
                ('<', false) | ('>', true) => is_bracketed = !is_bracketed,
                ('-', _) => slots.push(Slot::Hyphen),
                ('X', false) => slots.push(Slot::LetterOrDigit),
                ('9', false) => slots.push(Slot::Digit),
                (_, false) if DATE_LETTERS.contains(character) => slots.push(Slot::Date(character)),
                _ if is_plain => slots.push(Slot::Fixed(character)),
                _ => return Err(BadForm),
            }
        }
        let form = Self { written, slots };
        if is_bracketed || form.length() == form.fixed_count() {
            return Err(BadForm);
        }
        Ok(form)
    }
}

impl Form {
    /// Gives the slots that a code without hyphens fills.
    fn filled(&self) -> impl Iterator<Item = Slot> {
        self.slots
            .iter()
            .copied()
            .filter(|&slot| slot != Slot::Hyphen)
    }

    pub fn length(&self) -> usize {
        self.filled().count()
    }

    pub fn fixed_count(&self) -> usize {
        self.filled()
            .filter(|slot| matches!(slot, Slot::Fixed(_)))
            .count()
    }

    pub fn has_fixed(&self, character: char) -> bool {
        self.slots.contains(&Slot::Fixed(character))
    }

    pub fn is_all_digits(&self) -> bool {
        self.filled()
            .all(|slot| matches!(slot, Slot::Digit | Slot::Date(_) | Slot::Fixed('0'..='9')))
    }

    pub fn part(&self, letter: char) -> Option<DatePart> {
        let width = self
            .filled()
            .filter(|&slot| slot == Slot::Date(letter))
            .count();
        match width {
            0 => None,
            _ => Some(DatePart { letter, width }),
        }
    }

    pub fn has(&self, part: DatePart) -> bool {
        self.part(part.letter) == Some(part)
    }

    pub fn date_code(&self, letter: char, code: &str) -> String {
        let of_part = self
            .filled()
            .zip(code.chars())
            .filter(|&(slot, _)| slot == Slot::Date(letter));
        of_part.map(|(_, character)| character).collect()
    }

    /// Checks everything in a code but its date.
    pub fn admit(&self, code: &str) -> Result<(), BadLabel> {
        let found = code.len();
        let wanted = self.length();
        if found != wanted {
            return Err(BadLabel::Length { found, wanted });
        }
        for (position, (slot, character)) in (1..).zip(self.filled().zip(code.chars())) {
            let fits = match slot {
                Slot::Digit => character.is_ascii_digit(),
                Slot::Fixed(fixed) => character == fixed,
                _ => character.is_ascii_alphanumeric(),
            };
            if !fits {
                return Err(BadLabel::Character {
                    position,
                    character,
                });
            }
        }
        Ok(())
    }

    pub fn punctuate(&self, code: &str) -> String {
        let mut characters = code.chars();
        let fill = |&slot: &Slot| match slot {
            Slot::Hyphen => Some('-'),
            _ => characters.next(),
        };
        self.slots.iter().filter_map(fill).collect()
    }

    /// Gives a code that ends in `number`. Its first free place has `lead`, or an A if a letter may stand first.
    pub fn write(&self, number: u32, lead: char, date: impl Fn(DatePart) -> String) -> String {
        let is_free = |slot: &&Slot| matches!(slot, Slot::Digit | Slot::LetterOrDigit);
        let free = self.slots.iter().filter(is_free).count();
        let padded = format!("{lead}{number:0>width$}", width = free.saturating_sub(1));
        let mut digits = padded[padded.len() - free..].chars();
        let mut code = String::new();
        for (index, &slot) in self.slots.iter().enumerate() {
            code.extend(match slot {
                Slot::LetterOrDigit if index == 0 => digits.next().and(Some('A')),
                Slot::LetterOrDigit | Slot::Digit => digits.next(),
                Slot::Fixed(character) => Some(character),
                Slot::Hyphen => Some('-'),
                Slot::Date(letter) => {
                    let before = self.slots[..index]
                        .iter()
                        .filter(|&&other| other == slot)
                        .count();
                    self.part(letter)
                        .and_then(|part| date(part).chars().nth(before))
                }
            });
        }
        code
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}
