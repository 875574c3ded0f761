//! All that is settled before a station opens.

use super::file::StationFile;
use super::listed_model::ListedModel;
use super::plans;
use crate::base::clock::Pace;
use crate::link::trace::TraceLog;
use crate::spec::Model;
use std::path::PathBuf;

#[derive(Clone)]
pub struct Setup {
    pub file: StationFile,
    pub model: Model,
    pub plan: String,
    pub data: PathBuf,
    /// The pace of a simulation in this process.
    pub pace: Pace,
    pub trace: Option<TraceLog>,
}

impl Setup {
    /// Gives the plan of a model's entry in the station file, unless the shift was given another than the usual one.
    pub fn plan_for(&self, listed: Option<&ListedModel>) -> String {
        let of_shift = self.plan.to_lowercase();
        match listed.and_then(|listed| listed.plan.clone()) {
            Some(plan) if of_shift == plans::DEFAULT => plan,
            _ => of_shift,
        }
    }
}
