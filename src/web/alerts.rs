//! Puts alerts into words, each with a link to what it is about.

use super::address::path;
use super::context::Context;
use super::parts::{Tone, alert, link, time};
use super::yields::share_text;
use crate::base::number::brief;
use crate::record;
use crate::report::html::Html;
use crate::report::overview::{Alert, Source};

pub fn tone(of: &Alert) -> Tone {
    match of {
        Alert::Yield { .. } | Alert::KnownPanel { .. } => Tone::Bad,
        Alert::Calibration { due, .. } if *due < record::now().date_naive() => Tone::Bad,
        _ => Tone::Warning,
    }
}

pub fn html(context: &Context, of: &Alert) -> Html {
    let (address, words) = (context.address, context.words);
    let (title, detail, href) = match of {
        Alert::Yield {
            of,
            since,
            before,
            recent,
        } => {
            let (key, name) = match of {
                Source::Station(name) => ("station", name),
                Source::Model(name) => ("model", name),
            };
            let from = since.to_string();
            let [before, recent] = [*before, *recent].map(share_text);
            (
                words.with("alert.yield", &[name]),
                words.with("alert.yield.more", &[&recent, since, &before]),
                address.link(
                    "/runs",
                    &[(key, name), ("from", &from), ("verdict", "FAIL")],
                ),
            )
        }
        Alert::Drift {
            station,
            measured,
            since,
            mean_before,
            mean_recent,
        } => {
            let [before, recent] = [*mean_before, *mean_recent]
                .map(|mean| format!("{} {}", brief(mean), measured.unit));
            let narrowed = [("station", station.as_str()), ("model", &measured.model)];
            (
                words.with("alert.drift", &[&measured.name, station]),
                words.with(
                    "alert.drift.more",
                    &[
                        &measured.model,
                        &recent.trim_end(),
                        since,
                        &before.trim_end(),
                    ],
                ),
                address.link(&path("measurement", &measured.name), &narrowed),
            )
        }
        Alert::KnownPanel { station, check } => {
            let key = if check.is_known_bad {
                "alert.known-bad"
            } else {
                "alert.golden"
            };
            let verdict = words.term("verdict", check.verdict);
            (
                words.with(key, &[station]),
                format!("{}: {verdict}, {}", check.serial, time(check.at)),
                address.link_to("unit", &check.serial),
            )
        }
        Alert::Quiet { station, since } => (
            words.with("alert.quiet", &[station]),
            words.with("alert.quiet.more", &[&time(*since)]),
            address.link(&path("station", station), &[("station", "")]),
        ),
        Alert::Calibration {
            station,
            instrument,
            due,
        } => {
            let key = if tone(of) == Tone::Bad {
                "alert.overdue"
            } else {
                "alert.due"
            };
            (
                words.with(key, &[station]),
                words.with("alert.due.more", &[instrument, due]),
                address.link(&path("station", station), &[("station", "")]),
            )
        }
    };
    alert(tone(of), title, link(&href, detail))
}

/// Lists alerts, the worst first.
pub fn all(context: &Context, mut alerts: Vec<Alert>) -> Html {
    alerts.sort_by_key(|each| tone(each) != Tone::Bad);
    let boxes: Html = alerts.iter().map(|each| html(context, each)).collect();
    boxes.within_unless_empty("div.alerts")
}
