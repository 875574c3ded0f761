//! The instruments of one station, known only by their roles.

pub mod absent;
pub mod camera;
mod guard;
pub mod light;
pub mod operator;
pub mod roles;
pub mod route;
mod schedule;
pub mod screen;
pub mod switched;

pub use guard::{PowerGuard, PowerState, Ramp, Switches};

use crate::analysis::intervals::Input;
use crate::analysis::trace::{Capture, Signal};
use crate::base::clock::ms;
use crate::base::units::{Amps, Nits, Volts};
use crate::link::{BenchResult, Pacer};
use crate::record::{Fact, Identity};
use crate::spec::Rail;
use crate::spec::pattern::Pattern;
use camera::glance::Glance;
use camera::proposals::Proposal;
use light::{LightReader, Scene};
use operator::{Answer, Knob, Operator, Prompt};
use roles::{
    CaptureRequest, Ddc, Digitizer, Draw, EdidSource, Instrument, Reading, Role, RoleKind, Target,
    TimeResolution,
};
use route::Stop;
use screen::Screen;
use std::rc::Rc;
use std::time::Duration;

pub struct Bench {
    pub pacer: Pacer,
    /// The instruments that switch the panel's power come first.
    pub instruments: Vec<Role<dyn Instrument>>,
    pub switching_instruments: usize,
    pub power: PowerGuard,
    pub digitizer: Role<dyn Digitizer>,
    pub ddc: Role<dyn Ddc>,
    pub light: LightReader,
    pub screen: Screen,
    pub operator: Rc<dyn Operator>,
    pub traits: Traits,
    pub unit: Unit,
    pub state: BenchState,
}

/// What belongs to the panel under test.
#[derive(Default)]
pub struct Unit {
    pub serial: String,
    /// This panel's last run could not tell it from a bad bench, and a good panel has passed on this bench since.
    pub is_bench_cleared: bool,
    /// How many more readings of the supply go into each mean, while a figure is near a limit.
    pub further_supply_readings: u8,
}

/// What the station file says of the bench that its drivers cannot.
pub struct Traits {
    /// The roles that are filled. A supply that is switched by hand gives no figures, and is not among them.
    pub roles: Vec<RoleKind>,
    pub reads_color: bool,
    /// An under-range reading means less than this.
    pub meter_floor: Nits,
    /// How far off the least accurate meter may read, as a share.
    pub meter_accuracy: f64,
    /// How far off the least accurate meter's x and y may be.
    pub color_accuracy: f64,
    /// This is false for a real meter that is tried beside a simulated stage, which cannot move it.
    pub meter_is_placed: bool,
    pub patterns_by_hand: bool,
    pub readings_are_typed: bool,
    /// Neither the meter nor the patterns wait for a person, so readings can be added anywhere.
    pub hands_free: bool,
    /// A dark first reading can drop an LS-100 out of serial mode.
    pub dislikes_dark: bool,
    /// The digitizer sees currents through probes, and is not the supply itself.
    pub current_probes: bool,
    /// The share by which red, green and blue together may be brighter than white.
    pub additivity: f64,
    pub knobs: Vec<Knob>,
    /// What V_LED is run at where a datasheet asks for more.
    pub highest_vled: Option<Volts>,
    /// The supply's current limits on VCC and on V_LED.
    pub current_limits: Option<[Amps; 2]>,
}

impl Traits {
    pub fn has(&self, role: RoleKind) -> bool {
        self.roles.contains(&role)
    }
}

/// What the bench is known to be doing. All of it is forgotten after any error.
#[derive(Default)]
pub struct BenchState {
    connected: bool,
    identities: Vec<Identity>,
    /// How many readings this unit had had when the probes were last confirmed.
    readings_confirmed: Option<usize>,
}

/// Sets the instruments up. Each is awaited even after another has failed, so that no late reply is taken for the next one.
fn set_up(instruments: &[Role<dyn Instrument>]) -> BenchResult<()> {
    let mut outcome = instruments
        .iter()
        .try_for_each(|instrument| instrument.with(|driver| driver.set_up()));
    for instrument in instruments {
        let awaited = instrument.with(|driver| driver.await_set_up());
        outcome = outcome.and(awaited);
    }
    outcome
}

