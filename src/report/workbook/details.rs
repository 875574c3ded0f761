//! The columns that describe a run and its panel.

use super::TitleOf;
use super::cell::{Cell, Mark, Value};
use crate::record::{Fact, HELD, Measurement, Run, Status, Verdict};
use indexmap::IndexSet;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shown {
    Always,
    /// It is shown when the runs differ in it, whatever was chosen, since the title cannot then speak for them all.
    IfMixed,
    /// It is among the usual columns if any run has it.
    Usually,
    IfChosen,
}

pub(super) struct Detail {
    pub name: &'static str,
    pub title: &'static str,
    pub shown: Shown,
    pub cell: fn(&Run, TitleOf) -> Cell,
}

const fn detail(
    name: &'static str,
    title: &'static str,
    shown: Shown,
    cell: fn(&Run, TitleOf) -> Cell,
) -> Detail {
    Detail {
        name,
        title,
        shown,
        cell,
    }
}

pub(super) const DETAILS: &[Detail] = {
    use Shown::{Always, IfChosen, IfMixed, Usually};
    &[
        detail("serial", "Serial ID", Always, |run, _| {
            Cell::text(&run.header.serial)
        }),
        detail("standing", "Panel now", Always, |run, _| {
            PanelNow::of(run).cell()
        }),
        detail("verdict", "This run alone", Always, |run, _| verdict(run)),
        detail("started", "Tested (station's time)", Always, |run, _| {
            Cell(Value::Moment(run.header.started.naive_local()), Mark::Plain)
        }),
        detail("time_zone", "Time zone", IfMixed, |run, _| {
            Cell::text(&format!("UTC{}", run.header.started.offset()))
        }),
        detail("simulated", "Simulated", IfMixed, |run, _| {
            Cell::text(if run.header.simulated {
                "SIMULATED"
            } else {
                "no"
            })
        }),
        detail("site", "Site", IfMixed, |run, _| {
            optional(run.fact(Fact::SITE))
        }),
        detail("remarks", "Remarks", Usually, remarks),
        detail("model", "Model", Usually, |run, _| {
            Cell::text(&run.header.model)
        }),
        detail("lot", "Lot", Usually, |run, _| {
            optional(run.header.lot.as_deref())
        }),
        detail("carton", "Carton", Usually, |run, _| {
            optional(run.header.carton.as_deref())
        }),
        detail("manufactured", "Made (by its label)", Usually, |run, _| {
            Cell(
                run.header.manufactured.map_or(Value::Empty, Value::Day),
                Mark::Plain,
            )
        }),
        detail("plan", "Test plan", Usually, |run, _| {
            Cell::text(&run.header.plan)
        }),
        detail("station", "Station", Usually, |run, _| {
            Cell::text(&run.header.station)
        }),
        detail("operator", "Operator", Usually, |run, _| {
            optional(run.header.operator.as_deref())
        }),
        detail("stress", "Stress test", Usually, |run, _| {
            optional(run.header.stress.as_deref())
        }),
        detail("not_tested", "Not tested", Usually, |run, title_of| {
            Cell::text(&titles(run.not_tested(), title_of))
        }),
        detail("by_hand", "Done by hand", Usually, |run, _| {
            Cell::text(
                &run.fact(Fact::BY_HAND)
                    .unwrap_or_default()
                    .replace(' ', ", "),
            )
        }),
        detail("holds", "Holds", IfChosen, |run, _| {
            Cell::lines(run.review.holds.iter().map(|hold| &hold.name))
        }),
        detail("class", "Defect class", IfChosen, |run, _| {
            optional(run.class().map(|class| class.word()))
        }),
        detail("cycle_s", "Test time (s)", IfChosen, |run, _| {
            let seconds = run.outcome.cycle_s.map(|seconds| Value::Number(seconds, 1));
            Cell(seconds.unwrap_or(Value::Empty), Mark::Plain)
        }),
        detail("run_id", "Run ID", IfChosen, |run, _| {
            Cell::text(&run.header.id)
        }),
        detail(
            "limits_sha256",
            "Limits file, SHA-256",
            IfChosen,
            |run, _| Cell::text(&run.header.limits_sha256),
        ),
    ]
};

fn optional(text: Option<&str>) -> Cell {
    Cell::text(text.unwrap_or_default())
}

/// What a run's panel is after its whole history, and not only after that run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum PanelNow {
    /// The run checked the station with a known panel.
    Reference,
    Free(Status),
    Held(Status),
}

impl PanelNow {
    pub fn of(run: &Run) -> Self {
        let status = run.review.latest.status();
        if run.header.golden {
            Self::Reference
        } else if run.review.holds.is_empty() {
            Self::Free(status)
        } else {
            Self::Held(status)
        }
    }

    pub fn words(self) -> String {
        match self {
            Self::Reference => "REFERENCE".to_owned(),
            Self::Free(status) => status.to_string(),
            Self::Held(status @ (Status::Fail | Status::Altered)) => format!("{status}, {HELD}"),
            Self::Held(_) => HELD.to_owned(),
        }
    }

    fn cell(self) -> Cell {
        let mark = match self {
            Self::Free(Status::Fail) | Self::Held(Status::Fail) => Mark::Failed,
            Self::Free(Status::Altered) | Self::Held(Status::Altered) => Mark::Error,
            Self::Held(_) | Self::Free(Status::UseAsIs) => Mark::Caution,
            Self::Free(Status::Pass) => Mark::Good,
            Self::Free(Status::NoVerdict) | Self::Reference => Mark::NotJudged,
        };
        Cell::word(&self.words(), mark)
    }
}

/// A run's PASS is never green. Only the panel can be good.
fn verdict(run: &Run) -> Cell {
    let mark = match run.outcome.verdict {
        _ if run.review.void.is_some() => Mark::NotJudged,
        Verdict::Pass => Mark::Plain,
        Verdict::Fail => Mark::Failed,
        Verdict::Error => Mark::Error,
        Verdict::Aborted | Verdict::Skipped => Mark::NotJudged,
    };
    Cell::word(crate::report::history::result(run), mark)
}

fn titles<'a>(names: impl IntoIterator<Item = &'a str>, title_of: TitleOf) -> String {
    let titles: IndexSet<String> = names.into_iter().map(title_of).collect();
    Vec::from_iter(titles).join("; ")
}

fn remarks(run: &Run, title_of: TitleOf) -> Cell {
    let review = &run.review;
    let mut lines = Vec::new();
    if let Some(void) = &review.void {
        lines.push(format!("Void: {}", void.reason));
    }
    lines.extend(review.holds.iter().map(|hold| format!("Held: {hold}")));
    let mut failed = Vec::new();
    if review.void.is_none() {
        failed.extend(run.failures().map(Measurement::name));
    }
    let mut standing = Vec::new();
    let mut accepted = Vec::new();
    for failure in &review.latest.failures {
        if failure.used_as_is.is_some() {
            accepted.push(failure.name());
        } else if failure.run_id != run.header.id {
            standing.push(failure.name());
        }
    }
    for (label, names) in [
        ("Failed", failed),
        ("Other failure, not cleared", standing),
        ("Accepted as it is", accepted),
    ] {
        if !names.is_empty() {
            lines.push(format!("{label}: {}", titles(names, title_of)));
        }
    }
    if run.header.golden {
        lines.push("Check of the station".to_owned());
    }
    if !run.outcome.verdict.is_on_panel() {
        lines.extend(run.outcome.reason.clone());
    }
    if review.is_retest {
        lines.push("Retest".to_owned());
    }
    Cell::lines(lines)
}
