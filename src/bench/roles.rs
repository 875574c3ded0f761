//! What a check may ask of an instrument.

use crate::analysis::image::Frame;
use crate::analysis::trace::{Capture, Signal};
use crate::base::stored_words;
use crate::base::units::{Amps, Nits, Place, Volts};
use crate::link::{BenchError, BenchResult};
use crate::record::{ErrorKind, Fact};
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

/// A section of the station file in which an instrument may be named.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RoleKind {
    Lines,
    Supply,
    Digitizer,
    Ddc,
    Meter,
    Positioner,
    Patterns,
    Camera,
}

stored_words!(RoleKind {
    Lines = "lines",
    Supply = "supply",
    Digitizer = "digitizer",
    Ddc = "ddc",
    Meter = "meter",
    Positioner = "positioner",
    Patterns = "patterns",
    Camera = "camera",
});

/// A driver in one of its roles. Errors that pass through it get the instrument's name.
pub struct Role<T: ?Sized> {
    pub name: String,
    pub driver: Rc<RefCell<T>>,
}

impl<T: ?Sized> Role<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> BenchResult<R>) -> BenchResult<R> {
        work(&mut self.driver.borrow_mut()).map_err(|error| error.of(&self.name))
    }

    pub fn ask<R>(&self, question: impl FnOnce(&T) -> R) -> R {
        question(&self.driver.borrow())
    }
}

impl<T: ?Sized> Clone for Role<T> {
    fn clone(&self) -> Self {
        Self {
            name: self.name.clone(),
            driver: Rc::clone(&self.driver),
        }
    }
}

/// A condition, found on connecting, that could harm a panel or falsify a figure.
pub struct Hazard {
    pub what: &'static str,
    pub fix: &'static str,
}

pub trait Instrument {
    /// Opens the link afresh and gives the instrument's identity. Changes no output: a panel may be powered.
    fn connect(&mut self) -> BenchResult<String>;

    /// Resets, zeroes or homes. The panel is off.
    fn set_up(&mut self) -> BenchResult<()> {
        Ok(())
    }

    /// Waits for the end of a slow set-up. Other instruments are set up meanwhile.
    fn await_set_up(&mut self) -> BenchResult<()> {
        Ok(())
    }

    fn hazard(&self) -> Option<Hazard> {
        None
    }

    /// Sends the question of `confirm` ahead, so that many slow instruments can answer at once.
    fn start_confirm(&mut self) -> BenchResult<()> {
        Ok(())
    }

    /// Fails unless the instrument answers, in step, and still is as it was set up.
    fn confirm(&mut self) -> BenchResult<()>;

