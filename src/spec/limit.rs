//! One row of a datasheet table.

use super::pattern::Pattern;
use super::reading::{Quantity, Take};
use crate::analysis::gamma::Fit;
use crate::analysis::gamut::{Diagram, Kind, Standard};
use crate::analysis::intervals::Moment;
use crate::analysis::photometry::Ratio;
use crate::analysis::trace::Signal;
use crate::base::units::Volts;
use crate::record::Declared;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limit {
    pub min: Option<f64>,
    pub typ: Option<f64>,
    pub max: Option<f64>,
    #[serde(default)]
    pub unit: String,
    #[serde(default)]
    pub section: String,
    pub assumed: Option<String>,
    pub note: Option<String>,
    /// The instrument's uncertainty: a value must be this far inside the limits to pass.
    pub guard_band: Option<f64>,
    /// A PASS with less than this to spare is flagged as marginal.
    pub margin: Option<f64>,
    /// This says that the lack of a minimum and a maximum is meant.
    #[serde(default)]
    pub recorded: bool,
    /// What the panel shows during the measurement.
    pub pattern: Option<Pattern>,
    pub ratio: Option<Ratio>,
    /// How the line of a gamma is fitted.
    pub fit: Option<Fit>,
    /// The grey levels of a gamma, or of grey-to-grey times.
    pub levels: Option<Vec<u8>>,
    /// The set of points over which the mean is taken.
    pub over: Option<String>,
    /// The value of V_LED during the measurement.
    pub at_v: Option<Volts>,
    pub from: Option<Moment>,
    pub to: Option<Moment>,
    /// The least that our own bench makes this interval, where that should be more than `min`.
    pub drive: Option<f64>,
    /// These four make a general row.
    pub show: Option<Pattern>,
    pub read: Option<Quantity>,
    pub points: Option<Vec<usize>>,
    pub take: Option<Take>,
    /// These three say how a gamut is worked out.
    pub of: Option<Standard>,
    pub diagram: Option<Diagram>,
    pub kind: Option<Kind>,
}

/// A file need not say where in its datasheet a figure is.
pub fn cited(section: &str) -> Option<String> {
    match section {
        "" => None,
        _ => Some(section.to_owned()),
    }
}

impl Limit {
    pub fn is_in_decibels(&self) -> bool {
        super::catalogue::same_unit(&self.unit, "dB")
    }

    pub fn declare(&self, name: &str, unit: &str) -> Declared {
        Declared {
            min: self.min,
            max: self.max,
            guard_band: self.guard_band,
            margin: self.margin,
            section: cited(&self.section),
            assumed: self.assumed.clone(),
            ..Declared::recorded(name, unit)
        }
    }

    /// Lists the keys that it has, of those that only some rows may have.
    pub fn further_keys(&self) -> impl Iterator<Item = &'static str> + use<> {
        let keys = [
            ("from", self.from.is_some()),
            ("to", self.to.is_some()),
            ("drive", self.drive.is_some()),
            ("over", self.over.is_some()),
            ("ratio", self.ratio.is_some()),
            ("pattern", self.pattern.is_some()),
            ("at_v", self.at_v.is_some()),
            ("fit", self.fit.is_some()),
            ("levels", self.levels.is_some()),
            ("show", self.show.is_some()),
            ("read", self.read.is_some()),
            ("points", self.points.is_some()),
            ("take", self.take.is_some()),
            ("of", self.of.is_some()),
            ("diagram", self.diagram.is_some()),
            ("kind", self.kind.is_some()),
        ];
        keys.into_iter()
            .filter(|(_, is_given)| *is_given)
            .map(|(key, _)| key)
    }

    /// Gives what the panel shows for the row, if the row says so.
    pub fn shown(&self) -> Option<Pattern> {
        self.show.or(self.pattern)
    }

    pub fn allows(&self, value: f64) -> bool {
        self.min.is_none_or(|min| value >= min) && self.max.is_none_or(|max| value <= max)
    }
}

/// A row of the power sequence. Its figures are in milliseconds.
#[derive(Debug, Clone, Copy)]
pub struct Interval<'a> {
    pub name: &'a str,
    pub from: Moment,
    pub to: Moment,
    pub limit: &'a Limit,
}

impl Interval<'_> {
    /// Says whether the row times one rail's own rise or fall.
    pub fn is_ramp(&self) -> bool {
        self.from.signal == self.to.signal && self.from.direction == self.to.direction
    }

    pub fn signals(&self) -> [Signal; 2] {
        [self.from.signal, self.to.signal]
    }

    /// An interval that ends on an observed signal times the panel, and any other whatever drives the panel.
    pub fn times_panel(&self) -> bool {
        self.to.signal.is_observed()
    }
}
