//! A capture passes only if the panel was driven as its datasheet asks, and within its ratings.

use super::*;

/// A straight ramp that takes 470 us from 10 % to 90 % takes this long in all.
const RAMP: f64 = 587.5e-6;
const PEAK: &str = "rush.vcc.peak";

/// Each row of `signals` is written with noise of about `noise`, in volts or amps.
fn capture(
    names: &str,
    length: f64,
    interval: f64,
    noise: f64,
    signals: impl Fn(f64) -> Vec<f64>,
) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = format!("time (s),{names}\n");
    for row in 0..(length / interval) as u32 {
        let time = f64::from(row) * interval;
        text += &format!("{time:.6}");
        for value in signals(time) {
            let normal = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
            text += &format!(",{:.4}", value + noise * normal);
        }
        text.push('\n');
    }
    text
}

/// Gives a rail that ramps at 2 ms into `microfarads`, and whose load starts at 10 ms.
fn charging(time: f64, from: f64, to: f64, microfarads: f64) -> Vec<f64> {
    let amps = microfarads / 1e6 * (to - from) / RAMP * during(time, 2e-3, 2e-3 + RAMP);
    vec![
        from + (to - from) * ramp(time, 2e-3, RAMP),
        amps + 0.3 * during(time, 0.01, 9.0),
    ]
}

fn rush(signals: impl Fn(f64) -> Vec<f64>) -> Ran {
    analyze(RUSH, capture("vcc (V),icc (A)", 0.02, 5e-6, 0.004, signals))
}

/// Judges a good rush of 0.84 A, with something added to the rail and to its current.
fn rush_with(volts: impl Fn(f64) -> f64, amps: impl Fn(f64) -> f64) -> Ran {
    rush(|time| {
        let good = charging(time, 0.0, 3.3, 150.0);
        vec![good[0] + volts(time), good[1] + amps(time)]
    })
}

#[test]
fn a_supply_that_sags_or_goes_off_hides_the_peak() {
    assert_row(
        &rush_with(|_| 0.0, |_| 0.0).exits(0).json(),
        PEAK,
        "PASS",
        0.8426,
    );
    let surge = |time| during(time, 0.011, 0.0115);
    rush_with(|time| -0.9 * surge(time), surge)
        .exits(3)
        .says("vcc sags to 2.");
    rush_with(|time| -0.6 * during(time, 0.011, 0.01103), surge)
        .exits(3)
        .says("sags");
    rush_with(|time| -0.25 * surge(time), |time| 1.15 * surge(time))
        .exits(3)
        .says("the peak may be 1.5");
    rush_with(|time| -3.3 * during(time, 0.019, 9.0), |_| 0.0)
        .exits(3)
        .says("goes off");
    // A peak that is over its limit in spite of the sag is the panel's.
    rush_with(|time| -0.9 * surge(time), |time| 1.5 * surge(time)).exits(1);
}

#[test]
fn a_load_that_has_not_run_to_its_end_hides_the_peak() {
    rush_with(|_| 0.0, |time| -0.3 * during(time, 0.01, 9.0))
        .exits(3)
        .says("not running");
    rush_with(|_| 0.0, |time| -0.3 * during(time, 0.015, 9.0))
        .exits(3)
        .says("not running");
    rush_with(|_| 0.0, |time| 0.3 * ramp(time, 0.0197, 3e-4))
        .exits(3)
        .says("still rising");
    let idle = |time| [charging(time, 0.0, 3.3, 150.0), vec![0.0]].concat();
    let without_video = capture("vcc,icc,video", 0.02, 5e-6, 0.004, idle);
    analyze(RUSH, without_video)
        .exits(3)
        .says("video never comes on");
}

#[test]
fn a_rail_that_is_low_or_precharged_decides_no_verdict() {
    // At 3.3 V from empty, 267 uF draw the limit of 1.5 A.
    for (from, to, microfarads, status) in [
        (0.0, 3.11, 281.0, 3),
        (0.0, 3.2, 272.0, 3),
        (0.3, 3.3, 290.0, 3),
        (0.15, 3.3, 275.0, 3),
        (0.6, 3.3, 100.0, 3),
        (0.0, 3.45, 260.0, 3),
        (0.0, 3.2, 240.0, 0),
        (0.15, 3.45, 240.0, 0),
        (0.0, 3.2, 300.0, 1),
    ] {
        rush(|time| charging(time, from, to, microfarads)).exits(status);
    }
}

