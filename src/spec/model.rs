//! A panel model, as its limits file describes it.

use super::catalogue::Catalogue;
use super::edid::EdidRules;
use super::label::LabelFormat;
use super::site_step::SiteStep;
use super::visual::VisualRules;
use super::{Interval, Limit};
use crate::analysis::image::SizeMm;
use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::base::error::{InputError, excerpt};
use crate::base::units::{Nits, Place, Resolution, Volts};

use crate::record::Declared;
use indexmap::IndexMap;
use serde::Deserialize;
use std::path::PathBuf;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rail {
    Vcc,
    Led,
}

impl Rail {
    pub const BOTH: [Rail; 2] = [Self::Vcc, Self::Led];

    pub fn of(input: Input) -> Option<Self> {
        Self::BOTH.into_iter().find(|rail| rail.input() == input)
    }

    pub fn input(self) -> Input {
        match self {
            Self::Vcc => Input::Vcc,
            Self::Led => Input::Vled,
        }
    }

    pub fn voltage(self) -> Signal {
        self.input().signal()
    }

    pub fn current(self) -> Signal {
        match self {
            Self::Vcc => Signal::Icc,
            Self::Led => Signal::Iled,
        }
    }

    /// Gives the prefix of the names of the rail's rush measurements.
    pub fn rush(self) -> &'static str {
        match self {
            Self::Vcc => "rush.vcc",
            Self::Led => "rush.led",
        }
    }
}

impl std::fmt::Display for Rail {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Vcc => "VCC",
            Self::Led => "V_LED",
        })
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    #[serde(rename = "model")]
    pub name: String,
    #[serde(default)]
    pub datasheet: String,
    #[serde(skip)]
    pub catalogue: Catalogue,
    pub resolution: Resolution,
    pub active_area: Area,
    /// A converter board or a computer powers the panel, so the file needs no ratings and no power sequence.
    #[serde(default)]
    pub own_power: bool,
    #[serde(default = "Ratings::absent")]
    pub ratings: Ratings,
    pub limits: IndexMap<String, Limit>,
    /// Further signals that the power sequence names, and that the station does not drive.
    #[serde(default)]
    pub observed: Vec<Signal>,
    #[serde(default)]
    pub operating: IndexMap<String, Limit>,
    /// Rows that the maker guarantees by design, and that no station can reach at the connector.
    #[serde(default)]
    pub guaranteed: IndexMap<String, Limit>,
    pub visual: Option<VisualRules>,
    #[serde(default)]
    pub stress: IndexMap<String, String>,
    #[serde(default = "Running::assumed")]
    pub running: Running,
    #[serde(default)]
    pub points: Points,
    pub edid: Option<EdidRules>,
    /// The EDID has no supply of its own, as on an eDP panel. Unless this is stated, it is taken to have one.
    pub edid_needs_vcc: Option<bool>,
    #[serde(default)]
    pub label: LabelFormat,
    /// The steps that the file brings, by their names.
    #[serde(default)]
    pub steps: IndexMap<String, SiteStep>,
    #[serde(skip)]
    pub lineage: Lineage,
    /// The file itself, followed by each file that it extends. Every record keeps this.
    #[serde(skip)]
    pub source: String,
    /// The path of the limits file, or `None` for a built-in one.
    #[serde(skip)]
    pub(super) path: Option<String>,
    /// The built-in model that this file extends, or whose name it keeps. Its ratings and waits still hold.
    #[serde(skip)]
    pub(super) ancestor: Option<Box<Model>>,
}

/// Where a model's rows came from, besides its own file.
#[derive(Debug, Clone, Default)]
pub struct Lineage {
    /// The names of the extended files, with the nearest first.
    pub extended: Vec<String>,
    /// An edited copy of the extended built-in file, which lies beside the file and is not used.
    pub unused_copy: Option<PathBuf>,
}

pub(super) const FIVE: &str = "5";

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Points {
    pub section: String,
    pub assumed: Option<String>,
    /// The first place is point 1. A file that lists none has the centre alone.
    pub places: Vec<Place>,
    pub(super) five: Option<Vec<usize>>,
    /// The point numbers of each named set.
    pub(super) sets: IndexMap<String, Vec<usize>>,
}

