//! Files that people bring.

pub mod edid;
