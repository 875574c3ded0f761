//! What a label or a column's heading announces, as `Unit:` announces a unit.

use super::words::{Unit, Word, has, words};

pub const COLOURS: &str =
    "black dark red green blue cyan magenta yellow mosaic checker checkerboard chessboard lb lk";
pub const GREYS: &str = "grey gray greyscale grayscale";
pub const POINT_WORDS: &str =
    "p point points pt pos position loc location spot tp mp testpoint pointno";
pub const LUMINANCE_WORDS: &str = "l lv lum lumi luminance luminances brightness";
/// No sheet has more columns of units, items, patterns and models than this.
pub const MOST_KIND_COLUMNS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Subject {
    Unit,
    Pattern,
    /// The label may announce a pattern or something else, as `Colour` and `Screen` may.
    Picture,
    /// How far the backlight is turned up. A bare figure is a percentage if the label says so.
    Drive {
        is_in_percent: bool,
    },
    Model,
    /// What was measured, as under `Item`.
    Quantity,
    Remark,
    /// A person, a date, the room or the like. An inspector may be called Black, or sign as FL.
    Unrelated,
}

impl Subject {
    pub fn of(label: &str) -> Option<Self> {
        const UNRELATED: &str = "by inspector operator tester checker approver appraiser engineer op qc qa sign signature \
            date time lot batch order supplier vendor customer company site line station shift carton grade bin \
            ambient room environment background temperature temp humidity bezel frame housing \
            weight mass seq sequence index idx tray slot fixture";
        let words = words(label);
        let is_filler =
            |word: &&Word| word.is("no name number used of measure") || word.text().is_none();
        let mut last_first = words.iter().rev().filter(|word| !is_filler(word));
        let last = last_first.next()?;
        let before = last_first.next();
        let follows = |list| before.is_some_and(|word| word.is(list));
        let is_setting = last.is("level scale setting ratio cycle");
        let ends_with = |list| last.is(list) || (is_setting && follows(list));
        let is_of_housing = last.is("colour color")
            && follows("housing frame cover case casing shell chassis body");
        let subject = if last.is(UNRELATED)
            || follows("ambient room background bezel business")
            || is_of_housing
        {
            Self::Unrelated
        } else if last.is("remark remarks note notes comment comments defect defects")
            || follows("meter instrument equipment probe")
        {
            Self::Remark
        } else if last.is("unit units uom") {
            Self::Unit
        } else if last.is("model") || (last.is("type") && follows("panel module model product lcm"))
        {
            Self::Model
        } else if has(&words, COLOURS) || has(&words, "white") {
            // The label names a pattern itself, and announces nothing.
            return None;
        } else if last.is("pattern patterns") || ends_with(GREYS) {
            Self::Pattern
        } else if last.is("colour color screen image picture mode condition conditions") {
            Self::Picture
        } else if ends_with("duty dimming pwm backlight") || (is_setting && follows("brightness")) {
            let is_in_percent = has(&words, "duty") || words.contains(&Word::Unit(Unit::Percent));
            Self::Drive { is_in_percent }
        } else if last
            .is("item items quantity parameter param characteristic metric measurement type")
        {
            Self::Quantity
        } else {
            return None;
        };
        Some(subject)
    }
}
