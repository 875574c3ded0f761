//! The colours behind a row's figure, as a record keeps them.

use super::{Fact, Run};
use crate::analysis::color::Chromaticity;
use crate::analysis::gamut::Gamut;
use serde::{Deserialize, Serialize};

/// Each colour is with the number of its point.
pub struct PointColors(pub Vec<(usize, Chromaticity)>);

impl PointColors {
    fn key(row: &str) -> String {
        format!("{row}.colors")
    }

    pub fn fact(&self, row: &str) -> Fact {
        Fact::new(Self::key(row), serde_json::json!(self.0).to_string())
    }

    pub fn of_row(run: &Run, row: &str) -> Option<Self> {
        serde_json::from_str(run.fact(&Self::key(row))?)
            .ok()
            .map(Self)
    }
}

#[derive(Serialize, Deserialize)]
pub struct StoredGamut {
    #[serde(flatten)]
    pub gamut: Gamut,
    pub primaries: [Chromaticity; 3],
}

impl StoredGamut {
    pub fn fact(&self, row: &str) -> Fact {
        Fact::new(Fact::method_of(row), serde_json::json!(self).to_string())
    }

    pub fn of_row(run: &Run, row: &str) -> Option<Self> {
        serde_json::from_str(run.fact(&Fact::method_of(row))?).ok()
    }
}
