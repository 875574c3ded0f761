//! Frames on one CRTC, and what it showed before.

use super::card::Card;
use drm::buffer::{Buffer, DrmFourcc};
use drm::control::dumbbuffer::DumbBuffer;
use drm::control::{Device, Mode, connector, crtc, framebuffer};
use std::io;

struct Frame {
    memory: DumbBuffer,
    handle: framebuffer::Handle,
}

impl Frame {
    fn new(card: &Card, mode: Mode, pixels: &[u8]) -> io::Result<Self> {
        let (width, height) = mode.size();
        let size = (width.into(), height.into());
        let mut memory = card.create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
        let pitch = memory.pitch() as usize;
        let filled = card.map_dumb_buffer(&mut memory).map(|mut mapping| {
            let rows = pixels.chunks(4 * usize::from(width));
            for (padded, row) in mapping.chunks_mut(pitch).zip(rows) {
                padded[..row.len()].copy_from_slice(row);
            }
        });
        match filled.and_then(|()| card.add_framebuffer(&memory, 24, 32)) {
            Ok(handle) => Ok(Self { memory, handle }),
            Err(error) => {
                card.destroy_dumb_buffer(memory).ok();
                Err(error)
            }
        }
    }

    /// Whatever this fails to free is freed when the device is closed.
    fn free(self, card: &Card) {
        card.destroy_framebuffer(self.handle).ok();
        card.destroy_dumb_buffer(self.memory).ok();
    }
}

pub struct Scanout {
    pub crtc: crtc::Handle,
    before: crtc::Info,
    connectors_before: Vec<connector::Handle>,
    shown: Option<(Frame, Mode)>,
}

impl Scanout {
    /// Chooses a CRTC, and changes nothing yet.
    pub fn new(card: &Card, connector: connector::Handle) -> io::Result<Self> {
        let crtc = card.crtc_for(&card.get_connector(connector, false)?)?;
        let mut connectors = card.connectors()?;
        connectors.retain(|each| card.crtc_of(each) == Some(crtc));
        Ok(Self {
            crtc,
            before: card.get_crtc(crtc)?,
            connectors_before: connectors.iter().map(connector::Info::handle).collect(),
            shown: None,
        })
    }

    /// Each frame has a new buffer, so that none is seen half drawn. Unlike a page flip, this call trains a lost link again.
    pub fn present(
        &mut self,
        card: &Card,
        connector: connector::Handle,
        mode: Mode,
        pixels: &[u8],
    ) -> io::Result<()> {
        let frame = Frame::new(card, mode, pixels)?;
        let handle = frame.handle;
        if let Err(error) = card.set_crtc(self.crtc, Some(handle), (0, 0), &[connector], Some(mode))
        {
            frame.free(card);
            return Err(error);
        }
        if let Some((last, _)) = self.shown.replace((frame, mode)) {
            last.free(card);
        }
        self.clear_planes(card, handle)
    }

    /// A desktop may have left its pointer or a video over the picture, or the picture turned.
    fn clear_planes(&self, card: &Card, own: framebuffer::Handle) -> io::Result<()> {
        const ROTATE_0: u64 = 1;
        for handle in card.plane_handles()? {
            let plane = card.get_plane(handle)?;
            if plane.crtc() != Some(self.crtc) {
                continue;
            }
            if plane.framebuffer() != Some(own) {
                card.set_plane(handle, self.crtc, None, 0, (0, 0, 0, 0), (0, 0, 0, 0))?;
            } else if let Some(rotation) = card.property(handle, "rotation")?
                && rotation.value != ROTATE_0
            {
                card.set_property(handle, rotation.info.handle(), ROTATE_0)?;
            }
        }
        Ok(())
    }

    pub fn still_presents(&self, card: &Card) -> io::Result<bool> {
        let Some((frame, mode)) = &self.shown else {
            return Ok(false);
        };
        let now = card.get_crtc(self.crtc)?;
        let size = now.mode().map(|mode| mode.size());
        Ok(now.framebuffer() == Some(frame.handle) && size == Some(mode.size()))
    }

    pub fn switch_off(&self, card: &Card) -> io::Result<()> {
        card.set_crtc(self.crtc, None, (0, 0), &[], None)
    }

    /// The kernel brings its console back by itself, but only if no other program has the device open.
    pub fn give_back(&self, card: &Card) -> io::Result<()> {
        let before = &self.before;
        if self.shown.is_none() || before.mode().is_none() {
            return Ok(());
        }
        card.set_crtc(
            self.crtc,
            before.framebuffer(),
            before.position(),
            &self.connectors_before,
            before.mode(),
        )
    }
}
