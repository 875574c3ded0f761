//! Refuses a station file whose wiring cannot be.

use super::file::{DigitizerSection, Name, Simulation, StationFile, SupplySection};
use super::range::ensure_within;
use crate::analysis::route::distance;
use crate::base::units::Place;
use crate::base::yaml::{Flaw, ensure, ensure_name};
use crate::bench::light::SAME_PLACE_MM;
use crate::bench::roles::{ControlLine, Wire};
use crate::drivers;
use crate::drivers::kit::{Address, Bandwidth, DigitizerTraits, RampMaker, RoleKind, SupplyTraits};
use crate::spec::Rail;
use std::collections::BTreeSet;

pub fn check(file: &StationFile) -> Result<(), Flaw> {
    let has_name = !file.name.trim().is_empty();
    ensure(has_name, &["name"], "give the station a name")?;
    ensure_name(&file.name, &["name"])?;
    if let Some(site) = &file.site {
        ensure(
            !site.trim().is_empty(),
            &["site"],
            "write the site's name, or remove this key",
        )?;
        ensure_name(site, &["site"])?;
    }
    if let Some(connector) = file.connector {
        connector
            .check()
            .map_err(|flaw| flaw.under(&["connector"]))?;
    }
    let mut addresses = BTreeSet::new();
    for (name, entry) in &file.instruments {
        ensure(
            name != Name::OPERATOR,
            &["instruments", name],
            "that name stands for the person at the bench; choose another",
        )?;
        let served = file.simulation == Some(Simulation::Served);
        ensure(
            !matches!(entry.address, Address::Tunnel(_)) || served,
            &["instruments", name, "tunnel"],
            "is for `simulation: served`; write `usb`",
        )?;
        let shared = !addresses.insert(entry.address.to_string());
        ensure(
            !shared,
            &["instruments", name],
            "another instrument has that address; for USB, add each one's serial number",
        )?;
    }
    check_light(file)?;
    for (role, name) in file.roles() {
        let message = "a person cannot do this; name an instrument, or remove the key and leave its steps out";
        ensure(!name.is_operator(), &[role.word()], message)?;
        let Some(entry) = file.instruments.get(&name.0) else {
            return Err(Flaw::at(
                &[role.word()],
                format!("`{}` is not under `instruments`; add it there", name.0),
            ));
        };
        let able = drivers::ALL
            .iter()
            .filter(|driver| driver.roles.contains(&role));
        let able: Vec<&str> = able.map(|driver| driver.name).collect();
        let message = format!(
            "`{}` cannot do this; the drivers that can are {}",
            name.0,
            able.join(", ")
        );
        ensure(entry.fills(role), &[role.word()], message)?;
        ensure(
            !(entry.is_kept_real
                && file.has_simulator()
                && matches!(role, RoleKind::Supply | RoleKind::Lines)),
            &["instruments", &name.0, "simulated"],
            "this instrument switches power, so cannot be real among simulated ones; remove this key, or `simulation`",
        )?;
    }
    file.discipline
        .check()
        .map_err(|flaw| flaw.under(&["discipline"]))?;
    super::plans::check(file)?;
    check_pins(file)?;
    if let Some(supply) = &file.supply {
        check_supply(file, supply)?;
    }
    if let Some(digitizer) = &file.digitizer {
        check_digitizer(file, digitizer)?;
    }
    let method = &file.method;
    let at = |key| ["method", key];
    ensure_within(method.warm_up_s, 0.0..=7200.0, &at("warm_up_s"))?;
    let additivity = method.additivity_percent;
    ensure_within(additivity, 2.0..=25.0, &at("additivity_percent"))?;
    ensure_within(method.switching_ms, 1..=200, &at("switching_ms"))
}

fn check_light(file: &StationFile) -> Result<(), Flaw> {
    for (index, (name, &place)) in file.probes.iter().enumerate() {
        let path = &["probes", name.0.as_str()];
        let is_meter = file
            .instruments
            .get(&name.0)
            .is_some_and(|entry| entry.fills(RoleKind::Meter));
        ensure(
            is_meter,
            path,
            "name a luminance meter that is under `instruments`",
        )?;
        ensure(
            file.meter.as_ref() != Some(name),
            path,
            "it is also `meter`, the one that is moved; make it one or the other",
        )?;
        let is_apart = |(_, &other): (_, &Place)| distance(place, other) > 2.0 * SAME_PLACE_MM;
        ensure(
            file.probes.iter().take(index).all(is_apart),
            path,
            "another probe has that place",
        )?;
    }
    let moves_nothing =
        file.meter.is_none() && !file.probes.is_empty() && !file.positioner.is_operator();
    ensure(
        !moves_nothing,
        &["positioner"],
        "there is no `meter` for it to move; add one, or remove this",
    )?;
    let Some(camera) = &file.camera else {
        return Ok(());
    };
    camera.check().map_err(|flaw| flaw.under(&["camera"]))?;
    let has_reference =
        file.meter.is_some() && !file.readings_are_typed() && file.probes.is_empty();
    ensure(
        has_reference,
        &["camera"],
        "it needs an instrument under `meter` as its reference, and no `probes`",
    )
}

