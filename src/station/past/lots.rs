//! The deliveries: their panels, their inspection, and the events that `lot` would write for them.

use super::calendar::Turn;
use super::panels::{INCOMING_FAULTS, Panel, draw_fault};
use crate::analysis::sampling::{self, LEVELS, Severity};
use crate::base::barcode::bare_code;
use crate::base::hash::sha256;
use crate::lot::switching::{self, Next, Past};
use crate::lot::{Disposal, Listed, Progress, Terms};
use crate::record::{AuditEvent, Decision, DefectClass, EventKind, Packing, Run};
use crate::spec::Model;
use chrono::Days;
use fastrand::Rng;
use indexmap::IndexMap;
use serde_json::json;
use std::collections::HashMap;

pub const QA: Option<&str> = Some("qa-1");
/// Each invented supplier, with the share of its panels that are faulty.
const SUPPLIERS: [(&str, f64); 3] = [
    ("Aldermoor Display", 0.013),
    ("Brightfen Optics", 0.025),
    ("Corvale Trading", 0.048),
];
/// These are the indexes of inspection level I, and of the AQLs 2.5 and 4.0.
const LEVEL: usize = 4;
const AQLS: [usize; 2] = [12, 13];
/// One lot in this many fails its inspection for certain.
const POOR_EVERY: u32 = 30;

pub struct Delivery {
    pub name: String,
    /// An index into `MODELS`.
    pub model: usize,
    pub faulty_share: f64,
    /// The panels in the order of their cartons. Those of the sample have their faults already.
    pub panels: Vec<Panel>,
    pub terms: Terms,
    /// The runs of the sample so far.
    pub runs: Vec<Run>,
    resume: Option<&'static str>,
}

/// Opens and closes the lots, and follows each supplier's history for the switching rules.
#[derive(Default)]
pub struct Receiving {
    pub opened: u32,
    closed: u32,
    history: HashMap<(String, usize), [Vec<Past>; 2]>,
}

/// What a delivery holds.
pub struct Order<'a> {
    pub model: &'a Model,
    pub model_index: usize,
    pub cartons: u32,
    pub first_number: u32,
}

impl Receiving {
    pub fn receive(&mut self, order: &Order, turn: Turn, random: &mut Rng) -> Delivery {
        let (supplier, faulty_share) = SUPPLIERS[self.opened as usize % SUPPLIERS.len()];
        let is_poor = self.opened % POOR_EVERY == 2;
        self.opened += 1;
        let label = &order.model.label;
        let per_carton = label.panels_per_carton.unwrap_or(1);
        let size = order.cartons * per_carton;
        let history = self.history.entry((supplier.to_owned(), order.model_index));
        let history = history.or_default();
        let mut resume = None;
        let plans = [0, 1].map(|class| {
            let severity = match switching::next(&history[class]) {
                Next::At(severity) => severity,
                Next::MayReduce => Severity::Normal,
                Next::Stopped => {
                    resume = Some("the supplier has corrected its process");
                    Severity::Tightened
                }
            };
            sampling::plan(size, LEVEL, AQLS[class], severity)
        });
        let made = turn.at.date_naive() - Days::new(random.u64(14..45));
        let panel = |place: u32| {
            let first_of_carton = order.first_number + place - place % per_carton;
            let carton = label.carton_made_on(made, first_of_carton / per_carton);
            Panel {
                model: order.model_index,
                number: order.first_number + place,
                made,
                carton: Some(bare_code(&carton)),
                fault: None,
            }
        };
        let mut panels: Vec<Panel> = (0..size).map(panel).collect();
        let mut draw: Vec<u32> = (0..size).collect();
        random.shuffle(&mut draw);
        draw.truncate(plans[0].sample.max(plans[1].sample) as usize);
        for (pulled, &place) in (0..).zip(&draw) {
            let is_faulty = is_poor && pulled < plans[0].reject + plans[1].reject;
            let share = if is_faulty { 1.0 } else { faulty_share };
            panels[place as usize].fault = draw_fault(INCOMING_FAULTS, share, random);
        }
        Delivery {
            name: format!("L{:05}", self.opened),
            model: order.model_index,
            faulty_share,
            panels,
            terms: Terms {
                supplier: supplier.to_owned(),
                order: Some(format!("PO-{}", 4100 + self.opened)),
                model: order.model.name.clone(),
                limits_sha256: Some(sha256(&order.model.source)),
                size,
                plan: "incoming".to_owned(),
                level: LEVELS[LEVEL].to_owned(),
                resubmitted: false,
                per_carton,
                plans,
                draw,
            },
            runs: Vec::new(),
            resume,
        }
    }

