//! One simulated panel: what it draws and gives for what is put on its connector.

use super::Fault;
use super::harm::{Harm, Witness};
use super::optics::{CENTRE, Optics, Picture, Spot, Tristimulus, spread};
use super::recipe::Recipe;
use super::track::{Slope, Track};
use crate::analysis::intervals::Input;
use crate::bench::operator::Side;
use crate::spec::Rail;

/// The least at which each rail's converter runs.
const LOCKOUT_VOLTS: [f64; 2] = [2.7, 5.5];
const SHORT_OHMS: f64 = 0.4;

/// What a person has set by hand. `None` is as usual.
#[derive(Debug, Clone, Copy, Default)]
pub struct Knobs {
    /// Frequency, and duty from 0 to 1.
    pub pwm: Option<(f64, f64)>,
    pub enable_volts: Option<f64>,
    pub megahertz: Option<f64>,
    pub view: Option<(Side, f64)>,
}

/// The levels on the connector.
#[derive(Debug, Clone, Copy, Default)]
pub struct Connector {
    /// In the order of `Input`.
    pub on: [bool; 5],
    pub knobs: Knobs,
}

impl Connector {
    pub fn has(&self, input: Input) -> bool {
        self.on[input as usize]
    }
}

pub struct Panel {
    eeprom: Vec<u8>,
    pub witness: Witness,
    fault: Option<Fault>,
    optics: Optics,
    farads: [f64; 2],
    logic_amps: f64,
    backlight_watts: f64,
    /// Seconds from 10 % to 90 %, to black and to white.
    response: (f64, f64),
    /// Whether the timing controller came out of reset at the last power-up.
    booted: bool,
    off_since: f64,
    /// What the logic draws, and the surge with which that begins.
    logic: Track<(f64, f64)>,
    /// From 0 to 1.
    backlight: Track<Slope>,
    /// The luminance at the centre, were the backlight fully on.
    centre: Track<Slope>,
    shown: Picture,
}

impl Panel {
    pub fn new(recipe: &Recipe, eeprom: Vec<u8>, fault: Option<Fault>, random: &mut fastrand::Rng) -> Self {
        let unless = |own: Fault, faulty: f64, good: f64| if fault == Some(own) { faulty } else { good };
        let hungry = unless(Fault::TotalPower, 1.3, 1.0);
        Self {
            eeprom,
            witness: Witness::new(recipe.needs),
            fault,
            optics: Optics::new(recipe, fault, random),
            farads: [
                unless(Fault::RushVcc, 340e-6, 100e-6 * spread(random, 0.2)),
                unless(Fault::RushLed, 175e-6, 55e-6 * spread(random, 0.2)),
            ],
            logic_amps: recipe.logic_amps * unless(Fault::LogicCurrent, 1.35, hungry * spread(random, 0.03)),
            backlight_watts: recipe.backlight_watts * unless(Fault::BacklightPower, 1.3, hungry * spread(random, 0.03)),
            response: (2e-3 * spread(random, 0.2), unless(Fault::SlowResponse, 19e-3, 6e-3) * spread(random, 0.2)),
            booted: false,
            off_since: f64::MIN,
            logic: Track::new((0.0, 0.0)),
            backlight: Track::new(Slope::default()),
            centre: Track::new(Slope::default()),
            shown: Picture::default(),
        }
    }

    /// The resistance across a rail that is shorted.
    pub fn short(&self, rail: Rail) -> Option<f64> {
        (rail == Rail::Vcc && self.fault == Some(Fault::Short)).then_some(SHORT_OHMS)
    }

    pub fn read_eeprom(&self, offset: u8) -> u8 {
        self.eeprom.get(usize::from(offset)).copied().unwrap_or(0xFF)
    }

    /// A write that ended with a STOP: an offset, and whatever is to be stored there.
    pub fn write_eeprom(&mut self, data: &[u8]) {
        if data.len() > 1 {
            self.witness.note(Harm::EepromWritten);
        }
    }

