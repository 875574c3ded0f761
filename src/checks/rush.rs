//! Rush current: the highest current while a rail ramps in 470 us and its load starts.

use super::{Check, Flow, Sheet};
use crate::analysis::edges::{Direction, Edges};
use crate::analysis::intervals::Input;
use crate::analysis::peak::peak;
use crate::analysis::trace::{Capture, Trace, mean};
use crate::base::clock::{ms, seconds};
use crate::base::error::InputError;
use crate::base::number::brief;
use crate::base::units::Volts;
use crate::bench::roles::CaptureRequest;
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::{Blame, Declared, Measurement, Trouble, Verdict};
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};
use std::time::Duration;

/// How far a rail may settle from its test voltage, allowing for an 8-bit scope's own error.
const LEVEL_TOLERANCE: f64 = 0.06;

/// The rush test of one rail.
pub struct Rush {
    pub rail: Rail,
    pub peak: Declared,
    pub rise: Declared,
    volts: Volts,
}

/// The rail's rising edge.
struct Edge {
    rise_us: f64,
    begins: f64,
}

impl Rush {
    pub fn new(model: &Model, rail: Rail) -> Result<Self, InputError> {
        let peak = model.declare(&format!("{}.peak", rail.rush()))?;
        let rise = model.declare(&format!("{}.rise", rail.rush()))?.blaming(Blame::Station);
        Ok(Self { rail, peak, rise, volts: model.rating(rail).test })
    }

    /// The middle of the rise time's window.
    pub fn ramp(&self) -> Duration {
        seconds(self.rise.min.zip(self.rise.max).map_or(470.0, |(min, max)| (min + max) / 2.0).clamp(10.0, 1e5) / 1e6)
    }

    /// The peak and the rise time. A peak is judged only if the ramp could not have decided it: a fast ramp makes a
    /// good panel draw too much, and a slow one hides a bad panel.
    pub fn judge(&self, capture: &Capture) -> [Measurement; 2] {
        let edge = self.edge(capture);
        let rise = edge.as_ref().map_or_else(|why| self.rise.unmeasurable(why), |edge| self.rise.judge(edge.rise_us));
        let Some(current) = capture.get(&self.rail.current()) else {
            return [self.peak.unmeasurable(format!("{} is not in the capture", self.rail.current())), rise];
        };
        // Before the ramp no current flows, so what is read there is the probe's offset.
        let at_rest = edge.as_ref().ok().map(|edge| current.between(current.start, edge.begins));
        let offset = at_rest.filter(|samples| samples.len() >= 16).and_then(mean).unwrap_or(0.0);
        let peak = self.peak.judge(peak(current).map_or(f64::NAN, |highest| highest - offset));
        let too_fast = edge.is_ok_and(|edge| self.rise.min.is_some_and(|min| edge.rise_us < min));
        match (peak.verdict, rise.verdict) {
            (Verdict::Fail, Verdict::Error) if !too_fast && self.is_at_most_test_voltage(capture) => {
                let rise = rise.withdrawn(Blame::Panel, "not judged: the panel's own current held the rail back");
                [noting_clipping(peak, current), rise]
            }
            (_, Verdict::Error) => [peak.withdrawn(Blame::Panel, "not judged: the ramp was out of tolerance"), rise],
            (Verdict::Pass, _) if current.clipped => {
                [peak.withdrawn(Blame::Station, "the capture clipped, so the true peak is unknown"), rise]
            }
            _ => [noting_clipping(peak, current), rise],
        }
    }

    fn is_at_most_test_voltage(&self, capture: &Capture) -> bool {
        let highest = capture.get(&self.rail.voltage()).filter(|trace| !trace.clipped).and_then(peak);
        highest.is_some_and(|highest| highest <= self.volts.0 * (1.0 + LEVEL_TOLERANCE))
    }

