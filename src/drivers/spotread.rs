//! Any instrument that ArgyllCMS knows, through its `spotread` program, which stays running between readings.

mod dialogue;
mod launch;
mod simulated;

use super::kit::{
    Address, Connection, Driver, Link, MeterTraits, RoleKind, Roles, Settings, Timeout, Twin,
    Wiring,
};
use crate::base::yaml::{Flaw, Node, ensure};
use crate::bench::operator::{Operator, Prompt};
use crate::bench::roles::{Instrument, Meter, Reading};
use crate::link::{BenchError, BenchResult, Port, child, garbled};
use crate::record::ErrorKind;
use crate::sim::MeterKind;
use dialogue::{Awaits, Said};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "spotread",
    roles: &[RoleKind::Meter],
    link: Link::Program("spotread"),
    settings: read_keys,
};

/// These options cannot change what a figure means. They skip a calibration, or set a resolution or an integration time.
const HARMLESS_OPTIONS: [&str; 3] = ["-N", "-H", "-Y"];
/// A reading or a calibration is tried this many times.
const TRIES: usize = 2;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Keys {
    timeout_s: Timeout,
    /// A part of the instrument's name in the list of `spotread -?`.
    instrument: Option<String>,
    /// The letter for `spotread -y`.
    display_type: Option<String>,
    /// The file for `spotread -X`.
    correction_file: Option<PathBuf>,
}

fn read_keys(keys: Node, folder: &Path) -> Result<Arc<dyn Settings>, Flaw> {
    let mut keys = Keys::deserialize(keys)?;
    keys.correction_file = keys.correction_file.map(|file| folder.join(file));
    Ok(Arc::new(keys))
}

fn words_of(address: &Address) -> &[String] {
    match address {
        Address::Command(words) => words,
        _ => &[],
    }
}

impl Keys {
    /// Gives the options for absolute light, with x and y, and for the instrument's identity.
    fn options(&self) -> Vec<String> {
        let mut options = Vec::from(["-v", "-e", "-x"].map(str::to_owned));
        if let Some(letter) = &self.display_type {
            options.extend(["-y".to_owned(), letter.clone()]);
        }
        if let Some(file) = &self.correction_file {
            options.extend(["-X".to_owned(), file.display().to_string()]);
        }
        options
    }

    /// Says how readings are corrected. The file is read afresh, as `spotread` is about to read it.
    fn describe_correction(&self) -> BenchResult<String> {
        let display = match &self.display_type {
            Some(letter) => format!("display type {letter}"),
            None => "its default display type".to_owned(),
        };
        let Some(file) = &self.correction_file else {
            return Ok(format!("{display}; no correction file"));
        };
        let bytes = std::fs::read(file).map_err(|error| {
            let detail = format!("cannot read its `correction_file` {}", file.display());
            BenchError::new(ErrorKind::Refused, format!("{detail}: {error}"))
        })?;
        let name = file.file_name().unwrap_or_default().display();
        let hash = hex::encode(Sha256::digest(bytes));
        Ok(format!("{display}; correction file {name}, SHA-256 {hash}"))
    }
}

impl Settings for Keys {
    fn check(&self, address: &Address) -> Result<(), Flaw> {
        let words = words_of(address);
        let message = "name the program, or remove this key";
        ensure(!words.is_empty(), &["command"], message)?;
        for option in words.iter().filter(|word| word.starts_with('-')) {
            let message = format!(
                "`{option}` could change what is measured; use the keys `instrument`, `display_type` and `correction_file`. \
                 The command may have only {}",
                HARMLESS_OPTIONS.join(", ")
            );
            let is_harmless = HARMLESS_OPTIONS.iter().any(|ok| option.starts_with(ok));
            ensure(is_harmless, &["command"], message)?;
        }
        if let Some(letter) = &self.display_type {
            // Of a longer word, `spotread` would take the first letter and say nothing.
            let is_selector =
                matches!(letter.as_bytes(), [one] | [b'_', one] if one.is_ascii_alphanumeric());
            let message = "write one letter from the list that `spotread -?` gives under -y";
            ensure(is_selector, &["display_type"], message)?;
        }
        if let Some(file) = &self.correction_file {
            let ending = file.extension().unwrap_or_default().to_ascii_lowercase();
            let message = "name a .ccss or a .ccmx file";
            let is_known = ending == "ccss" || ending == "ccmx";
            ensure(is_known, &["correction_file"], message)?;
        }
        Ok(())
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let launch = launch::Launch {
            command: child::beside(connection.folder, words_of(connection.address)),
            options: self.options(),
            instrument: self.instrument.clone(),
            other_ports: connection.serial_ports.to_vec(),
            timeout: self.timeout_s.0,
            pacer: connection.pacer.clone(),
            log: connection.error_log(),
            running: None,
        };
        let driver = Spotread {
            port: connection.port_over(Box::new(launch)),
            operator: connection.operator.clone(),
            keys: self.clone(),
            awaits: Awaits::Trigger,
            reading: None,
        };
        roles.add(connection.name, driver).meter();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        Some(Twin::Serial(Box::<simulated::Spotread>::default()))
    }

