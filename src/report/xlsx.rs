//! Tables as XLSX, in which text stays text whatever it looks like.

use super::table::{Cell, Rows};
use rust_xlsxwriter::{Format, Workbook, XlsxError};
use std::io::{self, Write};

/// These are Excel's limits. A longer table continues in another worksheet.
const ROWS_A_SHEET: u32 = 1_048_576;
const LONGEST_TEXT: usize = 32_767;

pub struct XlsxWriter {
    book: Workbook,
    header: Vec<String>,
    sheets: usize,
    row: u32,
}

impl XlsxWriter {
    pub fn new(header: &[&str]) -> io::Result<Self> {
        let mut writer = Self {
            book: Workbook::new(),
            header: header.iter().map(|&name| name.to_owned()).collect(),
            sheets: 0,
            row: 0,
        };
        writer.add_sheet().map_err(io::Error::other)?;
        Ok(writer)
    }

    pub fn finish(mut self, out: impl Write + Send) -> io::Result<()> {
        self.book.save_to_writer(out).map_err(io::Error::other)
    }

    fn add_sheet(&mut self) -> Result<(), XlsxError> {
        let sheet = self.book.add_worksheet_with_constant_memory()?;
        sheet
            .set_column_range_width(0, self.header.len().saturating_sub(1) as u16, 18)?
            .set_freeze_panes(1, 1)?;
        sheet.write_row_with_format(0, 0, &self.header, &Format::new().set_bold())?;
        self.sheets += 1;
        self.row = 1;
        Ok(())
    }

    fn write(&mut self, cells: &[Cell]) -> Result<(), XlsxError> {
        if self.row == ROWS_A_SHEET {
            self.add_sheet()?;
        }
        let sheet = self.book.worksheet_from_index(self.sheets - 1)?;
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Empty => continue,
                Cell::Number(number) => sheet.write_number(self.row, column, *number)?,
                Cell::Text(text) => sheet.write_string(
                    self.row,
                    column,
                    text.chars().take(LONGEST_TEXT).collect::<String>(),
                )?,
            };
        }
        self.row += 1;
        Ok(())
    }
}

impl Rows for XlsxWriter {
    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        self.write(cells).map_err(io::Error::other)
    }
}
