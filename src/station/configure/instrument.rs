//! One entry under `instruments` in a station file.

use super::range::ensure_within;
use crate::base::date::WrittenDate;
use crate::base::error::excerpt;
use crate::base::units::Nits;
use crate::base::yaml::{Flaw, Node, ensure, ensure_name};
use crate::bench::roles::Correction;
use crate::drivers;
use crate::drivers::kit::{Address, Driver, RoleKind, Settings};
use crate::link::child;
use crate::link::serial::LineSettings;
use crate::record::CalibrationStatement;
use chrono::{Datelike, NaiveDate};
use std::path::Path;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct InstrumentEntry {
    pub driver: &'static Driver,
    pub address: Address,
    /// The line settings of a serial instrument.
    pub line: Option<LineSettings>,
    /// The last day on which it may be used.
    pub calibration_due: Option<NaiveDate>,
    pub calibration: CalibrationStatement,
    /// It is left out of a built-in simulation, to be tried beside simulated instruments.
    pub is_kept_real: bool,
    /// The bottom of a meter's range.
    pub least_cd_m2: Option<Nits>,
    pub correction: Option<Correction>,
    /// How far off a meter may read, where that is known to differ from its maker's figure.
    pub accuracy_percent: Option<f64>,
    /// How far off its x and y may be, in the same way.
    pub color_accuracy: Option<f64>,
    pub settings: Arc<dyn Settings>,
}

/// YAML would change a number such as `0x1F` or `1.10`, so only text is taken.
fn take_certificate(keys: &mut Node) -> Result<Option<String>, Flaw> {
    const KEY: &str = "calibration_certificate";
    match keys.take(KEY) {
        None | Some(Node::Empty | Node::Filler) => Ok(None),
        Some(Node::Text(number)) => Ok(Some(number)),
        Some(_) => Err(Flaw::at(&[KEY], "put the certificate's number in quotes")),
    }
}

impl InstrumentEntry {
    /// The keys that many drivers share are taken out, and the rest are the driver's own.
    pub fn read(mut keys: Node, folder: &Path) -> Result<Self, Flaw> {
        let driver = take_driver(&mut keys)?;
        let calibration_due = keys.take_as("calibration_due")?.map(|WrittenDate(day)| day);
        let calibration = CalibrationStatement {
            date: keys
                .take_as("calibration_date")?
                .map(|WrittenDate(day)| day),
            certificate: take_certificate(&mut keys)?,
        };
        let is_kept_real = keys.take_as("simulated")? == Some(false);
        let address = driver.link.take_address(&mut keys)?;
        let line = driver.link.take_line(&mut keys)?;
        let mut least_cd_m2 = None;
        let mut correction = None;
        let mut accuracy_percent = None;
        let mut color_accuracy = None;
        if driver.roles.contains(&RoleKind::Meter) {
            least_cd_m2 = keys.take_as("least_cd_m2")?;
            correction = keys.take_as("correction")?;
            accuracy_percent = keys.take_as("accuracy_percent")?;
            color_accuracy = keys.take_as("color_accuracy")?;
        }
        let meaningless = format!("has no meaning for the {} driver; remove it", driver.name);
        let settings =
            (driver.settings)(keys, folder).map_err(|flaw| flaw.if_unknown_key(&meaningless))?;
        let address = address.ok_or_else(|| driver.link.lacks_address())?;
        if let Address::Command(words) = &address {
            child::check_command(words)?;
        }
        settings.check(&address)?;
        let entry = Self {
            driver,
            address,
            line,
            calibration_due,
            calibration,
            is_kept_real,
            least_cd_m2,
            correction,
            accuracy_percent,
            color_accuracy,
            settings,
        };
        entry.check_calibration()?;
        entry.check_meter()?;
        Ok(entry)
    }

    pub fn fills(&self, role: RoleKind) -> bool {
        self.driver.roles.contains(&role)
    }

    /// A date that is still to come is left to a gate, since it may be the clock that is wrong.
    fn check_calibration(&self) -> Result<(), Flaw> {
        if let Some(date) = self.calibration.date {
            let message = "write the year with all four digits, as in 2026-03-01";
            ensure(date.year() >= 1900, &["calibration_date"], message)?;
        }
        if let Some((date, due)) = self.calibration.date.zip(self.calibration_due) {
            let message = format!(
                "must be before `calibration_due`, which is {due}; copy both dates from the certificate"
            );
            ensure(date < due, &["calibration_date"], message)?;
        }
        let Some(number) = &self.calibration.certificate else {
            return Ok(());
        };
        let path = &["calibration_certificate"];
        let message = "write the certificate's number, or remove this key";
        ensure(!number.trim().is_empty(), path, message)?;
        ensure_name(number, path)
    }

    fn check_meter(&self) -> Result<(), Flaw> {
        const LARGEST_COLOR_OFFSET: f64 = 0.05;
        ensure(
            self.least_cd_m2.is_none_or(|least| least.0 > 0.0),
            &["least_cd_m2"],
            "must be above 0",
        )?;
        if let Some(percent) = self.accuracy_percent {
            ensure_within(percent, 0.1..=10.0, &["accuracy_percent"])?;
        }
        if let Some(accuracy) = self.color_accuracy {
            ensure_within(accuracy, 0.001..=LARGEST_COLOR_OFFSET, &["color_accuracy"])?;
        }
        let Some(Correction { luminance, x, y }) = self.correction else {
            return Ok(());
        };
        let is_modest =
            (0.5..=2.0).contains(&luminance) && x.abs().max(y.abs()) <= LARGEST_COLOR_OFFSET;
        let message =
            "`luminance` is a factor from 0.5 to 2; `x` and `y` are offsets of up to 0.05";
        ensure(is_modest, &["correction"], message)
    }
}

fn take_driver(keys: &mut Node) -> Result<&'static Driver, Flaw> {
    let Some(name) = keys.take_as::<String>("driver")? else {
        return Err(Flaw::at(&[], "`driver` is missing; add it"));
    };
    if let Some(driver) = drivers::ALL
        .iter()
        .find(|driver| driver.name.eq_ignore_ascii_case(name.trim()))
    {
        return Ok(driver);
    }
    let known: Vec<&str> = drivers::ALL.iter().map(|driver| driver.name).collect();
    Err(Flaw::at(
        &["driver"],
        format!(
            "there is no driver `{}`; write one of {}",
            excerpt(&name),
            known.join(", ")
        ),
    ))
}