    /// The accuracies are assumed. A filter colorimeter's error depends on the backlight's spectrum, which a correction
    /// file describes.
    fn meter(&self) -> MeterTraits {
        let (accuracy_percent, color_accuracy) = match self.correction_file {
            Some(_) => (5.0, 0.01),
            None => (10.0, 0.02),
        };
        MeterTraits {
            accuracy_percent,
            color_accuracy,
            kind: MeterKind::COLORIMETER,
            ..MeterTraits::USUAL
        }
    }

    fn advice_if_absent(&self, _: &Address) -> Option<&'static str> {
        Some(
            "Install ArgyllCMS (`sudo apt install argyll`), plug the meter in again, and see that `spotread -?` lists it under -c.",
        )
    }
}

struct Spotread {
    port: Port,
    operator: Rc<dyn Operator>,
    keys: Keys,
    /// What the program's last prompt asked for.
    awaits: Awaits,
    reading: Option<Reading>,
}

impl Spotread {
    fn timeout(&self) -> Duration {
        self.keys.timeout_s.0
    }

    fn listen(&mut self) -> BenchResult<Said> {
        let deadline = self.port.pacer.deadline(self.timeout());
        let said = dialogue::listen(&mut self.port, &deadline)?;
        self.awaits = said.awaits;
        Ok(said)
    }

    fn press_key(&mut self) -> BenchResult<()> {
        self.port.ask(dialogue::KEY)
    }

    fn ask(&self, prompt: Prompt) -> BenchResult<()> {
        self.operator.ask(&prompt, &self.port.pacer).map(drop)
    }

    /// Brings the program to the prompt at which a key takes a reading.
    fn get_ready(&mut self) -> BenchResult<()> {
        if self.awaits == Awaits::Retry {
            // This key only leaves the prompt. It takes no reading.
            self.press_key()?;
            self.listen()?;
        }
        match self.awaits {
            Awaits::Trigger => Ok(()),
            Awaits::DarkCalibration => self.calibrate(),
            Awaits::LitCalibration => Err(BenchError::new(
                ErrorKind::Refused,
                "asks to be calibrated on a lit patch; give it a `display_type` for an LCD",
            )),
            Awaits::Retry | Awaits::CalibrationRetry => Err(BenchError::new(
                ErrorKind::Refused,
                "spotread keeps asking whether to try again",
            )),
        }
    }

    /// A person must cover the meter. A key alone would take the panel's light for the meter's zero.
    fn calibrate(&mut self) -> BenchResult<()> {
        self.ask(Prompt::CoverMeter)?;
        self.press_key()?;
        let said = self.listen()?;
        if said.awaits != Awaits::Trigger {
            let detail = format!("was not calibrated: {}", said.complaint());
            return Err(BenchError::new(ErrorKind::MeterZero, detail));
        }
        self.ask(Prompt::UncoverMeter)
    }
}

impl Instrument for Spotread {
    fn connect(&mut self) -> BenchResult<String> {
        let correction = self.keys.describe_correction()?;
        self.reading = None;
        self.port.open()?;
        let said = self.listen()?;
        if said.has_ignored_display_type() {
            let detail = "has no display types; remove `display_type`";
            return Err(BenchError::new(ErrorKind::Refused, detail));
        }
        let instrument = said.identity();
        Ok(format!("{instrument}, by ArgyllCMS spotread; {correction}"))
    }

    /// The program has no question that leaves the instrument alone. It must be running, and have said nothing more.
    fn confirm(&mut self) -> BenchResult<()> {
        match self.port.unasked()? {
            [] => Ok(()),
            bytes => Err(garbled(bytes, "silence")),
        }
    }
}

impl Meter for Spotread {
    /// A calibration waits until now, since nobody can be asked anything while the console sets the bench up.
    fn start(&mut self) -> BenchResult<()> {
        self.reading = None;
        self.get_ready()?;
        self.press_key()
    }

    /// The program answers a key before it measures, so only the result shows that the light is taken.
    fn await_taken(&mut self) -> BenchResult<()> {
        let mut said = self.listen()?;
        for _ in 1..TRIES {
            if said.reading()?.is_none() {
                self.start()?;
                said = self.listen()?;
            }
        }
        self.reading = said.reading()?;
        if self.reading.is_none() {
            let detail = format!("gave no reading: {}", said.complaint());
            return Err(BenchError::new(ErrorKind::Program, detail));
        }
        Ok(())
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        if self.reading.is_none() {
            self.await_taken()?;
        }
        let none = || BenchError::new(ErrorKind::Program, "gave no reading");
        self.reading.take().ok_or_else(none)
    }
}
