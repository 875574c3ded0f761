//! A station: a bench, a model and a plan. Each of these modules imports only those above it.

mod error;
mod event;

mod configure;

mod rig;

mod run;

mod commission;

pub mod past;

pub use commission::{coverage, doctor, dry_run, escapes, serve, survey};
pub use configure::file::StationFile;
pub use configure::setup::Setup;
pub use configure::{cell, connector, discipline, file, fixture_code, plans};
pub use error::{Gate, Refusal, StationError};
pub use event::{Condition, Destination, Event, Frontend, Health, Notice};
pub use run::job::{Job, is_panel_label, operator_name};
pub use run::station::Station;
pub use run::{bring_up, calibrate, shift, supervisors};

#[cfg(test)]
mod tests;
