//! Any plain SCPI supply, by a profile of its commands. It feeds the fixture's switches. Status registers differ from
//! maker to maker, so its state is judged from what it measures.

mod profile;
mod simulated;

pub use profile::BUILT_IN as PROFILES;

use super::kit::{
    self, Connection, Driver, Link, Output, RampMaker, RoleKind, Roles, Settings, SupplyTraits,
    Twin, Wiring,
};
use crate::base::clock::ms;
use crate::base::error::excerpt;
use crate::base::units::{Amps, Volts};
use crate::base::yaml::{Flaw, Node};
use crate::bench::roles::{Draw, Feed, Instrument, RailSetting, RailState};
use crate::link::scpi::{Dialect, Scpi, parse_number};
use crate::link::usbtmc::Clearing;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Rail;
use profile::Profile;
use serde::Deserialize;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "scpi-supply",
    roles: &[RoleKind::Supply],
    link: Link::Scpi,
    settings: read_keys,
};

/// An output still regulates within this share of its setting.
const REGULATING: f64 = 0.03;
/// An output that gives this share of its current limit is held there.
const AT_LIMIT: f64 = 0.9;
/// No error queue is deeper.
const MOST_ERRORS: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    profile: String,
}

fn read_keys(keys: Node, folder: &Path) -> Result<Arc<dyn Settings>, Flaw> {
    let Keys { profile } = Keys::deserialize(keys)?;
    let profile = Profile::find(&profile, folder).map_err(|error| Flaw::at(&["profile"], error))?;
    Ok(Arc::new(profile))
}

impl Settings for Profile {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let mut scpi = connection.scpi(Clearing::Never);
        scpi.dialect = Dialect {
            has_clear: false,
            line_end: self.line_end.clone(),
            pause: ms(self.pause_ms.into()),
        };
        let driver = ScpiSupply {
            scpi,
            profile: self.clone(),
            outputs: connection.wiring.outputs.clone(),
            identity: String::new(),
            set_to: [None; 2],
        };
        roles.add(connection.name, driver).feed();
    }

    fn twin(&self, wiring: &Wiring) -> Option<Twin> {
        Some(Twin::Scpi(simulated::of(self, wiring)))
    }

    fn supply(&self) -> SupplyTraits {
        SupplyTraits {
            most_amps: self
                .channels
                .iter()
                .map(|channel| channel.max_a.0)
                .collect(),
            ramp: RampMaker::Switches,
        }
    }
}

struct ScpiSupply {
    scpi: Scpi,
    profile: Profile,
    outputs: [Output; 2],
    identity: String,
    /// Each rail's voltage, while its output is on.
    set_to: [Option<Volts>; 2],
}

impl ScpiSupply {
    fn fill(&self, template: &str, rail: Rail) -> String {
        template.replace(
            "{channel}",
            &self.outputs[rail as usize].channel.to_string(),
        )
    }

    /// Returns `None` if the error queue is empty, or the supply has none.
    fn next_error(&mut self) -> BenchResult<Option<String>> {
        let Some(query) = &self.profile.commands.error else {
            return Ok(None);
        };
        self.scpi.query(query, |text| {
            let code: i32 = text.split([',', ' ']).next()?.parse().ok()?;
            Some(if code == 0 { None } else { Some(excerpt(text)) })
        })
    }

