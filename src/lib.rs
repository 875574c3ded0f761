#![allow(dead_code)]
mod analysis;
mod base;
mod bench;
mod checks;
mod drivers;
mod link;
mod record;
mod spec;
