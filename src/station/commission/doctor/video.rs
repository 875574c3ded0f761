//! The computer's own video output, on a bench where no supply of the station's powers the panel.

use super::Visit;
use crate::drivers::drm;
use crate::link::BenchResult;
use crate::record::ErrorKind;
use crate::spec::pattern::Pattern;
use std::time::Duration;

const SUBJECT: &str = "video output";

impl Visit<'_> {
    /// Says whether this computer drives a panel that no supply of the station's can switch off.
    pub(super) fn is_desk_bench(&self) -> bool {
        let file = &self.rig.file;
        let entry = file.instruments.get(&file.patterns.0);
        file.supply.is_none() && entry.is_some_and(|entry| entry.driver.name == drm::DRIVER.name)
    }

    /// Shows a pattern, to try the mode, the card's controls and the link. It leaves the output off, for a dark reading.
    pub(super) fn video_output(&mut self) -> BenchResult<()> {
        if !self.is_desk_bench() {
            return Ok(());
        }
        let bench = &mut self.rig.bench;
        let tried = bench.screen.source.with(|source| {
            source.show(Pattern::Black)?;
            source.confirm_link(Duration::MAX)?;
            source.switch_off()
        });
        let facts = bench.close_unit();
        match tried {
            Err(error) if error.kind == ErrorKind::NoContact => {
                let fix = "Switch the panel and its board on, and run doctor again.";
                self.note(SUBJECT, format!("not checked: {}", error.detail), fix);
            }
            Err(error) => return Err(error),
            Ok(()) => {
                for fact in facts {
                    self.good(&fact.key.replace('_', " "), fact.value);
                }
            }
        }
        Ok(())
    }
}
