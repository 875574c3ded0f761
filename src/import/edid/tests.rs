use super::*;

fn parse(bytes: &[u8]) -> Result<Edid, BadDump> {
    super::parse(bytes, None).map(|(edid, _)| edid)
}

/// Gives V.9's EDID and then an empty block, so that dumps have repeated rows to leave out.
fn bytes() -> Vec<u8> {
    [
        crate::spec::Model::find("BT140GW01-V9")
            .unwrap()
            .edid
            .unwrap()
            .reference
            .bytes(),
        &[0; BLOCK],
    ]
    .concat()
}

fn rows(row: impl Fn(usize, &[u8]) -> String) -> String {
    bytes()
        .chunks(16)
        .enumerate()
        .map(|(index, bytes)| row(16 * index, bytes) + "\n")
        .collect()
}

fn each(bytes: &[u8], size: usize, print: impl Fn(u32) -> String) -> String {
    bytes
        .chunks(size)
        .map(|word| {
            print(
                word.iter()
                    .rev()
                    .fold(0, |sum, &byte| sum << 8 | u32::from(byte)),
            )
        })
        .collect()
}

/// Shortens a run of equal rows in the way that `hexdump` and `od` do.
fn squeezed(dump: String, end: &str) -> String {
    dump.lines()
        .take(9)
        .chain(["*", end])
        .collect::<Vec<_>>()
        .join("\n")
}

fn printed_forms() -> Vec<String> {
    let spaced = |bytes: &[u8]| each(bytes, 1, |byte| format!(" {byte:02x}"));
    vec![
        hex::encode_upper(bytes()),
        rows(|_, row| spaced(row)),
        format!(
            "\tEDID:\n{}\tscaling mode: Full",
            rows(|_, row| format!("\t\t{}", hex::encode(row)))
        ),
        rows(|_, row| format!("Dec 20 10:11:12 host kernel: [00] BAD {}", spaced(row))),
        rows(|_, row| format!("[ 33.290] (II) intel(0): {}", hex::encode(row))),
        rows(|at, row| format!("{at:02x}:{}    abcdef0123456789", spaced(row))),
        rows(|at, row| {
            format!(
                "{at:08x}:{}  ................",
                each(row, 2, |word| format!(
                    " {:04x}",
                    (word as u16).swap_bytes()
                ))
            )
        }),
        squeezed(
            rows(|at, row| format!("{at:08x} {}  |................|", spaced(row))),
            "00000100",
        ),
        squeezed(
            rows(|at, row| format!("{at:07x}{}", each(row, 2, |word| format!(" {word:04x}")))),
            "0000100",
        ),
        squeezed(
            rows(|at, row| format!("{at:07o}{}", each(row, 2, |word| format!(" {word:06o}")))),
            "0000400",
        ),
        squeezed(
            rows(|at, row| format!("{at:07o}{}", spaced(row))),
            "0000400",
        ),
        format!(
            "/* {{ 12 */ u8 edid[256] = {{\n{}}};\nint n = 0x80;",
            rows(|at, row| each(row, 1, |byte| format!("{byte:#x}, ")) + &format!("// {at:#x}"))
        ),
        format!(
            "\"EDID\"=hex:{}\n\n[HKEY]",
            rows(|_, row| each(row, 1, |byte| format!("{byte:02x},")) + "\\")
                .trim_end_matches([',', '\\', '\n'])
        ),
    ]
}

#[test]
fn fuzzed_forms_are_refused_or_can_be_decoded_and_compared() {
    let rules = crate::spec::Model::find("BT140GW01-V9")
        .unwrap()
        .edid
        .unwrap();
    let seeds: Vec<Vec<u8>> = printed_forms()
        .into_iter()
        .map(String::into_bytes)
        .chain([bytes()])
        .collect();
    crate::base::fuzz::fuzz(&seeds, 3000, |bytes| {
        let Ok(edid) = parse(bytes) else { return false };
        assert!(edid.fields().count() > 0 && edid.bytes().len() >= BLOCK);
        assert!(rules.differences(&edid).is_empty() || edid.base() != rules.reference.base());
        true
    });
}

#[test]
fn every_printed_form_gives_the_same_bytes() {
    for form in printed_forms() {
        assert_eq!(
            parse(form.as_bytes()).map(|edid| edid.bytes().to_vec()),
            Ok(bytes()),
            "{form}"
        );
        let utf16: Vec<u8> = format!("\u{feff}{form}")
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        assert_eq!(parse(&utf16).unwrap().bytes(), bytes(), "{form}");
    }
}

#[test]
fn what_is_damaged_or_ambiguous_is_named() {
    let good = rows(|_, row| hex::encode(row));
    assert!(
        parse(good.replacen("0101bc1b", "0101bcxb", 1).as_bytes())
            .unwrap_err()
            .to_string()
            .starts_with("line 4: `01")
    );
    let two = format!("{good}HDMI1 connected\n{}", good.replace("0da9", "25cc"));
    assert!(
        parse(two.as_bytes())
            .unwrap_err()
            .to_string()
            .contains("at line 1 and another at line 18")
    );
    assert_eq!(parse(&[0xFF; BLOCK]).unwrap().bytes(), [0xFF; BLOCK]);
}
