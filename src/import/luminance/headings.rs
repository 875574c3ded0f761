//! The headings that luminance sheets have, in English and in both Chinese scripts.

use super::places::{PointId, Zone};
use crate::import::fields;
use crate::import::labels::is_among;
use crate::import::labels::subject::{LUMINANCE_WORDS, POINT_WORDS};
use crate::import::labels::words::{Unit, Word, has, words};
use crate::import::table::plain;

/// The most certain headings come first. A sheet may number its rows beside its serial IDs.
const SERIALS: [&str; 4] = [
    "serial serials serialid serialnumber serialno serialnum sn s/n sn# panelsn panels/n panelserial modulesn lcmsn barcode \
     序列号 序列號 条码 條碼 条形码 條形碼 流水号 流水號 产品序列号 產品序號 面板序列号 面板序號",
    "panel panelid panelno module moduleid lcm lcmid unitid dut dutid label 序號 面板 面板编号 面板編號 产品编号 產品編號",
    "sample sampleid sampleno samplenumber specimen id 样品 樣品 样品编号 樣品編號 样本 樣本 编号 編號",
    "no number # item 序号",
];
const SERIAL_ENDINGS: &str = "s/n serial barcode 条码 條碼 序列号 序列號";

/// The headings that the user gave, for a sheet that no guess fits.
#[derive(Default, clap::Args)]
pub struct Columns {
    /// The heading of the serial IDs
    #[arg(long = "serial-column", value_name = "HEADING")]
    pub serial: Option<String>,
    /// The headings of the points in order, separated by commas; an empty one is guessed
    #[arg(long, value_name = "HEADINGS", value_delimiter = ',')]
    pub points: Vec<String>,
    /// The heading of the points' names, in a sheet with one reading per row
    #[arg(long = "point-column", value_name = "HEADING")]
    pub point: Option<String>,
    /// The heading of the readings, in a sheet with one reading per row
    #[arg(long = "value-column", value_name = "HEADING")]
    pub value: Option<String>,
}

/// How a heading names a point. The most certain way comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    ByOption,
    AsPoint,
    AsLuminance,
    ByNumber,
    ByPlace,
}

pub struct PointName {
    pub naming: Naming,
    pub id: PointId,
    /// What else the heading says, as `Lv` in `P1 Lv`.
    pub rest: Vec<Word>,
}

/// Gives a heading without its case, spacing, dots and unit.
fn bare(cell: &str) -> String {
    plain(cell).replace(['.', ':'], "")
}

fn is_given(cell: &str, given: &str) -> bool {
    let without_unit = |text| {
        let mut words = words(text);
        words.retain(|word| word.text().is_some() || word.figure().is_some());
        words
    };
    if given.trim().is_empty() {
        false
    } else if fields::name_and_unit(given).1.is_some() {
        words(&cell.to_lowercase()) == words(&given.to_lowercase())
    } else {
        bare(cell) == bare(given)
            || (cell.starts_with(given) && without_unit(cell) == without_unit(given))
    }
}

impl Columns {
    /// Ranks a heading of serials. The rank is lower for a more certain heading.
    pub fn serial_rank(&self, cell: &str) -> Option<usize> {
        if let Some(given) = &self.serial {
            return if is_given(cell, given) { Some(0) } else { None };
        }
        if cell.parse::<f64>().is_ok() {
            return None;
        }
        let name = bare(cell);
        let ends_so =
            cell.ends_with(" SN") || SERIAL_ENDINGS.split(' ').any(|end| name.ends_with(end));
        let rank = SERIALS.iter().position(|names| is_among(&name, names));
        if rank.is_none() && ends_so {
            return Some(1);
        }
        rank
    }

    pub fn point_of(&self, cell: &str) -> Option<PointName> {
        const LONGEST_NAME: usize = 80;
        if let Some(index) = self.points.iter().position(|given| is_given(cell, given)) {
            // The user has said what the heading means, but its unit still counts.
            let mut rest = words(cell);
            rest.retain(|word| word.unit().is_some());
            return Some(PointName {
                naming: Naming::ByOption,
                id: PointId::Number(index + 1),
                rest,
            });
        }
        let mut name = match cell.parse::<f64>() {
            Ok(figure) => PointName {
                naming: Naming::ByNumber,
                id: PointId::Number(point_number(figure)?),
                rest: Vec::new(),
            },
            Err(_) if cell.len() > LONGEST_NAME => return None,
            Err(_) => name_in(words(cell))?,
        };
        if let PointId::Number(number) = name.id
            && let Some(given) = self.points.get(number.wrapping_sub(1))
            && !given.trim().is_empty()
        {
            name.id = PointId::Displaced(number);
        }
        Some(name)
    }

