//! The eight ways in which an image's rows may be stored.

use std::fmt::{self, Display};
use std::str::FromStr;

/// A value of the Orientation tag of TIFF and Exif, from 1 to 8.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Orientation(u32);

impl Orientation {
    pub const UPRIGHT: Self = Self(1);

    pub fn of_tag(value: u32) -> Option<Self> {
        match value {
            1..=8 => Some(Self(value)),
            _ => None,
        }
    }

    /// Tells whether the stored rows are the picture's columns.
    pub fn is_on_its_side(self) -> bool {
        self.0 >= 5
    }

    /// Turns stored rows of `width` values into the picture's rows.
    pub fn make_upright<T: Copy>(self, mut values: Vec<T>, mut width: usize) -> Vec<T> {
        if self.is_on_its_side() {
            values = transposed(&values, width);
            width = values.len() / width;
        }
        let starts_at_right = matches!(self.0, 2 | 3 | 6 | 7);
        let starts_at_bottom = matches!(self.0, 3 | 4 | 7 | 8);
        if starts_at_bottom {
            values.reverse();
        }
        // Reversing the whole has reversed each row too.
        if starts_at_right != starts_at_bottom {
            values.chunks_mut(width).for_each(<[T]>::reverse);
        }
        values
    }
}

fn transposed<T: Copy>(values: &[T], width: usize) -> Vec<T> {
    let mut columns = Vec::with_capacity(values.len());
    for x in 0..width {
        columns.extend(values[x..].iter().step_by(width));
    }
    columns
}

#[derive(Debug, thiserror::Error)]
#[error(
    "write 1 for upright, 3 to turn it over, 6 to turn it clockwise or 8 anticlockwise; 2, 4, 5 and 7 also mirror it"
)]
pub struct UnknownOrientation;

impl FromStr for Orientation {
    type Err = UnknownOrientation;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let value = text.parse().ok();
        value.and_then(Self::of_tag).ok_or(UnknownOrientation)
    }
}

impl Display for Orientation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let change = match self.0 {
            1 => "upright as stored",
            2 => "mirrored left to right",
            3 => "turned by 180 degrees",
            4 => "mirrored top to bottom",
            5 => "turned clockwise and then mirrored",
            6 => "turned clockwise",
            7 => "turned anticlockwise and then mirrored",
            _ => "turned anticlockwise",
        };
        write!(f, "{}, {change}", self.0)
    }
}
