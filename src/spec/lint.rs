//! Warnings about limits that are legal but cannot fail, cannot pass or disagree.

use super::catalogue::CENTRE_LUMINANCE;
use super::edid::Accepted;
use super::reading::{OfColor, Quantity};
use super::{Limit, Model, Rail, timing_problem};
use crate::analysis::gamut::Kind;
use crate::analysis::photometry::Ratio;
use crate::base::number::brief;

/// Gives the warnings about what can cause a wrong verdict. A station repeats these as it starts.
pub fn traps(model: &Model) -> Vec<String> {
    let rows = model.limits.iter().filter(|(_, limit)| !limit.recorded);
    let of_rows =
        rows.filter_map(|(name, limit)| Some(format!("{name} {}", row_warning(name, limit)?)));
    of_rows
        .chain(of_edids(model))
        .chain(unused_copy(model))
        .chain(two_centres(model))
        .chain(unpowered_edid(model))
        .chain(tight_around_observed(model))
        .chain(under_running(model))
        .collect()
}

pub fn warnings(model: &Model) -> Vec<String> {
    let conflicts = [
        logic_power(model),
        uniformities(model),
        total_power(model),
        identity(model),
        model.label.caution(),
    ];
    let deleted = model.deleted_rows().into_iter();
    let deleted = deleted.map(|name| {
        format!("{name} is in the built-in file and not in this one, so it is not tested")
    });
    let waits = model.unstated_waits().into_iter();
    let waits = waits
        .map(|wait| format!("no row asks for {wait}; the station waits that long all the same"));
    traps(model)
        .into_iter()
        .chain(conflicts.into_iter().flatten())
        .chain(deleted)
        .chain(waits)
        .collect()
}

fn two_centres(model: &Model) -> Option<String> {
    let [one, other] = CENTRE_LUMINANCE;
    if !model.limits.contains_key(one) || !model.limits.contains_key(other) {
        return None;
    }
    Some(format!(
        "{one} and {other} are one figure, and both are judged; use one spelling"
    ))
}

fn row_warning(name: &str, limit: &Limit) -> Option<String> {
    let (lowest, highest) = match limit.ratio {
        Some(Ratio::MinOverMax) => (0.0, 1.0),
        Some(Ratio::MaxOverMin) => (1.0, f64::INFINITY),
        None if limit.is_in_decibels() => (f64::MIN, 0.0),
        // Edges in the wrong order give a negative interval; a ramp has no wrong order.
        None if limit
            .from
            .zip(limit.to)
            .is_some_and(|(from, to)| from.signal != to.signal) =>
        {
            (f64::MIN, f64::INFINITY)
        }
        None if limit.read == Some(Quantity::Color(OfColor::Duv)) => (-0.05, 0.05),
        None if limit.read == Some(Quantity::Color(OfColor::Temperature)) => (0.0, 15_000.0),
        None if limit.read.is_some_and(Quantity::is_of_color) => (0.0, 1.0),
        None if limit.kind == Some(Kind::Coverage) => (0.0, 100.0),
        None if limit.read.is_none() && (name.ends_with(".x") || name.ends_with(".y")) => {
            (0.0, 1.0)
        }
        None => (0.0, f64::INFINITY),
    };
    if limit.allows(lowest) && limit.allows(highest) {
        Some("cannot fail: every possible value is within it".to_owned())
    } else if limit.min.is_some_and(|min| min > highest)
        || limit.max.is_some_and(|max| max < lowest)
    {
        Some("cannot pass: no possible value is within it".to_owned())
    } else {
        limit
            .typ
            .filter(|&typ| !limit.allows(typ))
            .map(|typ| format!("conflicts with its own typical value, {typ}"))
    }
}

fn identity(model: &Model) -> Option<String> {
    if model.edid.is_some() || model.own_power {
        return None;
    }
    let warning =
        "there is no `edid`, so any panel of this resolution is taken for this model and powered";
    Some(warning.to_owned())
}

fn unused_copy(model: &Model) -> Option<String> {
    let copy = model.lineage.unused_copy.as_ref()?;
    Some(format!(
        "`extends` names the built-in model, and not the edited {}; to extend that, write its file's name",
        copy.display()
    ))
}

fn of_edids(model: &Model) -> Vec<String> {
    let mut warnings = Vec::new();
    let Some(rules) = &model.edid else {
        return warnings;
    };
    for accepted in rules.accepted() {
        let found = uncompared_edid(accepted).into_iter();
        for why in found.chain(failing_reference(model, accepted)) {
            warnings.push(if rules.has_several() {
                format!("edid `{}`: {why}", accepted.name)
            } else {
                format!("edid: {why}")
            });
        }
    }
    warnings
}

fn uncompared_edid(accepted: Accepted) -> Option<String> {
    /// The maker's and the product's codes.
    const IDENTITY: std::ops::RangeInclusive<usize> = 0x08..=0x0B;
    if let Some(why) = accepted.reference.extension_problem() {
        return Some(format!("{why}, so they are not compared"));
    }
    let warning = "`may_differ` covers the maker's and the product's codes, 08-0B, so another model may pass for this one";
    if IDENTITY.into_iter().all(|at| accepted.lets_differ(at)) {
        return Some(warning.to_owned());
    }
    None
}

