//! `analyze gamma`. The expected exponents are NumPy's least-squares fits of the same curves.

use super::{assert_near, with_rows};
use crate::support::*;

fn power(share: f64) -> f64 {
    share.powf(2.2)
}

fn srgb(share: f64) -> f64 {
    if share <= 0.04045 {
        share / 12.92
    } else {
        ((share + 0.055) / 1.055).powf(2.4)
    }
}

fn video_levels(share: f64) -> f64 {
    power((16.0 + 219.0 * share) / 255.0)
}

/// Gives the sheet of a panel of 300 cd/m2 and 1000:1.
fn sheet(curve: fn(f64) -> f64) -> String {
    let row = |level: u8| {
        format!(
            "{level},{}\n",
            0.3 + 299.7 * curve(f64::from(level) / 255.0)
        )
    };
    let rows = [0, 31, 63, 95, 127, 159, 191, 223, 255].map(row);
    format!("Level,Luminance (cd/m2)\n{}", rows.concat())
}

fn analyze(sheet: &str, flags: &str) -> Ran {
    let sandbox = Sandbox::new();
    with_rows(&sandbox, &["gamma.exponent: {min: 2.0, max: 2.4}"]);
    sandbox.write("greys.csv", sheet);
    sandbox.run(&format!("analyze gamma greys.csv --json {flags}"))
}

#[test]
fn each_fit_gives_its_own_exponent() {
    let fits = ["", "--fit through-white", "--fit black-left-in"];
    for (sheet, exponents) in [
        (sheet(power), [2.200, 2.200, 2.155]),
        (sheet(srgb), [2.029, 2.101, 1.996]),
        (sheet(video_levels), [1.831, 1.894, 1.750]),
    ] {
        for (fit, expected) in fits.iter().zip(exponents) {
            assert_near(
                &analyze(&sheet, fit).exits(0).json()["exponent"],
                expected,
                6e-4,
            );
        }
    }
}

#[test]
fn video_levels_are_told_from_a_panel_with_the_same_exponent() {
    let low = sheet(|share| share.powf(1.83));
    assert!(analyze(&low, "").json()["read"]["warnings"].is_null());
    analyze(&low, "--model own.yaml").exits(1);
    // This one has the lifted black too, at 270:1.
    let pale = sheet(|share| 0.0027 + 0.9973 * share.powf(1.83));
    analyze(&pale, "--model own.yaml").exits(1);
    analyze(&sheet(video_levels), "").says("16 to 235");
    analyze(&sheet(video_levels), "--model own.yaml")
        .exits(3)
        .says("16 to 235");
    analyze(&sheet(srgb), "--model own.yaml").exits(0);
}

#[test]
fn a_row_chooses_the_fit_and_the_levels() {
    let sandbox = Sandbox::new();
    sandbox.write("greys.csv", sheet(srgb));
    let judged = |keys: &str| {
        with_rows(
            &sandbox,
            &[&format!("gamma.exponent: {{max: 2.05, {keys}}}")],
        );
        sandbox.run("analyze gamma greys.csv --model own.yaml --json")
    };
    judged("fit: black-subtracted").exits(0);
    judged("fit: through-white")
        .exits(1)
        .says("through-white, over levels 31 63");
    judged("levels: [127, 191, 223]")
        .exits(1)
        .says("\"level 31\"");
    judged("levels: [128, 191, 223]")
        .exits(2)
        .says("lacks level 128");
    judged("levels: [0, 191, 223, 255]")
        .exits(2)
        .says("3 or more");
    judged("levels: [191, 127, 223]")
        .exits(2)
        .says("rising order");
}

#[test]
fn a_meters_export_is_read_by_its_headings_and_the_rest_is_named() {
    let rows = [63, 48, 32, 16, 0].map(|level| {
        let nits = 0.5 + 200.0 * (f64::from(level) / 63.0).powf(2.4);
        format!(
            "L{level};0,31;0,33;{}\n",
            nits.to_string().replace('.', ",")
        )
    });
    let sheet = format!("Panel 7\nGray;x;y;Y\n{}Average;;;50\n", rows.concat());
    let ran = analyze(&sheet, "").exits(0);
    assert_near(&ran.json()["exponent"], 2.4, 1e-4);
    ran.says("white is level 63")
        .says("Panel 7")
        .says("column `y`")
        .says("Average");
}

#[test]
fn a_sheet_that_could_mislead_is_refused() {
    let good = sheet(power);
    let without = |start: &str| {
        let kept = good.lines().filter(|line| !line.starts_with(start));
        kept.collect::<Vec<_>>().join("\n")
    };
    for (sheet, why) in [
        (without("0,"), "no reading of black"),
        (without("255,"), "223, which is not white"),
        (without("63,") + "\n63,250", "no more than"),
        (without("63,") + "\n63,", "has no luminance"),
        (without("63,") + "\n63,-4", "not a valid luminance"),
        (without("63,") + "\nsixty,14", "not a grey level"),
        (good.clone() + "63,14", "also in row 4"),
        (good.replace("Level,", "Level,Lv,"), "--luminance-column"),
        ("Level,Lv\n0,1\n128,50\n255,200".to_owned(), "3 or more"),
        ("a,b\n1,2".to_owned(), "--level-column"),
    ] {
        analyze(&sheet, "").exits(2).says("greys.csv").says(why);
    }
}

#[test]
fn a_reading_that_a_decimal_comma_has_split_is_refused() {
    analyze(&sheet(power).replace('.', ","), "")
        .exits(2)
        .says("more cells");
}

#[test]
fn a_sheet_with_every_level_is_judged_at_the_stations_levels() {
    let row = |level: u8| format!("{level},{}\n", 0.3 + 299.7 * srgb(f64::from(level) / 255.0));
    let all = format!("Level,Luminance\n{}", String::from_iter((0..=255).map(row)));
    let found = analyze(&all, "--model own.yaml").exits(0).json();
    assert_eq!(found["levels"].as_array().unwrap().len(), 7);
}
