//! A simulated person at the bench.

use super::connector::Knobs;
use super::meter::MeterKind;
use super::picture::Picture;
use super::supply::BOARD_VOLTS;
use super::tolerances::within;
use super::world::{BeforeLens, World};
use super::{Fault, Simulator};
use crate::analysis::intervals::Input;
use crate::base::number::significant;
use crate::base::units::Place;
use crate::bench::operator::{Answer, CalibrationStep, Operator, Prompt};
use crate::link::{BenchResult, Pacer};
use crate::spec::visual::{Defect, Look};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

pub const PROMPT_TIME: Duration = Duration::from_millis(1500);

/// Does what each prompt asks, in the simulated world.
pub struct SimulatedOperator {
    simulator: Simulator,
    /// The real person who sees the prompt and confirms it, if there is one. What that person logs or types counts.
    watcher: Option<Rc<dyn Operator>>,
    /// What the meter's display shows.
    on_meter: Cell<f64>,
    /// The defects that a camera has shown to the operator, each with the number of its unit.
    confirmed: RefCell<Vec<(u32, Defect)>>,
}

impl SimulatedOperator {
    pub fn new(simulator: Simulator, watcher: Option<Rc<dyn Operator>>) -> Self {
        Self {
            simulator,
            watcher,
            on_meter: Cell::default(),
            confirmed: RefCell::default(),
        }
    }
}

/// How far a person with a template puts the meter from its place.
const PLACING_MM: f64 = 1.0;

/// Tells whether someone who is shown `proposed` would take it for `real`.
pub fn is_taken_for(proposed: &Defect, real: &Defect) -> bool {
    let is_near = match real.kind.as_str() {
        "line" => (proposed.place.x_mm - real.place.x_mm).abs() < 2.0,
        "mura" => proposed.distance(real) < 10.0,
        _ => proposed.distance(real) < 2.0,
    };
    proposed.is_alike(real) && is_near
}

impl SimulatedOperator {
    fn is_logged(&self, world: &World, defect: &Defect) -> bool {
        self.confirmed
            .borrow()
            .contains(&(world.units, defect.clone()))
    }

    fn defects_on(&self, world: &World, look: Look) -> Vec<Defect> {
        let all = world.panel.iter().flat_map(|panel| &panel.build.defects);
        all.filter(|(defect, shown_on)| *shown_on == look && !self.is_logged(world, defect))
            .map(|(defect, _)| defect.clone())
            .collect()
    }

    fn confirm(&self, world: &World, proposed: &Defect) -> bool {
        let all = world
            .panel
            .iter()
            .flat_map(|panel| panel.build.each_defect());
        let real = all
            .into_iter()
            .find(|real| is_taken_for(proposed, real) && !self.is_logged(world, real));
        let mut confirmed = self.confirmed.borrow_mut();
        confirmed.retain(|(unit, _)| *unit == world.units);
        confirmed.extend(real.clone().map(|real| (world.units, real)));
        real.is_some()
    }
}

