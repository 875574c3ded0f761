//! Who may decide what, and which records a request selects. Every screen goes through these rules.
//!
//! Nothing here parses a command line, prints or prompts.

pub mod connector;
pub mod dates;
pub mod decisions;
pub mod holds;
pub mod lookup;
pub mod lots;
pub mod plan;
pub mod recall;
pub mod restore;
pub mod selection;
pub mod sharing;
pub mod signing;
