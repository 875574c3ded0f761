//! What a scanner typed, less what scanners and symbologies add.

use crate::base::names::narrow;

/// ISO/IEC 15434's two separators, as the signs that can be shown for them.
pub const GROUP_SEPARATOR: char = '␝';
pub const RECORD_SEPARATOR: char = '␞';
const ENVELOPE: &str = "[)>";
/// How scanners and programs write each control character.
const SPELLINGS: [([&str; 3], char); 3] = [
    (["\x1d", "<GS>", "{GS}"], GROUP_SEPARATOR),
    (["\x1e", "<RS>", "{RS}"], RECORD_SEPARATOR),
    (["\x04", "<EOT>", "{EOT}"], RECORD_SEPARATOR),
];
/// Each format's number, and how its serial's field begins: ANSI MH10.8.2's, GS1's, and the text element identifiers.
const SERIAL_FIELDS: [(&str, &str); 4] =
    [("06", "S"), ("05", "21"), ("12", "SER "), ("12", "SEQ ")];
/// The lengths of an EAN-8, a UPC-A, an EAN-13 and a GTIN-14.
pub const RETAIL_LENGTHS: [usize; 4] = [8, 12, 13, 14];

#[derive(Debug, Clone, Copy)]
pub enum BadMessage {
    NoSerial,
    SeveralSerials,
}

pub struct Scan {
    pub code: String,
    /// The scanner says that it is an EAN or a UPC.
    pub is_surely_retail: bool,
    /// The code has the digits of a retail barcode, and nothing says that it is not one.
    pub may_be_retail: bool,
}

impl Scan {
    pub fn read(scanned: &str) -> Result<Self, BadMessage> {
        let text: String = scanned.chars().map(narrow).collect();
        if let Some((_, message)) = text.split_once(ENVELOPE) {
            return Ok(Self {
                code: without_marks(&serial_field(message)?),
                is_surely_retail: false,
                may_be_retail: false,
            });
        }
        let visible = visible(&text);
        let (symbology, rest) = split_symbology(&visible);
        let code = without_marks(rest);
        // GS1-128 and GS1 DataMatrix put 01 before the number.
        let is_in_gs1 = code
            .strip_prefix("01")
            .is_some_and(|rest| rest.len() == 14 && is_trade_item_number(rest));
        Ok(Self {
            is_surely_retail: symbology == Some('E'),
            may_be_retail: is_trade_item_number(&visible) || (is_in_gs1 && !rest.contains('-')),
            code,
        })
    }
}

/// Gives a code without what scanners and people add or leave out: case, spaces, hyphens, Code 39's asterisks, a
/// symbology prefix such as `]C0`, and a Data Matrix's other fields. A Chinese input method's full-width letters count
/// as plain ones.
pub fn bare_code(scanned: &str) -> String {
    Scan::read(scanned).map_or_else(|_| without_marks(scanned), |scan| scan.code)
}

/// Gives a code without a symbology prefix and Code 39's asterisks, and otherwise as it was scanned.
pub fn without_symbology(scanned: &str) -> &str {
    split_symbology(scanned).1.trim_matches('*')
}

fn visible(text: &str) -> String {
    text.chars()
        .filter(|character| !character.is_whitespace() && !character.is_control())
        .collect()
}

fn without_marks(text: &str) -> String {
    visible(text)
        .trim_matches('*')
        .replace('-', "")
        .to_ascii_uppercase()
}

/// Gives the letter of a prefix such as `]C0`, and the rest.
fn split_symbology(visible: &str) -> (Option<char>, &str) {
    let unstarred = visible.trim_matches('*');
    match unstarred.as_bytes() {
        [b']', symbology, modifier, ..]
            if symbology.is_ascii_alphabetic() && modifier.is_ascii_alphanumeric() =>
        {
            (Some(char::from(*symbology)), &unstarred[3..])
        }
        _ => (None, visible),
    }
}

/// Goes by GS1's check digit: from the right, the digits weigh 1, 3, 1 and so on, and their sum ends in 0.
fn is_trade_item_number(text: &str) -> bool {
    let weighted = text.chars().rev().zip([1, 3].into_iter().cycle());
    let sum: Option<u32> = weighted
        .map(|(digit, weight)| Some(digit.to_digit(10)? * weight))
        .sum();
    RETAIL_LENGTHS.contains(&text.len()) && sum.is_some_and(|sum| sum % 10 == 0)
}

fn serial_field(message: &str) -> Result<String, BadMessage> {
    let mut message = message.to_ascii_uppercase();
    for (spellings, sign) in SPELLINGS {
        for spelling in spellings {
            message = message.replace(spelling, &sign.to_string());
        }
    }
    let mut serials = Vec::new();
    for record in message.split(RECORD_SEPARATOR) {
        let mut fields = record.split(GROUP_SEPARATOR);
        let format = fields.next().unwrap_or_default();
        for field in fields {
            let mut starts = SERIAL_FIELDS.iter().filter(|(number, _)| *number == format);
            serials.extend(starts.find_map(|(_, start)| field.strip_prefix(start)));
        }
    }
    match serials[..] {
        [serial] => Ok(serial.to_owned()),
        [] => Err(BadMessage::NoSerial),
        _ => Err(BadMessage::SeveralSerials),
    }
}
