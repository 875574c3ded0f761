use super::*;
use crate::analysis::synthetic::{ramp, sample, with_noise};

fn rise_time(trace: &Trace) -> Result<f64, NoEdge> {
    let edges = Edges::find(
        trace,
        Expect {
            least_swing: 1.0,
            ..Expect::default()
        },
    )?;
    let rises: Vec<usize> = edges.transitions(Direction::Rising).collect();
    assert_eq!(rises.len(), 1);
    edges
        .duration(rises[0], Direction::Rising)
        .map(|time| time.value)
}

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// A straight ramp spends 80 % of its length between 10 % and 90 %.
fn straight(time: f64) -> f64 {
    3.3 * ramp(time, 2.003e-3, 470e-6 / 0.8)
}

#[test]
fn crossings_are_interpolated_between_samples() {
    for interval in [1e-6, 10.24e-6, 41e-6] {
        assert_near(
            rise_time(&sample(6e-3, interval, straight)).unwrap(),
            470e-6,
            0.1e-6,
        );
    }
}

#[test]
fn an_offset_and_glitches_change_nothing() {
    let mut trace = sample(6e-3, 5e-6, |time| straight(time) + 0.4);
    for (index, spike) in [(100, 9.0), (101, 9.0), (402, 9.0), (470, -3.0), (900, -5.0)] {
        trace.samples[index] = spike;
    }
    assert_near(rise_time(&trace).unwrap(), 470e-6, 5e-6);
}

#[test]
fn overshoot_and_ringing_do_not_move_the_settled_level() {
    let ringing = |time: f64| {
        let since = (time - 2.003e-3 - 587.5e-6).max(0.0);
        straight(time) + 1.2 * (-since / 400e-6).exp() * (since * 2e4).sin()
    };
    assert_near(
        rise_time(&sample(12e-3, 5e-6, ringing)).unwrap(),
        470e-6,
        3e-6,
    );
}

#[test]
fn noisy_8_bit_edges_are_within_2_percent() {
    let time_constant = 470e-6 / 9f64.ln();
    let exponential = |time: f64| 3.3 * (1.0 - (-(time - 2e-3).max(0.0) / time_constant).exp());
    for seed in 0..100 {
        for clean in [
            sample(8e-3, 5e-6, straight),
            sample(8e-3, 0.5e-6, exponential),
        ] {
            assert_near(
                rise_time(&with_noise(clean, 3.3, seed)).unwrap(),
                470e-6,
                9.4e-6,
            );
        }
    }
}

#[test]
fn no_edge_is_a_reason() {
    let noise_only = with_noise(sample(6e-3, 5e-6, |_| 3.3), 3.3, 1);
    assert!(
        matches!(rise_time(&noise_only), Err(NoEdge::Flat(level)) if (level - 3.3).abs() < 0.05)
    );
    assert_eq!(
        rise_time(&sample(1e-3, 1e-4, straight)),
        Err(NoEdge::TooShort)
    );
}

#[test]
fn an_edge_with_under_five_samples_on_it_gives_no_time() {
    assert!(matches!(
        rise_time(&sample(6e-3, 100e-6, straight)),
        Err(NoEdge::TooFewSamples { .. })
    ));
    assert_near(
        rise_time(&sample(6e-3, 90e-6, straight)).unwrap(),
        470e-6,
        20e-6,
    );
}

#[test]
fn a_rail_that_never_empties_has_no_10_percent_crossing() {
    let trace = sample(20e-3, 1e-5, |time| 3.3 - 2.6 * ramp(time, 5e-3, 2e-3));
    let edges = Edges::find(
        &trace,
        Expect {
            grounded: true,
            ..Expect::default()
        },
    )
    .unwrap();
    let fall = edges.transitions(Direction::Falling).next().unwrap();
    assert_eq!(
        edges.duration(fall, Direction::Falling),
        Err(NoEdge::Incomplete(0.1))
    );
}
