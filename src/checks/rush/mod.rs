//! Rush current: the highest current while a rail ramps in 470 us and its load starts.

mod judge;
mod peak;
mod rise;
mod stimulus;
#[cfg(test)]
mod tests;

use super::uncertainty::{BenchClass, RAMP};
use super::{Check, ExtraWork, Extras, Flow, Need, Sheet, StandardPlan, Step};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::analysis::trace::{Capture, extremes};
use crate::base::clock::{ms, seconds};
use crate::base::error::InputError;
use crate::base::units::Amps;
use crate::bench::roles::{CaptureRequest, RailState};
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::{Blame, Declared, ErrorKind, Measurement, Verdict};
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};
use std::time::Duration;
use stimulus::Stimulus;

pub const STEP: Step = Step {
    name: "rush",
    first_in: StandardPlan::Line,
    judged: &[
        ("rush.vcc.peak", "A"),
        ("rush.vcc.rise", "us"),
        ("rush.led.peak", "A"),
        ("rush.led.rise", "us"),
    ],
    recorded: &[],
    titles: &[
        ("rush.vcc.peak", "Rush current, VCC"),
        ("rush.vcc.rise", "Rush test ramp, VCC"),
        ("rush.led.peak", "Rush current, V_LED"),
        ("rush.led.rise", "Rush test ramp, V_LED"),
    ],
    needs: &[Need::Switching, Need::Supply, Need::Captures],
    uncertainty,
    fit: |model, bench| Ok(Box::new(RushCheck::plan(model, bench)?)),
    extras: Extras::NONE,
};

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    if name.ends_with(".peak") {
        bench.captured(PEAK)
    } else {
        RAMP
    }
}

/// How far above the limit the digitizer must read. More would coarsen an 8-bit scope's steps.
const HEADROOM: f64 = 1.13;

pub const PEAK: Uncertainty = Uncertainty::percent(3.0);

/// The window of the rise time in microseconds, for a limits file that states none. It is 470, give or take a tenth.
const USUAL_RISE: (f64, f64) = (423.0, 517.0);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    /// Somebody's host drove the rail, and its ramp is under test too.
    Host,
    /// Our own bench drove the rail. The shape of its ramp is known to differ from the datasheet's, and must not decide a
    /// verdict.
    Bench,
    /// Our own bench drove the rail, and its supply began to oscillate once the ramp was over.
    OscillatingBench,
}

pub struct Rush {
    pub rail: Rail,
    pub peak: Declared,
    pub rise: Declared,
    stimulus: Stimulus,
}

pub struct Judged {
    pub peak: Measurement,
    pub rise: Measurement,
    /// What flows as the capture ends, if the channel shows a current at all.
    pub at_end: Option<Amps>,
}

impl Rush {
    pub fn new(model: &Model, rail: Rail) -> Self {
        let peak = model.declare_or_record(&format!("{}.peak", rail.rush()));
        let name = format!("{}.rise", rail.rush());
        let usual = Declared {
            min: Some(USUAL_RISE.0),
            max: Some(USUAL_RISE.1),
            ..Declared::recorded(&name, "us")
        };
        let rise = model
            .declare(&name)
            .unwrap_or(usual)
            .blaming(Blame::Station);
        Self {
            rail,
            peak,
            rise,
            stimulus: Stimulus::new(model, rail),
        }
    }

    /// Gives the middle of the rise time's window.
    pub fn ramp(&self) -> Duration {
        let (min, max) = self.rise.min.zip(self.rise.max).unwrap_or(USUAL_RISE);
        seconds(min.midpoint(max).clamp(10.0, 1e5) / 1e6)
    }

    /// A ramp that its datasheet does not ask for may be faster than a panel is made for.
    pub fn is_asked(model: &Model, rail: Rail) -> bool {
        model
            .limits
            .keys()
            .any(|name| name.starts_with(rail.rush()))
    }

