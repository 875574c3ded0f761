//! The `sim coverage` command, which shows the panel faults and bench faults that a plan catches.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::terminal::{say, warn};
use crate::station::Setup;
use crate::station::coverage::{self, Outcome, Trial};
use crate::station::dry_run::DryRun;
use serde_json::{Value, json};

pub fn run(setup: &Setup, common: &Common) -> Done {
    for caution in DryRun::open(setup)?.cautions() {
        warn(format!("warning: {caution}"));
    }
    let trials = coverage::study(setup)?;
    if common.json {
        for trial in &trials {
            say(as_json(trial));
        }
    } else {
        say(as_text(&trials));
    }
    DONE
}

fn as_json(trial: &Trial) -> Value {
    json!({
        "fault": trial.fault,
        "of": trial.fault.owner(),
        "verdict": trial.verdict,
        "right": trial.is_right(),
        "outcome": trial.outcome(),
        "part": trial.fault.part(),
        "description": trial.fault.description(),
        "cause": trial.cause,
        "passed_bad": trial.passed_bad,
        "simulated": true,
    })
}

fn as_text(trials: &[Trial]) -> String {
    let mut lines = Vec::new();
    for of_part in trials.chunk_by(|a, b| a.fault.part() == b.fault.part()) {
        let first = of_part[0].fault;
        lines.push(format!("{}: {}", first.owner(), first.part()));
        for trial in of_part {
            let Trial { fault, verdict, .. } = trial;
            let mut outcome = trial.outcome().to_string();
            if !trial.is_right() {
                outcome = outcome.to_uppercase();
            }
            let what = fault.description();
            lines.push(format!("  {fault:<22}{verdict:<7}{outcome:<16}{what}"));
            for panel in &trial.passed_bad {
                lines.push(format!("{:47}a panel with `{panel}` passes", ""));
            }
        }
    }
    let count = |outcome: &Outcome| {
        let matching = trials.iter().filter(|trial| trial.outcome() == *outcome);
        format!("{} {outcome}", matching.count())
    };
    let counts: Vec<String> = Outcome::ALL.iter().map(count).collect();
    lines.push(format!(
        "\nSIMULATED  {} faults: {}. A bench's fault shows its verdict on a good panel.",
        trials.len(),
        counts.join(", ")
    ));
    lines.join("\n")
}
