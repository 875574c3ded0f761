//! What a check declares about itself, before any model or bench is known. docs/development/extending.md has the recipe.

use super::sheet::Sheet;
use super::uncertainty::BenchClass;
use crate::analysis::estimate::Uncertainty;
use crate::base::error::InputError;
use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::roles::RoleKind;
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::record::{Declared, Measurement, Run};
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;
use std::fmt;

#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// The step's name in plans and records.
    pub name: &'static str,
    /// The shortest of the standard plans that has this step.
    pub first_in: StandardPlan,
    /// The measurements that a limits file may have a row for, each with its unit.
    pub judged: &'static [(&'static str, &'static str)],
    /// The step's other measurements on the built-in models.
    pub recorded: &'static [&'static str],
    /// Its measurements' titles for readers, by name. In both, `#` stands for a number and `*` for any words.
    pub titles: &'static [(&'static str, &'static str)],
    pub needs: &'static [Need],
    /// How far from the truth one of its measurements may be. Flags, counts and typed figures are exact.
    pub uncertainty: fn(&str, BenchClass) -> Uncertainty,
    /// This fits the check to a model and a bench, or says why it cannot be done. It touches no instrument.
    pub fit: fn(&Model, &Bench) -> Fitted,
    pub extras: Extras,
}

/// What only a few checks have. The others give `Extras::NONE`.
#[derive(Debug, Clone, Copy)]
pub struct Extras {
    /// Only a model that has its rows gets the step. A site may have measured the same before, and keeps the name for that.
    pub is_optional: bool,
    pub provides: Option<Provision>,
    /// This gives the unit of a row that is not under `judged`, because the limits file chooses its name.
    pub unit_of_named_row: fn(&str) -> Option<&'static str>,
    /// This says which further keys one of its rows has, such as `pattern`.
    pub keys_of_row: fn(&str) -> RowKeys,
    /// This gives the uncertainty of one of its rows, if the row's keys decide that and not its name.
    pub uncertainty_of_row: fn(&Model, &str, BenchClass) -> Option<Uncertainty>,
    /// This works its measurements out again from a stored run's evidence, for other limits.
    pub rework: fn(&Run, &Model) -> Vec<Measurement>,
}

impl Extras {
    pub const NONE: Self = Self {
        is_optional: false,
        provides: None,
        unit_of_named_row: |_| None,
        keys_of_row: |_| RowKeys::None,
        uncertainty_of_row: |_, _, _| None,
        rework: |_, _| Vec::new(),
    };
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Provision {
    /// It shows that the panel is of this model, before the panel is lit.
    Identity,
    /// It shows that the panel follows the patterns and that the optical bench works, for checks with `Need::Picture`.
    Picture,
    /// It reads white at each of the model's points, as a calibration must.
    EveryPoint,
    /// It has the inspector look for defects, which a camera may propose.
    Inspection,
}

/// What a check does on a good panel besides its shared readings. The model of the cycle time counts it.
#[derive(Default)]
pub struct ExtraWork {
    pub readings: Vec<Pattern>,
    pub prompts: usize,
}

pub type Fitted = Result<Box<dyn Check>, InputError>;

/// Each standard plan has every step of the one before.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum StandardPlan {
    Line,
    Incoming,
    Qualification,
}

/// What a check needs. From its needs the station works out what may overlap with it, and what must follow it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Need {
    /// It switches rails or lines itself, beyond having the panel lit.
    Switching,
    /// A panel that stays white, whatever it is sent, could mislead it.
    Picture,
    /// It needs a supply that the station commands and reads.
    Supply,
    /// It needs recordings of the digitizer.
    Captures,
    /// It needs the EDID's bus.
    Ddc,
    /// It needs readings of the luminance meter.
    Light,
    /// It uses readings of the luminance meter, but does without them on a station that has no meter.
    LightIfAny,
    /// It takes over a reading that the meter began as the check before it lit the panel.
    FirstLight,
    /// Running it again, with more readings, makes its figures better.
    Repeatable,
    /// It needs the panel lit, although no instrument reads it.
    Lit,
    /// It needs someone to look or to measure.
    Person,
    /// A person changes the bench for it, and must put that back.
    HandSettings,
}

/// A check's answer to whether the panel may be tested further.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flow {
    Continue,
    Halt(&'static str),
}

pub trait Check {
    /// Lists its measurements. The list is empty if the model's datasheet has no such row.
    fn declared(&self) -> Vec<Declared>;

    /// Gives its needs, if they depend on its rows. Otherwise they are its step's.
    fn needs(&self) -> Option<&'static [Need]> {
        None
    }

    /// Lets it drop the work for rows that the plan leaves out.
    fn keep_only(&mut self, _wanted: &[Declared]) {}

    /// Lists what it would measure too, if the limits file gave it something to go by. The record lists these as not tested.
    fn unjudged(&self) -> Vec<String> {
        Vec::new()
    }

    /// Gives the light readings that it will ask for with `Bench::shared_light`.
    fn readings(&self, _model: &Model) -> Vec<Stop> {
        Vec::new()
    }

    /// Lists the places where light must be read for one of its measurements.
    fn places(&self, _name: &str, model: &Model) -> Vec<Place> {
        self.readings(model).into_iter().map(Stop::place).collect()
    }

    /// Gives the readings to take again, if one of its measurements fails or is too near a limit.
    fn readings_in_doubt(&self, _name: &str, model: &Model, _bench: &Bench) -> Vec<Stop> {
        self.readings(model)
    }

    /// Says why the bench cannot take one of its measurements.
    fn obstacle(&self, _name: &str, _bench: &Bench) -> Option<String> {
        None
    }

    /// Says why no panel could soundly pass a planned row on this bench. The row has its guard band by now.
    fn beyond_reach(&self, _row: &Declared, _model: &Model, _bench: &Bench) -> Option<String> {
        None
    }

    /// Says why only some of the panels that meet a planned row could pass it on this bench.
    fn partly_in_reach(&self, _row: &Declared, _model: &Model, _bench: &Bench) -> Option<String> {
        None
    }

    /// Says whether the limits file lacks the section that it judges by, or the bench hides what it judges. The record then lists the step as not tested.
    fn lacks_rules(&self) -> bool {
        false
    }

    /// Says whether a cold backlight makes this measurement too high, so that a narrow pass is marginal.
    fn is_higher_when_cold(&self, _name: &str) -> bool {
        false
    }

    /// Gives a warning about the limits file, which is shown while a plan has this check.
    fn caution(&self, _model: &Model) -> Option<String> {
        None
    }

    fn extra_work(&self, _model: &Model, _bench: &Bench) -> ExtraWork {
        ExtraWork::default()
    }

    /// Counts the camera's frames of a good panel during which no meter reads, for the model of the cycle time.
    fn lone_frames(&self, _bench: &Bench) -> usize {
        0
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow>;
}

impl Need {
    /// Gives the role that must be filled for it.
    pub fn role(self) -> Option<RoleKind> {
        match self {
            Self::Supply => Some(RoleKind::Supply),
            Self::Captures => Some(RoleKind::Digitizer),
            Self::Ddc => Some(RoleKind::Ddc),
            Self::Light => Some(RoleKind::Meter),
            _ => None,
        }
    }
}

impl Step {
    pub fn has_need(&self, need: Need) -> bool {
        self.needs.contains(&need)
    }

    pub fn provides(&self, provision: Provision) -> bool {
        self.extras.provides == Some(provision)
    }
}

impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
