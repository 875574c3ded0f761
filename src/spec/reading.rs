//! The general row: show this pattern, read this quantity at these points, and judge it.

use super::pattern::Pattern;
use crate::analysis::photometry::Ratio;
use crate::base::error::UnknownWord;
use crate::base::stored_words;
use std::fmt;

/// What is read at each point, from the colour there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OfColor {
    X,
    Y,
    U,
    V,
    Temperature,
    Duv,
}

/// What is read from the supply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OfSupply {
    LogicCurrent,
    LogicPower,
    BacklightCurrent,
    BacklightPower,
    TotalPower,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Luminance,
    Color(OfColor),
    /// The largest distance in u' and v' between any two of the points.
    ColorSpread,
    Supply(OfSupply),
}

/// Each quantity with its word and its unit.
const QUANTITIES: [(Quantity, &str, &str); 13] = [
    (Quantity::Luminance, "luminance", "cd/m2"),
    (Quantity::Color(OfColor::X), "x", ""),
    (Quantity::Color(OfColor::Y), "y", ""),
    (Quantity::Color(OfColor::U), "u", ""),
    (Quantity::Color(OfColor::V), "v", ""),
    (Quantity::Color(OfColor::Temperature), "cct", "K"),
    (Quantity::Color(OfColor::Duv), "duv", ""),
    (Quantity::ColorSpread, "color-spread", ""),
    (
        Quantity::Supply(OfSupply::LogicCurrent),
        "logic-current",
        "mA",
    ),
    (Quantity::Supply(OfSupply::LogicPower), "logic-power", "W"),
    (
        Quantity::Supply(OfSupply::BacklightCurrent),
        "backlight-current",
        "mA",
    ),
    (
        Quantity::Supply(OfSupply::BacklightPower),
        "backlight-power",
        "W",
    ),
    (Quantity::Supply(OfSupply::TotalPower), "total-power", "W"),
];

impl Quantity {
    fn word_and_unit(self) -> (&'static str, &'static str) {
        let found = QUANTITIES.iter().find(|(quantity, ..)| *quantity == self);
        found.map_or(("", ""), |&(_, word, unit)| (word, unit))
    }

    pub fn unit(self) -> &'static str {
        self.word_and_unit().1
    }

    pub fn is_of_light(self) -> bool {
        !matches!(self, Self::Supply(_))
    }

    pub fn is_of_color(self) -> bool {
        matches!(self, Self::Color(_) | Self::ColorSpread)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word_and_unit().0)
    }
}

impl<'de> serde::Deserialize<'de> for Quantity {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let typed = String::deserialize(deserializer)?;
        let plain = typed.trim().trim_end_matches(['\'', '′']).to_lowercase();
        let plain = plain
            .replace(['_', '.', ' '], "-")
            .replace("colour", "color");
        match QUANTITIES.iter().find(|(_, word, _)| *word == plain) {
            Some(&(quantity, ..)) => Ok(quantity),
            None => Err(serde::de::Error::custom(UnknownWord::new(
                &typed,
                QUANTITIES.map(|(_, word, _)| word),
            ))),
        }
    }
}

/// How several points give one figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Take {
    /// Every point must be within the limits. The figure is that of the point with the least to spare.
    Each,
    Mean,
    /// The largest less the smallest.
    Range,
}

stored_words!(Take { Each = "each", Mean = "mean", Range = "range" });

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Combination {
    Take(Take),
    Ratio(Ratio),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    pub show: Pattern,
    pub read: Quantity,
    /// The numbers of the model's points. If there are none, the centre is read.
    pub points: Vec<usize>,
    pub combination: Combination,
}

/// Says what was read, for the record.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.read, self.show.without_folder())?;
        let numbers = Vec::from_iter(self.points.iter().map(usize::to_string)).join(" ");
        match (self.read, self.points.len(), self.combination) {
            (Quantity::Supply(_), ..) => Ok(()),
            (_, 0, _) => f.write_str(" at the centre"),
            (_, 1, _) => write!(f, " at point {numbers}"),
            (Quantity::ColorSpread, ..) => write!(f, " among points {numbers}"),
            (.., Combination::Take(take)) => write!(f, ", {take} of points {numbers}"),
            (.., Combination::Ratio(ratio)) => write!(f, ", {ratio} of points {numbers}"),
        }
    }
}
