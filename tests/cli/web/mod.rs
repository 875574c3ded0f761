//! `serve`, as a real process on the loopback address.

mod browser;
mod driver;
mod figures;
mod guards;
mod pages;
mod site;
mod troubles;
