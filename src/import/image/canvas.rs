//! Turns a decoder's samples into a frame's counts as they come, so that a file need not be held whole.

use super::coding::Coding;
use crate::analysis::image::{Colours, Frame};
use std::fmt::{self, Display};

/// Cameras of 8 to 14 bits count up to these values, and store them unscaled in 16 bits.
const SHORT_SCALES: [u16; 4] = [255, 1023, 4095, 16383];

/// Each of a JPEG's 8-bit steps is divided into this many. Rounded to whole steps, its colour blocks look like mura.
pub const FINE_STEPS: u16 = 16;
/// This is the value that stands for full light in a JPEG.
pub const JPEG_TOP: u16 = 255 * FINE_STEPS;

/// Gives the shortest scale that holds all of a frame's counts.
pub fn least_scale(frame: &Frame) -> u16 {
    let highest = frame.counts.iter().copied().max().unwrap_or(0);
    let scale = SHORT_SCALES.into_iter().find(|&top| highest <= top);
    scale.unwrap_or(u16::MAX)
}

/// The channel that is taken from a colour image.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Channel {
    Luminance,
    /// The brightest channel is taken, which on a primary colour is that colour's channel.
    Brightest,
}

/// The scale of a frame's counts. Two frames can be compared only if they have the same scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    EightBitGrey,
    /// The image is in colour or sRGB, and its light is counted up to 65535.
    EightBitWidened,
    SixteenBit,
}

impl Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::EightBitGrey => "8-bit linear grey",
            Self::EightBitWidened => "8-bit colour or sRGB",
            Self::SixteenBit => "16-bit",
        })
    }
}

/// How a page's samples are arranged.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub width: usize,
    pub height: usize,
    /// The channels of a pixel lie together. An alpha channel comes last.
    pub channels: usize,
    pub is_8_bit: bool,
}

impl Layout {
    pub fn bytes_per_pixel(self) -> usize {
        self.channels * if self.is_8_bit { 1 } else { 2 }
    }

    pub fn frame_bytes(self) -> usize {
        size_of::<u16>() * self.width * self.height
    }

    fn colour_channels(self) -> usize {
        if self.channels < 3 { 1 } else { 3 }
    }
}

impl Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let bits = if self.is_8_bit { 8 } else { 16 };
        write!(f, "{} x {} pixels of {bits} bits", self.width, self.height)
    }
}

/// What a sample of the pixels shows of the camera that made them.
#[derive(Default)]
struct PixelSample {
    /// This many pixels lie before the next one that is sampled.
    to_skip: usize,
    highest: u16,
    /// Some value cannot be an 8-bit value that was widened to 16 bits.
    has_fine_steps: bool,
    has_colour: bool,
}

impl PixelSample {
    fn add<T: Copy + Into<u16>>(&mut self, samples: &[T], layout: Layout) {
        /// No pixel in between would matter: a clipped frame has thousands.
        const STEP: usize = 101;
        let pixels = samples.chunks_exact(layout.channels);
        let count = pixels.len();
        for pixel in pixels.skip(self.to_skip).step_by(STEP) {
            for &sample in &pixel[..layout.colour_channels()] {
                let value: u16 = sample.into();
                self.highest = self.highest.max(value);
                self.has_fine_steps |= !value.is_multiple_of(256) && !value.is_multiple_of(257);
                self.has_colour |= value != pixel[0].into();
            }
        }
        self.to_skip = (self.to_skip + STEP - count % STEP) % STEP;
    }
}

pub struct Canvas {
    pub layout: Layout,
    coding: Coding,
    channel: Channel,
    /// The value that stands for full light.
    top: u16,
    /// The light of each value, counted up to 65535.
    light: Vec<f32>,
    counts: Vec<u16>,
    colours: Colours,
    pixels_seen: PixelSample,
}

impl Canvas {
    pub fn new(layout: Layout, coding: Coding, channel: Channel, top: u16) -> Self {
        let light = |value: u16| 65535.0 * coding.light(f32::from(value) / f32::from(top));
        Self {
            layout,
            coding,
            channel,
            top,
            light: (0..=top).map(light).collect(),
            counts: vec![0; layout.width * layout.height],
            colours: Colours::new(layout.width, layout.height),
            pixels_seen: PixelSample::default(),
        }
    }

    /// Tells whether the samples can be used as a frame's counts with no conversion.
    fn is_counts(&self) -> bool {
        self.layout.channels == 1 && self.coding == Coding::Linear
    }

    /// Takes whole pixels of row `y`, from column `left` on.
    pub fn put<T: Copy + Into<u16>>(&mut self, left: usize, y: usize, samples: &[T]) {
        let Layout {
            width, channels, ..
        } = self.layout;
        self.pixels_seen.add(samples, self.layout);
        let is_counts = self.is_counts();
        let counts = &mut self.counts[y * width..][left..width];
        if is_counts {
            for (count, &sample) in counts.iter_mut().zip(samples) {
                *count = sample.into();
            }
            return;
        }
        let clipped_from = self.top - self.top / 200;
        let light = |value: u16| self.light[usize::from(value.min(self.top))];
        let colour = |pixel: &[T]| match *pixel {
            [red, green, blue, ..] => [red.into(), green.into(), blue.into()],
            _ => [pixel[0].into(); 3],
        };
        let is_mixed = channels >= 3 && self.channel == Channel::Luminance;
        for (count, pixel) in counts.iter_mut().zip(samples.chunks_exact(channels)) {
            let [red, green, blue] = colour(pixel);
            let brightest = red.max(green).max(blue);
            *count = if brightest >= clipped_from {
                u16::MAX
            } else if is_mixed {
                (0.2126 * light(red) + 0.7152 * light(green) + 0.0722 * light(blue) + 0.5) as u16
            } else {
                (light(brightest) + 0.5) as u16
            };
        }
        let pixels = samples.chunks_exact(channels);
        self.colours
            .add_row(left, y, pixels.map(|pixel| colour(pixel).map(light)));
    }

    fn full_scale(&self) -> u16 {
        if SHORT_SCALES.contains(&self.pixels_seen.highest) {
            self.pixels_seen.highest
        } else {
            self.top
        }
    }

    /// Gives the samples' own full scale, if they were converted under another.
    pub fn scale_to_redo_with(&self) -> Option<u16> {
        if self.layout.is_8_bit || self.is_counts() || self.full_scale() == self.top {
            return None;
        }
        Some(self.full_scale())
    }

    /// Tells whether the samples are grey and of more than 8 bits, as a measuring camera's linear counts are.
    pub fn is_like_raw_counts(&self) -> bool {
        let pixels_seen = &self.pixels_seen;
        pixels_seen.highest > u8::MAX.into()
            && pixels_seen.has_fine_steps
            && !pixels_seen.has_colour
    }

    pub fn scale(&self) -> Scale {
        if !self.layout.is_8_bit {
            Scale::SixteenBit
        } else if self.is_counts() {
            Scale::EightBitGrey
        } else {
            Scale::EightBitWidened
        }
    }

    /// Gives the frame and its colours, both in the orientation in which the pixels were stored.
    pub fn into_parts(self) -> (Frame, Colours) {
        let full_scale = if self.is_counts() {
            self.full_scale()
        } else {
            u16::MAX
        };
        let frame = Frame {
            width: self.layout.width,
            height: self.layout.height,
            counts: self.counts,
            full_scale,
        };
        (frame, self.colours)
    }
}
