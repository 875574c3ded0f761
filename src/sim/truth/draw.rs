//! Draws a panel whose true figures lie near some of its limits, on one side or the other.

use super::{Control, Lever, Truth};
use crate::base::units::Place;
use crate::record::Declared;
use crate::sim::build::Build;
use crate::sim::cell::Zone;
use crate::sim::optics::Shadow;
use crate::sim::tolerances::within;
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, Look, Rule};
use crate::spec::{Model, Rail};

/// One panel in this many has a wrong capacitor on VCC, anywhere in this range.
const WRONG_CAPACITOR: (u32, std::ops::Range<f64>) = (400, 150e-6..450e-6);

/// A figure to bring near its limit.
pub struct Aim<'a> {
    pub declared: &'a Declared,
    /// How far from the limit it may land, in its own unit.
    pub reach: f64,
    /// Whether VCC's rush may come from its capacitance. Near the limit, that is more than a source/measure unit
    /// can drive.
    pub by_vcc_capacitance: bool,
}

pub struct Draw<'a> {
    pub build: Build,
    pub model: &'a Model,
    /// What the EEPROM should hold.
    pub eeprom: &'a [u8],
    pub random: &'a mut fastrand::Rng,
}

impl Draw<'_> {
    /// Half of all panels are kept inside their limits. In the rest, each figure falls on either side, and the last
    /// falls outside.
    pub fn finish(mut self, aims: &[Aim]) -> Build {
        let (one_in, farads) = WRONG_CAPACITOR;
        if self.random.u32(..one_in) == 0 {
            self.build.loads[0].farads =
                farads.start + self.random.f64() * (farads.end - farads.start);
            return self.build;
        }
        let is_bad = self.random.bool();
        for (index, aim) in aims.iter().enumerate() {
            let is_outside = is_bad && (index + 1 == aims.len() || self.random.bool());
            self.bring_near(aim, is_outside);
        }
        self.build
    }

    fn bring_near(&mut self, aim: &Aim, is_outside: bool) {
        let name = aim.declared.name.as_str();
        if let Some(kind) = name.strip_prefix("visual.") {
            return self.add_defects(kind, u32::from(is_outside));
        }
        // Only a rush uses this. It is drawn for every figure, and each seed's panel depends on that.
        let by_capacitance = self.random.bool();
        let lever = match self.truth().figure(name).1 {
            Control::Lever(lever) => lever,
            Control::Rush(rail) => {
                let index = rail as usize;
                if by_capacitance && (rail == Rail::Led || aim.by_vcc_capacitance) {
                    Lever::new(1e-6, 1e-3, move |build| &mut build.loads[index].farads)
                } else {
                    Lever::new(0.0, 10.0, move |build| &mut build.loads[index].surge_amps)
                }
            }
            Control::Shadow => {
                self.place_shadow(name);
                Lever::new(0.0, 0.9, |build| &mut build.optics.shadow.depth)
            }
            Control::Response => {
                self.build.to_black *= 1.0 + 1.5 * self.random.f64();
                Lever::new(1e-3, 0.1, |build| &mut build.to_white)
            }
            Control::Fault(add_fault) if is_outside => return add_fault(&mut self.build),
            Control::DeadThird if is_outside => return self.add_dead_third(),
            Control::Fault(_) | Control::DeadThird | Control::None => return,
        };
        let outwards = self.random.f64() * if is_outside { aim.reach } else { -aim.reach };
        let near_min = aim.declared.min.map(|min| min - outwards);
        let near_max = aim.declared.max.map(|max| max + outwards);
        let wanted = if self.random.bool() {
            near_min.or(near_max)
        } else {
            near_max.or(near_min)
        };
        self.solve(name, &lever, wanted.unwrap_or_default());
    }

    fn truth(&self) -> Truth<'_> {
        Truth {
            build: &self.build,
            model: self.model,
            eeprom: self.eeprom,
        }
    }

    /// Sets a lever by bisection. A figure that is out of the lever's reach ends at the nearer end.
    fn solve(&mut self, name: &str, lever: &Lever, wanted: f64) {
        let mut figure_at = |setting: f64| {
            *(lever.parameter)(&mut self.build) = setting;
            self.truth().of(name).unwrap_or(wanted)
        };
        let (mut low, mut high) = lever.range;
        let rises = figure_at(high) > figure_at(low);
        for _ in 0..30 {
            let middle = low.midpoint(high);
            if (figure_at(middle) < wanted) == rises {
                low = middle;
            } else {
                high = middle;
            }
        }
    }

    fn add_dead_third(&mut self) {
        let left = self.random.f64() * 2.0 / 3.0;
        self.build.optics.cell.zone = Some(Zone::columns(left..left + 1.0 / 3.0, Zone::WHITE));
    }

    /// Puts the shadow beside one of a row's points that no smaller set has, so that the meter reads it on a slope.
    fn place_shadow(&mut self, row: &str) {
        let mut numbers = self.model.points_of(row);
        numbers.sort_unstable();
        let count = numbers.len();
        for (_, smaller) in self
            .model
            .points
            .sets()
            .filter(|(_, set)| set.len() < count)
        {
            numbers.retain(|number| !smaller.contains(number));
        }
        let number = self.random.choice(numbers).unwrap_or(1);
        let (x, y) = self.truth().spot(number).unwrap_or_default();
        self.build.optics.shadow = Shadow {
            spot: (x + within(self.random, 0.04), y + within(self.random, 0.04)),
            depth: 0.0,
        };
    }

    /// Adds as many defects as the rule allows, and `extra` more.
    fn add_defects(&mut self, kind: &str, mut extra: u32) {
        let Some(rules) = &self.model.visual else {
            return;
        };
        for (name, rule) in &rules.defects {
            if name == kind || (kind == "dots" && rule.is_dot()) {
                for _ in 0..rule.allowed + std::mem::take(&mut extra) {
                    self.add_defect(name, rule);
                }
            }
        }
    }

    /// Adds the largest defect that its rule allows, far from the others.
    fn add_defect(&mut self, kind: &str, rule: &Rule) {
        const APART_MM: f64 = 35.0;
        let count = self.build.defects.len();
        let place = Place {
            x_mm: 5.0 + APART_MM * (count % 8) as f64,
            y_mm: 5.0 + APART_MM * (count / 8) as f64,
        };
        let size = if rule.is_dot() {
            Some(1.0)
        } else {
            rule.width_mm
        };
        let defect = Defect {
            size,
            length_mm: rule.length_mm,
            ..Defect::new(kind, place)
        };
        let lit = [Look::Lit(Pattern::White), Look::Lit(Pattern::Grey)];
        let looks = if rule.backlight_off {
            &[Look::BacklightOff][..]
        } else {
            &lit
        };
        self.build
            .defects
            .extend(looks.iter().map(|&look| (defect.clone(), look)));
    }
}
