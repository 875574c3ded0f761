//! All that is settled before a station opens.

use super::file::StationFile;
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
