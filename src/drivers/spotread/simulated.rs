//! ArgyllCMS's `spotread` with a colorimeter that has a cap. Like a SpyderX, it wants a dark calibration every half hour.

use crate::sim::device::{Device, Lines, Outbox};
use crate::sim::figures::chromaticity;
use crate::sim::world::World;
use crate::sim::{Fault, MeterKind, SERIAL_NUMBER};

const START_TIME: f64 = 1.0;
const CALIBRATION_TIME: f64 = 1.0;
const CALIBRATION_LASTS: f64 = 1800.0;

const READY: &str = "\nPlace instrument on spot to be measured,\n\
    and hit [A-Z] to read white and setup FWA compensation (keyed to letter)\n\
    [a-z] to read and make FWA compensated reading from keyed reference\n\
    'r' to set reference, 's' to save spectrum,\n\
    'f' to report cal. refresh rate, 'F' to measure refresh rate\n\
    'h' to toggle high res., 'k' to do a calibration\n\
    Hit ESC or Q to exit, any other key to take a reading: ";
const CALIBRATE: &str = "\nSpot read needs a calibration before continuing\n\n\
    Place cap on the instrument, or place on a dark surface,\n\
    or place on the calibration reference,\n and then hit any key to continue,\n or hit Esc or Q to abort: ";
const MISREAD: &str = "\n\nSpot read failed due to misread (Overexposure)\n\
    Hit Esc or Q to give up, any other key to retry:";

#[derive(Default, Clone, Copy)]
enum State {
    #[default]
    Ended,
    Calibrating,
    Ready,
    Misread,
}

#[derive(Default)]
pub struct Spotread {
    lines: Lines,
    state: State,
    calibrated_at: Option<f64>,
    busy_until: f64,
}

impl Spotread {
    fn prompt(&mut self, time: f64) -> &'static str {
        if self
            .calibrated_at
            .is_some_and(|then| time - then < CALIBRATION_LASTS)
        {
            self.state = State::Ready;
            READY
        } else {
            self.state = State::Calibrating;
            CALIBRATE
        }
    }

    /// Gives the answer to a key, and how long it takes.
    fn answer(&mut self, world: &mut World, time: f64) -> Option<(String, f64)> {
        Some(match self.state {
            State::Ended => return None,
            State::Misread => (format!("\n{}", self.prompt(time)), 0.0),
            State::Calibrating => {
                self.calibrated_at = Some(time);
                let text = format!("\nCalibration complete\n{}", self.prompt(time));
                (text, CALIBRATION_TIME)
            }
            State::Ready if world.has(Fault::MeterSilent) => return None,
            State::Ready if world.has(Fault::MeterOverRange) => {
                self.state = State::Misread;
                (MISREAD.to_owned(), MeterKind::COLORIMETER.quickest)
            }
            State::Ready => {
                let (light, duration) = world.read_meter(time, MeterKind::COLORIMETER);
                let [big_x, big_y, big_z] = light;
                let (x, y) = chromaticity(light);
                let prompt = self.prompt(time);
                let text = format!(
                    "\n\n Result is XYZ: {big_x:.6} {big_y:.6} {big_z:.6}, Yxy: {big_y:.6} {x:.6} {y:.6}\n{prompt}"
                );
                (text, duration)
            }
        })
    }
}

impl Device for Spotread {
    /// Each opening is a new process, and nothing more comes from the old one.
    fn opened(&mut self, _: &mut World, time: f64, out: &mut Outbox) {
        *self = Self::default();
        *out = Outbox::default();
        let prompt = self.prompt(time);
        let opening = format!(
            "Connecting to the instrument ..\nInstrument Type:   Colorimeter\nSerial Number:     {SERIAL_NUMBER}\n\
             Init instrument success !\n{prompt}"
        );
        out.send(time + START_TIME, opening);
    }

    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for _key in self.lines.add(bytes, b'\n') {
            let time = time.max(self.busy_until);
            if let Some((text, duration)) = self.answer(world, time) {
                self.busy_until = time + duration;
                out.send(self.busy_until, text);
            }
        }
    }
}
