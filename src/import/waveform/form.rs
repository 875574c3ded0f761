//! The delimiter, the decimal mark and the width of a capture's rows.

use crate::import::fields::{has_figure, may_separate_thousands};

/// How a row of data is written.
#[derive(Debug, Clone, Copy)]
pub struct Form {
    pub delimiter: u8,
    pub decimal_mark: u8,
    /// The number of cells, up to the last one that most rows fill.
    pub cells: usize,
}

impl Form {
    pub fn of(data: &[Vec<&str>], delimiter: char) -> Self {
        let shows = |cell: &str, mark: char| {
            has_figure(cell) && cell.contains(mark) && !may_separate_thousands(cell, mark)
        };
        let count_with = |mark: char| {
            data.iter()
                .flatten()
                .filter(|cell| shows(cell, mark))
                .count()
        };
        let has_commas =
            count_with(',') > count_with('.') || (delimiter == ';' && count_with('.') == 0);
        let filled = |row: &Vec<&str>| {
            row.iter()
                .rposition(|cell| !cell.is_empty())
                .map(|last| last + 1)
        };
        let mut widths: Vec<usize> = data.iter().filter_map(filled).collect();
        widths.sort_unstable();
        // Settings to the right of the first rows begin with a word, so they are never taken for a cell too many.
        let cells = widths.get(widths.len() / 2).copied().unwrap_or(usize::MAX);
        Self {
            delimiter: delimiter as u8,
            decimal_mark: if has_commas { b',' } else { b'.' },
            cells,
        }
    }
}
