//! Parses text into a tree, and finds the line of a key. This is the only caller of `serde_yaml`, which is archived upstream.

use super::tree::{Keyed, Node};
use super::{Flaw, ensure};
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::cell::Cell;
use std::fmt;

const DEEPEST_BRACKETS: usize = 32;
/// The most bytes that a file may come to once its aliases are expanded.
const LARGEST_TREE: usize = 2 << 20;

#[derive(Debug, thiserror::Error)]
pub enum SyntaxError {
    #[error("brackets are nested over {DEEPEST_BRACKETS} deep; close them")]
    TooDeep { line: usize },
    #[error("YAML cannot be indented with tabs; use spaces")]
    Tab { line: usize },
    #[error("{}", .cause.to_string().replace(char::is_control, "?"))]
    Other {
        line: usize,
        cause: serde_yaml::Error,
    },
}

impl SyntaxError {
    pub fn line(&self) -> usize {
        match *self {
            Self::TooDeep { line } | Self::Tab { line } | Self::Other { line, .. } => line,
        }
    }
}

pub fn parse(text: &str) -> Result<Node, SyntaxError> {
    refuse_deep_brackets(text)?;
    let budget = Cell::new(LARGEST_TREE);
    Builder { budget: &budget }
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .map_err(|error| {
            let line = error.location().map_or(1, |location| location.line());
            let indent = text
                .lines()
                .nth(line - 1)
                .unwrap_or_default()
                .trim_start_matches(' ');
            if indent.starts_with('\t') {
                SyntaxError::Tab { line }
            } else {
                SyntaxError::Other { line, cause: error }
            }
        })
}

/// The scanner's time grows with the square of the bracket depth, and it has no limit of its own.
fn refuse_deep_brackets(text: &str) -> Result<(), SyntaxError> {
    let mut depth = 0usize;
    for (index, line) in text
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.trim_start().starts_with('#'))
    {
        for byte in line.bytes() {
            match byte {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > DEEPEST_BRACKETS {
                return Err(SyntaxError::TooDeep { line: index + 1 });
            }
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    budget: &'a Cell<usize>,
}

impl Builder<'_> {
    fn spend<E: de::Error>(self, bytes: usize) -> Result<(), E> {
        let left = self.budget.get().checked_sub(bytes);
        self.budget
            .set(left.ok_or_else(|| E::custom("the file expands past 2 MiB; use fewer aliases"))?);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        self.spend(size_of::<Node>())?;
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a plain value, a list or a map")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Empty)
    }

    fn visit_none<E>(self) -> Result<Node, E> {
        Ok(Node::Empty)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node, E> {
        Ok(Node::Flag(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        Ok(Node::Integer(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        Ok(i64::try_from(value).map_or(Node::Real(value as f64), Node::Integer))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Node, E> {
        if value.is_finite() {
            Ok(Node::Real(value))
        } else {
            Err(E::custom("write a finite number"))
        }
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Node, E> {
        self.spend(value.len())?;
        Ok(Node::Text(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let mut entries = indexmap::IndexMap::new();
        while let Some(written) = access.next_key_seed(Key(|key: &str| {
            let message = format_args!("`{key}` is given twice; keep one");
            ensure(!entries.contains_key(key), &[], message)
        }))? {
            self.spend(2 * written.len())?;
            entries.insert(
                written.to_lowercase(),
                Keyed {
                    written,
                    value: access.next_value_seed(self)?,
                },
            );
        }
        Ok(Node::Map(entries))
    }
}

/// Reads a key as it is written. `F` gets it in lower case while the parser stands on it, so an error has the key's line.
struct Key<F>(F);

impl<'de, F: FnOnce(&str) -> Result<(), Flaw>> DeserializeSeed<'de> for Key<F> {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<F: FnOnce(&str) -> Result<(), Flaw>> Visitor<'_> for Key<F> {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<String, E> {
        (self.0)(&key.to_lowercase()).map_err(E::custom)?;
        Ok(key.to_owned())
    }
}

/// `serde_yaml` tells positions only in errors, so this walks to the key and fails there.
pub fn line_of(text: &str, path: &[String]) -> Option<usize> {
    let error = Walk(path)
        .deserialize(serde_yaml::Deserializer::from_str(text))
        .err()?;
    if !error.to_string().contains(ARRIVED) {
        return None;
    }
    Some(error.location()?.line())
}

const ARRIVED: &str = "arrived at the key";

struct Walk<'a>(&'a [String]);

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.0.is_empty() {
            ARRIVED
        } else {
            "a list or a map"
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        let (step, rest) = self
            .0
            .split_first()
            .ok_or_else(|| de::Error::custom(ARRIVED))?;
        for _ in 0..step.parse().unwrap_or(0) {
            access.next_element::<IgnoredAny>()?;
        }
        access.next_element_seed(Walk(rest)).map(drop)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        let (step, rest) = self
            .0
            .split_first()
            .ok_or_else(|| de::Error::custom(ARRIVED))?;
        let stop_on_last = |key: &str| ensure(key != step || !rest.is_empty(), &[], ARRIVED);
        while let Some(key) = access.next_key_seed(Key(stop_on_last))? {
            if key.to_lowercase() == *step {
                return access.next_value_seed(Walk(rest));
            }
            access.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }
}

pub fn edit(
    text: &str,
    edits: &[(Vec<&str>, Option<String>)],
) -> Result<String, serde_yaml::Error> {
    use serde_yaml::Value;
    fn apply(node: &mut Value, path: &[&str], value: Option<&str>) {
        let (Some(map), [key, rest @ ..]) = (node.as_mapping_mut(), path) else {
            return;
        };
        let is_key = |candidate: &Value| {
            candidate
                .as_str()
                .is_some_and(|text| text.to_lowercase() == *key)
        };
        if rest.is_empty() {
            map.retain(|candidate, _| !is_key(candidate));
            map.extend(value.map(|value| ((*key).into(), value.into())));
        }
        for (_, child) in map.iter_mut().filter(|(candidate, _)| is_key(candidate)) {
            apply(child, rest, value);
        }
    }
    let mut root: Value = serde_yaml::from_str(text)?;
    for (path, value) in edits {
        apply(&mut root, path, value.as_deref());
    }
    serde_yaml::to_string(&root)
}
