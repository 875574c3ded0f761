//! Reads TIFF, a strip or a tile at a time.

use super::canvas::{Canvas, Layout};
use super::coding::Coding;
use super::context::{Context, Format, NO_EFFECT, Page};
use super::refusal::{MOST_PAGES, Refusal};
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

/// These tags are read here or by the decoder.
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

/// A file from which only a limited number of bytes may be read.
struct LimitedFile<'a> {
    file: &'a mut BufReader<File>,
    left: usize,
}

impl Read for LimitedFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let left = self.left.checked_sub(count);
        self.left = left.ok_or_else(|| io::Error::other("its tags are too large"))?;
        Ok(count)
    }
}

impl Seek for LimitedFile<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

type Tiff<'a> = Decoder<LimitedFile<'a>>;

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
            return Err(Refusal::TooManyPages);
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

fn read_tags(tiff: &mut Tiff, context: &mut Context) -> Result<(), Refusal> {
    let present: Vec<Tag> = tiff
        .image_ifd()
        .directory()
        .iter()
        .map(|(tag, _)| tag)
        .collect();
    let tags = &mut context.tags;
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
    if present.contains(&Tag::IccProfile) {
        let profile = tiff.get_tag_u8_vec(Tag::IccProfile).unwrap_or_default();
        tags.state_coding("its ICC profile", Coding::of_profile(&profile));
    }
    for (tag, place) in [
        (TRANSFER_FUNCTION, "its TransferFunction tag"),
        (Tag::GrayResponseCurve, "its GrayResponseCurve tag"),
    ] {
        if present.contains(&tag) {
            tags.state_coding(place, None);
        }
    }
    if let Some(pointer) = tiff.find_tag(Tag::ExifDirectory)? {
        read_exif(tiff, pointer.into_ifd_pointer().ok(), context);
    }
    for tag in present.into_iter().filter(|tag| !USED.contains(tag)) {
        match tag {
            Tag::Unknown(number) => context.pass_over(format!("tag {number}"), NO_EFFECT),
            named => context.pass_over(format!("{named:?}"), NO_EFFECT),
        }
    }
    Ok(())
}

fn read_exif(tiff: &mut Tiff, pointer: Option<IfdPointer>, context: &mut Context) {
    let Some(directory) = pointer.and_then(|pointer| tiff.read_directory(pointer).ok()) else {
        context.tags.state_coding("its damaged Exif data", None);
        return;
    };
    let mut values = tiff.read_directory_tags(&directory);
    context.tags.add_exif_directory(|tag| {
        match values
            .find_tag(Tag::from_u16_exhaustive(tag.number()))
            .ok()??
        {
            Value::Rational(over, under) => Some(f64::from(over) / f64::from(under)),
            other => other.into_u32().ok().map(f64::from),
        }
    });
    context.pass_over("the other Exif tags", NO_EFFECT);
}

/// A strip or a tile, by its place among the page's pixels.
struct Chunk {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
}

impl Chunk {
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

pub fn decode(file: &mut BufReader<File>, context: &mut Context) -> Result<Canvas, Refusal> {
    let left = MOST_TAG_BYTES;
    let mut tiff = Decoder::new(LimitedFile { file, left })?;
    let pages = pages(&mut tiff)?;
    let page = context.choose(&pages)?;
    tiff.inner().left = MOST_TAG_BYTES;
    tiff.seek_to_image(page)?;
    check_for_hidden_pages(&mut tiff, pages.len())?;
    let layout = layout(&mut tiff)?;
    context.check_size(layout)?;
    read_tags(&mut tiff, context)?;
    tiff.inner().left = usize::MAX;

    let (chunk_width, chunk_height) = tiff.chunk_dimensions();
    let chunk_width = (chunk_width as usize).max(1);
    let chunk_height = (chunk_height as usize).clamp(1, layout.height);
    let chunk_bytes = chunk_width.saturating_mul(chunk_height * layout.bytes_per_pixel());
    context.check_memory(chunk_bytes)?;
    let mut canvas = context.canvas(Format::Tiff, layout, chunk_bytes)?;
    let mut index = 0;
    for top in (0..layout.height).step_by(chunk_height) {
        for left in (0..layout.width).step_by(chunk_width) {
            let chunk = Chunk {
                left,
                top,
                width: chunk_width.min(layout.width - left),
                height: chunk_height.min(layout.height - top),
            };
            match tiff.read_chunk(index)? {
                DecodingResult::U8(samples) => chunk.put(&samples, &mut canvas)?,
                DecodingResult::U16(samples) => chunk.put(&samples, &mut canvas)?,
                _ => return Err(Refusal::OtherPixels),
            }
            index += 1;
        }
    }
    Ok(canvas)
}
