//! The simulated N6705's commands and queries that name channels.

use super::{Acquisition, N6705, NO_CAPTURE, OUTPUT_OFF_TIME, OUTPUT_ON_TIME, POLES, TICK};
use crate::analysis::trace::extremes;
use crate::sim::Fault;
use crate::sim::scpi::{
    Command, MISSING_PARAMETER, OUT_OF_RANGE, Outcome, Refusal, Response, SETTINGS_CONFLICT,
    UNDEFINED_HEADER, block, real,
};
use crate::sim::world::World;

impl N6705 {
    /// Returns the shortest interval and the most points, which depend on how many traces are on.
    fn sweep_limits(&self) -> (f64, f64) {
        match self
            .channels
            .iter()
            .flat_map(|channel| channel.traces)
            .filter(|&on| on)
            .count()
        {
            0 | 1 => (TICK / 4.0, 524_288.0),
            2 => (TICK / 2.0, 262_144.0),
            3 => (TICK, 131_072.0),
            _ => (TICK, 65_536.0),
        }
    }

    fn set(
        &mut self,
        world: &mut World,
        time: f64,
        command: &Command,
        index: usize,
    ) -> Result<(), Refusal> {
        let (fastest, most_points) = self.sweep_limits();
        let channel = &mut self.channels[index];
        let mut takes_effect = time;
        match command.header.as_str() {
            "OUTP" => {
                let on = command.switch(0)?;
                if std::mem::replace(&mut channel.on, on) != on {
                    takes_effect += if on { OUTPUT_ON_TIME } else { 0.0 };
                    self.settled = self
                        .settled
                        .max(time + if on { OUTPUT_ON_TIME } else { OUTPUT_OFF_TIME });
                }
            }
            "VOLT" => channel.volts = command.number(0, 0.0..=channel.volts_range)?,
            "VOLT:RANG" => {
                let range = if command.number(0, 0.0..=20.4)? <= 6.12 {
                    6.12
                } else {
                    20.4
                };
                if channel.volts > range {
                    return Err(SETTINGS_CONFLICT);
                }
                channel.volts_range = range;
            }
            "VOLT:SLEW" => channel.slew = command.number(0, 1.0..=9.9e37)?,
            "VOLT:BWID" => channel.pole = POLES[command.choice(0, &POLES.map(|(mode, _)| mode))?].1,
            "VOLT:PROT:REM" => channel.over_voltage = command.number(0, 0.0..=22.0)?,
            "CURR:LIM" => channel.current_limit = command.number(0, 0.0..=channel.most_amps())?,
            "CURR:PROT" => channel.over_current_on = command.switch(0)?,
            "CURR:PROT:DEL" => channel.over_current_delay = command.number(0, 0.0..=0.255)?,
            "CURR:PROT:DEL:STAR" => drop(command.choice(0, &["SCHange", "CCTRans"])?),
            "VOLT:SENS:SOUR" => drop(command.choice(0, &["INTernal", "EXTernal"])?),
            "OUTP:TMOD" => drop(command.choice(0, &["LOWZ", "HIGHZ"])?),
            "OUTP:PROT:OSC" => drop(command.switch(0)?),
            "OUTP:PROT:CLE" => world.tripped = None,
            "EMUL" => channel.voltmeter = command.choice(0, &["PS2Q", "VMETer"])? == 1,
            "SENS:CURR:RANG" => {
                let most_amps = if channel.is_80_watt() { 8.16 } else { 3.06 };
                command.number(0, 0.0..=most_amps)?;
            }
            "SENS:FUNC:VOLT" => channel.traces[0] = command.switch(0)?,
            "SENS:FUNC:CURR" => channel.traces[1] = command.switch(0)?,
            "SENS:FUNC:VOLT:INP" => {
                channel.auxiliary = command.choice(0, &["MAIN", "AUXiliary"])? == 1
            }
            "SENS:SWE:POIN" => channel.points = command.number(0, 1.0..=most_points)? as usize,
            "SENS:SWE:TINT" => {
                let asked = command.number(0, 0.99 * fastest..=40e3)?;
                let step = if asked > TICK { TICK } else { fastest };
                channel.interval = (asked / step).round() * step;
            }
            "TRIG:ACQ:SOUR" => drop(command.choice(0, &["BUS"])?),
            "INIT:ACQ" if channel.interval < fastest || channel.points as f64 > most_points => {
                return Err(SETTINGS_CONFLICT);
            }
            "INIT:ACQ" => channel.acquisition = Acquisition::Armed,
            "ABOR:ACQ" => channel.acquisition = Acquisition::None,
            _ => return Err(UNDEFINED_HEADER),
        }
        channel.apply(world, takes_effect);
        Ok(())
    }

