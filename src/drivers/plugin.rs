//! Any role, filled by a program in any language. docs/reference/plug-ins.md has the protocol. Whatever it answers is checked as
//! a real instrument's reply is.

mod camera;
mod digitizer;
mod light;
mod power;
mod simulated;

use super::kit::{
    self, Address, Connection, DigitizerTraits, Driver, Link, MeterTraits, RampMaker, RoleKind,
    Roles, Settings, SupplyTraits, Timeout, Twin, Wiring,
};
use crate::base::clock::ms;
use crate::base::units::Volts;
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{CaptureRequest, Ddc, Instrument, Target};
use crate::link::rpc::{Method, Reply, Rpc, quoted};
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::edid::BLOCK;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "plugin",
    roles: RoleKind::ALL,
    link: Link::Command,
    settings: kit::read::<Keys>,
};

/// The most pins, supply channels or digitizer channels that a plug-in can have.
const MOST_CHANNELS: u8 = 16;
const LONGEST_REPLY: usize = 64 * 1024;
/// The timeout of each request that a power-down waits for, whatever `timeout_s` says.
const SWITCHING_TIMEOUT: Duration = ms(2000);

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Keys {
    timeout_s: Timeout,
    /// Whether the meter gives x and y.
    color: bool,
    /// The supply's highest voltage.
    most_v: Volts,
}

impl Default for Keys {
    fn default() -> Self {
        Self {
            timeout_s: Timeout::default(),
            color: true,
            most_v: Volts(30.0),
        }
    }
}

impl Settings for Keys {
    fn check(&self, address: &Address) -> Result<(), Flaw> {
        ensure(
            !address.to_string().is_empty(),
            &["command"],
            "list the program and its arguments",
        )
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Plugin {
            rpc: Rpc::new(connection.port()),
            wiring: connection.wiring.clone(),
            timeout: self.timeout_s.0,
            most_volts: self.most_v,
            health: Health::Failed,
            fed_at: None,
            target: None,
            capture: None,
            frames: camera::Frames::default(),
        };
        let added = roles.add(connection.name, driver);
        added
            .supply()
            .feed()
            .digitizer()
            .pins()
            .ddc()
            .meter()
            .positioner()
            .patterns()
            .camera();
    }

    fn twin(&self, wiring: &Wiring) -> Option<Twin> {
        Some(Twin::Serial(Box::new(simulated::Plugin::new(wiring))))
    }

    fn meter(&self) -> MeterTraits {
        MeterTraits {
            reads_color: self.color,
            ..MeterTraits::USUAL
        }
    }

    fn supply(&self) -> SupplyTraits {
        SupplyTraits {
            most_amps: vec![10.0; MOST_CHANNELS.into()],
            ramp: RampMaker::Either,
        }
    }

    fn digitizer(&self) -> DigitizerTraits {
        DigitizerTraits {
            channels: MOST_CHANNELS,
            is_analyser: false,
        }
    }

    fn pins(&self) -> u8 {
        MOST_CHANNELS
    }

    fn advice_if_absent(&self, _: &Address) -> Option<&'static str> {
        Some("A plug-in must flush its output after each line; `--trace` shows what it sent.")
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Health {
    /// It has run without a break since it was connected.
    Running,
    /// It was started again in order to switch something off, and has not been set up since.
    Restarted,
    /// It did not start, and is not tried again before the next unit.
    Failed,
}

struct Plugin {
    rpc: Rpc,
    wiring: Wiring,
    timeout: Duration,
    most_volts: Volts,
    health: Health,
    /// The time at which its watchdog was last fed. It is `None` while the outputs are released.
    fed_at: Option<Duration>,
    target: Option<Target>,
    capture: Option<CaptureRequest>,
    frames: camera::Frames,
}

#[derive(Deserialize)]
struct Identity {
    identity: String,
}

impl Plugin {
    fn method(&self, name: &'static str) -> Method {
        Method {
            name,
            allowed: self.timeout,
            longest: LONGEST_REPLY,
        }
    }

