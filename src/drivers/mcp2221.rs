//! Microchip MCP2221A, as DDC reader and four control lines. The reports are those that Linux's `hid-mcp2221` and
//! the EasyMCP2221 library agree on. Nothing here writes its flash.

mod simulated;

use super::kit::{self, Connection, Driver, Link, RoleKind, Roles, Settings, Twin, Wiring};
use crate::base::clock::ms;
use crate::bench::roles::{Ddc, Hazard, Instrument, Pins};
use crate::link::usb::{Class, Usb};
use crate::link::{BenchError, BenchResult, Pacer, garbled};
use crate::record::ErrorKind;
use crate::spec::edid::BLOCK;
use serde::Deserialize;

pub const DRIVER: Driver = Driver {
    name: "mcp2221",
    roles: &[RoleKind::Ddc, RoleKind::Lines],
    link: Link::Hid,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let wired = PINS.map(|pin| connection.wiring.pins.contains_key(&pin));
        let driver = Mcp2221 {
            usb: connection.usb(Class::Hid),
            pacer: connection.pacer.clone(),
            wired,
            levels: [None; 4],
            in_step: false,
            unprogrammed: false,
        };
        roles.add(connection.name, driver).pins().ddc();
    }

    fn twin(&self, wiring: &Wiring) -> Option<Twin> {
        let wires = PINS.map(|pin| wiring.pins.get(&pin).copied());
        Some(Twin::Hid(Box::new(simulated::Mcp2221::new(wires))))
    }
}

const PINS: [u8; 4] = [0, 1, 2, 3];

type Report = [u8; 64];

const STATUS: u8 = 0x10;
const COLLECT: u8 = 0x40;
const SET_GPIO: u8 = 0x50;
const GET_GPIO: u8 = 0x51;
const SET_PIN_FUNCTIONS: u8 = 0x60;
const READ_AFTER_RESTART: u8 = 0x93;
const WRITE_WITHOUT_STOP: u8 = 0x94;

const EEPROM: u8 = 0x50 << 1;
const DIVIDER_100_KHZ: u8 = 118;
const NOT_A_GPIO: u8 = 0xEE;

const IDLE: u8 = 0x00;
const ADDRESS_REFUSED: u8 = 0x25;
const WRITTEN_WITHOUT_STOP: u8 = 0x45;
const CHUNK_READY: [u8; 2] = [0x54, 0x55];
const STOP_TIMED_OUT: u8 = 0x62;
const TIMED_OUT: [u8; 6] = [0x12, 0x17, 0x23, 0x44, 0x52, STOP_TIMED_OUT];

struct Mcp2221 {
    usb: Box<dyn Usb>,
    pacer: Pacer,
    wired: [bool; 4],
    /// What each pin was last set to.
    levels: [Option<bool>; 4],
    in_step: bool,
    /// Whether a wired pin was found in its factory function, in which it may idle high.
    unprogrammed: bool,
}

impl Mcp2221 {
    /// Sends a command and returns the reply, whether or not it reports success.
    fn exchange(&mut self, command: &[u8]) -> BenchResult<Report> {
        let mut reply = [0; 64];
        if !std::mem::take(&mut self.in_step) {
            self.usb.open()?;
            // Replies carry no tag, so any that are left over must go.
            for _ in 0..8 {
                if self.usb.read(&mut reply, ms(5))?.is_none() {
                    break;
                }
            }
        }
        let mut request = [0; 64];
        request[..command.len()].copy_from_slice(command);
        self.usb.write(&request)?;
        match self.usb.read(&mut reply, ms(250))? {
            None => return Err(BenchError::new(ErrorKind::Silent, "no reply within 0.25 s")),
            Some(64) if reply[0] == command[0] => self.in_step = true,
            Some(count) => {
                return Err(garbled(
                    &reply[..count.min(8)],
                    &format!("a reply to command {:02X}", command[0]),
                ));
            }
        }
        Ok(reply)
    }

    fn command(&mut self, command: &[u8]) -> BenchResult<Report> {
        match self.exchange(command)? {
            reply if reply[1] == 0 => Ok(reply),
            reply => Err(BenchError::new(
                ErrorKind::Refused,
                format!(
                    "refused command {:02X} with code {:02X}",
                    command[0], reply[1]
                ),
            )),
        }
    }

    /// Makes the wired pins GPIOs where they are not, and keeps the level of those that are.
    fn claim_pins(&mut self) -> BenchResult<()> {
        const INPUT: u8 = 0x08;
        const HIGH: u8 = 0x10;
        let pins = self.command(&[GET_GPIO])?;
        let level = |pin: usize| pins[2 + 2 * pin];
        if (0..4).any(|pin| self.wired[pin] && level(pin) == NOT_A_GPIO) {
            self.unprogrammed = true;
            let mut command = vec![SET_PIN_FUNCTIONS, 0, 0, 0, 0, 0, 0, 0x80];
            command.extend((0..4).map(|pin| match (self.wired[pin], level(pin)) {
                (false, _) => INPUT,
                (true, 1) => HIGH,
                (true, _) => 0,
            }));
            self.command(&command)?;
        }
        Ok(())
    }

