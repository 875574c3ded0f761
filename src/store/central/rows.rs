//! Stores a run or an event as rows for BI tools. Each insert leaves an existing row unchanged, and says whether it added any.

use super::session::{Session, SessionError};
use crate::base::barcode::bare_code;
use crate::record::{AuditEvent, Measurement, Run};

pub(super) const WITHHELD: &str = "(PIN hash withheld)";

/// Makes a text fit to store: PostgreSQL refuses a NUL, and an index refuses a long text. The `record` column keeps the
/// original.
pub(super) fn storable(text: &str) -> String {
    /// This many characters are at most 2,400 bytes, and an index takes 2,704.
    const LONGEST: usize = 600;
    text.chars()
        .take(LONGEST)
        .collect::<String>()
        .replace('\0', "?")
}

/// Removes the PIN hashes from a station file, since anybody who reads a hash could work out a short PIN.
fn without_pin_hashes(text: &str) -> String {
    let withheld = without_plain_hashes(text);
    // YAML can also write a hash with escapes, or over two lines. Rewriting the file removes those forms.
    let rewritten = |text: &str| {
        serde_yaml::to_string(&serde_yaml::from_str::<serde_yaml::Value>(text).ok()?).ok()
    };
    match rewritten(text)
        .filter(|plain| plain.contains("$argon2"))
        .map(|plain| without_plain_hashes(&plain))
    {
        Some(expected) if rewritten(&withheld).as_ref() != Some(&expected) => expected,
        _ => withheld,
    }
}

fn without_plain_hashes(text: &str) -> String {
    let is_of_hash =
        |character: char| character.is_ascii_alphanumeric() || "$=,+/.-".contains(character);
    let mut parts = text.split("$argon2");
    let mut kept = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        kept += WITHHELD;
        kept += part.trim_start_matches(is_of_hash);
    }
    kept
}

pub(super) fn add_document(
    transaction: &mut Session,
    sha256: &str,
    text: &str,
) -> Result<bool, SessionError> {
    let text = without_pin_hashes(text).replace('\0', "?");
    let insert = "INSERT INTO panelcheck.documents VALUES ($1, $2) ON CONFLICT DO NOTHING";
    Ok(transaction.execute(insert, &[&sha256, &text])? > 0)
}

pub(super) fn add_event(
    transaction: &mut Session,
    source: &str,
    position: i64,
    event: &AuditEvent,
) -> Result<bool, SessionError> {
    let insert = "INSERT INTO panelcheck.events VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING";
    let subject = storable(&event.subject);
    let who = event.who.as_deref().map(storable);
    let record = serde_json::to_string(event).unwrap_or_default();
    let added = transaction.execute(
        insert,
        &[
            &event.id,
            &source,
            &position,
            &event.at,
            &event.kind.word(),
            &subject,
            &who,
            &record,
        ],
    )?;
    Ok(added > 0)
}

pub(super) fn add_run(
    transaction: &mut Session,
    source: &str,
    run: &Run,
) -> Result<bool, SessionError> {
    let header = &run.header;
    let optional = |text: &Option<String>| text.as_deref().map(storable);
    let runs = transaction.execute(
        "INSERT INTO panelcheck.runs \
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19) \
         ON CONFLICT DO NOTHING",
        &[
            &header.id,
            &source,
            &run.seal,
            &header.serial,
            &bare_code(&header.serial),
            &header.manufactured,
            &storable(&header.model),
            &storable(&header.plan),
            &storable(&header.station),
            &optional(&header.operator),
            &optional(&header.lot),
            &optional(&header.carton),
            &header.golden,
            &header.started,
            &header.started.date_naive(),
            &run.outcome.verdict.word(),
            &run.outcome.cycle_s,
            &optional(&run.outcome.reason),
            &serde_json::to_string(run).unwrap_or_default(),
        ],
    )?;
    let words = |word: fn(&Measurement) -> &str| run.measurements().map(word).collect::<Vec<_>>();
    let numbers = |number: fn(&Measurement) -> Option<f64>| {
        run.measurements().map(number).collect::<Vec<_>>()
    };
    let measurements = transaction.execute(
        "INSERT INTO panelcheck.measurements \
         SELECT $1, * FROM unnest($2::text[], $3::float8[], $4::text[], $5::float8[], $6::float8[], $7::text[]) \
         ON CONFLICT DO NOTHING",
        &[
            &header.id,
            &words(|taken| taken.name()),
            &numbers(|taken| taken.value),
            &words(|taken| &taken.declared.unit),
            &numbers(|taken| taken.declared.min),
            &numbers(|taken| taken.declared.max),
            &words(|taken| taken.verdict.word()),
        ],
    )?;
    Ok(runs + measurements > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_is_withheld_however_it_is_written() {
        assert_eq!(
            without_pin_hashes("pin: '$argon2id$v=19$SECRET' # Ann"),
            "pin: '(PIN hash withheld)' # Ann"
        );
        for written in [
            "pin: \"\\x24argon2id$v=19$SECRET\"",
            "pin: \"$argon2id$v=19$\\\n  SECRET\"",
        ] {
            assert_eq!(without_pin_hashes(written), "pin: (PIN hash withheld)\n");
        }
    }
}
