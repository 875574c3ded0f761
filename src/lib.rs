//! A hardware-in-the-loop production test station for laptop LCD modules.
//!
//! The command line and its files are the interface. The library exports nothing but the program's entry point.

mod analysis;
mod base;
mod bench;
mod checks;
mod cli;
mod drivers;
mod factory;
mod hold;
mod import;
mod link;
mod lot;
mod record;
mod report;
mod rules;
mod session;
mod sim;
mod spec;
mod station;
mod store;
mod system;
mod tui;
mod web;

pub use cli::main;