    /// Cancelling an engine that has never been used can hang it. But an idle one that has seen SDA move, as it does
    /// when a panel is swapped, corrupts its next transfer unless it is cancelled.
    fn free_engine(&mut self) -> BenchResult<Report> {
        for attempt in 0..4 {
            let status = self.command(&[STATUS])?;
            let confused = attempt == 0 && status[18] == 8 && status[21] != 0;
            if status[8] == IDLE && !confused {
                return Ok(status);
            }
            // Linux's driver can cancel an unused engine as it takes the device, and only a reset undoes that.
            if status[8] == STOP_TIMED_OUT && status[21] == 0 {
                let detail = "the I2C engine hung before its first use; blacklist `hid_mcp2221`, and plug it in again";
                return Err(BenchError::new(ErrorKind::StuckBus, detail));
            }
            self.command(&[STATUS, 0, 0x10])?;
            self.pacer.pause(ms(10));
        }
        Err(BenchError::new(
            ErrorKind::StuckBus,
            "the I2C engine stays busy",
        ))
    }

    fn transfer(&mut self, offset: u8) -> BenchResult<Vec<u8>> {
        let deadline = self.pacer.deadline(ms(500));
        // The one byte written is the offset to read from, and no STOP follows it, so the EEPROM stores nothing.
        self.command(&[WRITE_WITHOUT_STOP, 1, 0, EEPROM, offset])?;
        loop {
            let status = self.command(&[STATUS])?;
            if status[20] & 0x40 != 0 {
                return Err(kit::no_acknowledge());
            }
            check_engine(status[8])?;
            if status[8] == WRITTEN_WITHOUT_STOP {
                break;
            }
            deadline.left("end to the I2C write")?;
        }
        self.command(&[READ_AFTER_RESTART, BLOCK as u8, 0, EEPROM | 1])?;
        let mut bytes = Vec::new();
        while bytes.len() < BLOCK {
            deadline.left("end to the I2C read")?;
            let reply = self.exchange(&[COLLECT])?;
            check_engine(reply[2])?;
            match (reply[1], usize::from(reply[3])) {
                (0, _) if !CHUNK_READY.contains(&reply[2]) => self.pacer.pause(ms(1)),
                (0, count @ 1..=60) if bytes.len() + count <= BLOCK => {
                    bytes.extend_from_slice(&reply[4..4 + count])
                }
                (0x41, _) | (0, 0 | 0x7F) => self.pacer.pause(ms(1)),
                _ => return Err(garbled(&reply[..4], "I2C data")),
            }
        }
        Ok(bytes)
    }
}

fn check_engine(state: u8) -> BenchResult<()> {
    match state {
        ADDRESS_REFUSED => Err(kit::no_acknowledge()),
        _ if TIMED_OUT.contains(&state) => Err(BenchError::new(
            ErrorKind::StuckBus,
            format!("the DDC bus timed out (state {state:02X})"),
        )),
        _ => Ok(()),
    }
}

impl Instrument for Mcp2221 {
    fn connect(&mut self) -> BenchResult<String> {
        self.in_step = false;
        self.levels = [None; 4];
        let status = self.command(&[STATUS])?;
        self.claim_pins()?;
        Ok(format!(
            "MCP2221, hardware {}, firmware {}",
            status[46..48].escape_ascii(),
            status[48..50].escape_ascii()
        ))
    }

    fn hazard(&self) -> Option<Hazard> {
        if !self.unprogrammed {
            return None;
        }
        Some(Hazard {
            what: "its pins power up in their factory functions, which can drive an unpowered panel's inputs high",
            fix: "With Microchip's MCP2221 utility, store GP0 to GP3 as GPIO outputs, low; then plug it in again.",
        })
    }

    fn confirm(&mut self) -> BenchResult<()> {
        let pins = self.command(&[GET_GPIO])?;
        let differs = |pin: &usize| {
            self.levels[*pin].is_some_and(|high| pins[2 + 2 * pin..][..2] != [u8::from(high), 0])
        };
        match (0..4).find(differs) {
            Some(pin) => Err(BenchError::new(
                ErrorKind::Stimulus,
                format!("pin GP{pin} is not at the level that it was set to"),
            )),
            None => Ok(()),
        }
    }
}

impl Pins for Mcp2221 {
    fn set(&mut self, pin: u8, high: bool) -> BenchResult<()> {
        let pin = usize::from(pin);
        let mut command = [0; 18];
        command[0] = SET_GPIO;
        command[2 + 4 * pin..][..4].copy_from_slice(&[1, u8::from(high), 1, 0]);
        self.levels[pin] = None;
        if self.command(&command)?[2 + 4 * pin] == NOT_A_GPIO {
            return Err(BenchError::new(
                ErrorKind::Restarted,
                format!("pin GP{pin} is no longer a GPIO"),
            ));
        }
        self.levels[pin] = Some(high);
        Ok(())
    }
}

impl Ddc for Mcp2221 {
    fn is_pulled_up(&mut self) -> BenchResult<Option<bool>> {
        const CLOCK_AND_DATA: std::ops::Range<usize> = 22..24;
        Ok(Some(self.command(&[STATUS])?[CLOCK_AND_DATA].contains(&1)))
    }

    fn read_block(&mut self, number: usize) -> BenchResult<Vec<u8>> {
        let status = self.free_engine()?;
        kit::expect_idle_bus(status[22] != 0, status[23] != 0)?;
        if self.command(&[STATUS, 0, 0, 0x20, DIVIDER_100_KHZ])?[3] != 0x20 {
            return Err(BenchError::new(ErrorKind::Refused, "refused the I2C speed"));
        }
        self.transfer((number * BLOCK) as u8)
            .inspect_err(|_| drop(self.free_engine()))
    }
}