#[test]
fn a_rush_holds_every_signal_to_its_ratings() {
    let overshoot = |time| 1.2 * during(time, 2.7e-3, 2.72e-3);
    rush_with(overshoot, |_| 0.0)
        .exits(1)
        .says("absolute maximum");
    rush_with(|time| -during(time, 1e-4, 2e-4), |_| 0.0)
        .exits(1)
        .says("absolute minimum");
    let with_video = |time| {
        [
            charging(time, 0.0, 3.3, 150.0),
            vec![5.0 * during(time, 0.01, 9.0)],
        ]
        .concat()
    };
    let judged = analyze(
        RUSH,
        capture("vcc,icc,video", 0.02, 5e-6, 0.004, with_video),
    );
    assert_row(&judged.exits(1).json(), "sequence.video.high", "FAIL", 5.0);
}

#[test]
fn a_figure_that_no_such_panel_gives_is_an_error() {
    let good = capture("vcc,icc", 0.02, 5e-6, 0.004, |time| {
        charging(time, 0.0, 3.3, 150.0)
    });
    analyze("rush --rail vcc --scale icc=1000", &good)
        .exits(3)
        .says("no such panel");
    analyze("rush --rail vcc --scale icc=0.002", &good)
        .exits(3)
        .says("its scale is wrong");
    analyze("rush --rail vcc --interval 5e-3", &good)
        .exits(3)
        .says("no such panel");
    let response = |takes: f64| {
        let settled = |since: f64| 1.0 - (-since.max(0.0) * 9f64.ln() / takes).exp();
        let light =
            |time| vec![2.0 * (1.0 - settled(time - 20.0 * takes) + settled(time - 40.0 * takes))];
        analyze(
            "response",
            capture("light", 60.0 * takes, takes / 40.0, 0.002, light),
        )
    };
    response(4e-3).exits(0);
    response(200e-6).exits(3).says("no such panel");
    response(4.0).exits(3).says("no such panel");
}

const VCC: usize = 0;
const VIDEO: usize = 1;
const ENABLE: usize = 2;
const VLED: usize = 3;
const PWM: usize = 4;

/// Judges a good sequence, in which `change` gives one signal from the time and the good value.
fn sequence(noise: f64, signal: usize, change: impl Fn(f64, f64) -> f64) -> Ran {
    let signals = |time| {
        let mut values = vec![
            3.3 * (ramp(time, 0.02, 5e-3) - ramp(time, 0.58, 5e-3) + ramp(time, 1.02, 5e-3)),
            3.3 * (during(time, 0.04, 0.56) + during(time, 1.04, 9.0)),
            3.3 * during(time, 0.25, 0.35),
            12.0 * (ramp(time, 0.1, 5e-3) - ramp(time, 0.4, 5e-3)),
            3.3 * during(time, 0.2, 0.38),
        ];
        values[signal] = change(time, values[signal]);
        values
    };
    analyze(
        "sequence",
        capture("vcc,video,enable,vled,pwm", 1.06, 2e-4, noise, signals),
    )
}

