//! TIFF, which is read a strip or a tile at a time.

use super::canvas::{Canvas, Layout};
use super::coding::Coding;
use super::reading::{Format, MOST_PAGES, NO_BEARING, Page, Reading};
use super::refusal::Refusal;
use super::tags::OrientationTag;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use tiff::decoder::ifd::Value;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::{IfdPointer, Tag};
use tiff::{ColorType, Directory};

/// The decoder makes 32 bytes of each value of a tag, and takes no limit until it has read the first page's.
const MOST_TAG_BYTES: usize = 2 << 20;
const TRANSFER_FUNCTION: Tag = Tag::Unknown(301);

/// These are read here or by the decoder.
const USED: [Tag; 26] = [
    Tag::NewSubfileType,
    Tag::SubfileType,
    Tag::ImageWidth,
    Tag::ImageLength,
    Tag::BitsPerSample,
    Tag::Compression,
    Tag::PhotometricInterpretation,
    Tag::Make,
    Tag::Model,
    Tag::StripOffsets,
    Tag::Orientation,
    Tag::SamplesPerPixel,
    Tag::RowsPerStrip,
    Tag::StripByteCounts,
    Tag::PlanarConfiguration,
    Tag::GrayResponseCurve,
    TRANSFER_FUNCTION,
    Tag::Predictor,
    Tag::TileWidth,
    Tag::TileLength,
    Tag::TileOffsets,
    Tag::TileByteCounts,
    Tag::ExtraSamples,
    Tag::SampleFormat,
    Tag::ExifDirectory,
    Tag::IccProfile,
];

/// A file that gives only so many more bytes.
struct Rationed<'a> {
    file: &'a mut BufReader<File>,
    left: usize,
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let left = self.left.checked_sub(count);
        self.left = left.ok_or_else(|| io::Error::other("its tags are too large"))?;
        Ok(count)
    }
}

impl Seek for Rationed<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

type Tiff<'a> = Decoder<Rationed<'a>>;

fn kind_of(tiff: &mut Tiff, directory: &Directory) -> Result<Page, Refusal> {
    /// These are bits of NewSubfileType.
    const REDUCED_OR_MASK: u32 = 0b101;
    /// This is a value of the older SubfileType.
    const REDUCED: u32 = 2;
    let mut tags = tiff.read_directory_tags(directory);
    let bits: u32 = tags.find_tag_unsigned(Tag::NewSubfileType)?.unwrap_or(0);
    if bits & REDUCED_OR_MASK != 0 || tags.find_tag_unsigned(Tag::SubfileType)? == Some(REDUCED) {
        return Ok(Page::Accessory);
    }
    Ok(Page::Full)
}

fn pages(tiff: &mut Tiff) -> Result<Vec<Page>, Refusal> {
    let mut pages = Vec::new();
    let mut next = tiff.ifd_pointer();
    while let Some(pointer) = next {
        if pages.len() == MOST_PAGES {
            return Err(Refusal::TooManyPages(MOST_PAGES));
        }
        tiff.inner().left = MOST_TAG_BYTES;
        let directory = tiff.read_directory(pointer)?;
        pages.push(kind_of(tiff, &directory)?);
        next = directory.next();
    }
    Ok(pages)
}

/// A page may have further images under it, and ImageJ may store a whole stack behind its first page.
fn check_for_hidden_pages(tiff: &mut Tiff, listed: usize) -> Result<(), Refusal> {
    let description = tiff
        .get_tag_ascii_string(Tag::ImageDescription)
        .unwrap_or_default();
    let stacked = description
        .lines()
        .find_map(|line| line.strip_prefix("images=")?.parse().ok());
    if let Some(count) = stacked
        && count > listed
    {
        return Err(Refusal::PagesBeyondChoice(count));
    }
    let Some(pointers) = tiff.find_tag(Tag::SubIfd)? else {
        return Ok(());
    };
    let pointers = pointers.into_ifd_vec()?;
    for &pointer in &pointers {
        let directory = tiff.read_directory(pointer)?;
        if kind_of(tiff, &directory)? == Page::Full {
            return Err(Refusal::PagesBeyondChoice(listed + pointers.len()));
        }
    }
    Ok(())
}

fn layout(tiff: &mut Tiff) -> Result<Layout, Refusal> {
    const IN_PLANES: u16 = 2;
    let (width, height) = tiff.dimensions()?;
    let (channels, bits) = match tiff.colortype()? {
        ColorType::Gray(bits @ (8 | 16)) => (1, bits),
        ColorType::RGB(bits @ (8 | 16)) => (3, bits),
        ColorType::RGBA(bits @ (8 | 16)) => (4, bits),
        _ => return Err(Refusal::OtherPixels),
    };
    if channels > 1 && tiff.find_tag_unsigned(Tag::PlanarConfiguration)? == Some(IN_PLANES) {
        return Err(Refusal::Planar);
    }
    Ok(Layout {
        width: width as usize,
        height: height as usize,
        channels,
        is_8_bit: bits == 8,
    })
}

