//! `/suppliers`.

use crate::analysis::proportion::{Direction, Proportion};
use crate::base::number::significant;
use crate::record;
use crate::report::html::{Html, list as bullets, supplier_chart, tag};
use crate::report::suppliers::{Card, Scorecard, Survey};
use crate::rules::selection::Altered;
use crate::store::Filter;
use crate::web::address::{Address, path};
use crate::web::context::Context;
use crate::web::figures::EARLIEST;
use crate::web::filter;
use crate::web::page::{Answer, Page};
use crate::web::parts::{Badge, Tone, card, link, notice};
use crate::web::problem::Problem;
use crate::web::table::{Cell, Table};
use chrono::Days;

const USUAL_DAYS: u64 = 90;

fn scorecard(context: &Context, filter: &Filter) -> Result<Scorecard, Problem> {
    let records = context.records;
    let mut survey = Survey::new(records, filter)?;
    let mut altered = Altered::default();
    records.each_outline(&survey.filter(), |run| {
        if let Some(run) = altered.admit(run) {
            survey.add(&run);
        }
        context.check_wanted()
    })?;
    altered.refuse_if_any(records, "no figures are given")?;
    Ok(Scorecard::of(
        survey.finish(records)?,
        filter,
        context.is_simulated,
    ))
}

/// The scorecard, with an address that has all its filters, so that each link leads to the runs that were counted.
pub struct View<'a> {
    pub context: &'a Context<'a>,
    address: Address,
    pub scorecard: Scorecard,
    subtitle: Html,
}

impl<'a> View<'a> {
    pub fn read(context: &'a Context<'a>, supplier: Option<&str>) -> Result<Self, Problem> {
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

    pub fn runs(&self, card: &Card, changes: &[(&str, &str)]) -> String {
        self.address.link(
            "/runs",
            &[
                &[("supplier", &*card.supplier), ("model", &*card.model)],
                changes,
            ]
            .concat(),
        )
    }

    pub fn lots(&self, card: &Card) -> String {
        self.address.link(
            "/lots",
            &[("supplier", &card.supplier), ("model", &card.model)],
        )
    }

    pub fn page(&self, title: String, form: Html, mut body: Vec<Html>) -> Answer {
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

pub fn percent(share: Option<f64>) -> Cell {
    Cell::number(
        share.map(|share| significant(100.0 * share, 6)),
        |percent| format!("{percent:.1}"),
    )
}

pub const SHARE_HEADINGS: [&str; 5] = [
    "column.inspected",
    "column.defective",
    "column.defective-percent",
    "column.low",
    "column.high",
];

/// `runs` links to the inspected runs that have a verdict, or to all of them if that is empty.
pub fn share_cells(defective: Proportion, runs: impl Fn(&str) -> String) -> [Cell; 5] {
    let (low, high) = defective.interval().unzip();
    [
        Cell::count(defective.whole).link(runs("")),
        Cell::count(defective.part).link(runs("FAIL")),
        percent(defective.share()),
        percent(low),
        percent(high),
    ]
}

pub fn trend(card: &Card) -> Badge {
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
        let names = [
            Cell::text(&card.supplier).link(own),
            Cell::text(&card.model),
        ];
        let shares = share_cells(score.defective(), |verdict| {
            view.runs(card, &[("verdict", verdict)])
        });
        let top =
            |(name, _): &(&str, usize)| Cell::text(name).link(view.runs(card, &[("failed", name)]));
        let rest = [
            Cell::count(score.lots()).link(view.lots(card)),
            Cell::count(score.lots_rejected),
            percent(score.acceptance().share()),
            Cell::badge(trend(card)),
            score.defects().first().map_or(Cell::Empty, top),
        ];
        names.into_iter().chain(shares).chain(rest)
    };
    let rest = [
        "nav.lots",
        "lots.rejected",
        "column.acceptance",
        "column.trend",
        "column.top-defect",
    ];
    let headings = [
        &["filter.supplier", "filter.model"],
        &SHARE_HEADINGS[..],
        &rest,
    ]
    .concat();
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
