//! The rush test, with the faults of a panel's capacitor and of a bench's probe.

use super::benches::bench;
use super::*;

/// Gives the current on the datasheet's straight ramp, 0.8 x 3.3 V in 470 us, with 20 mA of load.
fn true_amps(microfarads: f64) -> f64 {
    microfarads * 0.8 * 3.3 / 470.0 + 0.02
}

#[test]
fn the_peak_is_what_the_capacitance_gives_on_the_datasheets_ramp() {
    for (name, fault, microfarads, verdict) in [
        ("line", Fault::RushVcc, 340.0, Verdict::Fail),
        ("incoming", Fault::RushVcc, 340.0, Verdict::Fail),
        ("incoming", Fault::LargeCapacitor, 200.0, Verdict::Pass),
    ] {
        let run = Trial::on(bench(name, &[]), "BT140GW03", "line").test(1, Some(fault));
        let peak = run.measurement("rush.vcc.peak").unwrap();
        let is_bound = peak
            .note
            .as_ref()
            .is_some_and(|note| note.contains("clipped"));
        let error = peak.value.unwrap() / true_amps(microfarads) - 1.0;
        assert_eq!(run.outcome.verdict, verdict, "{name} {fault}: {peak:?}");
        assert!(
            error < 0.03 && (error > -0.03 || is_bound),
            "{name} {fault}: {peak:?}"
        );
    }
}

#[test]
fn a_peak_does_not_pass_unless_the_load_started() {
    let run = Trial::new("BT140GW03").test(1, Some(Fault::Dead));
    let peaks =
        ["rush.vcc.peak", "rush.led.peak"].map(|name| run.measurement(name).unwrap().verdict);
    assert!(peaks.contains(&Verdict::Skipped), "{peaks:?}");
    assert_eq!(run.class(), Some(record::DefectClass::Major));
}

#[test]
fn a_good_panel_that_makes_the_supply_oscillate_is_an_error_that_names_its_capacitance() {
    let mut trial = Trial::new("BT140GW03");
    let outcome = trial.test(1, Some(Fault::LargeCapacitor)).outcome;
    assert_eq!(outcome.verdict, Verdict::Error);
    assert!(
        outcome.reason.as_ref().unwrap().contains("about 200 uF"),
        "{outcome:?}"
    );
    assert_eq!(trial.test(1, None).outcome.verdict, Verdict::Pass);
}

#[test]
fn a_fault_of_the_probe_or_the_bleeder_is_an_error_that_names_it() {
    let mut trial = Trial::on(bench("incoming", &[]), "BT140GW01-V9", "line");
    for (fault, cause) in [
        (Fault::ProbeReversed, "reversed"),
        (Fault::ProbeOpen, "open"),
        (Fault::PlainBleeder, "bleeder"),
    ] {
        let outcome = trial.test(1, Some(fault)).outcome;
        assert_eq!(outcome.verdict, Verdict::Error, "{fault}");
        assert!(
            outcome.reason.as_ref().unwrap().contains(cause),
            "{outcome:?}"
        );
        trial.assert_unharmed(fault.word());
    }
}
