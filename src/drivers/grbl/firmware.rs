//! What a GRBL's `$$` says of its travel and its homing, as the firmware's own `limits.c` uses it.

use crate::base::clock::{ms, seconds};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult, garbled};
use crate::record::ErrorKind;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

const IDLE_DELAY: u16 = 1;
const STATUS_MASK: u16 = 10;
const IN_INCHES: u16 = 13;
const HOMING_ON: u16 = 22;
const HOMES_DOWNWARD: u16 = 23;
const LOCATE_RATE: u16 = 24;
const SEEK_RATE: u16 = 25;
const DEBOUNCE_MS: u16 = 26;
const PULL_OFF: u16 = 27;
/// These two are the settings of the X axis. Those of Y and Z have the next numbers.
const TOP_RATE: u16 = 110;
const TRAVEL: u16 = 130;

const LONGEST_WAIT: Duration = ms(600_000);

/// Lengths are in mm, and rates in mm a minute.
#[derive(Default)]
pub struct Firmware(BTreeMap<u16, f64>);

impl Firmware {
    pub fn parse(lines: &[String]) -> BenchResult<Self> {
        let setting = |line: &String| {
            let (number, value) = line.strip_prefix('$')?.split_once('=')?;
            Some((
                number.parse().ok()?,
                parse_number(value).filter(|value| *value >= 0.0)?,
            ))
        };
        let firmware = Self(lines.iter().filter_map(setting).collect());
        let needed = [
            STATUS_MASK,
            IN_INCHES,
            HOMING_ON,
            HOMES_DOWNWARD,
            SEEK_RATE,
            TRAVEL,
            TRAVEL + 1,
        ];
        if let Some(number) = needed
            .iter()
            .find(|number| !firmware.0.contains_key(number))
        {
            return Err(garbled("", &format!("setting ${number}")));
        }
        for (is_set, need) in [
            (
                firmware.value(HOMING_ON) == 1.0,
                "homing must be on: send it `$22=1`",
            ),
            (
                firmware.value(IN_INCHES) == 0.0,
                "it must report in mm: send it `$13=0`",
            ),
            (
                firmware.value(STATUS_MASK) % 2.0 == 1.0,
                "it must report machine positions: send it `$10=1`",
            ),
        ] {
            if !is_set {
                return Err(BenchError::new(ErrorKind::Refused, need));
            }
        }
        Ok(firmware)
    }

    fn value(&self, number: u16) -> f64 {
        self.0.get(&number).copied().unwrap_or(0.0)
    }

    pub fn releases_motors(&self) -> bool {
        self.0.get(&IDLE_DELAY).is_some_and(|&delay| delay != 255.0)
    }

    /// Returns the machine positions that an axis can reach, from where homing left it. Whether they are negative
    /// depends on how the firmware was built.
    pub fn reach(&self, axis: u16, home: f64) -> RangeInclusive<f64> {
        let length = self.value(TRAVEL + axis) - self.value(PULL_OFF);
        let homes_downward = self.value(HOMES_DOWNWARD) as u32 >> axis & 1 == 1;
        if homes_downward {
            home..=home + length
        } else {
            home - length..=home
        }
    }

    /// Returns the seconds that an axis needs for a distance.
    fn time_for(&self, axis: u16, millimetres: f64, rate: f64) -> f64 {
        let top_rate = self.0.get(&(TOP_RATE + axis)).copied().unwrap_or(rate);
        60.0 * millimetres / rate.min(top_rate).max(1.0)
    }

    /// Returns the most that homing can take, if the three axes go in turn and each searches as far as it may.
    pub fn homing_time(&self) -> Duration {
        const FOR_ACCELERATION: f64 = 5.0;
        let pull_off = self.value(PULL_OFF);
        let mut total = FOR_ACCELERATION;
        for axis in 0..3 {
            total += self.time_for(
                axis,
                1.5 * self.value(TRAVEL + axis) + 2.0 * pull_off,
                self.value(SEEK_RATE),
            );
            total += self.time_for(axis, 5.0 * pull_off, self.value(LOCATE_RATE));
            total += 4.0 * self.value(DEBOUNCE_MS) / 1e3;
        }
        seconds(total.min(LONGEST_WAIT.as_secs_f64()))
    }

    /// Returns the time of the longest move, with a margin of 50 %.
    pub fn longest_move(&self) -> Duration {
        let across =
            |axis: u16| self.time_for(axis, 1.5 * self.value(TRAVEL + axis), f64::INFINITY);
        seconds(across(0).max(across(1)).min(LONGEST_WAIT.as_secs_f64()))
    }
}
