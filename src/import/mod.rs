//! Readers of the files that other tools and people make.

pub mod account;
pub mod colors;
pub mod edid;
mod fields;
pub mod grey_scale;
pub mod image;
mod labels;
pub mod luminance;
pub mod outgoing;
pub mod packing;
pub mod serials;
pub mod sheet;
pub mod signals;
mod table;
pub mod waveform;
