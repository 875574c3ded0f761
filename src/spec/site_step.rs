//! A site's own step, as a station file or a limits file describes it.

use super::Limit;
use super::pattern::Pattern;
use crate::base::stored_words;
use crate::record::DefectClass;
use indexmap::IndexMap;
use regex_lite::{Regex, RegexBuilder};
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum YesOrNo {
    Yes,
    No,
}

stored_words!(YesOrNo { Yes = "yes", No = "no" });

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SiteStep {
    pub ask: Option<String>,
    /// The answer that passes.
    pub expect: Option<YesOrNo>,
    /// The form of a text that the operator types.
    pub text: Option<TextForm>,
    /// The form of a code that the operator scans.
    pub scan: Option<TextForm>,
    /// A text or a code that passes. It proves the form, and a simulated operator enters it.
    pub example: Option<String>,
    /// A program and its arguments.
    pub command: Option<Vec<String>>,
    pub timeout_s: Option<f64>,
    #[serde(default)]
    pub measurements: IndexMap<String, Limit>,
    /// The panel is lit for this step. Otherwise it is powered down first.
    #[serde(default)]
    pub lit: bool,
    pub pattern: Option<Pattern>,
    /// The class of a failure in this step.
    #[serde(default)]
    pub class: DefectClass,
    /// The built-in step that a limits file's step follows. Without one, it follows them all.
    pub after: Option<String>,
    /// The plans that run a limits file's step. Without any, every plan does.
    pub plans: Option<Vec<String>>,
}

impl SiteStep {
    pub fn form(&self) -> Option<&TextForm> {
        self.text.as_ref().or(self.scan.as_ref())
    }

    pub fn is_in_plan(&self, plan: &str) -> bool {
        let is_it = |name: &String| name.to_lowercase() == plan;
        self.plans
            .as_ref()
            .is_none_or(|plans| plans.iter().any(is_it))
    }

    pub fn example_for(&self, serial: &str) -> String {
        let example = self.example.as_deref().unwrap_or_default();
        example.replace(SERIAL, serial)
    }
}

/// In a form and its example, this stands for the serial ID of the panel under test.
const SERIAL: &str = "{serial}";

/// A regular expression that the whole of a text must match.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct TextForm(String);

#[derive(Debug, thiserror::Error)]
#[error("is not a regular expression ({0}); write one in single quotes, as in 'BL[0-9]{{8}}'")]
pub struct BadTextForm(regex_lite::Error);

impl TryFrom<String> for TextForm {
    type Error = BadTextForm;

    fn try_from(written: String) -> Result<Self, Self::Error> {
        // It must stand by itself, or a stray bracket could free it from the ends of the text.
        compile(&written.replace(SERIAL, "(?:0)")).map_err(BadTextForm)?;
        let form = Self(written);
        form.for_panel("0").map_err(BadTextForm)?;
        Ok(form)
    }
}

fn compile(expression: &str) -> Result<Regex, regex_lite::Error> {
    const LARGEST: usize = 1 << 20;
    RegexBuilder::new(expression).size_limit(LARGEST).build()
}

impl TextForm {
    /// A serial ID matches in any letter case, and with or without its hyphens, as on the panel's own label.
    fn for_panel(&self, serial: &str) -> Result<Regex, regex_lite::Error> {
        let characters = serial.chars().filter(|&character| character != '-');
        let escaped: Vec<String> = characters
            .map(|character| regex_lite::escape(&character.to_string()))
            .collect();
        let serial = format!("(?i:{})", escaped.join("-?"));
        compile(&format!(r"\A(?:{})\z", self.0.replace(SERIAL, &serial)))
    }

    pub fn matches(&self, text: &str, serial: &str) -> bool {
        self.for_panel(serial).is_ok_and(|form| form.is_match(text))
    }

    pub fn has_serial(&self) -> bool {
        self.0.contains(SERIAL)
    }
}

impl std::fmt::Display for TextForm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}
