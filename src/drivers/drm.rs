//! A video output of this computer, through Linux's DRM/KMS. It shows the patterns, and reads the EDID.

mod connector;
mod controls;
mod dpcd;
mod edid;

use super::kit::{
    self, Address, Connection, Driver, Link, RoleKind, Roles, Settings, Twin, Wiring,
};
use crate::base::clock::ms;
use crate::base::units::Resolution;
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{Ddc, EdidSource, Instrument, PatternSource};
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::{ErrorKind, Fact};
use crate::sim::open_video_card;
use crate::spec::pattern::Pattern;
use crate::system::{self, video::Sink, video::VideoOutput};
pub use connector::{Connector, Socket};
use controls::Held;
use dpcd::LinkWatch;
use indexmap::IndexMap;
use serde::Deserialize;
use std::io;
use std::path::Path;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "drm",
    roles: &[RoleKind::Patterns, RoleKind::Ddc],
    link: Link::Device,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    connector: Connector,
    /// Says whether a converter board is between the connector and the panel, where the kind of connector leaves a doubt.
    converter: Option<bool>,
}

impl Keys {
    fn edid_source(&self) -> EdidSource {
        match (self.connector.socket, self.converter) {
            (_, Some(true)) | (Socket::Monitor, _) | (Socket::DisplayPort, None) => {
                EdidSource::Converter
            }
            (Socket::Edp | Socket::Panel, _) => EdidSource::PanelSocket,
            (Socket::DisplayPort | Socket::Virtual, _) => EdidSource::MonitorSocket,
        }
    }
}

impl Settings for Keys {
    fn check(&self, _: &Address) -> Result<(), Flaw> {
        let name = &self.connector.name;
        ensure(
            self.connector.socket != Socket::Monitor || self.converter != Some(false),
            &["converter"],
            format!("no panel takes the signal of {name} without a converter; remove this key"),
        )
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let device = connection.address.to_string();
        let name = self.connector.name.clone();
        let open: Opener = match connection.simulator.cloned() {
            Some(simulator) => Box::new(move |_| open_video_card(&simulator, &name)),
            None => Box::new(move |device| system::open_video_output(device, &name)),
        };
        let driver = Drm {
            device,
            connector: self.connector.clone(),
            edid_source: self.edid_source(),
            screen: connection.screen,
            pacer: connection.pacer.clone(),
            open,
            output: None,
            unit: Unit::default(),
        };
        roles.add(connection.name, driver).patterns().ddc();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        None
    }

    fn advice_if_absent(&self, _: &Address) -> Option<&'static str> {
        Some(
            "`ls /sys/class/drm` lists each card's connectors. A card's number can change at a restart, and its name under /dev/dri/by-path cannot.",
        )
    }

    fn caution(&self) -> Option<String> {
        let name = &self.connector.name;
        if self.edid_source() == EdidSource::Converter {
            return Some(format!(
                "{name} is taken to drive a converter board, whose EDID stands in for the panel's, so `edid` is not tested; set the board to full brightness, and its picture settings to neutral"
            ));
        }
        if self.edid_source() == EdidSource::PanelSocket {
            return Some(format!(
                "this computer powers the panel on {name}, so shut it down before you unplug one; patterns will cover that screen, so read the prompts on another, or over SSH"
            ));
        }
        None
    }
}

type Opener = Box<dyn Fn(&Path) -> io::Result<Box<dyn VideoOutput>>>;

struct Drm {
    device: String,
    connector: Connector,
    edid_source: EdidSource,
    screen: Resolution,
    pacer: Pacer,
    open: Opener,
    output: Option<Box<dyn VideoOutput>>,
    unit: Unit,
}

/// What is known of the panel under test. The next one may be another.
#[derive(Default)]
struct Unit {
    /// The controls that must stay as they were set. This is `None` until a pattern is up.
    held: Option<Held>,
    link: LinkWatch,
    facts: IndexMap<&'static str, String>,
}

fn failed(error: io::Error) -> BenchError {
    let detail = format!("the graphics card refused a request ({error})");
    BenchError::new(ErrorKind::Refused, detail)
}

fn opened(
    output: &mut Option<Box<dyn VideoOutput>>,
) -> BenchResult<&mut (dyn VideoOutput + 'static)> {
    let closed = || BenchError::new(ErrorKind::NotFound, "the graphics card is not open");
    output.as_deref_mut().ok_or_else(closed)
}

impl Drm {
    fn cannot_open(&self, error: io::Error) -> BenchError {
        let device = &self.device;
        let kind = match error.kind() {
            io::ErrorKind::ResourceBusy => {
                let detail = format!(
                    "a desktop or another program holds {device}; change to a text console with Ctrl-Alt-F3, or stop the desktop"
                );
                return BenchError::new(ErrorKind::Busy, detail);
            }
            io::ErrorKind::PermissionDenied => ErrorKind::NoPermission,
            _ => ErrorKind::NotFound,
        };
        BenchError::new(kind, format!("cannot open {device}: {error}"))
    }

