//! What a new operator stumbles over at a single fixture.

use super::*;
use crate::station::Notice;

#[test]
fn a_second_scan_of_the_panel_under_test_is_no_mistake() {
    let mut console = Console::ready();
    console.start_run();
    console.app.take(Input::Text(format!("]C0{SERIAL}\n")));
    assert!(console.app.fixture.remarks.is_empty());
    console
        .app
        .take(Input::Text("A109B230CJL0043\n".to_owned()));
    assert!(
        console
            .screen((80, 24))
            .contains("A109B230CJL0043 was not tested")
    );
}

#[test]
fn a_warning_for_the_engineer_is_only_counted_on_the_operators_screen() {
    let mut console = Console::ready();
    let caution = Notice::Caution("raise `pattern_settle_ms`".to_owned());
    console.app.update(Report::Event(Event::Notice(caution)));
    console.press(KeyCode::F(2));
    let screen = console.screen((80, 24));
    assert!(
        screen.contains("给工程师的警告") && !screen.contains("pattern_settle_ms"),
        "{screen}"
    );
    console.press(KeyCode::F(12));
    assert!(console.screen((80, 24)).contains("pattern_settle_ms"));
}

#[test]
fn the_shift_counts_a_panel_once_however_often_it_is_tested() {
    let mut console = Console::ready();
    for _ in 0..3 {
        console.scan(SERIAL);
    }
    console.press(KeyCode::F(3));
    let screen = console.screen((80, 24));
    let figure = |name: &str| {
        let (_, rest) = screen.split_once(name).unwrap();
        rest.split_whitespace().next().unwrap().to_owned()
    };
    assert_eq!(
        [figure("Panels  "), figure("Good now"), figure("Not good")],
        ["1", "1", "0"]
    );
}

#[test]
fn the_inspector_can_go_back_and_take_a_defect_back() {
    let mut console = Console::ready();
    console.start_run();
    let mut look = |pattern, keys: &[KeyCode]| {
        let replies = console.prompt(Prompt::Inspect(Look::Lit(pattern)));
        keys.iter().for_each(|&key| console.press(key));
        match replies.try_iter().last() {
            Some(Reply::Answer(Answer::Defects(defects))) => ("on", defects.len()),
            Some(Reply::Answer(Answer::Back(defects))) => ("back", defects.len()),
            other => panic!("{other:?}"),
        }
    };
    let line = [KeyCode::Char('l'), KeyCode::Enter, KeyCode::Enter];
    assert_eq!(look(Pattern::Black, &line), ("on", 1));
    assert_eq!(look(Pattern::White, &[KeyCode::Left]), ("back", 0));
    assert_eq!(look(Pattern::Black, &[KeyCode::Enter]), ("on", 1));
    assert_eq!(look(Pattern::White, &[KeyCode::Left]), ("back", 0));
    assert_eq!(
        look(Pattern::Black, &[KeyCode::Backspace, KeyCode::Enter]),
        ("on", 0)
    );
}

#[test]
fn a_label_that_is_scanned_during_an_override_takes_the_place_of_the_one_that_waits() {
    let mut console = Console::ready();
    console.choose(Some(Fault::RushVcc));
    console.scan(SERIAL);
    console.scan(SERIAL);
    console.scan("1234");
    assert!(
        console
            .screen((80, 24))
            .contains(&format!("waits is {SERIAL}"))
    );
    console.scan("A109B230CJL0043");
    assert_eq!(console.last_run().header.serial, "A109B230CJL0043");
    assert_eq!(console.app.entry.asking, Asking::Scan);
}
