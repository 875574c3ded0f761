#![allow(dead_code)]
mod analysis;
mod base;
mod record;
mod spec;
