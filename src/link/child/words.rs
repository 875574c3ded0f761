//! Which program and which files the words of a command mean.

use crate::system;
use std::path::{Path, PathBuf};

/// A word that names a file beside the station file means that file. Any other is left to the working folder.
pub fn beside(folder: &Path, words: &[String]) -> Vec<String> {
    let find = |word: &String| match folder.join(word) {
        // A bare name would be looked for on `PATH`.
        path if path.is_file() && path.components().count() == 1 => {
            Path::new(".").join(path).display().to_string()
        }
        path if path.is_file() => path.display().to_string(),
        _ => word.clone(),
    };
    words.iter().map(find).collect()
}

pub(super) fn find_program(program: &str) -> Option<PathBuf> {
    if program.contains(std::path::is_separator) {
        return Some(PathBuf::from(program)).filter(|path| system::is_program(path));
    }
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .map(|folder| folder.join(program))
        .find(|path| system::is_program(path))
}

pub fn is_runnable(program: &str) -> bool {
    find_program(program).is_some()
}

/// Gives a program's name without its folder, version or ending, so that `C:\bin\Python3.11.exe` is `python`.
pub(super) fn bare_name(word: &str) -> String {
    let file = word.rsplit(['/', '\\']).next().unwrap_or_default();
    let file = file.to_lowercase();
    file.trim_end_matches(".exe")
        .trim_end_matches(|character: char| character.is_ascii_digit() || character == '.')
        .to_owned()
}
