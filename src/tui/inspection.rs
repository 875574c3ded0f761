//! Logging a defect with single keys: its kind, then its size, then its place.

use crate::bench::operator::Answer;
use crate::spec::Model;
use crate::spec::visual::{Defect, Finding, Look, Rule};
use crossterm::event::KeyCode;

const STEP_MM: f64 = 3.0;
/// The mark is placed by eye, so two marks this near may be meant for one defect.
const NEAR_MM: f64 = 60.0;

#[derive(Default)]
pub struct Inspection {
    /// The defects from the looks that are finished.
    pub earlier: Vec<(Defect, Look)>,
    /// The camera's proposals that the inspector has confirmed.
    pub confirmed: Vec<(Defect, Look)>,
    pub logged: Vec<Defect>,
    pub draft: Option<Draft>,
    /// A key that stands for no defect. The Enter that was meant to log it must not end the look.
    pub stray_key: Option<char>,
}

pub struct Draft {
    pub defect: Defect,
    rule: Rule,
    /// An earlier defect that this one may repeat. It is set once the place has been confirmed.
    twin: Option<(Defect, Look)>,
}

/// What a draft still lacks.
pub enum Question {
    /// Asks for one of these sizes.
    Size(Dimension, Vec<f64>),
    Place,
    /// Asks whether this is the defect that was logged on that look.
    Same(Look),
}

pub enum Dimension {
    Dots,
    Width,
    Length,
}

/// Gives the usual sizes and the rule's own, so that a choice can fall on either side of each limit.
fn size_choices(usual: &[f64], limits: &[Option<f64>]) -> Vec<f64> {
    let beyond = limits
        .iter()
        .flatten()
        .map(|limit| 2.0 * limit)
        .reduce(f64::max);
    let mut sizes: Vec<f64> = usual
        .iter()
        .chain(limits.iter().flatten())
        .chain(&beyond)
        .copied()
        .collect();
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    sizes
}

/// Turns the keys 1 to 9 into 0 to 8.
fn choice(key: KeyCode) -> Option<usize> {
    Some(key.as_char()?.to_digit(10)?.checked_sub(1)? as usize)
}

impl Draft {
    pub fn question(&self) -> Question {
        let Self { defect, rule, twin } = self;
        if let Some((_, look)) = twin {
            Question::Same(*look)
        } else if defect.size.is_none() && rule.is_dot() {
            Question::Size(Dimension::Dots, vec![1.0, 2.0, 3.0])
        } else if defect.size.is_none() && rule.width_mm.is_some() {
            let usual = [0.05, 0.1, 0.2, 0.3, 0.5, 2.0, 20.0];
            Question::Size(
                Dimension::Width,
                size_choices(&usual, &[rule.ignore_mm, rule.width_mm]),
            )
        } else if defect.length_mm.is_none() && rule.length_mm.is_some() {
            Question::Size(
                Dimension::Length,
                size_choices(&[0.5, 1.0, 2.0, 3.0, 10.0, 50.0], &[rule.length_mm]),
            )
        } else {
            Question::Place
        }
    }

    fn choose_size(&mut self, size: Option<f64>) {
        if self.defect.size.is_none() {
            self.defect.size = size;
        } else {
            self.defect.length_mm = size;
        }
    }

    fn move_mark(&mut self, key: KeyCode, model: &Model) {
        let area = model.active_area;
        let place = &mut self.defect.place;
        match (key, choice(key)) {
            (KeyCode::Left, _) => place.x_mm -= STEP_MM,
            (KeyCode::Right, _) => place.x_mm += STEP_MM,
            (KeyCode::Up, _) => place.y_mm -= STEP_MM,
            (KeyCode::Down, _) => place.y_mm += STEP_MM,
            // The digits choose one of nine zones, in reading order.
            (_, Some(zone)) => {
                place.x_mm = area.width_mm * (2 * (zone % 3) + 1) as f64 / 6.0;
                place.y_mm = area.height_mm * (2 * (zone / 3) + 1) as f64 / 6.0;
            }
            _ => {}
        }
        place.x_mm = place.x_mm.clamp(0.0, area.width_mm);
        place.y_mm = place.y_mm.clamp(0.0, area.height_mm);
    }
}

