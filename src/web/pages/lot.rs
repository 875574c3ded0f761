//! `/lot/LOT`, and its report.

use super::lot_tables::{members, sampling, signed};
use super::panels::{self, hold_alert, named_link, text};
use super::search;
use crate::base::barcode::bare_code;
use crate::base::names::same_but_for_case;
use crate::hold::{LotHold, Placed, Scope};
use crate::lot::{self, Lot, LotDecision, Named};
use crate::record::Hold;
use crate::report::html::{self, Html, LotPanels, list};
use crate::store::{Detail, Field, Filter};
use crate::web::address::path;
use crate::web::context::Context;
use crate::web::page::{Answer, Page, Reply};
use crate::web::parts::{
    Badge, Tile, Tone, alert, button, card, columns, facts, note, notice, tiles, time,
};
use crate::web::problem::Problem;
use crate::web::table::ROWS_SHOWN;
use indexmap::{IndexMap, IndexSet};
use std::ops::ControlFlow;

/// A tag may be on any number of runs, so its page reads only this many. The list of runs has them all.
const RUNS_OF_TAG: usize = 500;

pub fn report(context: &Context, typed: &str) -> Answer {
    let records = context.records;
    let lot = Lot::find(records, typed)?;
    if !lot.sample.altered.is_empty() {
        lot.check_records(records)?;
    }
    context.board.check_wholeness()?;
    let runs = lot.runs(records, Detail::Measurements)?;
    Ok(Reply::Report(html::lot(
        records,
        &lot,
        &runs,
        context.heads,
    )?))
}

fn runs_button(context: &Context, name: &str) -> Html {
    button(
        &context.address.plain_link("/runs", &[("lot", name)]),
        context.words.say("lot.runs"),
    )
}

fn summary(context: &Context, lot: &Lot, known: &LotPanels, decision: Badge) -> Html {
    let words = context.words;
    let state = match (&lot.closing, lot.disposal()) {
        (_, Some(kind)) => words.term("disposal", kind),
        (None, _) => words.say("lot.open"),
        _ if lot.decision() == LotDecision::Reject => words.say("lot.no-disposition"),
        _ => words.say("column.closed"),
    };
    let mut all = vec![
        Tile::new(words.say("column.decision"), decision.text(words))
            .tone(decision.tone)
            .detail(state),
    ];
    for progress in lot.progress() {
        let label = words.with("lot.sample", &[&words.term("class", progress.class)]);
        let detail = words.with(
            "lot.defective",
            &[&progress.defective, &progress.plan.reject],
        );
        all.push(
            Tile::new(
                label,
                format!("{} / {}", progress.tested, progress.plan.sample),
            )
            .detail(detail),
        );
    }
    let held = Tile::new(words.say("lot.held"), known.count_held())
        .detail(words.with("lot.of-known", &[&known.count()]));
    all.push(held.tone(if known.count_held() > 0 {
        Tone::Held
    } else {
        Tone::Plain
    }));
    tiles(all)
}

/// A hold on the whole lot is shown even if none of its panels is known yet.
fn holds_on_name(context: &Context, name: &str) -> Result<Vec<Hold>, Problem> {
    let mut placed = Placed::all(context.records)?;
    placed.retain(|hold| {
        hold.released.is_none()
            && matches!(&hold.scope, Scope::Lot { lot } if same_but_for_case(lot, name))
    });
    Ok(placed
        .iter()
        .map(|hold| Hold::new(&hold.name, &hold.signed.reason))
        .collect())
}

fn alerts(context: &Context, lot: &Lot, known: &LotPanels, whole: &[Hold]) -> Html {
    let words = context.words;
    let mut counts: IndexMap<&str, (&Hold, usize)> =
        whole.iter().map(|hold| (&*hold.name, (hold, 0))).collect();
    for hold in known.states.values().flat_map(|state| &state.holds) {
        counts.entry(&hold.name).or_insert((hold, 0)).1 += 1;
    }
    let held = |(hold, count)| {
        hold_alert(
            context,
            words.with("lot.hold-on", &[&count as &usize]),
            hold,
        )
    };
    let mut alerts: Vec<Html> = counts.into_values().map(held).collect();
    for (tone, title, lines) in [
        (
            Tone::Bad,
            "lot.altered",
            Vec::from_iter(lot.sample.altered.iter().cloned()),
        ),
        (Tone::Warning, "lot.for-qa", lot.holds()),
        (
            Tone::Warning,
            "lot.since-closing",
            lot.changes_since_closing(),
        ),
        (Tone::Warning, "lot.cautions", lot.cautions()),
    ] {
        if !lines.is_empty() {
            alerts.push(alert(tone, words.say(title), list(lines)));
        }
    }
    Html::from_iter(alerts)
}

