//! `/carton/CODE`.

use super::panels::{self, named_link};
use super::search;
use crate::base::barcode::bare_code;
use crate::lot::packing_lists;
use crate::report::html::Html;
use crate::store::{Detail, Field, Filter};
use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::{card, facts};
use crate::web::table::ROWS_SHOWN;
use indexmap::IndexSet;

pub fn page(context: &Context, typed: &str) -> Answer {
    let (records, words) = (context.records, context.words);
    let carton = bare_code(typed);
    let names = context.board.latest(context.heads, |known| &known.names)?;
    let lots: Vec<&String> = names.value()?.cartons.of(&carton).collect();
    let mut codes = IndexSet::new();
    for lot in &lots {
        let rows = packing_lists(records, Some(lot))?.into_values().flatten();
        codes.extend(
            rows.filter(|(_, row)| row.carton.as_ref() == Some(&carton))
                .map(|(code, _)| code),
        );
    }
    let listed = codes.len();
    records.each_run(
        &Filter::named(Field::Carton, &carton),
        Detail::Measurements,
        |run| {
            if !run.header.golden && run.header.carton.as_ref() == Some(&carton) {
                codes.insert(bare_code(&run.header.serial));
            }
            context.check_wanted()
        },
    )?;
    if codes.is_empty() && lots.is_empty() {
        return search::not_found(context, "carton.unknown", typed);
    }
    let mut about: Vec<_> = lots
        .iter()
        .map(|lot| ("filter.lot", named_link(context, "lot", Some(lot))))
        .collect();
    about.push(("lot.known", Html::text(codes.len())));
    about.push(("lot.listed", Html::text(listed)));
    let table = panels::table(context, &Vec::from_iter(codes), ROWS_SHOWN)?;
    let body = card(
        words.say("column.panels"),
        [facts(words, about), table.html_or("carton.empty")],
    );
    Page::new(words.with("carton.title", &[&carton]), [body]).answer()
}
