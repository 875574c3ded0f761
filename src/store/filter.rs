//! The filter that selects the runs for a report.

use crate::base::stored_words;
use crate::record::{RunHeader, Selectable, Verdict};
use chrono::{NaiveDate, NaiveTime};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A column of `runs` that holds text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Model,
    Plan,
    Lot,
    Carton,
    Station,
    Operator,
    Date,
    Manufactured,
}

stored_words!(Field {
    Model = "model",
    Plan = "plan",
    Lot = "lot",
    Carton = "carton",
    Station = "station",
    Operator = "operator",
    Date = "local_date",
    Manufactured = "manufactured",
});

/// The runs of the panels that came in certain lots. Only the lots know which these are, so no query can select them.
pub trait Supplied: std::fmt::Debug + Send + Sync {
    /// Gives the supplier that was asked for, if one was.
    fn supplier(&self) -> Option<&str>;
    fn includes(&self, run: &dyn Selectable) -> bool;
}

/// Dates and times are in the station's local time. A range of dates includes both ends.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    /// The start and the end of a shift. The end may be after midnight.
    pub shift: Option<(NaiveTime, NaiveTime)>,
    /// Each field must have one of its spellings, exactly.
    pub names: BTreeMap<Field, Vec<String>>,
    pub made_from: Option<NaiveDate>,
    pub made_to: Option<NaiveDate>,
    pub verdict: Option<Verdict>,
    /// Only runs whose verdict is not PASS are selected.
    pub is_unpassed: bool,
    /// A measurement's name in lower case, or the part of a name before a dot, such as `visual`.
    pub failed: Option<String>,
    /// Any part of an instrument's identity, in either case.
    pub instrument: Option<String>,
    pub supplied: Option<Arc<dyn Supplied>>,
}

