//! The rules of visual inspection, and the defects that an inspector logs against them.

use super::pattern::{Pattern, PatternError};
use crate::base::units::Place;
use crate::base::yaml::{Flaw, ensure};
use crate::record::DefectClass;
use indexmap::IndexMap;
use serde::Deserialize;
use std::fmt;

/// Plans and records give the visual inspection this name.
pub const STEP_NAME: &str = "visual";

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VisualRules {
    #[serde(default)]
    pub section: String,
    pub assumed: Option<String>,
    pub dots_together: u32,
    pub defects: IndexMap<String, Rule>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    /// The key that the inspector presses to log such a defect.
    pub key: char,
    pub class: DefectClass,
    #[serde(default)]
    pub allowed: u32,
    /// A rule that has this is for a kind of dot.
    pub adjacent_pairs: Option<u32>,
    pub apart_mm: Option<f64>,
    /// A defect that is no wider than this does not count.
    pub ignore_mm: Option<f64>,
    pub width_mm: Option<f64>,
    pub length_mm: Option<f64>,
    /// The defect is looked for on the unlit panel. One that counts must not show on the lit one.
    #[serde(default)]
    pub backlight_off: bool,
}

/// One view that the inspector takes of the panel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Look {
    Lit(Pattern),
    BacklightOff,
}

const BACKLIGHT_OFF: &str = "backlight-off";
const ANOTHER: &str = " another";

impl fmt::Display for Look {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lit(Pattern::Image(path)) => write!(f, "image:{}", path.file_name()),
            Self::Lit(pattern) => pattern.fmt(f),
            Self::BacklightOff => f.write_str(BACKLIGHT_OFF),
        }
    }
}

impl std::str::FromStr for Look {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        if text == BACKLIGHT_OFF {
            Ok(Self::BacklightOff)
        } else {
            text.parse().map(Self::Lit)
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Defect {
    pub kind: String,
    /// The width or diameter in mm. For dots, it is how many lie side by side.
    pub size: Option<f64>,
    pub length_mm: Option<f64>,
    pub place: Place,
    /// This is not the defect that was logged in the same words on an earlier look.
    pub another: bool,
}

impl Defect {
    pub fn new(kind: &str, place: Place) -> Self {
        Self {
            kind: kind.to_owned(),
            size: None,
            length_mm: None,
            place,
            another: false,
        }
    }

    pub fn distance(&self, other: &Self) -> f64 {
        f64::hypot(
            other.place.x_mm - self.place.x_mm,
            other.place.y_mm - self.place.y_mm,
        )
    }

    pub fn is_alike(&self, other: &Self) -> bool {
        self.kind == other.kind && self.size == other.size && self.length_mm == other.length_mm
    }

    pub fn is_same_entry(&self, other: &Self) -> bool {
        self.is_alike(other) && self.place == other.place
    }
}

/// Lists defects as a record does: `line at 100,60 on grey; mura at 200,60 on grey`.
pub fn listed(entries: impl IntoIterator<Item = (Defect, Look)>) -> String {
    let entries: Vec<String> = entries
        .into_iter()
        .map(|(defect, look)| format!("{defect} on {look}"))
        .collect();
    entries.join("; ")
}

#[derive(Debug)]
pub struct Finding {
    pub defect: Defect,
    looks: Vec<Look>,
}

impl Finding {
    /// Every entry is a defect of its own, unless it repeats one from another look exactly.
    pub fn of_all(entries: impl IntoIterator<Item = (Defect, Look)>) -> Vec<Self> {
        let mut findings: Vec<Self> = Vec::new();
        for (defect, look) in entries {
            let is_repeated = |earlier: &&mut Self| {
                !defect.another
                    && earlier.defect.is_same_entry(&defect)
                    && !earlier.looks.contains(&look)
            };
            match findings.iter_mut().find(is_repeated) {
                Some(earlier) => earlier.looks.push(look),
                None => findings.push(Self {
                    defect,
                    looks: vec![look],
                }),
            }
        }
        findings
    }
}

/// Writes a defect as it is typed and recorded: `scratch 0.1x2 at 120,40`.
impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.size.map(|size| format!(" {size}")).unwrap_or_default();
        let length = self
            .length_mm
            .map(|length| format!("x{length}"))
            .unwrap_or_default();
        let another = if self.another { ANOTHER } else { "" };
        write!(
            f,
            "{}{size}{length} at {:.0},{:.0}{another}",
            self.kind, self.place.x_mm, self.place.y_mm
        )
    }
}

impl Rule {
    pub fn is_dot(&self) -> bool {
        self.adjacent_pairs.is_some()
    }

