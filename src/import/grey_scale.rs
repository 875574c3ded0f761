//! Reads a sheet that has a grey level and its luminance in each row.

use super::account::{Account, Basis, Topic, quoted};
use super::labels::{self, is_among};
use super::table::{self, Choice, Row, RowFilter, ShortAccount, TITLE_ROWS, Table};
use crate::analysis::gamma::{Grey, GreyScale};
use crate::base::error::InputError;
use std::path::Path;

const LEVEL_HEADINGS: &str = "level levels grey gray greylevel graylevel greyscale grayscale gl code input \
    drive 灰阶 灰階 灰度 灰度级 灰階值 灰阶值";
const LIGHT_HEADINGS: &str =
    "luminance lum lv l nits nit cd/m2 cd/m² cd/m^2 cdm2 brightness 亮度 辉度 輝度";
/// White's level with 6, 8, 10 and 12 bits, in percent, and as a share.
const WHITE_LEVELS: [f64; 6] = [63.0, 255.0, 1023.0, 4095.0, 100.0, 1.0];

#[derive(clap::Args)]
pub struct Request {
    #[command(flatten)]
    choice: Choice,
    /// The heading of the grey levels, if it is not a usual one
    #[arg(long, value_name = "HEADING")]
    level_column: Option<String>,
    /// The heading of the readings, if it is not a usual one or there are several
    #[arg(long, value_name = "HEADING")]
    luminance_column: Option<String>,
    /// The level of white, if it is not 63, 255, 1023, 4095, 100 or 1
    #[arg(long, value_name = "LEVEL")]
    white: Option<f64>,
}

#[derive(Debug, thiserror::Error)]
enum BadSheet {
    #[error(
        "no row has the headings of a grey level and a luminance; put each level in a row under `Level` and `Luminance`, or give --level-column and --luminance-column"
    )]
    NoHeadings,
    #[error("several worksheets have grey levels; choose one with --worksheet")]
    SeveralWorksheets,
    #[error("both {0} and {1} could be meant; choose one with {2}")]
    SeveralColumns(String, String, &'static str),
    #[error("{0} is not a grey level; write a number from 0 up")]
    NoLevel(String),
    #[error("level {0} has no luminance; fill it in, or remove the row")]
    NoReading(f64),
    #[error("{0} {1}")]
    NoNumber(String, table::NoNumber),
    #[error("{0} is not a valid luminance; read that level again")]
    Invalid(String),
    #[error(
        "level {0} is also in row {1}; keep one reading of each level, or choose one panel or colour with --only"
    )]
    Twice(f64, usize),
    #[error(
        "this row has more cells than there are headings; write decimals with a point, or give each column a heading"
    )]
    TooWide,
    #[error("it has no reading of black; add a row for level 0")]
    NoBlack,
    #[error(
        "its highest level is {0}, which is not white; add a row for white, or say with --white that it is"
    )]
    NoWhite(f64),
    #[error("its highest level is {0}, and not the level of --white; correct that")]
    OtherWhite(f64),
}

/// Where a table has its readings.
struct Layout<'a> {
    table: &'a Table,
    /// The index of the row of headings. A file of two bare columns has none.
    headings: Option<usize>,
    level: usize,
    light: usize,
}

pub fn read(path: &Path, request: &Request) -> Result<(GreyScale, Account), InputError> {
    let mut account = ShortAccount::default();
    let is_heading = |cell: &str| request.heads_levels(cell) || request.heads_light(cell);
    let tables = table::read(path, &request.choice, is_heading, &mut account)?;
    let refuse = |why: BadSheet| InputError::in_file(path.display(), why);
    let mut layouts = Vec::new();
    for table in &tables {
        match request.layout_of(table)? {
            Some(layout) => layouts.push(layout),
            None => account.pass_over(
                format!("worksheet {}", quoted(table.name())),
                "no grey levels",
            ),
        }
    }
    let layout = match &layouts[..] {
        [only] => only,
        [] => return Err(refuse(BadSheet::NoHeadings)),
        _ => return Err(refuse(BadSheet::SeveralWorksheets)),
    };
    layout.give_account(&mut account);
    let mut greys = layout.greys(&request.choice, &mut account)?;
    greys.sort_by(|a, b| a.level.total_cmp(&b.level));
    let scale = scale_of(&greys, request.white, &mut account).map_err(refuse)?;
    Ok((scale, account.close()))
}

fn scale_of(
    greys: &[Grey],
    white_level: Option<f64>,
    account: &mut ShortAccount,
) -> Result<GreyScale, BadSheet> {
    let [black, greys @ .., white] = greys else {
        return Err(BadSheet::NoBlack);
    };
    if black.level != 0.0 {
        return Err(BadSheet::NoBlack);
    }
    let basis = match white_level {
        Some(level) if level == white.level => Basis::Option("--white"),
        Some(_) => return Err(BadSheet::OtherWhite(white.level)),
        None if WHITE_LEVELS.contains(&white.level) => Basis::Assumed,
        None => return Err(BadSheet::NoWhite(white.level)),
    };
    account.take(
        Topic::Coding,
        format!("white is level {}", white.level),
        basis,
    );
    Ok(GreyScale {
        black: black.light,
        greys: greys.to_vec(),
        white: *white,
    })
}

fn is_headed(cell: &str, given: Option<&str>, usual: &str) -> bool {
    match given {
        Some(heading) => cell == heading || table::plain(cell) == table::plain(heading),
        None => is_among(&table::plain(cell), usual),
    }
}

