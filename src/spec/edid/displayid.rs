//! The DisplayID extension, which holds the timing of a panel that is too fast or too large for the base block.
//!
//! The layout is that which Linux's `drm_edid.c` and `edid-decode` read, for DisplayID 1.3 and 2.0.

use super::{BLOCK, Edid, Timing};
use std::ops::RangeInclusive;

const EXTENSION_TAG: u8 = 0x70;
/// The tag, the version, the length, the product's type and a count come before the data blocks.
const SECTION_HEADER: usize = 5;
/// Each data block begins with its tag, its revision and its length.
const BLOCK_HEADER: usize = 3;
const PRODUCT_TAGS: [u8; 2] = [0x00, 0x20];
const PARAMETERS_1: u8 = 0x01;
const PARAMETERS_2: u8 = 0x21;
const TYPE_1_TIMINGS: u8 = 0x03;
const TYPE_7_TIMINGS: u8 = 0x22;
const TIMING_LENGTH: usize = 20;

struct DataBlock<'a> {
    tag: u8,
    revision: u8,
    payload: &'a [u8],
    offset: usize,
    checksum_offset: usize,
}

fn pair(bytes: &[u8], at: usize) -> u32 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

/// Every figure is stored as one less than it is.
fn timing(bytes: &[u8], clock_step_khz: u32) -> Timing {
    let figure = |at| pair(bytes, at) + 1;
    Timing {
        pixel_clock_khz: (u32::from_le_bytes([bytes[0], bytes[1], bytes[2], 0]) + 1)
            * clock_step_khz,
        width: figure(4),
        height: figure(12),
        line_total: figure(4) + figure(6),
        frame_total: figure(12) + figure(14),
        is_interlaced: bytes[3] & 0x10 != 0,
    }
}

impl Edid {
    fn data_blocks(&self) -> Vec<DataBlock<'_>> {
        let mut found = Vec::new();
        for (number, extension) in (1..).zip(self.extensions()) {
            if extension[0] != EXTENSION_TAG {
                continue;
            }
            let end = (SECTION_HEADER + usize::from(extension[2])).min(BLOCK - 2);
            let mut at = SECTION_HEADER;
            while let Some(&[tag, revision, length, ref rest @ ..]) = extension.get(at..end)
                && let Some(payload) = rest.get(..length.into())
                && (tag, length) != (0, 0)
            {
                found.push(DataBlock {
                    tag,
                    revision,
                    payload,
                    offset: number * BLOCK + at + BLOCK_HEADER,
                    checksum_offset: number * BLOCK + end,
                });
                at += BLOCK_HEADER + payload.len();
            }
        }
        found
    }

    /// Gives the timing that is marked as preferred, or else the first.
    pub fn displayid_timing(&self) -> Option<Timing> {
        let mut first = None;
        for block in self.data_blocks() {
            let (clock_step_khz, length) = match block.tag {
                TYPE_1_TIMINGS => (10, TIMING_LENGTH),
                TYPE_7_TIMINGS => (1, TIMING_LENGTH + usize::from(block.revision >> 4 & 7)),
                _ => continue,
            };
            for bytes in block.payload.chunks_exact(length) {
                let found = timing(bytes, clock_step_khz);
                // From revision 2 on, this bit means something else.
                if bytes[3] & 0x80 != 0 && block.revision & 7 < 2 {
                    return Some(found);
                }
                first = first.or(Some(found));
            }
        }
        first
    }

    pub fn displayid_size_mm(&self) -> Option<(f64, f64)> {
        let blocks = self.data_blocks();
        let block = blocks.iter().find(|block| {
            [PARAMETERS_1, PARAMETERS_2].contains(&block.tag) && block.payload.len() >= 4
        })?;
        let is_in_whole_mm = block.tag == PARAMETERS_2 && block.revision & 0x80 != 0;
        let steps_a_mm = if is_in_whole_mm { 1.0 } else { 10.0 };
        let [width, height] = [0, 2].map(|at| f64::from(pair(block.payload, at)) / steps_a_mm);
        Some((width, height))
    }

    /// Gives the offsets of the serial number and the date in a DisplayID block, and of the checksum that covers them.
    pub fn displayid_offsets_of_one_panel(&self) -> Vec<RangeInclusive<usize>> {
        let mut offsets = Vec::new();
        for block in self.data_blocks() {
            if PRODUCT_TAGS.contains(&block.tag) && block.payload.len() > 10 {
                offsets.push(block.offset + 5..=block.offset + 10);
                offsets.push(block.checksum_offset..=block.checksum_offset);
            }
        }
        offsets
    }
}
