//! How an image's values stand for light, and what a file says of that.

use moxcms::{ColorProfile, ToneReprCurve};
use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

const GAMMAS: RangeInclusive<f32> = 1.0..=3.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coding {
    Linear,
    Srgb,
    /// Light is the value to this power.
    Gamma(f32),
}

/// How far the coding of an image is known. A greater value leaves more in doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// The coding was stated, or it is the rule for such a file.
    Known,
    /// A camera made the image and it is not linear, so it may also have a tone curve, which no tag states.
    CameraCurve,
    /// Nothing states the coding, and such a file may well have a gamma. The image was read as linear.
    Unknown,
    /// The file states a curve that is not a `Coding`, at this place. The image was read as linear.
    NotUnderstood(&'static str),
}

/// What one place in a file says of its coding.
#[derive(Debug, Clone, Copy)]
pub struct Statement {
    pub place: &'static str,
    /// The coding is `None` if the statement is not understood.
    pub coding: Option<Coding>,
}

impl Coding {
    /// Converts a value to light. Both are shares of the full scale.
    pub fn light(self, value: f32) -> f32 {
        match self {
            Self::Linear => value,
            Self::Srgb if value <= 0.04045 => value / 12.92,
            Self::Srgb => ((value + 0.055) / 1.055).powf(2.4),
            Self::Gamma(gamma) => value.powf(gamma),
        }
    }

    pub(super) fn of_gamma(gamma: f32) -> Option<Self> {
        let rounded = (100.0 * gamma).round() / 100.0;
        if rounded == 1.0 {
            Some(Self::Linear)
        } else if GAMMAS.contains(&rounded) {
            Some(Self::Gamma(rounded))
        } else {
            None
        }
    }

    /// Gives the coding that all the tone curves of an ICC profile follow.
    pub(super) fn of_profile(bytes: &[u8]) -> Option<Self> {
        let profile = ColorProfile::new_from_slice(bytes).ok()?;
        if let Some(grey) = &profile.gray_trc {
            return Self::of_curve(grey);
        }
        let [red, green, blue] = [profile.red_trc, profile.green_trc, profile.blue_trc]
            .map(|curve| Self::of_curve(&curve?));
        if red == green && green == blue {
            green
        } else {
            None
        }
    }

    fn of_curve(curve: &ToneReprCurve) -> Option<Self> {
        /// This share of the full scale allows for a curve that is stored as a short table.
        const WITHIN: f32 = 0.002;
        let curve = curve.make_linear_evaluator().ok()?;
        let fits = |coding: &Self| {
            let mut values = (1..=32).map(|step| step as f32 / 32.0);
            values.all(|value| (coding.light(value) - curve.evaluate_value(value)).abs() < WITHIN)
        };
        let power_law = Self::of_gamma(curve.evaluate_value(0.5).log(0.5));
        [Self::Srgb].into_iter().chain(power_law).find(fits)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("write linear, srgb, or a gamma from 1 to 3 such as gamma:2.2")]
pub struct UnknownCoding;

impl FromStr for Coding {
    type Err = UnknownCoding;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let coding = match text.to_lowercase().as_str() {
            "linear" => Some(Self::Linear),
            "srgb" => Some(Self::Srgb),
            other => other
                .strip_prefix("gamma:")
                .and_then(|gamma| Self::of_gamma(gamma.parse().ok()?)),
        };
        coding.ok_or(UnknownCoding)
    }
}

impl Display for Coding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Linear => f.write_str("linear"),
            Self::Srgb => f.write_str("sRGB"),
            Self::Gamma(gamma) => write!(f, "gamma {gamma}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_is_known_by_its_curves() {
        for (profile, coding) in [
            (ColorProfile::new_srgb(), Some(Coding::Srgb)),
            (ColorProfile::new_display_p3(), Some(Coding::Srgb)),
            (ColorProfile::new_adobe_rgb(), Some(Coding::Gamma(2.2))),
            (ColorProfile::new_pro_photo_rgb(), Some(Coding::Gamma(1.8))),
            (ColorProfile::new_gray_with_gamma(1.0), Some(Coding::Linear)),
            (ColorProfile::new_bt2020_pq(), None),
        ] {
            assert_eq!(Coding::of_profile(&profile.encode().unwrap()), coding);
        }
        assert_eq!(Coding::of_profile(b"no profile"), None);
    }
}
