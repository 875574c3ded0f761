//! Which pictures a finished run has.

use crate::base::stored_words;
use crate::record::{Fact, Run, Waveform};
use crate::report::curves::Kind;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Picture {
    Luminance,
    Rush,
    Sequence,
    Color,
    Gamut,
    Tint,
    Gamma,
    Flicker,
    Gtg,
    Edid,
    Table,
}

stored_words!(Picture { Luminance = "luminance", Rush = "rush", Sequence = "sequence", Color = "color", Gamut = "gamut", Tint = "tint", Gamma = "gamma", Flicker = "flicker", Gtg = "gtg", Edid = "edid", Table = "table" });

impl Picture {
    /// Lists the pictures that a run has data for.
    pub fn of(run: &Run) -> Vec<Self> {
        let has = |picture: &Self| match picture {
            Self::Table => true,
            Self::Tint => Kind::Tint.judged(run).next().is_some(),
            Self::Edid => run.fact(Fact::EDID).is_some(),
            Self::Rush | Self::Sequence => waveforms(run, picture.word()).next().is_some(),
            _ => run.measurements().any(|measurement| {
                picture.shows(measurement.name()) && measurement.value.is_some()
            }),
        };
        Self::ALL.iter().copied().filter(has).collect()
    }

    pub fn shows(self, name: &str) -> bool {
        let family = name.split('.').next().unwrap_or_default();
        self == Self::Table
            || family == self.word()
            || (self == Self::Luminance && family == "uniformity")
    }
}

/// Gives the waveforms of the captures whose names begin with `capture`.
pub fn waveforms<'a>(run: &'a Run, capture: &'a str) -> impl Iterator<Item = &'a Waveform> {
    run.steps
        .iter()
        .flat_map(|step| &step.waveforms)
        .filter(move |wave| wave.capture.starts_with(capture))
}
