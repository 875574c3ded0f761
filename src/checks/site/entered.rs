//! A text or a second scan, which must have the step's form.

use crate::base::barcode::{bare_code, without_symbology};
use crate::base::yaml::{Flaw, ensure};
use crate::bench::Bench;
use crate::bench::operator::{Answer, Prompt, TextTurn};
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind, Measurement};
use crate::spec::site_step::{SiteStep, TextForm};

const MOST_ENTRIES: usize = 5;

pub fn check(step: &SiteStep) -> Result<(), Flaw> {
    /// This stands for any panel's serial ID, while the example is tried.
    const SOME_SERIAL: &str = "A1";
    let Some(form) = step.form() else {
        let why = "is for a step with `text` or `scan`; remove it";
        return ensure(step.example.is_none(), &["example"], why);
    };
    let is_alone = step.text.is_some() != step.scan.is_some()
        && step.command.is_none()
        && step.expect.is_none()
        && step.measurements.is_empty();
    let why = "give only one of `text`, `scan`, `expect` and `measurements`, with `ask`";
    ensure(is_alone, &[], why)?;
    let why = "`example` is missing; add an entry that must pass";
    ensure(step.example.is_some(), &[], why)?;
    ensure(
        form.matches(&step.example_for(SOME_SERIAL), SOME_SERIAL),
        &["example"],
        format!("does not match `{form}`, so good panels would fail; correct one of the two"),
    )
}

/// Gives the key of the fact that keeps what was entered.
pub fn fact_key(step: &str) -> String {
    format!("{step}.text")
}

/// Asks until the entry can be believed. A typo or a scan of the wrong label must not fail a panel, so only a scan that has
/// the form is taken at once. Anything else must come twice in a row.
pub fn take(step: &SiteStep, form: &TextForm, bench: &Bench) -> BenchResult<String> {
    let serial = &bench.unit.serial;
    let is_scan = step.scan.is_some();
    let mut turn = TextTurn::First;
    let mut before = None;
    for _ in 0..MOST_ENTRIES {
        let prompt = Prompt::Text {
            question: step.ask.clone().unwrap_or_default(),
            turn,
            example: step.example_for(serial),
        };
        let Answer::Text(mut entry) = bench.ask(prompt)? else {
            continue;
        };
        if is_scan {
            entry = without_symbology(&entry).to_owned();
        }
        if !form.has_serial() && bare_code(&entry) == bare_code(serial) {
            turn = TextTurn::AfterOwnLabel;
            continue;
        }
        let has_form = form.matches(&entry, serial);
        if (is_scan && has_form) || before.as_ref() == Some(&entry) {
            return Ok(entry);
        }
        before = Some(entry);
        turn = if has_form {
            TextTurn::Again
        } else {
            TextTurn::AfterMismatch
        };
    }
    let detail = format!("none of {MOST_ENTRIES} entries could be taken");
    Err(BenchError::new(ErrorKind::Typing, detail))
}

pub fn judge(entry: &str, form: &TextForm, serial: &str, declared: &Declared) -> Measurement {
    if form.matches(entry, serial) {
        declared.judge_flag(true).noting(entry)
    } else {
        let why = format!("`{entry}` does not match `{form}`");
        declared.judge_flag(false).noting(why)
    }
}
