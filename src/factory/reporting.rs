//! Reports each run to the factory's system, at least once.

use super::answer::{Undelivered, is_denial, is_web_page};
use super::endpoint::Endpoint;
use super::http::Method;
use super::place_names::{MaybeRenamed, Names};
use super::request::{Request, Subject};
use super::updates::Updates;
use crate::base::barcode::bare_code;
use crate::base::date::WrittenDate;
use crate::base::names::shown;
use crate::base::text::decode;
use crate::base::yaml::{Flaw, ensure};
use crate::link::Pacer;
use crate::record::Run;
use crate::report::{json, wsjf};
use crate::store::background::{Delayed, Delivery, News};
use crate::store::outbox::{Outbox, Report, RunsToReport, State};
use crate::store::outbox_files::{MAIN_PLACE, is_place_name};
use crate::store::{Store, StoreError, StoreResult};
use chrono::NaiveDate;
use serde::Deserialize;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// A report that takes longer than this is put behind the others.
const SLOW: Duration = Duration::from_millis(500);
/// A station's automatic retries reach this number after half a minute.
const MOST_CONFLICTS: u32 = 6;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Json,
    Wsjf,
}

impl Format {
    pub fn write(self, run: &Run, site: &wsjf::Site) -> String {
        match self {
            Self::Json => json::run(run).to_string(),
            Self::Wsjf => wsjf::run(run, site).to_string(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReportEntry {
    /// The name ties the entry to its outbox.
    pub(super) name: Option<String>,
    #[serde(skip)]
    pub endpoint: Endpoint,
    #[serde(default)]
    pub format: Format,
    #[serde(default)]
    pub wsjf: wsjf::Site,
    /// Runs from before this day are not reported.
    pub(super) since: Option<WrittenDate>,
    /// Only an answer with this text in it counts as a delivery.
    pub(super) confirmed_by: Option<String>,
    /// Whether a change of a panel's standing or holds is reported too.
    #[serde(default = "yes")]
    pub(super) updates: bool,
}

fn yes() -> bool {
    true
}

impl ReportEntry {
    pub fn place(&self) -> &str {
        self.name.as_deref().unwrap_or(MAIN_PLACE)
    }

    /// Gives the entry's key in the station file, with its name if it has one.
    pub fn key(&self) -> String {
        match &self.name {
            Some(name) => format!("report ({name})"),
            None => "report".to_owned(),
        }
    }

    /// Begins a message with the place's name, if it has one.
    pub fn about(&self, message: impl std::fmt::Display) -> String {
        match &self.name {
            Some(name) => format!("{name}: {message}"),
            None => message.to_string(),
        }
    }

    /// Says whether two entries differ in nothing but their names.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let renamed = Self {
            name: other.name.clone(),
            ..self.clone()
        };
        renamed == *other
    }

    fn since(&self) -> Option<NaiveDate> {
        self.since.map(|written| written.0)
    }

    pub(super) fn check(&self) -> Result<(), Flaw> {
        ensure(
            is_place_name(self.place()),
            &["name"],
            "use 1 to 32 letters from a to z, digits, `-` and `_`, since this becomes part of a file's name",
        )?;
        let has_body = self
            .endpoint
            .http()
            .is_none_or(|http| http.method != Method::Get);
        ensure(
            has_body,
            &["method"],
            "a report is the request's body; write `post` or `put`",
        )?;
        ensure(
            self.confirmed_by
                .as_ref()
                .is_none_or(|text| !text.trim().is_empty()),
            &["confirmed_by"],
            "give some text that only a successful answer has",
        )?;
        // A typo in the year would hold back every report unnoticed.
        let tomorrow = crate::record::now().date_naive() + chrono::Days::new(1);
        ensure(
            self.since().is_none_or(|since| since <= tomorrow),
            &["since"],
            "that day is in the future, so nothing would be reported; check it, and this computer's clock",
        )
    }

    fn send(&self, run: &Run) -> Result<(), Undelivered> {
        let request = Request {
            subject: &Subject::of(&run.header),
            body: self.format.write(run, &self.wsjf),
            id: Some(wsjf::guid(&run.header.id)),
            confirmed_by: self.confirmed_by.as_deref(),
        };
        let scheme = match self.format {
            Format::Json => "Bearer",
            Format::Wsjf => "Basic",
        };
        let endpoint = self.endpoint.clone().with_usual_scheme(scheme);
        let answer = endpoint.send(request, &Pacer::standalone())?;
        let is_confirmed = match &self.confirmed_by {
            Some(text) => decode(&answer).contains(text),
            // A command such as curl ends with 0 whatever the server said.
            None => !is_web_page(None, &answer) && !is_denial(&answer),
        };
        if !is_confirmed {
            return Err(Undelivered::Failed(format!(
                "{} gave an answer that does not confirm the report: {}",
                endpoint.name(),
                shown(&endpoint.without_token(decode(&answer).trim()))
            )));
        }
        Ok(())
    }
}

/// The result of one pass through the outbox.
#[derive(Default)]
pub struct Round {
    pub taken: usize,
    pub updates_taken: usize,
    pub waiting: usize,
    /// The reports that failed and still wait, each with its reason.
    pub failed: Vec<Report>,
    pub set_aside: Vec<Report>,
}

impl Round {
    /// Gives the result of this round and a later one together.
    pub fn then(self, later: Self) -> Self {
        Self {
            taken: self.taken + later.taken,
            updates_taken: self.updates_taken + later.updates_taken,
            ..later
        }
    }
}

/// Describes a report that was not delivered. `state` is a phrase such as "is set aside".
pub fn in_words(report: &Report, state: &str) -> String {
    let Report { serial, run_id, .. } = report;
    let reason = report.reason.as_deref().unwrap_or_default();
    format!("the report of {serial}, run {run_id}, {state}: {reason}")
}

/// How a pass through the reports ended.
#[derive(PartialEq)]
enum Ending {
    Done,
    Outage,
}

/// The failures since a report was last taken.
struct Streak {
    began: Instant,
    failures: usize,
}

impl Streak {
    fn new() -> Self {
        Self {
            began: Instant::now(),
            failures: 0,
        }
    }

    /// Says whether the system is more likely at fault than the reports. To go on would take long, or flood a failing server.
    fn is_outage(&self) -> bool {
        self.failures >= 20
            || (self.failures >= 3 && self.began.elapsed() >= Duration::from_secs(10))
    }
}

/// Sorts the reports oldest first. A report that was put back goes last, and so do its panel's later reports.
fn in_sending_order(mut due: Vec<Report>) -> Vec<Report> {
    let mut turn_of_panel = HashMap::new();
    for report in &mut due {
        let turn = turn_of_panel
            .entry(bare_code(&report.serial))
            .or_insert(None);
        *turn = report.turn.max(*turn);
        report.turn = *turn;
    }
    due.sort_by_key(|report| report.turn);
    due
}

#[derive(Debug, thiserror::Error)]
pub enum NoOutbox {
    #[error(transparent)]
    MaybeRenamed(#[from] MaybeRenamed),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Sends a data folder's runs to one place.
pub struct Reporter {
    pub entry: ReportEntry,
    pub(super) listed: Names,
    pub folder: PathBuf,
    pub station: String,
}

impl Reporter {
    pub fn open_outbox(&self) -> Result<Outbox, NoOutbox> {
        let place = self.entry.place();
        self.listed.check_not_renamed(place, &self.folder)?;
        Ok(Outbox::open(&self.folder, place)?)
    }

    /// Adds the new runs to the outbox.
    pub fn take_in(&self, outbox: &Outbox, store: &Store, news: &News) -> StoreResult<()> {
        let is_new = outbox.is_new()?;
        outbox.take_in(store)?;
        if is_new && self.entry.since.is_none() {
            let count = outbox.reports(State::Due, None)?.len();
            if count > 1 {
                let warning = format!(
                    "{count} earlier runs are being reported too; `since` under `report` leaves old ones out"
                );
                news.warn(self.entry.about(warning));
            }
        }
        Ok(())
    }

    /// Sends the reports that are due. A panel's runs arrive in order, and a failure delays only that panel's reports.
    pub fn report(&self, outbox: &Outbox, store: &Store, news: &News) -> StoreResult<Round> {
        let mut round = Round::default();
        // The runs go before changes are looked for, since that may take long in a folder with a long past.
        let ending = self.send(self.due(outbox)?, outbox, store, news, &mut round)?;
        if self.entry.updates {
            Updates::take_in(outbox, store, self.entry.since())?;
            let due = self.due(outbox)?;
            if ending != Ending::Outage && due.iter().any(Report::is_update) {
                self.send(due, outbox, store, news, &mut round)?;
            }
        }
        round.waiting = self.due(outbox)?.len();
        news.set_waiting(round.waiting);
        round.set_aside = outbox.reports(State::SetAside, None)?;
        Ok(round)
    }

    fn due(&self, outbox: &Outbox) -> StoreResult<Vec<Report>> {
        let mut due = outbox.reports(State::Due, self.entry.since())?;
        due.retain(|report| self.entry.updates || !report.is_update());
        Ok(due)
    }

    /// Makes one pass through some reports. It leaves out the panels that have already failed in this round.
    fn send(
        &self,
        due: Vec<Report>,
        outbox: &Outbox,
        store: &Store,
        news: &News,
        round: &mut Round,
    ) -> StoreResult<Ending> {
        if due.is_empty() {
            return Ok(Ending::Done);
        }
        round.waiting = due.len();
        news.set_waiting(round.waiting);
        let mut runs = RunsToReport::new(store);
        let mut updates = Updates::new(outbox, store)?;
        let failed = round.failed.iter();
        let mut delayed_panels =
            HashSet::<String>::from_iter(failed.map(|report| bare_code(&report.serial)));
        let mut streak = Streak::new();
        for mut report in in_sending_order(due) {
            let panel = bare_code(&report.serial);
            if delayed_panels.contains(&panel) {
                continue;
            }
            // A new run goes before any update, and before any report that may hang again.
            if (report.turn.is_some() || report.is_update()) && news.has_new_run() {
                break;
            }
            let mut message;
            if report.is_update() {
                message = updates.write(&panel, &self.station)?;
                if message.is_none() {
                    outbox.mark(&report, State::Taken, None)?;
                    round.waiting -= 1;
                    continue;
                }
            } else {
                message = runs.read(&report)?;
                message
                    .iter_mut()
                    .try_for_each(|run| updates.mark_holds(run))?;
            }
            match self.offer(&report, message.as_ref(), outbox)? {
                Ok(()) => {
                    outbox.at_once(|| {
                        outbox.mark(&report, State::Taken, None)?;
                        message.map_or(Ok(()), |message| updates.note_taken(&message))
                    })?;
                    if report.is_update() {
                        round.updates_taken += 1;
                    } else {
                        round.taken += 1;
                    }
                    round.waiting -= 1;
                    streak = Streak::new();
                }
                Err(Undelivered::Refused(why)) => {
                    outbox.mark(&report, State::SetAside, Some(&why))?;
                    round.waiting -= 1;
                }
                Err(why) => {
                    delayed_panels.insert(panel);
                    streak.failures += 1;
                    let is_unreachable = matches!(why, Undelivered::Unreachable(_));
                    if !is_unreachable {
                        // The next round begins with the reports that have not failed yet.
                        outbox.put_back(&report)?;
                    }
                    report.reason = Some(why.to_string());
                    round.failed.push(report);
                    if is_unreachable || streak.is_outage() {
                        return Ok(Ending::Outage);
                    }
                }
            }
            news.set_waiting(round.waiting);
        }
        Ok(Ending::Done)
    }

    fn offer(
        &self,
        report: &Report,
        run: Option<&Run>,
        outbox: &Outbox,
    ) -> StoreResult<Result<(), Undelivered>> {
        let refused = |why: &str| Ok(Err(Undelivered::Refused(why.to_owned())));
        let Some(run) = run else {
            return refused("it is no longer in the records");
        };
        if run.is_altered {
            return refused("its record does not match its hash; `panelcheck verify` says more");
        }
        match self.send_or_put_back(report, run, outbox)? {
            Err(Undelivered::Conflict(why)) if outbox.count_conflict(report)? >= MOST_CONFLICTS => {
                refused(&why)
            }
            sent => Ok(sent),
        }
    }

    /// A slow report is put back while it is still under way, since this program may end first.
    fn send_or_put_back(
        &self,
        report: &Report,
        run: &Run,
        outbox: &Outbox,
    ) -> StoreResult<Result<(), Undelivered>> {
        std::thread::scope(|scope| {
            let (under_way, ended) = mpsc::channel::<()>();
            let sending = scope.spawn(|| {
                let _under_way = under_way;
                self.entry.send(run)
            });
            if ended.recv_timeout(SLOW) == Err(RecvTimeoutError::Timeout) {
                outbox.put_back(report)?;
            }
            Ok(sending
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn report_from_folder(&self, news: &News) -> Result<Round, NoOutbox> {
        let outbox = self.open_outbox()?;
        let Some(store) = Store::read(&self.folder)? else {
            return Ok(Round::default());
        };
        self.take_in(&outbox, &store, news)?;
        Ok(self.report(&outbox, &store, news)?)
    }
}

impl Delivery for Reporter {
    fn deliver(&mut self, news: &News) -> Result<(), Delayed> {
        let round = self.report_from_folder(news).map_err(|error| match error {
            NoOutbox::Store(error) => Delayed::Outbox(error),
            NoOutbox::MaybeRenamed(doubt) => Delayed::Report {
                reason: doubt.to_string(),
            },
        })?;
        let set_aside = round
            .set_aside
            .iter()
            .map(|report| self.entry.about(in_words(report, "is set aside")));
        news.set_aside(&set_aside.collect::<Vec<_>>());
        match round.failed.into_iter().find_map(|report| report.reason) {
            Some(reason) => Err(Delayed::Report {
                reason: self.entry.about(reason),
            }),
            None => Ok(()),
        }
    }
}
