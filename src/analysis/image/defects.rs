//! Defects, as departures from the light around them, on a grid of the panel's own pixels.

use super::background::{background, subtract};
use super::dots::DotSearch;
use super::found::BLURRED_INTO;
pub use super::found::{Field, Found, Kind};
use super::{Grid, SizeMm, halo, lines, median, mura};
use serde::Deserialize;

/// This width is in pixels. With more blur, under two thirds of a dot are left in the nine pixels that are summed.
const WIDEST_EDGE_FOR_DOTS: f64 = 3.0;
/// This is the faintest subpixel's share of white, with sRGB's primaries.
const BLUE_SHARE: f32 = 0.07;
/// This contrast stands in for white, where there is no frame of white.
const USUAL_CONTRAST: f32 = 500.0;
/// Stray light and a camera's offset lift black, and may leave only this much of that.
const LEAST_CONTRAST: f32 = 30.0;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Thresholds {
    /// The share of one subpixel's light that a dot has lost or gained.
    pub dot: f32,
    /// This is the same share for each pixel of a line. Above a third of `dot`, a faint line is taken for a row of dots.
    pub line: f32,
    /// The strength of a mura in SEMU (2002).
    pub mura: f32,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            dot: 0.5,
            line: 0.15,
            mura: 1.2,
        }
    }
}

/// The bezel's darkness is blurred into the rim. This puts the nearest pixel within in its place.
fn pad(light: &mut Grid, rim: usize) {
    let Grid { width, height, .. } = *light;
    for row in light.values.chunks_mut(width) {
        let left = row[rim];
        let right = row[width - 1 - rim];
        row[..rim].fill(left);
        row[width - rim..].fill(right);
    }
    for y in (0..rim).chain(height - rim..height) {
        let nearest = y.clamp(rim, height - 1 - rim) * width;
        light
            .values
            .copy_within(nearest..nearest + width, y * width);
    }
}

fn clear(departures: &mut Grid, rim: usize) {
    let Grid { width, height, .. } = *departures;
    departures.values[..rim * width].fill(0.0);
    departures.values[(height - rim) * width..].fill(0.0);
    for row in departures.values.chunks_mut(width) {
        row[..rim].fill(0.0);
        row[width - rim..].fill(0.0);
    }
}

/// What is needed to look for defects, beside the light itself.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub field: Field<'a>,
    pub size: SizeMm,
    pub thresholds: Thresholds,
    pub edge_width_mm: f64,
    /// How many pixels along the edges a camera's sharpening or compression has changed. It is 0 if there is none.
    pub halo_width: usize,
}

/// Why a dot may be there and not have been counted.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum DotDoubt {
    #[error("the image is too soft or too small to show every dot")]
    TooSoft,
    #[error("the image is too noisy to show every dot")]
    TooNoisy,
    #[error(
        "the image is sharpened or compressed, so a dark spot may be one dot or several; have an inspector count them"
    )]
    Sharpened,
    #[error("a bright spot may be several dots side by side; have an inspector count them")]
    BrightSpot,
    #[error(
        "the panel gives no light that the image shows, so it may be off or the lens capped; if it is neither, save more bits or set a black level"
    )]
    NoLight,
    #[error(
        "the camera's hot pixels are among the bright dots; give --dark an image with the lens capped, at the same exposure"
    )]
    HotPixels,
}

#[derive(Default)]
pub struct Findings {
    /// Lines come first, then the strongest dots, then mura.
    pub found: Vec<Found>,
    pub doubt: Option<DotDoubt>,
    pub is_too_noisy_for_lines: bool,
    pub is_too_uneven_for_mura: bool,
    /// These are left out of `found`, since all around them is as uneven. Only a person can tell what they are.
    pub in_moire: Vec<Found>,
}

impl Findings {
    pub fn has_moire(&self) -> bool {
        !self.in_moire.is_empty()
    }

    /// Gives everything that might be a defect, for an inspector, who sees the panel itself.
    pub fn into_candidates(mut self) -> Vec<Found> {
        self.found.append(&mut self.in_moire);
        self.found
    }

    /// Sharpening deepens a dot, so the light that a spot has lost cannot count its dots.
    fn count_spots_once(&mut self) {
        for found in &mut self.found {
            if found.kind == Kind::DarkDot && found.strength > 1.0 {
                found.strength = 1.0;
                self.doubt = Some(DotDoubt::Sharpened);
            }
        }
    }

