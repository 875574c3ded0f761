//! `verify`, `backup` and `restore`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::progress::ProgressLine;
use super::selection::{Source, central_of};
use super::supervisor::Signer;
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::base::names::printable;
use crate::hold;
use crate::record::Verdict;
use crate::report::{daily, salvage};
use crate::rules::restore::{may_start_afresh, open_backup};
use crate::station::StationFile;
use crate::store::restore::{self, Carried, Replacement, Restored};
use crate::store::{Audit, FILE_NAME, Records, Store};
use serde_json::json;
use std::collections::HashSet;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct VerifyArgs {
    /// A chain head from an earlier report, which must still be in the chain
    #[arg(long)]
    head: Vec<String>,
    #[command(flatten)]
    source: Source,
}

pub fn verify(args: VerifyArgs, common: &Common) -> Done {
    let Some(station) = &args.source.central else {
        let mut progress = ProgressLine::new("Checking the records");
        let audit = common
            .records()?
            .verify_with_index(&args.head, &mut |done, total| {
                progress.show(done as u64, total as u64)
            })?;
        drop(progress);
        return print_audit(&audit, common);
    };
    let file = StationFile::find(station)?;
    let local = Store::read(&common.data(file.is_simulated())).unwrap_or_else(|error| {
        warn(format!(
            "warning: the records here are not compared: {error}"
        ));
        None
    });
    print_audit(
        &central_of(&file)?
            .connect()?
            .verify(&args.head, local.as_ref())?,
        common,
    )
}

fn print_audit(audit: &Audit, common: &Common) -> Done {
    let verdict = if audit.problems.is_empty() {
        Verdict::Pass
    } else {
        Verdict::Fail
    };
    for warning in &audit.warnings {
        warn(format!("warning: {warning}"));
    }
    if common.json {
        say(
            json!({"verdict": verdict, "entries": audit.entries, "head": audit.head, "problems": audit.problems}),
        );
    } else {
        for problem in &audit.problems {
            say(printable(problem));
        }
        let state = if audit.problems.is_empty() {
            "are as they were written"
        } else {
            "have been tampered with or damaged"
        };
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

/// Copies the records and verifies the copy, so that the backup is known to be good.
pub fn backup(args: BackupArgs, common: &Common) -> Done {
    let store = common.records()?;
    let to = args.to.or(args.out).unwrap_or_default();
    let is_file = to
        .extension()
        .is_some_and(|extension| extension == "sqlite" || extension == "db");
    let path = if is_file { to } else { to.join(FILE_NAME) };
    if path.exists() {
        return Err(InputError::in_file(
            path.display(),
            "is there already, and a backup overwrites nothing; name another",
        )
        .into());
    }
    let draft = path.with_extension(format!("{}.draft", std::process::id()));
    let unwritable = |cause| InputError::unwritable(&path, cause);
    std::fs::create_dir_all(path.parent().unwrap_or(&path)).map_err(unwritable)?;
    store
        .back_up(&draft)
        .inspect_err(|_| drop(std::fs::remove_file(&draft)))?;
    std::fs::rename(&draft, &path).map_err(unwritable)?;
    warn(format!("wrote {}", path.display()));
    Store::read(&path)?.map_or(DONE, |copy| print_audit(&copy.verify(&[])?, common))
}

#[derive(clap::Args)]
pub struct RestoreArgs {
    /// A file or a folder that `backup` wrote
    #[arg(required_unless_present = "afresh")]
    backup: Option<PathBuf>,
    /// Start new records when there is no backup, keeping the failures that the daily CSV files still show
    #[arg(long, conflicts_with = "backup")]
    afresh: bool,
    #[command(flatten)]
    signer: Signer,
}

fn checked_backup(path: &std::path::Path) -> Result<Store, Failure> {
    let (backup, problems) = open_backup(path)
        .map_err(|why| Failure::usage(format!("{}: {why}; name another backup", path.display())))?;
    for problem in &problems {
        warn(format!("warning: {}", printable(problem)));
    }
    Ok(backup)
}

pub fn restore(RestoreArgs { backup, signer, .. }: RestoreArgs, common: &Common) -> Done {
    let who = signer.name_if_given()?;
    let backup = backup.as_deref().map(checked_backup).transpose()?;
    let simulated = match &backup {
        Some(backup) => backup.is_simulated()?,
        None => salvage::is_simulated(&common.data(false)).ok_or_else(|| {
            let folder = common.data(false);
            Failure::usage(format!(
                "{}: no daily CSV file here has a run; name a new folder with --data",
                folder.display()
            ))
        })?,
    };
    let folder = common.data(simulated);
    if backup.is_none() && !may_start_afresh(&folder) {
        return Err(Failure::usage(format!(
            "{}: its records are sound; to begin anew, name another folder",
            folder.display()
        )));
    }
    let replacement = backup
        .as_ref()
        .map_or(Replacement::Nothing { simulated }, Replacement::Backup);
    let from_files = |known: &HashSet<String>| salvage::failures(&folder, known);
    let who = who.as_deref();
    let Restored { set_aside, carried } =
        restore::restore(&folder, replacement, who, from_files, hold::carry_over)?;
    let Carried { panels, holds } = carried;
    let store = Store::open(&folder, simulated)?;
    daily::rebuild(&store).map_err(Failure::station)?;
    let head = store.heads()?.join(" ");
    if common.json {
        say(json!({"head": head, "set_aside": set_aside, "carried": panels, "holds": holds}));
    } else {
        say(format!("Restored {}. Chain head: {head}", folder.display()));
        if let Some(aside) = &set_aside {
            say(format!("What was there is kept in {}.", aside.display()));
        }
        if !panels.is_empty() {
            let panels = panels.join(", ");
            say(format!(
                "Failures of later runs were carried over: {panels}."
            ));
        }
        for name in holds.iter().flatten() {
            say(printable(&format!("A later hold was placed again: {name}")));
        }
    }
    if holds.is_none() {
        warn(
            "warning: the holds in the old records cannot be read; check `panelcheck hold list`, and place any that is missing",
        );
    }
    warn(
        "warning: runs, lots and decisions after the backup are not in these records; if there is a central database, \
          run `panelcheck sync` before testing",
    );
    DONE
}