    fn switching(&self, name: &'static str) -> Method {
        Method {
            allowed: SWITCHING_TIMEOUT,
            ..self.method(name)
        }
    }

    fn restart(&mut self) -> BenchResult<String> {
        self.health = Health::Failed;
        self.rpc.open()?;
        self.rpc.send(self.method("identify"), json!({}))?;
        let reply = self.rpc.receive("identify")?;
        let Identity { identity } = reply.result()?;
        if identity.trim().is_empty() {
            return Err(reply.is_wrong("the identity is empty"));
        }
        Ok(quoted(identity.trim()))
    }

    fn send(&mut self, method: Method, params: Value) -> BenchResult<()> {
        if self.health != Health::Running || self.rpc.is_out_of_step() {
            return Err(BenchError::new(
                ErrorKind::Program,
                "its program failed earlier",
            ));
        }
        self.rpc.send(method, params)
    }

    fn call(&mut self, method: Method, params: Value) -> BenchResult<Reply> {
        self.send(method, params)?;
        self.rpc.receive(method.name)
    }

    /// Makes a call that a power-down needs. A program that has failed is restarted for it.
    fn call_to_make_safe(&mut self, method: Method, params: Value) -> BenchResult<Reply> {
        if self.health != Health::Failed && self.rpc.is_out_of_step() {
            self.restart()?;
            self.health = Health::Restarted;
        }
        if self.health == Health::Failed {
            return Err(BenchError::new(
                ErrorKind::Program,
                "its program does not start",
            ));
        }
        self.rpc.send(method, params)?;
        self.rpc.receive(method.name)
    }

    /// Calls a method that a plug-in need not have.
    fn call_optional(&mut self, method: Method) -> BenchResult<()> {
        match self.call(method, json!({}))? {
            reply if reply.is_unknown_method() => Ok(()),
            reply => done(&reply),
        }
    }
}

/// Checks the reply of a method that reports only that it worked.
fn done(reply: &Reply) -> BenchResult<()> {
    match reply.result::<Value>()? {
        Value::Object(_) | Value::Null => Ok(()),
        _ => Err(reply.is_wrong("give {} once it is done, and an error if it cannot be")),
    }
}

impl Instrument for Plugin {
    fn connect(&mut self) -> BenchResult<String> {
        self.fed_at = None;
        let identity = self.restart()?;
        self.health = Health::Running;
        Ok(identity)
    }

    fn set_up(&mut self) -> BenchResult<()> {
        self.call_optional(self.method("setup"))
    }

    fn confirm(&mut self) -> BenchResult<()> {
        self.call_optional(self.method("confirm"))
    }
}

#[derive(Deserialize)]
struct Block {
    hex: Option<String>,
    #[serde(default)]
    absent: bool,
}

impl Ddc for Plugin {
    fn read_block(&mut self, number: usize) -> BenchResult<Vec<u8>> {
        let reply = self.call(self.method("ddc.read"), json!({"block": number}))?;
        let Block { hex, absent } = reply.result()?;
        if absent {
            return Err(kit::no_acknowledge());
        }
        let digits: String = hex.unwrap_or_default().split_whitespace().collect();
        let bytes = hex::decode(digits)
            .ok()
            .filter(|bytes| bytes.len() == BLOCK);
        let bytes = bytes.ok_or_else(|| reply.is_wrong("`hex` must hold 128 bytes"))?;
        // An adapter reads these from a bus on which nothing answers, or whose data line is held low.
        if number == 0 {
            if bytes == [0xFF; BLOCK] {
                return Err(kit::no_acknowledge());
            }
            kit::expect_idle_bus(true, bytes != [0x00; BLOCK])?;
        }
        Ok(bytes)
    }

    fn blocks_in_reach(&self) -> usize {
        256
    }
}
