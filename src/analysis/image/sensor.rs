//! What a camera adds to the light: its black level, its hot pixels, and the shading of its lens and its dust.

use super::{BadFrame, Frame, Grid, Point, median, robust_deviation};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::collections::HashSet;

/// This is fine enough to follow the shadow of a speck of dust.
const FLAT_CELLS: usize = 256;
/// No working sensor has so many hot or dead pixels, and their list must fit in memory.
const MOST_FAULTY: usize = 1 << 19;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sensor {
    pub width: usize,
    pub height: usize,
    /// The black level in counts.
    pub dark: f32,
    /// The indices of the hot pixels. Dead ones are among them.
    hot_pixels: Vec<usize>,
    /// The flat field, which is 1 at the centre. It is stored as its width, and then a 16-bit ten-thousandth a cell, in hex.
    #[serde(serialize_with = "write_flat", deserialize_with = "read_flat")]
    flat: Grid,
}

fn write_flat<S: Serializer>(flat: &Grid, serializer: S) -> Result<S::Ok, S::Error> {
    let bytes: Vec<u8> = flat
        .values
        .iter()
        .flat_map(|&value| ((1e4 * value).round() as u16).to_be_bytes())
        .collect();
    (flat.width, hex::encode(bytes)).serialize(serializer)
}

fn read_flat<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Grid, D::Error> {
    let (width, digits) = <(usize, String)>::deserialize(deserializer)?;
    let bytes = hex::decode(digits).map_err(D::Error::custom)?;
    let values: Vec<f32> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&pair| f32::from(u16::from_be_bytes(pair)) / 1e4)
        .collect();
    match values.len().checked_div(width) {
        Some(height @ 1..) => Ok(Grid {
            width,
            height,
            values,
        }),
        _ => Err(D::Error::custom("the flat field is empty")),
    }
}

impl Sensor {
    /// This is a share of the full scale.
    pub const MOST_BLACK_LEVEL: f32 = 0.15;
    /// Two black levels that differ by this factor may be one, saved in 14 bits and in 16.
    pub const ANOTHER_SCALE: f32 = 3.5;

    /// Makes a sensor for a camera of which nothing is known.
    pub fn ideal(frame: &Frame) -> Self {
        let flat = Grid {
            width: 1,
            height: 1,
            values: vec![1.0],
        };
        Self {
            width: frame.width,
            height: frame.height,
            dark: 0.0,
            hot_pixels: Vec::new(),
            flat,
        }
    }

    fn check_size(&self, frame: &Frame) -> Result<(), BadFrame> {
        if (frame.width, frame.height) != (self.width, self.height) {
            return Err(BadFrame::OtherSize);
        }
        Ok(())
    }

    /// Learns the dark from a frame with the lens capped. `lit_scale` holds the counts of a lit one, which may use only
    /// part of the full scale.
    pub fn learn_dark(&mut self, frame: &Frame, lit_scale: u16) -> Result<(), BadFrame> {
        /// This is a share of the full scale.
        const MOST_PATTERN: f32 = 0.02;
        /// This is a share of the lit scale.
        const LEAST_HOT: f32 = 0.002;
        self.check_size(frame)?;
        let full_scale = f32::from(frame.full_scale);
        let mut means = frame.block_means(Frame::LEAST_SIDE / 2, 4).values;
        let level = median(&mut means);
        if level > Self::MOST_BLACK_LEVEL * full_scale
            || means
                .iter()
                .any(|mean| (mean - level).abs() > MOST_PATTERN * full_scale)
        {
            return Err(BadFrame::NotDark);
        }
        let samples = frame.counts.iter().step_by(997);
        let mut excesses: Vec<f32> = samples.map(|&count| f32::from(count) - level).collect();
        let noise = robust_deviation(excesses.iter().copied());
        // Noise that is cut off at 0, or is under one step, has no deviation. It is still no rare pixel's.
        excesses.sort_by(f32::total_cmp);
        let common = excesses[excesses.len() * 99 / 100];
        let least = (8.0 * noise)
            .max(common)
            .max(LEAST_HOT * f32::from(lit_scale));
        let hot_from = (level + least).ceil() as u16;
        self.dark = level;
        self.hot_pixels = (0..frame.counts.len())
            .filter(|&index| frame.counts[index] > hot_from)
            .take(MOST_FAULTY + 1)
            .collect();
        if self.hot_pixels.len() > MOST_FAULTY {
            return Err(BadFrame::NotDark);
        }
        Ok(())
    }

