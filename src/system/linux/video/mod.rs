//! A video output through DRM/KMS.

mod card;
mod folder;
mod scanout;

use super::i2c::I2cAdapter;
use crate::system::video::{Control, Sink, VideoMode, VideoOutput};
use card::{Card, Property};
use drm::control::connector::{self, Interface, State};
use drm::control::property::ValueType;
use drm::control::{Device, Mode, ModeFlags, ModeTypeFlags};
use folder::ConnectorFolder;

use scanout::Scanout;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

struct Output {
    card: Card,
    connector: connector::Handle,
    folder: ConnectorFolder,
    backlight: Option<PathBuf>,
    mode: Option<Mode>,
    scanout: Scanout,
    ddc: Option<I2cAdapter>,
    /// What to put back, with the earliest change first.
    changes: Vec<Change>,
}

enum Change {
    Property(&'static str, String),
    File(PathBuf, String),
}

/// Takes a connector, such as `eDP-1`, and changes nothing on it. The error is `ResourceBusy` if another program has the card.
pub fn open_video_output(device: &Path, name: &str) -> io::Result<Box<dyn VideoOutput>> {
    let card = Card::open_as_master(device)?;
    let all = card.connectors()?;
    let Some(connector) = all.iter().find(|each| each.to_string() == name) else {
        let names: Vec<String> = all.iter().map(ToString::to_string).collect();
        let why = format!(
            "it has no connector {name}; there are: {}",
            names.join(", ")
        );
        return Err(io::Error::new(ErrorKind::NotFound, why));
    };
    let device = device.canonicalize()?;
    let card_name = device.file_name().unwrap_or_default().to_string_lossy();
    let folder = ConnectorFolder(format!("/sys/class/drm/{card_name}-{name}").into());
    let is_built_in = matches!(
        connector.interface(),
        Interface::EmbeddedDisplayPort | Interface::LVDS | Interface::DSI | Interface::DPI
    );
    Ok(Box::new(Output {
        connector: connector.handle(),
        backlight: folder.backlight(Path::new("/sys/class/backlight"), is_built_in),
        folder,
        mode: None,
        scanout: Scanout::new(&card, connector.handle())?,
        ddc: None,
        changes: Vec::new(),
        card,
    }))
}

fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

fn read_number(path: &Path) -> io::Result<u64> {
    let text = fs::read_to_string(path).map_err(naming(path))?;
    text.trim().parse().map_err(io::Error::other)
}

impl Output {
    fn property(&self, name: &str) -> io::Result<Option<Property>> {
        match self.card.property(self.connector, name)? {
            None => self.card.property(self.scanout.crtc, name),
            found => Ok(found),
        }
    }

    /// Gives the property as it was before.
    fn write_property(&self, name: &str, text: &str) -> io::Result<Property> {
        let Self { card, .. } = self;
        if let Some(found) = card.property(self.connector, name)? {
            card.set_property(self.connector, found.info.handle(), found.parse(text)?)?;
            return Ok(found);
        }
        let crtc = self.scanout.crtc;
        let found = card.property(crtc, name)?.ok_or(ErrorKind::NotFound)?;
        card.set_property(crtc, found.info.handle(), found.parse(text)?)?;
        Ok(found)
    }

    fn write_file(&mut self, path: PathBuf, text: &str) -> io::Result<()> {
        let before = read_number(&path)?;
        fs::write(&path, text).map_err(naming(&path))?;
        self.changes.push(Change::File(path, before.to_string()));
        Ok(())
    }
}

impl VideoOutput for Output {
    fn driver(&self) -> io::Result<String> {
        let driver = drm::Device::get_driver(&self.card)?;
        Ok(driver.name().to_string_lossy().into_owned())
    }

