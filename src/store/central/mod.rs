//! The central PostgreSQL database, to which every station copies its records.

mod audit;
mod checked;
mod connect;
mod copier;
mod copy;
mod format;
mod index_read;
mod index_upkeep;
mod inquirer;
mod learn;
mod lineage;
mod read;
mod rows;
mod session;
mod set_aside;
mod source;
mod tables;
mod testers;

pub use connect::{CentralEntry, IfAway};
pub use copier::Copier;
pub use copy::{Copied, Extent};
pub use inquirer::{Inquirer, Ticket};
pub use learn::Focus;

use super::central_error::CentralError;
use super::{StoreError, StoreResult, sealed};
use crate::record::Ancestors;
use session::{Session, SessionError, Value};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::error::Error;

/// A result whose error may come from the server or from the station's own records.
type Fallible<T> = Result<T, Box<dyn Error>>;

pub struct Central {
    session: RefCell<Session>,
    address: String,
    /// The database's format, which is read when it is first needed.
    format: Cell<Option<i32>>,
    /// The ancestors of each restored or cloned source that has been met. They never change.
    lineages: RefCell<HashMap<String, Ancestors>>,
    reader: sealed::Reader,
}

impl Central {
    fn new(session: Session, address: &str) -> Self {
        Self {
            session: RefCell::new(session),
            address: address.to_owned(),
            format: Cell::new(None),
            lineages: Default::default(),
            reader: Default::default(),
        }
    }

    /// Does all of `work` or none of it. Within a `snapshot` it is part of that transaction.
    fn with<T>(&self, work: impl FnOnce(&mut Session) -> Fallible<T>) -> StoreResult<T> {
        let session = &mut self.session.borrow_mut();
        if session.is_in_transaction() {
            return work(session).map_err(|error| self.explain(error));
        }
        let transaction = || {
            session.begin("")?;
            let result = work(session).inspect_err(|_| session.roll_back())?;
            session.commit()?;
            Ok(result)
        };
        transaction().map_err(|error| self.explain(error))
    }

    /// Lets `read` see one state of the database, whatever the stations copy meanwhile.
    fn snapshot<T>(&self, read: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        self.transaction("ISOLATION LEVEL REPEATABLE READ READ ONLY", read)
    }

    /// Makes one transaction of all the calls in `work`. `mode` is the SQL that follows `BEGIN`.
    fn transaction<T>(&self, mode: &str, work: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        let explained = |error: SessionError| self.explain(error.into());
        self.session.borrow_mut().begin(mode).map_err(explained)?;
        let result = work().inspect_err(|_| self.session.borrow_mut().roll_back())?;
        self.session.borrow_mut().commit().map_err(explained)?;
        Ok(result)
    }

    fn explain(&self, error: Box<dyn Error>) -> StoreError {
        match error.downcast::<StoreError>() {
            Ok(error) => *error,
            Err(other) => CentralError::of(&*other).at(&self.address),
        }
    }

    fn texts(&self, query: &str, values: &[&dyn Value]) -> StoreResult<Vec<String>> {
        self.with(|session| Ok(session.texts(query, values)?))
    }
}
