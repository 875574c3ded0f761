//! One connector of a graphics card, which this program holds until the value is dropped.

use std::io;

/// A video timing that the connector offers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VideoMode {
    pub width: u16,
    pub height: u16,
    pub hertz: u32,
    pub is_interlaced: bool,
}

/// What is plugged into the connector, as the kernel knows it.
#[derive(Debug, Clone, Default)]
pub struct Sink {
    /// The mode that it asks for.
    pub preferred: Option<VideoMode>,
    /// The kernel's copy of its EDID, which is empty if the kernel accepted none.
    pub edid: Vec<u8>,
}

/// Something of the card's that changes what the panel shows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Control {
    /// A property of the connector or of its CRTC, by the kernel's name. Its value is a number, or a choice's name.
    Property(&'static str),
    /// The backlight's level, in whole percent, rounded down.
    Backlight,
    /// The level of AMD's adaptive backlight.
    PowerSavings,
}

/// Dropping it puts back the picture and the controls that it found.
pub trait VideoOutput {
    /// Gives the name of the card's kernel driver.
    fn driver(&self) -> io::Result<String>;
    /// Looks at the connector afresh. Gives `None` if nothing is plugged in.
    fn probe(&mut self) -> io::Result<Option<Sink>>;

    /// Shows a frame in the preferred mode of the last probe, with nothing over it. A pixel is blue, green, red and a
    /// spare byte, and rows are not padded.
    fn present(&mut self, frame: &[u8]) -> io::Result<()>;
    fn still_presents(&mut self) -> io::Result<bool>;
    fn switch_off(&mut self) -> io::Result<()>;

    /// Gives `None` if the card has no such control.
    fn get(&mut self, control: Control) -> io::Result<Option<String>>;
    fn set(&mut self, control: Control, value: &str) -> io::Result<()>;

    /// Opens the connector's own I2C bus, and says whether it has one.
    fn open_ddc(&mut self) -> io::Result<bool>;
    fn read_ddc(&mut self, address: u8, offset: u8, buffer: &mut [u8]) -> io::Result<()>;

    /// Reads DisplayPort's registers. There is no way to write them.
    fn read_dpcd(&mut self, address: u32, buffer: &mut [u8]) -> io::Result<()>;
}
