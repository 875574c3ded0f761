//! Reads an EDID from a file that is raw, is hex, or is some tool's printout.

mod forms;
mod found;
mod listed;
#[cfg(test)]
mod tests;
mod unread;

use super::account::{Account, Basis, Topic};
use crate::base::error::{InputError, excerpt};
use crate::base::text;
use crate::spec::edid::{BLOCK, Edid, HEADER, TooShort};
use forms::FORMS;
use found::MOST_FOUND;
use std::fmt::{self, Display};
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::Path;

const LARGEST_FILE: u64 = 16 << 20;
/// The format allows 256 blocks.
const LARGEST_EDID: usize = 256 * BLOCK;
/// The offset of the version, which has always been 1.
const VERSION: usize = 18;
/// A system log of the largest size has fewer lines than this.
const MOST_LINES: usize = 400_000;
/// The largest EDID fits in this, however it is printed.
const LONGEST_LINE: usize = 256 << 10;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum BadDump {
    #[error(transparent)]
    TooShort(#[from] TooShort),
    #[error("it holds over the {LARGEST_EDID} bytes that an EDID can have; is it the right file?")]
    TooLarge,
    #[error("it holds over {MOST_FOUND} dumps; keep only the panel's")]
    TooMany,
    #[error("it has over {MOST_LINES} lines; keep only those of the EDID")]
    TooManyLines,
    #[error(
        "it holds {count} different EDIDs, one at {first} and another at {second}; keep only the panel's, or choose it with --dump 1 or --dump 2"
    )]
    Several {
        count: usize,
        first: Start,
        second: Start,
    },
    #[error("line {line} begins two EDIDs side by side; keep only the panel's")]
    SideBySide { line: usize },
    #[error(
        "the data at {0} is in a form that is not read, and may be a second EDID; remove it, or give --dump 1 to ignore it"
    )]
    Unread(Start),
    #[error(
        "the hex from line {line} has lost its leading zeros, and its length and checksum do not prove it; save it with two digits a byte"
    )]
    Unproven { line: usize },
    #[error("--dump is too high: the number of different EDIDs in it is {0}")]
    NoSuchDump(usize),
    #[error("no EDID was found in it; save the panel's EDID as binary or as hex")]
    NoEdid,
    #[error(
        "its {0} bytes do not begin with an EDID's header, and do not look like a damaged EDID; save the EDID alone, as binary or as plain hex"
    )]
    NotUnderstood(usize),
    #[error("line {line} gives two different values for its byte; keep one column of values")]
    TwoValues { line: usize },
    #[error("line {line} fails its own checksum; dump the EDID again")]
    CorruptRecord { line: usize },
    #[error(
        "line {line}: `{text}` is not hex, and leaves {count} of {BLOCK} bytes; fix it, or dump the EDID again"
    )]
    NotHex {
        line: usize,
        text: String,
        count: usize,
    },
    #[error("it ends after {count} of {BLOCK} bytes; dump the EDID again, whole")]
    EndsEarly { count: usize },
}

/// The place at which a dump begins in its file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Start {
    /// A binary file has no lines.
    line: Option<usize>,
    /// The number of bytes before the dump, counted from the start of that line.
    offset: usize,
}

impl Start {
    fn at(line: Option<usize>) -> Self {
        Self { line, offset: 0 }
    }
}

impl Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.line, self.offset) {
            (Some(line), 0) => write!(f, "line {line}"),
            (Some(line), offset) => write!(f, "byte {offset} from line {line}"),
            (None, offset) => write!(f, "byte {offset}"),
        }
    }
}

struct Dump {
    form: &'static str,
    start: Start,
    last_line: usize,
    bytes: Vec<u8>,
}

impl Dump {
    /// Gives the blocks that the EDID declares. A dump of a whole EEPROM goes on after them.
    fn declared(&self) -> &[u8] {
        &self.bytes[..declared_length(&self.bytes).min(self.bytes.len())]
    }

    fn lines(&self) -> RangeInclusive<usize> {
        self.start.line.unwrap_or(0)..=self.last_line
    }

    /// Tells whether two dumps are of one EDID. A log may print it twice, and perhaps only its beginning.
    fn repeats(&self, other: &Self) -> bool {
        self.declared()
            .iter()
            .zip(other.declared())
            .all(|(one, other)| one == other)
    }

    /// Splits the dump wherever another EDID begins.
    fn split(self) -> Vec<Self> {
        let mut starts = vec![0];
        for offset in (BLOCK..self.bytes.len()).step_by(BLOCK) {
            let before = &self.bytes[starts[starts.len() - 1]..];
            let rest = &self.bytes[offset..];
            // An EEPROM that is smaller than the dump starts again.
            let is_repeat = rest
                .iter()
                .zip(before)
                .take(declared_length(before).min(before.len() - rest.len()))
                .all(|(one, other)| one == other);
            if resembles_header(rest) && !is_repeat {
                starts.push(offset);
            }
        }
        let ends = starts.iter().skip(1).copied().chain([self.bytes.len()]);
        let part = |(&offset, end): (&usize, usize)| Self {
            start: Start {
                offset,
                ..self.start
            },
            bytes: self.bytes[offset..end].to_vec(),
            ..self
        };
        starts.iter().zip(ends).map(part).collect()
    }
}

