//! panelcheck through its binary, as its users run it.

mod benches;
mod files;
mod public_data;
mod records;
mod support;
mod testing;
