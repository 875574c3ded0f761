//! Waiting that can be stopped, and that keeps the supply's watchdog fed.

use super::{BenchError, BenchResult};
use crate::base::clock::{RealClock, SharedClock, ms};
use crate::record::{ErrorKind, StopCause};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Asks a run to stop, from any thread. It is used once: each run has its own.
#[derive(Debug, Clone, Default)]
pub struct StopSignal(Arc<OnceLock<StopCause>>);

impl StopSignal {
    /// Raises the stop signal. Only the first cause is kept.
    pub fn raise(&self, cause: impl Into<StopCause>) {
        self.0.get_or_init(|| cause.into());
    }

    pub fn raised_by(&self) -> Option<StopCause> {
        self.0.get().copied()
    }
}

type KeepAlive = Box<dyn FnMut() -> BenchResult<()>>;

/// This is shared by everything on one bench.
#[derive(Clone)]
pub struct Pacer {
    clock: SharedClock,
    state: Rc<State>,
}

#[derive(Default)]
struct State {
    stop: RefCell<StopSignal>,
    shielded: Cell<bool>,
    keep_alive: RefCell<Option<KeepAlive>>,
}

impl Pacer {
    /// The longest that any wait goes without a `tick`.
    pub const SLICE: Duration = ms(20);

    pub fn new(clock: SharedClock) -> Self {
        Self {
            clock,
            state: Rc::default(),
        }
    }

    /// Makes a pacer for a link that is not part of a bench.
    pub fn standalone() -> Self {
        Self::new(RealClock::shared())
    }

    /// Makes a pacer for waiting on something real, whatever clock the bench has. It obeys the same stop.
    pub fn in_real_time(&self) -> Self {
        Self {
            clock: RealClock::shared(),
            state: self.state.clone(),
        }
    }

    pub fn obey(&self, stop: StopSignal) {
        self.state.stop.replace(stop);
    }

    pub fn keep_alive_with(&self, keep_alive: KeepAlive) {
        self.state.keep_alive.replace(Some(keep_alive));
    }

    pub fn now(&self) -> Duration {
        self.clock.now()
    }

    pub fn deadline(&self, allowed: Duration) -> Deadline {
        Deadline {
            clock: self.clock.clone(),
            at: self.now() + allowed,
            allowed,
        }
    }

    /// Fails if the run is to stop, or if the supply has failed meanwhile.
    pub fn tick(&self) -> BenchResult<()> {
        if self.state.shielded.get() {
            return Ok(());
        }
        if let Some(cause) = self.state.stop.borrow().raised_by() {
            return Err(cause.into());
        }
        match self.state.keep_alive.try_borrow_mut().as_deref_mut() {
            Ok(Some(keep_alive)) => keep_alive(),
            _ => Ok(()),
        }
    }

    pub fn wait(&self, duration: Duration) -> BenchResult<()> {
        self.wait_until(self.now() + duration)
    }

    pub fn wait_until(&self, moment: Duration) -> BenchResult<()> {
        loop {
            self.tick()?;
            match moment.checked_sub(self.now()) {
                Some(left) if !left.is_zero() => self.clock.sleep(left.min(Self::SLICE)),
                _ => return Ok(()),
            }
        }
    }

    /// Waits briefly inside an exchange, which must not be broken off.
    pub fn pause(&self, duration: Duration) {
        self.clock.sleep(duration);
    }

    /// Asks `is_done` every `period` until it says yes.
    pub fn poll(
        &self,
        allowed: Duration,
        period: Duration,
        awaited: &str,
        mut is_done: impl FnMut() -> BenchResult<bool>,
    ) -> BenchResult<()> {
        let deadline = self.deadline(allowed);
        while !is_done()? {
            deadline.left(awaited)?;
            self.wait(period)?;
        }
        Ok(())
    }

    /// Runs a power-down, which no stop may cut short.
    pub fn shielded<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.state.shielded.replace(true);
        let result = work();
        self.state.shielded.set(before);
        result
    }
}

pub struct Deadline {
    clock: SharedClock,
    at: Duration,
    allowed: Duration,
}

impl Deadline {
    /// Gives the time left, or an error that names what was `awaited`.
    pub fn left(&self, awaited: &str) -> BenchResult<Duration> {
        match self.at.saturating_sub(self.clock.now()) {
            Duration::ZERO => Err(self.missed(awaited)),
            left => Ok(left),
        }
    }

    pub fn missed(&self, awaited: &str) -> BenchError {
        BenchError::new(
            ErrorKind::Silent,
            format!("no {awaited} within {:.1} s", self.allowed.as_secs_f64()),
        )
    }
}
