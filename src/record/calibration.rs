//! An instrument's last calibration. A run keeps it among its facts, since the columns of the instruments' table are fixed.

use super::{Fact, Identity, Run};
use chrono::NaiveDate;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct CalibrationStatement {
    pub date: Option<NaiveDate>,
    /// The number of the laboratory's certificate.
    pub certificate: Option<String>,
}

fn date_key(instrument: &str) -> String {
    format!("calibration_date.{instrument}")
}

fn certificate_key(instrument: &str) -> String {
    format!("calibration_certificate.{instrument}")
}

impl CalibrationStatement {
    pub fn facts(&self, instrument: &str) -> Vec<Fact> {
        let mut facts = Vec::new();
        if let Some(date) = self.date {
            facts.push(Fact::new(date_key(instrument), date));
        }
        if let Some(number) = &self.certificate {
            facts.push(Fact::new(certificate_key(instrument), number.trim()));
        }
        facts
    }

    /// Describes what is stated, with the due date. Gives `None` if nothing is.
    pub fn text(&self, due: Option<NaiveDate>) -> Option<String> {
        let mut parts = Vec::new();
        parts.extend(self.date.map(|date| format!("calibrated {date}")));
        parts.extend(
            self.certificate
                .as_ref()
                .map(|number| format!("certificate {number}")),
        );
        parts.extend(due.map(|due| format!("calibration due {due}")));
        if parts.is_empty() {
            return None;
        }
        Some(parts.join(", "))
    }
}

impl Run {
    pub fn calibration_of(&self, instrument: &Identity) -> CalibrationStatement {
        let date = self.fact(&date_key(&instrument.name));
        let certificate = self.fact(&certificate_key(&instrument.name));
        CalibrationStatement {
            date: date.and_then(|text| text.parse().ok()),
            certificate: certificate.map(str::to_owned),
        }
    }
}
