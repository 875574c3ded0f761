//! What can be tried with no panel powered.

use super::{Grade, Visit};
use crate::base::units::Nits;
use crate::bench::roles::{ControlLine, Reading};
use crate::drivers::kit::Address;
use crate::link::{BenchError, BenchResult, serial};
use crate::record::ErrorKind;
use crate::spec::Rail;

/// This is a tenth of a good panel's black. More stray light would spoil a reading of contrast.
const DARK: Nits = Nits(0.03);

impl Visit<'_> {
    /// Connects each instrument by itself first, so that one visit finds every one that is missing.
    pub(super) fn instruments(&mut self) -> bool {
        if !self.attempt("bench", |visit| visit.rig.lock.take(&visit.rig.file)) {
            return false;
        }
        let mut all_there = true;
        for instrument in self.rig.bench.instruments.clone() {
            all_there &= self.attempt(&instrument.name, |visit| {
                let identity = instrument.with(|driver| driver.connect())?;
                visit.good(&instrument.name, identity);
                if let Some(hazard) = instrument.ask(|driver| driver.hazard()) {
                    visit.hazard(&instrument.name, hazard.what, hazard.fix);
                }
                visit.advise_usb_id(&instrument.name);
                Ok(())
            });
        }
        // Even with some missing, this makes the bench as safe as it can.
        let ready = self.rig.ready();
        let rails = if self.rig.bench.power.is_by_hand() {
            ""
        } else {
            "rails off; "
        };
        all_there
            && self.attempt("set-up", |visit| {
                ready?;
                let detail = format!("{rails}each instrument reset, zeroed or homed as it needs");
                visit.good("set-up", detail);
                Ok(())
            })
    }

    fn advise_usb_id(&mut self, name: &str) {
        let Address::Port(port) = self.rig.file.instruments[name].address.clone() else {
            return;
        };
        if self.rig.file.is_simulated() {
            return;
        }
        let mut ports = serial::usb_ports().into_iter();
        if let Some((path, id)) = ports.find(|(path, _)| *path == port) {
            self.note(
                name,
                format!("{path} may get another number when it is plugged in again"),
                format!("Write `usb: \"{id}\"` in place of `port`."),
            );
        }
    }

    pub(super) fn travel(&mut self) -> BenchResult<()> {
        if !self.rig.file.positioner.is_operator() {
            let mut places = self.rig.model.points.places.clone();
            places.retain(|&place| !self.rig.bench.light.has_probe_at(place));
            let count = places.len();
            self.rig.bench.light.try_travel(&places)?;
            self.good("stage travel", format!("it reaches all {count} points"));
        }
        Ok(())
    }

    /// The EDID supply is off, so anything that holds the bus high feeds a panel that is called safe to unplug.
    pub(super) fn pull_ups(&mut self) -> BenchResult<()> {
        const SUBJECT: &str = "DDC pull-ups";
        let file = &self.rig.file;
        if file.ddc.is_none() || !file.lines.contains_key(&ControlLine::EdidSupply) {
            return Ok(());
        }
        match self.rig.bench.ddc.with(|ddc| ddc.is_pulled_up())? {
            Some(false) => self.good(SUBJECT, "the bus is low while the EDID supply is off"),
            Some(true) => {
                let fix = "Take the pull-ups off the adapter's board, and hang them from the panel's pin 4, or whatever else supplies its EDID.";
                self.hazard(SUBJECT, "the bus is high while the EDID supply is off", fix);
            }
            None => {
                let fix = "With the fixture empty, see that pins 6 and 7 read 0 V.";
                self.note(SUBJECT, "not checked: this adapter cannot tell", fix);
            }
        }
        Ok(())
    }

    /// One round trip to the supply lies between VCC and the video.
    pub(super) fn supply_link(&mut self) -> BenchResult<()> {
        /// With the ramp and the wait after it, more would pass the 50 ms that models allow.
        const SLOWEST_MS: u128 = 35;
        let bench = &self.rig.bench;
        if bench.power.is_by_hand() || bench.power.reach(Rail::Vcc).switched {
            return Ok(());
        }
        let mut times = Vec::new();
        for _ in 0..5 {
            let asked = bench.pacer.now();
            bench.power.rail_state(Rail::Vcc)?;
            times.push((bench.pacer.now() - asked).as_millis() + 1);
        }
        times.sort_unstable();
        let usual = times[times.len() / 2];
        let detail = format!("it answers within {usual} ms");
        if usual > SLOWEST_MS {
            return Err(BenchError::new(
                ErrorKind::Stimulus,
                format!("{detail}, too slowly for T2; connect it directly"),
            ));
        }
        if usual > self.rig.file.method.switching_ms.into() {
            let fix = format!(
                "Set `switching_ms: {}` under `method`, or a capture may be too short.",
                2 * usual
            );
            self.note("supply's link", detail, fix);
        } else {
            self.good("supply's link", detail);
        }
        Ok(())
    }

    pub(super) fn darkness(&mut self) -> BenchResult<()> {
        let Some(entry) = self.rig.file.meter_entry() else {
            return Ok(());
        };
        // A simulated supply does not darken what a real meter sees.
        let is_among_simulated = entry.is_kept_real && self.rig.file.has_simulator();
        // A converter board may keep its backlight on without video.
        let if_lit = if is_among_simulated || self.is_desk_bench() {
            Grade::Note
        } else {
            Grade::Problem
        };
        if self.rig.bench.traits.dislikes_dark {
            let fix = "Read the dark fixture on the meter's own display.".to_owned();
            self.note(
                "dark room",
                "not checked: a dark first reading can drop an LS-100 out of serial mode",
                fix,
            );
            return Ok(());
        }
        for reading in self.rig.bench.light.read_every_meter()? {
            // A panel with its own power may well be lit.
            if self.rig.model.own_power {
                self.tell_reading(reading?)?;
            } else {
                self.judge_darkness(reading?, if_lit)?;
            }
        }
        Ok(())
    }

    /// Takes one frame, to see that frames arrive whole.
    pub(super) fn camera(&mut self) -> BenchResult<()> {
        let light = &self.rig.bench.light;
        if !light.has_camera() {
            return Ok(());
        }
        let frame = light.grab_frame()?;
        let size = format!("it gives frames of {} x {}", frame.width, frame.height);
        match light.camera_calibration() {
            Ok(calibration) => self.good(
                "camera",
                format!("{size}, and is calibrated until {}", calibration.expires),
            ),
            Err(why) => self.note(
                "camera",
                format!("{size}; {why}"),
                "Run `panelcheck calibrate`.",
            ),
        }
        Ok(())
    }

    fn tell_reading(&mut self, reading: Reading) -> BenchResult<()> {
        let detail = match reading {
            Reading::UnderRange => "the meter answers, and sees no light".to_owned(),
            reading => format!("the meter sees {}", reading.in_range()?.luminance),
        };
        self.good("reading", detail);
        Ok(())
    }

    fn judge_darkness(&mut self, reading: Reading, if_lit: Grade) -> BenchResult<()> {
        match reading {
            Reading::UnderRange => self.good("dark room", "darker than the meter can read"),
            Reading::Valid(light) if light.luminance <= DARK => {
                self.good("dark room", light.luminance)
            }
            reading => {
                let seen = reading.in_range()?.luminance;
                self.report(
                    if_lit,
                    "dark room",
                    format!("the meter sees {seen} with the panel off"),
                    Some(format!("Shield the fixture until it sees under {DARK}.")),
                );
            }
        }
        Ok(())
    }
}
