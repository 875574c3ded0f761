use super::*;
use crate::analysis::synthetic::{ramp, sample};
use crate::analysis::trace::Signal;

use Verdict::*;

/// A capacitor on a straight ramp draws C x 0.8 V / rise.
fn capture(microfarads: f64, rise_us: f64, volts: f64) -> Capture {
    let length = rise_us / 0.8 / 1e6;
    let charging = |time: f64| {
        if (2e-3..2e-3 + length).contains(&time) {
            microfarads / 1e6 * volts / length
        } else {
            0.0
        }
    };
    Capture::from([
        (
            Signal::Vcc,
            sample(0.01, 5e-6, |time| volts * ramp(time, 2e-3, length)),
        ),
        (Signal::Icc, sample(0.01, 5e-6, charging)),
    ])
}

fn judge(capture: &Capture) -> [Measurement; 2] {
    let judged = Rush::new(&Model::find("BT140GW03").unwrap(), Rail::Vcc)
        .judge(capture.clone(), Source::Bench);
    [judged.peak, judged.rise]
}

#[test]
fn a_wrong_stimulus_never_decides_the_peak() {
    for (microfarads, rise_us, volts, expected) in [
        (150.0, 470.0, 3.3, [Pass, Pass]),
        (300.0, 470.0, 3.3, [Fail, Pass]),
        (150.0, 200.0, 3.3, [Skipped, Error]),
        (300.0, 900.0, 3.3, [Skipped, Error]),
        (900.0, 900.0, 3.3, [Fail, Skipped]),
        (300.0, 470.0, 2.5, [Skipped, Error]),
        (250.0, 470.0, 3.9, [Skipped, Error]),
    ] {
        let verdicts =
            judge(&capture(microfarads, rise_us, volts)).map(|measurement| measurement.verdict);
        assert_eq!(
            verdicts, expected,
            "{microfarads} uF, {rise_us} us, {volts} V"
        );
    }
}

#[test]
fn the_benchs_own_ramp_does_not_change_a_capacitors_peak() {
    // 150 uF at 0.8 x 3.3 V in 470 us.
    for rise_us in [430.0, 470.0, 510.0] {
        let peak = judge(&capture(150.0, rise_us, 3.3))[0].value.unwrap();
        assert!(
            (peak / 0.8426 - 1.0).abs() < 0.01,
            "{peak} A on a ramp of {rise_us} us"
        );
    }
}

#[test]
fn a_probes_offset_is_taken_off() {
    let mut capture = capture(150.0, 470.0, 3.3);
    for sample in &mut capture.get_mut(&Signal::Icc).unwrap().samples {
        *sample -= 0.2;
    }
    assert!((judge(&capture)[0].value.unwrap() - 0.8426).abs() < 0.001);
}

#[test]
fn a_clipped_capture_cannot_pass() {
    let mut capture = capture(150.0, 470.0, 3.3);
    capture.get_mut(&Signal::Icc).unwrap().clipped = true;
    assert_eq!(judge(&capture)[0].verdict, Error);
}

#[test]
fn a_voltage_probes_offset_does_not_distort_the_ramp() {
    let mut capture = capture(150.0, 470.0, 3.3);
    for sample in &mut capture.get_mut(&Signal::Vcc).unwrap().samples {
        *sample -= 0.5;
    }
    assert_eq!(judge(&capture).map(|each| each.verdict), [Pass, Pass]);
}

#[test]
fn a_high_peak_is_not_the_panels_fault_while_the_voltage_is_unknown() {
    let mut capture = capture(300.0, 470.0, 3.3);
    capture.get_mut(&Signal::Vcc).unwrap().clipped = true;
    assert_eq!(judge(&capture).map(|each| each.verdict), [Skipped, Error]);
}
