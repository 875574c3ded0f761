//! Keeps two programs from holding one bench. A lock goes with its process, so a crash leaves none behind.

use crate::base::hash::sha256;
use crate::drivers::plugin;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::station::configure::file::StationFile;
use crate::system;
use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::path::Path;

#[derive(Default)]
pub struct BenchLock {
    instruments: Option<Vec<File>>,
    others: Vec<File>,
}

impl BenchLock {
    /// Locks each instrument by its address, so that two station files cannot share one either.
    pub fn take(&mut self, file: &StationFile) -> BenchResult<()> {
        if self.instruments.is_some() {
            return Ok(());
        }
        let mut locks = Vec::new();
        for (name, entry) in file.in_use().filter(|(_, entry)| file.is_reached(entry)) {
            let address = entry.address.to_string();
            let mut addresses = BTreeSet::new();
            if entry.driver.name == plugin::DRIVER.name {
                // The same words may be another program in another folder. They may name a file in either of these.
                for folder in [Path::new(""), &file.folder] {
                    let folder = folder.join(".").canonicalize().unwrap_or_default();
                    addresses.insert(format!("{address} in {}", folder.display()));
                }
            } else {
                addresses.insert(address);
            }
            for address in addresses {
                locks.push(lock(&address).map_err(|error| error.of(name))?);
            }
        }
        self.instruments = Some(locks);
        Ok(())
    }

    pub fn take_address(&mut self, address: &str) -> BenchResult<()> {
        self.others.push(lock(address)?);
        Ok(())
    }
}

fn lock(address: &str) -> BenchResult<File> {
    let path = system::lock_folder().join(format!("panelcheck-{}.lock", &sha256(address)[..16]));
    let unusable = |error| {
        BenchError::new(
            ErrorKind::NoPermission,
            format!("cannot lock {}: {error}", path.display()),
        )
    };
    // Another user's file cannot be written, but a lock needs only to read it.
    let file = File::create_new(&path)
        .or_else(|_| File::open(&path))
        .map_err(unusable)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(BenchError::new(
            ErrorKind::Busy,
            format!("another panelcheck holds {address}"),
        )),
        Err(TryLockError::Error(error)) => Err(unusable(error)),
    }
}
