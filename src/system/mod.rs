//! What the operating system gives. Each of the two modules has the same items, and no other module knows which is built.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
pub use linux::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub use windows::*;

pub mod video;

use std::io::{Read, Write};

/// The near end of a serial port that has no wire.
pub struct PseudoTerminal {
    /// The path of the far end, for a host to open.
    pub path: String,
    pub reader: Box<dyn Read + Send>,
    pub writer: Box<dyn Write + Send>,
}
