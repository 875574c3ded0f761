//! The pictures that the checks put on the panel.

use crate::base::stored_words;
use crate::base::units::Resolution;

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
}

stored_words!(Pattern {
    Black = "black",
    White = "white",
    Red = "red",
    Green = "green",
    Blue = "blue",
    Grey = "grey",
    GreyBox = "grey-box",
    Mosaic = "mosaic",
});

/// A rectangle of pixels, from the left and top up to but not including the right and bottom.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
}

impl Pattern {
    /// Every pattern is windows of this one 8-bit colour on black.
    pub fn color(self) -> [u8; 3] {
        match self {
            Self::Black => [0, 0, 0],
            Self::White | Self::Mosaic => [255, 255, 255],
            Self::Red => [255, 0, 0],
            Self::Green => [0, 255, 0],
            Self::Blue => [0, 0, 255],
            Self::Grey | Self::GreyBox => [32 << 2; 3],
        }
    }

    pub fn windows(self, screen: Resolution) -> Vec<Window> {
        let width = u32::from(screen.width);
        let height = u32::from(screen.height);
        let cells = |grid: u32, (left, top): (u32, u32), (right, bottom): (u32, u32)| Window {
            left: left * width / grid,
            top: top * height / grid,
            right: right * width / grid,
            bottom: bottom * height / grid,
        };
        match self {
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
            _ => vec![cells(1, (0, 0), (1, 1))],
        }
    }
}