fn check_pins(file: &StationFile) -> Result<(), Flaw> {
    for line in [ControlLine::Video, ControlLine::Enable, ControlLine::Pwm] {
        let is_wired = file.lines.contains_key(&line);
        if file.supply.is_some() {
            let message = format!(
                "`{line}` is missing from `lines`, and the station must switch it in time with the supply; add it, or write `supply: operator`"
            );
            ensure(is_wired, &["lines"], message)?;
        } else {
            let message =
                "a person switches the supply, so must switch this too; remove it, or add `supply`";
            ensure(!is_wired, &["lines", line.word()], message)?;
        }
    }
    let pins = file.wires();
    for (index, (wire, entry)) in pins.iter().enumerate() {
        let path = &match wire {
            Wire::Line(line) => ["lines", line.word()],
            Wire::Switch(rail) => ["supply", rail.voltage().name()],
            Wire::Selector(_) => ["digitizer", "selector"],
        };
        let count = file.entry(&entry.instrument).settings.pins();
        ensure(
            entry.pin < count,
            path,
            format!("the pins are 0 to {}", count - 1),
        )?;
        ensure(
            pins[..index].iter().all(|(_, earlier)| earlier != entry),
            path,
            "that pin is in use already; choose another",
        )?;
    }
    Ok(())
}

fn check_supply(file: &StationFile, supply: &SupplySection) -> Result<(), Flaw> {
    ensure(
        supply.vcc.channel != supply.vled.channel,
        &["supply", "vled", "channel"],
        "each rail needs its own channel",
    )?;
    for rail in Rail::BOTH {
        let entry = supply.rail(rail);
        let at = |key| ["supply", rail.voltage().name(), key];
        ensure(
            entry
                .highest_v
                .is_none_or(|volts| rail == Rail::Led && volts.0 >= 15.0),
            &at("highest_v"),
            "is for `vled`, from 15 V up",
        )?;
        let SupplyTraits { most_amps, ramp } = file.entry(&supply.instrument).settings.supply();
        let has_a_switch = supply.vcc.switch.is_some() || supply.vled.switch.is_some();
        let plain = ramp == RampMaker::Switches || (ramp == RampMaker::Either && has_a_switch);
        let Some(&amps) = most_amps.get(usize::from(entry.channel).wrapping_sub(1)) else {
            return Err(Flaw::at(
                &at("channel"),
                format!("the channels are 1 to {}", most_amps.len()),
            ));
        };
        ensure_within(entry.current_limit_a.0, 0.1..=amps, &at("current_limit_a"))?;
        let message = if plain {
            "is missing; a plain supply cannot make the ramp, so name the pin of the rail's switch, or write `supply: operator`"
        } else {
            "an N6705 makes its own ramp; remove this"
        };
        ensure(entry.switch.is_some() == plain, &at("switch"), message)?;
        let message =
            "a switched rail is read as off through the digitizer; add it under `signals`";
        ensure(
            !plain
                || file
                    .digitizer
                    .iter()
                    .any(|section| section.signals.contains_key(&rail.voltage())),
            &at("switch"),
            message,
        )?;
        let message = "the high modes need four-wire sensing; wire it and add `remote_sense: true`, or write `low`";
        ensure(
            plain || entry.bandwidth == Bandwidth::Low || entry.remote_sense,
            &at("bandwidth"),
            message,
        )?;
        ensure_within(entry.ramp_trim, 0.3..=2.0, &at("ramp_trim"))?;
    }
    Ok(())
}

fn check_digitizer(file: &StationFile, digitizer: &DigitizerSection) -> Result<(), Flaw> {
    let DigitizerTraits {
        channels,
        is_analyser,
    } = file.entry(&digitizer.instrument).settings.digitizer();
    let message = "an N6705 records only its own outputs' currents, so it must be the supply too";
    ensure(
        !is_analyser
            || file
                .supply
                .iter()
                .any(|supply| supply.instrument == digitizer.instrument),
        &["digitizer", "instrument"],
        message,
    )?;
    let most_pins = if is_analyser { 0 } else { 3 };
    ensure(
        digitizer.selector.len() <= most_pins,
        &["digitizer", "selector"],
        format!("this digitizer takes {most_pins} pins at most"),
    )?;
    for (signal, tap) in &digitizer.signals {
        let path = ["digitizer", "signals", signal.name()];
        ensure(
            (1..=channels).contains(&tap.channel),
            &path,
            format!("the channels are 1 to {channels}"),
        )?;
        ensure(
            (1e-3..=1e3).contains(&tap.scale),
            &path,
            "`scale` must be from 0.001 to 1000",
        )?;
        ensure(
            is_analyser || !tap.auxiliary,
            &path,
            "a scope has no auxiliary input; remove that key",
        )?;
        ensure(
            tap.bank
                .is_none_or(|bank| bank < 1 << digitizer.selector.len()),
            &path,
            "`selector` has too few pins for this bank",
        )?;
        let shared = digitizer.signals.range(..signal).any(|(other, its)| {
            let same_bank = its.bank.zip(tap.bank).is_none_or(|(a, b)| a == b);
            let same_quantity = !is_analyser || other.is_current() == signal.is_current();
            (its.channel, its.auxiliary) == (tap.channel, tap.auxiliary)
                && same_bank
                && same_quantity
        });
        ensure(
            !shared,
            &path,
            "another signal is on that input already; wire this one elsewhere",
        )?;
        let supplied = Rail::BOTH.into_iter().find(|&rail| {
            file.rail(rail)
                .is_some_and(|other| other.channel == tap.channel)
                && !tap.auxiliary
        });
        let fits = match supplied {
            Some(rail) => [rail.voltage(), rail.current()].contains(signal) && tap.scale == 1.0,
            None => !signal.is_current(),
        };
        let message = "a supply channel records its own rail's voltage and current, unscaled; correct `channel`, or add `auxiliary: true`";
        ensure(fits || !is_analyser, &path, message)?;
    }
    Ok(())
}
