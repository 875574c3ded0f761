//! A limits file with the files that it extends.

use super::model::Lineage;
use super::origin::{built_in_file, built_in_name};
use super::pattern::Pattern;
use crate::base::error::{InputError, excerpt};
use crate::base::yaml::{Flaw, Flaws, Layers, Node, YamlFile};
use serde::de::DeserializeOwned;
use std::collections::VecDeque;
use std::path::{Component, Path, PathBuf};

pub(super) const NEWEST_FORMAT: i64 = 1;
const MOST_FILES: usize = 8;
const EXTENDS: &str = "extends";
/// In the text that a record keeps, this line stands before each extended file. Stored records depend on its words.
const DIVIDER: &str = "--- # the file that is extended";

/// Where an extended file may be looked for, if the text does not hold it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lookup {
    BesideFile,
    /// A record's text must never depend on what is on the disk today.
    BuiltInOnly,
}

struct Member {
    file: YamlFile,
    tree: Node,
}

pub(super) struct Family {
    /// The file that was asked for comes first.
    members: Vec<Member>,
    pub lineage: Lineage,
    /// The text of all the files. It is itself a limits file, which needs no other.
    pub source: String,
    /// The built-in model that any of the files extends, or has the name of.
    pub built_in: Option<&'static str>,
}

impl Family {
    pub fn of(file: &YamlFile, lookup: Lookup) -> Result<Self, InputError> {
        let mut family = Self {
            members: Vec::new(),
            lineage: Lineage::default(),
            source: file.text.clone(),
            built_in: None,
        };
        let mut waiting = parts(file);
        while let Some(file) = waiting.pop_front() {
            let mut tree = file.parse_by(NEWEST_FORMAT, &|root| Ok(root))?;
            let extends = tree.take_as::<String>(EXTENDS);
            let extends = extends.map_err(|flaw| file.explain(flaw))?;
            let name = tree.clone().take_as::<String>("model").ok().flatten();
            family.note_built_in(&file, "model", name.as_deref())?;
            family.note_built_in(&file, EXTENDS, extends.as_deref())?;
            match (extends, waiting.is_empty()) {
                (None, true) => {}
                (None, false) => {
                    let why = format!("is missing, and another file follows `{DIVIDER}`; add it");
                    return Err(refuse(&file, why));
                }
                (Some(_), _) if family.members.len() + 1 == MOST_FILES => {
                    let why = format!("a family may be {MOST_FILES} files deep; join some of them");
                    return Err(refuse(&file, why));
                }
                (Some(name), false) => {
                    let kept = format!("{} (kept in the file)", excerpt(&name));
                    family.lineage.extended.push(kept);
                }
                (Some(name), true) => {
                    let extended = family.find(name.trim(), &file, lookup)?;
                    if !family.source.ends_with('\n') {
                        family.source.push('\n');
                    }
                    family.source += &format!("{DIVIDER}\n{}", extended.text);
                    waiting = parts(&extended);
                    family.lineage.extended.push(extended.name);
                }
            }
            if !family.members.is_empty() {
                tree.rewrite_texts(&|text| image_beside(text, &file));
            }
            family.members.push(Member { file, tree });
        }
        Ok(family)
    }

    /// The ratings of two built-in models would each have to hold, so a family has only one.
    fn note_built_in(
        &mut self,
        file: &YamlFile,
        key: &str,
        name: Option<&str>,
    ) -> Result<(), InputError> {
        let Some(name) = name.and_then(built_in_name) else {
            return Ok(());
        };
        match self.built_in.replace(name) {
            Some(other) if other != name => {
                let why = format!(
                    "a file with the name {other} cannot extend {name}; give that file a name of its own"
                );
                Err(file.explain(Flaw::at(&[key], why)))
            }
            _ => Ok(()),
        }
    }

