//! Dates as people write them, in a file or after a flag.

use super::names::narrow;
use chrono::{Month, NaiveDate};
use serde::{Deserialize, Deserializer, de::Error};

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum BadDate {
    #[error(
        "it could be {0} or {1}; write the one that you mean, with its whole year first, as in 2026-12-21"
    )]
    Ambiguous(NaiveDate, NaiveDate),
    #[error(
        "write a real day with its whole year first, as in 2026-12-21, 2026/12/21 or 20261221, or as in 21 Dec 2026"
    )]
    NoDay,
}

/// Reads a text that can mean only one day. `01/03/2026` is in March in one country and in January in another.
pub fn parse(written: &str) -> Result<NaiveDate, BadDate> {
    let text = written.trim().chars().map(narrow).collect::<String>();
    // A spreadsheet writes a day as its midnight.
    let text = text
        .trim_end_matches("T00:00:00")
        .trim_end_matches(" 00:00:00");
    let mut parts: Vec<&str> = text
        .split(['-', '/', '.', ',', ' ', '年', '月', '日'])
        .filter(|part| !part.is_empty())
        .collect();
    if let [digits] = parts[..]
        && digits.len() == 8
        && digits.is_ascii()
        && (digits.starts_with("19") || digits.starts_with("20"))
    {
        parts = vec![&digits[..4], &digits[4..6], &digits[6..]];
    }
    let readings = match parts[..] {
        [first, second, third] => [
            day_of(first, second, third),
            day_of(third, first, second),
            day_of(third, second, first),
        ],
        _ => return Err(BadDate::NoDay),
    };
    match readings {
        [_, Some(one), Some(other)] if one != other => Err(BadDate::Ambiguous(one, other)),
        _ => readings.into_iter().flatten().next().ok_or(BadDate::NoDay),
    }
}

fn day_of(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    if year.len() != 4 {
        return None;
    }
    let month = match month.parse::<Month>() {
        Ok(named) => named.number_from_month(),
        Err(_) => month.parse().ok()?,
    };
    let day = ["st", "nd", "rd", "th"]
        .iter()
        .find_map(|ending| day.strip_suffix(ending))
        .unwrap_or(day);
    NaiveDate::from_ymd_opt(year.parse().ok()?, month, day.parse().ok()?)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WrittenDate(pub NaiveDate);

impl<'de> Deserialize<'de> for WrittenDate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse(&String::deserialize(deserializer)?)
            .map(Self)
            .map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_only_if_it_can_mean_one_day() {
        let day = |month, day| NaiveDate::from_ymd_opt(2026, month, day).unwrap();
        for written in [
            "2026-03-01",
            "2026/3/1",
            "20260301",
            "2026.03.01",
            "2026年3月1日",
            " ２０２６-03-01 ",
            "1 March 2026",
            "01-MAR-2026",
            "Mar 1st, 2026",
            "2026-03-01 00:00:00",
        ] {
            assert_eq!(parse(written), Ok(day(3, 1)), "{written}");
        }
        for written in ["21/12/2026", "12/21/2026", "21.12.2026"] {
            assert_eq!(parse(written), Ok(day(12, 21)), "{written}");
        }
        assert_eq!(
            parse("01/03/2026"),
            Err(BadDate::Ambiguous(day(1, 3), day(3, 1)))
        );
        for written in [
            "26-12-21",
            "01031012",
            "261221",
            "2026-02-30",
            "2026-13-01",
            "2026-03",
            "1.3.26",
            "2026-03-01 14:00",
            "",
            "今天王",
        ] {
            assert_eq!(parse(written), Err(BadDate::NoDay), "{written}");
        }
    }
}
