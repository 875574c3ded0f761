//! Small pictures of a panel, and files that hold them with any tags.

use jpeg_encoder::{ColorType, Encoder};

/// A tag's number and its value.
pub type Tag = (u16, u32);

pub const SUBFILE_TYPE: u16 = 254;
pub const MAKE: u16 = 271;
pub const MODEL: u16 = 272;
pub const ORIENTATION: u16 = 274;
pub const COLOUR_SPACE: u16 = 0xA001;
pub const FOCAL_LENGTH_ON_FILM: u16 = 0xA405;

pub fn srgb(light: f64) -> f64 {
    if light <= 0.003_130_8 {
        12.92 * light
    } else {
        1.055 * light.powf(1.0 / 2.4) - 0.055
    }
}

/// Each value is a share of the full scale.
#[derive(Clone)]
pub struct Rows(pub Vec<Vec<f64>>);

impl Rows {
    /// The panel has 338 x 190 pixels. `light` takes millimetres from its top left.
    pub fn of(light: impl Fn(f64, f64) -> f64) -> Self {
        let mm = |pixel: usize, first: usize| (pixel as f64 - first as f64 + 0.5) * 309.4 / 338.0;
        let value = |x: usize, y: usize| {
            if (24..362).contains(&x) && (16..206).contains(&y) {
                light(mm(x, 24), mm(y, 16))
            } else {
                0.0
            }
        };
        Self(
            (0..240)
                .map(|y| (0..400).map(|x| value(x, y)).collect())
                .collect(),
        )
    }

    /// The outer points lie 10 mm inside the edges, and have this ratio.
    pub fn fading(ratio: f64) -> Self {
        Self::of(|x, _| 0.8 * ratio.powf(-(x - 10.0) / 289.4))
    }

    pub fn coded(mut self, curve: impl Fn(f64) -> f64) -> Self {
        for value in self.0.iter_mut().flatten() {
            *value = curve(*value);
        }
        self
    }

    pub fn size(&self) -> (u32, u32) {
        (self.0[0].len() as u32, self.0.len() as u32)
    }

    pub fn bytes(&self) -> Vec<u8> {
        let byte = |value: &f64| (255.0 * value).round() as u8;
        self.0.iter().flatten().map(byte).collect()
    }

    pub fn words(&self) -> impl Iterator<Item = u16> {
        self.0
            .iter()
            .flatten()
            .map(|value| (65535.0 * value) as u16)
    }

    /// It has 8 bits, and these chunks before and after its pixels.
    pub fn png(&self, before: &[(&[u8; 4], &[u8])], after: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
        let mut file = Vec::new();
        let (width, height) = self.size();
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_compression(png::Compression::NoCompression);
        let mut writer = encoder.write_header().unwrap();
        for &(&kind, data) in before {
            writer
                .write_chunk(png::chunk::ChunkType(kind), data)
                .unwrap();
        }
        writer.write_image_data(&self.bytes()).unwrap();
        for &(&kind, data) in after {
            writer
                .write_chunk(png::chunk::ChunkType(kind), data)
                .unwrap();
        }
        writer.finish().unwrap();
        file
    }

    pub fn jpeg(&self, quality: u8, exif: Option<&[u8]>) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, quality);
        if let Some(exif) = exif {
            encoder.add_exif_metadata(exif).unwrap();
        }
        let (width, height) = self.size();
        encoder
            .encode(&self.bytes(), width as u16, height as u16, ColorType::Luma)
            .unwrap();
        file
    }
}

/// Adds a directory, and gives the place of its link to the next one.
fn add_directory(file: &mut Vec<u8>, link: usize, tags: &[Tag]) -> usize {
    const ASCII: u16 = 2;
    const SHORT: u16 = 3;
    const LONG: u16 = 4;
    let start = file.len() as u32;
    file[link..link + 4].copy_from_slice(&start.to_le_bytes());
    file.extend((tags.len() as u16).to_le_bytes());
    let mut tags = tags.to_vec();
    tags.sort();
    for (number, value) in tags {
        let (kind, count): (u16, u32) = match number {
            MAKE | MODEL => (ASCII, 4),
            254 | 256 | 257 | 273 | 278 | 279 | 330 | 0x8769 => (LONG, 1),
            _ => (SHORT, 1),
        };
        file.extend(number.to_le_bytes());
        file.extend(kind.to_le_bytes());
        file.extend(count.to_le_bytes());
        file.extend(value.to_le_bytes());
    }
    file.extend([0; 4]);
    file.len() - 4
}

const OPENING: &[u8] = b"II*\0\0\0\0\0";

/// `own` are the tags of the Exif directory, to which the first one points.
pub fn exif(first: &[Tag], own: &[Tag]) -> Vec<u8> {
    let mut data = OPENING.to_vec();
    let link = add_directory(&mut data, 4, &[first, &[(0x8769, 0)]].concat());
    add_directory(&mut data, link - 4, own);
    data
}

pub fn directory(tags: &[Tag]) -> Vec<u8> {
    let mut data = OPENING.to_vec();
    add_directory(&mut data, 4, tags);
    data.split_off(OPENING.len())
}

/// Each page has 16 bits, in one strip. A given tag replaces the usual one.
pub fn tiff(pages: &[(&Rows, &[Tag])]) -> Vec<u8> {
    let mut file = OPENING.to_vec();
    let mut link = 4;
    for &(rows, given) in pages {
        let start = file.len() as u32;
        file.extend(rows.words().flat_map(u16::to_le_bytes));
        let (width, height) = rows.size();
        let mut tags = vec![(256, width), (257, height), (258, 16), (259, 1), (262, 1)];
        tags.extend([
            (273, start),
            (277, 1),
            (278, height),
            (279, 2 * width * height),
        ]);
        tags.retain(|usual| given.iter().all(|tag| tag.0 != usual.0));
        tags.extend(given);
        link = add_directory(&mut file, link, &tags);
    }
    file
}
