//! A graphics card as a desktop leaves it: with video levels, a night light and a dimmed backlight.

use crate::link::host::Canvas;
use crate::sim::host::Host;
use crate::sim::{Fault, SERIAL_NUMBER, Simulator};
use crate::system::video::{Control, Sink, VideoMode, VideoOutput};
use std::io::{self, ErrorKind};

const RANGE: Control = Control::Property("Broadcast RGB");
const TABLE: Control = Control::Property("GAMMA_LUT");
const ETIMEDOUT: i32 = 110;

struct Card {
    simulator: Simulator,
    /// The kernel takes a built-in panel to be there always.
    is_built_in: bool,
    controls: Vec<(Control, String)>,
    frame: Vec<u8>,
    symbol_errors: u16,
}

pub fn open_video_card(simulator: &Simulator, connector: &str) -> io::Result<Box<dyn VideoOutput>> {
    if simulator.world().0.has(Fault::DesktopRunning) {
        return Err(ErrorKind::ResourceBusy.into());
    }
    let controls = [
        (RANGE, "Limited 16:235"),
        (TABLE, "87"),
        (Control::Property("max bpc"), "12"),
        (Control::Backlight, "40"),
    ];
    Ok(Box::new(Card {
        simulator: simulator.clone(),
        is_built_in: connector.starts_with("eDP") || connector.starts_with("LVDS"),
        controls: controls
            .map(|(control, value)| (control, value.to_owned()))
            .into(),
        frame: Vec::new(),
        // Training leaves some.
        symbol_errors: 300,
    }))
}

impl Card {
    fn has(&self, fault: Fault) -> bool {
        self.simulator.world().0.has(fault)
    }

    fn answers(&self) -> bool {
        let (world, now) = self.simulator.world();
        world.answers_video_output(now)
    }

    fn is(&self, control: Control, value: &str) -> bool {
        self.controls.contains(&(control, value.to_owned()))
    }

    /// Gives the level that the panel gets for each level of a colour. Darker levels stand for a dimmed backlight.
    fn levels(&self, is_blue: bool) -> [u8; 256] {
        std::array::from_fn(|mut level| {
            if is_blue && !self.is(TABLE, "0") {
                level /= 2;
            }
            if !self.is(Control::Backlight, "100") {
                level = level * 2 / 3;
            }
            if !self.is(RANGE, "Full") {
                level = 16 + level * 219 / 255;
            }
            level as u8
        })
    }

    fn scan_out(&self) -> io::Result<()> {
        let mut host = Host(self.simulator.clone());
        let screen = host.geometry().map_err(io::Error::other)?;
        let [blue, other] = [true, false].map(|is_blue| self.levels(is_blue));
        let mut sent = vec![0; screen.stride * screen.height];
        let rows = self.frame.chunks(4 * screen.width);
        for (padded, row) in sent.chunks_mut(screen.stride).zip(rows) {
            padded[..row.len()].copy_from_slice(row);
        }
        if blue
            .iter()
            .enumerate()
            .any(|(level, &out)| level != usize::from(out))
        {
            for (index, level) in sent.iter_mut().enumerate() {
                *level = if index % 4 == 0 { &blue } else { &other }[usize::from(*level)];
            }
        }
        host.paint(&sent).map_err(io::Error::other)
    }
}

impl VideoOutput for Card {
    fn driver(&self) -> io::Result<String> {
        Ok(format!("{SERIAL_NUMBER} card"))
    }

    /// The kernel's copy of the EDID is of no use here, so a driver that took it would fail.
    fn probe(&mut self) -> io::Result<Option<Sink>> {
        if !self.is_built_in && !self.answers() {
            return Ok(None);
        }
        let screen = self.simulator.world().0.resolution;
        let scale = if self.has(Fault::ScaledMode) { 2 } else { 1 };
        let mode = VideoMode {
            width: screen.width.saturating_mul(scale),
            height: screen.height.saturating_mul(scale),
            hertz: 60,
            is_interlaced: false,
        };
        Ok(Some(Sink {
            preferred: Some(mode),
            edid: vec![0; 256],
        }))
    }

    fn present(&mut self, frame: &[u8]) -> io::Result<()> {
        self.frame = frame.to_vec();
        if self.has(Fault::LinkErrors) {
            self.symbol_errors = (self.symbol_errors + 5).min(0x7FFF);
        }
        self.scan_out()
    }

    fn still_presents(&mut self) -> io::Result<bool> {
        Ok(!self.frame.is_empty())
    }

    fn switch_off(&mut self) -> io::Result<()> {
        self.frame.clear();
        self.scan_out()
    }

    fn get(&mut self, control: Control) -> io::Result<Option<String>> {
        let found = self.controls.iter().find(|(each, _)| *each == control);
        Ok(found.map(|(_, value)| value.clone()))
    }

    fn set(&mut self, control: Control, value: &str) -> io::Result<()> {
        if control == Control::Backlight && self.has(Fault::BacklightLocked) {
            return Err(ErrorKind::PermissionDenied.into());
        }
        let found = self.controls.iter_mut().find(|(each, _)| *each == control);
        found.ok_or(ErrorKind::InvalidInput)?.1 = value.to_owned();
        self.scan_out()
    }

    fn open_ddc(&mut self) -> io::Result<bool> {
        Ok(true)
    }

    fn read_ddc(&mut self, address: u8, mut offset: u8, buffer: &mut [u8]) -> io::Result<()> {
        if address != 0x50 || !self.answers() {
            return Err(io::Error::from_raw_os_error(ETIMEDOUT));
        }
        let (mut world, _) = self.simulator.world();
        for byte in buffer {
            // A board's EDID has another maker and product, and a right checksum.
            let is_of_board = world.has(Fault::HiddenConverter);
            let change = match offset {
                10 if is_of_board => 1,
                11 if is_of_board => 255,
                _ => 0,
            };
            *byte = world.ddc_byte(&mut offset).wrapping_add(change);
        }
        Ok(())
    }

    /// This is an eDP 1.4 sink on two lanes, at the second rate of its table. A read clears its counts of errors.
    fn read_dpcd(&mut self, address: u32, buffer: &mut [u8]) -> io::Result<()> {
        if !self.answers() {
            return Err(io::Error::from_raw_os_error(ETIMEDOUT));
        }
        let mut registers = [0; 0x500];
        let mut put =
            |at: usize, bytes: &[u8]| registers[at..][..bytes.len()].copy_from_slice(bytes);
        // A bridge on a panel's socket declares its port, and a board on a monitor's socket does not.
        let is_bridge = self.is_built_in && self.has(Fault::HiddenConverter);
        put(0x000, &[0x14, 0x0A, 0x82, 0, 0, is_bridge.into()]);
        put(0x010, &[0xA4, 0x1F, 0xBC, 0x34]);
        put(0x100, &[0x00, 0x82]);
        put(0x115, &[1]);
        put(0x202, &[0x77, 0x00, 0x01]);
        put(0x210, &[0x00, 0x80]);
        put(0x212, &(0x8000 | self.symbol_errors).to_le_bytes());
        put(0x400, b"\x00\x12\x34SIMTCN\x10\x02\x07");
        if address == 0x210 {
            self.symbol_errors = 0;
        }
        let from = address as usize;
        let found = registers.get(from..from + buffer.len());
        buffer.copy_from_slice(found.ok_or(ErrorKind::InvalidInput)?);
        Ok(())
    }
}
