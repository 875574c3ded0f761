//! A session's archive. Each stream of samples is cut into chunks, which are numbered from 1.

use super::error::BadSession;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;
use zip::ZipArchive;

pub struct Archive {
    zip: ZipArchive<BufReader<File>>,
    /// The parts that nothing has asked for yet.
    unused: BTreeSet<String>,
}

/// The samples of one analog channel, or of all the logic channels.
pub struct Stream {
    /// Each chunk's name, and its number of samples.
    chunks: Vec<(String, u64)>,
    sample_bytes: usize,
}

impl Stream {
    pub fn count(&self) -> u64 {
        let counts = self.chunks.iter().map(|&(_, count)| count);
        counts.fold(0, u64::saturating_add)
    }

    pub fn bytes(&self) -> u64 {
        self.count().saturating_mul(self.sample_bytes as u64)
    }
}

fn damaged(part: &str, why: impl Display) -> BadSession {
    BadSession::Damaged {
        part: part.to_owned(),
        why: why.to_string(),
    }
}

impl Archive {
    pub fn open(file: File) -> Result<Self, BadSession> {
        let not_an_archive =
            |error: zip::result::ZipError| BadSession::NotAnArchive(error.to_string());
        let zip = ZipArchive::new(BufReader::new(file)).map_err(not_an_archive)?;
        let mut unused = BTreeSet::new();
        for name in zip.file_names() {
            unused.insert(name.map_err(not_an_archive)?.into_owned());
        }
        Ok(Self { zip, unused })
    }

    pub fn unused(&self) -> &BTreeSet<String> {
        &self.unused
    }

    pub fn text(&mut self, name: &'static str) -> Result<String, BadSession> {
        const LONGEST: u64 = 64 << 10;
        if !self.unused.remove(name) {
            return Err(BadSession::Lacks(name));
        }
        let part = self.zip.by_name(name).map_err(|why| damaged(name, why))?;
        let mut bytes = Vec::new();
        let read = part.take(LONGEST).read_to_end(&mut bytes);
        if read.map_err(|why| damaged(name, why))? as u64 == LONGEST {
            return Err(damaged(name, "it is over 64 KiB"));
        }
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Finds the chunks `STEM-1`, `STEM-2` and so on. An old session has one chunk, with no number.
    pub fn stream(&mut self, stem: &str, sample_bytes: usize) -> Result<Stream, BadSession> {
        let mut numbered = BTreeMap::new();
        for name in &self.unused {
            let rest = name
                .strip_prefix(stem)
                .and_then(|rest| rest.strip_prefix('-'));
            if let Some(Ok(number)) = rest.map(str::parse::<u64>)
                && numbered.insert(number, name.clone()).is_some()
            {
                return Err(damaged(name, "another part has its number"));
            }
        }
        if numbered.is_empty() && self.unused.contains(stem) {
            numbered.insert(1, stem.to_owned());
        }
        let mut chunks = Vec::new();
        for number in 1..=numbered.len().max(1) as u64 {
            let missing = || BadSession::MissingChunk(format!("{stem}-{number}"));
            let name = numbered.remove(&number).ok_or_else(missing)?;
            self.unused.remove(&name);
            let index = self.zip.index_for_name(&name).ok_or_else(missing)?;
            let part = self.zip.by_index_raw(index);
            let bytes = part.map_err(|why| damaged(&name, why))?.size();
            if !bytes.is_multiple_of(sample_bytes as u64) {
                return Err(BadSession::SplitSample(name));
            }
            chunks.push((name, bytes / sample_bytes as u64));
        }
        Ok(Stream {
            chunks,
            sample_bytes,
        })
    }

    /// Passes the bytes of the `wanted` samples to `take`, in blocks of whole samples.
    pub fn read(
        &mut self,
        stream: &Stream,
        wanted: &Range<u64>,
        mut take: impl FnMut(&[u8]),
    ) -> Result<(), BadSession> {
        const BLOCK: u64 = 16 << 10;
        let width = stream.sample_bytes;
        let mut buffer = vec![0; BLOCK as usize * width];
        let mut end = 0;
        for (name, count) in &stream.chunks {
            let mut at = end;
            end += count;
            if end <= wanted.start || at >= wanted.end {
                continue;
            }
            let mut part = self.zip.by_name(name).map_err(|why| damaged(name, why))?;
            while at < end {
                let next = end.min(at + BLOCK);
                let offset = |sample: u64| (sample.clamp(at, next) - at) as usize * width;
                let block = &mut buffer[..offset(next)];
                part.read_exact(block).map_err(|why| damaged(name, why))?;
                take(&block[offset(wanted.start)..offset(wanted.end)]);
                at = next;
            }
            // The checksum is compared only when a read meets the chunk's end.
            if part.read(&mut [0]).map_err(|why| damaged(name, why))? > 0 {
                return Err(damaged(name, "it is longer than the archive says"));
            }
        }
        Ok(())
    }
}