impl Points {
    pub fn sets(&self) -> impl Iterator<Item = (&str, &Vec<usize>)> {
        let five = self.five.iter().map(|numbers| (FIVE, numbers));
        five.chain(
            self.sets
                .iter()
                .map(|(name, numbers)| (name.as_str(), numbers)),
        )
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Area {
    pub width_mm: f64,
    pub height_mm: f64,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ratings {
    pub vcc: Rating,
    pub vled: Rating,
    pub signal_max_v: Volts,
    /// No rail or signal may go below this.
    #[serde(default = "usual_absolute_min")]
    pub absolute_min_v: Volts,
    #[serde(skip)]
    pub(super) are_absent: bool,
}

impl Ratings {
    /// These allow no voltage at all.
    fn absent() -> Self {
        Self {
            vcc: Rating::default(),
            vled: Rating::default(),
            signal_max_v: Volts(0.0),
            absolute_min_v: Volts(0.0),
            are_absent: true,
        }
    }
}

/// The datasheets of all four built-in models give this.
fn usual_absolute_min() -> Volts {
    Volts(-0.3)
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rating {
    pub min: Volts,
    /// The voltage at which the datasheet's figures hold.
    pub test: Volts,
    pub max: Volts,
    pub absolute_max: Volts,
    pub unit: Option<String>,
    #[serde(default)]
    pub section: String,
    pub assumed: Option<String>,
}

/// The least current and light of a panel that has started.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Running {
    pub logic_ma: f64,
    pub backlight_ma: f64,
    pub white_cd_m2: Nits,
    /// How long the panel may take to reach those figures.
    pub within_ms: u16,
    pub assumed: Option<String>,
}

impl Running {
    fn assumed() -> Self {
        Self {
            logic_ma: 40.0,
            backlight_ma: 20.0,
            white_cd_m2: Nits(10.0),
            within_ms: 300,
            assumed: Some(
                "the limits file has no `running`, so the station's own minima are used".to_owned(),
            ),
        }
    }
}

impl Model {
    pub fn rating(&self, rail: Rail) -> &Rating {
        match rail {
            Rail::Vcc => &self.ratings.vcc,
            Rail::Led => &self.ratings.vled,
        }
    }

    /// Refuses a file that has no ratings, for work that powers the panel or judges how it was powered.
    pub fn ensure_ratings(&self) -> Result<(), InputError> {
        if !self.own_power {
            return Ok(());
        }
        Err(InputError::in_file(
            self.origin_text(),
            "has no ratings, so it is only for a station with no `supply`; in place of `own_power`, give the datasheet's `ratings` and power sequence",
        ))
    }

    /// Gives the least that the power sequence allows for a rail's ramp.
    pub fn shortest_ramp_us(&self, rail: Rail) -> f64 {
        let ramps = self
            .intervals()
            .filter(|row| row.is_ramp() && row.from.signal == rail.voltage());
        1e3 * ramps.filter_map(|row| row.limit.min).fold(0.0, f64::max)
    }

    pub fn edid_runs_on_vcc(&self) -> bool {
        self.edid_needs_vcc == Some(true)
    }

    pub fn size(&self) -> SizeMm {
        SizeMm {
            width: self.active_area.width_mm,
            height: self.active_area.height_mm,
        }
    }

    pub fn least_running_ma(&self, rail: Rail) -> f64 {
        match rail {
            Rail::Vcc => self.running.logic_ma,
            Rail::Led => self.running.backlight_ma,
        }
    }

    pub fn centre(&self) -> Place {
        Place {
            x_mm: self.active_area.width_mm / 2.0,
            y_mm: self.active_area.height_mm / 2.0,
        }
    }

    /// Gives a row that a check cannot do without.
    pub fn limit(&self, name: &str) -> Result<&Limit, InputError> {
        self.limits.get(name).ok_or_else(|| {
            InputError::new(format!(
                "the limits file of {} has no `{name}`; add that row under `limits`",
                self.name
            ))
        })
    }

    pub fn declare(&self, name: &str) -> Result<Declared, InputError> {
        Ok(self
            .limit(name)?
            .declare(name, self.unit_of(name).unwrap_or_default()))
    }

    /// A row that the file lacks has no limits. The plan then lists it as not tested.
    pub fn declare_or_record(&self, name: &str) -> Declared {
        self.declare(name).unwrap_or_else(|_| {
            Declared::recorded(name, self.catalogue.unit_of(name).unwrap_or_default())
        })
    }

    /// Declares those of `names` that this model's datasheet has.
    pub fn declare_any<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<Declared> {
        names
            .into_iter()
            .filter_map(|name| self.declare(name).ok())
            .collect()
    }

    /// Gives a run's stress tag, such as `after thermal-shock`.
    pub fn stress_tag(&self, when: &str, test: &str) -> Result<String, InputError> {
        let name = test.to_lowercase().replace([' ', '_'], "-");
        if self.stress.contains_key(&name) {
            return Ok(format!("{when} {name}"));
        }
        let known = self.stress.keys().cloned().collect::<Vec<_>>().join(", ");
        Err(InputError::new(format!(
            "{} has no stress test `{}`; its limits file lists: {known}",
            self.name,
            excerpt(test)
        )))
    }

    pub fn intervals(&self) -> impl Iterator<Item = Interval<'_>> {
        self.limits.iter().filter_map(|(name, limit)| {
            Some(Interval {
                name,
                from: limit.from?,
                to: limit.to?,
                limit,
            })
        })
    }
}