fn read_tags(tiff: &mut Tiff, reading: &mut Reading) -> Result<(), Refusal> {
    let own: Vec<Tag> = tiff
        .image_ifd()
        .directory()
        .iter()
        .map(|(tag, _)| tag)
        .collect();
    let tags = &mut reading.tags;
    tags.orientation = match tiff.find_tag_unsigned(Tag::Orientation) {
        Ok(Some(value)) => OrientationTag::Value(value),
        Ok(None) => OrientationTag::Absent,
        Err(_) => OrientationTag::Unreadable,
    };
    for tag in [Tag::Make, Tag::Model] {
        match tiff.find_tag(tag) {
            Ok(Some(Value::Ascii(name))) => tags.add_camera(name.as_bytes()),
            Ok(_) => {}
            // The decoder refuses a name that is not UTF-8, but it is still a name.
            Err(_) => tags.names_camera = true,
        }
    }
    if own.contains(&Tag::IccProfile) {
        let profile = tiff.get_tag_u8_vec(Tag::IccProfile).unwrap_or_default();
        tags.state_coding("its ICC profile", Coding::of_profile(&profile));
    }
    for (tag, place) in [
        (TRANSFER_FUNCTION, "its TransferFunction tag"),
        (Tag::GrayResponseCurve, "its GrayResponseCurve tag"),
    ] {
        if own.contains(&tag) {
            tags.state_coding(place, None);
        }
    }
    if let Some(pointer) = tiff.find_tag(Tag::ExifDirectory)? {
        read_exif(tiff, pointer.into_ifd_pointer().ok(), reading);
    }
    for tag in own.into_iter().filter(|tag| !USED.contains(tag)) {
        match tag {
            Tag::Unknown(number) => reading.pass_over(format!("tag {number}"), NO_BEARING),
            named => reading.pass_over(format!("{named:?}"), NO_BEARING),
        }
    }
    Ok(())
}

fn read_exif(tiff: &mut Tiff, pointer: Option<IfdPointer>, reading: &mut Reading) {
    let Some(directory) = pointer.and_then(|pointer| tiff.read_directory(pointer).ok()) else {
        reading.tags.state_coding("its damaged Exif data", None);
        return;
    };
    let mut values = tiff.read_directory_tags(&directory);
    reading.tags.add_exif_directory(|tag| {
        match values
            .find_tag(Tag::from_u16_exhaustive(tag.number()))
            .ok()??
        {
            Value::Rational(over, under) => Some(f64::from(over) / f64::from(under)),
            other => other.into_u32().ok().map(f64::from),
        }
    });
    reading.pass_over("the other Exif tags", NO_BEARING);
}

/// A strip or a tile, by its place among the page's pixels.
struct Piece {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
}

impl Piece {
    fn put<T: Copy + Into<u16>>(&self, samples: &[T], canvas: &mut Canvas) -> Result<(), Refusal> {
        let row_length = self.width * canvas.layout.channels;
        if samples.len() != row_length * self.height {
            return Err(Refusal::MissingPixels);
        }
        for (row, samples) in samples.chunks(row_length).enumerate() {
            canvas.put(self.left, self.top + row, samples);
        }
        Ok(())
    }
}

pub fn decode(file: &mut BufReader<File>, reading: &mut Reading) -> Result<Canvas, Refusal> {
    let left = MOST_TAG_BYTES;
    let mut tiff = Decoder::new(Rationed { file, left })?;
    let pages = pages(&mut tiff)?;
    let page = reading.choose(&pages)?;
    tiff.inner().left = MOST_TAG_BYTES;
    tiff.seek_to_image(page)?;
    check_for_hidden_pages(&mut tiff, pages.len())?;
    let layout = layout(&mut tiff)?;
    reading.check_size(layout)?;
    read_tags(&mut tiff, reading)?;
    tiff.inner().left = usize::MAX;

    let (piece_width, piece_height) = tiff.chunk_dimensions();
    let piece_width = (piece_width as usize).max(1);
    let piece_height = (piece_height as usize).clamp(1, layout.height);
    let piece_bytes = piece_width.saturating_mul(piece_height * layout.bytes_a_pixel());
    reading.check_memory(piece_bytes)?;
    let mut canvas = reading.canvas(Format::Tiff, layout, piece_bytes)?;
    let mut index = 0;
    for top in (0..layout.height).step_by(piece_height) {
        for left in (0..layout.width).step_by(piece_width) {
            let piece = Piece {
                left,
                top,
                width: piece_width.min(layout.width - left),
                height: piece_height.min(layout.height - top),
            };
            match tiff.read_chunk(index)? {
                DecodingResult::U8(samples) => piece.put(&samples, &mut canvas)?,
                DecodingResult::U16(samples) => piece.put(&samples, &mut canvas)?,
                _ => return Err(Refusal::OtherPixels),
            }
            index += 1;
        }
    }
    Ok(canvas)
}