    fn edge(&self, capture: &Capture) -> Result<Edge, String> {
        let signal = self.rail.voltage();
        let trace = capture.get(&signal).ok_or_else(|| format!("{signal} is not in the capture"))?;
        if trace.clipped {
            return Err(format!("{signal} is clipped, so its level is unknown"));
        }
        let no_edge = |why| format!("no edge: {signal} {why}");
        let edges = Edges::find(trace, self.rail.input().expect()).map_err(no_edge)?;
        let rising =
            edges.transitions(Direction::Rising).next().ok_or_else(|| format!("no edge: {signal} never rises"))?;
        let rise = edges.duration(rising, Direction::Rising).map_err(no_edge)?;
        let off = |volts: f64| (volts / self.volts.0 - 1.0).abs() > LEVEL_TOLERANCE;
        if off(edges.high) && off(edges.high - edges.low) {
            return Err(format!("{signal} settles at {} V and should be {}", brief(edges.high), self.volts));
        }
        let begins = edges.crossing(rising, Direction::Rising, 0.1).map_err(no_edge)? - rise / 2.0;
        Ok(Edge { rise_us: rise * 1e6, begins })
    }

    /// The last input that must be on for the rail's load to start.
    fn load(&self) -> Input {
        if self.rail == Rail::Vcc { Input::Video } else { Input::Enable }
    }

    /// Ramps the rail and starts its load. A rail that the panel overloads still gives its capture.
    pub fn capture(&self, model: &Model, bench: &mut Bench) -> BenchResult<Capture> {
        let inputs = &Input::ORDER[self.rail.input() as usize..=self.load() as usize];
        bench.power.lower_through(self.rail.input())?;
        // The datasheet asks for black on VCC. The backlight does not care, and white is needed next.
        bench.show(if self.rail == Rail::Vcc { Pattern::Black } else { Pattern::White })?;
        if self.rail == Rail::Led {
            bench.power.raise_to(Input::Video, Ramp::Sequence)?;
        }
        bench.power.get_ready_for(self.load())?;
        bench.start_capture(CaptureRequest {
            signals: vec![
                (self.rail.voltage(), 0.0..1.25 * self.volts.0),
                (self.rail.current(), 0.0..1.3 * self.peak.max.unwrap_or(3.0)),
            ],
            length: bench.power.time_to_switch(inputs, false) + ms(model.running.within_ms.into()),
            interval: self.ramp().as_secs_f64() / 100.0,
        })?;
        match bench.power.raise_to(self.load(), Ramp::Rush(self.ramp())) {
            Err(error) if error.trouble == Trouble::Tripped && bench.power.is_overloaded(self.rail)? => {
                bench.power.lower_through(Input::Vcc)?;
            }
            raised => raised?,
        }
        super::read_while_fetching(model, bench);
        bench.finish_capture()
    }

    fn load_started(&self, model: &Model, capture: &Capture) -> bool {
        let rise = |trace: &Trace| {
            Some(
                mean(trace.between(trace.end() - 0.01, trace.end()))?
                    - mean(trace.between(trace.start, trace.start + 0.002))?,
            )
        };
        capture
            .get(&self.rail.current())
            .and_then(rise)
            .is_some_and(|amps| amps * 1e3 >= model.least_running_ma(self.rail))
    }
}

fn noting_clipping(peak: Measurement, current: &Trace) -> Measurement {
    if current.clipped { peak.noting("at least this much: the current reached the bench's own limit") } else { peak }
}

pub struct RushCheck([Rush; 2]);

