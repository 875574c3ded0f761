//! The columns of the two tabular reports. Scripts rely on them: new ones go at the end, and none is ever renamed.

use crate::base::names::is_plain_name;
use crate::record::{Fact, Failure, Measurement, Run, utc_text};
use crate::store::{Records, StoreResult};
use foldhash::fast::RandomState;
use std::collections::HashMap;
use std::sync::LazyLock;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(f64),
}

pub trait Rows {
    fn row(&mut self, cells: &[Cell]) -> std::io::Result<()>;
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

fn spaced(words: impl Iterator<Item = impl ToString>) -> Cell {
    let words: Vec<String> = words.map(|word| word.to_string()).collect();
    Cell::Text(words.join(" "))
}

type Column<T> = (&'static str, fn(&T) -> Cell);

/// Both tables begin with these columns.
const WHICH_RUN: [Column<Run>; 11] = [
    ("serial", |run| text(&run.header.serial)),
    ("model", |run| text(&run.header.model)),
    ("started", |run| {
        text(run.header.started.format("%Y-%m-%dT%H:%M:%S%:z"))
    }),
    ("station", |run| text(&run.header.station)),
    ("operator", |run| optional(run.header.operator.as_ref())),
    ("lot", |run| optional(run.header.lot.as_ref())),
    ("plan", |run| text(&run.header.plan)),
    ("simulated", |run| text(run.header.simulated)),
    ("golden", |run| text(run.header.golden)),
    ("run_id", |run| text(&run.header.id)),
    ("chain", |run| optional(run.seal.as_ref())),
];

const OF_RUN: [Column<Run>; 17] = [
    ("verdict", |run| text(run.outcome.verdict)),
    ("failed", |run| {
        spaced(run.culprits().map(Measurement::name))
    }),
    ("trouble", |run| optional(run.outcome.error_kind)),
    ("reason", |run| optional(run.outcome.reason.as_ref())),
    ("cycle_s", |run| number(run.outcome.cycle_s)),
    ("started_utc", |run| text(utc_text(run.header.started))),
    ("finished_utc", |run| {
        optional(run.outcome.finished.map(utc_text))
    }),
    ("manufactured", |run| optional(run.header.manufactured)),
    ("carton", |run| optional(run.header.carton.as_ref())),
    ("stress", |run| optional(run.header.stress.as_ref())),
    ("software", |run| text(&run.header.software)),
    ("limits_sha256", |run| text(&run.header.limits_sha256)),
    ("class", |run| optional(run.class())),
    ("marginal", |run| text(run.is_marginal())),
    ("not_tested", |run| text(run.not_tested().join(" "))),
    ("earlier_verdicts", |run| {
        Cell::Number(run.review.earlier_verdicts.into())
    }),
    ("other_measurements", |run| {
        let others = run
            .measurements()
            .filter(|taken| value_column(taken.name()).is_none());
        spaced(others.filter_map(|taken| Some(format!("{}={}", taken.name(), taken.value?))))
    }),
];

/// Both tables have these columns about the panel, after their measurements' columns.
const OF_PANEL: [Column<Run>; 4] = [
    ("standing", |run| text(run.review.standing.status())),
    ("standing_failures", |run| {
        spaced(run.review.standing.failures.iter().map(Failure::name))
    }),
    ("void", |run| text(run.review.void.is_some())),
    ("by_hand", |run| optional(run.fact(Fact::BY_HAND))),
];

const OF_MEASUREMENT: [Column<Measurement>; 13] = [
    ("name", |taken| text(taken.name())),
    ("value", |taken| number(taken.value)),
    ("unit", |taken| text(&taken.declared.unit)),
    ("min", |taken| number(taken.declared.min)),
    ("max", |taken| number(taken.declared.max)),
    ("verdict", |taken| text(taken.verdict)),
    ("note", |taken| optional(taken.note.as_ref())),
    ("section", |taken| optional(taken.declared.section.as_ref())),
    ("assumed", |taken| optional(taken.declared.assumed.as_ref())),
    ("x_mm", |taken| {
        number(taken.declared.place.map(|place| place.x_mm))
    }),
    ("y_mm", |taken| {
        number(taken.declared.place.map(|place| place.y_mm))
    }),
    ("marginal", |taken| text(taken.is_marginal())),
    ("guard_band", |taken| number(taken.guard_band())),
];

/// The long table has these columns after the panel's.
const LAST_OF_MEASUREMENT: [Column<Measurement>; 2] = [
    ("uncertainty", |taken| number(taken.uncertainty())),
    ("decision", |taken| text(taken.declared.rule)),
];

/// This is the very last column of both tables, so that it moved no other. A hold's name may contain spaces.
const HOLDS: [Column<Run>; 1] = [("holds", |run| {
    let names: Vec<&str> = run.review.holds.iter().map(|hold| &*hold.name).collect();
    Cell::Text(names.join("; "))
})];

/// The order of the measurements' columns in the wide table, as it was released.
/// A new check needs no change here: like a site's step, it gets columns at the end once the records hold its figures.
const VALUES: &str = "contact edid.header edid.checksum edid.timing edid.mismatches \
    rush.vcc.peak rush.vcc.rise rush.led.peak rush.led.rise \
    sequence.t1 sequence.t2 sequence.t3 sequence.t4 sequence.t5 sequence.t6 sequence.t7 \
    sequence.ta sequence.tb sequence.tc sequence.td sequence.te sequence.tf sequence.starts sequence.restarts \
    logic.current logic.power backlight.current backlight.power \
    luminance.p1 luminance.p2 luminance.p3 luminance.p4 luminance.p5 luminance.p6 luminance.p7 luminance.p8 \
    luminance.p9 luminance.p10 luminance.p11 luminance.p12 luminance.p13 luminance.average uniformity.5 uniformity.13 \
    contrast.white contrast.black contrast.ratio color.white.x color.white.y color.red.x color.red.y \
    color.green.x color.green.y color.blue.x color.blue.y color.gamut crosstalk.a crosstalk.b \
    response.to_black response.to_white response.total logic.ripple total.power backlight.power_100nit \
    backlight.current_min backlight.current_typ backlight.current_max \
    visual.no_display visual.irregular_display visual.line visual.flicker visual.missing_claw visual.bright_dot \
    visual.dark_dot visual.scratch visual.foreign_line visual.dent visual.bubble visual.foreign_dot visual.peeling \
    visual.mura visual.pooling visual.appearance visual.dots \
    startup.vcc_min startup.vcc_max startup.vled_min startup.vled_max enable.on enable.off \
    pwm.frequency_min pwm.frequency_max pwm.duty_min pwm.linearity timing.slowest timing.fastest timing.50hz timing.40hz \
    viewing.cr10.top viewing.cr10.bottom viewing.cr10.left viewing.cr10.right \
    viewing.cr100.top viewing.cr100.bottom viewing.cr100.left viewing.cr100.right \
    lvds.termination mechanical.weight mechanical.width mechanical.height mechanical.depth \
    sequence.vcc.lowest sequence.vcc.highest sequence.vcc.monotonic \
    sequence.vled.lowest sequence.vled.highest sequence.vled.monotonic picture.shown";

/// These columns were released after the panel's, and so come after them.
const LATER_VALUES: [&str; 3] = ["picture.regions", "picture.black", "picture.colors"];

static VALUE_COUNT: LazyLock<usize> = LazyLock::new(|| VALUES.split(' ').count());

/// Gives a measurement's column, counted from the first column of `VALUES`.
fn value_column(name: &str) -> Option<usize> {
    static COLUMNS: LazyLock<HashMap<&str, usize, RandomState>> = LazyLock::new(|| {
        let after_ending = *VALUE_COUNT + OF_PANEL.len();
        VALUES
            .split(' ')
            .zip(0..)
            .chain(LATER_VALUES.into_iter().zip(after_ending..))
            .collect()
    });
    COLUMNS.get(name).copied()
}

fn names<T>(columns: &[Column<T>]) -> impl Iterator<Item = &'static str> {
    columns.iter().map(|(name, _)| *name)
}

fn cells<T>(columns: &[Column<T>], of: &T) -> impl Iterator<Item = Cell> {
    columns.iter().map(move |(_, cell)| cell(of))
}

pub enum Table {
    /// The wide table has one row for each run. It has a column for each of these further measurements.
    Runs(Vec<String>),
    /// The long table has one row for each measurement.
    Measurements,
}

impl Table {
    /// Makes the wide table, with a column for every measurement that the records hold.
    pub fn of_runs(records: &dyn Records) -> StoreResult<Self> {
        let usual = Self::Runs(Vec::new());
        let taken = usual.header();
        let mut further = records.measurement_names()?;
        further.retain(|name| is_plain_name(name) && !taken.contains(&name.as_str()));
        Ok(Self::Runs(further))
    }

