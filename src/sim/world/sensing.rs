//! What an instrument's input sees of the world.

use super::{LOGIC_HIGH, Recording, World};
use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::sim::Fault;
use crate::sim::meter::MeterKind;
use crate::sim::optics::Tristimulus;
use crate::spec::Rail;
use std::ops::Range;

const PHOTODIODE_VOLTS_PER_NIT: f64 = 0.01;
const PHOTODIODE_MOST_VOLTS: f64 = 3.0;
/// What a dark room still gives.
const STRAY_NITS: f64 = 0.002;
/// The resistor across each switched rail, beside a discharge path that conducts only while the switch is open.
const BLEEDER_OHMS: f64 = 10e3;
/// This bleeder empties 100 uF in 10 ms by itself.
const PLAIN_BLEEDER_OHMS: f64 = 45.0;
/// A meter takes its light in this first part of a reading.
const EXPOSURE: f64 = 0.2;

impl World {
    /// Returns what a meter that starts now will report, with the noise of its detector, and how long it will take.
    pub fn read_meter(&mut self, time: f64, meter: MeterKind) -> (Tristimulus, f64) {
        let at_first = self.light_at_meter(time, EXPOSURE * meter.quickest, meter);
        let duration = meter.reading_time(at_first[1]);
        let sum = self.light_at_meter(time, EXPOSURE * duration, meter);
        let gain = self
            .aperture
            .map_or(self.tolerances.meter_gain, |probe| probe.gain)
            + self.noise(0.001);
        let seen = sum.map(|part| part * (gain + self.noise(0.0002)));
        let seen = self.tolerances.tinted(seen);
        (self.what_meter_reports(seen), duration)
    }

    /// Averages the light over an exposure and over the meter's field. Each moment takes another pixel of the field.
    fn light_at_meter(&self, time: f64, exposure: f64, meter: MeterKind) -> Tristimulus {
        const SAMPLES: u8 = 12;
        /// With this turn from each to the next, points lie evenly over a disc.
        const GOLDEN_ANGLE: f64 = 2.399_963;
        let mut sum = [0.0; 3];
        for sample in (0..SAMPLES).map(f64::from) {
            let share = (sample + 0.5) / f64::from(SAMPLES);
            let radius_mm = meter.spot_radius_mm * share.sqrt();
            let (sine, cosine) = (GOLDEN_ANGLE * sample).sin_cos();
            let offset_mm = (radius_mm * cosine, radius_mm * sine);
            let light = self.light_of_pixel(time + exposure * share, offset_mm, meter);
            for (sum, part) in sum.iter_mut().zip(light) {
                *sum += part / f64::from(SAMPLES);
            }
        }
        sum
    }

    fn light_of_pixel(&self, time: f64, offset_mm: (f64, f64), meter: MeterKind) -> Tristimulus {
        let factor = if self.has(Fault::StrayLight) {
            200.0
        } else {
            1.0
        };
        let stray = STRAY_NITS * factor;
        let Some(panel) = &self.panel else {
            return [stray; 3];
        };
        let place = self
            .aperture
            .map_or_else(|| self.head.place(time), |probe| probe.place);
        let (width, height) = self.size;
        let on_panel = meter.share_inside(place.x_mm.min(width - place.x_mm))
            * meter.share_inside(place.y_mm.min(height - place.y_mm));
        let spot = |(right_mm, down_mm): (f64, f64)| {
            (
                ((place.x_mm + right_mm) / width).clamp(0.0, 0.999),
                ((place.y_mm + down_mm) / height).clamp(0.0, 0.999),
            )
        };
        panel
            .light(time, spot((0.0, 0.0)), spot(offset_mm), self.knobs())
            .map(|part| on_panel * part + stray)
    }

