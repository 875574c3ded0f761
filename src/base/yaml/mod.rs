//! Strict YAML whose errors name the file and the line.

mod flaws;
mod layers;
mod syntax;
mod tree;

pub use flaws::Flaws;
pub use layers::Layers;
pub use tree::{AsWritten, Node, PLACEHOLDER};

use super::error::InputError;
use super::names::{LONGEST_NAME, check_text};
use super::text;
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::path::Path;

const LARGEST_FILE: u64 = 256 * 1024;

type Reader<'a, T> = &'a dyn Fn(Node) -> Result<T, Flaw>;

/// Something wrong at a key. The path runs from the top of the file; a list item goes by its index.
#[derive(Debug)]
pub struct Flaw {
    path: Vec<String>,
    message: String,
    kind: FlawKind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum FlawKind {
    BadValue,
    UnknownKey,
    /// The key is missing from the map at the flaw's path.
    MissingKey(&'static str),
}

impl Flaw {
    pub fn at(path: &[&str], message: impl Display) -> Self {
        Self {
            path: path.iter().map(|&key| key.to_owned()).collect(),
            message: message.to_string(),
            kind: FlawKind::BadValue,
        }
    }

    /// Says `message` instead, if the flaw is a key of this very map that is not known.
    pub fn if_unknown_key(self, message: &str) -> Self {
        if self.kind == FlawKind::UnknownKey && self.path.len() == 1 {
            Self {
                message: message.to_owned(),
                ..self
            }
        } else {
            self
        }
    }

    pub fn under(mut self, parents: &[&str]) -> Self {
        self.path
            .splice(0..0, parents.iter().map(|&key| key.to_owned()));
        self
    }
}

pub fn ensure(holds: bool, path: &[&str], message: impl Display) -> Result<(), Flaw> {
    if holds {
        Ok(())
    } else {
        Err(Flaw::at(path, message))
    }
}

pub fn ensure_name(text: &str, path: &[&str]) -> Result<(), Flaw> {
    check_text(text, LONGEST_NAME).map_err(|why| Flaw::at(path, why))
}

fn is_odd_space(character: char) -> bool {
    character.is_whitespace() && !character.is_ascii()
}

/// Reads a tree past its flaws, has `check` add more, and has `explain` say where each one is.
fn read_and_check<T: DeserializeOwned>(
    root: Node,
    check: impl FnOnce(&mut T, &mut Flaws),
    explain: impl Fn(Flaw) -> InputError,
) -> Result<T, InputError> {
    let (mut value, mut flaws) = flaws::read_past_flaws(root);
    if let Some(value) = &mut value {
        check(value, &mut flaws);
    }
    let mut errors: Vec<InputError> = flaws.into_found().map(explain).collect();
    errors.sort_by_key(|error| match error {
        InputError::AtLine { file, .. } => (file.clone(), error.line()),
        _ => (String::new(), None),
    });
    match value {
        Some(value) if errors.is_empty() => Ok(value),
        _ if errors.len() == 1 => Err(errors.remove(0)),
        _ => Err(InputError::Several(errors)),
    }
}

#[derive(Debug, Clone)]
pub struct YamlFile {
    pub name: String,
    pub text: String,
}

impl YamlFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
        }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        Ok(Self::new(
            path.display().to_string(),
            text::decode(&text::read_bytes(path, LARGEST_FILE)?),
        ))
    }

    /// Parses a file whose `format` key is at most `newest_format`. Keys may be in any letter case.
    pub fn parse<T: DeserializeOwned>(&self, newest_format: i64) -> Result<T, InputError> {
        self.parse_by(newest_format, &T::deserialize)
    }

    /// Works like `parse`, but goes on after a flaw, and has `check` add those that the types let through.
    pub fn parse_and_check<T: DeserializeOwned>(
        &self,
        newest_format: i64,
        check: impl FnOnce(&mut T, &mut Flaws),
    ) -> Result<T, InputError> {
        if let Err(first) = self.parse_as_written(newest_format, &T::deserialize) {
            let blamed = self.blame_odd_space(newest_format, &T::deserialize, first.clone());
            if blamed != first {
                return Err(blamed);
            }
        }
        read_and_check(self.tree(newest_format)?, check, |flaw| self.explain(flaw))
    }

    /// Works like `parse`, for a file that takes more than its type to read.
    pub fn parse_by<T>(&self, newest_format: i64, read: Reader<T>) -> Result<T, InputError> {
        self.parse_as_written(newest_format, read)
            .map_err(|error| self.blame_odd_space(newest_format, read, error))
    }

    /// Text pasted from a web page or typed in Chinese may have spaces that YAML takes for letters.
    fn blame_odd_space<T>(
        &self,
        newest_format: i64,
        read: Reader<T>,
        error: InputError,
    ) -> InputError {
        let Some(odd_space) = self.odd_space() else {
            return error;
        };
        let fixed = Self::new(&self.name, self.text.replace(is_odd_space, " "));
        let fails_alike = fixed
            .parse_as_written(newest_format, read)
            .is_err_and(|still| still == error);
        let quotes_one = error.to_string().contains(is_odd_space);
        if fails_alike && !quotes_one {
            return error;
        }
        odd_space
    }

    /// Gives the error for the first line that has such a space outside a comment.
    fn odd_space(&self) -> Option<InputError> {
        let has_one = |line: &str| {
            line.split('#')
                .next()
                .unwrap_or_default()
                .contains(is_odd_space)
        };
        let index = self.text.lines().position(has_one)?;
        let why = "this line has a no-break space or a wide one, which YAML takes for a letter; type a plain space";
        Some(InputError::at_line(&self.name, index + 1, why))
    }

    fn parse_as_written<T>(&self, newest_format: i64, read: Reader<T>) -> Result<T, InputError> {
        read(self.tree(newest_format)?).map_err(|flaw| self.explain(flaw))
    }

    /// Checks the `format` key, and gives the rest of the file.
    fn tree(&self, newest_format: i64) -> Result<Node, InputError> {
        let mut root = syntax::parse(&self.text)
            .map_err(|error| InputError::at_line(&self.name, error.line(), error))?;
        // The version is checked first, so that a newer file is refused for its version and not for its new keys.
        let message = match root.take("format") {
            Some(Node::Integer(format)) if (1..=newest_format).contains(&format) => {
                return Ok(root);
            }
            Some(Node::Integer(format)) if format > newest_format => format!(
                "this release reads format {newest_format}, not {format}; upgrade panelcheck"
            ),
            Some(Node::Text(format)) if format.trim().parse::<i64>().is_ok() => format!(
                "it is in quotes, which makes it text; write `format: {}`",
                format.trim()
            ),
            _ => {
                format!("the file must state its version; begin it with `format: {newest_format}`")
            }
        };
        Err(self.explain(Flaw::at(&["format"], message)))
    }

    /// Gives the text with some keys set, or removed where the value is `None`. Comments are lost.
    pub fn edited(&self, edits: &[(Vec<&str>, Option<String>)]) -> Result<String, InputError> {
        syntax::edit(&self.text, edits).map_err(|error| InputError::in_file(&self.name, error))
    }

    pub fn explain(&self, flaw: Flaw) -> InputError {
        let line = (1..=flaw.path.len())
            .rev()
            .find_map(|depth| syntax::line_of(&self.text, &flaw.path[..depth]));
        let place = if flaw.path.is_empty() {
            String::new()
        } else {
            format!("{}: ", flaw.path.join(" > "))
        };
        InputError::at_line(
            &self.name,
            line.unwrap_or(1),
            format!("{place}{}", flaw.message),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[derive(Debug, serde::Deserialize, PartialEq)]
    #[serde(deny_unknown_fields)]
    struct Row {
        max: f64,
    }

    fn parse(text: &str) -> Result<BTreeMap<String, Vec<Row>>, String> {
        YamlFile::new("f.yaml", text)
            .parse(1)
            .map_err(|error| error.to_string())
    }

    #[test]
    fn keys_may_be_in_any_case() {
        assert_eq!(
            parse("FORMAT: 1\nRows:\n- MAX: 2\n").unwrap()["rows"],
            [Row { max: 2.0 }]
        );
    }

    #[test]
    fn a_flaw_under_a_key_in_capitals_names_its_own_line() {
        let error = parse("format: 1\nRows:\n- max: 1\n- MAX: x\n").unwrap_err();
        assert!(error.starts_with("f.yaml:4: "), "{error}");
    }

    #[test]
    fn a_list_of_fixed_length_takes_no_further_item() {
        let file = YamlFile::new("f.yaml", "format: 1\nwhite: [0.313, 0.329, 0.358]\n");
        let error = file.parse::<BTreeMap<String, [f64; 2]>>(1).unwrap_err();
        assert_eq!(error.line(), Some(2));
    }

    #[test]
    fn each_flaw_names_its_line() {
        for (tail, line, words) in [
            ("- max: 1\n  MAX: 2\n", 5, "twice"),
            ("- max: 1\n  mix: 2\n", 5, "unknown field `mix`"),
            ("- max: .nan\n", 4, "finite"),
            ("- max: 1e999\n", 4, "number"),
            ("- max: 1,5\n", 4, "decimal point"),
            ("- max:\n", 4, "no value"),
            ("\t- max: 1\n", 4, "spaces"),
            ("- max:\u{a0}1\n", 4, "no-break space"),
            ("\u{a0}\u{a0}min: 1\n", 4, "no-break space"),
        ] {
            let error = parse(&format!("format: 1\nrows:\n- max: 0\n{tail}")).unwrap_err();
            assert!(
                error.starts_with(&format!("f.yaml:{line}: ")) && error.contains(words),
                "{error}"
            );
        }
    }

    #[test]
    fn a_newer_format_asks_for_an_upgrade() {
        assert!(
            parse("format: 2\nnew: key\n")
                .unwrap_err()
                .contains("upgrade")
        );
        assert!(parse("rows: []\n").unwrap_err().contains("format: 1"));
        assert!(parse("format: '1'\n").unwrap_err().contains("in quotes"));
    }

    #[test]
    fn alias_bombs_and_deep_nesting_are_refused() {
        let mut bomb = format!("format: 1\na0: &a0 [{}]\n", "x".repeat(10_000));
        for level in 1..12 {
            bomb += &format!(
                "a{level}: &a{level} [{}]\n",
                format!("*a{},", level - 1).repeat(9)
            );
        }
        assert!(parse(&bomb).unwrap_err().contains("expands"));
        assert!(
            parse(&format!("a: {}", "[".repeat(200_000)))
                .unwrap_err()
                .contains("nested")
        );
    }
}
