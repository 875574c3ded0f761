//! Checks a sheet's free text, which may say that the measurement was not the datasheet's.
//!
//! A text that contradicts the limits file is refused. Any other text is warned of, unless all of it is understood.

use super::metadata::Metadata;
use super::refusal::Refusal;
use super::{Ignore, Request};
use crate::base::error::{InputError, excerpt};
use crate::import::account::quoted;
use crate::import::labels::subject::{GREYS, LUMINANCE_WORDS, POINT_WORDS};
use crate::import::labels::words::{Word, bare_words};
use crate::import::labels::{COLONS, is_among, is_summary};
use crate::import::table::{Cell, ShortAccount};
use crate::spec::Model;

/// A stated supply counts as the datasheet's if it differs by no more than this share.
const TOLERANCE: f64 = 0.05;
/// These labels announce a name or a number, which says nothing of the measurement.
const RECORD_LABELS: &str = "by inspector operator tester checker approver engineer signature date lot batch order \
    supplier vendor customer company site line station shift carton grade meter instrument equipment model sn serial";
/// No text that has only these words can state another condition.
const ORDINARY_WORDS: &str = "a and all are at for in is of on the no number id name co ltd inc test tested report sheet page \
    data record results readings values measured measurement incoming outgoing inspection inspected checked approved \
    iqc oqc qa qc panel module lcm sample item remark remarks note notes comment condition conditions ok ng pass fail \
    white full pattern screen level unit units cd mcd kcd m nit nits fl ft ftl foot lambert lamberts \
    x y Y z cct chromaticity mm time weight passed centre center top bottom left right inner corner \
    v mv ma vcc vdd vled iled led current voltage pwm duty";
const PARTS_OF_PANEL: [&str; 10] = [
    "backlight only",
    "backlight unit only",
    "backlight alone",
    "bare backlight",
    "blu only",
    "no lcd cell",
    "without lcd",
    "without cell",
    "仅背光",
    "僅背光",
];

#[derive(Clone, Copy, PartialEq)]
enum Supply {
    Logic,
    Backlight,
    LedCurrent,
}

impl Supply {
    const ALL: [Self; 3] = [Self::Logic, Self::Backlight, Self::LedCurrent];

    /// Gives the supply whose name ends a label.
    fn named_by(label: &[&str]) -> Option<Self> {
        match label {
            [.., "vcc" | "vdd"] => Some(Self::Logic),
            [.., "vled"] | [.., "v", "led"] => Some(Self::Backlight),
            [.., "iled"] | [.., "i", "led"] | [.., "led" | "forward", "current"] => {
                Some(Self::LedCurrent)
            }
            [name @ .., "voltage" | "v" | "mv" | "a" | "ma"] => Self::named_by(name),
            _ => None,
        }
    }

    fn unit(self) -> &'static str {
        match self {
            Self::Logic | Self::Backlight => "V",
            Self::LedCurrent => "mA",
        }
    }

    /// Gives the figure at which the datasheet's limits hold.
    fn wanted(self, model: &Model) -> Option<f64> {
        match self {
            Self::Logic | Self::Backlight if model.own_power => None,
            Self::Logic => Some(model.ratings.vcc.test.0),
            Self::Backlight => Some(model.ratings.vled.test.0),
            Self::LedCurrent => {
                let row = model.guaranteed.get("led.forward_current")?;
                if row.unit == "mA" { row.typ } else { None }
            }
        }
    }

    fn allows(self, figure: f64, model: &Model) -> bool {
        // People also call the current of the whole backlight the LED current.
        let whole = model.limits.get("backlight.current_typ");
        let range = whole.and_then(|row| Some(row.min.or(row.typ)?..=row.max?));
        let is_near = |wanted: f64| (figure - wanted).abs() <= TOLERANCE * wanted;
        self.wanted(model).is_some_and(is_near)
            || (self == Self::LedCurrent && range.is_some_and(|range| range.contains(&figure)))
    }
}

/// Gives the unit of the supplies that a word measures, and the word's size in that unit.
fn electrical_unit(word: &str) -> Option<(&'static str, f64)> {
    match word {
        "v" => Some(("V", 1.0)),
        "mv" => Some(("V", 1e-3)),
        "a" => Some(("mA", 1e3)),
        "ma" => Some(("mA", 1.0)),
        _ => None,
    }
}

/// Tells whether a heading stands over voltages or currents.
pub fn heads_supply(heading: &str) -> bool {
    let words = bare_words(heading);
    let label: Vec<&str> = words.iter().filter_map(Word::text).collect();
    Supply::named_by(&label).is_some()
        || matches!(label[..], [_, .., last] if electrical_unit(last).is_some())
}

/// Tells whether a heading stands over names or numbers that are only for the record.
pub fn heads_record(heading: &str) -> bool {
    let words = bare_words(heading);
    let mut texts = words.iter().filter_map(Word::text);
    texts
        .rfind(|text| !is_among(text, "no number id name"))
        .is_some_and(|last| is_among(last, RECORD_LABELS))
}

enum Finding {
    Understood,
    Unclear,
    Contrary(Refusal),
}

