//! Reads JPEG, whose decoder needs the whole picture in memory. A file may hold several pictures.

use super::canvas::{Canvas, FINE_STEPS, JPEG_TOP, Layout};
use super::coding::Coding;
use super::context::{Context, Format, NO_EFFECT, Page};
use super::refusal::{MOST_PAGES, Refusal};
use memchr::{memchr_iter, memmem};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::ops::Range;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{colorspace::ColorSpace, options::DecoderOptions};

const OPENING: &[u8] = b"\xff\xd8\xff";
const END: u8 = 0xD9;
const SCAN: u8 = 0xDA;
const FIRST_FRAME: u8 = 0xC0;
const PROGRESSIVE_FRAME: u8 = 0xC2;
const FIRST_APPLICATION: u8 = 0xE0;

/// What a picture's segments say before it is decoded.
#[derive(Default)]
struct Picture {
    bytes: Range<usize>,
    width: usize,
    height: usize,
    /// Each component's sampling factors, across and down.
    sampling: Vec<[usize; 2]>,
    /// With several scans, the decoder must hold every coefficient until the last one.
    has_several_scans: bool,
    /// The size of the application segments, which the decoder copies.
    note_bytes: usize,
    /// The numbers of the application segments that no reader uses.
    unused: BTreeSet<u8>,
    exif: Option<Range<usize>>,
    has_profile: bool,
}

/// Gives the place after the next marker, and its code. Stuffing, filling and restarts are skipped.
fn next_marker(file: &[u8], from: usize) -> Option<(usize, u8)> {
    let rest = file.get(from..)?;
    memchr_iter(0xFF, rest).find_map(|at| match *rest.get(at + 1)? {
        0x00 | 0x01 | 0xFF | 0xD0..=0xD7 => None,
        code => Some((from + at + 2, code)),
    })
}

impl Picture {
    /// Walks the segments from `start` to the picture's end, or as far as they make sense.
    fn at(file: &[u8], start: usize) -> Self {
        let mut picture = Self::default();
        let mut place = start + 2;
        while let Some((after, code)) = next_marker(file, place) {
            place = after;
            let Some(&length) = file[after..].first_chunk() else {
                break;
            };
            let body = after + 2..after + usize::from(u16::from_be_bytes(length));
            if code == END || code < FIRST_FRAME || file.get(body.clone()).is_none() {
                break;
            }
            place = body.end;
            picture.add_segment(code, file, body);
        }
        picture.bytes = start..place;
        picture
    }

    fn add_segment(&mut self, code: u8, file: &[u8], body: Range<usize>) {
        let bytes = &file[body.clone()];
        match (code, bytes) {
            (FIRST_FRAME..=PROGRESSIVE_FRAME, [_, _, _, _, _, _, components @ ..]) => {
                self.height = u16::from_be_bytes([bytes[1], bytes[2]]).into();
                self.width = u16::from_be_bytes([bytes[3], bytes[4]]).into();
                let factors = |&[_, both, _]: &[u8; 3]| [both >> 4, both & 15].map(usize::from);
                self.sampling = components.as_chunks().0.iter().map(factors).collect();
                self.has_several_scans |= code == PROGRESSIVE_FRAME;
            }
            (SCAN, [components, ..]) => {
                self.has_several_scans |= usize::from(*components) != self.sampling.len();
            }
            (FIRST_APPLICATION..=0xEF, _) => {
                self.note_bytes += bytes.len();
                if bytes.starts_with(b"Exif\0\0") {
                    self.exif.get_or_insert(body);
                } else if bytes.starts_with(b"ICC_PROFILE\0") {
                    self.has_profile = true;
                } else if !bytes.starts_with(b"JFIF\0") && !bytes.starts_with(b"Adobe") {
                    self.unused.insert(code - FIRST_APPLICATION);
                }
            }
            _ => {}
        }
    }

    fn coefficient_bytes(&self) -> usize {
        if !self.has_several_scans {
            return 0;
        }
        let blocks = self.sampling.iter().map(|[across, down]| across * down);
        let densest = blocks.clone().max().unwrap_or(0).max(1);
        size_of::<i16>() * self.width * self.height * blocks.sum::<usize>() / densest
    }

