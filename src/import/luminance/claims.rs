//! What a text says of the readings near it: their unit, their quantity, the pattern and the model.

use super::headings::{LUMINANCE_WORDS, POINT_WORDS};
use super::models;
use super::phrases::{
    is_about_room, may_be_initials, pattern_among, pattern_announced, unit_announced,
    units_in_sentence,
};
use crate::import::fields;
use crate::import::labels::marks_missing;
use crate::import::labels::subject::{COLOURS, GREYS, Subject};
use crate::import::labels::words::{LuminanceUnit, Unit, Word, has, number_and_suffix, words};
use crate::import::table::At;
use crate::spec::Model;

const OTHER_QUANTITIES: &str = "illuminance irradiance radiance flux intensity cct tcp duv chromaticity contrast \
    flicker gamma crosstalk transmittance relative normalized normalised";
/// These name a quantity only over a column or beside a row. In a title they mean something else.
const SHORT_QUANTITIES: &str =
    "x y z u v t tc cx cy wx wy cie cr ev temp temperature current voltage power";
/// A colour between these words is a pattern, and not a company's name or a defect.
const CUES: &str = "pattern screen field level state image background full test data report sheet results readings \
    values measurement measured uniformity ratio on at in of for with";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Luminance,
    /// `Y` is luminance, unless it is a colour coordinate that was written in capitals.
    CapitalY,
    Other,
    /// The text stands where a quantity would, and is not understood.
    Unknown,
}

/// Whether a pattern is full white, or a model is the one to judge by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Match {
    Wanted,
    Other,
}

#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    pub at: At<'a>,
}

#[derive(Clone, Copy)]
pub struct Said<'a, T> {
    pub what: T,
    pub by: Text<'a>,
}

#[derive(Clone, Copy, Default)]
pub struct Claims<'a> {
    pub unit: Option<Said<'a, Unit>>,
    /// A unit that may be the readings' own, as in `Spec: 55 fL`. It is never applied.
    pub hint: Option<Said<'a, Unit>>,
    pub quantity: Option<Said<'a, Quantity>>,
    pub pattern: Option<Said<'a, Match>>,
    pub model: Option<Said<'a, Match>>,
}

impl<'a> Text<'a> {
    fn says<T>(self, what: Option<T>) -> Option<Said<'a, T>> {
        what.map(|what| Said { what, by: self })
    }
}

impl<'a> Claims<'a> {
    pub fn is_empty(&self) -> bool {
        self.unit.is_none()
            && self.quantity.is_none()
            && self.pattern.is_none()
            && self.model.is_none()
    }

    /// Takes from `wider` whatever these claims leave open.
    pub fn or(self, wider: Self) -> Self {
        Self {
            unit: self.unit.or(wider.unit),
            hint: self.hint.or(wider.hint),
            quantity: self.quantity.or(wider.quantity),
            pattern: self.pattern.or(wider.pattern),
            model: self.model.or(wider.model),
        }
    }

