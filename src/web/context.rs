//! All that a page's function is given.

use super::address::Address;
use super::known::Board;
use super::page::Download;
use super::problem::Problem;
use crate::report::words::Words;
use crate::store::Records;
use std::cell::RefCell;

pub struct Context<'a> {
    pub records: &'a dyn Records,
    /// The heads of the hash chains, from before the page read anything.
    pub heads: &'a [String],
    pub is_simulated: bool,
    pub words: Words,
    /// The path and the query. It also makes links.
    pub address: &'a Address,
    pub board: &'a Board,
    /// A table puts its file here if that was asked for. The file is then sent instead of the page.
    pub(super) download: RefCell<Option<Result<Download, Problem>>>,
    pub(super) is_abandoned: &'a dyn Fn() -> bool,
}

impl Context<'_> {
    /// Does some work as if another address had been asked for.
    pub fn at<T>(&self, address: &Address, work: impl FnOnce(&Context) -> T) -> T {
        let download = RefCell::default();
        let inner = Context {
            address,
            download,
            ..*self
        };
        let result = work(&inner);
        self.download.swap(&inner.download);
        result
    }

    /// Fails once nobody waits for the page. Call it within long work, so that the worker is set free.
    pub fn check_wanted(&self) -> Result<(), Problem> {
        if (self.is_abandoned)() {
            return Err(Problem::TooSlow);
        }
        Ok(())
    }
}
