//! Refuses rows of gamma, flicker and grey-to-grey response that could not be judged as they are meant.

use super::Limit;
use super::catalogue::RowKeys;
use crate::analysis::gamma::FEWEST_GREYS;
use crate::base::yaml::{Flaw, ensure};

/// VESA's largest table has so many levels, which make 72 changes.
const MOST_TIMED_LEVELS: usize = 9;

pub fn check(keys: RowKeys, limit: &Limit) -> Result<(), Flaw> {
    if limit.is_in_decibels() {
        let message = "flicker in dB is below 0, so this would pass any panel; add the minus sign";
        ensure(limit.max.is_none_or(|max| max < 0.0), &["max"], message)?;
        let message = "less flicker is better; write the datasheet's limit as `max`";
        ensure(limit.min.is_none(), &["min"], message)?;
    }
    let Some(levels) = &limit.levels else {
        return Ok(());
    };
    let is_rising = levels.is_sorted_by(|a, b| a < b);
    ensure(
        is_rising,
        &["levels"],
        "list each level once, in rising order",
    )?;
    match keys {
        RowKeys::Curve => {
            let greys = levels.iter().filter(|level| (1..u8::MAX).contains(level));
            let message = format!("list {FEWEST_GREYS} or more levels between 0 and 255");
            ensure(greys.count() >= FEWEST_GREYS, &["levels"], message)
        }
        RowKeys::Levels => {
            let message = format!("list 2 to {MOST_TIMED_LEVELS} levels");
            ensure(
                (2..=MOST_TIMED_LEVELS).contains(&levels.len()),
                &["levels"],
                message,
            )
        }
        _ => Ok(()),
    }
}