#[test]
fn a_sequence_holds_every_signal_to_its_ratings_above_and_below() {
    let spike = |time| during(time, 0.2999, 0.3001);
    for (signal, name) in [
        (VCC, "vcc.highest"),
        (VIDEO, "video.high"),
        (PWM, "pwm.high"),
    ] {
        let judged = sequence(0.004, signal, |time, volts| volts + 2.7 * spike(time));
        let judged = judged.exits(1).says("absolute maximum").json();
        assert_eq!(
            measurement(&judged, &format!("sequence.{name}"))["verdict"],
            "FAIL"
        );
    }
    for signal in [VCC, ENABLE, VLED] {
        let judged = sequence(0.004, signal, |time, volts| volts - 0.8 * spike(time - 0.5));
        judged.exits(1).says("absolute minimum");
    }
    for (signal, high, name) in [
        (VIDEO, 5.0, "video"),
        (ENABLE, 3.9, "enable"),
        (ENABLE, 1.8, "enable"),
    ] {
        let judged = sequence(0.004, signal, |_, volts| volts * high / 3.3).exits(1);
        assert_row(
            &judged.json(),
            &format!("sequence.{name}.high"),
            "FAIL",
            high,
        );
    }
    let never_low = sequence(0.004, ENABLE, |_, volts| volts.max(1.2)).exits(1);
    assert_row(&never_low.json(), "sequence.enable.low", "FAIL", 1.2);
}

#[test]
fn a_backlight_that_is_enabled_needs_its_other_inputs() {
    for signal in [VLED, PWM] {
        sequence(0.004, signal, |_, _| 0.0)
            .exits(3)
            .says("never comes on, though enable does");
    }
    for (from, to) in [(0.28, 0.3), (0.26, 9.0), (0.0, 0.36)] {
        let judged = sequence(0.004, VLED, |time, volts| {
            volts * (1.0 - during(time, from, to))
        });
        assert_eq!(
            measurement(&judged.json(), "sequence.vled.lowest")["verdict"],
            "FAIL"
        );
    }
}

#[test]
fn noise_is_no_false_start_and_no_breach_of_a_rating() {
    sequence(0.08, VCC, |_, volts| volts).exits(0);
}

#[test]
fn a_spike_on_the_video_does_not_hide_that_it_came_late() {
    let late = |time, volts: f64| volts * (1.0 - during(time, 0.041, 0.085));
    assert_row(
        &sequence(0.004, VIDEO, late).json(),
        "sequence.t2",
        "FAIL",
        60.5,
    );
}

#[test]
fn hot_plug_detect_is_timed_by_the_rise_that_lasts() {
    let sandbox = Sandbox::new();
    sandbox.edit("limits/example-edp.yaml", "edp.yaml", &[]);
    // VCC is at 90 % at 51.8 ms, and HPD has 200 ms from then.
    let judge = |spells_ms: &[(f64, f64)]| {
        let signals = |time: f64| {
            let hpd = spells_ms
                .iter()
                .map(|&(on, off)| during(time * 1e3, on, off));
            vec![
                3.3 * ramp(time, 0.05, 2e-3),
                3.3 * hpd.sum::<f64>(),
                3.3 * during(time, 0.27, 9.0),
            ]
        };
        sandbox.write(
            "capture.csv",
            capture("vcc,hpd,video", 0.5, 1e-4, 0.0, signals),
        );
        sandbox.run("analyze sequence capture.csv --model edp.yaml --partial --json")
    };
    let t2 = "sequence.t2";
    for glitches in [
        &[(51.0, 51.5)][..],
        &[(53.0, 53.5), (54.0, 54.5)],
        &[(52.0, 90.0)],
    ] {
        let good = judge(&[glitches, &[(122.0, 9e3)]].concat()).exits(0);
        assert_row(&good.says("did not stay high").json(), t2, "PASS", 70.2);
        let late = judge(&[glitches, &[(262.0, 9e3)]].concat()).exits(1);
        assert_row(&late.json(), t2, "FAIL", 210.2);
        assert!(matches!(judge(glitches).code, 1 | 3));
    }
    // A low pulse of 1 ms is the panel's interrupt.
    assert_row(
        &judge(&[(122.0, 300.0), (301.0, 9e3)]).exits(0).json(),
        t2,
        "PASS",
        70.2,
    );
}

#[test]
fn a_rail_that_climbs_out_of_its_range_is_not_the_datasheets() {
    rush_with(|time| 0.6 * during(time, 0.014, 9.0), |_| 0.0)
        .exits(3)
        .says("climbs");
}

