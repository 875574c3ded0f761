use super::*;
use crate::analysis::trace::{Capture, Signal};
use crate::checks::elsewhere;
use Verdict::{Error, Fail, Pass};

const TOTAL: &str = "response.total";
const WHITE_VOLTS: f64 = 2.0;

/// A crystal that is told to go black after 0.1 s, and then to change every `hold`.
#[derive(Debug, Clone, Copy)]
struct Crystal {
    /// The time from 10 % to 90 %, which for an exponential is ln 9 time constants.
    to_black: f64,
    to_white: f64,
    hold: f64,
}

impl Crystal {
    fn taking(to_black_ms: f64, to_white_ms: f64) -> Self {
        Self {
            to_black: to_black_ms / 1e3,
            to_white: to_white_ms / 1e3,
            hold: 0.15,
        }
    }

    fn transmission(&self, time: f64) -> f64 {
        let mut level = 1.0;
        let mut left = time - 0.1;
        for (goal, takes) in [(0.0, self.to_black), (1.0, self.to_white)]
            .into_iter()
            .cycle()
        {
            if left <= 0.0 {
                break;
            }
            level = goal + (level - goal) * (-left.min(self.hold) * 9f64.ln() / takes).exp();
            left -= self.hold;
        }
        level
    }

    fn record(&self, backlight: Backlight, channel: Channel, interval: f64) -> Trace {
        channel.record(WHITE_VOLTS, 0.4, interval, |time| {
            WHITE_VOLTS * self.transmission(time) * backlight.at(time)
        })
    }
}

#[derive(Debug, Clone, Copy)]
enum Backlight {
    Steady,
    Ripple { hertz: f64, share: f64 },
    Pwm { hertz: f64, duty: f64 },
}

impl Backlight {
    fn at(self, time: f64) -> f64 {
        match self {
            Self::Steady => 1.0,
            Self::Ripple { hertz, share } => 1.0 + share * (TAU * hertz * time).sin(),
            Self::Pwm { hertz, duty } => f64::from((time * hertz).fract() < duty),
        }
    }
}

fn judge(light: Trace) -> Vec<Measurement> {
    elsewhere::response(&V9, &Capture::from([(Signal::Light, light)]), &[]).unwrap()
}

#[test]
fn backlight_ripple_and_pwm_are_taken_out() {
    for backlight in [
        Backlight::Ripple {
            hertz: 200.0,
            share: 0.1,
        },
        Backlight::Ripple {
            hertz: 120.0,
            share: 0.02,
        },
        Backlight::Ripple {
            hertz: 20e3,
            share: 0.2,
        },
        Backlight::Pwm {
            hertz: 1000.0,
            duty: 0.5,
        },
        Backlight::Pwm {
            hertz: 1873.0,
            duty: 0.3,
        },
    ] {
        for (to_black, to_white, expected) in
            [(4.0, 14.0, Fail), (6.0, 19.0, Fail), (2.5, 6.0, Pass)]
        {
            let judged =
                judge(Crystal::taking(to_black, to_white).record(backlight, Channel::FINE, 10e-6));
            assert_judged(&judged, expected, "");
            assert_value(&judged, TOTAL, to_black + to_white, 0.03);
        }
    }
}

#[test]
fn pwm_that_hides_an_edge_is_named() {
    let slow = Backlight::Pwm {
        hertz: 200.0,
        duty: 0.3,
    };
    assert_judged(
        &judge(Crystal::taking(2.0, 6.0).record(slow, Channel::FINE, 10e-6)),
        Error,
        "PWM at 200 Hz",
    );
}

#[test]
fn light_that_never_settles_cannot_pass() {
    let mut toggled = Crystal {
        hold: 1.0 / 60.0,
        ..Crystal::taking(2.0, 16.0)
    }
    .record(Backlight::Steady, Channel::FINE, 10e-6);
    assert_judged(&judge(toggled.clone()), Error, "never settles");
    toggled.samples.drain(..13_400);
    assert_judged(&judge(toggled), Error, "never settles");

    let mut cut_short = Crystal::taking(2.0, 16.0).record(Backlight::Steady, Channel::FINE, 10e-6);
    cut_short.samples.truncate(27_200);
    assert_ne!(verdict(&judge(cut_short)), Pass);
}

#[test]
fn a_saturated_photodiode_cannot_pass() {
    let light = Crystal::taking(4.0, 14.0).record(Backlight::Steady, Channel::FINE, 10e-6);
    assert_judged(
        &judge(cut_off_at(0.7 * WHITE_VOLTS, light)),
        Error,
        "clipped",
    );
    // An amplifier saturates before the scope adds its noise.
    for (floor, ceiling) in [(0.0, 0.6), (0.0, 0.8), (0.0, 0.93), (0.05, 0.85)] {
        let volts = |time| {
            WHITE_VOLTS
                * Crystal::taking(4.0, 14.0)
                    .transmission(time)
                    .clamp(floor, ceiling)
        };
        assert_judged(
            &judge(Channel::FINE.record(WHITE_VOLTS, 0.4, 20e-6, volts)),
            Error,
            "",
        );
    }
}

