//! Random work at three stations, with outages, crashes and wrong clocks, compared with the truth after every step.
//!
//! To try other seeds, set `PANELCHECK_MODEL_SEEDS` to a list of numbers.

use super::site::*;
use super::truth::{Entry, Figure, Run, Truth, hold_name, lot_name};
use crate::postgres::{CENTRAL, Server};
use crate::quality::serial;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const SEEDS: &str = "1 2";
const STEPS: usize = 70;
/// So few panels outside the lots are each tested often, and at several stations.
const LOOSE_PANELS: u32 = 3;

fn panels_of(lot: usize) -> [u32; 2] {
    [0, 1].map(|place| 100 + 2 * lot as u32 + place)
}

struct Trial<'a> {
    server: &'a Server,
    stations: [Station; 3],
    is_linked: [bool; 3],
    is_server_up: bool,
    truth: Truth,
    random: fastrand::Rng,
}

impl Trial<'_> {
    fn is_online(&self, at: usize) -> bool {
        self.is_server_up && self.is_linked[at]
    }

    /// Notes that a command has fetched and sent what it could.
    fn exchange(&mut self, at: usize) {
        if self.is_online(at) {
            self.truth.send(at);
            self.truth.fetch(at);
        }
    }

    fn record(&mut self, at: usize, entry: Entry) {
        println!("  {} at {at}: {entry:?}", self.truth.next_number());
        self.exchange(at);
        self.truth.write(at, entry);
        self.exchange(at);
    }

    fn step(&mut self) {
        let at = self.random.usize(..3);
        match self.random.u32(..100) {
            0..30 => self.test_loose_panel(at),
            30..50 => self.test_in_lot(at),
            50..56 => self.crash(at),
            56..63 => self.void(at),
            63..67 => self.hold(at),
            67..72 => self.release(at),
            72..82 => self.close_lot(at),
            82..93 => {
                self.is_linked[at] = !self.is_linked[at];
                let link = if self.is_linked[at] {
                    Link::Up
                } else {
                    Link::Cut
                };
                println!("  link of {at}: {link:?}");
                self.stations[at].set_link(link);
            }
            93..95 => self.set_server(false),
            _ => self.stations[at].skew.set(self.random.i32(-90..90)),
        }
        self.compare(at, "");
        if self.random.u32(..4) == 0 {
            self.set_server(true);
        }
    }

    fn set_server(&mut self, is_up: bool) {
        if self.is_server_up != is_up {
            println!("  server is up: {is_up}");
            self.server.order(if is_up { "start" } else { "stop" });
            self.is_server_up = is_up;
        }
    }

    /// Gives the flag of a fault, and the figure that it fails. One panel in `rarity` has each fault.
    fn fault(&mut self, rarity: u32, measured: &[Figure]) -> (&'static str, Option<Figure>) {
        match self.random.u32(..rarity) {
            0 => ("--fault dim", Some(Figure::Luminance)),
            1 if measured.contains(&Figure::Contrast) => {
                ("--fault low-contrast", Some(Figure::Contrast))
            }
            1 => ("--fault low-contrast", None),
            _ => ("", None),
        }
    }

    fn test_loose_panel(&mut self, at: usize) {
        let panel = self.random.u32(1..=LOOSE_PANELS);
        self.test(at, panel, None);
    }

    fn test_in_lot(&mut self, at: usize) {
        self.catch_up(at);
        let Some(lot) = self.random.choice(self.truth.at(at).open_lots()) else {
            let name = lot_name(self.truth.next_number());
            // A resubmitted lot does not count for the switching rules, so inspection never stops.
            self.stations[at].open_lot(&name, "--resubmitted").exits(0);
            return self.record(at, Entry::OpenLot);
        };
        let panel = panels_of(lot)[self.random.usize(..2)];
        self.test(at, panel, Some(lot));
    }

    fn test(&mut self, at: usize, panel: u32, lot: Option<usize>) {
        let both = vec![Figure::Luminance, Figure::Contrast];
        let (flags, measured) = match lot {
            Some(lot) => (format!("--plan both --lot {}", lot_name(lot)), both),
            None if self.random.bool() => ("--plan both".to_owned(), both),
            None => ("--plan light".to_owned(), vec![Figure::Luminance]),
        };
        let (fault, failed) = self.fault(if lot.is_some() { 10 } else { 5 }, &measured);
        let ran = self.stations[at].test(panel, &format!("{flags} {fault}"));
        let shown = ran.exits(failed.is_some().into()).json();
        let id = shown["run_id"].as_str().map(str::to_owned);
        self.record(
            at,
            Entry::Run(Run {
                panel,
                lot,
                measured,
                failed,
                id,
            }),
        );
        assert_eq!(knowledge_age(&shown) == "0", self.is_online(at));
        self.compare_panel(at, panel, &shown);
    }

    fn crash(&mut self, at: usize) {
        // With nothing left to fetch or send, it does not matter how far the killed program got with that.
        self.sync(at);
        let panel = self.random.u32(1..=LOOSE_PANELS);
        let measured = vec![Figure::Luminance, Figure::Contrast];
        let (fault, failed) = self.fault(3, &measured);
        self.stations[at].crash(panel, fault);
        let run = Run {
            panel,
            lot: None,
            measured,
            failed,
            id: None,
        };
        println!("  {} at {at}, killed: {run:?}", self.truth.next_number());
        self.truth.write(at, Entry::Run(run));
    }

    fn void(&mut self, at: usize) {
        self.catch_up(at);
        let view = self.truth.at(at);
        let mut runs = view.valid_runs();
        runs.retain(|(_, run)| run.id.is_some() && self.must_be_known(at, run.panel));
        let Some((number, run)) = self.random.choice(runs) else {
            return;
        };
        let (station, serial) = (&self.stations[at], serial(run.panel));
        let history = station.run(&format!("history {serial} --json")).objects();
        let is_it = |shown: &Value| shown["run_id"].as_str() == run.id.as_deref();
        let place = history.iter().position(is_it).unwrap() + 1;
        station
            .run(&format!("void {serial} --run {place} {SIGNED}"))
            .exits(0);
        self.record(at, Entry::Void(number));
    }

    fn hold(&mut self, at: usize) {
        let panel = self.random.u32(1..=LOOSE_PANELS);
        self.stations[at].hold(&hold_name(self.truth.next_number()), panel);
        self.record(at, Entry::Hold { panel });
    }

    fn release(&mut self, at: usize) {
        self.catch_up(at);
        if let Some((hold, _)) = self.random.choice(self.truth.at(at).placed_holds()) {
            let line = format!("hold release {} {SIGNED}", hold_name(hold));
            self.stations[at].run(&line).exits(0);
            self.record(at, Entry::Release(hold));
        }
    }

    fn close_lot(&mut self, at: usize) {
        self.catch_up(at);
        let view = self.truth.at(at);
        let Some(lot) = self.random.choice(view.open_lots()) else {
            return;
        };
        let has_passed = |panel: &u32| view.standing(*panel) == "PASS";
        let status = if view.has_defect(lot) {
            1
        } else if !panels_of(lot).iter().all(has_passed) {
            2
        } else if self.is_online(at) {
            0
        } else {
            3
        };
        println!("  closing {lot} at {at} must exit with {status}");
        let line = format!("lot close {}", lot_name(lot));
        self.stations[at].run(&line).exits(status);
        self.exchange(at);
        if status <= 1 {
            let is_accepted = status == 0;
            self.record(at, Entry::CloseLot { lot, is_accepted });
        }
    }

    /// Notes that the next command will fetch what is new.
    fn catch_up(&mut self, at: usize) {
        if self.is_online(at) {
            self.truth.fetch(at);
        }
    }

    fn sync(&mut self, at: usize) {
        if self.is_online(at) {
            self.stations[at].sync();
            self.exchange(at);
        }
    }

    /// A station need not have a panel that has only ever passed elsewhere, outside any lot.
    fn must_be_known(&self, at: usize, panel: u32) -> bool {
        let view = self.truth.at(at);
        let mut runs = view.runs().into_iter();
        runs.any(|(_, run)| run.panel == panel && (run.failed.is_some() || run.lot.is_some()))
    }

    fn compare_panel(&self, at: usize, panel: u32, shown: &Value) {
        let view = self.truth.at(at);
        let holds = BTreeSet::from_iter(hold_names(shown).into_iter().map(str::to_owned));
        assert_eq!(holds, view.holds(panel), "panel {panel} at {at}");
        if self.must_be_known(at, panel) || shown["standing"] != "NO VERDICT" {
            assert_eq!(
                shown["standing"],
                view.standing(panel),
                "panel {panel} at {at}"
            );
        }
    }

    /// Compares every panel that a station shows, and gives each one's standing.
    fn compare(&mut self, at: usize, flags: &str) -> BTreeMap<u32, Value> {
        self.catch_up(at);
        let found = self.stations[at].run(&format!("find CJL0 --json {flags}"));
        let mut standings = BTreeMap::new();
        for shown in found.exits(0).objects() {
            let panel: u32 = shown["serial"].as_str().unwrap()[11..].parse().unwrap();
            // The higher numbers are the panels that the stations began with.
            if panel < 900 {
                self.compare_panel(at, panel, &shown);
                standings.insert(panel, shown["standing"].clone());
            }
        }
        for (_, run) in self.truth.at(at).runs() {
            let is_missing =
                self.must_be_known(at, run.panel) && !standings.contains_key(&run.panel);
            assert!(!is_missing, "panel {} at {at}", run.panel);
        }
        standings
    }

    fn settle(&mut self) {
        self.set_server(true);
        self.is_linked = [true; 3];
        for at in 0..3 {
            self.stations[at].set_link(Link::Up);
            self.sync(at);
        }
        let central = self.compare(0, CENTRAL);
        let lots = |station: &Station, flags: &str| {
            let listed = station.run(&format!("lot list --json {flags}"));
            listed.exits(0).out
        };
        let central_lots = lots(&self.stations[0], CENTRAL);
        for at in 0..3 {
            for panel in 1..=LOOSE_PANELS {
                if central.contains_key(&panel) {
                    self.stations[at].find(panel, "");
                }
            }
            assert_eq!(self.compare(at, ""), central, "at {at}");
            assert_eq!(lots(&self.stations[at], ""), central_lots, "at {at}");
        }
        let view = self.truth.at(0);
        for (_, run) in view.runs() {
            assert_eq!(central[&run.panel], view.standing(run.panel));
        }
        let copied = self.server.sql("SELECT count(*) - 3 FROM panelcheck.runs");
        assert_eq!(copied, view.runs().len().to_string());
        self.stations[0].run(&format!("verify {CENTRAL}")).exits(0);
    }
}

#[test]
#[ignore = "needs PostgreSQL and faketime"]
fn every_station_agrees_with_the_truth_as_far_as_it_can_know_it() {
    let server = Server::start();
    let seeds = std::env::var("PANELCHECK_MODEL_SEEDS").unwrap_or(SEEDS.to_owned());
    for seed in seeds.split_whitespace() {
        println!("seed {seed}");
        server.sql("DROP SCHEMA IF EXISTS panelcheck CASCADE");
        let mut trial = Trial {
            server: &server,
            stations: stations(&server),
            is_linked: [true; 3],
            is_server_up: true,
            truth: Truth::default(),
            random: fastrand::Rng::with_seed(seed.parse().unwrap()),
        };
        trial.stations[1].skew.set(-10);
        trial.stations[2].skew.set(25);
        for _ in 0..STEPS {
            trial.step();
        }
        trial.settle();
    }
}