#[test]
fn a_column_of_higher_peaks_is_not_passed_over() {
    let envelope = |time| {
        let good = charging(time, 0.0, 3.3, 150.0);
        vec![good[0], good[1], good[1] + 1.6 * during(time, 0.011, 0.012)]
    };
    let file = capture("vcc (V),icc (A),icc max (A)", 0.02, 5e-6, 0.004, envelope);
    analyze(RUSH, &file).exits(2).says("--channel icc=#3");
    analyze(&format!("{RUSH} --channel icc=#3"), &file).exits(1);
}

#[test]
fn a_dimmed_backlight_has_not_shown_its_rush() {
    let with_duty = |duty: f64| {
        let signals = |time: f64| {
            let is_high = time > 0.005 && (time * 1e3).fract() < duty;
            [
                charging(time, 0.0, 12.0, 30.0),
                vec![3.3 * f64::from(is_high)],
            ]
            .concat()
        };
        capture("vled (V),iled (A),pwm (V)", 0.02, 5e-6, 0.004, signals)
    };
    let command = "rush --rail led";
    analyze(command, with_duty(1.0)).exits(0);
    analyze(command, with_duty(0.5))
        .exits(3)
        .says("duty of 100 %");
    let titled = |title: &str| analyze(command, format!("{title}\n{}", with_duty(1.0)));
    for title in [
        "PWM duty: 50 %",
        "PWM at 50% duty",
        "Duty: 12,5 %",
        "Brightness 100 % duty cycle 50 %",
        "Duty at 1000 Hz: 50 %",
    ] {
        titled(title).exits(2).says("duty of 100 %");
    }
    for title in [
        "100 % duty and trigger at 10 %",
        "Trigger 10 % Duty 100,0 %",
    ] {
        titled(title).exits(0);
    }
}

#[test]
fn a_step_is_no_ramp_whatever_its_rise_time() {
    for (first_step, amps) in [(0.8, 0.8), (0.8, 1.9), (0.5, 0.8)] {
        let stepped = |time| {
            let share = first_step * ramp(time, 2e-3, 1e-5)
                + (1.0 - first_step) * ramp(time, 2.46e-3, 3e-5);
            let rush = amps * (-((time - 2.2e-3) / 1e-4f64).powi(2)).exp();
            vec![3.3 * share, rush + 0.3 * during(time, 0.01, 9.0)]
        };
        rush(stepped).exits(3).says("rises in a step");
    }
}

#[test]
fn video_must_stay_on_for_the_load_to_run() {
    let with_video_until = |end: f64| {
        let video = move |time| vec![3.3 * during(time, 0.008, end)];
        let signals = |time| [charging(time, 0.0, 3.3, 150.0), video(time)].concat();
        analyze(
            RUSH,
            capture("VCC (3.3V),icc,video", 0.02, 5e-6, 0.004, signals),
        )
    };
    with_video_until(9.0).exits(0);
    with_video_until(0.009)
        .exits(3)
        .says("video is not on for long enough");
}

#[test]
fn a_line_that_floats_between_its_levels_is_not_low() {
    let floating = |time, volts| volts + 1.3 * during(time, 0.06, 0.2);
    let judged = sequence(0.004, ENABLE, floating).exits(1);
    assert_row(&judged.json(), "sequence.enable.low", "FAIL", 1.3);
}

#[test]
fn a_line_that_floats_next_to_an_edge_or_an_end_is_not_low() {
    // Enable is high from 0.25 s to 0.35 s, and the capture ends at 1.06 s.
    for (from, to, level, row) in [
        (0.0, 0.01, 1.2, "low"),
        (0.24, 0.25, 1.2, "low"),
        (0.24, 0.25, 1.7, "low"),
        (0.35, 0.355, 1.2, "low"),
        (0.35, 0.355, 2.1, "high"),
        (1.04, 9.0, 1.2, "low"),
    ] {
        let floating = |time, volts| volts + level * during(time, from, to);
        let judged = sequence(0.004, ENABLE, floating).exits(1).json();
        assert_row(&judged, &format!("sequence.enable.{row}"), "FAIL", level);
    }
}

#[test]
fn a_line_that_floats_throughout_is_not_low() {
    let judged = sequence(0.004, ENABLE, |_, _| 1.3).json();
    assert_row(&judged, "sequence.enable.low", "FAIL", 1.3);
}