    fn query(
        &mut self,
        world: &mut World,
        time: &mut f64,
        header: &str,
        index: usize,
    ) -> Result<Vec<u8>, Refusal> {
        let channel = &mut self.channels[index];
        let trace = usize::from(header.contains("CURR"));
        if header.starts_with("MEAS") {
            channel.trigger(*time);
            channel.measured = Some(trace);
        }
        if channel.measured.is_some_and(|measured| measured != trace) && header.starts_with("FETC")
        {
            return Err(NO_CAPTURE);
        }
        let reply = match header {
            "SYST:CHAN:MOD?" if channel.is_80_watt() => "N6785A".to_owned(),
            "SYST:CHAN:MOD?" => "N6781A".to_owned(),
            "OUTP?" => u8::from(channel.on).to_string(),
            "VOLT?" => real(channel.volts),
            // This is one way to read p. 211 of the Programmer's Reference.
            "SENS:SWE:TINT?" if world.has(Fault::CoarseInterval) => {
                real(channel.interval.max(TICK))
            }
            "SENS:SWE:TINT?" => real(channel.interval),
            "SENS:SWE:POIN?" => format!("{:+}", channel.points),
            "STAT:OPER:COND?" => format!("{:+}", channel.operation(world, *time)),
            "STAT:QUES:COND?" => format!("{:+}", channel.questionable(world)),
            "MEAS:VOLT?" | "MEAS:CURR?" | "FETC:VOLT?" | "FETC:CURR?" => {
                let samples = channel.samples(world, time, trace)?;
                real(
                    samples.iter().map(|&sample| f64::from(sample)).sum::<f64>()
                        / samples.len() as f64,
                )
            }
            "FETC:CURR:MAX?" => real(extremes(channel.samples(world, time, 1)?).1.into()),
            "FETC:CURR:MIN?" => real(extremes(channel.samples(world, time, 1)?).0.into()),
            "FETC:ARR:VOLT?" | "FETC:ARR:CURR?" if self.binary => {
                let word = if self.little_endian {
                    f32::to_le_bytes
                } else {
                    f32::to_be_bytes
                };
                let words: Vec<[u8; 4]> = channel
                    .samples(world, time, trace)?
                    .iter()
                    .copied()
                    .map(word)
                    .collect();
                return Ok(block(words.as_flattened(), 1));
            }
            "FETC:ARR:VOLT?" | "FETC:ARR:CURR?" => {
                let samples = channel.samples(world, time, trace)?;
                samples
                    .iter()
                    .map(|&sample| real(sample.into()))
                    .collect::<Vec<_>>()
                    .join(",")
            }
            _ => return Err(UNDEFINED_HEADER),
        };
        Ok(reply.into_bytes())
    }

    pub(super) fn for_channels(
        &mut self,
        world: &mut World,
        time: &mut f64,
        command: &Command,
    ) -> Outcome {
        if command.channels.is_empty() {
            return Err(MISSING_PARAMETER);
        }
        if command
            .channels
            .iter()
            .any(|&number| number > self.channels.len())
        {
            return Err(Refusal(100, "Too many channels"));
        }
        let mut replies = Vec::new();
        for number in &command.channels {
            let index = number.checked_sub(1).ok_or(OUT_OF_RANGE)?;
            if command.header.ends_with('?') {
                replies.push(self.query(world, time, &command.header, index)?)
            } else {
                self.set(world, *time, command, index)?
            }
        }
        Ok(if replies.is_empty() {
            Response::Silent
        } else {
            Response::Bytes(replies.join(&b','))
        })
    }
}
