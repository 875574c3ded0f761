//! Finds hidden rows in an XLSX file, which its reader does not report.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

/// Call this only after `read`, which checks the size of the file's parts.
pub fn has_hidden_rows(path: &Path) -> bool {
    // A pipe cannot be opened a second time.
    if !path.is_file() {
        return false;
    }
    let Ok(Ok(mut archive)) = File::open(path).map(zip::ZipArchive::new) else {
        return false;
    };
    let is_hidden_row = |tag: Vec<u8>| {
        let has = |text: &str| memchr::memmem::find(&tag, text.as_bytes()).is_some();
        let name = tag.split(|byte| *byte == b' ').next().unwrap_or_default();
        name.ends_with(b"row") && (has(" hidden=\"1\"") || has(" hidden=\"true\""))
    };
    (0..archive.len()).any(|index| {
        let Ok(part) = archive.by_index(index) else {
            return false;
        };
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let is_worksheet = name.contains("worksheets/") && name.ends_with(".xml");
        let mut tags = BufReader::new(part).split(b'<').map_while(Result::ok);
        is_worksheet && tags.any(is_hidden_row)
    })
}