pub fn is_of_family(name: &str, family: &str) -> bool {
    name.strip_prefix(family)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Compares dates in a table that has them as text.
pub(super) fn compare_texts(column: Field, operator: &str, day: String) -> String {
    format!("{column} {operator} {day}")
}

impl Filter {
    pub fn named(field: Field, name: &str) -> Self {
        Self::named_any(field, vec![name.to_owned()])
    }

    pub fn named_any(field: Field, spellings: Vec<String>) -> Self {
        Self {
            names: BTreeMap::from([(field, spellings)]),
            ..Self::default()
        }
    }

    pub fn day_begins(&self) -> NaiveTime {
        self.shift.map_or(NaiveTime::MIN, |(start, _)| start)
    }

    /// Says whether it selects every run of a station on its days, if it selects any.
    pub fn has_whole_stations(&self) -> bool {
        self.names.keys().all(|field| *field == Field::Station)
            && self.shift.is_none()
            && self.made_from.or(self.made_to).is_none()
            && self.instrument.is_none()
            && self.supplied.is_none()
            && !self.selects_by_result()
    }

    /// Says whether `admits` gives the same answer for all the runs of one likeness.
    pub(super) fn treats_like_runs_alike(&self) -> bool {
        self.shift.is_none() && self.supplied.is_none()
    }

    pub fn supplier(&self) -> Option<&str> {
        self.supplied.as_ref()?.supplier()
    }

    /// Says whether a run's result decides if it is selected. The selected panels are then no fair sample.
    pub fn selects_by_result(&self) -> bool {
        self.verdict.is_some() || self.failed.is_some() || self.is_unpassed
    }

    /// Gives an SQL condition and its values. `compare_date` writes the comparison of a column with a date's placeholder, and
    /// `parameter` writes the placeholder for a number.
    pub(super) fn sql(
        &self,
        compare_date: fn(Field, &str, String) -> String,
        parameter: fn(usize) -> String,
    ) -> (String, Vec<String>) {
        let mut conditions = vec!["true".to_owned()];
        let mut values = Vec::new();
        let mut bind = |value: String| {
            values.push(value);
            parameter(values.len())
        };
        for (field, operator, date) in self.dates(self.last_day()) {
            conditions.push(compare_date(field, operator, bind(date.to_string())));
        }
        for (field, spellings) in &self.names {
            let parameters: Vec<String> = spellings.iter().cloned().map(&mut bind).collect();
            conditions.push(format!("{field} IN ({})", parameters.join(", ")));
        }
        if let Some(verdict) = self.verdict {
            let verdict = bind(verdict.to_string());
            conditions.push(format!("coalesce(verdict, 'ABORTED') = {verdict}"));
        }
        if self.is_unpassed {
            conditions.push("coalesce(verdict, 'ABORTED') <> 'PASS'".to_owned());
        }
        (conditions.join(" AND "), values)
    }

    fn dates(
        &self,
        last_day: Option<NaiveDate>,
    ) -> impl Iterator<Item = (Field, &'static str, NaiveDate)> {
        let bounds = [
            (Field::Date, ">=", self.from),
            (Field::Date, "<=", last_day),
            (Field::Manufactured, ">=", self.made_from),
            (Field::Manufactured, "<=", self.made_to),
        ];
        bounds
            .into_iter()
            .filter_map(|(field, operator, date)| Some((field, operator, date?)))
    }

    pub fn selects(&self, run: &impl Selectable) -> bool {
        self.chooses(run) && self.admits(run)
    }

    /// Says whether the condition from `sql` would select this run.
    pub(super) fn chooses(&self, run: &impl Selectable) -> bool {
        let header = run.header();
        let value = |field: Field| match field {
            Field::Model => Some(header.model.clone()),
            Field::Plan => Some(header.plan.clone()),
            Field::Lot => header.lot.clone(),
            Field::Carton => header.carton.clone(),
            Field::Station => Some(header.station.clone()),
            Field::Operator => header.operator.clone(),
            Field::Date => Some(header.started.date_naive().to_string()),
            Field::Manufactured => header.manufactured.map(|day| day.to_string()),
        };
        let is_within = |(field, operator, bound): (Field, &str, NaiveDate)| {
            let bound = bound.to_string();
            value(field).is_some_and(|day| match operator {
                ">=" => day >= bound,
                _ => day <= bound,
            })
        };
        let has_name = |(&field, spellings): (&Field, &Vec<String>)| {
            value(field).is_some_and(|name| spellings.contains(&name))
        };
        let has_verdict = |verdict| run.is_altered() || verdict == run.verdict();
        self.dates(self.last_day()).all(is_within)
            && self.names.iter().all(has_name)
            && self.verdict.is_none_or(has_verdict)
            && !(self.is_unpassed && run.verdict() == Verdict::Pass)
    }

    /// Gives the last date to search. A night shift's last hours are on the next day.
    pub(super) fn last_day(&self) -> Option<NaiveDate> {
        if self.shift.is_some() {
            self.to?.succ_opt()
        } else {
            self.to
        }
    }

    /// Applies the parts of the filter that `sql` leaves out. An altered run may have been any run, so it is always admitted.
    pub(super) fn admits(&self, run: &impl Selectable) -> bool {
        let has_failed = |family: &String| run.has_defect(&|name| is_of_family(name, family));
        let has_used = |text: &String| run.used_instrument(text);
        run.is_altered()
            || (self.is_in_shift(run.header())
                && self.failed.as_ref().is_none_or(has_failed)
                && self.instrument.as_ref().is_none_or(has_used)
                && self.supplied.as_ref().is_none_or(|lots| lots.includes(run)))
    }

    /// A shift belongs to the day on which it began.
    fn is_in_shift(&self, header: &RunHeader) -> bool {
        let Some((start, end)) = self.shift else {
            return true;
        };
        let since_start = header.started.naive_local() - (start - NaiveTime::MIN);
        let length = end - (start - NaiveTime::MIN);
        let day = header.day_from(start);
        (start == end || since_start.time() < length)
            && self.from.is_none_or(|from| day >= from)
            && self.to.is_none_or(|to| day <= to)
    }
}

impl std::fmt::Display for Filter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut words = Vec::new();
        for (field, operator, date) in self.dates(self.to) {
            let name = field.word().trim_start_matches("local_");
            words.push(format!("{name} {operator} {date}"));
        }
        for (field, spellings) in &self.names {
            words.push(format!("{field} = {}", spellings.join(" or ")));
        }
        words.extend(self.supplier().map(|name| format!("supplier = {name}")));
        if let Some(text) = &self.instrument {
            words.push(format!("instrument has {text}"));
        }
        words.extend(self.verdict.map(|verdict| format!("verdict = {verdict}")));
        words.extend(self.failed.as_ref().map(|name| format!("failed on {name}")));
        if let Some((start, end)) = self.shift {
            words.push(format!("from {start} to {end}"));
        }
        if words.is_empty() {
            return f.write_str("all");
        }
        f.write_str(&words.join(", "))
    }
}
