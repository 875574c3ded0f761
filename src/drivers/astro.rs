//! Astrodesign VG-870 family pattern generators, in terminal mode. The framing is from the maker's command manual;
//! the drawing commands are known from one third-party driver only, so stored programs can be used instead.

mod simulated;

use super::kit::{self, Connection, Driver, Link, RoleKind, Roles, Settings, Twin, Wiring};
use crate::base::clock::ms;
use crate::base::units::Resolution;
use crate::bench::roles::{Instrument, PatternSource};
use crate::link::{BenchError, BenchResult, Port, garbled};
use crate::record::ErrorKind;
use crate::sim::Picture;
use crate::spec::pattern::{Pattern, Window};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "astro-vg",
    roles: &[RoleKind::Patterns],
    link: Link::Serial(Some("38400 8N1")),
    settings: kit::read::<Keys>,
};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Keys {
    /// The stored program that holds the panel's timing.
    timing_program: Option<u32>,
    programs: BTreeMap<Pattern, u32>,
    /// The wait after each command, for a generator that acknowledges before it is ready.
    pause_ms: u16,
}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Astro {
            port: connection.port(),
            screen: connection.screen,
            keys: self.clone(),
            drawn: None,
        };
        roles.add(connection.name, driver).patterns();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        let mut stored = BTreeMap::new();
        if let Some(program) = self.timing_program {
            stored.insert(program, Picture::of(Pattern::Black));
        }
        for (&pattern, &program) in &self.programs {
            stored.insert(program, Picture::of(pattern));
        }
        Some(Twin::Serial(Box::new(simulated::Astro::new(stored))))
    }
}

const START: u8 = 0x02;
const END: u8 = 0x03;
const ENTER_TERMINAL_MODE: u8 = 0x05;
const ACKNOWLEDGE: u8 = 0x06;
const ERROR: u8 = 0x11;

const EXECUTE: [u8; 2] = [0x24, 0x20];
const CLEAR_ALL: [u8; 2] = [0x28, 0x60];
const WINDOW: [u8; 2] = [0x28, 0x61];
const WINDOW_COLOR: [u8; 2] = [0x28, 0x62];

struct Astro {
    port: Port,
    screen: Resolution,
    keys: Keys,
    drawn: Option<Vec<Window>>,
}

/// Sources differ on whether an acknowledgement is bare or framed, so both are accepted.
fn await_acknowledgement(port: &mut Port) -> BenchResult<()> {
    let deadline = port.pacer.deadline(ms(3000));
    let frame = match port.byte(&deadline)? {
        ACKNOWLEDGE => return Ok(()),
        START => port.until(END, &deadline)?,
        other => return Err(garbled([other], "an acknowledgement")),
    };
    match frame.as_slice() {
        [ACKNOWLEDGE] => Ok(()),
        [ERROR, number @ ..] => Err(BenchError::new(
            ErrorKind::Refused,
            format!("answered error {}", number.escape_ascii()),
        )),
        other => Err(garbled(other, "an acknowledgement")),
    }
}

impl Astro {
    fn command(&mut self, code: [u8; 2], parameters: &[u32]) -> BenchResult<()> {
        let parameters = parameters
            .iter()
            .map(u32::to_string)
            .collect::<Vec<_>>()
            .join(",");
        self.port.ask(
            &[
                &[START, 0xFD],
                code.as_slice(),
                parameters.as_bytes(),
                &[END],
            ]
            .concat(),
        )?;
        await_acknowledgement(&mut self.port)?;
        self.port.pacer.wait(ms(self.keys.pause_ms.into()))
    }
}

impl Instrument for Astro {
    fn connect(&mut self) -> BenchResult<String> {
        self.drawn = None;
        self.port.open_in_step(|port| {
            port.ask(&[ENTER_TERMINAL_MODE])
                .and_then(|()| await_acknowledgement(port))
        })?;
        Ok("Astrodesign VG in terminal mode (it gives no identity)".to_owned())
    }

    fn set_up(&mut self) -> BenchResult<()> {
        /// One third-party rig waits this long. No manual says whether that is needed.
        const TIMING_SETTLES: Duration = ms(1000);
        let Some(program) = self.keys.timing_program else {
            return Ok(());
        };
        self.command(EXECUTE, &[program, 0])?;
        self.port.pacer.wait(TIMING_SETTLES)
    }

    /// Program 0 is what is on the screen. After a restart, the generator is out of terminal mode and does not answer.
    fn confirm(&mut self) -> BenchResult<()> {
        self.command(EXECUTE, &[0, 0])
    }
}

const ONLY_WINDOWS: &str =
    "it is sent only windows; store the pattern as a program, and name that under `programs`";

impl PatternSource for Astro {
    fn can_show(&self, pattern: Pattern) -> Result<(), String> {
        if self.keys.programs.contains_key(&pattern) || pattern.windows(self.screen).is_some() {
            return Ok(());
        }
        Err(ONLY_WINDOWS.to_owned())
    }

    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        let drawn = self.drawn.take();
        if let Some(&program) = self.keys.programs.get(&pattern) {
            return self.command(EXECUTE, &[program, 0]);
        }
        // Recolouring the same windows is one step from one level to the next, with no black in between.
        let windows = pattern.windows(self.screen);
        let windows = windows.ok_or_else(|| BenchError::new(ErrorKind::Refused, ONLY_WINDOWS))?;
        if drawn.as_ref() != Some(&windows) {
            self.command(CLEAR_ALL, &[])?;
            for window in &windows {
                self.command(
                    WINDOW,
                    &[window.left, window.top, window.right - 1, window.bottom - 1],
                )?;
            }
        }
        let [red, green, blue] = pattern.color().map(u32::from);
        self.command(WINDOW_COLOR, &[red, green, blue, 8])?;
        self.command(EXECUTE, &[0, 0])?;
        self.drawn = Some(windows);
        Ok(())
    }
}