    /// Learns the flat field from a frame of a uniform source, once the dark is known.
    pub fn learn_flat(&mut self, frame: &Frame) -> Result<(), BadFrame> {
        const LEAST_LEVEL: f32 = 0.1;
        const DEAD_UNDER: f32 = 0.5;
        self.check_size(frame)?;
        let far = Point {
            x: frame.width as f64,
            y: frame.height as f64,
        };
        frame.check_counts(
            &[
                Point::default(),
                Point { y: 0.0, ..far },
                far,
                Point { x: 0.0, ..far },
            ],
            self.dark >= 1.0,
        )?;
        let side = self.cell_side();
        let mut flat = frame.block_means(side, 1);
        let centre =
            median(&mut flat.around(flat.width / 2, flat.height / 2, 4).values) - self.dark;
        if centre < LEAST_LEVEL * f32::from(frame.full_scale) {
            return Err(BadFrame::DimFlat);
        }
        for value in &mut flat.values {
            *value = (*value - self.dark) / centre;
        }
        if flat.values.iter().any(|value| !(0.25..1.3).contains(value)) {
            return Err(BadFrame::NotFlat);
        }
        for y in 0..flat.height * side {
            for (cell, (counts, share)) in frame
                .row(y)
                .chunks(side)
                .zip(flat.row(y / side))
                .enumerate()
            {
                let least = (self.dark + DEAD_UNDER * share * centre) as u16;
                let dead = (0..counts.len()).filter(|&x| counts[x] < least);
                self.hot_pixels
                    .extend(dead.map(|x| y * frame.width + cell * side + x));
            }
            if self.hot_pixels.len() > MOST_FAULTY {
                return Err(BadFrame::NotFlat);
            }
        }
        self.flat = flat;
        Ok(())
    }

    fn cell_side(&self) -> usize {
        self.width.div_ceil(FLAT_CELLS).clamp(8, self.height.max(8))
    }

    /// Gives how many of its pixels each way make one of the frame's.
    pub fn binning_of(&self, frame: &Frame) -> Result<usize, BadFrame> {
        let binning = self.width / frame.width;
        if binning == 0
            || (self.width / binning, self.height / binning) != (frame.width, frame.height)
        {
            return Err(BadFrame::OtherSize);
        }
        Ok(binning)
    }

    /// Gives each hot pixel the mean of its nearest good neighbours. In a binned frame they are too faint to matter.
    pub fn fix(&self, frame: &mut Frame) -> Result<(), BadFrame> {
        /// A colour camera's demosaicing spreads one over up to five pixels each way.
        const WIDEST_CLUSTER: isize = 6;
        if self.binning_of(frame)? > 1 {
            return Ok(());
        }
        let hot: HashSet<usize> = self.hot_pixels.iter().copied().collect();
        let row = frame.width as isize;
        for &index in &self.hot_pixels {
            let nearest_sound = |step: isize| {
                let mut onward =
                    (1..=WIDEST_CLUSTER).map(|steps| index.wrapping_add_signed(steps * step));
                let sound = onward.find(|next| !hot.contains(next))?;
                frame.counts.get(sound).copied().map(u32::from)
            };
            let counts: Vec<u32> = [-1, 1, -row, row]
                .into_iter()
                .filter_map(nearest_sound)
                .collect();
            if let Some(mean) = counts.iter().sum::<u32>().checked_div(counts.len() as u32)
                && let Some(count) = frame.counts.get_mut(index)
            {
                *count = mean as u16;
            }
        }
        Ok(())
    }

    /// Gives what a frame's pixel coordinates are multiplied by, for `response`.
    pub(super) fn cells_a_pixel(&self, frame: &Frame) -> f32 {
        self.width as f32 / frame.width as f32 / self.cell_side() as f32
    }

    #[inline]
    pub(super) fn response(&self, x: f32, y: f32) -> f32 {
        self.flat.at(x, y)
    }
}
