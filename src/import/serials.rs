//! A list of serial IDs, one to a line.

use crate::base::barcode::bare_code;
use crate::base::error::InputError;
use crate::base::text::{decode, read_bytes};
use std::collections::BTreeSet;
use std::path::Path;

/// Gives the bare serial IDs.
pub fn read(path: &Path) -> Result<BTreeSet<String>, InputError> {
    let text = decode(&read_bytes(path, 16 << 20)?);
    let codes = text.lines().map(bare_code);
    Ok(codes.filter(|code| !code.is_empty()).collect())
}