    /// Ramps the rail on the bench, and judges what is captured.
    pub fn take(&self, model: &Model, bench: &mut Bench) -> BenchResult<(Capture, Judged)> {
        let (capture, state) = self.capture(model, bench)?;
        let source = if state == RailState::Oscillated {
            Source::OscillatingBench
        } else {
            Source::Bench
        };
        let mut judged = self.judge(capture.clone(), source);
        if state == RailState::Overloaded
            && judged.peak.verdict == Verdict::Error
            && self.shows_short(&capture)
        {
            let why = format!(
                "{} is shorted: it stays down at the supply's current limit",
                self.rail
            );
            judged.peak = self.peak.violated(why);
            judged.rise = judged
                .rise
                .withdrawn(Blame::Panel, "not judged: the rail is shorted");
        }
        if state != RailState::Regulating {
            if judged.peak.verdict == Verdict::Pass {
                judged.peak = judged
                    .peak
                    .withdrawn(Blame::Station, "the supply reached its current limit");
            }
            return Ok((capture, judged));
        }
        let probed = judged.at_end.unwrap_or_default();
        if let Some(doubt) = self.probe_disagrees(probed, bench)? {
            judged.peak = judged.peak.withdrawn(Blame::Station, doubt);
        } else if judged.peak.verdict != Verdict::Fail
            && probed.milliamps() < model.least_running_ma(self.rail)
        {
            // The sequence will show whether it is the panel that does not start.
            judged.peak = judged.peak.withdrawn(
                Blame::Panel,
                "not judged: the load did not start within the capture",
            );
        }
        Ok((capture, judged))
    }

    /// Gives the input that starts the rail's load.
    fn load(&self) -> Input {
        match self.rail {
            Rail::Vcc => Input::Video,
            Rail::Led => Input::Enable,
        }
    }

    fn capture_length(&self, model: &Model, bench: &Bench) -> Duration {
        let inputs = &Input::ORDER[self.rail.input() as usize..=self.load() as usize];
        bench.power.time_to_switch(inputs, false) + ms(model.running.within_ms.into())
    }

    /// Ramps the rail and starts its load. A panel that upsets the supply is switched off, and still gives its capture.
    pub fn capture(&self, model: &Model, bench: &mut Bench) -> BenchResult<(Capture, RailState)> {
        let load = self.load();
        bench.power.lower_through(self.rail.input())?;
        // The datasheet asks for black on VCC. The backlight does not care, and white is needed next.
        if self.rail == Rail::Vcc {
            bench.show(Pattern::Black)?;
        } else {
            bench.show(Pattern::White)?;
            bench.power.raise_to(Input::Video, Ramp::Sequence)?;
        }
        bench.power.get_ready_for(load)?;
        bench.start_capture(CaptureRequest {
            signals: vec![
                (self.rail.voltage(), 0.0..1.25 * self.stimulus.volts.0),
                (
                    self.rail.current(),
                    0.0..HEADROOM * self.peak.max.unwrap_or(3.0),
                ),
            ],
            length: self.capture_length(model, bench),
            interval: self.ramp().as_secs_f64() / 100.0,
        })?;
        match bench.power.raise_to(load, Ramp::Rush(self.ramp())) {
            Err(error) if error.kind == ErrorKind::Tripped => {
                let state = bench.power.rail_state(self.rail)?;
                if !state.is_caused_by_load() {
                    return Err(error);
                }
                bench.power.lower_through(Input::Vcc)?;
                return Ok((bench.finish_capture()?, state));
            }
            raised => raised?,
        }
        super::read_while_fetching(model, bench);
        let capture = bench.finish_capture()?;
        let state = bench.power.rail_state(self.rail)?;
        if !state.is_caused_by_load() {
            bench.power.confirm()?;
            return Ok((capture, RailState::Regulating));
        }
        bench.power.lower_through(Input::Vcc)?;
        Ok((capture, state))
    }

    /// A dead short leaves no ramp to find the current's zero by. It ends on a large current at almost no voltage. A
    /// short in the fixture would not pass through the probe.
    fn shows_short(&self, capture: &Capture) -> bool {
        let at_end = |signal| {
            let samples = &capture.get(&signal)?.samples;
            Some(f64::from(samples.last()? - extremes(samples).0))
        };
        let amps = at_end(self.rail.current()).zip(self.peak.max);
        amps.is_some_and(|(drawn, limit)| drawn > limit / 2.0)
            && at_end(self.rail.voltage()).is_some_and(|volts| volts < self.stimulus.volts.0 / 4.0)
    }

