//! A run that is under way.

use super::inspection::Inspection;
use crate::bench::operator::{Answer, Prompt};
use crate::checks::{Provision, Step};
use crate::factory::fixture::Awaited;
use crate::link::StopSignal;
use crate::record::{Declared, Knowledge, Measurement, PlannedStep, Run, Verdict};
use crate::session::Reply;
use crate::spec::Model;
use crate::spec::visual::Look;
use crate::station::{Event, Job};
use crossterm::event::KeyCode;
use std::cmp::Ordering;
use std::sync::mpsc::Sender;

/// This estimate is used until a run has passed.
const SECONDS_A_MEASUREMENT: f64 = 0.5;

pub struct Live {
    pub job: Job,
    pub stop: StopSignal,
    pub steps: Vec<(PlannedStep, Option<Verdict>)>,
    pub current: usize,
    pub measurements: Vec<Measurement>,
    pub prompt: Option<(Prompt, Sender<Reply>)>,
    pub inspection: Inspection,
    pub awaited: Option<Awaited>,
    /// This is `None` at a station that has no central database.
    pub knowledge: Option<Knowledge>,
}

impl Live {
    pub fn new(job: Job, stop: StopSignal) -> Self {
        Self {
            job,
            stop,
            steps: Vec::new(),
            current: 0,
            measurements: Vec::new(),
            prompt: None,
            inspection: Inspection::default(),
            awaited: None,
            knowledge: None,
        }
    }

    pub fn follow(&mut self, event: Event) {
        match event {
            Event::Awaiting(awaited) => self.awaited = Some(awaited),
            Event::Knowledge(knowledge) => self.knowledge = Some(knowledge),
            Event::Began(steps) => {
                self.steps = steps.into_iter().map(|step| (step, None)).collect()
            }
            Event::StepBegan(index) => self.current = index,
            Event::Measured(measurement) => self.measurements.push(*measurement),
            Event::StepEnded(index, verdict) => {
                if let Some(step) = self.steps.get_mut(index) {
                    step.1 = Some(verdict);
                }
            }
            _ => {}
        }
    }

    pub fn awaits_fixture(&self) -> bool {
        self.awaited.is_some() && self.steps.is_empty()
    }

    pub fn wants_figure(&self) -> bool {
        self.prompt
            .as_ref()
            .is_some_and(|(prompt, _)| prompt.wants_figure())
    }

    pub fn wants_text(&self) -> bool {
        self.prompt
            .as_ref()
            .is_some_and(|(prompt, _)| prompt.wants_text())
    }

    pub fn ask(&mut self, prompt: Prompt, reply: Sender<Reply>) {
        if let Prompt::Inspect(look) = prompt {
            self.inspection.begin_look(look);
        }
        self.prompt = Some((prompt, reply));
    }

    pub fn answer(&mut self, answer: Answer) {
        if let Some((prompt, reply)) = self.prompt.take() {
            // A confirmed defect goes on the map, and is asked about if the inspector logs it again.
            if let (Prompt::Confirm(proposal), Answer::YesOrNo(true)) = (prompt, &answer) {
                self.inspection
                    .confirmed
                    .push((proposal.defect, Look::Lit(proposal.pattern)));
            }
            reply.send(Reply::Answer(answer)).ok();
        }
    }

    pub fn inspect(&mut self, key: KeyCode, model: &Model) {
        let Some((Prompt::Inspect(look), reply)) = &self.prompt else {
            return;
        };
        match self.inspection.press(key, *look, model) {
            Some(answer) => self.answer(answer),
            None => drop(reply.send(Reply::SoFar(self.inspection.logged.clone()))),
        }
    }

    pub fn taken(&self, name: &str) -> Option<&Measurement> {
        self.measurements
            .iter()
            .rfind(|measurement| measurement.name() == name)
    }

    /// Lists what the current step measures. The step that proves the picture also reads the points that a later one judges.
    pub fn being_taken(&self) -> impl Iterator<Item = &Declared> {
        let mut rows = Vec::new();
        if let Some((current, _)) = self.steps.get(self.current) {
            rows.extend(&current.declared);
            if Step::named(&current.name).is_some_and(|step| step.provides(Provision::Picture)) {
                let all = self.steps.iter().flat_map(|(step, _)| &step.declared);
                rows.extend(all.filter(|row| row.place.is_some()));
            }
        }
        rows.into_iter()
    }

    /// Gives the share that is done, and the seconds left if the run goes as `usual` went.
    pub fn progress(&self, usual: Option<&Run>) -> (f64, f64) {
        let mut whole = 0.0;
        let mut left = 0.0;
        for (index, (step, _)) in self.steps.iter().enumerate() {
            let earlier =
                usual.and_then(|run| run.steps.iter().find(|done| done.name == step.name));
            let seconds = match earlier {
                Some(earlier) if index > 0 => earlier.duration_s,
                _ => SECONDS_A_MEASUREMENT * step.declared.len() as f64,
            };
            whole += seconds;
            left += match index.cmp(&self.current) {
                Ordering::Less => 0.0,
                Ordering::Equal => {
                    let untaken = self
                        .being_taken()
                        .filter(|measurement| self.taken(&measurement.name).is_none());
                    seconds * (untaken.count() + 1) as f64 / (self.being_taken().count() + 1) as f64
                }
                Ordering::Greater => seconds,
            };
        }
        (if whole > 0.0 { 1.0 - left / whole } else { 0.0 }, left)
    }
}
