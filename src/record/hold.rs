//! A hold keeps a panel from being used, whatever its standing.

use std::fmt;

/// The word that screens and certificates show for a panel that has a hold.
pub const HELD: &str = "HELD";
/// The name of a lot's hold begins with this.
const OF_LOT: &str = "lot ";

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Hold {
    pub name: String,
    pub reason: String,
    /// A lot's hold has its reason in this form too, so that a screen can translate it.
    #[serde(skip)]
    pub of_lot: Option<LotCause>,
}

/// Why a lot holds its panels.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LotCause {
    #[error("new records arrived after the lot was accepted, so QA must decide again")]
    Contradicted,
    #[error("the lot's decision was overturned, and it is not closed again yet")]
    Reconsidered,
    #[error("the lot is rejected, and has no disposition yet")]
    Rejected,
    #[error("the lot is rejected, and goes back to its supplier")]
    Returned,
    #[error("the lot is rejected, and is scrap")]
    Scrap,
    #[error("the lot is rejected, and each panel must pass the {plan} plan")]
    Sorted { plan: String },
}

impl Hold {
    pub fn new(name: &str, reason: &str) -> Self {
        Self {
            name: name.to_owned(),
            reason: reason.to_owned(),
            of_lot: None,
        }
    }

    /// A panel whose holds cannot be read must not go on as good.
    pub fn unknown(why: &impl fmt::Display) -> Self {
        Self::new("unknown", &why.to_string())
    }

    pub fn lot_named_by(name: &str) -> Option<&str> {
        name.strip_prefix(OF_LOT)
    }

    pub fn by_lot(lot: &str, cause: LotCause) -> Self {
        Self {
            name: format!("{OF_LOT}{lot}"),
            reason: cause.to_string(),
            of_lot: Some(cause),
        }
    }
}

impl fmt::Display for Hold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.reason)
    }
}
