//! The XLSX that QA sends on. It is for people, so its headings and its order may change. Scripts read `table`.
//!
//! The headings depend on all the runs, so the rows wait in a temporary file. The records are read only once, and a run
//! that is added meanwhile cannot contradict the headings.

mod about;
mod cell;
mod choice;
mod details;
mod figures;
mod sheet;
mod survey;

pub(crate) use choice::{Choice, UnknownColumn, choices};

use crate::record::{Run, Timestamp};
use cell::Cell;
use details::DETAILS;
use rust_xlsxwriter::Workbook;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use survey::Survey;

/// Gives a measurement's title from its name. Only the checks know them.
pub(crate) type TitleOf = fn(&str) -> String;

/// What the workbook says about itself that the runs do not.
pub(crate) struct Cover<'a> {
    pub site: Option<String>,
    pub selection: String,
    pub made: Timestamp,
    pub heads: &'a [String],
}

/// A column is known by its place in `DETAILS`, or in the survey's figures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Column {
    Detail(usize),
    Figure(usize),
}

#[derive(Serialize, Deserialize)]
struct Row {
    details: Vec<Cell>,
    figures: Vec<(usize, Cell)>,
    is_void: bool,
}

pub(crate) struct Draft {
    survey: Survey,
    rows: BufWriter<File>,
}

impl Draft {
    pub fn new(title_of: TitleOf) -> io::Result<Self> {
        Ok(Self {
            survey: Survey::new(title_of),
            rows: BufWriter::new(tempfile::tempfile()?),
        })
    }

    /// The run must have been marked with its panel's holds.
    pub fn add(&mut self, run: &Run) -> io::Result<()> {
        let title_of = self.survey.title_of;
        let details = DETAILS.iter().map(|detail| (detail.cell)(run, title_of));
        let mut row = Row {
            details: details.collect(),
            figures: Vec::new(),
            is_void: run.review.void.is_some(),
        };
        self.survey.add(run, &row.details);
        for taken in run.measurements() {
            let column = self.survey.figures.add(run, taken);
            row.figures.push((column, figures::cell(taken)));
        }
        serde_json::to_writer(&mut self.rows, &row)?;
        self.rows.write_all(b"\n")
    }

    /// Gives the sites that the runs' records name.
    pub fn sites(&self) -> Vec<&str> {
        self.survey.sites.iter().map(String::as_str).collect()
    }

    /// Gives the chosen names for which no run has a column.
    pub fn absent<'a>(&self, choice: &'a Choice) -> Vec<&'a str> {
        choice.absent(&self.survey)
    }

    pub fn write(self, choice: &Choice, cover: &Cover, out: impl Write + Send) -> io::Result<()> {
        let mut file = self.rows.into_inner()?;
        file.rewind()?;
        let lines = BufReader::new(file).lines();
        let rows = lines.map(|line| Ok(serde_json::from_str(&line?)?));
        let columns = choice.columns(&self.survey);
        let mut book = Workbook::new();
        sheet::add(&mut book, &self.survey, &columns, cover, rows)
            .and_then(|()| about::add(&mut book, &self.survey, &columns, cover))
            .and_then(|()| book.save_to_writer(out))
            .map_err(io::Error::other)
    }
}
