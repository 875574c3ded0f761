//! Asks the factory's system whether a unit is to be tested here.

use super::answer::is_refusal;
use super::endpoint::Endpoint;
use super::request::{Request, Subject};
use crate::base::error::excerpt;
use crate::base::names::{printable, shown};
use crate::link::Pacer;
use crate::link::trace::TraceLog;
use serde::Deserialize;
use serde_json::Value;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RouteEntry {
    #[serde(skip)]
    pub endpoint: Endpoint,
    #[serde(default)]
    pub if_no_answer: IfNoAnswer,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum IfNoAnswer {
    #[default]
    Stop,
    Test,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Routing {
    Allowed(Wishes),
    Refused { reason: String },
    NoAnswer { why: String },
}

/// What an answer says of how the unit is to be tested.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Wishes {
    pub model: Option<String>,
    pub plan: Option<String>,
    pub lot: Option<String>,
    /// The keys whose value is neither a text nor a number.
    pub passed_over: Vec<String>,
}

impl Wishes {
    fn of(answer: &Value) -> Self {
        let mut wishes = Self::default();
        for (key, value) in answer.as_object().into_iter().flatten() {
            let wish = match key.to_lowercase().as_str() {
                "model" => &mut wishes.model,
                "plan" => &mut wishes.plan,
                "lot" => &mut wishes.lot,
                _ => continue,
            };
            match value {
                Value::String(text) if text.trim().is_empty() => {}
                Value::String(text) => *wish = Some(text.trim().to_owned()),
                Value::Number(number) => *wish = Some(number.to_string()),
                Value::Null => {}
                _ => wishes.passed_over.push(key.clone()),
            }
        }
        wishes
    }
}

#[derive(Deserialize)]
struct Answer {
    allow: bool,
}

/// Finds the `reason` beside the first `allow` that is false, at any depth.
fn reason_for_refusal(answer: &Value) -> Option<&str> {
    if answer["allow"] == false {
        return match answer["reason"].as_str().unwrap_or_default().trim() {
            "" => Some("it gave no reason"),
            reason => Some(reason),
        };
    }
    match answer {
        Value::Array(parts) => parts.iter().find_map(reason_for_refusal),
        Value::Object(parts) => parts.values().find_map(reason_for_refusal),
        _ => None,
    }
}

impl RouteEntry {
    pub fn ask(&self, subject: &Subject, pacer: &Pacer, trace: Option<&TraceLog>) -> Routing {
        let log = |way: &str, text: &str| {
            if let Some(trace) = trace {
                trace.add(pacer.now(), "route", way, &printable(text));
            }
        };
        let body = serde_json::json!(subject).to_string();
        log(">", &body);
        let request = Request {
            subject,
            body,
            id: None,
            confirmed_by: None,
        };
        let answer = match self.endpoint.send(request, pacer) {
            Ok(answer) => crate::base::text::decode(&answer),
            Err(failure) => {
                let why = failure.to_string();
                return Routing::NoAnswer { why };
            }
        };
        let routing = self.read(&answer);
        log("<", &format!("{routing:?}"));
        routing
    }

    /// Interprets an answer. Only a plain `true` allows the test, and a `false` anywhere overrides it.
    fn read(&self, answer: &str) -> Routing {
        let answer = answer.trim();
        let refused = |reason: &str| Routing::Refused {
            reason: shown(&self.endpoint.without_token(reason)),
        };
        let parsed = serde_json::from_str(answer).unwrap_or_default();
        if let Some(reason) = reason_for_refusal(&parsed) {
            return refused(reason);
        }
        if is_refusal(answer.as_bytes()) {
            return refused(answer);
        }
        match serde_json::from_str(answer) {
            Ok(Answer { allow: true }) if parsed.is_object() => {
                Routing::Allowed(Wishes::of(&parsed))
            }
            _ => Routing::NoAnswer {
                why: format!(
                    "{} answered `{}` in place of an object with `allow`, true or false",
                    self.endpoint.name(),
                    excerpt(&self.endpoint.without_token(answer))
                ),
            },
        }
    }
}