#[test]
fn a_slow_edge_does_not_float() {
    for (lag, noise) in [(0.5e-3, 0.08), (2e-3, 0.004), (5e-3, 0.08)] {
        let settled = |since: f64| 1.0 - (-since.max(0.0) / lag).exp();
        let slow = |time, _| 3.3 * (settled(time - 0.25) - settled(time - 0.35));
        sequence(noise, ENABLE, slow).exits(0);
    }
}

#[test]
fn dimming_whose_frequency_is_not_judged_is_warned_of() {
    let dimmed = |interval: f64, hertz: f64, duty: f64| {
        let signals = |time: f64| {
            let is_high = time > 0.1 && (time * hertz).fract() < duty;
            let (vcc, video) = (ramp(time, 0.02, 5e-3), during(time, 0.04, 9.0));
            vec![3.3 * vcc, 3.3 * video, 3.3 * f64::from(is_high)]
        };
        let file = capture("vcc,video,pwm", 0.4, interval, 0.0, signals);
        analyze("sequence --partial", file).exits(0).json()
    };
    // A pulse of 5 % at 2000 Hz lasts 25 us, and has four samples at 160,000 a second.
    let rate = "take 160000 samples a second";
    for (interval, hertz, duty, words) in [
        (5e-4, 1900.0, 0.5, rate),
        // At 5000 samples a second, this looks like 300 Hz.
        (2e-4, 20_300.0, 0.5, rate),
        (2e-5, 100.0, 0.003, "too short"),
        (2e-5, 11.0, 0.5, "steady for four periods"),
    ] {
        let judged = dimmed(interval, hertz, duty);
        assert_row(&judged, "sequence.pwm.high", "PASS", 3.3);
        let note = measurement(&judged, "sequence.pwm.high")["note"].to_string();
        assert!(
            note.contains("was not judged") && note.contains(words),
            "{note}"
        );
    }
    for (interval, duty) in [(2e-5, 0.5), (2e-4, 1.0)] {
        let judged = dimmed(interval, 1000.0, duty).to_string();
        assert!(!judged.contains("was not judged"), "{judged}");
    }
}

#[test]
fn dimming_is_held_to_its_range_of_frequencies() {
    let dimmed = |hertz: f64, duty: f64| {
        sequence(0.004, PWM, |time, volts| {
            volts * f64::from((time * hertz).fract() < duty)
        })
    };
    assert_row(
        &dimmed(50.0, 0.5).exits(1).json(),
        "sequence.pwm.frequency",
        "FAIL",
        50.0,
    );
    dimmed(190.0, 0.5).exits(0);
    let judged = |interval: f64, high: f64, hertz: fn(f64) -> f64| {
        let signals = |time: f64| {
            let is_high = time > 0.1 && (time * hertz(time)).fract() < 0.5;
            let (vcc, video) = (ramp(time, 0.02, 5e-3), during(time, 0.04, 9.0));
            vec![3.3 * vcc, 3.3 * video, high * f64::from(is_high)]
        };
        analyze(
            "sequence --partial",
            capture("vcc,video,pwm", 0.4, interval, 0.0, signals),
        )
    };
    // The first is a logic analyser's channel, and the second is too slow for only part of the time.
    judged(1e-4, 1.0, |_| 100.0).exits(1);
    judged(1e-4, 3.3, |time| if time < 0.3 { 1000.0 } else { 60.0 }).exits(1);
    // At 2000 samples a second, 1900 Hz looks like 100 Hz.
    judged(5e-4, 3.3, |_| 1900.0).exits(0);
    // Samples that are 0.2 ms apart see few of these pulses.
    dimmed(1990.0, 0.2).exits(0);
}

#[test]
fn hum_is_no_response() {
    let hum = |time: f64| vec![(0.5 + (time * 50.0 * std::f64::consts::TAU).sin()).clamp(0.0, 1.0)];
    analyze("response", capture("light", 0.4, 1e-4, 0.004, hum))
        .exits(3)
        .says("as hum or PWM does");
}
