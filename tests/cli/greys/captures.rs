//! `analyze flicker` and `analyze gtg`, on signals whose figures follow from formulas.

use super::{assert_near, with_rows};
use crate::support::*;
use std::f64::consts::TAU;

fn capture(seconds: f64, rate: f64, light: impl Fn(f64) -> f64) -> String {
    let row = |index: u32| {
        let time = f64::from(index) / rate;
        format!("{time},{:.7}\n", light(time))
    };
    let rows: String = (0..(seconds * rate) as u32).map(row).collect();
    format!("time (s),light (V)\n{rows}")
}

fn tone(amplitude: f64, hertz: f64, time: f64) -> f64 {
    1.0 + amplitude * (TAU * hertz * time + 1.0).sin()
}

fn flicker(capture: String, flags: &str) -> Ran {
    let sandbox = Sandbox::new();
    with_rows(
        &sandbox,
        &["flicker.jeita: {max: -40, unit: dB, pattern: \"columns:1:grey:128\"}"],
    );
    sandbox.write("light.csv", capture);
    sandbox.run(&format!("analyze flicker light.csv --json {flags}"))
}

#[test]
fn a_tone_of_one_percent_gives_each_methods_figure() {
    for (hertz, weight) in [
        (15.0, 1.0),
        (30.0, 0.708),
        (24.5, 0.8686),
        (45.0, 0.376),
        (60.0, 0.01),
    ] {
        for (seconds, rate) in [(1.0, 256.0), (0.53, 5e3)] {
            let found = flicker(
                capture(seconds, rate, |time| 2.0 * tone(0.01, hertz, time)),
                "",
            );
            let found = found.exits(0).json();
            let vesa = 20.0 * f64::log10(0.01 * weight);
            assert_near(&found["hz"], hertz, 0.02);
            assert_near(&found["vesa_db"], vesa, 0.1);
            assert_near(&found["jeita_db"], vesa - 3.01, 0.1);
            assert_near(&found["contrast_percent"], 2.0, 0.01);
        }
    }
}

#[test]
fn the_largest_weighted_tone_counts() {
    let light = |time| tone(0.01, 30.0, time) + tone(0.1, 60.0, time) - 1.0;
    let found = flicker(capture(1.0, 2e3, light), "").json();
    assert_near(&found["hz"], 30.0, 0.02);
    assert_near(&found["jeita_db"], -46.01, 0.02);
}

#[test]
fn pwm_drift_and_the_dark_level_change_nothing() {
    // Plain thinning to 1000 samples a second would fold the last two down to 30 Hz and 20 Hz.
    for hertz in [200.0, 1030.0, 1980.0] {
        let light = |time: f64| {
            let backlight = tone(0.9, hertz, time) * (1.0 - 0.01 * time);
            0.5 - tone(0.01, 30.0, time) * backlight
        };
        let found = flicker(capture(0.5, 2e4, light), "--dark 0.5")
            .exits(0)
            .json();
        assert_near(&found["jeita_db"], -46.01, 0.05);
        assert_near(&found["contrast_percent"], 2.0, 0.02);
    }
}

#[test]
fn pwm_that_the_digitizer_aliased_fails_no_panel() {
    // The fifth harmonic lies 20 Hz from the sample rate.
    let pwm = |time: f64| {
        if (time * 1004.0).fract() < 0.5 {
            2.0
        } else {
            0.1
        }
    };
    flicker(capture(1.0, 5e3, pwm), "").says("alias");
    flicker(capture(1.0, 5e3, pwm), "--model own.yaml").exits(3);
    for (amplitude, status) in [(0.019, 0), (0.021, 1)] {
        let light = capture(1.0, 1e3, |time| tone(amplitude, 30.0, time));
        flicker(light, "--model own.yaml").exits(status);
    }
}

#[test]
fn noise_is_only_a_bound() {
    let noisy = |size: f64| {
        let random = std::cell::RefCell::new(fastrand::Rng::with_seed(1));
        capture(1.0, 1e3, |_| 1.0 + size * (random.borrow_mut().f64() - 0.5))
    };
    let quiet = flicker(noisy(0.01), "--model own.yaml").exits(0);
    assert!(quiet.says("at most").json()["hz"].is_null());
    flicker(noisy(1.0), "--model own.yaml").exits(3);
}

