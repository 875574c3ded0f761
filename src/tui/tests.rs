//! The console's state and views, with a simulated station behind them and no terminal.

use super::app::{App, Asking, Page};
use super::keys::Input;
use super::words::Words;
use super::*;
use crate::base::clock::Pace;
use crate::base::language::Language;
use crate::base::yaml::YamlFile;
use crate::bench::operator::{Answer, Prompt};
use crate::bench::roles::Target;
use crate::record::ErrorKind;
use crate::report::words::TEXTS;
use crate::session::{Executor, Reply, Report};
use crate::sim::Fault;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use crate::spec::visual::Look;
use crate::station::Event;
use crate::station::StationFile;
use crate::station::supervisors::hash_pin;
use crossterm::event::KeyCode;
use ratatui::{Terminal, backend::TestBackend, text::Span};
use std::collections::VecDeque;
use std::sync::{Arc, mpsc};

mod bring_up;
mod camera;
mod cell;
mod choices;
mod held;
mod operator;
mod pictures;
mod standing;

const SERIAL: &str = "A109B230CJL0042";

struct Console {
    app: App,
    executor: Executor,
    news: mpsc::Receiver<session::Input>,
    held: VecDeque<session::Input>,
    _folder: tempfile::TempDir,
}

impl Console {
    fn new(plan: &str) -> Self {
        let text = format!(
            "{}simulation: built-in\ndiscipline: {{operators: {{B7: 王小明}}, supervisors: {{lead: '{}'}}, retests: 0}}",
            crate::station::file::BUILT_IN[0].1.replace(
                "steps: [edid, rush, sequence, steady, luminance, readings]",
                "steps: [edid, rush, sequence, steady, luminance, color]"
            ),
            hash_pin("1234").unwrap()
        );
        let folder = tempfile::tempdir().unwrap();
        let (messages, news) = mpsc::channel();
        let file = StationFile::parse(&YamlFile::new("test", text)).unwrap();
        let data = folder.path().to_owned();
        let (model, badge, lot, stress, trace, specimen) = Default::default();
        let post = Arc::new(move |input| drop(messages.send(input)));
        let settings = Settings {
            file,
            model,
            chooses_model: false,
            plan: plan.to_owned(),
            badge,
            lot,
            stress,
            data,
            pace: Pace::Instant,
            trace,
            specimen,
        };
        Self {
            app: App::new(settings, false),
            executor: Executor::new(Mode::Attended, post, Default::default()),
            news,
            held: VecDeque::new(),
            _folder: folder,
        }
    }

    fn live(&self) -> &live::Live {
        self.app.fixture.live.as_ref().unwrap()
    }

    fn last_run(&self) -> &crate::record::Run {
        &self.app.fixture.runs.last.as_ref().unwrap().run
    }

    /// Lets the station work, and passes on its news up to the first piece that `stop` accepts.
    fn until(&mut self, stop: impl Fn(&Report) -> bool) {
        loop {
            for order in self.app.fixture.session.orders.drain(..) {
                self.executor.carry_out(order);
            }
            self.held.extend(self.news.try_iter());
            let Some(input) = self.held.pop_front() else {
                return;
            };
            let mut report = self.app.fixture.session.take(input).unwrap();
            let stops = stop(&report);
            let noon = "2026-03-02T12:00:00+08:00".parse().unwrap();
            match &mut report {
                Report::Tested(run, _) => {
                    (run.header.started, run.outcome.cycle_s) = (noon, Some(20.0))
                }
                Report::Past(past) => {
                    for shown in past.iter_mut() {
                        shown.run.header.started = noon;
                    }
                }
                _ => {}
            }
            self.app.update(report);
            if stops {
                return;
            }
        }
    }

    fn scan(&mut self, text: &str) {
        self.app.take(Input::Text(format!("{text}\n")));
        self.until(|_| false);
    }

    fn press(&mut self, key: KeyCode) {
        self.app.take(Input::Key(key));
    }

    fn choose(&mut self, fault: Option<Fault>) {
        self.app.settings_mut().specimen.fault = fault;
    }

    fn prompt(&mut self, prompt: Prompt) -> mpsc::Receiver<Reply> {
        let (reply, answer) = mpsc::channel();
        self.app.update(Report::Prompt(prompt, reply));
        answer
    }

    /// Leaves a run at its seventh point.
    fn start_run(&mut self) {
        self.app.take(Input::Text(format!("{SERIAL}\n")));
        let points = std::cell::Cell::new(0);
        self.until(|report| {
            points.set(points.get() + u32::from(matches!(report, Report::Event(Event::Measured(each)) if each.name().starts_with("luminance.p"))));
            points.get() == 7
        });
    }

    fn ready() -> Self {
        let mut console = Self::new("line");
        console.scan("b7");
        console.scan("BT140GW01-V9");
        console
    }

    fn screen(&self, size: (u16, u16)) -> String {
        drawn(size, |frame| view::draw(frame, &self.app))
    }
}

fn drawn((width, height): (u16, u16), draw: impl FnOnce(&mut ratatui::Frame)) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(draw).unwrap();
    let row = |cells: &[ratatui::buffer::Cell]| {
        // A wide character covers the cell after it.
        let line = cells
            .iter()
            .enumerate()
            .filter(|(x, _)| *x == 0 || Span::raw(cells[x - 1].symbol()).width() < 2)
            .map(|(_, cell)| cell.symbol())
            .collect::<String>();
        assert_eq!(Span::raw(&line).width(), usize::from(width), "{line}");
        line.trim_end().to_owned() + "\n"
    };
    terminal
        .backend()
        .buffer()
        .content
        .chunks(width.into())
        .map(row)
        .collect()
}

