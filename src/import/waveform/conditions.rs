//! Checks that a capture was recorded under the conditions that the datasheet asks for.

use super::channel::Waveform;
use super::options::LineNumber;
use crate::base::number::brief;
use crate::import::account::{Basis, Topic};
use crate::spec::Model;

const PATTERNS: [&str; 8] = [
    "black", "white", "mosaic", "red", "green", "blue", "grey", "gray",
];
const OR_SKIP_LINE: &str = "or, if the line is wrong, leave it out with --lines";

#[derive(Debug, thiserror::Error)]
pub enum BadConditions {
    #[error(
        "its time has no unit, and as seconds it lasts {} s; say what it is in with --time-unit, or give --interval",
        brief(*.0)
    )]
    Duration(f64),
    #[error(
        "{0} says that the backlight was dimmed, and the datasheet asks for a duty of 100 %; record it again {OR_SKIP_LINE}"
    )]
    Dimmed(LineNumber),
    #[error("{0} says that the panel is a {1}; give that as --model {OR_SKIP_LINE}")]
    OtherModel(LineNumber, String),
    #[error(
        "{0} says that the pattern was {1}, and the datasheet asks for {2}; record it again {OR_SKIP_LINE}"
    )]
    OtherPattern(LineNumber, String, &'static str),
}

impl Waveform {
    /// Fails if the time has no unit and, read as seconds, the capture would last longer than `longest`.
    pub fn check_duration(&self, longest: f64) -> Result<(), BadConditions> {
        let trace = &self.channels[0].trace;
        let length = trace.end() - trace.start;
        if !self.is_time_unit_assumed || length <= longest {
            return Ok(());
        }
        Err(BadConditions::Duration(length))
    }

    /// Refuses a remark that names a reduced duty, another model or another pattern.
    pub fn check_remarks(
        &mut self,
        model: &Model,
        pattern: Option<&'static str>,
        needs_full_duty: bool,
    ) -> Result<(), BadConditions> {
        let is_pattern = |word: &&str| PATTERNS.contains(&word.to_lowercase().as_str());
        for remark in &self.remarks {
            let line = remark.line;
            if needs_full_duty && remark.states_reduced_duty() {
                return Err(BadConditions::Dimmed(line));
            }
            let models = Model::named_in(&remark.text);
            if models.contains(&Model::canonical_name(&model.name)) {
                self.account
                    .take(Topic::Model, &model.name, Basis::file(line));
            } else if let Some(other) = models.first() {
                return Err(BadConditions::OtherModel(line, other.to_string()));
            }
            if let Some(asked) = pattern
                && remark.has_any(&["pattern"])
                && !remark.has_any(&[asked])
                && let Some(other) = remark.words().into_iter().find(is_pattern)
            {
                return Err(BadConditions::OtherPattern(line, other.to_owned(), asked));
            }
        }
        Ok(())
    }
}
