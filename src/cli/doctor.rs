//! The `doctor` command, which checks every instrument of a bench.

use super::options::{Common, Simulated};
use super::outcome::Done;
use super::terminal::{self, say};
use crate::record::Verdict;
use crate::spec::Model;
use crate::station::doctor::{self, Finding, Grade};
use crate::station::{Setup, StationFile, plans};

#[derive(clap::Args)]
pub struct Args {
    /// A station file, or `demo` for the simulated bench
    #[arg(long)]
    station: String,
    /// The model to check the bench for [default: the model of the panel in the fixture]
    #[arg(long)]
    model: Option<String>,
    #[command(flatten)]
    simulated: Simulated,
}

pub fn run(args: Args, common: &Common) -> Done {
    check(
        &args.station,
        args.model.as_deref(),
        &args.simulated,
        common,
    )
}

pub fn check(station: &str, model: Option<&str>, options: &Simulated, common: &Common) -> Done {
    let detects_model = model.is_none();
    let file = StationFile::find(station)?;
    let model = Model::find(model.unwrap_or("BT140GW01-V9"))?;
    let specimen = options.specimen(&file)?;
    let stop = super::test::stop_on_signals()?;
    let simulated = file.is_simulated();
    let data = common.data(simulated);
    let trace = common.trace()?;
    let frontend = terminal::frontend(&model);
    let setup = Setup {
        file,
        model,
        plan: plans::DEFAULT.to_owned(),
        data,
        pace: options.pace(),
        trace,
    };
    let mut problems = 0;
    let mut report = |finding: Finding| {
        problems += usize::from(finding.status == Grade::Problem);
        if common.json {
            return say(serde_json::json!(finding));
        }
        let (status, subject) = (finding.status, &finding.subject);
        let mut text = format!("{status:<9}{subject:<19}{}", finding.detail);
        if let Some(fix) = &finding.fix {
            text += &format!("\n{:28}{fix}", "");
        }
        say(text);
    };
    doctor::examine(
        setup,
        detects_model,
        &frontend,
        &specimen,
        &stop,
        &mut report,
    )?;
    if !common.json {
        let mut ending = match problems {
            0 => "No problem found".to_owned(),
            _ => format!("Problems to fix: {problems}"),
        };
        if simulated {
            ending += ", on a SIMULATED bench";
        }
        say(format!("\n{ending}."));
    }
    Ok(match problems {
        _ if stop.raised_by().is_some() => Verdict::Aborted,
        0 => Verdict::Pass,
        _ => Verdict::Error,
    })
}
