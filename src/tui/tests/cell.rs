//! A cell's console, with a thread for each simulated fixture and no terminal.

use super::*;
use crate::link::StopSignal;
use crate::session::Worker;
use crate::sim::Specimen;
use crate::store::{Detail, Store};
use std::time::{Duration, Instant};

const V9: &str = "BT140GW01-V9";
const MODELS: [&str; 3] = [V9, "BT140GW01-V2", "BT140GW03"];

struct CellConsole {
    cell: Cell,
    workers: Vec<Worker>,
    news: mpsc::Receiver<(usize, session::Input)>,
    now: Instant,
    folder: tempfile::TempDir,
}

impl CellConsole {
    /// `more` is added to each station file.
    fn new(count: usize, more: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (messages, news) = mpsc::channel();
        let (mut fixtures, mut workers) = (Vec::new(), Vec::new());
        for index in 0..count {
            let text = format!(
                "{}simulation: built-in\n{more}",
                crate::station::file::BUILT_IN[0].1
            );
            let mut file = StationFile::parse(&YamlFile::new("test", text)).unwrap();
            file.name = format!("cell-{}", index + 1);
            fixtures.push(Settings {
                model: Model::find(V9).ok(),
                chooses_model: !file.models.is_empty(),
                file,
                plan: "line".to_owned(),
                badge: None,
                lot: None,
                stress: None,
                data: folder.path().to_owned(),
                pace: Pace::Instant,
                trace: None,
                specimen: Specimen::default(),
            });
            let messages = messages.clone();
            let post = Arc::new(move |input| drop(messages.send((index, input))));
            workers.push(Worker::start(Mode::Attended, post, StopSignal::default()));
        }
        let mut console = Self {
            cell: Cell::new(fixtures, false),
            workers,
            news,
            now: Instant::now(),
            folder,
        };
        console.until(|cell| cell.apps.iter().all(|app| !app.fixture.session.is_waking));
        // Where no badges are listed, this gives no name.
        console.press(KeyCode::Enter);
        console
    }

    fn until(&mut self, is_so: impl Fn(&Cell) -> bool) {
        loop {
            for (app, worker) in self.cell.apps.iter_mut().zip(&mut self.workers) {
                app.fixture
                    .session
                    .orders
                    .drain(..)
                    .for_each(|order| worker.order(order));
            }
            if is_so(&self.cell) {
                return;
            }
            let (fixture, input) = self
                .news
                .recv_timeout(Duration::from_secs(60))
                .unwrap_or_else(|_| panic!("{}", self.screen()));
            if let Some(report) = self.cell.apps[fixture].fixture.session.take(input) {
                self.cell.update(fixture, report);
            }
        }
    }

    fn finish(&mut self) {
        self.until(|cell| cell.apps.iter().all(|app| app.fixture.live.is_none()));
    }

    fn scan(&mut self, text: &str) {
        self.cell.take(Input::Text(format!("{text}\n")), self.now);
    }

    fn press(&mut self, key: KeyCode) {
        self.cell.take(Input::Key(key), self.now);
    }

    fn start(&mut self, fixture: usize, serial: &str, specimen: Specimen) {
        self.cell.apps[fixture].settings_mut().specimen = specimen;
        self.scan(&format!("FIXTURE-CELL-{}", fixture + 1));
        self.scan(serial);
    }

    fn testing(&self) -> Vec<Option<&str>> {
        let apps = self.cell.apps.iter();
        apps.map(|app| Some(app.fixture.live.as_ref()?.job.label.serial.as_str()))
            .collect()
    }

    fn screen(&self) -> String {
        drawn((80, 24), |frame| view::draw_cell(frame, &self.cell))
    }
}

fn with(fault: Fault) -> Specimen {
    Specimen {
        fault: Some(fault),
        ..Specimen::default()
    }
}

fn serial(number: u32) -> String {
    format!("A109B230CJL{number:04}")
}

