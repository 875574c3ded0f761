//! Finds text that is in no known form, and that could still be a dump.

use crate::spec::edid::{BLOCK, HEADER};

/// These are the header in base64's two alphabets.
const BASE64_HEADERS: [&str; 2] = ["AP///////w", "AP_______w"];

/// Gives the offset of each header among a line's hex digits, and the number of those digits.
fn headers_in_hex(line: &str) -> (Vec<usize>, usize) {
    let mut digits = line.to_ascii_lowercase().replace("0x", "");
    digits.retain(|c| c.is_ascii_hexdigit());
    let header = hex::encode(HEADER);
    let starts = digits.match_indices(&header).map(|(start, _)| start);
    (starts.collect(), digits.len())
}

/// Two headers that are less than half a block apart belong to dumps that stand side by side.
pub fn begins_two_dumps(line: &str) -> bool {
    let (starts, _) = headers_in_hex(line);
    starts.windows(2).any(|pair| pair[1] - pair[0] < BLOCK)
}

/// Finds the first line that has a header with bytes after it, or that begins a code as long as a block.
pub fn possible_dump<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Option<usize> {
    /// A header may also be quoted by itself, but then no row of 16 bytes follows.
    const DIGITS_OF_ROW: usize = 32;
    /// A code is wrapped at no fewer characters than this, and few words are so long.
    const SHORTEST_PIECE: usize = 32;
    let is_of_code = |c: char| c.is_ascii_alphanumeric() || "+/\\%".contains(c);
    let (mut first_line, mut length) = (0, 0);
    for (line, text) in lines {
        let (starts, digits) = headers_in_hex(text);
        if starts.iter().any(|start| digits - start >= DIGITS_OF_ROW)
            || BASE64_HEADERS.iter().any(|header| text.contains(header))
        {
            return Some(line);
        }
        let pieces = text.split(|c| !is_of_code(c));
        let piece = pieces.max_by_key(|piece| piece.len()).unwrap_or_default();
        // A log has a hash or a path on many lines, but a wrapped code has little else on its lines.
        let is_wrapped = piece.len() >= SHORTEST_PIECE && piece.len() + 4 >= text.trim().len();
        if !is_wrapped || length == 0 {
            (first_line, length) = (line, 0);
        }
        if piece.len() >= SHORTEST_PIECE {
            length += piece.len();
        }
        // Base64 is the shortest way to print a block.
        if length >= BLOCK * 4 / 3 {
            return Some(first_line);
        }
    }
    None
}

/// Tells whether the bytes after an EDID could hold another. One at a block's start has been split off already.
pub fn may_hold_dump(rest: &[u8]) -> bool {
    let mut headers = memchr::memmem::find_iter(rest, &HEADER);
    headers.any(|offset| offset % BLOCK != 0)
        || possible_dump(String::from_utf8_lossy(rest).lines().enumerate()).is_some()
}
