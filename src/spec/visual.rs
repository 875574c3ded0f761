//! The rules of visual inspection, and the defects that an inspector logs against them.

use crate::base::units::Place;
use crate::base::yaml::{Flaw, ensure};
use crate::record::DefectClass;
use indexmap::IndexMap;
use serde::Deserialize;
use std::fmt;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VisualRules {
    pub section: String,
    pub assumed: Option<String>,
    /// The most dots of all kinds together.
    pub dots_together: u32,
    pub defects: IndexMap<String, Rule>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    /// What the inspector presses to log one.
    pub key: char,
    pub class: DefectClass,
    #[serde(default)]
    pub allowed: u32,
    /// Makes this a kind of dot.
    pub adjacent_pairs: Option<u32>,
    pub apart_mm: Option<f64>,
    /// One that is no wider than this does not count.
    pub ignore_mm: Option<f64>,
    pub width_mm: Option<f64>,
    pub length_mm: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Defect {
    pub kind: String,
    /// Width or diameter in mm; for dots, how many lie side by side.
    pub size: Option<f64>,
    pub length_mm: Option<f64>,
    pub place: Place,
}

/// As it is typed, and kept in the record: `scratch 0.1x2 at 120,40`.
impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.size.map(|size| format!(" {size}")).unwrap_or_default();
        let length = self.length_mm.map(|length| format!("x{length}")).unwrap_or_default();
        write!(f, "{}{size}{length} at {:.0},{:.0}", self.kind, self.place.x_mm, self.place.y_mm)
    }
}

impl Rule {
    pub fn is_dot(&self) -> bool {
        self.adjacent_pairs.is_some()
    }

    /// How many count, and what else about them breaks the rule. A size that is missing counts as too large.
    pub fn apply(&self, defects: &[&Defect]) -> (u32, Vec<String>) {
        let within =
            |size: Option<f64>, most: Option<f64>| most.is_none_or(|most| size.is_some_and(|size| size <= most));
        let counted: Vec<_> =
            defects.iter().filter(|each| self.ignore_mm.is_none() || !within(each.size, self.ignore_mm)).collect();
        let dots =
            |defect: &Defect| defect.size.filter(|_| self.is_dot()).map_or(1, |dots| dots.clamp(1.0, 1e3) as u32);
        let mut breaches = Vec::new();
        for (index, each) in counted.iter().enumerate() {
            let distance =
                |other: &Defect| (other.place.x_mm - each.place.x_mm).hypot(other.place.y_mm - each.place.y_mm);
            if !within(each.size, self.width_mm) || !within(each.length_mm, self.length_mm) || dots(each) > 2 {
                breaches.push(format!("{each} is too large"));
            }
            if let Some(apart) =
                self.apart_mm.filter(|&apart| counted[..index].iter().any(|other| distance(other) < apart))
            {
                breaches.push(format!("{each} is within {apart} mm of another"));
            }
        }
        let pairs = counted.iter().filter(|each| dots(each) == 2).count() as u32;
        if let Some(allowed) = self.adjacent_pairs.filter(|&allowed| pairs > allowed) {
            breaches.push(format!("adjacent pairs: {pairs}, of {allowed} allowed"));
        }
        (counted.iter().map(|each| dots(each)).sum(), breaches)
    }
}

impl VisualRules {
    /// Reads a defect as its `Display` writes it.
    pub fn parse(&self, text: &str) -> Result<Defect, String> {
        let text = text.trim().to_lowercase();
        let (what, place) = text.split_once(" at ").ok_or("end with its place in mm, as in `at 120,40`")?;
        let (kind, size) = what.split_once(' ').unwrap_or((what, ""));
        let kinds = || format!("begin with one of: {}", self.defects.keys().cloned().collect::<Vec<_>>().join(", "));
        let rule = self.defects.get(kind).ok_or_else(kinds)?;
        let numbers = |text: &str, separator: char| -> Option<Vec<f64>> {
            let parts = text.split(separator).map(str::trim).filter(|part| !part.is_empty());
            parts.map(|part| part.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0)).collect()
        };
        let Some(&[x_mm, y_mm]) = numbers(place, ',').as_deref() else {
            return Err("write its place as `at 120,40`".to_owned());
        };
        let needed = usize::from(rule.width_mm.is_some()) + usize::from(rule.length_mm.is_some());
        let sizes = numbers(size, 'x').filter(|sizes| (needed..=2).contains(&sizes.len()));
        let sizes = sizes.ok_or(if needed == 2 {
            "give its width and length in mm, as in `0.1x2`"
        } else {
            "give its size, as in `0.3`"
        })?;
        Ok(Defect {
            kind: kind.to_owned(),
            size: sizes.first().copied(),
            length_mm: sizes.get(1).copied(),
            place: Place { x_mm, y_mm },
        })
    }

    pub(super) fn check(&self) -> Result<(), Flaw> {
        for (index, (name, rule)) in self.defects.iter().enumerate() {
            let at = |key| ["defects", name.as_str(), key];
            let plain = name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') && name != "dots";
            ensure(plain, &at("key"), "name the kind with letters and underscores, and not `dots`")?;
            let own_key =
                rule.key.is_ascii_lowercase() && self.defects.values().take(index).all(|other| other.key != rule.key);
            ensure(own_key, &at("key"), "give each kind a small letter of its own")?;
            let sizes = [rule.apart_mm, rule.ignore_mm, rule.width_mm, rule.length_mm];
            ensure(sizes.into_iter().flatten().all(|size| size > 0.0), &["defects", name], "sizes must be above 0")?;
            let sized = rule.ignore_mm.or(rule.length_mm).is_none() || rule.width_mm > rule.ignore_mm;
            ensure(sized, &at("width_mm"), "must be given, and above `ignore_mm`")?;
            ensure(!rule.is_dot() || rule.width_mm.is_none(), &at("width_mm"), "a dot has no width; remove it")?;
        }
        Ok(())
    }
}
