use super::*;
use crate::analysis::synthetic::ramp;
use crate::analysis::trace::{Capture, Signal};
use crate::checks::elsewhere;
use Verdict::{Error, Fail, Pass};

/// One power cycle and the off time after it: T1 to T7 in seconds.
#[derive(Debug, Clone, Copy)]
struct Cycle {
    times: [f64; 7],
    volts: f64,
    has_video: bool,
    has_backlight: bool,
}

const GOOD: Cycle = Cycle {
    times: [2e-3, 0.02, 0.23, 0.23, 0.02, 2e-3, 0.45],
    volts: 3.3,
    has_video: true,
    has_backlight: true,
};
const LIT: f64 = 0.2;
/// The time at which the first cycle's VCC is at 10 %. In a good one the backlight is on from 0.352 s, and the next is at 1.254 s.
const FIRST: f64 = 0.1;

impl Cycle {
    fn with(mut self, number: usize, seconds: f64) -> Self {
        self.times[number - 1] = seconds;
        self
    }

    fn length(&self) -> f64 {
        self.times.iter().sum::<f64>() + LIT
    }

    /// VCC, video and enable, `time` after VCC was at 10 %.
    fn levels(&self, time: f64) -> [f64; 3] {
        let [t1, t2, t3, t4, t5, t6, _] = self.times;
        let video = t1 + t2..t1 + t2 + t3 + LIT + t4;
        let backlight = video.start + t3..video.end - t4;
        let vcc = ramp(time, -t1 / 8.0, t1 / 0.8) - ramp(time, video.end + t5 - t6 / 8.0, t6 / 0.8);
        let logic = |high: bool| 3.3 * f64::from(high);
        [
            self.volts * vcc,
            logic(self.has_video && video.contains(&time)),
            logic(self.has_backlight && backlight.contains(&time)),
        ]
    }
}

/// `extra` is added to VCC.
fn capture(
    cycles: &[Cycle],
    channel: Channel,
    interval: f64,
    extra: impl Fn(f64) -> f64,
) -> Capture {
    let length = FIRST + cycles.iter().map(Cycle::length).sum::<f64>() - 0.2;
    let level = |index: usize, time: f64| {
        let mut start = FIRST;
        let mut sum = 0.0;
        for cycle in cycles {
            sum += cycle.levels(time - start)[index];
            start += cycle.length();
        }
        sum
    };
    Capture::from([
        (
            Signal::Vcc,
            channel.record(3.3, length, interval, |time| level(0, time) + extra(time)),
        ),
        (
            Signal::Video,
            Channel::PERFECT.record(3.3, length, interval, |time| level(1, time)),
        ),
        (
            Signal::Enable,
            Channel::PERFECT.record(3.3, length, interval, |time| level(2, time)),
        ),
    ])
}

fn judge(cycles: &[Cycle], extra: impl Fn(f64) -> f64) -> Vec<Measurement> {
    judged_as(&V9, &capture(cycles, Channel::FINE, 50e-6, extra))
}

/// 1 for `length` from `start`, with edges of 0.1 ms.
fn pulse(time: f64, start: f64, length: f64) -> f64 {
    ramp(time, start, 0.1e-3) - ramp(time, start + length, 0.1e-3)
}

#[test]
fn a_good_sequence_passes_with_ripple_overshoot_an_offset_or_a_small_dip() {
    let ringing = |time: f64| {
        let since = (time - FIRST - 2.25e-3).max(0.0);
        0.55 * (-since / 1.5e-3).exp() * (since * 4e3).sin()
    };
    let nuisances: [&dyn Fn(f64) -> f64; 7] = [
        &|_| 0.0,
        &|time| 0.05 * (TAU * 3.1e3 * time).sin(),
        &ringing,
        &|_| 0.15,
        &|_| -0.35,
        &|time| -0.25 * pulse(time, 0.4, 0.05),
        &|time| -0.45 * pulse(time, 0.4, 0.3e-3),
    ];
    for nuisance in nuisances {
        assert_judged(&judge(&[GOOD; 2], nuisance), Pass, "");
    }
}

