//! Makes the record of one test from a pattern, which is a whole run in the simulator.

use super::benches::{BENCHES, calibration_facts};
use super::calendar::Turn;
use super::panels::{MODELS, Panel};
use super::variation::Variation;
use crate::base::clock::Pace;
use crate::base::error::InputError;
use crate::base::hash::{sha256, unique_id};
use crate::base::number::significant;
use crate::checks::luminance::LuminanceCheck;
use crate::record::{
    ErrorKind, Fact, Identity, Outcome, PlannedStep, Run, RunHeader, SOFTWARE, StepRecord,
};
use crate::sim::{Fault, Specimen};
use crate::spec::Model;
use crate::station::commission::dry_run::{DryRun, verdict_of};
use crate::station::configure::file::StationFile;
use crate::station::configure::setup::Setup;
use crate::store::FinishedRun;
use chrono::{Datelike, NaiveDate, TimeDelta};
use fastrand::Rng;
use std::path::PathBuf;
use std::rc::Rc;

/// The number of patterns of a good panel, for each model and plan.
const GOOD_PATTERNS: u64 = 3;

/// One test to record.
pub struct Test {
    pub panel: Panel,
    /// An index into `BENCHES`.
    pub bench: usize,
    pub lot: Option<String>,
    pub is_golden: bool,
    pub bench_fault: Option<Fault>,
}

impl Test {
    pub fn of(panel: Panel, bench: usize) -> Self {
        Self {
            panel,
            bench,
            lot: None,
            is_golden: false,
            bench_fault: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Recipe {
    model: usize,
    plan: &'static str,
    fault: Option<Fault>,
    seed: u64,
}

struct Pattern {
    recipe: Recipe,
    plan: Rc<[PlannedStep]>,
    instruments: Vec<Identity>,
    steps: Vec<StepRecord>,
}

struct Document {
    text: Rc<str>,
    sha256: String,
}

impl Document {
    fn new(text: &str) -> Self {
        Self {
            text: text.into(),
            sha256: sha256(text),
        }
    }
}

pub struct Patterns {
    pub models: Vec<Model>,
    luminance: Vec<LuminanceCheck>,
    limits_files: Vec<Document>,
    station_files: Vec<Document>,
    reference: StationFile,
    today: NaiveDate,
    seed: u64,
    made: Vec<Pattern>,
}

/// Gives the first of the ten years that the labels are read in.
fn first_year(today: NaiveDate) -> i32 {
    today.year() - 8
}

impl Patterns {
    pub fn new(today: NaiveDate, seed: u64) -> Result<Self, InputError> {
        let models = MODELS.into_iter().map(Model::find);
        let models: Vec<Model> = models.collect::<Result<_, _>>()?;
        let reference = StationFile::find("demo")?;
        let station_file = |name: &str| {
            let own = format!("name: {name}\nlabel_first_year: {}", first_year(today));
            Document::new(&reference.source.replacen("name: line-1", &own, 1))
        };
        let limits_file = |model: &Model| Document::new(&model.source);
        Ok(Self {
            luminance: models.iter().map(LuminanceCheck::new).collect(),
            limits_files: models.iter().map(limits_file).collect(),
            station_files: BENCHES.map(|bench| station_file(bench.name)).into(),
            models,
            reference,
            today,
            seed,
            made: Vec::new(),
        })
    }

    /// Gives a pattern's index. It is simulated when it is first needed.
    fn find(&mut self, recipe: Recipe) -> Result<usize, InputError> {
        if let Some(index) = self.made.iter().position(|made| made.recipe == recipe) {
            return Ok(index);
        }
        let model = self.models[recipe.model].clone();
        let mut dry_run = DryRun::open(&Setup {
            file: self.reference.clone().fitted_to(&model),
            model,
            plan: recipe.plan.to_owned(),
            data: PathBuf::new(),
            pace: Pace::Instant,
            trace: None,
        })?;
        let specimen = Specimen {
            seed: Some(recipe.seed),
            fault: recipe.fault,
            ..Specimen::default()
        };
        // A working station has set its instruments up before the panel comes.
        dry_run.rig.ready().ok();
        dry_run.simulator.fit(&specimen, "");
        let steps = dry_run.run();
        self.made.push(Pattern {
            recipe,
            plan: dry_run
                .plan
                .steps
                .iter()
                .map(|step| step.outline())
                .collect(),
            instruments: dry_run.rig.identities(),
            steps,
        });
        Ok(self.made.len() - 1)
    }

    pub fn run(&mut self, test: &Test, turn: Turn, noise: Rng) -> Result<FinishedRun, InputError> {
        let (panel, bench) = (&test.panel, &BENCHES[test.bench]);
        let mut own = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ u64::from(panel.number));
        let fault = test.bench_fault.or(panel.fault);
        let good_pattern = own.u64(..GOOD_PATTERNS);
        let index = self.find(Recipe {
            model: panel.model,
            plan: bench.plan,
            fault,
            seed: if fault.is_some() { 0 } else { good_pattern },
        })?;
        let (pattern, model) = (&self.made[index], &self.models[panel.model]);
        let mut steps = pattern.steps.clone();
        let mut variation = Variation::new(own.fork(), noise, bench.bias(turn));
        for step in &mut steps {
            variation.apply(step, &self.luminance[panel.model]);
        }
        let due = bench.calibration_due(turn.at.date_naive(), self.today);
        if let Some(setup) = steps.first_mut() {
            let first = first_year(self.today);
            setup.facts.extend([
                Fact::new(Fact::LIMITS_FILE, model.origin_text()),
                Fact::new(Fact::LABEL_YEARS, format!("{first} to {}", first + 9)),
            ]);
            setup.facts.extend(calibration_facts(due));
        }
        let limits = &self.limits_files[panel.model];
        let station = &self.station_files[test.bench];
        let header = RunHeader {
            id: unique_id(),
            serial: model.label.serial_made_on(panel.made, panel.number),
            manufactured: Some(panel.made),
            model: model.name.clone(),
            plan: bench.plan.to_owned(),
            station: bench.name.to_owned(),
            operator: Some(bench.operators[turn.shift].to_owned()),
            lot: test.lot.clone(),
            carton: panel.carton.clone(),
            golden: test.is_golden,
            stress: None,
            simulated: true,
            started: turn.at,
            software: SOFTWARE.to_owned(),
            limits_sha256: limits.sha256.clone(),
            station_sha256: station.sha256.clone(),
        };
        let outcome = outcome(&steps, test, turn);
        let instruments = bench.instruments(&pattern.instruments, due);
        Ok(FinishedRun {
            run: Run::new(header, instruments, steps, outcome),
            limits: limits.text.clone(),
            station: station.text.clone(),
            plan: pattern.plan.clone(),
        })
    }
}

fn outcome(steps: &[StepRecord], test: &Test, turn: Turn) -> Outcome {
    let verdict = verdict_of(steps);
    let cycle_s = significant(steps.iter().map(|step| step.duration_s).sum(), 6);
    let mut measurements = steps.iter().flat_map(|step| &step.measurements);
    let culprit = measurements.find(|taken| taken.is_bad() && taken.verdict == verdict);
    Outcome {
        verdict,
        finished: Some(turn.at + TimeDelta::milliseconds((1e3 * cycle_s) as i64)),
        cycle_s: Some(cycle_s),
        error_kind: test.bench_fault.map(|fault| match fault {
            Fault::NoPanel => ErrorKind::NoContact,
            _ => ErrorKind::Silent,
        }),
        reason: culprit.map(|taken| taken.summary()),
    }
}
