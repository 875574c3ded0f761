//! The simulated bench. Its instruments speak their real protocols, and observe a physical model of a panel.

mod build;
mod cable;
pub mod camera;
mod cell;
mod connector;
pub mod crystal;
pub mod cycle;
pub mod device;
mod fault;
pub mod figures;
mod greys;
mod harm;
mod host;
mod link_fault;
mod meter;
mod mirror;
mod operator;
pub mod optics;
mod panel;
mod panel_faults;
mod picture;
mod probe;
mod recipe;
pub mod scpi;
pub mod serve;
mod socket;
pub mod stage;
pub mod supply;
mod switch;
pub mod throughput;
mod tolerances;
mod track;
mod truth;
pub mod usbtmc;
mod video_card;
pub mod world;

pub use cable::Cable;
pub use device::Device;
pub use fault::{Fault, Owner, Part};
pub use harm::Harm;
pub use host::Host;
pub use link_fault::LinkFault;
#[cfg(test)]
pub use link_fault::LinkFaultKind;
pub use meter::MeterKind;
pub use mirror::Mirrored;
pub use operator::{SimulatedOperator, is_taken_for};
pub use picture::Picture;
pub use probe::FixedProbe;
pub use recipe::untypical_rows;
pub use scpi::ScpiInstrument;
pub use socket::{ScpiSocket, UsbSocket};
pub use tolerances::Accuracy;
pub use truth::Aim;
pub use usbtmc::TmcFunction;
pub use video_card::open_video_card;

use crate::analysis::intervals::Input;
use crate::base::clock::SharedClock;
use crate::base::error::InputError;
use crate::base::units::Place;
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, Look};
use crate::spec::{Model, Rail};
use build::Build;
use panel::Panel;
use recipe::Recipe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tolerances::Tolerances;
use truth::{Draw, Truth};
use world::World;

/// What every simulated instrument gives as its serial number, so that no record can pass it off as real.
pub const SERIAL_NUMBER: &str = "SIMULATED";

/// The panel to put into the fixture.
#[derive(Debug, Clone, Default)]
pub struct Specimen {
    /// Without a seed, the serial ID decides, so that a retest meets the same panel.
    pub seed: Option<u64>,
    pub fault: Option<Fault>,
    /// A fault of the panel, for when `fault` is one of the bench.
    pub panel_fault: Option<Fault>,
    pub link_fault: Option<LinkFault>,
    /// This replaces the contents of the model's own EEPROM.
    pub edid: Option<Vec<u8>>,
}

#[derive(Clone)]
pub struct Simulator {
    pub clock: SharedClock,
    world: Arc<Mutex<World>>,
    recipe: Recipe,
    eeprom: Vec<u8>,
}

impl Simulator {
    pub fn new(clock: SharedClock, model: &Model) -> Result<Self, InputError> {
        let recipe = Recipe::of(&supply::as_powered(model))?;
        let area = model.active_area;
        let mut world = World::new(
            (area.width_mm, area.height_mm),
            model.resolution,
            recipe.centre_nits,
        );
        world.edid_on_vcc = model.edid_runs_on_vcc();
        Ok(Self {
            clock,
            world: Arc::new(Mutex::new(world)),
            eeprom: recipe.eeprom(),
            recipe,
        })
    }

    pub fn fit(&self, specimen: &Specimen, serial: &str) {
        let serial_seed = || {
            serial.bytes().fold(0u64, |seed, byte| {
                seed.wrapping_mul(131).wrapping_add(byte.into())
            })
        };
        let mut random = fastrand::Rng::with_seed(specimen.seed.unwrap_or_else(serial_seed));
        let eeprom = specimen.edid.clone().unwrap_or_else(|| self.eeprom.clone());
        let mut build = Build::ordinary(&self.recipe, eeprom, &mut random);
        for fault in specimen.fault.into_iter().chain(specimen.panel_fault) {
            build.add_fault(fault, &self.recipe);
        }
        let panel = if specimen.fault == Some(Fault::NoPanel) {
            None
        } else {
            Some(Panel::new(build))
        };
        let (mut world, now) = self.world();
        world.fit(now, panel, specimen.fault, random);
        world.link_fault = specimen.link_fault;
    }

    /// Fits a panel for the escape study, and draws the bench's own errors anew, as if each unit met another bench.
    pub fn fit_drawn(&self, model: &Model, aims: &[Aim], accuracy: Accuracy, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let build = Build::ordinary(&self.recipe, self.eeprom.clone(), &mut random);
        let build = Draw {
            build,
            model,
            eeprom: &self.eeprom,
            random: &mut random,
        }
        .finish(aims);
        let (mut world, now) = self.world();
        world.tolerances = Tolerances::of_another_bench(&mut random, accuracy);
        world.fit(now, Some(Panel::new(build)), None, random);
    }

