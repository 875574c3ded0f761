//! What a simulated panel does only on greys: it flickers, and its crystal is slower.

use super::picture::{CENTRE, Picture, Texture};
use crate::spec::pattern::Rgb;

/// Alternate frames differ, so the tone is at half of the frame rate.
pub const FLICKER_HERTZ: f64 = 30.0;
/// The eye's sensitivity to that tone.
const WEIGHT: f64 = 0.708;
/// On a plain grey, neighbouring pixels flicker in turn, and only this share is left.
const LEFT_ON_PLAIN_GREY: f64 = 0.03;

#[derive(Debug, Clone, Copy)]
pub struct Greys {
    /// The flicker's amplitude over the mean, on a pattern that lights only pixels of one polarity.
    pub flicker: f64,
    /// A plain colour on which it flickers as much, because its datasheet names that one.
    pub flickers_on: Option<Rgb>,
    /// How many times longer the photodiode sees a change take, if it ends on a grey.
    pub slowdown: f64,
}

impl Greys {
    pub const PERFECT: Self = Self {
        flicker: 0.0,
        flickers_on: None,
        slowdown: 1.0,
    };

    /// Any stripes or squares are taken to fit the panel's inversion.
    pub fn flicker_on(self, picture: &Picture) -> f64 {
        match picture.texture {
            _ if self.flickers_on == Some(picture.color) => self.flicker,
            Texture::Solid if is_grey(picture) => LEFT_ON_PLAIN_GREY * self.flicker,
            Texture::Solid => 0.0,
            _ => self.flicker,
        }
    }

    pub fn slowdown_to(self, picture: &Picture) -> f64 {
        if is_grey(picture) { self.slowdown } else { 1.0 }
    }
}

fn is_grey(picture: &Picture) -> bool {
    let is_part_open = |open: &f64| 0.0 < *open && *open < 1.0;
    picture.drive(CENTRE).iter().any(is_part_open)
}

/// Gives what a method makes of a tone's amplitude. `method` is the last part of the row's name.
pub fn flicker_figure(method: &str, amplitude: f64) -> f64 {
    let vesa = 20.0 * (WEIGHT * amplitude).max(1e-9).log10();
    match method {
        "vesa" => vesa,
        "jeita" => vesa - 10.0 * 2f64.log10(),
        _ => 200.0 * amplitude,
    }
}

/// Gives the amplitude of which a method makes this figure.
pub fn flicker_amplitude(method: &str, figure: f64) -> f64 {
    let of_one = flicker_figure(method, 1.0);
    match method {
        "vesa" | "jeita" => 10f64.powf((figure - of_one) / 20.0),
        _ => figure / of_one,
    }
}
