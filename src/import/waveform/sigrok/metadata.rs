//! A session's `metadata`, which names its channels and gives its sample rate.

use super::error::BadSession;
use crate::import::account::{Account, quoted};
use crate::import::waveform::units;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Metadata {
    /// This is `None` if the device had no fixed rate.
    pub hertz: Option<f64>,
    /// The name that the chunks of logic samples begin with.
    pub capture_file: Option<String>,
    /// The number of bytes in one sample of all the logic channels.
    pub unit_size: Option<usize>,
    /// The names of the logic channels that were switched on. Channel 1 is the lowest bit.
    pub logic: BTreeMap<usize, String>,
    pub analog: BTreeMap<usize, String>,
}

impl Metadata {
    pub fn parse(text: &str, account: &mut Account) -> Result<Self, BadSession> {
        let mut metadata = Self::default();
        let mut is_of_device = false;
        let mut seen = BTreeSet::new();
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            let invalid = || BadSession::Metadata(number, line.to_owned());
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            if line.starts_with('[') {
                is_of_device = line.starts_with("[device ");
                if is_of_device && line != "[device 1]" {
                    return Err(BadSession::SeveralDevices);
                }
                continue;
            }
            let (key, value) = line.split_once('=').ok_or_else(invalid)?;
            let (key, value) = (key.trim(), value.trim());
            if is_of_device && !seen.insert(key) {
                return Err(invalid());
            }
            let is_known = match key {
                "sigrok version" => true,
                _ => is_of_device && metadata.take(key, value).ok_or_else(invalid)?,
            };
            if !is_known {
                account.pass_over(quoted(line), "a setting that is not known");
            }
        }
        Ok(metadata)
    }

    /// Says whether the key is known, or gives `None` if its value is not valid.
    fn take(&mut self, key: &str, value: &str) -> Option<bool> {
        let channel = |prefix: &str| key.strip_prefix(prefix)?.parse::<usize>().ok();
        match key {
            "samplerate" => {
                let hertz = units::rate(value).filter(|hertz| (0.0..1e15).contains(hertz))?;
                self.hertz = Some(hertz).filter(|&hertz| hertz >= 1.0);
            }
            "capturefile" => self.capture_file = Some(value.to_owned()),
            "unitsize" => self.unit_size = Some(value.parse::<u8>().ok()?.into()),
            // These count the channels, each of which is named too.
            "total probes" | "total analog" => {}
            _ => {
                let (names, number) = match (channel("probe"), channel("analog")) {
                    (Some(number), _) => (&mut self.logic, number),
                    (_, Some(number)) => (&mut self.analog, number),
                    _ => return Some(false),
                };
                if number == 0 || names.insert(number, value.to_owned()).is_some() {
                    return None;
                }
            }
        }
        Some(true)
    }
}
