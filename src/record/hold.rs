//! A hold keeps a panel from being used, whatever its standing.

/// The word that screens and certificates show for a panel that has a hold.
pub const HELD: &str = "HELD";

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Hold {
    pub name: String,
    pub reason: String,
}

impl std::fmt::Display for Hold {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.name, self.reason)
    }
}
