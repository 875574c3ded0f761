//! How well each supplier delivers: its lots, and the panels that were found defective in them.

mod score;
mod survey;
pub mod table;

pub use score::{Card, Period, Score, Scorecard};
pub use survey::{Finding, Inspection, Survey};
