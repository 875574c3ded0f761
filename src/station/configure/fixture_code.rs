//! The barcode on a fixture, which says where the next label belongs.

use super::file::StationFile;
use crate::base::barcode::bare_code;
use crate::base::hash::sha256;

const PREFIX: &str = "FIXTURE-";

impl StationFile {
    /// The code goes by the station's name, so it stays right if the fixtures are listed in another order. It has only
    /// characters that every scanner and keyboard layout can type.
    pub fn fixture_code(&self) -> String {
        const LONGEST_NAME: usize = 16;
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '-';
        if self.name.len() <= LONGEST_NAME && self.name.chars().all(is_plain) {
            return format!("{PREFIX}{}", self.name.to_uppercase());
        }
        format!("{PREFIX}{}", sha256(&self.name)[..8].to_uppercase())
    }
}

/// Says whether a scan is meant as a fixture's code, even if no such fixture is here.
pub fn is_fixture_code(scanned: &str) -> bool {
    bare_code(scanned).starts_with(&bare_code(PREFIX))
}
