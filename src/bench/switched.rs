//! Roles that the fixture builds from simpler parts: rails behind switches, and more signals than channels.

use super::roles::{
    CaptureRequest, Digitizer, Draw, Feed, Pin, RailSetting, RailState, Reach, Role, Supply,
    TimeResolution,
};
use crate::analysis::trace::{Capture, Signal, mean};
use crate::base::clock::ms;
use crate::base::units::Volts;
use crate::link::{BenchResult, Pacer};
use crate::spec::Rail;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// A plain supply, and on each rail the datasheet's MOSFET switch, which sets the ramp.
pub struct SwitchedRails {
    pub feed: Role<dyn Feed>,
    pub switches: [Pin; 2],
    /// The supply cannot see past the switches, so this reads what is left on the panel's side.
    pub digitizer: Role<dyn Digitizer>,
}

impl Supply for SwitchedRails {
    fn reach(&self, rail: Rail) -> Reach {
        Reach {
            volts: self.feed.ask(|feed| feed.most_volts(rail)),
            peak: None,
            switched: true,
        }
    }

    fn prepare(&mut self, rail: Rail, setting: RailSetting) -> BenchResult<()> {
        self.switches[rail as usize].set(false)?;
        self.feed.with(|feed| feed.set(rail, setting))
    }

    fn switch(&mut self, rail: Rail, on: bool, _: Volts, _: Duration) -> BenchResult<()> {
        self.switches[rail as usize].set(on)
    }

    fn state(&mut self, rail: Rail) -> BenchResult<RailState> {
        self.feed.with(|feed| feed.state(rail))
    }

    fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        self.feed.with(|feed| feed.measure(rail))
    }

    fn reading_age(&self) -> Duration {
        self.feed.ask(|feed| feed.reading_age())
    }

    fn release(&mut self) -> BenchResult<()> {
        self.feed.with(|feed| feed.release())
    }

    fn residual(&mut self, rail: Rail) -> BenchResult<Volts> {
        // A rail above this range reads as the top of it, which is far from safe too.
        let request = CaptureRequest {
            signals: vec![(rail.voltage(), 0.0..4.0)],
            length: ms(2),
            interval: 1e-4,
        };
        let capture = self
            .digitizer
            .with(|digitizer| digitizer.start(&request).and_then(|()| digitizer.finish()))?;
        Ok(Volts(
            capture
                .get(&rail.voltage())
                .and_then(|trace| mean(&trace.samples))
                .unwrap_or(f64::INFINITY),
        ))
    }
}

/// A digitizer behind relays, which connect one bank of signals at a time.
pub struct Banks {
    pub digitizer: Role<dyn Digitizer>,
    /// The bank's number in binary, the lowest bit first.
    pub selector: Vec<Pin>,
    /// A signal that is not here is connected in every bank.
    pub banks: BTreeMap<Signal, u8>,
    pub pacer: Pacer,
}

impl Banks {
    fn needed(&self, signals: impl Iterator<Item = Signal>) -> BTreeSet<u8> {
        signals
            .filter_map(|signal| self.banks.get(&signal).copied())
            .collect()
    }
}

impl Digitizer for Banks {
    fn records_together(&self, signals: &[Signal]) -> bool {
        self.needed(signals.iter().copied()).len() <= 1
            && self.digitizer.ask(|inner| inner.records_together(signals))
    }

    fn time_resolution(&self, signals: &[Signal], length: Duration) -> Option<TimeResolution> {
        self.digitizer
            .ask(|inner| inner.time_resolution(signals, length))
    }

    fn start(&mut self, request: &CaptureRequest) -> BenchResult<()> {
        const RELAY_BOUNCE: Duration = ms(20);
        if let Some(bank) = self
            .needed(request.signals.iter().map(|(signal, _)| *signal))
            .first()
        {
            self.selector
                .iter()
                .enumerate()
                .try_for_each(|(bit, pin)| pin.set(bank >> bit & 1 == 1))?;
            self.pacer.wait(RELAY_BOUNCE)?;
        }
        self.digitizer.with(|inner| inner.start(request))
    }

    fn finish(&mut self) -> BenchResult<Capture> {
        self.digitizer.with(|inner| inner.finish())
    }

    fn finish_until(&mut self, until: Duration) -> BenchResult<Capture> {
        self.digitizer.with(|inner| inner.finish_until(until))
    }
}