#[test]
fn a_label_reaches_only_the_fixture_that_was_just_named() {
    let mut console = CellConsole::new(3, "");
    console.scan(SERIAL);
    assert!(console.screen().contains("was not tested"));
    // The choice is used up by a label, and lost by a wrong code, by Esc and by time.
    console.press(KeyCode::Char('2'));
    console.scan(SERIAL);
    console.scan(SERIAL);
    assert!(console.cell.remark.is_none());
    console.scan(&serial(1));
    console.scan("FIXTURE-CELL-1\nFIXTURE-CELL-9");
    console.scan(&serial(2));
    console.press(KeyCode::Char('1'));
    console.press(KeyCode::Esc);
    console.scan(&serial(3));
    console.press(KeyCode::Char('3'));
    console.now += Duration::from_secs(31);
    console.scan(&serial(4));
    // A fixture that only asked for the lot was never chosen.
    console.press(KeyCode::F(6));
    console.scan("L7");
    console.scan(&serial(5));
    // A label that is typed by hand, and begins with a digit, starts nothing.
    for key in "13A09B230CJL0042"
        .chars()
        .map(KeyCode::Char)
        .chain([KeyCode::Enter])
    {
        console.press(key);
    }
    assert_eq!(console.testing(), [None, Some(SERIAL), None]);
    assert!(
        console
            .cell
            .apps
            .iter()
            .all(|app| app.settings().lot.as_deref() == Some("L7"))
    );
}

#[test]
fn a_prompt_blocks_only_its_own_fixture_and_its_panel_cannot_start_on_another() {
    let mut console = CellConsole::new(2, "discipline: {operators: {B7: Day shift}}");
    console.scan("B7");
    console.press(KeyCode::Char('1'));
    console.press(KeyCode::F(8));
    console.scan("incoming");
    console.start(0, SERIAL, Specimen::default());
    console.until(|cell| cell.apps[0].prompt().is_some());

    console.start(1, SERIAL, Specimen::default());
    console.until(|cell| cell.apps[1].fixture.live.is_none());
    assert!(
        console.screen().contains("is being tested on"),
        "{}",
        console.screen()
    );
    console.start(1, &serial(1), Specimen::default());
    console.until(|cell| cell.apps[1].fixture.live.is_none());
    let header = &console.cell.apps[1]
        .fixture
        .runs
        .last
        .as_ref()
        .unwrap()
        .run
        .header;
    assert_eq!(
        (&*header.station, header.operator.as_deref()),
        ("cell-2", Some("Day shift"))
    );

    // Enter answers nothing until that fixture is chosen.
    console.press(KeyCode::Enter);
    assert!(console.cell.apps[0].prompt().is_some());
    console.press(KeyCode::Char('1'));
    console.press(KeyCode::Enter);
    assert!(console.cell.apps[0].prompt().is_none());
    console.press(KeyCode::F(10));
    console.until(|cell| cell.ending().is_some());
    assert!(matches!(console.cell.ending(), Some(Ok(Verdict::Aborted))));
}

#[test]
fn the_console_names_a_fixture_that_fails_more_than_its_neighbours() {
    let mut console = CellConsole::new(3, "");
    for round in 0..4 {
        assert!(console.cell.worst_fixture().is_none(), "{round}");
        for fixture in 0..3 {
            let specimen = if fixture == 1 {
                with(Fault::RushVcc)
            } else {
                Specimen::default()
            };
            console.start(fixture, &serial(10 * round + fixture as u32), specimen);
        }
        console.finish();
    }
    // All of 4 failures fall on one fixture's 4 panels in 1 of 495 ways, which is under 1 % shared among three.
    assert!(
        console
            .screen()
            .contains("fixture 2 failed 4 of 4 panels, the others 0 of 8"),
        "{}",
        console.screen()
    );
}

#[test]
fn tiles_fit_the_smallest_screen() {
    let mut album = String::new();
    for count in [4, 8] {
        let mut console = CellConsole::new(count, "");
        console.start(0, &serial(1), Specimen::default());
        console.start(1, &serial(2), with(Fault::DarkCorner));
        console.finish();
        console.start(2, "AB140000190A", Specimen::default());
        album += &console.screen();
        console.press(KeyCode::F(2));
        album += &console.screen();
        for size in [(1, 1), (79, 24), (81, 25), (250, 70)] {
            drawn(size, |frame| view::draw_cell(frame, &console.cell));
        }
    }
    insta::assert_snapshot!(album);
}

