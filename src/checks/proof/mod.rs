//! How the optical bench shows that it works. An instrument's "done" is not evidence, so each proof is a reading that
//! must change in a known way. A proof that fails is an error of the station, and takes the step's failures back.

pub mod darkness;
pub mod fields;
pub mod generator;
pub mod gross;
pub mod level;
pub mod levels;
pub mod mosaic;
pub mod places;
pub mod room;
pub mod stage;

use super::light_up;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Model;
use fields::Fields;

/// Makes the error for readings that no panel can give.
pub fn impossible(detail: String) -> BenchError {
    BenchError::new(ErrorKind::Readings, detail)
}

/// Fails on a finding that a bad panel and a bad bench would give alike. The finding counts against the panel once a good
/// panel has cleared the bench.
pub fn panel_or_bench(bench: &Bench, finding: String) -> BenchResult<()> {
    if bench.unit.is_bench_cleared {
        return Ok(());
    }
    Err(BenchError::new(ErrorKind::PanelOrBench, finding))
}

/// Makes sure that the meter, the generator and the stage did not cause a failure for light.
pub fn rule_out_bench(model: &Model, bench: &mut Bench) -> BenchResult<()> {
    light_up(bench)?;
    let centre = Fields::read(Target::centre(model), model, bench)?;
    if bench.light.has_stage() {
        stage::check_place(model, bench)?;
    }
    room::check(&centre, model, bench)?;
    levels::check(&centre, model, bench)
}
