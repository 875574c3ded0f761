//! Loads a model. This is here, and not in `spec`, since only the checks know which rows and steps a limits file may have.

use super::catalogue::CATALOGUE;
use super::site::of_model;
use crate::base::error::InputError;
use crate::base::yaml::YamlFile;
use crate::spec::Model;

impl Model {
    /// Finds a built-in model by its name, or a limits file by its path.
    pub fn find(name_or_path: &str) -> Result<Self, InputError> {
        Self::find_in(CATALOGUE, of_model::check, name_or_path)
    }

    pub fn parse(file: &YamlFile) -> Result<Self, InputError> {
        Self::parse_in(CATALOGUE, of_model::check, file)
    }
}
