//! The handshake with a PLC, independent of the protocol that carries it. docs/reference/plc.md lists the registers.

use crate::record::{Run, Verdict};
use std::time::Duration;

/// A label may be scanned up to this long before or after its request.
const SCAN_WITHIN: Duration = Duration::from_secs(10);

/// The number of a request. 0 means that there is no request.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cycle(pub u16);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Code {
    Pass = 1,
    Fail = 2,
    Error = 3,
    Aborted = 4,
    RefusedByRoute = 5,
    /// The label is invalid, one of the station's gates blocked the run, or the panel passed and is held.
    Refused = 6,
}

impl Code {
    /// A held panel gets a code that every PLC program already sets aside, and that does not scrap it.
    pub fn of(run: &Run) -> Self {
        match run.verdict_on_panel() {
            _ if run.is_held() => Self::Refused,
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
    /// The panel is safe, but the station cannot test.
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

/// The values that the PLC writes.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Inputs {
    pub cycle: Cycle,
    pub is_clamped: bool,
    pub taken: Cycle,
    pub recipe: Option<u16>,
    /// This is `None` if a scanner supplies the label.
    pub label: Option<String>,
}

/// The values that the station writes.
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
    /// Stops the run. The text follows the words "stopped by".
    Stop(&'static str),
    Refuse(Refusal),
}

/// Why the clamped panel has no verdict.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("the last result is withdrawn, since the panel may have been changed")]
    Withdrawn,
    #[error("the PLC asked for a test, and no label was scanned")]
    NoLabel,
    #[error("the PLC asked for a test, and two labels were scanned")]
    TwoLabels,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Phase {
    Idle,
    Testing { is_stopped: bool },
    Done(Code),
}

pub struct Handshake {
    phase: Phase,
    /// The inputs of the last request that was accepted.
    request: Inputs,
    /// The inputs from the last poll.
    inputs: Inputs,
    unchanged_since: Duration,
    /// The recent scans, each with its time.
    scans: Vec<(String, Duration)>,
    last_scan: Option<String>,
}

impl Handshake {
    /// Starts from the PLC's present inputs. A pending request is never tested, since its panel may have gone. Its result is
    /// `recorded`, if it was tested before.
    pub fn resume(inputs: Inputs, recorded: Option<Code>) -> Self {
        let is_pending = inputs.cycle != Cycle(0) && inputs.cycle != inputs.taken;
        Self {
            phase: if is_pending {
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

    pub fn requested_recipe(&self) -> Option<u16> {
        self.request.recipe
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

    /// Notes a scan. Only a scan between two cycles can be the next panel's. The last panel may be scanned again as it leaves,
    /// so its label counts only after a new request.
    pub fn scanned(&mut self, label: String, now: Duration) {
        const MOST: usize = 100;
        let is_asked = self.inputs.cycle != Cycle(0)
            && self.inputs.cycle != self.request.cycle
            && self.inputs.is_clamped;
        if self.phase != Phase::Idle || (self.last_scan.as_ref() == Some(&label) && !is_asked) {
            return;
        }
        self.scans
            .retain(|(scanned, at)| *scanned != label && *at + 2 * SCAN_WITHIN >= now);
        self.scans.truncate(MOST);
        self.scans.push((label, now));
    }

    pub fn finish(&mut self, code: Code) -> Option<Action> {
        let Phase::Testing { is_stopped } = self.phase else {
            return None;
        };
        self.phase = Phase::Done(code);
        // A stop may come too late to end the run, although the panel may already have been released.
        if is_stopped && code == Code::Pass {
            return self.invalidate("a stop");
        }
        None
    }

    /// Stops the run or withdraws its result, since the clamped panel may no longer be the one that was requested or scanned.
    pub fn invalidate(&mut self, by: &'static str) -> Option<Action> {
        self.scans.clear();
        match self.phase {
            Phase::Testing { is_stopped: false } => {
                self.phase = Phase::Testing { is_stopped: true };
                Some(Action::Stop(by))
            }
            Phase::Done(code) if code != Code::Aborted => {
                self.phase = Phase::Done(Code::Aborted);
                Some(Action::Refuse(Refusal::Withdrawn))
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
                return self.accept_request(now);
            }
            Phase::Idle => {}
            Phase::Testing { .. } if !inputs.is_clamped => {
                return self.invalidate("the clamp opening");
            }
            Phase::Testing { .. }
                if !is_same_cycle
                    || inputs.label != self.request.label
                    || inputs.recipe != self.request.recipe =>
            {
                return self.invalidate("the PLC changing its request");
            }
            Phase::Testing { .. } => {}
            // While the panel may be powered, the PLC goes on seeing `testing`.
            Phase::Done(_) if readiness == Readiness::Unsafe && !is_same_cycle => {}
            Phase::Done(_) => {
                // If a PLC gives every request the same number, `taken` matched before the request was made, and so means
                // nothing.
                let is_taken = inputs.taken == inputs.cycle && self.request.taken != inputs.taken;
                let has_other_label =
                    inputs.label != self.request.label && inputs.label.as_deref() != Some("");
                let is_clamped_again = inputs.is_clamped && !before.is_clamped;
                if !is_same_cycle || is_taken {
                    self.phase = Phase::Idle;
                } else if has_other_label || is_clamped_again {
                    return self.invalidate("another panel");
                }
            }
        }
        None
    }

    fn accept_request(&mut self, now: Duration) -> Option<Action> {
        self.scans
            .retain(|(_, at)| *at + SCAN_WITHIN >= self.unchanged_since);
        let label = match (&self.inputs.label, &self.scans[..]) {
            (Some(label), _) | (None, [(label, _)]) => Ok(label.clone()),
            (None, []) if now - self.unchanged_since < SCAN_WITHIN => return None,
            (None, []) => Err(Refusal::NoLabel),
            (None, _) => Err(Refusal::TwoLabels),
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
