//! A data folder remembers its station file, so that QA's commands can reach the same central database and factory system,
//! and read labels in the same way.

use super::file::StationFile;
use crate::base::error::InputError;
use crate::base::text::read_bytes;
use crate::spec::Model;
use crate::spec::label::LabelFormat;
use std::path::Path;

const FILE_NAME: &str = "station.txt";

impl StationFile {
    /// Remembers this file if QA's commands need anything in it. If that cannot be written, the commands say so when they need it.
    pub fn remember_in(&self, folder: &Path) {
        if self.central.is_none()
            && self.factory_section.report.is_empty()
            && self.label_first_year.is_none()
        {
            return;
        }
        if let Ok(path) = std::path::absolute(&self.path)
            && remembered_path(folder).as_deref() != path.to_str()
        {
            std::fs::write(folder.join(FILE_NAME), format!("{}\n", path.display())).ok();
        }
    }

    pub fn remembered_in(folder: &Path) -> Result<Option<Self>, InputError> {
        remembered_path(folder)
            .map(|path| Self::find(&path))
            .transpose()
    }

    /// Gives the form of a model's labels, as the station of this data folder reads them.
    pub fn labels_in(folder: &Path, model: &Model) -> Result<LabelFormat, InputError> {
        let years = Self::remembered_in(folder)?.and_then(|file| file.label_first_year);
        Ok(model.label.read_in(years))
    }
}

fn remembered_path(folder: &Path) -> Option<String> {
    let bytes = read_bytes(&folder.join(FILE_NAME), 4096).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    text.lines().next().map(str::to_owned)
}
