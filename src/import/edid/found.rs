//! A run of bytes that was found in a text.

use crate::spec::edid::{BLOCK, HEADER};

/// No file holds more dumps than this.
pub const MOST_FOUND: usize = 256;

/// The bytes that were found on consecutive lines.
#[derive(Default)]
pub struct Found {
    pub first_line: usize,
    pub last_line: usize,
    pub bytes: Vec<u8>,
    /// How many bytes each printed number has.
    pub word: usize,
}

/// Starts a new run. Runs that are too short to matter are dropped, so that a long log cannot fill the memory.
pub fn begin(all: &mut Vec<Found>, found: Found) {
    if all.len() > MOST_FOUND {
        all.retain(|run| run.bytes.len() >= BLOCK || run.bytes.starts_with(&HEADER));
    }
    all.push(found);
}

impl Found {
    pub fn at(line: usize) -> Self {
        Self {
            first_line: line,
            last_line: line,
            bytes: Vec::new(),
            word: 1,
        }
    }

    /// `hexdump` and `od` print words with their bytes reversed. The header shows whether that was done.
    pub fn put_in_order(&mut self) {
        let reversed: Vec<u8> = self
            .bytes
            .chunks(self.word.max(1))
            .flat_map(|word| word.iter().rev())
            .copied()
            .collect();
        if !self.bytes.starts_with(&HEADER) && reversed.starts_with(&HEADER) {
            self.bytes = reversed;
        }
    }
}
