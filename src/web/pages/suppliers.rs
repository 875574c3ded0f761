//! `/suppliers` and `/supplier/NAME`.

use super::panels::named;
use crate::analysis::proportion::{Direction, Proportion};
use crate::base::error::excerpt;
use crate::base::names::nearest_in_words;
use crate::base::number::significant;
use crate::lot::{Provenance, is_same_supplier};
use crate::record;
use crate::report::html::{Html, list as bullets, supplier_chart, tag};
use crate::report::suppliers::{Card, Inspection, Period, Score, Scorecard, Survey};
use crate::rules::selection::Altered;
use crate::store::Filter;
use crate::web::address::{Address, path};
use crate::web::context::Context;
use crate::web::figures::EARLIEST;
use crate::web::filter;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Badge, Tile, Tone, card, columns, link, notice, tiles};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use chrono::Days;
use std::collections::BTreeSet;

const USUAL_DAYS: u64 = 90;

fn scorecard(context: &Context, filter: &Filter) -> Result<Scorecard, Problem> {
    let records = context.records;
    let mut survey = Survey::new(records, filter)?;
    let mut altered = Altered::default();
    records.each_outline(&survey.filter(), |run| {
        context.check_wanted()?;
        if let Some(run) = altered.admit(run) {
            survey.add(&run);
        }
        Ok::<_, Problem>(())
    })?;
    altered.refuse_if_any(records, "no figures are given")?;
    Ok(Scorecard::of(
        survey.finish(records)?,
        filter,
        context.is_simulated,
    ))
}

/// The scorecard, with an address that has all its filters, so that each link leads to the runs that were counted.
struct View<'a> {
    context: &'a Context<'a>,
    address: Address,
    scorecard: Scorecard,
    subtitle: Html,
}

impl<'a> View<'a> {
    fn read(context: &'a Context<'a>, supplier: Option<&str>) -> Result<Self, Problem> {
        let words = context.words;
        let mut address = context.address.clone();
        let mut subtitle = Html::default();
        if ["from", "to", "date"]
            .iter()
            .all(|key| address.get(key).is_none())
        {
            let from = record::now().date_naive() - Days::new(USUAL_DAYS - 1);
            address.query.insert("from".to_owned(), from.to_string());
            let all = link(
                &context.address.here(&[("from", EARLIEST)]),
                words.say("suppliers.all-time"),
            );
            subtitle = Html::from_iter([
                Html::text(words.with("suppliers.usual", &[&USUAL_DAYS, &from]) + " "),
                all,
            ]);
        }
        address
            .query
            .extend(supplier.map(|name| ("supplier".to_owned(), name.to_owned())));
        context.board.check_wholeness()?;
        let scorecard = scorecard(context, &filter::of_address(context, &address)?)?;
        Ok(Self {
            context,
            address,
            scorecard,
            subtitle,
        })
    }

    fn runs(&self, card: &Card, changes: &[(&str, &str)]) -> String {
        self.address.link(
            "/runs",
            &[
                &[("supplier", &*card.supplier), ("model", &*card.model)],
                changes,
            ]
            .concat(),
        )
    }

    fn lots(&self, card: &Card) -> String {
        self.address.link(
            "/lots",
            &[("supplier", &card.supplier), ("model", &card.model)],
        )
    }

    fn page(&self, title: String, form: Html, mut body: Vec<Html>) -> Answer {
        let words = self.context.words;
        if self.scorecard.cards.is_empty() {
            body = vec![notice(Tone::Plain, words.say("suppliers.none"))];
        } else if self.scorecard.is_biased {
            body.insert(0, notice(Tone::Warning, words.say("suppliers.biased")));
        }
        let rules = ["once", "interval", "apart", "trend"]
            .map(|rule| words.say(&format!("suppliers.rule-{rule}")));
        let help = Html::from_iter([
            tag("h2", words.say("suppliers.how")).within("summary"),
            bullets(rules),
        ]);
        let parts = [form]
            .into_iter()
            .chain(body)
            .chain([help.within_with("details.card", &[("id", "how")])]);
        Page::new(title, parts)
            .with_subtitle(self.subtitle.clone())
            .answer()
    }
}

fn percent_text(share: f64) -> String {
    significant(100.0 * share, 3).to_string()
}

fn percent(share: Option<f64>) -> Cell {
    Cell::number(
        share.map(|share| significant(100.0 * share, 6)),
        |percent| format!("{percent:.1}"),
    )
}

const SHARE_HEADINGS: [&str; 5] = [
    "column.inspected",
    "column.defective",
    "column.defective-percent",
    "column.low",
    "column.high",
];

/// `runs` links to the inspected runs that have a verdict, or to all of them if that is empty.
fn share_cells(defective: Proportion, runs: impl Fn(&str) -> String) -> [Cell; 5] {
    let (low, high) = defective.interval().unzip();
    [
        Cell::count(defective.whole).link(runs("")),
        Cell::count(defective.part).link(runs("FAIL")),
        percent(defective.share()),
        percent(low),
        percent(high),
    ]
}

fn trend(card: &Card) -> Badge {
    let (word, tone) = match card.trend().direction {
        Direction::TooFew => ("too-few", Tone::Plain),
        Direction::Unclear => ("unclear", Tone::Plain),
        Direction::Rising => ("rising", Tone::Bad),
        Direction::Falling => ("falling", Tone::Good),
    };
    Badge { word, tone }
}

pub fn list(context: &Context, _: &str) -> Answer {
    let view = View::read(context, None)?;
    let row = |card: &Card| {
        let score = card.score();
        let own = context
            .address
            .link(&path("supplier", &card.supplier), &[("supplier", "")]);
        let first = [
            Cell::text(&card.supplier).link(own),
            Cell::text(&card.model),
            Cell::badge(trend(card)),
            Cell::count(score.lots()).link(view.lots(card)),
            Cell::count(score.lots_rejected),
            percent(score.acceptance().share()),
        ];
        let shares = share_cells(score.defective(), |verdict| {
            view.runs(card, &[("verdict", verdict)])
        });
        let top = score
            .defects()
            .first()
            .map(|(name, _)| Cell::text(name).link(view.runs(card, &[("failed", name)])));
        first
            .into_iter()
            .chain(shares)
            .chain([top.unwrap_or(Cell::Empty)])
    };
    let first = [
        "filter.supplier",
        "filter.model",
        "column.trend",
        "nav.lots",
        "lots.rejected",
        "column.acceptance",
    ];
    let headings = [&first[..], &SHARE_HEADINGS, &["column.top-defect"]].concat();
    let cards = &view.scorecard.cards;
    let table = Table::new(context, "suppliers", &headings)
        .rows(cards, row)
        .html();
    let chart = |card: &Card| {
        let chart = supplier_chart(card, context.words);
        let title = tag("h3", format!("{}: {}", card.supplier, card.model));
        if chart.is_empty() {
            chart
        } else {
            Html::from_iter([title, chart]).within("div")
        }
    };
    let charts = Html::from_iter(cards.iter().map(chart)).within_unless_empty("div.figures");
    let body = vec![
        card(context.words.say("suppliers.scorecard"), [table]),
        card(context.words.say("suppliers.by-lot"), [charts]),
    ];
    view.page(
        context.words.say("nav.suppliers"),
        filter::form(context, &["from", "to", "model"]),
        body,
    )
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

pub fn one(context: &Context, typed: &str) -> Answer {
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
        filter::form(context, &["from", "to", "model"]),
        body,
    )
}
