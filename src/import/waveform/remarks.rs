//! Text in a capture that is neither a heading nor a sample, and what it says of the samples' units.

use super::options::LineNumber;
use super::units::Unit;
use crate::import::fields::has_figure;

/// A title, a setting that was not used, a note beside the data, or a footer.
#[derive(Debug, Clone)]
pub struct Remark {
    pub line: LineNumber,
    pub text: String,
}

impl Remark {
    pub fn words(&self) -> Vec<&str> {
        let words = self.text.split(|c: char| !c.is_alphanumeric());
        words.filter(|word| !word.is_empty()).collect()
    }

    pub fn has_any(&self, wanted: &[&str]) -> bool {
        let text = self.text.to_lowercase();
        wanted.iter().any(|word| text.contains(word))
    }

    /// Gives the fractions of a second, a volt or an amp that the remark names. A unit beside a figure belongs to that
    /// figure.
    pub fn units(&self) -> Vec<Unit> {
        let words = self.words();
        let mut units = Vec::new();
        for (index, word) in words.iter().enumerate() {
            let Some(unit) = Unit::named(word).filter(|unit| unit.factor < 1.0) else {
                continue;
            };
            let before = index.checked_sub(1).map_or("", |index| words[index]);
            let after = words.get(index + 1).copied().unwrap_or_default();
            // `US`, `NA` and `Pa` are other things.
            let is_spelt_as_unit = word.len() > 2 || word.starts_with(['m', 'u', 'n']);
            let is_of_setting =
                has_figure(before) || has_figure(after) || after.eq_ignore_ascii_case("div");
            if before.eq_ignore_ascii_case("in") || (is_spelt_as_unit && !is_of_setting) {
                units.push(unit);
            }
        }
        units
    }

    /// Tells whether the remark gives a duty of under 100 %, as `PWM duty: 50 %` or `50% duty` does.
    pub fn states_reduced_duty(&self) -> bool {
        let text = self.text.to_lowercase();
        let Some((before, after)) = text.split_once("duty") else {
            return false;
        };
        let just_before = before.trim_end().strip_suffix('%').and_then(last_figure);
        let to_next = after.split_once('%').map_or("", |(text, _)| text);
        // With a figure on each side, the later one is the duty unless other words come before it.
        let percent = if to_next.replace("cycle", "").contains(char::is_alphabetic) {
            just_before.or(last_figure(to_next))
        } else {
            last_figure(to_next).or(just_before)
        };
        percent.is_some_and(|percent| percent < 100.0)
    }

    pub fn mentions_time(&self) -> bool {
        self.has_any(&["time", "unit", "zeit", "时间", "時間", "单位", "單位"])
    }

    /// Tells whether the remark says that a current was measured as a voltage.
    pub fn mentions_shunt(&self) -> bool {
        self.has_any(&[
            "shunt",
            "a/v",
            "v/a",
            "sense res",
            "sensing res",
            "rsense",
            "r_sense",
            "r sense",
            "messwiderstand",
            "取样电阻",
            "取樣電阻",
            "采样电阻",
            "採樣電阻",
            "分流",
            "检流",
            "檢流",
        ])
    }
}

/// Reads the figure that ends a text. A comma in it may be a decimal mark, or may have separated it from another cell.
fn last_figure(text: &str) -> Option<f64> {
    let is_in_figure = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let text = text.trim_end_matches([' ', ',', ';', '\t']);
    let figure = text.rsplit(|c| !is_in_figure(c)).next()?;
    figure
        .trim_start_matches(',')
        .replace(',', ".")
        .parse()
        .ok()
}
