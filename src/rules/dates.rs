//! Dates and hours as people type them.

use crate::base::date::{self, BadDate};
use crate::base::names::plain;
use chrono::{Days, NaiveDate, NaiveTime};

pub fn date(typed: &str) -> Result<NaiveDate, BadDate> {
    let today = crate::record::now().date_naive();
    match plain(typed).as_str() {
        "today" => Ok(today),
        "yesterday" => Ok(today - Days::new(1)),
        _ => date::parse(typed),
    }
}

#[derive(Debug, thiserror::Error)]
#[error("write two times of day, as in 08:00-20:00")]
pub struct BadHours;

pub fn hours(text: &str) -> Result<(NaiveTime, NaiveTime), BadHours> {
    let (from, to) = text.split_once('-').ok_or(BadHours)?;
    from.parse().ok().zip(to.parse().ok()).ok_or(BadHours)
}
