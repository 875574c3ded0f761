//! What takes a panel in the fixture: its identity, the ramps and the wiring.

use super::{Grade, Visit};
use crate::base::error::InputError;
use crate::base::number::brief;
use crate::bench::roles::EdidSource;
use crate::bench::roles::RoleKind;
use crate::checks::rush::{Judged, Rush};
use crate::checks::sequence::SequenceCheck;
use crate::checks::{Check, Sheet, edid};
use crate::link::{BenchError, BenchResult};
use crate::record::{ErrorKind, Verdict};
use crate::spec::{BUILT_IN, Model, Rail};

/// A ramp needs no trimming within this share of the way from the middle of its window to the edge.
const WELL_INSIDE: f64 = 0.6;

impl Visit<'_> {
    /// Gives the model of the panel in the fixture, if it is one of `models`.
    pub(super) fn panel(&mut self, models: Vec<Model>) -> Option<Model> {
        if edid::source(&self.rig.bench) == EdidSource::Converter {
            let detail = "not identified: a converter board's EDID stands in for the panel's";
            let fix = "Check the model on each panel's label. Behind a passive DisplayPort adapter, write `converter: false`.";
            self.note("panel", detail, fix);
            return None;
        }
        let read = edid::read(&self.rig.model, &mut self.rig.bench, false);
        self.attempt("power-down", |visit| visit.rig.bench.power.shut_down());
        let why_not = match read {
            Ok(edid) => match models
                .into_iter()
                .find(|model| edid::identifies(model, &edid))
            {
                Some(model) => {
                    self.good("panel", format!("its EDID is a {}'s", model.name));
                    return Some(model);
                }
                None => {
                    "its EDID is not that of the model, so the ramps and the wiring were not measured"
                }
            },
            Err(error) if error.kind == ErrorKind::NoContact => {
                "none answers, so the ramps and the wiring were not measured"
            }
            Err(error) => {
                self.error("panel", &error);
                return None;
            }
        };
        self.note("panel", why_not, "Fit a good panel, and run doctor again.");
        None
    }

    pub(super) fn stimulus(&mut self) -> BenchResult<()> {
        let model = self.rig.model.clone();
        let unfit = |error: InputError| BenchError::new(ErrorKind::Refused, error.to_string());
        self.rig.ready()?;
        for rail in Rail::BOTH
            .into_iter()
            .filter(|&rail| Rush::is_asked(&model, rail))
        {
            let rush = Rush::new(&model, rail);
            let (_, judged) = rush.take(&model, &mut self.rig.bench)?;
            if !self.ramp(&rush, judged) {
                return Ok(());
            }
        }
        let check = SequenceCheck::plan(&model, &self.rig.bench).map_err(unfit)?;
        let (declared, unseen): (Vec<_>, Vec<_>) = check
            .declared()
            .into_iter()
            .partition(|row| check.obstacle(&row.name, &self.rig.bench).is_none());
        let mut sheet = Sheet::new(declared, &|_| ());
        check.run(&model, &mut self.rig.bench, &mut sheet)?;
        let step = sheet.close("", 0.0, None, "");
        for wrong in step.measurements.iter().filter(|each| each.is_bad()) {
            let fix = "Check that these signals reach the panel, and the inputs named under `digitizer`; or try another panel.";
            self.problem("wiring", wrong.summary(), fix);
        }
        if step.verdict == Verdict::Pass {
            let mut detail = "every edge of the sequence is seen, in time".to_owned();
            if self.rig.bench.traits.has(RoleKind::Meter) {
                detail += ", and the meter sees the panel";
            }
            if !unseen.is_empty() {
                let names: Vec<&str> = unseen.iter().map(|row| row.name.as_str()).collect();
                detail += &format!("; but nothing is wired for {}", names.join(", "));
            }
            self.good("wiring", detail);
        }
        Ok(())
    }

    /// Says whether the panel may be powered further.
    fn ramp(&mut self, rush: &Rush, Judged { peak, rise, .. }: Judged) -> bool {
        let subject = format!("{} ramp", rush.rail);
        let Some(entry) = self.rig.file.rail(rush.rail).cloned() else {
            return false;
        };
        let key = rush.rail.voltage();
        let (Some(measured), false) = (rise.value, peak.is_bad()) else {
            let fix = format!(
                "Check the wiring of {key} against `supply` and `digitizer`, or try another panel."
            );
            self.problem(
                &subject,
                if rise.value.is_some() {
                    peak.summary()
                } else {
                    rise.summary()
                },
                fix,
            );
            return false;
        };
        let most = rush.rise.max.unwrap_or(measured);
        let mut least_for_this_model = rush.rise.min.unwrap_or(0.0);
        let mut least = least_for_this_model;
        if entry.switch.is_some() {
            // A switch's one ramp must meet the sequence's minimum as well, and it is trimmed once for every model.
            least_for_this_model = least.max(self.rig.model.shortest_ramp_us(rush.rail));
            least = BUILT_IN
                .iter()
                .filter_map(|(name, _)| Model::find(name).ok())
                .map(|model| model.shortest_ramp_us(rush.rail))
                .filter(|&shortest| shortest < most)
                .fold(least_for_this_model, f64::max);
        }
        let best = (least + most) / 2.0;
        let fix = match entry.switch {
            Some(_) => format!(
                "Change R4, the resistor that sets the switch's gate current, by {:+.1} %",
                (best / measured - 1.0) * 100.0
            ),
            None => format!(
                "Set `ramp_trim: {:.3}` for {key}",
                entry.ramp_trim * best / measured
            ),
        };
        let grade = match (measured - best).abs() / (most - best) {
            off if off <= WELL_INSIDE => Grade::Good,
            _ if (least_for_this_model..=most).contains(&measured) => Grade::Note,
            _ => Grade::Problem,
        };
        let detail = format!(
            "rises in {} us; it must take {least} to {most}",
            brief(measured)
        );
        if grade == Grade::Good {
            self.good(&subject, detail);
        } else {
            let fix = fix + ", and run doctor again.";
            self.report(grade, &subject, detail, Some(fix));
        }
        true
    }
}
