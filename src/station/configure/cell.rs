//! The station files of a cell, whose fixtures share a console and a data folder, and nothing else.

use super::file::StationFile;
use crate::base::barcode::bare_code;
use crate::base::error::InputError;
use crate::drivers::kit::Address;
use crate::drivers::plugin;
use crate::link::serial::SerialAddress;

pub const MOST_FIXTURES: usize = 8;

pub fn check(files: &[StationFile]) -> Result<(), InputError> {
    if files.len() > MOST_FIXTURES {
        return Err(InputError::new(format!(
            "one console takes up to {MOST_FIXTURES} stations; start a second one for the rest"
        )));
    }
    for (index, file) in files.iter().enumerate() {
        files[..index]
            .iter()
            .try_for_each(|earlier| check_pair(file, earlier))?;
    }
    Ok(())
}

fn check_pair(file: &StationFile, other: &StationFile) -> Result<(), InputError> {
    let refuse = |keys: &[&str], why: &str, fix: &str| {
        Err(file.refuse(keys, format!("{} {why}; {fix}", other.path)))
    };
    if bare_code(&file.fixture_code()) == bare_code(&other.fixture_code()) {
        return refuse(&["name"], "has this name too", "give each fixture its own");
    }
    if file.is_simulated() != other.is_simulated() {
        return refuse(
            &["simulation"],
            "differs in this",
            "simulated and real runs cannot share a data folder",
        );
    }
    if file.discipline.operators != other.discipline.operators {
        return refuse(
            &["discipline", "operators"],
            "lists other operators",
            "one sign-in serves the cell, so list the same in each file",
        );
    }
    file.check_reports_beside(other)?;
    let theirs = addresses(other);
    for (keys, address) in addresses(file) {
        if theirs.iter().any(|(_, taken)| *taken == address) {
            return refuse(
                &keys,
                &format!("uses {address} too"),
                "each fixture needs its own; for USB, add each one's serial number",
            );
        }
    }
    Ok(())
}

/// Gives each address that only one fixture may use, with its keys in the file.
fn addresses(file: &StationFile) -> Vec<([&str; 2], String)> {
    let mut found = Vec::new();
    for (name, entry) in file.in_use() {
        // The same words may be another program in another folder, so plug-ins are left to the bench's lock.
        if file.is_reached(entry) && entry.driver.name != plugin::DRIVER.name {
            found.push((["instruments", name.as_str()], entry.address.to_string()));
        }
    }
    let factory = file.factory();
    if let Some(scanner) = factory.scanner {
        let address = match scanner.address() {
            SerialAddress::Usb(id) => Address::Usb(id),
            SerialAddress::Path(path) => Address::Port(path),
        };
        found.push((["factory", "scanner"], address.to_string()));
    }
    found.extend(factory.plc.map(|plc| (["factory", "plc"], plc.registers())));
    found
}
