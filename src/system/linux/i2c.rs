//! An I2C bus through `/dev/i2c-N`.

use i2cdev::core::{I2CMessage, I2CTransfer};
use i2cdev::linux::{LinuxI2CBus, LinuxI2CMessage};
use std::io;
use std::path::Path;

pub struct I2cAdapter(LinuxI2CBus);

impl I2cAdapter {
    pub fn open(device: &Path) -> io::Result<Self> {
        Ok(Self(LinuxI2CBus::new(device)?))
    }

    /// The kernel's adapter driver keeps the deadline.
    pub fn read_at(&mut self, address: u8, offset: u8, buffer: &mut [u8]) -> io::Result<()> {
        let offset = [offset];
        let messages = [
            LinuxI2CMessage::write(&offset),
            LinuxI2CMessage::read(buffer),
        ];
        let mut messages = messages.map(|message| message.with_address(address.into()));
        match self.0.transfer(&mut messages)? {
            2 => Ok(()),
            _ => Err(io::Error::other("the transfer was cut short")),
        }
    }
}