    /// Forgets the panel at the end of a run, and gives what the record should say of how it was served.
    fn close_unit(&mut self) -> Vec<Fact> {
        Vec::new()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Reach {
    pub volts: Volts,
    /// The most current that the supply gives even for an instant. It is `None` if a reservoir gives the peaks.
    pub peak: Option<Amps>,
    /// A switch makes the ramp, which is then always the rush ramp.
    pub switched: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RailSetting {
    pub volts: Volts,
    pub trip: Volts,
}

#[derive(Debug, Clone, PartialEq)]
pub enum RailState {
    Regulating,
    /// The rail is at its current limit, or has tripped on it.
    Overloaded,
    /// The rail switched off because its control loop went unstable, as too much capacitance makes it.
    Oscillated,
    Off(String),
}

impl RailState {
    pub fn is_caused_by_load(&self) -> bool {
        matches!(self, Self::Overloaded | Self::Oscillated)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Draw {
    pub volts: Volts,
    pub amps: Amps,
}

impl Draw {
    pub fn watts(self) -> f64 {
        self.volts.0 * self.amps.0
    }
}

/// Only the power guard holds this role.
pub trait Supply {
    fn reach(&self, rail: Rail) -> Reach;
    /// Gets a rail ready to rise, with the panel's side at 0 V.
    fn prepare(&mut self, rail: Rail, setting: RailSetting) -> BenchResult<()>;
    /// Waits until the rails are prepared. Both can get ready at once.
    fn await_prepared(&mut self) -> BenchResult<()> {
        Ok(())
    }

    /// Starts a rail up to `volts` or down from there, taking `ramp` from 10 % to 90 %.
    fn switch(&mut self, rail: Rail, on: bool, volts: Volts, ramp: Duration) -> BenchResult<()>;
    fn state(&mut self, rail: Rail) -> BenchResult<RailState>;
    /// Gives the means over a few frames. It must not be called while a capture runs.
    fn measure(&mut self, rail: Rail) -> BenchResult<Draw>;
    /// Says how old the figures of `measure` may be. The power guard waits for that.
    fn reading_age(&self) -> Duration {
        Duration::ZERO
    }

    /// Switches the outputs off for good.
    fn release(&mut self) -> BenchResult<()>;
    /// Gives the voltage left on the panel's side of a rail that is off.
    fn residual(&mut self, rail: Rail) -> BenchResult<Volts>;

    /// Feeds the supply's watchdog. It is called often during waits.
    fn keep_alive(&mut self) -> BenchResult<()> {
        Ok(())
    }
}

/// A plain supply, behind the fixture's switches.
pub trait Feed {
    fn most_volts(&self, rail: Rail) -> Volts;
    /// Returns once the output has settled.
    fn set(&mut self, rail: Rail, setting: RailSetting) -> BenchResult<()>;
    fn state(&mut self, rail: Rail) -> BenchResult<RailState>;
    fn measure(&mut self, rail: Rail) -> BenchResult<Draw>;
    /// Says how old the figures of `measure` may be. The power guard waits for that.
    fn reading_age(&self) -> Duration {
        Duration::ZERO
    }

    fn release(&mut self) -> BenchResult<()>;
}

#[derive(Debug, Clone)]
pub struct CaptureRequest {
    /// Each signal, and the values that must not clip.
    pub signals: Vec<(Signal, std::ops::Range<f64>)>,
    pub length: Duration,
    /// The longest sample interval that will do, in seconds.
    pub interval: f64,
}

/// How finely a digitizer can follow its inputs. Both figures are in seconds.
#[derive(Debug, Clone, Copy)]
pub struct TimeResolution {
    pub interval: f64,
    /// The time constant of the slowest input.
    pub lag: f64,
}

pub trait Digitizer {
    fn records_together(&self, signals: &[Signal]) -> bool;

    /// Gives the best that it can do in one capture, or `None` if that is not known. It touches no instrument.
    fn time_resolution(&self, _signals: &[Signal], _length: Duration) -> Option<TimeResolution> {
        None
    }

    /// Returns once it is recording. Nothing waits for a trigger level, which a faulty panel might never reach.
    fn start(&mut self, request: &CaptureRequest) -> BenchResult<()>;
    fn finish(&mut self) -> BenchResult<Capture>;

    /// Works like `finish`, but may leave out what lies beyond both the length that was asked for and the time `until`.
    fn finish_until(&mut self, _until: Duration) -> BenchResult<Capture> {
        self.finish()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ControlLine {
    Video,
    Enable,
    Pwm,
    EdidSupply,
}

stored_words!(ControlLine { Video = "video", Enable = "enable", Pwm = "pwm", EdidSupply = "edid_supply" });

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Wire {
    Line(ControlLine),
    Switch(Rail),
    /// One bit of the digitizer's bank.
    Selector(u8),
}

pub trait Pins {
    fn set(&mut self, pin: u8, high: bool) -> BenchResult<()>;
}

#[derive(Clone)]
pub struct Pin {
    pub pins: Role<dyn Pins>,
    pub number: u8,
}

impl Pin {
    pub fn set(&self, high: bool) -> BenchResult<()> {
        self.pins.with(|pins| pins.set(self.number, high))
    }
}

/// What stands between a reader and the EDID that it gets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum EdidSource {
    /// An adapter is wired to the panel's own pins.
    Adapter,
    /// The panel is on a video output that is made for panels.
    PanelSocket,
    /// The panel is said to be straight on a video output, where a converter board could answer just as well.
    MonitorSocket,
    /// A converter board answers with an EDID of its own, which says nothing of the panel even if it is a copy.
    Converter,
}

/// There is no way to write: an EDID cannot be altered through this role.
pub trait Ddc {
    /// Reads one block of 128 bytes. The base block is number 0.
    fn read_block(&mut self, number: usize) -> BenchResult<Vec<u8>>;

    fn source(&self) -> EdidSource {
        EdidSource::Adapter
    }

    /// Gives the number of blocks that the adapter can read. More than two take E-DDC's segment pointer.
    fn blocks_in_reach(&self) -> usize {
        2
    }

    /// Says whether either line is high. The answer is `None` if the adapter cannot tell.
    fn is_pulled_up(&mut self) -> BenchResult<Option<bool>> {
        Ok(None)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Light {
    pub luminance: Nits,
    pub color: Option<(f64, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reading {
    Valid(Light),
    UnderRange,
    OverRange,
}

impl Reading {
    pub fn times(self, factor: f64) -> Self {
        match self {
            Self::Valid(light) => Self::Valid(Light {
                luminance: Nits(light.luminance.0 * factor),
                ..light
            }),
            out_of_range => out_of_range,
        }
    }

    pub fn in_range(self) -> BenchResult<Light> {
        let detail = match self {
            Self::Valid(light) => return Ok(light),
            Self::UnderRange => "the meter is under range",
            Self::OverRange => "the meter is over range",
        };
        Err(BenchError::new(ErrorKind::MeterRange, detail))
    }
}

/// A correction that brings a meter's readings into line with a reference meter's.
#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Correction {
    /// The factor by which luminance is multiplied.
    pub luminance: f64,
    /// The offsets on x and y.
    pub x: f64,
    pub y: f64,
}

impl Default for Correction {
    fn default() -> Self {
        Self {
            luminance: 1.0,
            x: 0.0,
            y: 0.0,
        }
    }
}

impl std::fmt::Display for Correction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { luminance, x, y } = self;
        write!(f, "luminance x {luminance}, x {x:+}, y {y:+}")
    }
}

impl Correction {
    pub fn apply(self, reading: Reading) -> Reading {
        let Reading::Valid(Light { luminance, color }) = reading else {
            return reading;
        };
        Reading::Valid(Light {
            luminance: Nits(luminance.0 * self.luminance),
            color: color.map(|(x, y)| (x + self.x, y + self.y)),
        })
    }
}

pub trait Meter {
    fn start(&mut self) -> BenchResult<()>;
    /// Returns once the reply has begun, and so the light has been taken.
    fn await_taken(&mut self) -> BenchResult<()>;
    fn finish(&mut self) -> BenchResult<Reading>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    pub place: Place,
    /// The datasheet's number for the place, if it has one.
    pub point: Option<usize>,
}

impl Target {
    pub fn centre(model: &Model) -> Self {
        let place = model.centre();
        let index = model.points.places.iter().position(|&point| point == place);
        let point = index.map(|index| index + 1);
        Self { place, point }
    }

    pub fn point(model: &Model, number: usize) -> Self {
        Self {
            place: model.points.places[number - 1],
            point: Some(number),
        }
    }

    pub fn all_points(model: &Model) -> impl Iterator<Item = Self> {
        (1..=model.points.places.len()).map(|number| Self::point(model, number))
    }
}

pub trait Positioner {
    /// Fails if it could not go there. It does not move.
    fn check_reach(&self, _place: Place) -> BenchResult<()> {
        Ok(())
    }

    fn start_move(&mut self, target: Target) -> BenchResult<()>;
    /// Returns once the meter is there. It may still be ringing.
    fn finish_move(&mut self) -> BenchResult<()>;

    /// Fails unless the last move ended where it should.
    fn confirm_place(&mut self) -> BenchResult<()> {
        Ok(())
    }
}

pub trait PatternSource {
    /// Says why it cannot show a pattern, and what to do. It does not touch the instrument.
    fn can_show(&self, _pattern: Pattern) -> Result<(), String> {
        Ok(())
    }

    fn show(&mut self, pattern: Pattern) -> BenchResult<()>;

    /// Fails if the panel reports that the video reaches it with errors. It has been on for so long without a break.
    fn confirm_link(&mut self, _powered_for: Duration) -> BenchResult<()> {
        Ok(())
    }

    /// Stops the video until the next pattern. A computer that powers the panel switches it off too.
    fn switch_off(&mut self) -> BenchResult<()> {
        Ok(())
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Exposure {
    pub time: Duration,
    /// The camera may give the mean of each square of so many pixels, if that is quicker.
    pub binning: usize,
}

pub trait Camera {
    /// The exposure begins after this, and never before.
    fn start(&mut self, exposure: Exposure) -> BenchResult<()>;
    fn finish(&mut self) -> BenchResult<Frame>;
}
