//! Stations in one program that report from one data folder.

use super::*;
use crate::base::yaml::YamlFile;
use std::cell::RefCell;
use std::path::Path;
use std::time::{Duration, Instant};

/// Makes a station that reports to these places. Each adds the reports to a file, if that file exists.
fn file(folder: &Path, name: &str, places: &[(&str, &str)]) -> StationFile {
    let entry = |(place, target): &(&str, &str)| {
        let target = folder.join(target).display().to_string();
        format!(
            "{{name: {place}, timeout_s: 600, command: [sh, -c, 'test -e $0 && cat >> $0', '{target}']}}"
        )
    };
    let entries = Vec::from_iter(places.iter().map(entry)).join(", ");
    let text = super::super::file::BUILT_IN[0].1.replace(
        "name: line-1",
        &format!(
            "name: {name}\nsimulation: built-in\nfactory: {{simulated_runs: true, report: [{entries}]}}"
        ),
    );
    StationFile::parse(&YamlFile::new(format!("{name}.yaml"), &text)).unwrap()
}

struct Fixture {
    station: Station,
    events: Rc<RefCell<Vec<Event>>>,
}

impl Fixture {
    fn open(file: StationFile, folder: &Path) -> Self {
        let events = Rc::new(RefCell::new(Vec::new()));
        let told = events.clone();
        let frontend = Frontend {
            tell: Rc::new(move |event| told.borrow_mut().push(event)),
            operator: Rc::new(Nobody),
            confirms_simulated_prompts: false,
        };
        let setup = Setup {
            file,
            model: Model::find("BT140GW03").unwrap(),
            plan: "line".to_owned(),
            data: folder.join("data"),
            pace: crate::base::clock::Pace::Instant,
            trace: None,
        };
        let station = Station::open(setup, frontend).unwrap();
        Self { station, events }
    }

    /// Makes a short run, and gives its ID.
    fn test(&mut self, unit: u32) -> String {
        let format = &self.station.rig.model.label;
        let job = Job {
            label: format.decode(&format.sample(unit)).unwrap(),
            specimen: Specimen {
                fault: Some(Fault::NoPanel),
                ..Specimen::default()
            },
            ..Job::default()
        };
        let run = self.station.test(job, StopSignal::default()).unwrap();
        run.header.id
    }
}

fn await_that(is_so: impl Fn() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < Duration::from_secs(120));
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Lists the runs that have arrived whole.
fn ids_in(path: &Path) -> Vec<String> {
    let id = |line: &str| {
        let run: serde_json::Value = serde_json::from_str(line).ok()?;
        Some(run["run_id"].as_str()?.to_owned())
    };
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().filter_map(id).collect()
}

#[test]
fn eight_fixtures_send_each_run_once_to_each_place_while_two_are_down() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for target in ["a", "b"] {
        std::fs::write(folder.join(target), "").unwrap();
    }
    let mut places = [("down", "c"), ("main", "a"), ("wats", "b"), ("off", "d")];
    let mut fixtures = Vec::new();
    for number in 0..8 {
        places.rotate_left(1);
        let file = file(folder, &format!("f{number}"), &places);
        fixtures.push(Fixture::open(file, folder));
    }
    let units = (1..).zip(&mut fixtures);
    let mut ids: Vec<String> = units.map(|(unit, fixture)| fixture.test(unit)).collect();
    // The reports go on after the fixture that began them has closed.
    fixtures.remove(0);
    let last = &mut fixtures[6];
    ids.push(last.test(9));
    await_that(|| {
        ["a", "b"]
            .iter()
            .all(|target| ids_in(&folder.join(target)).len() >= ids.len())
    });
    await_that(|| last.station.linger().waiting == 2 * ids.len());
    for target in ["a", "b"] {
        let arrived = ids_in(&folder.join(target));
        assert!(arrived.len() == ids.len() && ids.iter().all(|id| arrived.contains(id)));
    }
}

#[test]
fn a_fixture_whose_places_differ_is_warned_and_splits_no_reports() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for target in ["a", "b"] {
        std::fs::write(folder.join(target), "").unwrap();
    }
    let left = file(folder, "left", &[("main", "a")]);
    let longer = file(folder, "longer", &[("main", "a"), ("wats", "b")]);
    let refusal = longer.check_reports_beside(&left).unwrap_err().to_string();
    assert!(refusal.contains("longer.yaml") && refusal.contains("`wats`"));

    let mut left = Fixture::open(left, folder);
    let mut right = Fixture::open(file(folder, "right", &[("main", "b")]), folder);
    let ids = [left.test(1), right.test(2)];
    await_that(|| ids_in(&folder.join("a")).len() >= ids.len());
    let arrived = ids_in(&folder.join("a"));
    assert!(arrived.len() == 2 && ids.iter().all(|id| arrived.contains(id)));
    assert!(ids_in(&folder.join("b")).is_empty());
    let is_warned = |fixture: &Fixture| {
        fixture.events.borrow().iter().any(|event| {
            matches!(event, Event::Notice(Notice::Other(text)) if text.contains("as left.yaml says"))
        })
    };
    assert!(is_warned(&right) && !is_warned(&left));
}
