//! Serial ports.

use super::error::BadSetting;
use super::usb::UsbId;
use super::{BenchError, BenchResult, Stream};
use crate::base::clock::ms;
use crate::record::ErrorKind;
use crate::system;
use serde::Deserialize;
use serialport::{DataBits, FlowControl, Parity, SerialPort, SerialPortType, StopBits};
use std::io;
use std::time::Duration;

/// A serial line's settings are written as `38400 7E2`, then `rts/cts` for hardware flow control and `no-dtr` to leave
/// DTR low.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct LineSettings {
    pub baud: u32,
    data_bits: DataBits,
    parity: Parity,
    stop_bits: StopBits,
    flow: FlowControl,
    dtr: bool,
}

impl Default for LineSettings {
    fn default() -> Self {
        Self {
            baud: 115_200,
            data_bits: DataBits::Eight,
            parity: Parity::None,
            stop_bits: StopBits::One,
            flow: FlowControl::None,
            dtr: true,
        }
    }
}

impl TryFrom<String> for LineSettings {
    type Error = BadSetting;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let text = text.to_lowercase();
        let mut words = text.split_whitespace();
        let baud = words
            .next()
            .and_then(|word| word.parse().ok())
            .filter(|&baud| baud >= 300)
            .ok_or(BadSetting::SerialLine)?;
        let &[
            bits @ (b'7' | b'8'),
            parity @ (b'n' | b'e' | b'o'),
            stops @ (b'1' | b'2'),
        ] = words.next().ok_or(BadSetting::SerialLine)?.as_bytes()
        else {
            return Err(BadSetting::SerialLine);
        };
        let mut settings = Self {
            baud,
            data_bits: match bits {
                b'7' => DataBits::Seven,
                _ => DataBits::Eight,
            },
            parity: match parity {
                b'e' => Parity::Even,
                b'o' => Parity::Odd,
                _ => Parity::None,
            },
            stop_bits: match stops {
                b'1' => StopBits::One,
                _ => StopBits::Two,
            },
            ..Self::default()
        };
        for word in words {
            match word {
                "rts/cts" => settings.flow = FlowControl::Hardware,
                "no-dtr" => settings.dtr = false,
                _ => return Err(BadSetting::SerialLine),
            }
        }
        Ok(settings)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum SerialAddress {
    Path(String),
    /// The port is looked up at each opening, so the port may renumber.
    Usb(UsbId),
}

impl SerialAddress {
    /// Gives each path that this may mean just now. A link, such as one in `/dev/serial/by-id`, is followed.
    pub fn paths(&self) -> Vec<String> {
        match self {
            Self::Path(path) if std::path::Path::new(path).is_symlink() => {
                let target = std::fs::canonicalize(path).map(|target| target.display().to_string());
                target.into_iter().chain([path.clone()]).collect()
            }
            Self::Path(path) => vec![path.clone()],
            Self::Usb(wanted) => {
                let mut ports = usb_ports();
                ports.retain(|(_, id)| wanted.choose(vec![((), id.clone())]).is_ok());
                ports.into_iter().map(|(path, _)| path).collect()
            }
        }
    }
}

pub struct SerialStream {
    address: SerialAddress,
    settings: LineSettings,
    port: Option<Box<dyn SerialPort>>,
}

/// Gives every serial port that belongs to a USB device, with that device's id.
pub fn usb_ports() -> Vec<(String, UsbId)> {
    if !system::can_list_serial_ports() {
        return Vec::new();
    }
    let mut ports = Vec::new();
    for port in serialport::available_ports().unwrap_or_default() {
        if let SerialPortType::UsbPort(usb) = port.port_type {
            let id = UsbId {
                vendor: usb.vid,
                product: usb.pid,
                serial: usb.serial_number,
            };
            ports.push((port.port_name, id));
        }
    }
    ports
}

impl SerialStream {
    pub fn new(address: SerialAddress, settings: LineSettings) -> Self {
        Self {
            address,
            settings,
            port: None,
        }
    }