#[test]
fn a_capture_that_cannot_show_flicker_is_refused() {
    let light = |time| tone(0.01, 30.0, time);
    let burst = |from: f64| {
        move |time: f64| {
            let is_on = (from..from + 0.25).contains(&time);
            tone(if is_on { 0.3 } else { 0.0 }, 30.0, time)
        }
    };
    for (capture, why) in [
        (capture(0.05, 1e4, light), "record about 1 s"),
        (capture(2.0, 100.0, light), "sample faster"),
        (
            capture(1.0, 1e3, |time| light(time) - 1.0),
            "couple the input for DC",
        ),
        (capture(1.0, 1e3, |_| 3.3), "saturates"),
        (
            capture(0.21, 5e3, |time| tone(0.1, 15.0, time)),
            "1 s or more",
        ),
        (
            capture(0.21, 5e3, |time| tone(0.1, 5.0, time)),
            "1 s or more",
        ),
        (
            capture(0.5, 5e3, |time| tone(0.1, 5.0, time)),
            "1 s or more",
        ),
        (capture(3.0, 2e3, burst(0.0)), "no steady tone"),
        (capture(3.0, 2e3, burst(1.4)), "no steady tone"),
    ] {
        flicker(capture, "").exits(2).says("light.csv").says(why);
    }
}

#[test]
fn clipped_light_is_refused_although_it_has_no_noise() {
    for (ceiling, rate) in [(0.92, 1e3), (0.92, 2e4), (1.0, 5e3), (1.05, 1e3)] {
        let light = |time| tone(0.1, 30.0, time).min(ceiling);
        flicker(capture(1.0, rate, light), "")
            .exits(2)
            .says("clipped");
        flicker(capture(1.0, rate, |time| 2.0 - light(time)), "--dark 2")
            .exits(2)
            .says("clipped");
    }
    // A converter's steps flatten both ends alike.
    for level in [100.0, 100.3, 100.6] {
        let stepped = |time| (level * tone(0.05, 30.0, time)).round() / 100.0;
        flicker(capture(1.0, 2e4, stepped), "").exits(0);
    }
}

/// The light falls at 50 ms and rises at 250 ms. An exponential takes ln 9 time constants from 10 % to 90 %.
fn there_and_back(low: f64, high: f64, falling_ms: f64, rising_ms: f64) -> String {
    let left = |since: f64, ms: f64| (-since.max(0.0) * 9f64.ln() * 1e3 / ms).exp();
    capture(0.45, 1e4, |time| {
        low + (high - low) * (left(time - 0.05, falling_ms) + 1.0 - left(time - 0.25, rising_ms))
    })
}

#[test]
fn grey_to_grey_is_judged_only_over_every_pair_of_levels() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", there_and_back(0.01, 0.6, 4.0, 20.0));
    sandbox.write("b.csv", there_and_back(0.6, 3.0, 12.0, 10.0));
    sandbox.write("c.csv", there_and_back(0.01, 3.0, 5.0, 9.0));
    let found = sandbox
        .run("analyze gtg a.csv b.csv c.csv --json")
        .exits(0)
        .json();
    assert_near(&found["captures"][0]["rising_ms"], 20.0, 0.2);
    assert_near(&found["average_ms"], 10.0, 0.1);
    assert_near(&found["slowest_ms"], 20.0, 0.2);

    let judged = |most: u32, files: &str| {
        with_rows(
            &sandbox,
            &[&format!(
                "gtg.average: {{max: {most}, unit: ms, levels: [0, 127, 255]}}"
            )],
        );
        sandbox.run(&format!("analyze gtg {files} --model own.yaml"))
    };
    judged(11, "a.csv b.csv c.csv").exits(0);
    judged(9, "a.csv b.csv c.csv").exits(1);
    judged(11, "c.csv").exits(3).says("3 pairs");
    judged(11, "c.csv c.csv c.csv").exits(2).says("repeats");

    sandbox.write("slow.csv", there_and_back(0.6, 3.0, 150.0, 150.0));
    sandbox
        .run("analyze gtg a.csv slow.csv")
        .exits(2)
        .says("slow.csv");
}
