//! Units, as the headings of a capture write them.

use crate::analysis::trace::Signal;
use crate::import::fields::{name_and_unit, number};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Time,
    Volts,
    Amps,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub quantity: Quantity,
    /// This factor converts a figure to seconds, volts or amps.
    pub factor: f64,
}

const BASES: [(Quantity, f64, &[&str]); 5] = [
    (
        Quantity::Time,
        1.0,
        &["s", "sec", "secs", "second", "seconds", "秒"],
    ),
    (Quantity::Time, 60.0, &["min", "minute", "minutes"]),
    (Quantity::Time, 3600.0, &["hour", "hours"]),
    (
        Quantity::Volts,
        1.0,
        &["v", "vdc", "volt", "volts", "伏", "伏特"],
    ),
    (
        Quantity::Amps,
        1.0,
        &["a", "amp", "amps", "ampere", "amperes", "安", "安培"],
    ),
];

const PREFIXES: [(f64, &[&str]); 6] = [
    (1.0, &[""]),
    (1e3, &["k", "kilo", "千"]),
    (1e-3, &["m", "milli", "毫"]),
    (1e-6, &["u", "micro", "微"]),
    (1e-9, &["n", "nano", "纳", "納", "奈"]),
    (1e-12, &["p", "pico", "皮"]),
];

impl Quantity {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Time => "s",
            Self::Volts => "V",
            Self::Amps => "A",
        }
    }

    /// Gives the quantity that a name such as `Curr avg 1` or `V(out)` implies.
    pub fn of_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let has_any = |words: &[&str]| words.iter().any(|word| name.contains(word));
        if name.starts_with("v(") || has_any(&["volt", "电压", "電壓"]) {
            Some(Self::Volts)
        } else if name.starts_with("i(") || has_any(&["curr", "电流", "電流"]) {
            Some(Self::Amps)
        } else {
            None
        }
    }
}

impl std::fmt::Display for Unit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let symbol = self.quantity.symbol();
        match PREFIXES.iter().find(|(scale, _)| *scale == self.factor) {
            Some((_, prefixes)) => write!(f, "{}{symbol}", prefixes[0]),
            None => write!(f, "units of {} {symbol}", self.factor),
        }
    }
}

impl Unit {
    pub const SECOND: Self = Self {
        quantity: Quantity::Time,
        factor: 1.0,
    };

    /// Reads a unit such as `mV`, `(ms)`, `in s` or `milliamps`.
    pub fn named(word: &str) -> Option<Self> {
        let word = word
            .trim()
            .trim_matches(['(', ')', '[', ']', '（', '）'])
            .to_lowercase()
            .replace(['µ', 'μ'], "u");
        let word = word
            .strip_prefix("in ")
            .unwrap_or(&word)
            .replace([' ', '-'], "");
        for (scale, prefixes) in PREFIXES {
            for base in prefixes
                .iter()
                .filter_map(|prefix| word.strip_prefix(prefix))
            {
                if let Some((quantity, size, _)) =
                    BASES.iter().find(|(.., words)| words.contains(&base))
                {
                    return Some(Self {
                        quantity: *quantity,
                        factor: scale * size,
                    });
                }
            }
        }
        None
    }

    pub fn is_time(&self) -> bool {
        self.quantity == Quantity::Time
    }
}

pub struct Heading {
    pub name: String,
    pub unit: Option<Unit>,
}

impl Heading {
    /// The unit may be in brackets, or follow `in`, `_`, `/` or a space. Anything else is part of the name.
    pub fn of(cell: &str) -> Self {
        let whole = Self {
            name: cell.to_owned(),
            unit: None,
        };
        if spice_node(cell).is_some() {
            return whole;
        }
        if let (name, Some(word)) = name_and_unit(cell) {
            // `VCC (3.3V)` gives a rail's voltage. `VCC (500mV)` may be a range, and `ICC (0.5V)` a probe's scale.
            let is_voltage = Signal::named(name).is_some_and(|signal| !signal.is_current());
            let word = match figure_and_word(word) {
                Some((_, "V" | "v")) if is_voltage => "V",
                _ => word,
            };
            return Self::with_unit(name, word).unwrap_or(whole);
        }
        if let Some((name, word)) = format!(" {cell}").rsplit_once(" in ") {
            return Self::with_unit(name, word).unwrap_or(whole);
        }
        let Some((name, word)) = cell.rsplit_once(['_', '/', ' ']) else {
            return whole;
        };
        // In `Kanal A`, the letter is the channel's.
        let is_spaced = cell[name.len()..].starts_with(' ') && !name.ends_with([',', '/']);
        let may_be_letter = is_spaced || ["channel", "ch"].contains(&name.to_lowercase().as_str());
        if may_be_letter && word.eq_ignore_ascii_case("a") {
            return whole;
        }
        Self::with_unit(name, word).unwrap_or(whole)
    }

    fn with_unit(name: &str, word: &str) -> Option<Self> {
        let name = name.trim_matches([' ', ',', '/']).to_owned();
        Some(Self {
            name,
            unit: Some(Unit::named(word)?),
        })
    }
}

/// Gives a word that stands where a unit would, and is not a known unit, such as `counts` in `CH1 (counts)`.
pub fn unknown_unit(name: &str) -> Option<&str> {
    let stated = name_and_unit(name)
        .1
        .or(name.rsplit_once(" in ").map(|(_, word)| word));
    let is_channel = |word: &str| {
        let number = word.trim_start_matches(['C', 'c', 'H', 'h', ' ']);
        number.len() < word.len() && number.parse::<u8>().is_ok()
    };
    stated.filter(|word| !word.is_empty() && !is_channel(word) && spice_node(name).is_none())
}

/// Gives `out` from a circuit simulator's `V(out)`, or `R1` from `I(R1)`.
pub fn spice_node(name: &str) -> Option<&str> {
    let node = name
        .strip_prefix(['V', 'v', 'I', 'i'])?
        .strip_prefix('(')?
        .strip_suffix(')')?;
    match Unit::named(node) {
        Some(_) => None,
        None => Some(node),
    }
}

/// Splits a text into a figure and the letters after it.
fn figure_and_word(text: &str) -> Option<(f64, &str)> {
    let end = text.rfind(|character: char| character.is_ascii_digit())? + 1;
    Some((number(&text[..end])?, text[end..].trim()))
}

/// Reads `1e-5` or `10.00uS` as seconds, volts or amps.
pub fn amount(text: &str) -> Option<f64> {
    match figure_and_word(text)? {
        (figure, "") => Some(figure),
        (figure, word) => Some(figure * Unit::named(word)?.factor),
    }
}

/// Reads `100000`, `200 kHz` or `1 MSa/s` as samples per second.
pub fn rate(text: &str) -> Option<f64> {
    let (figure, word) = figure_and_word(text)?;
    let word = word.to_lowercase();
    let prefix = ["hz", "sa/s", "s/s", "sps", ""]
        .iter()
        .find_map(|base| word.strip_suffix(base))?;
    match prefix {
        "" => Some(figure),
        "k" => Some(figure * 1e3),
        "m" => Some(figure * 1e6),
        "g" => Some(figure * 1e9),
        _ => None,
    }
}
