//! One interface of a USB device, through libusb.

use super::error::BadSetting;
use super::{BenchError, BenchResult};
use crate::base::clock::ms;
use crate::record::ErrorKind;
use rusb::{Context, Device, DeviceHandle, Direction, TransferType, UsbContext};
use serde::Deserialize;
use std::fmt;
use std::time::Duration;

pub const CONTROL_TIMEOUT: Duration = ms(500);
const WRITE_TIMEOUT: Duration = ms(1000);

/// An id is written as `vendor:product` in hex, then `:serial` where there are several of a kind.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct UsbId {
    pub vendor: u16,
    pub product: u16,
    pub serial: Option<String>,
}

impl TryFrom<String> for UsbId {
    type Error = BadSetting;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let mut parts = text.trim().splitn(3, ':');
        let mut number = || u16::from_str_radix(parts.next()?, 16).ok();
        let (vendor, product) = number().zip(number()).ok_or(BadSetting::UsbId)?;
        Ok(Self {
            vendor,
            product,
            serial: parts.next().map(str::to_owned),
        })
    }
}

impl fmt::Display for UsbId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04x}:{:04x}", self.vendor, self.product)?;
        self.serial
            .as_ref()
            .map_or(Ok(()), |serial| write!(f, ":{serial}"))
    }
}

impl UsbId {
    /// Gives the one device that has this id. Two are an error: a guess could switch the wrong lines.
    pub fn choose<T>(&self, mut found: Vec<(T, UsbId)>) -> BenchResult<T> {
        found.retain(|(_, id)| (id.vendor, id.product) == (self.vendor, self.product));
        let seen = found
            .iter()
            .map(|(_, id)| id.to_string())
            .collect::<Vec<_>>()
            .join(", ");
        let lacks_serials = found.iter().any(|(_, id)| id.serial.is_none()) && self.is_mcp2221();
        if self.serial.is_some() {
            let is_exact = |id: &UsbId| self.serial_in_capitals() == id.serial_in_capitals();
            if found.iter().any(|(_, id)| is_exact(id)) {
                found.retain(|(_, id)| is_exact(id));
            } else {
                found.retain(|(_, id)| self.is_another_spelling_of(id));
            }
        }
        let mut detail = match found.len() {
            1 => return Ok(found.swap_remove(0).0),
            0 if seen.is_empty() => format!("no USB device {self} is connected"),
            0 => format!("no USB device {self} is connected, only {seen}"),
            _ => format!(
                "several devices match {self} ({seen}); add the serial number to its `usb` id"
            ),
        };
        let fix = "an MCP2221A shows no serial number until `CDC serial number enumeration` is switched on, with \
                    Microchip's utility or EasyMCP2221's `enable_cdc_serial`";
        if lacks_serials {
            detail += &format!("; {fix}");
        }
        Err(BenchError::new(ErrorKind::NotFound, detail))
    }

    fn serial_in_capitals(&self) -> Option<String> {
        self.serial.as_deref().map(str::to_ascii_uppercase)
    }

    fn is_another_spelling_of(&self, found: &Self) -> bool {
        const FTDI: u16 = 0x0403;
        const KONICA_MINOLTA: u16 = 0x132b;
        let (Some(wanted), Some(found)) = (self.serial_in_capitals(), found.serial_in_capitals())
        else {
            return false;
        };
        match self.vendor {
            // Windows adds the letter of the chip's port.
            FTDI => found == format!("{wanted}A") || wanted == format!("{found}A"),
            // The product's name may come before the number on its label.
            KONICA_MINOLTA => found
                .strip_suffix(&wanted)
                .is_some_and(|name| !name.ends_with(|character: char| character.is_ascii_digit())),
            _ => false,
        }
    }

