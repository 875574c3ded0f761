//! Turns a tree into a typed value, and keeps the path to whatever does not fit.

use super::{Flaw, FlawKind};
use crate::base::error::excerpt;
use indexmap::IndexMap;
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess,
    Visitor,
};
use std::fmt;

/// What a drafted file has where its user must give a figure.
pub const PLACEHOLDER: &str = "TODO";

#[derive(Debug, Clone)]
pub enum Node {
    Empty,
    /// This stands where a flaw was found, so that reading can go on. It reads as the emptiest value of any type.
    Filler,
    Flag(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    List(Vec<Node>),
    /// Each entry is held under its key in lower case.
    Map(IndexMap<String, Keyed>),
}

#[derive(Debug, Clone)]
pub struct Keyed {
    pub written: String,
    pub value: Node,
}

/// A key that keeps its letter case, as a person's name must.
#[derive(Debug, Clone, PartialEq, Eq, Hash, serde::Deserialize)]
pub struct AsWritten(pub String);

/// A key is given in lower case, unless it is asked for as `AsWritten`.
struct Key<'a>(&'a str);

impl<'de> Deserializer<'de> for Key<'_> {
    type Error = Flaw;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_string(self.0.to_lowercase())
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        let text = if name == "AsWritten" {
            self.0.to_owned()
        } else {
            self.0.to_lowercase()
        };
        visitor.visit_newtype_struct(Node::Text(text))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        Node::Text(self.0.to_owned()).deserialize_enum(name, variants, visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct seq tuple
        tuple_struct map struct identifier ignored_any
    }
}

impl Keyed {
    pub(super) fn filler(key: &str) -> Self {
        Self {
            written: key.to_owned(),
            value: Node::Filler,
        }
    }
}

impl Node {
    /// Gives `stand_in` if this node is a filler.
    fn or_else(self, stand_in: Node) -> Node {
        match self {
            Node::Filler => stand_in,
            other => other,
        }
    }

    /// Replaces each text for which `rewrite` gives another.
    pub fn rewrite_texts(&mut self, rewrite: &impl Fn(&str) -> Option<String>) {
        match self {
            Self::Text(text) => {
                if let Some(new) = rewrite(text) {
                    *text = new;
                }
            }
            Self::List(items) => items
                .iter_mut()
                .for_each(|item| item.rewrite_texts(rewrite)),
            Self::Map(entries) => entries
                .values_mut()
                .for_each(|entry| entry.value.rewrite_texts(rewrite)),
            _ => {}
        }
    }

    pub fn take(&mut self, key: &str) -> Option<Node> {
        match self {
            Node::Map(entries) => entries.shift_remove(key).map(|entry| entry.value),
            _ => None,
        }
    }

    pub fn has_word(&self, key: &str, word: &str) -> bool {
        let Node::Map(entries) = self else {
            return false;
        };
        matches!(entries.get(key), Some(Keyed { value: Node::Text(text), .. }) if text.eq_ignore_ascii_case(word))
    }

    pub fn take_as<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<T>, Flaw> {
        match self.take(key) {
            Some(value) => T::deserialize(value)
                .map(Some)
                .map_err(|flaw| flaw.under(&[key])),
            None => Ok(None),
        }
    }

