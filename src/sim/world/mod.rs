//! The fixture and the panel in it: everything that the simulated instruments act on and observe.
//! Times are in seconds on the bench's clock.

mod ddc;
mod instrument_faults;
mod sensing;

use super::connector::{Connector, Knobs};
use super::fault::Fault;
use super::link_fault::{LinkFault, LinkFaultKind};
use super::meter::{Aperture, Head};
use super::panel::Panel;
use super::picture::Picture;
use super::switch::{self, Switch};
use super::tolerances::{Tolerances, within};
use super::track::{Slope, Track};
use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::base::units::{Place, Resolution};
use crate::bench::roles::{ControlLine, Wire};
use crate::spec::Rail;
use instrument_faults::Memory;
use std::ops::Range;
use std::time::Duration;

pub const LOGIC_HIGH: f64 = 3.3;
/// An unstable supply's oscillation starts at this amplitude, and grows by e in each `OSCILLATION_GROWTH` seconds.
const FIRST_OSCILLATION_VOLTS: f64 = 2e-3;
const OSCILLATION_GROWTH: f64 = 1.5e-3;
const MOST_OSCILLATION_VOLTS: f64 = 0.3;
const OSCILLATION_HERTZ: f64 = 3e3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum BeforeLens {
    Fixture,
    Cap,
    UniformSource,
}

/// Why a supply switched itself off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trip {
    OverCurrent(Rail),
    OverVoltage(Rail),
    Oscillation(Rail),
    Watchdog,
    Overheated,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Due {
    Trip(Trip),
    EnableLeaks,
}

/// What a digitizer recorded in one capture.
#[derive(Debug, Clone)]
pub struct Recording {
    pub during: Range<f64>,
    pub signals: Vec<Signal>,
}

#[derive(Clone)]
pub struct Photograph {
    pub width: usize,
    pub height: usize,
    /// Each pixel has two bytes, the low one first.
    pub bytes: Vec<u8>,
    /// The seconds until the station has its result.
    pub duration: f64,
}

pub struct World {
    pub random: fastrand::Rng,
    /// Link faults and the camera's noise draw from this, so that they leave the panel's noise as it was.
    pub chance: fastrand::Rng,
    /// The computer's own delays draw from this, for the same reason.
    pub jitter: fastrand::Rng,
    pub tolerances: Tolerances,
    /// The captures since the panel was fitted.
    pub recordings: Vec<Recording>,
    pub head: Head,
    /// This is set while a fixed probe reads.
    pub aperture: Option<Aperture>,
    pub before_lens: BeforeLens,
    /// What a frozen camera gives, whatever is before it.
    pub frozen_frame: Option<Photograph>,
    /// The usual luminance of the model's white.
    pub usual_nits: f64,
    pub fault: Option<Fault>,
    memory: Memory,
    pub link_fault: Option<LinkFault>,
    /// What noise does to a reply. By default it flips one bit.
    pub garble: Option<fn(&mut Vec<u8>, &mut fastrand::Rng)>,
    pub exchanges: u32,
    /// How many panels have been fitted.
    pub units: u32,
    /// The time that the operator has spent on prompts.
    pub prompted: Duration,
    pub stage_blocked: bool,
    /// The bank of signals that the digitizer's relays connect.
    pub bank: u8,
    /// On a bench with switches, each rail's voltage before its switch, and whether that is closed.
    feeds: [(Track<Slope>, Option<bool>); 2],
    pub panel: Option<Panel>,
    /// The active area in mm, and in pixels.
    pub size: (f64, f64),
    pub resolution: Resolution,
    pub edid_supply: bool,
    /// The fixture is for a model whose EDID runs on VCC.
    pub edid_on_vcc: bool,
    pub tripped: Option<Trip>,
    pub current_limits: [f64; 2],
    /// How often the backlight has been enabled since the panel was fitted.
    pub times_enabled: u32,
    connector: Connector,
    /// The voltage of each input, in the order of `Input`.
    volts: [Track<Slope>; 5],
    picture: Picture,
    /// The factor by which each switch's rise time has drifted.
    switch_drifts: [f64; 2],
    is_unstable: [Track<bool>; 2],
    agenda: Vec<(f64, Due)>,
    enable_leaks: bool,
}

