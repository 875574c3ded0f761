//! Dumps as datasheets, spreadsheets and EEPROM programmers list them.

use super::BadDump;
use super::found::{Found, MOST_FOUND, begin};
use crate::spec::edid::{BLOCK, HEADER};

#[derive(Clone, Copy, PartialEq)]
enum Radix {
    Hex,
    Decimal,
}

impl Radix {
    fn read(self, token: &str) -> Option<usize> {
        let marked = token
            .strip_prefix("0x")
            .or(token.strip_prefix("0X"))
            .or(token.strip_suffix(['h', 'H']));
        match (marked, self) {
            (Some(digits), _) => usize::from_str_radix(digits, 16).ok(),
            (None, Self::Hex) => usize::from_str_radix(token, 16).ok(),
            (None, Self::Decimal) => token.parse().ok(),
        }
    }

    fn byte(self, token: &str) -> Option<u8> {
        self.read(token)?.try_into().ok()
    }
}

/// Where the value stands among a line's cells. Words that describe it may come before it or after it.
#[derive(Clone, Copy)]
enum Position {
    FromStart(usize),
    FromEnd(usize),
}

impl Position {
    fn pick<'a>(self, cells: &[&'a str]) -> Option<&'a str> {
        let index = match self {
            Self::FromStart(index) => index,
            Self::FromEnd(index) => cells.len().checked_sub(index + 1)?,
        };
        cells[1..].get(index.checked_sub(1)?).copied()
    }
}

fn cells_of(line: &str) -> Vec<&str> {
    let is_gap = |c: char| c.is_whitespace() || ",;:=|\"[]".contains(c);
    line.split(is_gap).filter(|cell| !cell.is_empty()).collect()
}

/// Reads lines that each begin with the next address, as a datasheet's table does.
pub fn addressed(text: &str) -> Result<Vec<Found>, BadDump> {
    let mut all = Vec::new();
    for radix in [Radix::Hex, Radix::Decimal] {
        let mut run: Vec<(usize, &str)> = Vec::new();
        let mut first_address = 0;
        for (line, text) in (1..).zip(text.lines()) {
            let Some(address) = cells_of(text).first().and_then(|cell| radix.read(cell)) else {
                continue;
            };
            if address == first_address + run.len()
                && !run.is_empty()
                && run.len() < super::LARGEST_EDID
            {
                run.push((line, text));
            } else if address <= 1 {
                all.extend(values_of(&run)?);
                (run, first_address) = (vec![(line, text)], address);
            }
            if all.len() > MOST_FOUND {
                return Err(BadDump::TooMany);
            }
        }
        all.extend(values_of(&run)?);
    }
    // Hex and decimal agree on the first ten addresses, so the wrong radix finds a short run too.
    all.sort_by_key(|found: &Found| (found.first_line, std::cmp::Reverse(found.bytes.len())));
    all.dedup_by_key(|found| found.first_line);
    Ok(all)
}

/// The header shows which cell is the value, and how it is written. If it is damaged, only a pair of cells is clear.
fn values_of(run: &[(usize, &str)]) -> Result<Option<Found>, BadDump> {
    const FEWEST_WITHOUT_HEADER: usize = 32;
    if run.len() < HEADER.len() {
        return Ok(None);
    }
    let value = |text: &str, (position, radix): (Position, Radix)| {
        radix.byte(position.pick(&cells_of(text))?)
    };
    let positions =
        (0..4).flat_map(|index| [Position::FromStart(index + 1), Position::FromEnd(index)]);
    let ways = positions.flat_map(|position| [(position, Radix::Hex), (position, Radix::Decimal)]);
    let mut ways: Vec<(Position, Radix)> = ways
        .filter(|way| {
            run.iter()
                .zip(HEADER)
                .all(|((_, text), byte)| value(text, *way) == Some(byte))
        })
        .collect();
    if ways.is_empty()
        && run.len() >= FEWEST_WITHOUT_HEADER
        && run.iter().all(|(_, text)| cells_of(text).len() == 2)
    {
        ways.push((Position::FromStart(1), Radix::Hex));
    }
    let read = |way: &(Position, Radix)| -> Vec<u8> {
        run.iter()
            .map_while(|(_, text)| value(text, *way))
            .collect()
    };
    let readings: Vec<Vec<u8>> = ways.iter().map(read).collect();
    let Some(bytes) = readings.iter().max_by_key(|bytes| bytes.len()) else {
        return Ok(None);
    };
    for other in readings.iter().filter(|other| other.len() == bytes.len()) {
        if let Some(at) = other
            .iter()
            .zip(bytes)
            .position(|(one, other)| one != other)
        {
            return Err(BadDump::TwoValues { line: run[at].0 });
        }
    }
    let mut found = Found::at(run[0].0);
    found.last_line = run[bytes.len().saturating_sub(1)].0;
    found.bytes = bytes.clone();
    Ok(Some(found))
}

