//! Stands in for any plug-in on a simulated bench: a fair instrument of each kind, written from docs/reference/plug-ins.md.

use crate::analysis::trace::Signal;
use crate::base::units::Place;
use crate::bench::roles::Wire;
use crate::drivers::kit::Wiring;
use crate::sim::device::{Device, Lines, Outbox};
use crate::sim::figures::chromaticity;
use crate::sim::world::World;
use crate::sim::{Fault, MeterKind, Picture, SERIAL_NUMBER, camera, stage};
use crate::spec::Rail;
use serde_json::{Map, Value, json};

const ANSWER_TIME: f64 = 1e-3;
/// The digitizer's noise, as a share of the range that it is asked for.
const NOISE: f64 = 0.001;
const HEADROOM: f64 = 0.15;
const MOST_SAMPLES: f64 = 300_000.0;
const MEAN_SAMPLES: u16 = 50;

pub struct Plugin {
    wiring: Wiring,
    lines: Lines,
    busy_until: f64,
    /// Which rails are behind the fixture's switches, as it knows from being asked for no ramp.
    is_plain: [bool; 2],
    is_on: [bool; 2],
    /// The start time and the parameters of the running capture.
    capture: Option<(f64, Value)>,
}

impl Plugin {
    pub fn new(wiring: &Wiring) -> Self {
        Self {
            wiring: wiring.clone(),
            lines: Lines::default(),
            busy_until: 0.0,
            is_plain: [false; 2],
            is_on: [false; 2],
            capture: None,
        }
    }

    /// Returns `None` for a method that it does not have. `time` is moved on by however long the method takes.
    fn answer(
        &mut self,
        world: &mut World,
        time: &mut f64,
        method: &str,
        params: &Value,
    ) -> Option<Value> {
        match method {
            "identify" => return Some(json!({"identity": format!("{SERIAL_NUMBER} plug-in")})),
            "meter.read" => return Some(read_meter(world, time)),
            "camera.grab" => return grab(world, time, params),
            "ddc.read" => return read_block(world, *time, params["block"].as_u64()?),
            "patterns.show" => world.show(
                *time,
                Picture::of(params["pattern"].as_str()?.parse().ok()?),
            ),
            "positioner.move" => {
                let to = Place {
                    x_mm: params["x_mm"].as_f64()?,
                    y_mm: params["y_mm"].as_f64()?,
                };
                let from = world.head.place(*time);
                let duration = stage::move_time((to.x_mm - from.x_mm, to.y_mm - from.y_mm));
                world.move_stage(*time, to, duration);
                *time += duration;
            }
            "lines.set" => {
                let wire: Wire = *self
                    .wiring
                    .pins
                    .get(&u8::try_from(params["pin"].as_u64()?).ok()?)?;
                world.set_wire(*time, wire, params["high"].as_bool()?);
            }
            "digitizer.start" => self.capture = Some((*time, params.clone())),
            "digitizer.finish" => return self.finish_capture(world, time),
            _ => return self.supply(world, *time, method.strip_prefix("supply.")?, params),
        }
        Some(json!({}))
    }

    fn supply(
        &mut self,
        world: &mut World,
        time: f64,
        method: &str,
        params: &Value,
    ) -> Option<Value> {
        let rail: Rail = self
            .wiring
            .rail_on(u8::try_from(params["channel"].as_u64()?).ok()?)?;
        let index = rail as usize;
        match method {
            "prepare" => {
                world.tripped = None;
                world.current_limits[index] = params["limit_amps"].as_f64()?;
            }
            "switch" => {
                let ramp = params["ramp_s"].as_f64()?;
                self.is_on[index] = params["on"].as_bool()?;
                self.is_plain[index] = ramp == 0.0;
                let volts = if self.is_on[index] {
                    params["volts"].as_f64()?
                } else {
                    0.0
                };
                if self.is_plain[index] {
                    world.set_feed(time, rail, volts);
                } else {
                    world.drive_rail(time, rail, volts, ramp / 0.8, 5e-6);
                }
            }
            "release" if self.is_plain[index] => world.set_feed(time, rail, 0.0),
            "release" => world.drop_rail(time, rail),
            "state" if !self.is_on[index] || world.tripped.is_some() => {
                return Some(json!({"state": "off"}));
            }
            "state" if world.overloads(rail) => return Some(json!({"state": "overloaded"})),
            "state" => return Some(json!({"state": "regulating"})),
            "measure" if self.is_plain[index] => {
                return Some(
                    json!({"volts": world.feed(rail, time), "amps": world.fed_amps(rail, time)}),
                );
            }
            "measure" => {
                let samples = (0..MEAN_SAMPLES).map(|index| time - f64::from(index) * 7.3e-6);
                let amps: f64 = samples.map(|at| world.signal(rail.current(), at)).sum();
                let volts = world.signal(rail.voltage(), time);
                return Some(json!({"volts": volts, "amps": amps / f64::from(MEAN_SAMPLES)}));
            }
            _ => return None,
        }
        Some(json!({}))
    }