    /// Closing waits for unsent bytes, which flow control can hold back for half a minute.
    fn close(&mut self) {
        if let Some(port) = self.port.take()
            && self.settings.flow == FlowControl::Hardware
        {
            port.clear(serialport::ClearBuffer::Output).ok();
        }
    }

    fn path(&self) -> BenchResult<String> {
        match &self.address {
            SerialAddress::Path(path) => Ok(path.clone()),
            SerialAddress::Usb(wanted) => wanted.choose(usb_ports()),
        }
    }

    fn port(&mut self, timeout: Duration) -> io::Result<&mut dyn SerialPort> {
        let port = self
            .port
            .as_deref_mut()
            .ok_or(io::ErrorKind::NotConnected)?;
        port.set_timeout(timeout)?;
        Ok(port)
    }
}

fn owner_among(path: &str, ports: Vec<(String, UsbId)>) -> Option<String> {
    let (_, id) = ports.into_iter().find(|(name, _)| name == path)?;
    let kind = if id.is_mcp2221() { ", an MCP2221A" } else { "" };
    Some(format!(
        "{path} belongs to USB device {id}{kind}; if that is not it, give its `usb` id in place of `port`"
    ))
}

impl Stream for SerialStream {
    fn owner(&self) -> Option<String> {
        let SerialAddress::Path(path) = &self.address else {
            return None;
        };
        owner_among(path, usb_ports())
    }

    fn open(&mut self) -> BenchResult<()> {
        self.close();
        let path = self.path()?;
        let settings = self.settings;
        let builder = serialport::new(&path, settings.baud)
            .data_bits(settings.data_bits)
            .parity(settings.parity)
            .stop_bits(settings.stop_bits)
            .flow_control(settings.flow);
        let mut port = builder.open().map_err(|error| {
            let kind = match error.kind() {
                serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied) => {
                    ErrorKind::NoPermission
                }
                serialport::ErrorKind::NoDevice if system::has_serial_port(&path) => {
                    ErrorKind::Busy
                }
                _ => ErrorKind::NotFound,
            };
            BenchError::new(kind, format!("cannot open {path}: {error}"))
        })?;
        // Some meters send only while these are high. A port without such lines refuses, which does no harm.
        port.write_data_terminal_ready(settings.dtr).ok();
        port.write_request_to_send(true).ok();
        self.port = Some(port);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        // There is no flush, since with flow control on and the far end dead it would never return.
        self.port(ms(1000))
            .and_then(|port| port.write_all(bytes))
            .map_err(stream_error)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize> {
        let Some(shortest) = system::SHORTEST_SERIAL_WAIT.filter(|&shortest| timeout < shortest)
        else {
            return read_outcome(self.port(timeout).and_then(|port| port.read(buffer)));
        };
        read_outcome(
            self.port(shortest)
                .and_then(|port| match port.bytes_to_read()? {
                    0 if timeout.is_zero() => Err(io::ErrorKind::TimedOut.into()),
                    _ => port.read(buffer),
                }),
        )
    }
}

impl Drop for SerialStream {
    fn drop(&mut self) {
        self.close();
    }
}

pub(super) fn stream_error(error: io::Error) -> BenchError {
    match error.kind() {
        io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock => {
            BenchError::new(ErrorKind::Silent, "does not take what is sent to it")
        }
        _ => BenchError::new(
            ErrorKind::Unplugged,
            format!("the connection is lost ({error})"),
        ),
    }
}

pub(super) fn read_outcome(result: io::Result<usize>) -> BenchResult<usize> {
    match result {
        Ok(0) => Err(stream_error(io::ErrorKind::UnexpectedEof.into())),
        Err(error)
            if matches!(
                error.kind(),
                io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted
            ) =>
        {
            Ok(0)
        }
        other => other.map_err(stream_error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_that_the_adapter_took_is_named_as_its() {
        let ports = || {
            vec![(
                "/dev/ttyACM0".to_owned(),
                UsbId::try_from("04d8:00dd".to_owned()).unwrap(),
            )]
        };
        assert!(
            owner_among("/dev/ttyACM0", ports())
                .unwrap()
                .contains("an MCP2221A")
        );
        assert_eq!(owner_among("/dev/ttyS0", ports()), None);
    }
}
