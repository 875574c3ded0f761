//! `barcodes`: writes a page with the barcode of each fixture.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::output::Output;
use super::terminal::say;
use crate::base::barcode::bare_code;
use crate::base::error::InputError;
use crate::report::html;
use crate::station::StationFile;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The station file of a fixture; give this once for each
    #[arg(long, value_name = "STATION_FILE", required = true)]
    station: Vec<String>,
    /// The .html file to write [default: standard output]
    #[arg(long, visible_alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: Args, common: &Common) -> Done {
    let mut files = Vec::new();
    for name in &args.station {
        let file = StationFile::find(name)?;
        check_code_is_free(&file, &files)?;
        files.push(file);
    }
    let fixtures: Vec<_> = files
        .iter()
        .map(|file| (file.name.as_str(), file.fixture_code()))
        .collect();
    let page = html::barcodes(&fixtures);
    let codes: Value = fixtures
        .iter()
        .map(|(station, code)| json!({"station": station, "code": code}))
        .collect();
    match &args.out {
        Some(path) => {
            write(path, page)?;
            let file = path.display().to_string();
            if common.json {
                say(json!({"barcodes": codes, "file": file, "text": null}));
            } else {
                say(format!("wrote {file}; print it at its actual size"));
            }
        }
        None if common.json => say(json!({"barcodes": codes, "file": null, "text": page})),
        None => say(page),
    }
    DONE
}

fn check_code_is_free(file: &StationFile, others: &[StationFile]) -> Result<(), InputError> {
    let code = file.fixture_code();
    let scans_alike = |other: &&StationFile| bare_code(&other.fixture_code()) == bare_code(&code);
    let Some(other) = others.iter().find(scans_alike) else {
        return Ok(());
    };
    let why = format!(
        "name: `{}` gives the code {code}, which scans like that of `{}` in {}; list each fixture once, with names \
         that differ by more than hyphens and letter case",
        file.name, other.name, other.path
    );
    Err(InputError::in_file(&file.path, why))
}

fn write(path: &Path, page: String) -> Done {
    let output = Output::at(path);
    // This also keeps a slip from replacing a station file.
    if !output.is_html() {
        return Err(InputError::in_file(path.display(), "end its name in .html").into());
    }
    output.page(page)
}