impl World {
    pub fn new(size: (f64, f64), resolution: Resolution, usual_nits: f64) -> Self {
        Self {
            random: fastrand::Rng::with_seed(0),
            chance: fastrand::Rng::with_seed(0),
            jitter: fastrand::Rng::with_seed(0),
            tolerances: Tolerances::ordinary(),
            recordings: Vec::new(),
            head: Head::at(Place {
                x_mm: size.0 / 2.0,
                y_mm: size.1 / 2.0,
            }),
            aperture: None,
            usual_nits,
            before_lens: BeforeLens::Fixture,
            frozen_frame: None,
            fault: None,
            memory: Memory::default(),
            link_fault: None,
            garble: None,
            exchanges: 0,
            units: 0,
            prompted: Duration::ZERO,
            stage_blocked: false,
            bank: 0,
            feeds: [0.0; 2].map(|level| (Track::at_rest(level), None)),
            panel: None,
            size,
            resolution,
            edid_supply: false,
            edid_on_vcc: false,
            tripped: None,
            current_limits: [f64::INFINITY; 2],
            times_enabled: 0,
            connector: Connector::default(),
            volts: [0.0; 5].map(Track::at_rest),
            picture: Picture::default(),
            switch_drifts: [1.0; 2],
            is_unstable: [false; 2].map(Track::new),
            agenda: Vec::new(),
            enable_leaks: false,
        }
    }

    /// Gives a seed for the details of this panel that only a camera sees. It uses up no random number of the others.
    pub fn panel_seed(&self) -> u64 {
        self.panel
            .as_ref()
            .map_or(0, |panel| panel.build.logic_amps.to_bits())
    }

    pub fn has(&self, fault: Fault) -> bool {
        self.fault == Some(fault)
    }

    #[cfg(test)]
    pub fn is_powered(&self) -> bool {
        self.connector.on.contains(&true) || self.edid_supply
    }

    /// Swaps the panel. That takes a person longer than a supply's watchdog waits.
    pub fn fit(
        &mut self,
        time: f64,
        panel: Option<Panel>,
        fault: Option<Fault>,
        mut random: fastrand::Rng,
    ) {
        for (due, _) in &mut self.agenda {
            *due = due.min(time);
        }
        self.catch_up(time);
        self.panel = panel;
        self.fault = fault;
        self.memory = Memory::default();
        self.times_enabled = 0;
        self.exchanges = 0;
        self.units += 1;
        self.stage_blocked = false;
        self.switch_drifts = [(); 2].map(|()| 1.0 + within(&mut random, switch::DRIFT));
        self.chance = random.fork();
        self.jitter = random.fork();
        self.random = random;
        self.recordings.clear();
    }

    /// Counts an exchange, and returns the link fault that hits it, if any.
    pub fn next_exchange(&mut self) -> Option<LinkFaultKind> {
        self.exchanges += 1;
        self.link_fault
            .filter(|fault| fault.exchange == self.exchanges - 1)
            .map(|fault| fault.kind)
    }

    /// Lets whatever was due by `time` happen.
    pub fn catch_up(&mut self, time: f64) {
        self.agenda.sort_by(|a, b| b.0.total_cmp(&a.0));
        while let Some((at, due)) = self.agenda.pop_if(|(at, _)| *at <= time) {
            match due {
                Due::Trip(trip) => self.trip(at, trip),
                Due::EnableLeaks => {
                    self.enable_leaks = true;
                    self.set_input(at, Input::Enable, LOGIC_HIGH, 0.0, 0.0);
                }
            }
        }
    }

    pub fn schedule_trip(&mut self, time: f64, trip: Trip) {
        self.agenda.push((time, Due::Trip(trip)));
    }

    pub fn cancel_trip(&mut self, trip: Trip) {
        self.agenda.retain(|(_, due)| *due != Due::Trip(trip));
    }

    pub fn trip(&mut self, time: f64, trip: Trip) {
        self.tripped.get_or_insert(trip);
        self.lose_power(time);
    }

    /// Switches the supply's outputs off at once.
    pub fn lose_power(&mut self, time: f64) {
        self.excuse();
        self.cancel_trip(Trip::Watchdog);
        for rail in [Rail::Led, Rail::Vcc] {
            self.feeds[rail as usize].0.head_for(time, 0.0, 0.0, 1e-3);
            self.drop_rail(time, rail);
        }
    }

