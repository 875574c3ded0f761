//! What a filter may ask of a reviewed run. A whole run and its outline give the same answers.

use super::{Identity, Outline, Run, RunHeader, Verdict};

pub trait Selectable {
    fn header(&self) -> &RunHeader;
    fn verdict(&self) -> Verdict;
    fn is_altered(&self) -> bool;
    fn is_void(&self) -> bool;
    fn instruments(&self) -> &[Identity];
    fn has_defect(&self, is_named: &dyn Fn(&str) -> bool) -> bool;
    fn packed_in(&self) -> &[String];
    fn earlier_lot(&self) -> Option<&str>;

    /// Says whether the run used an instrument whose identity contains this text, in either case.
    fn used_instrument(&self, text: &str) -> bool {
        let mut used = self.instruments().iter();
        used.any(|instrument| instrument.is_named_by(text))
    }
}

impl Selectable for Run {
    fn header(&self) -> &RunHeader {
        &self.header
    }

    fn verdict(&self) -> Verdict {
        self.outcome.verdict
    }

    fn is_altered(&self) -> bool {
        self.is_altered
    }

    fn is_void(&self) -> bool {
        self.review.void.is_some()
    }

    fn instruments(&self) -> &[Identity] {
        &self.instruments
    }

    fn has_defect(&self, is_named: &dyn Fn(&str) -> bool) -> bool {
        self.defects().any(|defect| is_named(defect.name()))
    }

    fn packed_in(&self) -> &[String] {
        &self.review.packed_in
    }

    fn earlier_lot(&self) -> Option<&str> {
        self.review.earlier_lot.as_deref()
    }
}

impl Selectable for Outline {
    fn header(&self) -> &RunHeader {
        &self.header
    }

    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn is_altered(&self) -> bool {
        self.is_altered
    }

    fn is_void(&self) -> bool {
        self.is_void
    }

    fn instruments(&self) -> &[Identity] {
        &self.layout.instruments
    }

    fn has_defect(&self, is_named: &dyn Fn(&str) -> bool) -> bool {
        self.defects.iter().any(|name| is_named(name))
    }

    fn packed_in(&self) -> &[String] {
        &self.packed_in
    }

    fn earlier_lot(&self) -> Option<&str> {
        self.earlier_lot.as_deref()
    }
}
