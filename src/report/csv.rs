//! Tables as CSV.

use super::table::{Cell, Table};
use crate::record::Run;
use std::io::{self, Write};

/// Without it, Excel reads UTF-8 as the local code page and garbles Chinese.
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub struct CsvWriter<W: Write>(csv::Writer<W>);

/// A spreadsheet runs a cell that starts with one of these, even after white space.
fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Keeps the kind of the error, so that a closed pipe is still known for one.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W) -> Self {
        Self(csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(out))
    }

    pub fn header(&mut self, names: &[&str]) -> io::Result<()> {
        self.0.write_record(names).map_err(io_error)
    }

    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let written = cells.iter().try_for_each(|cell| match cell {
            Cell::Empty => self.0.write_field(""),
            Cell::Number(number) => self.0.write_field(number.to_string()),
            Cell::Text(text) if looks_like_formula(text) => self.0.write_field(format!("'{text}")),
            Cell::Text(text) => self.0.write_field(text),
        });
        written.and_then(|()| self.0.write_record(None::<&[u8]>)).map_err(io_error)
    }

    pub fn run(&mut self, table: Table, run: &Run) -> io::Result<()> {
        table.each_row(run, |row| self.row(row))
    }

    pub fn finish(self) -> io::Result<W> {
        self.0.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_text_never_becomes_a_formula_and_numbers_stay_numbers() {
        let mut writer = CsvWriter::new(Vec::new());
        let texts = ["=1+1", " @SUM(A1)", "-2", "王, \"小明\""].map(|text| Cell::Text(text.to_owned()));
        writer.row(&[&texts[..], &[Cell::Number(-2.5), Cell::Empty]].concat()).unwrap();
        let written = String::from_utf8(writer.finish().unwrap()).unwrap();
        assert_eq!(written, "'=1+1,' @SUM(A1),'-2,\"王, \"\"小明\"\"\",-2.5,\n");
    }
}
