//! Rows that have a value and no name, among rows that have both. An average is often written so.

use crate::import::fields;
use crate::import::table::Row;

#[derive(Default)]
struct Mean {
    sum: f64,
    count: usize,
}

impl Mean {
    /// Tells whether a cell is this mean, to the digits that it shows.
    fn is(&self, cell: &str) -> bool {
        let decimals = cell
            .rsplit_once(['.', ','])
            .map_or(0, |(_, rest)| rest.len());
        let mean = self.sum / self.count as f64;
        let rounding = 0.5 * 0.1_f64.powi(decimals as i32) + 1e-9 * mean.abs();
        self.count > 1 && fields::number(cell).is_some_and(|value| (value - mean).abs() <= rounding)
    }
}

/// What the rows with names have shown so far.
pub struct Named {
    /// These columns have been filled in every such row.
    columns: Vec<usize>,
    all: Mean,
    since_summary: Mean,
}

impl Named {
    pub fn new(columns: Vec<usize>) -> Self {
        Self {
            columns,
            all: Mean::default(),
            since_summary: Mean::default(),
        }
    }

    /// Tells whether a row lacks the name that the others have. One named row proves nothing, since it may be a merged
    /// cell.
    pub fn lacks_name(&self, row: Row) -> bool {
        self.all.count > 1
            && !self.columns.is_empty()
            && self
                .columns
                .iter()
                .all(|column| row.text(*column).is_empty())
    }

    pub fn is_average(&self, cell: &str) -> bool {
        self.all.is(cell) || self.since_summary.is(cell)
    }

    pub fn count(&mut self, row: Row, value: f64) {
        if !self.lacks_name(row) {
            self.columns.retain(|column| !row.text(*column).is_empty());
        }
        for mean in [&mut self.all, &mut self.since_summary] {
            mean.sum += value;
            mean.count += 1;
        }
    }

    pub fn end_group(&mut self) {
        self.since_summary = Mean::default();
    }
}