#[test]
fn an_edge_of_another_shape_is_not_taken_to_be_clipped() {
    let straight = |part: f64| part;
    let cosine = |part: f64| 0.5 - 0.5 * (part * TAU / 2.0).cos();
    for shape in [&straight as &dyn Fn(f64) -> f64, &cosine] {
        let edge = |time: f64, start: f64| shape(((time - start) / 8e-3).clamp(0.0, 1.0));
        let volts = |time| WHITE_VOLTS * (1.0 - edge(time, 0.1) + edge(time, 0.25));
        assert_judged(
            &judge(Channel::EIGHT_BITS.record(WHITE_VOLTS, 0.4, 10e-6, volts)),
            Pass,
            "",
        );
    }
}

#[test]
fn a_clipped_sine_is_warned_of_and_a_crystal_is_not() {
    const WARNING: &str = "as a clipped sine";
    for channel in [Channel::FINE, Channel::EIGHT_BITS] {
        for (hertz, height) in [(30.0, 1.0), (25.0, 1.0), (10.0, 3.0), (4.0, 10.0)] {
            let sine = |time: f64| 0.5 + height * (TAU * hertz * time).sin();
            let volts = |time| WHITE_VOLTS * sine(time).clamp(0.0, 1.0);
            let judged = judge(channel.record(WHITE_VOLTS, 0.4, 1e-4, volts));
            let said = summaries(&judged);
            assert!(
                verdict(&judged) == Error || said.contains(WARNING),
                "{said}"
            );
        }
        let even = judge(Crystal::taking(5.0, 5.0).record(Backlight::Steady, channel, 5e-5));
        assert_judged(&even, Pass, "");
        assert!(!summaries(&even).contains(WARNING));
    }
}

#[test]
fn a_quiet_black_or_a_negative_signal_is_timed() {
    let crystal = Crystal::taking(2.0, 6.0);
    let quiet = Channel {
        noise: 0.0,
        ..Channel::EIGHT_BITS
    };
    let noisy_white = crystal.record(
        Backlight::Ripple {
            hertz: 31e3,
            share: 0.01,
        },
        quiet,
        20e-6,
    );
    assert_judged(&judge(noisy_white), Pass, "");

    let mut negative = crystal.record(
        Backlight::Ripple {
            hertz: 200.0,
            share: 0.1,
        },
        Channel::FINE,
        20e-6,
    );
    for sample in &mut negative.samples {
        *sample = -*sample;
    }
    assert_value(&judge(negative), "response.to_white", 6.0, 0.03);
}

#[test]
fn a_clean_capture_is_timed_exactly() {
    let judged =
        judge(Crystal::taking(3.0, 9.0).record(Backlight::Steady, Channel::PERFECT, 10e-6));
    assert_judged(&judged, Pass, "");
    assert_value(&judged, TOTAL, 12.0, 0.002);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_response_is_judged_rightly_or_refused(
        (truth, share_to_black) in (8.0..25.0f64, 0.15..0.5f64),
        hold in prop_oneof![3 => Just(0.15), 1 => 0.012..0.15f64],
        backlight in prop_oneof![
            Just(Backlight::Steady),
            (50.0..2000.0, 0.0..0.2).prop_map(|(hertz, share)| Backlight::Ripple { hertz, share }),
            (100.0..3000.0, 0.1..0.95).prop_map(|(hertz, duty)| Backlight::Pwm { hertz, duty }),
        ],
        interval in prop_oneof![3 => 10e-6..50e-6f64, 1 => 50e-6..2e-3f64],
        channel in Channel::any(),
    ) {
        let crystal = Crystal { hold, ..Crystal::taking(truth * share_to_black, truth * (1.0 - share_to_black)) };
        let judged = judge(crystal.record(backlight, channel, interval));
        let said = summaries(&judged);
        prop_assert!(verdict(&judged) != Pass || truth <= 15.0 * 1.05, "{}", said);
        prop_assert!(verdict(&judged) != Fail || truth >= 15.0 * 0.95, "{}", said);
        let is_kind = matches!(backlight, Backlight::Steady) && hold == 0.15 && interval < 50e-6;
        if is_kind && (truth / 15.0 - 1.0).abs() > 0.15 {
            prop_assert_eq!(verdict(&judged), if truth < 15.0 { Pass } else { Fail }, "{}", said);
        }
    }
}
