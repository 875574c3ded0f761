//! A station file's instruments, simulated in real time, and the station file that reaches them.

use crate::base::error::InputError;
use crate::base::yaml::YamlFile;
use crate::drivers::kit::{Link, Twin};
use crate::drivers::plugin;
use crate::sim::{Simulator, UsbSocket, serve};
use crate::station::configure::file::StationFile;
use crate::system;

pub struct Served {
    /// Each instrument's name, the key of its address, and the address.
    pub addresses: Vec<(String, &'static str, String)>,
    pub station_file: String,
}

/// SCPI instruments get raw sockets, or with `as_usb` sockets that carry their USB transfers.
pub fn start(
    file: &StationFile,
    simulator: &Simulator,
    as_usb: bool,
) -> Result<Served, InputError> {
    let mut addresses = Vec::new();
    let mut edits = vec![(vec!["simulation"], Some("served".to_owned()))];
    // A plug-in stays as it is, to be pointed at what is served.
    for (name, entry) in file
        .instruments
        .iter()
        .filter(|(_, entry)| entry.driver.name != plugin::DRIVER.name)
    {
        let no_wire = || {
            InputError::in_file(
                &file.path,
                format!("`{name}` is part of the computer and cannot be served; remove it"),
            )
        };
        if let Link::Program(program) = entry.driver.link {
            let why =
                format!("`{name}` is reached through {program}, and cannot be served; remove it");
            return Err(InputError::in_file(&file.path, why));
        }
        let on_socket =
            |device| serve::on_socket(simulator, device).map(|address| address.to_string());
        let (key, address) = match entry
            .settings
            .twin(&file.wiring_of(name))
            .ok_or_else(no_wire)?
            .fixed_at(file.place_of_probe(name))
        {
            Twin::Serial(device) => match system::pseudo_terminal() {
                Ok(Some(terminal)) => (
                    "port",
                    Ok(serve::on_pseudo_terminal(simulator, device, terminal)),
                ),
                Ok(None) => ("tunnel", on_socket(device)),
                Err(error) => ("port", Err(error)),
            },
            scpi @ Twin::Scpi(_) if !as_usb => ("tcp", on_socket(scpi.device(true))),
            usb => (
                "tunnel",
                on_socket(Box::new(UsbSocket::new(usb.device(false)))),
            ),
        };
        let address =
            address.map_err(|error| InputError::new(format!("cannot serve `{name}`: {error}")))?;
        for other in ["usb", "port", "tcp", "tunnel"] {
            let value = if other == key {
                Some(address.clone())
            } else {
                None
            };
            edits.push((vec!["instruments", name, other], value));
        }
        addresses.push((name.clone(), key, address));
    }
    Ok(Served {
        addresses,
        station_file: YamlFile::new(&file.path, &file.source).edited(&edits)?,
    })
}
