use super::*;
use crate::analysis::synthetic::ramp;
use crate::analysis::trace::{Capture, Signal};
use crate::checks::elsewhere;
use crate::spec::Rail;
use Verdict::{Error, Fail, Pass};

/// The whole of a straight ramp that takes 470 us from 10 % to 90 %.
const RAMP: f64 = 470e-6 / 0.8;
const PEAK: &str = "rush.vcc.peak";

fn hump(time: f64, at: f64, width: f64) -> f64 {
    (-((time - at) / width).powi(2)).exp()
}

/// Gives a triangle wave between -1 and 1.
fn triangle(time: f64, hertz: f64) -> f64 {
    2.0 * (2.0 * (time * hertz).fract() - 1.0).abs() - 1.0
}

fn plateau(time: f64) -> f64 {
    f64::from((2e-3..2e-3 + RAMP).contains(&time))
}

/// The current of a load that starts after every peak here.
fn running(time: f64) -> f64 {
    0.3 * ramp(time, 6e-3, 1e-3)
}

fn judge(vcc: Trace, icc: Trace) -> Vec<Measurement> {
    elsewhere::rush(
        &V9,
        Rail::Vcc,
        Capture::from([(Signal::Vcc, vcc), (Signal::Icc, icc)]),
        &[],
    )
    .unwrap()
}

/// Judges a current with VCC ramped at 2 ms.
fn judge_current(icc: Trace) -> Vec<Measurement> {
    let length = icc.end() + 1.5 * icc.interval;
    judge(
        Channel::FINE.record(3.3, length, icc.interval, |time| {
            3.3 * ramp(time, 2e-3, RAMP)
        }),
        icc,
    )
}

fn current(channel: Channel, amps: impl Fn(f64) -> f64) -> Trace {
    channel.record(1.5, 10e-3, 1e-6, amps)
}

#[test]
fn the_crest_of_ripple_is_the_peak() {
    for (crest, expected) in [(1.65, Fail), (1.45, Pass)] {
        let amps = |time| {
            let running = ramp(time, 3e-3, 0.1e-3);
            f64::max((crest - 0.22) * hump(time, 4e-3, 300e-6), 0.25 * running)
                + 0.22 * running * triangle(time, 61e3)
        };
        let judged = judge_current(current(Channel::FINE, amps));
        assert_judged(&judged, expected, "");
        assert_value(&judged, PEAK, crest, 0.01);
    }
}

#[test]
fn later_ripple_does_not_smooth_a_spike_away() {
    let amps = |time: f64| {
        let spike = 0.2 * f64::from((2.3e-3..2.32e-3).contains(&time));
        1.45 * plateau(time)
            + spike
            + f64::from(time > 20e-3) * (0.3 + 0.15 * (TAU * 613e3 * time).sin())
    };
    let judged = judge_current(Channel::FINE.record(1.5, 0.2, 10.24e-6, amps));
    assert_judged(&judged, Fail, "");
    assert_value(&judged, PEAK, 1.65, 0.01);
}

#[test]
fn a_running_panels_current_is_not_taken_for_an_offset() {
    let on = |time| 1.0 - ramp(time, 0.04, 2e-3);
    let vcc = Channel::FINE.record(3.3, 0.1, 1e-5, |time| {
        3.3 * (on(time) + ramp(time, 0.05, RAMP))
    });
    let amps =
        |time| 0.3 * on(time) + 1.62 * hump(time, 0.0503, 150e-6) + 0.3 * ramp(time, 0.052, 1e-3);
    let judged = judge(
        vcc,
        Channel {
            offset: -0.1,
            ..Channel::FINE
        }
        .record(1.5, 0.1, 1e-5, amps),
    );
    assert_judged(&judged, Fail, "");
    assert_value(&judged, PEAK, 1.62, 0.01);
}

#[test]
fn every_rise_in_a_capture_is_timed() {
    let volts = |time| {
        3.3 * (ramp(time, 2e-3, RAMP) - ramp(time, 0.02, 1e-3) + ramp(time, 0.04, 3.0 * RAMP))
    };
    let icc = Channel::FINE.record(1.5, 0.06, 1e-5, |time| hump(time, 2.3e-3, 150e-6));
    assert_judged(
        &judge(Channel::FINE.record(3.3, 0.06, 1e-5, volts), icc),
        Fail,
        "FAIL rush.vcc.rise",
    );
}

