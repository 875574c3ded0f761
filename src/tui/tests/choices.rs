//! What the keys of an inspection and of the list of models do.

use super::*;

/// Enter is a line break. Gives the look's defects, if it is done with.
fn look_at(console: &mut Console, pattern: Pattern, keys: &str) -> Option<Vec<String>> {
    let replies = console.prompt(Prompt::Inspect(Look::Lit(pattern)));
    for key in keys.chars() {
        console.press(match key {
            '\n' => KeyCode::Enter,
            '>' => KeyCode::Right,
            '\x1b' => KeyCode::Esc,
            other => KeyCode::Char(other),
        });
    }
    match replies.try_iter().last()? {
        Reply::Answer(Answer::Defects(defects)) => {
            Some(defects.iter().map(ToString::to_string).collect())
        }
        _ => None,
    }
}

fn testing() -> Console {
    let mut console = Console::ready();
    console.start_run();
    console
}

#[test]
fn a_defect_is_logged_with_single_keys() {
    assert_eq!(
        look_at(&mut testing(), Pattern::Black, "s241>\n\n").unwrap(),
        ["scratch 0.1x3 at 55,29"]
    );
}

#[test]
fn six_dots_in_one_zone_are_six() {
    let keys = "b11\n".repeat(6) + "\n";
    assert_eq!(
        look_at(&mut testing(), Pattern::Black, &keys).unwrap(),
        ["bright_dot 1 at 52,29"; 6]
    );
}

#[test]
fn a_dot_near_one_on_an_earlier_pattern_is_asked_about() {
    let mut console = testing();
    look_at(&mut console, Pattern::Black, "b11\n\n").unwrap();
    assert_eq!(look_at(&mut console, Pattern::Red, "b11>\n\n"), None);
    assert!(
        console
            .screen((80, 24))
            .contains("is it the one logged on black?")
    );
    assert_eq!(
        look_at(&mut console, Pattern::Red, "1\n").unwrap(),
        ["bright_dot 1 at 52,29"]
    );
    assert_eq!(
        look_at(&mut console, Pattern::Blue, "b11\n2\n").unwrap(),
        ["bright_dot 1 at 52,29 another"]
    );
}

#[test]
fn dots_that_were_told_apart_on_several_patterns_do_not_absorb_new_ones() {
    let mut console = testing();
    look_at(&mut console, Pattern::Black, "b11\n\n").unwrap();
    look_at(&mut console, Pattern::White, "b11\n2\n").unwrap();
    let logged = look_at(&mut console, Pattern::Red, "b11\n1b11\n2\n").unwrap();
    assert_eq!(
        logged,
        ["bright_dot 1 at 52,29", "bright_dot 1 at 52,29 another"]
    );
}

#[test]
fn caps_lock_or_a_wrong_key_loses_no_defect() {
    assert_eq!(
        look_at(&mut testing(), Pattern::Black, "L\n\n").unwrap(),
        ["line at 155,87"]
    );
    let mut console = testing();
    assert_eq!(look_at(&mut console, Pattern::Black, "z"), None);
    assert!(console.screen((80, 24)).contains("z is not a defect key"));
    assert_eq!(look_at(&mut console, Pattern::Black, "\n"), None);
}

#[test]
fn esc_closes_the_list_of_keys_over_a_prompt() {
    let mut console = testing();
    look_at(&mut console, Pattern::Black, "?\x1b");
    assert!(console.app.view.page == Page::Main && console.live().stop.raised_by().is_none());
}

#[test]
fn esc_in_a_size_menu_drops_that_defect_and_stops_nothing() {
    let mut console = testing();
    assert_eq!(
        look_at(&mut console, Pattern::Black, "l5\ns\x1b\n").unwrap(),
        ["line at 155,87"]
    );
    assert!(console.live().stop.raised_by().is_none());
    look_at(&mut console, Pattern::White, "\x1b");
    assert!(console.live().stop.raised_by().is_some());
}

#[test]
fn f5_and_enter_keep_the_users_limits_file_and_the_screen_names_it() {
    let mut console = Console::new("line");
    let path = console._folder.path().join("own.yaml");
    std::fs::write(
        &path,
        Model::find("BT140GW01-V9")
            .unwrap()
            .source
            .replace("min: 190, typ", "min: 200, typ"),
    )
    .unwrap();
    console.scan("b7");
    console.scan(path.to_str().unwrap());
    console.press(KeyCode::F(5));
    console.press(KeyCode::Enter);
    console.until(|_| false);
    assert_eq!(
        console.app.settings().model.as_ref().unwrap().limits["luminance.average"].min,
        Some(200.0)
    );
    assert!(console.screen((80, 24)).contains("own.yaml"));
    assert!(
        Console::ready()
            .screen((80, 24))
            .contains("limits: built in")
    );
}

#[test]
fn a_change_of_plan_takes_a_supervisor_and_is_recorded() {
    let mut console = Console::ready();
    let choose_next = |console: &mut Console| {
        for key in [KeyCode::F(8), KeyCode::Down, KeyCode::Enter] {
            console.press(key);
        }
    };
    choose_next(&mut console);
    assert!(
        console
            .screen((100, 24))
            .contains("changing it to incoming takes a supervisor")
    );
    console.scan("9999");
    console.press(KeyCode::Esc);
    console.until(|_| false);
    assert_eq!(console.app.settings().plan, "line");

    choose_next(&mut console);
    console.scan("1234");
    console.scan("a new lot");
    assert_eq!(console.app.settings().plan, "incoming");
    let store = console.executor.station.as_ref().unwrap().store();
    let events = store
        .records()
        .audit_events(crate::record::EventKind::OVERRIDE, None)
        .unwrap();
    assert_eq!(events[0].details["reason"], "a new lot");
}

#[test]
fn a_plan_that_the_bench_cannot_run_leaves_the_old_one_in_use() {
    let mut console = Console::ready();
    console
        .app
        .settings_mut()
        .file
        .discipline
        .supervisors
        .clear();
    console.app.settings_mut().file.by_hand.clear();
    console.press(KeyCode::F(8));
    console.scan("qualification");
    assert!(console.screen((120, 36)).contains("cannot take"));
    console.scan(SERIAL);
    let run = console.last_run();
    assert_eq!(
        (run.header.plan.as_str(), run.outcome.verdict),
        ("line", crate::record::Verdict::Pass)
    );
}

#[test]
fn only_y_or_n_answers_a_question() {
    let mut console = testing();
    let replies = console.prompt(Prompt::Question {
        question: "Is the tape in place?".to_owned(),
        expected: true,
    });
    console.press(KeyCode::Enter);
    console.press(KeyCode::Char(' '));
    console.app.take(Input::Text("Y123456\n".to_owned()));
    assert!(
        replies.try_recv().is_err() && console.screen((80, 24)).contains("Is the tape in place?")
    );
    console.press(KeyCode::Char('N'));
    assert!(matches!(
        replies.try_recv(),
        Ok(Reply::Answer(Answer::YesOrNo(false)))
    ));
}