    fn empty_error_queue(&mut self) -> BenchResult<()> {
        for _ in 0..MOST_ERRORS {
            if self.next_error()?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn command(&mut self, command: &str) -> BenchResult<()> {
        if command.ends_with('?') {
            return self.scpi.query_slowly(command, ms(10_000), |_| Some(()));
        }
        self.scpi.write(command)?;
        let Some(error) = self.next_error()? else {
            return Ok(());
        };
        self.empty_error_queue()?;
        Err(BenchError::new(
            ErrorKind::Refused,
            format!("refused `{command}`: {error}"),
        ))
    }

    fn send_all(
        &mut self,
        templates: &[String],
        rail: Rail,
        setting: RailSetting,
    ) -> BenchResult<()> {
        let limit = self.outputs[rail as usize].current_limit;
        for template in templates {
            let command = self
                .fill(template, rail)
                .replace("{volts}", &format!("{:.3}", setting.volts.0))
                .replace("{max_v}", &format!("{:.3}", self.most_volts(rail).0))
                .replace("{trip}", &format!("{:.3}", setting.trip.0))
                .replace("{amps}", &format!("{:.3}", limit.0));
            self.command(&command)?;
        }
        Ok(())
    }

    /// Some supplies add the unit's letter.
    fn figure(&mut self, query: &str, unit: char) -> BenchResult<f64> {
        self.scpi
            .query(query, |text| parse_number(text.trim_end_matches(unit)))
    }

    fn volts(&mut self, rail: Rail) -> BenchResult<Volts> {
        let query = self.fill(&self.profile.commands.volts, rail);
        self.figure(&query, 'V').map(Volts)
    }

    fn amps(&mut self, rail: Rail) -> BenchResult<Amps> {
        let query = self.fill(&self.profile.commands.amps, rail);
        self.figure(&query, 'A').map(Amps)
    }

    fn switch_off(&mut self, rail: Rail) -> BenchResult<()> {
        self.set_to[rail as usize] = None;
        let command = self.fill(&self.profile.commands.output_off, rail);
        self.command(&command)
    }
}

impl Instrument for ScpiSupply {
    fn connect(&mut self) -> BenchResult<String> {
        self.identity = self.scpi.connect()?;
        self.profile.check_identity(&self.identity)?;
        self.empty_error_queue()?;
        Ok(format!("{}; {}", self.identity, self.profile.title))
    }

    fn set_up(&mut self) -> BenchResult<()> {
        self.set_to = [None; 2];
        for template in self.profile.commands.set_up.clone() {
            let mut commands = Rail::BOTH.map(|rail| self.fill(&template, rail)).to_vec();
            commands.dedup();
            for command in commands {
                self.command(&command)?;
            }
        }
        Ok(())
    }

    /// The guard then asks for the state of each rail that is on.
    fn confirm(&mut self) -> BenchResult<()> {
        kit::expect_identity(&mut self.scpi, &self.identity)
    }
}

impl Feed for ScpiSupply {
    fn most_volts(&self, rail: Rail) -> Volts {
        let index = usize::from(self.outputs[rail as usize].channel) - 1;
        self.profile.channels[index].max_v
    }

    fn set(&mut self, rail: Rail, setting: RailSetting) -> BenchResult<()> {
        let volts = setting.volts;
        let commands = self.profile.commands.clone();
        self.switch_off(rail)?;
        // The reservoir may hold more than the new trip level. No panel is connected until it is set again.
        self.send_all(&commands.unprotect, rail, setting)?;
        self.send_all(&commands.set, rail, setting)?;
        self.send_all(&[commands.output_on], rail, setting)?;
        let pacer = self.scpi.pacer.clone();
        // A reading from before the change may be the very voltage that is wanted.
        pacer.wait(self.reading_age())?;
        let awaited = format!("{volts} on channel {}", self.outputs[rail as usize].channel);
        kit::await_volts(&pacer, volts, &awaited, || self.volts(rail))?;
        self.set_to[rail as usize] = Some(volts);
        self.send_all(&commands.protect, rail, setting)
    }

    fn state(&mut self, rail: Rail) -> BenchResult<RailState> {
        let Some(wanted) = self.set_to[rail as usize] else {
            return Ok(RailState::Off("its output was not switched on".to_owned()));
        };
        let volts = self.volts(rail)?;
        if (volts.0 / wanted.0 - 1.0).abs() < REGULATING {
            return Ok(RailState::Regulating);
        }
        if self.amps(rail)?.0 >= AT_LIMIT * self.outputs[rail as usize].current_limit.0 {
            return Ok(RailState::Overloaded);
        }
        Ok(RailState::Off(format!("the supply reads {volts}")))
    }

    fn reading_age(&self) -> Duration {
        ms(self.profile.reading_age_ms.into())
    }

    fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        Ok(Draw {
            volts: self.volts(rail)?,
            amps: self.amps(rail)?,
        })
    }

    fn release(&mut self) -> BenchResult<()> {
        // If one rail fails to switch off, the other is still switched off.
        [Rail::Led, Rail::Vcc]
            .map(|rail| self.switch_off(rail))
            .into_iter()
            .collect()
    }
}