    /// Returns the true value of a signal, in volts or amps.
    pub fn signal(&self, signal: Signal, time: f64) -> f64 {
        let logic = |input: Input| self.volts_of(input).level(time).0;
        match signal {
            Signal::Vcc if self.has(Fault::Ripple) => {
                self.held_down(Rail::Vcc, time) * (1.0 + 0.022 * (time * 1e5).sin())
            }
            Signal::Vcc => self.held_down(Rail::Vcc, time),
            Signal::Vled => self.held_down(Rail::Led, time),
            Signal::Icc => self.amps(Rail::Vcc, time, true),
            Signal::Iled => self.amps(Rail::Led, time, true),
            Signal::Video => logic(Input::Video),
            Signal::Pwm => match self.knobs().pwm {
                Some((hertz, duty)) if (time * hertz).fract() >= duty => 0.0,
                _ => logic(Input::Pwm),
            },
            Signal::Enable => match self.knobs().enable_volts {
                Some(level) => logic(Input::Enable) * (level / LOGIC_HIGH),
                None => logic(Input::Enable),
            },
            Signal::Light => self.panel.as_ref().map_or(0.0, |panel| {
                // Its amplifier is turned down for a bright model.
                let gain = PHOTODIODE_VOLTS_PER_NIT
                    .min(PHOTODIODE_MOST_VOLTS / panel.build.optics.centre_nits);
                panel.centre_nits(time) * gain
            }),
            Signal::Observed(_) if self.is_output_high(signal, time) => LOGIC_HIGH,
            Signal::Observed(_) => 0.0,
        }
    }

    /// An output rises a while after its input, and falls when that input is half way down.
    fn is_output_high(&self, signal: Signal, time: f64) -> bool {
        let running = self.panel.iter().filter(|panel| !panel.build.is_dead);
        let Some(output) = running
            .flat_map(|panel| &panel.build.outputs)
            .find(|output| output.signal == signal)
        else {
            return false;
        };
        let (slope, elapsed) = self.volts_of(output.after).at(time);
        if slope.to > slope.from {
            elapsed > 0.9 * slope.duration + slope.lag + output.seconds
        } else {
            slope.after(elapsed).0 > slope.from / 2.0
        }
    }

    /// Returns the factor and the offset by which an oscilloscope's probe misreads a signal.
    pub fn probe(&self, signal: Signal) -> (f64, f64) {
        let index = Signal::ALL.iter().position(|&known| known == signal);
        let gain = index.map_or(1.0, |index| self.tolerances.probe_gains[index]);
        let offset = self.tolerances.current_probe_offset_amps;
        match self.fault {
            _ if !signal.is_current() => (gain, 0.0),
            Some(Fault::ProbeReversed) => (-gain, offset),
            Some(Fault::ProbeOpen) => (0.0, offset),
            _ => (gain, offset),
        }
    }

    /// Returns what a plain supply's ammeter reads: the panel's mean current, plus that of the fixture's bleeder.
    pub fn fed_amps(&self, rail: Rail, time: f64) -> f64 {
        let ohms = if rail == Rail::Vcc && self.has(Fault::PlainBleeder) {
            PLAIN_BLEEDER_OHMS
        } else {
            BLEEDER_OHMS
        };
        (self.amps(rail, time, false) + self.held_down(rail, time) / ohms)
            * self.tolerances.supply_gain
    }

    /// Notes that a digitizer has recorded a signal, so that the truth of that stretch can be given.
    pub fn note_recording(&mut self, signal: Signal, during: Range<f64>) {
        /// This is more than any run makes. A client of `sim serve` may never stop.
        const MOST: usize = 100;
        match self.recordings.last_mut() {
            Some(last) if last.during == during => last.signals.push(signal),
            _ => self.recordings.push(Recording {
                during,
                signals: vec![signal],
            }),
        }
        self.recordings.truncate(MOST);
    }

    /// A short keeps a rail from reaching its setting.
    fn held_down(&self, rail: Rail, time: f64) -> f64 {
        let short = self.panel.as_ref().and_then(|panel| panel.short(rail));
        let most = short.map_or(f64::INFINITY, |ohms| {
            ohms * self.current_limits[rail as usize]
        });
        self.rail(rail, time).0.min(most)
    }

    fn amps(&self, rail: Rail, time: f64, with_ripple: bool) -> f64 {
        let Some(panel) = &self.panel else { return 0.0 };
        let ripple = if with_ripple {
            panel.ripple_amps(rail, time)
        } else {
            0.0
        };
        let mut amps = panel.mean_amps(rail, time, self.rail(rail, time)) + ripple;
        if self.has(Fault::AmmeterLow) {
            amps *= 0.7;
        }
        // Before a switch sits a reservoir, which gives any peak. Its brief pulse into a short is left out.
        let has_reservoir = self.has_switch(rail) && panel.short(rail).is_none();
        if has_reservoir {
            amps
        } else {
            amps.min(self.current_limits[rail as usize])
        }
    }
}
