//! Settings that are legal, and can give a wrong verdict or are not what a person may think.

use super::Rig;
use super::plan::Plan;
use crate::base::clock::Pace;
use crate::base::units::{Place, Volts};
use crate::bench::light::serves;
use crate::checks::Provision;

use crate::checks::crystal::{self, FRAME_MS};
use crate::drivers::kit::{Address, Bandwidth};
use crate::drivers::{i2cdriver, mcp2221};
use crate::factory::reporting::Format;
use crate::record;
use crate::report::wsjf::USUAL_PROCESS_CODE;
use crate::sim::untypical_rows;
use crate::spec::{Rail, lint};
use crate::station::configure::file::StationFile;
use crate::station::configure::plans;
use crate::station::event::Notice;
use std::path::Path;

const USUAL_LINE_LEVEL: Volts = Volts(3.3);
/// No stage that carries a meter is still in less.
const LEAST_MOVE_SETTLE_MS: u16 = 100;

/// Lists the cautions, which hold for as long as the station is open.
pub fn cautions(rig: &Rig, plan: &Plan) -> Vec<Notice> {
    let Rig { file, model, .. } = rig;
    let mut notices = Vec::new();
    // `init` writes `limits/` beside `stations/`.
    let station = std::fs::canonicalize(&file.path).unwrap_or_default();
    let beside_stations = station.parent().and_then(Path::parent);
    let folders = [Some(Path::new("")), beside_stations].into_iter().flatten();
    if let Some(path) = folders
        .filter_map(|folder| model.edited_copy(folder))
        .next()
    {
        notices.push(Notice::EditedCopy {
            model: model.name.clone(),
            path: path.display().to_string(),
        });
    }
    let mut caution = |text: String| notices.push(Notice::Caution(text));
    light_cautions(rig, plan, &mut caution);
    factory_cautions(file, &mut caution);
    for text in file
        .in_use()
        .filter_map(|(_, entry)| entry.settings.caution())
    {
        caution(text);
    }
    // A built-in file's rows are the datasheet's, and nobody at the station can fix them.
    if let Some(path) = model.path() {
        for trap in lint::traps(model) {
            caution(format!("{path}: {trap}"));
        }
    }
    if file.supply.is_some()
        && model.edid.is_some()
        && plan.lights_panel()
        && !plan.provides(Provision::Identity)
    {
        caution(format!(
            "the {} plan reads no EDID, so any panel is powered as this model",
            plan.name
        ));
    }
    if let Some(name) = &file.ddc
        && model.edid_runs_on_vcc()
        && !file.is_simulated()
        && [mcp2221::DRIVER.name, i2cdriver::DRIVER.name].contains(&file.entry(name).driver.name)
    {
        caution(format!(
            "`{}` speaks I2C, and an eDP panel gives its EDID over AUX; without a bridge, use `i2c-dev` on the graphics card's AUX bus",
            name.0
        ));
    }
    for wait in model.unstated_waits() {
        caution(format!(
            "{} does not ask for {wait}; the station waits that long all the same",
            model.origin_text()
        ));
    }
    if let rows @ [_, ..] = &untypical_rows(model)[..]
        && rig.simulator.is_some()
    {
        caution(format!(
            "the simulated panel has a 14-inch one's {}, and may fail; give each row a `typ`",
            rows.join(", ")
        ));
    }
    if file.supply.is_some() && model.ratings.signal_max_v < USUAL_LINE_LEVEL {
        caution(format!(
            "this panel's inputs take {} at the most; see that the fixture's lines are not at the usual {USUAL_LINE_LEVEL}",
            model.ratings.signal_max_v
        ));
    }
    if file.supply.is_some() && model.edid.is_none() {
        caution(format!(
            "{} has no `edid`, so any panel of its resolution is powered as this model",
            model.origin_text()
        ));
    }
    for (name, _) in file.in_use().filter(|(_, entry)| entry.is_kept_real) {
        if file.has_simulator() && rig.pace != Pace::Times(1) {
            caution(format!(
                "`{name}` is real, and gets no time to settle under --fast; leave that out to trust its figures"
            ));
        }
    }
    let is_listed = |name: &str| {
        let mut listed = file.plans.values().flat_map(|plan| plan.site_steps());
        listed.any(|(listed_name, _)| listed_name == name)
    };
    for name in file.steps.keys().filter(|name| !is_listed(name)) {
        caution(format!(
            "no plan lists the step `{name}`, so it never runs; add it to a plan's `steps`"
        ));
    }
    for (name, step) in &model.steps {
        if !plans::names(file).iter().any(|plan| step.is_in_plan(plan)) {
            caution(format!(
                "{}: the step `{name}` names none of this station's plans, so it never runs; correct its `plans`",
                model.origin_text()
            ));
        }
    }
    for text in plan.checks().filter_map(|check| check.caution(model)) {
        caution(text);
    }
    for step in &plan.steps {
        for row in &step.declared {
            let check = step.check();
            if let Some(why) = check.and_then(|check| check.partly_in_reach(row, model, &rig.bench))
            {
                let name = &row.name;
                caution(format!(
                    "a panel that only just meets {name} may not pass on this bench: {why}"
                ));
            }
        }
    }
    let mut pinned = file.discipline.limits_sha256.values();
    if pinned.any(|hash| model.supersedes(hash)) {
        let name = &model.name;
        caution(format!(
            "the pinned limits of {name} are an earlier release's; pin what `panelcheck limits {name}` shows"
        ));
    }
    for rail in Rail::BOTH {
        let most_microfarads = match file
            .rail(rail)
            .map(|section| section.bandwidth)
            .unwrap_or_default()
        {
            Bandwidth::High1 => 1,
            Bandwidth::High2 => 7,
            Bandwidth::Low | Bandwidth::High3 => continue,
        };
        caution(format!(
            "{rail}'s `bandwidth` is stable only to {most_microfarads} uF, less than a panel may have"
        ));
    }
    if !plan.provides(Provision::Picture) {
        return notices;
    }
    let needed = crystal::settles_ms(model);
    if !file.patterns.is_operator() && f64::from(file.method.pattern_settle_ms) < needed {
        caution(format!(
            "a slow panel takes {needed} ms to settle on a pattern; raise `pattern_settle_ms` to that"
        ));
    }
    if !file.positioner.is_operator() && file.method.move_settle_ms < LEAST_MOVE_SETTLE_MS {
        caution(format!(
            "a stage rings after it stops; raise `move_settle_ms` to {LEAST_MOVE_SETTLE_MS} at the least"
        ));
    }
    notices
}

