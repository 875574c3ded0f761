//! Visual inspection in a whole run.

use super::benches::bench;
use super::*;
use crate::bench::operator::Answer;
use crate::link::BenchError;
use crate::spec::pattern::Pattern;
use crate::spec::visual::Look;

/// Logs one defect on one look, and then goes on or stops the run.
struct Inspector {
    hands: Rc<dyn Operator>,
    simulator: Simulator,
    look: Look,
    typed: &'static str,
    stops: bool,
}

impl Operator for Inspector {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        if let Prompt::Inspect(look) = prompt {
            assert_eq!(
                self.simulator.is_lit(),
                *look != Look::BacklightOff,
                "{look}"
            );
        }
        if *prompt != Prompt::Inspect(self.look) {
            return self.hands.ask(prompt, pacer);
        }
        let defects = vec![
            Model::find("BT140GW04")
                .unwrap()
                .visual
                .unwrap()
                .parse(self.typed)
                .unwrap(),
        ];
        let cause = BenchError::new(record::ErrorKind::Stopped, "stopped by the operator");
        Ok(if self.stops {
            Answer::CutShort { defects, cause }
        } else {
            Answer::Defects(defects)
        })
    }
}

fn inspect(look: Look, typed: &'static str, stops: bool) -> Run {
    let mut trial = Trial::on(bench("line", &[]), "BT140GW04", "incoming");
    let simulator = trial.simulator().clone();
    let bench = &mut trial.station.rig.bench;
    bench.operator = Rc::new(Inspector {
        hands: bench.operator.clone(),
        simulator,
        look,
        typed,
        stops,
    });
    let run = trial.test(1, None);
    trial.assert_unharmed(typed);
    run
}

#[test]
fn logged_defects_are_kept_and_the_reason_names_what_failed() {
    let run =
        Trial::on(bench("line", &[]), "BT140GW04", "incoming").test(1, Some(Fault::LineDefect));
    assert_eq!(
        run.fact(record::Fact::DEFECTS),
        Some("line at 100,60 on grey")
    );
    assert!(run.outcome.reason.unwrap().starts_with("visual.line"));
}

#[test]
fn a_scratch_passes_on_the_unlit_panel_and_fails_on_the_lit_one() {
    let scratch = "scratch 0.1x2 at 50,50";
    assert_eq!(
        inspect(Look::BacklightOff, scratch, false).outcome.verdict,
        Verdict::Pass
    );
    assert_eq!(
        culprits(&inspect(Look::Lit(Pattern::White), scratch, false)),
        ["visual.scratch"]
    );
}

#[test]
fn a_major_defect_stands_when_the_run_is_stopped_and_an_allowed_one_does_not_pass() {
    let run = inspect(Look::Lit(Pattern::Red), "line at 9,9", true);
    assert_eq!(run.fact(record::Fact::DEFECTS), Some("line at 9,9 on red"));
    assert_eq!(
        run.measurement("visual.line").unwrap().verdict,
        Verdict::Fail
    );
    assert_eq!(run.outcome.verdict, Verdict::Aborted);

    let run = inspect(Look::Lit(Pattern::Red), "dark_dot 1 at 9,9", true);
    assert_eq!(
        run.measurement("visual.dark_dot").unwrap().verdict,
        Verdict::Skipped
    );
    assert_eq!(run.outcome.verdict, Verdict::Aborted);
}
