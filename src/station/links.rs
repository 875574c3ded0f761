//! The link to each instrument: a real port, or a cable to its simulated twin.

use super::file::StationFile;
use super::instrument::InstrumentEntry;
use super::twin::{Twin, twin};
use crate::link::scpi::Scpi;
use crate::link::serial::{SerialAddress, SerialStream};
use crate::link::usb::{Class, LibUsb, Usb};
use crate::link::usbtmc::Usbtmc;
use crate::link::{Pacer, Port, Stream};
use crate::sim::{Cable, Simulator, TmcFunction};

/// Opens nothing: a driver opens its link when it connects.
pub struct Links<'a> {
    pub file: &'a StationFile,
    pub simulator: Option<&'a Simulator>,
    pub pacer: Pacer,
}

impl Links<'_> {
    pub fn port(&self, name: &str) -> Port {
        let entry = self.entry(name);
        let settings = entry.line().unwrap_or_default();
        let address = match &entry.usb {
            Some(id) => SerialAddress::Usb(id.clone()),
            None => SerialAddress::Path(entry.port.clone().unwrap_or_default()),
        };
        let stream: Box<dyn Stream> = match self.cable(name) {
            Some(cable) => Box::new(cable),
            None => Box::new(SerialStream::new(address, settings)),
        };
        Port::new(stream, self.pacer.clone())
    }

    pub fn usb(&self, name: &str, class: Class) -> Box<dyn Usb> {
        match self.cable(name) {
            Some(cable) => Box::new(cable),
            None => Box::new(LibUsb::new(self.entry(name).usb.clone().unwrap_or_default(), class)),
        }
    }

    pub fn scpi(&self, name: &str) -> Scpi {
        Scpi::new(Box::new(Usbtmc::new(self.usb(name, Class::Usbtmc), self.pacer.clone())), self.pacer.clone())
    }

    fn entry(&self, name: &str) -> &InstrumentEntry {
        &self.file.instruments[name]
    }

    fn cable(&self, name: &str) -> Option<Cable> {
        let simulator = self.simulator?.clone();
        Some(match twin(self.file, name) {
            Twin::Scpi(instrument) => Cable::usb(simulator, Box::new(TmcFunction::new(instrument))),
            Twin::Hid(device) => Cable::usb(simulator, device),
            Twin::Serial(device) => Cable::serial(simulator, device, self.entry(name).line().unwrap_or_default().baud),
        })
    }
}
