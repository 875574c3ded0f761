//! `test`: one unit, no console.

use super::options::{Common, Shift, Simulated, settings};
use super::outcome::{Done, Failure};
use super::terminal::{self, say, warn};
use crate::bench::PowerState;
use crate::link::StopSignal;
use crate::record::{ErrorKind, Fact, Run};
use crate::report::{json, text};
use crate::spec::Model;
use crate::station::{Gate, Job, Station, StationError, StationFile};
use crate::store::background::Outstanding;
use crate::system;

#[derive(clap::Args)]
pub struct Args {
    /// The serial ID, as scanned
    serial: String,
    /// A station file, or `demo` for the simulated bench
    #[arg(long)]
    station: String,
    /// A built-in model, or a limits file [default: chosen among the station file's `models`]
    #[arg(long)]
    model: Option<String>,
    /// The carton that the panel came from [default: the one that its lot's draw named]
    #[arg(long)]
    carton: Option<String>,
    /// Override whatever blocks the test, for this reason. A supervisor's PIN is read from PANELCHECK_PIN or standard input
    #[arg(long = "override", value_name = "REASON")]
    reason: Option<String>,
    #[command(flatten)]
    shift: Shift,
    #[command(flatten)]
    simulated: Simulated,
}

/// Gives a stop that Ctrl-C and similar signals raise.
pub fn stop_on_signals() -> Result<StopSignal, Failure> {
    let stop = StopSignal::default();
    let raised = stop.clone();
    system::watch_signals(move |signal| raised.raise(signal)).map_err(Failure::station)?;
    Ok(stop)
}

pub fn run(args: Args, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    let model = args.model.as_deref().map(Model::find).transpose()?;
    let settings = settings(file, model, args.shift, &args.simulated, common)?;
    let Some((model, labels)) = settings.model.clone().zip(settings.labels()) else {
        return Err(Failure::usage(
            "give --model, or list `models` in the station file",
        ));
    };
    let label = labels.decode(&args.serial).map_err(|bad| {
        let fixture = settings.file.factory().fixture;
        if let Some(Err(error)) = fixture.map(|fixture| fixture.put_out_pass()) {
            warn(format!(
                "warning: the fixture's green lamp may still be lit: {error}"
            ));
        }
        bad.explain(&args.serial)
    })?;
    let frontend = terminal::frontend(&model);
    let stop = stop_on_signals()?;
    let mut station = Station::open(settings.setup(model), frontend)?;
    let job = Job {
        label,
        carton: args.carton,
        ..settings.job()
    };
    // The route check comes after the other gates, and may need a second override.
    let mut supervisor = None;
    let mut overridden = Vec::new();
    let run = loop {
        match (station.test(job.clone(), stop.clone()), &args.reason) {
            (Err(StationError::Gated(blocking)), Some(reason))
                if !blocking.contains(&Gate::SignIn) && blocking != overridden =>
            {
                let signer = match supervisor.take() {
                    Some(known) => known,
                    None => station.supervisor(&super::supervisor::read_pin()?, reason)?,
                };
                station.permit(&blocking, &signer, reason)?;
                supervisor = Some(signer);
                overridden = blocking;
            }
            (outcome, _) => break outcome?,
        }
    };
    if run.review.earlier_verdicts > 0 {
        warn(format!(
            "note: this is a retest (earlier verdicts: {}); `panelcheck history {}` shows them",
            run.review.earlier_verdicts, run.header.serial
        ));
    }
    if common.json {
        say_json(&run);
    } else {
        let limits = format!(
            "  limits: {}\n",
            run.fact(Fact::LIMITS_FILE).unwrap_or_default()
        );
        say(text::measurements(run.measurements())
            + &limits
            + &text::breakdown(&run.steps)
            + "\n"
            + &text::brief(&run));
    }
    warn_if_powered(station.power());
    warn_of_backlog(station.linger());
    Ok(run.outcome.verdict)
}

pub fn say_json(run: &Run) {
    for line in text::earlier_failures(run) {
        warn(format!("warning: {}", crate::base::names::printable(&line)));
    }
    say(json::run(run));
}

pub fn powered_warning() -> String {
    format!(
        "warning: the rails were not read as off. {}",
        ErrorKind::Unsafe.fix()
    )
}

pub fn warn_if_powered(power: PowerState) {
    if power.needs_switching_off() {
        warn(powered_warning());
    }
}

pub fn warn_of_backlog(Outstanding { waiting, set_aside }: Outstanding) {
    if waiting + set_aside > 0 {
        warn(format!(
            "warning: reports waiting: {waiting}, set aside: {set_aside}; `panelcheck sync` delivers them, or says why it cannot"
        ));
    }
}
