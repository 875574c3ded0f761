//! The worksheet that explains the results to someone who has never seen the station.

use super::cell::{Cell, Mark, Pen, height_of, lines_in};
use super::sheet::set_up_page;
use super::survey::Survey;
use super::{Column, Cover};
use crate::record::SOFTWARE;
use indexmap::{IndexMap, IndexSet};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

const TEXT_WIDTH: usize = 110;

type Line = (Cell, String);

const PANELS: &[(&str, Mark, &str)] = &[
    (
        "PASS",
        Mark::Good,
        "The panel has passed. No failure stands against it, and it has no hold.",
    ),
    (
        "FAIL",
        Mark::Failed,
        "A failure stands against the panel. It may come from a run that is not in this workbook.",
    ),
    (
        "HELD",
        Mark::Caution,
        "The panel must not be used, whatever its runs say.",
    ),
    (
        "USE AS IS",
        Mark::Caution,
        "The panel has failed, and QA has accepted each failure.",
    ),
    (
        "NO VERDICT",
        Mark::NotJudged,
        "No run that counts has passed or failed the panel.",
    ),
    (
        "REFERENCE",
        Mark::NotJudged,
        "The run checked the station with a known panel.",
    ),
    (
        "ALTERED",
        Mark::Error,
        "A record of the panel was altered, so nothing can be said of it.",
    ),
];

const RUNS: &[(&str, Mark, &str)] = &[
    (
        "PASS",
        Mark::Plain,
        "This run passed. Only \"Panel now\" says whether the panel is good.",
    ),
    ("FAIL", Mark::Failed, "The panel was out of limits."),
    ("ERROR", Mark::Error, "The station was at fault."),
    ("ABORTED", Mark::NotJudged, "The run was stopped."),
    (
        "VOID",
        Mark::NotJudged,
        "QA has voided the run. Its figures are struck through, and do not count.",
    ),
];

const FIGURES: &[(&str, Mark, &str)] = &[
    ("… FAIL", Mark::Failed, "The measurement failed."),
    ("… near", Mark::Marginal, "It passed, but is near a limit."),
    (
        "… ERROR",
        Mark::Error,
        "The station was at fault, so the figure says nothing of the panel.",
    ),
    (
        "… ? or skipped",
        Mark::NotJudged,
        "It was not judged, or not taken. An empty cell was not planned under that heading.",
    ),
    (
        "≥ … or ≤ …",
        Mark::Plain,
        "The true value is at least, or at most, this figure. The cell is text, so formulas leave it out.",
    ),
    (
        "†",
        Mark::Plain,
        "The limit or its method is assumed, since the datasheet is wrong or silent.",
    ),
    (
        "guard band, guarded",
        Mark::Plain,
        "A figure must be inside its limits by that band, or by its uncertainty.",
    ),
];

pub(super) fn add(
    book: &mut Workbook,
    survey: &Survey,
    columns: &[Column],
    cover: &Cover,
) -> Result<(), XlsxError> {
    let sheet = book.add_worksheet();
    sheet
        .set_name("About")?
        .set_column_width(0, 30)?
        .set_column_width(1, TEXT_WIDTH as f64)?
        .set_print_fit_to_pages(1, 0);
    set_up_page(sheet, survey, cover);
    let sections = [
        ("This workbook", source(survey, columns, cover)),
        ("Panel now", key(PANELS)),
        ("This run alone", key(RUNS)),
        ("Measurements", key(FIGURES)),
        ("Assumptions", assumptions(survey, columns)),
    ];
    let mut pen = Pen::default();
    let mut row = 0;
    for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        sheet.write_string_with_format(row, 0, *title, &Format::new().set_bold())?;
        for (label, text) in lines {
            row += 1;
            sheet.set_row_height(row, height_of(lines_in(text, TEXT_WIDTH).max(1)))?;
            pen.write(sheet, (row, 0), label, false)?;
            pen.write(sheet, (row, 1), &Cell::text(text), false)?;
        }
        row += 2;
    }
    Ok(())
}

fn key(entries: &[(&str, Mark, &str)]) -> Vec<Line> {
    let line =
        |&(word, mark, meaning): &(&str, Mark, &str)| (Cell::word(word, mark), meaning.to_owned());
    entries.iter().map(line).collect()
}

fn source(survey: &Survey, columns: &[Column], cover: &Cover) -> Vec<Line> {
    let made = cover.made.format("%Y-%m-%d %H:%M UTC%:z");
    let mut lines = vec![
        ("Title", survey.title(cover)),
        ("Selection", cover.selection.clone()),
        ("Totals", survey.totals()),
        ("Made", format!("{made}, by {SOFTWARE}")),
    ];
    let mut left_out = IndexSet::new();
    for (place, figure) in survey.figures.all.iter().enumerate() {
        if figure.has_failure && !columns.contains(&Column::Figure(place)) {
            left_out.insert((survey.title_of)(&figure.declared.name));
        }
    }
    if !left_out.is_empty() {
        lines.push(("Failed, and not shown", Vec::from_iter(left_out).join("; ")));
    }
    for (model, hash) in &survey.limits_files {
        lines.push(("Limits file, SHA-256", format!("{model}: {hash}")));
    }
    lines.extend(
        cover
            .heads
            .iter()
            .map(|head| ("Head of the hash chain", head.clone())),
    );
    let line = |(label, text)| (Cell::text(label), text);
    lines.into_iter().map(line).collect()
}

fn assumptions(survey: &Survey, columns: &[Column]) -> Vec<Line> {
    let mut by_reason = IndexMap::<(&str, &str), IndexSet<String>>::new();
    for (place, figure) in survey.figures.all.iter().enumerate() {
        if !columns.contains(&Column::Figure(place)) {
            continue;
        }
        for (model, assumed) in &figure.models {
            if let Some(why) = assumed {
                let title = (survey.title_of)(&figure.declared.name);
                by_reason.entry((model, why)).or_default().insert(title);
            }
        }
    }
    let line = |((model, why), titles): ((&str, &str), IndexSet<String>)| {
        let titles = Vec::from_iter(titles).join("; ");
        (
            Cell::text(&format!("† {model}")),
            format!("{titles}: {why}."),
        )
    };
    by_reason.into_iter().map(line).collect()
}
