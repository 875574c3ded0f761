//! `rejudge`.

use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done};
use super::selection::{FilterArgs, Source, with_progress};
use super::terminal::{say, warn};
use crate::base::names::printable;
use crate::checks::rejudge::rejudge;
use crate::record::{Measurement, Run, Verdict};
use crate::report::json;
use crate::store::StoreResult;
use serde_json::json;

#[derive(clap::Args)]
pub struct Args {
    /// The limits file to judge the stored runs by; --model may name it instead
    #[arg(required_unless_present = "model")]
    limits: Option<String>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, common: &Common) -> Done {
    let mut filter = args.filter;
    let model = model_to_judge_by(&args.limits.or(filter.model.clone()).unwrap_or_default())?;
    filter.model.get_or_insert(model.name.clone());
    let records = args.source.open(common)?;
    let mut verdicts = 0;
    let mut changes = 0;
    let altered = with_progress(&*records, &filter.filter(&*records)?, |run| {
        if run.outcome.verdict.is_on_panel() && run.review.void.is_none() {
            verdicts += 1;
            let (verdict, changed) = rejudge(&run, &model);
            if verdict != run.outcome.verdict {
                changes += 1;
                say_change(&run, verdict, &changed, common);
            }
        }
        StoreResult::Ok(())
    })?;
    warn(format!(
        "{changes} of {verdicts} verdicts on {} would change. The records are as they were.",
        model.name
    ));
    altered.refuse(&*records, "it was left out")?;
    DONE
}

fn say_change(run: &Run, verdict: Verdict, changed: &[Measurement], common: &Common) {
    let header = &run.header;
    let was = run.outcome.verdict;
    if common.json {
        let about = json!({
            "serial": header.serial,
            "run_id": header.id,
            "started": header.started,
            "simulated": header.simulated,
            "was": was,
        });
        return say(json::judged(about, verdict, changed));
    }
    let now = if verdict == Verdict::Error {
        "no verdict without a retest"
    } else {
        verdict.word()
    };
    let causes = changed
        .iter()
        .map(Measurement::summary)
        .collect::<Vec<_>>()
        .join("; ");
    say(printable(&format!(
        "{}  {}  {was} -> {now}  {causes}",
        header.serial,
        header.started.format("%Y-%m-%d %H:%M")
    )));
}