    /// Joins the claims of two texts of equal rank. An objection in either one stands, and two units leave a hint.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        // This is called for every reading, and most texts say nothing.
        if other.is_empty() && other.hint.is_none() {
            self
        } else {
            self.join(other)
        }
    }

    fn join(self, other: Self) -> Self {
        fn objection_first<'a, T: PartialEq + Copy>(
            pair: [Option<Said<'a, T>>; 2],
            objection: T,
        ) -> Option<Said<'a, T>> {
            let objects = pair
                .into_iter()
                .flatten()
                .find(|said| said.what == objection);
            objects.or(pair[0]).or(pair[1])
        }
        let is_unusual = |said: &Said<Unit>| said.what != Unit::Luminance(LuminanceUnit::USUAL);
        let unusual =
            |pair: [Option<Said<'a, Unit>>; 2]| pair.into_iter().flatten().find(is_unusual);
        let mut joined = Self {
            unit: self.unit.or(other.unit),
            hint: unusual([self.hint, other.hint])
                .or(self.hint)
                .or(other.hint),
            quantity: objection_first([self.quantity, other.quantity], Quantity::Other),
            pattern: objection_first([self.pattern, other.pattern], Match::Other),
            model: objection_first([self.model, other.model], Match::Other),
        };
        if self
            .unit
            .zip(other.unit)
            .is_some_and(|(one, other)| one.what != other.what)
        {
            joined.unit = unusual([self.unit, other.unit]).map(|said| Said {
                what: Unit::Other,
                ..said
            });
        }
        joined
    }

    /// Reads a heading over readings, in which every word counts.
    pub fn of_heading(words: &[Word], by: Text<'a>, model: &Model) -> Self {
        let units = || {
            words
                .iter()
                .filter_map(Word::unit)
                .filter(|unit| *unit != Unit::Length)
        };
        // The percent sign in `White 100 %` is no unit of the readings.
        let is_level = |unit: &Unit| {
            *unit == Unit::Percent && words.iter().any(|word| word.figure().is_some())
        };
        let quantity =
            if has(words, LUMINANCE_WORDS) && !has(words, "relative normalized normalised") {
                Some(Quantity::Luminance)
            } else if has(words, OTHER_QUANTITIES) || has(words, SHORT_QUANTITIES) {
                Some(Quantity::Other)
            } else if has(words, "Y") {
                Some(Quantity::CapitalY)
            } else {
                None
            };
        let mut unit = units().find(|unit| !is_level(unit));
        // A title's cell may stand over the readings, as `Tampa FL` does.
        let is_about_readings = |word: &Word| {
            word.text().is_none()
                || [LUMINANCE_WORDS, POINT_WORDS, CUES, "white Y unit units"]
                    .iter()
                    .any(|list| word.is(list))
        };
        let mut hint = None;
        if may_be_initials(by.text)
            && !by.text.contains(['(', '['])
            && !words.iter().all(is_about_readings)
        {
            hint = unit.take_if(|unit| matches!(unit, Unit::Luminance(_)));
        }
        Self {
            unit: by.says(unit),
            hint: by.says(hint),
            quantity: by.says(quantity),
            pattern: by.says(pattern_among(words, |_| true)),
            model: by.says(models::named_in(by.text, model)),
        }
    }

    /// Reads a title or a remark, in which a word counts only if those around it show that it is about the readings.
    pub fn of_sentence(by: Text<'a>, model: &Model) -> Self {
        let words = words(by.text);
        let is_cue = |index: Option<usize>| {
            index.and_then(|index| words.get(index)).is_none_or(|word| {
                word.text().is_none()
                    || word.is(CUES)
                    || word.is(LUMINANCE_WORDS)
                    || word.is("white and")
            })
        };
        let counts = |index: usize| {
            let is_pattern = words
                .get(index + 1)
                .is_some_and(|next| next.is("pattern screen field level luminance"));
            is_pattern || (is_cue(index.checked_sub(1)) && is_cue(Some(index + 1)))
        };
        let is_other = |index: usize| {
            let mut after = words[index + 1..]
                .iter()
                .skip_while(|word| **word == Word::Break);
            let has_value = after.next().is_some_and(|next| next.figure().is_some());
            words[index].is(OTHER_QUANTITIES) && counts(index) && !has_value
        };
        let quantity = if has(&words, "lv luminance brightness")
            && !has(&words, "relative normalized normalised")
        {
            Some(Quantity::Luminance)
        } else if !is_about_room(&words) && (0..words.len()).any(is_other) {
            Some(Quantity::Other)
        } else {
            None
        };
        let (unit, hint) = units_in_sentence(&words, by.text);
        Self {
            unit: by.says(unit),
            hint: by.says(hint),
            quantity: by.says(quantity),
            pattern: by.says(pattern_among(&words, counts)),
            model: by.says(models::named_in(by.text, model)),
        }
    }

    /// Reads the text that a label or a column's heading announces.
    pub fn of_value(subject: Subject, by: Text<'a>, model: &Model) -> Self {
        let words = words(by.text);
        let mut claims = Self::default();
        if marks_missing(by.text) && subject != Subject::Quantity {
            return claims;
        }
        match subject {
            Subject::Unrelated => {}
            Subject::Remark => {
                let all = Self::of_sentence(by, model);
                (claims.unit, claims.hint) = (all.unit, all.hint);
                // A remark of one word, such as `dark`, is about the panel.
                if has(
                    &words,
                    "pattern screen field level measured on brightness duty",
                ) {
                    claims.pattern = all.pattern;
                }
            }
            Subject::Unit => claims.unit = by.says(unit_announced(&words, by.text)),
            Subject::Pattern if has(&words, POINT_WORDS) && !has(&words, COLOURS) => {}
            Subject::Pattern => claims.pattern = by.says(Some(pattern_announced(&words))),
            Subject::Picture => {
                claims = Self::of_sentence(by, model);
                let is_code =
                    words.len() <= 2 && words.first().is_some_and(|word| word.is("w r g b k"));
                if is_code {
                    claims.pattern = by.says(Some(pattern_announced(&words)));
                }
            }
            Subject::Drive { is_in_percent } => {
                let is_in_percent = is_in_percent || words.contains(&Word::Unit(Unit::Percent));
                let is_dimmed = |share: f64| is_in_percent && share < 100.0 && share != 1.0;
                if words.iter().find_map(Word::figure).is_some_and(is_dimmed) {
                    claims.pattern = by.says(Some(Match::Other));
                }
            }
            Subject::Model => claims.model = by.says(models::announced(by.text, model)),
            Subject::Quantity
                if words
                    .iter()
                    .all(|word| matches!(word, Word::Figure(_) | Word::Break)) => {}
            Subject::Quantity => {
                claims = Self::of_heading(&words, by, model);
                if let [level] = words.iter().filter_map(Word::figure).collect::<Vec<_>>()[..]
                    && words[0].is("l w r g b")
                    && (level == 0.0 || level >= 16.0)
                {
                    claims.pattern = by.says(Some(pattern_announced(&words)));
                } else if by.text.eq_ignore_ascii_case("w") {
                    claims.pattern = by.says(Some(Match::Wanted));
                } else if claims.is_empty() {
                    claims.quantity = by.says(Some(Quantity::Unknown));
                }
            }
        }
        claims
    }

    /// Reads a cell beside readings, under a heading that announces nothing.
    pub fn of_side_cell(by: Text<'a>, model: &Model) -> Self {
        if fields::number(by.text).is_some() {
            return Self::default();
        }
        let words = words(by.text);
        let is_known = |word: &Word| {
            let lists = [
                COLOURS,
                GREYS,
                OTHER_QUANTITIES,
                CUES,
                "white Y lv lum luminance brightness",
            ];
            word.text().is_none() || lists.iter().any(|list| word.is(list))
        };
        let has_figure = words.iter().any(|word| word.figure().is_some());
        let has_unit = words.iter().any(|word| word.unit().is_some());
        if by.text != "FL" && words.iter().all(is_known) && !(has_figure && has_unit) {
            return Self::of_heading(&words, by, model);
        }
        let mut claims = Self::of_value(Subject::Remark, by, model);
        claims.model = by.says(models::named_in(by.text, model));
        if let [word] = &words[..]
            && word.is(SHORT_QUANTITIES)
        {
            claims.quantity = by.says(Some(Quantity::Unknown));
        }
        claims
    }

    /// Reads the cells of a row that holds no readings. A label announces the text after its colon, or the next cell.
    pub fn of_note(cells: &[Text<'a>], model: &Model) -> Self {
        let mut parts = Vec::new();
        for cell in cells {
            let split = cell.text.split([':', '：']).map(str::trim);
            parts.extend(
                split
                    .filter(|part| !part.is_empty())
                    .map(|text| (Text { text, ..*cell }, *cell)),
            );
        }
        let mut claims = Self::default();
        let mut subject = None;
        for (index, &(part, cell)) in parts.iter().enumerate() {
            let next = parts.get(index + 1).map(|(next, _)| next.text);
            // Labels may stand in one row, over their values in the next.
            let is_value = |next: &str| next.contains(' ') || Subject::of(next).is_none();
            let announces = if next.is_some_and(is_value) {
                Subject::of(part.text)
            } else {
                None
            };
            let mut own = match subject {
                // `Measurement: luminance in fL` is a sentence like any other.
                None | Some(Subject::Quantity) => Self::of_sentence(part, model),
                // In Chinese, the word for a unit also announces a company's name.
                Some(Subject::Unit) if !part.text.is_ascii() => Self::of_sentence(part, model),
                Some(subject) => Self::of_value(subject, part, model),
            };
            // `Black luminance: 0.4` gives a figure of its own, and says nothing of the readings.
            let has_figure =
                next.is_some_and(|next| fields::number(number_and_suffix(next).0).is_some());
            let has_result =
                next.is_some_and(|next| has(&words(next), "ok ng pass fail none good"));
            if subject.is_none()
                && (has_figure || has_result || announces == Some(Subject::Pattern))
            {
                (own.pattern, own.quantity) = (None, None);
                own.hint = own.unit.take().filter(Said::is_luminance).or(own.hint);
            }
            if cell.text.contains('%') && part.text.to_lowercase().ends_with("brightness") {
                own.pattern = cell.says(pattern_among(&words(cell.text), |_| false));
            }
            claims = claims.and(own.quoting(cell));
            subject = announces;
        }
        claims
    }

    /// Reads a serial that says more, as `A1 (black)` does, or that is only the name of a quantity.
    pub fn of_serial(by: Text<'a>, model: &Model) -> Self {
        let text = match by.text.split_once([' ', '(', '（']) {
            Some((_, rest)) => rest,
            None if by.text.len() > 1 && !by.text.contains(char::is_numeric) => by.text,
            None if ["x", "y"].contains(&by.text) => {
                return Self::of_heading(&words(by.text), by, model);
            }
            None => return Self::default(),
        };
        Self::of_side_cell(Text { text, ..by }, model).quoting(by)
    }

    /// Takes a word in a heading's brackets for a unit, though it is not known.
    pub fn of_brackets(by: Text<'a>, model: &Model) -> Self {
        let is_unknown = |inside: &str| {
            let words = words(inside);
            Self::of_heading(&words, by, model).is_empty()
                && words.iter().any(|word| word.text().is_some())
        };
        let mut claims = Self::default();
        if fields::name_and_unit(by.text).1.is_some_and(is_unknown) {
            claims.unit = by.says(Some(Unit::Other));
        }
        claims
    }

    /// Keeps only a hint of a unit of luminance, as a summary's label gives it.
    pub fn of_summary(by: Text<'a>) -> Self {
        let mut units = words(by.text).into_iter().filter_map(|word| word.unit());
        Self {
            hint: by.says(units.find(|unit| matches!(unit, Unit::Luminance(_)))),
            ..Self::default()
        }
    }

    fn quoting(self, by: Text<'a>) -> Self {
        Self {
            unit: by.says(self.unit.map(|said| said.what)),
            hint: by.says(self.hint.map(|said| said.what)),
            quantity: by.says(self.quantity.map(|said| said.what)),
            pattern: by.says(self.pattern.map(|said| said.what)),
            model: by.says(self.model.map(|said| said.what)),
        }
    }
}

impl Said<'_, Unit> {
    pub fn is_luminance(&self) -> bool {
        matches!(self.what, Unit::Luminance(_))
    }
}
