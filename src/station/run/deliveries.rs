//! The places that a station's records go to as it runs.

use crate::factory::reporting::Reporter;
use crate::station::configure::file::StationFile;
use crate::station::event::{Destination, Event, Notice};
use crate::store::background::{Background, Outstanding};
use crate::store::central::Copier;
use std::path::Path;
use std::time::Duration;

/// A program that is about to end waits this long for its last report.
const LINGER: Duration = Duration::from_secs(1);

struct Outlet {
    destination: Destination,
    background: Background,
    told: Outstanding,
}

pub struct Deliveries(Vec<Outlet>);

impl Deliveries {
    pub fn start(file: &StationFile, folder: &Path) -> Self {
        let mut outlets = Vec::new();
        let mut add = |destination, background| {
            outlets.push(Outlet {
                destination,
                background,
                told: Outstanding::default(),
            })
        };
        if let Some(entry) = file.factory().report {
            let folder = folder.to_owned();
            add(
                Destination::Factory,
                Background::start(Reporter { entry, folder }),
            );
        }
        if let Some(entry) = file.central.clone() {
            let copier = Copier::new(entry, folder.to_owned());
            add(Destination::Central, Background::start(copier));
        }
        Self(outlets)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Tells each destination that there is one more run on disk.
    pub fn nudge(&self, tell: &dyn Fn(Event)) {
        for outlet in &self.0 {
            outlet.background.nudge();
            for warning in outlet.background.news.warnings() {
                tell(Event::Notice(Notice::Other(warning)));
            }
        }
    }

    /// Reports each backlog that has changed.
    pub fn tell_backlog(&mut self, tell: &dyn Fn(Event)) {
        for outlet in &mut self.0 {
            let outstanding = outlet.background.news.outstanding();
            if std::mem::replace(&mut outlet.told, outstanding) != outstanding {
                tell(Event::Backlog(outlet.destination, outstanding));
            }
        }
    }

    /// Waits a moment, and then counts the reports that the factory's system still lacks.
    pub fn linger(&self) -> Outstanding {
        let Some(outlet) = self
            .0
            .iter()
            .find(|outlet| outlet.destination == Destination::Factory)
        else {
            return Outstanding::default();
        };
        outlet.background.linger(LINGER);
        outlet.background.news.outstanding()
    }
}
