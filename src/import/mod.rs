//! Files that people bring.

pub mod edid;
mod fields;
pub mod luminance;
pub mod sheet;
pub mod signals;
pub mod waveform;
