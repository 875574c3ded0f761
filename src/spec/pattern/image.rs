//! A PNG file as a pattern.

use super::{PatternError, Rgb};
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// No laptop's panel has more pixels.
const MOST_PIXELS: usize = 7680 * 4320;

/// Each path is kept until the program ends, so that a pattern can be copied as cheaply as a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ImagePath(&'static str);

/// The levels are those of the file. Its colour profile and gamma are not applied.
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Rgb>,
    pub sha256: String,
}

impl ImagePath {
    pub(super) fn new(path: &str) -> Result<Self, PatternError> {
        // A record lists an inspection's findings with semicolons between them.
        match Path::new(path).file_name() {
            Some(name) if !name.to_string_lossy().contains(';') => Ok(Self::kept(path)),
            _ => Err(PatternError::NoFileName),
        }
    }

    fn kept(path: &str) -> Self {
        static PATHS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut paths = PATHS.lock().unwrap_or_else(PoisonError::into_inner);
        let known = paths.get(path).copied();
        let kept = known.unwrap_or_else(|| path.to_owned().leak());
        paths.insert(kept);
        Self(kept)
    }

    /// The path is made absolute, since a plug-in runs in another folder.
    pub(super) fn beside(self, file: &Path) -> Self {
        let path = file.parent().unwrap_or(file).join(self.0);
        Self::kept(&std::path::absolute(&path).unwrap_or(path).to_string_lossy())
    }

    pub fn file_name(self) -> String {
        let name = Path::new(self.0).file_name().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }

    /// The file is read only once, so every panel gets the picture that was checked and whose hash is recorded.
    pub fn image(self) -> Result<Arc<Image>, PatternError> {
        static IMAGES: Mutex<BTreeMap<ImagePath, Arc<Image>>> = Mutex::new(BTreeMap::new());
        let mut images = IMAGES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(image) = images.get(&self) {
            return Ok(Arc::clone(image));
        }
        let image = Image::read(Path::new(self.0)).map_err(|why| PatternError::BadImage {
            path: self.0.to_owned(),
            why: why.to_string(),
        })?;
        Ok(Arc::clone(images.entry(self).or_insert(Arc::new(image))))
    }
}

impl std::fmt::Display for ImagePath {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

#[derive(Debug, thiserror::Error)]
enum Unusable {
    #[error("{0}")]
    Unreadable(#[from] std::io::Error),
    #[error("{0}")]
    Damaged(#[from] png::DecodingError),
    #[error("it is no file, or is larger than any panel's picture")]
    TooLarge,
    #[error("it has 16 bits a colour")]
    TooDeep,
    #[error("some of it is transparent")]
    Transparent,
}

impl Image {
    fn read(path: &Path) -> Result<Self, Unusable> {
        let file = std::fs::metadata(path)?;
        if !file.is_file() || file.len() > 5 * MOST_PIXELS as u64 {
            return Err(Unusable::TooLarge);
        }
        let bytes = std::fs::read(path)?;
        let mut decoder = png::Decoder::new(Cursor::new(&bytes));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info()?;
        let (width, height) = (reader.info().width as usize, reader.info().height as usize);
        let (colors, depth) = reader.output_color_type();
        if width.saturating_mul(height) > MOST_PIXELS {
            return Err(Unusable::TooLarge);
        }
        if depth != png::BitDepth::Eight {
            return Err(Unusable::TooDeep);
        }
        let mut samples = vec![0; width * height * colors.samples()];
        reader.next_frame(&mut samples)?;
        let pixel = |samples: &[u8]| match *samples {
            [grey] | [grey, 255] => Ok([grey; 3]),
            [red, green, blue] | [red, green, blue, 255] => Ok([red, green, blue]),
            _ => Err(Unusable::Transparent),
        };
        let pixels = samples.chunks_exact(colors.samples()).map(pixel);
        Ok(Self {
            width,
            height,
            pixels: pixels.collect::<Result<_, _>>()?,
            sha256: hex::encode(Sha256::digest(&bytes)),
        })
    }
}
