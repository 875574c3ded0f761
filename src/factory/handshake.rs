//! The handshake with a PLC, apart from any protocol that carries it. docs/reference/plc.md has the registers.

use crate::record::Verdict;
use std::time::Duration;

/// How long before or after a request its label may be scanned.
const SCAN_WITHIN: Duration = Duration::from_secs(10);

/// The number of a request. 0 asks for nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cycle(pub u16);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Code {
    Pass = 1,
    Fail = 2,
    Error = 3,
    Aborted = 4,
    RefusedByRoute = 5,
    /// A label that is none, or a gate of the station's own.
    Refused = 6,
}

impl From<Verdict> for Code {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Pass,
            Verdict::Fail => Self::Fail,
            Verdict::Error | Verdict::Skipped => Self::Error,
            Verdict::Aborted => Self::Aborted,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Readiness {
    /// The panel may be powered, so no result is given.
    Unsafe,
    /// Safe, and unable to test.
    Locked,
    Ready,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum State {
    NotReady = 0,
    Ready = 1,
    Testing = 2,
    Done = 3,
}

/// What the PLC says.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Inputs {
    pub cycle: Cycle,
    pub is_clamped: bool,
    pub taken: Cycle,
    /// `None` where a scanner gives it.
    pub label: Option<String>,
}

/// What the station says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Outputs {
    pub state: State,
    pub cycle: Cycle,
    pub code: Option<Code>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Test {
        cycle: Cycle,
        label: String,
    },
    /// Completes "stopped by".
    Stop(&'static str),
    /// There is no verdict for the panel that is clamped, for this reason.
    Refuse(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Idle,
    Testing { is_stopped: bool },
    Done(Code),
}

pub struct Handshake {
    phase: Phase,
    /// As it was last taken up.
    request: Inputs,
    /// As they were last read.
    inputs: Inputs,
    unchanged_since: Duration,
    /// Each with its time.
    scans: Vec<(String, Duration)>,
    last_scan: Option<String>,
}

impl Handshake {
    /// A request that is standing is never tested: its panel may have gone. It gets `recorded`, if it was tested before.
    pub fn resume(inputs: Inputs, recorded: Option<Code>) -> Self {
        let is_standing = inputs.cycle != Cycle(0) && inputs.cycle != inputs.taken;
        Self {
            phase: if is_standing {
                Phase::Done(recorded.unwrap_or(Code::Aborted))
            } else {
                Phase::Idle
            },
            request: inputs.clone(),
            inputs,
            unchanged_since: Duration::ZERO,
            scans: Vec::new(),
            last_scan: None,
        }
    }

    pub fn outputs(&self, readiness: Readiness) -> Outputs {
        let (state, code) = match (self.phase, readiness) {
            (Phase::Idle, Readiness::Ready) => (State::Ready, None),
            (Phase::Idle, _) => (State::NotReady, None),
            (Phase::Testing { .. }, _) | (Phase::Done(_), Readiness::Unsafe) => {
                (State::Testing, None)
            }
            (Phase::Done(code), _) => (State::Done, Some(code)),
        };
        Outputs {
            state,
            cycle: self.request.cycle,
            code,
        }
    }

    /// Only a scan between two cycles can be the next panel's. The last panel may be read again as it leaves, so its label
    /// counts only once it has been asked about anew.
    pub fn scanned(&mut self, label: String, now: Duration) {
        const MOST: usize = 100;
        let is_asked = self.inputs.cycle != Cycle(0)
            && self.inputs.cycle != self.request.cycle
            && self.inputs.is_clamped;
        if self.phase != Phase::Idle || (self.last_scan.as_ref() == Some(&label) && !is_asked) {
            return;
        }
        self.scans
            .retain(|(own, at)| *own != label && *at + 2 * SCAN_WITHIN >= now);
        self.scans.truncate(MOST);
        self.scans.push((label, now));
    }

    pub fn finish(&mut self, code: Code) -> Option<Action> {
        let Phase::Testing { is_stopped } = self.phase else {
            return None;
        };
        self.phase = Phase::Done(code);
        // A stop can come too late for the run, and the panel may still have been let go.
        if is_stopped && code == Code::Pass {
            return self.doubt("a stop");
        }
        None
    }

    /// Whatever is clamped may no longer be the panel that was asked about, or the one that was scanned.
    pub fn doubt(&mut self, by: &'static str) -> Option<Action> {
        self.scans.clear();
        match self.phase {
            Phase::Testing { is_stopped: false } => {
                self.phase = Phase::Testing { is_stopped: true };
                Some(Action::Stop(by))
            }
            Phase::Done(code) if code != Code::Aborted => {
                self.phase = Phase::Done(Code::Aborted);
                Some(Action::Refuse(
                    "the last result is withdrawn, since the panel may have been changed",
                ))
            }
            _ => None,
        }
    }

    pub fn read(&mut self, inputs: Inputs, readiness: Readiness, now: Duration) -> Option<Action> {
        let before = std::mem::replace(&mut self.inputs, inputs);
        let inputs = &self.inputs;
        // A PLC may write its registers one by one.
        let is_steady = before == *inputs;
        if !is_steady {
            self.unchanged_since = now;
        }
        if before.is_clamped && !inputs.is_clamped {
            self.scans.clear();
        }
        let is_same_cycle = inputs.cycle == self.request.cycle;
        match self.phase {
            Phase::Idle if inputs.cycle == Cycle(0) => self.request = inputs.clone(),
            Phase::Idle
                if !is_same_cycle
                    && is_steady
                    && inputs.is_clamped
                    && readiness == Readiness::Ready =>
            {
                return self.take_up(now);
            }
            Phase::Idle => {}
            Phase::Testing { .. } if !inputs.is_clamped => return self.doubt("the clamp opening"),
            Phase::Testing { .. } if !is_same_cycle || inputs.label != self.request.label => {
                return self.doubt("the PLC changing its request");
            }
            Phase::Testing { .. } => {}
            // While the panel may be powered, the PLC goes on seeing `testing`.
            Phase::Done(_) if readiness == Readiness::Unsafe && !is_same_cycle => {}
            Phase::Done(_) => {
                // A PLC that numbers every request alike had "taken" this one before it asked.
                let is_taken = inputs.taken == inputs.cycle && self.request.taken != inputs.taken;
                let has_other_label =
                    inputs.label != self.request.label && inputs.label.as_deref() != Some("");
                let is_clamped_anew = inputs.is_clamped && !before.is_clamped;
                if !is_same_cycle || is_taken {
                    self.phase = Phase::Idle;
                } else if has_other_label || is_clamped_anew {
                    return self.doubt("another panel");
                }
            }
        }
        None
    }

    fn take_up(&mut self, now: Duration) -> Option<Action> {
        self.scans
            .retain(|(_, at)| *at + SCAN_WITHIN >= self.unchanged_since);
        let label = match (&self.inputs.label, &self.scans[..]) {
            (Some(label), _) | (None, [(label, _)]) => Ok(label.clone()),
            (None, []) if now - self.unchanged_since < SCAN_WITHIN => return None,
            (None, []) => Err("the PLC asked for a test, and no label was scanned"),
            (None, _) => Err("the PLC asked for a test, and two labels were scanned"),
        };
        self.scans.clear();
        self.last_scan = label.clone().ok();
        self.request = self.inputs.clone();
        match label {
            Ok(label) => {
                self.phase = Phase::Testing { is_stopped: false };
                Some(Action::Test {
                    cycle: self.request.cycle,
                    label,
                })
            }
            Err(why) => {
                self.phase = Phase::Done(Code::Refused);
                Some(Action::Refuse(why))
            }
        }
    }
}

#[cfg(test)]
mod tests;