/// Gives the length of the base block and of the extensions that it declares.
fn declared_length(bytes: &[u8]) -> usize {
    let extensions = bytes.get(126).copied().unwrap_or(0);
    (1 + usize::from(extensions)) * BLOCK
}

/// A header with a wrong byte or two still marks an EDID. An erased EEPROM, which is all FF, has none.
fn resembles_header(bytes: &[u8]) -> bool {
    const LEAST_RIGHT: usize = 6;
    let right = bytes
        .iter()
        .zip(HEADER)
        .filter(|(byte, expected)| **byte == *expected)
        .count();
    right >= LEAST_RIGHT && bytes.len() >= HEADER.len() && (bytes[0] == 0 || bytes[7] == 0)
}

/// Reads a file that must hold one EDID.
pub fn read(path: &Path) -> Result<Edid, InputError> {
    Ok(read_chosen(path, None)?.0)
}

/// Reads one of a file's EDIDs. `chosen` counts the different EDIDs from 1.
pub fn read_chosen(
    path: &Path,
    chosen: Option<NonZeroUsize>,
) -> Result<(Edid, Account), InputError> {
    parse(&text::read_bytes(path, LARGEST_FILE)?, chosen)
        .map_err(|why| InputError::in_file(path.display(), why))
}

fn parse(bytes: &[u8], chosen: Option<NonZeroUsize>) -> Result<(Edid, Account), BadDump> {
    let text = text::decode(bytes);
    let mut account = Account::default();
    let is_unprintable = |c: &char| (c.is_control() && !c.is_whitespace()) || *c == '\u{fffd}';
    // An erased EEPROM is all FF, which some code pages would take for letters.
    let is_binary = bytes.starts_with(&HEADER)
        || text.chars().filter(is_unprintable).count() * 20 > text.chars().count()
        || !bytes.iter().any(u8::is_ascii_alphanumeric);
    let (found, unread_line) = if is_binary {
        Edid::new(bytes[..bytes.len().min(BLOCK)].to_vec())?;
        let dump = Dump {
            form: "binary",
            start: Start::at(None),
            last_line: 0,
            bytes: bytes.to_vec(),
        };
        (vec![dump], None)
    } else {
        printed_dumps(&text, &mut account)?
    };
    if found.iter().any(|dump| dump.bytes.len() > LARGEST_EDID) {
        return Err(BadDump::TooLarge);
    }
    let dump = choose(
        found.into_iter().flat_map(Dump::split),
        chosen,
        &mut account,
    )?;
    let length = dump.bytes.len();
    if length < BLOCK {
        return Err(why_short(&dump, &text));
    }
    // Without a header it may be a damaged EDID, which is worth judging. But a form that was misread must fail no panel.
    let has_header_later = dump.bytes[1..BLOCK]
        .windows(HEADER.len())
        .any(|window| window == HEADER);
    let is_blank = dump.bytes.iter().all(|byte| *byte == dump.bytes[0]);
    let is_like_edid =
        length == BLOCK || is_blank || resembles_header(&dump.bytes) || dump.bytes[VERSION] == 1;
    if !dump.bytes.starts_with(&HEADER)
        && (length % BLOCK != 0 || has_header_later || !is_like_edid)
    {
        return Err(BadDump::NotUnderstood(length));
    }
    account.take(
        Topic::Layout,
        format!("{}, {length} bytes", dump.form),
        Basis::file(dump.start),
    );
    let declared = dump.declared().len() / BLOCK * BLOCK;
    if chosen.is_none() {
        if unread_line.is_some() {
            return Err(BadDump::Unread(Start::at(unread_line)));
        }
        if unread::may_hold_dump(&dump.bytes[declared..]) {
            let (line, offset) = (dump.start.line, dump.start.offset + declared);
            return Err(BadDump::Unread(Start { line, offset }));
        }
    }
    if length > declared {
        account.pass_over(
            format!("the last {} bytes", length - declared),
            "after the blocks that the EDID declares and has whole",
        );
    }
    Ok((Edid::new(dump.bytes)?, account))
}

