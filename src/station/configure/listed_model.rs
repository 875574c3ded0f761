//! One entry under `models` in a station file.

use super::discipline::same_model;
use crate::spec::Model;

#[derive(Debug, Clone)]
pub struct ListedModel {
    pub model: Model,
    pub plan: Option<String>,
    pub lot: Option<String>,
    /// The number by which a PLC asks for this entry.
    pub recipe: Option<u16>,
}

impl ListedModel {
    pub fn plain(model: Model) -> Self {
        Self {
            model,
            plan: None,
            lot: None,
            recipe: None,
        }
    }

    pub fn is_of(&self, name: &str) -> bool {
        same_model(&self.model.name, name)
    }
}
