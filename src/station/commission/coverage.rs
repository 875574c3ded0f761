//! The coverage study: each simulated fault goes through a station's plan, to see what it catches, misses or blames wrongly.

use super::dry_run::{Calibrations, DryRun, verdict_of};
use crate::base::error::InputError;
use crate::bench::roles::RoleKind;
use crate::drivers::{drm, framebuffer};
use crate::record::{Measurement, StepRecord, Verdict};
use crate::sim::{Fault, Owner, Part, Specimen};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use crate::spec::reading::Quantity;
use crate::station::configure::setup::Setup;
use crate::station::rig::Rig;
use rayon::prelude::*;

/// Each fault of the bench is tried on these bad panels, if the plan fails them on a sound bench.
const BAD_PANELS: [Fault; 7] = [
    Fault::DarkCorner,
    Fault::SlightlyDim,
    Fault::SlightlyHighCurrent,
    Fault::RushLed,
    Fault::TwoThirdsWhite,
    Fault::NoBlue,
    Fault::Crosstalk,
];

#[derive(Debug)]
pub struct Trial {
    pub fault: Fault,
    /// A fault of the bench has the verdict that it gave a good panel.
    pub verdict: Verdict,
    /// A failure stands against the panel, which can happen after an ERROR too.
    blames_panel: bool,
    /// The first measurement that did not pass, in words.
    pub cause: Option<String>,
    /// The bad panels that passed on a bench with this fault.
    pub passed_bad: Vec<Fault>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outcome {
    Caught,
    /// The fault changed no verdict.
    Harmless,
    /// A bad panel passed.
    Missed,
    BlamedWrongly,
}

crate::base::stored_words!(Outcome {
    Caught = "caught",
    Harmless = "harmless",
    Missed = "missed",
    BlamedWrongly = "blamed wrongly",
});

impl Trial {
    pub fn outcome(&self) -> Outcome {
        let is_bad_panel = self.fault.makes_panel_bad();
        match self.verdict {
            _ if !self.passed_bad.is_empty() => Outcome::Missed,
            Verdict::Pass if is_bad_panel => Outcome::Missed,
            Verdict::Pass => Outcome::Harmless,
            Verdict::Fail if is_bad_panel => Outcome::Caught,
            _ if is_bad_panel || self.blames_panel => Outcome::BlamedWrongly,
            _ => Outcome::Caught,
        }
    }

    pub fn is_right(&self) -> bool {
        matches!(self.outcome(), Outcome::Caught | Outcome::Harmless)
    }
}

/// Says whether the station or the model has the part at all.
fn has_part(rig: &Rig, part: Part) -> bool {
    let Rig { file, bench, .. } = rig;
    let has = |role| bench.traits.has(role);
    let uses = |driver| file.in_use().any(|(_, entry)| entry.driver.name == driver);
    match part {
        Part::Signals => !rig.model.observed.is_empty(),
        // A study runs no step of the site's.
        Part::SiteStep => false,
        Part::Supply => has(RoleKind::Supply),
        Part::Scope => has(RoleKind::Digitizer) && bench.traits.current_probes,
        Part::Adapter => has(RoleKind::Ddc),
        Part::Meter | Part::Generator => has(RoleKind::Meter),
        Part::Stage => bench.light.has_stage(),
        Part::Framebuffer => uses(framebuffer::DRIVER.name),
        Part::VideoOutput => uses(drm::DRIVER.name),
        Part::Camera => has(RoleKind::Camera),
        _ => true,
    }
}

/// Some faults make a panel bad, or a figure wrong, only if the limits file has a row for them.
fn matters_to(model: &Model, fault: Fault) -> bool {
    let mut rows = model.limits.iter();
    match fault {
        Fault::SlowGreys => rows.any(|(name, _)| name.starts_with("gtg.")),
        Fault::Pale => rows.any(|(_, row)| row.gamut().is_some()),
        Fault::TintedSide => rows.any(|(_, row)| row.read == Some(Quantity::ColorSpread)),
        Fault::OnlyNamedPatterns => {
            rows.any(|(_, row)| row.shown().is_some_and(|pattern| !pattern.is_named()))
        }
        Fault::FieldForStripes => rows.any(|(_, row)| row.shown().is_some_and(Pattern::is_fine)),
        _ => true,
    }
}

struct Study<'a> {
    setup: &'a Setup,
    calibrations: Calibrations,
}

impl Study<'_> {
    /// Each run has a new bench, so that no fault is left from the one before.
    fn run(&self, fault: Fault, panel_fault: Option<Fault>) -> Result<Vec<StepRecord>, InputError> {
        let mut dry_run = DryRun::calibrated(self.setup, self.calibrations.clone())?;
        let specimen = Specimen {
            seed: Some(1),
            fault: Some(fault),
            panel_fault,
            ..Specimen::default()
        };
        dry_run.simulator.fit(&specimen, "");
        Ok(dry_run.run())
    }

    fn trial(&self, fault: Fault, bad_panels: &[Fault]) -> Result<Trial, InputError> {
        let steps = self.run(fault, None)?;
        let mut passed_bad = Vec::new();
        if fault.owner() == Owner::Bench {
            for &panel in bad_panels {
                if verdict_of(&self.run(fault, Some(panel))?) == Verdict::Pass {
                    passed_bad.push(panel);
                }
            }
        }
        let measurements = || steps.iter().flat_map(|step| &step.measurements);
        Ok(Trial {
            fault,
            verdict: verdict_of(&steps),
            blames_panel: measurements().any(|each| each.verdict == Verdict::Fail),
            cause: measurements()
                .find(|each| each.is_bad())
                .map(Measurement::summary),
            passed_bad,
        })
    }
}

/// Gives a trial of each fault that this station and model can have, part by part.
pub fn study(setup: &Setup) -> Result<Vec<Trial>, InputError> {
    let calibrations = Calibrations::of_camera(setup, 0)?;
    let dry_run = DryRun::calibrated(setup, calibrations.clone())?;
    let study = Study {
        setup,
        calibrations,
    };
    let mut bad_panels = Vec::new();
    for fault in BAD_PANELS {
        if verdict_of(&study.run(fault, None)?) == Verdict::Fail {
            bad_panels.push(fault);
        }
    }
    let mut faults = Fault::ALL.to_vec();
    faults.retain(|fault| has_part(&dry_run.rig, fault.part()));
    faults.retain(|&fault| matters_to(&dry_run.rig.model, fault));
    faults.sort_by_key(|fault| fault.part());
    faults
        .into_par_iter()
        .map(|fault| study.trial(fault, &bad_panels))
        .collect()
}
