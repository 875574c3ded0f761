//! The destination and the format of a report.

use super::options::Common;
use super::outcome::{DONE, Done};
use crate::base::error::InputError;
use crate::report::ReportError;
use crate::report::csv::{BYTE_ORDER_MARK, CsvWriter};
use crate::report::json::JsonLines;
use crate::report::table::Rows;
use crate::report::xlsx::XlsxWriter;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

type Written = Result<(), ReportError>;

#[derive(clap::Args)]
pub struct Output {
    /// The file to write: .csv or .xlsx, or .html for a summary, a unit, a lot or suppliers [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn as_csv(
    out: impl Write,
    header: &[&str],
    fill: impl FnOnce(&mut dyn Rows) -> Written,
) -> Written {
    let mut writer = CsvWriter::new(out);
    writer.header(header)?;
    fill(&mut writer)?;
    Ok(writer.finish().map(drop)?)
}

impl Output {
    pub fn at(path: &Path) -> Self {
        Self {
            out: Some(path.to_owned()),
        }
    }

    fn extension(&self) -> Option<String> {
        let extension = self.out.as_ref()?.extension().unwrap_or_default();
        Some(extension.to_string_lossy().to_lowercase())
    }

    pub fn is_file(&self) -> bool {
        self.out.is_some()
    }

    pub fn is_html(&self) -> bool {
        matches!(self.extension().as_deref(), Some("html" | "htm"))
    }

    pub fn page(&self, html: String) -> Done {
        self.finish(self.replace_file(|mut file| Ok(file.write_all(html.as_bytes())?)))
    }

    /// Writes a report that has only one format.
    pub fn to_file(path: &Path, write: impl FnOnce(File) -> Written) -> Done {
        let output = Self::at(path);
        output.finish(output.replace_file(write))
    }

    pub fn table(
        &self,
        common: &Common,
        header: &[&str],
        fill: impl FnOnce(&mut dyn Rows) -> Written,
    ) -> Done {
        self.finish(match self.extension().as_deref() {
            None if common.json => {
                fill(&mut JsonLines(header, BufWriter::new(io::stdout().lock())))
            }
            None => as_csv(io::stdout().lock(), header, fill),
            Some("csv") => self.replace_file(|mut file| {
                file.write_all(BYTE_ORDER_MARK)?;
                as_csv(file, header, fill)
            }),
            Some("xlsx") => self.replace_file(|file| {
                let mut writer = XlsxWriter::new(header)?;
                fill(&mut writer)?;
                Ok(writer.finish(file)?)
            }),
            Some(_) => {
                let fix =
                    "end its name in .csv or .xlsx; a summary, a unit, a lot or suppliers can be .html too";
                return Err(InputError::in_file(self.name().display(), fix).into());
            }
        })
    }

    fn name(&self) -> &Path {
        self.out.as_deref().unwrap_or(Path::new("standard output"))
    }

    /// Replaces the file only once the new one is complete.
    fn replace_file(&self, write: impl FnOnce(File) -> Written) -> Written {
        let draft = self
            .name()
            .with_extension(format!("{}.draft", std::process::id()));
        let written =
            write(File::create(&draft)?).and_then(|()| Ok(fs::rename(&draft, self.name())?));
        written.inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    fn finish(&self, written: Written) -> Done {
        match written {
            Err(ReportError::Store(error)) => Err(error.into()),
            Err(ReportError::Write(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(InputError::unwritable(self.name(), error).into())
            }
            _ => DONE,
        }
    }
}
