//! Where an instrument is, and by which kind of link.

use crate::base::yaml::{Flaw, Node};
use crate::link::serial::LineSettings;
use crate::link::tcp::TcpAddress;
use crate::link::usb::UsbId;
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Link {
    /// SCPI goes over USBTMC or a raw socket.
    Scpi,
    Hid,
    /// This holds the usual line settings, or `None` if the maker's are not known.
    Serial(Option<&'static str>),
    I2cAdapter,
    Device,
    Command,
    /// This holds the program that is run unless the entry has a `command`.
    Program(&'static str),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Address {
    Usb(UsbId),
    Port(String),
    Tcp(TcpAddress),
    /// The socket on which `sim serve` offers its USB transfers, or a serial line's bytes.
    Tunnel(TcpAddress),
    /// The start of an I2C adapter's name.
    Adapter(String),
    Device(String),
    /// A program and its arguments.
    Command(Vec<String>),
}

impl Link {
    /// Lists the keys that can give the address. An entry has exactly one of them.
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Scpi => &["usb", "tcp", "tunnel"],
            Self::Hid => &["usb", "tunnel"],
            Self::Serial(_) => &["port", "usb", "tunnel"],
            Self::I2cAdapter => &["adapter"],
            Self::Device => &["device"],
            Self::Command | Self::Program(_) => &["command"],
        }
    }

    pub fn is_linux_only(self) -> bool {
        matches!(self, Self::I2cAdapter | Self::Device)
    }

    /// Takes the keys of this link's addresses out of an entry. Returns `None` unless there was exactly one.
    pub fn take_address(self, entry: &mut Node) -> Result<Option<Address>, Flaw> {
        let mut found = Vec::new();
        for &key in self.keys() {
            found.extend(match key {
                "usb" => entry.take_as(key)?.map(Address::Usb),
                "port" => entry.take_as(key)?.map(Address::Port),
                "tcp" => entry.take_as(key)?.map(Address::Tcp),
                "tunnel" => entry.take_as(key)?.map(Address::Tunnel),
                "adapter" => entry.take_as(key)?.map(Address::Adapter),
                "device" => entry.take_as(key)?.map(Address::Device),
                _ => entry.take_as(key)?.map(Address::Command),
            });
        }
        if let Self::Program(usual) = self
            && found.is_empty()
        {
            found.push(Address::Command(vec![usual.to_owned()]));
        }
        Ok(if found.len() == 1 { found.pop() } else { None })
    }

    pub fn lacks_address(self) -> Flaw {
        let mut usual = self.keys().to_vec();
        usual.retain(|&key| key != "tunnel");
        Flaw::at(
            &[],
            format!("give exactly one address: `{}`", usual.join("` or `")),
        )
    }

    /// Takes `line` out of a serial instrument's entry. Returns `None` for any other instrument.
    pub fn take_line(self, entry: &mut Node) -> Result<Option<LineSettings>, Flaw> {
        let Self::Serial(usual) = self else {
            return Ok(None);
        };
        let usual = usual.and_then(|text| LineSettings::try_from(text.to_owned()).ok());
        let missing =
            "`line` is missing; copy it from the instrument's own settings, as in `38400 7O1`";
        match entry.take_as("line")?.or(usual) {
            Some(line) => Ok(Some(line)),
            None => Err(Flaw::at(&[], missing)),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usb(id) => write!(f, "{id}"),
            Self::Tcp(socket) | Self::Tunnel(socket) => write!(f, "{}", socket.0),
            Self::Port(name) | Self::Adapter(name) | Self::Device(name) => f.write_str(name),
            Self::Command(words) => f.write_str(&words.join(" ")),
        }
    }
}
