//! Reads a sheet that has a name, an x and a y in each row.

use super::account::{Account, Topic, quoted};
use super::labels::{self, is_among};
pub use super::table::Choice;
use super::table::{self, Row, RowFilter, ShortAccount, TITLE_ROWS, Table};
use crate::analysis::color::Chromaticity;
use crate::base::error::InputError;
use indexmap::IndexMap;
use std::path::Path;

const PRIMARIES: [&str; 3] = [
    "red r 红 紅 红色 紅色",
    "green g 绿 綠 绿色 綠色",
    "blue b 蓝 藍 蓝色 藍色",
];
const WHITE: &str = "white w centre center 白 白色";

pub struct Colors {
    /// This is `None` if the sheet has none of red, green and blue.
    pub primaries: Option<[Chromaticity; 3]>,
    /// White, and each numbered point, by its name in the sheet.
    pub whites: IndexMap<String, Chromaticity>,
}

#[derive(Debug, thiserror::Error)]
enum BadSheet {
    #[error(
        "no row has the headings `x` and `y`; put each colour's name in the first column, and its CIE 1931 figures under those"
    )]
    NoHeadings,
    #[error("several worksheets have colours; choose one with --worksheet")]
    SeveralWorksheets,
    #[error("several columns are headed {0}; keep one")]
    SeveralColumns(String),
    #[error(
        "X, Y and Z are not x and y; add columns with X / (X + Y + Z) and Y / (X + Y + Z), under small letters"
    )]
    Tristimulus,
    #[error(
        "its red, green and blue are not those colours; see whether two rows or the columns have changed places"
    )]
    Misplaced,
    #[error("{0} {1}")]
    NoNumber(String, table::NoNumber),
    #[error("x {0} and y {1} are no colour; both must be above 0, and add up to at most 1")]
    NoColor(f64, f64),
    #[error(
        "{0} is not understood; name the row red, green, blue or white, or by its point's number"
    )]
    UnknownName(String),
    #[error("{0} is in the sheet twice; keep one reading, or choose one panel with --only")]
    Twice(String),
    #[error(
        "it needs all of red, green and blue, or else white or numbered points; add the missing rows"
    )]
    Incomplete,
}

/// The index of the row of headings, and the columns of x and y.
type Layout = (usize, [usize; 2]);

/// Beside a small y, a capital Y is the luminance.
fn layout_of(table: &Table) -> Result<Option<Layout>, InputError> {
    for (index, row) in table.rows().take(TITLE_ROWS).enumerate() {
        let columns = ["x", "y"].map(|axis| {
            let mut found = Vec::from_iter(
                row.filled()
                    .filter(|(_, cell)| cell.eq_ignore_ascii_case(axis)),
            );
            if found.iter().any(|(_, cell)| *cell == axis) {
                found.retain(|(_, cell)| *cell == axis);
            }
            found
        });
        match columns.each_ref().map(Vec::as_slice) {
            [[], _] | [_, []] => {}
            [[(_, "X")], _] if row.filled().any(|(_, cell)| cell.eq_ignore_ascii_case("z")) => {
                return Err(table.error(row.line, BadSheet::Tristimulus));
            }
            [[x], [y]] => return Ok(Some((index, [x.0, y.0]))),
            [[twice, _, ..], _] | [_, [twice, ..]] => {
                return Err(table.error(row.line, BadSheet::SeveralColumns(quoted(twice.1))));
            }
        }
    }
    Ok(None)
}

fn color_in(row: Row, table: &Table, columns: [usize; 2]) -> Result<Chromaticity, BadSheet> {
    let [x, y] = columns.map(|column| {
        let cell = row.text(column);
        table
            .number(cell)
            .map_err(|why| BadSheet::NoNumber(quoted(cell), why))
    });
    match (x?, y?) {
        (x, y) if x > 0.0 && y > 0.0 && x + y <= 1.0 + 1e-9 => Ok((x, y)),
        (x, y) => Err(BadSheet::NoColor(x, y)),
    }
}

pub fn read(path: &Path, choice: &Choice) -> Result<(Colors, Account), InputError> {
    let mut account = ShortAccount::default();
    let is_heading = |cell: &str| matches!(cell, "x" | "y" | "X" | "Y");
    let tables = table::read(path, choice, is_heading, &mut account)?;
    let refuse = |why: BadSheet| InputError::in_file(path.display(), why);
    let mut found = Vec::new();
    for table in &tables {
        match layout_of(table)? {
            Some(layout) => found.push((table, layout)),
            None => account.pass_over(format!("worksheet {}", quoted(table.name())), "no colours"),
        }
    }
    let colors = match found[..] {
        [(table, layout)] => colors_in(table, layout, choice, &mut account)?,
        [] => return Err(refuse(BadSheet::NoHeadings)),
        _ => return Err(refuse(BadSheet::SeveralWorksheets)),
    };
    Ok((colors, account.close()))
}

fn colors_in(
    table: &Table,
    (index, columns): Layout,
    choice: &Choice,
    account: &mut ShortAccount,
) -> Result<Colors, InputError> {
    let headings = Vec::from_iter(table.row(index).filled());
    let filter = choice
        .filter(&headings)
        .map_err(|why| table.at_name().error(why))?;
    let basis = table.at(table.row(index).line).basis();
    account.take(
        Topic::Layout,
        "names in column 1, and CIE 1931 x and y",
        basis,
    );
    for title in table.rows().take(index) {
        account.pass_over_cell(table.at(title.line).cell(title.label()), "a title");
    }
    for (column, heading) in &headings {
        if *column > 0 && !columns.contains(column) {
            account.pass_over(
                format!("column {}", quoted(heading)),
                "not needed for colour",
            );
        }
    }
    let (mut primaries, mut whites) = ([None; 3], IndexMap::new());
    let mut above = Vec::new();
    for row in table.rows().skip(index + 1) {
        let (name, refuse) = (row.text(0), |why| table.error(row.line, why));
        let cell = table.at(row.line).cell(row.label());
        if !filter.admits(|column| row.text(column), &mut above) {
            account.pass_over_cell(cell, RowFilter::WHY);
            continue;
        }
        if labels::is_summary(row.label())
            || columns.iter().all(|&column| row.text(column).is_empty())
        {
            account.pass_over_cell(cell, "not a colour's row");
            continue;
        }
        let color = color_in(row, table, columns).map_err(refuse)?;
        let plain = table::plain(name);
        let is_point = plain
            .trim_start_matches("point")
            .trim_start_matches('p')
            .parse::<u16>()
            .is_ok();
        let earlier = match PRIMARIES.iter().position(|words| is_among(&plain, words)) {
            Some(primary) => primaries[primary].replace(color),
            None if is_point || is_among(&plain, WHITE) => whites.insert(name.to_owned(), color),
            None => return Err(refuse(BadSheet::UnknownName(quoted(name)))),
        };
        if earlier.is_some() {
            return Err(refuse(BadSheet::Twice(quoted(name))));
        }
    }
    let primaries = match primaries {
        [Some(red), Some(green), Some(blue)]
            if red.0 > green.0.max(blue.0) && green.1 > red.1.max(blue.1) =>
        {
            Some([red, green, blue])
        }
        [Some(_), Some(_), Some(_)] => return Err(table.at_name().error(BadSheet::Misplaced)),
        [None, None, None] if !whites.is_empty() => None,
        _ => return Err(table.at_name().error(BadSheet::Incomplete)),
    };
    Ok(Colors { primaries, whites })
}