#[test]
fn a_reversed_or_open_probe_is_an_error_that_names_the_cause() {
    let amps = |time| 2.2 * hump(time, 2.3e-3, 150e-6) + 0.3 * ramp(time, 2.6e-3, 1e-3);
    for channel in [
        Channel::PERFECT,
        Channel::FINE,
        Channel {
            offset: 0.2,
            ..Channel::EIGHT_BITS
        },
    ] {
        assert_judged(
            &judge_current(current(channel, |time| -amps(time))),
            Error,
            "reversed",
        );
        assert_judged(
            &judge_current(current(channel, |time| -amps(time - 3e-3))),
            Error,
            "reversed",
        );
        assert_judged(&judge_current(current(channel, |_| 0.0)), Error, "open");
        assert_judged(
            &judge_current(current(channel, |time| 0.3 * hump(time, 2e-3, 3e-6))),
            Error,
            "open",
        );
    }
}

#[test]
fn a_peak_that_is_cut_off_cannot_pass_however_quiet_the_baseline() {
    let quiet = Channel {
        noise: 0.001,
        ..Channel::EIGHT_BITS
    };
    let rounded = |time| 2.2 * hump(time, 2.3e-3, 150e-6);
    for channel in [
        Channel::PERFECT,
        Channel::FINE,
        Channel::EIGHT_BITS,
        quiet,
        Channel {
            noise: 0.0,
            ..quiet
        },
    ] {
        assert_judged(
            &judge_current(cut_off_at(1.275, current(channel, rounded))),
            Error,
            "clipped",
        );
        assert_judged(
            &judge_current(current(channel, |time| rounded(time) / 2.0 + running(time))),
            Pass,
            "",
        );
    }
    let spike = current(quiet, |time| {
        if time < 2e-3 {
            0.0
        } else {
            0.3 + 1.8 * (-(time - 2e-3) / 6e-6).exp()
        }
    });
    assert_judged(&judge_current(cut_off_at(1.275, spike)), Error, "clipped");
    let square = current(quiet, |time| 2.2 * plateau(time));
    assert_judged(&judge_current(cut_off_at(1.275, square)), Error, "clipped");
    let crests = current(quiet, |time| {
        plateau(time) * (1.2 + 0.5 * triangle(time, 213e3))
    });
    assert_judged(&judge_current(cut_off_at(1.275, crests)), Error, "clipped");
    assert_judged(
        &judge_current(current(Channel::PERFECT, |time| {
            1.2 * plateau(time) + running(time)
        })),
        Pass,
        "",
    );
}

#[test]
fn a_clip_that_takes_only_two_tips_of_ripple_cannot_pass() {
    let amps = |time| {
        1.34 * hump(time, 4e-3, 120e-6) + 0.23 * ramp(time, 2e-3, 0.1e-3) * triangle(time, 670e3)
    };
    for seed in 0..20 {
        let whole = Channel {
            noise: 0.004,
            seed,
            ..Channel::FINE
        }
        .record(1.5, 10e-3, 3.28e-6, amps);
        let mut highest_first = whole.samples.clone();
        highest_first.sort_by(|a, b| b.total_cmp(a));
        let screen_ends = highest_first[1].midpoint(highest_first[2]);
        let judged = judge_current(cut_off_at(screen_ends.into(), whole));
        assert!(
            summaries(&judged).contains("clipped"),
            "seed {seed}: {}",
            summaries(&judged)
        );
    }
}

#[test]
fn a_narrow_peak_whose_samples_miss_the_crests_of_its_ripple_cannot_pass() {
    for step in 0..200 {
        let at = 4e-3 + f64::from(step) * 1e-6;
        let amps = |time| {
            1.4 * hump(time, at, 75e-6) + 0.22 * ramp(time, 2e-3, 0.1e-3) * triangle(time, 1.058e6)
        };
        let judged = judge_current(Channel::FINE.record(1.5, 10e-3, 9.53e-6, amps));
        assert_ne!(verdict(&judged), Pass, "{}", summaries(&judged));
    }
}

#[test]
fn a_peak_that_the_capture_does_not_hold_whole_cannot_pass() {
    let late = current(Channel::FINE, |time| {
        0.5 * plateau(time) + 2.2 * hump(time, 10.2e-3, 250e-6)
    });
    assert_judged(&judge_current(late), Error, "still rising");
    let between_samples = Channel::FINE.record(1.5, 10e-3, 50e-6, |time| {
        0.3 * plateau(time) + 1.5 * hump(time, 2.315e-3, 25e-6)
    });
    assert_judged(&judge_current(between_samples), Error, "sample faster");
    let beside_a_plateau = Channel::FINE.record(1.5, 10e-3, 20e-6, |time| {
        1.2 * plateau(time) + 2.0 * hump(time, 5.01e-3, 13e-6)
    });
    assert_judged(&judge_current(beside_a_plateau), Error, "sample faster");
}

