//! Yields, failures and capability over many runs.

use super::table::{Cell, Rows};
use super::tally::{Tally, Yield};
use crate::analysis::capability::{Study, study};
use crate::base::number::significant;
use crate::record::{LayoutId, Outline, Quantity, Status, Verdict};
use chrono::NaiveDate;
use std::collections::HashMap;

/// One measurement of one model, under one pair of limits.
pub struct Series {
    pub model: String,
    pub declared: Quantity,
    values: Vec<f32>,
    typed_in: usize,
    bounds: usize,
}

impl Series {
    /// Warns of values whose spread is not that of measured ones.
    pub fn cautions(&self) -> Vec<String> {
        let (all, name) = (self.values.len(), &self.declared.name);
        let mut cautions = Vec::new();
        if (1..all).contains(&self.typed_in) {
            cautions.push(format!(
                "{} of the {all} values of {name} were typed in, and the others measured; choose one station with --station",
                self.typed_in
            ));
        }
        if self.bounds > 0 {
            cautions.push(format!(
                "{} of the {all} values of {name} are only bounds, so the true spread is wider",
                self.bounds
            ));
        }
        cautions
    }

    pub fn values(&self) -> Vec<f64> {
        self.values.iter().map(|&value| value.into()).collect()
    }

    pub fn study(&self, subgroup: usize) -> Study {
        let limits = (self.declared.min, self.declared.max);
        study(&self.values(), subgroup, limits)
    }
}

/// Finds the series that a quantity's values go to, and adds it if it is new.
fn index_of(all: &mut Vec<Series>, model: &str, quantity: &Quantity) -> usize {
    let is_same = |other: &Series| other.model == model && other.declared.is_series_of(quantity);
    all.iter().position(is_same).unwrap_or_else(|| {
        all.push(Series {
            model: model.to_owned(),
            declared: quantity.clone(),
            values: Vec::new(),
            typed_in: 0,
            bounds: 0,
        });
        all.len() - 1
    })
}

#[derive(Default)]
pub struct Summary {
    pub tally: Tally,
    pub series: Vec<Series>,
    /// If this is set, only this measurement is collected. Otherwise each measurement of the panel that has a limit and a
    /// spread is.
    only: Option<String>,
    pub simulated: bool,
    pub is_chosen_by_result: bool,
    /// How many values were left out because they were not their panel's first.
    pub retaken: usize,
    /// The dates of the earliest run and of the latest.
    pub dates: Option<(NaiveDate, NaiveDate)>,
    /// The index of the series that each value of a layout goes to, once that is known.
    places: HashMap<LayoutId, Vec<Option<usize>>>,
}

pub struct Figure {
    /// The figure's name in tables.
    pub name: &'static str,
    /// The figure's title on a page.
    pub title: &'static str,
    pub value: Option<f64>,
    pub is_percent: bool,
}

impl Figure {
    fn count(name: &'static str, title: &'static str, count: usize) -> Self {
        Self {
            name,
            title,
            value: Some(count as f64),
            is_percent: false,
        }
    }
}

pub fn figures_of(yields: &Yield) -> [Figure; 3] {
    let percent = |name, title, value| Figure {
        name,
        title,
        value,
        is_percent: true,
    };
    let first = yields.first_pass_percent();
    let last = yields.final_percent();
    [
        Figure::count("units", "Units", yields.units()),
        percent("first_pass_yield_percent", "First-pass yield, %", first),
        percent("final_yield_percent", "Final yield, %", last),
    ]
}

impl Summary {
    pub const HEADER: [&str; 4] = ["section", "model", "name", "value"];
    pub const BIAS_WARNING: &str =
        "the filter chooses runs by their results, so these figures do not describe the line";

    pub fn of_measurement(only: Option<String>) -> Self {
        Self {
            only,
            ..Self::default()
        }
    }

    /// Adds a run. Capability uses only a measurement's first value on each panel, so that retests do not count bad panels
    /// twice.
    pub fn add(&mut self, run: &Outline) {
        self.tally.add(run);
        self.simulated |= run.header.simulated;
        let day = run.header.started.date_naive();
        let (first, last) = self.dates.unwrap_or((day, day));
        self.dates = Some((first.min(day), last.max(day)));
        if !run.counts() {
            return;
        }
        let places = self.places.entry(run.layout.id);
        let places = places.or_insert_with(|| vec![None; run.values.len()]);
        for ((quantity, taken), place) in run.values().zip(places) {
            let is_wanted = match &self.only {
                Some(only) => only.eq_ignore_ascii_case(&quantity.name),
                None => quantity.is_studied,
            };
            if is_wanted && taken.is_retaken {
                self.retaken += 1;
            } else if is_wanted {
                let find = || index_of(&mut self.series, &run.header.model, quantity);
                let index = *place.get_or_insert_with(find);
                let series = &mut self.series[index];
                series.values.push(taken.value);
                series.typed_in += usize::from(taken.is_typed_in);
                series.bounds += usize::from(taken.is_bound);
            }
        }
    }

    pub fn yields(&self) -> Vec<Figure> {
        let tally = &self.tally;
        let runs = |verdict| tally.count(verdict) as usize;
        let used_as_is = tally.overall.units_with(Status::UseAsIs);
        let mut figures = Vec::from(figures_of(&tally.overall));
        figures.extend([
            Figure::count("runs_pass", "PASS runs", runs(Verdict::Pass)),
            Figure::count("runs_fail", "FAIL runs", runs(Verdict::Fail)),
            Figure::count("runs_error", "ERROR runs", runs(Verdict::Error)),
            Figure::count("runs_aborted", "ABORTED runs", runs(Verdict::Aborted)),
            Figure::count("runs_void", "Voided runs", tally.voided as usize),
            Figure::count("units_used_as_is", "Units used as is", used_as_is),
        ]);
        figures
    }

    pub fn write(&self, out: &mut dyn Rows) -> std::io::Result<()> {
        let mut row = |section: &str, model: &str, name: &str, value: Option<f64>| {
            let [section, model, name] =
                [section, model, name].map(|text| Cell::Text(text.to_owned()));
            let value = value.map_or(Cell::Empty, |value| Cell::Number(significant(value, 6)));
            out.row(&[section, model, name, value])
        };
        let simulated = f64::from(u8::from(self.simulated));
        row("records", "", "simulated", Some(simulated))?;
        for figure in self.yields() {
            row("yield", "", figure.name, figure.value)?;
        }
        for (name, count) in self.tally.pareto() {
            row("pareto", "", name, Some(count.into()))?;
        }
        for series in &self.series {
            let study = series.study(1);
            let figures = [
                ("n", Some(study.n as f64)),
                ("mean", study.mean),
                ("cp", study.cp),
                ("cpk", study.cpk),
                ("ppk", study.ppk),
                ("lcl", study.lcl),
                ("ucl", study.ucl),
            ];
            for (figure, value) in figures {
                row(figure, &series.model, &series.declared.name, value)?;
            }
        }
        for (plan, yields) in &self.tally.by_plan {
            for figure in figures_of(yields) {
                let name = format!("{plan}.{}", figure.name);
                row("plan_yield", "", &name, figure.value)?;
            }
        }
        if let Some((first, last)) = self.dates {
            row("first_date", "", &first.to_string(), None)?;
            row("last_date", "", &last.to_string(), None)?;
        }
        Ok(())
    }
}