    /// A board that has just been switched on takes a moment to announce itself.
    fn await_sink(&mut self) -> BenchResult<Sink> {
        let deadline = self.pacer.deadline(Duration::from_secs(5));
        loop {
            if let Some(sink) = opened(&mut self.output)?.probe().map_err(failed)? {
                return Ok(sink);
            }
            if deadline.left("").is_err() {
                let detail = format!("nothing answers on {}", self.connector.name);
                return Err(BenchError::new(ErrorKind::NoContact, detail));
            }
            self.pacer.wait(ms(200))?;
        }
    }

    /// Any mode but the one that the sink prefers would be scaled, by the card or by a board.
    fn check_mode(&mut self) -> BenchResult<()> {
        let Resolution { width, height } = self.screen;
        let found = match self.await_sink()?.preferred {
            Some(mode) if mode.is_interlaced => "an interlaced mode".to_owned(),
            Some(mode) if (mode.width, mode.height) == (width, height) => {
                let text = format!("{width}x{height} at {} Hz", mode.hertz);
                self.unit.facts.insert(Fact::VIDEO_MODE, text);
                return Ok(());
            }
            Some(mode) => format!("{}x{}", mode.width, mode.height),
            None => "no mode".to_owned(),
        };
        let detail = format!(
            "{} asks for {found}, and this model has {width}x{height}, so patterns would be scaled; check the model, and the firmware of any converter board",
            self.connector.name
        );
        Err(BenchError::new(ErrorKind::WrongInstrument, detail))
    }

    fn frame(&self, pattern: Pattern) -> BenchResult<Vec<u8>> {
        let pixels = pattern
            .pixels(self.screen)
            .map_err(|error| BenchError::new(ErrorKind::Refused, error.to_string()))?;
        let stride = 4 * usize::from(self.screen.width);
        Ok(pixels.frame(stride, |[red, green, blue], bytes| {
            bytes.extend([blue, green, red, 0])
        }))
    }
}

impl Instrument for Drm {
    /// A card that still answers is kept, since closing it would change the picture.
    fn connect(&mut self) -> BenchResult<String> {
        self.unit = Unit::default();
        if self
            .output
            .as_ref()
            .is_none_or(|output| output.driver().is_err())
        {
            self.output = None;
            let output = (self.open)(Path::new(&self.device));
            self.output = Some(output.map_err(|error| self.cannot_open(error))?);
        }
        let driver = opened(&mut self.output)?.driver().map_err(failed)?;
        Ok(format!("Linux DRM, {driver}, {}", self.connector.name))
    }

    fn confirm(&mut self) -> BenchResult<()> {
        let output = opened(&mut self.output)?;
        let Some(held) = &self.unit.held else {
            return output.driver().map(drop).map_err(failed);
        };
        if !output.still_presents().map_err(failed)? {
            let detail = "the pattern is no longer on the screen";
            return Err(BenchError::new(ErrorKind::Busy, detail));
        }
        held.confirm(output)
    }

    fn close_unit(&mut self) -> Vec<Fact> {
        let Unit { facts, link, .. } = std::mem::take(&mut self.unit);
        let own = facts.into_iter().map(|(key, value)| Fact::new(key, value));
        let mut facts: Vec<Fact> = own.chain(link.facts()).collect();
        if self.edid_source == EdidSource::Converter {
            facts.push(Fact::new(Fact::CONVERTER, &self.connector.name));
        }
        facts
    }
}

impl PatternSource for Drm {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        let frame = self.frame(pattern)?;
        if self.unit.held.is_some() {
            return opened(&mut self.output)?.present(&frame).map_err(failed);
        }
        self.check_mode()?;
        let output = opened(&mut self.output)?;
        output.present(&frame).map_err(failed)?;
        let (report, held) = controls::make_neutral(output);
        self.unit.facts.insert(Fact::VIDEO_SETTINGS, report);
        self.unit.held = Some(held?);
        if self.connector.has_dpcd() {
            self.unit.link.begin(output, self.pacer.now());
        }
        Ok(())
    }

    fn confirm_link(&mut self, powered_for: Duration) -> BenchResult<()> {
        let output = opened(&mut self.output)?;
        let now = self.pacer.now();
        self.unit.link.confirm(output, now, powered_for)
    }

    fn switch_off(&mut self) -> BenchResult<()> {
        self.unit.held = None;
        opened(&mut self.output)?.switch_off().map_err(failed)
    }
}

impl Ddc for Drm {
    fn read_block(&mut self, number: usize) -> BenchResult<Vec<u8>> {
        let sink = self.await_sink()?;
        let output = opened(&mut self.output)?;
        let (block, route) = edid::read_block(output, &self.connector, &sink, number)?;
        self.unit.facts.insert(Fact::EDID_ROUTE, route.to_owned());
        Ok(block)
    }

    fn source(&self) -> EdidSource {
        self.edid_source
    }
}