    fn find(
        &mut self,
        name: &str,
        from: &YamlFile,
        lookup: Lookup,
    ) -> Result<YamlFile, InputError> {
        let folder = Path::new(&from.name).parent().unwrap_or(Path::new(""));
        if let Some(built_in) = built_in_file(name) {
            let copy = folder.join(format!("{}.yaml", built_in_name(name).unwrap_or(name)));
            let is_edited = |copy: YamlFile| copy.text != built_in.text && copy.text != from.text;
            if lookup == Lookup::BesideFile
                && copy.is_file()
                && YamlFile::read(&copy).is_ok_and(is_edited)
            {
                self.lineage.unused_copy = Some(copy);
            }
            return Ok(built_in);
        }
        // A family must load alike on every system, and a file from elsewhere must not name a server or a device.
        let relative = PathBuf::from(name.replace('\\', "/"));
        let is_rooted = |part| matches!(part, Component::Prefix(_) | Component::RootDir);
        if relative.components().any(is_rooted) {
            let why = "write the path from this file's own folder, as in `family.yaml`";
            return Err(refuse(from, why.to_owned()));
        }
        let path = folder.join(relative);
        if lookup == Lookup::BuiltInOnly || !path.is_file() {
            let why = format!(
                "`{}` is neither a built-in model nor a file beside this one; correct it, or copy that file here too",
                excerpt(name)
            );
            return Err(refuse(from, why));
        }
        let mut names: Vec<&str> = self.members.iter().map(|m| m.file.name.as_str()).collect();
        names.push(&from.name);
        let real = |path: &Path| path.canonicalize().ok();
        if names
            .iter()
            .any(|seen| real(Path::new(seen)) == real(&path))
        {
            let why = format!(
                "the files extend each other in a circle: {}, {}; remove one `{EXTENDS}`",
                names.join(", "),
                path.display()
            );
            return Err(refuse(from, why));
        }
        YamlFile::read(&path)
    }

    /// Reads the files as one, and has `check` add the flaws that the types let through.
    pub fn parse_and_check<T: DeserializeOwned>(
        &self,
        check: impl FnOnce(&mut T, &mut Flaws),
    ) -> Result<T, InputError> {
        let (first, later) = (self.members.last(), self.members.iter().rev().skip(1));
        let first = first.ok_or_else(|| InputError::new("there is no limits file"))?;
        if self.members.len() == 1 {
            return first.file.parse_and_check(NEWEST_FORMAT, check);
        }
        let mut layers = Layers::new(first.file.clone(), first.tree.clone(), merges);
        for Member { file, tree } in later {
            layers.add(file.clone(), tree.clone())?;
        }
        layers.parse_and_check(check)
    }
}

/// Only tables of named entries are merged. Half of a row, or of a label's format, would mean something that nobody wrote.
fn merges(path: &[&str], later: &Node) -> bool {
    match path {
        ["ratings" | "limits" | "operating" | "guaranteed" | "stress" | "steps" | "visual"] => true,
        ["visual", "defects"] | ["edid", "also"] => true,
        // A file with a reference of its own is for another panel, and must not accept the extended file's panels.
        ["edid"] => later.clone().take("reference").is_none(),
        _ => false,
    }
}

/// An extended file may lie in another folder, and its images lie with it.
fn image_beside(text: &str, file: &YamlFile) -> Option<String> {
    match text.parse() {
        Ok(image @ Pattern::Image(_)) => Some(image.beside(Path::new(&file.name)).to_string()),
        _ => None,
    }
}

fn refuse(file: &YamlFile, why: String) -> InputError {
    file.explain(Flaw::at(&[EXTENDS], why))
}

/// Splits a text at its dividers. Each part begins with empty lines in place of those before it, so that it keeps its line numbers.
fn parts(file: &YamlFile) -> VecDeque<YamlFile> {
    let mut parts = VecDeque::new();
    let mut text = String::new();
    for (index, line) in file.text.split_inclusive('\n').enumerate() {
        if line.trim_end() == DIVIDER && parts.len() < MOST_FILES {
            let part = std::mem::replace(&mut text, "\n".repeat(index + 1));
            parts.push_back(YamlFile::new(&file.name, part));
        } else {
            text += line;
        }
    }
    parts.push_back(YamlFile::new(&file.name, text));
    parts
}
