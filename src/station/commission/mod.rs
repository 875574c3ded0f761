//! Commissioning: trying a bench, and studying one in the simulator. Nothing here writes a record.

pub mod coverage;
pub(super) mod cycle;
pub mod doctor;
pub mod dry_run;
pub mod escapes;
pub mod serve;
pub mod survey;