fn choose(
    found: impl Iterator<Item = Dump>,
    chosen: Option<NonZeroUsize>,
    account: &mut Account,
) -> Result<Dump, BadDump> {
    let mut different: Vec<Dump> = Vec::new();
    for mut dump in found {
        if different.len() > MOST_FOUND {
            return Err(BadDump::TooMany);
        }
        let Some(first) = different.iter_mut().find(|first| first.repeats(&dump)) else {
            different.push(dump);
            continue;
        };
        if dump.declared().len() > first.declared().len() {
            std::mem::swap(first, &mut dump);
        }
        account.pass_over(format!("the dump at {}", dump.start), "the same EDID again");
    }
    let count = different.len();
    let index = match (chosen, &different[..]) {
        (_, []) => return Err(BadDump::NoEdid),
        (Some(number), _) if number.get() > count => return Err(BadDump::NoSuchDump(count)),
        (Some(number), _) => number.get() - 1,
        (None, [_]) => 0,
        (None, [first, second, ..]) => {
            return Err(BadDump::Several {
                count,
                first: first.start,
                second: second.start,
            });
        }
    };
    let dump = different.remove(index);
    if chosen.is_some() {
        account.take(
            Topic::Page,
            format!("dump {} of {count}", index + 1),
            Basis::Option("--dump"),
        );
    }
    for other in different {
        account.pass_over(format!("the dump at {}", other.start), "another EDID");
    }
    Ok(dump)
}

/// Finds the dumps in every form, since one file may mix them. Each line belongs to one dump at the most.
///
/// It also gives the first of the other lines that could hold a dump.
fn printed_dumps(text: &str, account: &mut Account) -> Result<(Vec<Dump>, Option<usize>), BadDump> {
    if text.lines().nth(MOST_LINES).is_some() {
        return Err(BadDump::TooManyLines);
    }
    if text.lines().any(|line| line.len() > LONGEST_LINE) {
        return Err(BadDump::TooLarge);
    }
    if let Some((line, _)) = (1..)
        .zip(text.lines())
        .find(|(_, text)| unread::begins_two_dumps(text))
    {
        return Err(BadDump::SideBySide { line });
    }
    let mut all = Vec::new();
    for (form, read) in FORMS {
        for mut found in read(text)? {
            found.put_in_order();
            all.push(Dump {
                form,
                start: Start::at(Some(found.first_line)),
                last_line: found.last_line,
                bytes: found.bytes,
            });
        }
    }
    all.retain(|dump| !dump.bytes.is_empty());
    // The sort is stable, so the order of the forms decides between equals.
    all.sort_by_key(|dump| (!resembles_header(&dump.bytes), dump.bytes.len() < BLOCK));
    let mut kept: Vec<Dump> = Vec::new();
    for dump in all {
        let overlaps = |other: &Dump| {
            other.lines().contains(dump.lines().start())
                || dump.lines().contains(other.lines().start())
        };
        let is_edid = resembles_header(&dump.bytes)
            || (dump.bytes.len() >= BLOCK
                && kept.iter().all(|other| !resembles_header(&other.bytes)));
        if kept.iter().any(overlaps) {
            continue;
        }
        if is_edid || kept.is_empty() {
            kept.push(dump);
        } else if dump.bytes.len() >= BLOCK {
            join_or_keep(dump, &mut kept);
        } else if kept[0].bytes.len() < dump.bytes.len() && !resembles_header(&kept[0].bytes) {
            kept[0] = dump;
        }
    }
    kept.sort_by_key(|dump| dump.start);
    let is_other = |(line, text): &(usize, &str)| {
        !text.trim().is_empty() && !kept.iter().any(|dump| dump.lines().contains(line))
    };
    let others = || (1..).zip(text.lines()).filter(is_other);
    let unread_line = unread::possible_dump(others());
    match others().count() {
        0 => {}
        1 => account.pass_over("1 line", "no part of a dump"),
        count => account.pass_over(format!("{count} lines"), "no part of a dump"),
    }
    Ok((kept, unread_line))
}

/// Whole blocks with no header are the extensions of the dump above them, if it lacks some. Otherwise they are a dump too.
fn join_or_keep(blocks: Dump, kept: &mut Vec<Dump>) {
    let above = kept
        .iter_mut()
        .filter(|dump| dump.start < blocks.start)
        .max_by_key(|dump| dump.start);
    match above {
        Some(dump)
            if dump.bytes.len() % BLOCK == 0 && declared_length(&dump.bytes) > dump.bytes.len() =>
        {
            dump.bytes.extend(blocks.bytes);
            dump.last_line = blocks.last_line;
        }
        _ if blocks.bytes.len().is_multiple_of(BLOCK) => kept.push(blocks),
        _ => {}
    }
}

/// Names the line at which a dump breaks off.
fn why_short(dump: &Dump, text: &str) -> BadDump {
    let count = dump.bytes.len();
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, text)| !text.trim().is_empty());
    let is_before = |(line, _): &(usize, &str)| {
        Some(*line) < dump.start.line && !dump.bytes.starts_with(&HEADER)
    };
    let before = lines.clone().next().filter(is_before);
    match lines.find(|(line, _)| *line > dump.last_line).or(before) {
        Some((line, text)) => BadDump::NotHex {
            line,
            text: excerpt(text.trim()),
            count,
        },
        None => BadDump::EndsEarly { count },
    }
}
