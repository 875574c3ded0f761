//! What the engineer asks of the bench, and what it answers.

use super::figures::Figure;
use crate::bench::roles::Target;
use crate::link::{BenchError, StopSignal};
use crate::record::StopCause;
use crate::sim::Specimen;
use crate::spec::pattern::Pattern;
use std::sync::mpsc::Receiver;
use std::time::Duration;

/// The mode ends after this long without a command. A prompt in a test waits as long.
pub const IDLE_LIMIT: Duration = Duration::from_secs(600);

/// A request to enter the engineer's mode.
pub struct Request {
    /// A station that has supervisors needs the PIN of one.
    pub pin: Option<String>,
    pub badge: Option<String>,
    /// On a simulated bench, the panel in the fixture.
    pub specimen: Specimen,
    /// The mode also ends when the sender of these is dropped.
    pub commands: Receiver<Command>,
    pub stop: StopSignal,
    pub idle_limit: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Command {
    /// The panel's EDID is checked first, if the plan checks it.
    Power(Purpose),
    /// Does what the last command asked for, although the EDID did not identify the panel.
    SkipIdentity,
    PowerDown,
    Show(Pattern),
    /// Says where the light is read. With `None` the meter is left alone.
    Aim(Option<Target>),
    Leave,
}

/// What the panel is powered for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The panel stays lit, and is read again and again.
    Watch,
    /// The step of this name is run once, and the panel is then powered down.
    Step(&'static str),
}

#[derive(Debug, Clone)]
pub enum Update {
    Entered(Choices),
    Status(Status),
    /// The last command has ended, and the next may be given.
    Done,
    /// These replace the figures shown before.
    Readings(Vec<Figure>),
    /// A step has given these figures.
    Results(&'static str, Vec<Figure>),
    /// A command or a reading went wrong.
    Failed(BenchError),
}

/// What this station can do with this model.
#[derive(Debug, Clone, Default)]
pub struct Choices {
    /// The places at which light can be read, with the centre first. A station with no meter has none.
    pub targets: Vec<Target>,
    pub steps: Vec<&'static str>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Status {
    pub is_lit: bool,
    pub pattern: Pattern,
    pub target: Option<Target>,
    /// This was not done, since the EDID did not identify the panel.
    pub held_back: Option<Purpose>,
}

/// Why the mode ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Exit {
    Left,
    Idle,
    Stopped(StopCause),
}
