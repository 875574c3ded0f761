//! Tables as CSV.

use super::table::{Cell, Rows};
use crate::base::names::printable;
use std::fmt::Write as _;
use std::io::{self, Write};

/// Without this mark, Excel reads UTF-8 as the local code page and garbles Chinese.
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub struct CsvWriter<W: Write>(csv::Writer<W>);

/// A spreadsheet runs a cell that starts with one of these, even after white space.
fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r'])
        || text
            .trim_start()
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Says quickly of most texts that they can be written as they are.
fn is_plain(text: &str) -> bool {
    let is_ordinary = |byte: u8| byte.is_ascii_alphanumeric() || b" .:+-_".contains(&byte);
    text.bytes().all(is_ordinary) && !looks_like_formula(text) && text.parse::<f64>().is_err()
}

/// Keeps the kind of the error, so that a closed pipe can still be recognised.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W) -> Self {
        // Quoting is done here, since the crate cannot be told that a cell which looks like a number is text.
        Self(
            csv::WriterBuilder::new()
                .quote_style(csv::QuoteStyle::Never)
                .buffer_capacity(1 << 16)
                .from_writer(out),
        )
    }

    pub fn header(&mut self, names: &[&str]) -> io::Result<()> {
        self.0.write_record(names).map_err(io_error)
    }

    pub fn finish(self) -> io::Result<W> {
        self.0.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

impl<W: Write> Rows for CsvWriter<W> {
    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        // Control characters are replaced, since a table may be printed on a terminal.
        let quoted =
            |mark: &str, text: &str| format!("\"{mark}{}\"", printable(text).replace('"', "\"\""));
        // Semicolons and tabs need quotes too, since spreadsheets in many countries split cells at them.
        let needs_quotes = |text: &str| {
            text.contains([',', ';', '\t', '"', '\r', '\n']) || text.parse::<f64>().is_ok()
        };
        let mut digits = String::new();
        let written = cells.iter().try_for_each(|cell| match cell {
            Cell::Empty => self.0.write_field(""),
            Cell::Number(number) => {
                digits.clear();
                write!(digits, "{number}").ok();
                self.0.write_field(&digits)
            }
            Cell::Text(text) if is_plain(text) => self.0.write_field(text),
            Cell::Text(text) if looks_like_formula(text) => self.0.write_field(quoted("'", text)),
            Cell::Text(text) if needs_quotes(text) => self.0.write_field(quoted("", text)),
            Cell::Text(text) => self.0.write_field(printable(text)),
        });
        written
            .and_then(|()| self.0.write_record(None::<&[u8]>))
            .map_err(io_error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_text_never_becomes_a_formula_and_numbers_stay_numbers() {
        let mut writer = CsvWriter::new(Vec::new());
        let texts = ["=1+1", " @SUM(A1)", "-2", "王, \"小明\"", "007", "plain"]
            .map(|text| Cell::Text(text.to_owned()));
        writer
            .row(&[&texts[..], &[Cell::Number(-2.5), Cell::Empty]].concat())
            .unwrap();
        let written = String::from_utf8(writer.finish().unwrap()).unwrap();
        assert_eq!(
            written,
            "\"'=1+1\",\"' @SUM(A1)\",\"'-2\",\"王, \"\"小明\"\"\",\"007\",plain,-2.5,\n"
        );
    }
}