    /// A current probe is believed only if it agrees with the supply's own meter about the running panel.
    fn probe_disagrees(&self, probed: Amps, bench: &mut Bench) -> BenchResult<Option<String>> {
        /// These allow for a scope's and a probe's gain, and for a plain supply's offset.
        const SHARE: f64 = 0.08;
        const OFFSET: Amps = Amps(0.008);
        if !bench.traits.current_probes {
            return Ok(None);
        }
        let steady = bench.steady_since();
        let supplied = bench.power.measure_since(self.rail, steady)?.amps;
        if (supplied.0 - probed.0).abs() <= SHARE * supplied.0 + OFFSET.0 {
            return Ok(None);
        }
        Ok(Some(format!(
            "the supply gives {supplied} and the probe sees {probed}; check the probe and its `scale`, and that no \
             bleeder draws from {} while it is on",
            self.rail
        )))
    }
}

pub struct RushCheck(Vec<Rush>);

impl RushCheck {
    pub fn plan(model: &Model, bench: &Bench) -> Result<Self, InputError> {
        // A rail's switch has one ramp, for the rush test and the power sequence alike.
        for rail in Rail::BOTH {
            let rise = model.limits.get(&format!("{}.rise", rail.rush()));
            let shortest = model.shortest_ramp_us(rail);
            if let Some(longest) = rise.and_then(|row| row.max)
                && longest < shortest
                && bench.power.reach(rail).switched
            {
                return Err(InputError::new(format!(
                    "{rail}'s switch has one ramp, which cannot be under {longest} us for it and over {shortest} us for the power sequence"
                )));
            }
        }
        let mut rails = Vec::from(Rail::BOTH.map(|rail| Rush::new(model, rail)));
        rails.retain(|rush| Rush::is_asked(model, rush.rail));
        for rush @ Rush { rail, peak, .. } in &rails {
            let name = &peak.name;
            let voltage = rail.voltage();
            let current = rail.current();
            if !bench.records_together(&[voltage, current]) {
                return Err(InputError::new(format!(
                    "{name} needs {voltage} and {current} in one capture; wire both under `digitizer`"
                )));
            }
            let (ramp, length) = (rush.ramp().as_secs_f64(), rush.capture_length(model, bench));
            if let Some(why) = super::reach::ramp(ramp, &[voltage, current], length, bench) {
                return Err(InputError::new(format!("{}: {why}", rush.rise.name)));
            }
            if let Some((limit, max)) = bench.power.reach(*rail).peak.zip(peak.max)
                && limit.0 < 1.1 * max
            {
                return Err(InputError::new(format!(
                    "{rail}'s current limit of {limit} would hide a failure of {name}; set it at least 10 % above {max} A"
                )));
            }
        }
        Ok(Self(rails))
    }
}

impl Check for RushCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0
            .iter()
            .flat_map(|rush| [rush.peak.clone(), rush.rise.clone()])
            .collect()
    }

    /// Each rail has a pattern of its own.
    fn extra_work(&self, _: &Model, bench: &Bench) -> ExtraWork {
        ExtraWork {
            readings: Vec::new(),
            prompts: if bench.traits.patterns_by_hand {
                self.0.len()
            } else {
                0
            },
        }
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        for rush in &self.0 {
            sheet.attempt(&rush.peak);
            let (capture, Judged { peak, rise, .. }) = rush.take(model, bench)?;
            sheet.attach(rush.rail.rush(), &capture);
            let is_sound = !peak.is_bad() && !rise.is_bad();
            sheet.put_all([peak, rise]);
            if !is_sound {
                bench.power.lower_through(Input::Vcc)?;
                return Ok(Flow::Halt("not powered again after the rush test"));
            }
        }
        Ok(Flow::Continue)
    }
}
