//! An EDID, laid out as in VESA's E-EDID 1.3.

mod displayid;
mod fields;
mod rules;

pub use fields::Difference;
pub use rules::{Accepted, EdidRules};

pub const BLOCK: usize = 128;
pub const HEADER: [u8; 8] = [0, 255, 255, 255, 255, 255, 255, 0];
const DESCRIPTORS: [usize; 4] = [0x36, 0x48, 0x5A, 0x6C];

pub(super) const NAME_TAG: u8 = 0xFC;
pub(super) const TEXT_TAG: u8 = 0xFE;
pub(super) const SERIAL_TAG: u8 = 0xFF;

/// An EDID holds at least one block of bytes. They need not be valid: judging that is the point.
#[derive(Debug, Clone, PartialEq)]
pub struct Edid(Vec<u8>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timing {
    pub pixel_clock_khz: u32,
    pub width: u32,
    pub height: u32,
    pub line_total: u32,
    pub frame_total: u32,
    pub is_interlaced: bool,
}

impl Timing {
    fn of(descriptor: &[u8]) -> Option<Self> {
        let byte = |offset: usize| u32::from(descriptor[offset]);
        // Active and blanking each have a low byte, and share a third byte for their upper four bits.
        let active = |low: usize| byte(low) | (byte(low + 2) >> 4) << 8;
        let blanking = |low: usize| byte(low + 1) | (byte(low + 2) & 15) << 8;
        let pixel_clock_khz = (byte(0) | byte(1) << 8) * 10;
        if pixel_clock_khz == 0 {
            return None;
        }
        let width = active(2);
        let line_total = width + blanking(2);
        // An interlaced timing gives one field, of which a frame has two and a line between them.
        let is_interlaced = byte(17) & 0x80 != 0;
        let fields = 1 + u32::from(is_interlaced);
        let height = fields * active(5);
        let frame_total = height + fields * blanking(5) + u32::from(is_interlaced);
        Some(Self {
            pixel_clock_khz,
            width,
            height,
            line_total,
            frame_total,
            is_interlaced,
        })
    }

    pub fn frame_rate_hz(&self) -> f64 {
        f64::from(self.pixel_clock_khz) * 1e3
            / (f64::from(self.line_total) * f64::from(self.frame_total))
    }
}

impl std::fmt::Display for Timing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            width,
            height,
            line_total,
            frame_total,
            ..
        } = self;
        let megahertz = f64::from(self.pixel_clock_khz) / 1e3;
        let scan = if self.is_interlaced {
            " interlaced"
        } else {
            ""
        };
        write!(
            f,
            "{width}x{height}{scan} of {line_total}x{frame_total} at {megahertz} MHz"
        )
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("it holds {0} bytes and an EDID has at least {BLOCK}; dump it again, whole")]
pub struct TooShort(usize);

