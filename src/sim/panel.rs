//! One simulated panel: what it draws and gives for what is put on its connector.

use super::build::{Build, STANDBY_AMPS};
use super::connector::{Connector, Knobs};
use super::crystal::{Crystal, FRAME_TIME};
use super::greys::FLICKER_HERTZ;
use super::harm::{Harm, PowerMonitor};
use super::optics::Tristimulus;
use super::picture::{CENTRE, Picture, Spot};
use super::track::{Slope, Track};
use crate::analysis::intervals::Input;
use crate::spec::Rail;
use crate::spec::pattern::Pattern;
use std::f64::consts::TAU;

/// The switching frequency of each rail's converter.
const SWITCHING_HERTZ: [f64; 2] = [1.137e6, 613e3];
/// The seconds from a converter's start to the crest of its surge.
const SURGE_TIME: f64 = 1e-3;
const SHORT_OHMS: f64 = 0.4;
/// Time constants with which the LEDs' junctions warm, and the frame around them.
const WARMING_TIMES: [f64; 2] = [1.0, 300.0];

#[derive(Debug, Clone, Copy, Default)]
struct Converter {
    /// This is amps for the logic, and a share of full light for the backlight. It is 0 while the converter is off.
    output: f64,
    has_just_started: bool,
}

pub struct Panel {
    pub build: Build,
    pub monitor: PowerMonitor,
    /// Whether each rail's circuits came out of reset at its last power-up.
    started: [bool; 2],
    off_since: f64,
    converters: [Track<Converter>; 2],
    /// The backlight's level, from 0 to 1.
    backlight: Track<Slope>,
    /// The warmth from 0 for cold to 1 for warm, in the order of `WARMING_TIMES`.
    warmth: [Track<Slope>; 2],
    crystal: Crystal,
    /// The luminance at the centre with the backlight fully on. It is quicker to sample than the crystal.
    centre: Track<Slope>,
    /// The amplitude of the flicker there, over the mean.
    flicker: Track<f64>,
}

impl Panel {
    pub fn new(build: Build) -> Self {
        Self {
            monitor: PowerMonitor::new(build.needs),
            started: [false; 2],
            off_since: f64::MIN,
            converters: [Converter::default(); 2].map(Track::new),
            backlight: Track::new(Slope::default()),
            warmth: [Slope::default(); 2].map(Track::new),
            crystal: Crystal::new(build.to_black, build.to_white, Picture::default()),
            centre: Track::new(Slope::default()),
            flicker: Track::new(0.0),
            build,
        }
    }

    /// Returns the resistance across a rail that is shorted.
    pub fn short(&self, rail: Rail) -> Option<f64> {
        if self.build.shorted == Some(rail) {
            Some(SHORT_OHMS)
        } else {
            None
        }
    }

    pub fn read_eeprom(&self, offset: u8) -> u8 {
        self.build
            .eeprom
            .get(usize::from(offset))
            .copied()
            .unwrap_or(0xFF)
    }

    /// Takes a write that ended with a STOP. It has an offset, and whatever is to be stored there.
    pub fn write_eeprom(&mut self, data: &[u8]) {
        if data.len() > 1 {
            self.monitor.note(Harm::EepromWritten);
        }
    }

    pub fn switch_power(&mut self, time: f64, rail: Rail, volts: f64) {
        let build = &self.build;
        let mut starts = build.loads[rail as usize].starts_within.contains(&volts);
        starts &= build.shorted != Some(rail);
        if rail == Rail::Vcc {
            starts &= time - self.off_since > build.rest && !build.is_dead;
            if volts <= 1.0 {
                self.off_since = time;
            }
        }
        self.started[rail as usize] = starts;
    }

    pub fn respond(&mut self, time: f64, connector: Connector, sent: &Picture) {
        let locks = connector
            .knobs
            .megahertz
            .is_none_or(|clock| self.build.locks_megahertz.contains(&clock));
        let is_running = self.started[0] && locks && connector.has(Input::Video);
        // A panel that is not driven is white.
        let picture = if is_running && self.build.takes_video {
            sent.clone()
        } else {
            Picture::of(Pattern::White)
        };
        let amps = if is_running {
            self.build.logic_amps_on(picture.lightness())
        } else {
            0.0
        };
        // The source drivers' converter starts a few frames after video does.
        self.run_converter(time, Rail::Vcc, amps, 0.03);
        self.light_backlight(time, connector);
        if picture != *self.crystal.latest() {
            let nits = self.build.optics.settled(&picture, CENTRE)[1];
            let lag = self.crystal.time_constant(self.centre.latest().to, nits)
                * self.build.greys.slowdown_to(&picture);
            self.flicker
                .set(time, self.build.greys.flicker_on(&picture));
            self.centre
                .head_for(time + CENTRE.1 * FRAME_TIME, nits, 0.0, lag);
            self.crystal.send(time, picture);
        }
    }

