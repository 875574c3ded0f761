//! What is put on a simulated panel's connector.

use crate::analysis::intervals::Input;
use crate::bench::operator::Side;

/// What a person has set by hand. `None` means the usual setting.
#[derive(Debug, Clone, Copy, Default)]
pub struct Knobs {
    /// The PWM's frequency, and its duty from 0 to 1.
    pub pwm: Option<(f64, f64)>,
    pub enable_volts: Option<f64>,
    pub megahertz: Option<f64>,
    pub view: Option<(Side, f64)>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Connector {
    /// Whether each input is on, in the order of `Input`.
    pub on: [bool; 5],
    pub knobs: Knobs,
}

impl Connector {
    pub fn has(&self, input: Input) -> bool {
        self.on[input as usize]
    }
}
