//! One CSV file a day, to which each run is added. The database is the record, and these files are only copies of it.

use super::ReportError;
use super::csv::{BYTE_ORDER_MARK, CsvWriter};
use super::table::{Rows, Table};
use crate::hold::Holds;
use crate::record::Hold;
use crate::store::{Backlog, DAILY_LOCK_NAME, Store, StoreError, StoreResult, wait_for_lock};
use chrono::NaiveDate;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum DailyError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{}: the daily CSV cannot be written ({cause})", folder.display())]
    Folder { folder: PathBuf, cause: io::Error },
    #[error(
        "{}: cannot be written ({cause}); close any program that has it open, and it will catch up",
        path.display()
    )]
    File { path: PathBuf, cause: ReportError },
}

pub fn path(folder: &Path, date: NaiveDate) -> PathBuf {
    folder.join(format!("{date}.csv"))
}

/// Adds every run that a daily file lacks. A file that cannot be written stays behind until the next call, and
/// does not keep the other files from catching up.
pub fn catch_up(store: &Store) -> Result<(), DailyError> {
    update(store, Store::daily_backlog).map(drop)
}

/// Rewrites every day's file, and gives the number of files.
pub fn rebuild(store: &Store) -> Result<usize, DailyError> {
    update(store, Store::all_days)
}

fn update(
    store: &Store,
    days: fn(&Store) -> StoreResult<Vec<Backlog>>,
) -> Result<usize, DailyError> {
    let folder = store.folder();
    // Two programs may share a folder.
    let lock = wait_for_lock(&folder.join(DAILY_LOCK_NAME));
    let _lock = lock.map_err(|cause| DailyError::Folder {
        folder: folder.to_owned(),
        cause,
    })?;
    let days = days(store)?;
    let mut outcome = Ok(days.len());
    for day in &days {
        let path = path(folder, day.date);
        let written =
            write(store, day, &path).and_then(|length| Ok(store.note_daily_file(day, length)?));
        if outcome.is_ok()
            && let Err(cause) = written
        {
            outcome = Err(DailyError::File { path, cause });
        }
    }
    outcome
}

fn heading(table: &Table) -> io::Result<Vec<u8>> {
    let mut writer = CsvWriter::new(BYTE_ORDER_MARK.to_vec());
    writer.header(&table.header())?;
    writer.finish()
}

/// Brings a day's file up to date, and gives its new length.
fn write(store: &Store, day: &Backlog, path: &Path) -> Result<u64, ReportError> {
    let table = Table::of_runs(store)?;
    let heading = heading(&table)?;
    let add_rows = |file: File, all: bool| {
        let mut writer = CsvWriter::new(file);
        let mut holds = Holds::load(store);
        store.each_run_of_day(day, all, |mut run| {
            // A restore may need this row, so it is written even if the holds cannot be read.
            let marked = holds.as_mut().map_err(|error| error.clone());
            if let Err(error) = marked.and_then(|holds| holds.mark_run(&mut run)) {
                run.review.holds.push(Hold::unknown(&error));
            }
            Ok::<_, ReportError>(table.each_row(&run, |row| writer.row(row))?)
        })?;
        Ok::<_, ReportError>(writer.finish()?.metadata()?.len())
    };
    let is_unchanged = fs::metadata(path).is_ok_and(|file| file.len() == day.length)
        && starts_with(path, &heading)?;
    if is_unchanged {
        return add_rows(File::options().append(true).open(path)?, false);
    }
    // After a crash in mid-row, or an edit, the file is replaced whole.
    let draft = path.with_extension("draft");
    let mut file = File::create(&draft)?;
    file.write_all(&heading)?;
    let length = add_rows(file, true)?;
    if path.is_file() && !holds_all_of(&draft, path)? {
        let mut names = (1..).map(|number| path.with_extension(format!("edited-{number}.csv")));
        fs::rename(path, names.find(|name| !name.exists()).unwrap_or_default())?;
    }
    fs::rename(draft, path)?;
    Ok(length)
}

/// Says whether each line of `old` is the start of the same line of `new`. An earlier release's file only has fewer columns.
fn holds_all_of(new: &Path, old: &Path) -> io::Result<bool> {
    let mut new_lines = BufReader::new(File::open(new)?).split(b'\n');
    let mut has_holds = None;
    let mut old_lines = BufReader::new(File::open(old)?);
    loop {
        let mut old_line = Vec::new();
        if old_lines.read_until(b'\n', &mut old_line)? == 0 {
            return Ok(true);
        }
        let Some(new_line) = new_lines.next().transpose()? else {
            return Ok(false);
        };
        let is_whole = old_line.ends_with(b"\n");
        let mut start = old_line.trim_ascii_end();
        // The holds change, and a new measurement's column comes before theirs.
        if *has_holds.get_or_insert(start.ends_with(b",holds")) && is_whole {
            start = without_last_cell(start);
        }
        match new_line.strip_prefix(start) {
            Some([] | [b',' | b'\r', ..]) => {}
            Some(_) if !is_whole => {}
            _ => return Ok(false),
        }
    }
}

fn without_last_cell(line: &[u8]) -> &[u8] {
    let mut is_quoted = false;
    for (index, byte) in line.iter().enumerate().rev() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b',' if !is_quoted => return &line[..index],
            _ => {}
        }
    }
    line
}

fn starts_with(path: &Path, start: &[u8]) -> io::Result<bool> {
    let mut found = Vec::new();
    let file = File::open(path)?;
    file.take(start.len() as u64).read_to_end(&mut found)?;
    Ok(found == start)
}
