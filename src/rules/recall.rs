//! Lists the panels of a hold. Those that a suspect instrument passed nearest to a limit come first.

use crate::checks::{Need, Step};
use crate::hold::Scope;
use crate::record::{Blame, Measurement, Panel, Run, Status, Verdict};
use crate::station::StationFile;
use crate::store::{Detail, Records, StoreResult, is_of_family};
use std::collections::{BTreeSet, HashMap};

pub struct HeldPanel {
    pub serial: String,
    /// Whether the panel has a run, or is on a packing list.
    pub is_known: bool,
    pub standing: Status,
    pub lot: Option<String>,
    pub carton: Option<String>,
    pub nearest: Option<Nearest>,
}

/// The figure that an instrument passed nearest to its limit.
pub struct Nearest {
    pub measurement: Measurement,
    /// The distance from the limit, in percent of the figure.
    pub margin_percent: f64,
    pub run_id: String,
    pub station: String,
    pub tested: chrono::NaiveDate,
}

struct Ranking<'a> {
    records: &'a dyn Records,
    scope: &'a Scope,
    family: Option<&'a str>,
    /// The names of the optical instruments, by the hash of their station file.
    optical: HashMap<String, Vec<String>>,
}

impl Ranking<'_> {
    fn is_optical(&mut self, run: &Run, name: &str) -> bool {
        let hash = &run.header.station_sha256;
        let names = self.optical.entry(hash.clone()).or_insert_with(|| {
            StationFile::optical_names(&self.records.stored_document(hash).unwrap_or_default())
        });
        names
            .iter()
            .any(|optical| optical.eq_ignore_ascii_case(name))
    }

    /// Gives the figures that the suspect instrument may have affected: those of light, or all the others.
    fn figures_of<'r>(&mut self, run: &'r Run, instrument: &str) -> Vec<&'r Measurement> {
        let suspects = run
            .instruments
            .iter()
            .filter(|used| used.is_named_by(instrument));
        let kinds: Vec<bool> = suspects
            .map(|used| self.is_optical(run, &used.name))
            .collect();
        let mut figures = Vec::new();
        for step in &run.steps {
            let reads_light =
                Step::named(&step.name).is_some_and(|step| step.has_need(Need::Light));
            figures.extend(step.measurements.iter().filter(|taken| match self.family {
                Some(family) => is_of_family(taken.name(), family),
                None => kinds.contains(&reads_light),
            }));
        }
        figures
    }

    fn nearest(&mut self, panel: &Panel) -> Option<Nearest> {
        let Scope::Instrument { instrument, .. } = self.scope else {
            return None;
        };
        let mut candidates = Vec::new();
        for run in panel.runs.iter().filter(|run| self.scope.covers_run(run)) {
            for taken in self.figures_of(run, instrument) {
                candidates.extend(margin_percent(taken).map(|margin| (margin, taken, run)));
            }
        }
        let (margin_percent, taken, run) =
            candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Nearest {
            measurement: taken.clone(),
            margin_percent,
            run_id: run.header.id.clone(),
            station: run.header.station.clone(),
            tested: run.header.started.date_naive(),
        })
    }
}

/// Gives the error of an instrument that would have turned a pass into a failure. A count or a flag has none.
fn margin_percent(taken: &Measurement) -> Option<f64> {
    let declared = &taken.declared;
    if taken.verdict != Verdict::Pass || declared.blame == Blame::Station || declared.is_exact() {
        return None;
    }
    let value = taken.value?;
    Some(100.0 * declared.slack(value) / value.abs()).filter(|margin| margin.is_finite())
}

/// `family` ranks by one measurement, or by one family such as `luminance`.
pub fn held_panels(
    records: &dyn Records,
    scope: &Scope,
    members: &BTreeSet<String>,
    family: Option<&str>,
) -> StoreResult<Vec<HeldPanel>> {
    let mut ranking = Ranking {
        records,
        scope,
        family,
        optical: HashMap::new(),
    };
    let mut panels = Vec::new();
    for code in members {
        let panel = records.panel(code, Detail::Measurements)?;
        let headers = || panel.runs.iter().rev().map(|run| &run.header);
        let packing = panel.packings.last();
        panels.push(HeldPanel {
            serial: panel.serial().unwrap_or(code).to_owned(),
            is_known: panel.serial().is_some(),
            standing: panel.standing.status(),
            lot: headers()
                .find_map(|header| header.lot.clone())
                .or(packing.map(|row| row.lot.clone())),
            carton: packing
                .and_then(|row| row.carton.clone())
                .or(headers().find_map(|header| header.carton.clone())),
            nearest: ranking.nearest(&panel),
        });
    }
    // A panel that has failed was never let through, so it is the least urgent.
    let urgency = |panel: &HeldPanel| {
        let margin = panel.nearest.as_ref().map(|nearest| nearest.margin_percent);
        (
            panel.standing == Status::Fail,
            margin.unwrap_or(f64::INFINITY),
        )
    };
    panels.sort_by(|a, b| {
        urgency(a)
            .partial_cmp(&urgency(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    Ok(panels)
}