    fn probe(&mut self) -> io::Result<Option<Sink>> {
        let connector = self.card.get_connector(self.connector, true)?;
        let mut modes = connector.modes().iter().copied();
        self.mode = modes.find(|mode| mode.mode_type().contains(ModeTypeFlags::PREFERRED));
        if connector.state() == State::Disconnected {
            return Ok(None);
        }
        let edid = match self.card.property(self.connector, "EDID")? {
            Some(blob) if blob.value != 0 => self.card.get_property_blob(blob.value)?,
            _ => Vec::new(),
        };
        let preferred = self.mode.map(|mode| VideoMode {
            width: mode.size().0,
            height: mode.size().1,
            hertz: mode.vrefresh(),
            is_interlaced: mode.flags().contains(ModeFlags::INTERLACE),
        });
        Ok(Some(Sink { preferred, edid }))
    }

    fn present(&mut self, frame: &[u8]) -> io::Result<()> {
        let mode = self.mode.ok_or(ErrorKind::NotConnected)?;
        self.scanout
            .present(&self.card, self.connector, mode, frame)
    }

    fn still_presents(&mut self) -> io::Result<bool> {
        self.scanout.still_presents(&self.card)
    }

    fn switch_off(&mut self) -> io::Result<()> {
        self.scanout.switch_off(&self.card)
    }

    fn get(&mut self, control: Control) -> io::Result<Option<String>> {
        let savings = self.folder.power_savings();
        let number = match (control, &self.backlight) {
            (Control::Property(name), _) => {
                return Ok(self.property(name)?.map(|found| found.text()));
            }
            (Control::Backlight, Some(folder)) => {
                let most = read_number(&folder.join("max_brightness"))?;
                read_number(&folder.join("brightness"))? * 100 / most.max(1)
            }
            (Control::PowerSavings, _) if savings.exists() => read_number(&savings)?,
            _ => return Ok(None),
        };
        Ok(Some(number.to_string()))
    }

    fn set(&mut self, control: Control, value: &str) -> io::Result<()> {
        match control {
            Control::Property(name) => {
                let before = self.write_property(name, value)?;
                // A table is freed once nothing uses it, so it cannot be put back. A desktop loads its own again.
                if *before.info.value_type() != ValueType::Blob {
                    self.changes.push(Change::Property(name, before.text()));
                }
                Ok(())
            }
            Control::Backlight => {
                let folder = self.backlight.clone().ok_or(ErrorKind::NotFound)?;
                let percent: u64 = value.parse().map_err(io::Error::other)?;
                let level = read_number(&folder.join("max_brightness"))? * percent / 100;
                self.write_file(folder.join("brightness"), &level.to_string())
            }
            Control::PowerSavings => self.write_file(self.folder.power_savings(), value),
        }
    }

    fn open_ddc(&mut self) -> io::Result<bool> {
        let Some(device) = self.folder.ddc_device() else {
            return Ok(false);
        };
        let bus = I2cAdapter::open(&device).map_err(naming(&device))?;
        self.ddc = Some(bus);
        Ok(true)
    }

    fn read_ddc(&mut self, address: u8, offset: u8, buffer: &mut [u8]) -> io::Result<()> {
        let bus = self.ddc.as_mut().ok_or(ErrorKind::NotConnected)?;
        bus.read_at(address, offset, buffer)
    }

    fn read_dpcd(&mut self, address: u32, buffer: &mut [u8]) -> io::Result<()> {
        let absent = || io::Error::new(ErrorKind::NotFound, "the connector has no AUX device");
        let device = self.folder.aux_device().ok_or_else(absent)?;
        let file = File::open(&device).map_err(naming(&device))?;
        file.read_exact_at(buffer, address.into())
    }
}

impl Drop for Output {
    /// Nobody is left to hear of a failure here.
    fn drop(&mut self) {
        for change in self.changes.iter().rev() {
            match change {
                Change::Property(name, text) => drop(self.write_property(name, text)),
                Change::File(path, text) => drop(fs::write(path, text)),
            }
        }
        self.scanout.give_back(&self.card).ok();
    }
}
