//! The true figures of what the bench did to the panel: its ramps, its intervals and its rails' levels.

use crate::analysis::edges::Direction;
use crate::analysis::intervals::Moment;
use crate::sim::world::{Recording, World};
use crate::spec::{Model, Rail};

/// Returns a figure in the measurement's own unit, or `None` if it is not one of the bench or was not recorded.
pub fn of_stimulus(world: &World, model: &Model, name: &str) -> Option<f64> {
    if let Some(rail) = Rail::BOTH
        .into_iter()
        .find(|rail| name == format!("{}.rise", rail.rush()))
    {
        let recording = world
            .recordings
            .iter()
            .find(|recording| recording.signals.contains(&rail.current()))?;
        let [from, to] = [10, 90].map(|percent| Moment {
            signal: rail.voltage(),
            direction: Direction::Rising,
            percent,
        });
        return Some(1e6 * between(world, recording, from, to)?);
    }
    if let Some(row) = model.intervals().find(|row| row.name == name) {
        let is_of_the_sequence = |recording: &&Recording| {
            let has_both = [row.from, row.to]
                .iter()
                .all(|moment| recording.signals.contains(&moment.signal));
            has_both && !recording.signals.iter().any(|signal| signal.is_current())
        };
        let mut recordings = world.recordings.iter().filter(is_of_the_sequence);
        return Some(
            1e3 * recordings.find_map(|recording| between(world, recording, row.from, row.to))?,
        );
    }
    let (rail, figure) = name.strip_prefix("sequence.")?.split_once('.')?;
    let rail = Rail::BOTH
        .into_iter()
        .find(|known| known.voltage().name() == rail)?;
    Some(if figure == "monotonic" {
        1.0
    } else {
        model.rating(rail).test.0
    })
}

fn between(world: &World, recording: &Recording, from: Moment, to: Moment) -> Option<f64> {
    let time_of = |moment: Moment| {
        let rises = moment.direction == Direction::Rising;
        let mut changes = world.volts_of(moment.input()?).changes();
        let (began, slope) = changes.find(|(time, slope)| {
            recording.during.contains(time) && (slope.to > slope.from) == rises
        })?;
        let part_done = f64::from(if rises {
            moment.percent
        } else {
            100 - moment.percent
        }) / 100.0;
        Some(began + slope.time_to(part_done))
    };
    Some(time_of(to)? - time_of(from)?)
}
