//! A person who sets or types the wrong thing decides no panel's verdict.

use super::*;
use crate::base::units::Volts;
use crate::base::yaml::YamlFile;
use crate::bench::operator::Answer;
use std::cell::RefCell;

/// Does something other than what was asked, and types `weights` for the weight.
struct Clumsy {
    hands: Rc<dyn Operator>,
    instead: fn(&Prompt) -> Option<Prompt>,
    weights: RefCell<std::vec::IntoIter<f64>>,
}

impl Operator for Clumsy {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        let is_weight =
            matches!(prompt, Prompt::Measure { name, .. } if name == "mechanical.weight");
        match is_weight
            .then(|| self.weights.borrow_mut().next())
            .flatten()
        {
            Some(grams) => Ok(Answer::Number(grams)),
            None => self
                .hands
                .ask((self.instead)(prompt).as_ref().unwrap_or(prompt), pacer),
        }
    }
}

fn qualify(instead: fn(&Prompt) -> Option<Prompt>, weights: &[f64]) -> Run {
    let mut trial = Trial::on(benches::bench("line", &[]), "BT140GW01-V9", "qualification");
    let bench = &mut trial.station.rig.bench;
    let weights = RefCell::new(Vec::from(weights).into_iter());
    bench.operator = Rc::new(Clumsy {
        hands: bench.operator.clone(),
        instead,
        weights,
    });
    trial.test(1, None)
}

#[test]
fn a_dimmer_or_an_enable_level_set_too_low_is_the_stations_error() {
    let mistakes: [fn(&Prompt) -> Option<Prompt>; 3] = [
        |prompt| match *prompt {
            Prompt::SetPwm { hertz, percent } => Some(Prompt::SetPwm {
                hertz: 0.9 * hertz,
                percent,
            }),
            _ => None,
        },
        |prompt| match *prompt {
            Prompt::SetPwm { hertz, percent } => Some(Prompt::SetPwm {
                hertz,
                percent: 0.85 * percent,
            }),
            _ => None,
        },
        |prompt| match *prompt {
            Prompt::SetEnable(volts) => Some(Prompt::SetEnable(Volts(0.5 * volts.0))),
            _ => None,
        },
    ];
    for mistake in mistakes {
        let outcome = qualify(mistake, &[]).outcome;
        assert_eq!(
            (outcome.verdict, outcome.error_kind),
            (Verdict::Error, Some(record::ErrorKind::Stimulus)),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_weight_out_of_limits_must_be_typed_twice_and_one_in_kilograms_is_not_believed() {
    for (typed, verdict, kept) in [
        (&[3400.0, 340.0][..], Verdict::Pass, Some(340.0)),
        (&[400.0, 401.0, 340.0], Verdict::Pass, Some(340.0)),
        (&[400.0, 400.0], Verdict::Fail, Some(400.0)),
        (&[0.34; 4], Verdict::Error, None),
    ] {
        let run = qualify(|_| None, typed);
        assert_eq!(
            (
                run.outcome.verdict,
                run.measurement("mechanical.weight").unwrap().value
            ),
            (verdict, kept),
            "{typed:?}"
        );
    }
}

#[test]
fn a_person_is_not_asked_to_light_an_edp_panel_of_another_model() {
    let text = "format: 1\nname: own\nsimulation: built-in\nplans: {line: {steps: [edid]}}\n\
                instruments: {adapter: {driver: i2c-dev, adapter: AUX}}\nddc: adapter\n";
    let file = StationFile::parse(&YamlFile::new("own", text)).unwrap();
    let mut trial = Trial::on(file, "limits/example-edp.yaml", "line");
    let run = trial.test(1, Some(Fault::EdidWrongModel));
    assert_eq!(run.outcome.verdict, Verdict::Fail);
    assert!(!trial.simulator().backlight_was_enabled());
    trial.assert_unharmed("by hand");
}
