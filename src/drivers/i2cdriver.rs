//! Excamera I2CDriver and I2CMini, as their own firmware source describes them.

mod simulated;

use super::kit::{self, Connection, Driver, Link, RoleKind, Roles, Settings, Twin, Wiring};
use crate::base::clock::ms;
use crate::bench::roles::{Ddc, Instrument};
use crate::link::{BenchError, BenchResult, Port, garbled};
use crate::record::ErrorKind;
use crate::spec::edid::BLOCK;
use serde::Deserialize;

pub const DRIVER: Driver = Driver {
    name: "i2cdriver",
    roles: &[RoleKind::Ddc],
    link: Link::Serial(Some("1000000 8N1")),
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        roles
            .add(connection.name, I2cDriver(connection.port()))
            .ddc();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        Some(Twin::Serial(Box::<simulated::I2cDriver>::default()))
    }
}

const START: u8 = b's';
const WRITE_ONE: u8 = 0xC0;
const READ_64_AND_MORE: [u8; 2] = [b'a', 64];
const READ_LAST_64: u8 = 0xBF;
const STOP: u8 = b'p';
const RESET_BUS: u8 = b'x';

struct I2cDriver(Port);

fn exchange(port: &mut Port, command: &[u8], count: usize) -> BenchResult<Vec<u8>> {
    port.ask(command)?;
    port.exactly(count, &port.pacer.deadline(ms(1000)))
}

fn echo(port: &mut Port) -> BenchResult<()> {
    for byte in [0x55, 0x0A] {
        let echoed = exchange(port, &[b'e', byte], 1)?;
        if echoed != [byte] {
            return Err(garbled(echoed, "an echo"));
        }
    }
    Ok(())
}

impl I2cDriver {
    /// Returns its product and serial number, and whether SCL and SDA are high.
    fn status(&mut self) -> BenchResult<(String, bool, bool)> {
        let reply = exchange(&mut self.0, b"?", 80)?;
        let text = std::str::from_utf8(&reply)
            .ok()
            .and_then(|text| text.strip_prefix('[')?.strip_suffix(']'));
        let fields: Vec<&str> = text.unwrap_or_default().split_whitespace().collect();
        let Some(&[data @ ("0" | "1"), clock @ ("0" | "1")]) = fields.get(7..9) else {
            return Err(garbled(&reply, "its status"));
        };
        let identity = format!("{}, serial {}", fields[0], fields[1]);
        Ok((identity, clock == "1", data == "1"))
    }

    fn acknowledged(&mut self, command: [u8; 2]) -> BenchResult<()> {
        match exchange(&mut self.0, &command, 1)?[0] {
            0x31 => Ok(()),
            0x30 => Err(kit::no_acknowledge()),
            0x32..=0x37 => Err(BenchError::new(
                ErrorKind::StuckBus,
                "the DDC bus timed out, or another master has it",
            )),
            other => Err(garbled([other], "a result")),
        }
    }

    fn transfer(&mut self, offset: u8) -> BenchResult<Vec<u8>> {
        // The one byte written is the offset to read from.
        for command in [[START, 0xA0], [WRITE_ONE, offset], [START, 0xA1]] {
            self.acknowledged(command)?;
        }
        let mut block = exchange(&mut self.0, &READ_64_AND_MORE, 64)?;
        block.extend(exchange(&mut self.0, &[READ_LAST_64], 64)?);
        Ok(block)
    }
}

impl Instrument for I2cDriver {
    fn connect(&mut self) -> BenchResult<String> {
        self.0.open_in_step(|port| {
            // This finishes any command that was left half sent. A write of ours has one byte, which is an offset.
            port.write(&[b'@'; 65])?;
            port.drain(ms(50))?;
            echo(port)
        })?;
        self.0.write(b"1")?;
        let (identity, ..) = self.status()?;
        kit::expect_model(&identity, &["I2CDRIVER"])?;
        Ok(identity)
    }

    fn confirm(&mut self) -> BenchResult<()> {
        echo(&mut self.0)
    }
}

impl Ddc for I2cDriver {
    fn read_block(&mut self, number: usize) -> BenchResult<Vec<u8>> {
        // A transfer on a bus that is held low can hang the adapter until it is unplugged.
        if let (_, true, false) = self.status()? {
            exchange(&mut self.0, &[RESET_BUS], 1)?;
        }
        let (_, clock, data) = self.status()?;
        kit::expect_idle_bus(clock, data)?;
        let block = self.transfer((number * BLOCK) as u8);
        let stopped = self.0.write(&[STOP]);
        block.and_then(|block| stopped.map(|()| block))
    }
}
