//! What one simulated panel is made of: its model's recipe, with this unit's spread and any fault.
//! docs/reference/simulator.md says which figures have a source, and which are assumed.

use super::cell::Cell;
use super::greys::Greys;
use super::optics::{Optics, Shadow};
use super::recipe::{Needs, Output, Recipe, SAVED_ON_WHITE, USUAL_GAMMA};
use super::tolerances::spread;
use crate::spec::Rail;
use crate::spec::visual::{Defect, Look};
use std::ops::Range;

/// What the logic draws before it has video, and the LED driver before it is enabled. VCC's comes first.
pub const STANDBY_AMPS: [f64; 2] = [0.02, 0.002];
const ANY: Range<f64> = 0.0..f64::INFINITY;

/// One rail, as its supply sees it.
#[derive(Debug, Clone)]
pub struct Load {
    pub farads: f64,
    /// What its converter draws on top of the running current, at the crest of its start.
    pub surge_amps: f64,
    /// Half the converter's ripple, from crest to trough.
    pub ripple_amps: f64,
    /// The lowest voltage at which its converter runs.
    pub lockout_volts: f64,
    /// The voltages at which it starts.
    pub starts_within: Range<f64>,
}

/// Watts that a poor LED driver loses in one corner of its range.
#[derive(Debug, Clone, Default)]
pub struct Losses {
    pub at_low_volts: f64,
    pub at_high_volts: f64,
    pub dimmed: f64,
}

#[derive(Debug, Clone)]
pub struct Dimmer {
    /// The backlight goes dark outside these PWM frequencies.
    pub follows_hertz: Range<f64>,
    pub least_duty: f64,
    /// The light is the duty to this power.
    pub exponent: f64,
    pub enable_threshold_volts: f64,
}

/// The share by which cold LEDs are brighter than warm ones.
#[derive(Debug, Clone, Copy)]
pub struct ColdExcess {
    pub of_junctions: f64,
    pub of_frame: f64,
}

#[derive(Debug, Clone)]
pub struct Build {
    pub eeprom: Vec<u8>,
    pub needs: Needs,
    /// The loads of VCC and of V_LED.
    pub loads: [Load; 2],
    /// The logic's current on black.
    pub logic_amps: f64,
    pub backlight_watts: f64,
    pub losses: Losses,
    pub dimmer: Dimmer,
    pub cold_excess: ColdExcess,
    pub optics: Optics,
    /// The response times from 10 % to 90 %, in seconds.
    pub to_black: f64,
    pub to_white: f64,
    pub greys: Greys,
    pub locks_megahertz: Range<f64>,
    pub shorted: Option<Rail>,
    /// The rail whose fuse or pins are open.
    pub open_rail: Option<Rail>,
    pub answers_ddc: bool,
    pub is_dead: bool,
    /// The seconds that it must stay off before it starts again.
    pub rest: f64,
    /// A panel that takes no video runs as usual, and stays white.
    pub takes_video: bool,
    pub grams: f64,
    pub outline_mm: [f64; 3],
    pub termination_ohms: f64,
    /// Each defect is listed once for every look on which it shows.
    pub defects: Vec<(Defect, Look)>,
    pub outputs: Vec<Output>,
}