    /// Gives a panel that has no defect as many dots as most rules allow, anywhere on it.
    pub fn add_dots(&self, seed: u64) {
        let (mut world, _) = self.world();
        let (width, height) = world.size;
        let mut random = fastrand::Rng::with_seed(seed);
        let Some(panel) = world
            .panel
            .as_mut()
            .filter(|panel| panel.build.defects.is_empty())
        else {
            return;
        };
        let kinds = [
            ("dark_dot", Pattern::White),
            ("bright_dot", Pattern::Black),
            ("dark_dot", Pattern::White),
        ];
        for (third, (kind, pattern)) in (0..3).zip(kinds) {
            let place = Place {
                x_mm: width * (f64::from(third) + 0.05 + 0.9 * random.f64()) / 3.0,
                y_mm: height * random.f64(),
            };
            let dot = Defect {
                size: Some(1.0),
                ..Defect::new(kind, place)
            };
            panel.build.defects.push((dot, Look::Lit(pattern)));
        }
    }

    /// Lists each defect of the fitted panel once.
    pub fn defects(&self) -> Vec<Defect> {
        self.world()
            .0
            .panel
            .as_ref()
            .map(|panel| panel.build.each_defect())
            .unwrap_or_default()
    }

    /// Takes a frame of the fitted panel, lit and settled.
    pub fn photograph(
        &self,
        pattern: Pattern,
        model: &Model,
        exposure_s: f64,
    ) -> camera::Photograph {
        let (mut world, now) = self.world();
        world.show(now, Picture::of(pattern));
        let model = supply::as_powered(model);
        let volts = Rail::BOTH.map(|rail| model.rating(rail).test.0);
        world.raise_by_hand(now, Input::Enable, volts);
        camera::photograph(&mut world, now + 2.0, exposure_s, 1)
    }

    /// Returns what a measurement should have given in the run on the fitted panel.
    pub fn truth(&self, model: &Model, name: &str) -> Option<f64> {
        let (world, _) = self.world();
        let of_panel = Truth {
            build: &world.panel.as_ref()?.build,
            model,
            eeprom: &self.eeprom,
        };
        of_panel
            .of(name)
            .or_else(|| truth::of_stimulus(&world, model, name))
    }

    /// Returns the mean of a figure over ordinary panels of this model.
    pub fn usual(&self, model: &Model, name: &str) -> Option<f64> {
        const PANELS: u8 = 20;
        let mut random = fastrand::Rng::with_seed(0);
        let mut sum = 0.0;
        for _ in 0..PANELS {
            let truth = Truth {
                build: &Build::ordinary(&self.recipe, self.eeprom.clone(), &mut random),
                model,
                eeprom: &self.eeprom,
            };
            sum += truth.of(name)?;
        }
        Some(sum / f64::from(PANELS))
    }

    /// Lists the harm that was done to the fitted panel.
    pub fn harms(&self) -> Vec<Harm> {
        self.world()
            .0
            .panel
            .as_ref()
            .map(|panel| panel.monitor.harms.clone())
            .unwrap_or_default()
    }

    pub fn has_rail_on(&self) -> bool {
        let (world, _) = self.world();
        Rail::BOTH
            .into_iter()
            .any(|rail| world.rail_goal(rail) > 0.0)
    }

    #[cfg(test)]
    pub fn is_dimmed(&self) -> bool {
        self.world().0.knobs().pwm.is_some()
    }

    /// Gives the time that the operator has spent on prompts, over all the units so far.
    pub fn time_on_prompts(&self) -> Duration {
        self.world().0.prompted
    }

    #[cfg(test)]
    pub fn is_lit(&self) -> bool {
        let (world, now) = self.world();
        world
            .panel
            .as_ref()
            .is_some_and(|panel| panel.centre_nits(now + 0.01) > 0.01)
    }

    /// Counts the exchanges since the panel was fitted.
    #[cfg(test)]
    pub fn exchanges(&self) -> u32 {
        self.world().0.exchanges
    }

    #[cfg(test)]
    pub fn garble_with(&self, garble: fn(&mut Vec<u8>, &mut fastrand::Rng)) {
        self.world().0.garble = Some(garble);
    }

    #[cfg(test)]
    pub fn backlight_was_enabled(&self) -> bool {
        self.world().0.times_enabled > 0
    }

    #[cfg(test)]
    pub fn is_powered(&self) -> bool {
        self.world().0.is_powered()
    }

    /// Brings the world up to the present, and returns it with the present time in seconds.
    fn world(&self) -> (MutexGuard<'_, World>, f64) {
        let mut world = self.world.lock().unwrap_or_else(PoisonError::into_inner);
        let now = self.clock.now();
        world.catch_up(now.as_secs_f64());
        (world, now.as_secs_f64())
    }
}