    fn has(&self, kind: Kind) -> bool {
        self.found.iter().any(|each| each.kind == kind)
    }
}

impl Search<'_> {
    pub fn run(self, mut light: Grid) -> Findings {
        let edge_pixels = self.edge_width_mm / self.size.width * light.width as f64;
        let widest_rim = (light.width.min(light.height) - 1) / 2;
        // The rim is left to the inspector.
        let rim = (edge_pixels.ceil() as usize)
            .max(BLURRED_INTO)
            .min(widest_rim);
        halo::remove(&mut light, self.halo_width);
        pad(&mut light, rim);
        let blocks = background(&light);
        let patches = || match self.field {
            Field::WhiteOrGrey => mura::find(&blocks, self.size, self.thresholds.mura),
            _ => mura::Patches::default(),
        };
        let sharp = || {
            subtract(&mut light, &blocks, self.white(&blocks).as_ref());
            clear(&mut light, rim);
            self.lines_and_dots(light)
        };
        let (mut findings, patches) = rayon::join(sharp, patches);
        findings.found.extend(patches.found);
        findings.is_too_uneven_for_mura = patches.is_too_uneven;
        if edge_pixels > WIDEST_EDGE_FOR_DOTS {
            findings.doubt = Some(DotDoubt::TooSoft);
        }
        findings
    }

    /// Gives what departures on black are shares of.
    fn white(self, blocks: &Grid) -> Option<Grid> {
        match self.field {
            Field::Black(Some(white)) => Some(white.clone()),
            Field::Black(None) => {
                let mut white = blocks.clone();
                let level = USUAL_CONTRAST * median(&mut white.values).max(1.0);
                white.values.fill(level);
                Some(white)
            }
            Field::Primary | Field::WhiteOrGrey => None,
        }
    }

    fn lines_and_dots(self, mut departures: Grid) -> Findings {
        /// The share of a dot that blur leaves within the sum around it.
        const SURELY_GATHERED: f32 = 0.75;
        /// A line of so many times the threshold must not be lost in noise.
        const PLAIN_LINE: f32 = 2.0;
        let subpixel = match self.field {
            Field::Black(_) => BLUE_SHARE,
            Field::Primary => 1.0,
            Field::WhiteOrGrey => 1.0 / 3.0,
        };
        let faintest = match self.field {
            Field::Black(None) => subpixel * LEAST_CONTRAST / USUAL_CONTRAST,
            _ => subpixel,
        };
        let lines = lines::take(&mut departures, faintest * self.thresholds.line, self.size);
        let search = DotSearch::new(&departures, self.field);
        let is_noisy = lines.noise_floor > PLAIN_LINE * subpixel * self.thresholds.line;
        let dots = search.find(faintest * self.thresholds.dot, self.size);
        let mut findings = Findings {
            found: lines.found,
            is_too_noisy_for_lines: is_noisy,
            in_moire: lines.in_moire,
            ..Findings::default()
        };
        findings.found.extend(dots.found);
        findings.in_moire.extend(dots.in_moire);
        if findings.has(Kind::BrightDot) {
            findings.doubt = Some(DotDoubt::BrightSpot);
        }
        if self.halo_width > 0 {
            findings.count_spots_once();
        }
        if search.noise_floor > SURELY_GATHERED * subpixel {
            findings.doubt = Some(DotDoubt::TooNoisy);
        }
        findings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_of_alternate_dead_columns_is_shown_to_the_inspector() {
        let mut light = Grid::new(1366, 768);
        for (index, value) in light.values.iter_mut().enumerate() {
            let x = index % 1366;
            let is_dead = (500..600).contains(&x) && x.is_multiple_of(2);
            *value = if is_dead { 0.0 } else { 1000.0 };
        }
        let search = Search {
            field: Field::Primary,
            size: SizeMm {
                width: 1366.0,
                height: 768.0,
            },
            thresholds: Thresholds::default(),
            edge_width_mm: 1.0,
            halo_width: 0,
        };
        let is_the_block =
            |found: &Found| found.kind == Kind::Line && (495.0..605.0).contains(&found.place.x_mm);
        assert!(search.run(light).into_candidates().iter().any(is_the_block));
    }
}
