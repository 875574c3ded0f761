//! Why a run was stopped.

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum StopCause {
    #[error("stopped by the operator")]
    Operator,
    #[error("stopped, since nobody answered a prompt within 10 minutes")]
    NoAnswer,
    /// Nothing depends on which other thing it was, so it has only its words, such as `the lid opening`.
    #[error("stopped by {0}")]
    Other(&'static str),
}

impl From<&'static str> for StopCause {
    fn from(what: &'static str) -> Self {
        Self::Other(what)
    }
}