impl Bench {
    /// Gets ready for a unit. Instruments are set up only at first, after an error, or if one has changed meanwhile.
    pub fn ready(&mut self) -> BenchResult<()> {
        self.light.clear();
        self.state.readings_confirmed = None;
        if self.state.connected && self.confirm_where(|_, _| true).is_ok() {
            // A person may have moved anything between units.
            self.screen.forget();
            self.light.doubt_place();
            return Ok(());
        }
        self.state = BenchState::default();
        self.screen.forget();
        self.light.forget_place();
        let (switching, others) = self.instruments.split_at(self.switching_instruments);
        let mut connect = |instrument: &Role<dyn Instrument>| {
            let identity = instrument.with(|driver| driver.connect())?;
            self.state.identities.push(Identity {
                name: instrument.name.clone(),
                identity,
                calibration_due: None,
            });
            BenchResult::Ok(())
        };
        // The last program may have died with the panel on, so the bench is made safe before anything is reset, and
        // with whichever instruments answer.
        let connected: Vec<BenchResult<()>> = self
            .pacer
            .shielded(|| switching.iter().map(&mut connect).collect());
        let made_safe = self.power.make_safe();
        connected.into_iter().collect::<BenchResult<()>>()?;
        if made_safe.is_err() {
            // Settings that somebody left can make a supply refuse. The signals are off by now, so it is reset.
            set_up(switching)?;
            self.power.make_safe()?;
        }
        others.iter().try_for_each(connect)?;
        self.light.note_identities(&self.state.identities);
        set_up(&self.instruments)?;
        self.state.connected = true;
        Ok(())
    }

    pub fn is_trusted(&self) -> bool {
        self.state.connected
    }

    /// Has the next unit connect and set up every instrument afresh.
    pub fn distrust(&mut self) {
        self.state.connected = false;
    }

    pub fn identities(&self) -> &[Identity] {
        &self.state.identities
    }

    /// Fails unless the bench is still as it was set. A supply that restarted makes a good panel look dead.
    pub fn confirm(&mut self) -> BenchResult<()> {
        // The optical instruments matter only once a pattern has been shown, and are not disturbed during a reading.
        let optical = self.screen.has_pattern() && !self.light.is_reading();
        // There are many probes, and one that has not been read since it was last confirmed cannot have falsified anything.
        let readings = self.light.readings_started();
        let is_idle = |name: &str| {
            self.state.readings_confirmed == Some(readings) && self.light.is_probe(name)
        };
        self.confirm_where(|index, name| {
            (optical && !is_idle(name))
                || index < self.switching_instruments
                || name == self.ddc.name
        })?;
        if optical {
            self.state.readings_confirmed = Some(readings);
        }
        self.confirm_link()
    }

    fn confirm_link(&self) -> BenchResult<()> {
        match self.power.on_for(Input::Video) {
            Some(time) if self.screen.has_pattern() => {
                self.screen.source.with(|source| source.confirm_link(time))
            }
            _ => Ok(()),
        }
    }

    /// Switches the backlight off. Where no supply does that, it may be the computer that lights the panel.
    pub fn darken(&mut self) -> BenchResult<()> {
        if !self.power.is_by_hand() {
            return self.power.lower_through(Input::Enable);
        }
        // The video cannot be confirmed once it is off.
        self.confirm()?;
        self.power.lower_through(Input::Enable)?;
        self.screen.forget();
        self.screen.source.with(|source| source.switch_off())
    }

    /// Says whether the EDID is read with the whole panel on, since a person cannot power less of one on a video output.
    pub fn reads_edid_lit(&self) -> bool {
        self.power.is_by_hand() && self.ddc.ask(|ddc| ddc.source()) != EdidSource::Adapter
    }

    /// Gives the instruments' facts about the unit that has ended.
    pub fn close_unit(&mut self) -> Vec<Fact> {
        let close = |instrument: &Role<dyn Instrument>| instrument.driver.borrow_mut().close_unit();
        self.instruments.iter().flat_map(close).collect()
    }

    fn confirm_where(&self, wanted: impl Fn(usize, &str) -> bool) -> BenchResult<()> {
        let mut asked = Vec::new();
        for (index, instrument) in self.instruments.iter().enumerate() {
            if wanted(index, &instrument.name) {
                instrument.with(|driver| driver.start_confirm())?;
                asked.push(instrument);
            }
        }
        for instrument in asked {
            instrument.with(|driver| driver.confirm())?;
        }
        self.power.confirm()
    }

