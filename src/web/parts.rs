//! The pieces that pages are made of.

use crate::lot::LotDecision;
use crate::record::{HELD, Run, Status, Timestamp, Verdict};
use crate::report::history;
use crate::report::html::{Html, tag};
use crate::report::words::Words;
use std::fmt::Display;

/// What a colour says. The style sheet gives each tone a sign too, so that nothing is told by colour alone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Good,
    Warning,
    Bad,
    Held,
}

impl Tone {
    fn on(self, tag: &str) -> String {
        let class = match self {
            Self::Plain => "plain",
            Self::Good => "good",
            Self::Warning => "warning",
            Self::Bad => "bad",
            Self::Held => "held",
        };
        format!("{tag} {class}")
    }
}

/// A verdict, a standing or a decision, as the records spell it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Badge {
    pub word: &'static str,
    pub tone: Tone,
}

impl Badge {
    pub const HELD: Self = Self {
        word: HELD,
        tone: Tone::Held,
    };

    /// Gives a panel's standing, as `history` words it. A held panel is never shown as good.
    pub fn of_panel(status: Status, is_held: bool) -> Self {
        let word = match status {
            _ if !is_held => return status.into(),
            Status::Fail => "FAIL, HELD",
            Status::Altered => "ALTERED, HELD",
            _ => return Self::HELD,
        };
        Self {
            word,
            tone: Tone::Bad,
        }
    }

    /// Gives a run's verdict, or VOID or ALTERED in its place. A pass is green only while its panel is good.
    pub fn of_run(run: &Run) -> Self {
        let review = &run.review;
        let tone = match (review.void.is_some(), run.is_altered) {
            (true, _) => Tone::Plain,
            (_, true) => Tone::Bad,
            _ => Self::from(run.outcome.verdict).tone,
        };
        let is_good = review.holds.is_empty() && review.latest.status() == Status::Pass;
        Self {
            word: history::result(run),
            tone,
        }
        .muted_if(!is_good && !run.header.golden)
    }

    /// Takes the green out of a verdict whose panel is held, or has failed since.
    pub fn muted_if(self, is_muted: bool) -> Self {
        match self.tone {
            Tone::Good if is_muted => Self {
                tone: Tone::Plain,
                ..self
            },
            _ => self,
        }
    }

    pub fn text(self, words: Words) -> String {
        words.term("verdict", self.word)
    }

    pub fn html(self, words: Words) -> Html {
        tag(&self.tone.on("span.badge"), self.text(words))
    }
}

impl From<Verdict> for Badge {
    fn from(verdict: Verdict) -> Self {
        use Verdict::*;
        let tone = match verdict {
            Pass => Tone::Good,
            Fail => Tone::Bad,
            Error | Aborted => Tone::Warning,
            Skipped => Tone::Plain,
        };
        Self {
            word: verdict.word(),
            tone,
        }
    }
}

impl From<Status> for Badge {
    fn from(status: Status) -> Self {
        use Status::*;
        let tone = match status {
            Pass => Tone::Good,
            Fail | Altered => Tone::Bad,
            UseAsIs => Tone::Warning,
            NoVerdict => Tone::Plain,
        };
        Self {
            word: status.word(),
            tone,
        }
    }
}

impl From<LotDecision> for Badge {
    fn from(decision: LotDecision) -> Self {
        use LotDecision::*;
        let tone = match decision {
            Accept => Tone::Good,
            Reject => Tone::Bad,
            Hold => Tone::Warning,
            _ => Tone::Plain,
        };
        Self {
            word: decision.word(),
            tone,
        }
    }
}

pub fn link(href: &str, text: impl Display) -> Html {
    Html::text(text).within_with("a", &[("href", href)])
}

pub fn button(href: &str, text: impl Display) -> Html {
    Html::text(text).within_with("a.button", &[("href", href)])
}

pub fn hidden(name: &str, value: &str) -> Html {
    Html::lone(
        "input",
        &[("type", "hidden"), ("name", name), ("value", value)],
    )
}

/// Makes a line of small print.
pub fn note(text: impl Display) -> Html {
    tag("p.note", text)
}

/// Writes a moment in its station's own time.
pub fn time(moment: Timestamp) -> String {
    moment.format("%Y-%m-%d %H:%M").to_string()
}

/// One large figure. With `href`, all of it is a link to what the figure counts.
pub struct Tile {
    pub label: String,
    pub value: String,
    pub detail: String,
    pub tone: Tone,
    pub href: Option<String>,
}

impl Tile {
    pub fn new(label: String, value: impl Display) -> Self {
        Self {
            label,
            value: value.to_string(),
            detail: String::new(),
            tone: Tone::Plain,
            href: None,
        }
    }

    pub fn detail(self, detail: String) -> Self {
        Self { detail, ..self }
    }

    pub fn tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    pub fn link(self, href: String) -> Self {
        Self {
            href: Some(href),
            ..self
        }
    }
}

pub fn tiles(tiles: impl IntoIterator<Item = Tile>) -> Html {
    let html = |tile: Tile| {
        let detail = Html::text(tile.detail).within_unless_empty("span.detail");
        let body = Html::from_iter([
            tag("span.label", tile.label),
            tag(
                if tile.value.len() > 12 {
                    "span.value long"
                } else {
                    "span.value"
                },
                tile.value,
            ),
            detail,
        ]);
        match tile.href {
            Some(href) => body.within_with(&tile.tone.on("a.tile"), &[("href", &href)]),
            None => body.within(&tile.tone.on("div.tile")),
        }
    };
    tiles
        .into_iter()
        .map(html)
        .collect::<Html>()
        .within_unless_empty("div.tiles")
}

/// Makes a box with a heading, or nothing if its body is empty.
pub fn card(title: impl Display, body: impl IntoIterator<Item = Html>) -> Html {
    let body = Html::from_iter(body);
    if body.is_empty() {
        return body;
    }
    Html::from_iter([tag("h2", title), body]).within("section.card")
}

/// Puts cards side by side where there is room.
pub fn columns(cards: impl IntoIterator<Item = Html>) -> Html {
    Html::from_iter(cards).within_unless_empty("div.columns")
}

/// Makes a message about the records, such as a fall in yield. `more` is text or links.
pub fn alert(tone: Tone, title: impl Display, more: Html) -> Html {
    let text = Html::from_iter([tag("strong", title), more.within_unless_empty("div")]);
    text.within("div").within(&tone.on("div.alert"))
}

/// Makes a message of one line, about the page itself.
pub fn notice(tone: Tone, text: impl Display) -> Html {
    tag("div", text).within(&tone.on("div.alert"))
}

/// Makes a list of names and values. A name is a text's key, and a row with an empty value is left out.
pub fn facts<'a>(words: Words, rows: impl IntoIterator<Item = (&'a str, Html)>) -> Html {
    let filled = rows.into_iter().filter(|(_, value)| !value.is_empty());
    let row = |(key, value): (&str, Html)| {
        Html::from_iter([tag("dt", words.say(key)), value.within("dd")]).within("div")
    };
    filled
        .map(row)
        .collect::<Html>()
        .within_unless_empty("dl.facts")
}
