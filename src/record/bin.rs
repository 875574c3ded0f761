//! The bin of a failed panel, by which a line sorts it for rework.

/// PLC programs rely on these numbers. Add a bin at the end, and never change one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bin {
    Identity = 1,
    Start = 2,
    Power = 3,
    Picture = 4,
    Luminance = 5,
    Color = 6,
    ImageQuality = 7,
    Dimming = 8,
    Visual = 9,
    Mechanical = 10,
    SiteStep = 11,
    Other = 12,
}

impl Bin {
    pub fn number(self) -> u16 {
        self as u16
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Identity => "identity",
            Self::Start => "start",
            Self::Power => "power",
            Self::Picture => "picture",
            Self::Luminance => "luminance",
            Self::Color => "color",
            Self::ImageQuality => "image-quality",
            Self::Dimming => "dimming",
            Self::Visual => "visual",
            Self::Mechanical => "mechanical",
            Self::SiteStep => "site-step",
            Self::Other => "other",
        }
    }

    /// Gives the bin of a built-in measurement or step.
    pub(super) fn of_name(name: &str) -> Option<Self> {
        if name == "logic.starts" {
            return Some(Self::Start);
        }
        Some(match name.split('.').next()? {
            "edid" => Self::Identity,
            "rush" | "sequence" | "startup" => Self::Start,
            "logic" | "backlight" | "total" => Self::Power,
            "picture" | "timing" => Self::Picture,
            "luminance" | "uniformity" | "contrast" => Self::Luminance,
            "color" | "gamut" => Self::Color,
            "gamma" | "crosstalk" | "flicker" | "response" | "gtg" | "viewing" => {
                Self::ImageQuality
            }
            "pwm" | "enable" => Self::Dimming,
            "visual" => Self::Visual,
            "mechanical" => Self::Mechanical,
            "lvds" | "contact" | "setup" | "power-down" => Self::Other,
            _ => return None,
        })
    }
}
