//! Monotonic time that tests and the simulator can replace.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub type SharedClock = Arc<dyn Clock>;

pub trait Clock: Send + Sync {
    /// Gives the time since the clock was made. It never goes back.
    fn now(&self) -> Duration;
    fn sleep(&self, duration: Duration);

    fn sleep_until(&self, moment: Duration) {
        self.sleep(moment.saturating_sub(self.now()));
    }
}

pub const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// Works like `Duration::from_secs_f64`, but a negative or absurd figure cannot panic.
pub fn seconds(value: f64) -> Duration {
    Duration::try_from_secs_f64(value.clamp(0.0, 1e9)).unwrap_or_default()
}

pub struct RealClock(Instant);

impl RealClock {
    pub fn shared() -> SharedClock {
        Arc::new(Self(Instant::now()))
    }
}

impl Clock for RealClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }

    fn sleep(&self, duration: Duration) {
        std::thread::sleep(duration);
    }
}

/// This clock moves only when slept on, so a simulated run does not depend on the load of the computer.
pub struct VirtualClock {
    nanoseconds: AtomicU64,
    pace: Pace,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pace {
    Instant,
    /// The clock runs this many times as fast as real time, for a person to watch.
    Times(u32),
}

impl VirtualClock {
    pub fn shared(pace: Pace) -> SharedClock {
        Arc::new(Self {
            nanoseconds: AtomicU64::new(0),
            pace,
        })
    }
}

impl Clock for VirtualClock {
    fn now(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Ordering::Relaxed))
    }

    fn sleep(&self, duration: Duration) {
        self.nanoseconds
            .fetch_add(duration.as_nanos() as u64, Ordering::Relaxed);
        if let Pace::Times(speed) = self.pace {
            std::thread::sleep(duration / speed);
        }
    }
}