impl Operator for SimulatedOperator {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        let given = match &self.watcher {
            Some(watcher) => watcher.ask(prompt, pacer)?,
            None => pacer.wait(PROMPT_TIME).map(|()| Answer::Done)?,
        };
        let (mut world, now) = self.simulator.world();
        world.prompted += PROMPT_TIME;
        let mut knobs = world.knobs();
        match (prompt, given) {
            (Prompt::PlaceMeter(target), _) => {
                let x_mm = target.place.x_mm + within(&mut world.random, PLACING_MM);
                let y_mm = target.place.y_mm + within(&mut world.random, PLACING_MM);
                world.head.put(now, Place { x_mm, y_mm });
            }
            (Prompt::ShowPattern(pattern), _) => world.show(now, Picture::of(*pattern)),
            (&Prompt::TiltMeter(side, degrees), _) => {
                knobs.view = Some((side, degrees));
                world.turn(now, knobs);
            }
            (&Prompt::SetPwm { hertz, percent }, _) => {
                knobs.pwm = Some((hertz, percent / 100.0));
                world.turn(now, knobs);
            }
            (Prompt::SetEnable(volts), _) => {
                knobs.enable_volts = Some(volts.0);
                world.turn(now, knobs);
            }
            (&Prompt::SetTiming { megahertz, .. }, _) => {
                knobs.megahertz = Some(megahertz);
                world.turn(now, knobs);
            }
            (Prompt::CoverMeter | Prompt::UncoverMeter, _) => {}
            (Prompt::Restore, _) => world.turn(now, Knobs::default()),
            (Prompt::Inspect(look), Answer::Defects(logged)) => {
                return Ok(Answer::Defects(
                    [logged, self.defects_on(&world, *look)].concat(),
                ));
            }
            (Prompt::Inspect(_), unfinished @ (Answer::CutShort { .. } | Answer::Back(_))) => {
                return Ok(unfinished);
            }
            (Prompt::Inspect(look), _) => {
                return Ok(Answer::Defects(self.defects_on(&world, *look)));
            }
            (Prompt::Confirm(_), no @ Answer::YesOrNo(false)) => return Ok(no),
            (Prompt::Confirm(proposal), given) => {
                let is_there = self.confirm(&world, &proposal.defect);
                return Ok(Answer::YesOrNo(is_there || given == Answer::YesOrNo(true)));
            }
            (Prompt::Calibration(step), _) => {
                world.before_lens = match step {
                    CalibrationStep::CapLens => BeforeLens::Cap,
                    CalibrationStep::ShowFlat => BeforeLens::UniformSource,
                    CalibrationStep::FitPanel(_) | CalibrationStep::FitColdPanel(..) => {
                        BeforeLens::Fixture
                    }
                }
            }
            (_, typed @ (Answer::Number(_) | Answer::YesOrNo(_) | Answer::Text(_))) => {
                return Ok(typed);
            }
            (Prompt::IsRed, _) => {
                let mut panels = world.panel.iter();
                return Ok(Answer::YesOrNo(
                    panels.any(|panel| panel.build.optics.cell.has_own_colors()),
                ));
            }
            (&Prompt::Question { expected, .. }, _) => {
                return Ok(Answer::YesOrNo(expected != world.has(Fault::WrongAnswer)));
            }
            (&Prompt::Enter { typical, .. }, _) => return Ok(Answer::Number(typical)),
            (Prompt::Text { .. }, _) if world.has(Fault::WrongAnswer) => {
                return Ok(Answer::Text("(another part)".to_owned()));
            }
            (Prompt::Text { example, .. }, _) => return Ok(Answer::Text(example.clone())),
            (Prompt::ReadMeter { again }, _) => {
                if !again {
                    let (light, _) = world.read_meter(now, MeterKind::BM_7A);
                    self.on_meter.set(significant(light[1], 4));
                }
                return Ok(Answer::Number(self.on_meter.get()));
            }
            (&Prompt::PowerOn { vcc, vled, .. }, _) => {
                world.raise_by_hand(now, Input::Enable, [vcc.0, vled.0])
            }
            (&Prompt::LogicOn { vcc }, _) => world.raise_by_hand(now, Input::Video, [vcc.0, 0.0]),
            (Prompt::PowerOff(_), _) => world.lower_by_hand(now),
            (Prompt::Board { on: true }, _) => world.raise_by_hand(now, Input::Enable, BOARD_VOLTS),
            (Prompt::Board { on: false }, _) => world.lower_by_hand(now),
            (&Prompt::EdidSupply { on }, _) => world.edid_supply = on,
            (Prompt::Measure { name, .. }, _) => {
                let figure = world
                    .panel
                    .as_ref()
                    .and_then(|panel| panel.build.by_hand(name));
                return Ok(figure.map_or(Answer::Done, Answer::Number));
            }
        }
        Ok(Answer::Done)
    }
}