#[test]
fn a_rail_out_of_its_range_fails_in_any_cycle() {
    for (volts, name) in [(5.0, "highest"), (3.75, "highest"), (2.85, "lowest")] {
        let wrong = Cycle { volts, ..GOOD };
        assert_judged(
            &judge(&[wrong; 2], |_| 0.0),
            Fail,
            &format!("FAIL sequence.vcc.{name}"),
        );
        assert_judged(
            &judge(&[GOOD, GOOD, wrong], |_| 0.0),
            Fail,
            "FAIL sequence.vcc.",
        );
    }
    assert_judged(
        &judge(&[GOOD; 2], |time| 1.0 * pulse(time, 0.4, 0.3e-3)),
        Fail,
        "absolute maximum",
    );
}

#[test]
fn a_sag_fails() {
    for (volts, length) in [(1.2, 0.1), (2.85, 0.003), (2.4, 0.3e-3)] {
        let judged = judge(&[GOOD; 2], |time| (volts - 3.3) * pulse(time, 0.4, length));
        assert_judged(&judged, Fail, "FAIL sequence.vcc.lowest");
    }
}

#[test]
fn a_sag_next_to_an_edge_fails() {
    let slow = [GOOD.with(1, 8e-3).with(6, 8e-3); 2];
    // VCC is at 90 % at 0.108 s, and again at 0.808 s.
    for start in [0.110, 0.114, 0.804] {
        let judged = judge(&slow, |time| -2.1 * pulse(time, start, 2e-3));
        assert_judged(&judged, Fail, "FAIL sequence.vcc.lowest");
    }
}

#[test]
fn a_rail_that_is_still_emptying_is_not_the_probes_offset() {
    for (volts, lag) in [(0.5, 0.3), (0.4, 1.0)] {
        let mut capture = capture(&[GOOD; 2], Channel::FINE, 50e-6, |_| 0.0);
        let vcc = &mut capture.get_mut(&Signal::Vcc).unwrap().samples;
        for (index, sample) in vcc[16_000..26_000].iter_mut().enumerate() {
            *sample = sample.max(volts * (index as f32 * -50e-6 / lag).exp());
        }
        // From 0.5 s to 1.7 s, so that the rail is never seen empty.
        for trace in capture.values_mut() {
            trace.samples = trace.samples[10_000..34_000].to_vec();
        }
        assert_judged(&judged_as(&V9, &capture), Fail, "FAIL sequence.t6");
    }
}

#[test]
fn a_rail_that_is_part_way_up_is_not_off() {
    let back_fed = |time| 0.45 * pulse(time, 0.85, 0.34);
    let opens_falling = |time| 1.5 * (1.0 - ramp(time, 0.0, 0.005));
    let stalls_at_the_end = |time| 2.0 * ramp(time, 2.1, 2e-3);
    for extra in [
        &back_fed as &dyn Fn(f64) -> f64,
        &opens_falling,
        &stalls_at_the_end,
    ] {
        assert_judged(&judge(&[GOOD; 2], extra), Fail, "FAIL sequence.t7");
    }
    assert_judged(
        &judge(&[GOOD; 2], stalls_at_the_end),
        Fail,
        "FAIL sequence.t1",
    );
}

#[test]
fn a_logic_line_that_passes_half_way_has_switched() {
    let mut capture = capture(&[GOOD; 2], Channel::FINE, 50e-6, |_| 0.0);
    capture.get_mut(&Signal::Enable).unwrap().samples[2020..2400].fill(2.2);
    assert_judged(&judged_as(&V9, &capture), Fail, "FAIL sequence.t3");
}

