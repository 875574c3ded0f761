//! The address that a browser asked for, and links from it to others.

use crate::base::language::Language;
use crate::report::words::Words;
use axum::http::{HeaderMap, Uri, header};
use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// The keys of the filters, which are those of the commands' flags.
pub const FILTERS: [&str; 16] = [
    "from",
    "to",
    "date",
    "shift",
    "model",
    "plan",
    "station",
    "operator",
    "supplier",
    "lot",
    "carton",
    "instrument",
    "made-from",
    "made-to",
    "verdict",
    "failed",
];
pub const LANGUAGE: &str = "lang";

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// Changes to a query. An empty value removes its key.
pub type Changes<'a> = &'a [(&'a str, &'a str)];

#[derive(Clone)]
pub struct Address {
    /// The parts of the path, decoded.
    pub segments: Vec<String>,
    /// A form sends its blank fields too. They are left out here.
    pub query: IndexMap<String, String>,
    pub words: Words,
}

/// Gives the path of something that has a name, as in `path("lot", name)`.
pub fn path(kind: &str, name: &str) -> String {
    // A browser takes a name of only dots as a step to another folder. A space after it is dropped again.
    let guard = if matches!(name, "." | "..") {
        "%20"
    } else {
        ""
    };
    format!("/{kind}/{}{guard}", utf8_percent_encode(name, ESCAPED))
}

fn language_of(tag: &str) -> Option<Language> {
    let tag = tag.trim().to_lowercase();
    let parts: Vec<&str> = tag.split(['-', '_']).collect();
    match parts[..] {
        ["en", ..] => Some(Language::English),
        ["zh", "hant" | "tw" | "hk" | "mo", ..] => Some(Language::Traditional),
        ["zh", ..] => Some(Language::Simplified),
        _ => None,
    }
}

fn preferred_language(headers: &HeaderMap) -> Option<Language> {
    let weighed = |choice: &str| {
        let (tag, weight) = choice.split_once(';').unwrap_or((choice, "q=1"));
        let weight: f64 = weight.trim().strip_prefix("q=")?.parse().ok()?;
        Some((language_of(tag)?, weight))
    };
    let choices = headers
        .get(header::ACCEPT_LANGUAGE)?
        .to_str()
        .ok()?
        .rsplit(',');
    let accepted = choices
        .filter_map(weighed)
        .filter(|(_, weight)| *weight > 0.0);
    Some(accepted.max_by(|one, other| one.1.total_cmp(&other.1))?.0)
}

impl Address {
    pub fn of(uri: &Uri, headers: &HeaderMap) -> Self {
        let decoded = |part| {
            percent_decode_str(part)
                .decode_utf8_lossy()
                .trim()
                .to_owned()
        };
        let parts = uri.path().split('/').filter(|part| !part.is_empty());
        let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        let query: IndexMap<String, String> = pairs
            .map(|(key, value)| (key.replace('_', "-"), value.trim().to_owned()))
            .filter(|(_, value)| !value.is_empty())
            .collect();
        let chosen = query.get(LANGUAGE).and_then(|tag| language_of(tag));
        Self {
            segments: parts.map(decoded).collect(),
            words: Words(
                chosen
                    .or_else(|| preferred_language(headers))
                    .unwrap_or_default(),
            ),
            query,
        }
    }

    pub fn with_filter(&self, key: &str, value: &str) -> Self {
        let mut narrowed = self.clone();
        narrowed.query.insert(key.to_owned(), value.to_owned());
        narrowed
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.query.get(key).map(String::as_str)
    }

    pub fn path(&self) -> String {
        let encoded = self.segments.iter().map(|part| path("", part).split_off(2));
        format!("/{}", encoded.collect::<Vec<_>>().join("/"))
    }

    /// Links to another path, with the present filters and language.
    pub fn link(&self, path: &str, changes: Changes) -> String {
        self.keeping(path, |key| FILTERS.contains(&key), changes)
    }

    /// Links to another path, with only the present language.
    pub fn plain_link(&self, path: &str, changes: Changes) -> String {
        self.keeping(path, |_| false, changes)
    }

    /// Links to the page of a panel, a lot or the like, as in `link_to("unit", serial)`.
    pub fn link_to(&self, kind: &str, name: &str) -> String {
        self.plain_link(&path(kind, name), &[])
    }

    /// Links to this page, with all of its query.
    pub fn here(&self, changes: Changes) -> String {
        self.keeping(&self.path(), |_| true, changes)
    }

    pub fn keeping(&self, path: &str, is_kept: impl Fn(&str) -> bool, changes: Changes) -> String {
        let present = self
            .query
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()));
        let mut pairs: IndexMap<&str, &str> = present
            .filter(|(key, _)| *key == LANGUAGE || is_kept(key))
            .collect();
        // One day and a range of days exclude each other.
        for (key, _) in changes.iter().filter(|(_, value)| !value.is_empty()) {
            match *key {
                "from" | "to" => pairs.retain(|key, _| *key != "date"),
                "date" => pairs.retain(|key, _| !matches!(*key, "from" | "to")),
                _ => {}
            }
        }
        pairs.extend(changes.iter().copied());
        pairs.retain(|_, value| !value.is_empty());
        if pairs.is_empty() {
            return path.to_owned();
        }
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs)
            .finish();
        format!("{path}?{query}")
    }
}