fn about(context: &Context, lot: &Lot) -> Html {
    let (terms, words) = (&lot.terms, context.words);
    let resubmitted = if terms.resubmitted {
        words.say("lot.resubmitted")
    } else {
        String::new()
    };
    facts(
        words,
        [
            (
                "filter.supplier",
                named_link(context, "supplier", Some(&terms.supplier)),
            ),
            ("filter.model", Html::text(&terms.model)),
            ("lot.order", text(terms.order.as_ref())),
            ("column.size", Html::text(terms.size)),
            ("lot.listed", Html::text(lot.packing_list.len())),
            (
                "lot.cartons",
                Html::text(format!(
                    "{} / {}",
                    lot.cartons.len(),
                    lot.cartons_expected()
                )),
            ),
            ("filter.plan", Html::text(words.term("plan", &terms.plan))),
            ("lot.level", Html::text(&terms.level)),
            ("column.opened", Html::text(time(lot.opened))),
            (
                "column.closed",
                text(lot.closing.as_ref().map(|closing| time(closing.at))),
            ),
            ("column.note", Html::text(resubmitted)),
        ],
    )
}

fn of_tag(context: &Context, typed: &str) -> Answer {
    let (records, words) = (context.records, context.words);
    let mut spellings = records.names(Field::Lot)?;
    spellings.retain(|name| same_but_for_case(name, typed));
    let Some(name) = spellings.first().cloned() else {
        return search::not_found(context, "lot.unknown", typed);
    };
    let (mut codes, mut count) = (IndexSet::new(), 0);
    records.scan(
        &Filter::named_any(Field::Lot, spellings),
        Detail::Measurements,
        &mut |found| {
            count += 1;
            if count > RUNS_OF_TAG {
                return ControlFlow::Break(());
            }
            if !found.run.header.golden {
                codes.insert(bare_code(&found.run.header.serial));
            }
            ControlFlow::Continue(())
        },
    )?;
    let mut body = vec![notice(Tone::Plain, words.say("lot.tag"))];
    body.extend(
        holds_on_name(context, &name)?
            .iter()
            .map(|hold| hold_alert(context, Badge::HELD.text(words), hold)),
    );
    let cut = if count > RUNS_OF_TAG {
        note(words.with("lot.tag-cut", &[&RUNS_OF_TAG]))
    } else {
        Html::default()
    };
    let table = panels::table(context, &Vec::from_iter(codes), ROWS_SHOWN)?;
    body.push(card(words.say("column.panels"), [cut, table.html()]));
    Page::new(words.with("lot.title", &[&name]), body)
        .with_actions([runs_button(context, &name)])
        .answer()
}

pub fn page(context: &Context, typed: &str) -> Answer {
    let (records, words) = (context.records, context.words);
    let Named::Lot(lot) = lot::resolve(records, typed)? else {
        return of_tag(context, typed);
    };
    let runs = lot.runs(records, Detail::Measurements)?;
    let known = LotPanels::load(records, &lot, &runs)?;
    let mut whole = holds_on_name(context, &lot.name)?;
    whole.extend(LotHold::of(&lot, records)?.hold());
    let is_muted =
        !whole.is_empty() || known.count_withheld() > 0 || !lot.sample.altered.is_empty();
    let body = [
        summary(
            context,
            &lot,
            &known,
            Badge::from(lot.decision()).muted_if(is_muted),
        ),
        alerts(context, &lot, &known, &whole),
        columns([
            card(words.say("lot.about"), [about(context, &lot)]),
            card(
                words.say("lot.sampling"),
                [sampling(context, &lot, is_muted)],
            ),
        ]),
        card(words.say("unit.decisions"), [signed(context, &lot, &runs)]),
        card(
            words.say("column.panels"),
            [members(context, &lot, &runs, &known)],
        ),
    ];
    let report = context
        .address
        .plain_link(&(path("lot", &lot.name) + "/report"), &[]);
    let terms = &lot.terms;
    Page::new(words.with("lot.title", &[&lot.name]), body)
        .with_subtitle(Html::text(words.with(
            "lot.contents",
            &[&terms.size, &terms.model, &terms.supplier],
        )))
        .with_actions([
            button(&report, words.say("lot.report")),
            runs_button(context, &lot.name),
        ])
        .answer()
}
