//! Refuses a limits file that could pass a bad panel or harm a good one.

use super::catalogue::{self, RowKeys, why_unknown};
use super::pattern::Pattern;
use super::waits::LONGEST_WAIT;
use super::{Interval, Limit, Model, Rail, general_rows, grey_rows, points};
use crate::analysis::edges::Direction::{Falling, Rising};
use crate::analysis::intervals::Input;
use crate::base::units::Volts;
use crate::base::yaml::{Flaw, Flaws, ensure, ensure_name};

/// No panel's active area is narrower or lower; such a figure is in metres.
const LEAST_SIDE_MM: f64 = 1.0;

pub fn check(model: &Model, flaws: &mut Flaws) {
    let is_named = ensure(!model.name.trim().is_empty(), &[], "give the model a name");
    flaws.add(&["model"], [is_named.and(ensure_name(&model.name, &[]))]);
    let has_pixels = model.resolution.width >= 4 && model.resolution.height >= 4;
    flaws.add(
        &["resolution"],
        [ensure(has_pixels, &[], "give it in pixels")],
    );
    let has_area = model.active_area.width_mm.min(model.active_area.height_mm) >= LEAST_SIDE_MM;
    flaws.add(
        &["active_area"],
        [ensure(has_area, &[], "give it in millimetres")],
    );
    check_ratings(model, flaws);
    let only_others = model.observed.iter().all(|signal| signal.is_observed());
    let message = "list only signals that the station has no name for, such as `hpd`";
    flaws.add(&["observed"], [ensure(only_others, &[], message)]);
    check_limits(model, flaws);
    let knows_ratings = !model.ratings.are_absent && flaws.is_sound(&["ratings", "signal_max_v"]);
    for (name, limit) in &model.operating {
        let unit = catalogue::operating_unit(name);
        let mut results = vec![check_unit(name, limit, unit), check_order(limit)];
        if knows_ratings && unit == Some("V") {
            results.push(check_level(limit, model.ratings.signal_max_v));
        }
        flaws.add(&["operating", name], results);
    }
    for (name, limit) in &model.guaranteed {
        flaws.add(&["guaranteed", name], [check_order(limit)]);
    }
    flaws.add(&["running"], check_running(model));
    flaws.add(&["visual"], model.visual.iter().map(|rules| rules.check()));
    points::check(model, flaws);
    flaws.add(&["edid"], model.edid.iter().map(|rules| rules.check()));
    flaws.add(&["label"], model.label.check());
}

/// A file that extends a built-in model, or keeps its name, cannot raise that model's ratings.
fn check_ratings(model: &Model, flaws: &mut Flaws) {
    if model.own_power || model.ratings.are_absent {
        let message = if model.own_power {
            "a panel with `own_power` is not powered by its ratings; remove one of the two"
        } else {
            "`ratings` is missing; add it"
        };
        let agree = model.own_power == model.ratings.are_absent;
        return flaws.add(&["ratings"], [ensure(agree, &[], message)]);
    }
    let rated = model.ancestor.as_deref().unwrap_or(model);
    for rail in Rail::BOTH {
        let path = ["ratings", rail.voltage().name()];
        flaws.add(&path, [check_rating(model, rated, rail)]);
    }
    let most = rated.ratings.signal_max_v;
    let message = format!("is above the panel's rating of {most}; lower it");
    let result = ensure(model.ratings.signal_max_v <= most, &[], message);
    flaws.add(&["ratings", "signal_max_v"], [result]);
    let least = model.ratings.absolute_min_v.0;
    let result = ensure((-5.0..=0.0).contains(&least), &[], "must be from -5 to 0");
    flaws.add(&["ratings", "absolute_min_v"], [result]);
}

fn check_rating(model: &Model, rated: &Model, rail: Rail) -> Result<(), Flaw> {
    let rating = model.rating(rail);
    let rated = rated.rating(rail);
    ensure(
        rating
            .unit
            .iter()
            .all(|unit| catalogue::same_unit(unit, "V")),
        &["unit"],
        "write these figures in V",
    )?;
    for (key, volts, ceiling) in [
        ("absolute_max", rating.absolute_max, rated.absolute_max),
        ("max", rating.max, rating.absolute_max),
        ("max", rating.max, rated.max),
        ("test", rating.test, rating.max),
    ] {
        ensure(
            volts <= ceiling,
            &[key],
            format!("{volts} is above the panel's rating of {ceiling}; lower it"),
        )?;
    }
    ensure(
        rating.min.0 > 0.0 && rating.min <= rating.test,
        &["min"],
        "must lie above 0 and not above `test`",
    )
}

