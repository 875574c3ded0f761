//! Rigol DP832 supply. It has no slew control and no watchdog, so it feeds the fixture's own switches.
//! Commands are from three third-party drivers, one of which cites Rigol's guide PGH03109-1110.

mod simulated;

use super::kit::{
    self, Connection, Driver, Link, RampMaker, RoleKind, Roles, Settings, SupplyTraits, Twin,
    Wiring,
};
use crate::base::clock::ms;
use crate::base::units::{Amps, Volts};
use crate::bench::roles::{Draw, Feed, Instrument, RailSetting, RailState};
use crate::link::scpi::{Scpi, parse_number};
use crate::link::usbtmc::Clearing;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Rail;
use serde::Deserialize;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "dp832",
    roles: &[RoleKind::Supply],
    link: Link::Scpi,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let outputs = connection
            .wiring
            .outputs
            .each_ref()
            .map(|output| (output.channel, output.current_limit));
        let driver = Dp832 {
            scpi: connection.scpi(Clearing::Never),
            outputs,
            identity: String::new(),
            on: [false; 2],
        };
        roles.add(connection.name, driver).feed();
    }

    fn twin(&self, wiring: &Wiring) -> Option<Twin> {
        let rails = [1, 2, 3].map(|channel| wiring.rail_on(channel));
        Some(Twin::Scpi(Box::new(simulated::Dp832::new(rails))))
    }

    fn supply(&self) -> SupplyTraits {
        SupplyTraits {
            most_amps: vec![3.0; 3],
            ramp: RampMaker::Switches,
        }
    }
}

/// How old a reading may be. Rigol's figure was not found; this one is assumed, and generous.
const READING_AGE: Duration = ms(400);
/// A reply's watts are its volts times its amps, to within this share and this rounding.
const POWER_SHARE: f64 = 0.02;
const POWER_ROUNDING_WATTS: f64 = 0.03;

struct Dp832 {
    scpi: Scpi,
    /// Each rail's channel and current limit.
    outputs: [(u8, Amps); 2],
    identity: String,
    on: [bool; 2],
}

impl Dp832 {
    fn channel(&self, rail: Rail) -> u8 {
        self.outputs[rail as usize].0
    }

    fn is_true(&mut self, query: &str) -> BenchResult<bool> {
        self.scpi.query(query, |text| match text {
            "ON" | "YES" | "1" => Some(true),
            "OFF" | "NO" | "0" => Some(false),
            _ => None,
        })
    }

    fn reading(&mut self, rail: Rail) -> BenchResult<Draw> {
        self.scpi
            .query(&format!(":MEAS:ALL? CH{}", self.channel(rail)), |text| {
                let numbers: Vec<f64> = text.split(',').map(parse_number).collect::<Option<_>>()?;
                let [volts, amps, watts] = numbers[..] else {
                    return None;
                };
                if (volts * amps - watts).abs() > POWER_SHARE * watts.abs() + POWER_ROUNDING_WATTS {
                    return None;
                }
                Some(Draw {
                    volts: Volts(volts),
                    amps: Amps(amps),
                })
            })
    }
}

impl Instrument for Dp832 {
    fn connect(&mut self) -> BenchResult<String> {
        // A Rigol electronic load has the same USB id.
        self.identity = self.scpi.connect()?;
        kit::expect_model(&self.identity, &["DP832"])?;
        Ok(self.identity.clone())
    }

    /// Clears a protection, a timer or tracking that a person may have left on.
    fn set_up(&mut self) -> BenchResult<()> {
        self.on = [false; 2];
        self.scpi.write("*RST")?;
        self.scpi.await_complete(ms(10_000))
    }

    fn confirm(&mut self) -> BenchResult<()> {
        let mut unchanged = self.scpi.identity()? == self.identity;
        for rail in Rail::BOTH {
            unchanged &= !self.on[rail as usize]
                || self.is_true(&format!(":OUTP? CH{}", self.channel(rail)))?;
        }
        if unchanged {
            Ok(())
        } else {
            Err(BenchError::new(
                ErrorKind::Tripped,
                "has switched an output off",
            ))
        }
    }
}

