//! panelcheck through its binary, as its users run it.

mod analyze;
mod benches;
mod console;
mod discipline;
mod files;
mod plans;
mod public_data;
mod records;
mod support;
mod testing;
