//! The engineer's mode, on a pseudo-terminal.

use crate::benches::Served;
use crate::console::{DOWN, Terminal};
use crate::support::*;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

const F9: &str = "\x1b[20~";
const F10: &str = "\x1b[21~";
const ESC: &str = "\x1b";

fn console(sandbox: &Sandbox, flags: &str) -> Terminal {
    let line = format!("run --model {V9} --operator Lin --data data {flags}");
    let mut terminal = Terminal::start(sandbox, &line, "");
    terminal.shows("scan its label").shows("✓");
    terminal
}

/// Moves down the menu and presses Enter, as slowly as a person, since a quicker Enter would end a scan.
fn choose(terminal: &mut Terminal, rows_down: usize, item: &str) {
    terminal
        .send(&DOWN.repeat(rows_down))
        .shows(&format!("> {item}"));
    std::thread::sleep(std::time::Duration::from_millis(350));
    terminal.send("\r");
}

#[test]
fn an_engineer_gives_the_pin_lights_a_panel_and_runs_a_step_and_only_the_visit_is_recorded() {
    let sandbox = Sandbox::new();
    let hash = sandbox.pin_hash("123456");
    let rules = format!("discipline: {{supervisors: {{lead: '{hash}'}}}}\nddc:");
    sandbox.station(&[("ddc:", &rules)]);
    let mut terminal = console(&sandbox, "--station station.yaml --fast");
    terminal.send(F9).shows("PIN >").send("654321\r");
    terminal.shows("not a supervisor's PIN").send("123456\r");
    choose(&mut terminal, 0, "Power up");
    terminal.shows("backlight.power").shows("do not unplug");
    terminal
        .send(&format!("{V9_SERIAL}\r"))
        .shows("was not tested");
    choose(&mut terminal, 2, "Choose a pattern");
    terminal.shows("Pattern >").send("pink\r").shows("`pink`");
    terminal.send("red\r").shows("color.red.x");
    terminal.shows("Esc powers down");
    choose(&mut terminal, 2, "Run one step");
    terminal.shows("> EDID");
    choose(&mut terminal, 1, "Rush current");
    terminal.shows("≤ 1.5").shows("safe to unplug");
    terminal.send(ESC).shows("scan its label").send(F10);
    assert_eq!(terminal.ends(), 0);
    assert_eq!(rows(&sandbox.on_data("report runs").out).len(), 0);
    let events = rows(&sandbox.on_data("report overrides").out);
    let events = events.iter().map(|row| [&*row["kind"], &row["supervisor"]]);
    assert_eq!(
        events.collect::<Vec<_>>(),
        [["wrong-pin", ""], ["bring-up", "lead"]]
    );
}

#[test]
fn a_supply_that_is_switched_by_hand_is_asked_for_and_quitting_warns_that_it_is_on() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "station.yaml",
        "format: 1\nname: own\nsimulation: built-in\ninstruments: {meter: {driver: ca410, port: /dev/ttyACM0}}\n\
         meter: meter\nplans: {own: {steps: [luminance]}}",
    );
    let mut terminal = console(&sandbox, "--station station.yaml --plan own --fast");
    terminal.send(F9);
    choose(&mut terminal, 0, "Power up");
    for prompt in ["Switch the panel on", "white pattern", "Put the meter"] {
        terminal.shows(prompt);
        choose(&mut terminal, 0, "Power up");
    }
    terminal.shows("cd/m2").send(F10);
    assert_eq!(terminal.ends(), 4);
    let left = terminal.screen.screen().contents();
    assert!(left.contains("rails were not read as off"), "{left}");
}

#[test]
#[ignore = "takes seconds to calibrate the camera"]
fn a_cameras_meter_is_put_back_in_the_first_test_after_the_mode() {
    let sandbox = crate::imaging::calibrated();
    let mut terminal = console(&sandbox, "--station station.yaml --fast --seed 1");
    terminal.send(&format!("{V9_SERIAL}\r")).shows("✓ PASS");
    terminal.send(F9).shows("> Power up").send(ESC);
    terminal.shows("scan its label").send("A109B230CJL0043\r");
    terminal.shows("Put the meter on point 5");
}

