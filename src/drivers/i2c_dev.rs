//! Any I2C adapter that Linux has a driver for. Errors are read as the kernel's `fault-codes.rst` describes them.

use super::kit::{
    self, Address, Connection, Driver, Link, RoleKind, Roles, Settings, Twin, Wiring,
};
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{Ddc, Instrument};
use crate::link::host::I2cBus;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::edid::BLOCK;
use serde::Deserialize;

pub const DRIVER: Driver = Driver {
    name: "i2c-dev",
    roles: &[RoleKind::Ddc],
    link: Link::I2cAdapter,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    /// Says whether the adapter is a DisplayPort AUX channel, where its name does not.
    aux: Option<bool>,
}

impl Settings for Keys {
    fn check(&self, address: &Address) -> Result<(), Flaw> {
        ensure(
            !address.to_string().is_empty(),
            &["adapter"],
            "give the start of its name",
        )
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = I2cDev {
            bus: connection.i2c_bus(),
            is_aux: self.aux,
        };
        roles.add(connection.name, driver).ddc();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        None
    }
}

const EEPROM: u8 = 0x50;
/// No part of DDC has this address.
const NOBODY: u8 = 0x2B;
/// Some kernel drivers fail on reads of over 26 bytes.
const CHUNK: usize = 16;

const EIO: i32 = 5;
const ENXIO: i32 = 6;
const EAGAIN: i32 = 11;
const EBUSY: i32 = 16;
const ETIMEDOUT: i32 = 110;
const EREMOTEIO: i32 = 121;

struct I2cDev {
    bus: Box<dyn I2cBus>,
    /// This is `None` until the adapter's name is known.
    is_aux: Option<bool>,
}

/// Graphics drivers put `aux` in the name, but Intel's older one writes `DPDDC`.
fn names_aux(adapter: &str) -> bool {
    let name = adapter.to_lowercase();
    name.contains("aux") || name.contains("dpddc")
}

fn explain(error: std::io::Error, is_aux: bool) -> BenchError {
    match error.raw_os_error() {
        Some(ENXIO | EREMOTEIO) => kit::no_acknowledge(),
        // An AUX channel has no line to hold, and times out when no panel answers.
        Some(ETIMEDOUT) if is_aux => kit::no_acknowledge(),
        Some(EAGAIN | EBUSY | ETIMEDOUT) => BenchError::new(
            ErrorKind::StuckBus,
            format!("the DDC bus is held ({error})"),
        ),
        Some(EIO) => BenchError::new(
            ErrorKind::FlakyRead,
            format!("the transfer failed ({error})"),
        ),
        _ => BenchError::new(
            ErrorKind::Unplugged,
            format!("the adapter failed ({error})"),
        ),
    }
}

impl Instrument for I2cDev {
    fn connect(&mut self) -> BenchResult<String> {
        let name = self.bus.open()?;
        self.is_aux.get_or_insert(names_aux(&name));
        Ok(name)
    }

    /// It keeps no settings, and the kernel keeps it in step.
    fn confirm(&mut self) -> BenchResult<()> {
        Ok(())
    }
}

/// Reads one block of the EDID. `read_at` takes an address, an offset and a buffer.
pub(super) fn read_block(
    mut read_at: impl FnMut(u8, u8, &mut [u8]) -> std::io::Result<()>,
    number: usize,
    is_aux: bool,
) -> BenchResult<Vec<u8>> {
    let mut block = vec![0; BLOCK];
    for (index, chunk) in block.chunks_mut(CHUNK).enumerate() {
        read_at(EEPROM, (number * BLOCK + index * CHUNK) as u8, chunk)
            .map_err(|error| explain(error, is_aux))?;
    }
    // The lines' levels cannot be read here. With data held low, every address seems to answer with zeros.
    let held = block == [0; BLOCK] && read_at(NOBODY, 0, &mut [0]).is_ok();
    kit::expect_idle_bus(true, !held)?;
    Ok(block)
}

impl Ddc for I2cDev {
    fn read_block(&mut self, number: usize) -> BenchResult<Vec<u8>> {
        let read_at =
            |address, offset, buffer: &mut [u8]| self.bus.read_at(address, offset, buffer);
        read_block(read_at, number, self.is_aux == Some(true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct TimingOut(&'static str);

    impl I2cBus for TimingOut {
        fn open(&mut self) -> BenchResult<String> {
            Ok(self.0.to_owned())
        }

        fn read_at(&mut self, _: u8, _: u8, _: &mut [u8]) -> std::io::Result<()> {
            Err(std::io::Error::from_raw_os_error(ETIMEDOUT))
        }
    }

    #[test]
    fn a_time_out_on_an_aux_channel_is_no_contact() {
        for (name, is_aux, wanted) in [
            ("AUX A/DDI A/PHY A", None, ErrorKind::NoContact),
            ("DPDDC-A", None, ErrorKind::NoContact),
            ("a bridge", Some(true), ErrorKind::NoContact),
            ("MCP2221 usb-i2c bridge", None, ErrorKind::StuckBus),
        ] {
            let bus = Box::new(TimingOut(name));
            let mut driver = I2cDev { bus, is_aux };
            driver.connect().unwrap();
            assert_eq!(driver.read_block(0).unwrap_err().kind, wanted, "{name}");
        }
    }
}