    /// Tells the panel that the station cannot control what follows, so that it counts as no harm.
    pub fn excuse(&mut self) {
        if let Some(panel) = &mut self.panel {
            panel.monitor.see_trip();
        }
    }

    pub fn feed(&self, rail: Rail, time: f64) -> f64 {
        self.feeds[rail as usize].0.level(time).0
    }

    /// A plain supply takes tens of milliseconds to get there, and longer if a reservoir must drain.
    pub fn set_feed(&mut self, time: f64, rail: Rail, volts: f64) {
        /// Below this the reservoir's drain no longer conducts.
        const EMPTY_VOLTS: f64 = 1.0;
        let (feed, closed) = &mut self.feeds[rail as usize];
        if feed.latest().to != volts {
            let present = feed.level(time).0;
            let has_reservoir = closed.is_some();
            let draining = if has_reservoir {
                Switch::of(rail).draining(present, volts.max(EMPTY_VOLTS))
            } else {
                0.0
            };
            feed.head_for(time, volts, draining.max(0.04), 0.0);
            if *closed == Some(true) {
                self.drive_rail(time, rail, volts, 0.04, 0.0);
            }
        }
    }

    pub fn set_wire(&mut self, time: f64, wire: Wire, high: bool) {
        match wire {
            Wire::Line(line) => self.set_line(time, line, high),
            Wire::Selector(bit) => self.bank = self.bank & !(1 << bit) | u8::from(high) << bit,
            Wire::Switch(rail) if self.feeds[rail as usize].1.replace(high) == Some(high) => {}
            Wire::Switch(rail) if high => {
                let rise =
                    Switch::of(rail).rise(self.farads(rail)) * self.switch_drifts[rail as usize];
                self.drive_rail(time, rail, self.feed(rail, time), rise / 0.8, 5e-6)
            }
            Wire::Switch(rail) => self.drop_rail(time, rail),
        }
    }

    /// Ramps a rail straight to `volts` in `duration`, through a pole with the time constant `lag`.
    pub fn drive_rail(&mut self, time: f64, rail: Rail, volts: f64, duration: f64, lag: f64) {
        if let Some(panel) = &mut self.panel {
            panel.monitor.see_volts(rail, volts);
        }
        let duration = if self.has(Fault::SlowRamp) {
            1.6 * duration
        } else {
            duration
        };
        let sag = if self.has(Fault::SupplyLow) {
            0.94
        } else {
            1.0
        };
        self.set_input(time, rail.input(), sag * volts, duration, lag);
    }

    /// Starts or stops an oscillation of the supply's control loop.
    pub fn set_unstable(&mut self, time: f64, rail: Rail, is_unstable: bool) {
        let track = &mut self.is_unstable[rail as usize];
        if *track.latest() != is_unstable {
            track.set(time, is_unstable);
        }
    }

    pub fn farads(&self, rail: Rail) -> f64 {
        self.panel
            .as_ref()
            .map_or(0.0, |panel| panel.build.loads[rail as usize].farads)
    }

    /// Leaves a rail to empty through its discharge path.
    pub fn drop_rail(&mut self, time: f64, rail: Rail) {
        self.set_unstable(time, rail, false);
        let lag = if self.has_switch(rail) {
            Switch::of(rail).discharge(self.farads(rail))
        } else {
            1e-3
        };
        self.set_input(time, rail.input(), 0.0, 0.0, lag);
    }

    pub fn rail_goal(&self, rail: Rail) -> f64 {
        self.volts[rail.input() as usize].latest().to
    }

    /// Tells whether the panel would draw more than the supply gives, once the rail has settled.
    pub fn overloads(&self, rail: Rail) -> bool {
        let ohms = self.panel.as_ref().and_then(|panel| panel.short(rail));
        ohms.is_some_and(|ohms| self.rail_goal(rail) / ohms > self.current_limits[rail as usize])
    }

    /// Switches on everything up to `last`, as a person does. The station is not responsible for the timing.
    pub fn raise_by_hand(&mut self, time: f64, last: Input, rail_volts: [f64; 2]) {
        for input in Input::ORDER.into_iter().filter(|&input| input <= last) {
            let level = Rail::of(input).map_or(LOGIC_HIGH, |rail| rail_volts[rail as usize]);
            self.excuse();
            self.set_input(time, input, level, 2e-3, 0.0);
        }
    }

