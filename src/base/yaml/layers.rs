//! Several files that are read as one, each over the one before. An error names the file that wrote the key.

use super::tree::{Keyed, Node};
use super::{Flaw, Flaws, YamlFile, ensure, is_odd_space, read_and_check};
use crate::base::error::InputError;
use indexmap::IndexMap;
use serde::de::DeserializeOwned;

/// A key with this value takes away what an earlier file gave it.
const REMOVE: &str = "remove";

/// Says whether the map at a path adds to the earlier one, key by key. Any other value replaces the earlier one.
pub type Merges = fn(&[&str], &Node) -> bool;

pub struct Layers {
    files: Vec<YamlFile>,
    root: Node,
    /// Each path that a later file set or removed, with that file's index.
    changes: Vec<(Vec<String>, usize)>,
    merges: Merges,
}

impl Layers {
    pub fn new(file: YamlFile, root: Node, merges: Merges) -> Self {
        Self {
            files: vec![file],
            root,
            changes: Vec::new(),
            merges,
        }
    }

    pub fn add(&mut self, file: YamlFile, tree: Node) -> Result<(), InputError> {
        let mut root = std::mem::replace(&mut self.root, Node::Empty);
        self.merge(&mut root, tree, &[])
            .map_err(|flaw| file.explain(flaw))?;
        self.root = root;
        self.files.push(file);
        Ok(())
    }

    fn merge(&mut self, earlier: &mut Node, later: Node, parents: &[&str]) -> Result<(), Flaw> {
        let (Node::Map(earlier), Node::Map(later)) = (earlier, later) else {
            let why =
                "cannot add to this, since it is not a map in the extended file; fix it there";
            return Err(Flaw::at(parents, why));
        };
        for (key, entry) in later {
            let path = [parents, &[key.as_str()]].concat();
            if matches!(entry.value, Node::Map(_)) && (self.merges)(&path, &entry.value) {
                let section = earlier.entry(key.clone()).or_insert(Keyed {
                    written: entry.written,
                    value: Node::Map(IndexMap::new()),
                });
                self.merge(&mut section.value, entry.value, &path)?;
                continue;
            }
            match (earlier.get(&key).map(|old| &old.value), &entry.value) {
                (old, Node::Text(word)) if word.eq_ignore_ascii_case(REMOVE) => {
                    let why = "the extended file has no such key to remove; correct its name";
                    ensure(old.is_some(), &path, why)?;
                    earlier.shift_remove(&key);
                }
                (Some(Node::Map(_)), Node::Text(_) | Node::Flag(_) | Node::Empty) => {
                    let why = format!("write a map to replace it, or `{REMOVE}` to take it away");
                    return Err(Flaw::at(&path, why));
                }
                _ => drop(earlier.insert(key.clone(), entry)),
            }
            let path = path.into_iter().map(str::to_owned).collect();
            self.changes.push((path, self.files.len()));
        }
        Ok(())
    }

    /// Works like `YamlFile::parse_and_check`.
    pub fn parse_and_check<T: DeserializeOwned>(
        &self,
        check: impl FnOnce(&mut T, &mut Flaws),
    ) -> Result<T, InputError> {
        read_and_check(self.root.clone(), check, |flaw| self.explain(flaw))
    }

    fn explain(&self, mut flaw: Flaw) -> InputError {
        let last = self.files.len() - 1;
        let overlaps = |path: &[String]| path.iter().zip(&flaw.path).all(|(a, b)| a == b);
        let change = self.changes.iter().rfind(|(path, _)| overlaps(path));
        let index = change.map_or(0, |&(_, index)| index);
        let file = &self.files[index];
        let has_odd_space = |text: &String| text.contains(is_odd_space);
        if (has_odd_space(&flaw.message) || flaw.path.iter().any(has_odd_space))
            && let Some(error) = file.odd_space()
        {
            return error;
        }
        // The line may be right by itself, and wrong only beside what a later file gives.
        if self.files[last].name != file.name {
            flaw.message += &format!(" (as {} extends it)", self.files[last].name);
        }
        file.explain(flaw)
    }
}
