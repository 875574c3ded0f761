//! Logging a defect with single keys: its kind, then its size, then its place.

use crate::spec::Model;
use crate::spec::visual::{Defect, Rule};
use crossterm::event::KeyCode;

const STEP_MM: f64 = 3.0;

#[derive(Default)]
pub struct Inspection {
    /// On patterns that are done with.
    pub earlier: Vec<Defect>,
    pub logged: Vec<Defect>,
    pub draft: Option<(Defect, Rule)>,
}

/// Usual sizes and the rule's own, so that a choice can fall on either side of each limit.
fn ladder(usual: &[f64], limits: &[Option<f64>]) -> Vec<f64> {
    let beyond = limits.iter().flatten().map(|limit| 2.0 * limit).reduce(f64::max);
    let mut sizes: Vec<f64> = usual.iter().chain(limits.iter().flatten()).chain(&beyond).copied().collect();
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    sizes
}

impl Inspection {
    /// What the draft still lacks before its place: the key of the question, and the choices.
    pub fn question(&self) -> Option<(&'static str, Vec<f64>)> {
        match self.draft.as_ref()? {
            (Defect { size: None, .. }, rule) if rule.is_dot() => Some(("inspect.dots", vec![1.0, 2.0, 3.0])),
            (Defect { size: None, .. }, rule) if rule.width_mm.is_some() => Some((
                "inspect.width",
                ladder(&[0.05, 0.1, 0.2, 0.3, 0.5, 2.0, 20.0], &[rule.ignore_mm, rule.width_mm]),
            )),
            (Defect { length_mm: None, .. }, rule) if rule.length_mm.is_some() => {
                Some(("inspect.length", ladder(&[0.5, 1.0, 2.0, 3.0, 10.0, 50.0], &[rule.length_mm])))
            }
            _ => None,
        }
    }

    /// Gives the pattern's defects once the inspector is done with it.
    pub fn press(&mut self, key: KeyCode, model: &Model) -> Option<Vec<Defect>> {
        let (question, area) = (self.question(), model.active_area);
        let digit = key.as_char().and_then(|c| c.to_digit(10)?.checked_sub(1)).map(|digit| digit as usize);
        match (&mut self.draft, question, key) {
            (None, _, KeyCode::Enter | KeyCode::Char(' ')) => {
                self.earlier.extend(self.logged.clone());
                return Some(std::mem::take(&mut self.logged));
            }
            (None, _, KeyCode::Backspace) => drop(self.logged.pop()),
            (None, _, KeyCode::Char(letter)) => {
                let (kind, rule) = model.visual.as_ref()?.defects.iter().find(|(_, rule)| rule.key == letter)?;
                self.draft = Some((
                    Defect { kind: kind.clone(), size: None, length_mm: None, place: model.centre() },
                    rule.clone(),
                ));
            }
            (None, ..) => {}
            (Some(_), _, KeyCode::Backspace) => self.draft = None,
            (Some((defect, _)), Some((_, sizes)), _) => {
                *(if defect.size.is_none() { &mut defect.size } else { &mut defect.length_mm }) =
                    Some(*sizes.get(digit?)?);
            }
            (Some(_), None, KeyCode::Enter | KeyCode::Char(' ')) => {
                self.logged.extend(self.draft.take().map(|(defect, _)| defect))
            }
            (Some((Defect { place, .. }, _)), None, _) => {
                let (x, y) = match key {
                    KeyCode::Left => (place.x_mm - STEP_MM, place.y_mm),
                    KeyCode::Right => (place.x_mm + STEP_MM, place.y_mm),
                    KeyCode::Up => (place.x_mm, place.y_mm - STEP_MM),
                    KeyCode::Down => (place.x_mm, place.y_mm + STEP_MM),
                    // Nine zones, in reading order.
                    _ => (
                        area.width_mm * (2 * (digit? % 3) + 1) as f64 / 6.0,
                        area.height_mm * (2 * (digit? / 3) + 1) as f64 / 6.0,
                    ),
                };
                (place.x_mm, place.y_mm) = (x.clamp(0.0, area.width_mm), y.clamp(0.0, area.height_mm));
            }
        }
        None
    }
}
