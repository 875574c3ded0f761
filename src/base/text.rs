//! The one place that turns a person's file into text.

use super::error::InputError;
use encoding_rs::{CoderResult, Encoding, UTF_16BE, UTF_16LE};
use std::io::Read;
use std::path::Path;

/// Reads a whole file, but no more than `most` bytes, so that a wrong file is refused quickly.
pub fn read_bytes(path: &Path, most: u64) -> Result<Vec<u8>, InputError> {
    let unreadable = |cause| InputError::unreadable(path, cause);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    // A pipe has no length, so the limit is checked again after reading.
    let length = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if length <= most {
        bytes.reserve_exact(length as usize);
        let mut file = file.take(most + 1);
        file.read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if length.max(bytes.len() as u64) > most {
        let limit = if most < 1 << 20 {
            format!("{} KiB", most >> 10)
        } else {
            format!("{} MiB", most >> 20)
        };
        let message =
            format!("is over the limit of {limit} for this kind of file; is it the right one?");
        return Err(InputError::in_file(path.display(), message));
    }
    Ok(bytes)
}

/// Gives the encoding of a file that starts with `head`, and the length of its byte-order mark.
pub fn detect_encoding(head: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(head) {
        return marked;
    }
    let zeros_from = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let even = zeros_from(0);
    let odd = zeros_from(1);
    if odd > head.len() / 4 && even < odd / 8 + 1 {
        return (UTF_16LE, 0);
    }
    if even > head.len() / 4 && odd < even / 8 + 1 {
        return (UTF_16BE, 0);
    }
    if is_utf8_but_for_strays(head) {
        return (encoding_rs::UTF_8, 0);
    }
    if let Some(encoding) = encoding_by_vocabulary(head) {
        return (encoding, 0);
    }
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(head, false);
    (detector.guess(None, chardetng::Utf8Detection::Deny), 0)
}

/// A heading or two is too little for statistics, so the encoding is sought in which they are words that sheets have.
fn encoding_by_vocabulary(head: &[u8]) -> Option<&'static Encoding> {
    const USUAL: &str = "µμ°²平均值合计計总總最大小标標准準差规規格序列号號条條码碼点點位测測量试試亮度辉輝时時间間毫微秒电電压壓流安伏单單样樣品编編";
    let count_usual = |encoding: &&'static Encoding| {
        let (text, _) = encoding.decode_without_bom_handling(head);
        let usual = text
            .chars()
            .filter(|&character| USUAL.contains(character))
            .count();
        let others = text
            .chars()
            .filter(|character| !character.is_ascii() && *character != char::REPLACEMENT_CHARACTER)
            .count()
            - usual;
        if usual > others { usual } else { 0 }
    };
    let candidates = [
        encoding_rs::WINDOWS_1252,
        encoding_rs::BIG5,
        encoding_rs::GBK,
        encoding_rs::UTF_8,
    ];
    let is_mostly_valid = |encoding: &&'static Encoding| {
        *encoding == encoding_rs::UTF_8
            || !encoding
                .decode_without_bom_handling(head)
                .0
                .trim_end_matches('\u{fffd}')
                .contains('\u{fffd}')
    };
    let weight = |encoding: &&'static Encoding| {
        let factor = if *encoding == encoding_rs::UTF_8 {
            2
        } else {
            1
        };
        factor * count_usual(encoding)
    };
    candidates
        .into_iter()
        .filter(is_mostly_valid)
        .max_by_key(weight)
        .filter(|best| count_usual(best) > 0)
}

/// Text in a legacy code page is now and then valid UTF-8 by chance, but far more often is not.
fn is_utf8_but_for_strays(head: &[u8]) -> bool {
    // A head may end inside a character, which is not a sign of another encoding.
    if std::str::from_utf8(head)
        .err()
        .is_none_or(|error| error.error_len().is_none())
    {
        return true;
    }
    let mut strays = 0;
    let mut valid_bytes = 0;
    for chunk in head.utf8_chunks() {
        strays += usize::from(!chunk.invalid().is_empty());
        // Two bytes of GBK or Big5 often look like one character of an alphabet that no sheet here has.
        let is_likely = |character: &char| matches!(character, '\u{a0}'..='\u{ff}' | 'μ' | 'Ω' | '\u{2000}'..='\u{9fff}' | '\u{ff00}'..='\u{ffef}');
        valid_bytes += chunk
            .valid()
            .chars()
            .filter(is_likely)
            .map(char::len_utf8)
            .sum::<usize>();
    }
    valid_bytes >= if strays == 1 { 2 } else { 3 * strays }
}

