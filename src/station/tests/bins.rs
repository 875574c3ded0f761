//! The bins of whole runs.

use super::*;
use crate::checks::measurement_names;
use crate::factory::Code;
use crate::record::{Bin, Declared, DefectClass};

/// Gives the bin of a run that fails these measurements, in a step whose name says nothing.
fn bin_of(run: &Run, failed: &[(&str, DefectClass)]) -> Option<Bin> {
    let fail = |&(name, class): &(&str, DefectClass)| {
        let declared = Declared {
            class,
            ..Declared::flag(name)
        };
        declared.violated("it failed")
    };
    let mut run = run.clone();
    run.steps.truncate(1);
    run.steps[0].name = "own".to_owned();
    run.steps[0].measurements = failed.iter().map(fail).collect();
    run.outcome.verdict = Verdict::Fail;
    run.bin()
}

#[test]
fn a_fault_gives_the_bin_of_its_cause_whenever_the_plc_is_told_fail() {
    let mut trial = Trial::new("BT140GW01-V9");
    for (fault, number) in [
        (None, None),
        (Some(Fault::EdidChecksum), Some(1)),
        (Some(Fault::RushLed), Some(2)),
        (Some(Fault::Dead), Some(2)),
        (Some(Fault::LogicCurrent), Some(3)),
        (Some(Fault::NoPicture), Some(4)),
        (Some(Fault::DarkCorner), Some(5)),
        (Some(Fault::NoPanel), None),
    ] {
        let run = trial.test(1, fault);
        assert_eq!(run.bin().map(Bin::number), number, "{fault:?}");
        assert_eq!(Code::of(&run) == Code::Fail, number.is_some(), "{fault:?}");
    }
}

#[test]
fn the_class_decides_before_the_number_and_every_built_in_measurement_has_a_bin() {
    use DefectClass::{Major, Minor};
    let run = Trial::new("BT140GW03").test(1, Some(Fault::EdidChecksum));
    let several = |class| bin_of(&run, &[("visual.dots", Major), ("color.red.x", class)]);
    assert_eq!(several(Major), Some(Bin::Color));
    assert_eq!(several(Minor), Some(Bin::Visual));
    for name in measurement_names() {
        assert_ne!(
            bin_of(&run, &[(name, Major)]),
            Some(Bin::SiteStep),
            "give the family of `{name}` a bin in src/record/bin.rs"
        );
    }
}
