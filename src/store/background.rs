//! Delivering records elsewhere on a thread of its own, so that the line never waits for the network.

use super::StoreError;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// An open station looks this often for what other programs and stations have recorded.
pub(super) const POLL: Duration = Duration::from_secs(5);
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LONGEST_RETRY: Duration = Duration::from_secs(15);

/// A destination for records. It remembers its own progress, so that an interrupted delivery is made again.
pub trait Delivery: Send + 'static {
    /// Delivers the records that have not arrived yet.
    fn deliver(&mut self, news: &News) -> Result<(), Delayed>;
}

/// Why some records must wait for a later delivery.
#[derive(Debug, thiserror::Error)]
pub enum Delayed {
    #[error("the records are safe here, and will be copied later: {0}")]
    Copy(StoreError),
    #[error("the results are safe here, and will be reported later: {0}")]
    Outbox(StoreError),
    #[error("the results are safe here, and will be reported later: {reason}")]
    Report { reason: String },
}

/// The numbers of runs that have not arrived.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Outstanding {
    pub waiting: usize,
    pub set_aside: usize,
}

#[derive(Default)]
struct State {
    outstanding: Outstanding,
    /// Each of these warnings is shown once.
    warnings: Vec<String>,
    /// The delay and the refusal are shown for as long as they last.
    delay: Option<Delayed>,
    refusal: Option<String>,
    nudges: u64,
    /// The value of `nudges` when the last delivery began.
    nudges_seen: u64,
    /// The value of `nudges` when the last finished delivery began.
    nudges_answered: u64,
    is_under_way: bool,
}

/// The progress of a delivery, which its thread shares with the station.
#[derive(Clone, Default)]
pub struct News(Arc<Mutex<State>>);

impl News {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn warn(&self, warning: String) {
        self.state().warnings.push(warning);
    }

    pub fn set_waiting(&self, count: usize) {
        self.state().outstanding.waiting = count;
    }

    /// Takes one message for each record that was set aside.
    pub fn set_aside(&self, refusals: &[String]) {
        let mut state = self.state();
        state.outstanding.set_aside = refusals.len();
        state.refusal = refusals.first().cloned();
    }

    /// Says whether a run has ended since this delivery began. If so, the next delivery follows at once.
    pub fn has_new_run(&self) -> bool {
        let state = self.state();
        state.nudges > state.nudges_seen
    }

    pub fn outstanding(&self) -> Outstanding {
        self.state().outstanding
    }

    /// Gives the warnings about the deliveries so far.
    pub fn warnings(&self) -> Vec<String> {
        let mut state = self.state();
        let mut warnings = std::mem::take(&mut state.warnings);
        warnings.extend(state.delay.as_ref().map(Delayed::to_string));
        warnings.extend(state.refusal.clone());
        warnings
    }
}

/// A delivery's thread. The program does not wait for it when it ends.
pub struct Background {
    nudges: SyncSender<()>,
    pub news: News,
}

impl Background {
    pub fn start(mut delivery: impl Delivery) -> Self {
        let (nudges, nudged) = mpsc::sync_channel(1);
        let news = News::default();
        let shared_news = news.clone();
        std::thread::spawn(move || {
            let mut retry = FIRST_RETRY;
            loop {
                let mut wait = retry;
                retry = LONGEST_RETRY.min(2 * retry);
                if deliver_once(&mut delivery, &shared_news) {
                    wait = POLL;
                    retry = FIRST_RETRY;
                }
                if nudged.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
                    return;
                }
            }
        });
        Self { nudges, news }
    }

    /// Says that there is one more run to deliver.
    pub fn nudge(&self) {
        let mut state = self.news.state();
        state.outstanding.waiting += 1;
        state.nudges += 1;
        self.nudges.try_send(()).ok();
    }

    fn is_busy(&self) -> bool {
        let state = self.news.state();
        state.is_under_way || state.nudges_answered < state.nudges
    }
}

/// Adds up what several deliveries have left. A run counts once for each that lacks it.
pub fn outstanding(threads: &[Background]) -> Outstanding {
    let mut sum = Outstanding::default();
    for thread in threads {
        let left = thread.news.outstanding();
        sum.waiting += left.waiting;
        sum.set_aside += left.set_aside;
    }
    sum
}

/// Gives the last run a moment to arrive, for a program that is about to end, and counts what is left.
pub fn linger(threads: &[Background], most: Duration) -> Outstanding {
    let began = Instant::now();
    while threads.iter().any(Background::is_busy) && began.elapsed() < most {
        std::thread::sleep(Duration::from_millis(2));
    }
    outstanding(threads)
}

/// Makes one delivery, and says whether every record arrived.
fn deliver_once(delivery: &mut impl Delivery, news: &News) -> bool {
    {
        let mut state = news.state();
        state.is_under_way = true;
        state.nudges_seen = state.nudges;
    }
    let outcome = delivery.deliver(news);
    let mut state = news.state();
    state.is_under_way = false;
    state.nudges_answered = state.nudges_seen;
    state.delay = outcome.err();
    state.delay.is_none()
}
