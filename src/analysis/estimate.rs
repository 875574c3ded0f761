//! A figure together with how wrong it may be.

/// A best value, and the range that the evidence leaves open.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub least: f64,
    pub most: f64,
}

impl Estimate {
    pub fn exactly(value: f64) -> Self {
        Self::within(value, 0.0)
    }

    pub fn within(value: f64, doubt: f64) -> Self {
        Self {
            value,
            least: value - doubt,
            most: value + doubt,
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            least: self.least * factor,
            most: self.most * factor,
        }
    }

    /// The function must never fall.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self {
            value: function(self.value),
            least: function(self.least),
            most: function(self.most),
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            value: self.value.max(other.value),
            least: self.least.max(other.least),
            most: self.most.max(other.most),
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            least: self.least + other.least,
            most: self.most + other.most,
        }
    }

    pub fn minus(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            least: self.least - other.most,
            most: self.most - other.least,
        }
    }
}

/// How far from the truth a method may be: a share of the value, or a fixed amount if that is more.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Uncertainty {
    pub share: f64,
    /// The amount is in the measurement's own unit.
    pub amount: f64,
}

impl Uncertainty {
    pub const NONE: Self = Self::amount(0.0);

    pub const fn percent(percent: f64) -> Self {
        Self {
            share: percent / 100.0,
            amount: 0.0,
        }
    }

    pub const fn amount(amount: f64) -> Self {
        Self { share: 0.0, amount }
    }

    pub fn plus(self, share: f64) -> Self {
        Self {
            share: crate::base::number::significant(self.share + share, 3),
            ..self
        }
    }

    pub fn at(self, value: f64) -> f64 {
        self.amount.max(self.share * value.abs())
    }
}

/// Gives how far from the mean 99 further samples in 100 should lie, given the standard deviation of three or more.
pub fn prediction_interval(deviation: f64, count: usize) -> f64 {
    /// Student's t for 99 %, from 2 degrees of freedom on.
    const T: [f64; 9] = [9.92, 5.84, 4.60, 4.03, 3.71, 3.50, 3.36, 3.25, 3.17];
    let count = count.max(3);
    let t = T[(count - 3).min(T.len() - 1)];
    t * deviation * (1.0 + 1.0 / count as f64).sqrt()
}

pub fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|each| (each - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}
