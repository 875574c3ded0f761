//! No fault that a plan catches may become a miss, and a certificate names whatever its plan misses.

use super::benches::bench;
use super::*;
use crate::report::blind_spots::{self, BLIND_SPOTS};
use crate::station::coverage::{Outcome, study};

const V9: &str = "BT140GW01-V9";

/// What no plan gets right, each with the blind spot that certificates name for it, if it is a panel's.
const BEYOND_EVERY_PLAN: &[(&str, &str)] = &[
    ("fails-when-hot", "heat or time"),
    ("fades-when-hot", "heat or time"),
    ("image-sticking", "heat or time"),
    ("wrong-gamma", "wrong greys"),
    ("low-bit-stuck", "wrong greys"),
    ("ddc-pin-open", ""),
    ("ammeter-low", ""),
    ("dirty-lens", ""),
    ("meter-reads-high", ""),
    ("generator-swaps", ""),
    ("video-cable-out", ""),
];

const BEYOND_INCOMING: &[(&str, &str)] = &[
    ("timing-corner", "video timings"),
    ("weak-start", "weak start"),
    ("termination", "termination"),
    ("heavy", "weight"),
    ("enable-pin-high", "enable input"),
    ("enable-threshold", "enable input"),
    ("pwm-range", "dimming"),
    ("pwm-nonlinear", "dimming"),
    ("narrow-view", "viewing angles"),
];

const BEYOND_LINE: &[(&str, &str)] = &[
    ("line-defect", "lines"),
    ("narrow-band", "narrow bands"),
    ("thin-stripe", "narrow bands"),
    ("flicker", "flicker"),
    ("wrinkle", "mura"),
    ("mura", "mura"),
    ("light-leak", "mura"),
    ("scratch", "damage"),
    ("bubble", "damage"),
    ("cracked", "damage"),
    ("broken-claw", "damage"),
    ("bright-dots", "dots"),
    ("dark-dots", "dots"),
    ("pwm-pin-high", "dimming"),
    ("dimmed-power", "dimmed"),
    ("backlight-range", "backlight voltages"),
    ("color-shift", "somewhat off"),
    ("low-gamut", "somewhat off"),
    ("low-contrast", "somewhat low"),
    ("crosstalk", "crosstalk"),
    ("slow-response", "response"),
];

fn assert_coverage(station: &str, plan: &str, known: &[&[(&str, &str)]]) {
    let known = known.concat();
    let trials = study(&escapes::setup(bench(station, &[]), V9, plan)).unwrap();
    assert!(trials.len() >= 80);
    let run = Trial::on(bench(station, &[]), V9, plan).test(1, None);
    let named = blind_spots::of_run(&run);
    for trial in trials.iter().filter(|trial| !trial.is_right()) {
        let listed = known.iter().find(|(fault, _)| *fault == trial.fault.word());
        let (_, blind_spot) = listed.unwrap_or_else(|| panic!("{station} {plan}: {trial:?}"));
        if trial.fault.makes_panel_bad() && trial.outcome() == Outcome::Missed {
            assert!(
                !blind_spot.is_empty() && named.iter().any(|kind| kind.contains(blind_spot)),
                "{station} {plan}: no certificate names {}",
                trial.fault
            );
        }
    }
}

#[test]
fn the_reference_bench_misses_only_what_is_known() {
    assert_coverage(
        "line",
        "line",
        &[BEYOND_EVERY_PLAN, BEYOND_INCOMING, BEYOND_LINE],
    );
    assert_coverage("line", "incoming", &[BEYOND_EVERY_PLAN, BEYOND_INCOMING]);
    assert_coverage("line", "qualification", &[BEYOND_EVERY_PLAN]);
}

#[test]
#[ignore = "it takes a minute"]
fn the_other_benches_miss_only_what_is_known() {
    for station in ["incoming", "probes", "imaging"] {
        assert_coverage(
            station,
            "line",
            &[BEYOND_EVERY_PLAN, BEYOND_INCOMING, BEYOND_LINE],
        );
    }
}

#[test]
fn the_manual_lists_every_blind_spot() {
    let page = include_str!("../../../docs/evidence/faults.md").to_lowercase();
    for (kind, _) in BLIND_SPOTS {
        assert!(page.contains(&kind.to_lowercase()), "{kind}");
    }
}
