//! What is around every page: the navigation, the search box and the notices.

use super::address::{Address, FILTERS, LANGUAGE};
use super::known::Known;
use super::page::Page;
use super::parts::{Tone, alert, button, hidden, notice};
use super::problem::Problem;
use super::source::Stamp;
use crate::base::hash::sha256;
use crate::base::language::Language;
use crate::record::{self, Knowledge};
use crate::report::html::{Html, tag};
use axum::http::StatusCode;

/// Each tab's key and path, and how the paths of the pages under it begin.
const TABS: [(&str, &str, &[&str]); 6] = [
    ("nav.overview", "/", &["", "measurement"]),
    ("nav.runs", "/runs", &["runs", "unit"]),
    ("nav.lots", "/lots", &["lots", "lot", "carton"]),
    ("nav.holds", "/holds", &["holds", "hold"]),
    ("nav.suppliers", "/suppliers", &["suppliers", "supplier"]),
    ("nav.stations", "/stations", &["stations", "station"]),
];
/// These filters follow the reader from one tab to another.
const LASTING_FILTERS: [&str; 4] = ["from", "to", "date", "model"];
const LANGUAGES: [(Language, &str); 3] = [
    (Language::English, "English"),
    (Language::Simplified, "简体"),
    (Language::Traditional, "繁體"),
];

/// What a page says of the records as a whole. Before a request is let in, that is nothing.
#[derive(Default)]
pub struct State {
    pub known: Known,
    /// This is `None` if the records were not opened.
    pub stamp: Option<Stamp>,
    pub is_shared_folder: bool,
}

impl State {
    /// Gives a text that changes whenever a page may have changed.
    pub fn version(&self) -> String {
        sha256(&format!("{:?} {}", self.stamp, self.known.turn))
    }

    fn notices(&self, address: &Address) -> Html {
        let words = address.words;
        let mut notices = Vec::new();
        if let Some(Err(error)) = &self.known.wholeness {
            notices.push(alert(
                Tone::Bad,
                words.say("banner.missing"),
                Html::text(error),
            ));
        }
        if self.is_shared_folder {
            let heard_at = self.stamp.as_ref().and_then(|stamp| stamp.heard_at);
            let text = match Knowledge::last_heard(heard_at, record::now()).age_text() {
                Some(age) => words.with("banner.shared", &[&age]),
                None => words.say("banner.shared-unheard"),
            };
            notices.push(notice(Tone::Plain, text));
        }
        for raised in self.known.notices.values() {
            let parts: Vec<_> = raised.parts.iter().map(|part| part as _).collect();
            notices.push(notice(Tone::Warning, words.with(raised.key, &parts)));
        }
        Html::from_iter(notices).within("div.notices")
    }
}

pub fn page_of_problem(address: &Address, problem: &Problem) -> Page {
    let words = address.words;
    let (mut status, kind) = problem.kind();
    if *problem == Problem::NoRecords && address.segments.len() > 1 {
        status = StatusCode::NOT_FOUND;
    }
    let way_out = match (problem, &address.segments[..]) {
        (Problem::BadFilter(_), _) => {
            let is_kept =
                |key: &str| !FILTERS.contains(&key) && !["table", "format"].contains(&key);
            button(
                &address.keeping(&address.path(), is_kept, &[]),
                words.say("filter.clear"),
            )
        }
        (Problem::Unknown(_), [_, name, ..]) => button(
            &address.plain_link("/search", &[("q", name)]),
            words.say("search.for-it"),
        ),
        (Problem::NoPage, _) => button(&address.plain_link("/", &[]), words.say("nav.overview")),
        _ => Html::default(),
    };
    let body = Html::from_iter([
        tag("p", words.say(&format!("problem.{kind}.fix"))),
        Html::text(problem.detail().unwrap_or_default()).within_unless_empty("p.quoted"),
        way_out.within_unless_empty("p"),
    ]);
    let title = words.say(&format!("problem.{kind}"));
    Page {
        status,
        ..Page::new(title, [body.within("section.card problem")])
    }
}

fn marked_link(href: &str, text: &str, is_current: bool) -> Html {
    let current = if is_current { "true" } else { "false" };
    Html::text(text).within_with("a", &[("href", href), ("aria-current", current)])
}