/// Decodes any common encoding, and makes every line end a line feed.
pub fn decode(bytes: &[u8]) -> String {
    decode_within(bytes, usize::MAX).unwrap_or_default()
}

/// Decodes piece by piece, and gives `None` as soon as the text is longer than `most` bytes.
pub fn decode_within(bytes: &[u8], most: usize) -> Option<String> {
    const PIECE: usize = 64 << 10;
    let (encoding, mark) = detect_encoding(part_to_guess_from(bytes));
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut rest = &bytes[mark..];
    let mut text = String::with_capacity(rest.len());
    let mut piece = String::with_capacity(PIECE);
    let mut returns = 0;
    loop {
        piece.clear();
        let (result, used, _) = decoder.decode_to_string(rest, &mut piece, true);
        rest = &rest[used..];
        make_room(&mut text, piece.len());
        for character in piece.chars() {
            match character {
                // Files that were joined have a mark in the middle.
                '\u{feff}' => {}
                '\r' => {
                    text.push('\n');
                    returns += 1;
                }
                // A line feed makes one line end with all the carriage returns before it.
                '\n' => {
                    text.truncate(text.len() - std::mem::take(&mut returns));
                    text.push('\n');
                }
                other => {
                    text.push(other);
                    returns = 0;
                }
            }
        }
        if text.len() > most {
            return None;
        }
        if result == CoderResult::InputEmpty {
            // DOS ended a file with Ctrl-Z.
            text.truncate(text.trim_end_matches('\u{1a}').len());
            return Some(text);
        }
    }
}

/// Grows a text by an eighth at a time. Doubling a large one would waste as much memory as it holds.
pub fn make_room(text: &mut String, bytes: usize) {
    if text.capacity() - text.len() < bytes {
        text.reserve_exact(bytes + text.len() / 8);
    }
}

/// Guessing is slow, so a long file is judged by the part where it stops being plain ASCII.
fn part_to_guess_from(bytes: &[u8]) -> &[u8] {
    const LONGEST: usize = 256 << 10;
    if bytes.len() <= LONGEST {
        return bytes;
    }
    let first = bytes.iter().position(|&byte| byte == 0 || !byte.is_ascii());
    // UTF-16 shows its byte order only from an even offset. A mark counts only at the very start.
    let start = first.unwrap_or(0).saturating_sub(2) & !1;
    &bytes[start..bytes.len().min(start + LONGEST)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let text = "name: line 1\nplan: line\n";
        let windows = text.replace('\n', "\r\n");
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = [b"\xff\xfe".as_slice(), &little].concat();
        for bytes in [
            format!("\u{feff}{windows}").into_bytes(),
            little,
            big,
            marked,
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn a_long_file_shows_its_code_page_wherever_it_first_needs_one() {
        let text = "A1,215\n".repeat(50_000) + "平均,215\n";
        let windows = text.replace('\n', "\r\n");
        let bytes = encoding_rs::GBK.encode(&windows).0;
        assert!(decode(&bytes) == text);
        assert_eq!(decode_within(&bytes, 100_000), None);
    }

    #[test]
    fn a_stray_byte_corrupts_nothing_else() {
        for text in ["序列号,点1", "Time (µs)"] {
            assert_eq!(
                decode(&[text.as_bytes(), b"\n\xb0C\n"].concat()),
                format!("{text}\n\u{fffd}C\n")
            );
        }
    }

    #[test]
    fn one_word_shows_its_code_page() {
        use encoding_rs::{BIG5, GBK, WINDOWS_1252};
        for (encoding, text) in [
            (WINDOWS_1252, "t (µs)"),
            (GBK, "t (μs)"),
            (BIG5, "t (μs)"),
            (GBK, "平均,1"),
            (BIG5, "合計,1"),
        ] {
            assert_eq!(decode(&encoding.encode(text).0), text);
        }
    }

    #[test]
    fn chinese_code_pages_are_told_apart() {
        for (encoding, text) in [
            (encoding_rs::GBK, "name: 来料检验工位一号\n"),
            (encoding_rs::BIG5, "name: 進料檢驗工作站一號\n"),
        ] {
            assert_eq!(decode(&encoding.encode(text).0), text);
        }
    }
}
