//! `doctor`.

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
    /// The model to check the bench for [default: that of the fitted panel]
    #[arg(long)]
    model: Option<String>,
    #[command(flatten)]
    simulated: Simulated,
}

pub fn run(args: Args, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    let model = Model::find(args.model.as_deref().unwrap_or("BT140GW01-V9"))?;
    let specimen = args.simulated.specimen(&file)?;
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
        pace: args.simulated.pace(),
        trace,
    };
    let mut problems = 0;
    doctor::examine(
        setup,
        args.model.is_none(),
        &frontend,
        &specimen,
        &stop,
        &mut |finding: Finding| {
            problems += usize::from(finding.status == Grade::Problem);
            let fix = finding
                .fix
                .as_ref()
                .map(|fix| format!("\n{:28}{fix}", ""))
                .unwrap_or_default();
            let in_words = format!(
                "{:<9}{:<19}{}{fix}",
                finding.status, finding.subject, finding.detail
            );
            say(if common.json {
                serde_json::json!(finding).to_string()
            } else {
                in_words
            });
        },
    )?;
    if !common.json {
        let ending = if problems == 0 {
            "No problem found".to_owned()
        } else {
            format!("Problems to fix: {problems}")
        };
        say(format!(
            "\n{ending}{}.",
            if simulated {
                ", on a SIMULATED bench"
            } else {
                ""
            }
        ));
    }
    Ok(match problems {
        _ if stop.raised_by().is_some() => Verdict::Aborted,
        0 => Verdict::Pass,
        _ => Verdict::Error,
    })
}
