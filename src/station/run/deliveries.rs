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
            let (folder, station) = (folder.to_owned(), file.name.clone());
            add(
                Destination::Factory,
                Background::start(Reporter {
                    entry,
                    folder,
                    station,
                }),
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

    fn linger_for(&self, destination: Destination, most: Duration) -> Outstanding {
        let mut outlets = self.0.iter();
        let Some(outlet) = outlets.find(|outlet| outlet.destination == destination) else {
            return Outstanding::default();
        };
        outlet.background.linger(most);
        outlet.background.news.outstanding()
    }

    /// Waits a moment, and then counts the reports that the factory's system still lacks.
    pub fn linger(&self) -> Outstanding {
        self.linger_for(Destination::Factory, LINGER)
    }

    /// Waits a moment for the last run to reach the other stations, and says whether it has.
    pub fn linger_for_copy(&self, most: Duration) -> bool {
        self.linger_for(Destination::Central, most).waiting == 0
    }
}
