//! The engineer's mode at the console.

use super::*;
use crate::factory::Cycle;
use crate::factory::plc::Call;
use crate::record::{StopCause, Verdict};
use crate::session::Order;
use crate::station::bring_up::{Command, Purpose, Update};

impl Console {
    fn give_pin(&mut self) {
        self.press(KeyCode::F(9));
        self.app.take(Input::Text("1234\n".to_owned()));
    }

    /// Has the station carry out these commands and leave, and shows the console as it was after the last of them.
    fn engineer(commands: &[Command], fault: Option<Fault>) -> Self {
        let mut console = Self::ready();
        console.choose(fault);
        console.give_pin();
        for &command in commands.iter().chain([&Command::Leave]) {
            console.app.fixture.session.command(command);
        }
        let done = std::cell::Cell::new(0);
        console.until(|report| {
            done.set(done.get() + usize::from(matches!(report, Report::BringUp(Update::Done))));
            done.get() == commands.len()
        });
        console
    }
}

#[test]
fn figures_stand_beside_their_limits_with_no_verdict_in_any_language() {
    let watch = [
        Command::Show(Pattern::Mosaic),
        Command::Power(Purpose::Watch),
    ];
    let step = [Command::Power(Purpose::Step("luminance"))];
    for (commands, fault, row, limit) in [
        (&watch[..], Fault::LogicCurrent, "logic.current", "≤ 330"),
        (&step, Fault::Dim, "luminance.average", "≥ 190"),
        (&watch, Fault::EdidWrongModel, "edid.mismatches", "≤ 0"),
    ] {
        let mut console = Console::engineer(commands, Some(fault));
        for &language in Language::ALL {
            console.app.words = Words(language);
            let screen = console.screen((80, 24));
            let is_row = |line: &str| line.contains(row) && line.contains(limit);
            assert!(screen.lines().any(is_row), "{screen}");
            for word in ["PASS", "FAIL", "合格", "✗", "bring-up."] {
                assert!(!screen.contains(word), "{screen}");
            }
        }
        for size in [(1, 1), (80, 90), (400, 24)] {
            console.screen(size);
        }
    }
}

#[test]
fn the_panel_is_not_called_safe_once_a_command_is_given() {
    let mut console = Console::engineer(&[Command::PowerDown], None);
    assert!(console.screen((80, 24)).contains("safe to unplug"));
    console.press(KeyCode::Enter);
    assert!(console.screen((80, 24)).contains("do not unplug"));
}

#[test]
fn neither_a_scan_nor_the_plc_starts_a_test_and_quitting_waits_for_the_power_down() {
    let mut console = Console::ready();
    console.give_pin();
    console.app.take(Input::Text(format!("{SERIAL}\n")));
    let model = console.app.settings().model.as_ref().unwrap();
    let call = Call::Test {
        cycle: Cycle(1),
        label: model.label.decode(SERIAL).unwrap(),
        recipe: None,
        stop: Default::default(),
    };
    let session = &mut console.app.fixture.session;
    let reports = [
        session.take(session::Input::Plc(call)),
        session.scan(SERIAL.to_owned()),
    ];
    assert!(matches!(
        reports,
        [Some(Report::Ignored(_)), Some(Report::Ignored(_))]
    ));
    assert!(matches!(
        session.orders[..],
        [Order::BringUp(_), Order::RefuseCall]
    ));
    session.leave(StopCause::Other("SIGHUP"));
    assert_eq!(session.ending, None);
    console.until(|_| false);
    assert_eq!(console.app.fixture.session.ending, Some(Verdict::Pass));
}
