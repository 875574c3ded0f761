//! Finds the bin of a run from what it failed, or from what stands against its panel.

use super::{Bin, Fact, Failure, Measurement, Run, Verdict};

/// The step of the general rows, whose names say nothing of what they read.
const GENERAL_ROWS: &str = "readings";

impl Bin {
    fn of_general_row(run: &Run, row: &Measurement) -> Self {
        // A ratio of luminances has no unit, like a colour coordinate. The method begins with the row's `read`.
        let method = run.fact(&Fact::method_of(row.name())).unwrap_or_default();
        match row.declared.unit.as_str() {
            "cd/m2" => Self::Luminance,
            "" if method.split(' ').next() == Some("luminance") => Self::Luminance,
            "" | "K" => Self::Color,
            "mA" | "W" => Self::Power,
            _ => Self::Other,
        }
    }

    /// Gives the bin of one of a run's measurements.
    pub(super) fn of(run: &Run, measurement: &Measurement) -> Self {
        let name = measurement.name();
        let mut steps = run.steps.iter();
        match steps.find(|step| step.measurements.iter().any(|each| each.name() == name)) {
            Some(step) if step.name == GENERAL_ROWS => Self::of_general_row(run, measurement),
            Some(step) => Self::of_name(name)
                .or_else(|| Self::of_name(&step.name))
                .unwrap_or(Self::SiteStep),
            None => Self::of_name_alone(name),
        }
    }

    /// A failure that a restore carried over has lost its run, so only its name is left to go by.
    fn of_standing(failure: &Failure) -> Self {
        failure
            .bin
            .unwrap_or_else(|| Self::of_name_alone(failure.name()))
    }

    fn of_name_alone(name: &str) -> Self {
        if name == Failure::DEAD {
            return Self::Picture;
        }
        Self::of_name(name).unwrap_or(Self::Other)
    }
}

impl Run {
    /// Gives the bin of a panel that is sorted as FAIL, by this run's failures or else by those that stand against it.
    /// The most serious class decides, and then the lowest number, since a cause has a lower one than its effects.
    pub fn bin(&self) -> Option<Bin> {
        if self.is_held() || self.verdict_on_panel() != Verdict::Fail {
            return None;
        }
        let own = self
            .failures()
            .map(|failure| (failure.declared.class, Bin::of(self, failure)));
        let standing = self.review.standing.open_failures().map(|failure| {
            let class = failure.measurement.declared.class;
            (class, Bin::of_standing(failure))
        });
        let worst = own.min().or_else(|| standing.min());
        Some(worst.map_or(Bin::Other, |(_, bin)| bin))
    }
}
