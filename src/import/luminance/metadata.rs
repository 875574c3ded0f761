//! What a text says of the readings near it: their unit, their quantity, the pattern and the model.

use super::models;
use super::phrases::{
    Match, is_about_room, may_be_initials, pattern_among, pattern_announced, unit_announced,
    units_in_sentence,
};
use crate::import::fields;
use crate::import::labels::subject::{COLOURS, GREYS, LUMINANCE_WORDS, POINT_WORDS, Subject};
use crate::import::labels::words::{LuminanceUnit, Unit, Word, has, number_and_suffix, words};
use crate::import::labels::{marks_missing, split_at_colons};
use crate::import::table::Cell;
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

#[derive(Clone, Copy)]
pub struct Statement<'a, T> {
    pub value: T,
    pub source: Cell<'a>,
}

#[derive(Clone, Copy, Default)]
pub struct Metadata<'a> {
    pub unit: Option<Statement<'a, Unit>>,
    /// A unit that may be that of the readings, as in `Spec: 55 fL`. It is never applied.
    pub hint: Option<Statement<'a, Unit>>,
    pub quantity: Option<Statement<'a, Quantity>>,
    pub pattern: Option<Statement<'a, Match>>,
    pub model: Option<Statement<'a, Match>>,
}

impl<'a> Cell<'a> {
    pub fn states<T>(self, value: Option<T>) -> Option<Statement<'a, T>> {
        value.map(|value| Statement {
            value,
            source: self,
        })
    }
}

impl<'a> Metadata<'a> {
    pub fn is_empty(&self) -> bool {
        self.unit.is_none()
            && self.quantity.is_none()
            && self.pattern.is_none()
            && self.model.is_none()
    }

    /// Tells whether there is neither a statement nor a hint.
    pub fn says_nothing(&self) -> bool {
        self.is_empty() && self.hint.is_none()
    }

