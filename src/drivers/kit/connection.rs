//! The link to one instrument: a real port, or a cable to its simulated twin.

use super::address::Address;
use super::wiring::Wiring;
use crate::base::names::printable;
use crate::base::units::{Place, Resolution};
use crate::bench::operator::Operator;
use crate::link::child::{self, Program};
use crate::link::host::{Canvas, I2cBus, Launcher, LinuxFramebuffer, LinuxI2c, Processes};
use crate::link::scpi::{Messages, Scpi};
use crate::link::serial::{LineSettings, SerialAddress, SerialStream};
use crate::link::tcp::{RawSocket, Socket};
use crate::link::trace::{TraceLog, Traced};
use crate::link::tunnel::Tunnel;
use crate::link::usb::{Class, LibUsb, Usb, UsbId};
use crate::link::usbtmc::{Clearing, Usbtmc};
use crate::link::{Pacer, Port, Stream};
use crate::sim::{
    Cable, Device, FixedProbe, Host, ScpiInstrument, ScpiSocket, Simulator, TmcFunction,
};
use std::path::Path;
use std::rc::Rc;

/// A simulated instrument, by the kind of link that it has.
pub enum Twin {
    Scpi(Box<dyn ScpiInstrument>),
    Hid(Box<dyn Device>),
    Serial(Box<dyn Device>),
}

impl Twin {
    /// Fixes a simulated meter at `place`, if there is one.
    pub fn fixed_at(self, place: Option<Place>) -> Self {
        match (self, place) {
            (Self::Serial(meter), Some(place)) => {
                Self::Serial(Box::new(FixedProbe { meter, place }))
            }
            (twin, _) => twin,
        }
    }

    pub fn device(self, on_socket: bool) -> Box<dyn Device> {
        match self {
            Self::Scpi(instrument) if on_socket => Box::new(ScpiSocket::new(instrument)),
            Self::Scpi(instrument) => Box::new(TmcFunction::new(instrument)),
            Self::Hid(device) | Self::Serial(device) => device,
        }
    }
}

/// All that a driver is told of its place on the bench. No link is open yet: a driver opens one as it connects.
pub struct Connection<'a> {
    pub name: &'a str,
    pub address: &'a Address,
    /// The line settings of a serial instrument.
    pub line: Option<LineSettings>,
    pub wiring: &'a Wiring,
    /// The folder of the station file.
    pub folder: &'a Path,
    pub screen: Resolution,
    /// Every serial port that the station file names.
    pub serial_ports: &'a [SerialAddress],
    /// The person at the bench, for an instrument that needs a hand.
    pub operator: Rc<dyn Operator>,
    pub pacer: Pacer,
    pub trace: Option<TraceLog>,
    pub simulator: Option<&'a Simulator>,
    /// Makes the simulated instrument as it is when switched on.
    pub make_twin: Rc<dyn Fn() -> Option<Twin>>,
}

impl Connection<'_> {
    pub fn port(&self) -> Port {
        let serial = |address| Box::new(SerialStream::new(address, self.line.unwrap_or_default()));
        let stream: Box<dyn Stream> = match self.address {
            Address::Tcp(address) | Address::Tunnel(address) => Box::new(Socket::new(*address)),
            Address::Command(words) => Box::new(self.program(words)),
            Address::Usb(id) => serial(SerialAddress::Usb(id.clone())),
            path => serial(SerialAddress::Path(path.to_string())),
        };
        self.port_over(stream)
    }

    /// Makes a port of a driver's own stream. In a simulation, the twin stands in for that stream.
    pub fn port_over(&self, real: Box<dyn Stream>) -> Port {
        let stream: Box<dyn Stream> = match self.cable() {
            Some(cable) => Box::new(cable),
            None => real,
        };
        Port::new(Box::new(self.traced(stream)), self.pacer.clone())
    }

    pub fn usb(&self, class: Class) -> Box<dyn Usb> {
        let usb: Box<dyn Usb> = match (self.cable(), self.address) {
            (Some(cable), _) => Box::new(cable),
            (None, Address::Tunnel(address)) => {
                let port = Port::new(Box::new(Socket::new(*address)), self.pacer.clone());
                Box::new(Tunnel::new(port))
            }
            (None, Address::Usb(id)) => Box::new(LibUsb::new(id.clone(), class)),
            // The station file gives a USB instrument no other kind of address.
            (None, _) => Box::new(LibUsb::new(UsbId::default(), class)),
        };
        Box::new(self.traced(usb))
    }

    fn program(&self, words: &[String]) -> Program {
        let log = self.error_log();
        let words = child::beside(self.folder, words);
        Program::new(words, Box::new(move |line| log(line)))
    }

    /// Gives what puts a line of a program's standard error in the trace.
    pub fn error_log(&self) -> Rc<dyn Fn(&str)> {
        let trace = self.trace.clone();
        let pacer = self.pacer.clone();
        let name = self.name.to_owned();
        Rc::new(move |line: &str| {
            if let Some(trace) = &trace {
                trace.add(pacer.now(), &name, "stderr", &printable(line));
            }
        })
    }

    pub fn scpi(&self, clearing: Clearing) -> Scpi {
        let messages: Box<dyn Messages> = match self.address {
            Address::Tcp(_) => Box::new(RawSocket(self.port())),
            _ => Box::new(Usbtmc::new(
                self.usb(Class::Usbtmc),
                self.pacer.clone(),
                clearing,
            )),
        };
        Scpi::new(messages, self.pacer.clone())
    }

    pub fn i2c_bus(&self) -> Box<dyn I2cBus> {
        let bus: Box<dyn I2cBus> = match self.host() {
            Some(host) => host,
            None => Box::new(LinuxI2c {
                adapter: self.address.to_string(),
                bus: None,
            }),
        };
        Box::new(self.traced(bus))
    }

    pub fn canvas(&self) -> Box<dyn Canvas> {
        match self.host() {
            Some(host) => host,
            None => {
                let device = self.address.to_string().into();
                Box::new(LinuxFramebuffer {
                    device,
                    class: "/sys/class/graphics".into(),
                })
            }
        }
    }

    pub fn launcher(&self) -> Box<dyn Launcher> {
        match self.host() {
            Some(host) => host,
            None => Box::new(Processes::new(self.folder, self.pacer.clone())),
        }
    }

    fn traced<T: ?Sized>(&self, link: Box<T>) -> Traced<T> {
        Traced {
            link,
            name: self.name.to_owned(),
            log: self.trace.clone(),
            pacer: self.pacer.clone(),
        }
    }

    fn host(&self) -> Option<Box<Host>> {
        self.simulator
            .map(|simulator| Box::new(Host(simulator.clone())))
    }

    fn cable(&self) -> Option<Cable> {
        let simulator = self.simulator?.clone();
        let make_twin = self.make_twin.clone();
        let on_socket = matches!(self.address, Address::Tcp(_));
        let maker = Box::new(move || Some(make_twin()?.device(on_socket)));
        Cable::new(simulator, maker, self.line.map(|line| line.baud))
    }
}
