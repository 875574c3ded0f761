//! Builds a bench from a station file.

use crate::base::clock::ms;
use crate::base::error::InputError;
use crate::bench::camera::Imager;
use crate::bench::light::{Handling, LightReader, Meters, SpotMeter, Stage};
use crate::bench::operator::{ByHand, Operator};
use crate::bench::roles::{Digitizer, Pin, Role, Supply};
use crate::bench::screen::Screen;
use crate::bench::switched::{Banks, SwitchedRails};
use crate::bench::{Bench, BenchState, PowerGuard, PowerState, Switches, Traits, absent};
use crate::drivers::kit::{Connection, RoleKind, Roles};
use crate::link::Pacer;
use crate::link::trace::TraceLog;
use crate::sim::{Mirrored, Simulator};
use crate::spec::{Model, Rail};
use crate::station::configure::file::{Name, PinEntry, StationFile};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// What every instrument's link has in common.
pub struct Links<'a> {
    pub file: &'a StationFile,
    pub simulator: Option<&'a Simulator>,
    pub pacer: Pacer,
    pub trace: Option<TraceLog>,
}

fn find<T: ?Sized>(roles: &[Role<T>], name: &Name) -> Result<Role<T>, InputError> {
    let found = roles.iter().find(|role| role.name == name.0).cloned();
    found.ok_or_else(|| {
        InputError::new(format!(
            "`{}` cannot fill the role that the station file gives it",
            name.0
        ))
    })
}

fn pin(roles: &Roles, entry: &PinEntry) -> Result<Pin, InputError> {
    Ok(Pin {
        pins: find(&roles.pins, &entry.instrument)?,
        number: entry.pin,
    })
}

fn add_instrument(
    links: &Links,
    model: &Model,
    name: &str,
    operator: &Rc<dyn Operator>,
    roles: &mut Roles,
) {
    let entry = &links.file.instruments[name];
    let wiring = links.file.wiring_of(name);
    let twin_settings = entry.settings.clone();
    let twin_wiring = wiring.clone();
    let place = links.file.place_of_probe(name);
    let is_among_simulated = entry.is_kept_real && links.simulator.is_some();
    let (pacer, simulator) = if is_among_simulated {
        (links.pacer.in_real_time(), None)
    } else {
        (links.pacer.clone(), links.simulator)
    };
    let connection = Connection {
        name,
        folder: &links.file.folder,
        address: &entry.address,
        line: entry.line,
        wiring: &wiring,
        screen: model.resolution,
        serial_ports: &links.file.serial_ports(),
        operator: operator.clone(),
        pacer,
        trace: links.trace.clone(),
        simulator,
        make_twin: Rc::new(move || Some(twin_settings.twin(&twin_wiring)?.fixed_at(place))),
    };
    entry.settings.build(&connection, roles);
    if is_among_simulated && let Some(simulator) = links.simulator {
        for role in roles.patterns.iter_mut().filter(|role| role.name == name) {
            role.driver = Mirrored::shared(role.clone(), simulator);
        }
        let positioners = roles.positioners.iter_mut();
        for role in positioners.filter(|role| role.name == name) {
            role.driver = Mirrored::shared(role.clone(), simulator);
        }
    }
}

/// Builds the digitizer, behind its relays if it has any.
fn digitizer(links: &Links, roles: &Roles) -> Result<Role<dyn Digitizer>, InputError> {
    let Some(section) = &links.file.digitizer else {
        return Ok(absent::digitizer());
    };
    let banks = Banks {
        digitizer: find(&roles.digitizers, &section.instrument)?,
        selector: section
            .selector
            .iter()
            .map(|entry| pin(roles, entry))
            .collect::<Result<_, _>>()?,
        banks: section
            .signals
            .iter()
            .filter_map(|(&signal, tap)| Some((signal, tap.bank?)))
            .collect(),
        pacer: links.pacer.clone(),
    };
    Ok(Role {
        name: section.instrument.0.clone(),
        driver: Rc::new(RefCell::new(banks)),
    })
}

/// Builds the supply, behind its switches if it has any. There is none if a person switches the panel.
fn supply(
    file: &StationFile,
    roles: &Roles,
    digitizer: &Role<dyn Digitizer>,
) -> Result<Option<Role<dyn Supply>>, InputError> {
    let Some(section) = &file.supply else {
        return Ok(None);
    };
    let (Some(vcc), Some(vled)) = (&section.vcc.switch, &section.vled.switch) else {
        return find(&roles.supplies, &section.instrument).map(Some);
    };
    let rails = SwitchedRails {
        feed: find(&roles.feeds, &section.instrument)?,
        switches: [pin(roles, vcc)?, pin(roles, vled)?],
        digitizer: digitizer.clone(),
    };
    Ok(Some(Role {
        name: section.instrument.0.clone(),
        driver: Rc::new(RefCell::new(rails)),
    }))
}

fn handling(file: &StationFile) -> Handling {
    if file.positioner.is_operator() && (file.meter.is_some() || file.probes.is_empty()) {
        Handling::MeterByHand
    } else if file.patterns.is_operator() || file.meter_entry().is_none() {
        Handling::Attended
    } else {
        Handling::HandsFree
    }
}

