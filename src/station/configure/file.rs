//! A station file: which instrument fills each role, and what is wired where.

use super::camera::CameraSection;
use super::connector::Connector;
use super::discipline::Discipline;
use super::instrument::InstrumentEntry;
use super::listed_model::ListedModel;
pub use super::name::Name;
use crate::analysis::trace::Signal;
use crate::base::error::InputError;
use crate::base::language::Language;
use crate::base::units::{Amps, Place, Volts};
use crate::base::yaml::{Flaw, YamlFile};
use crate::bench::operator::Knob;
use crate::bench::roles::{ControlLine, Wire};
use crate::checks::Step;
use crate::drivers::kit::{Address, Bandwidth, MeterTraits, Output, RoleKind, Tap, Wiring};
use crate::factory::FactorySection;
use crate::link::serial::SerialAddress;
use crate::record::DecisionRule;
use crate::spec::label::{LabelFormat, TenYears};
use crate::spec::site_step::SiteStep;
use crate::spec::{Model, Rail};
use crate::store::central::CentralEntry;
use indexmap::IndexMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

pub const NEWEST_FORMAT: i64 = 1;

/// The name and the text of each built-in station file.
pub const BUILT_IN: [(&str, &str); 5] = [
    ("line", include_str!("../../../stations/line.yaml")),
    ("incoming", include_str!("../../../stations/incoming.yaml")),
    ("probes", include_str!("../../../stations/probes.yaml")),
    ("imaging", include_str!("../../../stations/imaging.yaml")),
    ("desk", include_str!("../../../stations/desk.yaml")),
];

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Simulation {
    /// The instruments are simulated in this process, and their addresses are not used.
    BuiltIn,
    /// Another program simulates the instruments at their addresses.
    Served,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StationFile {
    pub name: String,
    /// The name of the factory or the laboratory.
    pub site: Option<String>,
    /// The years that a label's one-digit year is read in, in place of those in the limits file.
    pub label_first_year: Option<TenYears>,
    pub connector: Option<Connector>,
    pub simulation: Option<Simulation>,
    /// Each instrument's entry is read by its driver.
    #[serde(skip)]
    pub instruments: IndexMap<String, InstrumentEntry>,
    /// Without a supply, the operator switches the panel.
    pub supply: Option<SupplySection>,
    pub digitizer: Option<DigitizerSection>,
    #[serde(default)]
    pub lines: BTreeMap<ControlLine, PinEntry>,
    pub ddc: Option<Name>,
    pub meter: Option<Name>,
    /// The place of each fixed meter, by its name.
    #[serde(default)]
    pub probes: IndexMap<Name, Place>,
    pub camera: Option<CameraSection>,
    #[serde(default = "Name::operator")]
    pub positioner: Name,
    #[serde(default = "Name::operator")]
    pub patterns: Name,
    /// What else the operator can set, when prompted.
    #[serde(default)]
    pub by_hand: Vec<Knob>,
    #[serde(default)]
    pub method: MethodSection,
    /// The site's own steps, by their names.
    #[serde(default)]
    pub steps: IndexMap<String, SiteStep>,
    #[serde(default)]
    pub plans: IndexMap<String, PlanEntry>,
    /// What the station may be asked to test. If there is none, it tests whatever model it is given.
    #[serde(skip)]
    pub models: Vec<ListedModel>,
    #[serde(default)]
    pub discipline: Discipline,
    pub central: Option<CentralEntry>,
    /// The `factory` section as it is written. `factory()` gives what this station may use of it.
    #[serde(skip)]
    pub factory_section: FactorySection,
    /// The language that the console starts in.
    #[serde(default)]
    pub language: Language,
    /// The file itself, which every record keeps.
    #[serde(skip)]
    pub source: String,
    #[serde(skip)]
    pub path: String,
    #[serde(skip)]
    pub folder: PathBuf,
    /// It is `--station demo`, which fits itself to any model.
    #[serde(skip)]
    pub is_demo: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SupplySection {
    pub instrument: Name,
    pub vcc: RailEntry,
    pub vled: RailEntry,
}

impl SupplySection {
    pub fn rail(&self, rail: Rail) -> &RailEntry {
        if rail == Rail::Vcc {
            &self.vcc
        } else {
            &self.vled
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RailEntry {
    pub channel: u8,
    pub current_limit_a: Amps,
    #[serde(default = "one")]
    pub ramp_trim: f64,
    #[serde(default)]
    pub bandwidth: Bandwidth,
    #[serde(default)]
    pub remote_sense: bool,
    /// What to run at, where a datasheet asks for more than the supply gives.
    pub highest_v: Option<Volts>,
    /// The pin that closes the rail's MOSFET switch.
    pub switch: Option<PinEntry>,
}

impl RailEntry {
    fn output(&self) -> Output {
        Output {
            channel: self.channel,
            current_limit: self.current_limit_a,
            ramp_trim: self.ramp_trim,
            bandwidth: self.bandwidth,
            remote_sense: self.remote_sense,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DigitizerSection {
    pub instrument: Name,
    #[serde(default)]
    pub selector: Vec<PinEntry>,
    pub signals: BTreeMap<Signal, Tap>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PinEntry {
    pub instrument: Name,
    pub pin: u8,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct MethodSection {
    pub warm_up_s: f64,
    pub pattern_settle_ms: u16,
    /// The time for a stage's ringing to die away after it has stopped.
    pub move_settle_ms: u16,
    /// The most that one switching command takes. Captures are made long enough for it.
    pub switching_ms: u16,
    /// How much brighter red, green and blue together may be than white, before the bench is blamed.
    pub additivity_percent: f64,
    pub decision: DecisionRule,
}

impl Default for MethodSection {
    fn default() -> Self {
        Self {
            warm_up_s: 0.0,
            pattern_settle_ms: 100,
            move_settle_ms: 300,
            switching_ms: 15,
            additivity_percent: 5.0,
            decision: DecisionRule::Simple,
        }
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PlanEntry {
    /// A standard plan has its own unless these are given.
    pub steps: Option<Vec<ListedStep>>,
    pub stop_on_fail: bool,
    pub leave_out: Vec<Name>,
}

/// A step as a plan lists it. A site's step cannot have the name of a built-in one, unless that is optional.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "String")]
pub enum ListedStep {
    BuiltIn(Step),
    Site(String),
}

impl From<String> for ListedStep {
    fn from(text: String) -> Self {
        let name = text.to_lowercase();
        match Step::named(&name) {
            Some(step) => Self::BuiltIn(step),
            None => Self::Site(name),
        }
    }
}

fn one() -> f64 {
    1.0
}

impl StationFile {
    /// Gives an error at the line of a key.
    pub fn refuse(&self, keys: &[&str], why: String) -> InputError {
        YamlFile::new(&self.path, &self.source).explain(Flaw::at(keys, why))
    }

    pub fn is_simulated(&self) -> bool {
        self.simulation.is_some()
    }

    /// Gives a copy for a study, which must touch no instrument.
    pub fn wholly_simulated(&self) -> Self {
        let mut file = self.clone();
        file.simulation = Some(Simulation::BuiltIn);
        for entry in file.instruments.values_mut() {
            entry.is_kept_real = false;
        }
        file
    }

    pub fn factory(&self) -> FactorySection {
        self.factory_section.as_used_by(self.is_simulated())
    }

    /// Says whether the simulator runs in this process.
    pub fn has_simulator(&self) -> bool {
        self.simulation == Some(Simulation::BuiltIn)
    }

    /// Says whether an instrument is reached at its address, and not simulated in this process.
    pub fn is_reached(&self, entry: &InstrumentEntry) -> bool {
        entry.is_kept_real || !self.has_simulator()
    }

    /// Gives the instruments that have a role.
    pub fn in_use(&self) -> impl Iterator<Item = (&String, &InstrumentEntry)> {
        self.instruments
            .iter()
            .filter(|(name, _)| self.roles().iter().any(|(_, used)| used.0 == **name))
    }

    pub fn calibrations(&self) -> impl Iterator<Item = (String, chrono::NaiveDate)> {
        self.in_use()
            .filter_map(|(name, entry)| Some((name.clone(), entry.calibration_due?)))
    }

    /// Gives each instrument whose date of calibration is still to come, with that date.
    pub fn calibrations_after(&self, today: chrono::NaiveDate) -> Vec<(String, chrono::NaiveDate)> {
        let mut found = Vec::new();
        for (name, entry) in self.in_use() {
            if let Some(date) = entry.calibration.date
                && date > today
            {
                found.push((name.clone(), date));
            }
        }
        found
    }

    /// Gives the form of a model's labels, as this site reads them.
    pub fn labels(&self, model: &Model) -> LabelFormat {
        model.label.read_in(self.label_first_year)
    }

    pub fn rail(&self, rail: Rail) -> Option<&RailEntry> {
        Some(self.supply.as_ref()?.rail(rail))
    }

    pub fn wires(&self) -> Vec<(Wire, &PinEntry)> {
        let lines = self
            .lines
            .iter()
            .map(|(&line, pin)| (Wire::Line(line), pin));
        let switches = Rail::BOTH
            .into_iter()
            .filter_map(|rail| Some((Wire::Switch(rail), self.rail(rail)?.switch.as_ref()?)));
        let selector = self.digitizer.iter().flat_map(|section| &section.selector);
        lines
            .chain(switches)
            .chain((0..=u8::MAX).map(Wire::Selector).zip(selector))
            .collect()
    }

    /// Gives the entry of an instrument that fills a role, and so is known to be listed.
    pub fn entry(&self, name: &Name) -> &InstrumentEntry {
        &self.instruments[&name.0]
    }

    /// Gives the meter that is moved, or else the first probe. There is none if the station has no meter, or its readings are
    /// typed.
    pub fn meter_entry(&self) -> Option<&InstrumentEntry> {
        self.instruments
            .get(&self.meter.as_ref().or(self.probes.keys().next())?.0)
    }

    pub fn spot_radius_mm(&self) -> f64 {
        let diameter = self.camera.as_ref().and_then(|camera| camera.spot_mm);
        diameter.map_or(self.meter_traits().kind.spot_radius_mm, |mm| mm / 2.0)
    }

    pub fn place_of_probe(&self, name: &str) -> Option<Place> {
        self.probes.get(&Name(name.to_owned())).copied()
    }

    pub fn meter_traits(&self) -> MeterTraits {
        self.meter_entry()
            .map_or(MeterTraits::TYPED, |entry| entry.settings.meter())
    }

    /// Says how far off the least accurate meter may read, as a share.
    pub fn meter_accuracy(&self) -> f64 {
        let of_meter = |name: &Name| match self.instruments.get(&name.0) {
            Some(entry) => entry
                .accuracy_percent
                .unwrap_or(entry.settings.meter().accuracy_percent),
            None => MeterTraits::TYPED.accuracy_percent,
        };
        let meters = self.meter.iter().chain(self.probes.keys());
        meters.map(of_meter).fold(0.0, f64::max) / 100.0
    }

    /// Says how far off the least accurate meter's x and y may be.
    pub fn color_accuracy(&self) -> f64 {
        let meters = self.meter.iter().chain(self.probes.keys());
        meters
            .filter_map(|name| self.instruments.get(&name.0))
            .map(|entry| {
                entry
                    .color_accuracy
                    .unwrap_or(entry.settings.meter().color_accuracy)
            })
            .fold(0.0, f64::max)
    }

    /// Gives the scanner's port and every instrument's, whether it has a role or not.
    pub fn serial_ports(&self) -> Vec<SerialAddress> {
        let scanner = self.factory_section.scanner.iter();
        let mut ports: Vec<SerialAddress> = scanner.map(|scanner| scanner.address()).collect();
        for entry in self.instruments.values() {
            match &entry.address {
                Address::Port(path) => ports.push(SerialAddress::Path(path.clone())),
                Address::Usb(id) => ports.push(SerialAddress::Usb(id.clone())),
                _ => {}
            }
        }
        ports
    }

    pub fn readings_are_typed(&self) -> bool {
        self.meter.as_ref().is_some_and(Name::is_operator)
    }

    pub fn wiring_of(&self, instrument: &str) -> Wiring {
        let mut wiring = Wiring {
            outputs: Default::default(),
            taps: Default::default(),
            pins: Default::default(),
        };
        if let Some(supply) = &self.supply
            && supply.instrument.0 == instrument
        {
            wiring.outputs = Rail::BOTH.map(|rail| supply.rail(rail).output());
        }
        if let Some(digitizer) = &self.digitizer
            && digitizer.instrument.0 == instrument
        {
            wiring.taps = digitizer.signals.clone();
        }
        let mut wires = self.wires();
        wires.retain(|(_, entry)| entry.instrument.0 == instrument);
        wiring.pins = wires.iter().map(|(wire, pin)| (pin.pin, *wire)).collect();
        wiring
    }

    /// Gives each role that an instrument fills. Those that the power guard relies on come first.
    pub fn roles(&self) -> Vec<(RoleKind, &Name)> {
        let mut roles = Vec::new();
        for (_, pin) in self.wires() {
            roles.push((RoleKind::Lines, &pin.instrument));
        }
        if let Some(supply) = &self.supply {
            roles.push((RoleKind::Supply, &supply.instrument));
        }
        if let Some(digitizer) = &self.digitizer {
            roles.push((RoleKind::Digitizer, &digitizer.instrument));
        }
        roles.extend(self.ddc.iter().map(|name| (RoleKind::Ddc, name)));
        let meter = self.meter.iter().map(|name| (RoleKind::Meter, name));
        let others = [
            (RoleKind::Positioner, &self.positioner),
            (RoleKind::Patterns, &self.patterns),
        ];
        roles.extend(meter.chain(others).filter(|(_, name)| !name.is_operator()));
        roles.extend(self.probes.keys().map(|name| (RoleKind::Meter, name)));
        if let Some(camera) = &self.camera {
            roles.push((RoleKind::Camera, &camera.instrument));
        }
        roles
    }
}
