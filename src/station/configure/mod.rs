//! Configuring: what a station file says. Nothing here touches an instrument.

mod camera;
pub mod cell;
pub mod connector;
pub mod discipline;
pub mod file;
pub mod fixture_code;
pub mod instrument;
pub mod listed_model;
mod load;
mod models;
mod name;
pub mod plans;
mod range;
mod remembered;
mod reports;
pub mod setup;
mod stored;
mod validate;
