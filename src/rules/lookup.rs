//! Finds the panel or the run that a person has named.

use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::base::names::{is_typo, nearest_in_words};
use crate::record::Panel;
use crate::store::{Detail, Records, StoreError, StoreResult};

#[derive(Debug, thiserror::Error)]
pub enum LookupError {
    #[error("`{typed}` has not been tested here")]
    NotTested { typed: String },
    #[error(
        "`{typed}` has not been tested here; it is part of {} ({} in all, which `panelcheck find` lists)",
        .serials[..serials.len().min(5)].join(", "),
        .serials.len()
    )]
    PartOf { typed: String, serials: Vec<String> },
    #[error("`{typed}` has not been tested here; {nearest}")]
    Mistyped { typed: String, nearest: String },
    #[error("that panel has {runs} runs here; `panelcheck history` lists them")]
    NoSuchRun { runs: usize },
    #[error(
        "runs from another station have just arrived, and run {0} is now another one; look at `panelcheck history` again"
    )]
    Renumbered(usize),
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub fn is_unknown(panel: &Panel) -> bool {
    panel.runs.is_empty() && panel.decisions.is_empty() && panel.holds.is_empty()
}

/// Explains that a serial ID is unknown, and names the known ones that are like it.
pub fn not_tested(records: &dyn Records, serial: &str) -> StoreResult<LookupError> {
    let typed = excerpt(serial.trim());
    let code = bare_code(serial);
    let serials = records.serials_containing(&code)?;
    if !serials.is_empty() {
        return Ok(LookupError::PartOf { typed, serials });
    }
    // A typo changes one half of the code at most.
    let (start, end) = code
        .split_at_checked(code.len() / 2)
        .unwrap_or((&code, &code));
    let mut near = records.serials_containing(start)?;
    near.extend(records.serials_containing(end)?);
    near.retain(|known| is_typo(known, &code));
    near.sort();
    near.dedup();
    if near.is_empty() {
        return Ok(LookupError::NotTested { typed });
    }
    let nearest = nearest_in_words(&code, near.iter().map(String::as_str));
    Ok(LookupError::Mistyped { typed, nearest })
}

pub fn find_panel(
    records: &dyn Records,
    serial: &str,
    detail: Detail,
) -> Result<Panel, LookupError> {
    let panel = crate::hold::panel(records, serial, detail)?;
    if is_unknown(&panel) {
        return Err(not_tested(records, serial)?);
    }
    Ok(panel)
}

/// Reads a panel for its certificate, and refuses one whose records were altered. The caller must also know that no record is missing.
pub fn panel_to_certify(records: &dyn Records, serial: &str) -> Result<Panel, LookupError> {
    let panel = find_panel(records, serial, Detail::Whole)?;
    if panel.standing.is_altered {
        return Err(records
            .altered(&[serial.to_owned()], "the panel is not certified")
            .into());
    }
    Ok(panel)
}

/// Gives the index of the run with this number, or else of the panel's last PASS or FAIL.
pub fn run_to_certify(panel: &Panel, number: Option<usize>) -> Result<usize, LookupError> {
    let mut runs = panel.runs.iter();
    let last_verdict = runs.rposition(|run| run.judges_panel() && run.review.void.is_none());
    let number = number.or(last_verdict.map(|index| index + 1));
    run_index(panel, number.unwrap_or(panel.runs.len()))
}

/// Gives the index of the run that `history` shows with this number.
pub fn run_index(panel: &Panel, number: usize) -> Result<usize, LookupError> {
    let runs = panel.runs.len();
    if !(1..=runs).contains(&number) {
        return Err(LookupError::NoSuchRun { runs });
    }
    Ok(number - 1)
}

/// Which run a number meant before the other stations' runs were fetched.
pub struct NamedRun {
    number: usize,
    id: Option<String>,
}

impl NamedRun {
    pub fn find(records: &dyn Records, serial: &str, number: usize) -> StoreResult<Self> {
        let panel = records.panel(serial, Detail::Measurements)?;
        let index = run_index(&panel, number).ok();
        let id = index.map(|index| panel.runs[index].header.id.clone());
        Ok(Self { number, id })
    }

    /// Refuses a number that now means another run than the one that the person saw.
    pub fn check_unchanged(&self, records: &dyn Records, serial: &str) -> Result<(), LookupError> {
        if self.id.is_some() && Self::find(records, serial, self.number)?.id != self.id {
            return Err(LookupError::Renumbered(self.number));
        }
        Ok(())
    }
}