fn check_running(model: &Model) -> [Result<(), Flaw>; 2] {
    let running = &model.running;
    let least = running
        .logic_ma
        .min(running.backlight_ma)
        .min(running.white_cd_m2.0);
    [
        ensure(
            least > 0.0,
            &[],
            "each figure must be above 0, or an empty fixture would count as running",
        ),
        ensure(
            (10..=2000).contains(&running.within_ms),
            &["within_ms"],
            "must be from 10 to 2000",
        ),
    ]
}

fn check_limits(model: &Model, flaws: &mut Flaws) {
    let knows_ratings = flaws.is_sound(&["ratings", "vled"]);
    for (name, limit) in &model.limits {
        let has_unit = check_unit(name, limit, model.unit_of(name));
        let mut results = Vec::new();
        if limit.is_reading() {
            results.push(general_rows::check(model, name, limit).and(has_unit));
        } else {
            results.push(has_unit);
            if let Some(keys) = model.catalogue.keys_of(name) {
                results.extend(check_keys(keys, limit));
                results.push(grey_rows::check(keys, limit));
            }
        }
        results.insert(1, check_bounds(limit));
        if let Some(volts) = limit.at_v
            && knows_ratings
        {
            results.push(check_backlight_volts(model, volts));
        }
        flaws.add(&["limits", name], results);
    }
    let knows_signals = flaws.is_sound(&["observed"]);
    let knows_rows = flaws.is_sound(&["limits"]);
    if knows_signals {
        for row in model.intervals() {
            let mut results = vec![check_ends(model, &row), check_times(row.limit)];
            if knows_rows && results[0].is_ok() {
                results.push(check_can_wait(model, &row));
            }
            flaws.add(&["limits", row.name], results);
        }
    }
    let has_sequence = model.intervals().any(|row| row.ends().is_some());
    let message = "the power sequence is missing; add its `sequence.` rows";
    flaws.add(
        &["limits"],
        [ensure(has_sequence || model.own_power, &[], message)],
    );
}

fn check_order(limit: &Limit) -> Result<(), Flaw> {
    match (limit.min, limit.max) {
        (Some(min), Some(max)) if min > max => Err(Flaw::at(
            &["min"],
            format!("the minimum {min} is above the maximum {max}; swap or correct them"),
        )),
        _ => Ok(()),
    }
}

fn check_unit(name: &str, limit: &Limit, unit: Option<&str>) -> Result<(), Flaw> {
    let unit = unit.ok_or_else(|| Flaw::at(&[], why_unknown(name)))?;
    let fix = if unit.is_empty() {
        "a plain ratio; remove the unit".to_owned()
    } else {
        format!("in {unit}; write it so")
    };
    ensure(
        catalogue::same_unit(&limit.unit, unit),
        &["unit"],
        format!("wrong unit: this figure is {fix}"),
    )
}

pub fn check_bounds(limit: &Limit) -> Result<(), Flaw> {
    check_order(limit)?;
    let bounded = limit.min.is_some() || limit.max.is_some();
    ensure(
        bounded != limit.recorded,
        &[],
        "give `min` or `max`, or else say `recorded: true`",
    )?;
    for (key, width) in [("guard_band", limit.guard_band), ("margin", limit.margin)] {
        ensure(
            width.is_none_or(|width| width >= 0.0 && bounded),
            &[key],
            "must be 0 or more, on a row that has a limit",
        )?;
    }
    let room = limit.max.map_or(f64::INFINITY, |max| {
        limit.min.map_or(max.abs(), |min| (max - min) / 2.0)
    });
    ensure(
        limit.guard_band.is_none_or(|band| band < room),
        &["guard_band"],
        "leaves no value that could pass; narrow it",
    )
}

