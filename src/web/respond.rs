//! Turns an address into a response, on a worker's thread.

use super::address::Address;
use super::context::Context;
use super::known::Board;
use super::layout::{self, State};
use super::page::{Answer, Page, Reply};
use super::problem::Problem;
use super::source::{Connection, Opened};
use super::{filter, pages};
use crate::report::html;
use crate::rules::sharing::is_shared;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use std::cell::RefCell;

/// The script asks for this path, to learn whether its page is out of date.
const PULSE: &str = "pulse";

fn of_page(address: &Address, state: &State, page: Page) -> Response {
    (page.status, Html(layout::document(address, state, page))).into_response()
}

pub fn of_problem(address: &Address, state: &State, problem: &Problem) -> Response {
    let page = of_page(address, state, layout::page_of_problem(address, problem));
    let extra = match problem {
        Problem::NoPassword => (
            header::WWW_AUTHENTICATE,
            "Basic realm=\"panelcheck\", charset=\"UTF-8\"",
        ),
        Problem::OnlyReads => (header::ALLOW, "GET, HEAD"),
        Problem::Busy | Problem::NotReady => (header::RETRY_AFTER, "5"),
        _ => return page,
    };
    ([extra], page).into_response()
}

fn answer(context: Context) -> Answer {
    filter::typed(context.address)?;
    let reply = pages::route(&context)?;
    match context.download.take() {
        Some(download) => Ok(Reply::File(download?)),
        None if context.address.get("table").is_some() => Err(Problem::NoPage),
        None => Ok(reply),
    }
}

fn pulse(connection: &mut Connection, mut state: State) -> Response {
    match connection.with(|_, stamp| Ok(stamp.clone())) {
        Ok(stamp) => state.stamp = Some(stamp),
        Err(Problem::NoRecords) => {}
        // A busy server answers 503, so a lost database has another status here.
        Err(_) => return StatusCode::FAILED_DEPENDENCY.into_response(),
    }
    state.version().into_response()
}

pub fn respond(
    address: &Address,
    connection: &mut Connection,
    board: &Board,
    is_abandoned: &dyn Fn() -> bool,
) -> Response {
    let mut state = State {
        known: board.read(),
        ..State::default()
    };
    if address.segments == [PULSE] {
        return pulse(connection, state);
    }
    let reply = connection.with(|opened, stamp| {
        let records = opened.records();
        state.stamp = Some(stamp.clone());
        state.known.is_simulated = records.is_simulated()?;
        if let Opened::Folder(store) = opened {
            state.is_shared_folder = is_shared(store)?;
        }
        answer(Context {
            records,
            heads: &stamp.heads,
            is_simulated: state.known.is_simulated,
            words: address.words,
            address,
            board,
            download: RefCell::default(),
            is_abandoned,
        })
    });
    state.known.wholeness = board.read().wholeness;
    match reply {
        Ok(Reply::Page(page)) => of_page(address, &state, page),
        Ok(Reply::Report(document)) => {
            let policy = format!(
                "{}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
                html::POLICY
            );
            ([(header::CONTENT_SECURITY_POLICY, policy)], Html(document)).into_response()
        }
        Ok(Reply::Redirect(href)) => Redirect::to(&href).into_response(),
        Ok(Reply::File(file)) => {
            let disposition = format!("attachment; filename=\"{}\"", file.name);
            let headers = [
                (header::CONTENT_TYPE, file.media_type),
                (header::CONTENT_DISPOSITION, &disposition),
            ];
            (headers, file.bytes).into_response()
        }
        Err(Problem::NoRecords) if !pages::exists(address) => {
            of_problem(address, &state, &Problem::NoPage)
        }
        Err(problem) => of_problem(address, &state, &problem),
    }
}
