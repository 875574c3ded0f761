//! The pages. To add one, write its function, and add its path to `ROUTES` and its texts to `messages/web/`.

mod measurement;
mod overview;
mod runs;
mod search;
mod stations;

use super::address::Address;
use super::context::Context;
use super::page::Answer;
use super::problem::Problem;

/// A `*` in a path stands for a name, which the function is given. Other pages are given an empty name.
type Route = (&'static str, fn(&Context, &str) -> Answer);

const ROUTES: &[Route] = &[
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
