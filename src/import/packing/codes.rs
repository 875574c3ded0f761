//! Tells what a cell holds: serial IDs, a code that a spreadsheet has damaged, or words.

use super::refusal::Refusal;
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::base::names::plain;
use crate::import::fields;
use crate::import::labels::is_among;
use crate::spec::label::{BadLabel, Label, LabelFormat};
use crate::spec::{BUILT_IN, Model};

const SEPARATORS: [char; 6] = [',', ';', '|', '，', '；', '、'];

/// The labels that a file's panels may have.
pub enum Labels<'a> {
    Of(&'a Model),
    /// Any model's label is allowed. These known formats only help to find the serial IDs.
    Any(Vec<LabelFormat>),
}

impl Labels<'_> {
    pub fn any() -> Result<Self, InputError> {
        let mut formats = Vec::new();
        for (name, _) in BUILT_IN {
            formats.push(Model::find(name)?.label);
        }
        Ok(Self::Any(formats))
    }

    fn formats(&self) -> &[LabelFormat] {
        match self {
            Self::Of(model) => std::slice::from_ref(&model.label),
            Self::Any(formats) => formats,
        }
    }

    /// Tells whether a cell begins with a serial ID, by its form alone. An order or a telephone number may fit a loose form, so
    /// digits alone count only where the form asks for them.
    pub fn is_sure(&self, cell: &str) -> bool {
        let text = unwrapped(cell);
        let fits = |code: &str, format: &LabelFormat| {
            let Some(form) = &format.serial else {
                return false;
            };
            (form.is_all_digits() || code.contains(char::is_alphabetic))
                && format.decode(code).is_ok_and(|label| label.is_sound())
        };
        let is_sure = |code: &str| {
            code.contains(char::is_numeric)
                && self.formats().iter().any(|format| fits(code, format))
        };
        is_sure(text) || pieces(text).next().is_some_and(is_sure)
    }

    pub fn is_carton(&self, cell: &str) -> bool {
        let text = unwrapped(cell);
        let fits = |format: &LabelFormat| format.decode(text) == Err(BadLabel::Carton);
        is_code(text) && self.formats().iter().any(fits)
    }

    /// Reads a cell's serial ID, or all of them if it has several.
    pub fn read(&self, cell: &str) -> Result<Vec<Label>, Refusal> {
        let text = unwrapped(cell);
        let refusal = match self.read_one(text) {
            Ok(label) => return Ok(vec![label]),
            Err(refusal) => refusal,
        };
        let lengths: Vec<usize> = pieces(text).map(|code| bare_code(code).len()).collect();
        if is_damaged(text) || lengths.len() < 2 {
            return Err(refusal);
        }
        // Pieces of different lengths are more likely one serial ID with spaces in it, or with a remark.
        if lengths.iter().any(|length| *length != lengths[0]) || !pieces(text).all(is_code) {
            return Err(refusal);
        }
        if matches!(self, Self::Any(_)) && pieces(text).all(is_digits) {
            return Err(refusal);
        }
        pieces(text).map(|code| self.read_one(code)).collect()
    }

    fn read_one(&self, text: &str) -> Result<Label, Refusal> {
        if is_damaged(text) {
            return Err(Refusal::Damaged(excerpt(text)));
        }
        let no_serial = || Refusal::NoSerial(excerpt(text));
        // Spaces are dropped from a code, so a few words could otherwise pass for one.
        let has_spaces = text.contains(char::is_whitespace);
        if !text.contains(char::is_numeric) || is_date(text) {
            return Err(no_serial());
        }
        match self {
            Self::Of(model) => match model.label.decode(text) {
                Ok(_) if has_spaces && !self.is_sure(text) => Err(no_serial()),
                Ok(label) => Ok(label),
                Err(why) => Err(Refusal::NotOfModel {
                    text: excerpt(text),
                    model: model.name.clone(),
                    why,
                }),
            },
            Self::Any(formats) => {
                let code = bare_code(text);
                let is_known = |format: &LabelFormat| {
                    let label = format.decode(&code);
                    label.is_ok_and(|label| label.is_sound())
                };
                // A range such as `A0001-A0025` would otherwise be one long code.
                let is_range = text.match_indices(['-', '/']).any(|(at, _)| {
                    let (first, last) = (&text[..at], &text[at + 1..]);
                    self.is_sure(first)
                        || (first.len() == last.len() && is_code(first) && is_code(last))
                            && first.get(..3) == last.get(..3)
                });
                if is_range || (has_spaces && !formats.iter().any(is_known)) {
                    return Err(no_serial());
                }
                match LabelFormat::default().decode(text) {
                    Ok(_) | Err(BadLabel::Retail) => Ok(Label::undated(code)),
                    Err(_) => Err(no_serial()),
                }
            }
        }
    }
}

