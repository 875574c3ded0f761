//! The places that a station's records go to as it runs.

use crate::station::configure::file::StationFile;
use crate::station::event::{Destination, Event, Notice};
use crate::store::background::{self, Background, Outstanding};
use crate::store::central::Copier;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

/// A program that is about to end waits this long for its last report.
const LINGER: Duration = Duration::from_secs(1);

/// The threads that report a data folder's runs, one for each place.
struct Reporting {
    folder: PathBuf,
    /// The file of the station that started the threads.
    file: StationFile,
    threads: Vec<Background>,
}

impl Reporting {
    /// The stations in one program share the threads. With their own, each would retry a failing place, and a new run
    /// would wait for all of those rounds.
    fn join_or_start(file: &StationFile, folder: &Path) -> Option<Arc<Self>> {
        static STARTED: Mutex<Vec<Weak<Reporting>>> = Mutex::new(Vec::new());
        let places = file.factory().report;
        if places.is_empty() {
            return None;
        }
        let real_folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let mut started = STARTED.lock().unwrap_or_else(PoisonError::into_inner);
        started.retain(|each| each.strong_count() > 0);
        let mut running = started.iter().filter_map(Weak::upgrade);
        if let Some(reporting) = running.find(|each| each.folder == real_folder) {
            return Some(reporting);
        }
        let threads = places.start(folder, &file.name);
        for warning in places.names().warnings(folder) {
            threads.first()?.news.warn(warning);
        }
        let reporting = Arc::new(Self {
            folder: real_folder,
            file: file.clone(),
            threads,
        });
        started.push(Arc::downgrade(&reporting));
        Some(reporting)
    }
}

pub struct Deliveries {
    reporting: Option<Arc<Reporting>>,
    /// This says why the reports do not go where this station's own file says.
    disagreement: Option<String>,
    copying: Option<Background>,
    /// The backlog of each destination, as it was last told.
    told: [(Destination, Outstanding); 2],
}

impl Deliveries {
    pub fn start(file: &StationFile, folder: &Path) -> Self {
        let reporting = Reporting::join_or_start(file, folder);
        let mut disagreement = None;
        if let Some(reporting) = &reporting
            && let Err(error) = file.check_reports_beside(&reporting.file)
        {
            let first = &reporting.file.path;
            disagreement = Some(format!("{error}. For now, reports go as {first} says"));
        }
        let start_copying = |entry| Background::start(Copier::new(entry, folder.to_owned()));
        Self {
            reporting,
            disagreement,
            copying: file.central.clone().map(start_copying),
            told: [Destination::Factory, Destination::Central]
                .map(|destination| (destination, Outstanding::default())),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.reporting.is_none() && self.copying.is_none()
    }

    fn threads(&self, destination: Destination) -> &[Background] {
        match (destination, &self.reporting) {
            (Destination::Factory, Some(reporting)) => &reporting.threads,
            (Destination::Factory, None) => &[],
            (Destination::Central, _) => self.copying.as_slice(),
        }
    }

    /// Tells each destination that there is one more run on disk.
    pub fn nudge(&self, tell: &dyn Fn(Event)) {
        let mut warnings = Vec::from_iter(self.disagreement.clone());
        let reporting = self.threads(Destination::Factory).iter();
        for thread in reporting.chain(&self.copying) {
            thread.nudge();
            warnings.extend(thread.news.warnings());
        }
        for warning in warnings {
            tell(Event::Notice(Notice::Other(warning)));
        }
    }

    /// Reports each backlog that has changed.
    pub fn tell_backlog(&mut self, tell: &dyn Fn(Event)) {
        self.told = self.told.map(|(destination, told)| {
            let outstanding = background::outstanding(self.threads(destination));
            if outstanding != told {
                tell(Event::Backlog(destination, outstanding));
            }
            (destination, outstanding)
        });
    }

    /// Waits a moment, and then counts the reports that the factory's systems still lack.
    pub fn linger(&self) -> Outstanding {
        background::linger(self.threads(Destination::Factory), LINGER)
    }

    /// Waits a moment for the last run to reach the other stations, and says whether it has.
    pub fn linger_for_copy(&self, most: Duration) -> bool {
        background::linger(self.threads(Destination::Central), most).waiting == 0
    }
}
