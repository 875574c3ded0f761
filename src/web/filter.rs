//! The filters in an address, and the form that sets them.

use super::address::{Address, FILTERS};
use super::context::Context;
use super::parts::{hidden, link};
use super::problem::Problem;
use crate::base::error::excerpt;
use crate::base::names;
use crate::lot::Provenance;
use crate::record::Verdict;
use crate::report::html::{Html, tag};
use crate::rules::dates::{date, hours};
use crate::rules::selection::resolve_without_files;
use crate::store::{Field, Filter};
use std::collections::BTreeMap;
use std::fmt::Display;

const NAMED: [Field; 6] = [
    Field::Model,
    Field::Plan,
    Field::Lot,
    Field::Carton,
    Field::Station,
    Field::Operator,
];
const DATES: [&str; 5] = ["from", "to", "date", "made-from", "made-to"];

pub fn value<T, E: Display>(
    address: &Address,
    key: &str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Option<T>, Problem> {
    let parsed = |typed| {
        parse(typed).map_err(|why| Problem::BadFilter(format!("{key}={}: {why}", excerpt(typed))))
    };
    address.get(key).map(parsed).transpose()
}

/// Gives the filter as it was typed, without its supplier. It reads no records.
pub fn typed(address: &Address) -> Result<Filter, Problem> {
    let name = |key| value(address, key, |text| names::name("the name", text));
    let day = value(address, "date", date)?;
    let (from, to) = (value(address, "from", date)?, value(address, "to", date)?);
    if day.is_some() && from.or(to).is_some() {
        return Err(Problem::BadFilter(
            address.words.say("filter.day-and-range"),
        ));
    }
    let mut filter = Filter {
        from: from.or(day),
        to: to.or(day),
        shift: value(address, "shift", hours)?,
        made_from: value(address, "made-from", date)?,
        made_to: value(address, "made-to", date)?,
        verdict: value(address, "verdict", str::parse::<Verdict>)?,
        failed: name("failed")?,
        instrument: name("instrument")?,
        ..Filter::default()
    };
    for field in NAMED {
        if let Some(text) = name(field.word())? {
            filter.names.insert(field, vec![text]);
        }
    }
    Ok(filter)
}

/// Gives the filter that the same flags would give to a command.
pub fn resolved(context: &Context) -> Result<Filter, Problem> {
    of_address(context, context.address)
}

pub fn of_address(context: &Context, address: &Address) -> Result<Filter, Problem> {
    let records = context.records;
    let mut filter = typed(address)?;
    if let Some(supplier) = address.get("supplier") {
        filter.supplied = Some(Provenance::load(records)?.of_supplier(supplier));
    }
    // Finding a name's spellings in the records reads every run, so a name that is among the choices is spared that.
    let choices = context.board.read().choices;
    let mut known = BTreeMap::new();
    filter.names.retain(|field, typed| {
        let mut spellings = choices.get(field.word()).cloned().unwrap_or_default();
        spellings.retain(|name| {
            typed
                .iter()
                .any(|typed| names::same_but_for_case(name, typed))
        });
        let is_known = typed.iter().all(|typed| spellings.contains(typed));
        if is_known {
            known.insert(*field, spellings);
        }
        !is_known
    });
    let mut filter = resolve_without_files(records, filter)?;
    filter.names.extend(known);
    Ok(filter)
}

fn field(context: &Context, key: &str, choices: &[String]) -> Html {
    let (address, words) = (context.address, context.words);
    let one_day = if matches!(key, "from" | "to") {
        address.get("date")
    } else {
        None
    };
    let typed = address.get(key).or(one_day).unwrap_or_default();
    let control = if key == "verdict" {
        let option = |word: &str, label: String| {
            let attributes = [("value", word), ("selected", "")];
            let count = if word.eq_ignore_ascii_case(typed) {
                2
            } else {
                1
            };
            Html::text(label).within_with("option", &attributes[..count])
        };
        let verdicts = [
            Verdict::Pass,
            Verdict::Fail,
            Verdict::Error,
            Verdict::Aborted,
        ];
        let options =
            verdicts.map(|verdict| option(verdict.word(), words.term("verdict", verdict)));
        let any = option("", words.say("filter.any"));
        Html::from_iter([any].into_iter().chain(options)).within_with("select", &[("name", key)])
    } else if DATES.contains(&key) {
        let day = date(typed).map(|day| day.to_string()).unwrap_or_default();
        Html::lone("input", &[("type", "date"), ("name", key), ("value", &day)])
    } else {
        let id = format!("choices-{key}");
        let example = if key == "shift" { "08:00-20:00" } else { "" };
        let option = |name: &String| Html::default().within_with("option", &[("value", name)]);
        let attributes = [
            ("name", key),
            ("value", typed),
            ("list", &id),
            ("placeholder", example),
            ("autocomplete", "off"),
        ];
        let options: Html = choices.iter().map(option).collect();
        Html::from_iter([
            Html::lone("input", &attributes),
            options.within_with("datalist", &[("id", &id)]),
        ])
    };
    Html::from_iter([tag("span", words.say(&format!("filter.{key}"))), control]).within("label")
}

/// Makes the form of a page that obeys every filter. `first` are always in sight, and the others fold away.
pub fn form(context: &Context, first: &[&str]) -> Html {
    form_without(context, first, &[])
}

/// Makes the form of a page whose path sets some of the filters.
pub fn form_without(context: &Context, first: &[&str], fixed: &[&str]) -> Html {
    let mut others = FILTERS.to_vec();
    others.retain(|key| *key != "date" && !first.contains(key) && !fixed.contains(key));
    form_of(context, first, &others)
}

/// Makes the form of a page that obeys only some filters.
pub fn form_of(context: &Context, first: &[&str], others: &[&str]) -> Html {
    let (address, words) = (context.address, context.words);
    let choices = context.board.read().choices;
    let fields = |keys: &[&str]| -> Html {
        let of_key = |key: &&str| field(context, key, choices.get(key).map_or(&[], Vec::as_slice));
        keys.iter().map(of_key).collect()
    };
    let mut parts = Vec::new();
    let mut chips = Vec::new();
    for (key, value) in &address.query {
        let field = if key == "date" { "from" } else { key };
        if !FILTERS.contains(&field) {
            parts.push(hidden(key, value));
        } else if first.contains(&field) || others.contains(&field) {
            let text = format!("{}: {value}", words.say(&format!("filter.{key}")));
            let (href, label) = (
                address.here(&[(key, "")]),
                words.with("filter.remove", &[&text]),
            );
            chips.push(
                Html::text(&text).within_with("a.chip", &[("href", &href), ("aria-label", &label)]),
            );
        }
    }
    let apply = tag("button", words.say("filter.apply"));
    parts.push(Html::from_iter([fields(first), apply]).within("div.fields"));
    if !others.is_empty() {
        let summary = tag("summary", words.say("filter.more"));
        parts.push(
            Html::from_iter([summary, fields(others).within("div.fields")]).within("details"),
        );
    }
    if !chips.is_empty() {
        let unfiltered = address.keeping(&address.path(), |key| !FILTERS.contains(&key), &[]);
        chips.push(link(&unfiltered, words.say("filter.clear")));
        parts.push(Html::from_iter(chips).within("p.chips"));
    }
    let (action, label) = (address.path(), words.say("filter.title"));
    Html::from_iter(parts).within_with(
        "form.filters",
        &[("action", &action), ("aria-label", &label)],
    )
}
