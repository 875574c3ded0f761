//! A request to the factory's system.

use crate::link::child;
use crate::record::RunHeader;

/// The run that a request is about. Each field can be a placeholder in a URL or a command, such as `{serial}`.
#[derive(Debug, Clone, Default, serde::Serialize)]
pub struct Subject {
    pub serial: String,
    pub model: String,
    pub station: String,
    pub operator: Option<String>,
    pub plan: String,
}

pub struct Request<'a> {
    pub subject: &'a Subject,
    pub body: String,
    /// A report's ID, which is the same for every attempt. The route check has none.
    pub id: Option<String>,
    /// If this is set, only an answer that contains this text is a success.
    pub confirmed_by: Option<&'a str>,
}

impl Subject {
    pub fn of(header: &RunHeader) -> Self {
        Self {
            serial: header.serial.clone(),
            model: header.model.clone(),
            station: header.station.clone(),
            operator: header.operator.clone(),
            plan: header.plan.clone(),
        }
    }

    pub(super) fn field(&self, name: &str) -> Option<&str> {
        match name {
            "serial" => Some(&self.serial),
            "model" => Some(&self.model),
            "station" => Some(&self.station),
            "operator" => Some(self.operator.as_deref().unwrap_or_default()),
            "plan" => Some(&self.plan),
            _ => None,
        }
    }

    pub(super) fn fill(&self, template: &str, escape: impl Fn(&str) -> String) -> String {
        child::fill(template, |name| self.field(name).map(&escape))
    }
}
