use super::*;
use crate::analysis::synthetic::{ramp, sample, with_noise};
use crate::analysis::trace::Signal;

/// Makes a line that is high during each (on, off), in milliseconds.
fn line(spells: &[(f64, f64)]) -> Trace {
    let high = |time: f64| {
        spells
            .iter()
            .any(|&(on, off)| (on..off).contains(&(time * 1e3)))
    };
    with_noise(
        sample(1.5, 20e-6, |time| if high(time) { 3.3 } else { 0.0 }),
        3.3,
        1,
    )
}

fn milliseconds(capture: &Capture, from: &str, to: &str) -> Result<Vec<f64>, String> {
    let moment = |text: &str| Moment::try_from(text.to_owned()).unwrap();
    let found = Timeline::of(capture)
        .occurrences(moment(from), moment(to))
        .map_err(|why| why.to_string())?;
    let timed = found.iter().filter_map(|each| {
        if let Occurrence::Timed(time) = each {
            Some(time.value)
        } else {
            None
        }
    });
    Ok(timed
        .map(|seconds| (seconds * 1e4).round() / 10.0)
        .collect())
}

#[test]
fn measures_each_cycle() {
    let vcc = |time| {
        3.3 * (ramp(time, 0.010, 0.005) - ramp(time, 0.600, 0.005) + ramp(time, 1.100, 0.005))
    };
    let capture = Capture::from([
        (Signal::Vcc, with_noise(sample(1.5, 20e-6, vcc), 3.3, 2)),
        (Signal::Video, line(&[(34.5, 580.5), (1114.5, 9e9)])),
    ]);
    assert_eq!(
        milliseconds(&capture, "vcc rising 10%", "vcc rising 90%").unwrap(),
        [4.0, 4.0]
    );
    assert_eq!(
        milliseconds(&capture, "vcc rising 90%", "video rising").unwrap(),
        [20.0, 10.0]
    );
    assert_eq!(
        milliseconds(&capture, "video falling", "vcc falling 90%").unwrap(),
        [20.0]
    );
    assert_eq!(
        milliseconds(&capture, "vcc falling 10%", "vcc rising 10%").unwrap(),
        [496.0]
    );
    assert!(
        milliseconds(&capture, "video rising", "enable rising")
            .unwrap_err()
            .contains("enable is not in")
    );
}

#[test]
fn the_wrong_order_is_negative() {
    let t3 = |enable: &[(f64, f64)]| {
        let capture = Capture::from([
            (Signal::Video, line(&[(300.0, 1200.0)])),
            (Signal::Enable, line(enable)),
        ]);
        milliseconds(&capture, "video rising", "enable rising").unwrap()
    };
    assert_eq!(t3(&[(250.0, 900.0)]), [-50.0]);
    assert_eq!(t3(&[(0.0, 900.0)]), [-300.0]);
    assert_eq!(t3(&[(100.0, 120.0), (550.0, 900.0)]), [250.0, -200.0]);
}

#[test]
fn a_dimming_signal_is_on_while_it_toggles() {
    let pulses: Vec<(f64, f64)> = (0..100)
        .map(|n| (100.0 + 5.0 * f64::from(n), 101.0 + 5.0 * f64::from(n)))
        .collect();
    let capture = Capture::from([
        (Signal::Pwm, line(&pulses)),
        (Signal::Enable, line(&[(152.0, 502.0)])),
    ]);
    assert_eq!(
        milliseconds(&capture, "pwm rising", "enable rising").unwrap(),
        [52.0]
    );
    assert_eq!(
        milliseconds(&capture, "enable falling", "pwm falling").unwrap(),
        [94.0]
    );
}

#[test]
fn a_backlight_lit_wholly_after_video_has_gone_gives_a_negative_time() {
    let capture = Capture::from([
        (Signal::Video, line(&[(100.0, 500.0)])),
        (Signal::Enable, line(&[(700.0, 900.0)])),
    ]);
    assert_eq!(
        milliseconds(&capture, "enable falling", "video falling"),
        Ok(vec![-400.0])
    );
}

#[test]
fn a_pulse_of_80_microseconds_on_a_signal_is_a_glitch() {
    let capture = Capture::from([(Signal::Video, line(&[(100.0, 500.0), (700.01, 700.09)]))]);
    assert_eq!(
        milliseconds(&capture, "video rising", "video falling"),
        Ok(vec![400.0])
    );
}