fn failing_reference(model: &Model, accepted: Accepted) -> Option<String> {
    accepted.reference.timing()?;
    let why = timing_problem(model, accepted.reference)?;
    Some(format!(
        "every panel will fail `edid.timing`, as the reference does: {why}; correct `resolution` or `operating`"
    ))
}

/// The station waits as long as an observed signal may take, however soon it comes.
fn tight_around_observed(model: &Model) -> Vec<String> {
    /// This allows for the station's margin, and a command or two on a slow link.
    const SWITCHING_MS: f64 = 25.0;
    let mut warnings = Vec::new();
    for row in model.intervals() {
        let Some(wait) = model.wait_for_observed(&row) else {
            continue;
        };
        let needed = wait.least_ms + SWITCHING_MS;
        for other in model.intervals() {
            let spans_it =
                other.name == row.name || other.ends() == Some((wait.earlier, wait.later));
            if spans_it && other.limit.max.is_some_and(|max| max < needed) {
                warnings.push(format!(
                    "{} can make a run an ERROR: the station waits {wait}, however soon {} comes, and keeps no `max` under {needed}",
                    other.name, row.from.signal
                ));
            }
        }
    }
    warnings
}

fn unpowered_edid(model: &Model) -> Option<String> {
    if model.own_power {
        return None;
    }
    let rules = model.edid.as_ref();
    let says_display_port = rules.is_some_and(|rules| rules.reference.is_display_port());
    let has_hot_plug = model.observed.iter().any(|signal| signal.name() == "hpd");
    let warning = "this seems to be an eDP panel, whose EDID answers only with VCC on; add `edid_needs_vcc: true`, or `false` if it has a supply of its own";
    if (says_display_port || has_hot_plug) && model.edid_needs_vcc.is_none() {
        return Some(warning.to_owned());
    }
    None
}

/// A good panel that draws less than `running` would be failed for not starting.
fn under_running(model: &Model) -> Vec<String> {
    let running = &model.running;
    let milliamps_a_watt = |rail| 1e3 / model.rating(rail).test.0;
    let rows = [
        ("logic.current", 1.0, "logic_ma", running.logic_ma),
        (
            "logic.power",
            milliamps_a_watt(Rail::Vcc),
            "logic_ma",
            running.logic_ma,
        ),
        (
            "backlight.power",
            milliamps_a_watt(Rail::Led),
            "backlight_ma",
            running.backlight_ma,
        ),
    ];
    let mut warnings = Vec::new();
    for (name, scale, key, least) in rows {
        let usual = model.limits.get(name).and_then(|row| row.typ.or(row.max));
        if usual.is_some_and(|usual| usual * scale < 1.5 * least) {
            warnings.push(format!(
                "{name} is near or under the {least} mA by which a panel counts as running, so good ones may fail; lower `running` > `{key}`"
            ));
        }
    }
    warnings
}

fn maximum(model: &Model, name: &str) -> Option<f64> {
    model.limits.get(name)?.max
}

fn logic_power(model: &Model) -> Option<String> {
    let current = maximum(model, "logic.current")?;
    let power = maximum(model, "logic.power")?;
    let volts = model.rating(Rail::Vcc).test;
    let implied = current / 1e3 * volts.0;
    if implied > power {
        let implied = brief(implied);
        let allowed = brief(power / volts.0 * 1e3);
        return Some(format!(
            "logic.current and logic.power conflict: {current} mA at {volts} is {implied} W, above {power} W. \
             Both are judged, so a panel fails from {allowed} mA"
        ));
    }
    None
}

fn total_power(model: &Model) -> Option<String> {
    let total = maximum(model, "total.power")?;
    let part = maximum(model, "backlight.power")?;
    if total < part {
        return Some(format!(
            "total.power and backlight.power conflict: {total} W in all is below {part} W for a part"
        ));
    }
    None
}

fn uniformities(model: &Model) -> Option<String> {
    let least_ratio = |name: &str| {
        let limit = model.limits.get(name).filter(|row| !row.is_reading())?;
        if limit.ratio? == Ratio::MinOverMax {
            limit.min
        } else {
            limit.max.map(f64::recip)
        }
    };
    let rows = || {
        model
            .limits
            .keys()
            .filter(|name| least_ratio(name).is_some())
    };
    for (few, many) in rows().flat_map(|few| rows().map(move |many| (few, many))) {
        let all = model.points_of(many);
        let is_among = model
            .points_of(few)
            .iter()
            .all(|number| all.contains(number));
        if is_among && least_ratio(many) > least_ratio(few) {
            return Some(format!(
                "{few} and {many} conflict: its points are among the {}, whose limit is tighter",
                all.len()
            ));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_power_conflict_of_gw01_is_pointed_out() {
        assert!(
            warnings(&Model::find("BT140GW01-V9").unwrap())
                .concat()
                .contains("330 mA at 3.3 V is 1.089 W")
        );
        assert_eq!(warnings(&Model::find("BT140GW03").unwrap()), [""; 0]);
    }

    #[test]
    fn gw03_as_printed_cannot_fail() {
        let mut model = Model::find("BT140GW03").unwrap();
        model.limits["uniformity.5"].ratio = Some(Ratio::MaxOverMin);
        assert!(
            warnings(&model)
                .concat()
                .contains("uniformity.5 cannot fail")
        );
    }
}