/// One cycle of a GW04's backlight: V_LED on at 0.1 s and off at 0.6 s, and enable on from 0.2 s to 0.5 s.
fn backlight(decay: f64, pwm: impl Fn(f64) -> bool) -> Vec<Measurement> {
    let record = |signal: &dyn Fn(f64) -> f64| Channel::FINE.record(3.3, 0.75, 50e-6, signal);
    let capture = Capture::from([
        (
            Signal::Vled,
            record(&|time| 12.0 * ramp(time, 0.1, 2.5e-3) * (-(time - 0.6).max(0.0) / decay).exp()),
        ),
        (
            Signal::Pwm,
            record(&|time| 3.3 * f64::from(time > 0.15 && pwm(time))),
        ),
        (Signal::Enable, record(&|time| 3.3 * pulse(time, 0.2, 0.3))),
    ]);
    judged_as(&Model::find("BT140GW04").unwrap(), &capture)
}

#[test]
fn a_backlight_rail_that_empties_slowly_has_not_sagged() {
    assert_eq!(
        named(&backlight(0.15, |time| time < 0.55), "sequence.vled.lowest").verdict,
        Pass
    );
}

#[test]
fn a_backlight_rail_at_two_legal_levels_is_refused_and_not_failed() {
    let on = |time: f64, from: f64| ramp(time, from, 2.5e-3) - ramp(time, from + 0.3, 2.5e-3);
    let vled = Channel::FINE.record(12.0, 1.0, 50e-6, |time| {
        19.0 * on(time, 0.1) + 14.0 * on(time, 0.6)
    });
    let judged = judged_as(
        &Model::find("BT140GW04").unwrap(),
        &Capture::from([(Signal::Vled, vled)]),
    );
    assert_judged(&judged, Error, "one level");
    assert!(judged.iter().all(|each| each.verdict != Fail));
}

#[test]
fn the_phase_of_the_dimming_fails_no_host() {
    let verdict = |stops: f64| {
        named(
            &backlight(1e-3, |time| {
                time < stops && (200.0 * time + 0.5).fract() < 0.2
            }),
            "sequence.tf",
        )
        .verdict
    };
    assert_eq!([0.49, 0.502, 0.51].map(verdict), [Fail, Error, Pass]);
}

#[test]
fn a_false_start_fails() {
    for (volts, start) in [(2.0, 0.08), (1.0, 0.02), (2.7, 1.0)] {
        let stumble = |time| volts * (ramp(time, start, 1e-3) - ramp(time, start + 0.015, 1e-3));
        assert_judged(&judge(&[GOOD; 2], stumble), Fail, "a false start");
    }
}

#[test]
fn a_restart_from_part_way_down_fails_the_off_time() {
    let mut capture = capture(&[GOOD; 3], Channel::FINE, 50e-6, |_| 0.0);
    // The second off time lies between 1.9 s and 2.5 s.
    for volts in &mut capture.get_mut(&Signal::Vcc).unwrap().samples[38_000..50_000] {
        *volts = volts.max(0.15 * 3.3);
    }
    assert_judged(&judged_as(&V9, &capture), Fail, "FAIL sequence.t7");
}

#[test]
fn one_cycle_without_video_or_backlight_keeps_a_capture_from_passing() {
    for odd in 0..3 {
        let mut cycles = [GOOD; 3];
        cycles[odd].has_backlight = false;
        assert_judged(&judge(&cycles, |_| 0.0), Error, "has no `enable rising`");
        cycles[odd].has_video = false;
        assert_judged(&judge(&cycles, |_| 0.0), Fail, "FAIL sequence.t2");
    }
}

#[test]
fn a_signal_that_never_goes_off_is_out_of_order() {
    let mut capture = capture(&[GOOD; 2], Channel::FINE, 50e-6, |_| 0.0);
    capture.get_mut(&Signal::Enable).unwrap().samples.fill(3.3);
    assert_judged(&judged_as(&V9, &capture), Fail, "FAIL sequence.t3");
}

