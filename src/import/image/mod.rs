//! Reads a PNG, TIFF or JPEG file as one upright and linear channel, with an account of how it was read.
//!
//! Each format's reader chooses a page, collects its `Tags`, and writes its pixels to a `Canvas`.

mod canvas;
mod coding;
mod context;
mod jpeg;
mod orientation;
mod png;
mod refusal;
mod tags;
mod tiff;

pub use canvas::{Channel, Scale, least_scale};
pub use coding::{Certainty, Coding};
pub use orientation::Orientation;

use super::account::Account;
use crate::analysis::image::{Colours, Frame};
use crate::base::error::InputError;
use context::Context;
use refusal::Refusal;
use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

/// What the user has said of a file, and what is needed from it.
#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub coding: Option<Coding>,
    pub orientation: Option<Orientation>,
    pub page: PageChoice,
    pub channel: Channel,
    /// The memory that the image may take, both while it is decoded and afterwards.
    pub most_bytes: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PageChoice {
    /// Pages count from 1.
    Given(usize),
    NotGiven,
    /// No option chooses this file's page.
    Unavailable,
}

pub struct Image {
    pub frame: Frame,
    pub scale: Scale,
    pub is_lossy: bool,
    pub coding: Certainty,
    /// How the pixels lay in the file. The frame itself is upright.
    pub orientation: Orientation,
    /// The lens's focal length, as on 35 mm film.
    pub focal_mm: Option<f64>,
    pub colours: Colours,
    pub account: Account,
}

pub fn read(path: &Path, request: Request) -> Result<Image, InputError> {
    let unreadable = |cause| InputError::unreadable(path, cause);
    let refused = |why: Refusal| InputError::in_file(path.display(), why);
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    let decode = match file.fill_buf().map_err(unreadable)? {
        [0x89, b'P', b'N', b'G', ..] => png::decode,
        [b'I', b'I', ..] | [b'M', b'M', ..] => tiff::decode,
        [0xFF, 0xD8, ..] => jpeg::decode,
        _ => return Err(refused(Refusal::OtherFormat)),
    };
    let mut context = Context::new(request, u16::MAX);
    let mut canvas = decode(&mut file, &mut context).map_err(refused)?;
    // Only the pixels show a shorter scale, and they were converted as they came.
    if let Some(top) = canvas.scale_to_redo_with() {
        drop(canvas);
        file.rewind().map_err(unreadable)?;
        context = Context::new(request, top);
        canvas = decode(&mut file, &mut context).map_err(refused)?;
    }
    context.finish(canvas).map_err(refused)
}

/// Writes an uncompressed TIFF.
pub fn write(path: &Path, frame: &Frame) -> Result<(), InputError> {
    use ::tiff::encoder::{TiffEncoder, colortype::Gray16};
    let (width, height) = (frame.width as u32, frame.height as u32);
    let write = || -> Result<(), Box<dyn Error>> {
        let mut encoder = TiffEncoder::new(File::create(path)?)?;
        Ok(encoder.write_image::<Gray16>(width, height, &frame.counts)?)
    };
    write().map_err(|cause| InputError::unwritable(path, cause))
}
