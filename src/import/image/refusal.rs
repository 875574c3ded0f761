//! Why an image file is not read.

use crate::analysis::image::Frame;
use std::fmt::Display;

/// The account names every page, so their number is limited.
pub const MOST_PAGES: usize = 10_000;
const SAVE_AGAIN: &str = "save it again, whole, as a PNG or TIFF of 8 or 16 bits";

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("it is not a PNG, TIFF or JPEG; {SAVE_AGAIN}")]
    OtherFormat,
    /// This holds the decoder's own message.
    #[error("{0}; {SAVE_AGAIN}")]
    Damaged(String),
    #[error("its pixels are not grey or RGB counts of 8 or 16 bits; {SAVE_AGAIN}")]
    OtherPixels,
    #[error("some of its pixels are missing; {SAVE_AGAIN}")]
    MissingPixels,
    #[error("its colours are stored in separate planes; {SAVE_AGAIN}")]
    Planar,
    #[error(
        "it is {width} x {height} pixels, and must be from {0} x {0} to {1} megapixels; {SAVE_AGAIN}",
        Frame::LEAST_SIDE,
        Frame::MOST_PIXELS >> 20
    )]
    Size { width: usize, height: usize },
    #[error(
        "it needs {} MiB of memory, and {} MiB are left for it; save it with fewer pixels, or as a PNG that is not interlaced",
        .needed.div_ceil(1 << 20),
        .left >> 20
    )]
    Memory { needed: usize, left: usize },
    #[error("it holds {0} pages or frames; say which to judge with --page")]
    SeveralPages(usize),
    #[error("it holds {0} pages or frames; save the one that is meant as a file of its own")]
    PagesBeyondChoice(usize),
    #[error(
        "it holds over {MOST_PAGES} pages or frames; save the one that is meant as a file of its own"
    )]
    TooManyPages,
    #[error("it has no page {page}; give --page a number from 1 to {pages}")]
    NoSuchPage { page: usize, pages: usize },
    #[error(
        "page {0} is marked as a reduced copy or a mask, which may hide a defect; choose the full image with --page, or save that as a file of its own"
    )]
    NotFullImage(usize),
    #[error("frame {0} is drawn over the one before it; save it as a file of its own")]
    PartialFrame(usize),
    #[error("another PNG follows the first; save each as a file of its own")]
    JoinedFiles,
    #[error(
        "its Orientation tag is {0}, and only 1 to 8 have a meaning; give its orientation with --orientation"
    )]
    UnknownOrientation(u32),
    #[error(
        "its tags are damaged, and may say that it is turned; give its orientation with --orientation, where 1 is upright"
    )]
    DamagedTags,
}

impl Refusal {
    pub fn damaged(cause: impl Display) -> Self {
        Self::Damaged(cause.to_string().trim().trim_end_matches('.').to_owned())
    }
}

macro_rules! damaged_by {
    ($($error:ty),*) => {$(
        impl From<$error> for Refusal {
            fn from(cause: $error) -> Self {
                Self::damaged(cause)
            }
        }
    )*};
}

damaged_by!(
    std::io::Error,
    png::DecodingError,
    tiff::TiffError,
    zune_jpeg::errors::DecodeErrors
);
