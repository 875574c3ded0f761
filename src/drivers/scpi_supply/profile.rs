//! A supply's commands, channels and limits, as a YAML file gives them.

use crate::base::error::{InputError, excerpt};
use crate::base::hash::sha256;
use crate::base::units::{Amps, Volts};
use crate::base::yaml::{Flaw, Flaws, YamlFile, ensure};
use crate::drivers::kit;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use serde::Deserialize;
use std::path::Path;

/// The name and the text of each built-in profile.
pub const BUILT_IN: [(&str, &str); 2] = [
    (
        "keysight-e36300",
        include_str!("../../../profiles/keysight-e36300.yaml"),
    ),
    (
        "siglent-spd3303x",
        include_str!("../../../profiles/siglent-spd3303x.yaml"),
    ),
];

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    /// Its reply to `*IDN?` holds one of these, and none of `except`.
    pub models: Vec<String>,
    #[serde(default)]
    except: Vec<String>,
    /// The channels, from channel 1 on.
    pub channels: Vec<Channel>,
    pub commands: Commands,
    /// The wait after each message.
    #[serde(default)]
    pub pause_ms: u16,
    #[serde(default = "generous_age")]
    pub reading_age_ms: u16,
    #[serde(default = "line_feed")]
    pub line_end: String,
    /// Names the file and its contents, for the record.
    #[serde(skip)]
    pub title: String,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Channel {
    pub max_v: Volts,
    pub max_a: Amps,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Commands {
    #[serde(default)]
    pub set_up: Vec<String>,
    #[serde(default)]
    pub unprotect: Vec<String>,
    pub set: Vec<String>,
    #[serde(default)]
    pub protect: Vec<String>,
    pub output_on: String,
    pub output_off: String,
    pub volts: String,
    pub amps: String,
    pub error: Option<String>,
}

fn generous_age() -> u16 {
    400
}

fn line_feed() -> String {
    "\n".to_owned()
}

impl Profile {
    /// Finds a built-in profile by its name, or a file beside the station file or in the working folder.
    pub fn find(name_or_path: &str, folder: &Path) -> Result<Self, InputError> {
        let built_in = BUILT_IN
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(name_or_path));
        let path = [folder.join(name_or_path), name_or_path.into()]
            .into_iter()
            .find(|path| path.is_file());
        let file = match (built_in, path) {
            (Some(&(name, text)), _) => YamlFile::new(name, text),
            (None, Some(path)) => YamlFile::read(&path)?,
            (None, None) => {
                let known = BUILT_IN.map(|(name, _)| name).join(", ");
                return Err(InputError::new(format!(
                    "`{}` is neither a file nor one of {known}",
                    excerpt(name_or_path)
                )));
            }
        };
        file.parse_and_check(1, |profile: &mut Self, flaws| {
            profile.title = format!("profile {name_or_path}, SHA-256 {}", sha256(&file.text));
            profile.check(flaws);
        })
    }

    pub fn check_identity(&self, identity: &str) -> BenchResult<()> {
        let upper = identity.to_ascii_uppercase();
        if let Some(model) = self
            .except
            .iter()
            .find(|model| upper.contains(&model.to_ascii_uppercase()))
        {
            return Err(BenchError::new(
                ErrorKind::WrongInstrument,
                format!("is a {model}, which its profile excludes"),
            ));
        }
        kit::expect_model(identity, &self.models)
    }

    fn check(&self, flaws: &mut Flaws) {
        let is_named =
            !self.models.is_empty() && self.models.iter().all(|model| !model.trim().is_empty());
        let message = "list what its reply to `*IDN?` may hold";
        flaws.add(&["models"], [ensure(is_named, &[], message)]);
        let has_two = self.channels.len() >= 2;
        let message = "list two or more, since each rail needs its own";
        flaws.add(&["channels"], [ensure(has_two, &[], message)]);
        let commands = &self.commands;
        let one = std::slice::from_ref;
        let setting = ["{channel}", "{volts}", "{amps}", "{trip}", "{max_v}"];
        let protection: &[&str] = if commands.protect.is_empty() {
            &[]
        } else {
            &["{trip}"]
        };
        let channel = &setting[..1];
        let query = ["{channel}", "?"];
        let mut check = |key, templates, allowed, needed| {
            flaws.add(
                &["commands", key],
                check_templates(templates, allowed, needed),
            );
        };
        check("set_up", &commands.set_up, channel, &[]);
        check("unprotect", &commands.unprotect, &setting, &[]);
        check("set", &commands.set, &setting, &setting[..3]);
        check("protect", &commands.protect, &setting, protection);
        check("output_on", one(&commands.output_on), channel, channel);
        check("output_off", one(&commands.output_off), channel, channel);
        check("volts", one(&commands.volts), channel, &query);
        check("amps", one(&commands.amps), channel, &query);
        check("error", commands.error.as_slice(), &[], &[]);
        let are_distinct =
            commands.output_on != commands.output_off && commands.volts != commands.amps;
        let message = "two of these are the same command; correct one";
        flaws.add(&["commands"], [ensure(are_distinct, &[], message)]);
    }
}

/// Checks that the templates hold only fields that are `allowed`, and between them all that is `needed`.
fn check_templates(
    templates: &[String],
    allowed: &[&str],
    needed: &[&str],
) -> Vec<Result<(), Flaw>> {
    let all = templates.concat();
    let rest = allowed
        .iter()
        .fold(all.clone(), |rest, field| rest.replace(field, ""));
    let mut results = vec![
        ensure(
            !rest.contains(['{', '}']),
            &[],
            format!("the fields here are: {}", allowed.join(", ")),
        ),
        ensure(
            all.chars().all(|c| (' '..='~').contains(&c)),
            &[],
            "write plain ASCII, on one line",
        ),
    ];
    results.extend(
        needed
            .iter()
            .map(|part| ensure(all.contains(part), &[], format!("must hold `{part}`"))),
    );
    results
}
