//! `report claim`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::selection::{FilterArgs, Source};
use super::suppliers::inspect;
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::base::names::printable;
use crate::lot::Lot;
use crate::report::archive;
use crate::report::claim::{Claim, ClaimError};
use crate::report::suppliers::Survey;
use serde_json::json;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The .zip file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

impl From<ClaimError> for Failure {
    fn from(error: ClaimError) -> Self {
        match error {
            ClaimError::Store(error) => error.into(),
            _ => Self::usage(error),
        }
    }
}

pub fn run(
    Args {
        out,
        source,
        filter,
    }: Args,
    common: &Common,
) -> Done {
    if filter.lot.is_none() && filter.supplier.is_none() {
        return Err(Failure::usage(
            "a claim goes to one supplier; give --lot or --supplier",
        ));
    }
    if !out
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("zip"))
    {
        return Err(InputError::in_file(out.display(), "end its name in .zip").into());
    }
    let records = source.open_widest(common)?;
    if let Some(typed) = &filter.lot {
        Lot::find(&*records, typed)?;
    }
    let filter = filter.filter(&*records)?;
    let survey = Survey::new(&*records, &filter)?;
    let provenance = survey.provenance();
    let inspections = inspect(&*records, survey)?;
    let claim = Claim::of(&*records, &provenance, inspections, &filter)?;
    write(&claim, &out).map_err(|cause| InputError::unwritable(&out, cause))?;
    for serial in &claim.withheld {
        warn(printable(&format!(
            "warning: {serial} is left out, since the records place it or its failure with another supplier, or its lot's \
             packing list lacks it; see `panelcheck history`, and move its run with `panelcheck lot move`, or correct the list"
        )));
    }
    say(printable(&outline(&claim, &out, common)));
    warn(format!("chain head: {}", claim.heads.join(" ")));
    DONE
}

fn outline(claim: &Claim, path: &Path, common: &Common) -> String {
    if !common.json {
        let mark = if claim.simulated { "  SIMULATED" } else { "" };
        let (path, supplier, count) = (path.display(), &claim.supplier, claim.panels.len());
        return format!("{path}: a claim against {supplier}; failed panels: {count}{mark}");
    }
    let object = json!({
        "file": path.to_string_lossy(),
        "supplier": claim.supplier,
        "lots": Vec::from_iter(claim.inspections.iter().map(|each| &each.lot.name)),
        "panels": Vec::from_iter(claim.panels.iter().map(|each| &each.serial)),
        "withheld": claim.withheld,
        "simulated": claim.simulated,
    });
    object.to_string()
}

/// Replaces the file only once the new one is complete.
fn write(claim: &Claim, path: &Path) -> io::Result<()> {
    let draft = path.with_extension(format!("{}.draft", std::process::id()));
    let written = archive::write(claim, BufWriter::new(File::create(&draft)?));
    let renamed = written.and_then(|()| fs::rename(&draft, path));
    renamed.inspect_err(|_| drop(fs::remove_file(&draft)))
}
