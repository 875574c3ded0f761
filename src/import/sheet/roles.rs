//! The headings of a gauge study.

use crate::import::labels::is_among;
use crate::import::labels::words::{Word, has, words};
use crate::import::table::{Row, plain};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Operator,
    Part,
    Trial,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::Part => "part",
            Self::Trial => "trial",
        }
    }

    /// Lists the role's headings. The most certain ones come first.
    pub fn words(self) -> &'static str {
        match self {
            Self::Operator => {
                "operator operators appraiser appraisers inspector inspectors tester testers op"
            }
            Self::Part => {
                "part parts partno serial serials sn sample samples piece pieces panel panels"
            }
            Self::Trial => "trial trials run runs repeat repeats repetition replicate rep",
        }
    }

    /// Gives a heading's roles. `Appraiser/Trial #` has two, and a heading with any other word has none.
    pub fn all_of(heading: &str) -> Vec<Self> {
        let words = words(&heading.to_lowercase().replace("s/n", "sn"));
        let mut roles = vec![Self::Operator, Self::Part, Self::Trial];
        roles.retain(|role| has(&words, role.words()));
        let is_known = |word: &Word| {
            *word == Word::Break
                || word.is("no number id name s")
                || roles.iter().any(|role| word.is(role.words()))
        };
        if !words.iter().all(is_known) {
            roles.clear();
        }
        roles
    }
}

/// The column that says at which station each trial was made, if the sheet has one.
#[derive(Default)]
pub struct Station<'a> {
    pub column: Option<usize>,
    name: &'a str,
}

impl<'a> Station<'a> {
    const HEADINGS: &'static str =
        "station stationno stationid stationname teststation bench fixture 工位 站别 站別";

    pub fn among<'h>(mut headings: impl Iterator<Item = (usize, &'h str)>) -> Self {
        let found = headings.find(|(_, text)| is_among(&plain(text), Self::HEADINGS));
        Self {
            column: found.map(|(column, _)| column),
            name: "",
        }
    }

    /// A merged cell is saved in its first row alone, so a name holds until the next.
    pub fn in_row(&mut self, row: Row<'a>) -> &'a str {
        match self.column.map(|column| row.text(column)) {
            None | Some("") => {}
            Some(name) => self.name = name,
        }
        self.name
    }
}
