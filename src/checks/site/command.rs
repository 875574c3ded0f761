//! A site's command, which only measures: it prints one JSON object of names and values.

use crate::base::error::excerpt;
use crate::base::names::shown;
use crate::base::text::decode;
use crate::base::yaml::{Flaw, ensure};
use crate::bench::Bench;
use crate::checks::Sheet;
use crate::link::child::secrets::blank;
use crate::link::child::{self, Job};
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind, Fact};
use crate::spec::Model;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::Value;
use std::time::Duration;

const SERIAL: &str = "{serial}";
const MODEL: &str = "{model}";

pub fn check(words: &[String]) -> Result<(), Flaw> {
    let is_listed = words
        .first()
        .is_some_and(|program| !program.trim().is_empty());
    ensure(
        is_listed,
        &["command"],
        "list the program and its arguments",
    )?;
    for word in words {
        let field = word
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'));
        let is_unknown = field.is_some_and(|name| name.chars().all(char::is_alphabetic))
            && word != SERIAL
            && word != MODEL;
        ensure(
            !is_unknown,
            &["command"],
            format!("`{word}` stands for nothing; write `{SERIAL}` or `{MODEL}`"),
        )?;
    }
    child::check_command(words)
}

/// The printed names and values in their order, including any name that is printed twice.
pub struct Values(Vec<(String, Value)>);

pub fn run(
    words: &[String],
    allowed: Duration,
    model: &Model,
    bench: &Bench,
) -> BenchResult<Values> {
    let value = |name: &str| match name {
        "serial" => Some(bench.unit.serial.clone()),
        "model" => Some(model.name.clone()),
        _ => None,
    };
    let words = child::fill_command(words, value)
        .map_err(|unfit| BenchError::new(ErrorKind::Program, unfit.to_string()))?;
    let job = Job {
        words: &words,
        allowed,
        ..Job::default()
    };
    let ended = job
        .run(&bench.pacer.in_real_time())
        .map_err(|error| match error.kind {
            ErrorKind::Silent | ErrorKind::Garbled if error.instrument.is_none() => BenchError {
                kind: ErrorKind::Program,
                ..error
            },
            _ => error,
        })?;
    if let Some(failure) = ended.failure {
        return Err(failure);
    }
    let printed = decode(&ended.printed);
    serde_json::from_str(&printed).map_err(|_| {
        let text = excerpt(&blank(printed.trim()));
        BenchError::new(
            ErrorKind::Program,
            format!("printed `{text}` in place of one JSON object"),
        )
    })
}

impl Values {
    /// Values that have no row are kept with the run, and not judged.
    pub fn judge(mut self, step: &str, declared: &[Declared], sheet: &mut Sheet) {
        for row in declared {
            let printed = self
                .0
                .extract_if(.., |(name, _)| name.to_lowercase() == row.name);
            let values: Vec<Value> = printed.map(|(_, value)| value).collect();
            sheet.put(match &values[..] {
                [] => row.unmeasurable("the command did not print it"),
                [value] => match value.as_f64() {
                    Some(number) => row.judge(number),
                    None => row.unmeasurable(format!(
                        "the command printed `{}`, which is not a number",
                        excerpt(&blank(&value.to_string()))
                    )),
                },
                _ => row.unmeasurable("the command printed it more than once"),
            });
        }
        if !self.0.is_empty() {
            let others = Value::Object(self.0.into_iter().collect());
            sheet.state(Fact::new(
                format!("{step}.other"),
                shown(&blank(&others.to_string())),
            ));
        }
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Values(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Values {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
