//! The cells that a layout finds for one panel.

use super::metadata::Metadata;
use super::places::{Location, PointId, Zone};
use crate::import::table::{At, Cell};
use std::rc::Rc;

pub struct Reading<'a> {
    pub cell: Cell<'a>,
    /// What the sheet calls its point.
    pub name: Cell<'a>,
    pub id: PointId,
    pub place: Location,
    /// What its row and its column say. It is large and most readings have the same, so they share it.
    pub meta: Rc<Metadata<'a>>,
}

/// One reading at each point, of one panel. It may yet prove to be of another quantity or pattern.
pub struct Set<'a> {
    pub serial: &'a str,
    pub at: At<'a>,
    pub readings: Vec<Reading<'a>>,
    pub strays: Vec<Stray<'a>>,
    /// If each point must have a heading, this is `row` or `column`.
    pub headed: Option<&'static str>,
}

/// Why a figure outside the points' columns may be a reading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Suspicion {
    /// The figure's heading names a place.
    Named(Zone),
    /// The figure's heading mentions light or a point.
    Light,
    /// The figure stands next to the points, under a heading that says nothing.
    Adjacent,
}

pub struct Stray<'a> {
    pub figure: f64,
    pub cell: Cell<'a>,
    pub heading: &'a str,
    pub suspicion: Suspicion,
}
