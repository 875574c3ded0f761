//! What must be known of all the runs before the first row is written.

use super::cell::{Cell, Value, width_of};
use super::details::{DETAILS, PanelNow};
use super::figures::Figures;
use super::{Column, Cover, TitleOf};
use crate::base::barcode::bare_code;
use crate::record::{Fact, Run};
use chrono::NaiveDate;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// What the runs have in one column of details.
#[derive(Clone, Default)]
pub(super) struct Seen {
    first: Option<Value>,
    pub is_mixed: bool,
    /// This is zero if every cell is empty.
    pub width: usize,
}

pub(super) struct Survey {
    pub title_of: TitleOf,
    pub details: Vec<Seen>,
    pub figures: Figures,
    pub sites: BTreeSet<String>,
    /// Each model, with the hash of each limits file that judged it.
    pub limits_files: BTreeSet<(String, String)>,
    pub runs: usize,
    simulated: usize,
    void: usize,
    days: Option<(NaiveDate, NaiveDate)>,
    /// The number of panels for each word under "Panel now".
    panels: BTreeMap<String, usize>,
    /// The panels that are counted already, among those that have several records.
    counted: HashSet<String>,
}

impl Seen {
    fn add(&mut self, value: &Value) {
        let width = match value {
            Value::Empty => return,
            Value::Text(text) | Value::Short(text) => width_of(text),
            Value::Number(..) | Value::Day(_) => "2000-01-01".len(),
            Value::Moment(_) => "2000-01-01 00:00".len(),
        };
        self.width = self.width.max(width);
        self.is_mixed |= self.first.get_or_insert_with(|| value.clone()) != value;
    }
}

impl Survey {
    pub fn new(title_of: TitleOf) -> Self {
        Self {
            title_of,
            details: vec![Seen::default(); DETAILS.len()],
            figures: Figures::default(),
            sites: BTreeSet::new(),
            limits_files: BTreeSet::new(),
            runs: 0,
            simulated: 0,
            void: 0,
            days: None,
            panels: BTreeMap::new(),
            counted: HashSet::new(),
        }
    }

    pub fn add(&mut self, run: &Run, details: &[Cell]) {
        let header = &run.header;
        for (seen, Cell(value, _)) in self.details.iter_mut().zip(details) {
            seen.add(value);
        }
        self.sites.extend(run.fact(Fact::SITE).map(str::to_owned));
        self.limits_files
            .insert((header.model.clone(), header.limits_sha256.clone()));
        self.runs += 1;
        self.simulated += usize::from(header.simulated);
        self.void += usize::from(run.review.void.is_some());
        let day = header.started.date_naive();
        let (first, last) = self.days.unwrap_or((day, day));
        self.days = Some((first.min(day), last.max(day)));
        if !header.golden && (run.review.is_alone || self.counted.insert(bare_code(&header.serial)))
        {
            *self.panels.entry(PanelNow::of(run).words()).or_default() += 1;
        }
    }

    /// Gives the warning for a workbook that has any simulated run.
    pub fn simulation(&self) -> Option<&'static str> {
        match self.simulated {
            0 => None,
            all if all == self.runs => Some("SIMULATED"),
            _ => Some("PARTLY SIMULATED"),
        }
    }

    pub fn title(&self, cover: &Cover) -> String {
        let mut title = match &cover.site {
            Some(site) => format!("{site}: panel test results"),
            None => "Panel test results".to_owned(),
        };
        if let Some(simulation) = self.simulation() {
            title += &format!(" ({simulation})");
        }
        title
    }

    pub fn totals(&self) -> String {
        let Some((first, last)) = self.days else {
            return "No run matches.".to_owned();
        };
        let mut text = format!("Runs: {}", self.runs);
        if self.void > 0 {
            text += &format!(" ({} void)", self.void);
        }
        if first == last {
            text += &format!(", on {first}.");
        } else {
            text += &format!(", from {first} to {last}.");
        }
        if !self.panels.is_empty() {
            let count = |(words, count)| format!("{count} {words}");
            let counts: Vec<String> = self.panels.iter().map(count).collect();
            let all: usize = self.panels.values().sum();
            text += &format!(" Panels: {all} ({}).", counts.join("; "));
        }
        text
    }

    /// Gives the lines of a column's heading.
    pub fn heading(&self, column: Column) -> Vec<String> {
        match column {
            Column::Detail(place) => vec![DETAILS[place].title.to_owned()],
            Column::Figure(place) => {
                let title = (self.title_of)(&self.figures.all[place].declared.name);
                [vec![title], self.figures.terms(place)].concat()
            }
        }
    }
}
