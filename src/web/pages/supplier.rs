//! `/supplier/NAME`.

use super::panels::named;
use super::suppliers::{SHARE_HEADINGS, View, percent, share_cells, trend};
use crate::analysis::proportion::Proportion;
use crate::base::error::excerpt;
use crate::base::names::nearest_in_words;
use crate::base::number::significant;
use crate::lot::{Provenance, is_same_supplier};
use crate::report::html::{Html, supplier_chart, tag};
use crate::report::suppliers::{Card, Inspection, Period, Score};
use crate::web::context::Context;
use crate::web::filter;
use crate::web::page::Answer;
use crate::web::parts::{Badge, Tile, card, columns, tiles};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use std::collections::BTreeSet;

fn percent_text(share: f64) -> String {
    significant(100.0 * share, 3).to_string()
}

fn summary(view: &View, card: &Card, score: &Score) -> Html {
    let words = view.context.words;
    let tile = |key: &str, proportion: Proportion| {
        let value = proportion.share().map_or("–".to_owned(), |share| {
            format!("{} %", percent_text(share))
        });
        let detail = proportion.interval().map(|(low, high)| {
            words.with(
                "supplier.share",
                &[
                    &proportion.part,
                    &proportion.whole,
                    &percent_text(low),
                    &percent_text(high),
                ],
            )
        });
        Tile::new(words.say(key), value).detail(detail.unwrap_or_default())
    };
    let lots = words.with(
        "supplier.lots",
        &[
            &score.received,
            &score.lots_undecided,
            &score.lots_resubmitted,
        ],
    );
    let (trend, chance) = (
        trend(card),
        card.trend()
            .chance
            .map(|chance| format!("p = {}", significant(chance, 2))),
    );
    tiles([
        Tile::new(words.say("nav.lots"), score.lots())
            .detail(lots)
            .link(view.lots(card)),
        tile("lots.accepted", score.acceptance()).link(view.lots(card)),
        tile("supplier.defective", score.defective()).link(view.runs(card, &[("verdict", "FAIL")])),
        Tile::new(words.say("column.trend"), trend.text(words))
            .tone(trend.tone)
            .detail(chance.unwrap_or_default()),
    ])
}

/// `number` tells the tables of one model from those of another.
fn details(view: &View, number: usize, of: &Card) -> Html {
    let (context, words, score) = (view.context, view.context.words, of.score());
    let table =
        |name: &str, headings: &[&str]| Table::new(context, &format!("{name}-{number}"), headings);
    let defects = table("defects", &["filter.failed", "column.panels"])
        .showing(10)
        .rows(score.defects(), |(name, panels)| {
            [
                Cell::text(words.name(name)),
                Cell::count(panels).link(view.runs(of, &[("failed", name)])),
            ]
        });
    let headings = [
        &["column.month", "nav.lots", "lots.rejected"],
        &SHARE_HEADINGS[..3],
    ]
    .concat();
    let months = table("months", &headings).rows(
        of.by(Period::Month).into_iter().rev(),
        |(month, score)| {
            let defective = score.defective();
            let counts = [
                score.lots(),
                score.lots_rejected,
                defective.whole,
                defective.part,
            ]
            .map(Cell::count);
            [Cell::text(month)]
                .into_iter()
                .chain(counts)
                .chain([percent(defective.share())])
        },
    );
    let row = |inspection: &Inspection| {
        let (lot, score) = (&inspection.lot, Score::of([inspection]));
        let mut remarks = Vec::from_iter(lot.disposal().map(|kind| words.term("disposal", kind)));
        if lot.terms.resubmitted {
            remarks.push(words.say("lot.resubmitted"));
        }
        if !inspection.is_selected {
            remarks.push(words.say("supplier.outside"));
        }
        if let Proportion {
            part,
            whole: whole @ 1..,
        } = score.other_defective()
        {
            remarks.push(words.with("supplier.others", &[&part, &whole]));
        }
        remarks.extend(lot.changes_since_closing());
        // This page does not look for holds, so it shows no lot as good.
        let decision = Badge::from(inspection.decision()).muted_if(true);
        let first = [
            named(context, "lot", Some(&lot.name)),
            Cell::badge(decision),
            Cell::text(lot.opened.date_naive()),
        ];
        let shares = share_cells(score.defective(), |verdict| {
            view.runs(of, &[("lot", &lot.name), ("verdict", verdict)])
        });
        first
            .into_iter()
            .chain(shares)
            .chain([Cell::text(remarks.join("; "))])
    };
    let headings = [
        &["filter.lot", "column.decision", "column.opened"],
        &SHARE_HEADINGS[..],
        &["column.note"],
    ]
    .concat();
    Html::from_iter([
        tag("h2.part", &of.model),
        summary(view, of, &score),
        columns([
            card(words.say("suppliers.by-lot"), [supplier_chart(of, words)]),
            card(words.say("shift.failures"), [defects.html()]),
            card(words.say("supplier.months"), [months.html()]),
        ]),
        card(
            words.say("nav.lots"),
            [table("lots", &headings)
                .rows(of.inspections.iter().rev(), row)
                .html()],
        ),
    ])
}

pub fn page(context: &Context, typed: &str) -> Answer {
    let provenance = Provenance::load(context.records)?;
    let known: BTreeSet<&str> = provenance.lots().map(|lot| &*lot.supplier).collect();
    let Some(name) = known.iter().find(|name| is_same_supplier(name, typed)) else {
        let nearest = nearest_in_words(typed, known);
        return Err(Problem::Unknown(
            context
                .words
                .with("supplier.unknown", &[&excerpt(typed), &nearest]),
        ));
    };
    let view = View::read(context, Some(name))?;
    let body = (1..)
        .zip(&view.scorecard.cards)
        .map(|(number, card)| details(&view, number, card))
        .collect();
    view.page(
        context.words.with("supplier.title", &[name]),
        filter::form_without(context, &["from", "to", "model"], &["supplier"]),
        body,
    )
}
