//! A seeded mix of runs, plans, retests, voids, restores and syncs, in which no failed panel may ever read as good.

use crate::postgres::{self, CENTRAL, SYNC, Server};
use crate::quality::serial;
use crate::support::*;

const PANELS: u32 = 3;

/// This is what really happened in a run, whatever became of its record.
struct Tested {
    id: String,
    panel: u32,
    is_incoming: bool,
    fault: &'static str,
    is_void: bool,
}

/// Both plans read luminance, and only `incoming` reads contrast and has an inspection.
fn has_failure_standing(all: &[Tested], panel: u32) -> bool {
    let mut standing: Vec<&str> = Vec::new();
    for run in all
        .iter()
        .filter(|run| run.panel == panel && !run.is_void && run.fault != "no-panel")
    {
        let finds = |fault: &str| fault == "dim" || run.is_incoming;
        standing.retain(|fault| !finds(fault));
        if !run.fault.is_empty() && finds(run.fault) {
            standing.push(run.fault);
        }
    }
    !standing.is_empty()
}

struct Line<'a> {
    sandbox: &'a Sandbox,
    has_server: bool,
    random: fastrand::Rng,
    tested: Vec<Tested>,
    backups: u32,
    has_restored: bool,
    /// This lists what was done, for a failure's message.
    log: Vec<String>,
    /// This counts how often a panel read as good, and as not good.
    readings: [u32; 2],
}

impl Line<'_> {
    fn run(&mut self, line: &str) -> Ran {
        self.log.push(line.to_owned());
        postgres::run(self.sandbox, line)
    }

    fn test(&mut self) {
        let panel = self.random.u32(..PANELS);
        let is_incoming = self.random.bool();
        let fault = self
            .random
            .choice(["", "", "", "dim", "low-contrast", "line-defect", "no-panel"])
            .unwrap();
        let plan = if is_incoming { "incoming" } else { "line" };
        let flag = if fault.is_empty() {
            String::new()
        } else {
            format!("--fault {fault}")
        };
        let line = format!(
            "test {} --station demo --model {V9} --fast --json --plan {plan} {flag}",
            serial(panel)
        );
        let id = self.run(&line).json()["run_id"]
            .as_str()
            .unwrap()
            .to_owned();
        self.tested.push(Tested {
            id,
            panel,
            is_incoming,
            fault,
            is_void: false,
        });
    }

    fn void(&mut self) {
        let serial = serial(self.random.u32(..PANELS));
        let runs = self
            .sandbox
            .on_data(&format!("history {serial} --json"))
            .objects();
        let Some(index) = self
            .random
            .choice(0..runs.len())
            .filter(|&index| runs[index]["void"].is_null())
        else {
            return;
        };
        self.run(&format!(
            "void {serial} --run {} --reason typo --operator QA",
            index + 1
        ))
        .exits(0);
        self.tested
            .iter_mut()
            .find(|run| runs[index]["run_id"] == run.id)
            .unwrap()
            .is_void = true;
    }

    fn back_up(&mut self) {
        self.run(&format!("backup {}.sqlite", self.backups))
            .exits(0);
        self.backups += 1;
    }

    fn restore(&mut self) {
        if self.random.bool() {
            self.log.push("the database is deleted".to_owned());
            std::fs::remove_file(self.sandbox.path("data/records.sqlite")).unwrap();
        }
        let backup = self.random.u32(..self.backups);
        self.run(&format!("restore {backup}.sqlite")).exits(0);
        self.has_restored = true;
    }

    fn check(&mut self, source: &str) {
        let read = |line: &str| postgres::run(self.sandbox, &format!("{line} {source}"));
        let found = read("find A109 --json").exits(0).objects();
        let mut good = 0;
        for panel in 0..PANELS {
            let has_failed = has_failure_standing(&self.tested, panel);
            let standing = found
                .iter()
                .find(|each| each["serial"] == serial(panel))
                .map(|each| &each["standing"]);
            let is_good = standing.is_some_and(|standing| standing == "PASS");
            let is_certified = read(&format!(
                "report unit {} --run 1 --out unit.html",
                serial(panel)
            ))
            .code
                == 0
                && headline(&self.sandbox.read("unit.html")) == "PASS";
            let context = format!("panel {panel} {source}, after:\n{}", self.log.join("\n"));
            assert!(!(has_failed && (is_good || is_certified)), "{context}");
            // A restore may lose the retest that cleared a panel. Without one, the records must be exact.
            assert!(
                self.has_restored
                    || has_failed == standing.is_some_and(|standing| standing == "FAIL"),
                "{context}"
            );
            self.readings[usize::from(!is_good)] += 1;
            good += u32::from(is_good);
        }
        let summary = rows(&read("report summary").exits(0).out);
        let figure = |name: &str| {
            summary.iter().find(|row| row["name"] == name).unwrap()["value"]
                .parse()
                .unwrap_or(0.0)
        };
        let counted: f64 = figure("units") * figure("final_yield_percent") / 100.0;
        assert!(
            counted.round() <= f64::from(good),
            "yield {source}, after:\n{}",
            self.log.join("\n")
        );
    }

    fn step(&mut self) {
        match self.random.u32(..12) {
            0..=1 => self.void(),
            2 => self.back_up(),
            3 => self.restore(),
            4..=5 if self.has_server => {
                self.run(SYNC).exits(0);
                self.check(CENTRAL);
                self.run(&format!("verify {CENTRAL}")).exits(0);
            }
            _ => self.test(),
        }
        self.check("");
    }
}

/// `SEEDS=100` tries more.
fn mix(desk_for: impl Fn() -> Sandbox, has_server: bool) {
    let mut readings = [0; 2];
    for seed in 0..std::env::var("SEEDS").map_or(4, |count| count.parse().unwrap()) {
        let sandbox = &desk_for();
        let random = fastrand::Rng::with_seed(seed);
        let log = vec![format!("seed {seed}")];
        let mut line = Line {
            sandbox,
            has_server,
            random,
            tested: Vec::new(),
            backups: 0,
            has_restored: false,
            log,
            readings,
        };
        line.test();
        line.back_up();
        for _ in 0..40 {
            line.step();
        }
        line.run("verify").exits(0);
        readings = line.readings;
    }
    assert!(readings.iter().all(|&count| count > 50), "{readings:?}");
}

#[test]
fn no_failed_panel_ever_reads_as_good_at_the_station() {
    mix(Sandbox::new, false);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_failed_panel_ever_reads_as_good_at_the_station_or_centrally() {
    let server = Server::start();
    let sandbox = || {
        server.sql("DROP SCHEMA IF EXISTS panelcheck CASCADE");
        server.station("a", "tls: false")
    };
    mix(sandbox, true);
}