    pub fn switch_power(&mut self, time: f64, volts: f64) {
        let on = volts > 1.0;
        let enough = volts >= if self.fault == Some(Fault::WeakStart) { 3.15 } else { LOCKOUT_VOLTS[0] };
        let rested = self.fault != Some(Fault::NoRestart) || time - self.off_since > 1.5;
        self.booted = enough && rested && !matches!(self.fault, Some(Fault::Dead | Fault::Short));
        if !on {
            self.off_since = time;
        }
    }

    pub fn respond(&mut self, time: f64, connector: Connector, picture: &Picture) {
        let locks =
            self.fault != Some(Fault::TimingCorner) || connector.knobs.megahertz.is_none_or(|clock| clock < 72.0);
        let running = self.booted && locks && connector.has(Input::Video);
        let amps = match running {
            true => self.logic_amps * (1.0 - 0.15 * picture.lightness()),
            false => 0.02,
        };
        let before = self.logic.latest().0;
        if amps != before {
            // The source drivers' converter starts a few frames after video does.
            let (delay, surge) = if running && before < 0.1 { (0.03, 1.5 * amps) } else { (0.0, 0.0) };
            self.logic.set(time + delay, (amps, surge));
        }
        let lit =
            f64::from(self.booted && [Input::Vled, Input::Pwm, Input::Enable].iter().all(|&pin| connector.has(pin)));
        let lit = lit * self.dimming(connector.knobs);
        if lit != self.backlight.latest().to {
            self.backlight.head_for(time, lit, if lit > 0.0 { 8e-3 } else { 0.0 }, 1e-4);
        }
        self.shown = if running { picture.clone() } else { Picture::of(crate::spec::pattern::Pattern::White) };
        let (nits, before) = (self.optics.light(&self.shown, CENTRE, None)[1], self.centre.latest().to);
        if nits != before {
            let response = if nits < before { self.response.0 } else { self.response.1 };
            self.centre.head_for(time, nits, 0.0, response / 9f64.ln());
        }
    }

    /// The share of full light that the LED driver gives for its two control inputs.
    fn dimming(&self, knobs: Knobs) -> f64 {
        let threshold = if self.fault == Some(Fault::EnableThreshold) { 2.8 } else { 1.5 };
        match (knobs.pwm, self.fault) {
            _ if knobs.enable_volts.is_some_and(|volts| volts < threshold) => 0.0,
            (Some((hertz, _)), Some(Fault::PwmRange)) if hertz > 1500.0 => 0.0,
            (Some((_, duty)), Some(Fault::PwmNonlinear)) => duty.powf(1.35),
            (pwm, _) => pwm.map_or(1.0, |(_, duty)| duty),
        }
    }

    /// What a rail draws at `volts`, rising at `rate`.
    pub fn amps(&self, rail: Rail, time: f64, (volts, rate): (f64, f64)) -> f64 {
        let lockout = LOCKOUT_VOLTS[rail as usize];
        let load = match (self.short(rail), rail) {
            (Some(ohms), _) => volts / ohms,
            (None, Rail::Vcc) => {
                let (&(amps, surge), elapsed) = self.logic.at(time);
                let surge = if elapsed < 0.02 { surge * (elapsed / 1e-3) * (1.0 - elapsed / 1e-3).exp() } else { 0.0 };
                (amps + surge) * (volts / lockout).min(1.0)
            }
            (None, Rail::Led) if volts < lockout => 0.0,
            (None, Rail::Led) => {
                let wasted = match self.fault {
                    Some(Fault::BacklightRange) if volts < 8.0 => 0.9,
                    Some(Fault::DimmedPower) if (0.01..0.99).contains(&self.backlight.latest().to) => 0.4,
                    _ => 0.0,
                };
                0.002 + (self.backlight.level(time).0 * self.backlight_watts + wasted) / volts
            }
        };
        load + self.farads[rail as usize] * rate
    }

    pub fn light(&self, time: f64, spot: Spot, knobs: Knobs) -> Tristimulus {
        self.optics.light(&self.shown, spot, knobs.view).map(|part| part * self.backlight.level(time).0)
    }

    /// As a photodiode sees it, while the crystal is still turning.
    pub fn centre_nits(&self, time: f64) -> f64 {
        self.centre.level(time).0 * self.backlight.level(time).0
    }
}
