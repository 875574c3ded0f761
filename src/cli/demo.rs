//! `demo`: the simulated bench, for a first look.

use super::options::{Common, Shift, Simulated};
use super::outcome::{DONE, Done, Failure};
use super::terminal::{self, say};
use super::test;
use crate::base::clock::Pace;
use crate::base::yaml::YamlFile;
use crate::record::Verdict;
use crate::report::{daily, json, text};
use crate::sim::{Fault, Specimen};
use crate::spec::Model;
use crate::station::cell::MOST_FIXTURES;
use crate::station::supervisors::hash_pin;
use crate::station::{Job, Station, StationFile};
use crate::tui;

const TRAY: [Option<Fault>; 8] = [
    None,
    None,
    Some(Fault::RushVcc),
    None,
    Some(Fault::EdidWrongModel),
    Some(Fault::DarkCorner),
    Some(Fault::NoPanel),
    None,
];

/// These rules give the console some gates to show.
const DISCIPLINE: &str = "
discipline:
  operators: {'1001': Demo operator}
  supervisors: {demo supervisor: 'HASH'}
  retests: 1
  alarm_after: 3
";

#[derive(clap::Args)]
pub struct Args {
    /// A built-in model, or a limits file
    #[arg(long, default_value = "BT140GW01-V9")]
    model: String,
    /// The number of fixtures in the cell
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=MOST_FIXTURES as i64))]
    fixtures: u8,
    #[command(flatten)]
    shift: Shift,
    #[command(flatten)]
    simulated: Simulated,
}

pub fn run(args: Args, common: &Common) -> Done {
    if terminal::is_interactive() && !common.json {
        open_console(args, common)
    } else {
        test_tray(args, common)
    }
}

fn open_console(mut args: Args, common: &Common) -> Done {
    let mut file = StationFile::find("demo")?;
    let hash = hash_pin(tui::DEMO_PIN).map_err(Failure::station)?;
    file.source += &DISCIPLINE.replace("HASH", &hash);
    file.discipline = StationFile::parse(&YamlFile::new("demo", file.source.clone()))?.discipline;
    args.shift.operator = Some(tui::DEMO_BADGE.to_owned());
    let model = Some(Model::find(&args.model)?);
    let files = copies(file, args.fixtures);
    let mut fixtures = super::run::fixtures(files, model, &args.shift, &args.simulated, common)?;
    if !args.simulated.fast {
        for settings in &mut fixtures {
            settings.pace = Pace::Times(tui::DEMO_SPEED);
        }
    }
    super::run::console(fixtures, true, common)
}

fn copies(file: StationFile, count: u8) -> Vec<StationFile> {
    if count == 1 {
        return vec![file];
    }
    let named = |number| StationFile {
        name: format!("{}-{number}", file.name),
        ..file.clone()
    };
    (1..=count).map(named).collect()
}

/// The panels go to the fixtures in turn.
fn test_tray(args: Args, common: &Common) -> Done {
    let files = copies(StationFile::find("demo")?, args.fixtures);
    let model = Model::find(&args.model)?;
    let mut fixtures = super::run::fixtures(
        files,
        Some(model.clone()),
        &args.shift,
        &args.simulated,
        common,
    )?;
    let stop = test::stop_on_signals()?;
    let mut stations = Vec::new();
    for settings in &mut fixtures {
        settings.pace = Pace::Instant;
        stations.push(Station::open(
            settings.setup(model.clone()),
            terminal::frontend(&model),
        )?);
    }
    let settings = &fixtures[0];
    let (data, given, labels) = (&settings.data, &settings.specimen, &model.label);
    let mut csv = None;
    for (number, fault) in (1u32..).zip(TRAY) {
        let serial = labels.sample(number);
        let label = labels.decode(&serial).map_err(|bad| bad.explain(&serial))?;
        let seed = given.seed.map(|seed| seed.wrapping_add(number.into()));
        let specimen = Specimen {
            seed,
            fault: given.fault.or(fault),
            ..given.clone()
        };
        let job = Job {
            label,
            specimen,
            ..settings.job()
        };
        let station = &mut stations[(number as usize - 1) % fixtures.len()];
        let run = station.test(job, stop.clone())?;
        say(if common.json {
            json::run(&run).to_string()
        } else {
            text::brief(&run)
        });
        if run.outcome.verdict == Verdict::Aborted {
            return Ok(Verdict::Aborted);
        }
        csv = Some(daily::path(data, run.header.started.date_naive()));
    }
    if let Some(csv) = csv
        && !common.json
    {
        say(format!(
            "\nThese panels were simulated, some with faults. The day's CSV is {}.",
            csv.display()
        ));
        say(format!(
            "For one panel in full: panelcheck history {} --data {}",
            labels.sample(1),
            data.display()
        ));
    }
    DONE
}
