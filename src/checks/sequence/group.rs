//! One cycle of the power sequence, with the intervals that its capture holds.

use super::reach;
use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::base::clock::{ms, seconds};
use crate::base::error::InputError;
use crate::bench::Bench;
use crate::spec::{Interval, Model, Rail};
use std::collections::BTreeSet;
use std::time::Duration;

/// Intervals whose edges one capture holds.
#[derive(Default)]
pub struct Group {
    pub signals: BTreeSet<Signal>,
    pub rows: Vec<String>,
}

impl Group {
    /// Lists the group's inputs in the order in which they come on.
    pub fn inputs(&self, model: &Model) -> impl Iterator<Item = Input> {
        model
            .power_order()
            .inputs()
            .into_iter()
            .filter(|input| self.signals.contains(&input.signal()))
    }

    pub fn observed(&self) -> impl Iterator<Item = Signal> {
        self.signals
            .iter()
            .copied()
            .filter(|signal| signal.is_observed())
    }

    pub fn intervals<'a>(&self, model: &'a Model) -> impl Iterator<Item = Interval<'a>> {
        let is_own = |row: &Interval| self.rows.iter().any(|name| name == row.name);
        model.intervals().filter(is_own)
    }

    /// Gives the input through which the panel goes off in the cycle of this number.
    pub fn deepest(&self, number: usize, model: &Model) -> Input {
        // The first cycle is a whole one whatever its rows, since it is also the restart. Nor may VCC stay on
        // while video is off, and an observed signal may follow any input.
        let is_whole = number == 0 || self.observed().next().is_some();
        match self.inputs(model).next() {
            Some(input) if !is_whole && input > Input::Video => input,
            _ => Input::Vcc,
        }
    }

    /// The capture is long enough for a late signal to be seen, and not just missed.
    pub fn capture_length(&self, number: usize, model: &Model, bench: &Bench) -> Duration {
        let of_panel = self.intervals(model).filter(Interval::times_panel);
        let latest_ms = of_panel.map(|row| row.due_ms()).fold(0.0, f64::max);
        let order = model.power_order();
        let cycled = &order.inputs()[order.turn(self.deepest(number, model))..];
        bench.power.time_to_switch(cycled, true) + seconds(2.0 * latest_ms / 1e3) + ms(10)
    }

    /// Refuses a row that the station could not make, or could not time.
    pub fn check_reach(
        &self,
        number: usize,
        model: &Model,
        bench: &Bench,
    ) -> Result<(), InputError> {
        let signals = Vec::from_iter(self.signals.clone());
        let length = self.capture_length(number, model, bench);
        for row in self.intervals(model) {
            if let Some(why) = reach::why_too_short(&row, bench) {
                return Err(InputError::new(why));
            }
            // A switch makes a ramp of its own, which no file tells of.
            if let Some((switching, _)) = row.ends().filter(|_| row.is_ramp())
                && Rail::of(switching.0).is_some_and(|rail| !bench.power.reach(rail).switched)
                && let ramp = bench.power.ramp(switching).as_secs_f64()
                && let Some(why) = crate::checks::reach::ramp(ramp, &signals, length, bench)
            {
                return Err(InputError::new(format!("{}: {why}", row.name)));
            }
        }
        Ok(())
    }
}