impl Feed for Dp832 {
    fn most_volts(&self, rail: Rail) -> Volts {
        Volts(if self.channel(rail) == 3 { 5.0 } else { 30.0 })
    }

    fn set(&mut self, rail: Rail, RailSetting { volts, trip }: RailSetting) -> BenchResult<()> {
        let (channel, limit) = self.outputs[rail as usize];
        for command in [
            format!(":OUTP CH{channel},OFF"),
            format!(":OUTP:OVP:CLEAR CH{channel}"),
            // The reservoir may hold more than the new trip level. No panel is connected until it is set again.
            format!(":OUTP:OVP CH{channel},OFF"),
            format!(":SOUR{channel}:VOLT {}", volts.0),
            format!(":SOUR{channel}:CURR {}", limit.0),
            format!(":OUTP CH{channel},ON"),
        ] {
            self.scpi.command(&command)?;
        }
        self.on[rail as usize] = true;
        // The reservoir must have charged, or drained, before the switch closes.
        let pacer = self.scpi.pacer.clone();
        let awaited = format!("{volts} on channel {channel}");
        kit::await_volts(&pacer, volts, &awaited, || Ok(self.reading(rail)?.volts))?;
        // This is the top of the output's range. The range of its protection covers it.
        let highest_trip = if channel == 3 { 5.3 } else { 32.0 };
        let trip = trip.0.min(highest_trip);
        self.scpi
            .command(&format!(":OUTP:OVP:VAL CH{channel},{trip:.3}"))?;
        self.scpi.command(&format!(":OUTP:OVP CH{channel},ON"))
    }

    fn state(&mut self, rail: Rail) -> BenchResult<RailState> {
        let channel = self.channel(rail);
        if self.is_true(&format!(":OUTP:OVP:QUES? CH{channel}"))? {
            return Ok(RailState::Off("over-voltage protection tripped".to_owned()));
        }
        if !self.is_true(&format!(":OUTP? CH{channel}"))? {
            return Ok(RailState::Off("its output was switched off".to_owned()));
        }
        self.scpi
            .query(&format!(":OUTP:MODE? CH{channel}"), |mode| match mode {
                "CV" => Some(RailState::Regulating),
                "CC" | "UR" => Some(RailState::Overloaded),
                _ => None,
            })
    }

    fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        self.reading(rail)
    }

    fn reading_age(&self) -> Duration {
        READING_AGE
    }

    fn release(&mut self) -> BenchResult<()> {
        self.on = [false; 2];
        let commands =
            [Rail::Led, Rail::Vcc].map(|rail| format!(":OUTP CH{},OFF", self.channel(rail)));
        // If one rail fails to switch off, the other is still switched off.
        let [led, vcc] = commands.map(|command| self.scpi.command(&command));
        led.and(vcc)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::scpi::Messages;
    use crate::link::{Deadline, Pacer};
    use std::sync::mpsc;

    /// This supply reports an error after every command.
    struct Refusing(mpsc::Sender<Vec<u8>>);

    impl Messages for Refusing {
        fn open(&mut self) -> BenchResult<()> {
            Ok(())
        }

        fn send(&mut self, message: &[u8]) -> BenchResult<()> {
            self.0.send(message.to_vec()).unwrap();
            Ok(())
        }

        fn receive(&mut self, _: &Deadline) -> BenchResult<Vec<u8>> {
            Ok(b"-200,\"Execution error\"".to_vec())
        }
    }

    #[test]
    fn an_error_on_one_output_does_not_leave_the_other_on() {
        let (sender, sent) = mpsc::channel();
        let mut supply = Dp832 {
            scpi: Scpi::new(Box::new(Refusing(sender)), Pacer::standalone()),
            outputs: [(1, Amps(1.0)), (2, Amps(1.0))],
            identity: String::new(),
            on: [true; 2],
        };
        assert!(supply.release().is_err());
        let sent: Vec<_> = sent
            .try_iter()
            .filter(|line| line.ends_with(b"OFF\n"))
            .collect();
        assert_eq!(sent, [b":OUTP CH2,OFF\n", b":OUTP CH1,OFF\n"]);
    }
}