/// Goes through every view, and shows each to `look`.
fn each_view(mut look: impl FnMut(&str, &mut Console)) {
    let mut console = Console::new("line");
    look("sign-in", &mut console);
    console.scan("b7");
    look("model", &mut console);
    console.scan("BT140GW01-V9");
    console.scan("AB140000190A");
    look("wrong label", &mut console);
    console.start_run();
    look("testing", &mut console);
    console.prompt(Prompt::PlaceMeter(Target::point(
        console.app.settings().model.as_ref().unwrap(),
        9,
    )));
    look("meter by hand", &mut console);
    console.prompt(Prompt::Inspect(Look::Lit(Pattern::Grey)));
    look("inspection", &mut console);
    console.until(|_| false);
    look("pass", &mut console);
    console.choose(Some(Fault::MeterSilent));
    console.scan("A109B230CJL0043");
    look("error", &mut console);
    console.choose(Some(Fault::EdidWrongModel));
    console.scan("A109B230CJL0044");
    console.press(KeyCode::Right);
    look("edid", &mut console);
    console.choose(Some(Fault::DarkCorner));
    console.scan(SERIAL);
    look("fail", &mut console);
    for picture in [
        "heat map",
        "rush",
        "sequence",
        "colour",
        "same edid",
        "table",
    ] {
        console.press(KeyCode::Right);
        look(picture, &mut console);
    }
    console.scan(SERIAL);
    look("supervisor", &mut console);
    console.press(KeyCode::Esc);
    for (key, name) in [
        (KeyCode::F(3), "shift"),
        (KeyCode::Char('?'), "keys"),
        (KeyCode::F(4), "history"),
    ] {
        console.press(key);
        if name == "history" {
            console.scan(SERIAL);
        }
        look(name, &mut console);
    }
}

#[test]
fn every_view_in_english_and_chinese_at_two_sizes() {
    let mut albums = std::collections::BTreeMap::<String, String>::new();
    each_view(|name, console| {
        for (language, size) in [Language::English, Language::Simplified]
            .into_iter()
            .flat_map(|language| [(language, (80, 24)), (language, (120, 36))])
        {
            console.app.words = Words(language);
            *albums
                .entry(format!("{language}-{}x{}", size.0, size.1))
                .or_default() += &format!("=== {name}\n{}", console.screen(size));
        }
    });
    for (name, album) in albums {
        insta::assert_snapshot!(name, album);
    }
}

#[test]
fn no_size_of_window_breaks_a_view_or_hides_the_power_state() {
    each_view(|name, console| {
        console.app.words = Words(Language::Traditional);
        for size in [
            (1, 1),
            (30, 3),
            (79, 24),
            (80, 24),
            (81, 25),
            (80, 90),
            (400, 24),
            (250, 70),
        ] {
            assert!(
                console.screen(size).contains('電') || size.0 < 30,
                "{name} at {size:?}"
            );
        }
    });
}

#[test]
fn each_language_has_every_text() {
    let [english, simplified, traditional] = &*TEXTS;
    let places = |text: &str| {
        (0..5)
            .filter(|index| text.contains(&format!("{{{index}}}")))
            .collect::<Vec<_>>()
    };
    assert!(english.len() > 100 && simplified.keys().eq(traditional.keys()));
    for (key, text) in english.iter().chain(traditional) {
        assert_eq!(
            simplified.get(key).map(|text| places(text)),
            Some(places(text)),
            "{key}"
        );
    }
    let steps = crate::checks::STEPS
        .iter()
        .map(|step| format!("step.{step}"));
    assert_eq!(
        ErrorKind::ALL
            .iter()
            .map(|kind| format!("fix.{kind}"))
            .chain(steps)
            .find(|key| !simplified.contains_key(key)),
        None
    );
}

#[test]
fn a_scan_during_a_run_neither_relabels_it_nor_answers_a_prompt() {
    let mut console = Console::ready();
    console.start_run();
    let answer = console.prompt(Prompt::Inspect(Look::Lit(Pattern::Black)));
    console
        .app
        .take(Input::Text("?nl A109B230CJL0099\n".to_owned()));
    assert!(
        answer.try_recv().is_err()
            && console.app.view.page == Page::Main
            && console.live().inspection.draft.is_none()
    );
    console.until(|_| false);
    assert_eq!(
        (
            &*console.last_run().header.serial,
            console.app.fixture.runs.shift.tally.overall.units()
        ),
        (SERIAL, 1)
    );
}

#[test]
fn changing_the_model_takes_a_pin_and_a_reason() {
    let mut console = Console::ready();
    console.scan(SERIAL);
    console.press(KeyCode::F(5));
    console.scan("BT140GW03");
    for pin in ["4321", "1234"] {
        assert_eq!(
            (
                &console.app.entry.asking,
                console.app.fixture.status.locks.len()
            ),
            (&Asking::Pin, 1)
        );
        console.scan(pin);
    }
    console.scan("the order changed");
    assert_eq!(
        (
            &console.app.entry.asking,
            console.app.fixture.status.locks.len()
        ),
        (&Asking::Scan, 0)
    );
    console.press(KeyCode::F(5));
    console.scan("BT140GW04");
    console.press(KeyCode::Esc);
    console.until(|_| false);
    assert_eq!(
        (
            &*console.app.settings().model.as_ref().unwrap().name,
            console.app.fixture.status.locks.len()
        ),
        ("BT140GW03", 0)
    );
}

#[test]
fn no_key_acts_on_a_prompt_that_the_list_of_keys_hides() {
    let mut console = Console::ready();
    console.start_run();
    let answer = console.prompt(Prompt::Inspect(Look::Lit(Pattern::Black)));
    for key in [KeyCode::Char('?'), KeyCode::Enter] {
        console.press(key);
    }
    assert!(answer.try_recv().is_err() && console.app.view.page == Page::Main);
}
