//! A seeded mutation fuzzer for the parsers' tests. `FUZZ_TIMES=100` makes each a hundred times as long.

use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Numbers at the ends of each type, separators, and characters wider than a byte.
const AWKWARD: &str = "0|1|-1|-0|.|1e308|-1e308|1e-320|1e38|1e999|nan|inf|65536|4294967295|18446744073709551615|\
                       99999999999999999999999|ffffffffffffffff|#9999999999|#0|,|;|\t|\n|\r| |\"|*|{|}|[|]|(|)|:|\0|µ|屏|ß|\u{feff}";

fn awkward(random: &mut Rng) -> &'static [u8] {
    random
        .choice(AWKWARD.split('|').collect::<Vec<_>>())
        .unwrap()
        .as_bytes()
}

pub fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    for _ in 0..random.usize(1..=4).min(random.usize(1..=4)) {
        let at = random.usize(..=bytes.len());
        let stretch = at..bytes
            .len()
            .min(at + random.usize(..=64).min(random.usize(..=64)));
        let in_number = |byte: &&u8| b"0123456789.+-".contains(byte);
        let (range, new): (_, Vec<u8>) = match random.u8(..10) {
            0 => (at..bytes.len(), Vec::new()),
            1 => (stretch, Vec::new()),
            2 => (at..at, bytes[stretch].repeat(random.usize(1..20))),
            3 => (at..bytes.len().min(at + 1), vec![random.u8(..)]),
            4 => (
                at..bytes.len().min(at + 1),
                vec![random.choice([0, 0x7F, 0x80, 0xFF, b'0', b'9']).unwrap()],
            ),
            5 => (at..at, awkward(random).to_vec()),
            // This replaces the whole of the next number.
            _ => {
                let start = at
                    + bytes[at..]
                        .iter()
                        .take_while(|byte| !byte.is_ascii_digit())
                        .count();
                (
                    start..start + bytes[start..].iter().take_while(in_number).count(),
                    awkward(random).to_vec(),
                )
            }
        };
        bytes.splice(range, new);
    }
}

pub fn rounds(usual: usize) -> usize {
    usual * std::env::var("FUZZ_TIMES").map_or(1, |times| times.parse().unwrap())
}

/// `accepts` says whether the parser took the input. Some must be taken and some refused, or little was reached.
pub fn fuzz(
    seeds: &[impl AsRef<[u8]>],
    usual_rounds: usize,
    mut accepts: impl FnMut(&[u8]) -> bool,
) {
    let mut random = Rng::with_seed(7);
    let rounds = rounds(usual_rounds);
    let mut accepted = 0;
    let mut panics = 0;
    for seed in seeds.iter().cycle().take(rounds) {
        let mut bytes = seed.as_ref().to_vec();
        mutate(&mut bytes, &mut random);
        match catch_unwind(AssertUnwindSafe(|| accepts(&bytes))) {
            Ok(taken) => accepted += usize::from(taken),
            Err(_) => {
                let first_change = bytes
                    .iter()
                    .zip(seed.as_ref())
                    .take_while(|(new, old)| new == old)
                    .count();
                let shown =
                    &bytes[first_change.saturating_sub(200)..bytes.len().min(first_change + 200)];
                eprintln!(
                    "near its first change, the input was b\"{}\"",
                    shown.escape_ascii()
                );
                panics += 1;
                assert!(panics < 10, "ten inputs caused a panic");
            }
        }
    }
    assert!(
        panics == 0 && (1..rounds).contains(&accepted),
        "{panics} panics; {accepted} of {rounds} accepted"
    );
}