#[test]
fn a_shift_of_200_mixed_panels_with_wrong_scans_and_a_pulled_cable_ends_with_every_record_right() {
    let mut console = CellConsole::new(4, &format!("models: [{}]", MODELS.join(", ")));
    let models = MODELS.map(|name| Model::find(name).unwrap());
    let mut random = fastrand::Rng::with_seed(27);
    let mut expected = Vec::new();
    for number in 0..200 {
        let fixture = random.usize(..4);
        console.until(|cell| cell.apps[fixture].fixture.live.is_none());
        let model = &models[random.usize(..models.len())];
        let label = model.label.sample(number);
        let reference = model
            .edid
            .as_ref()
            .unwrap()
            .accepted()
            .next()
            .unwrap()
            .reference;
        let good = Specimen {
            edid: Some(reference.bytes().to_vec()),
            seed: Some(1),
            ..Specimen::default()
        };
        let mut verdicts = vec![Verdict::Pass];
        match number % 20 {
            3 => console.scan(&label),
            7 => console.start(fixture, "AB140000190A", good.clone()),
            11 => console.scan("FIXTURE-CELL-5"),
            15 => {
                let pulled = Specimen {
                    link_fault: "unplugged@200".parse().ok(),
                    ..good.clone()
                };
                console.start(fixture, &label, pulled);
                console.until(|cell| cell.apps[fixture].fixture.live.is_none());
                verdicts.insert(0, Verdict::Error);
            }
            _ => {}
        }
        if number % 9 == 0 {
            console.start(
                fixture,
                &label,
                Specimen {
                    fault: Some(Fault::RushVcc),
                    ..good
                },
            );
            *verdicts.last_mut().unwrap() = Verdict::Fail;
        } else {
            console.start(fixture, &label, good);
        }
        if number % 10 == 4 {
            console.scan(&label);
            console.start(fixture, &serial(9999), Specimen::default());
        }
        expected.push((
            label,
            model.name.clone(),
            format!("cell-{}", fixture + 1),
            verdicts,
        ));
    }
    console.finish();

    let store = Store::read(console.folder.path()).unwrap().unwrap();
    assert!(
        store
            .records()
            .panel(&serial(9999), Detail::Measurements)
            .unwrap()
            .runs
            .is_empty()
    );
    for (label, model, station, verdicts) in expected {
        let runs = store
            .records()
            .panel(&label, Detail::Measurements)
            .unwrap()
            .runs;
        let found = runs
            .iter()
            .map(|run| (&run.header.model, &run.header.station, run.outcome.verdict));
        let wanted = verdicts.iter().map(|&verdict| (&model, &station, verdict));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(wanted), "{label}");
    }
}

#[test]
fn a_change_of_operator_keeps_each_verdict_but_no_verdict_outlasts_another_label() {
    let mut console = CellConsole::new(2, "discipline: {operators: {B7: Day, B8: Night}}");
    console.scan("B7");
    console.start(0, &serial(1), Specimen::default());
    console.start(1, &serial(2), Specimen::default());
    console.finish();
    console.scan("pin-4711");
    assert!(!console.screen().contains("4711"));
    console.press(KeyCode::F(7));
    console.cell.update(1, Report::Code(serial(3)));
    console.scan("B8");
    let has_verdict = |app: &App| app.fixture.runs.last.is_some();
    assert_eq!(
        Vec::from_iter(console.cell.apps.iter().map(has_verdict)),
        [true, false]
    );
    assert!(console.screen().contains("A109B230CJL0003 was not tested"));
}

#[test]
fn signing_out_ends_the_engineers_mode_on_every_fixture() {
    let mut console = CellConsole::new(2, "discipline: {operators: {B7: Day}}");
    console.scan("B7");
    console.press(KeyCode::Char('2'));
    console.press(KeyCode::F(9));
    assert!(console.cell.apps[1].fixture.bring_up.is_some());
    console.press(KeyCode::Home);
    console.press(KeyCode::F(7));
    console.until(|cell| cell.apps[1].fixture.bring_up.is_none());
}

#[test]
fn a_fixture_that_may_be_powered_asks_for_no_panel() {
    let mut console = CellConsole::new(2, "");
    console
        .cell
        .update(0, Report::Event(Event::Power(PowerState::Unknown)));
    let screen = console.screen();
    assert!(
        screen.contains("switch supply off") && screen.matches("Plug in").count() == 1,
        "{screen}"
    );
}