    /// Tells whether a cell names a point by more than a bare number.
    pub fn names_point(&self, cell: &str) -> bool {
        self.point_of(cell)
            .is_some_and(|name| name.naming != Naming::ByNumber)
    }

    /// Tells whether a cell heads the points' names, in a sheet with a reading a row.
    pub fn heads_points(&self, cell: &str) -> bool {
        if let Some(given) = &self.point {
            return is_given(cell, given);
        }
        let words = words(cell);
        let is_filler = |word: &Word| word.is("no number id name test measurement measuring");
        has(&words, POINT_WORDS)
            && words
                .iter()
                .all(|word| word.is(POINT_WORDS) || is_filler(word))
    }

    /// Tells whether a cell heads the readings, in a sheet with a reading a row.
    pub fn heads_readings(&self, cell: &str) -> bool {
        match &self.value {
            Some(given) if given.len() == 1 => cell == given,
            Some(given) => is_given(cell, given),
            None => {
                let words = words(cell);
                let is_light = |word: &Word| {
                    matches!(word.unit(), Some(Unit::Luminance(_) | Unit::OtherLight))
                };
                let is_about_light = words.iter().any(is_light)
                    || has(&words, LUMINANCE_WORDS)
                    || has(
                        &words,
                        "Y illuminance value values reading readings measured white",
                    );
                is_about_light
                    && !words.contains(&Word::Unit(Unit::Length))
                    && self
                        .point_of(cell)
                        .is_none_or(|name| name.naming == Naming::ByPlace)
            }
        }
    }
}

fn point_number(figure: f64) -> Option<usize> {
    const HIGHEST: f64 = 400.0;
    let is_whole = figure.fract() == 0.0 && (0.0..=HIGHEST).contains(&figure);
    if is_whole {
        Some(figure as usize)
    } else {
        None
    }
}

/// Tells whether a word means a point, perhaps joined to one for luminance as in `LvP`.
fn is_point_word(word: &Word) -> bool {
    let text = word.text().unwrap_or_default();
    let mut shortened = LUMINANCE_WORDS
        .split(' ')
        .flat_map(|light| [text.strip_prefix(light), text.strip_suffix(light)]);
    word.is(POINT_WORDS)
        || shortened.any(|rest| rest.is_some_and(|rest| is_among(rest, POINT_WORDS)))
}

fn name_in(mut words: Vec<Word>) -> Option<PointName> {
    words.retain(|word| !word.is("no number test"));
    let numbered = |(index, word): (usize, &Word)| {
        let number = point_number(word.figure()?)?;
        let after = words.get(index + 1);
        let (naming, taken) = match index.checked_sub(1).map(|before| &words[before]) {
            Some(before) if is_point_word(before) => (Naming::AsPoint, index - 1..index + 1),
            _ if after.is_some_and(|after| is_point_word(after) && !after.is("points")) => {
                (Naming::AsPoint, index..index + 2)
            }
            Some(before) if before.is(LUMINANCE_WORDS) || before.is("x y Y") => {
                (Naming::AsLuminance, index..index + 1)
            }
            None => (Naming::ByNumber, index..index + 1),
            Some(_) => return None,
        };
        Some((naming, number, taken))
    };
    let found = words.iter().enumerate().filter_map(numbered);
    let Some((naming, number, taken)) = found.min_by_key(|(naming, ..)| *naming) else {
        return Some(PointName {
            naming: Naming::ByPlace,
            id: PointId::Zone(Zone::named_by(&words)?),
            rest: words,
        });
    };
    // A serial ID such as `P1-0042` has a second number straight after its first.
    if words
        .get(taken.end)
        .is_some_and(|next| next.figure().is_some())
    {
        return None;
    }
    words.drain(taken);
    // `61 fL` is a reading, and `1 (fL)` is a point.
    let is_name = match words.first() {
        None | Some(Word::Break) => true,
        Some(_) => naming != Naming::ByNumber || Zone::named_by(&words).is_some(),
    };
    if is_name {
        Some(PointName {
            naming,
            id: PointId::Number(number),
            rest: words,
        })
    } else {
        None
    }
}
