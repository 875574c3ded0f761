//! Stand-ins for what the computer itself offers: an I2C bus, a framebuffer and a pattern program.

use crate::base::clock::ms;
use crate::link::host::{Canvas, Geometry, I2cBus, Launcher};
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::sim::picture::Picture;
use crate::sim::{Fault, SERIAL_NUMBER, Simulator};
use crate::spec::pattern::Pattern;
use std::io;
use std::time::Duration;

pub struct Host(pub Simulator);

impl I2cBus for Host {
    fn open(&mut self) -> BenchResult<String> {
        Ok(format!("{SERIAL_NUMBER} I2C adapter"))
    }

    /// Like the CH341's kernel drivers, it refuses long reads, and cannot tell a held data line from an answer.
    fn read_at(&mut self, address: u8, mut offset: u8, buffer: &mut [u8]) -> io::Result<()> {
        const ENXIO: i32 = 6;
        const EOPNOTSUPP: i32 = 95;
        self.0.clock.sleep(ms(3));
        let (mut world, now) = self.0.world();
        match buffer.len() {
            27.. => return Err(io::Error::from_raw_os_error(EOPNOTSUPP)),
            _ if world.has(Fault::DdcStuck) => buffer.fill(0),
            _ if world.ddc_answers(now, address) => {
                buffer.fill_with(|| world.ddc_byte(&mut offset))
            }
            _ => return Err(io::Error::from_raw_os_error(ENXIO)),
        }
        Ok(())
    }
}

impl Canvas for Host {
    /// Rows are padded, as graphics drivers pad them.
    fn geometry(&mut self) -> BenchResult<Geometry> {
        let screen = self.0.world().0.resolution;
        let width = usize::from(screen.width);
        let height = usize::from(screen.height);
        Ok(Geometry {
            width,
            height,
            bits: 32,
            stride: (4 * width).next_multiple_of(64),
        })
    }

    fn paint(&mut self, frame: &[u8]) -> BenchResult<()> {
        let Geometry {
            width,
            height,
            stride,
            ..
        } = self.geometry()?;
        let picture = Picture::of_pixels(width, height, |x, y| {
            match frame.get(y * stride + 4 * x..) {
                Some(&[blue, green, red, ..]) => [red, green, blue],
                _ => [0; 3],
            }
        });
        let (mut world, now) = self.0.world();
        world.show(now, picture);
        Ok(())
    }

    fn still_shows(&mut self, _: &[u8]) -> BenchResult<bool> {
        Ok(!self.0.world().0.has(Fault::DrawnOver))
    }
}

impl Launcher for Host {
    /// Runs nothing, and shows the pattern that an argument ends in.
    fn run(&mut self, words: &[String], _: Duration) -> BenchResult<()> {
        self.0.clock.sleep(ms(150));
        let is_of_pattern =
            |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "-:,".contains(c);
        let arguments = words.iter().skip(1);
        let images = arguments
            .clone()
            .filter_map(|word| word.get(word.find("image:")?..));
        let mut parts = images
            .chain(
                arguments
                    .clone()
                    .flat_map(|word| word.split(|c| !is_of_pattern(c))),
            )
            .chain(
                arguments
                    .flat_map(|word| word.split(|c: char| !c.is_ascii_lowercase() && c != '-')),
            );
        let pattern = parts.find_map(|part| part.parse::<Pattern>().ok());
        let pattern = pattern.ok_or_else(|| {
            BenchError::new(
                ErrorKind::Refused,
                "the simulated program was given no pattern's name",
            )
        })?;
        let (mut world, now) = self.0.world();
        world.show(now, Picture::of(pattern));
        Ok(())
    }
}
