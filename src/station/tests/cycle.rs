//! What overlaps on the probes' bench and the low-cost one. All times are modelled.

use super::benches::bench;
use super::*;
use crate::station::commission::cycle::CycleStudy;

fn study(station: &str, model: &str) -> CycleStudy {
    let study = escapes::rehearse(bench(station, &[]), model, "line").study_cycle();
    assert_eq!(study.verdict, Verdict::Pass, "{station} {model}");
    assert!(study.cycle_s >= study.floor.total(), "{station} {model}");
    study
}

fn seconds_of(step: &str, study: &CycleStudy) -> f64 {
    let found = study.steps.iter().find(|each| each.name == step);
    found.unwrap().duration_s
}

#[test]
fn the_operator_visits_each_point_once_and_sets_eleven_patterns() {
    // The rush test takes black and white. The picture takes black, green, white, red, white, the mosaic, white and blue
    // in some such order, and the steady current takes its own pattern.
    for model in ["BT140GW03", "BT140GW04-V2"] {
        assert_eq!(
            study("incoming", model).prompts_s,
            (13.0 + 2.0 + 8.0 + 1.0) * 1.5,
            "{model}"
        );
    }
}

#[test]
fn both_rails_share_one_whole_wait_for_a_plain_supplys_readings() {
    // The prompt takes 1.5 s and the pattern settles for 0.1 s. A DP832's reading may be 0.4 s old.
    let waited = seconds_of("steady", &study("incoming", "BT140GW04-V2")) - 1.6;
    assert!((0.4..0.8).contains(&waited), "{waited}");
}

#[test]
fn probes_answer_at_once_and_read_while_others_are_fetched() {
    let study = study("probes", "BT140GW03");
    // Each of the thirteen takes 20 ms to answer.
    assert!(seconds_of("setup", &study) < 13.0 * 0.02);
    // Black takes 1.32 s and four other patterns 0.25 s each, and each settles for 0.1 s. Red and white each bring twelve
    // further replies of 80 bytes or more at 38400 baud.
    let readings = 1.32 + 4.0 * 0.25 + 5.0 * 0.1;
    let answers_and_patterns = 5.0 * (0.02 + 0.02);
    let further_replies = 2.0 * 12.0 * 80.0 / 3840.0;
    let picture = seconds_of("picture", &study);
    assert!(
        (readings..readings + answers_and_patterns + further_replies).contains(&picture),
        "{picture}"
    );
    assert_eq!(study.prompts_s, 0.0);
}