impl Request {
    fn heads_levels(&self, cell: &str) -> bool {
        is_headed(cell, self.level_column.as_deref(), LEVEL_HEADINGS)
    }

    /// A capital Y is the luminance, and a small one is a colour coordinate.
    fn heads_light(&self, cell: &str) -> bool {
        let given = self.luminance_column.as_deref();
        if table::plain(cell) == "y" {
            return cell.starts_with('Y')
                && given.is_none_or(|heading| table::plain(heading) == "y");
        }
        is_headed(cell, given, LIGHT_HEADINGS)
    }

    fn layout_of<'a>(&self, table: &'a Table) -> Result<Option<Layout<'a>>, InputError> {
        let layout = |headings, level, light| {
            Ok(Some(Layout {
                table,
                headings,
                level,
                light,
            }))
        };
        for (index, row) in table.rows().take(TITLE_ROWS).enumerate() {
            let levels: Vec<_> = row
                .filled()
                .filter(|(_, cell)| self.heads_levels(cell))
                .collect();
            let lights: Vec<_> = row
                .filled()
                .filter(|(_, cell)| self.heads_light(cell))
                .collect();
            let (one, other, option) = match (&levels[..], &lights[..]) {
                ([], _) | (_, []) => continue,
                ([level], [light]) => return layout(Some(index), level.0, light.0),
                ([one, other, ..], _) => (one.1, other.1, "--level-column"),
                (_, [one, other, ..]) => (one.1, other.1, "--luminance-column"),
            };
            let why = BadSheet::SeveralColumns(quoted(one), quoted(other), option);
            return Err(table.error(row.line, why));
        }
        let is_bare = |row: Row| row.width() == 2 && table.number(row.text(0)).is_ok();
        if table.height() > 0 && table.rows().all(is_bare) {
            return layout(None, 0, 1);
        }
        Ok(None)
    }
}

impl Layout<'_> {
    fn give_account(&self, account: &mut ShortAccount) {
        let Some(index) = self.headings else {
            let layout = "levels in column 1, and luminance in column 2";
            return account.take(Topic::Layout, layout, Basis::Assumed);
        };
        let row = self.table.row(index);
        let [level, light] = [self.level, self.light].map(|column| quoted(row.text(column)));
        let layout = format!("levels under {level}, and luminance under {light}");
        account.take(Topic::Layout, layout, self.table.at(row.line).basis());
        for title in self.table.rows().take(index) {
            account.pass_over_cell(self.table.at(title.line).cell(title.label()), "a title");
        }
        for (column, heading) in row.filled() {
            if column != self.level && column != self.light {
                account.pass_over(
                    format!("column {}", quoted(heading)),
                    "not needed for gamma",
                );
            }
        }
    }

    fn greys(&self, choice: &Choice, account: &mut ShortAccount) -> Result<Vec<Grey>, InputError> {
        let table = self.table;
        let headings: Vec<(usize, &str)> = match self.headings {
            Some(index) => table.row(index).filled().collect(),
            None => Vec::new(),
        };
        let filter = choice
            .filter(&headings)
            .map_err(|why| table.at_name().error(why))?;
        let mut above = Vec::new();
        let mut lines = std::collections::HashMap::new();
        let mut greys = Vec::new();
        for row in table
            .rows()
            .skip(self.headings.map_or(0, |index| index + 1))
        {
            let label = table.at(row.line).cell(row.label());
            if !filter.admits(|column| row.text(column), &mut above) {
                account.pass_over_cell(label, RowFilter::WHY);
                continue;
            }
            let Some(grey) = self.grey(row).map_err(|why| table.error(row.line, why))? else {
                account.pass_over_cell(label, "not a grey level's row");
                continue;
            };
            // An unquoted decimal comma splits a reading over two cells.
            if let Some(&(last, _)) = headings.last()
                && row
                    .filled()
                    .any(|(column, cell)| column > last && table.number(cell).is_ok())
            {
                return Err(table.error(row.line, BadSheet::TooWide));
            }
            if let Some(earlier) = lines.insert(grey.level.to_bits(), row.line) {
                return Err(table.error(row.line, BadSheet::Twice(grey.level, earlier)));
            }
            greys.push(grey);
        }
        Ok(greys)
    }

    /// Gives `None` for a remark or a summary.
    fn grey(&self, row: Row) -> Result<Option<Grey>, BadSheet> {
        let [level_cell, light_cell] = [self.level, self.light].map(|column| row.text(column));
        // Datasheets write level 31 as L31 or G31.
        let figure = level_cell
            .trim_start_matches(['L', 'G'])
            .trim_end_matches('%');
        let level = match self.table.number(figure) {
            Ok(level) if level >= 0.0 => level.abs(),
            Err(why @ table::NoNumber::Comma) => {
                return Err(BadSheet::NoNumber(quoted(level_cell), why));
            }
            Err(_) if labels::is_summary(row.label()) => return Ok(None),
            Err(_) if self.table.number(light_cell).is_err() => return Ok(None),
            _ => return Err(BadSheet::NoLevel(quoted(level_cell))),
        };
        if light_cell.is_empty() {
            return Err(BadSheet::NoReading(level));
        }
        match self.table.number(light_cell) {
            Ok(light) if light < 0.0 || crate::base::number::is_overflow(light) => {
                Err(BadSheet::Invalid(quoted(light_cell)))
            }
            Ok(light) => Ok(Some(Grey { level, light })),
            Err(why) => Err(BadSheet::NoNumber(quoted(light_cell), why)),
        }
    }
}