    pub fn lower_by_hand(&mut self, time: f64) {
        for input in Input::ORDER.into_iter().rev() {
            self.excuse();
            self.set_input(time, input, 0.0, 2e-3, 0.0);
        }
    }

    fn set_line(&mut self, time: f64, line: ControlLine, high: bool) {
        let input = match line {
            ControlLine::EdidSupply => {
                self.edid_supply = high;
                return;
            }
            ControlLine::Enable if self.enable_leaks => return,
            ControlLine::Enable => Input::Enable,
            ControlLine::Pwm => Input::Pwm,
            ControlLine::Video => Input::Video,
        };
        if input == Input::Video && self.has(Fault::EarlyBacklight) {
            self.agenda.retain(|(_, due)| *due != Due::EnableLeaks);
            if high {
                self.agenda.push((time + 0.08, Due::EnableLeaks));
            }
            if !high && std::mem::take(&mut self.enable_leaks) {
                self.set_input(time, Input::Enable, 0.0, 0.0, 0.0);
            }
        }
        self.set_input(time, input, if high { LOGIC_HIGH } else { 0.0 }, 0.0, 1e-6);
    }

    pub fn show(&mut self, time: f64, picture: Picture) {
        self.picture = self.what_generator_sends(picture);
        self.refresh(time);
    }

    pub fn move_stage(&mut self, time: f64, goal: Place, duration: f64) {
        let reached = self.where_stage_goes(goal);
        self.head.carry(time, reached, duration);
    }

    fn refresh(&mut self, time: f64) {
        if let Some(panel) = &mut self.panel {
            panel.respond(time, self.connector, &self.picture);
        }
    }

    pub fn knobs(&self) -> Knobs {
        self.connector.knobs
    }

    pub fn turn(&mut self, time: f64, knobs: Knobs) {
        self.connector.knobs = knobs;
        self.refresh(time);
    }

    pub fn volts_of(&self, input: Input) -> &Track<Slope> {
        &self.volts[input as usize]
    }

    /// Returns a rail's voltage and its rate of change, with any oscillation.
    fn rail(&self, rail: Rail, time: f64) -> (f64, f64) {
        let (volts, rate) = self.volts_of(rail.input()).level(time);
        let (&true, elapsed) = self.is_unstable[rail as usize].at(time) else {
            return (volts, rate);
        };
        let grown = FIRST_OSCILLATION_VOLTS * (elapsed / OSCILLATION_GROWTH).exp_m1();
        let amplitude = MOST_OSCILLATION_VOLTS.min(grown);
        let radians_a_second = std::f64::consts::TAU * OSCILLATION_HERTZ;
        let (sine, cosine) = (radians_a_second * elapsed).sin_cos();
        (
            volts + amplitude * sine,
            rate + amplitude * radians_a_second * cosine,
        )
    }

    fn has_switch(&self, rail: Rail) -> bool {
        self.feeds[rail as usize].1.is_some()
    }

    /// Draws nearly normal noise, as the sum of four uniform variables.
    pub fn noise(&mut self, deviation: f64) -> f64 {
        let bits = self.random.u64(..);
        let sum: u64 = (0..4).map(|part| (bits >> (16 * part)) & 0xFFFF).sum();
        (sum as f64 / 65535.0 - 2.0) * 3f64.sqrt() * deviation
    }

    fn set_input(&mut self, time: f64, input: Input, volts: f64, duration: f64, lag: f64) {
        let track = &mut self.volts[input as usize];
        if track.latest().to == volts {
            return;
        }
        track.head_for(time, volts, duration, lag);
        let on = volts > 1.0;
        if std::mem::replace(&mut self.connector.on[input as usize], on) == on {
            return;
        }
        self.times_enabled += u32::from(on && input == Input::Enable);
        if let Some(panel) = &mut self.panel {
            panel.monitor.see_switch(time, input, self.connector);
            if let Some(rail) = Rail::of(input) {
                panel.switch_power(time, rail, volts);
            }
            panel.respond(time, self.connector, &self.picture);
        }
    }
}