#[test]
fn a_zero_below_the_screen_is_not_taken_for_an_offset() {
    let mut icc = current(Channel::EIGHT_BITS, |time| {
        1.8 * hump(time, 2.3e-3, 150e-6) + 0.6 * ramp(time, 2.6e-3, 1e-3)
    });
    for sample in &mut icc.samples {
        *sample = sample.max(0.4);
    }
    assert_judged(&judge_current(icc), Error, "holds zero");
}

#[test]
fn a_flat_top_that_may_be_the_probes_own_is_warned_of() {
    let saturated = |time| f64::min(2.2 * hump(time, 2.3e-3, 150e-6), 1.3) + running(time);
    let pickup = |time| 0.1 * ramp(time, 2e-3, RAMP);
    assert_judged(
        &judge_current(current(Channel::FINE, saturated)),
        Pass,
        "does not saturate",
    );
    assert_judged(
        &judge_current(current(Channel::FINE, pickup)),
        Pass,
        "is connected",
    );
    let rounded = judge_current(current(Channel::FINE, |time| {
        1.3 * hump(time, 2.3e-3, 150e-6)
    }));
    assert!(!summaries(&rounded).contains("flat"));
}

#[test]
fn hum_on_an_open_probe_is_no_current() {
    assert_judged(
        &judge_current(current(Channel::FINE, |time| {
            0.2 * (TAU * 50.0 * time).sin()
        })),
        Error,
        "open",
    );
}

#[derive(Debug, Clone, Copy)]
enum Probe {
    Sound,
    Reversed,
    Open,
    /// The probe clips at this share of the peak.
    Clipped(f64),
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_rush_is_judged_rightly_or_refused(
        truth in 1.0..2.0f64,
        (at, width) in (2.3e-3..7e-3f64, 60e-6..400e-6f64),
        (ripple, hertz) in (prop_oneof![Just(0.0), 0.0..0.25], 50e3..1.2e6f64),
        rise in 430e-6..510e-6f64,
        interval in prop_oneof![3 => 0.5e-6..10e-6f64, 1 => 10e-6..200e-6f64],
        probe in prop_oneof![4 => Just(Probe::Sound), 1 => Just(Probe::Reversed), 1 => Just(Probe::Open),
            2 => (0.4..0.95).prop_map(Probe::Clipped)],
        (volts_channel, amps_channel) in (Channel::any(), Channel::any()),
    ) {
        // Ripple that is locked to the sample clock looks steady, and no analysis can see it.
        let hertz_a_sample = hertz * interval;
        let off_lock = |samples: f64| (samples * hertz_a_sample - (samples * hertz_a_sample).round()).abs();
        prop_assume!(ripple == 0.0 || (off_lock(1.0) > 0.08 && [2.0, 3.0, 4.0].iter().all(|&n| off_lock(n) > 0.03)));
        let amps = |time| {
            let running = ramp(time, 2e-3, 0.1e-3);
            let mean = f64::max((truth - ripple) * hump(time, at, width), 0.3 * running);
            mean + ripple * running * triangle(time, hertz)
        };
        let record = |gain: f64| amps_channel.record(1.5, 10e-3, interval, |time| gain * amps(time));
        let icc = match probe {
            Probe::Sound => record(1.0),
            Probe::Reversed => record(-1.0),
            Probe::Open => record(0.0),
            Probe::Clipped(share) => cut_off_at(share * truth, record(1.0)),
        };
        let vcc = volts_channel.record(3.3, 10e-3, interval, |time| 3.3 * ramp(time, 2e-3, rise / 0.8));
        let judged = judge(vcc, icc);
        let said = summaries(&judged);
        prop_assert!(verdict(&judged) != Pass || truth <= 1.5 * 1.03, "{}", said);
        prop_assert!(named(&judged, PEAK).verdict != Fail || truth >= 1.5 * 0.97, "{}", said);
        match probe {
            Probe::Reversed | Probe::Open => prop_assert_eq!(verdict(&judged), Error, "{}", said),
            // A crest of ripple may lie between the samples, and that is a fair reason to refuse.
            Probe::Sound if interval < 2e-6 && (truth - 1.5).abs() > f64::max(0.15, ripple) => {
                prop_assert_eq!(named(&judged, PEAK).verdict, if truth < 1.5 { Pass } else { Fail }, "{}", said);
            }
            _ => {}
        }
    }
}
