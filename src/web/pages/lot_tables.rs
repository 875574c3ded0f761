//! The tables on a lot's page.

use super::panels::named;
use crate::base::barcode::bare_code;
use crate::lot::{Lot, LotDecision, Progress};
use crate::record::{Run, Signed, Status};
use crate::report::html::{Html, LotPanels};
use crate::web::context::Context;
use crate::web::parts::{Badge, time};
use crate::web::table::{Cell, Table};
use indexmap::IndexMap;
use std::cmp::Reverse;

pub fn sampling(context: &Context, lot: &Lot, is_muted: bool) -> Html {
    let words = context.words;
    let row = |Progress {
                   class,
                   plan,
                   tested,
                   defective,
                   accepted,
               }| {
        let result = match accepted {
            Some(true) => LotDecision::Accept,
            Some(false) => LotDecision::Reject,
            None => LotDecision::Undecided,
        };
        let counts = [plan.sample, plan.accept, plan.reject, tested, defective]
            .map(|count| Cell::count(count as usize));
        let terms = [
            Cell::text(words.term("class", class)),
            Cell::badge(Badge::from(result).muted_if(is_muted)),
            Cell::text(words.term("severity", plan.severity.word())),
            Cell::number(Some(plan.aql), |aql| aql.to_string()),
        ];
        terms.into_iter().chain(counts)
    };
    let headings = [
        "column.class",
        "column.result",
        "column.severity",
        "AQL",
        "column.sample",
        "column.accept",
        "column.reject",
        "column.tested",
        "column.defective",
    ];
    Table::new(context, "sampling", &headings)
        .rows(lot.progress(), row)
        .html()
}

/// Lists what people signed for, the latest first.
pub fn signed(context: &Context, lot: &Lot, runs: &[Run]) -> Html {
    let words = context.words;
    let mut entries: Vec<(String, Signed)> = Vec::new();
    entries.extend(
        lot.notes
            .iter()
            .map(|signed| (words.say("event.note"), signed.clone())),
    );
    for event in lot.overturns.iter().chain(&lot.closing) {
        entries.push((words.term("event", &event.kind), Signed::of(event)));
    }
    if let Some(((stations, reason), closing)) = lot.waiver().zip(lot.closing.as_ref()) {
        entries.push((
            words.with("lot.waiver", &[&stations.join(", ")]),
            Signed {
                reason,
                ..Signed::of(closing)
            },
        ));
    }
    for each in &lot.dispositions {
        entries.push((
            words.with("lot.disposed", &[&words.term("disposal", each.kind)]),
            each.signed.clone(),
        ));
    }
    for run in runs {
        let what = || words.with("lot.voided", &[&run.header.serial]);
        entries.extend(run.review.void.clone().map(|signed| (what(), signed)));
    }
    entries.sort_by_key(|(_, signed)| signed.at);
    let row = |(what, Signed { who, at, reason })| {
        [
            Cell::text(time(at)),
            Cell::Text(what),
            Cell::optional(who),
            Cell::text(reason),
        ]
    };
    let headings = ["column.when", "column.what", "column.who", "entry.reason"];
    Table::new(context, "decisions", &headings)
        .rows(entries.into_iter().rev(), row)
        .html()
}

/// The panels that were found defective come first, and those that were not tested come last.
pub fn members(context: &Context, lot: &Lot, runs: &[Run], known: &LotPanels) -> Html {
    let words = context.words;
    let units: IndexMap<_, _> = lot
        .sample
        .units
        .iter()
        .map(|unit| (bare_code(&unit.serial), unit))
        .collect();
    let last_runs: IndexMap<_, _> = runs
        .iter()
        .map(|run| (bare_code(&run.header.serial), &run.header))
        .collect();
    let mut states = Vec::from_iter(&known.states);
    states.sort_by_key(|(code, state)| {
        let is_defective = units
            .get(*code)
            .is_some_and(|unit| !unit.failures.is_empty());
        Reverse(is_defective || matches!(state.status, Status::Fail | Status::Altered))
    });
    let headings = [
        "column.serial",
        "column.standing",
        "filter.carton",
        "column.last-tested",
        "column.sampled-for",
        "column.found",
    ];
    let table = Table::new(context, "panels", &headings).rows(states, |(code, state)| {
        let (unit, last, listed) = (
            units.get(code),
            last_runs.get(code),
            lot.packing_list.get(code),
        );
        let serial = last
            .map(|header| &header.serial)
            .or(listed.map(|row| &row.serial));
        let carton = listed
            .and_then(|row| row.carton.as_ref())
            .or(last.and_then(|header| header.carton.as_ref()));
        let classes: Vec<_> = unit
            .iter()
            .flat_map(|unit| unit.sampled_for())
            .map(|class| words.term("class", class))
            .collect();
        let failures: Vec<_> = unit
            .iter()
            .flat_map(|unit| &unit.failures)
            .map(|taken| taken.name())
            .collect();
        [
            named(context, "unit", serial.or(Some(code))),
            Cell::badge(Badge::of_panel(state.status, !state.holds.is_empty())),
            named(context, "carton", carton),
            Cell::optional(last.map(|header| time(header.started))),
            Cell::text(classes.join(", ")),
            Cell::text(failures.join(" ")),
        ]
    });
    table.html_or("lot.no-panels")
}
