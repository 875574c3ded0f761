//! panelcheck through its binary, as its users run it.

mod analyze;
mod benches;
mod central;
mod console;
mod crashes;
mod discipline;
mod edited_limits;
mod escapes;
mod files;
mod plans;
mod public_data;
mod quality;
mod records;
mod support;
mod testing;
mod trust;
mod viewers;