    /// Gives the cell that states a pattern other than white.
    pub fn other_pattern(&self) -> Option<Cell<'a>> {
        match self.pattern? {
            stated if stated.value == Match::Other => Some(stated.source),
            _ => None,
        }
    }

    /// Gives the cell that states a unit which is not one of luminance.
    pub fn other_unit(&self) -> Option<Cell<'a>> {
        Some(self.unit.filter(|stated| !stated.is_luminance())?.source)
    }

    pub fn quantity_is(&self, quantity: Quantity) -> bool {
        self.quantity.is_some_and(|stated| stated.value == quantity)
    }

    /// Takes from `wider` whatever is not stated here.
    pub fn or(self, wider: Self) -> Self {
        Self {
            unit: self.unit.or(wider.unit),
            hint: self.hint.or(wider.hint),
            quantity: self.quantity.or(wider.quantity),
            pattern: self.pattern.or(wider.pattern),
            model: self.model.or(wider.model),
        }
    }

    /// Joins what two texts of equal rank state. A mismatch in either one is kept, and two different units give
    /// `Unit::Other`.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        // This is called for every row, and most texts say nothing.
        if other.says_nothing() {
            self
        } else {
            self.join(other)
        }
    }

    fn join(self, other: Self) -> Self {
        fn mismatch_first<'a, T: PartialEq + Copy>(
            pair: [Option<Statement<'a, T>>; 2],
            mismatch: T,
        ) -> Option<Statement<'a, T>> {
            let objects = pair
                .into_iter()
                .flatten()
                .find(|stated| stated.value == mismatch);
            objects.or(pair[0]).or(pair[1])
        }
        let is_unusual =
            |stated: &Statement<Unit>| stated.value != Unit::Luminance(LuminanceUnit::USUAL);
        let unusual =
            |pair: [Option<Statement<'a, Unit>>; 2]| pair.into_iter().flatten().find(is_unusual);
        let mut joined = Self {
            unit: self.unit.or(other.unit),
            hint: unusual([self.hint, other.hint])
                .or(self.hint)
                .or(other.hint),
            quantity: mismatch_first([self.quantity, other.quantity], Quantity::Other),
            pattern: mismatch_first([self.pattern, other.pattern], Match::Other),
            model: mismatch_first([self.model, other.model], Match::Other),
        };
        if let (Some(one), Some(other)) = (self.unit, other.unit)
            && one.value != other.value
        {
            let source = if is_unusual(&one) { one } else { other };
            joined.unit = source.source.states(Some(Unit::Other));
        }
        joined
    }

    /// Reads a heading over readings, in which every word counts.
    pub fn of_heading(words: &[Word], source: Cell<'a>, model: &Model) -> Self {
        let units = || {
            words
                .iter()
                .filter_map(Word::unit)
                .filter(|unit| *unit != Unit::Length)
        };
        // The percent sign in `White 100 %` is not the unit of the readings.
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
            is_in_any(
                word,
                &[LUMINANCE_WORDS, POINT_WORDS, CUES, "white Y unit units"],
            )
        };
        let mut hint = None;
        if may_be_initials(source.text)
            && !source.text.contains(['(', '['])
            && !words.iter().all(is_about_readings)
        {
            hint = unit.take_if(|unit| matches!(unit, Unit::Luminance(_)));
        }
        Self {
            unit: source.states(unit),
            hint: source.states(hint),
            quantity: source.states(quantity),
            pattern: source.states(pattern_among(words, |_| true)),
            model: source.states(models::named_in(source.text, model)),
        }
    }

    /// Reads a title or a remark, in which a word counts only if those around it show that it is about the readings.
    pub fn of_sentence(source: Cell<'a>, model: &Model) -> Self {
        let words = words(source.text);
        let is_cue = |index: Option<usize>| {
            let word = index.and_then(|index| words.get(index));
            word.is_none_or(|word| is_in_any(word, &[CUES, LUMINANCE_WORDS, "white and"]))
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
        let (unit, hint) = units_in_sentence(&words, source.text);
        Self {
            unit: source.states(unit),
            hint: source.states(hint),
            quantity: source.states(quantity),
            pattern: source.states(pattern_among(&words, counts)),
            model: source.states(models::named_in(source.text, model)),
        }
    }

    /// Reads the text that a label or a column's heading announces.
    pub fn of_value(subject: Subject, source: Cell<'a>, model: &Model) -> Self {
        let words = words(source.text);
        let mut meta = Self::default();
        if marks_missing(source.text) && subject != Subject::Quantity {
            return meta;
        }
        match subject {
            Subject::Unrelated => {}
            Subject::Remark => {
                let all = Self::of_sentence(source, model);
                (meta.unit, meta.hint) = (all.unit, all.hint);
                // A remark of one word, such as `dark`, is about the panel.
                if has(
                    &words,
                    "pattern screen field level measured on brightness duty",
                ) {
                    meta.pattern = all.pattern;
                }
            }
            Subject::Unit => meta.unit = source.states(unit_announced(&words, source.text)),
            Subject::Pattern if has(&words, POINT_WORDS) && !has(&words, COLOURS) => {}
            Subject::Pattern => meta.pattern = source.states(Some(pattern_announced(&words))),
            Subject::Picture => {
                meta = Self::of_sentence(source, model);
                let is_code =
                    words.len() <= 2 && words.first().is_some_and(|word| word.is("w r g b k"));
                if is_code {
                    meta.pattern = source.states(Some(pattern_announced(&words)));
                }
            }
            Subject::Drive { is_in_percent } => {
                let is_in_percent = is_in_percent || words.contains(&Word::Unit(Unit::Percent));
                let is_dimmed = |share: f64| is_in_percent && share < 100.0 && share != 1.0;
                if words.iter().find_map(Word::figure).is_some_and(is_dimmed) {
                    meta.pattern = source.states(Some(Match::Other));
                }
            }
            Subject::Model => meta.model = source.states(models::announced(source.text, model)),
            Subject::Quantity
                if words
                    .iter()
                    .all(|word| matches!(word, Word::Figure(_) | Word::Break)) => {}
            Subject::Quantity => {
                meta = Self::of_heading(&words, source, model);
                if let [level] = words.iter().filter_map(Word::figure).collect::<Vec<_>>()[..]
                    && words[0].is("l w r g b")
                    && (level == 0.0 || level >= 16.0)
                {
                    meta.pattern = source.states(Some(pattern_announced(&words)));
                } else if source.text.eq_ignore_ascii_case("w") {
                    meta.pattern = source.states(Some(Match::Wanted));
                } else if meta.is_empty() {
                    meta.quantity = source.states(Some(Quantity::Unknown));
                }
            }
        }
        meta
    }

    /// Reads a cell beside readings, under a heading that announces nothing.
    pub fn of_side_cell(source: Cell<'a>, model: &Model) -> Self {
        if fields::number(source.text).is_some() {
            return Self::default();
        }
        let words = words(source.text);
        let is_known = |word: &Word| {
            is_in_any(word, &[COLOURS, GREYS, OTHER_QUANTITIES, CUES])
                || word.is("white Y lv lum luminance brightness")
        };
        let has_figure = words.iter().any(|word| word.figure().is_some());
        let has_unit = words.iter().any(|word| word.unit().is_some());
        if source.text != "FL" && words.iter().all(is_known) && !(has_figure && has_unit) {
            return Self::of_heading(&words, source, model);
        }
        let mut meta = Self::of_value(Subject::Remark, source, model);
        meta.model = source.states(models::named_in(source.text, model));
        if let [word] = &words[..]
            && word.is(SHORT_QUANTITIES)
        {
            meta.quantity = source.states(Some(Quantity::Unknown));
        }
        meta
    }

    /// Reads the cells of a row that holds no readings. A label announces the text after its colon, or the next cell.
    pub fn of_note(cells: &[Cell<'a>], model: &Model) -> Self {
        let mut parts = Vec::new();
        for cell in cells {
            parts.extend(split_at_colons(cell.text).map(|text| (cell.at.cell(text), *cell)));
        }
        let mut meta = Self::default();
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
            let mut found = match subject {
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
                (found.pattern, found.quantity) = (None, None);
                found.hint = found
                    .unit
                    .take()
                    .filter(Statement::is_luminance)
                    .or(found.hint);
            }
            if cell.text.contains('%') && part.text.to_lowercase().ends_with("brightness") {
                found.pattern = cell.states(pattern_among(&words(cell.text), |_| false));
            }
            meta = meta.and(found.quoting(cell));
            subject = announces;
        }
        meta
    }

    /// Reads a serial that says more, as `A1 (black)` does, or that is only the name of a quantity.
    pub fn of_serial(source: Cell<'a>, model: &Model) -> Self {
        let text = match source.text.split_once([' ', '(', '（']) {
            Some((_, rest)) => rest,
            None if source.text.len() > 1 && !source.text.contains(char::is_numeric) => source.text,
            None if ["x", "y"].contains(&source.text) => {
                return Self::of_heading(&words(source.text), source, model);
            }
            None => return Self::default(),
        };
        Self::of_side_cell(source.at.cell(text), model).quoting(source)
    }

    /// Takes a word in a heading's brackets for a unit, though it is not known.
    pub fn of_brackets(source: Cell<'a>, model: &Model) -> Self {
        let is_unknown = |inside: &str| {
            let words = words(inside);
            Self::of_heading(&words, source, model).is_empty()
                && words.iter().any(|word| word.text().is_some())
        };
        let mut meta = Self::default();
        if fields::name_and_unit(source.text).1.is_some_and(is_unknown) {
            meta.unit = source.states(Some(Unit::Other));
        }
        meta
    }

    /// Keeps only a hint of a unit of luminance, as a summary's label gives it.
    pub fn of_summary(source: Cell<'a>) -> Self {
        let mut units = words(source.text)
            .into_iter()
            .filter_map(|word| word.unit());
        Self {
            hint: source.states(units.find(|unit| matches!(unit, Unit::Luminance(_)))),
            ..Self::default()
        }
    }

    fn quoting(self, source: Cell<'a>) -> Self {
        Self {
            unit: source.states(self.unit.map(|stated| stated.value)),
            hint: source.states(self.hint.map(|stated| stated.value)),
            quantity: source.states(self.quantity.map(|stated| stated.value)),
            pattern: source.states(self.pattern.map(|stated| stated.value)),
            model: source.states(self.model.map(|stated| stated.value)),
        }
    }
}

impl Statement<'_, Unit> {
    pub fn is_luminance(&self) -> bool {
        matches!(self.value, Unit::Luminance(_))
    }
}

/// Tells whether a word is in one of some lists. A figure, a unit or a break always passes.
fn is_in_any(word: &Word, lists: &[&str]) -> bool {
    word.text().is_none() || lists.iter().any(|list| word.is(list))
}
