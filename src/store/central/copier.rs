//! Copying to the central database in the background, while the station tests.

use super::{Central, CentralEntry, Extent};
use crate::store::background::{Delayed, Delivery, News};
use crate::store::{Records, Store, StoreResult};
use std::path::PathBuf;

pub struct Copier {
    entry: CentralEntry,
    folder: PathBuf,
    connection: Option<Central>,
    /// The head of the chain before the last copy that succeeded.
    copied_head: Vec<String>,
}

impl Copier {
    pub fn new(entry: CentralEntry, folder: PathBuf) -> Self {
        Self {
            entry,
            folder,
            connection: None,
            copied_head: Vec::new(),
        }
    }

    fn copy(&mut self, news: &News) -> StoreResult<()> {
        let Some(store) = Store::read(&self.folder)? else {
            return Ok(());
        };
        let head = store.heads()?;
        if head == self.copied_head {
            news.set_waiting(0);
            return Ok(());
        }
        let central = match self.connection.take() {
            Some(central) => central,
            None => self.entry.connect()?,
        };
        let copied = central.copy_from(&store, Extent::New)?;
        for warning in copied.warnings {
            news.warn(warning);
        }
        news.set_aside(&copied.set_aside);
        news.set_waiting(0);
        self.copied_head = head;
        self.connection = Some(central);
        Ok(())
    }
}

impl Delivery for Copier {
    fn deliver(&mut self, news: &News) -> Result<(), Delayed> {
        // An idle connection may have died, and only using it shows that.
        let was_idle = self.connection.is_some();
        let mut outcome = self.copy(news);
        if outcome.is_err() && was_idle {
            outcome = self.copy(news);
        }
        outcome.map_err(Delayed::Copy)
    }
}
