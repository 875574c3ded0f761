//! Which runs a report is about.

use crate::base::stored_words;
use crate::record::{Run, Verdict};
use chrono::{NaiveDate, NaiveTime};
use std::collections::BTreeMap;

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

/// Dates and times are the station's own. Dates include both ends.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    /// From one time of day up to another, which may lie past midnight.
    pub shift: Option<(NaiveTime, NaiveTime)>,
    /// Each field must have one of its spellings, exactly.
    pub names: BTreeMap<Field, Vec<String>>,
    pub made_from: Option<NaiveDate>,
    pub made_to: Option<NaiveDate>,
    pub verdict: Option<Verdict>,
    /// In lower case: a measurement, or the start of some up to a dot, such as `visual`.
    pub failed: Option<String>,
}

pub fn is_of_family(name: &str, family: &str) -> bool {
    name.strip_prefix(family)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Filter {
    pub fn named(field: Field, name: &str) -> Self {
        Self {
            names: BTreeMap::from([(field, vec![name.to_owned()])]),
            ..Self::default()
        }
    }

    /// A condition for a database, and its values. `as_text` casts a column, and `parameter` names one by its number.
    pub(super) fn sql(
        &self,
        as_text: fn(&str) -> String,
        parameter: fn(usize) -> String,
    ) -> (String, Vec<String>) {
        let mut conditions = vec!["true".to_owned()];
        let mut values = Vec::new();
        let mut bind = |value: String| {
            values.push(value);
            parameter(values.len())
        };
        for (field, operator, date) in self.dates(self.last_day()) {
            conditions.push(format!(
                "{} {operator} {}",
                as_text(field.word()),
                bind(date.to_string())
            ));
        }
        for (field, spellings) in &self.names {
            let parameters: Vec<String> = spellings.iter().cloned().map(&mut bind).collect();
            conditions.push(format!("{field} IN ({})", parameters.join(", ")));
        }
        if let Some(verdict) = self.verdict {
            conditions.push(format!(
                "coalesce(verdict, 'ABORTED') = {}",
                bind(verdict.to_string())
            ));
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

    /// What `sql` would say of a run.
    pub(super) fn chooses(&self, run: &Run) -> bool {
        let header = &run.header;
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
            value(field).is_some_and(|day| {
                if operator == ">=" {
                    day >= bound
                } else {
                    day <= bound
                }
            })
        };
        self.dates(self.last_day()).all(is_within)
            && self
                .names
                .iter()
                .all(|(&field, spellings)| value(field).is_some_and(|own| spellings.contains(&own)))
            && self
                .verdict
                .is_none_or(|verdict| run.is_altered || verdict == run.outcome.verdict)
    }

    /// A night shift's last hours fall on the day after.
    fn last_day(&self) -> Option<NaiveDate> {
        if self.shift.is_some() {
            self.to?.succ_opt()
        } else {
            self.to
        }
    }

    /// The rest of the filter. An altered run may have been any run, so it is let through to be reported.
    pub(super) fn admits(&self, run: &Run) -> bool {
        let has_failed =
            |family: &String| run.failures().any(|each| is_of_family(each.name(), family));
        run.is_altered || (self.is_in_shift(run) && self.failed.as_ref().is_none_or(has_failed))
    }

    /// A shift belongs to the day on which it began.
    fn is_in_shift(&self, run: &Run) -> bool {
        let Some((start, end)) = self.shift else {
            return true;
        };
        let since_start = run.header.started.naive_local() - (start - NaiveTime::MIN);
        let length = end - (start - NaiveTime::MIN);
        let day = since_start.date();
        (start == end || since_start.time() < length)
            && self.from.is_none_or(|from| day >= from)
            && self.to.is_none_or(|to| day <= to)
    }
}

impl std::fmt::Display for Filter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut words = Vec::new();
        for (field, operator, date) in self.dates(self.to) {
            words.push(format!(
                "{} {operator} {date}",
                field.word().trim_start_matches("local_")
            ));
        }
        for (field, spellings) in &self.names {
            words.push(format!("{field} = {}", spellings.join(" or ")));
        }
        words.extend(self.verdict.map(|verdict| format!("verdict = {verdict}")));
        words.extend(self.failed.as_ref().map(|name| format!("failed on {name}")));
        words.extend(
            self.shift
                .map(|(start, end)| format!("from {start} to {end}")),
        );
        f.write_str(&if words.is_empty() {
            "all".to_owned()
        } else {
            words.join(", ")
        })
    }
}
