//! Decides what happens at each turn: which station tests which panel, and what QA does.

use super::benches::{BENCHES, DRIFTING, INCOMING, QUIET};
use super::calendar::{Calendar, Turn};
use super::lots::{Delivery, Order, QA, Receiving};
use super::panels::{LINE_FAULTS, MODELS, Panel, draw_fault};
use super::patterns::{Patterns, Test};
use super::stock::Stock;
use crate::base::error::InputError;
use crate::hold::{Placed, Scope};
use crate::record::{AuditEvent, Decision, Run, Verdict};
use crate::sim::Fault;
use crate::store::Addition;
use chrono::{Days, TimeDelta};
use fastrand::Rng;
use std::collections::VecDeque;

const PACKING_LISTS_DAYS: f64 = 5.0;
const BAD_BATCH_DAYS_AGO: f64 = 4.0;
const HOLD_DAYS_AGO: f64 = 2.0;
const QUIET_DAYS: f64 = 1.1;
const OPEN_LOTS: u32 = 2;
/// Incoming inspection may have one turn in this many, which leaves time for its longer plan.
const INCOMING_EVERY: u32 = 4;
const ERROR_EVERY: u32 = 230;
const CROSS_CHECK_EVERY: u32 = 70;
/// In a small past, daily golden checks would crowd out the panels.
const FEWEST_RUNS_PER_GOLDEN_CHECK: u32 = 50;
/// A carton's code comes from its first panel's number, so lots begin further apart than any carton is large.
const NUMBERS_BETWEEN_LOTS: u32 = 50;
/// The share of faulty panels among those that belong to no known lot.
const USUAL_FAULTY_SHARE: f64 = 0.03;

enum BadBatch {
    ToCome,
    OnLine(String),
    Held(String),
}

pub struct Factory {
    calendar: Calendar,
    random: Rng,
    patterns: Patterns,
    receiving: Receiving,
    inspected: Option<Delivery>,
    left_open: u32,
    stock: Stock,
    bad_batch: BadBatch,
    golden: [Panel; MODELS.len()],
    /// The tests that each station makes before it takes a new panel.
    waiting: [VecDeque<Test>; BENCHES.len()],
    line_bench: usize,
    line_panels: u32,
    line_failures: u32,
    next_number: u32,
    additions: Vec<Addition>,
}

impl Factory {
    pub fn new(calendar: Calendar, seed: u64) -> Result<Self, InputError> {
        let mut random = Rng::with_seed(seed);
        let first_number = 1_000_000 * random.u32(1..60);
        let golden = |model: usize| Panel {
            model,
            number: first_number + model as u32,
            made: calendar.turn(0).at.date_naive() - Days::new(120),
            carton: None,
            fault: None,
        };
        Ok(Self {
            calendar,
            random,
            patterns: Patterns::new(calendar.today(), seed)?,
            receiving: Receiving::default(),
            inspected: None,
            left_open: 0,
            stock: Stock::default(),
            bad_batch: BadBatch::ToCome,
            golden: std::array::from_fn(golden),
            waiting: Default::default(),
            line_bench: 0,
            line_panels: 0,
            line_failures: 0,
            next_number: first_number + 100,
            additions: Vec::new(),
        })
    }

    pub fn take_additions(&mut self) -> Vec<Addition> {
        std::mem::take(&mut self.additions)
    }

    pub fn lots(&self) -> u32 {
        self.receiving.opened
    }

    pub fn held_lot(&self) -> Option<String> {
        match &self.bad_batch {
            BadBatch::Held(lot) => Some(lot.clone()),
            _ => None,
        }
    }

    /// Adds exactly one run, and the events that come before it.
    pub fn make_run(&mut self, turn: Turn) -> Result<(), InputError> {
        self.follow_bad_batch(turn);
        self.ask_for_golden_checks(turn);
        let test = match self.incoming_test(turn) {
            Some(test) => test,
            None => self.line_test(turn),
        };
        let finished = self.patterns.run(&test, turn, self.random.fork())?;
        if test.lot.is_some()
            && let Some(lot) = &mut self.inspected
        {
            lot.runs.push(finished.run.clone());
        }
        let void = self.follow_up(test, &finished.run);
        self.additions.push(Addition::Run(Box::new(finished)));
        self.additions
            .extend(void.map(Box::new).map(Addition::Event));
        Ok(())
    }

    /// Records events just before the turn's run begins.
    fn record(&mut self, events: Vec<AuditEvent>, turn: Turn) {
        for mut event in events {
            event.at = turn.at - TimeDelta::seconds(1);
            self.additions.push(Addition::Event(Box::new(event)));
        }
    }

    fn follow_bad_batch(&mut self, turn: Turn) {
        match &self.bad_batch {
            BadBatch::ToCome if turn.days_ago < BAD_BATCH_DAYS_AGO => {
                if let Some(lot) = self.stock.begin_bad_batch() {
                    self.bad_batch = BadBatch::OnLine(lot);
                }
            }
            BadBatch::OnLine(lot) if turn.days_ago < HOLD_DAYS_AGO => {
                let lot = lot.clone();
                let scope = Scope::Lot { lot: lot.clone() };
                let reason = "many of its backlights draw too much power";
                let hold = Placed::placing_event("backlight-power", &scope, reason, QA, false);
                self.record(vec![hold], turn);
                self.stock.remove(&lot);
                self.bad_batch = BadBatch::Held(lot);
            }
            _ => {}
        }
    }

