//! The suppliers' scorecard.

use super::plot::{FAINT, INK, Plot};
use super::{Html, cell, facts, list, page, section, table, tag, verdict_cell};
use crate::analysis::proportion::{Direction, FEWEST_FOR_TREND, Proportion};
use crate::base::number::significant;
use crate::report::suppliers::table::BIAS_WARNING;
use crate::report::suppliers::{Card, Inspection, Period, Score, Scorecard};
use crate::report::words::Words;

const HOW_TO_READ: [&str; 4] = [
    "Panels are counted once, however often they were tested. A panel that failed stays defective when it passes a retest. \
     Voided runs, golden panels and station errors count for nothing.",
    "Each range in brackets is an exact 95 % confidence interval. It assumes that panels fail independently. \
     If defects come in bad lots, the true range is wider.",
    "Resubmitted lots, sorting and tests outside a lot are kept out of the shares, since they are no random sample of a new lot.",
    "The trend is a Mann-Kendall test on the defective share of each accepted or rejected lot, in the order of opening.",
];

/// Makes the page. `scope` says which runs it covers.
pub fn scorecard(scorecard: &Scorecard, scope: &str, heads: &[String]) -> String {
    let mut body = vec![facts([("Runs", Some(scope.to_owned()))])];
    if scorecard.is_biased {
        body.push(tag("p.HOLD", format!("Caution: {BIAS_WARNING}.")));
    }
    if scorecard.cards.is_empty() {
        body.push(tag("p", "No lot matches."));
    }
    body.push(section("All suppliers", overview(&scorecard.cards)));
    for card in &scorecard.cards {
        body.push(section(
            &format!("{}: {}", card.supplier, card.model),
            details(card),
        ));
    }
    body.push(section("How to read this", list(HOW_TO_READ)));
    page("Supplier scorecard", scorecard.simulated, heads, body)
}

pub(super) fn count_text(proportion: Proportion) -> String {
    format!("{}\u{a0}of\u{a0}{}", proportion.part, proportion.whole)
}

pub(super) fn share_text(proportion: Proportion) -> String {
    let (Some(share), Some((low, high))) = (proportion.share(), proportion.interval()) else {
        return "none".to_owned();
    };
    let [share, low, high] = [share, low, high].map(|each| significant(100.0 * each, 3));
    let count = count_text(proportion);
    format!("{count}, {share}\u{a0}% ({low}\u{a0}to\u{a0}{high})")
}

fn overview(cards: &[Card]) -> Html {
    let row = |card: &Card| {
        let score = card.score();
        let trend = match card.trend().direction {
            Direction::TooFew => "too few lots",
            Direction::Unclear => "none shown",
            Direction::Rising => "worse",
            Direction::Falling => "better",
        };
        [
            cell(&card.supplier),
            cell(&card.model),
            cell(share_text(score.acceptance())),
            cell(share_text(score.defective())),
            cell(trend),
        ]
    };
    let headings = [
        "Supplier",
        "Model",
        "Lots accepted",
        "Defective panels",
        "Trend",
    ];
    table(headings, cards.iter().map(row))
}

fn trend_text(card: &Card) -> String {
    let (trend, lots) = (card.trend(), card.shares_of_lots().len());
    let p = significant(trend.chance.unwrap_or(1.0), 2);
    match trend.direction {
        Direction::TooFew => {
            format!(
                "A trend needs {FEWEST_FOR_TREND} decided lots, and this supplier has {lots} here."
            )
        }
        Direction::Unclear => format!(
            "Chance can explain the order of these {lots} lots (p = {p}). That does not prove that nothing has changed."
        ),
        Direction::Rising => {
            format!(
                "The defective share rose over {lots} lots, by more than chance explains (p = {p})."
            )
        }
        Direction::Falling => {
            format!(
                "The defective share fell over {lots} lots, by more than chance explains (p = {p})."
            )
        }
    }
}

fn details(card: &Card) -> Html {
    let score = card.score();
    let lots = format!(
        "{} with {} panels: {} accepted, {} rejected, {} undecided, {} abandoned",
        score.lots(),
        score.received,
        score.lots_accepted,
        score.lots_rejected,
        score.lots_undecided,
        score.lots_abandoned
    );
    let mut rows = vec![("Lots", Some(lots))];
    if score.lots_resubmitted > 0 {
        let (all, rejected) = (score.lots_resubmitted, score.lots_rejected_again);
        rows.push((
            "Resubmitted lots",
            Some(format!("{all}, and {rejected} rejected again")),
        ));
    }
    rows.push(("Defective panels", Some(share_text(score.defective()))));
    if score.other_defective().whole > 0 {
        let count = count_text(score.other_defective());
        rows.push(("Other panels tested", Some(format!("{count} defective"))));
    }
    rows.push(("Trend", Some(trend_text(card))));
    let defect = |(name, panels)| [cell(name), cell(panels)];
    let defects = table(
        ["Defect", "Panels"],
        score.defects().into_iter().map(defect),
    );
    let month = |(month, score): (String, Score)| {
        [
            month,
            count_text(score.acceptance()),
            share_text(score.defective()),
        ]
        .map(cell)
    };
    let months = card.by(Period::Month).into_iter().map(month);
    Html::from_iter([
        facts(rows),
        Html::from_iter([
            chart(card, Words::default()),
            defects.within_unless_empty("div"),
        ])
        .within("div.figures"),
        tag("h3", "By the month in which the lot was opened"),
        table(["Month", "Lots accepted", "Defective panels"], months),
        tag("h3", "By lot"),
        by_lot(card),
    ])
}

fn by_lot(card: &Card) -> Html {
    let row = |inspection: &Inspection| {
        let (lot, score) = (&inspection.lot, Score::of([inspection]));
        let mut remarks = Vec::new();
        if lot.terms.resubmitted {
            remarks.push("resubmitted".to_owned());
        }
        if !lot.overturns.is_empty() {
            remarks.push("a decision was overturned".to_owned());
        }
        if !inspection.is_selected {
            remarks.push("its inspection is outside the filter".to_owned());
        }
        remarks.extend(lot.disposal().map(|kind| kind.to_string()));
        if score.other_defective().whole > 0 {
            let count = count_text(score.other_defective());
            remarks.push(format!("{count} other panels defective"));
        }
        remarks.extend(lot.changes_since_closing());
        [
            cell(&lot.name),
            cell(lot.opened.date_naive().to_string().replace('-', "\u{2011}")),
            verdict_cell(inspection.decision().word()),
            cell(share_text(score.defective())),
            cell(remarks.join("; ")),
        ]
    };
    let headings = ["Lot", "Opened", "Decision", "Defective panels", ""];
    table(headings, card.inspections.iter().map(row))
}

pub fn chart(card: &Card, words: Words) -> Html {
    let figures = |each: Proportion| each.share().zip(each.interval());
    let points: Vec<_> = card
        .shares_of_lots()
        .into_iter()
        .filter_map(figures)
        .collect();
    if points.len() < 2 {
        return Html::default();
    }
    let highest = points
        .iter()
        .map(|(_, (_, high))| *high)
        .fold(0.0, f64::max);
    // An axis that is shorter than this would get ticks between the lots.
    let end = (points.len() as f64 + 0.5).max(3.5);
    let mut plot = Plot::new((0.5, end), (0.0, 100.0 * highest), 130.0);
    for (turn, (share, (low, high))) in (1..).zip(points) {
        let x = f64::from(turn);
        plot.line([(x, 100.0 * low), (x, 100.0 * high)], FAINT);
        plot.dot((x, 100.0 * share), INK);
    }
    plot.figure(&words.say("picture.lots"))
}