/// Gives a code without a comment after it, and without the marks that make a spreadsheet keep it as text.
pub fn unwrapped(cell: &str) -> &str {
    let code = cell.split_once(" #").map_or(cell, |(code, _)| code);
    let is_mark = |c: char| c.is_whitespace() || "'\"\u{200b}".contains(c);
    code.trim_start_matches('=').trim_matches(is_mark)
}

pub fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|c: char| c.is_whitespace() || SEPARATORS.contains(&c));
    parts.filter(|part| !part.is_empty())
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_date(text: &str) -> bool {
    const FORMS: [&str; 5] = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"];
    let is_of = |form: &&str| chrono::NaiveDate::parse_from_str(text, form).is_ok();
    text.len() >= 8 && FORMS.iter().any(is_of)
}

/// Tells whether a text is one word with many digits, as no heading is.
pub fn is_code(text: &str) -> bool {
    let digits = text.matches(char::is_numeric).count();
    digits >= 3
        && text.len() >= 5
        && digits * 3 >= text.chars().count()
        && !text.contains(char::is_whitespace)
}

/// Tells whether a text is mostly words, with no code among them.
pub fn is_prose(text: &str) -> bool {
    let has_words = text.contains([' ', ':', '=']) || !text.is_ascii();
    let count = |is_kind: fn(char) -> bool| text.matches(is_kind).count();
    has_words && count(char::is_numeric) < count(char::is_alphabetic) && !pieces(text).any(is_code)
}

/// Tells whether a cell is a spreadsheet's error, or a code that it has turned into a number such as `1.23E+12`.
pub fn is_damaged(text: &str) -> bool {
    const ERRORS: &str = "ref na value name num div0 null spill";
    if text.starts_with('#') && !text.contains(' ') {
        let name = plain(text);
        return is_among(&name, ERRORS) || (name.is_empty() && text.len() > 2);
    }
    text.contains(['.', ',', '+']) && fields::number(text).is_some()
}

/// Tells whether a row that begins with this text is a comment. `#12` numbers a row.
pub fn is_comment(text: &str) -> bool {
    match text.strip_prefix('#') {
        Some(number) if is_digits(number) && number.len() <= 4 => false,
        Some(_) => !is_damaged(text),
        None => text.starts_with("//"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_model_only_a_code_is_a_serial() {
        let labels = Labels::any().unwrap();
        let read = |cell| -> Result<Vec<String>, Refusal> {
            let found = labels.read(cell)?.into_iter();
            Ok(found.map(|label| label.serial).collect())
        };
        for (cell, serials) in [
            ("ex2407-00001", "EX240700001"),
            ("A0CJ11 2 00042", "A0CJ11200042"),
            ("=\"0012345\"", "0012345"),
            ("4006381333931", "4006381333931"),
            ("SN00001 # scratched", "SN00001"),
            ("SN00001\nSN00002", "SN00001 SN00002"),
        ] {
            assert_eq!(read(cell).unwrap().join(" "), serials);
        }
        for cell in ["1.23E+12", "1,23457E+11", "123456.0", "#REF!", "#####"] {
            assert_eq!(read(cell), Err(Refusal::Damaged(cell.to_owned())));
        }
        for cell in [
            "Panels",
            "Hold list 2027",
            "2027-01-04",
            "SN00001~SN00025",
            "SN00001-SN00025",
            "A109B230CJL0001-0025",
            "A109B230CJL0001/2/3",
            "A109B230CJL0001 scratched",
        ] {
            assert_eq!(read(cell), Err(Refusal::NoSerial(cell.to_owned())));
        }
    }
}
