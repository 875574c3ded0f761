//! The date code within a serial ID.

use super::BadLabel;
use super::form::{DatePart, Form};
use crate::base::yaml::{Flaw, ensure};
use chrono::{NaiveDate, Weekday};

/// A form with a year of two or four digits needs a first year only for its sample serial IDs.
pub const USUAL_FIRST_YEAR: i32 = 2025;

pub const YEAR_CODE: DatePart = DatePart {
    letter: 'Y',
    width: 1,
};
pub const DAY_CODE: DatePart = DatePart {
    letter: 'D',
    width: 1,
};

/// What a code of one character means.
pub struct Calendar<'a> {
    pub first_year: i32,
    /// The letters for days 10 to 31.
    pub days: &'a str,
}

pub fn check(form: &Form) -> Result<(), Flaw> {
    let widths = ['Y', 'M', 'W', 'D'].map(|letter| form.part(letter).map_or(0, |part| part.width));
    let is_known = match widths {
        [0, rest @ ..] => rest == [0; 3],
        [1 | 2 | 4, rest @ ..] => matches!(rest, [1 | 2, 0, 0..=2] | [0, 0 | 2, 0] | [0, 0, 3]),
        _ => false,
    };
    let message = "write a date as a year (Y, YY or YYYY) and then M or MM with D or DD, or WW, or DDD; put a fixed Y, M, \
                   W or D in angle brackets";
    ensure(is_known, &["serial"], message)
}

impl Calendar<'_> {
    /// A week or a month gives its first day, and a year alone no date.
    pub fn read(&self, form: &Form, code: &str) -> Result<Option<NaiveDate>, BadLabel> {
        let parts = ['Y', 'M', 'W', 'D'].map(|letter| form.date_code(letter, code));
        let date = match parts.each_ref().map(String::as_str) {
            ["", ..] => return Ok(None),
            [year, "", "", ""] if self.year(year).is_some() => return Ok(None),
            parts => self.date(parts),
        };
        date.map(Some).ok_or_else(|| BadLabel::Date(parts.concat()))
    }

    fn date(&self, [year, month, week, day]: [&str; 4]) -> Option<NaiveDate> {
        let year = self.year(year)?;
        if !week.is_empty() {
            return match NaiveDate::from_isoywd_opt(year, week.parse().ok()?, Weekday::Mon) {
                // Makers who count weeks from 1 January have a 53rd in every year.
                None if week == "53" => NaiveDate::from_ymd_opt(year, 12, 31),
                monday => monday,
            };
        }
        if month.is_empty() {
            return NaiveDate::from_yo_opt(year, day.parse().ok()?);
        }
        let month = u32::from_str_radix(month, if month.len() == 1 { 13 } else { 10 }).ok()?;
        let day = match day.parse() {
            Ok(number) => number,
            Err(_) if day.is_empty() => 1,
            Err(_) if day.len() == 1 => 10 + self.days.find(day)? as u32,
            Err(_) => return None,
        };
        NaiveDate::from_ymd_opt(year, month, day)
    }

    fn year(&self, code: &str) -> Option<i32> {
        let number: i32 = code.parse().ok()?;
        match code.len() {
            1 => Some(self.first_year + (number - self.first_year).rem_euclid(10)),
            2 => Some(2000 + number),
            _ if (1990..=2200).contains(&number) => Some(number),
            _ => None,
        }
    }

    /// Gives one part of the date code for 18 December of the first year.
    pub fn sample(&self, DatePart { letter, width }: DatePart) -> String {
        let year = self.first_year.to_string();
        match (letter, width) {
            ('Y', _) => year
                .get(year.len().saturating_sub(width)..)
                .unwrap_or_default(),
            ('M', 1) => "C",
            ('M', _) => "12",
            ('W', _) => "51",
            (_, 1) => self.days.get(8..9).unwrap_or("1"),
            (_, 2) => "18",
            _ => "352",
        }
        .to_owned()
    }
}
