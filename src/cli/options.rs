//! Flags that several commands share.

use super::outcome::Failure;
use super::terminal::warn;
use crate::base::clock::Pace;
use crate::base::error::InputError;
use crate::import;
use crate::link::trace::TraceLog;
use crate::session::Settings;
use crate::sim::{Fault, LinkFault, Owner, Specimen};
use crate::spec::origin::edited_copy_warning;
use crate::spec::{BUILT_IN, Model};
use crate::station::{StationFile, plans};
use crate::store::{self, Records, Store};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::{Path, PathBuf};

const REAL_DATA: &str = "reports";
const SIMULATED_DATA: &str = "reports/demo";

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Print only JSON on standard output, one object per line
    #[arg(long, global = true)]
    pub json: bool,
    /// The folder of the records [default: reports, or reports/demo for a simulated station]
    #[arg(long, global = true, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Log every byte to and from the instruments, with its time, on standard error
    #[arg(long, global = true)]
    pub trace: bool,
    /// Write the log of instrument traffic to this file, instead of standard error
    #[arg(long, global = true, value_name = "FILE")]
    pub trace_file: Option<PathBuf>,
}

impl Common {
    pub fn data(&self, simulated: bool) -> PathBuf {
        self.data
            .clone()
            .unwrap_or_else(|| PathBuf::from(if simulated { SIMULATED_DATA } else { REAL_DATA }))
    }

    pub fn trace(&self) -> Result<Option<TraceLog>, InputError> {
        match &self.trace_file {
            Some(path) => {
                let file = std::fs::File::options()
                    .create(true)
                    .append(true)
                    .open(path);
                let file = file.map_err(|cause| InputError::unwritable(path, cause))?;
                Ok(Some(TraceLog::new(file)))
            }
            None if self.trace => Ok(Some(TraceLog::new(std::io::stderr()))),
            None => Ok(None),
        }
    }

    /// Opens the records for reading. Simulated ones are read only if --data names them.
    pub fn records(&self) -> Result<Store, Failure> {
        let folder = self.data(false);
        Store::read(&folder)?.ok_or_else(|| {
            let fix = if folder.join("demo").join(store::FILE_NAME).exists() {
                format!(
                    "for the simulated ones, add `--data {}`",
                    folder.join("demo").display()
                )
            } else {
                "name their folder with --data".to_owned()
            };
            Failure::usage(format!(
                "{}: there are no records here; {fix}",
                folder.display()
            ))
        })
    }

    pub fn records_to_add_to(&self) -> Result<Store, Failure> {
        let place = self.data(false);
        let simulated = self.records()?.is_simulated()?;
        if place.is_file() {
            let fix = "`panelcheck restore` puts it into a folder";
            return Err(Failure::usage(format!(
                "{}: a backup is only read; {fix}",
                place.display()
            )));
        }
        Ok(Store::open(&place, simulated)?)
    }
}

/// Finds the model for a command that judges without a station, and warns of an edited copy as a station would.
pub fn model_to_judge_by(name_or_path: &str) -> Result<Model, InputError> {
    let model = Model::find(name_or_path)?;
    if let Some(path) = model.edited_copy(Path::new("")) {
        warn(format!(
            "warning: {}",
            edited_copy_warning(&model.name, &path.display().to_string())
        ));
    }
    Ok(model)
}

/// The plan to test by, and the operator, lot and stress test to record.
#[derive(clap::Args, Clone)]
pub struct Shift {
    /// The test plan: line, incoming, qualification, or a plan from the station file
    #[arg(long, default_value = plans::DEFAULT)]
    pub plan: String,
    /// The operator: a badge if the station file lists badges, or else a name
    #[arg(long)]
    pub operator: Option<String>,
    /// The lot that the panels belong to
    #[arg(long)]
    pub lot: Option<String>,
    /// Tag the runs as made before this stress test; `limits` lists the stress tests
    #[arg(long, value_name = "TEST", conflicts_with = "after")]
    before: Option<String>,
    /// Tag the runs as made after this stress test
    #[arg(long, value_name = "TEST")]
    after: Option<String>,
}

