//! The past of one quantity, so that a digitizer can be given any stretch of it. Times are in seconds.

/// This is more changes than one capture ever spans. Older ones are forgotten, so that memory does not grow.
const KEPT: usize = 64;

#[derive(Debug, Clone)]
pub struct Track<T>(Vec<(f64, T)>);

impl<T> Track<T> {
    pub fn new(at_rest: T) -> Self {
        Self(vec![(f64::MIN, at_rest)])
    }

    /// Replaces whatever was scheduled from `time` on.
    pub fn set(&mut self, time: f64, value: T) {
        self.0
            .truncate(self.0.partition_point(|(since, _)| *since <= time).max(1));
        self.0.push((time, value));
        if self.0.len() > KEPT {
            self.0.remove(0);
        }
    }

    /// Returns the value at `time`, and for how long it had held.
    pub fn at(&self, time: f64) -> (&T, f64) {
        let (since, value) = self
            .0
            .iter()
            .rfind(|(since, _)| *since <= time)
            .unwrap_or(&self.0[0]);
        (value, time - since)
    }

    /// Lists each value with the time from which it held, the oldest first.
    pub fn changes(&self) -> impl Iterator<Item = &(f64, T)> {
        self.0.iter()
    }

    pub fn latest(&self) -> &T {
        &self.0[self.0.len() - 1].1
    }
}

/// A straight ramp from one level to another, seen through a single pole.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slope {
    pub from: f64,
    pub to: f64,
    pub duration: f64,
    /// The pole's time constant.
    pub lag: f64,
}

impl Slope {
    /// Returns the level and its rate of change, `elapsed` after the ramp began.
    pub fn after(&self, elapsed: f64) -> (f64, f64) {
        let duration = self.duration.max(1e-7);
        let lag = self.lag.max(1e-8);
        if elapsed > duration + 16.0 * lag {
            return (self.to, 0.0);
        }
        // The ramp is an endless one, less the same again from where it should stop.
        let endless = |time: f64| {
            let caught_up = 1.0 - (-time.max(0.0) / lag).exp();
            (time.max(0.0) - lag * caught_up, caught_up)
        };
        let rate = (self.to - self.from) / duration;
        let begun = endless(elapsed);
        let stopped = endless(elapsed - duration);
        (
            self.from + rate * (begun.0 - stopped.0),
            rate * (begun.1 - stopped.1),
        )
    }

    /// Finds by bisection how long it takes to get `part` of the way.
    pub fn time_to(&self, part: f64) -> f64 {
        let mut early = 0.0;
        let mut late = self.duration + 16.0 * self.lag + 1e-6;
        for _ in 0..40 {
            let middle = f64::midpoint(early, late);
            if (self.after(middle).0 - self.from) / (self.to - self.from) < part {
                early = middle;
            } else {
                late = middle;
            }
        }
        late
    }
}

impl Track<Slope> {
    pub fn at_rest(level: f64) -> Self {
        Self::new(Slope {
            to: level,
            ..Slope::default()
        })
    }

    pub fn level(&self, time: f64) -> (f64, f64) {
        let (slope, elapsed) = self.at(time);
        slope.after(elapsed)
    }

    /// Starts a ramp from wherever the level is.
    pub fn head_for(&mut self, time: f64, to: f64, duration: f64, lag: f64) {
        self.set(
            time,
            Slope {
                from: self.level(time).0,
                to,
                duration,
                lag,
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_through_a_pole_is_an_exponential() {
        let (level, rate) = Slope {
            from: 0.0,
            to: 1.0,
            duration: 0.0,
            lag: 1e-3,
        }
        .after(1e-3);
        assert!((level - (1.0 - (-1.0f64).exp())).abs() < 1e-4, "{level}");
        assert!((rate - 1e3 * (-1.0f64).exp()).abs() < 0.1, "{rate}");
    }
}
