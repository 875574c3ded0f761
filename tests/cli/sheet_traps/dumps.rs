use super::{run_on, trap};
use crate::support::*;

fn edid(contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    run_on(contents, &format!("edid file --json {flags}"))
}

/// Gives the model's own EDID, and one with another pixel clock.
fn two_panels() -> [Vec<u8>; 2] {
    let text = trap("edid-two-panels.txt");
    [0, 1].map(|line| hex::decode(text.lines().nth(line).unwrap()).unwrap())
}

fn listed(bytes: &[u8], width: usize, line: impl Fn(usize, &[u8]) -> String) -> String {
    let rows = bytes.chunks(width).enumerate();
    rows.map(|(index, row)| line(index * width, row) + "\n")
        .collect()
}

fn spaced(bytes: &[u8], between: &str) -> String {
    bytes
        .iter()
        .map(|byte| format!("{between}{byte:02X}"))
        .collect()
}

fn intel_hex(at: usize, row: &[u8]) -> String {
    let record = [&[row.len() as u8, 0, at as u8, 0], row].concat();
    let checksum = record
        .iter()
        .fold(0, |sum: u8, byte| sum.wrapping_sub(*byte));
    format!(":{}{checksum:02X}", hex::encode_upper(record))
}

#[test]
fn addresses_are_not_taken_for_bytes() {
    let [good, _] = two_panels();
    let each = |line: fn(usize, u8) -> String| listed(&good, 1, |at, byte| line(at, byte[0]));
    for dump in [
        trap("edid-address-value.txt"),
        "Address,Value\n".to_owned() + &each(|at, byte| format!("0x{at:02X},0x{byte:02X}")),
        each(|at, byte| format!("{at:02X}h\t{byte:02X}h")),
        each(|at, byte| format!("{at} {byte:02X}")),
        each(|at, byte| format!("{at};{byte}")),
        each(|at, byte| format!("{at:04X}: {byte:02X}")),
        each(|at, byte| format!("{at},{at:02X},Name of field {at},{byte:02X},{byte:08b}")),
        each(|_, byte| byte.to_string()),
        listed(&good, 16, |at, row| format!("{at:02X}{}", spaced(row, " "))),
        listed(&good, 16, |at, row| format!("{at:02X}{}", spaced(row, ","))),
        listed(&good, 16, intel_hex) + ":00000001FF\n",
    ] {
        let ran = edid(&dump, &format!("--model {V9}"));
        assert_eq!(ran.code, 0, "{dump:.200}{}", ran.err);
        assert_eq!(ran.json()["hex"], hex::encode(&good));
    }
    let unknown = listed(&good, 8, |at, row| {
        format!("{at:02X}{} 08", spaced(row, " "))
    });
    edid(unknown, &format!("--model {V9}")).exits(2);
    edid(
        each(|at, byte| format!("{byte:02X} {at:02X}")),
        &format!("--model {V9}"),
    )
    .exits(2);
    // A damaged EDID is still judged.
    let damaged = trap("edid-address-value.txt").replace("01 FF", "01 7F");
    edid(damaged, &format!("--model {V9}")).exits(1);
}

#[test]
fn a_second_dump_is_refused_unless_one_is_chosen() {
    let [good, other] = two_panels();
    let rows = |bytes: &[u8]| listed(bytes, 16, |_, row| spaced(row, " "));
    let with_offsets = listed(&good, 16, |at, row| {
        format!("{at:02x}:{}", spaced(row, " "))
    });
    let mut headless = other.clone();
    headless[1] = 0;
    for dump in [
        trap("edid-two-panels.txt").into_bytes(),
        [&good[..], &other].concat(),
        hex::encode([&good[..], &other].concat()).into_bytes(),
        (rows(&good) + &rows(&other)).into_bytes(),
        (rows(&good) + &rows(&headless)).into_bytes(),
        (with_offsets + "second panel\n" + &rows(&other)).into_bytes(),
        (rows(&good) + "second panel\n" + &rows(&other[..96])).into_bytes(),
    ] {
        edid(&dump, &format!("--model {V9}"))
            .exits(2)
            .says("--dump");
        edid(&dump, &format!("--model {V9} --dump 1"))
            .exits(0)
            .says("another EDID");
    }
    edid(
        trap("edid-two-panels.txt"),
        &format!("--model {V9} --dump 2"),
    )
    .exits(1);
    run_on(trap("edid-two-panels.txt"), "limits new file")
        .exits(2)
        .says("--dump");
    let twice = edid(rows(&good) + "again\n" + &rows(&good), "")
        .exits(0)
        .json();
    assert_eq!(
        twice["read"]["passed_over"][1]["why"],
        "the same EDID again"
    );
}