impl Shift {
    pub fn stress(&self, model: &Model) -> Result<Option<String>, InputError> {
        match (&self.before, &self.after) {
            (Some(test), _) => model.stress_tag("before", test).map(Some),
            (None, Some(test)) => model.stress_tag("after", test).map(Some),
            (None, None) => Ok(None),
        }
    }
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Simulated stations")]
pub struct Simulated {
    /// Run in virtual time, without real waiting
    #[arg(long)]
    pub fast: bool,
    /// The seed for the panel's random variation and noise [default: from its serial ID]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Put this file into the panel's EEPROM
    #[arg(long, value_name = "FILE")]
    edid: Option<PathBuf>,
    /// Simulate a fault; `sim coverage` lists the faults. Give this option twice for one bench fault and one panel fault
    #[arg(long, value_name = "NAME", ignore_case = true, hide_possible_values = true, value_parser = fault_names())]
    fault: Vec<Fault>,
    /// Make one exchange with an instrument fail, as in late@120; an unknown KIND lists the kinds
    #[arg(long, value_name = "KIND@N")]
    link_fault: Option<LinkFault>,
}

fn fault_names() -> impl TypedValueParser<Value = Fault> {
    PossibleValuesParser::new(Fault::ALL.iter().map(|fault| fault.word()))
        .try_map(|name| name.parse())
}

impl Simulated {
    pub fn pace(&self) -> Pace {
        if self.fast {
            Pace::Instant
        } else {
            Pace::Times(1)
        }
    }

    /// Refuses these flags for a bench that they cannot act on.
    pub fn specimen(&self, file: &StationFile) -> Result<Specimen, Failure> {
        let given = self.fast
            || self.seed.is_some()
            || self.edid.is_some()
            || !self.fault.is_empty()
            || self.link_fault.is_some();
        if given && !file.has_simulator() {
            let flags = "--fast, --seed, --edid and the faults are for a built-in simulation";
            return Err(Failure::usage(format!(
                "{}: {flags}; leave them out, or use `--station demo`",
                file.path
            )));
        }
        let edid = self
            .edid
            .as_deref()
            .map(import::edid::read)
            .transpose()?
            .map(|edid| edid.bytes().to_vec());
        let (fault, panel_fault) = match self.fault[..] {
            [] => (None, None),
            [one] => (Some(one), None),
            [bench, panel] | [panel, bench]
                if (bench.owner(), panel.owner()) == (Owner::Bench, Owner::Panel) =>
            {
                (Some(bench), Some(panel))
            }
            _ => {
                return Err(Failure::usage(
                    "give --fault once, or once for the bench and once for the panel",
                ));
            }
        };
        Ok(Specimen {
            seed: self.seed,
            fault,
            panel_fault,
            link_fault: self.link_fault,
            edid,
        })
    }
}

/// Gathers what the commands that test panels have in common.
pub fn settings(
    file: StationFile,
    model: Option<Model>,
    shift: Shift,
    simulated: &Simulated,
    common: &Common,
) -> Result<Settings, Failure> {
    let chooses_model = model.is_none() && !file.models.is_empty();
    let model = model.or_else(|| Some(file.models.first()?.model.clone()));
    Ok(Settings {
        chooses_model,
        specimen: simulated.specimen(&file)?,
        stress: match &model {
            Some(model) => shift.stress(model)?,
            None => shift.stress(&Model::find(BUILT_IN[0].0)?)?,
        },
        data: common.data(file.is_simulated()),
        pace: simulated.pace(),
        trace: common.trace()?,
        plan: shift.plan,
        badge: shift.operator,
        lot: shift.lot,
        file,
        model,
    })
}
