//! An EDID from a file.

use crate::base::error::{InputError, excerpt};
use crate::base::text;
use crate::spec::edid::Edid;
use std::path::Path;

const LARGEST_FILE: u64 = 16 << 20;

pub fn read(path: &Path) -> Result<Edid, InputError> {
    parse(&text::read_bytes(path, LARGEST_FILE)?).map_err(|why| InputError::in_file(path.display(), why))
}

pub fn parse(bytes: &[u8]) -> Result<Edid, String> {
    let text = text::decode(bytes);
    if text.contains(|c: char| c.is_control() && !c.is_whitespace()) {
        return Edid::new(bytes.to_vec());
    }
    let mut found = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let digits: String = line.split_whitespace().collect();
        let wrong =
            |_| format!("line {}: `{}` is not pairs of hex digits; remove or mend it", index + 1, excerpt(line));
        found.extend(hex::decode(digits).map_err(wrong)?);
    }
    Edid::new(found)
}
