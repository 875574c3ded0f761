//! `connector`: the uses of the fixture's cable, and its replacement.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::sharing::Editing;
use super::supervisor::Signer;
use super::terminal::{say, warn};
use crate::rules::connector;
use crate::rules::signing::Reason;
use crate::station::StationFile;
use crate::store::central::Focus;
use crate::store::{ConnectorUse, Store};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum ConnectorCommand {
    /// Show how often the connector has been used
    Status {
        /// A station file that has a `connector` section
        #[arg(long)]
        station: String,
    },
    /// Record that the connector was replaced, and count its uses afresh
    Replace(Replacement),
}

#[derive(clap::Args)]
pub struct Replacement {
    /// A station file that has a `connector` section
    #[arg(long)]
    station: String,
    /// Why it was replaced, and any mark on the new one
    #[arg(long)]
    reason: String,
    /// How often the connector that is now fitted has been used already
    #[arg(long, value_name = "N", default_value_t = 0)]
    uses: u32,
    #[command(flatten)]
    signer: Signer,
}

pub fn run(command: ConnectorCommand, common: &Common) -> Done {
    match command {
        ConnectorCommand::Status { station } => status(&StationFile::find(&station)?, common),
        ConnectorCommand::Replace(args) => replace(args, common),
    }
}

fn status(file: &StationFile, common: &Common) -> Done {
    let limit = connector::of_station(file)?.limit;
    let folder = common.data(file.is_simulated());
    let (ConnectorUse { uses, replaced }, has_runs) = match Store::read(&folder)? {
        Some(store) => (
            store.connector_use(&file.name)?,
            !store.recent(&file.name, 1)?.is_empty(),
        ),
        None => (ConnectorUse::default(), false),
    };
    if !has_runs {
        warn(format!(
            "warning: {} has no recent run of {}; if the station keeps its records elsewhere, name that folder with --data",
            folder.display(),
            file.name
        ));
    }
    if common.json {
        say(json!({"station": file.name, "uses": uses, "limit": limit, "replaced": replaced}));
        return DONE;
    }
    say(format!(
        "The connector of {} has had {uses} of {limit} uses.",
        file.name
    ));
    if let Some(signed) = replaced {
        say(format!("Last replaced: {signed}"));
    }
    DONE
}

fn replace(args: Replacement, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    // This comes first, so that a wrong file makes no folder.
    connector::of_station(&file)?;
    let reason = Reason::new(&args.reason)?;
    let editing = Editing::at_station(common, &file, &Focus::default())?;
    let store = &editing.store;
    let credentials = args
        .signer
        .credentials(&connector::authority(store, &file)?)?;
    let old_uses = connector::replace(store, &file, args.uses, &credentials, &reason)?;
    editing.publish();
    warn(format!(
        "The connector that was taken out had {old_uses} uses."
    ));
    status(&file, common)
}
