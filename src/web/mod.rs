//! A read-only view of the records, for a browser.
//!
//! `server` takes a request, `access` lets it in, and `pool` gives it to a worker thread. There `respond` opens the records and
//! calls a function in `pages`. What takes too long for a request is kept up to date by `watch`.

mod access;
mod address;
mod alerts;
mod context;
mod figures;
mod filter;
mod keeper;
mod known;
mod layout;
mod lists;
mod page;
mod pages;
mod parts;
mod pool;
mod problem;
mod respond;
mod server;
mod source;
mod table;
mod watch;
mod yields;

pub use access::Access;
pub use server::Server;
pub use source::Place;
