//! The error for anything that a person gave us and can fix.

use std::fmt::Display;
use std::path::Path;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum InputError {
    #[error("{0}")]
    Entry(String),
    #[error("{file}: {why}")]
    InFile { file: String, why: String },
    #[error("{file}:{line}: {why}")]
    AtLine {
        file: String,
        line: usize,
        why: String,
    },
    #[error("{file}: cannot be read ({cause}); check the path and its permissions")]
    Unreadable { file: String, cause: String },
    #[error(
        "{file}: cannot be written ({cause}); check the folder, its permissions and its free space"
    )]
    Unwritable { file: String, cause: String },
    #[error("{} mistakes to fix:{}", .0.len(), .0.iter().map(|mistake| format!("\n{mistake}")).collect::<String>())]
    Several(Vec<InputError>),
}

impl InputError {
    pub fn new(why: impl Into<String>) -> Self {
        Self::Entry(why.into())
    }

    pub fn in_file(file: impl Display, why: impl Display) -> Self {
        Self::InFile {
            file: file.to_string(),
            why: why.to_string(),
        }
    }

    pub fn at_line(file: impl Display, line: usize, why: impl Display) -> Self {
        Self::AtLine {
            file: file.to_string(),
            line,
            why: why.to_string(),
        }
    }

    pub fn line(&self) -> Option<usize> {
        match self {
            Self::AtLine { line, .. } => Some(*line),
            _ => None,
        }
    }

    pub fn unreadable(path: &Path, cause: std::io::Error) -> Self {
        Self::Unreadable {
            file: path.display().to_string(),
            cause: cause.to_string(),
        }
    }

    pub fn unwritable(path: &Path, cause: impl Display) -> Self {
        Self::Unwritable {
            file: path.display().to_string(),
            cause: cause.to_string(),
        }
    }
}

/// Makes foreign text fit to quote in a message: short, and with no control characters.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown: String = text
        .chars()
        .take(LONGEST)
        .map(|c| if c.is_control() { '?' } else { c })
        .collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("`{typed}` is not one of: {}", .known.join(", "))]
pub struct UnknownWord {
    typed: String,
    known: Vec<&'static str>,
}

impl UnknownWord {
    pub fn new(typed: &str, known: impl IntoIterator<Item = &'static str>) -> Self {
        Self {
            typed: excerpt(typed),
            known: known.into_iter().collect(),
        }
    }
}
