//! The pictures that the checks put on the panel. docs/reference/rows.md describes them.

mod error;
mod image;
mod pixels;
mod text;

pub use error::PatternError;
pub use image::ImagePath;

use crate::base::units::Resolution;
use std::path::Path;

/// The names of `Pattern::NAMED`, in its order.
const NAMES: [&str; 8] = [
    "black", "white", "red", "green", "blue", "grey", "grey-box", "mosaic",
];

/// The 8-bit levels of red, green and blue.
pub type Rgb = [u8; 3];

/// A colour as a file writes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    Grey(u8),
    Rgb(Rgb),
}

impl Ink {
    fn levels(self) -> Rgb {
        match self {
            Self::Grey(level) => [level; 3],
            Self::Rgb(levels) => levels,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// One window in the middle, shaped like the screen. Its size is a percentage of the screen's area.
    Window,
    Columns,
    Rows,
    Chequer,
    SubpixelColumns,
    SubpixelChequer,
}

crate::base::stored_words!(Shape {
    Window = "window",
    Columns = "columns",
    Rows = "rows",
    Chequer = "chequer",
    SubpixelColumns = "subpixel-columns",
    SubpixelChequer = "subpixel-chequer",
});

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pattern {
    Black,
    White,
    Red,
    Green,
    Blue,
    /// The grey is level 32 of 63.
    Grey,
    /// Grey, with a black box over the middle third both ways.
    GreyBox,
    /// A black and white chequerboard. The datasheets do not give its pitch; 4 x 4 is assumed.
    Mosaic,
    /// One colour all over.
    Field(Ink),
    /// A shape on black. A stripe or a square is `size` pixels or sub-pixels wide, and the top left one is lit.
    Drawn {
        shape: Shape,
        size: u16,
        ink: Ink,
    },
    Image(ImagePath),
}

/// A rectangle of pixels, from the left and top up to but not including the right and bottom.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
}

impl Pattern {
    /// These have a name of their own, and every source of patterns has them.
    pub const NAMED: [Self; 8] = [
        Self::Black,
        Self::White,
        Self::Red,
        Self::Green,
        Self::Blue,
        Self::Grey,
        Self::GreyBox,
        Self::Mosaic,
    ];

    pub const fn grey(level: u8) -> Self {
        Self::Field(Ink::Grey(level))
    }

    pub const fn rgb(levels: Rgb) -> Self {
        Self::Field(Ink::Rgb(levels))
    }

    pub fn is_named(self) -> bool {
        Self::NAMED.contains(&self)
    }

    /// Says whether it has stripes or squares that are far smaller than a meter's spot.
    pub fn is_fine(self) -> bool {
        matches!(self, Self::Drawn { shape, size: ..=4, .. } if shape != Shape::Window)
    }

    /// Gives the one colour that the pattern draws on black. For an image, that is white.
    pub fn color(self) -> Rgb {
        match self {
            Self::Black => [0, 0, 0],
            Self::White | Self::Mosaic | Self::Image(_) => [255, 255, 255],
            Self::Red => [255, 0, 0],
            Self::Green => [0, 255, 0],
            Self::Blue => [0, 0, 255],
            Self::Grey | Self::GreyBox => [32 << 2; 3],
            Self::Field(ink) | Self::Drawn { ink, .. } => ink.levels(),
        }
    }

    /// Gives the lit rectangles, or `None` for stripes, chequers and images.
    pub fn windows(self, screen: Resolution) -> Option<Vec<Window>> {
        let width = u32::from(screen.width);
        let height = u32::from(screen.height);
        let cells = |grid: u32, (left, top): (u32, u32), (right, bottom): (u32, u32)| Window {
            left: left * width / grid,
            top: top * height / grid,
            right: right * width / grid,
            bottom: bottom * height / grid,
        };
        Some(match self {
            Self::GreyBox => {
                vec![
                    cells(3, (0, 0), (3, 1)),
                    cells(3, (0, 1), (1, 2)),
                    cells(3, (2, 1), (3, 2)),
                    cells(3, (0, 2), (3, 3)),
                ]
            }
            Self::Mosaic => {
                let lit = (0..16)
                    .map(|cell| (cell % 4, cell / 4))
                    .filter(|(x, y)| (x + y) % 2 == 0);
                lit.map(|(x, y)| cells(4, (x, y), (x + 1, y + 1))).collect()
            }
            Self::Drawn {
                shape: Shape::Window,
                size: percent,
                ..
            } => {
                let side = (f64::from(percent) / 100.0).sqrt();
                let margin = |pixels: u32| (f64::from(pixels) * (1.0 - side) / 2.0).round() as u32;
                vec![Window {
                    left: margin(width),
                    top: margin(height),
                    right: width - margin(width),
                    bottom: height - margin(height),
                }]
            }
            Self::Drawn { .. } | Self::Image(_) => return None,
            _ => vec![cells(1, (0, 0), (1, 1))],
        })
    }

    /// Gives its text for a record, which must be the same in whichever folder an image lies.
    pub fn without_folder(self) -> String {
        match self {
            Self::Image(path) => format!("image:{}", path.file_name()),
            other => other.to_string(),
        }
    }

    /// Makes an image's path start from the folder of the file that names it.
    pub fn beside(self, file: &Path) -> Self {
        match self {
            Self::Image(path) => Self::Image(path.beside(file)),
            other => other,
        }
    }
}
