//! Reads a capture a block at a time, on every core.

use super::ReadError;
use super::error::BadCapture;
use super::layout::Layout;
use super::options::Options;
use super::rows::Rows;
use crate::base::text;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// This many bytes are read at a time. No line may be longer.
const BLOCK: usize = 1 << 18;

/// Gives whole lines, a block at a time, as UTF-8 that ends in line feeds.
pub struct Blocks<R> {
    source: R,
    decoder: Option<encoding_rs::Decoder>,
    /// Old Macs and some instruments end a line with CR alone.
    bare_returns: bool,
    rest: Vec<u8>,
    /// The lines that are wanted, counted from the next one.
    wanted: Option<Range<usize>>,
    pub ended: bool,
}

impl<R: Read> Blocks<R> {
    pub fn new(mut source: R, options: &Options) -> io::Result<Self> {
        let mut head = Vec::new();
        source.by_ref().take(1 << 14).read_to_end(&mut head)?;
        let (encoding, mark) = text::detect_encoding(&head);
        let decoder = if encoding == encoding_rs::UTF_8 {
            None
        } else {
            Some(encoding.new_decoder_without_bom_handling())
        };
        let mut blocks = Self {
            source,
            decoder,
            bare_returns: !head.contains(&b'\n'),
            rest: Vec::new(),
            wanted: options
                .lines
                .as_ref()
                .map(|lines| lines.start() - 1..*lines.end()),
            ended: false,
        };
        let mut rest = head[mark..].to_vec();
        blocks.decode(&mut rest, 0);
        Ok(Self { rest, ..blocks })
    }

    fn decode(&mut self, block: &mut Vec<u8>, from: usize) {
        if let Some(decoder) = &mut self.decoder {
            let mut text = String::with_capacity(3 * (block.len() - from) + 16);
            let _ = decoder.decode_to_string(&block[from..], &mut text, false);
            block.splice(from.., text.into_bytes());
        }
        if self.bare_returns {
            for byte in block.iter_mut().filter(|byte| **byte == b'\r') {
                *byte = b'\n';
            }
        }
    }

    /// Reads the next block. `block` is left empty at the end of the file.
    pub fn fill(&mut self, block: &mut Vec<u8>) -> Result<(), ReadError> {
        loop {
            self.read(block)?;
            let Some(wanted) = self.wanted.clone() else {
                return Ok(());
            };
            let start_of = |line: usize| match line.checked_sub(1) {
                Some(before) => memchr::memchr_iter(b'\n', block)
                    .nth(before)
                    .map_or(block.len(), |end| end + 1),
                None => 0,
            };
            let (start, end) = (start_of(wanted.start), start_of(wanted.end));
            let count = memchr::memchr_iter(b'\n', block).count();
            block.truncate(end);
            block.drain(..start);
            self.wanted =
                Some(wanted.start.saturating_sub(count)..wanted.end.saturating_sub(count));
            self.ended |= wanted.end <= count;
            // A block that is cut down to a few lines would not show the layout.
            if start > 0 && !block.is_empty() && !self.ended {
                self.wanted = Some(0..wanted.end - wanted.start);
                self.rest.splice(..0, block.drain(..));
            } else if self.ended || !block.is_empty() {
                return Ok(());
            }
        }
    }

    fn read(&mut self, block: &mut Vec<u8>) -> Result<(), ReadError> {
        block.clear();
        block.append(&mut self.rest);
        let had = block.len();
        if !self.ended {
            let mut next = self.source.by_ref().take(BLOCK as u64);
            self.ended = next.read_to_end(block)? < BLOCK;
        }
        self.decode(block, had);
        if !self.ended {
            let end = memchr::memrchr(b'\n', block).ok_or(BadCapture::EndlessLine)?;
            self.rest.extend(block.drain(end + 1..));
        }
        Ok(())
    }
}

/// Blocks that have been read, and wait for an earlier one. No thread waits for another.
struct Queue {
    rows: Result<Rows, ReadError>,
    added: usize,
    waiting: BTreeMap<usize, Result<Rows, ReadError>>,
    spare: Vec<Rows>,
}

impl Queue {
    /// Queues a block's rows. Gives empty rows to read the next block into, unless there has been an error.
    fn submit(
        &mut self,
        number: usize,
        part: Result<Rows, ReadError>,
        layout: &Layout,
    ) -> Option<Rows> {
        self.waiting.insert(number, part);
        while let (Some(part), Ok(rows)) = (self.waiting.remove(&self.added), &mut self.rows) {
            match part.and_then(|mut part| rows.append(&mut part, layout).map(|()| part)) {
                Ok(emptied) => self.spare.push(emptied),
                Err(error) => self.rows = Err(error),
            }
            self.added += 1;
        }
        if self.rows.is_err() {
            return None;
        }
        Some(self.spare.pop().unwrap_or_else(|| Rows::new(layout, 0)))
    }
}

pub fn read_the_rest(
    blocks: Blocks<impl Read + Send>,
    layout: &Layout,
    rows: Rows,
) -> Result<Rows, ReadError> {
    let threads = if blocks.ended {
        1
    } else {
        std::thread::available_parallelism().map_or(1, |count| count.get().min(8))
    };
    let queue = Queue {
        rows: Ok(rows),
        added: 0,
        waiting: BTreeMap::new(),
        spare: Vec::new(),
    };
    let source = Mutex::new((blocks, 0));
    let queue = Mutex::new(queue);
    let work = || -> Option<()> {
        let mut block = Vec::new();
        let mut part = Rows::new(layout, 0);
        loop {
            let mut source = source.lock().ok().filter(|source| !source.0.ended)?;
            let filled = source.0.fill(&mut block);
            let number = source.1;
            source.1 += 1;
            drop(source);
            part.read(layout, &block);
            part = queue
                .lock()
                .ok()?
                .submit(number, filled.map(|()| part), layout)?;
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            drop(scope.spawn(work));
        }
        work();
    });
    queue
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .rows
}
