//! Yields, failures and capability over many runs.

use super::series::Collection;
use super::table::{Cell, Rows};
use super::tally::{Tally, Yield};
use crate::base::number::significant;
use crate::record::{Outline, Piece, Status, Verdict};
use chrono::NaiveDate;

#[derive(Default)]
pub struct Summary {
    pub tally: Tally,
    pub series: Collection,
    pub simulated: bool,
    pub is_chosen_by_result: bool,
    /// The dates of the earliest run and of the latest.
    pub dates: Option<(NaiveDate, NaiveDate)>,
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

    pub fn add(&mut self, run: &Outline) {
        self.tally.add(run);
        self.add_values(run);
    }

    pub fn add_piece(&mut self, piece: &Piece) {
        match piece {
            Piece::Run(run) => self.add(run),
            Piece::Group(group) => self.tally.add_group(group),
            Piece::Values(run) => self.add_values(run),
        }
    }

    fn add_values(&mut self, run: &Outline) {
        self.simulated |= run.header.simulated;
        let day = run.header.started.date_naive();
        let (first, last) = self.dates.unwrap_or((day, day));
        self.dates = Some((first.min(day), last.max(day)));
        self.series.add(run);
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
        for series in &self.series.all {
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
                row(figure, &series.model, &series.quantity.name, value)?;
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