    fn light_backlight(&mut self, time: f64, connector: Connector) {
        let dimmer = &self.build.dimmer;
        let is_wired_on = [Input::Vled, Input::Pwm, Input::Enable]
            .iter()
            .all(|&pin| connector.has(pin));
        // The fixture's own level is taken to be enough for any input that is connected at all.
        let is_enabled = match connector.knobs.enable_volts {
            Some(volts) => volts >= dimmer.enable_threshold_volts,
            None => dimmer.enable_threshold_volts.is_finite(),
        };
        let dimmed = connector
            .knobs
            .pwm
            .map_or(1.0, |(hertz, duty)| dimmer.share(hertz, duty));
        let share = if self.started == [true; 2] && is_wired_on && is_enabled {
            dimmed
        } else {
            0.0
        };
        self.run_converter(time, Rail::Led, share, 0.0);
        if share != self.backlight.latest().to {
            self.backlight
                .head_for(time, share, if share > 0.0 { 8e-3 } else { 0.0 }, 1e-4);
            for (warmth, lag) in self.warmth.iter_mut().zip(WARMING_TIMES) {
                warmth.head_for(time, share, 0.0, lag);
            }
        }
    }

    fn run_converter(&mut self, time: f64, rail: Rail, output: f64, start_delay: f64) {
        let converter = &mut self.converters[rail as usize];
        let before = converter.latest().output;
        if output != before {
            let has_just_started = before == 0.0;
            let delay = if has_just_started { start_delay } else { 0.0 };
            let state = Converter {
                output,
                has_just_started,
            };
            converter.set(time + delay, state);
        }
    }

    /// Returns what a rail draws at `volts`, rising at `rate`, apart from its ripple.
    pub fn mean_amps(&self, rail: Rail, time: f64, (volts, rate): (f64, f64)) -> f64 {
        if self.build.open_rail == Some(rail) {
            return 0.0;
        }
        let load = &self.build.loads[rail as usize];
        let lockout = load.lockout_volts;
        let (converter, elapsed) = self.converters[rail as usize].at(time);
        let age = elapsed / SURGE_TIME;
        let surge = if converter.has_just_started && age < 20.0 {
            load.surge_amps * age * (1.0 - age).exp()
        } else {
            0.0
        };
        let running = match (self.short(rail), rail) {
            (Some(ohms), _) => volts / ohms,
            (None, Rail::Vcc) => {
                (converter.output.max(STANDBY_AMPS[0]) + surge) * (volts / lockout).min(1.0)
            }
            (None, Rail::Led) if volts < lockout => 0.0,
            (None, Rail::Led) => self.build.backlight_amps(volts, converter.output) + surge,
        };
        running + load.farads * rate
    }

    /// Returns the ripple, which is a triangle wave for as long as the rail's converter runs.
    pub fn ripple_amps(&self, rail: Rail, time: f64) -> f64 {
        if self.converters[rail as usize].at(time).0.output == 0.0 {
            return 0.0;
        }
        let cycles = time * SWITCHING_HERTZ[rail as usize];
        let phase = cycles - (cycles as u64) as f64;
        self.build.loads[rail as usize].ripple_amps * (2.0 * (2.0 * phase - 1.0).abs() - 1.0)
    }

    /// Returns the light of the pixel at `pixel`, over the backlight at `spot`. The two differ within a meter's field.
    pub fn light(&self, time: f64, spot: Spot, pixel: Spot, knobs: Knobs) -> Tristimulus {
        let light = self.build.optics.light(
            self.crystal.latest(),
            self.drive(time, pixel),
            spot,
            knobs.view,
        );
        let backlight = self.backlight_at(time);
        light.map(|part| part * backlight)
    }

    /// Returns the luminance that white would have.
    pub fn white_nits(&self, time: f64, spot: Spot) -> f64 {
        self.build.optics.backlight(spot) * self.backlight_at(time)
    }

    pub fn drive(&self, time: f64, spot: Spot) -> [f64; 3] {
        let wanted = self.crystal.drive(time, spot);
        self.build.optics.cell.open(wanted, spot)
    }

    /// Returns the luminance that a photodiode sees.
    pub fn centre_nits(&self, time: f64) -> f64 {
        let flicker = self.flicker.at(time).0 * (TAU * FLICKER_HERTZ * time).sin();
        self.centre.level(time).0 * self.backlight_at(time) * (1.0 + flicker)
    }

    /// Returns the backlight's level, as a share of its level when it is fully on and warm.
    fn backlight_at(&self, time: f64) -> f64 {
        let [junctions, frame] = self
            .warmth
            .each_ref()
            .map(|warmth| 1.0 - warmth.level(time).0);
        let excess = self.build.cold_excess;
        self.backlight.level(time).0
            * (1.0 + excess.of_junctions * junctions + excess.of_frame * frame)
    }
}
