//! Reads PNG, a row at a time unless it is interlaced.

use super::canvas::{Canvas, Layout};
use super::coding::Coding;
use super::context::{Context, Format, NO_EFFECT, Page};
use super::refusal::{MOST_PAGES, Refusal};
use png::{BitDepth, BlendOp, Decoder, Info, Limits, Transformations};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The decoder may hold this much of a row, a profile and the like.
const MOST_BESIDE_PIXELS: usize = 4 << 20;

type Kind = [u8; 4];

/// A list of the file's chunks. The decoder silently skips unknown and damaged ones, and meets some only after the
/// pixels.
#[derive(Default)]
struct Chunks {
    kinds: BTreeSet<Kind>,
    exif: Vec<u8>,
    has_more_after_end: bool,
}

impl Chunks {
    fn of(file: &mut BufReader<File>) -> Result<Self, Refusal> {
        const CHECKSUM: i64 = 4;
        const MOST_KINDS: usize = 256;
        let mut chunks = Self::default();
        file.seek_relative(SIGNATURE.len() as i64)?;
        let (mut length, mut kind) = ([0; 4], [0; 4]);
        while &kind != b"IEND" {
            // The decoder says better what is wrong with a file that is cut short.
            if file.read_exact(&mut length).is_err() || file.read_exact(&mut kind).is_err() {
                break;
            }
            if chunks.kinds.len() == MOST_KINDS {
                return Err(Refusal::damaged("its chunks are damaged"));
            }
            chunks.kinds.insert(kind);
            let mut left = u32::from_be_bytes(length) as usize;
            if &kind == b"eXIf" {
                chunks.exif.clear();
                let mut data = file.take(left.min(MOST_BESIDE_PIXELS) as u64);
                left -= data.read_to_end(&mut chunks.exif)?;
            }
            file.seek_relative(left as i64 + CHECKSUM)?;
        }
        chunks.has_more_after_end = !file.fill_buf()?.is_empty();
        let mut next = [0; SIGNATURE.len()];
        if file.read_exact(&mut next).is_ok() && next == SIGNATURE {
            return Err(Refusal::JoinedFiles);
        }
        file.rewind()?;
        Ok(chunks)
    }

    /// Records what the chunks state. The codings are added in the order of their priority.
    fn record(&self, info: &Info, context: &mut Context) {
        const FOR_PIXELS: [&Kind; 8] = [
            b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"acTL", b"fcTL", b"fdAT",
        ];
        let mut others = self.kinds.clone();
        let tags = &mut context.tags;
        if others.remove(b"cICP") {
            tags.state_coding("its cICP chunk", coding_of_code_points(info));
        }
        if others.remove(b"iCCP") {
            let profile = info.icc_profile.as_deref();
            tags.state_coding("its ICC profile", profile.and_then(Coding::of_profile));
        }
        if others.remove(b"sRGB") {
            tags.state_coding("its sRGB chunk", info.srgb.map(|_| Coding::Srgb));
        }
        if others.remove(b"gAMA") {
            let gamma = info.gama_chunk.map(|power| power.into_value().recip());
            tags.state_coding("its gAMA chunk", gamma.and_then(Coding::of_gamma));
        }
        if others.remove(b"eXIf") {
            tags.add_exif(&self.exif);
            context.pass_over("the other Exif tags", NO_EFFECT);
        }
        for kind in others.iter().filter(|kind| !FOR_PIXELS.contains(kind)) {
            let why = match kind {
                b"tEXt" | b"zTXt" | b"iTXt" => {
                    "text is not read; if an editor put an orientation there, give --orientation"
                }
                _ => NO_EFFECT,
            };
            context.pass_over(format!("chunk {}", kind.escape_ascii()), why);
        }
        if self.has_more_after_end {
            context.pass_over("the bytes after its end", NO_EFFECT);
        }
    }
}

/// Reads a cICP chunk, whose numbers are those of ITU-T H.273.
fn coding_of_code_points(info: &Info) -> Option<Coding> {
    let points = info.coding_independent_code_points?;
    match (points.transfer_function, points.is_video_full_range_image) {
        (8, true) => Some(Coding::Linear),
        (13, true) => Some(Coding::Srgb),
        _ => None,
    }
}

/// Lists the frames. An animation may have a still image before its first frame.
fn pages(info: &Info) -> Result<Vec<Page>, Refusal> {
    let count = match info.animation_control {
        Some(animation) => {
            let still = usize::from(info.frame_control.is_none());
            (animation.num_frames as usize).saturating_add(still)
        }
        None => 1,
    };
    if count > MOST_PAGES {
        return Err(Refusal::TooManyPages);
    }
    Ok(vec![Page::Full; count])
}

fn put_row(canvas: &mut Canvas, y: usize, bytes: &[u8]) {
    if canvas.layout.is_8_bit {
        canvas.put(0, y, bytes);
    } else {
        let pairs = bytes.as_chunks().0.iter();
        let values: Vec<u16> = pairs.map(|&pair| u16::from_be_bytes(pair)).collect();
        canvas.put(0, y, &values);
    }
}

pub fn decode(file: &mut BufReader<File>, context: &mut Context) -> Result<Canvas, Refusal> {
    let chunks = Chunks::of(file)?;
    let limits = Limits {
        bytes: MOST_BESIDE_PIXELS,
    };
    let mut decoder = Decoder::new_with_limits(file, limits);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let mut reader = decoder.read_info()?;
    let (colour, depth) = reader.output_color_type();
    let size = reader.info().size();
    let layout = Layout {
        width: size.0 as usize,
        height: size.1 as usize,
        channels: colour.samples(),
        is_8_bit: depth != BitDepth::Sixteen,
    };
    context.check_size(layout)?;
    let page = context.choose(&pages(reader.info())?)?;
    chunks.record(reader.info(), context);
    for _ in 0..page {
        reader.next_frame_info()?;
    }
    if let Some(frame) = reader.info().frame_control {
        let has_alpha = layout.channels.is_multiple_of(2);
        let is_blended = page > 0 && has_alpha && frame.blend_op == BlendOp::Over;
        if is_blended || (frame.width, frame.height) != size {
            return Err(Refusal::PartialFrame(page + 1));
        }
    }
    let row_bytes = layout.width * layout.bytes_per_pixel();
    if reader.info().interlaced {
        let mut canvas = context.canvas(Format::Png, layout, row_bytes * layout.height)?;
        let mut bytes = vec![0; row_bytes * layout.height];
        reader.next_frame(&mut bytes)?;
        for (y, row) in bytes.chunks(row_bytes).enumerate() {
            put_row(&mut canvas, y, row);
        }
        return Ok(canvas);
    }
    let mut canvas = context.canvas(Format::Png, layout, 0)?;
    for y in 0..layout.height {
        let row = reader.next_row()?.ok_or(Refusal::MissingPixels)?;
        put_row(&mut canvas, y, row.data());
    }
    // This reads the last checksum.
    reader.next_row()?;
    Ok(canvas)
}
