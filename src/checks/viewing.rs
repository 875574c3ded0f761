//! Viewing angle: how far to each side the contrast at the centre stays above 10, and above 100.

use super::contrast::UNDER_RANGE;
use super::proof::level::Level;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::photometry::angle_of_contrast;
use crate::bench::Bench;
use crate::bench::operator::{Prompt, Side};
use crate::bench::roles::Target;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

pub const STEP: Step = Step {
    name: "viewing",
    first_in: StandardPlan::Qualification,
    judged: &[
        ("viewing.cr10.top", "deg"),
        ("viewing.cr10.bottom", "deg"),
        ("viewing.cr10.left", "deg"),
        ("viewing.cr10.right", "deg"),
        ("viewing.cr100.top", "deg"),
        ("viewing.cr100.bottom", "deg"),
        ("viewing.cr100.left", "deg"),
        ("viewing.cr100.right", "deg"),
    ],
    recorded: &[],
    titles: &[
        ("viewing.cr10.*", "Viewing angle at contrast 10, *"),
        ("viewing.cr100.*", "Viewing angle at contrast 100, *"),
    ],
    needs: &[Need::Picture, Need::Light, Need::HandSettings],
    uncertainty: |_, _| Uncertainty::amount(2.0),
    fit: |model, _| Ok(Box::new(ViewingCheck::new(model))),
    extras: Extras::NONE,
};

/// The sweep goes to this angle in steps of ten degrees.
const LAST_STEP: f64 = 80.0;
/// From this angle on, the meter's spot is over eleven times as long as it is square on, and nothing is read.
const TOO_FLAT: f64 = 85.0;

/// Gives the least angle that passes, with the guard band.
fn least_passing(row: &Declared) -> Option<f64> {
    let min = row.min?;
    Some(min + row.guard_at(min).unwrap_or(0.0))
}

/// How far to one side the contrast stays above a level.
struct Angle {
    declared: Declared,
    side: Side,
    level: f64,
}

pub struct ViewingCheck(Vec<Angle>);

impl ViewingCheck {
    pub fn new(model: &Model) -> Self {
        let mut angles = Vec::new();
        for level in [10.0, 100.0] {
            for &side in Side::ALL {
                if let Ok(declared) = model.declare(&format!("viewing.cr{level}.{side}")) {
                    angles.push(Angle {
                        declared,
                        side,
                        level,
                    });
                }
            }
        }
        Self(angles)
    }
}

/// Gives the contrast, and whether that is only the least that it can be.
fn contrast(model: &Model, bench: &mut Bench) -> BenchResult<(f64, bool)> {
    let white = bench
        .read_light(Pattern::White, Target::centre(model))?
        .in_range()?
        .luminance;
    let black = Level::read(Pattern::Black, Target::centre(model), bench)?;
    Ok((white.0 / black.nits, black.is_under_range))
}

impl Check for ViewingCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.iter().map(|row| row.declared.clone()).collect()
    }

    fn beyond_reach(&self, row: &Declared, _: &Model, _: &Bench) -> Option<String> {
        let angle = least_passing(row).filter(|&angle| angle >= TOO_FLAT)?;
        Some(format!(
            "a pass needs a reading at {angle} degrees, and the meter reads only at under {TOO_FLAT}"
        ))
    }

    fn partly_in_reach(&self, row: &Declared, _: &Model, _: &Bench) -> Option<String> {
        let max = row.max.filter(|&max| max >= LAST_STEP)?;
        Some(format!(
            "its maximum is {max} degrees, and the sweep ends at {LAST_STEP}"
        ))
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench)?;
        let square_on = contrast(model, bench)?;
        for &side in Side::ALL {
            let rows: Vec<_> = self
                .0
                .iter()
                .filter(|row| row.side == side && sheet.wants(&row.declared))
                .collect();
            // Each limit's own angle is read too, so that no verdict rests on interpolation.
            let limits = rows
                .iter()
                .filter_map(|row| row.declared.min)
                .filter(|angle| (1.0..TOO_FLAT).contains(angle));
            // Beyond the last step, no later reading could show that a guard band is cleared.
            let guarded = rows
                .iter()
                .filter_map(|row| least_passing(&sheet.planned(&row.declared)))
                .filter(|&angle| angle > LAST_STEP);
            let mut angles: Vec<f64> = (1..=8)
                .map(|tens| f64::from(10 * tens))
                .chain(limits)
                .chain(guarded)
                .collect();
            angles.sort_by(f64::total_cmp);
            angles.dedup();
            let mut sweep = vec![(0.0, square_on.0)];
            let mut last = square_on;
            let mut bounded_below = if last.1 { last.0 } else { f64::INFINITY };
            for angle in angles {
                let Some(row) = rows.iter().find(|row| last.0 >= row.level) else {
                    break;
                };
                sheet.attempt(&row.declared);
                bench.ask(Prompt::TiltMeter(side, angle))?;
                last = contrast(model, bench)?;
                if last.1 {
                    bounded_below = bounded_below.min(last.0);
                }
                sweep.push((angle, last.0));
            }
            for row in rows {
                let declared = sheet.planned(&row.declared);
                sheet.put(match angle_of_contrast(&sweep, row.level) {
                    Some(angle) if bounded_below < row.level => {
                        declared.judge_at_least(angle, UNDER_RANGE)
                    }
                    Some(angle) => declared.judge(angle),
                    None => declared.judge_at_least(
                        sweep[sweep.len() - 1].0,
                        "the contrast was still above it there",
                    ),
                });
            }
        }
        Ok(Flow::Continue)
    }
}
