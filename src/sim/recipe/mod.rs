//! What each simulated model is made of. These are the panel's own figures, near the datasheets' typical values;
//! none is read from a limit.

mod file;
mod greys;
mod typical;

pub use typical::untypical_rows;

use super::greys::Greys;
use crate::analysis::intervals::{Input, PowerOrder};
use crate::analysis::trace::Signal;
use crate::base::error::InputError;
use crate::spec::Model;
use std::borrow::Cow;

/// The share by which the logic draws less on white than on black.
pub const SAVED_ON_WHITE: f64 = 0.15;
pub const USUAL_GAMMA: f64 = 2.2;

#[derive(Debug, Clone)]
pub struct Recipe {
    /// The EDID, in hex.
    edid: Cow<'static, str>,
    /// The logic's current on black, where a normally white panel works hardest.
    pub logic_amps: f64,
    pub backlight_watts: f64,
    /// The inputs of VCC and of V_LED.
    pub inputs: [RailInput; 2],
    pub centre_nits: f64,
    /// How much darker the edges are, as a share of the usual.
    pub unevenness: f64,
    /// The share by which its light falls as its frame warms.
    pub warming_loss: f64,
    pub contrast: f64,
    /// The CIE 1931 x and y of red, green and blue.
    pub primaries: [(f64, f64); 3],
    pub white: (f64, f64),
    /// The seconds that it takes to go to black and back to white.
    pub response: f64,
    pub gamma: f64,
    pub greys: Greys,
    /// The angles at which contrast is about 10, in the order of `Side`.
    pub cone_degrees: [f64; 4],
    pub grams: f64,
    pub outline_mm: [f64; 3],
    pub outputs: Vec<Output>,
    pub needs: Needs,
}

#[derive(Debug, Clone, Copy)]
pub struct RailInput {
    pub farads: f64,
    pub surge_amps: f64,
    /// The lowest voltage at which its converter runs.
    pub lockout_volts: f64,
}

/// A signal that the panel raises some time after an input has come on.
#[derive(Debug, Clone, Copy)]
pub struct Output {
    pub signal: Signal,
    pub after: Input,
    pub seconds: f64,
}

/// What the panel needs of its host. Times are in seconds.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    pub order: PowerOrder,
    pub video_before_backlight: f64,
    pub video_after_backlight: f64,
    pub off: f64,
    /// The longest that VCC may be on before video starts.
    pub power_before_video: f64,
    /// The ratings of VCC and of V_LED.
    pub most_volts: [f64; 2],
    /// The longest that VCC may stay on once video has ended.
    pub power_after_video: f64,
}

const USUAL_NEEDS: Needs = Needs {
    order: PowerOrder::PwmFirst,
    video_before_backlight: 0.2,
    video_after_backlight: 0.2,
    off: 0.4,
    power_before_video: 0.05,
    most_volts: [3.6, 21.0],
    power_after_video: 0.05,
};

fn v9() -> Recipe {
    Recipe {
        edid: Cow::Borrowed(
            "00ffffffffffff000da91b000000000000140103801f12780a87f594574f8c272750540000000101010101\
               0101010101010101010101bc1b5684500016303020140035ae100000180000000000202020202020202020\
               20202020000000fe00434d490a202020202020202020000000fe0042543134304757303156390a20006e",
        ),
        logic_amps: 0.298,
        backlight_watts: 2.5,
        centre_nits: 230.0,
        primaries: [(0.586, 0.355), (0.323, 0.570), (0.163, 0.141)],
        inputs: [
            RailInput {
                farads: 100e-6,
                surge_amps: 0.45,
                lockout_volts: 2.7,
            },
            RailInput {
                farads: 55e-6,
                surge_amps: 0.4,
                lockout_volts: 5.5,
            },
        ],
        unevenness: 1.0,
        warming_loss: 0.02,
        contrast: 620.0,
        white: (0.313, 0.329),
        response: 8e-3,
        gamma: USUAL_GAMMA,
        greys: Greys::PERFECT,
        cone_degrees: [20.0, 40.0, 48.0, 48.0],
        outputs: Vec::new(),
        grams: 338.0,
        outline_mm: [323.5, 192.0, 5.0],
        needs: USUAL_NEEDS,
    }
}

fn v2() -> Recipe {
    Recipe {
        edid: Cow::Borrowed(
            "00ffffffffffff0025cc0c000000000000130103801f11780ac8859e57549b261250540000000101010101\
               0101010101010101010101c61b567f500019301f15340035ae100000180000000000000000000000000000\
               00000000000000fe00494e4c2020202020202020202000000000004254313430475730315632202000ce",
        ),
        logic_amps: 0.288,
        backlight_watts: 3.55,
        centre_nits: 228.0,
        warming_loss: 0.024,
        primaries: [(0.620, 0.340), (0.330, 0.605), (0.150, 0.070)],
        ..v9()
    }
}

fn gw03() -> Recipe {
    Recipe {
        edid: Cow::Borrowed(
            "00ffffffffffff0025cc00000000000000140103801f12780a87f594574f8c272750540000000101010101\
               0101010101010101010101bc1b5684500016303020140035ae1000001800000000000a2020202020202020\
               20202020000000fe00494e4c0a202020202020202020000000fc0042543134304757303356340a20005f",
        ),
        logic_amps: 0.275,
        backlight_watts: 2.7,
        centre_nits: 206.0,
        warming_loss: 0.016,
        primaries: [(0.580, 0.340), (0.310, 0.550), (0.155, 0.155)],
        grams: 308.0,
        outline_mm: [320.4, 198.6, 3.4],
        ..v9()
    }
}

fn gw04() -> Recipe {
    Recipe {
        edid: Cow::Borrowed(
            "00ffffffffffff0030aea0400000000000140103801f1278ea87f594574f8c272750540000000101010101\
               0101010101010101010101121b5664500014303020140035ae100000189c17fe56551400333020140035ae\
               100000180000000f008c09328c092816090025cc0000000000fe0042543134304757303356300a200060",
        ),
        logic_amps: 0.300,
        warming_loss: 0.02,
        needs: Needs {
            video_after_backlight: 0.02,
            off: 0.15,
            power_after_video: f64::INFINITY,
            ..USUAL_NEEDS
        },
        ..gw03()
    }
}

impl Recipe {
    pub fn built_in(model: &str) -> Option<Self> {
        match model {
            "BT140GW01-V2" => Some(v2()),
            "BT140GW01-V9" => Some(v9()),
            "BT140GW03" => Some(gw03()),
            "BT140GW04-V2" => Some(gw04()),
            _ => None,
        }
    }

    /// Builds a model that is not built in from its typical values. A recipe beside the limits file overrides either.
    pub fn of(model: &Model) -> Result<Self, InputError> {
        let mut recipe = Self::built_in(&model.name).unwrap_or_else(|| typical::recipe(model));
        recipe.outputs = typical::outputs(model);
        greys::apply(model, &mut recipe);
        file::apply(model, &mut recipe)?;
        Ok(recipe)
    }

    pub fn eeprom(&self) -> Vec<u8> {
        hex::decode(&*self.edid).unwrap_or_default()
    }

    /// Returns a model that could be mistaken for this one.
    pub fn lookalike(&self) -> Self {
        if self.edid == v9().edid { v2() } else { v9() }
    }
}
