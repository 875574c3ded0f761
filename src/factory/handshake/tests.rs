use super::*;
use Readiness::{Ready, Unsafe};

fn asking(cycle: u16, label: &str) -> Inputs {
    Inputs {
        cycle: Cycle(cycle),
        is_clamped: true,
        taken: Cycle(0),
        recipe: None,
        label: Some(label.to_owned()),
    }
}

/// Reads the same inputs twice, as two polls do.
fn hold(handshake: &mut Handshake, inputs: &Inputs) -> Vec<Action> {
    [0, 1]
        .into_iter()
        .filter_map(|_| handshake.read(inputs.clone(), Ready, Duration::ZERO))
        .collect()
}

fn testing(inputs: &Inputs) -> Handshake {
    let mut handshake = Handshake::resume(Inputs::default(), None);
    assert!(matches!(
        hold(&mut handshake, inputs)[..],
        [Action::Test { .. }]
    ));
    handshake
}

fn shown(handshake: &Handshake, readiness: Readiness) -> (State, u16, Option<Code>) {
    let Outputs { state, cycle, code } = handshake.outputs(readiness);
    (state, cycle.0, code)
}

#[test]
fn a_result_waits_for_the_power_down_and_goes_once_it_is_taken() {
    let mut handshake = testing(&asking(7, "A"));
    handshake.finish(Code::Pass);
    assert_eq!(shown(&handshake, Unsafe), (State::Testing, 7, None));
    assert_eq!(shown(&handshake, Ready), (State::Done, 7, Some(Code::Pass)));
    let taken = Inputs {
        taken: Cycle(7),
        ..asking(7, "A")
    };
    assert_eq!(hold(&mut handshake, &taken), []);
    assert_eq!(shown(&handshake, Ready), (State::Ready, 7, None));
}

#[test]
fn a_pass_is_not_left_for_another_panel_under_the_same_number() {
    let unclamped = Inputs {
        is_clamped: false,
        ..asking(7, "A")
    };
    for next in [vec![asking(7, "B")], vec![unclamped, asking(7, "A")]] {
        let mut handshake = testing(&asking(7, "A"));
        handshake.finish(Code::Pass);
        let actions: Vec<Action> = next
            .iter()
            .flat_map(|inputs| hold(&mut handshake, inputs))
            .collect();
        assert!(matches!(actions[..], [Action::Refuse(_)]));
        assert_eq!(
            shown(&handshake, Ready),
            (State::Done, 7, Some(Code::Aborted))
        );
    }
}

#[test]
fn a_change_in_mid_test_stops_it_and_never_passes() {
    for changed in [
        asking(8, "A"),
        asking(7, "B"),
        asking(0, "A"),
        Inputs {
            is_clamped: false,
            ..asking(7, "A")
        },
    ] {
        let mut handshake = testing(&asking(7, "A"));
        assert!(matches!(
            hold(&mut handshake, &changed)[..],
            [Action::Stop(_)]
        ));
        handshake.finish(Code::Pass);
        assert_eq!(
            shown(&handshake, Ready),
            (State::Done, 7, Some(Code::Aborted))
        );
    }
}

#[test]
fn a_request_that_stood_at_the_start_is_answered_and_not_tested() {
    for (recorded, code) in [(None, Code::Aborted), (Some(Code::Fail), Code::Fail)] {
        let mut handshake = Handshake::resume(asking(7, "A"), recorded);
        assert_eq!(hold(&mut handshake, &asking(7, "A")), []);
        assert_eq!(shown(&handshake, Ready), (State::Done, 7, Some(code)));
    }
}

#[test]
fn a_scanner_must_give_exactly_one_label() {
    let request = Inputs {
        label: None,
        ..asking(7, "")
    };
    for (scans, is_tested) in [(&["A", "A"][..], true), (&["A", "B"], false), (&[], false)] {
        let mut handshake = Handshake::resume(Inputs::default(), None);
        for scan in scans {
            handshake.scanned((*scan).to_owned(), Duration::ZERO);
        }
        handshake.read(request.clone(), Ready, Duration::ZERO);
        handshake.read(request.clone(), Ready, SCAN_WITHIN);
        let refused = (State::Done, 7, Some(Code::Refused));
        assert_eq!(
            shown(&handshake, Ready),
            if is_tested {
                (State::Testing, 7, None)
            } else {
                refused
            }
        );
    }
}

#[test]
fn a_scan_of_a_panel_that_has_gone_names_no_other() {
    let request = |cycle| Inputs {
        label: None,
        ..asking(cycle, "")
    };
    let after_one_panel = || {
        let mut handshake = Handshake::resume(Inputs::default(), None);
        handshake.scanned("A".to_owned(), Duration::ZERO);
        hold(&mut handshake, &request(1));
        handshake.finish(Code::Pass);
        hold(
            &mut handshake,
            &Inputs {
                taken: Cycle(1),
                ..request(1)
            },
        );
        handshake
    };
    let mut read_again = after_one_panel();
    read_again.scanned("A".to_owned(), Duration::ZERO);
    assert_eq!(hold(&mut read_again, &request(2)), []);
    let mut taken_out = after_one_panel();
    taken_out.scanned("B".to_owned(), Duration::ZERO);
    hold(
        &mut taken_out,
        &Inputs {
            is_clamped: false,
            ..request(1)
        },
    );
    assert_eq!(hold(&mut taken_out, &request(2)), []);
    let mut long_ago = after_one_panel();
    long_ago.scanned("B".to_owned(), Duration::ZERO);
    assert_eq!(
        [0, 1].map(|_| long_ago.read(request(2), Ready, 2 * SCAN_WITHIN)),
        [None, None]
    );
}

/// Whatever the PLC writes, a PASS is shown only under the number and the label that were tested.
#[test]
fn no_order_of_events_shows_a_pass_for_what_was_not_tested() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut handshake = Handshake::resume(Inputs::default(), None);
    let mut inputs = asking(0, "A");
    let mut tested = None;
    let mut passes = 0;
    for _ in 0..100_000 {
        match random.u8(..12) {
            0 => inputs.cycle = Cycle(random.u16(..3)),
            1 => inputs.label = Some(["A", "B"][random.usize(..2)].to_owned()),
            2 => inputs.is_clamped = random.u8(..4) > 0,
            3 => inputs.taken = Cycle(random.u16(..3)),
            4..8 => drop(handshake.finish(Code::Pass)),
            _ => {}
        }
        if let Some(Action::Test { cycle, label }) =
            handshake.read(inputs.clone(), Ready, Duration::ZERO)
        {
            tested = Some((cycle, Some(label)));
        }
        let outputs = handshake.outputs(Ready);
        if outputs.code == Some(Code::Pass) && outputs.cycle == inputs.cycle {
            assert_eq!(tested, Some((inputs.cycle, inputs.label.clone())));
            passes += 1;
        }
    }
    assert!(passes > 1000, "{passes}");
}
