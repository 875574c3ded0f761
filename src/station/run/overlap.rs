//! What goes on around a check, as its needs allow: a reading that it hands on, and the tidying after it.

use crate::bench::Bench;
use crate::bench::operator::Prompt;
use crate::checks::{Flow, Need};
use crate::link::BenchResult;

/// Leaves the bench as the next check expects it, and confirms that it still is as it was set.
pub fn settle(
    needs: &[Need],
    next_needs: &[Need],
    flow: Flow,
    bench: &mut Bench,
) -> BenchResult<()> {
    let hands_reading_on = flow == Flow::Continue && next_needs.contains(&Need::FirstLight);
    if !hands_reading_on {
        bench.finish_reading()?;
    }
    if needs.contains(&Need::HandSettings) {
        bench.ask(Prompt::Restore)?;
    }
    bench.confirm()
}

pub fn only_reads_light(needs: &[Need]) -> bool {
    let is_of_light = |need: &Need| matches!(need, Need::Light | Need::Picture | Need::Repeatable);
    needs.contains(&Need::Light) && needs.iter().all(is_of_light)
}