/// Checks the cells of one title, note or remark.
pub fn check(
    cells: &[Cell],
    request: &Request,
    account: &mut ShortAccount,
) -> Result<(), InputError> {
    let Some(last) = cells.last() else {
        return Ok(());
    };
    let texts = cells.iter().map(|cell| cell.text.trim_end_matches(COLONS));
    let text = texts.collect::<Vec<_>>().join(", ");
    let pattern = || Metadata::of_note(cells, request.model).other_pattern();
    let why = match examine(&text, request.model) {
        Finding::Understood => return Ok(()),
        // A text that names another pattern has been obeyed already.
        Finding::Unclear if pattern().is_some() => return Ok(()),
        Finding::Unclear => "is not understood; check that it states no other test condition",
        Finding::Contrary(_) if request.ignores(Ignore::Conditions) => {
            "is not the datasheet's test condition, and --ignore conditions overrules it"
        }
        Finding::Contrary(refusal) => return Err(last.at.error(refusal)),
    };
    account.warn(quoted(&text), last.at, why);
    Ok(())
}

fn examine(text: &str, model: &Model) -> Finding {
    let words = bare_words(&without_codes(text));
    let spelt: Vec<&str> = words
        .iter()
        .map(|word| word.text().unwrap_or(","))
        .collect();
    let spelt = spelt.join(" ");
    if PARTS_OF_PANEL.iter().any(|part| spelt.contains(part)) {
        return Finding::Contrary(Refusal::PartOfPanel(excerpt(text)));
    }
    let mut is_clear = has_only_ordinary_words(&words) && !text.contains(['°', '℃', '℉']);
    let mut label = Vec::new();
    for (index, word) in words.iter().enumerate() {
        label.extend(word.text());
        let Some(figure) = word.figure() else {
            continue;
        };
        match compare(&label, figure, &words[index + 1..], text, model) {
            Finding::Understood => {}
            Finding::Unclear => is_clear = false,
            contrary => return contrary,
        }
        label.clear();
    }
    if is_clear {
        Finding::Understood
    } else {
        Finding::Unclear
    }
}

/// Compares a figure with the model's supplies. Its unit may follow it, or end its label as in `VLED (V)`.
fn compare(label: &[&str], figure: f64, after: &[Word], text: &str, model: &Model) -> Finding {
    let named = Supply::named_by(label);
    let is_duty = matches!(label, [.., "pwm" | "duty"]);
    let unit = match after {
        _ if is_duty && figure != 100.0 => return Finding::Unclear,
        [Word::Text(word), ..] => electrical_unit(word),
        // The figure begins a range, or has a tolerance or a decimal comma.
        [Word::Figure(_), ..] | [Word::Break, Word::Figure(_), ..] => None,
        _ => label.last().and_then(|word| electrical_unit(word)),
    };
    let (unit, size) = match (unit, named) {
        (Some(unit), _) => unit,
        (None, Some(supply)) if after.is_empty() => (supply.unit(), 1.0),
        (None, Some(_)) => return Finding::Unclear,
        (None, None) => return Finding::Understood,
    };
    let fits = |supply: &Supply| supply.unit() == unit && supply.allows(figure * size, model);
    // In `12 V VLED, 3.3 V VCC` a name stands before another supply's figure, so such a figure is never refused.
    match (named, Supply::ALL.into_iter().find(fits)) {
        (Some(supply), _) if fits(&supply) => Finding::Understood,
        (None, Some(_)) => Finding::Understood,
        (Some(supply), None) if supply.unit() == unit => match supply.wanted(model) {
            Some(wanted) => Finding::Contrary(Refusal::OtherCondition {
                text: excerpt(text),
                wanted,
                unit,
            }),
            None => Finding::Unclear,
        },
        _ => Finding::Unclear,
    }
}

/// Leaves out codes such as `BT140GW01`, `V.9` and `BM-7A`, whose letters are not words.
fn without_codes(text: &str) -> String {
    let is_of_code = |c: char| c.is_ascii_alphanumeric() || "-.".contains(c);
    let mut kept = String::new();
    for piece in text.split_inclusive(|c| !is_of_code(c)) {
        let token = piece.trim_end_matches(|c| !is_of_code(c));
        let letters = token.split(|c: char| !c.is_alphabetic()).next();
        let letters = letters.unwrap_or_default().to_lowercase();
        let is_code = !letters.is_empty()
            && token.contains(char::is_numeric)
            && Supply::named_by(&[&letters]).is_none();
        kept += if is_code {
            &piece[token.len()..]
        } else {
            piece
        };
    }
    kept
}

fn has_only_ordinary_words(words: &[Word]) -> bool {
    let lists = [
        ORDINARY_WORDS,
        RECORD_LABELS,
        LUMINANCE_WORDS,
        POINT_WORDS,
        GREYS,
    ];
    let is_ordinary =
        |text: &str| lists.iter().any(|list| is_among(text, list)) || is_summary(text);
    let mut is_announced = false;
    for clause in words.split(|word| *word == Word::Break) {
        if !is_announced && !clause.iter().filter_map(Word::text).all(is_ordinary) {
            return false;
        }
        is_announced = clause.last().is_some_and(|word| word.is(RECORD_LABELS));
    }
    true
}