    fn ask_for_golden_checks(&mut self, turn: Turn) {
        let every = (self.calendar.runs_a_day as u32).max(FEWEST_RUNS_PER_GOLDEN_CHECK);
        if turn.runs_left % every != every / 4 {
            return;
        }
        for (index, bench) in BENCHES.iter().enumerate() {
            self.waiting[index].push_back(Test {
                is_golden: true,
                ..Test::of(self.golden[bench.model].clone(), index)
            });
        }
    }

    fn incoming_test(&mut self, turn: Turn) -> Option<Test> {
        if turn.number % INCOMING_EVERY != INCOMING_EVERY - 1 {
            return None;
        }
        if let Some(test) = self.waiting[INCOMING].pop_front() {
            return Some(test);
        }
        // The last lots are left half tested.
        let is_near_end = f64::from(turn.runs_left) < (self.calendar.runs_a_day / 6.0).max(48.0);
        if let Some(lot) = self.inspected.take_if(|lot| lot.next_pull().is_none()) {
            let (is_accepted, events) = self.receiving.close(&lot, &mut self.random);
            self.record(events, turn);
            if is_accepted {
                self.stock.add(lot, &mut self.random);
            }
        }
        let is_half_done = |lot: &mut Delivery| lot.runs.len() == lot.terms.draw.len() / 2;
        if is_near_end && self.inspected.take_if(is_half_done).is_some() {
            self.left_open += 1;
        }
        if self.inspected.is_none() && self.left_open < OPEN_LOTS {
            self.receive(turn, is_near_end);
        }
        let lot = self.inspected.as_ref()?;
        Some(Test {
            lot: Some(lot.name.clone()),
            ..Test::of(lot.next_pull()?.clone(), INCOMING)
        })
    }

    /// Opens a lot of the model that is shortest, if that is running out or if `is_due`.
    fn receive(&mut self, turn: Turn, is_due: bool) {
        let cartons = (self.calendar.runs_a_day as u32 / 15).clamp(2, 36);
        let model_index = usize::from(self.stock.count(1) < self.stock.count(0) / 2);
        let model = &self.patterns.models[model_index];
        let size = cartons * model.label.panels_per_carton.unwrap_or(1);
        if !is_due && self.stock.count(model_index) > size as usize {
            return;
        }
        let order = Order {
            model,
            model_index,
            cartons,
            first_number: self.next_number,
        };
        self.next_number += size + NUMBERS_BETWEEN_LOTS;
        let lot = self.receiving.receive(&order, turn, &mut self.random);
        let mut events = lot.opening_events();
        if turn.days_ago < PACKING_LISTS_DAYS {
            events.extend(lot.packing_events(model));
        }
        self.record(events, turn);
        self.inspected = Some(lot);
    }

    fn line_test(&mut self, turn: Turn) -> Test {
        self.line_bench = (self.line_bench + 1) % INCOMING;
        if self.line_bench == QUIET && turn.days_ago < QUIET_DAYS {
            self.line_bench += 1;
        }
        let bench = self.line_bench;
        if let Some(test) = self.waiting[bench].pop_front() {
            return test;
        }
        let model = BENCHES[bench].model;
        let panel = self.stock.take(model).unwrap_or_else(|| {
            self.next_number += 1;
            Panel {
                model,
                number: self.next_number - 1,
                made: turn.at.date_naive() - Days::new(50),
                carton: None,
                fault: draw_fault(LINE_FAULTS, USUAL_FAULTY_SHARE, &mut self.random),
            }
        });
        self.line_panels += 1;
        let mut test = Test::of(panel, bench);
        if self.line_panels % ERROR_EVERY == ERROR_EVERY / 2 {
            let faults = [Fault::NoPanel, Fault::NoPanel, Fault::MeterSilent];
            test.bench_fault = self.random.choice(faults);
        } else if self.line_panels.is_multiple_of(CROSS_CHECK_EVERY) && bench == QUIET {
            self.waiting[DRIFTING].push_back(Test::of(test.panel.clone(), DRIFTING));
        }
        test
    }

    /// Plans the retest of a run on the line, if it gets one. Gives the event that voids the run, if QA does so.
    fn follow_up(&mut self, test: Test, run: &Run) -> Option<AuditEvent> {
        if test.bench == INCOMING || test.is_golden || run.outcome.verdict == Verdict::Pass {
            return None;
        }
        let mut again = Test::of(test.panel, test.bench);
        if run.outcome.verdict != Verdict::Fail {
            self.waiting[test.bench].push_back(again);
            return None;
        }
        self.line_failures += 1;
        let is_void = self.line_failures % 40 == 1;
        match self.line_failures % 8 {
            // The panel was badly seated, and is sound.
            1 => again.panel.fault = None,
            3 | 6 => {}
            _ => return None,
        }
        self.waiting[test.bench].push_back(again);
        if !is_void {
            return None;
        }
        let void = Decision::Void {
            run_id: run.header.id.clone(),
        };
        let mut event = void.on(&run.header.serial, QA, "another panel was in the fixture");
        event.at = run.outcome.finished?;
        Some(event)
    }
}