    /// Gives how many findings count, and what else about them breaks the rule. A size that is missing counts as too large.
    pub fn apply(&self, findings: &[&Finding]) -> (u32, Vec<String>) {
        let within = |size: Option<f64>, most: Option<f64>| {
            most.is_none_or(|most| size.is_some_and(|size| size <= most))
        };
        let dots = |defect: &Defect| match defect.size {
            Some(dots) if self.is_dot() => dots.clamp(1.0, 1e3) as u32,
            _ => 1,
        };
        let mut counted: Vec<&Defect> = Vec::new();
        let mut breaches = Vec::new();
        for Finding { defect, looks } in findings {
            if self.ignore_mm.is_some() && within(defect.size, self.ignore_mm) {
                continue;
            }
            if !within(defect.size, self.width_mm)
                || !within(defect.length_mm, self.length_mm)
                || dots(defect) > 2
            {
                breaches.push(format!("{defect} is too large"));
            }
            if let Some(apart) = self.apart_mm
                && counted.iter().any(|other| other.distance(defect) < apart)
            {
                breaches.push(format!("{defect} is within {apart} mm of another"));
            }
            if self.backlight_off && looks.iter().any(|look| *look != Look::BacklightOff) {
                breaches.push(format!("{defect} shows with the backlight on"));
            }
            counted.push(defect);
        }
        breaches.dedup();
        let pairs = counted.iter().filter(|finding| dots(finding) == 2).count() as u32;
        if let Some(allowed) = self.adjacent_pairs
            && pairs > allowed
        {
            breaches.push(format!("adjacent pairs: {pairs}, of {allowed} allowed"));
        }
        (counted.iter().map(|finding| dots(finding)).sum(), breaches)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum BadDefect {
    #[error("begin with one of: {}", .0.join(", "))]
    Kind(Vec<String>),
    #[error("end with its place in mm, as in `at 120,40`")]
    NoPlace,
    #[error("write its place as `at 120,40`")]
    Place,
    #[error("give its width and length in mm, as in `0.1x2`")]
    NoWidthAndLength,
    #[error("give its size, as in `0.3`")]
    NoSize,
}

impl VisualRules {
    /// Reads what `listed` wrote. An entry that these rules have no place for is skipped.
    pub fn parse_list(&self, list: &str) -> Vec<(Defect, Look)> {
        let entry = |text: &str| {
            let (defect, look) = text.split_once(" on ")?;
            Some((self.parse(defect).ok()?, look.parse().ok()?))
        };
        list.split("; ").filter_map(entry).collect()
    }

    /// Gives the looks in the order in which they are taken.
    pub fn looks(&self) -> Vec<Look> {
        use Pattern::*;
        let mut looks = Vec::from([Black, White, Red, Green, Blue, Grey].map(Look::Lit));
        if self.defects.values().any(|rule| rule.backlight_off) {
            looks.push(Look::BacklightOff);
        }
        looks
    }

    /// Reads a defect as its `Display` writes it.
    pub fn parse(&self, text: &str) -> Result<Defect, BadDefect> {
        let text = text.trim().to_lowercase();
        let another = text.ends_with(ANOTHER);
        let (what, place) = text
            .trim_end_matches(ANOTHER)
            .split_once(" at ")
            .ok_or(BadDefect::NoPlace)?;
        let (kind, size) = what.split_once(' ').unwrap_or((what, ""));
        let kinds = || BadDefect::Kind(self.defects.keys().cloned().collect());
        let rule = self.defects.get(kind).ok_or_else(kinds)?;
        let numbers = |text: &str, separator: char| -> Option<Vec<f64>> {
            let parts = text
                .split(separator)
                .map(str::trim)
                .filter(|part| !part.is_empty());
            parts
                .map(|part| {
                    part.parse()
                        .ok()
                        .filter(|number: &f64| number.is_finite() && *number >= 0.0)
                })
                .collect()
        };
        let Some(&[x_mm, y_mm]) = numbers(place, ',').as_deref() else {
            return Err(BadDefect::Place);
        };
        let needed = usize::from(rule.width_mm.is_some()) + usize::from(rule.length_mm.is_some());
        let sizes = numbers(size, 'x').filter(|sizes| (needed..=2).contains(&sizes.len()));
        let sizes = sizes.ok_or(if needed == 2 {
            BadDefect::NoWidthAndLength
        } else {
            BadDefect::NoSize
        })?;
        Ok(Defect {
            kind: kind.to_owned(),
            size: sizes.first().copied(),
            length_mm: sizes.get(1).copied(),
            place: Place { x_mm, y_mm },
            another,
        })
    }

    pub(super) fn check(&self) -> Result<(), Flaw> {
        for (index, (name, rule)) in self.defects.iter().enumerate() {
            let at = |key| ["defects", name.as_str(), key];
            let plain = name
                .bytes()
                .all(|byte| byte.is_ascii_lowercase() || byte == b'_')
                && name != "dots";
            ensure(
                plain,
                &at("key"),
                "name the kind with letters and underscores, and not `dots`",
            )?;
            let is_unique_key = rule.key.is_ascii_lowercase()
                && self
                    .defects
                    .values()
                    .take(index)
                    .all(|other| other.key != rule.key);
            ensure(
                is_unique_key,
                &at("key"),
                "give each kind a small letter of its own",
            )?;
            let sizes = [rule.apart_mm, rule.ignore_mm, rule.width_mm, rule.length_mm];
            ensure(
                sizes.into_iter().flatten().all(|size| size > 0.0),
                &["defects", name],
                "sizes must be above 0",
            )?;
            let sized =
                rule.ignore_mm.or(rule.length_mm).is_none() || rule.width_mm > rule.ignore_mm;
            ensure(
                sized,
                &at("width_mm"),
                "must be given, and above `ignore_mm`",
            )?;
            ensure(
                !rule.is_dot() || rule.width_mm.is_none(),
                &at("width_mm"),
                "a dot has no width; remove it",
            )?;
        }
        Ok(())
    }
}