    pub fn header(&self) -> Vec<&str> {
        let mut header: Vec<&'static str> = names(&WHICH_RUN).collect();
        let Self::Runs(further) = self else {
            header.extend(["run_verdict", "step"]);
            header.extend(names(&OF_MEASUREMENT).chain(names(&OF_PANEL)));
            header.extend(names(&LAST_OF_MEASUREMENT).chain(names(&HOLDS)));
            return header;
        };
        header.extend(names(&OF_RUN).chain(VALUES.split(' ')));
        header.extend(names(&OF_PANEL).chain(LATER_VALUES));
        let further = further.iter().map(String::as_str);
        let mut header: Vec<&str> = header.into_iter().chain(further).collect();
        header.extend(HOLDS.iter().map(|(name, _)| *name));
        header
    }

    pub fn each_row<E>(
        &self,
        run: &Run,
        mut write: impl FnMut(&[Cell]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut row: Vec<Cell> = cells(&WHICH_RUN, run).collect();
        let ending: Vec<Cell> = cells(&OF_PANEL, run).collect();
        let last: Vec<Cell> = cells(&HOLDS, run).collect();
        if let Self::Runs(further) = self {
            row.extend(cells(&OF_RUN, run));
            let first_value = row.len();
            row.resize(first_value + *VALUE_COUNT, Cell::Empty);
            row.extend(ending);
            row.extend(LATER_VALUES.iter().map(|_| Cell::Empty));
            for taken in run.measurements() {
                if let Some(column) = value_column(taken.name()) {
                    row[first_value + column] = number(taken.value);
                }
            }
            for name in further {
                row.push(number(run.measurement(name).and_then(|taken| taken.value)));
            }
            row.extend(last);
            return write(&row);
        }
        row.push(text(run.outcome.verdict));
        let shared = row.len();
        for step in &run.steps {
            for taken in &step.measurements {
                row.truncate(shared);
                row.push(text(&step.name));
                row.extend(cells(&OF_MEASUREMENT, taken));
                row.extend_from_slice(&ending);
                row.extend(cells(&LAST_OF_MEASUREMENT, taken));
                row.extend_from_slice(&last);
                write(&row)?;
            }
        }
        for name in run.not_tested() {
            row.truncate(shared);
            row.push(Cell::Empty);
            row.extend(names(&OF_MEASUREMENT).map(|column| match column {
                "name" => text(name),
                "verdict" => text("NOT TESTED"),
                _ => Cell::Empty,
            }));
            row.extend_from_slice(&ending);
            row.extend(names(&LAST_OF_MEASUREMENT).map(|_| Cell::Empty));
            row.extend_from_slice(&last);
            write(&row)?;
        }
        Ok(())
    }
}
