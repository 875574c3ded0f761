//! The columns of the two tabular reports. Scripts rely on them: new ones go at the end, and none is ever renamed.

use crate::record::{Measurement, Run, utc_text};

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(f64),
}

fn text(value: impl ToString) -> Cell {
    Cell::Text(value.to_string())
}

fn optional(value: Option<impl ToString>) -> Cell {
    value.map_or(Cell::Empty, text)
}

fn number(value: Option<f64>) -> Cell {
    value.map_or(Cell::Empty, Cell::Number)
}

type Column<T> = (&'static str, fn(&T) -> Cell);

/// Both tables begin with these.
const WHICH_RUN: [Column<Run>; 10] = [
    ("serial", |run| text(&run.header.serial)),
    ("model", |run| text(&run.header.model)),
    ("started", |run| text(run.header.started.format("%Y-%m-%dT%H:%M:%S%:z"))),
    ("station", |run| text(&run.header.station)),
    ("operator", |run| optional(run.header.operator.as_ref())),
    ("lot", |run| optional(run.header.lot.as_ref())),
    ("plan", |run| text(&run.header.plan)),
    ("simulated", |run| text(run.header.simulated)),
    ("golden", |run| text(run.header.golden)),
    ("run_id", |run| text(&run.header.id)),
];

const OF_RUN: [Column<Run>; 13] = [
    ("verdict", |run| text(run.outcome.verdict)),
    ("failed", |run| text(run.culprits().map(Measurement::name).collect::<Vec<_>>().join(" "))),
    ("trouble", |run| optional(run.outcome.trouble)),
    ("reason", |run| optional(run.outcome.reason.as_ref())),
    ("cycle_s", |run| number(run.outcome.cycle_s)),
    ("started_utc", |run| text(utc_text(run.header.started))),
    ("finished_utc", |run| optional(run.outcome.finished.map(utc_text))),
    ("manufactured", |run| optional(run.header.manufactured)),
    ("carton", |run| optional(run.header.carton.as_ref())),
    ("stress", |run| optional(run.header.stress.as_ref())),
    ("software", |run| text(&run.header.software)),
    ("limits_sha256", |run| text(&run.header.limits_sha256)),
    ("other_measurements", |run| {
        let others = run.measurements().filter(|each| value_column(each.name()).is_none());
        text(others.filter_map(|each| Some(format!("{}={}", each.name(), each.value?))).collect::<Vec<_>>().join(" "))
    }),
];

const OF_MEASUREMENT: [Column<Measurement>; 11] = [
    ("name", |each| text(each.name())),
    ("value", |each| number(each.value)),
    ("unit", |each| text(&each.declared.unit)),
    ("min", |each| number(each.declared.min)),
    ("max", |each| number(each.declared.max)),
    ("verdict", |each| text(each.verdict)),
    ("note", |each| optional(each.note.as_ref())),
    ("section", |each| optional(each.declared.section.as_ref())),
    ("assumed", |each| optional(each.declared.assumed.as_ref())),
    ("x_mm", |each| number(each.declared.place.map(|place| place.x_mm))),
    ("y_mm", |each| number(each.declared.place.map(|place| place.y_mm))),
];

/// The measurements that have a column of their own in the wide table, the same for every model and plan.
const VALUES: &str = "contact edid.header edid.checksum edid.timing edid.mismatches \
    rush.vcc.peak rush.vcc.rise rush.led.peak rush.led.rise \
    sequence.t1 sequence.t2 sequence.t3 sequence.t4 sequence.t5 sequence.t6 sequence.t7 \
    sequence.ta sequence.tb sequence.tc sequence.td sequence.te sequence.tf sequence.starts sequence.restarts \
    logic.current logic.power backlight.current backlight.power \
    luminance.p1 luminance.p2 luminance.p3 luminance.p4 luminance.p5 luminance.p6 luminance.p7 luminance.p8 \
    luminance.p9 luminance.p10 luminance.p11 luminance.p12 luminance.p13 luminance.average uniformity.5 uniformity.13";

fn value_column(name: &str) -> Option<usize> {
    use std::collections::HashMap;
    static COLUMNS: std::sync::LazyLock<HashMap<&str, usize>> =
        std::sync::LazyLock::new(|| VALUES.split(' ').zip(0..).collect());
    COLUMNS.get(name).copied()
}

fn names<T>(columns: &[Column<T>]) -> impl Iterator<Item = &'static str> {
    columns.iter().map(|(name, _)| *name)
}

fn cells<T>(columns: &[Column<T>], of: &T) -> impl Iterator<Item = Cell> {
    columns.iter().map(move |(_, cell)| cell(of))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Table {
    /// Wide: a row a run.
    Runs,
    /// Long: a row a measurement.
    Measurements,
}

impl Table {
    pub fn header(self) -> Vec<&'static str> {
        match self {
            Self::Runs => names(&WHICH_RUN).chain(names(&OF_RUN)).chain(VALUES.split(' ')).collect(),
            Self::Measurements => {
                names(&WHICH_RUN).chain(["run_verdict", "step"]).chain(names(&OF_MEASUREMENT)).collect()
            }
        }
    }

    pub fn each_row<E>(self, run: &Run, mut write: impl FnMut(&[Cell]) -> Result<(), E>) -> Result<(), E> {
        let mut row: Vec<Cell> = cells(&WHICH_RUN, run).collect();
        if self == Self::Runs {
            row.extend(cells(&OF_RUN, run));
            let first_value = row.len();
            row.extend(VALUES.split(' ').map(|_| Cell::Empty));
            for each in run.measurements() {
                value_column(each.name()).inspect(|column| row[first_value + column] = number(each.value));
            }
            return write(&row);
        }
        row.push(text(run.outcome.verdict));
        let shared = row.len();
        for (step, each) in run.steps.iter().flat_map(|step| step.measurements.iter().map(move |each| (step, each))) {
            row.truncate(shared);
            row.push(text(&step.name));
            row.extend(cells(&OF_MEASUREMENT, each));
            write(&row)?;
        }
        Ok(())
    }
}
