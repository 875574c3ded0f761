//! A graphics card's device file, and the properties of its parts.

use drm::control::property::{self, ValueType};
use drm::control::{Device as ControlDevice, ResourceHandle, connector, crtc};
use drm::{ClientCapability, Device};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

pub struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl Device for Card {}
impl ControlDevice for Card {}

pub struct Property {
    pub info: property::Info,
    pub value: u64,
}

impl Property {
    fn choices(&self) -> Vec<(String, u64)> {
        let ValueType::Enum(choices) = self.info.value_type() else {
            return Vec::new();
        };
        let named = |choice: &property::EnumValue| {
            (choice.name().to_string_lossy().into_owned(), choice.value())
        };
        choices.values().1.iter().map(named).collect()
    }

    pub fn text(&self) -> String {
        let mut choices = self.choices().into_iter();
        match choices.find(|&(_, value)| value == self.value) {
            Some((name, _)) => name,
            None => self.value.to_string(),
        }
    }

    pub fn parse(&self, text: &str) -> io::Result<u64> {
        let mut choices = self.choices().into_iter();
        match choices.find(|(name, _)| name == text) {
            Some((_, value)) => Ok(value),
            None => text.parse().map_err(|_| ErrorKind::InvalidInput.into()),
        }
    }
}

impl Card {
    /// Only one program at a time is a card's master. The error is `ResourceBusy` if another is.
    pub fn open_as_master(device: &Path) -> io::Result<Self> {
        let card = Self(File::options().read(true).write(true).open(device)?);
        if card.resource_handles().is_err() {
            let why = "it is not a graphics card with outputs; name a /dev/dri/card file";
            return Err(io::Error::new(ErrorKind::InvalidInput, why));
        }
        card.acquire_master_lock()
            .map_err(|_| ErrorKind::ResourceBusy)?;
        card.set_client_capability(ClientCapability::UniversalPlanes, true)?;
        Ok(card)
    }

    pub fn connectors(&self) -> io::Result<Vec<connector::Info>> {
        let resources = self.resource_handles()?;
        let handles = resources.connectors().iter();
        handles
            .map(|&handle| self.get_connector(handle, false))
            .collect()
    }

    pub fn crtc_of(&self, connector: &connector::Info) -> Option<crtc::Handle> {
        self.get_encoder(connector.current_encoder()?).ok()?.crtc()
    }

    /// Gives the CRTC that drives the connector now, or else one that drives nothing. No other screen loses its own.
    pub fn crtc_for(&self, connector: &connector::Info) -> io::Result<crtc::Handle> {
        if let Some(crtc) = self.crtc_of(connector) {
            return Ok(crtc);
        }
        let resources = self.resource_handles()?;
        for &encoder in connector.encoders() {
            for crtc in resources.filter_crtcs(self.get_encoder(encoder)?.possible_crtcs()) {
                if self.get_crtc(crtc)?.mode().is_none() {
                    return Ok(crtc);
                }
            }
        }
        Err(io::Error::other(
            "the card can drive no more screens; unplug another",
        ))
    }

    pub fn property(&self, of: impl ResourceHandle, name: &str) -> io::Result<Option<Property>> {
        for (&handle, &value) in &self.get_properties(of)? {
            let info = self.get_property(handle)?;
            if info.name().to_bytes() == name.as_bytes() {
                return Ok(Some(Property { info, value }));
            }
        }
        Ok(None)
    }
}