/// Checks the keys that only some rows have.
fn check_keys(keys: RowKeys, limit: &Limit) -> Vec<Result<(), Flaw>> {
    let [required, optional] = keys.required_and_optional();
    let mut results = Vec::new();
    for &key in required {
        let fix = match key {
            "ratio" => "is missing; add `min/max` or `max/min`, as the datasheet has it",
            "pattern" => {
                "is missing; add the one that the datasheet names, such as `black` or `mosaic`"
            }
            "of" => "is missing; add `srgb`, `ntsc` or `dci-p3`",
            "diagram" => {
                "is missing; add `xy` for CIE 1931, or `uv` for CIE 1976. Ask the maker if the datasheet does not say"
            }
            "kind" => {
                "is missing; add `area` or `coverage`. Ask the maker if the datasheet does not say"
            }
            _ => "is missing; add it",
        };
        results.push(ensure(
            limit.further_keys().any(|given| given == key),
            &[key],
            fix,
        ));
    }
    for key in limit.further_keys() {
        let is_allowed = required.contains(&key) || optional.contains(&key);
        results.push(ensure(
            is_allowed,
            &[key],
            "has no meaning in this row; remove it",
        ));
    }
    results
}

/// A record keeps only an image's hash, so this is checked only for a file that panels are to be tested by.
pub fn check_images(model: &Model, flaws: &mut Flaws) {
    let check = |pattern: Pattern| match pattern {
        Pattern::Image(_) => pattern
            .pixels(model.resolution)
            .map(drop)
            .map_err(|error| Flaw::at(&[], error.to_string())),
        _ => Ok(()),
    };
    for (name, row) in &model.limits {
        flaws.add(&["limits", name], row.shown().map(check));
    }
    for (name, step) in &model.steps {
        flaws.add(&["steps", name], step.pattern.map(check));
    }
    let inspected = model.visual.iter().flat_map(|rules| &rules.patterns);
    flaws.add(&["visual", "patterns"], inspected.copied().map(check));
}

fn check_backlight_volts(model: &Model, volts: Volts) -> Result<(), Flaw> {
    let rating = model.rating(Rail::Led);
    let message = format!(
        "{volts} is outside the panel's rating of {} to {}",
        rating.min, rating.max
    );
    ensure(
        rating.min <= volts && volts <= rating.max,
        &["at_v"],
        message,
    )
}

fn check_ends(model: &Model, row: &Interval) -> Result<(), Flaw> {
    let Interval { from, to, .. } = *row;
    for (key, signal) in [("from", from.signal), ("to", to.signal)] {
        ensure(
            !signal.is_observed() || model.observed.contains(&signal),
            &[key],
            format!(
                "`{signal}` is none of vcc, video, vled, pwm and enable; if the panel drives it, add `observed: [{signal}]`"
            ),
        )?;
    }
    let Some((first, second)) = from.input().zip(to.input()) else {
        return ensure(
            from.direction == to.direction && from.signal != to.signal,
            &["to"],
            "time an observed signal against another signal, both rising or both falling",
        );
    };
    let order = model.power_order();
    let (begins, ends) = (
        (order.turn(first), from.percent),
        (order.turn(second), to.percent),
    );
    let follows = match (from.direction, to.direction) {
        (Rising, Rising) => begins < ends,
        (Falling, Falling) => begins > ends,
        (Falling, Rising) => first == Input::Vcc && second == Input::Vcc,
        (Rising, Falling) => false,
    };
    let order = format!("this model's power comes on as {order}, and goes off in reverse");
    ensure(
        follows,
        &["to"],
        format!("`{to}` does not follow `{from}`: {order}"),
    )?;
    ensure(
        first != second || first.is_rail(),
        &["to"],
        "only a rail has a rise or a fall time",
    )
}

fn check_can_wait(model: &Model, row: &Interval) -> Result<(), Flaw> {
    if !row.from.signal.is_observed() || row.times_panel() {
        return Ok(());
    }
    ensure(
        model.wait_for_observed(row).is_some(),
        &["from"],
        format!(
            "the station must know how long to wait for `{}`; add a row with a `max` that ends there",
            row.from
        ),
    )
}

fn check_times(limit: &Limit) -> Result<(), Flaw> {
    ensure(
        limit.drive.is_none_or(|drive| limit.allows(drive)),
        &["drive"],
        "must lie within the row's own limits",
    )?;
    let sane = [limit.min, limit.max, limit.drive]
        .into_iter()
        .flatten()
        .all(|ms| (0.0..=LONGEST_WAIT).contains(&ms));
    ensure(
        sane,
        &[],
        format!("intervals must lie between 0 and {LONGEST_WAIT} ms"),
    )
}

