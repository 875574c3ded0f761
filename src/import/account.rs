//! A reader's account of how it read a file: what it used, how it knew, and what it passed over.

use crate::base::error::excerpt;
use serde::Serialize;
use std::fmt::{self, Display};

/// Something that a reader had to decide before it could give the data.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    /// The file's format, or the way that its rows and columns are arranged.
    Layout,
    Time,
    Signal,
    Unit,
    Serial,
    /// Which reading belongs to which point of the panel.
    Points,
    Model,
    Pattern,
    /// How an image's numbers relate to light.
    Coding,
    Orientation,
    Page,
    Carton,
    /// What a packing list says of its model, supplier, order and quantity.
    Delivery,
}

/// How a reader knows what it says.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "basis", content = "where", rename_all = "snake_case")]
pub enum Basis {
    /// The file says so, at this place.
    File(String),
    /// The user said so, with this option.
    Option(&'static str),
    /// Nothing states it, so the usual choice was taken.
    Assumed,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Used {
    pub topic: Topic,
    #[serde(rename = "as")]
    pub taken_as: String,
    #[serde(flatten)]
    pub basis: Basis,
}

/// A part of the file that was not used. A part that could change the verdict is refused, or is warned of too.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct PassedOver {
    pub what: String,
    pub why: String,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Account {
    pub used: Vec<Used>,
    pub passed_over: Vec<PassedOver>,
    /// Each warning names a text that was not understood, and that could matter.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Account {
    pub fn take(&mut self, topic: Topic, taken_as: impl Display, basis: Basis) {
        let used = Used {
            topic,
            taken_as: taken_as.to_string(),
            basis,
        };
        if !self.used.contains(&used) {
            self.used.push(used);
        }
    }

    /// Adds the account of another file that was read for the same figure.
    pub fn add(&mut self, other: Self) {
        for used in other.used {
            self.take(used.topic, used.taken_as, used.basis);
        }
        for part in other.passed_over {
            if !self.passed_over.contains(&part) {
                self.passed_over.push(part);
            }
        }
        self.warnings.extend(other.warnings);
    }

    pub fn pass_over(&mut self, what: impl Display, why: impl Display) {
        self.passed_over.push(PassedOver {
            what: what.to_string(),
            why: why.to_string(),
        });
    }

    /// Gives one line for each topic, for each reason that something was passed over, and for each warning.
    pub fn lines(&self) -> Vec<String> {
        let mut topics: indexmap::IndexMap<&str, Vec<String>> = Default::default();
        for used in &self.used {
            let text = format!("{} ({})", used.taken_as, used.basis);
            topics.entry(used.topic.word()).or_default().push(text);
        }
        let mut reasons: indexmap::IndexMap<&str, Vec<String>> = Default::default();
        for PassedOver { what, why } in &self.passed_over {
            reasons.entry(why).or_default().push(what.clone());
        }
        let used = topics
            .iter()
            .map(|(topic, text)| format!("read {topic}: {}", first_few(text, "; ")));
        let passed_over = reasons
            .iter()
            .map(|(why, what)| format!("passed over {}: {why}", first_few(what, ", ")));
        let warnings = self.warnings.iter().map(|text| format!("warning: {text}"));
        used.chain(passed_over).chain(warnings).collect()
    }
}

/// Gives the start of a file's text in quotation marks, as an account shows it.
pub(super) fn quoted(text: &str) -> String {
    format!("`{}`", excerpt(text))
}

/// Joins the first few items, to keep a line short. The JSON has the whole list.
fn first_few(items: &[String], separator: &str) -> String {
    const FEW: usize = 8;
    if items.len() <= FEW {
        return items.join(separator);
    }
    let others = items.len() - FEW;
    format!("{}, and {others} more", items[..FEW].join(separator))
}

impl Topic {
    fn word(self) -> &'static str {
        match self {
            Self::Layout => "layout",
            Self::Time => "time",
            Self::Signal => "signals",
            Self::Unit => "units",
            Self::Serial => "serial",
            Self::Points => "points",
            Self::Model => "model",
            Self::Pattern => "pattern",
            Self::Coding => "coding",
            Self::Orientation => "orientation",
            Self::Page => "page",
            Self::Carton => "carton",
            Self::Delivery => "delivery",
        }
    }
}

impl Basis {
    pub(super) fn file(place: impl Display) -> Self {
        Self::File(place.to_string())
    }
}

impl Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File(place) => f.write_str(place),
            Self::Option(option) => f.write_str(option),
            Self::Assumed => f.write_str("assumed"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn an_account_is_a_few_lines_and_its_json_is_whole() {
        let mut account = Account::default();
        account.take(Topic::Unit, "CH1 in V", Basis::File("line 2".into()));
        account.take(Topic::Unit, "CH2 in A", Basis::Assumed);
        for line in 1..=10 {
            account.pass_over(line, "a title");
        }
        assert_eq!(
            account.lines(),
            [
                "read units: CH1 in V (line 2); CH2 in A (assumed)",
                "passed over 1, 2, 3, 4, 5, 6, 7, 8, and 2 more: a title"
            ]
        );
        let object = json!(account);
        assert_eq!(
            object["used"],
            json!([
                {"topic": "unit", "as": "CH1 in V", "basis": "file", "where": "line 2"},
                {"topic": "unit", "as": "CH2 in A", "basis": "assumed"}
            ])
        );
        assert_eq!(object["passed_over"][9]["what"], "10");
    }
}