impl Build {
    pub fn ordinary(recipe: &Recipe, eeprom: Vec<u8>, random: &mut fastrand::Rng) -> Self {
        let optics = ordinary_optics(recipe, random);
        let mut about = |usual: f64, share: f64| usual * spread(random, share);
        let [vcc, led] = recipe.inputs;
        let vcc = Load {
            farads: about(vcc.farads, 0.2),
            surge_amps: about(vcc.surge_amps, 0.2),
            ripple_amps: about(0.04, 0.5),
            lockout_volts: vcc.lockout_volts,
            starts_within: vcc.lockout_volts..f64::INFINITY,
        };
        let led = Load {
            farads: about(led.farads, 0.2),
            surge_amps: about(led.surge_amps, 0.2),
            ripple_amps: about(0.12, 0.5),
            lockout_volts: led.lockout_volts,
            starts_within: led.lockout_volts..f64::INFINITY,
        };
        Self {
            eeprom,
            needs: recipe.needs,
            loads: [vcc, led],
            logic_amps: about(recipe.logic_amps, 0.03),
            backlight_watts: about(recipe.backlight_watts, 0.03),
            losses: Losses::default(),
            dimmer: Dimmer {
                follows_hertz: ANY,
                least_duty: 0.0,
                exponent: 1.0,
                enable_threshold_volts: 1.5,
            },
            cold_excess: ColdExcess {
                of_junctions: about(0.01, 0.25),
                of_frame: about(recipe.warming_loss, 0.25),
            },
            optics,
            to_black: about(0.25 * recipe.response, 0.2),
            to_white: about(0.75 * recipe.response, 0.2),
            greys: recipe.greys,
            locks_megahertz: ANY,
            shorted: None,
            open_rail: None,
            answers_ddc: true,
            is_dead: false,
            rest: 0.0,
            takes_video: true,
            grams: recipe.grams,
            outline_mm: recipe.outline_mm,
            termination_ohms: 101.0,
            defects: Vec::new(),
            outputs: recipe
                .outputs
                .iter()
                .map(|&output| Output {
                    seconds: about(output.seconds, 0.1),
                    ..output
                })
                .collect(),
        }
    }

    pub fn each_defect(&self) -> Vec<Defect> {
        let mut defects: Vec<Defect> = self
            .defects
            .iter()
            .map(|(defect, _)| defect.clone())
            .collect();
        defects.dedup();
        defects
    }

    /// Returns what the running logic draws. `lightness` is 0 on black and 1 on white.
    pub fn logic_amps_on(&self, lightness: f64) -> f64 {
        self.logic_amps * (1.0 - SAVED_ON_WHITE * lightness)
    }

    /// Returns the mean current of V_LED at `volts`, for a share of full light.
    pub fn backlight_amps(&self, volts: f64, share: f64) -> f64 {
        let for_volts = match volts {
            ..8.0 => self.losses.at_low_volts,
            16.0.. => self.losses.at_high_volts,
            _ => 0.0,
        };
        let for_dimming = if share < 0.99 {
            self.losses.dimmed
        } else {
            0.0
        };
        let watts = if share > 0.0 {
            share * self.backlight_watts + for_volts + for_dimming
        } else {
            0.0
        };
        STANDBY_AMPS[1] + watts / volts
    }

    /// Returns what the inspector reads off a scale, a caliper or an ohmmeter.
    pub fn by_hand(&self, name: &str) -> Option<f64> {
        match name {
            "lvds.termination" => Some(self.termination_ohms),
            "mechanical.weight" => Some(self.grams),
            "mechanical.width" => Some(self.outline_mm[0]),
            "mechanical.height" => Some(self.outline_mm[1]),
            "mechanical.depth" => Some(self.outline_mm[2]),
            _ => None,
        }
    }
}

fn ordinary_optics(recipe: &Recipe, random: &mut fastrand::Rng) -> Optics {
    let mut near = |(x, y): (f64, f64)| {
        (
            x + spread(random, 0.006) - 1.0,
            y + spread(random, 0.006) - 1.0,
        )
    };
    let primaries = recipe.primaries.map(&mut near);
    let white = near(recipe.white);
    let cone = spread(random, 0.05);
    Optics {
        centre_nits: recipe.centre_nits * spread(random, 0.05),
        droop: (
            0.08 * recipe.unevenness * spread(random, 0.4),
            0.06 * recipe.unevenness * spread(random, 0.4),
        ),
        tilt: 0.04 * recipe.unevenness * spread(random, 1.0),
        shadow: Shadow::default(),
        primaries,
        white,
        paleness: 0.0,
        shading: 0.0,
        contrast: recipe.contrast * spread(random, 0.1),
        cone_degrees: recipe.cone_degrees.map(|degrees| cone * degrees),
        crosstalk: 0.006 * spread(random, 0.5),
        cell: Cell {
            gamma_factor: recipe.gamma / USUAL_GAMMA,
            ..Cell::default()
        },
    }
}

impl Dimmer {
    /// Returns the share of full light, for a duty from 0 to 1.
    pub fn share(&self, hertz: f64, duty: f64) -> f64 {
        if self.follows_hertz.contains(&hertz) && duty >= self.least_duty {
            duty.powf(self.exponent)
        } else {
            0.0
        }
    }
}