fn sum(block: &[u8]) -> u8 {
    block.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

impl Edid {
    pub fn new(bytes: Vec<u8>) -> Result<Self, TooShort> {
        if bytes.len() < BLOCK {
            return Err(TooShort(bytes.len()));
        }
        Ok(Self(bytes))
    }

    /// Reads an EDID as a record holds it.
    pub fn from_hex(digits: &str) -> Option<Self> {
        Self::new(hex::decode(digits).ok()?).ok()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn base(&self) -> &[u8] {
        &self.0[..BLOCK]
    }

    pub fn has_header(&self) -> bool {
        self.0.starts_with(&HEADER)
    }

    /// Gives the base block's sum modulo 256, which is 0 when the checksum is right.
    pub fn remainder(&self) -> u8 {
        sum(self.base())
    }

    /// Only an EDID 1.4 names its interface.
    pub fn is_display_port(&self) -> bool {
        const DIGITAL_DISPLAY_PORT: u8 = 0x85;
        let revision = self.0[0x13];
        let input = self.0[0x14];
        revision >= 4 && input & 0x8F == DIGITAL_DISPLAY_PORT
    }

    pub fn manufacturer(&self) -> String {
        fields::manufacturer(&self.0[8..10])
    }

    /// Gives the panel's own serial number, from its text if it has one. A maker that gives none writes a filler.
    pub fn serial_number(&self) -> Option<String> {
        /// Makers write small numbers such as 1 and 4 into every panel of a model.
        const LEAST_NUMBER: u32 = 16;
        const FILLERS: [u32; 4] = [0x1234_5678, 0x7856_3412, 0x8000_0000, 0x0100_0000];
        let is_varied = |bytes: &[u8]| bytes.iter().any(|byte| *byte != bytes[0]);
        let mut texts = self
            .texts(SERIAL_TAG)
            .map(|(_, text)| text.trim().to_owned());
        let is_serial = |text: &String| {
            is_varied(text.as_bytes())
                && text.contains(|character: char| character.is_ascii_digit())
        };
        if let Some(text) = texts.find(is_serial) {
            return Some(text);
        }
        let bytes = [12, 13, 14, 15].map(|offset| self.0[offset]);
        let number = u32::from_le_bytes(bytes);
        if !is_varied(&bytes) || number < LEAST_NUMBER || FILLERS.contains(&number) {
            return None;
        }
        Some(number.to_string())
    }

    pub fn product_code(&self) -> u16 {
        u16::from_le_bytes([self.0[10], self.0[11]])
    }

    /// Gives CIE 1931 x and y of red, green, blue and white.
    pub fn chromaticities(&self) -> [(f64, f64); 4] {
        fields::coordinates(&self.0[25..35])
    }

    /// Gives the screen's width and height, which the base block rounds to whole centimetres.
    pub fn rough_size_mm(&self) -> (f64, f64) {
        (10.0 * f64::from(self.0[21]), 10.0 * f64::from(self.0[22]))
    }

    /// Gives the picture's width and height, as its first timing gives them.
    pub fn size_mm(&self) -> (f64, f64) {
        let [width, height, upper] = [12, 13, 14].map(|at| u16::from(self.0[DESCRIPTORS[0] + at]));
        (
            (width | (upper >> 4) << 8).into(),
            (height | (upper & 15) << 8).into(),
        )
    }

    pub fn texts(&self, tag: u8) -> impl Iterator<Item = (usize, String)> {
        let is_tagged = move |&start: &usize| self.0[start..start + 4] == [0, 0, 0, tag];
        let text = |start: usize| (start, fields::text(&self.0[start..start + 18]));
        DESCRIPTORS.into_iter().filter(is_tagged).map(text)
    }

    pub fn timing(&self) -> Option<Timing> {
        Timing::of(&self.0[DESCRIPTORS[0]..])
    }

    /// Gives the timing that a panel is driven by: the first descriptor, or else the one in its DisplayID block.
    pub fn native_timing(&self) -> Option<Timing> {
        self.timing().or_else(|| self.displayid_timing())
    }

    /// Gives the first timing, whichever descriptor or block holds it.
    pub fn any_timing(&self) -> Option<Timing> {
        DESCRIPTORS
            .iter()
            .find_map(|&start| Timing::of(&self.0[start..]))
            .or_else(|| self.displayid_timing())
    }

    pub fn declared_extensions(&self) -> usize {
        const EXTENSION_COUNT: usize = 126;
        self.0[EXTENSION_COUNT].into()
    }

    /// Gives the extension blocks that are both declared and present. A dump of a whole EEPROM may go on after them.
    pub fn extensions(&self) -> impl Iterator<Item = &[u8]> {
        self.0[BLOCK..]
            .chunks_exact(BLOCK)
            .take(self.declared_extensions())
    }

    pub fn extension_checksum_problem(&self) -> Option<String> {
        let (number, block) = (1..)
            .zip(self.extensions())
            .find(|(_, block)| sum(block) != 0)?;
        Some(format!(
            "the bytes of extension block {number} sum to {:02X}, not 00",
            sum(block)
        ))
    }

    pub fn extension_problem(&self) -> Option<String> {
        let declared = self.declared_extensions();
        let held = self.extensions().count();
        if held >= declared {
            return None;
        }
        Some(format!(
            "extension blocks are missing: it declares {declared}, and the dump has {held}"
        ))
    }

    /// Describes a wrong header and each wrong checksum.
    pub fn corruptions(&self) -> impl Iterator<Item = String> {
        let problems = [
            self.header_problem(),
            self.checksum_problem(),
            self.extension_checksum_problem(),
        ];
        problems.into_iter().flatten()
    }

    pub fn header_problem(&self) -> Option<String> {
        if self.has_header() {
            return None;
        }
        let found = hex::encode(&self.0[..8]);
        Some(format!(
            "the header is {found}, not {}",
            hex::encode(HEADER)
        ))
    }

    pub fn checksum_problem(&self) -> Option<String> {
        match self.remainder() {
            0 => None,
            sum => Some(format!("the bytes sum to {sum:02X}, not 00")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Model;

    #[test]
    fn decodes_what_the_v9_appendix_says_in_words() {
        let edid = Model::find("BT140GW01-V9").unwrap().edid.unwrap().reference;
        assert_eq!(
            (edid.manufacturer().as_str(), edid.product_code()),
            ("CMI", 27)
        );
        let timing = Timing {
            pixel_clock_khz: 71_000,
            width: 1366,
            height: 768,
            line_total: 1498,
            frame_total: 790,
            is_interlaced: false,
        };
        assert_eq!(edid.timing(), Some(timing));
        assert_eq!(
            (edid.header_problem(), edid.checksum_problem()),
            (None, None)
        );
    }

    #[test]
    fn zeros_have_a_good_checksum_and_no_header() {
        let edid = Edid::new(vec![0; 128]).unwrap();
        assert!(edid.remainder() == 0 && !edid.has_header() && edid.timing().is_none());
    }
}