fn header(address: &Address) -> Html {
    let words = address.words;
    let first = address.segments.first().map_or("", String::as_str);
    let tabs = TABS.map(|(key, path, starts)| {
        let href = address.keeping(path, |key| LASTING_FILTERS.contains(&key), &[]);
        marked_link(&href, &words.say(key), starts.contains(&first))
    });
    let languages = LANGUAGES.map(|(language, name)| {
        marked_link(
            &address.here(&[(LANGUAGE, language.word())]),
            name,
            language == words.0,
        )
    });
    let hint = words.say("search.hint");
    let box_attributes = [
        ("type", "search"),
        ("id", "search"),
        ("name", "q"),
        ("value", address.get("q").unwrap_or_default()),
        ("placeholder", &hint),
        ("aria-label", &hint),
        ("maxlength", "500"),
        ("autocomplete", "off"),
        ("spellcheck", "false"),
    ];
    let search = Html::from_iter([
        Html::lone("input", &box_attributes),
        address
            .get(LANGUAGE)
            .map(|tag| hidden(LANGUAGE, tag))
            .unwrap_or_default(),
        tag("button", words.say("search.title")),
    ]);
    Html::from_iter([
        Html::text("panelcheck").within_with("a.brand", &[("href", &address.plain_link("/", &[]))]),
        Html::from_iter(tabs).within_with("nav.tabs", &[("aria-label", &words.say("nav.pages"))]),
        search.within_with("form.search", &[("action", "/search"), ("role", "search")]),
        Html::from_iter(languages).within_with(
            "nav.languages",
            &[("aria-label", &words.say("nav.language"))],
        ),
    ])
    .within("header.top")
}

pub fn document(address: &Address, state: &State, page: Page) -> String {
    let words = address.words;
    let is_simulated = state.known.is_simulated;
    let mark = if is_simulated { "SIMULATED · " } else { "" };
    let head = Html::from_iter([
        Html::lone("meta", &[("charset", "utf-8")]),
        Html::lone(
            "meta",
            &[
                ("name", "viewport"),
                ("content", "width=device-width, initial-scale=1"),
            ],
        ),
        tag("title", format!("{} · {mark}panelcheck", page.title)),
        Html::lone("link", &[("rel", "icon"), ("href", "/icon.svg")]),
        Html::lone("link", &[("rel", "stylesheet"), ("href", "/style.css")]),
        Html::default().within_with("script", &[("src", "/follow.js"), ("defer", "")]),
    ]);
    let simulated = if is_simulated {
        words.say("banner.simulated")
    } else {
        String::new()
    };
    let titles = Html::from_iter([
        tag("h1", &page.title),
        page.subtitle.within_unless_empty("p.subtitle"),
    ]);
    let heading = Html::from_iter([
        titles.within("div"),
        page.actions.within_unless_empty("div.actions"),
    ]);
    let now = record::now().format("%Y-%m-%d %H:%M:%S");
    let main = Html::from_iter([
        Html::text(simulated).within("p.simulated"),
        state.notices(address),
        heading.within("div.heading"),
        page.body.within("div.body"),
        tag(
            "p.made",
            words.with("page.made", &[&now, &env!("CARGO_PKG_VERSION")]),
        ),
    ]);
    let lost = [
        ("id", "lost"),
        ("role", "alert"),
        ("data-server", &words.say("lost.server")),
        ("data-records", &words.say("lost.records")),
    ];
    let version = if page.status.is_server_error() {
        String::new()
    } else {
        state.version()
    };
    let body = Html::from_iter([
        Html::text(words.say("nav.skip")).within_with("a.skip", &[("href", "#main")]),
        header(address),
        Html::default().within_with("p", &lost),
        main.within_with(
            "main",
            &[
                ("id", "main"),
                ("tabindex", "-1"),
                ("data-version", &version),
            ],
        ),
    ]);
    let html = Html::from_iter([head.within("head"), body.within("body")]);
    format!(
        "<!doctype html>\n{}\n",
        html.within_with("html", &[("lang", words.0.word())])
            .as_str()
    )
}
