//! What a run declares beforehand, and what it leaves behind.

mod decision;
mod declared;
mod error_kind;
mod event;
mod evidence;
mod judge;
mod map;
mod measurement;
mod nature;
mod panel;
mod run;
mod standing;
mod stop;
mod time;
mod verdict;

pub use decision::Decision;
pub use declared::{Blame, DecisionRule, Declared, DefectClass};
pub use error_kind::ErrorKind;
pub use event::{AuditEvent, EventKind, Signed};
pub use evidence::Waveform;
pub use map::LuminanceMap;
pub use measurement::{Declaration, Measurement, StoredMeasurement};
pub use nature::{Bound, FigureSource, Nature};
pub use panel::{Entry, Panel};
pub use run::{Fact, Identity, Outcome, PlannedStep, Run, RunHeader, StepRecord};
pub use standing::{Failure, Review, Standing, Status};
pub use stop::StopCause;
pub use time::{Timestamp, now, utc_text};
pub use verdict::Verdict;
