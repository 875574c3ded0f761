//! What the reports make of whole runs.

use super::benches::bench;
use super::*;
use crate::record::{Entry, Panel};
use crate::report::html;
use crate::report::summary::Summary;

#[test]
fn only_a_verdict_is_coloured_and_not_a_name_that_reads_as_one() {
    let mut run = Trial::new("BT140GW03").test(1, None);
    run.header.station = "FAIL".to_owned();
    let panel = Panel::of(vec![Entry::Run(Box::new(run)); 2]);
    let page = html::certificate(&panel, 1, &html::Background::default(), &[]);
    assert!(page.contains("<td class=\"PASS\">PASS</td>"));
    assert!(page.contains("<td>FAIL</td>") && !page.contains("class=\"FAIL\""));
}

#[test]
fn counts_get_no_capability_in_new_records_or_in_old_ones() {
    let mut run = Trial::on(bench("line", &[]), "BT140GW01-V9", "incoming").test(1, None);
    for _ in ["with uncertainties", "without"] {
        let mut summary = Summary::default();
        summary.add(&crate::record::Outline::of(&run));
        let names = [
            "edid.mismatches",
            "visual.dots",
            "uniformity.5",
            "logic.power",
        ];
        let are_collected = names.map(|name| {
            assert!(run.measurement(name).is_some(), "{name}");
            summary
                .series
                .all
                .iter()
                .any(|each| each.quantity.name == name)
        });
        assert_eq!(are_collected, [false, false, true, true]);
        for measurement in run.steps.iter_mut().flat_map(|step| &mut step.measurements) {
            measurement.declared.uncertainty = None;
        }
    }
}
