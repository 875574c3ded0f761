//! Checks that a setting is within its range.

use crate::base::yaml::{Flaw, ensure};
use std::fmt::Display;
use std::ops::RangeInclusive;

pub fn ensure_within<T: PartialOrd + Display>(
    value: T,
    range: RangeInclusive<T>,
    keys: &[&str],
) -> Result<(), Flaw> {
    let message = format!("must be from {} to {}", range.start(), range.end());
    ensure(range.contains(&value), keys, message)
}
