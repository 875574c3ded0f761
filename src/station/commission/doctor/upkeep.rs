//! What wears out or runs out: calibrations, the connector, and the years that labels are read in.

use super::{Grade, Visit};
use crate::record;
use crate::station::configure::connector::Wear;
use crate::station::run::upkeep::label_years_notice;
use crate::store::{ConnectorUse, Store};
use std::path::Path;

impl Visit<'_> {
    pub(super) fn upkeep(&mut self, data: &Path) {
        self.calibrations();
        self.connector(data);
        if let Some(notice) = label_years_notice(&self.rig.file) {
            self.report(Grade::Note, "labels", notice.to_string(), None);
        }
    }

    fn calibrations(&mut self) {
        const SUBJECT: &str = "calibration";
        let file = self.rig.file.clone();
        let today = record::now().date_naive();
        let warning_days = i64::from(file.discipline.calibration_warning_days);
        for (name, entry) in file.in_use() {
            let Some(stated) = entry.calibration.text(entry.calibration_due) else {
                continue;
            };
            let detail = format!("{name}: {stated}");
            match entry.calibration_due.map(|due| (due - today).num_days()) {
                _ if entry.calibration.date > Some(today) => {
                    let fix =
                        "That date is still to come. Correct `calibration_date`, or the clock.";
                    self.problem(SUBJECT, detail, fix);
                }
                Some(..0) => {
                    let fix = "It is overdue. Have it calibrated, and write the new dates and certificate in the station file.";
                    self.problem(SUBJECT, detail, fix);
                }
                Some(days) if days <= warning_days => {
                    self.note(SUBJECT, detail, "It is due soon. Book its calibration.")
                }
                Some(_) => self.good(SUBJECT, detail),
                None => {
                    let fix = "Add `calibration_due`, or the station cannot stop when it runs out.";
                    self.note(SUBJECT, detail, fix);
                }
            }
        }
    }

    fn connector(&mut self, data: &Path) {
        const SUBJECT: &str = "connector";
        let Some(connector) = self.rig.file.connector else {
            return;
        };
        let counted = Store::read(data).and_then(|store| {
            store
                .map(|store| store.connector_use(&self.rig.file.name))
                .transpose()
        });
        let ConnectorUse { uses, replaced } = match counted {
            Ok(Some(counted)) => counted,
            Ok(None) => {
                let detail = format!(
                    "0 of {} uses: {} has no records",
                    connector.limit,
                    data.display()
                );
                let fix = "If this station has tested before, name its folder with --data.";
                return self.note(SUBJECT, detail, fix);
            }
            Err(error) => return self.report(Grade::Problem, SUBJECT, error.to_string(), None),
        };
        let mut detail = format!("{uses} of {} uses", connector.limit);
        if let Some(signed) = replaced {
            detail += &format!("; last replaced: {signed}");
        }
        match connector.wear_after(uses) {
            Wear::Good => self.good(SUBJECT, detail),
            Wear::NearLimit => self.note(SUBJECT, detail, "Have a new one ready."),
            Wear::UsedUp => {
                let fix = "Replace it, and record that with `panelcheck connector replace`.";
                self.problem(SUBJECT, detail, fix);
            }
        }
    }
}
