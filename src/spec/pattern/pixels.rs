//! A pattern, pixel for pixel.

use super::{Pattern, PatternError, Rgb, Shape, Window};
use crate::base::units::Resolution;

/// Most patterns have only a few different rows, and each of those is kept once.
pub struct Pixels {
    different_rows: Vec<Vec<Rgb>>,
    /// The index of each row's pixels, from the top.
    rows: Vec<usize>,
}

impl Pixels {
    /// Gives a frame whose rows are `stride` bytes apart. `encode` appends the bytes of one pixel.
    pub fn frame(&self, stride: usize, encode: impl Fn(Rgb, &mut Vec<u8>)) -> Vec<u8> {
        let encoded = |row: &Vec<Rgb>| {
            let mut bytes = Vec::with_capacity(stride);
            row.iter().for_each(|&pixel| encode(pixel, &mut bytes));
            bytes.resize(stride, 0);
            bytes
        };
        let different = Vec::from_iter(self.different_rows.iter().map(encoded));
        Vec::from_iter(self.rows.iter().map(|&index| &different[index][..])).concat()
    }

    /// `kind_of` gives the same for rows that are the same, and `row_of` draws a row of that kind.
    fn of_rows<K: PartialEq>(
        height: u32,
        kind_of: impl Fn(u32) -> K,
        row_of: impl Fn(&K) -> Vec<Rgb>,
    ) -> Self {
        let mut kinds = Vec::new();
        let mut rows = Vec::new();
        for kind in (0..height).map(kind_of) {
            let known = kinds.iter().position(|other| *other == kind);
            rows.push(known.unwrap_or(kinds.len()));
            if known.is_none() {
                kinds.push(kind);
            }
        }
        Self {
            different_rows: kinds.iter().map(row_of).collect(),
            rows,
        }
    }

    fn of_windows(windows: &[Window], color: Rgb, screen: Resolution) -> Self {
        let crossing = |y| {
            Vec::from_iter(
                windows
                    .iter()
                    .filter(|window| (window.top..window.bottom).contains(&y)),
            )
        };
        Self::of_rows(screen.height.into(), crossing, |windows| {
            let mut row = vec![[0; 3]; screen.width.into()];
            for window in windows {
                row[window.left as usize..window.right as usize].fill(color);
            }
            row
        })
    }

    /// The sub-pixels are taken to be red, green and blue from the left.
    fn of_tiles(shape: Shape, size: u32, color: Rgb, screen: Resolution) -> Self {
        let band_down = |y: u32| match shape {
            Shape::Columns | Shape::SubpixelColumns => 0,
            _ => y / size % 2,
        };
        let band_across = |x: u32, channel: usize| match shape {
            Shape::Rows => 0,
            Shape::SubpixelColumns | Shape::SubpixelChequer => (3 * x + channel as u32) / size % 2,
            _ => x / size % 2,
        };
        Self::of_rows(screen.height.into(), band_down, |&band| {
            let level = |x, channel| {
                if band_across(x, channel) == band {
                    color[channel]
                } else {
                    0
                }
            };
            Vec::from_iter(
                (0..screen.width.into()).map(|x| std::array::from_fn(|channel| level(x, channel))),
            )
        })
    }
}

impl Pattern {
    pub fn pixels(self, screen: Resolution) -> Result<Pixels, PatternError> {
        match (self, self.windows(screen)) {
            (Self::Image(path), _) => {
                let image = path.image()?;
                let found = (image.width, image.height);
                if found != (screen.width.into(), screen.height.into()) {
                    let (path, wanted) = (path.to_string(), screen);
                    return Err(PatternError::WrongSize {
                        path,
                        found,
                        wanted,
                    });
                }
                Ok(Pixels {
                    different_rows: image.pixels.chunks(image.width).map(Vec::from).collect(),
                    rows: Vec::from_iter(0..image.height),
                })
            }
            (Self::Drawn { shape, size, .. }, None) => {
                Ok(Pixels::of_tiles(shape, size.into(), self.color(), screen))
            }
            (_, windows) => Ok(Pixels::of_windows(
                &windows.unwrap_or_default(),
                self.color(),
                screen,
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Draws four pixels by four, with a letter for each sub-pixel that is lit.
    fn drawn(pattern: &str) -> String {
        let screen = Resolution {
            width: 4,
            height: 4,
        };
        let pixels = pattern.parse::<Pattern>().unwrap().pixels(screen).unwrap();
        let frame = pixels.frame(13, |levels, bytes| {
            bytes.extend(
                levels
                    .iter()
                    .zip(b"rgb")
                    .map(|(&level, &letter)| if level > 0 { letter } else { b'.' }),
            )
        });
        String::from_utf8(frame).unwrap().replace('\0', " ")
    }

    #[test]
    fn each_shape_lights_its_own_subpixels() {
        for (pattern, expected) in [
            (
                "window:25",
                "............ ...rgbrgb... ...rgbrgb... ............ ",
            ),
            (
                "columns:1:red",
                "r.....r..... r.....r..... r.....r..... r.....r..... ",
            ),
            (
                "rows:3",
                "rgbrgbrgbrgb rgbrgbrgbrgb rgbrgbrgbrgb ............ ",
            ),
            (
                "chequer:2",
                "rgbrgb...... rgbrgb...... ......rgbrgb ......rgbrgb ",
            ),
            (
                "subpixel-columns:1",
                "r.b.g.r.b.g. r.b.g.r.b.g. r.b.g.r.b.g. r.b.g.r.b.g. ",
            ),
            (
                "subpixel-chequer:1",
                "r.b.g.r.b.g. .g.r.b.g.r.b r.b.g.r.b.g. .g.r.b.g.r.b ",
            ),
            (
                "mosaic",
                "rgb...rgb... ...rgb...rgb rgb...rgb... ...rgb...rgb ",
            ),
        ] {
            assert_eq!(drawn(pattern), expected, "{pattern}");
        }
    }
}