#[test]
fn an_edge_with_too_few_samples_gives_no_figure() {
    let abrupt = [GOOD.with(1, 20e-6); 2];
    for (interval, expected) in [(2e-3, Error), (50e-6, Fail)] {
        let judged = judged_as(&V9, &capture(&abrupt, Channel::FINE, interval, |_| 0.0));
        assert_judged(&judged, expected, "too few samples");
        assert_eq!(named(&judged, "sequence.t1").value, None);
    }
}

#[test]
fn a_rail_that_ran_off_the_screen_is_not_taken_to_be_in_range() {
    for channel in [
        Channel::EIGHT_BITS,
        Channel {
            noise: 0.0016,
            ..Channel::EIGHT_BITS
        },
    ] {
        let mut capture = capture(&[Cycle { volts: 5.0, ..GOOD }; 2], channel, 50e-6, |_| 0.0);
        let vcc = capture.remove(&Signal::Vcc).unwrap();
        capture.insert(Signal::Vcc, cut_off_at(3.4, vcc));
        assert_judged(&judged_as(&V9, &capture), Error, "clipped");
    }
}

/// V.9's limits on T1 to T7, from section 2-3b of its datasheet.
const LIMITS: [(f64, f64); 7] = [
    (0.5e-3, 10e-3),
    (0.0, 0.05),
    (0.2, f64::INFINITY),
    (0.2, f64::INFINITY),
    (0.0, 0.05),
    (0.5e-3, 10e-3),
    (0.4, f64::INFINITY),
];

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_sequence_is_judged_rightly_or_refused(
        (odd, number, at_max, factor) in (0..2usize, 1..=7usize, any::<bool>(), 0.7..1.3f64),
        volts in prop_oneof![4 => 3.15..3.45f64, 1 => 2.6..4.2f64],
        sag in prop_oneof![4 => Just(0.0), 1 => 0.0..2.0f64],
        ripple in 0.0..0.04f64,
        interval in prop_oneof![3 => 30e-6..80e-6f64, 1 => 80e-6..3e-3f64],
        channel in Channel::any(),
    ) {
        let (min, max) = LIMITS[number - 1];
        let limit = if (at_max && max.is_finite()) || min == 0.0 { max } else { min };
        let mut cycles = [Cycle { volts, ..GOOD }; 2];
        // The last cycle's off time is not in the capture.
        let odd = if number == 7 { 0 } else { odd };
        cycles[odd] = cycles[odd].with(number, factor * limit);
        let extra = |time: f64| ripple * (TAU * 47.3e3 * time).sin() - sag * pulse(time, 0.4, 0.02);
        let judged = judged_as(&V9, &capture(&cycles, channel, interval, extra));
        let said = summaries(&judged);
        // How far beyond a limit the worst figure lies, as a share of that limit.
        let late = if limit == max { factor - 1.0 } else { 1.0 - factor };
        let beyond = late.max(volts / 3.6 - 1.0).max(1.0 - (volts - sag) / 3.0);
        prop_assert!(verdict(&judged) != Pass || beyond <= 0.02, "{}", said);
        prop_assert!(verdict(&judged) != Fail || beyond + ripple / 3.0 >= -0.02, "{}", said);
        // Near the ends of its range, what a rail reads when off could decide it, and may not be an offset.
        let is_clear = channel.offset <= 0.0 || (3.15..3.45).contains(&volts);
        // With too little noise to span a converter's step, a flat top cannot be told from a clipped one.
        let is_dithered = channel.noise >= 0.3 * channel.step;
        if is_clear && is_dithered && interval < 80e-6 && limit > 1e-3 && beyond.abs() > 0.06 {
            let has_failed = judged.iter().any(|each| each.verdict == Fail);
            prop_assert!(if beyond < 0.0 { verdict(&judged) == Pass } else { has_failed }, "{}", said);
        }
    }
}

fn judged_as(model: &Model, capture: &Capture) -> Vec<Measurement> {
    elsewhere::sequence(model, capture, &[])
}
