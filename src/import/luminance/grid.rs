//! A table that can be read across or down, and the headings of points in it.

use super::headings::{Columns, Naming, PointName};
use super::places::PointId;
use crate::import::table::{At, Cell, Table};
use std::ops::Range;

/// Rows of a table, read as they are or turned so that its columns are rows. Points always run across.
#[derive(Clone, Copy)]
pub struct Grid<'a> {
    table: &'a Table,
    /// The first of the table's rows that the grid covers.
    first: usize,
    count: usize,
    pub is_turned: bool,
}

#[derive(Clone, Copy)]
pub struct PointHeading {
    pub naming: Naming,
    pub id: PointId,
    pub column: usize,
}

impl<'a> Grid<'a> {
    pub fn across(table: &'a Table) -> Self {
        Self {
            table,
            first: 0,
            count: table.height(),
            is_turned: false,
        }
    }

    pub fn turned(table: &'a Table, rows: Range<usize>) -> Self {
        Self {
            table,
            first: rows.start,
            count: rows.len(),
            is_turned: true,
        }
    }

    pub fn height(self) -> usize {
        if !self.is_turned {
            return self.count;
        }
        let widths = (0..self.count).map(|index| self.table.row(self.first + index).width());
        widths.max().unwrap_or(0)
    }

    pub fn width(self, row: usize) -> usize {
        if self.is_turned {
            self.count
        } else if row < self.count {
            self.table.row(row).width()
        } else {
            0
        }
    }

    pub fn filled(self, row: usize) -> impl Iterator<Item = (usize, &'a str)> {
        (0..self.width(row))
            .map(move |column| (column, self.text(row, column)))
            .filter(|(_, text)| !text.is_empty())
    }

    pub fn text(self, row: usize, column: usize) -> &'a str {
        let (row, column) = if self.is_turned {
            (column, row)
        } else {
            (row, column)
        };
        if row < self.count {
            self.table.row(self.first + row).text(column)
        } else {
            ""
        }
    }

    pub fn at(self, row: usize, column: usize) -> At<'a> {
        let index = if self.is_turned { column } else { row };
        self.table
            .at(self.table.row(self.first + index.min(self.count - 1)).line)
    }

    pub fn cell(self, row: usize, column: usize) -> Cell<'a> {
        self.at(row, column).cell(self.text(row, column))
    }

    /// Finds the headings of points in a row, if it has any. Bare numbers could be readings, so they must count up.
    pub fn point_headings(self, row: usize, columns: &Columns, count: usize) -> Vec<PointHeading> {
        const FEWEST_NAMED: usize = 3;
        /// Whole readings may count up by chance, but hardly from below this.
        const HIGHEST_START: usize = 2;
        // Most rows are a serial and its readings, which is seen without reading any words.
        let may_begin = |(_, text): &(usize, &str)| {
            let highest = (HIGHEST_START + FEWEST_NAMED) as f64;
            !text.parse::<f64>().is_ok_and(|figure| figure >= highest)
        };
        let fewest = FEWEST_NAMED.min(count);
        if columns.points.is_empty()
            && self.filled(row).filter(may_begin).take(fewest).count() < fewest
        {
            return Vec::new();
        }
        let mut found = Vec::new();
        for (column, text) in self.filled(row) {
            if let Some(PointName { naming, id, .. }) = columns.point_of(text) {
                found.push(PointHeading { naming, id, column });
            }
        }
        let is_enough = |naming: Naming| {
            let has_naming = |heading: &&PointHeading| {
                heading.naming == naming
                    || (heading.naming == Naming::ByOption && naming == Naming::AsPoint)
            };
            let mut ids: Vec<PointId> = found
                .iter()
                .filter(has_naming)
                .map(|heading| heading.id)
                .collect();
            ids.dedup();
            if naming != Naming::ByNumber {
                return ids.len() >= fewest;
            }
            let number = |id: &PointId| match id {
                PointId::Number(number) | PointId::Displaced(number) => *number,
                _ => 0,
            };
            ids.windows(5).any(|five| {
                number(&five[0]) <= HIGHEST_START
                    && five
                        .windows(2)
                        .all(|pair| number(&pair[1]) == number(&pair[0]) + 1)
            })
        };
        let namings = [
            Naming::AsPoint,
            Naming::AsLuminance,
            Naming::ByNumber,
            Naming::ByPlace,
        ];
        let Some(surest) = namings.into_iter().find(|&naming| is_enough(naming)) else {
            return Vec::new();
        };
        found.retain(|heading| heading.naming == surest || heading.naming <= Naming::AsPoint);
        found
    }
}
