//! Finds the blocks of a sheet whose points run down, so that each can be read as if they ran across.

use super::grid::Grid;
use super::refusal::Refusal;
use super::walk::Walk;
use super::{Request, wide};
use crate::base::error::InputError;
use crate::import::labels::COLONS;
use crate::import::labels::subject::Subject;
use crate::import::table::{MOST_CELLS, MOST_COLUMNS, Row, Table};
use std::collections::HashSet;
use std::ops::Range;

/// Labels stand at the left.
const LABEL_COLUMNS: usize = 5;
/// This many rows around the points may belong to each panel, as its serial, its unit or its average does.
const MOST_SIDE_ROWS: usize = 20;

struct Span {
    rows: Range<usize>,
    /// The rows from its first point to its last.
    points: Range<usize>,
}

/// Reads a table, or gives `false` if it has no headings of points.
pub fn read<'a>(table: &'a Table, walk: &mut Walk<'a, '_>) -> Result<bool, InputError> {
    let Some((label_column, spans)) = spans(table, walk.request) else {
        return Ok(false);
    };
    let read_notes = |rows: Range<usize>, walk: &mut Walk<'a, '_>| {
        for row in rows.map(|index| table.row(index)) {
            walk.note(&table.cells(row));
        }
    };
    let mut next_row = 0;
    let mut cells = 0;
    for Span { rows, points } in spans {
        let grid = Grid::turned(table, rows.clone());
        cells += rows.len() * grid.height();
        if rows.len() > MOST_COLUMNS || cells > 4 * MOST_CELLS {
            return Err(table.error(table.row(rows.start).line, Refusal::TooScattered));
        }
        read_notes(next_row..rows.start, walk);
        for index in rows.start..points.start {
            if !is_of_each_panel(table.row(index), label_column)
                && !is_of_serials(table.row(index), walk.request)
            {
                read_notes(index..index + 1, walk);
            }
        }
        wide::read(grid, walk)?;
        next_row = rows.end;
    }
    read_notes(next_row..table.height(), walk);
    Ok(true)
}

fn is_of_serials(row: Row, request: &Request) -> bool {
    let mut labels = row
        .filled()
        .take_while(|(column, _)| *column < LABEL_COLUMNS);
    labels.any(|(_, text)| {
        request.columns.serial_rank(text).is_some() || request.columns.heads_points(text)
    })
}

/// Tells whether a row has one label and then values, unlike a title or a line of signatures.
fn is_of_each_panel(row: Row, label_column: usize) -> bool {
    let mut values = row
        .filled()
        .filter(|(column, _)| *column > label_column)
        .peekable();
    !row.text(label_column).is_empty()
        && !row.label().contains(COLONS)
        && values.peek().is_some()
        && values.all(|(_, text)| !text.contains(COLONS) && Subject::of(text).is_none())
}

/// Gives the column of the points' names, and each run of rows that has every point once.
fn spans(table: &Table, request: &Request) -> Option<(usize, Vec<Span>)> {
    let whole = Grid::turned(table, 0..table.height());
    let labels_in = |column| whole.point_headings(column, &request.columns, request.count());
    let mut found = (0..LABEL_COLUMNS).map(labels_in).enumerate();
    let (label_column, labels) = found.find(|(_, labels)| !labels.is_empty())?;
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut seen = HashSet::new();
    for label in labels {
        let is_new = seen.insert(label.id);
        match runs.last_mut() {
            // One point may have several rows, such as x, y and Lv, with no new headings between them.
            Some(run) if is_new || run.end == label.column => run.end = label.column + 1,
            _ => {
                runs.push(label.column..label.column + 1);
                seen = HashSet::from([label.id]);
            }
        }
    }
    let mut spans: Vec<Span> = Vec::new();
    for points in runs {
        let floor = spans
            .last()
            .map_or(0, |last| last.points.end)
            .max(points.start.saturating_sub(MOST_SIDE_ROWS));
        let serials = (floor..points.start).find(|index| is_of_serials(table.row(*index), request));
        let mut start = serials.unwrap_or(points.start.saturating_sub(1).max(floor));
        let announces = |row: Row| {
            let subject = Subject::of(row.label());
            row.filled().count() > 2 && is_of_each_panel(row, label_column) && subject.is_some()
        };
        while serials.is_some() && start > floor && announces(table.row(start - 1)) {
            start -= 1;
        }
        if let Some(last) = spans.last_mut() {
            last.rows.end = last.rows.end.min(start);
        }
        let belongs = |index: &usize| {
            let row = table.row(*index);
            let is_merged = row.text(label_column).is_empty() && row.filled().count() > 1;
            is_merged || is_of_each_panel(row, label_column)
        };
        let below = (points.end..table.height())
            .take(MOST_SIDE_ROWS)
            .take_while(belongs)
            .count();
        spans.push(Span {
            rows: start..points.end + below,
            points,
        });
    }
    Some((label_column, spans))
}
