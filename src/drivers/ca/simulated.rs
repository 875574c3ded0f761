//! Konica Minolta's CA-410 and CA-210. Each starts in foot-lamberts and on a user's calibration channel, as a used one
//! may.

use crate::sim::device::{Device, Lines, Outbox};
use crate::sim::figures::{FOOT_LAMBERTS_A_NIT, chromaticity};
use crate::sim::world::World;
use crate::sim::{Fault, MeterKind, SERIAL_NUMBER};

const ANSWER_TIME: f64 = 0.02;
/// The gain that a user has stored in every calibration channel except the maker's.
const USER_GAIN: f64 = 1.08;

pub struct ColorAnalyser {
    is_410: bool,
    lines: Lines,
    remote: bool,
    zeroed: bool,
    in_nits: bool,
    four_digits: bool,
    channel: u8,
    busy_until: f64,
}

impl ColorAnalyser {
    pub fn new(is_410: bool, zeroed: bool) -> Self {
        Self {
            is_410,
            lines: Lines::default(),
            remote: is_410,
            zeroed,
            in_nits: false,
            four_digits: false,
            channel: 1,
            busy_until: 0.0,
        }
    }

    fn reading(&mut self, world: &mut World, command: &str) -> String {
        let (light, duration) = world.read_meter(self.busy_until, MeterKind::CA);
        let gain = if self.channel == 0 { 1.0 } else { USER_GAIN };
        let light = light.map(|part| part * gain);
        self.busy_until += duration;
        let least_nits = if self.is_410 { 0.001 } else { 0.1 };
        let warning = if light[1] < least_nits { 4 } else { 0 };
        let (x, y) = chromaticity(light);
        let unit = if self.in_nits {
            1.0
        } else {
            FOOT_LAMBERTS_A_NIT
        };
        let [big_x, big_y, big_z] = light.map(|part| part * unit);
        let digits = if self.four_digits { 4 } else { 3 };
        let bare = |fraction: f64| format!("{fraction:.digits$}")[2..].to_owned();
        let seven = format!("OK{warning:02},P1,0,{x:.7},{y:.7},{big_y:.7},+0.02,-99999999");
        match command {
            _ if world.has(Fault::MeterOverRange) => "ER22".to_owned(),
            "MES" => format!(
                "OK{warning:02},P1 {};{};{big_y:5.*}",
                bare(x),
                bare(y),
                if big_y < 10.0 { 3 } else { 1 }
            ),
            "MES,1" => seven,
            _ => format!("{seven},{big_x:.7},{big_y:.7},{big_z:.7}"),
        }
    }

    fn answer(&mut self, world: &mut World, command: &str) -> Option<String> {
        let (name, parameter) = command.split_once(',').unwrap_or((command, ""));
        match (name, parameter, self.is_410) {
            ("COM", "0" | "1" | "2", _) => self.remote = parameter != "0" || self.is_410,
            _ if !self.remote => return Some("ER10".to_owned()),
            ("IDO", "0,1", true) => {
                return Some(format!(
                    "OK00,CA-410,00800,CA-VP427A       ,Ver.1.80.0002,{SERIAL_NUMBER},"
                ));
            }
            ("IDO", "", false) => return Some(format!("OK00,CA-210          ,{SERIAL_NUMBER}")),
            ("STR", "6", _) => return Some(format!("OK00,{}", u8::from(self.in_nits))),
            ("STR", "23", true) => return Some(format!("OK00,{}", 2 * u8::from(self.zeroed))),
            ("LUS", "0" | "1", _) => self.in_nits = parameter == "1",
            ("MCH", ..) if is_within(parameter, 0.0..=99.0) => {
                self.channel = parameter.parse().unwrap_or(0)
            }
            ("OPR", "1", false) => {}
            ("SNF", "0" | "1", false) => self.four_digits = parameter == "1",
            ("SCS", "0" | "1" | "3", _) | ("MDS", "0", _) => {}
            ("SCS", _, true)
                if parameter
                    .strip_prefix("4,")
                    .is_some_and(|hertz| is_within(hertz, 0.5..=240.0)) => {}
            ("SCS", _, false) if is_within(parameter, 40.0..=200.0) => {}
            ("FSC", "0" | "1" | "2", _) | ("FSC", "3", true) | ("MMS", "0" | "1", true) => {}
            // The CA-410 closes a shutter of its own.
            ("ZRC", "", false) if world.read_meter(self.busy_until, MeterKind::CA).0[1] > 0.1 => {
                return Some("ER21".to_owned());
            }
            ("ZRC", "", _) => {
                self.zeroed = true;
                self.busy_until += 10.0;
            }
            ("MES", ..) if world.has(Fault::MeterSilent) => return None,
            ("MES", "", _) | ("MES", "1" | "2", true) if self.zeroed => {
                return Some(self.reading(world, command));
            }
            _ => return Some("ER10".to_owned()),
        }
        Some("OK00".to_owned())
    }
}

fn is_within(parameter: &str, range: std::ops::RangeInclusive<f64>) -> bool {
    parameter
        .parse()
        .is_ok_and(|number| range.contains(&number))
}

impl Device for ColorAnalyser {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for line in self.lines.add(bytes, b'\r') {
            self.busy_until = self.busy_until.max(time) + ANSWER_TIME;
            if let Some(answer) = self.answer(world, line.trim()) {
                out.send(self.busy_until, answer + "\r");
            }
        }
    }
}
