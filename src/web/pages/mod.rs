//! The pages. To add one, write its function, and add its path to `ROUTES` and its texts to `messages/web/`.

mod carton;
mod holds;
mod lot;
mod lot_tables;
mod lots;
mod measurement;
mod overview;
mod panels;
mod pending;
mod run;
mod runs;
mod search;
mod stations;
mod supplier;
mod suppliers;
mod unit;

use super::address::Address;
use super::context::Context;
use super::page::Answer;
use super::problem::Problem;

/// A `*` in a path stands for a name, which the function is given. Other pages are given an empty name.
type Route = (&'static str, fn(&Context, &str) -> Answer);

const ROUTES: &[Route] = &[
    ("/unit/*", unit::page),
    ("/unit/*/certificate", unit::certificate),
    ("/carton/*", carton::page),
    ("/lots", lots::page),
    ("/lot/*", lot::page),
    ("/lot/*/report", lot::report),
    ("/holds", holds::list),
    ("/hold/*", holds::one),
    ("/suppliers", suppliers::list),
    ("/supplier/*", supplier::page),
    ("/", overview::page),
    ("/runs", runs::page),
    ("/measurement/*", measurement::page),
    ("/stations", stations::list),
    ("/station/*", stations::page),
    ("/search", search::page),
];

fn find(address: &Address) -> Option<(&'static Route, &str)> {
    ROUTES.iter().find_map(|route| {
        let mut name = "";
        let mut segments = address.segments.iter();
        for part in route.0.split('/').filter(|part| !part.is_empty()) {
            match segments.next()? {
                segment if part == "*" => name = segment,
                segment if part == segment => {}
                _ => return None,
            }
        }
        segments.next().is_none().then_some((route, name))
    })
}

pub fn exists(address: &Address) -> bool {
    find(address).is_some()
}

pub fn route(context: &Context) -> Answer {
    let ((_, page), name) = find(context.address).ok_or(Problem::NoPage)?;
    page(context, name)
}
