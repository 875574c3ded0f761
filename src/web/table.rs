//! A table, which a page shows and a browser can download as CSV or XLSX.

use super::context::Context;
use super::page::Download;
use super::parts::{Badge, link, note};
use super::problem::Problem;
use crate::report::csv::{BYTE_ORDER_MARK, CsvWriter};
use crate::report::html::{Html, tag};
use crate::report::table::{self, Rows};
use crate::report::words::Words;
use crate::report::xlsx::XlsxWriter;
use std::fmt::Display;
use std::io;

pub const ROWS_SHOWN: usize = 100;
const ROWS_DOWNLOADED: usize = 20_000;

#[derive(Clone)]
pub enum Cell {
    Empty,
    Text(String),
    /// A page shows the text, and a download has the whole number.
    Number(f64, String),
    Badge(Badge),
    /// A percentage as a bar, and the percentage that would fill the cell.
    Bar(f64, f64),
    Link(Box<Cell>, String),
}

impl Cell {
    pub fn text(text: impl Display) -> Self {
        Self::Text(text.to_string())
    }

    pub fn optional(text: Option<impl Display>) -> Self {
        text.map_or(Self::Empty, Self::text)
    }

    pub fn count(count: usize) -> Self {
        Self::Number(count as f64, count.to_string())
    }

    pub fn number(value: Option<f64>, show: impl Fn(f64) -> String) -> Self {
        match value {
            Some(value) if value.is_finite() => Self::Number(value, show(value)),
            _ => Self::Empty,
        }
    }

    pub fn badge(badge: impl Into<Badge>) -> Self {
        Self::Badge(badge.into())
    }

    pub fn link(self, href: String) -> Self {
        match self {
            Self::Empty => self,
            _ => Self::Link(Box::new(self), href),
        }
    }

    fn plain(&self) -> table::Cell {
        match self {
            Self::Empty => table::Cell::Empty,
            Self::Text(text) => table::Cell::Text(text.clone()),
            Self::Number(value, _) | Self::Bar(value, _) => table::Cell::Number(*value),
            Self::Badge(badge) => table::Cell::Text(badge.word.to_owned()),
            Self::Link(cell, _) => cell.plain(),
        }
    }

    fn html(&self, words: Words) -> Html {
        match self {
            Self::Empty => Html::default(),
            Self::Text(text) | Self::Number(_, text) => Html::text(text),
            Self::Badge(badge) => badge.html(words),
            Self::Bar(percent, most) => {
                let sizes = [("value", &*percent.to_string()), ("max", &most.to_string())];
                let bar = Html::default().within_with("meter", &sizes);
                Html::from_iter([bar, Html::text(format!("{percent:.0} %"))])
            }
            Self::Link(cell, href) => cell.html(words).within_with("a", &[("href", href)]),
        }
    }

    /// Short text, such as a date or a name, stays on one line.
    fn tag(&self) -> &'static str {
        match self {
            Self::Number(..) => "td.number",
            Self::Text(text) if text.len() > 32 => "td.long",
            Self::Link(cell, _) => cell.tag(),
            _ => "td",
        }
    }
}

pub struct Table<'a> {
    context: &'a Context<'a>,
    id: String,
    headings: Vec<String>,
    rows: Vec<Vec<Cell>>,
    /// How many rows are kept.
    room: usize,
    total: usize,
}

impl<'a> Table<'a> {
    /// `id` tells the table from the others on its page. Each heading is a text's key, or else the text itself.
    pub fn new(context: &'a Context<'a>, id: &str, headings: &[&str]) -> Self {
        let is_asked_for = context.address.get("table") == Some(id);
        Self {
            context,
            id: id.to_owned(),
            headings: headings.iter().map(|key| context.words.say(key)).collect(),
            rows: Vec::new(),
            room: if is_asked_for {
                ROWS_DOWNLOADED
            } else {
                ROWS_SHOWN
            },
            total: 0,
        }
    }

    /// Shows this many rows on the page. The download is not affected.
    pub fn showing(mut self, rows: usize) -> Self {
        if !self.is_asked_for() {
            self.room = rows;
        }
        self
    }

    /// Gives how many rows are worth fetching for this request.
    pub fn room(&self) -> usize {
        self.room
    }

