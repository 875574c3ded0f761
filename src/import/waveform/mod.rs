//! Reads captures as oscilloscopes and data loggers export them, and as sigrok saves them.

mod assemble;
mod blocks;
mod channel;
mod clock;
mod columns;
mod conditions;
mod ends;
mod error;
mod fixed;
mod form;
mod headings;
mod layout;
mod options;
mod remarks;
mod rows;
mod scan;
mod settings;
mod sigrok;
mod stamps;
mod survey;
#[cfg(test)]
mod tests;
mod times;
mod uneven;
mod units;

pub use channel::{Channel, EmptyColumn, Waveform};
pub use error::UnitDoubt;
pub use options::Options;
pub use units::{Quantity, Unit};

use crate::base::error::InputError;
use blocks::{Blocks, read_the_rest};
use error::{BadCapture, BadLine};
use layout::LARGEST_FILE;
use rows::Rows;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The layout must show within this many lines, and no more may follow the data.
const HEAD_LINES: usize = 400;

pub fn read(path: &Path, options: &Options) -> Result<Waveform, InputError> {
    let size = std::fs::metadata(path).map_or(0, |file| file.len());
    if size > LARGEST_FILE {
        return Err(InputError::in_file(
            path.display(),
            "is over the limit of 8 GiB; export a shorter stretch",
        ));
    }
    if sigrok::is_session(path) {
        let file = File::open(path).map_err(|cause| InputError::unreadable(path, cause))?;
        return sigrok::read(file, options).map_err(|why| InputError::in_file(path.display(), why));
    }
    parse(|| File::open(path), size, options).map_err(|error| match error {
        ReadError::Io(cause) => InputError::unreadable(path, cause),
        ReadError::At(index, why) => {
            InputError::at_line(path.display(), options.line(index).0, why)
        }
        ReadError::Whole(why) => InputError::in_file(path.display(), why),
    })
}

#[derive(Debug, thiserror::Error)]
enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The line is counted from 0, among those that were read.
    #[error("{1}")]
    At(usize, BadLine),
    #[error(transparent)]
    Whole(#[from] BadCapture),
}

/// A long file is read once for each of its columns of time.
fn parse<R: Read + Send>(
    open: impl Fn() -> io::Result<R>,
    size: u64,
    options: &Options,
) -> Result<Waveform, ReadError> {
    let begin = || -> Result<(Blocks<R>, Vec<u8>), ReadError> {
        let mut blocks = Blocks::new(open()?, options)?;
        let mut first = Vec::new();
        blocks.fill(&mut first)?;
        Ok((blocks, first))
    };
    let (blocks, first) = begin()?;
    let is_short = blocks.ended;
    let mut unused = Some(blocks);
    let head: Vec<&[u8]> = first
        .split_inclusive(|&byte| byte == b'\n')
        .take(HEAD_LINES)
        .collect();
    let lines: Vec<_> = head
        .iter()
        .map(|line| String::from_utf8_lossy(line))
        .collect();
    let lines: Vec<&str> = lines
        .iter()
        .map(|line| line.trim_end_matches(['\r', '\n']))
        .collect();
    let (layouts, mut waveform) = survey::survey(&lines, options)?;
    for layout in &layouts {
        let preamble = head[..layout.skip].concat().len();
        let line_length = head[layout.skip..].concat().len() / (head.len() - layout.skip);
        let mut rows = Rows::new(layout, size as usize / line_length.max(4) * 9 / 8);
        rows.read(layout, &first[preamble..]);
        if !is_short {
            let blocks = match unused.take() {
                Some(blocks) => blocks,
                None => begin()?.0,
            };
            rows = read_the_rest(blocks, layout, rows)?;
        }
        rows.check_flaw(layout)?;
        waveform.add(rows, layout, options)?;
    }
    ends::align(&mut waveform.channels, &mut waveform.account)?;
    Ok(waveform)
}
