//! The files of the outboxes in a data folder. Each place that is reported to has its own.

use std::path::{Path, PathBuf};

/// A place has this name unless it is given another. Its outbox is the only one that earlier releases knew.
pub const MAIN_PLACE: &str = "main";
const MAIN_FILE: &str = "outbox.sqlite";
const PREFIX: &str = "outbox-for-";
const SUFFIX: &str = ".sqlite";

/// Says whether a name can be part of a file's name on every system.
pub fn is_place_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_".contains(c);
    (1..=32).contains(&name.len()) && name.chars().all(is_plain)
}

pub fn path_of(folder: &Path, place: &str) -> PathBuf {
    if place == MAIN_PLACE {
        return folder.join(MAIN_FILE);
    }
    folder.join(format!("{PREFIX}{place}{SUFFIX}"))
}

/// Lists the places that have an outbox in a folder, by name.
pub fn places_in(folder: &Path) -> Vec<String> {
    let mut places = Vec::new();
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let file = entry.file_name().to_string_lossy().into_owned();
        if file == MAIN_FILE {
            places.push(MAIN_PLACE.to_owned());
        } else if let Some(rest) = file.strip_prefix(PREFIX)
            && let Some(place) = rest.strip_suffix(SUFFIX)
            && is_place_name(place)
        {
            places.push(place.to_owned());
        }
    }
    places.sort();
    places
}
