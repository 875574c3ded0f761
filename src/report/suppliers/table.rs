//! The scorecard as rows and as JSON. Scripts rely on these names: new ones go at the end, and none is ever renamed.

use super::{Card, Period, Score, Scorecard};
use crate::analysis::proportion::{Proportion, Trend};
use crate::base::number::significant;
use crate::report::table::Cell;
use serde_json::{Value, json};

pub const BIAS_WARNING: &str =
    "the filter chooses panels by their results, so these shares do not describe the supplier";
/// A cell names this many defects. JSON has all of them.
const TOP_DEFECTS: usize = 5;

pub struct Row<'a> {
    card: &'a Card,
    period: Option<String>,
    score: Score,
    /// The trend is that of all the card's lots, in each of its rows.
    trend: Trend,
    simulated: bool,
}

fn percent(share: Option<f64>) -> Value {
    json!(share.map(|share| significant(100.0 * share, 6)))
}

fn low(proportion: Proportion) -> Value {
    percent(proportion.interval().map(|(low, _)| low))
}

fn high(proportion: Proportion) -> Value {
    percent(proportion.interval().map(|(_, high)| high))
}

fn top_defects(score: &Score) -> Value {
    let top = score.defects().into_iter().take(TOP_DEFECTS);
    let words: Vec<String> = top
        .map(|(name, panels)| format!("{name}={panels}"))
        .collect();
    json!(words.join(" "))
}

type Column = (&'static str, fn(&Row) -> Value);

const COLUMNS: [Column; 25] = [
    ("supplier", |row| json!(row.card.supplier)),
    ("model", |row| json!(row.card.model)),
    ("lots", |row| json!(row.score.lots())),
    ("lots_rejected", |row| json!(row.score.lots_rejected)),
    ("units", |row| json!(row.score.defective().whole)),
    ("defective", |row| json!(row.score.defective().part)),
    ("defective_percent", |row| {
        percent(row.score.defective().share())
    }),
    ("defective_low_percent", |row| low(row.score.defective())),
    ("defective_high_percent", |row| high(row.score.defective())),
    ("acceptance_percent", |row| {
        percent(row.score.acceptance().share())
    }),
    ("acceptance_low_percent", |row| low(row.score.acceptance())),
    ("acceptance_high_percent", |row| {
        high(row.score.acceptance())
    }),
    ("trend", |row| json!(row.trend.direction)),
    ("trend_p", |row| {
        json!(row.trend.chance.map(|chance| significant(chance, 4)))
    }),
    ("top_defects", |row| top_defects(&row.score)),
    ("lots_accepted", |row| json!(row.score.lots_accepted)),
    ("lots_undecided", |row| json!(row.score.lots_undecided)),
    ("lots_abandoned", |row| json!(row.score.lots_abandoned)),
    ("lots_resubmitted", |row| json!(row.score.lots_resubmitted)),
    ("lots_rejected_again", |row| {
        json!(row.score.lots_rejected_again)
    }),
    ("received", |row| json!(row.score.received)),
    ("other_units", |row| {
        json!(row.score.other_defective().whole)
    }),
    ("other_defective", |row| {
        json!(row.score.other_defective().part)
    }),
    ("period", |row| json!(row.period)),
    ("simulated", |row| json!(row.simulated)),
];

pub fn header() -> [&'static str; COLUMNS.len()] {
    COLUMNS.map(|(name, _)| name)
}

/// Gives a row for each supplier and model, or for each of their periods.
pub fn rows(scorecard: &Scorecard, by: Option<Period>) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    for card in &scorecard.cards {
        let trend = card.trend();
        let row = |period, score| Row {
            card,
            period,
            score,
            trend,
            simulated: scorecard.simulated,
        };
        match by {
            Some(period) => {
                let periods = card.by(period).into_iter();
                rows.extend(periods.map(|(name, score)| row(Some(name), score)));
            }
            None => rows.push(row(None, card.score())),
        }
    }
    rows
}

impl Row<'_> {
    pub fn cells(&self) -> [Cell; COLUMNS.len()] {
        COLUMNS.map(|(_, value)| match value(self) {
            Value::Null => Cell::Empty,
            Value::Number(number) => number.as_f64().map_or(Cell::Empty, Cell::Number),
            Value::String(text) => Cell::Text(text),
            other => Cell::Text(other.to_string()),
        })
    }

    pub fn json(&self) -> Value {
        let mut object = Value::from_iter(COLUMNS.map(|(name, value)| (name, value(self))));
        let defect = |(name, panels)| json!({"name": name, "panels": panels});
        object["defects"] = self.score.defects().into_iter().map(defect).collect();
        object
    }
}
