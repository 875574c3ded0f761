//! Recovers the failures of lost runs and voids from the files beside the database.

use crate::base::barcode::bare_code;
use crate::record::{AuditEvent, Declared, Failure, Standing, Verdict};
use crate::store::restore::LostFailures;
use chrono::NaiveDate;
use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::Path;

type Row = HashMap<String, String>;

/// This file lists the failures that a void or a dead panel leaves standing, which no daily file shows. It uses some of the
/// daily files' columns.
const VOIDS: &str = "voids.txt";

pub fn note_decision(
    folder: &Path,
    decision: &AuditEvent,
    standing: &Standing,
) -> std::io::Result<()> {
    let mut file = std::fs::File::options()
        .create(true)
        .append(true)
        .open(folder.join(VOIDS))?;
    if file.metadata()?.len() == 0 {
        writeln!(file, "serial,run_id,started,plan,standing_failures")?;
    }
    let mut writer = csv::Writer::from_writer(file);
    for failure in &standing.failures {
        writer.write_record([
            &decision.subject,
            &decision.id,
            &failure.started.to_rfc3339(),
            &failure.plan,
            failure.name(),
        ])?;
    }
    writer.flush()
}

/// Reads the rows of every daily file, including edited ones, and of the voids. Anything unreadable is skipped.
fn rows(folder: &Path) -> impl Iterator<Item = Row> {
    let is_daily = |name: &str| {
        name.ends_with(".csv")
            && name
                .get(..10)
                .is_some_and(|day| day.parse::<NaiveDate>().is_ok())
    };
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| {
        path.is_file() && is_daily(&path.file_name().unwrap_or_default().to_string_lossy())
    });
    paths.sort();
    paths.push(folder.join(VOIDS));
    paths
        .into_iter()
        .flat_map(|path| rows_of(&path).unwrap_or_default())
}

/// Reads one file. A spreadsheet may have saved it again, in another encoding or with another delimiter.
fn rows_of(path: &Path) -> Option<Vec<Row>> {
    let text = crate::base::text::decode(&crate::base::text::read_bytes(path, 64 << 20).ok()?);
    let delimiter = text.bytes().find(|byte| b",;\t".contains(byte))?;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .from_reader(text.as_bytes());
    let headings = reader.headers().ok()?.clone();
    let row = |cells: csv::StringRecord| {
        let named = headings
            .iter()
            .zip(&cells)
            .filter(|(_, cell)| !cell.is_empty());
        named
            .map(|(heading, cell)| (heading.to_owned(), cell.to_owned()))
            .collect()
    };
    Some(reader.records().flatten().map(row).collect())
}

fn cell<'a>(row: &'a Row, column: &str) -> &'a str {
    row.get(column).map_or("", String::as_str)
}

/// Gives `None` if no daily file has a run.
pub fn is_simulated(folder: &Path) -> Option<bool> {
    rows(folder).find_map(|row| cell(&row, "simulated").to_lowercase().parse().ok())
}

/// Gives the failures of the runs and voids whose IDs are not `known`. A retest that was lost with them clears nothing.
pub fn failures(folder: &Path, known: &HashSet<String>) -> LostFailures {
    let mut lost = LostFailures::new();
    for row in rows(folder) {
        let run_id = cell(&row, "run_id");
        if run_id.is_empty()
            || known.contains(run_id)
            || cell(&row, "golden").eq_ignore_ascii_case("true")
        {
            continue;
        }
        let failed: Vec<&str> = cell(&row, "failed").split_whitespace().collect();
        let mut names: Vec<&str> = Vec::new();
        if cell(&row, "verdict") == Verdict::Fail.word() {
            names.extend(&failed);
        }
        names.extend(cell(&row, "standing_failures").split_whitespace());
        for name in names {
            let measurement = Declared::recorded(name, "")
                .violated("its run was lost, and a file beside the records says that it failed");
            let mut lost_limits = None;
            if failed.contains(&name) {
                lost_limits = row.get("limits_sha256").cloned();
            }
            lost.entry(bare_code(cell(&row, "serial")))
                .or_default()
                .push(Failure {
                    measurement,
                    run_id: run_id.to_owned(),
                    plan: cell(&row, "plan").to_owned(),
                    started: cell(&row, "started").parse().unwrap_or_default(),
                    lost_limits,
                    bin: None,
                    used_as_is: None,
                    stamp: Default::default(),
                });
        }
    }
    lost
}
