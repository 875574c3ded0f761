//! The parts of a driver, and the helpers that drivers share. docs/development/extending.md has the recipe.

mod address;
mod connection;
mod replies;
mod roles;
mod wiring;

pub use crate::bench::roles::RoleKind;
pub use address::{Address, Link};
pub use connection::{Connection, Twin};
pub use replies::{
    await_volts, cross_checked, expect_identity, expect_idle_bus, expect_model, no_acknowledge,
    no_capture, wrong_field,
};
pub use roles::Roles;
pub use wiring::{Bandwidth, Output, Tap, Wiring, have_separate_channels};

use crate::base::clock::seconds;
use crate::base::units::Nits;
use crate::base::yaml::{Flaw, Node};
use crate::sim::MeterKind;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

#[derive(Debug)]
pub struct Driver {
    /// The word after `driver:` in a station file.
    pub name: &'static str,
    pub roles: &'static [RoleKind],
    pub link: Link,
    /// Write `read::<YourSettings>`. The path is the station file's folder.
    pub settings: ReadSettings,
}

type ReadSettings = fn(Node, &Path) -> Result<Arc<dyn Settings>, Flaw>;

/// The keys of an instrument's entry that only its own driver knows.
pub trait Settings: Debug + Send + Sync {
    /// Refuses values that have the right type, but that the instrument cannot use.
    fn check(&self, _address: &Address) -> Result<(), Flaw> {
        Ok(())
    }

    /// Makes the driver, and adds it to each of its roles. It must open nothing.
    fn build(&self, connection: &Connection, roles: &mut Roles);

    /// Makes the simulated instrument. Returns `None` for a part of the computer, which has no wire.
    fn twin(&self, wiring: &Wiring) -> Option<Twin>;

    /// Describes the meter. Only a driver with that role is asked.
    fn meter(&self) -> MeterTraits {
        MeterTraits::USUAL
    }

    /// Describes the supply. Only a driver with that role is asked.
    fn supply(&self) -> SupplyTraits {
        SupplyTraits {
            most_amps: vec![3.0],
            ramp: RampMaker::Switches,
        }
    }

    /// Describes the digitizer. Only a driver with that role is asked.
    fn digitizer(&self) -> DigitizerTraits {
        DigitizerTraits {
            channels: 4,
            is_analyser: false,
        }
    }

    /// Returns the number of pins, which count from 0. Only a driver of control lines is asked.
    fn pins(&self) -> u8 {
        4
    }

    /// Gives a warning, which is shown for as long as the instrument has a role.
    fn caution(&self) -> Option<String> {
        None
    }

    /// Gives `doctor` a hint for when the instrument is not found or is silent.
    fn advice_if_absent(&self, _address: &Address) -> Option<&'static str> {
        None
    }
}

pub fn read<T>(keys: Node, _: &Path) -> Result<Arc<dyn Settings>, Flaw>
where
    T: Settings + DeserializeOwned + 'static,
{
    Ok(Arc::new(T::deserialize(keys)?))
}

#[derive(Debug, Clone, Copy)]
pub struct MeterTraits {
    pub reads_color: bool,
    /// Whether a dark first reading makes the meter stop answering.
    pub dislikes_dark: bool,
    /// The bottom of the meter's range.
    pub floor: Nits,
    /// How far off its maker allows its luminance to be.
    pub accuracy_percent: f64,
    /// How far off its x and y may be. It is 0 for a laboratory meter, whose error in colour is not counted.
    pub color_accuracy: f64,
    /// The meter's speed and spot size, for the model of cycle time.
    pub kind: MeterKind,
}

impl MeterTraits {
    /// The floor is high, which understates a contrast.
    pub const USUAL: Self = Self {
        reads_color: true,
        dislikes_dark: false,
        floor: Nits(0.1),
        accuracy_percent: 2.0,
        color_accuracy: 0.0,
        kind: MeterKind::BM_7A,
    };

    pub const TYPED: Self = Self {
        reads_color: false,
        ..Self::USUAL
    };
}

#[derive(Debug, Clone)]
pub struct SupplyTraits {
    /// The highest current of each channel, from channel 1 on.
    pub most_amps: Vec<f64>,
    pub ramp: RampMaker,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RampMaker {
    Supply,
    /// A plain supply feeds the fixture's switches.
    Switches,
    /// The station file says which, by naming switches or not.
    Either,
}

#[derive(Debug, Clone, Copy)]
pub struct DigitizerTraits {
    pub channels: u8,
    /// Whether it is the supply too, so that each channel records its own output.
    pub is_analyser: bool,
}

/// The type of a `timeout_s` key.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Timeout(pub Duration);

impl Default for Timeout {
    fn default() -> Self {
        Self(Duration::from_secs(30))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum TimeoutError {
    #[error("must be from 0.1 to 600")]
    OutOfRange,
}

impl TryFrom<f64> for Timeout {
    type Error = TimeoutError;

    fn try_from(typed: f64) -> Result<Self, Self::Error> {
        if !(0.1..=600.0).contains(&typed) {
            return Err(TimeoutError::OutOfRange);
        }
        Ok(Self(seconds(typed)))
    }
}
