//! The `report json` and `report wsjf` commands, which write each run as it would be sent to the factory's system.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::selection::{FilterArgs, Source, with_holds};
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::factory::reporting::Format;
use crate::record::Run;
use crate::report::wsjf::Site;
use crate::station::StationFile;
use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into, one file for each run [default: one line for each run on standard output]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The station file whose `wsjf` settings to use
    #[arg(long, value_name = "STATION_FILE")]
    settings: Option<String>,
    /// The place under `report` whose settings to use [default: the first that is sent WSJF]
    #[arg(long, value_name = "NAME", requires = "settings")]
    place: Option<String>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, format: Format, common: &Common) -> Done {
    let site = match &args.settings {
        Some(name) => site_of(&StationFile::find(name)?, args.place.as_deref())?,
        None => Site::default(),
    };
    let records = args.source.open(common)?;
    let filter = args.filter.filter(&*records)?;
    let mut count = 0;
    let altered = with_holds(&*records, &filter, |run| {
        let text = format.write(&run, &site);
        match &args.out {
            Some(folder) => {
                write(folder, &run, &text).map_err(|cause| InputError::unwritable(folder, cause))?
            }
            None => say(text),
        }
        count += 1;
        Ok::<_, Failure>(())
    })?;
    if let Some(folder) = &args.out {
        warn(format!("files written in {}: {count}", folder.display()));
    }
    altered.refuse(&*records, "it was left out")?;
    DONE
}

fn site_of(file: &StationFile, place: Option<&str>) -> Result<Site, InputError> {
    if let Some(place) = place {
        return Ok(file.report_to(place)?.wsjf.clone());
    }
    let places = &file.factory_section.report;
    let of_wsjf = places.iter().find(|entry| entry.format == Format::Wsjf);
    let entry = of_wsjf.or(places.iter().next());
    Ok(entry.map(|entry| entry.wsjf.clone()).unwrap_or_default())
}

/// Another program may be watching the folder, so a file gets its name only once it is whole.
fn write(folder: &Path, run: &Run, text: &str) -> io::Result<()> {
    let is_unsafe = |c: char| !c.is_ascii_alphanumeric() && c != '-';
    let serial = run.header.serial.replace(is_unsafe, "_");
    let id = run.header.id.replace(is_unsafe, "_");
    let path = folder.join(format!("{serial}_{id}.json"));
    let draft = path.with_extension("draft");
    fs::create_dir_all(folder)?;
    fs::write(&draft, format!("{text}\n"))?;
    fs::rename(draft, path)
}