    pub fn is_mcp2221(&self) -> bool {
        (self.vendor, self.product) == (0x04d8, 0x00dd)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Class {
    Usbtmc,
    Hid,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Recipient {
    Interface,
    InEndpoint,
}

/// An interface with one endpoint each way.
pub trait Usb {
    /// Closes the device if it is open, and opens it afresh. Gives the IN endpoint's packet size.
    fn open(&mut self) -> BenchResult<usize>;
    fn write(&mut self, bytes: &[u8]) -> BenchResult<()>;
    /// Gives `None` if nothing came within `timeout`; `Some(0)` is an empty packet.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>>;
    /// Makes a class request that reads `reply.len()` bytes.
    fn control(
        &mut self,
        recipient: Recipient,
        request: u8,
        value: u16,
        reply: &mut [u8],
    ) -> BenchResult<usize>;
    fn clear_out_halt(&mut self) -> BenchResult<()>;
}

pub struct LibUsb {
    id: UsbId,
    class: Class,
    claimed: Option<Claimed>,
}

struct Claimed {
    handle: DeviceHandle<Context>,
    layout: Layout,
}

#[derive(Clone, Copy)]
struct Layout {
    interface: u8,
    inward: u8,
    outward: u8,
    packet: usize,
}

impl LibUsb {
    pub fn new(id: UsbId, class: Class) -> Self {
        Self {
            id,
            class,
            claimed: None,
        }
    }

    fn claimed(&self) -> BenchResult<&Claimed> {
        self.claimed.as_ref().ok_or_else(|| {
            BenchError::new(ErrorKind::Unplugged, format!("{} is not open", self.id))
        })
    }

    fn find(&self) -> BenchResult<DeviceHandle<Context>> {
        // `rusb::devices` would panic on a computer with no USB bus.
        let devices = Context::new()
            .and_then(|context| context.devices())
            .map_err(|error| {
                BenchError::new(
                    ErrorKind::NotFound,
                    format!(
                        "cannot look for {}: this computer shows no USB bus ({error})",
                        self.id
                    ),
                )
            })?;
        let mut found = Vec::new();
        let mut refusal = None;
        for device in devices.iter() {
            let Ok(descriptor) = device.device_descriptor() else {
                continue;
            };
            if (descriptor.vendor_id(), descriptor.product_id())
                != (self.id.vendor, self.id.product)
            {
                continue;
            }
            match device.open() {
                Ok(handle) => {
                    let serial = serial_number(&handle, &descriptor);
                    found.push((
                        handle,
                        UsbId {
                            serial,
                            ..self.id.clone()
                        },
                    ));
                }
                Err(error) => refusal = Some(usb_error(error)),
            }
        }
        self.id
            .choose(found)
            .map_err(|not_found| refusal.unwrap_or(not_found))
    }

    fn layout(&self, device: &Device<Context>) -> Option<Layout> {
        let configuration = device.active_config_descriptor().ok()?;
        let kind = match self.class {
            Class::Hid => TransferType::Interrupt,
            Class::Usbtmc => TransferType::Bulk,
        };
        let interfaces = configuration.interfaces();
        for interface in interfaces.filter_map(|interface| interface.descriptors().next()) {
            let fits = match self.class {
                Class::Usbtmc => {
                    (interface.class_code(), interface.sub_class_code()) == (0xFE, 0x03)
                }
                Class::Hid => interface.class_code() == 0x03,
            };
            let endpoint = |way| {
                interface
                    .endpoint_descriptors()
                    .find(|end| end.direction() == way && end.transfer_type() == kind)
            };
            if fits
                && let Some(inward) = endpoint(Direction::In)
                && let Some(outward) = endpoint(Direction::Out)
            {
                return Some(Layout {
                    interface: interface.interface_number(),
                    inward: inward.address(),
                    outward: outward.address(),
                    packet: usize::from(inward.max_packet_size()).max(16),
                });
            }
        }
        None
    }
}

impl Usb for LibUsb {
    fn open(&mut self) -> BenchResult<usize> {
        self.claimed = None;
        let handle = self.find()?;
        // Selecting a configuration that is active already has broken real instruments.
        if handle.active_configuration().map_err(usb_error)? == 0 {
            handle.set_active_configuration(1).map_err(usb_error)?;
        }
        let missing = || {
            BenchError::new(
                ErrorKind::WrongInstrument,
                format!("{} has no {:?} interface", self.id, self.class),
            )
        };
        let layout = self.layout(&handle.device()).ok_or_else(missing)?;
        // The kernel's driver is not given the device back: on taking it, hid-mcp2221 can block for half a minute.
        if handle.kernel_driver_active(layout.interface) == Ok(true) {
            handle
                .detach_kernel_driver(layout.interface)
                .map_err(usb_error)?;
        }
        handle
            .claim_interface(layout.interface)
            .map_err(usb_error)?;
        self.claimed = Some(Claimed { handle, layout });
        Ok(layout.packet)
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        let Claimed { handle, layout } = self.claimed()?;
        let written = match self.class {
            Class::Usbtmc => handle.write_bulk(layout.outward, bytes, WRITE_TIMEOUT),
            Class::Hid => handle.write_interrupt(layout.outward, bytes, WRITE_TIMEOUT),
        };
        // Windows's HID driver counts a report's id too.
        if written.map_err(usb_error)? >= bytes.len() {
            Ok(())
        } else {
            Err(usb_error(rusb::Error::Timeout))
        }
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>> {
        let Claimed { handle, layout } = self.claimed()?;
        // To libusb, 0 ms means no deadline.
        let timeout = timeout.max(ms(1));
        let read = match self.class {
            Class::Usbtmc => handle.read_bulk(layout.inward, buffer, timeout),
            Class::Hid => read_report(buffer, |report| {
                handle.read_interrupt(layout.inward, report, timeout)
            }),
        };
        match read {
            Err(rusb::Error::Timeout) => Ok(None),
            other => other.map(Some).map_err(usb_error),
        }
    }

    fn control(
        &mut self,
        recipient: Recipient,
        request: u8,
        value: u16,
        reply: &mut [u8],
    ) -> BenchResult<usize> {
        let Claimed { handle, layout } = self.claimed()?;
        let (kind, index) = match recipient {
            Recipient::Interface => (0xA1, layout.interface),
            Recipient::InEndpoint => (0xA2, layout.inward),
        };
        handle
            .read_control(kind, request, value, index.into(), reply, CONTROL_TIMEOUT)
            .map_err(usb_error)
    }

    fn clear_out_halt(&mut self) -> BenchResult<()> {
        let Claimed { handle, layout } = self.claimed()?;
        handle.clear_halt(layout.outward).map_err(usb_error)
    }
}

/// On Windows, libusb counts a report's id, and copies one byte more than it was asked for. So there must be room after
/// the report. Asking for more would make Linux wait for a second report.
fn read_report(
    buffer: &mut [u8],
    transfer: impl FnOnce(&mut [u8]) -> rusb::Result<usize>,
) -> rusb::Result<usize> {
    let mut with_room = vec![0; buffer.len() + 1];
    let count = transfer(&mut with_room[..buffer.len()])?.min(buffer.len());
    buffer[..count].copy_from_slice(&with_room[..count]);
    Ok(count)
}

/// Lists every device but the hubs. A serial number is left out where it may not be read.
pub fn devices() -> Vec<UsbId> {
    let Ok(devices) = Context::new().and_then(|context| context.devices()) else {
        return Vec::new();
    };
    let id = |device: Device<Context>| {
        let descriptor = device
            .device_descriptor()
            .ok()
            .filter(|descriptor| descriptor.class_code() != 0x09)?;
        let serial = device
            .open()
            .ok()
            .and_then(|handle| serial_number(&handle, &descriptor));
        Some(UsbId {
            vendor: descriptor.vendor_id(),
            product: descriptor.product_id(),
            serial,
        })
    };
    devices.iter().filter_map(id).collect()
}

fn serial_number(
    handle: &DeviceHandle<Context>,
    descriptor: &rusb::DeviceDescriptor,
) -> Option<String> {
    // Some Rigols pad their strings with NULs.
    Some(
        handle
            .read_serial_number_string_ascii(descriptor)
            .ok()?
            .trim_matches(['\0', ' '])
            .to_owned(),
    )
}

fn usb_error(error: rusb::Error) -> BenchError {
    let kind = match error {
        // Windows says `NotSupported` of a device that has another driver than WinUSB.
        rusb::Error::Access | rusb::Error::NotSupported => ErrorKind::NoPermission,
        rusb::Error::Busy => ErrorKind::Busy,
        rusb::Error::Timeout => ErrorKind::Silent,
        rusb::Error::Pipe | rusb::Error::Overflow => ErrorKind::Garbled,
        _ => ErrorKind::Unplugged,
    };
    BenchError::new(kind, format!("USB: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_is_64_bytes_whether_or_not_its_id_is_counted() {
        for counted in [64, 65] {
            let mut reply = [0; 64];
            let count = read_report(&mut reply, |report| {
                assert_eq!(report.len(), 64);
                report.fill(0x10);
                Ok(counted)
            });
            assert_eq!((count, reply), (Ok(64), [0x10; 64]));
        }
    }

    #[test]
    fn a_serial_number_is_found_as_each_system_spells_it() {
        let id = |text: &str| UsbId::try_from(text.to_owned()).unwrap();
        let choose = |wanted: &str, found: &[&str]| {
            let found = found.iter().map(|text| id(text)).enumerate().collect();
            id(wanted).choose(found).ok()
        };
        let (on_linux, on_windows) = ("0403:6015:DO01X7", "0403:6015:DO01X7A");
        assert_eq!(choose(on_linux, &[on_windows]), Some(0));
        assert_eq!(choose(on_windows, &[on_linux]), Some(0));
        assert_eq!(choose(on_linux, &[on_windows, on_linux]), Some(1));
        assert_eq!(choose("04d8:00dd:7", &["04d8:00dd:7A"]), None);
        let probes = ["132b:210d:91234", "132b:210d:CA410-1234"];
        assert_eq!(choose("132b:210d:1234", &probes), Some(1));
        assert_eq!(choose("132b:210d:1234", &probes[..1]), None);
    }

    #[test]
    fn twins_are_told_apart_by_serial_and_never_guessed() {
        let id = |text: &str| UsbId::try_from(text.to_owned()).unwrap();
        let bus = || {
            vec![
                (1, id("04d8:00dd:A")),
                (2, id("04d8:00dd:B")),
                (3, id("2a8d:0f02:B")),
            ]
        };
        assert_eq!(id("04D8:00DD:b").choose(bus()), Ok(2));
        assert_eq!(id("2a8d:0f02").choose(bus()), Ok(3));
        assert!(
            id("04d8:00dd")
                .choose(bus())
                .unwrap_err()
                .detail
                .contains("add the serial number")
        );
        assert!(
            id("04d8:00dd:C")
                .choose(bus())
                .unwrap_err()
                .detail
                .ends_with("only 04d8:00dd:A, 04d8:00dd:B")
        );
        let from_the_factory = vec![(1, id("04d8:00dd")), (2, id("04d8:00dd"))];
        assert!(
            id("04d8:00dd:A")
                .choose(from_the_factory)
                .unwrap_err()
                .detail
                .contains("enumeration")
        );
    }
}