fn light_cautions(rig: &Rig, plan: &Plan, caution: &mut dyn FnMut(String)) {
    /// The exposure may miss a whole number of frames by this share of a frame.
    const WHOLE_WITHIN: f64 = 0.02;

    if !plan.out_of_reach.is_empty() {
        caution(format!(
            "for lack of a probe, these are not tested: {}; add probes, or a `meter`",
            plan.out_of_reach.join(", ")
        ));
    }
    let mut places = rig.model.points.places.clone();
    places.extend(plan.route.iter().map(|stop| stop.place()));
    places.push(rig.model.centre());
    for (name, &place) in &rig.file.probes {
        if !places.iter().any(|&point| serves(place, point)) {
            caution(format!(
                "`{}` is at none of this model's points, and is not read",
                name.0
            ));
        }
    }
    let mut by_number = Vec::new();
    for name in rig.file.probes.keys() {
        if let Address::Port(port) = &rig.file.entry(name).address
            && (port.starts_with("/dev/ttyACM") || port.starts_with("/dev/ttyUSB"))
        {
            by_number.push(name.0.as_str());
        }
    }
    if !by_number.is_empty() {
        caution(format!(
            "the ports of {} can be renumbered, and a probe would then be read as another's point; give each its `usb` id with its serial number",
            by_number.join(", ")
        ));
    }
    let Some(camera) = &rig.file.camera else {
        return;
    };
    match rig.bench.light.camera_calibration() {
        Ok(calibration) if (calibration.expires - record::now().date_naive()).num_days() < 3 => {
            caution(format!(
                "the camera's calibration ends on {}; run `panelcheck calibrate`",
                calibration.expires
            ));
        }
        Ok(_) => {}
        Err(why) => caution(format!(
            "{why}, so the meter reads every point; run `panelcheck calibrate`"
        )),
    }
    let size = rig.model.size();
    let overhangs = |place: &Place| {
        let across = place.x_mm.min(size.width - place.x_mm);
        let down = place.y_mm.min(size.height - place.y_mm);
        across.min(down) < rig.file.spot_radius_mm()
    };
    if rig.model.points.places.iter().any(overhangs) {
        caution(
            "the meter's spot overhangs the panel at its outer points; move it nearer, and correct `spot_mm`".to_owned(),
        );
    }
    let frames = camera.exposure_ms / FRAME_MS;
    if (frames - frames.round()).abs() > WHOLE_WITHIN {
        caution(
            "`exposure_ms` is not a whole number of frames at 60 Hz, so the picture may show bands"
                .to_owned(),
        );
    }
}

fn factory_cautions(file: &StationFile, caution: &mut dyn FnMut(String)) {
    let factory = file.factory();
    if file.factory_section.is_used() && !factory.is_used() {
        caution(
            "this station is simulated, so `factory` is not used; `simulated_runs: true` allows it"
                .to_owned(),
        );
    }
    if file.is_simulated() && factory.plc.is_some() {
        caution(
            "the PLC is given SIMULATED verdicts, and cannot tell them from real ones".to_owned(),
        );
    }
    for (key, endpoint) in factory.endpoints() {
        if endpoint.sends_token_in_clear() {
            caution(format!("`{key}` sends its token unencrypted; use https"));
        }
    }
    for report in factory.report.iter() {
        if report.format == Format::Wsjf && report.wsjf.process_code.is_none() {
            caution(format!(
                "`{}` has no `wsjf` > `process_code`, so {USUAL_PROCESS_CODE} is sent; give one that the server knows",
                report.key()
            ));
        }
    }
}