fn traits(file: &StationFile) -> Traits {
    let entry = file.meter_entry();
    let meter = file.meter_traits();
    let mut roles: Vec<RoleKind> = file.roles().into_iter().map(|(role, _)| role).collect();
    if file.readings_are_typed() {
        roles.push(RoleKind::Meter);
    }
    let supply = file.supply.as_ref().map(|section| &section.instrument);
    let mut traits = Traits {
        roles,
        reads_color: meter.reads_color,
        meter_floor: entry
            .and_then(|entry| entry.least_cd_m2)
            .unwrap_or(meter.floor),
        meter_accuracy: file.meter_accuracy(),
        color_accuracy: file.color_accuracy(),
        meter_is_placed: !entry.is_some_and(|entry| entry.is_kept_real && file.has_simulator()),
        patterns_by_hand: file.patterns.is_operator(),
        readings_are_typed: file.readings_are_typed(),
        hands_free: handling(file) == Handling::HandsFree,
        dislikes_dark: meter.dislikes_dark,
        current_probes: file.digitizer.as_ref().map(|section| &section.instrument) != supply,
        additivity: file.method.additivity_percent / 100.0,
        knobs: file.by_hand.clone(),
        highest_vled: file.rail(Rail::Led).and_then(|rail| rail.highest_v),
        current_limits: file
            .supply
            .as_ref()
            .map(|supply| Rail::BOTH.map(|rail| supply.rail(rail).current_limit_a)),
    };
    // The bench can count only on what all its meters can do.
    for probe in file.probes.keys().map(|name| file.entry(name)) {
        let probe_traits = probe.settings.meter();
        traits.reads_color &= probe_traits.reads_color;
        traits.dislikes_dark |= probe_traits.dislikes_dark;
        let floor = probe.least_cd_m2.unwrap_or(probe_traits.floor);
        traits.meter_floor.0 = traits.meter_floor.0.max(floor.0);
    }
    traits
}

fn meters(file: &StationFile, roles: &Roles) -> Result<Meters, InputError> {
    let meter = |name: &Name| {
        let correction = file
            .instruments
            .get(&name.0)
            .and_then(|entry| entry.correction);
        Ok::<_, InputError>(SpotMeter {
            role: find(&roles.meters, name)?,
            correction: correction.unwrap_or_default(),
        })
    };
    let mut probes = Vec::new();
    for (name, &place) in &file.probes {
        probes.push((place, meter(name)?));
    }
    let moving = match &file.meter {
        Some(name) => meter(name)?,
        None => SpotMeter {
            role: absent::meter(),
            correction: Default::default(),
        },
    };
    Ok(Meters {
        probes,
        moving,
        has_moving: file.meter.is_some(),
    })
}

fn imager(
    file: &StationFile,
    roles: &Roles,
    model: &Rc<Model>,
) -> Result<Option<Imager>, InputError> {
    let Some(section) = &file.camera else {
        return Ok(None);
    };
    Ok(Some(Imager {
        camera: find(&roles.cameras, &section.instrument)?,
        exposure_ms: section.exposure_ms,
        spot_radius_mm: file.spot_radius_mm(),
        thresholds: section.thresholds,
        model: model.clone(),
        state: Default::default(),
    }))
}

fn light_reader(
    links: &Links,
    roles: &Roles,
    model: &Rc<Model>,
) -> Result<LightReader, InputError> {
    let file = links.file;
    let settle_ms = if file.positioner.is_operator() {
        0
    } else {
        file.method.move_settle_ms
    };
    let stage = Stage::new(
        find(&roles.positioners, &file.positioner)?,
        ms(settle_ms.into()),
        links.pacer.clone(),
    );
    Ok(LightReader::new(
        meters(file, roles)?,
        stage,
        imager(file, roles, model)?,
        handling(file),
    ))
}

pub fn bench(
    links: &Links,
    model: &Rc<Model>,
    operator: Rc<dyn Operator>,
    report_power: Box<dyn Fn(PowerState)>,
) -> Result<Bench, InputError> {
    let file = links.file;
    let pacer = links.pacer.clone();
    let mut roles = Roles::default();
    let mut switching_instruments = 0;
    // An instrument that is listed and given no role is left alone.
    for (role, name) in file.roles() {
        if find(&roles.instruments, name).is_err() {
            add_instrument(links, model, &name.0, &operator, &mut roles);
        }
        if matches!(
            role,
            RoleKind::Lines | RoleKind::Supply | RoleKind::Digitizer
        ) {
            switching_instruments = roles.instruments.len();
        }
    }
    let digitizer = digitizer(links, &roles)?;
    roles
        .add_stand_in(Name::OPERATOR, ByHand::new(operator.clone(), pacer.clone()))
        .positioner()
        .patterns()
        .meter();
    let mut lines = BTreeMap::new();
    for (&line, entry) in &file.lines {
        lines.insert(line, pin(&roles, entry)?);
    }
    let switches = Switches {
        supply: supply(file, &roles, &digitizer)?,
        lines,
        operator: operator.clone(),
    };
    let ddc = match &file.ddc {
        Some(name) => find(&roles.ddcs, name)?,
        None => absent::ddc(),
    };
    let latency = ms(file.method.switching_ms.into());
    let light = light_reader(links, &roles, model)?;
    let pattern_settle = ms(file.method.pattern_settle_ms.into());
    let screen = Screen::new(
        find(&roles.patterns, &file.patterns)?,
        pattern_settle,
        pacer.clone(),
    );
    Ok(Bench {
        operator,
        traits: traits(file),
        unit: Default::default(),
        power: PowerGuard::new(
            switches,
            pacer.clone(),
            model.clone(),
            latency,
            report_power,
        ),
        digitizer,
        ddc,
        light,
        screen,
        instruments: roles.instruments,
        switching_instruments,
        pacer,
        state: BenchState::default(),
    })
}
