//! Patterns on a Linux framebuffer, for a computer that drives the panel itself.

use super::kit::{self, Connection, Driver, Link, RoleKind, Roles, Settings, Twin, Wiring};
use crate::base::units::Resolution;
use crate::bench::roles::{Instrument, PatternSource};
use crate::link::host::{Canvas, Geometry};
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::pattern::Pattern;
use serde::Deserialize;

pub const DRIVER: Driver = Driver {
    name: "framebuffer",
    roles: &[RoleKind::Patterns],
    link: Link::Device,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    swap_red_blue: bool,
}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Framebuffer {
            canvas: connection.canvas(),
            screen: connection.screen,
            swap_red_blue: self.swap_red_blue,
            frame: Vec::new(),
        };
        roles.add(connection.name, driver).patterns();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        None
    }
}

struct Framebuffer {
    canvas: Box<dyn Canvas>,
    screen: Resolution,
    /// Pixels are taken to be XRGB, as nearly all are. Linux does not publish the order outside an ioctl.
    swap_red_blue: bool,
    /// The frame that was painted last.
    frame: Vec<u8>,
}

impl Framebuffer {
    /// Refuses a scaled picture, or one of five bits a colour, because it would make the measurements wrong.
    fn geometry(&mut self) -> BenchResult<Geometry> {
        let found = self.canvas.geometry()?;
        let width = usize::from(self.screen.width);
        let height = usize::from(self.screen.height);
        if found.width == width
            && found.height >= height
            && matches!(found.bits, 24 | 32)
            && found.stride * 8 >= width * found.bits
        {
            return Ok(found);
        }
        let detail = format!(
            "is {}x{} at {} bits; set it to {width}x{height} at 24 or 32",
            found.width, found.height, found.bits
        );
        Err(BenchError::new(ErrorKind::WrongInstrument, detail))
    }
}

impl Instrument for Framebuffer {
    fn connect(&mut self) -> BenchResult<String> {
        self.frame.clear();
        let found = self.geometry()?;
        let size = format!("{}x{}", found.width, found.height);
        Ok(format!("Linux framebuffer, {size} at {} bits", found.bits))
    }

    fn confirm(&mut self) -> BenchResult<()> {
        self.geometry()?;
        if self.frame.is_empty() || self.canvas.still_shows(&self.frame)? {
            return Ok(());
        }
        let detail =
            "something else draws on it; unbind the text console from it, and run no desktop there";
        Err(BenchError::new(ErrorKind::Busy, detail))
    }
}

impl PatternSource for Framebuffer {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        let Geometry { bits, stride, .. } = self.geometry()?;
        let pixels = pattern
            .pixels(self.screen)
            .map_err(|error| BenchError::new(ErrorKind::Refused, error.to_string()))?;
        let frame = pixels.frame(stride, |[red, green, blue], bytes| {
            let pixel = if self.swap_red_blue {
                [red, green, blue, 255]
            } else {
                [blue, green, red, 255]
            };
            bytes.extend_from_slice(&pixel[..bits / 8]);
        });
        self.canvas.paint(&frame)?;
        self.frame = frame;
        Ok(())
    }
}
