//! The built-in limits files, and how a model relates to the built-in file of the same name.

use super::Model;
use crate::base::hash::sha256;
use crate::base::yaml::YamlFile;
use std::path::{Path, PathBuf};

/// The name and the limits file of each built-in model.
pub const BUILT_IN: [(&str, &str); 4] = [
    (
        "BT140GW01-V2",
        include_str!("../../limits/BT140GW01-V2.yaml"),
    ),
    (
        "BT140GW01-V9",
        include_str!("../../limits/BT140GW01-V9.yaml"),
    ),
    ("BT140GW03", include_str!("../../limits/BT140GW03.yaml")),
    (
        "BT140GW04-V2",
        include_str!("../../limits/BT140GW04-V2.yaml"),
    ),
];

/// The built-in files of earlier releases. Station files pin them, and `init` has left copies of them.
const EARLIER_BUILT_IN: [(&str, &str); 4] = [
    (
        "BT140GW01-V2",
        "a7d8496229a9b27397740a6fdd3a1def34b7df3b0bcbb87d4d831cb0df0349a3",
    ),
    (
        "BT140GW01-V9",
        "68c29248d7c9f252baa8dcb8f59313ce566e9d7a8d031e3397e7fd27e298fcd2",
    ),
    (
        "BT140GW03",
        "af8054cdd1f50412ce4fcab5508f0358c7783cbce0fcae59188e725d4746cac7",
    ),
    (
        "BT140GW04-V2",
        "f28ad94da511c47f676c88f111637f97f39512e0bdb9975d30d578f3b6cdb2b4",
    ),
];

impl Model {
    /// Gives the built-in models that a line of free text names.
    pub fn named_in(text: &str) -> Vec<&'static str> {
        let words: Vec<&str> = text
            .split(|character: char| !character.is_ascii_alphanumeric())
            .collect();
        // `BT140GW01 V.9` is three words.
        let runs = (1..=3).flat_map(|length| words.windows(length));
        let entries = runs.filter_map(|run| built_in_entry(&run.concat()));
        entries.map(|(name, _)| name).collect()
    }

    /// Gives the built-in name that a spelling stands for, or the text as it is.
    pub fn canonical_name(text: &str) -> &str {
        built_in_entry(text).map_or(text, |(name, _)| name)
    }

    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    /// Gives the path, or `built in`.
    pub fn origin_text(&self) -> &str {
        self.path().unwrap_or("built in")
    }

    /// Gives the built-in model whose name this file keeps.
    pub fn original(&self) -> Option<&Model> {
        built_in_name(&self.name).and(self.ancestor.as_deref())
    }

    /// Gives the rows of the built-in file that this copy of it lacks.
    pub fn deleted_rows(&self) -> Vec<&str> {
        let names = self
            .original()
            .into_iter()
            .flat_map(|original| original.limits.keys());
        names
            .filter(|name| !self.limits.contains_key(*name))
            .map(String::as_str)
            .collect()
    }

    /// Says whether this is a built-in model, and `hash` is that of its file in an earlier release.
    pub fn supersedes(&self, hash: &str) -> bool {
        let is_earlier = |(name, earlier): &(&str, &str)| {
            *name == self.name && earlier.eq_ignore_ascii_case(hash)
        };
        self.path().is_none() && EARLIER_BUILT_IN.iter().any(is_earlier)
    }

    /// Finds an edited file for this built-in model in `limits/` under `folder`. A person may think that it is in use.
    pub fn edited_copy(&self, folder: &Path) -> Option<PathBuf> {
        if self.path().is_some() {
            return None;
        }
        let here = folder.join(".").canonicalize().ok()?;
        let is_in_init_folder = here.ends_with("limits") || here.ends_with("stations");
        let limits = folder.join(if is_in_init_folder {
            "../limits"
        } else {
            "limits"
        });
        let mut paths: Vec<PathBuf> = limits
            .read_dir()
            .ok()?
            .flatten()
            .map(|entry| entry.path())
            .collect();
        paths.sort();
        paths.into_iter().find(|path| self.is_edited_in(path))
    }

    fn is_edited_in(&self, path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        if !["yaml", "yml"]
            .iter()
            .any(|yaml| extension.eq_ignore_ascii_case(yaml))
            || !path.is_file()
        {
            return false;
        }
        let Ok(file) = YamlFile::read(path) else {
            return false;
        };
        let is_unedited = file.text == self.source || self.supersedes(&sha256(&file.text));
        // The file need not be valid: one with a mistake in it has still been edited.
        let value_of = |wanted: &str| {
            let mut pairs = file.text.lines().filter_map(|line| line.split_once(':'));
            let (_, value) = pairs.find(|(key, _)| key.eq_ignore_ascii_case(wanted))?;
            Some(value.split('#').next()?.trim().trim_matches(['"', '\'']))
        };
        let name = value_of("model").or(value_of("extends"));
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        !is_unedited
            && (Self::canonical_name(&stem) == self.name
                || name.map(Self::canonical_name) == Some(&self.name))
    }
}

pub fn edited_copy_warning(model: &str, path: &str) -> String {
    format!(
        "the built-in limits of {model} are in use, and not the edited {path}; to use that, give its path as the model"
    )
}

fn built_in_entry(text: &str) -> Option<(&'static str, &'static str)> {
    let letters = |text: &str| text.replace([' ', '-', '.', '_'], "").to_ascii_uppercase();
    // GW04 has one version, and GW03's datasheet covers every version.
    let wanted = match letters(text) {
        name if name == "BT140GW04" => "BT140GW04V2".to_owned(),
        name if name.len() == 11 && name.starts_with("BT140GW03V") => "BT140GW03".to_owned(),
        name => name,
    };
    BUILT_IN
        .into_iter()
        .find(|(name, _)| letters(name) == wanted)
}

/// Gives the name of the built-in model that a text means.
pub fn built_in_name(text: &str) -> Option<&'static str> {
    built_in_entry(text).map(|(name, _)| name)
}

pub(super) fn built_in_file(text: &str) -> Option<YamlFile> {
    built_in_entry(text).map(|(name, source)| YamlFile::new(format!("{name} (built in)"), source))
}
