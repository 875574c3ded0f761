//! Why a pattern cannot be read or drawn.

use super::{NAMES, Shape};
use crate::base::error::excerpt;
use crate::base::units::Resolution;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum PatternError {
    #[error(
        "`{}` is no pattern; write one of {}, or as in `grey:64`, `rgb:255,128,0`, `window:10`, `columns:1`, `rows:2`, \
         `chequer:8`, `subpixel-columns:1`, `subpixel-chequer:1:grey:128` or `image:FILE.png`",
        excerpt(.0),
        NAMES.join(", ")
    )]
    Unknown(String),
    #[error("`{}` is no colour; write `grey:N` or `rgb:R,G,B`, with whole numbers from 0 to 255. In a file, put it in quotes", excerpt(.0))]
    NoColor(String),
    #[error("`{0}` needs a size from 1 to {1}, as in `{0}:2`")]
    NoSize(Shape, u16),
    #[error("name the image's file, with no `;` in its name, as in `image:logo.png`")]
    NoFileName,
    #[error("{path}: {why}; save it as a PNG of 8 bits a colour, with no transparency")]
    BadImage { path: String, why: String },
    #[error("{path} is {} x {}; make it {} x {}, like the panel, since nothing is scaled", found.0, found.1, wanted.width, wanted.height)]
    WrongSize {
        path: String,
        found: (usize, usize),
        wanted: Resolution,
    },
}
