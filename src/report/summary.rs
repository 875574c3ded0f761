//! Yields, failures and capability over many runs.

use super::table::{Cell, Rows};
use super::tally::Tally;
use crate::analysis::capability::{Study, study};
use crate::base::number::significant;
use crate::record::{Blame, Declared, Run, Verdict};

/// One measurement of one model, under one pair of limits. Single precision halves the memory, and is finer than any
/// instrument.
pub struct Series {
    pub model: String,
    pub declared: Declared,
    values: Vec<f32>,
}

impl Series {
    pub fn values(&self) -> Vec<f64> {
        self.values.iter().map(|&value| value.into()).collect()
    }

    pub fn study(&self, subgroup: usize) -> Study {
        study(&self.values(), subgroup, (self.declared.min, self.declared.max))
    }
}

#[derive(Default)]
pub struct Summary {
    pub tally: Tally,
    pub series: Vec<Series>,
    /// Collects this measurement alone, and not every one of the panel's that has a limit and a spread.
    pub only: Option<String>,
    pub simulated: bool,
}

impl Summary {
    pub const HEADER: [&str; 4] = ["section", "model", "name", "value"];

    /// Capability takes each panel's first verdict only, or retests would count bad panels twice.
    pub fn add(&mut self, run: &Run) {
        self.tally.add(run);
        self.simulated |= run.header.simulated;
        if run.header.golden || run.earlier_verdicts > 0 || !run.outcome.verdict.is_on_panel() {
            return;
        }
        for (declared, value) in run
            .measurements()
            .filter(|each| each.verdict.is_on_panel())
            .filter_map(|each| Some((&each.declared, each.value?)))
        {
            let is_count = || ["edid.", "visual."].iter().any(|kind| declared.name.starts_with(kind));
            if self.only.as_ref().map_or_else(
                || declared.min != declared.max && declared.blame == Blame::Panel && !is_count(),
                |only| only.eq_ignore_ascii_case(&declared.name),
            ) {
                let is_same = |own: &&mut Series| {
                    (&own.declared.name, own.declared.min, own.declared.max, &own.model)
                        == (&declared.name, declared.min, declared.max, &run.header.model)
                };
                match self.series.iter_mut().find(is_same) {
                    Some(series) => series.values.push(value as f32),
                    None => self.series.push(Series {
                        model: run.header.model.clone(),
                        declared: declared.clone(),
                        values: vec![value as f32],
                    }),
                }
            }
        }
    }

    pub fn yields(&self) -> [(&'static str, Option<f64>); 7] {
        let (tally, count) = (&self.tally, |verdict| Some(self.tally.count(verdict).into()));
        [
            ("units", Some(tally.units() as f64)),
            ("first_pass_yield_percent", tally.first_pass_yield()),
            ("final_yield_percent", tally.final_yield()),
            ("runs_pass", count(Verdict::Pass)),
            ("runs_fail", count(Verdict::Fail)),
            ("runs_error", count(Verdict::Error)),
            ("runs_aborted", count(Verdict::Aborted)),
        ]
    }

    pub fn write(&self, out: &mut dyn Rows) -> std::io::Result<()> {
        let mut row = |section: &str, model: &str, name: &str, value: Option<f64>| {
            let [section, model, name] = [section, model, name].map(|text| Cell::Text(text.to_owned()));
            out.row(&[section, model, name, value.map_or(Cell::Empty, |value| Cell::Number(significant(value, 6)))])
        };
        row("records", "", "simulated", Some(u8::from(self.simulated).into()))?;
        self.yields().into_iter().try_for_each(|(name, value)| row("yield", "", name, value))?;
        self.tally.pareto().into_iter().try_for_each(|(name, count)| row("pareto", "", name, Some(count.into())))?;
        for series in &self.series {
            let found = series.study(1);
            let figures = [
                ("n", Some(found.n as f64)),
                ("mean", found.mean),
                ("cp", found.cp),
                ("cpk", found.cpk),
                ("ppk", found.ppk),
                ("lcl", found.lcl),
                ("ucl", found.ucl),
            ];
            figures
                .into_iter()
                .try_for_each(|(figure, value)| row(figure, &series.model, &series.declared.name, value))?;
        }
        Ok(())
    }
}