    /// Closes a lot whose sample is complete. Gives whether it is accepted, and the events.
    pub fn close(&mut self, lot: &Delivery, random: &mut Rng) -> (bool, Vec<AuditEvent>) {
        let classes = [DefectClass::Major, DefectClass::Minor].map(|class| lot.progress(class));
        let history = self.history.entry((lot.terms.supplier.clone(), lot.model));
        for (past, class) in history.or_default().iter_mut().zip(classes) {
            past.push(Past {
                severity: class.plan.severity,
                accepted: class.accepted == Some(true),
                clean: class.defective <= class.plan.accept,
            });
        }
        let passes = classes.iter().all(|class| class.accepted == Some(true));
        // QA must decide on a major defect beyond the major sample, and here it always rejects the lot.
        let beyond = lot.runs.iter().skip(classes[0].tested as usize);
        let majors = beyond.filter(|run| has(run, DefectClass::Major)).count();
        let mut holds = Vec::new();
        let mut reason = None;
        if passes && majors > 0 {
            holds.push(format!(
                "panels with a major defect beyond the major sample: {majors}"
            ));
            reason = Some("a major defect was found");
        }
        let accepted = passes && holds.is_empty();
        let mut failed = IndexMap::new();
        let mut failed_runs = Vec::new();
        for run in lot.runs.iter().filter(|run| run.counts_as_fail()) {
            let names: Vec<&str> = run.failures().map(|failure| failure.name()).collect();
            failed.insert(&run.header.serial, names);
            failed_runs.push(&run.header.id);
        }
        let details = json!({
            "accepted": accepted,
            "supplier": lot.terms.supplier,
            "model": lot.terms.model,
            "resubmitted": false,
            "classes": classes,
            "reason": reason,
            "holds": holds,
            "rejected_for_major": !holds.is_empty(),
            "opened_twice": false,
            "failed": failed,
            "failed_runs": failed_runs,
            "turn": self.closed,
        });
        self.closed += 1;
        let mut events = vec![lot.event(EventKind::LOT_CLOSED, details)];
        if !accepted {
            let (kind, reason) = match random.u8(..4) {
                0 => (Disposal::Scrap, "scrapped at the supplier's cost"),
                _ => (Disposal::Return, "returned for replacement"),
            };
            let details =
                json!({"disposition": kind, "closing": events[0].id, "turn": 0, "reason": reason});
            events.push(lot.event(EventKind::LOT_DISPOSED, details));
        }
        (accepted, events)
    }
}

fn has(run: &Run, class: DefectClass) -> bool {
    run.failures()
        .any(|failure| failure.declared.class == class)
}

impl Delivery {
    fn event(&self, kind: EventKind, details: serde_json::Value) -> AuditEvent {
        AuditEvent::new(kind, &self.name, QA, details)
    }

    /// No fault of a sample cuts its run short, so every run counts for both classes.
    fn progress(&self, class: DefectClass) -> Progress {
        let plan = self.terms.plans[class as usize];
        let sample = &self.runs[..self.runs.len().min(plan.sample as usize)];
        let tested = sample.len() as u32;
        let defective = sample.iter().filter(|run| has(run, class)).count() as u32;
        Progress::new(class, plan, tested, defective)
    }

    /// Gives the next panel of the sample, until that is complete.
    pub fn next_pull(&self) -> Option<&Panel> {
        let place = self.terms.draw.get(self.runs.len())?;
        self.panels.get(*place as usize)
    }

    pub fn opening_events(&self) -> Vec<AuditEvent> {
        let mut terms = json!(self.terms);
        terms["resume"] = json!(self.resume);
        let cartons = self.panels.iter().step_by(self.terms.per_carton as usize);
        let cartons: Vec<&String> = cartons.flat_map(|panel| &panel.carton).collect();
        vec![
            self.event(EventKind::LOT_OPENED, terms),
            self.event(EventKind::LOT_CARTONS, json!(cartons)),
        ]
    }

    pub fn packing_events(&self, model: &Model) -> Vec<AuditEvent> {
        let listed = |panel: &Panel| Listed {
            serial: model.label.serial_made_on(panel.made, panel.number),
            carton: panel.carton.clone(),
            manufactured: Some(panel.made),
        };
        let rows: Vec<Listed> = self.panels.iter().map(listed).collect();
        let details = json!({"turn": 0, "replaces": false, "panels": rows});
        let mut events = vec![self.event(EventKind::LOT_PACKING_LIST, details)];
        for row in rows {
            let packed = Decision::Packed(Packing {
                serial: row.serial.clone(),
                lot: self.name.clone(),
                model: model.name.clone(),
                carton: row.carton,
                manufactured: row.manufactured,
            });
            events.push(packed.on(&row.serial, QA, "on the packing list"));
        }
        events
    }
}