/// Serves holding registers over Modbus TCP, with functions 3 and 16.
fn plc(listener: TcpListener, registers: &Mutex<[u16; 128]>) -> std::io::Result<()> {
    let (mut stream, _) = listener.accept()?;
    loop {
        let mut head = [0; 7];
        stream.read_exact(&mut head)?;
        let mut request = vec![0; usize::from(head[5]) - 1];
        stream.read_exact(&mut request)?;
        let word = |at: usize| u16::from_be_bytes([request[at], request[at + 1]]);
        let mut registers = registers.lock().unwrap();
        let block = &mut registers[word(1).into()..][..word(3).into()];
        let mut reply = request[..5].to_vec();
        if request[0] == 3 {
            reply = vec![3, 2 * request[4]];
            reply.extend(block.iter().flat_map(|value| value.to_be_bytes()));
        } else {
            for (index, register) in block.iter_mut().enumerate() {
                *register = word(6 + 2 * index);
            }
        }
        head[5] = reply.len() as u8 + 1;
        stream.write_all(&[&head[..], &reply].concat())?;
    }
}

#[test]
fn the_plc_sees_not_ready_and_its_request_waits_until_the_mode_has_ended() {
    const HEARTBEAT: usize = 100;
    const STATE: usize = 101;
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let registers = Arc::new(Mutex::new([0; 128]));
    let served = registers.clone();
    std::thread::spawn(move || plc(listener, &served));
    let read = |number: usize| registers.lock().unwrap()[number];
    let sandbox = Sandbox::new();
    let section = format!("factory: {{simulated_runs: true, plc: {{tcp: '{address}'}}}}\nddc:");
    sandbox.station(&[("ddc:", &section)]);
    let mut terminal = console(&sandbox, "--station station.yaml --fast");
    await_that("never ready", || read(STATE) == 1);
    terminal.send(F9).shows("> Power up");
    await_that("still ready", || read(STATE) == 0);
    {
        let mut registers = registers.lock().unwrap();
        let label = format!("{V9_SERIAL}\0").into_bytes();
        for (register, pair) in registers[4..].iter_mut().zip(label.as_chunks().0) {
            *register = u16::from_be_bytes(*pair);
        }
        registers[..2].copy_from_slice(&[1, 1]);
    }
    let asked_at = read(HEARTBEAT);
    await_that("no heartbeat", || read(HEARTBEAT) > asked_at + 5);
    assert_eq!(read(STATE), 0);
    terminal.send(ESC).shows("✓ PASS");
    await_that("no result", || read(STATE) == 3);
}

#[test]
#[ignore = "runs in real time"]
fn quitting_a_signal_and_a_closed_terminal_each_power_down_in_order() {
    let sandbox = Sandbox::new();
    let mut served = Served::start(&sandbox, "");
    for way_out in ["F10", "TERM", "closed terminal"] {
        let mut terminal = console(&sandbox, "--station served.yaml");
        terminal.send(F9);
        choose(&mut terminal, 0, "Power up");
        terminal.shows("backlight.power");
        served.await_power(true);
        match way_out {
            "F10" => drop(terminal.send(F10)),
            "TERM" => {
                let kill = format!("kill {}", terminal.child.process_id().unwrap());
                let mut shell = std::process::Command::new("sh");
                assert!(shell.args(["-c", &kill]).status().unwrap().success());
            }
            _ => terminal.close(),
        }
        assert_eq!(terminal.child.wait().unwrap().exit_code(), 0, "{way_out}");
        let harms = served.await_power(false).to_string();
        assert!(!harms.contains("switched"), "{way_out}: {harms}");
    }
}