    fn finish_capture(&mut self, world: &mut World, time: &mut f64) -> Option<Value> {
        let (began, asked) = self.capture.take()?;
        let length = asked["length_s"].as_f64()?;
        let interval = asked["interval_s"].as_f64()?.max(length / MOST_SAMPLES);
        *time = time.max(began + length);
        world.catch_up(*time);
        let mut signals = Map::new();
        for wanted in asked["signals"].as_array()? {
            let signal = Signal::named_or_observed(wanted["signal"].as_str()?).ok()?;
            let scale = self.wiring.taps.get(&signal)?.scale;
            let (gain, offset) = world.probe(signal);
            let span = wanted["high"].as_f64()? - wanted["low"].as_f64()?;
            let top = wanted["high"].as_f64()? + HEADROOM * span;
            world.note_recording(signal, began..began + length);
            let mut samples = Vec::new();
            for index in 0..(length / interval).ceil() as u32 {
                let volts = (gain * world.signal(signal, began + f64::from(index) * interval)
                    + offset)
                    / scale;
                samples.push((1e5 * (volts + world.noise(NOISE * span)).min(top)).round() / 1e5);
            }
            let clipped = samples.iter().any(|&volts| volts > top - 1e-4);
            signals.insert(
                signal.to_string(),
                json!({"samples": samples, "clipped": clipped}),
            );
        }
        Some(json!({"interval_s": interval, "signals": signals}))
    }
}

fn read_meter(world: &mut World, time: &mut f64) -> Value {
    let (light, duration) = world.read_meter(*time, MeterKind::BM_7A);
    *time += duration;
    if world.has(Fault::MeterOverRange) {
        return json!({"range": "over"});
    }
    let (x, y) = chromaticity(light);
    json!({"luminance": light[1], "x": x, "y": y})
}

fn grab(world: &mut World, time: &mut f64, params: &Value) -> Option<Value> {
    let binning = params["binning"].as_u64()?.clamp(1, 8) as usize;
    let photograph = camera::photograph(world, *time, params["exposure_s"].as_f64()?, binning);
    *time += photograph.duration;
    std::fs::write(params["path"].as_str()?, photograph.bytes).ok()?;
    let is_complete = !world.has(Fault::LostPackets);
    Some(
        json!({"width": photograph.width, "height": photograph.height, "full_scale": camera::FULL_SCALE, "complete": is_complete}),
    )
}

fn read_block(world: &mut World, time: f64, number: u64) -> Option<Value> {
    if !world.ddc_answers(time, 0x50) {
        return Some(json!({"absent": true}));
    }
    let eeprom = &world.panel.as_ref()?.build.eeprom;
    let bytes: Vec<u8> = (0..128)
        .map(|at| {
            eeprom
                .get(128 * number as usize + at)
                .copied()
                .unwrap_or(0xFF)
        })
        .collect();
    Some(json!({"hex": hex::encode(bytes)}))
}

impl Device for Plugin {
    fn opened(&mut self, _: &mut World, _: f64, out: &mut Outbox) {
        // A program that has just been restarted has no old output.
        out.0.clear();
        self.busy_until = 0.0;
    }

    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for line in self.lines.add(bytes, b'\n') {
            let request: Value = serde_json::from_str(&line).unwrap_or_default();
            let method = request["method"].as_str().unwrap_or_default();
            if method == "meter.read" && world.has(Fault::MeterSilent) {
                continue;
            }
            let mut time = time.max(self.busy_until);
            let mut reply = json!({"jsonrpc": "2.0", "id": request["id"]});
            match self.answer(world, &mut time, method, &request["params"]) {
                Some(result) => reply["result"] = result,
                None => reply["error"] = json!({"code": -32601, "message": "no such method"}),
            }
            self.busy_until = time + ANSWER_TIME;
            out.send(self.busy_until, format!("{reply}\n"));
        }
    }
}
