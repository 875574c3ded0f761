//! What a station tells the console or the command line while it works.

use crate::bench::PowerState;
use crate::bench::operator::{Answer, Operator, Prompt};
use crate::factory::fixture::Awaited;
use crate::link::{BenchResult, Pacer};
use crate::lot::Lot;
use crate::record::{Knowledge, Measurement, PlannedStep, Verdict};
use crate::spec::Model;
use crate::spec::label::TenYears;
use crate::spec::origin::edited_copy_warning;
use crate::store::background::Outstanding;
use chrono::NaiveDate;
use std::rc::Rc;

/// What a frontend may show while a unit is tested. The verdict is not among these: it comes once it is saved.
#[derive(Debug, Clone)]
pub enum Event {
    /// Gives the model and the plan that the scanned panel is tested by.
    Chosen(Box<Model>, String),
    Began(Vec<PlannedStep>),
    StepBegan(usize),
    Measured(Box<Measurement>),
    StepEnded(usize, Verdict),
    Power(PowerState),
    /// Something needs fixing, but it stops no test.
    Notice(Notice),
    /// Gives the progress of the lot, if the units belong to one that was opened.
    Lot(Option<Box<Lot>>),
    Instruments(Vec<Health>),
    /// The run waits for the fixture, and has not begun.
    Awaiting(Awaited),
    Backlog(Destination, Outstanding),
    /// Says during a run how old the knowledge of the other stations is.
    Knowledge(Knowledge),
}

/// A system that records are delivered to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Destination {
    Factory,
    Central,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Health {
    pub instrument: String,
    pub condition: Condition,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Condition {
    Working,
    Failed,
    NotReached,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Notice {
    #[error("`{instrument}` is due for calibration on {due}")]
    CalibrationSoon { instrument: String, due: NaiveDate },
    #[error("this is use {uses} of the connector, whose limit is {limit}; have a new one ready")]
    ConnectorWorn { uses: u32, limit: u32 },
    #[error(
        "labels are read as made from {0}, which does not include this year; check `label_first_year` in the station file"
    )]
    LabelYears(TenYears),
    #[error(
        "ALARM: {name} has failed on each of the last {count} panels; check the fixture before you blame the panels"
    )]
    SameFailure { name: String, count: u8 },
    #[error("{}", edited_copy_warning(model, path))]
    EditedCopy { model: String, path: String },
    #[error(
        "no lot `{typed}` is open, so these runs would count towards none; the nearest open lot is `{nearest}`"
    )]
    NoSuchLot { typed: String, nearest: String },
    #[error(
        "{serial} was tested before in lot {lot}; if it belongs there, ask QA to move this run"
    )]
    TestedInOtherLot { serial: String, lot: String },
    #[error("{serial} belongs to lot {lot}, and this run is no part of its sample")]
    OutsideLot { serial: String, lot: String },
    #[error("the central database did not answer, so {0}")]
    OldKnowledge(Knowledge),
    #[error("after a wrong PIN, the next is checked in {seconds} s")]
    PinWait { seconds: u64 },
    /// Warns the test engineer about a setting.
    #[error("{0}")]
    Caution(String),
    #[error("{0}")]
    Other(String),
}

impl Notice {
    pub fn is_for_engineer(&self) -> bool {
        matches!(self, Self::Caution(_))
    }

    /// Says whether this notice holds for as long as the station is open, and not just for one unit.
    pub fn is_lasting(&self) -> bool {
        matches!(
            self,
            Self::CalibrationSoon { .. }
                | Self::LabelYears(_)
                | Self::EditedCopy { .. }
                | Self::Caution(_)
        )
    }
}

/// How a station reaches the person in front of it.
#[derive(Clone)]
pub struct Frontend {
    pub tell: Rc<dyn Fn(Event)>,
    pub operator: Rc<dyn Operator>,
    /// This is true if that person also confirms the prompts of a simulated bench.
    pub confirms_simulated_prompts: bool,
}

/// The simulator has an operator of its own, so this one is never asked.
struct Nobody;

impl Operator for Nobody {
    fn ask(&self, _: &Prompt, _: &Pacer) -> BenchResult<Answer> {
        Ok(Answer::Done)
    }
}

impl Frontend {
    /// Gives the frontend for a simulated bench that nobody watches.
    pub fn unwatched() -> Self {
        Self {
            tell: Rc::new(|_| ()),
            operator: Rc::new(Nobody),
            confirms_simulated_prompts: false,
        }
    }
}
