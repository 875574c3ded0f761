//! Which runs a report is about.

use crate::record::{Run, Verdict};
use crate::spec::label::bare_code;
use chrono::{NaiveDate, NaiveTime};

/// Dates and times are the station's own. Dates include both ends.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub serial: Option<String>,
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    /// From one time of day up to another, which may lie past midnight.
    pub shift: Option<(NaiveTime, NaiveTime)>,
    pub model: Option<String>,
    pub plan: Option<String>,
    pub lot: Option<String>,
    pub carton: Option<String>,
    pub station: Option<String>,
    pub operator: Option<String>,
    pub made_from: Option<NaiveDate>,
    pub made_to: Option<NaiveDate>,
    pub verdict: Option<Verdict>,
}

impl Filter {
    pub fn serial(serial: &str) -> Self {
        Self { serial: Some(serial.to_owned()), ..Self::default() }
    }

    /// Comparisons for a database to make, each as its left side, its operator and the text to compare with.
    pub(super) fn conditions(&self) -> Vec<(&'static str, &'static str, String)> {
        let date = |date: Option<NaiveDate>| date.map(|date| date.to_string());
        // A night shift's last hours fall on the day after.
        let last_day = self.to.and_then(|to| if self.shift.is_some() { to.succ_opt() } else { Some(to) });
        let conditions = [
            ("serial_key", "=", self.serial.as_deref().map(bare_code)),
            ("local_date", ">=", date(self.from)),
            ("local_date", "<=", date(last_day)),
            ("upper(model)", "=", self.model.as_deref().map(str::to_ascii_uppercase)),
            ("plan", "=", self.plan.as_deref().map(str::to_lowercase)),
            ("lot", "=", self.lot.clone()),
            ("carton", "=", self.carton.as_deref().map(bare_code)),
            ("station", "=", self.station.clone()),
            ("operator", "=", self.operator.clone()),
            ("manufactured", ">=", date(self.made_from)),
            ("manufactured", "<=", date(self.made_to)),
            ("coalesce(verdict, 'ABORTED')", "=", self.verdict.map(|verdict| verdict.word().to_owned())),
        ];
        conditions.into_iter().filter_map(|(left, operator, value)| Some((left, operator, value?))).collect()
    }

    /// The rest of the filter. A shift belongs to the day on which it began.
    pub(super) fn admits(&self, run: &Run) -> bool {
        let Some((start, end)) = self.shift else { return true };
        let since_start = run.header.started.naive_local() - (start - NaiveTime::MIN);
        let (length, day) = (end - (start - NaiveTime::MIN), since_start.date());
        (start == end || since_start.time() < length)
            && self.from.is_none_or(|from| day >= from)
            && self.to.is_none_or(|to| day <= to)
    }
}

impl std::fmt::Display for Filter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let conditions =
            Self { shift: None, ..self.clone() }.conditions().into_iter().map(|(left, operator, value)| {
                let column = left.rsplit('(').next().and_then(|rest| rest.split([',', ')']).next()).unwrap_or(left);
                format!("{} {operator} {value}", column.trim_start_matches("local_"))
            });
        let words: Vec<String> =
            conditions.chain(self.shift.map(|(start, end)| format!("from {start} to {end}"))).collect();
        f.write_str(&if words.is_empty() { "all".to_owned() } else { words.join(", ") })
    }
}