    /// Gives what the panel draws from a rail.
    pub fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        self.measure_since(rail, self.pacer.now())
    }

    /// Works like `measure` for a load that has not changed since `steady`.
    pub fn measure_since(&mut self, rail: Rail, mut steady: Duration) -> BenchResult<Draw> {
        let count = 1 + self.unit.further_supply_readings;
        let mut mean = Draw::default();
        for _ in 0..count {
            let draw = self.power.measure_since(rail, steady)?;
            // Each reading of a mean must be a new one.
            steady = self.pacer.now();
            mean.volts.0 += draw.volts.0 / f64::from(count);
            mean.amps.0 += draw.amps.0 / f64::from(count);
        }
        Ok(mean)
    }

    /// Says since when neither the power nor the pattern has changed the panel's load. It knows nothing of hand settings.
    pub fn steady_since(&self) -> Duration {
        let now = self.pacer.now();
        let settled = self.screen.settled_at().unwrap_or(now);
        settled.max(self.power.started_at()).min(now)
    }

    pub fn records_together(&self, signals: &[Signal]) -> bool {
        self.digitizer
            .ask(|digitizer| digitizer.records_together(signals))
    }

    pub fn time_resolution(&self, signals: &[Signal], length: Duration) -> Option<TimeResolution> {
        self.digitizer
            .ask(|digitizer| digitizer.time_resolution(signals, length))
    }

    pub fn start_capture(&mut self, request: CaptureRequest) -> BenchResult<()> {
        /// This much is recorded before the stimulus, to show each signal's level at rest.
        const LEAD: Duration = ms(3);
        self.digitizer.with(|digitizer| {
            digitizer.start(&CaptureRequest {
                length: request.length + LEAD,
                ..request
            })
        })?;
        self.pacer.wait(LEAD)
    }

    pub fn finish_capture(&mut self) -> BenchResult<Capture> {
        self.digitizer.with(|digitizer| digitizer.finish())
    }

    /// Finishes a capture that is wanted only as far as was asked for, or up to `until` if that is later.
    pub fn finish_capture_until(&mut self, until: Duration) -> BenchResult<Capture> {
        self.digitizer
            .with(|digitizer| digitizer.finish_until(until))
    }

    /// Changes the pattern and does not wait for the panel to follow.
    pub fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        self.screen.show(pattern)
    }

    /// Gives the light of a pattern at a place, which the check must have listed in `readings`. The panel is lit, and warm.
    pub fn shared_light(&mut self, pattern: Pattern, target: Target) -> BenchResult<Reading> {
        self.with_light(|light, scene| light.shared(scene, Stop::new(pattern, target)))
    }

    /// Gives the light as it is now, for a check that has set the bench in its own way.
    pub fn read_light(&mut self, pattern: Pattern, target: Target) -> BenchResult<Reading> {
        self.with_light(|light, scene| light.fresh(scene, Stop::new(pattern, target)))
    }

    pub fn start_on_white(&mut self, otherwise: Target) {
        self.with_light(|light, scene| light.start_on_white(scene, otherwise));
    }

    pub fn finish_reading(&mut self) -> BenchResult<Option<Reading>> {
        self.with_light(LightReader::finish)
    }

    /// Has several probes read one pattern at once, and one of them `then`. The readings are in the log.
    pub fn read_probes(
        &mut self,
        pattern: Pattern,
        targets: &[Target],
        then: Stop,
    ) -> BenchResult<()> {
        self.with_light(|light, scene| light.fresh_together(scene, pattern, targets, then))
    }

    pub fn replace_reading(&mut self, stop: Stop, reading: Reading) {
        self.with_light(|light, scene| light.replace(scene, stop, reading));
    }

    /// Has the camera take a coarse look at a pattern. The meter may read the same pattern meanwhile, for the log.
    pub fn glance(&mut self, pattern: Pattern, meter_at: Option<Target>) -> BenchResult<Glance> {
        self.with_light(|light, scene| light.glance(scene, pattern, meter_at))
    }

    fn with_light<T>(&mut self, work: impl FnOnce(&mut LightReader, &mut Scene) -> T) -> T {
        let Self { screen, power, .. } = self;
        work(&mut self.light, &mut Scene { screen, power })
    }

    /// Gives what a camera would have the inspector look at. The panel is lit.
    pub fn propose_defects(&mut self) -> BenchResult<Vec<Proposal>> {
        self.with_light(LightReader::propose_defects)
    }

    pub fn ask(&self, prompt: Prompt) -> BenchResult<Answer> {
        self.operator.ask(&prompt, &self.pacer)
    }

    /// Records one signal, with nothing switched meanwhile.
    pub fn watch(
        &mut self,
        signal: Signal,
        range: std::ops::Range<f64>,
        length: Duration,
    ) -> BenchResult<Capture> {
        self.start_capture(CaptureRequest {
            signals: vec![(signal, range)],
            length,
            interval: 1e-5,
        })?;
        self.finish_capture()
    }
}