    /// Phones add previews, and maps of depth or gain, which are smaller than the picture or have no colour.
    fn beside(&self, first: &Self) -> Page {
        let is_smaller = self.width * self.height < first.width * first.height;
        if is_smaller || self.sampling.len() < first.sampling.len() {
            Page::Accessory
        } else {
            Page::Full
        }
    }
}

fn pictures(file: &[u8]) -> Result<Vec<Picture>, Refusal> {
    let mut pictures = vec![Picture::at(file, 0)];
    let mut place = pictures[0].bytes.end;
    while let Some(offset) = memmem::find(&file[place..], OPENING) {
        let picture = Picture::at(file, place + offset);
        place = picture.bytes.end;
        if picture.width > 0 {
            pictures.push(picture);
        }
        if pictures.len() > MOST_PAGES {
            return Err(Refusal::TooManyPages);
        }
    }
    Ok(pictures)
}

/// Gives red, green and blue up to `JPEG_TOP`, by JFIF's formulas.
fn fine_colour([luma, blue, red]: [u8; 3]) -> [u16; 3] {
    let luma = f32::from(luma);
    let blue = f32::from(blue) - 128.0;
    let red = f32::from(red) - 128.0;
    let fine = |value: f32| {
        // A black border stays 0, or its rows that have no trace of colour would look lost.
        if value < 0.5 {
            return 0;
        }
        ((f32::from(FINE_STEPS) * value + 0.5) as u16).min(JPEG_TOP)
    };
    [
        fine(luma + 1.402 * red),
        fine(luma - 0.344_136 * blue - 0.714_136 * red),
        fine(luma + 1.772 * blue),
    ]
}

pub fn decode(file: &mut BufReader<File>, context: &mut Context) -> Result<Canvas, Refusal> {
    let length = file.get_ref().metadata()?.len();
    context.check_memory(length.try_into().unwrap_or(usize::MAX))?;
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes)?;
    let pictures = pictures(&bytes)?;
    let pages: Vec<Page> = pictures
        .iter()
        .map(|picture| picture.beside(&pictures[0]))
        .collect();
    let picture = &pictures[context.choose(&pages)?];
    let held = bytes.len() + 3 * picture.note_bytes;
    context.check_memory(held)?;

    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let source = Cursor::new(&bytes[picture.bytes.start..]);
    let mut decoder = JpegDecoder::new_with_options(source, options);
    decoder.decode_headers()?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let layout = Layout {
        width,
        height,
        channels: 3,
        is_8_bit: true,
    };
    context.check_size(layout)?;
    if picture.has_profile {
        let profile = decoder.icc_profile().unwrap_or_default();
        let coding = Coding::of_profile(&profile);
        context.tags.state_coding("its ICC profile", coding);
    }
    if let Some(exif) = &picture.exif {
        context.tags.add_exif(&bytes[exif.clone()]);
        context.pass_over("the other Exif tags", NO_EFFECT);
    }
    for number in &picture.unused {
        context.pass_over(format!("segment APP{number}"), NO_EFFECT);
    }
    let in_pictures: usize = pictures.iter().map(|each| each.bytes.len()).sum();
    if in_pictures < bytes.len() {
        context.pass_over("the bytes after its end", NO_EFFECT);
    }

    let row_bytes = width * layout.bytes_per_pixel();
    let held = held + row_bytes * height;
    context.check_memory(held + picture.coefficient_bytes().max(layout.frame_bytes()))?;
    let has_chroma =
        picture.sampling.len() == 3 && decoder.input_colorspace() == Some(ColorSpace::YCbCr);
    if has_chroma {
        decoder.set_options(options.jpeg_set_out_colorspace(ColorSpace::YCbCr));
    }
    let samples = decoder.decode()?;
    if samples.len() != row_bytes * height {
        return Err(Refusal::MissingPixels);
    }
    let mut canvas = context.canvas(Format::Jpeg, layout, held)?;
    let mut fine = vec![[0; 3]; width];
    for (y, row) in samples.chunks(row_bytes).enumerate() {
        for (colour, &pixel) in fine.iter_mut().zip(row.as_chunks().0) {
            *colour = if has_chroma {
                fine_colour(pixel)
            } else {
                pixel.map(|value| FINE_STEPS * u16::from(value))
            };
        }
        canvas.put(0, y, fine.as_flattened());
    }
    Ok(canvas)
}
