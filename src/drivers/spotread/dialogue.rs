//! What `spotread` prints, as in `spectro/spotread.c` and `spectro/instappsup.c` of ArgyllCMS 2.3.

use crate::base::error::excerpt;
use crate::bench::roles::Reading;
use crate::drivers::kit::cross_checked;
use crate::link::scpi::parse_number;
use crate::link::{BenchResult, Deadline, Port, garbled};
use crate::record::ErrorKind;

/// The program takes a key and its line end in one read, so they are written together.
pub const KEY: &[u8] = b" \n";

const LONGEST: usize = 16 * 1024;
const RESULT: &str = "Result is XYZ:";

/// What the program does with the next key.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Awaits {
    Trigger,
    Retry,
    /// The meter must be capped, or be on its reference.
    DarkCalibration,
    /// The meter must see a test patch, as it must on a CRT.
    LitCalibration,
    CalibrationRetry,
}

/// The last words of each prompt.
const PROMPTS: [(&str, Awaits); 5] = [
    ("to take a reading: ", Awaits::Trigger),
    ("any other key to retry:", Awaits::Retry),
    ("or hit Esc or Q to abort: ", Awaits::DarkCalibration),
    ("or S to skip: ", Awaits::DarkCalibration),
    ("to retry, or Esc or Q to abort:", Awaits::CalibrationRetry),
];

/// All that the program printed up to a prompt.
pub struct Said {
    text: String,
    pub awaits: Awaits,
}

/// Reads up to the next prompt, which has no line end.
pub fn listen(port: &mut Port, deadline: &Deadline) -> BenchResult<Said> {
    let mut bytes = Vec::new();
    while bytes.len() < LONGEST {
        match port.byte(deadline) {
            Ok(byte) => bytes.push(byte),
            Err(mut error) => {
                // The program gives its reason for ending on its standard output.
                let last = last_words(&String::from_utf8_lossy(&bytes));
                if error.kind != ErrorKind::Stopped && !last.is_empty() {
                    error.detail += &format!("; it last said: {last}");
                }
                return Err(error);
            }
        }
        let ends_it = |(words, _): &&(&str, Awaits)| bytes.ends_with(words.as_bytes());
        if let Some(&(_, mut awaits)) = PROMPTS.iter().find(ends_it) {
            let text = String::from_utf8_lossy(&bytes).into_owned();
            if awaits == Awaits::DarkCalibration && text.contains("test patch") {
                awaits = Awaits::LitCalibration;
            }
            return Ok(Said { text, awaits });
        }
    }
    Err(garbled(bytes, "a prompt"))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

fn last_words(text: &str) -> String {
    let lines: Vec<&str> = lines(text).collect();
    let last = lines[lines.len().saturating_sub(2)..].iter();
    last.map(|line| quoted(line)).collect::<Vec<_>>().join(" ")
}

fn quoted(line: &str) -> String {
    const MOST: usize = 160;
    let printable = line.chars().filter(|letter| !letter.is_control());
    printable.take(MOST).collect()
}

impl Said {
    /// Gives the reading, or `None` if the program took none.
    pub fn reading(&self) -> BenchResult<Option<Reading>> {
        let results: Vec<&str> = lines(&self.text)
            .filter_map(|line| line.strip_prefix(RESULT))
            .collect();
        match results[..] {
            [] if self.is_over_range() => Ok(Some(Reading::OverRange)),
            [] => Ok(None),
            [figures] => match parse(figures) {
                Some(reading) => Ok(Some(reading)),
                None => Err(garbled(figures.trim(), "a reading")),
            },
            _ => Err(garbled(results.concat(), "one reading")),
        }
    }

    /// Each instrument has its own words for too much light.
    fn is_over_range(&self) -> bool {
        let text = self.text.to_lowercase();
        let signs = ["overexposure", "saturated", "too bright"];
        self.awaits == Awaits::Retry && signs.iter().any(|sign| text.contains(sign))
    }

    /// Gives the program's own words for what went wrong.
    pub fn complaint(&self) -> String {
        match lines(&self.text).find(|line| line.contains("failed")) {
            Some(line) => quoted(line),
            None => quoted(lines(&self.text).next().unwrap_or_default()),
        }
    }

    pub fn has_ignored_display_type(&self) -> bool {
        self.text.contains("Display/calibration type ignored")
    }

    /// Gives what the instrument's driver printed about it, in lines such as `Serial Number: 123`.
    pub fn identity(&self) -> String {
        const MOST_LINES: usize = 6;
        let opening = self.text.split("Init instrument success").next();
        let mut parts = Vec::new();
        for line in lines(opening.unwrap_or_default()) {
            if let Some((name, value)) = line.split_once(':')
                && !value.trim().is_empty()
                && parts.len() < MOST_LINES
            {
                let part = format!("{} {}", excerpt(name), excerpt(value.trim()));
                if !parts.contains(&part) {
                    parts.push(part);
                }
            }
        }
        if parts.is_empty() {
            return "An instrument that gives no identity".to_owned();
        }
        parts.join(", ")
    }
}

/// Parses `X Y Z, Yxy: Y x y`.
fn parse(figures: &str) -> Option<Reading> {
    let three = |text: &str| -> Option<[f64; 3]> {
        let numbers: Option<Vec<f64>> = text.split_whitespace().map(parse_number).collect();
        numbers?.try_into().ok()
    };
    let (tristimulus, rest) = figures.split_once(", Yxy:")?;
    let tristimulus = three(tristimulus)?;
    let [luminance, x, y] = three(rest)?;
    if tristimulus[1] <= 0.0 && luminance <= 0.0 {
        return Some(Reading::UnderRange);
    }
    cross_checked(luminance, (x, y), tristimulus).map(Reading::Valid)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::units::Nits;
    use crate::bench::roles::Light;

    const D65: &str =
        " Result is XYZ: 190.094000 200.000000 217.766000, Yxy: 200.000000 0.312727 0.329023\n";

    fn reading(text: &str) -> BenchResult<Option<Reading>> {
        let text = text.to_owned();
        let awaits = Awaits::Trigger;
        Said { text, awaits }.reading()
    }

    #[test]
    fn a_result_counts_only_if_it_is_alone_and_agrees_with_itself() {
        let light = Light {
            luminance: Nits(200.0),
            color: Some((0.312727, 0.329023)),
        };
        assert_eq!(reading(D65), Ok(Some(Reading::Valid(light))));
        assert!(reading(&D65.repeat(2)).is_err());
        for (from, to) in [("190.0", "290.0"), ("Yxy", "D50 Lab"), ("0.329023", "nan")] {
            assert!(reading(&D65.replace(from, to)).is_err(), "{to}");
        }
    }

    #[test]
    fn no_light_is_under_range() {
        let dark = " Result is XYZ: 0.000000 0.000000 0.000000, Yxy: 0.000000 0.333333 0.333333";
        assert_eq!(reading(dark), Ok(Some(Reading::UnderRange)));
    }
}
