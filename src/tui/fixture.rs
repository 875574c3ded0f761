//! All of the console's state that belongs to one fixture.

use super::bring_up::BringUp;
use super::live::Live;
use crate::bench::PowerState;
use crate::link::BenchError;
use crate::lot::Lot;
use crate::record::{Hold, Run};
use crate::session::{Order, Session, Shown};
use crate::spec::Model;
use crate::spec::label::BadLabel;
use crate::station::shift::Shift;
use crate::station::{Destination, Gate, Health, Job, Notice, Refusal};
use crate::store::background::Outstanding;
use std::collections::BTreeMap;

pub struct Fixture {
    pub session: Session,
    pub live: Option<Live>,
    pub bring_up: Option<BringUp>,
    pub runs: Runs,
    pub status: Status,
    pub changes: Changes,
    /// These are shown until the next scan.
    pub remarks: Vec<Remark>,
}

/// The finished runs that the console shows.
#[derive(Default)]
pub struct Runs {
    /// The last unit's run is shown until the next scan.
    pub last: Option<Shown>,
    /// The runs of the panel that was last scanned or looked up.
    pub past: Vec<Shown>,
    /// The holds on that panel.
    pub holds: Vec<Hold>,
    /// The time that a run has left is estimated from the last run that passed.
    pub last_pass: Option<Run>,
    pub shift: Shift,
}

/// What the station has reported about itself.
pub struct Status {
    pub power: PowerState,
    pub instruments: Vec<Health>,
    /// The gates that block every unit.
    pub locks: Vec<Gate>,
    /// These warnings hold for as long as the station is open.
    pub warnings: Vec<Notice>,
    /// This warning comes with every run, so it is shown without the bell.
    pub worn_connector: Option<Notice>,
    pub backlog: BTreeMap<Destination, Outstanding>,
    pub lot: Option<Box<Lot>>,
    /// The panels that the fixtures of a cell are testing now.
    pub under_way: Vec<String>,
    /// The plan that the lot or the last panel has chosen, in place of the shift's.
    pub plan: Option<String>,
}

/// Changes that are under way, and what to go back to if they are refused.
#[derive(Default)]
pub struct Changes {
    pub request: OverrideRequest,
    pub model_before: Option<Model>,
    pub plan_before: Option<String>,
    /// Until the station has opened once there is nothing to go back to, so an error ends the console.
    pub has_opened: bool,
}

/// What a supervisor is being asked to allow.
#[derive(Default)]
pub struct OverrideRequest {
    pub gates: Vec<Gate>,
    /// The unit that waits for the override.
    pub job: Option<Job>,
}

/// A remark is kept as data, so that it follows a change of language.
#[derive(Debug, Clone, PartialEq)]
pub enum Remark {
    /// The key of a text in the message files.
    Said(&'static str),
    /// The lot that was entered looks like a panel's label. It is accepted if it is entered again.
    LotLooksLikeLabel,
    Ignored(String),
    Several {
        count: usize,
        examples: String,
    },
    Label(String, BadLabel),
    OtherFixture(String),
    /// This label was scanned while the console asked for something else.
    Unasked(String),
    /// This was scanned in a cell, with no fixture chosen.
    NoFixture(String),
    Refusal(Refusal),
    Notice(Notice),
    Bench(BenchError),
}

impl Remark {
    /// Says whether the last scan was refused, so that its panel has no test.
    pub fn refuses_scan(&self) -> bool {
        matches!(
            self,
            Self::Label(..) | Self::OtherFixture(_) | Self::Unasked(_) | Self::Refusal(_)
        )
    }

    pub fn text(text: impl ToString) -> Self {
        Self::Notice(Notice::Other(text.to_string()))
    }
}

impl Fixture {
    pub fn new(session: Session) -> Self {
        Self {
            session,
            live: None,
            bring_up: None,
            runs: Runs::default(),
            status: Status {
                power: PowerState::Unknown,
                instruments: Vec::new(),
                locks: Vec::new(),
                warnings: Vec::new(),
                worn_connector: None,
                backlog: BTreeMap::new(),
                lot: None,
                under_way: Vec::new(),
                plan: None,
            },
            changes: Changes::default(),
            remarks: Vec::new(),
        }
    }

    /// Lists the warnings about the station's settings, which only an engineer can act on.
    pub fn notes_for_engineer(&self) -> impl Iterator<Item = &Notice> {
        self.status
            .warnings
            .iter()
            .filter(|notice| notice.is_for_engineer())
    }

    /// QA may have placed or released a hold since the shift's last units were tested.
    pub fn refresh_holds(&mut self) {
        let units = self.runs.shift.last.iter();
        let serials = units.map(|unit| unit.serial.clone()).collect();
        self.session.orders.push(Order::FindHeld(serials));
    }

    pub fn open(&mut self) {
        self.runs.last = None;
        self.runs.last_pass = None;
        self.status.plan = None;
        self.status.warnings.clear();
        self.status.backlog.clear();
        let session = &mut self.session;
        session.open();
        session.orders.push(Order::Lot(session.job()));
        if session.settings.badge.is_some() {
            session.orders.push(Order::SignIn);
        }
    }
}