#[test]
fn a_timing_in_a_displayid_block_is_decoded_and_drafted() {
    let decoded = edid(trap("displayid-only.hex"), "").exits(0).json();
    assert_eq!(
        ["width", "height", "pixel_clock_khz"].map(|key| decoded[key].as_u64()),
        [Some(2880), Some(1800), Some(700_416)]
    );
    run_on(trap("displayid-only.hex"), "limits new file")
        .exits(0)
        .says("resolution: {width: 2880, height: 1800}")
        .says("{width_mm: 300, height_mm: 190}  # an EDID gives only whole centimetres");
    // DisplayID 1.3 has the same layout under another tag, and counts its clock in tens of kHz.
    let older = trap("displayid-only.hex").replace("70 20 79 02 00 22", "70 13 79 02 00 03");
    assert_eq!(edid(older, "").json()["pixel_clock_khz"], 7_004_160);
}

#[test]
fn two_dumps_side_by_side_are_refused() {
    let [one, other] = two_panels();
    let row = |at: usize, row: &[u8]| {
        format!(
            "{at:02x}:{} |{}",
            spaced(row, " "),
            spaced(&other[at..at + 16], " ")
        )
    };
    edid(listed(&one, 16, row), "")
        .exits(2)
        .says("side by side");
}

#[test]
fn what_is_not_read_and_could_be_a_second_dump_is_refused() {
    let [good, other] = two_panels();
    let rows = listed(&good, 16, |_, row| spaced(row, " "));
    // These are a header and 120 bytes of 55, as coreutils' `base64` prints them.
    let base64 = format!("AP///////wBV{}VVU=", "VVVV".repeat(39));
    let wrapped = |text: &str| {
        listed(text.as_bytes(), 64, |_, row| {
            String::from_utf8_lossy(row).into()
        })
    };
    for dump in [
        format!("{rows}Panel 2: {base64}").into_bytes(),
        format!("{base64:.40}\n{rows}").into_bytes(),
        format!("{rows}\n{}", wrapped(&base64.replace("AP/", "APX"))).into_bytes(),
        format!("{rows}b'{}'", spaced(&other[..32], "\\x")).into_bytes(),
        [&good[..], b"\n", &other].concat(),
        [&good[..], base64.as_bytes()].concat(),
    ] {
        let model = format!("--model {V9}");
        edid(&dump, &model).exits(2).says("--dump 1");
        edid(&dump, &(model + " --dump 1")).exits(0);
    }
    let hashes = format!("firmware sha256 {} loaded\n", "9f".repeat(32)).repeat(9);
    edid(hashes + &rows, &format!("--model {V9}")).exits(0);
}

#[test]
fn hex_without_leading_zeros_is_read_if_its_checksum_proves_it() {
    let [mut good, other] = two_panels();
    let saved = |bytes: &[u8], width| {
        let cells = |row: &[u8]| row.iter().map(|byte| format!("{byte:X},")).collect();
        listed(bytes, width, |_, row| cells(row))
    };
    for width in [1, 8, 16, 128] {
        let read = edid(saved(&good, width), &format!("--model {V9}"));
        assert_eq!(read.exits(0).json()["hex"], hex::encode(&good));
    }
    let both = hex::encode(&good) + "\nsecond panel\n" + &saved(&other, 16);
    edid(both, "").exits(2).says("--dump");
    good[20] ^= 1;
    edid(saved(&good, 16), "").exits(2).says("leading zeros");
}
