//! What goes on around a check, as its needs allow: a reading that it hands on, and the tidying after it.

use crate::bench::Bench;
use crate::bench::operator::Prompt;
use crate::checks::{Flow, Need};
use crate::link::BenchResult;

/// An overlap lasts from before a check until after it.
pub struct Overlap {
    needs: &'static [Need],
    /// The needs of the step that follows.
    next_needs: &'static [Need],
    readings_before: usize,
}

impl Overlap {
    pub fn begin(needs: &'static [Need], next_needs: &'static [Need], bench: &Bench) -> Self {
        Self {
            needs,
            next_needs,
            readings_before: bench.light.readings_started(),
        }
    }

    /// Leaves the bench as the next check expects it, and confirms that it still is as it was set.
    pub fn settle(self, flow: Flow, bench: &mut Bench) -> BenchResult<()> {
        if self.touched_nothing(bench) {
            return Ok(());
        }
        let hands_reading_on =
            flow == Flow::Continue && self.next_needs.contains(&Need::FirstLight);
        if !hands_reading_on {
            bench.finish_reading()?;
        }
        if self.needs.contains(&Need::HandSettings) {
            bench.ask(Prompt::Restore)?;
        }
        bench.confirm()
    }

    /// Says whether the check used only readings of earlier checks, after which the bench was confirmed.
    fn touched_nothing(&self, bench: &Bench) -> bool {
        let only_reads_light = self.needs.contains(&Need::Light)
            && self
                .needs
                .iter()
                .all(|need| matches!(need, Need::Light | Need::Picture | Need::Repeatable));
        only_reads_light && bench.light.readings_started() == self.readings_before
    }
}
