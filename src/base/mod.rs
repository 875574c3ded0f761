//! What every other layer stands on: time, units, text files and their errors.

pub mod barcode;
pub mod clock;
pub mod date;
pub mod error;
#[cfg(test)]
pub mod fuzz;
pub mod hash;
pub mod language;
pub mod names;
pub mod number;
mod stored_words;
pub mod text;
pub mod tls;
pub mod units;
pub mod yaml;

pub(crate) use stored_words::stored_words;
