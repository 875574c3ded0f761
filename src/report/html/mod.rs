//! Reports as one HTML file each, which fetches nothing and prints on A4.

mod background;
mod barcodes;
pub mod charts;
mod claim;
mod lot;
mod lot_panels;
pub mod pictures;
pub mod plot;
mod summary;
mod suppliers;
mod unit;

pub use background::Background;
pub use barcodes::barcodes;
pub use claim::cover;
pub use lot::lot;
pub use lot_panels::Panels as LotPanels;
pub use summary::summary;
pub use suppliers::{chart as supplier_chart, scorecard};
pub use unit::certificate;

use crate::base::names::printable;
use crate::record;
use std::fmt::Display;

/// A report has its style within it, and needs nothing else.
pub const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const ASSUMED_TITLE: &str = "† Assumed, where the datasheet is wrong or silent";

/// A piece of markup. Text is always escaped when it is added.
#[derive(Default, Clone)]
pub struct Html(String);

impl Html {
    pub fn text(text: impl Display) -> Self {
        let text = printable(&text.to_string());
        Self(
            text.replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
                .replace('"', "&quot;"),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Makes an element that has no content and no end, such as `input`. `tag` may have a class after a dot.
    pub fn lone(tag: &str, attributes: &[(&'static str, &str)]) -> Self {
        let mut markup = match tag.split_once('.') {
            Some((name, class)) => format!("<{name} class=\"{class}\""),
            None => format!("<{tag}"),
        };
        for (name, value) in attributes {
            markup += &format!(" {name}=\"{}\"", Self::text(value).0);
        }
        Self(markup + ">")
    }

    /// Wraps the markup in an element with attributes, whose values are escaped.
    pub fn within_with(self, tag: &str, attributes: &[(&'static str, &str)]) -> Self {
        let name = tag.split('.').next().unwrap_or(tag);
        Self(format!(
            "{}{}</{name}>",
            Self::lone(tag, attributes).0,
            self.0
        ))
    }

    pub fn within_unless_empty(self, tag: &str) -> Self {
        if self.0.is_empty() {
            return self;
        }
        self.within(tag)
    }

    /// Wraps the markup in an element. `tag` may have a class after a dot.
    pub fn within(self, tag: &str) -> Self {
        Self(self.within_with(tag, &[]).0 + "\n")
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

pub fn tag(tag: &str, text: impl Display) -> Html {
    Html::text(text).within(tag)
}

/// Makes a section, or nothing if its body is empty.
pub fn section(title: &str, body: Html) -> Html {
    if body.0.is_empty() {
        body
    } else {
        Html::from_iter([tag("h2", title), body])
    }
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> Html {
    let items: Html = items.into_iter().map(|item| tag("li", item)).collect();
    items.within_unless_empty("ul")
}

/// Makes the large word at the top of a page.
fn banner(word: &str) -> Html {
    tag(&format!("p.verdict {word}"), word)
}

/// Takes the green out of a page whose subject is held.
fn held_if(is_held: bool, parts: impl IntoIterator<Item = Html>) -> [Html; 1] {
    let body = Html::from_iter(parts);
    [if is_held {
        body.within("div.withheld")
    } else {
        body
    }]
}

/// A cell of a table.
struct Cell(Html);

fn cell(text: impl Display) -> Cell {
    Cell(tag("td", text))
}

/// Makes a cell for a verdict or a decision, which the style sheet colours.
fn verdict_cell(word: &'static str) -> Cell {
    Cell(tag(&format!("td.{word}"), word))
}

/// Makes a table, or nothing if there are no rows.
fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [Cell; N]>) -> Html {
    let row = |cells: [Cell; N]| Html::from_iter(cells.map(|Cell(html)| html)).within("tr");
    let body: Html = rows.into_iter().map(row).collect();
    if body.0.is_empty() {
        return body;
    }
    let head = Html::from_iter(headings.map(|heading| tag("th", heading)));
    Html::from_iter([head.within("tr").within("thead"), body.within("tbody")]).within("table")
}

fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, Option<String>)>) -> Html {
    let row = |(name, value): (&str, Option<String>)| {
        Some(Html::from_iter([tag("th", name), tag("td", value?)]).within("tr"))
    };
    rows.into_iter()
        .filter_map(row)
        .collect::<Html>()
        .within("table.facts")
}

fn local_time(moment: record::Timestamp) -> String {
    moment.format("%Y-%m-%d %H:%M:%S %:z").to_string()
}

/// Gives the CSS for the margins of every printed page, so that a loose page can be identified and signed.
fn margins(title: &str, simulated: bool) -> String {
    let escaped = |character: char| match character {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '-' => character.to_string(),
        other => format!("\\{:x} ", u32::from(other)),
    };
    let title: String = crate::base::error::excerpt(title)
        .chars()
        .map(escaped)
        .collect();
    let mark = if simulated { "SIMULATED" } else { "" };
    format!(
        "@page {{ font: 8pt sans-serif; @top-left {{ content: '{title}'; }} \
         @top-right {{ content: '{mark}'; font-weight: bold; }} \
         @bottom-left {{ content: 'Initials: ______________'; }} \
         @bottom-right {{ content: 'Page ' counter(page) ' of ' counter(pages); }} }}\n"
    )
}

fn page(
    title: &str,
    simulated: bool,
    heads: &[String],
    body: impl IntoIterator<Item = Html>,
) -> String {
    let mut parts = Vec::new();
    if simulated {
        parts.push(tag("p.simulated", "SIMULATED. No real panel was tested."));
    }
    let made = format!(
        "Made {} by panelcheck {}.",
        local_time(record::now()),
        env!("CARGO_PKG_VERSION")
    );
    let footer = format!(
        "{made} Head of the records' hash chain, for `panelcheck verify --head`: {}",
        heads.join(" and ")
    );
    let signature = Html::from_iter(["Name", "Signature", "Date"].map(|what| tag("span", what)));
    parts.push(tag("h1", title));
    parts.extend(body);
    parts.extend([signature.within("div.sign"), tag("footer", footer)]);
    let body = Html::from_iter(parts);
    let mark = margins(title, simulated);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         {}<style>\n{}{mark}</style>\n</head>\n{}</html>\n",
        tag("title", title).0,
        include_str!("style.css"),
        body.within("body").0
    )
}
