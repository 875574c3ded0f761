//! The worksheet of results: its title, headings, rows and print set-up.

use super::cell::{Cell, Pen, Value, fitted, height_of, lines_in, shortened, width_of};
use super::survey::Survey;
use super::{Column, Cover, Row};
use crate::base::names::printable;
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};
use std::io;

const HEADING_ROW: u32 = 3;
/// Excel has 1,048,576 rows. Further runs continue in another worksheet.
const RUNS_A_SHEET: usize = 1_048_575 - HEADING_ROW as usize;
/// The serial ID and the panel's standing stay in view, and are on every printed page.
const FROZEN_COLUMNS: u16 = 2;
/// Widths are in digits.
const WIDEST_COLUMN: usize = 44;
const WIDEST_TITLE: usize = 110;
const WIDEST_ON_ONE_PAGE: usize = 220;
const PRINT_PERCENT: u16 = 65;
const A4: u8 = 9;

pub(super) fn add(
    book: &mut Workbook,
    survey: &Survey,
    columns: &[Column],
    cover: &Cover,
    mut rows: impl Iterator<Item = io::Result<Row>>,
) -> Result<(), XlsxError> {
    let mut pen = Pen::default();
    for number in 0..survey.runs.div_ceil(RUNS_A_SHEET).max(1) {
        let runs = RUNS_A_SHEET.min(survey.runs - number * RUNS_A_SHEET);
        let sheet = book.add_worksheet_with_constant_memory()?;
        match number {
            0 => sheet.set_name("Results")?,
            _ => sheet.set_name(format!("Results {}", number + 1))?,
        };
        let widths = begin(sheet, survey, columns, cover)?;
        set_up_page(sheet, survey, cover);
        set_up_table(sheet, &widths, HEADING_ROW + runs as u32)?;
        for (line, row) in (HEADING_ROW + 1..).zip(rows.by_ref().take(runs)) {
            let row = row?;
            let mut figures = vec![&Cell::EMPTY; survey.figures.all.len()];
            for (place, cell) in &row.figures {
                figures[*place] = cell;
            }
            let mut lines = 1;
            for (across, column) in (0..).zip(columns) {
                let (cell, is_struck) = match *column {
                    Column::Detail(place) => (&row.details[place], false),
                    Column::Figure(place) => (figures[place], row.is_void),
                };
                pen.write(sheet, (line, across), cell, is_struck)?;
                if let Cell(Value::Text(text), _) = cell {
                    lines = lines.max(lines_in(text, widths[usize::from(across)]));
                }
            }
            if lines > 1 {
                sheet.set_row_height(line, height_of(lines))?;
            }
        }
    }
    Ok(())
}

/// Writes the title and the headings, and gives the columns' widths.
fn begin(
    sheet: &mut Worksheet,
    survey: &Survey,
    columns: &[Column],
    cover: &Cover,
) -> Result<Vec<usize>, XlsxError> {
    let mut headings = Vec::new();
    let mut widths = Vec::new();
    for (across, &column) in (0..).zip(columns) {
        let lines: Vec<String> = survey
            .heading(column)
            .iter()
            .map(|line| printable(line))
            .collect();
        let heading = fitted(&lines.join("\n"));
        let contents = match column {
            Column::Detail(place) => survey.details[place].width,
            Column::Figure(_) => "0.000 FAIL".len(),
        };
        let longest_word = heading.split_whitespace().map(width_of).max().unwrap_or(0);
        // Capitals and bold letters are wider than digits.
        let width = WIDEST_COLUMN.min(contents.max(longest_word) * 6 / 5 + 1);
        sheet.set_column_width(across, width as f64)?;
        headings.push(heading);
        widths.push(width);
    }
    write_title(sheet, survey, cover, &widths)?;
    write_headings(sheet, &headings, &widths)?;
    Ok(widths)
}

