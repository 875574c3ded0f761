//! What the console shows of holds, of old knowledge and of a worn connector.

use super::*;
use crate::hold::{Placed, Scope};
use crate::record::{Fact, Knowledge};
use crate::station::Notice;
use ratatui::style::Color;

const UNTESTED: &str = "A109B230CJL0077";
const SMALLEST: (u16, u16) = (80, 24);

impl Console {
    fn hold(&self, name: &str, reason: &str) {
        let serials = [SERIAL, UNTESTED].map(str::to_owned).into();
        let event =
            Placed::placing_event(name, &Scope::Serials { serials }, reason, Some("QA"), false);
        let store = self.executor.station.as_ref().unwrap().store();
        store.add_audit_event(&event).unwrap();
    }

    /// Says whether anything is green between the bench's state at the top and the line for typing.
    fn has_green(&self) -> bool {
        let mut terminal = Terminal::new(TestBackend::new(80, 24)).unwrap();
        terminal.draw(|frame| view::draw(frame, &self.app)).unwrap();
        let mut body = terminal.backend().buffer().content.iter().skip(3 * 80);
        body.any(|cell| cell.fg == Color::Green || cell.bg == Color::Green)
    }

    fn in_each_language(&mut self, name: &str) -> String {
        let mut album = String::new();
        for &language in Language::ALL {
            self.app.words = Words(language);
            album += &format!("=== {name}, {language}\n{}", self.screen(SMALLEST));
        }
        self.app.words = Words(Language::English);
        album
    }
}

#[test]
fn a_held_panel_is_never_green_and_rings_the_bell() {
    let mut console = Console::ready();
    console.scan(SERIAL);
    assert!(console.has_green() && !console.app.view.bell);
    console.hold("H-7", "the carton was wet");
    console.start_run();
    assert!(
        console
            .screen(SMALLEST)
            .contains(&format!("{SERIAL}  ‖ HELD"))
    );
    assert!(!console.screen(SMALLEST).contains("PASS"));
    console.until(|_| false);
    assert!(console.app.view.bell && !console.has_green());
    let mut album = console.in_each_language("held");

    console.press(KeyCode::F(4));
    console.scan(SERIAL);
    assert!(!console.has_green());
    album += &console.in_each_language("history");
    console.scan(UNTESTED);
    assert!(
        console
            .screen(SMALLEST)
            .contains("HELD by H-7: the carton was wet")
    );

    console.press(KeyCode::Esc);
    console.hold(
        "H-8",
        &"the meter was found to read five percent high ".repeat(8),
    );
    console.hold("H-9", "a third reason");
    console.choose(Some(Fault::DarkCorner));
    console.scan(SERIAL);
    album += &console.in_each_language("failed and held");
    insta::assert_snapshot!("held", album);
}

#[test]
fn the_shifts_list_shows_a_hold_that_was_placed_after_the_run() {
    let mut console = Console::ready();
    console.scan(SERIAL);
    console.scan("A109B230CJL0043");
    console.hold("H-7", "the carton was wet");
    console.press(KeyCode::F(3));
    console.until(|_| false);
    let screen = console.screen(SMALLEST);
    assert!(screen.contains(&format!("‖ {SERIAL} HELD")), "{screen}");
    assert!(screen.contains("✓ A109B230CJL0043"), "{screen}");
}

#[test]
fn old_knowledge_and_a_worn_connector_stay_on_the_screen_without_the_bell() {
    let old = Knowledge::Old { seconds: 12 * 60 };
    let worn = Notice::ConnectorWorn {
        uses: 4990,
        limit: 5000,
    };
    let mut console = Console::ready();
    console.start_run();
    let events = [
        Event::Knowledge(old),
        Event::Notice(Notice::OldKnowledge(old)),
        Event::Notice(worn),
    ];
    for event in events {
        console.app.update(Report::Event(event));
    }
    let testing = console.in_each_language("testing");
    console.until(|_| false);
    let run = &mut console.app.fixture.runs.last.as_mut().unwrap().run;
    run.steps[0]
        .facts
        .push(Fact::new(Fact::KNOWLEDGE_AGE_S, 720));
    for album in [testing, console.in_each_language("verdict")] {
        for text in [
            "are 12 min old",
            "是 12 min 以前的",
            "資料庫沒有回應",
            "use 4990",
            "已使用 4990 次",
        ] {
            assert!(album.contains(text), "no `{text}` in\n{album}");
        }
    }
    assert!(!console.app.view.bell);
}
