//! Refuses a station file whose wiring cannot be.

use super::file::{Name, PinEntry, StationFile};
use super::instrument::Driver;
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::Line;
use crate::spec::Rail;

pub fn check(file: &StationFile) -> Result<(), Flaw> {
    ensure(!file.name.trim().is_empty(), &["name"], "give the station a name")?;
    for (name, entry) in &file.instruments {
        ensure(
            name != Name::OPERATOR,
            &["instruments", name],
            "that name stands for the person at the bench; choose another",
        )?;
        entry.check().map_err(|flaw| flaw.under(&["instruments", name]))?;
    }
    let mut named = vec![
        ("supply", &file.supply.instrument),
        ("digitizer", &file.digitizer.instrument),
        ("ddc", &file.ddc),
        ("meter", &file.meter),
    ];
    let by_hand = [("positioner", &file.positioner), ("patterns", &file.patterns)];
    named.extend(by_hand.into_iter().filter(|(_, name)| !name.is_operator()));
    named.extend(pins(file).into_iter().map(|(_, entry)| ("lines", &entry.instrument)));
    for &(role, name) in &named {
        let fills = |driver: Driver| driver.abilities().roles.contains(&role);
        let entry = file.instruments.get(&name.0);
        let entry =
            entry.ok_or_else(|| Flaw::at(&[role], format!("`{}` is not under `instruments`; add it there", name.0)))?;
        let able: Vec<&str> = Driver::ALL.iter().filter(|&&driver| fills(driver)).map(|driver| driver.word()).collect();
        ensure(
            fills(entry.driver),
            &[role],
            format!("`{}` cannot do this; the drivers that can are {}", name.0, able.join(", ")),
        )?;
    }
    check_pins(file)?;
    check_supply(file)?;
    check_digitizer(file)?;
    ensure((0.0..=7200.0).contains(&file.method.warm_up_s), &["method", "warm_up_s"], "must be from 0 to 7200")?;
    ensure((1..=200).contains(&file.method.switching_ms), &["method", "switching_ms"], "must be from 1 to 200")
}

/// Every pin in use, with its path in the file.
fn pins(file: &StationFile) -> Vec<([&'static str; 2], &PinEntry)> {
    file.lines.iter().map(|(line, entry)| (["lines", line.word()], entry)).collect()
}

fn check_pins(file: &StationFile) -> Result<(), Flaw> {
    for line in Line::ALL {
        ensure(file.lines.contains_key(line), &["lines"], format!("`{line}` is missing; add it"))?;
    }
    let pins = pins(file);
    for (index, (path, entry)) in pins.iter().enumerate() {
        ensure(entry.pin < 4, path, "the pins are 0 to 3")?;
        ensure(
            pins[..index].iter().all(|(_, earlier)| earlier != entry),
            path,
            "that pin is in use already; choose another",
        )?;
    }
    Ok(())
}

fn check_supply(file: &StationFile) -> Result<(), Flaw> {
    let supply = &file.supply;
    ensure(
        supply.vcc.channel != supply.vled.channel,
        &["supply", "vled", "channel"],
        "each rail needs its own channel",
    )?;
    for rail in Rail::BOTH {
        let entry = supply.rail(rail);
        let at = |key| ["supply", rail.voltage().name(), key];
        ensure((1..=4).contains(&entry.channel), &at("channel"), "the channels are 1 to 4")?;
        ensure((0.1..=8.0).contains(&entry.current_limit_a.0), &at("current_limit_a"), "must be from 0.1 to 8")?;
        ensure((0.3..=2.0).contains(&entry.ramp_trim), &at("ramp_trim"), "must be from 0.3 to 2")?;
    }
    Ok(())
}

fn check_digitizer(file: &StationFile) -> Result<(), Flaw> {
    let signals = &file.digitizer.signals;
    let message = "an N6705 records only its own outputs' currents, so it must be the supply too";
    ensure(file.digitizer.instrument == file.supply.instrument, &["digitizer", "instrument"], message)?;
    for (signal, tap) in signals {
        let path = ["digitizer", "signals", signal.name()];
        ensure((1..=4).contains(&tap.channel), &path, "the channels are 1 to 4")?;
        ensure((1e-3..=1e3).contains(&tap.scale), &path, "`scale` must be from 0.001 to 1000")?;
        let input = |signal: &crate::analysis::trace::Signal| {
            (signals[signal].channel, signals[signal].auxiliary, signal.is_current())
        };
        let shared = signals.keys().any(|other| other < signal && input(other) == input(signal));
        ensure(!shared, &path, "another signal is on that input already; wire this one elsewhere")?;
        let supplied =
            Rail::BOTH.into_iter().find(|&rail| file.supply.rail(rail).channel == tap.channel && !tap.auxiliary);
        let fits = match supplied {
            Some(rail) => [rail.voltage(), rail.current()].contains(signal) && tap.scale == 1.0,
            None => !signal.is_current(),
        };
        ensure(
            fits,
            &path,
            "a supply channel records its own rail's voltage and current, unscaled; correct `channel`, or add `auxiliary: true`",
        )?;
    }
    Ok(())
}