fn check_level(limit: &Limit, rated: Volts) -> Result<(), Flaw> {
    let mut levels = [limit.min, limit.typ, limit.max].into_iter().flatten();
    ensure(
        levels.all(|volts| volts <= rated.0),
        &[],
        format!("is above the panel's rating of {rated}; lower it"),
    )
}

#[cfg(test)]
mod tests {
    use crate::base::error::InputError;
    use crate::base::yaml::YamlFile;
    use crate::spec::{BUILT_IN, Model};

    #[test]
    fn each_bad_edit_is_refused_at_its_line() {
        let source = BUILT_IN[1].1;
        for (good, bad, words) in [
            (
                "rush.vcc.peak: {max: 1.5",
                "rush.vcc.peek: {max: 1.5",
                "unknown name",
            ),
            (
                "rush.vcc.peak: {max: 1.5",
                "rush.vcc.peak: {maks: 1.5",
                "unknown field",
            ),
            (
                "rush.vcc.peak: {max: 1.5",
                "rush.vcc.peak: {max: 1.5, max: 2",
                "twice",
            ),
            (
                "rush.vcc.peak: {max: 1.5",
                "rush.vcc.peak: {max: .inf",
                "finite",
            ),
            (
                "rush.vcc.peak: {max: 1.5",
                "rush.vcc.peak: {typ: 1.5",
                "recorded",
            ),
            (
                "rush.led.peak: {max: 3.0, unit: A",
                "rush.vcc.peak: {max: 3.0, unit: A",
                "twice",
            ),
            (
                "rush.led.peak: {max: 3.0, unit: A",
                "rush.led.peak: {max: 3000, unit: mA",
                "wrong unit",
            ),
            (
                "rush.led.rise: {min: 423",
                "rush.led.rise: {min: 523",
                "above the maximum",
            ),
            ("test: 3.3", "test: 5.0", "rating of 3.6 V"),
            (
                "test: 3.3, max: 3.6, absolute_max: 4.0",
                "test: 5, max: 5, absolute_max: 6",
                "rating of 4 V",
            ),
            ("at_v: 21", "at_v: 24", "rating"),
            (
                "from: video rising, to: enable rising",
                "from: enable rising, to: video rising",
                "does not follow",
            ),
            ("five: [5, 10,", "five: [10, 10,", "five different"),
            (
                "{x_mm: 299.4, y_mm: 10}",
                "{x_mm: 399.4, y_mm: 10}",
                "outside",
            ),
            ("days: ABCDEFGHJ", "days: ABCDEFGH", "22"),
        ] {
            let line = source[..source.find(good).expect(good)].lines().count();
            let error = Model::parse(&YamlFile::new("m.yaml", source.replacen(good, bad, 1)))
                .unwrap_err()
                .to_string();
            assert!(
                error.starts_with(&format!("m.yaml:{line}: ")) && error.contains(words),
                "{bad}: {error}"
            );
        }
    }

    #[test]
    fn every_mistake_is_reported_at_once_and_none_twice() {
        let edits = [
            ("test: 12, max: 21", "test: twelve, max: 21"),
            ("rush.vcc.peak: {max: 1.5", "rush.vcc.peek: {max: 1.5"),
            ("rush.led.peak: {max: 3.0", "rush.led.peak: {maks: 3.0"),
            ("rush.led.rise: {min: 423", "rush.led.rise: {min: 523"),
            ("to: video rising, min: 0", "to: vidoe rising, min: 0"),
            ("max: 330, unit: mA", "max: 0.33, unit: A"),
            ("uniformity.13:", "uniformity.9:"),
            (
                "line: {key: l, class: major}",
                "line: {key: l, class: grave}",
            ),
            ("within_ms: 150", "within_ms: 1.5"),
            ("reference: |\n    00 ff", "reference: |\n    ff"),
            ("days: ABCDEFGHJ", "days: ABCDEFGH"),
        ];
        let mut text = BUILT_IN[1].1.to_owned();
        let mut expected = Vec::new();
        for (good, bad) in edits {
            expected.push(text[..text.find(good).expect(good)].lines().count());
            text = text.replacen(good, bad, 1);
        }
        let error = Model::parse(&YamlFile::new("m.yaml", text)).unwrap_err();
        let InputError::Several(all) = &error else {
            panic!("{error}")
        };
        let lines: Vec<usize> = all.iter().filter_map(InputError::line).collect();
        assert_eq!(lines, expected, "{error}");
    }
}
