//! The names that a station file gives to its instruments, its steps and their measurements.

use serde::Deserialize;

/// The name of an instrument, a step or a measurement. Like every key, it may be in any letter case.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Deserialize)]
#[serde(from = "String")]
pub struct Name(pub String);

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(text.to_lowercase())
    }
}

impl Name {
    pub const OPERATOR: &str = "operator";

    pub fn operator() -> Self {
        Self(Self::OPERATOR.to_owned())
    }

    pub fn is_operator(&self) -> bool {
        self.0 == Self::OPERATOR
    }
}
