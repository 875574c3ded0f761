//! The ways in which tools and people print bytes.

use super::found::{Found, MOST_FOUND, begin};
use super::{BadDump, LARGEST_EDID, listed};
use crate::spec::edid::{BLOCK, HEADER};

type Reader = fn(&str) -> Result<Vec<Found>, BadDump>;

/// A form that numbers its bytes comes before one that would take those numbers for more bytes.
pub const FORMS: [(&str, Reader); 7] = [
    ("Intel HEX", listed::intel_hex),
    ("an address and a value a line", listed::addressed),
    ("rows with offsets", dumps_with_offsets),
    ("an array", arrays),
    ("decimal bytes", listed::decimal),
    ("hex", lines_of_hex),
    ("hex without leading zeros", listed::unpadded),
];

/// Reads one printed number. Three or six digits are `od`'s octal.
fn number(token: &str) -> Option<Vec<u8>> {
    let token = token.trim_start_matches("0x");
    match token.len() {
        3 => u8::from_str_radix(token, 8).ok().map(|byte| vec![byte]),
        6 => u16::from_str_radix(token, 8)
            .ok()
            .map(|word| word.to_be_bytes().into()),
        _ => hex::decode(token).ok(),
    }
}

/// Reads `i2cdump`, `hexdump`, `xxd`, `od` and Phoenix. A row has an offset, up to 16 bytes, and perhaps their text.
fn dumps_with_offsets(text: &str) -> Result<Vec<Found>, BadDump> {
    // `hexdump` and `od` both print seven digits, one in hex and one in octal. Only hex has a row at 10.
    let octal = text.contains("0000020 ") && !text.contains("0000010");
    let mut all = Vec::<Found>::new();
    let mut repeats = false;
    let mut row = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        let is_gap = |c: char| c.is_whitespace() || c == ',' || c == ';';
        let mut tokens = text
            .split(is_gap)
            .filter(|token| !token.is_empty())
            .peekable();
        let first = tokens.next().unwrap_or_default();
        repeats |= first == "*";
        let marked = first.ends_with(':') || tokens.next_if_eq(&"|").is_some();
        let offset = first.trim_end_matches([':', 'h']).trim_start_matches("0x");
        let at = usize::from_str_radix(offset, if octal { 8 } else { 16 })
            .ok()
            .filter(|&at| at <= LARGEST_EDID);
        // A short offset with no mark is known by the 16 bytes after it.
        let is_offset = marked || (4..=8).contains(&offset.len()) || tokens.clone().count() == 16;
        let (Some(at), true) = (at, is_offset) else {
            continue;
        };
        if all.len() > 2 * MOST_FOUND {
            return Err(BadDump::TooMany);
        }
        if at == 0 {
            begin(&mut all, Found::at(line));
        }
        let Some(dump) = all.last_mut() else { continue };
        while repeats && dump.bytes.len() < at && !row.is_empty() {
            dump.bytes.extend(&row);
        }
        repeats = false;
        if at == dump.bytes.len() {
            let width = tokens.peek().map_or(0, |token| token.len());
            let numbers: Vec<Vec<u8>> = tokens
                .take_while(|token| token.len() == width)
                .map_while(number)
                .collect();
            dump.word = numbers.first().map_or(dump.word, Vec::len);
            dump.last_line = line;
            row = numbers.concat().into_iter().take(16).collect();
            dump.bytes.extend(&row);
        }
    }
    Ok(all)
}

/// Reads C arrays and regedit's exports, whose bytes are separated by commas.
fn arrays(text: &str) -> Result<Vec<Found>, BadDump> {
    let mut all = Vec::<Found>::new();
    let mut open = false;
    let mut in_comment = false;
    for (line, text) in (1..).zip(text.lines()) {
        if all.len() > 2 * MOST_FOUND {
            return Err(BadDump::TooMany);
        }
        let code = without_comments(text, &mut in_comment).to_ascii_lowercase();
        let start = code
            .rsplit_once("=hex:")
            .or_else(|| code.rsplit_once('{'))
            .or_else(|| code.rsplit_once("= ["));
        let rest = start.map_or(code.as_str(), |(_, rest)| rest);
        if start.is_some() || (!open && rest.trim_start().starts_with("0x")) {
            begin(&mut all, Found::at(line));
            open = true;
        }
        for token in rest
            .split([',', ' ', '\t', '\\'])
            .filter(|token| !token.is_empty())
        {
            let digits = token
                .trim_start_matches("0x")
                .trim_end_matches([';', '}', ']', 'u']);
            match (all.last_mut(), u8::from_str_radix(digits, 16)) {
                (Some(array), Ok(byte))
                    if open && (digits.len() == 2 || token.starts_with("0x")) =>
                {
                    array.bytes.push(byte);
                    array.last_line = line;
                    open = !token.contains(['}', ']']);
                }
                _ => open = false,
            }
        }
    }
    Ok(all)
}

fn without_comments(mut line: &str, in_comment: &mut bool) -> String {
    let mut code = String::new();
    while let Some((before, after)) = line.split_once(if *in_comment { "*/" } else { "/*" }) {
        if !*in_comment {
            code.push_str(before);
        }
        line = after;
        *in_comment = !*in_comment;
    }
    if !*in_comment {
        code.push_str(line);
    }
    code.split("//").next().unwrap_or_default().to_owned()
}

/// Reads plain hex, `xrandr` and `edid-decode`, and the logs of Xorg and the kernel, where 16 bytes end each line.
fn lines_of_hex(text: &str) -> Result<Vec<Found>, BadDump> {
    let mut all = Vec::<Found>::new();
    let mut open = false;
    for (line, text) in (1..).zip(text.lines()) {
        if all.len() > 2 * MOST_FOUND {
            return Err(BadDump::TooMany);
        }
        let text = text
            .split('#')
            .next()
            .unwrap_or_default()
            .trim()
            .trim_matches('"');
        let tokens: Vec<&str> = text
            .split([' ', '\t', '\u{a0}', ',', ';', ':', '-'])
            .filter(|token| !token.is_empty())
            .collect();
        let mut trailing: Vec<Vec<u8>> = tokens
            .iter()
            .rev()
            .map_while(|token| hex::decode(token).ok())
            .collect();
        let whole_line = trailing.len() == tokens.len();
        trailing.reverse();
        let mut bytes = trailing.concat();
        if !whole_line && !bytes.starts_with(&HEADER) {
            bytes.drain(..bytes.len().checked_sub(16).unwrap_or(bytes.len()));
        }
        if bytes.is_empty() {
            // A line of dashes has no tokens either, and does not end a dump.
            open &= tokens.is_empty();
            continue;
        }
        let restarts = bytes.starts_with(&HEADER)
            && all.last().is_some_and(|last| {
                !whole_line || last.bytes.len() % BLOCK != 0 || line > last.last_line + 1
            });
        if !open || restarts {
            let mut found = Found::at(line);
            found.word = trailing.last().map_or(1, Vec::len);
            begin(&mut all, found);
        }
        open = true;
        if let Some(found) = all.last_mut() {
            found.bytes.extend(bytes);
            found.last_line = line;
        }
    }
    Ok(all)
}
