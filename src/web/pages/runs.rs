//! `/runs`, which every figure leads down to.

use super::overview::no_runs;
use super::panels::{self, named};
use crate::base::barcode::bare_code;
use crate::base::number::{brief, significant};
use crate::hold::Holds;
use crate::record::Outline;
use crate::report::html::Html;
use crate::store::Detail;
use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Badge, Tone, card, link, note, time};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use crate::web::{figures, filter};
use std::collections::{HashSet, VecDeque};

/// The runs whose first value of a measurement lies in a range, as a histogram's bar has them.
struct Values<'a> {
    name: &'a str,
    at_least: Option<f64>,
    under: Option<f64>,
}

impl<'a> Values<'a> {
    fn asked_for(context: &'a Context) -> Result<Option<Self>, Problem> {
        let address = context.address;
        let Some(name) = address.get("measurement") else {
            return Ok(None);
        };
        Ok(Some(Self {
            name,
            at_least: filter::value(address, "at-least", str::parse)?,
            under: filter::value(address, "under", str::parse)?,
        }))
    }

    fn of(&self, run: &Outline) -> Option<f64> {
        let (_, taken) = run
            .values()
            .find(|(quantity, _)| quantity.name.eq_ignore_ascii_case(self.name))?;
        let value = f64::from(taken.value);
        let is_within = self.at_least.is_none_or(|least| value >= least)
            && self.under.is_none_or(|most| value < most);
        if is_within && run.counts() && !taken.is_retaken {
            Some(value)
        } else {
            None
        }
    }

    fn explanation(&self, context: &Context) -> Html {
        let end = |end: Option<f64>| end.map_or("…".to_owned(), brief);
        let text = context.words.with(
            "runs.values",
            &[&self.name, &end(self.at_least), &end(self.under)],
        );
        let all = link(
            &context.address.link("/runs", &[]),
            context.words.say("runs.any-value"),
        );
        Html::from_iter([Html::text(text + " "), all])
            .within("div")
            .within("div.alert plain")
    }
}

pub fn page(context: &Context, _: &str) -> Answer {
    let words = context.words;
    let chosen = figures::chosen_runs(context)?;
    let values = Values::asked_for(context)?;
    let mut headings = vec![
        "column.tested-at",
        "column.serial",
        "column.this-run",
        "column.panel-now",
        "filter.failed",
        "filter.model",
        "filter.station",
        "filter.plan",
        "filter.operator",
        "filter.lot",
    ];
    if let Some(values) = &values {
        headings.insert(2, values.name);
    }
    let mut table = Table::new(context, "runs", &headings);
    let mut latest = VecDeque::new();
    let (mut count, mut uncounted) = (0, 0);
    let (mut tested_once, mut retested) = (0, HashSet::new());
    figures::each_run(context, &chosen, |run| {
        let value = values.as_ref().map(|values| values.of(&run));
        if value == Some(None) {
            return;
        }
        count += 1;
        if !run.counts() {
            uncounted += 1;
        } else if run.is_only_run {
            tested_once += 1;
        } else {
            retested.insert(bare_code(&run.header.serial));
        }
        latest.push_front((run, value.flatten()));
        latest.truncate(table.room());
    })?;
    let mut holds = Holds::load(context.records)?;
    for (run, value) in &latest {
        context.check_wanted()?;
        let mut cells = cells(context, run, &mut holds)?;
        if let Some(value) = value {
            // A value in the index has seven digits.
            cells.insert(2, Cell::number(Some(significant(*value, 7)), brief));
        }
        table.row(cells);
    }
    table.set_total(count);
    let mut body = vec![filter::form(
        context,
        &["from", "to", "station", "model", "verdict", "failed"],
    )];
    body.extend(values.map(|values| values.explanation(context)));
    if count == 0 {
        body.push(no_runs(context));
    }
    let panels = tested_once + retested.len();
    let title = words.with("runs.count", &[&(count - uncounted), &panels]);
    let mut remark = Html::default();
    if uncounted > 0 {
        remark = note(words.with("runs.uncounted", &[&uncounted]));
    }
    body.push(card(title, [remark, table.html()]));
    let page = Page::new(words.say("nav.runs"), body);
    page.with_subtitle(figures::range(context, &chosen))
        .answer()
}

fn cells(context: &Context, run: &Outline, holds: &mut Holds) -> Result<Vec<Cell>, Problem> {
    let (words, header) = (context.words, &run.header);
    let mut own = Badge::from(run.verdict);
    let mut now = Cell::text(words.say("runs.known-panel"));
    if !header.golden {
        let mut panel = context
            .records
            .panel(&header.serial, Detail::Measurements)?;
        holds.mark_panel(&header.serial, &mut panel)?;
        let standing = panels::standing(&panel);
        own = own.muted_if(standing.tone != Tone::Good);
        now = Cell::badge(standing);
    }
    if run.is_void {
        own = Badge {
            word: "VOID",
            tone: Tone::Plain,
        };
    }
    Ok(vec![
        Cell::text(time(header.started)),
        named(context, "unit", Some(&header.serial)),
        Cell::badge(own),
        now,
        Cell::text(run.defects.join(", ")),
        Cell::text(&header.model),
        named(context, "station", Some(&header.station)),
        Cell::text(&header.plan),
        Cell::optional(header.operator.as_ref()),
        named(context, "lot", header.lot.as_ref()),
    ])
}
