//! What can be checked of the line without asking about a unit, reporting one, or writing to the PLC.

use super::{Grade, Visit};
use crate::link::BenchResult;
use std::path::Path;

impl Visit<'_> {
    pub(super) fn factory(&mut self, data: &Path) {
        let factory = self.rig.file.factory();
        for (key, endpoint) in factory.endpoints() {
            match endpoint.problem() {
                Some(problem) => self.report(Grade::Problem, &key, problem.to_string(), None),
                None => self.good(
                    &key,
                    format!("{} is set up; nothing was sent", endpoint.name()),
                ),
            }
        }
        let names = factory.report.names();
        for entry in factory.report.iter() {
            if let Err(doubt) = names.check_not_renamed(entry.place(), data) {
                self.report(Grade::Problem, &entry.key(), doubt.to_string(), None);
            }
        }
        for warning in names.warnings(data) {
            self.report(Grade::Note, "report", warning, None);
        }
        if let Some(plc) = &factory.plc {
            self.describe("plc", plc.describe());
        }
        if let Some(fixture) = &factory.fixture {
            self.describe("fixture", fixture.describe());
        }
        if let Some(scanner) = &factory.scanner {
            self.describe(
                "scanner",
                scanner.open().map(|_| "its port opens".to_owned()),
            );
        }
    }

    fn describe(&mut self, subject: &str, found: BenchResult<String>) {
        match found {
            Ok(detail) => self.good(subject, detail),
            Err(error) => {
                let fix =
                    format!("Check its cable, and `factory` > `{subject}` in the station file.");
                self.problem(subject, error, fix);
            }
        }
    }
}
