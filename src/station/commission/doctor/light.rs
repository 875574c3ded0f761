//! The meter, the generator and the stage, on a panel that is known to be good. A run must allow for a bad panel, so it
//! cannot blame the bench for what this can.

use super::Visit;
use crate::analysis::intervals::Input;
use crate::base::number::significant;
use crate::bench::Ramp;
use crate::bench::roles::{RoleKind, Target};
use crate::checks::crystal;
use crate::checks::proof::fields::{Fields, Kind};
use crate::checks::proof::{mosaic, stage};
use crate::checks::uncertainty::{BenchClass, Warmth};
use crate::link::BenchResult;

impl Visit<'_> {
    pub(super) fn light(&mut self) -> BenchResult<()> {
        let file = self.rig.file.clone();
        let traits = &self.rig.bench.traits;
        if !traits.has(RoleKind::Meter) || !traits.meter_is_placed {
            return Ok(());
        }
        if !self.rig.bench.is_trusted() {
            self.rig.ready()?;
        }
        let bench = &mut self.rig.bench;
        bench.light.clear();
        bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
        if self.patterns()? {
            self.place()?;
        }
        let warm_up = crate::base::clock::seconds(file.method.warm_up_s);
        if BenchClass::of(&self.rig.bench, warm_up).warmth == Warmth::Unknown {
            let detail = "this model has no calibration, so a cold backlight's extra light is not corrected for";
            let fix = "Run `panelcheck calibrate` on five good panels.";
            self.note("warm-up", detail, fix);
        }
        Ok(())
    }

    /// Says whether the panel shows the patterns correctly.
    fn patterns(&mut self) -> BenchResult<bool> {
        const SUBJECT: &str = "patterns";
        let model = self.rig.model.clone();
        let centre = Fields::read(Target::centre(&model), &model, &mut self.rig.bench)?;
        let contrast = significant(centre.contrast(), 2);
        let limit = crystal::contrast_limit(&model);
        // The limit is on a mean of several points, so the centre of a good panel may lie a little under it.
        let is_low = limit.is_some_and(|limit| centre.contrast() < 0.8 * limit)
            && !centre.black.is_under_range;
        let (detail, fix) = match centre.defect(&model) {
            Some(defect) if defect.kind != Kind::GreyBlack => (
                defect.description,
                "Check the video cable, and the generator's order of colours; or try another panel.",
            ),
            defect if defect.is_some() || is_low => (
                format!("the contrast at the centre is only {contrast}"),
                "See that the generator sends levels of 0 to 255, and not 16 to 235, and that no light gets in; or try another panel.",
            ),
            _ => {
                let detail =
                    format!("red, green and blue add up to white, and the contrast is {contrast}");
                self.good(SUBJECT, detail);
                return Ok(true);
            }
        };
        self.problem(SUBJECT, detail, fix);
        Ok(false)
    }

    fn place(&mut self) -> BenchResult<()> {
        let model = self.rig.model.clone();
        let bench = &mut self.rig.bench;
        if !bench.light.has_stage() {
            return Ok(());
        }
        if !stage::check_place(&model, bench)? {
            return Err(stage::lost_meter());
        }
        if !mosaic::is_seen(&model, bench)? {
            return Err(mosaic::missing());
        }
        let detail =
            "the meter finds the black box's edges where they should be, and sees the mosaic";
        self.good("meter's place", detail);
        Ok(())
    }
}