    /// Adds a row. One that there is no room for is only counted.
    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.total += 1;
        if self.rows.len() < self.room {
            self.rows.push(Vec::from_iter(cells));
        }
    }

    /// Says how many rows there are in all, if only `room` of them were added.
    pub fn set_total(&mut self, total: usize) {
        self.total = total;
    }

    /// Adds a row for each item, and makes only the rows that there is room for.
    pub fn rows<T, R: IntoIterator<Item = Cell>>(
        mut self,
        items: impl IntoIterator<Item = T>,
        mut row: impl FnMut(T) -> R,
    ) -> Self {
        for item in items {
            if self.rows.len() < self.room {
                self.rows.push(Vec::from_iter(row(item)));
            }
            self.total += 1;
        }
        self
    }

    fn is_asked_for(&self) -> bool {
        self.context.address.get("table") == Some(&self.id)
    }

    /// Gives the table with its links to download, or nothing if it has no rows.
    pub fn html(self) -> Html {
        if self.is_asked_for() {
            self.context.download.replace(Some(self.download()));
            return Html::default();
        }
        if self.rows.is_empty() {
            return Html::default();
        }
        let (address, words) = (self.context.address, self.context.words);
        let heading = |(column, text)| {
            let is_number = |row: &Vec<Cell>| {
                row.get(column)
                    .is_some_and(|cell: &Cell| cell.tag() == "td.number")
            };
            let tag = if self.rows.iter().any(is_number) {
                "th.number"
            } else {
                "th"
            };
            Html::text(text).within_with(tag, &[("scope", "col")])
        };
        let row = |cells: &Vec<Cell>| {
            let cells = cells.iter().map(|cell| cell.html(words).within(cell.tag()));
            Html::from_iter(cells).within("tr")
        };
        let head = Html::from_iter(self.headings.iter().enumerate().map(heading));
        let body = Html::from_iter(self.rows.iter().map(row));
        let table = Html::from_iter([head.within("tr").within("thead"), body.within("tbody")]);
        let mut foot = Vec::new();
        if self.total > self.rows.len() {
            let key = if self.total > ROWS_DOWNLOADED {
                "table.first-bounded"
            } else {
                "table.first"
            };
            foot.push(tag(
                "span.cut",
                words.with(key, &[&self.rows.len(), &self.total, &ROWS_DOWNLOADED]),
            ));
        }
        foot.push(tag("span", words.say("table.download")));
        for (format, name) in [("csv", "CSV"), ("xlsx", "XLSX")] {
            foot.push(link(
                &address.here(&[("table", &self.id), ("format", format)]),
                name,
            ));
        }
        let scrolled = table
            .within_with("table", &[("id", &self.id)])
            .within("div.scroll");
        Html::from_iter([scrolled, Html::from_iter(foot).within("p.foot")])
    }

    /// Gives the table, or else the text with this key.
    pub fn html_or(self, key: &str) -> Html {
        let words = self.context.words;
        let html = self.html();
        if html.is_empty() {
            note(words.say(key))
        } else {
            html
        }
    }

    fn download(&self) -> Result<Download, Problem> {
        let address = self.context.address;
        let format = address.get("format").unwrap_or("csv");
        let (media_type, bytes) = match format {
            "csv" => ("text/csv; charset=utf-8", self.csv()),
            "xlsx" => (
                "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
                self.xlsx(),
            ),
            _ => return Err(Problem::BadFilter(address.words.say("table.formats"))),
        };
        let mut parts = address.segments.clone();
        parts.push(self.id.clone());
        parts.dedup();
        if self.total > self.rows.len() {
            parts.push(format!("first-{}-of-{}", self.rows.len(), self.total));
        }
        let name = parts
            .join("-")
            .replace(|each: char| !each.is_ascii_alphanumeric(), "-");
        Ok(Download {
            name: format!("{name}.{format}"),
            media_type,
            bytes: bytes.map_err(|error| Problem::NoFile(error.to_string()))?,
        })
    }

    /// A file of simulated records has one more column, which says so.
    fn header(&self) -> Vec<&str> {
        let mut header: Vec<&str> = self.headings.iter().map(String::as_str).collect();
        if self.context.is_simulated {
            header.push("simulated");
        }
        header
    }

    fn write(&self, out: &mut dyn Rows) -> io::Result<()> {
        for row in &self.rows {
            let mut cells: Vec<table::Cell> = row.iter().map(Cell::plain).collect();
            if self.context.is_simulated {
                cells.push(table::Cell::Text(true.to_string()));
            }
            out.row(&cells)?;
        }
        Ok(())
    }

    fn csv(&self) -> io::Result<Vec<u8>> {
        let mut writer = CsvWriter::new(BYTE_ORDER_MARK.to_vec());
        // A heading may hold a comma or a user's text, so it is written as any other cell is.
        let header = self
            .header()
            .into_iter()
            .map(|text| table::Cell::Text(text.to_owned()));
        writer.row(&Vec::from_iter(header))?;
        self.write(&mut writer)?;
        writer.finish()
    }

    fn xlsx(&self) -> io::Result<Vec<u8>> {
        let mut writer = XlsxWriter::new(&self.header())?;
        self.write(&mut writer)?;
        let mut bytes = Vec::new();
        writer.finish(&mut bytes)?;
        Ok(bytes)
    }
}