    /// Reads each value of a map, whose keys are given in lower case.
    pub fn read_each<T>(
        self,
        read: impl Fn(Node) -> Result<T, Flaw>,
    ) -> Result<IndexMap<String, T>, Flaw> {
        let Node::Map(entries) = self else {
            return Err(Flaw::at(&[], "write a map, with a name for each entry"));
        };
        let mut values = IndexMap::new();
        for (key, Keyed { value, .. }) in entries {
            let value = read(value).map_err(|flaw| flaw.under(&[&key]))?;
            values.insert(key, value);
        }
        Ok(values)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Flaw {}

impl de::Error for Flaw {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Flaw::at(&[], message)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        let usual = <de::value::Error as de::Error>::unknown_field(field, expected);
        Flaw {
            kind: FlawKind::UnknownKey,
            ..Flaw::at(&[], usual)
        }
    }

    fn missing_field(field: &'static str) -> Self {
        Flaw {
            kind: FlawKind::MissingKey(field),
            ..Flaw::at(&[], format!("`{field}` is missing; add it"))
        }
    }
}

impl<'de> Deserializer<'de> for Node {
    type Error = Flaw;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        match self {
            // Reading `max:` as "no maximum" would pass anything.
            Node::Empty => Err(Flaw::at(&[], "has no value; give it one or remove the key")),
            Node::Filler => visitor.visit_u64(0),
            Node::Flag(value) => visitor.visit_bool(value),
            Node::Integer(value) => visitor.visit_i64(value),
            Node::Real(value) => visitor.visit_f64(value),
            Node::Text(value) => visitor.visit_string(value),
            Node::List(items) => {
                let mut items = Items(items.into_iter().enumerate());
                let value = visitor.visit_seq(&mut items)?;
                // A list of fixed length stops reading when it is full.
                match items.0.next() {
                    Some((most, _)) => Err(Flaw::at(
                        &[],
                        format!("takes only {most} items; remove the others"),
                    )),
                    None => Ok(value),
                }
            }
            Node::Map(entries) => visitor.visit_map(Entries {
                rest: entries.into_iter(),
                current: None,
            }),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        match self {
            Node::Text(text) if text == PLACEHOLDER => Err(Flaw::at(
                &[],
                "is still to be filled in; copy it from the datasheet",
            )),
            Node::Text(text) => Err(Flaw::at(
                &[],
                format!(
                    "`{}` is not a number; write digits and a decimal point only",
                    excerpt(&text)
                ),
            )),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        match self {
            Node::Filler => visitor.visit_str(""),
            Node::Integer(value) => visitor.visit_string(value.to_string()),
            Node::Real(_) | Node::Flag(_) => {
                Err(Flaw::at(&[], "is meant as text; put it in quotes"))
            }
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        match self {
            Node::Filler => visitor.visit_none(),
            other => visitor.visit_some(other),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.or_else(Node::Flag(false)).deserialize_any(visitor)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.or_else(Node::Text("?".to_owned()))
            .deserialize_any(visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.or_else(Node::List(Vec::new()))
            .deserialize_any(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.or_else(Node::Map(IndexMap::new()))
            .deserialize_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        match self {
            Node::Text(text) => visitor.visit_enum(text.to_lowercase().into_deserializer()),
            Node::Filler => visitor.visit_enum(variants[0].into_deserializer()),
            _ => Err(Flaw::at(
                &[],
                format!("write one of: {}", variants.join(", ")),
            )),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        match self {
            Node::Map(_) | Node::Empty => self.deserialize_any(visitor),
            Node::Filler => {
                let entries = fields
                    .iter()
                    .map(|&key| (key.to_owned(), Keyed::filler(key)));
                Node::Map(entries.collect()).deserialize_any(visitor)
            }
            _ => Err(Flaw::at(
                &[],
                format!("write a map with keys from: {}", fields.join(", ")),
            )),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 u64 f32 str bytes byte_buf unit unit_struct newtype_struct tuple tuple_struct
        identifier ignored_any
    }
}

struct Items(std::iter::Enumerate<std::vec::IntoIter<Node>>);

impl<'de> SeqAccess<'de> for Items {
    type Error = Flaw;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Flaw> {
        let item = self.0.next();
        item.map(|(index, node)| {
            seed.deserialize(node)
                .map_err(|flaw| flaw.under(&[&index.to_string()]))
        })
        .transpose()
    }
}

struct Entries {
    rest: indexmap::map::IntoIter<String, Keyed>,
    current: Option<(String, Node)>,
}

impl<'de> MapAccess<'de> for Entries {
    type Error = Flaw;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Flaw> {
        let Some((key, Keyed { written, value })) = self.rest.next() else {
            return Ok(None);
        };
        let read = seed
            .deserialize(Key(&written))
            .map_err(|flaw| flaw.under(&[&key]))?;
        self.current = Some((key, value));
        Ok(Some(read))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Flaw> {
        let (key, node) = self.current.take().unwrap_or((String::new(), Node::Empty));
        seed.deserialize(node).map_err(|flaw| flaw.under(&[&key]))
    }
}
