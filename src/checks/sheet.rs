//! A step's measurements while it runs.

use crate::analysis::trace::Capture;
use crate::record::{Blame, Declared, Fact, Measurement, StepRecord, Verdict, Waveform};
use crate::spec::pattern::Pattern;

/// A sheet holds a place for everything declared, so that a measurement which is forgotten cannot pass.
pub struct Sheet<'a> {
    rows: Vec<(Declared, Option<Measurement>)>,
    attempted: Option<String>,
    waveforms: Vec<Waveform>,
    facts: Vec<Fact>,
    is_typed_in: bool,
    watcher: &'a dyn Fn(&Measurement),
}

impl<'a> Sheet<'a> {
    pub fn new(declared: Vec<Declared>, watcher: &'a dyn Fn(&Measurement)) -> Self {
        let rows = declared
            .into_iter()
            .map(|declared| (declared, None))
            .collect();
        Self {
            rows,
            attempted: None,
            waveforms: Vec::new(),
            facts: Vec::new(),
            is_typed_in: false,
            watcher,
        }
    }

    pub fn wants(&self, declared: &Declared) -> bool {
        self.rows.iter().any(|(row, _)| row.name == declared.name)
    }

    /// Gives the row as the plan has it, with its uncertainty and its guard band.
    pub fn planned(&self, declared: &Declared) -> Declared {
        let mut rows = self.rows.iter().map(|(row, _)| row);
        rows.find(|row| row.name == declared.name)
            .unwrap_or(declared)
            .clone()
    }

    /// Changes what has been taken.
    pub fn amend(&mut self, change: impl Fn(Measurement) -> Measurement) {
        for (_, result) in &mut self.rows {
            *result = result.take().map(&change);
        }
    }

    /// Names the measurement that any error from here on belongs to.
    pub fn attempt(&mut self, declared: &Declared) {
        self.attempted = Some(declared.name.clone());
    }

    /// Marks every measurement from here on as one that a person typed.
    pub fn mark_all_typed_in(&mut self) {
        self.is_typed_in = true;
    }

    /// Adds a measurement. If one is taken twice, the later counts, unless the earlier was bad.
    pub fn put(&mut self, mut measurement: Measurement) {
        if self.is_typed_in {
            measurement = measurement.typed_in();
        }
        if let Some((planned, result)) = self
            .rows
            .iter_mut()
            .find(|(declared, _)| declared.name == measurement.name())
            && !result.as_ref().is_some_and(Measurement::is_bad)
        {
            let measurement = measurement.under(planned);
            (self.watcher)(&measurement);
            *result = Some(measurement);
        }
    }

    /// Shows a figure that a later step will judge.
    pub fn preview(&self, measurement: &Measurement) {
        (self.watcher)(measurement);
    }

    pub fn put_all(&mut self, measurements: impl IntoIterator<Item = Measurement>) {
        for measurement in measurements {
            self.put(measurement);
        }
    }

    pub fn attach(&mut self, name: &str, capture: &Capture) {
        self.waveforms.extend(Waveform::of_capture(name, capture));
    }

    pub fn state(&mut self, fact: Fact) {
        self.facts.push(fact);
    }

    /// Records the hash of a pattern's file, if it has one.
    pub fn state_image(&mut self, pattern: Pattern) {
        if let Pattern::Image(path) = pattern
            && let Ok(image) = path.image()
        {
            self.state(Fact::new(pattern.without_folder(), &image.sha256));
        }
    }

    pub fn taken(&self) -> impl Iterator<Item = &Measurement> {
        self.rows.iter().flat_map(|(_, result)| result)
    }

    /// Discards everything, so that the step can be taken again.
    pub fn start_over(&mut self) {
        for (_, result) in &mut self.rows {
            *result = None;
        }
        self.facts.clear();
        self.waveforms.clear();
    }

    pub fn has_failure(&self) -> bool {
        self.taken().any(|result| result.verdict == Verdict::Fail)
    }

    /// Marks what became invalid when the step was cut short, by a stop or by the bench's `failure`. A FAIL that was found in
    /// the same step cannot be trusted, since the bench was not confirmed after it.
    pub fn invalidate(&mut self, failure: Option<String>) {
        self.amend(|result| match result.verdict {
            Verdict::Fail => {
                result.withdrawn(Blame::Panel, "not judged, since this step was cut short")
            }
            _ => result,
        });
        let is_attempted = |declared: &Declared| self.attempted.as_ref() == Some(&declared.name);
        let untaken = self.rows.iter_mut().filter(|(_, result)| result.is_none());
        if let Some(((declared, result), why)) = untaken
            .min_by_key(|(declared, _)| !is_attempted(declared))
            .zip(failure)
        {
            *result = Some(declared.unmeasurable(why));
        }
    }

    /// Whatever was not taken is SKIPPED for the reason given. `ending` is the verdict of whatever ended the step.
    pub fn close(
        self,
        name: &str,
        duration_s: f64,
        ending: Option<Verdict>,
        why_skipped: &str,
    ) -> StepRecord {
        let finish = |(declared, result): (Declared, Option<Measurement>)| {
            result.unwrap_or_else(|| declared.skipped(why_skipped))
        };
        let measurements: Vec<Measurement> = self.rows.into_iter().map(finish).collect();
        let verdicts = || {
            measurements
                .iter()
                .map(|measurement| measurement.verdict)
                .chain(ending)
        };
        let verdict = match Verdict::of_all(verdicts()) {
            _ if verdicts().next().is_none() => Verdict::Pass,
            Verdict::Error if !verdicts().any(|verdict| verdict == Verdict::Error) => {
                Verdict::Skipped
            }
            verdict => verdict,
        };
        StepRecord {
            name: name.to_owned(),
            verdict,
            duration_s,
            measurements,
            waveforms: self.waveforms,
            facts: self.facts,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdicts(fill: impl FnOnce(&mut Sheet, &[Declared])) -> Vec<Verdict> {
        let declared = ["a", "b", "c"].map(Declared::flag);
        let mut sheet = Sheet::new(declared.to_vec(), &|_| ());
        fill(&mut sheet, &declared);
        let record = sheet.close("step", 0.0, None, "not reached");
        record
            .measurements
            .iter()
            .map(|measurement| measurement.verdict)
            .chain([record.verdict])
            .collect()
    }

    #[test]
    fn a_forgotten_measurement_keeps_the_step_from_passing() {
        use Verdict::*;
        assert_eq!(
            verdicts(|sheet, rows| sheet.put_all([rows[0].judge(1.0), rows[2].judge(1.0)])),
            [Pass, Skipped, Pass, Skipped]
        );
    }

    #[test]
    fn a_second_try_does_not_hide_a_fail() {
        let found = verdicts(|sheet, rows| sheet.put_all([rows[0].judge(0.0), rows[0].judge(1.0)]));
        assert_eq!(found[0], Verdict::Fail);
    }

    #[test]
    fn an_error_takes_back_a_fail_and_marks_what_was_attempted() {
        use Verdict::*;
        let found = verdicts(|sheet, rows| {
            sheet.put(rows[0].judge(0.0));
            sheet.attempt(&rows[2]);
            sheet.invalidate(Some("meter: silent".to_owned()));
        });
        assert_eq!(found, [Skipped, Skipped, Error, Error]);
    }
}
