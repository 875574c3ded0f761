//! What a run declares beforehand, and what it leaves behind.

mod decision;
mod error_kind;
mod event;
mod evidence;
mod map;
mod measurement;
mod nature;
mod panel;
mod run;
mod standing;
mod stop;
mod verdict;

pub use decision::{Decision, Signed};
pub use error_kind::ErrorKind;
pub use event::{AuditEvent, EventKind};
pub use evidence::Waveform;
pub use map::LuminanceMap;
pub use measurement::{
    Blame, DecisionRule, Declaration, Declared, DefectClass, Measurement, StoredMeasurement,
};
pub use nature::{Bound, FigureSource, Nature};
pub use panel::{Entry, Panel, Review};
pub use run::{
    Fact, Identity, Outcome, PlannedStep, Run, RunHeader, StepRecord, Timestamp, now, utc_text,
};
pub use standing::{Failure, Standing, Status};
pub use stop::StopCause;
pub use verdict::Verdict;
