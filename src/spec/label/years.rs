//! The ten years that a label's one-digit year is read in.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(try_from = "i32")]
pub struct TenYears {
    pub(super) first: i32,
}

#[derive(Debug, thiserror::Error)]
#[error("write the first of the ten years in full: 2018 reads a digit as a year from 2018 to 2027")]
pub struct BadFirstYear;

impl TryFrom<i32> for TenYears {
    type Error = BadFirstYear;

    fn try_from(first: i32) -> Result<Self, BadFirstYear> {
        if !(1990..=2200).contains(&first) {
            return Err(BadFirstYear);
        }
        Ok(Self { first })
    }
}

impl std::str::FromStr for TenYears {
    type Err = BadFirstYear;

    fn from_str(text: &str) -> Result<Self, BadFirstYear> {
        let first: i32 = text.trim().parse().map_err(|_| BadFirstYear)?;
        first.try_into()
    }
}

impl TenYears {
    pub fn first(self) -> i32 {
        self.first
    }

    pub fn last(self) -> i32 {
        self.first + 9
    }

    pub fn contains(self, year: i32) -> bool {
        (self.first..=self.last()).contains(&year)
    }
}

impl fmt::Display for TenYears {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.first, self.last())
    }
}
