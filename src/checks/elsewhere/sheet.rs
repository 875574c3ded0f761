//! Luminance readings made on a bench that we do not drive.

use crate::base::error::InputError;
use crate::base::number::brief;
use crate::base::units::Nits;
use crate::checks::Check;
use crate::checks::luminance::LuminanceCheck;
use crate::import::luminance::NoReading;
use crate::record::{Declared, Measurement};
use crate::spec::Model;

/// No panel comes near this. It is what a meter with four digits shows when it is over range.
const ALL_NINES: Nits = Nits(9999.0);
/// A backlight cannot give this many times its usual light. Readings in cd/m2 that are taken for fL give 3.4 times.
const BEYOND_ANY_PANEL: f64 = 2.5;

pub struct SheetJudge {
    check: LuminanceCheck,
    usual: Option<Nits>,
}

/// Prepares to judge any number of panels of one model.
pub fn luminance(model: &Model) -> Result<SheetJudge, InputError> {
    let is_of_white =
        |name: &&str| name.starts_with("luminance.") || name.starts_with("uniformity.");
    for name in model.deleted_rows().into_iter().filter(is_of_white) {
        model.limit(name)?;
    }
    let check = LuminanceCheck::new(model);
    if !check.has_figures() {
        model.limit("luminance.average")?;
    }
    Ok(SheetJudge {
        check,
        usual: model.usual_white(),
    })
}

impl SheetJudge {
    pub fn judge(&self, points: &[Result<Nits, NoReading>]) -> Vec<Measurement> {
        // There is room for the usual three figures too, so that the points need not be moved.
        let mut measurements = Vec::with_capacity(points.len() + 3);
        for (declared, reading) in self.check.points.iter().zip(points) {
            measurements.push(match reading {
                Ok(nits) => self.point(declared, *nits),
                Err(why) => declared.unmeasurable(why.to_string()),
            });
        }
        let readings: Option<Vec<Nits>> = measurements
            .iter()
            .map(|point| point.value.map(Nits))
            .collect();
        match readings {
            Some(readings) => measurements.extend(self.check.judge(&readings)),
            None => measurements.extend(
                self.check.declared()[points.len()..]
                    .iter()
                    .map(|figure| figure.skipped("a point is missing")),
            ),
        }
        measurements
    }

    /// There is no lower bound but zero, since a panel can be as dim as it likes, and must then fail.
    fn point(&self, declared: &Declared, nits: Nits) -> Measurement {
        if nits.0.abs() >= ALL_NINES.0 {
            return declared.unmeasurable(format!(
                "{:E} marks an overflow, and is not a value",
                nits.0
            ));
        }
        if nits.0 < 0.0 {
            return declared.unmeasurable(format!("{nits} is not a valid luminance"));
        }
        match self.usual {
            Some(usual) if usual.0 > 0.0 && nits.0 > BEYOND_ANY_PANEL * usual.0 => {
                declared.unmeasurable(format!(
                    "{nits} is {} times this model's {usual}, which no such panel gives; check the unit and --model",
                    brief(nits.0 / usual.0)
                ))
            }
            _ => declared.judge(nits.0),
        }
    }
}
