//! `/search`.

use crate::web::context::Context;
use crate::web::page::{Answer, Page};
use crate::web::parts::card;
use crate::web::table::{Cell, Table};

pub fn page(context: &Context, _: &str) -> Answer {
    let (address, words) = (context.address, context.words);
    let mut table = Table::new(context, "panels", &["column.serial"]);
    if let Some(typed) = address.get("q") {
        for code in context.records.serials_containing(typed)? {
            table.row([Cell::text(&code).link(address.link_to("unit", &code))]);
        }
    }
    let panels = card(words.say("column.panels"), [table.html_or("table.empty")]);
    Page::new(words.say("search.title"), [panels]).answer()
}