impl RushCheck {
    pub fn plan(model: &Model, bench: &Bench) -> Result<Self, InputError> {
        let rails = [Rush::new(model, Rail::Vcc)?, Rush::new(model, Rail::Led)?];
        for Rush { rail, peak, .. } in &rails {
            if !bench.records_together(&[rail.voltage(), rail.current()]) {
                let (voltage, current) = (rail.voltage(), rail.current());
                return Err(InputError::new(format!(
                    "{} needs {voltage} and {current} in one capture; wire both under `digitizer`",
                    peak.name
                )));
            }
            if let Some((limit, max)) =
                bench.power.reach(*rail).peak.zip(peak.max).filter(|(limit, max)| limit.0 < 1.1 * max)
            {
                let name = &peak.name;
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
        self.0.iter().flat_map(|rush| [rush.peak.clone(), rush.rise.clone()]).collect()
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        for rush in &self.0 {
            sheet.attempt(&rush.peak);
            let capture = rush.capture(model, bench)?;
            sheet.attach(rush.rail.rush(), &capture);
            let [mut peak, rise] = rush.judge(&capture);
            if peak.verdict == Verdict::Pass && !rush.load_started(model, &capture) {
                peak = peak.withdrawn(Blame::Panel, "not judged: the load did not start within the capture");
            }
            let sound = !peak.is_bad() && !rise.is_bad();
            sheet.put_all([peak, rise]);
            if !sound {
                bench.power.lower_through(Input::Vcc)?;
                return Ok(Flow::Halt("not powered again after the rush test"));
            }
        }
        Ok(Flow::Continue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::{ramp, sample};
    use crate::analysis::trace::Signal;
    use Verdict::*;

    /// A capacitor on a straight ramp draws C x 0.8 V / rise.
    fn capture(microfarads: f64, rise_us: f64, volts: f64) -> Capture {
        let length = rise_us / 0.8 / 1e6;
        let charging =
            |time: f64| if (2e-3..2e-3 + length).contains(&time) { microfarads / 1e6 * volts / length } else { 0.0 };
        Capture::from([
            (Signal::Vcc, sample(0.01, 5e-6, |time| volts * ramp(time, 2e-3, length))),
            (Signal::Icc, sample(0.01, 5e-6, charging)),
        ])
    }

    fn judge(capture: &Capture) -> [Measurement; 2] {
        Rush::new(&Model::find("BT140GW03").unwrap(), Rail::Vcc).unwrap().judge(capture)
    }

    #[test]
    fn a_wrong_stimulus_never_decides_the_peak() {
        for (microfarads, rise_us, volts, expected) in [
            (150.0, 470.0, 3.3, [Pass, Pass]),
            (300.0, 470.0, 3.3, [Fail, Pass]),
            (150.0, 200.0, 3.3, [Skipped, Error]),
            (300.0, 900.0, 3.3, [Skipped, Error]),
            (900.0, 900.0, 3.3, [Fail, Skipped]),
            (300.0, 470.0, 2.5, [Skipped, Error]),
            (250.0, 470.0, 3.9, [Skipped, Error]),
        ] {
            let verdicts = judge(&capture(microfarads, rise_us, volts)).map(|measurement| measurement.verdict);
            assert_eq!(verdicts, expected, "{microfarads} uF, {rise_us} us, {volts} V");
        }
    }

    #[test]
    fn a_probes_offset_is_taken_off() {
        let mut capture = capture(150.0, 470.0, 3.3);
        capture.get_mut(&Signal::Icc).unwrap().samples.iter_mut().for_each(|sample| *sample -= 0.2);
        assert!((judge(&capture)[0].value.unwrap() - 0.8426).abs() < 0.001);
    }

    #[test]
    fn a_clipped_capture_cannot_pass() {
        let mut capture = capture(150.0, 470.0, 3.3);
        capture.get_mut(&Signal::Icc).unwrap().clipped = true;
        assert_eq!(judge(&capture)[0].verdict, Error);
    }

    #[test]
    fn a_voltage_probes_offset_does_not_spoil_the_ramp() {
        let mut capture = capture(150.0, 470.0, 3.3);
        capture.get_mut(&Signal::Vcc).unwrap().samples.iter_mut().for_each(|sample| *sample -= 0.5);
        assert_eq!(judge(&capture).map(|each| each.verdict), [Pass, Pass]);
    }

    #[test]
    fn a_high_peak_is_not_the_panels_fault_while_the_voltage_is_unknown() {
        let mut capture = capture(300.0, 470.0, 3.3);
        capture.get_mut(&Signal::Vcc).unwrap().clipped = true;
        assert_eq!(judge(&capture).map(|each| each.verdict), [Skipped, Error]);
    }
}