impl Inspection {
    /// Takes up again whatever was logged on an earlier visit to this look.
    pub fn begin_look(&mut self, look: Look) {
        let of_look = self.earlier.extract_if(.., |(_, on)| *on == look);
        self.logged = of_look.map(|(defect, _)| defect).collect();
    }

    pub fn on_other_looks(&self) -> impl Iterator<Item = &(Defect, Look)> {
        self.confirmed.iter().chain(&self.earlier)
    }

    fn end_look(&mut self, look: Look) -> Vec<Defect> {
        self.earlier
            .extend(self.logged.iter().map(|defect| (defect.clone(), look)));
        std::mem::take(&mut self.logged)
    }

    /// Gives the answer once the inspector leaves the look.
    pub fn press(&mut self, key: KeyCode, look: Look, model: &Model) -> Option<Answer> {
        let confirms = matches!(key, KeyCode::Enter | KeyCode::Char(' '));
        let Some(draft) = &mut self.draft else {
            let follows_stray_key = self.stray_key.take().is_some();
            match key {
                _ if confirms && !follows_stray_key => {
                    return Some(Answer::Defects(self.end_look(look)));
                }
                KeyCode::Left => return Some(Answer::Back(self.end_look(look))),
                KeyCode::Backspace => drop(self.logged.pop()),
                KeyCode::Char(letter) if !confirms => self.begin(letter, model),
                _ => {}
            }
            return None;
        };
        match (draft.question(), key) {
            (_, KeyCode::Backspace | KeyCode::Esc) => self.draft = None,
            (Question::Size(_, sizes), _) => {
                draft.choose_size(choice(key).and_then(|index| sizes.get(index).copied()))
            }
            (Question::Place, _) if confirms => self.place_confirmed(),
            (Question::Place, _) => draft.move_mark(key, model),
            (Question::Same(_), KeyCode::Char('1')) => {
                let twin = self.draft.take().and_then(|draft| draft.twin);
                self.logged.extend(twin.map(|(defect, _)| Defect {
                    another: false,
                    ..defect
                }));
            }
            (Question::Same(_), KeyCode::Char('2')) => {
                self.logged.extend(self.draft.take().map(|draft| Defect {
                    another: true,
                    ..draft.defect
                }));
            }
            (Question::Same(_), _) => {}
        }
        None
    }

    /// Gives the least distance that the draft's rule asks for, if its mark is nearer than that to a defect of this look.
    pub fn crowded(&self) -> Option<f64> {
        let Draft { defect, rule, .. } = self.draft.as_ref()?;
        let is_near = |apart: &f64| {
            self.logged
                .iter()
                .any(|other| other.kind == defect.kind && other.distance(defect) < *apart)
        };
        rule.apart_mm.filter(is_near)
    }

    fn begin(&mut self, letter: char, model: &Model) {
        let mut rules = model.visual.iter().flat_map(|rules| &rules.defects);
        match rules.find(|(_, rule)| rule.key.eq_ignore_ascii_case(&letter)) {
            Some((kind, rule)) => {
                self.draft = Some(Draft {
                    defect: Defect::new(kind, model.centre()),
                    rule: rule.clone(),
                    twin: None,
                });
            }
            None => self.stray_key = Some(letter),
        }
    }

    /// Logs the draft, unless it may be one from an earlier look. Only the inspector can tell.
    fn place_confirmed(&mut self) {
        let Some(draft) = self.draft.take() else {
            return;
        };
        let findings = Finding::of_all(self.on_other_looks().cloned());
        let is_unclaimed = |(other, _): &&(Defect, Look)| {
            let there = findings
                .iter()
                .filter(|found| found.defect.is_same_entry(other))
                .count();
            self.logged
                .iter()
                .filter(|logged| !logged.another && logged.is_same_entry(other))
                .count()
                < there
        };
        let distance = |(other, _): &&(Defect, Look)| other.distance(&draft.defect);
        let alike = self
            .on_other_looks()
            .filter(|(other, _)| other.is_alike(&draft.defect));
        let near = alike
            .filter(|earlier| distance(earlier) < NEAR_MM)
            .filter(is_unclaimed);
        match near
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .cloned()
        {
            None => self.logged.push(draft.defect),
            twin => self.draft = Some(Draft { twin, ..draft }),
        }
    }
}