/// Reads bytes from 0 to 255, as PowerShell and Python print them.
pub fn decimal(text: &str) -> Result<Vec<Found>, BadDump> {
    runs_from_header(text, |token| token.parse().ok())
}

/// Reads hex from a spreadsheet, which turns `00` into `0`. Any number looks like such a byte, so checksums must prove it.
pub fn unpadded(text: &str) -> Result<Vec<Found>, BadDump> {
    let mut all = runs_from_header(text, |token| match token {
        "00" => None,
        _ => u8::from_str_radix(token, 16).ok(),
    })?;
    all.retain(|found| found.bytes.len() > HEADER.len());
    let is_sound = |block: &[u8]| block.len() == BLOCK && sum(block) == 0;
    for found in &all {
        if !found.bytes.chunks(BLOCK).all(is_sound) {
            let line = found.first_line;
            return Err(BadDump::Unproven { line });
        }
    }
    Ok(all)
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// Finds runs that begin with the header, since nothing else tells such bytes from other numbers.
fn runs_from_header(text: &str, byte_of: fn(&str) -> Option<u8>) -> Result<Vec<Found>, BadDump> {
    let mut all = Vec::new();
    let mut open = Found::default();
    for (line, text) in (1..).zip(text.lines()) {
        let tokens = text.split(|c: char| !c.is_alphanumeric());
        for token in tokens.filter(|token| !token.is_empty()) {
            let has_header = open.bytes.starts_with(&HEADER);
            match byte_of(token) {
                Some(byte) if has_header || byte == HEADER[open.bytes.len()] => {
                    if open.bytes.is_empty() {
                        open.first_line = line;
                    }
                    open.bytes.push(byte);
                    open.last_line = line;
                }
                _ if has_header => all.push(std::mem::take(&mut open)),
                Some(0) => {
                    open = Found::at(line);
                    open.bytes.push(0);
                }
                _ => open.bytes.clear(),
            }
        }
        if all.len() > MOST_FOUND {
            return Err(BadDump::TooMany);
        }
    }
    if open.bytes.starts_with(&HEADER) {
        all.push(open);
    }
    Ok(all)
}

/// Reads records of a length, an address, a type, the data and a checksum.
pub fn intel_hex(text: &str) -> Result<Vec<Found>, BadDump> {
    const DATA: u8 = 0;
    let mut all: Vec<Found> = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        let Some(Ok(record)) = text.trim().strip_prefix(':').map(hex::decode) else {
            continue;
        };
        let [length, high, low, DATA, data @ .., _] = &record[..] else {
            continue;
        };
        if usize::from(*length) != data.len() {
            continue;
        }
        if sum(&record) != 0 {
            return Err(BadDump::CorruptRecord { line });
        }
        let address = usize::from(u16::from_be_bytes([*high, *low]));
        if address == 0 {
            begin(&mut all, Found::at(line));
        }
        if all.len() > 2 * MOST_FOUND {
            return Err(BadDump::TooMany);
        }
        if let Some(found) = all.last_mut()
            && found.bytes.len() == address
        {
            found.bytes.extend(data);
            found.last_line = line;
        }
    }
    Ok(all)
}
