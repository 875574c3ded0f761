//! `verify`, `rejudge`, `backup` and `sync`.

use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done, Failure};
use super::selection::{FilterArgs, Source, central_of, with_progress};
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::checks::rejudge::rejudge as judge_again;
use crate::record::{Measurement, Verdict};
use crate::report::json;
use crate::station::StationFile;
use crate::store::{FILE_NAME, Records, Store, StoreResult};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct VerifyArgs {
    /// A chain head from an earlier report, which must still be in the chain
    #[arg(long)]
    head: Vec<String>,
}

pub fn verify(args: VerifyArgs, common: &Common) -> Done {
    audit(&common.records()?, &args.head, common)
}

fn audit(store: &Store, heads: &[String], common: &Common) -> Done {
    let audit = store.verify(heads)?;
    let verdict = if audit.problems.is_empty() { Verdict::Pass } else { Verdict::Fail };
    if common.json {
        say(json!({"verdict": verdict, "entries": audit.entries, "head": audit.head, "problems": audit.problems}));
    } else {
        audit.problems.iter().for_each(say);
        let state =
            if audit.problems.is_empty() { "are as they were written" } else { "have been tampered with or damaged" };
        say(format!("The records {state}. Chain head: {}", audit.head));
    }
    Ok(verdict)
}

#[derive(clap::Args)]
pub struct BackupArgs {
    /// A new file ending in .sqlite or .db, or else a folder that holds no records yet
    #[arg(required_unless_present = "out")]
    to: Option<PathBuf>,
    #[arg(long, hide = true, conflicts_with = "to")]
    out: Option<PathBuf>,
}

/// The copy is verified, so that a backup is known to be good.
pub fn backup(args: BackupArgs, common: &Common) -> Done {
    let (store, to) = (common.records()?, args.to.or(args.out).unwrap_or_default());
    let is_file = to.extension().is_some_and(|extension| extension == "sqlite" || extension == "db");
    let path = if is_file { to } else { to.join(FILE_NAME) };
    if path.exists() {
        return Err(InputError::in_file(
            path.display(),
            "is there already, and a backup overwrites nothing; name another",
        )
        .into());
    }
    let (draft, unwritable) =
        (path.with_extension(format!("{}.draft", std::process::id())), |cause| InputError::unwritable(&path, cause));
    std::fs::create_dir_all(path.parent().unwrap_or(&path)).map_err(unwritable)?;
    store.back_up(&draft).inspect_err(|_| drop(std::fs::remove_file(&draft)))?;
    std::fs::rename(&draft, &path).map_err(unwritable)?;
    warn(format!("wrote {}", path.display()));
    Store::read(&path)?.map_or(DONE, |copy| audit(&copy, &[], common))
}

#[derive(clap::Args)]
pub struct RejudgeArgs {
    /// The other limits file; --model may name it instead
    #[arg(required_unless_present = "model")]
    limits: Option<String>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn rejudge(RejudgeArgs { limits, source, filter }: RejudgeArgs, common: &Common) -> Done {
    let model = model_to_judge_by(&limits.or(filter.model.clone()).unwrap_or_default())?;
    let (mut filter, mut counts) = (filter.filter()?, (0, 0));
    filter.model.get_or_insert(model.name.clone());
    with_progress(&*source.open(common)?, &filter, |run| {
        let (was, (verdict, changed)) = (run.outcome.verdict, judge_again(&run, &model));
        counts.0 += u32::from(was.is_on_panel());
        if was.is_on_panel() && verdict != was {
            counts.1 += 1;
            let (header, causes) =
                (&run.header, changed.iter().map(Measurement::summary).collect::<Vec<_>>().join("; "));
            let about = json!({"serial": header.serial, "run_id": header.id, "started": header.started, "simulated": header.simulated, "was": was});
            let now = if verdict == Verdict::Error { "no verdict without a retest" } else { verdict.word() };
            let in_words =
                format!("{}  {}  {was} -> {now}  {causes}", header.serial, header.started.format("%Y-%m-%d %H:%M"));
            say(if common.json { json::judged(about, verdict, &changed).to_string() } else { in_words });
        }
        StoreResult::Ok(())
    })?;
    warn(format!(
        "{} of {} verdicts on {} would change. The records are as they were.",
        counts.1, counts.0, model.name
    ));
    DONE
}

#[derive(clap::Args)]
pub struct SyncArgs {
    /// The station file that names the central database
    #[arg(long)]
    station: String,
}

pub fn sync(args: SyncArgs, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    let (entry, folder) = (central_of(&file)?, common.data(file.is_simulated()));
    let nothing =
        || Failure::usage(format!("{}: there are no records here; name their folder with --data", folder.display()));
    // Opened for writing, so that a run which a crash left open is closed, and copied too.
    let store = Store::open(&folder, Store::read(&folder)?.ok_or_else(nothing)?.is_simulated()?)?;
    let copied = entry.connect()?.copy_from(&store)?;
    say(if common.json { json!({"copied": copied}).to_string() } else { format!("copied {copied} runs and events") });
    DONE
}