fn set_up_table(sheet: &mut Worksheet, widths: &[usize], last_row: u32) -> Result<(), XlsxError> {
    let last_column = widths.len() as u16 - 1;
    sheet
        .autofilter(HEADING_ROW, 0, last_row, last_column)?
        .set_freeze_panes(HEADING_ROW + 1, FROZEN_COLUMNS)?
        .set_repeat_rows(HEADING_ROW, HEADING_ROW)?
        .set_print_gridlines(true);
    if widths.iter().sum::<usize>() <= WIDEST_ON_ONE_PAGE {
        sheet.set_print_fit_to_pages(1, 0);
    } else {
        // The repeated columns would show a piece of the title on each page, so only the page's header has it.
        sheet
            .set_print_area(HEADING_ROW, 0, last_row, last_column)?
            .set_repeat_columns(0, FROZEN_COLUMNS - 1)?
            .set_print_scale(PRINT_PERCENT);
    }
    Ok(())
}

fn write_title(
    sheet: &mut Worksheet,
    survey: &Survey,
    cover: &Cover,
    widths: &[usize],
) -> Result<(), XlsxError> {
    let mut span = usize::from(FROZEN_COLUMNS);
    while span < widths.len() && widths[..=span].iter().sum::<usize>() <= WIDEST_TITLE {
        span += 1;
    }
    let width = widths[..span].iter().sum::<usize>() as f64;
    let plain = Format::new().set_text_wrap().set_align(FormatAlign::Top);
    let large = plain.clone().set_bold().set_font_size(14);
    let selection = format!(
        "Selection: {}. Panels as of {}.",
        cover.selection,
        cover.made.format("%Y-%m-%d %H:%M")
    );
    let lines = [
        (survey.title(cover), &large, 1.4),
        (selection, &plain, 1.0),
        (survey.totals(), &plain, 1.0),
    ];
    for (row, (text, format, size)) in (0..).zip(lines) {
        let text = fitted(&printable(&text));
        let height =
            height_of((size * lines_in(&text, (width / size) as usize) as f64).ceil() as usize);
        sheet.set_row_height(row, height)?.merge_range(
            row,
            0,
            row,
            span as u16 - 1,
            &text,
            format,
        )?;
    }
    Ok(())
}

fn write_headings(
    sheet: &mut Worksheet,
    headings: &[String],
    widths: &[usize],
) -> Result<(), XlsxError> {
    let format = Format::new()
        .set_bold()
        .set_text_wrap()
        .set_align(FormatAlign::Top)
        .set_align(FormatAlign::Center)
        .set_background_color(0xDDEBF7)
        .set_border(FormatBorder::Thin);
    let lines = headings
        .iter()
        .zip(widths)
        .map(|(heading, width)| lines_in(heading, width - 1));
    // The filter's buttons take the last line.
    let height = height_of(lines.max().unwrap_or(1) + 1);
    sheet
        .set_row_height(HEADING_ROW, height)?
        .write_row_with_format(HEADING_ROW, 0, headings, &format)?;
    Ok(())
}

/// A page's header has room for 255 characters, and `&` begins a code in it.
fn for_margin(text: &str) -> String {
    shortened(&printable(text), 90).replace('&', "&&")
}

/// Every printed page names the site, and says if its runs are simulated.
pub(super) fn set_up_page(sheet: &mut Worksheet, survey: &Survey, cover: &Cover) {
    let site = for_margin(cover.site.as_deref().unwrap_or_default());
    let selection = for_margin(&cover.selection);
    let simulation = survey.simulation().unwrap_or_default();
    let made = cover.made.format("%Y-%m-%d %H:%M");
    sheet
        .set_landscape()
        .set_paper_size(A4)
        .set_margins(0.4, 0.4, 0.7, 0.7, 0.3, 0.3)
        .set_header(format!("&L{site}&CPanel test results&R&B{simulation}"))
        .set_footer(format!(
            "&LMade {made}&CSelection: {selection}&RPage &P of &N"
        ));
}
