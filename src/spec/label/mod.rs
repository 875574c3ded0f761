//! Turns what a scanner typed into a serial ID and a date of manufacture.

mod date;
mod form;
mod several;
mod write;
mod years;

pub use several::Labels;
pub use years::TenYears;

use crate::base::barcode::{self, BadMessage, Scan};
use crate::base::error::{InputError, excerpt};
use crate::base::yaml::{Flaw, ensure};
use chrono::NaiveDate;
use date::Calendar;
use form::Form;
use serde::Deserialize;
use std::ops::RangeInclusive;

/// The lengths that a serial ID may have if the limits file gives no form.
const ANY_LENGTH: RangeInclusive<usize> = 4..=64;
/// A serial ID with this many fixed characters can be told from a retail barcode.
const FEWEST_FIXED: usize = 3;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct LabelFormat {
    pub section: String,
    pub assumed: Option<String>,
    pub serial: Option<Form>,
    pub carton: Option<Form>,
    serial_id_ii: Option<Form>,
    /// `X` is any character and the rest is literal. The model's own comes first; any others are its relatives'.
    product_numbers: Vec<String>,
    pub panels_per_carton: Option<u32>,
    first_year: Option<i32>,
    /// The letters for days 10 to 31.
    days: Option<String>,
    impossible_date: Strictness,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strictness {
    #[default]
    Refuse,
    Warn,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Product {
    Own,
    Relative,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Label {
    /// The serial ID in upper case, with its hyphens.
    pub serial: String,
    pub date: Option<NaiveDate>,
    /// The years that the date was assumed to lie in, if the label has only the last digit of its year.
    pub assumed_years: Option<TenYears>,
    warning: Option<String>,
}

impl Label {
    pub fn undated(serial: String) -> Self {
        Self {
            serial,
            ..Self::default()
        }
    }

    /// Says whether the label's date code, if it has one, is a valid date.
    pub fn is_sound(&self) -> bool {
        self.warning.is_none()
    }

    /// A date that is still to come is not refused, since it may be the station's clock that is wrong.
    pub fn warning_on(&self, today: NaiveDate) -> Option<String> {
        /// The maker may be in a later time zone.
        const MOST_DAYS_AHEAD: i64 = 1;
        match self.date {
            Some(date) if (date - today).num_days() > MOST_DAYS_AHEAD => {
                let mut warning = format!(
                    "the label's date, {date}, is still to come; check the label, the model and the clock"
                );
                if let Some(years) = self.assumed_years {
                    warning += &format!(", and that the panels are from {years}");
                }
                Some(warning)
            }
            _ => self.warning.clone(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BadLabel {
    #[error("that is a carton's code; scan the serial ID on the panel itself")]
    Carton,
    #[error("that is the product number; scan the serial ID instead")]
    ProductNumber,
    #[error(
        "that is the product number of another model; check the model, then scan the serial ID"
    )]
    OtherProduct,
    #[error("that is Serial ID II; scan the shorter serial ID instead")]
    SerialIdII,
    #[error(
        "it has {found} characters and this model's serial ID has {wanted}; scan again, or check the model"
    )]
    Length { found: usize, wanted: usize },
    #[error("character {position}, {character:?}, cannot be in a serial ID; scan again")]
    Character { position: usize, character: char },
    #[error("its date code `{0}` is not a valid date; scan again, or check the model")]
    Date(String),
    #[error("that is a retail barcode, which every unit shares; scan the serial ID instead")]
    Retail,
    #[error(
        "no serial field can be found in that Data Matrix; have the scanner send its GS separators, or scan the serial ID"
    )]
    NoSerialField,
}

impl BadLabel {
    pub fn explain(&self, scanned: &str) -> InputError {
        InputError::new(format!("label `{}`: {self}", excerpt(scanned.trim())))
    }
}

impl LabelFormat {
    pub fn decode(&self, scanned: &str) -> Result<Label, BadLabel> {
        let scan = Scan::read(scanned).map_err(|why| match why {
            BadMessage::NoSerial => BadLabel::NoSerialField,
            BadMessage::SeveralSerials => BadLabel::Carton,
        })?;
        let code = &scan.code;
        let is_allowed = |character: char| {
            character.is_ascii_alphanumeric()
                || self
                    .serial
                    .as_ref()
                    .map_or(form::MARKS.contains(character), |form| {
                        form.has_fixed(character)
                    })
        };
        if let Some((index, character)) = code
            .chars()
            .enumerate()
            .find(|&(_, character)| !is_allowed(character))
        {
            return Err(BadLabel::Character {
                position: index + 1,
                character,
            });
        }
        self.refuse_other_codes(&scan)?;
        let Some(form) = &self.serial else {
            let found = code.len();
            let wanted = found.clamp(*ANY_LENGTH.start(), *ANY_LENGTH.end());
            if found != wanted {
                return Err(BadLabel::Length { found, wanted });
            }
            return Ok(Label {
                serial: scan.code,
                ..Label::default()
            });
        };
        form.admit(code)?;
        let mut label = Label {
            serial: form.punctuate(code),
            ..Label::default()
        };
        match self.calendar().read(form, code) {
            Ok(date) => label.date = date,
            Err(BadLabel::Date(date_code)) if self.impossible_date == Strictness::Warn => {
                label.warning = Some(format!("the date code `{date_code}` is not a valid date"))
            }
            Err(error) => return Err(error),
        }
        if label.date.is_some() {
            label.assumed_years = self.assumed_years();
        }
        Ok(label)
    }

    /// Gives this format with a site's own years in place of those in the limits file.
    pub fn read_in(&self, years: Option<TenYears>) -> Self {
        let mut format = self.clone();
        if let Some(years) = years
            && self.assumed_years().is_some()
        {
            format.first_year = Some(years.first);
        }
        format
    }

    /// Gives the years that a year's digit is read in, or `None` if the form has no year of one digit.
    pub fn assumed_years(&self) -> Option<TenYears> {
        if !self.serial.as_ref()?.has(date::YEAR_CODE) {
            return None;
        }
        self.first_year.map(|first| TenYears { first })
    }

    /// Tells whose product number a code is, if it is one. The code has no hyphens.
    pub fn product_of(&self, code: &str) -> Option<Product> {
        let fits = |form: &String| {
            let mut code = code.chars().map(|character| character.to_ascii_uppercase());
            let mut form = form
                .chars()
                .filter(|character| *character != '-' && !character.is_whitespace());
            form.all(|wanted| {
                let wanted = wanted.to_ascii_uppercase();
                code.next()
                    .is_some_and(|found| wanted == 'X' || wanted == found)
            }) && code.next().is_none()
        };
        match self.product_numbers.iter().position(fits)? {
            0 => Some(Product::Own),
            _ => Some(Product::Relative),
        }
    }

    fn refuse_other_codes(&self, scan: &Scan) -> Result<(), BadLabel> {
        let code = &scan.code;
        // This comes before the check of the length, since a product number is as long as a serial ID without its hyphens.
        match self.product_of(code) {
            Some(Product::Own) => return Err(BadLabel::ProductNumber),
            Some(Product::Relative) => return Err(BadLabel::OtherProduct),
            None => {}
        }
        let fitting = self.serial.as_ref().filter(|form| form.admit(code).is_ok());
        // If another code is as long as a serial ID, only its form can identify it.
        let is_of_form = |other: &Option<Form>| match other {
            Some(other)
                if self
                    .serial
                    .as_ref()
                    .is_none_or(|serial| serial.length() == code.len()) =>
            {
                fitting.is_none() && other.admit(code).is_ok()
            }
            Some(other) => other.length() == code.len(),
            None => false,
        };
        if is_of_form(&self.carton) {
            return Err(BadLabel::Carton);
        }
        if is_of_form(&self.serial_id_ii) {
            return Err(BadLabel::SerialIdII);
        }
        let is_distinct = fitting.is_some_and(|form| form.fixed_count() >= FEWEST_FIXED);
        if scan.is_surely_retail || (scan.may_be_retail && !is_distinct) {
            return Err(BadLabel::Retail);
        }
        Ok(())
    }

    fn calendar(&self) -> Calendar<'_> {
        Calendar {
            first_year: self.first_year.unwrap_or(date::USUAL_FIRST_YEAR),
            days: self.days.as_deref().unwrap_or_default(),
        }
    }

    /// Gives a well-formed serial ID, made on 18 December of the model's first year.
    pub fn sample(&self, number: u32) -> String {
        let Some(form) = &self.serial else {
            return format!("SN{number:06}");
        };
        let write = |lead: char| form.write(number, lead, |part| self.calendar().sample(part));
        // One in ten runs of digits has a retail barcode's check digit.
        let usual = write('0');
        if self.decode(&usual) == Err(BadLabel::Retail) {
            return write('1');
        }
        usual
    }

    /// Warns of a form that is legal, but will have good labels refused or wrong ones accepted.
    pub fn caution(&self) -> Option<String> {
        let Some(form) = &self.serial else {
            return Some("there is no `label` > `serial`, so any code is taken for a serial ID, a part number too".to_owned());
        };
        let is_alike = form.is_all_digits() && barcode::RETAIL_LENGTHS.contains(&form.length());
        if !is_alike || form.fixed_count() >= FEWEST_FIXED {
            return None;
        }
        Some(
            "one label in ten of this form reads as a retail barcode, and is refused; have the scanner send its symbology \
             prefix, such as `]C0`".to_owned())
    }

    pub(super) fn check(&self) -> [Result<(), Flaw>; 4] {
        let needs = |part| self.serial.as_ref().is_some_and(|form| form.has(part));
        let is_22_capitals = |days: &String| {
            let letters: std::collections::BTreeSet<char> =
                days.chars().filter(char::is_ascii_uppercase).collect();
            days.len() == 22 && letters.len() == 22
        };
        [
            self.serial.as_ref().map_or(Ok(()), date::check),
            ensure(
                self.days
                    .as_ref()
                    .map_or(!needs(date::DAY_CODE), is_22_capitals),
                &["days"],
                "list 22 different capitals, for days 10 to 31",
            ),
            ensure(
                self.panels_per_carton != Some(0),
                &["panels_per_carton"],
                "must be 1 or more",
            ),
            ensure(
                self.first_year.map_or(!needs(date::YEAR_CODE), |year| {
                    (1990..=2200).contains(&year)
                }),
                &["first_year"],
                "write the year in full from which the year's digit counts",
            ),
        ]
    }
}

#[cfg(test)]
mod tests;
