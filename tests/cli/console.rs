//! The console itself, on a pseudo-terminal.

use crate::support::*;
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize};
use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    pub child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    pub screen: vt100::Parser,
    raw: Vec<u8>,
}

fn cells(count: u16) -> std::num::NonZero<u16> {
    count.try_into().unwrap()
}

impl Terminal {
    pub fn start(sandbox: &Sandbox, line: &str, no_color: &str) -> Self {
        let pair = portable_pty::native_pty_system()
            .openpty(PtySize::default())
            .unwrap();
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_panelcheck"));
        command.args(line.split(' '));
        command.cwd(sandbox.path(""));
        command.env("NO_COLOR", no_color);
        let child = pair.slave.spawn_command(command).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let (sender, output) = mpsc::channel();
        let mut buffer = [0; 8192];
        std::thread::spawn(move || {
            while reader
                .read(&mut buffer)
                .is_ok_and(|count| count > 0 && sender.send(buffer[..count].to_vec()).is_ok())
            {
            }
        });
        Self {
            keys: pair.master.take_writer().unwrap(),
            master: pair.master,
            child,
            output,
            screen: vt100::Parser::new(cells(24), cells(80), 0),
            raw: Vec::new(),
        }
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        while !self.screen.screen().contents().contains(text) {
            let Ok(bytes) = self.output.recv_timeout(Duration::from_secs(60)) else {
                panic!("no `{text}` in\n{}", self.screen.screen().contents())
            };
            self.screen.process(&bytes);
            self.raw.extend(bytes);
        }
        self
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Closes the terminal, as closing its window would.
    pub fn close(&mut self) {
        let system = portable_pty::native_pty_system();
        self.master = system.openpty(PtySize::default()).unwrap().master;
        self.keys = Box::new(std::io::sink());
        // The reading thread lets go of the terminal once it has nobody to send to.
        self.output = mpsc::channel().1;
    }

    /// Gives the exit code, once the terminal has been given back as it was.
    pub fn ends(&mut self) -> u32 {
        let code = self.child.wait().unwrap().exit_code();
        for bytes in &self.output {
            self.screen.process(&bytes);
        }
        assert!(!self.screen.screen().alternate_screen() && !self.screen.screen().hide_cursor());
        assert!(format!("{:?}", self.master.get_termios().unwrap().local_flags).contains("ICANON"));
        code
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().ok();
    }
}

pub const DOWN: &str = "\x1b[B";
pub const UP: &str = "\x1b[A";

#[test]
fn a_shift_goes_through_sign_in_pass_fail_retest_abort_and_quit() {
    let sandbox = Sandbox::new();
    let rules = format!(
        "discipline: {{operators: {{B7: Day shift}}, supervisors: {{lead: '{}'}}, retests: 0}}\nddc:",
        sandbox.pin_hash("123456")
    );
    sandbox.station(&[("ddc:", &rules)]);
    let mut terminal = Terminal::start(
        &sandbox,
        &format!("run --station station.yaml --model {V9} --fast --data data"),
        "",
    );
    terminal
        .shows("Scan your badge")
        .send("B8\r")
        .shows("not on this station's list")
        .send("B7\r")
        .shows("Day shift");
    terminal
        .send(&format!("]C0{V9_SERIAL}\r\n"))
        .shows("✓ PASS")
        .shows("safe to unplug");
    let bells = terminal.raw.iter().filter(|&&byte| byte == 7).count();
    terminal
        .send(DOWN)
        .shows("rush-vcc")
        .send("A109B230CJL0043\t")
        .shows("✗ FAIL")
        .shows("too high")
        .shows("reject bin");
    assert_eq!(
        terminal.raw.iter().filter(|&&byte| byte == 7).count(),
        bells + 1
    );
    terminal
        .send(UP)
        .shows("good panel")
        .send("A109B230CJL0043\r")
        .shows("retests are used up")
        .shows("rush.vcc.peak");
    terminal
        .send("123456\r")
        .shows("Type the reason")
        .send("cable was loose\r")
        .shows("This was a retest");
    terminal
        .send("\x1bOR")
        .shows("50.0 %")
        .send("\x1bOQ")
        .shows("一次合格率")
        .send("\x03");
    assert_eq!(terminal.ends(), 0);

    // A prompt holds the run, so that Esc finds it under way however fast the computer is.
    sandbox.station(&[("positioner: stage", "positioner: operator")]);
    let mut terminal = Terminal::start(
        &sandbox,
        &format!("run --station station.yaml --model {V9} --operator me --fast --data data"),
        "1",
    );
    terminal
        .shows("scan its label")
        .send("A109B230CJL0044\r")
        .shows("Put the meter")
        .shows("POWERED")
        .send("\x1b");
    terminal.shows("■ ABORTED").shows("safe to unplug");
    terminal.screen.screen_mut().set_size(cells(40), cells(120));
    terminal
        .master
        .resize(PtySize {
            rows: 40,
            cols: 120,
            ..PtySize::default()
        })
        .unwrap();
    terminal
        .shows(&"─".repeat(100))
        .send("A109B230CJL0045\r")
        .shows("Put the meter")
        .send("\x03");
    assert_eq!(terminal.ends(), 4);
    assert!(
        !String::from_utf8_lossy(&terminal.raw).contains("8;5;"),
        "colour despite NO_COLOR"
    );
    let runs = rows(&sandbox.run("report runs --data data").out);
    assert_eq!(
        runs.iter().map(|run| &*run["verdict"]).collect::<Vec<_>>(),
        ["PASS", "FAIL", "PASS", "ABORTED", "ABORTED"]
    );
}

#[test]
fn a_major_defect_that_was_logged_stands_though_esc_follows() {
    let sandbox = Sandbox::new();
    sandbox.station(&[(
        "steps: [edid, rush, sequence, steady, luminance, readings]",
        "steps: [edid, visual]",
    )]);
    let line = format!("run --station station.yaml --model {V9} --operator me --fast --data data");
    let mut terminal = Terminal::start(&sandbox, &line, "");
    terminal
        .shows("scan its label")
        .send(&format!("{V9_SERIAL}\r"))
        .shows("Press a defect's key");
    terminal
        .send("l")
        .shows("where?")
        .send("\r")
        .shows("Press a defect's key")
        .send("\x1b");
    terminal
        .shows("■ ABORTED")
        .shows("after the panel had failed")
        .send("\x03")
        .ends();
    let run = sandbox
        .run(&format!("history {V9_SERIAL} --data data --json"))
        .json();
    assert_eq!(run["facts"]["defects"], "line at 155,87 on black");
    assert_eq!(measurement(&run, "visual.line")["verdict"], "FAIL");
}

#[test]
fn the_demo_tests_a_panel_on_one_key_and_then_sleeps() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(&sandbox, "demo --fast", "");
    terminal
        .shows("Press Enter to test a good panel")
        .send("\r")
        .shows("✓ PASS")
        .shows("SIMULATED");
    // Every thread blocks with no time-out, so soon none is woken at all.
    let tasks = format!("/proc/{}/task", terminal.child.process_id().unwrap());
    let wakings = || {
        std::thread::sleep(Duration::from_millis(500));
        let status = std::fs::read_dir(&tasks)
            .into_iter()
            .flatten()
            .map(|task| std::fs::read_to_string(task.unwrap().path().join("status")).unwrap());
        status
            .collect::<String>()
            .lines()
            .filter(|line| line.contains("ctxt_switches"))
            .collect::<String>()
    };
    assert!((0..20).any(|_| wakings() == wakings()));
    std::process::Command::new("sh")
        .args([
            "-c",
            &format!("kill {}", terminal.child.process_id().unwrap()),
        ])
        .status()
        .unwrap();
    assert_eq!(terminal.ends(), 0);
}

#[test]
fn the_console_shows_a_refusal_and_the_backlog_until_it_has_gone() {
    let sandbox = Sandbox::new();
    let section = "factory: {simulated_runs: true, route: {command: [sh, route.sh]}, report: {command: [sh, report.sh]}}\nddc:";
    sandbox.station(&[("ddc:", section)]);
    sandbox.write(
        "route.sh",
        r#"grep -q 0043 && echo '{"allow": false, "reason": "on hold"}' || echo '{"allow": true}'"#,
    );
    sandbox.write("report.sh", "test -e up");
    let mut terminal = Terminal::start(
        &sandbox,
        "run --station station.yaml --model BT140GW01-V9 --operator QA --fast",
        "",
    );
    terminal
        .shows("safe to unplug")
        .send("A109B230CJL0043\r")
        .shows("refuses A109B230CJL0043: on hold");
    terminal
        .send(&format!("{V9_SERIAL}\r"))
        .shows("MES: 1 waiting");
    sandbox.write("up", "");
    while terminal.screen.screen().contents().contains("waiting") {
        let bytes = terminal
            .output
            .recv_timeout(Duration::from_secs(60))
            .unwrap();
        terminal.screen.process(&bytes);
    }
}

#[test]
fn the_inspector_goes_back_from_the_dark_panel_and_each_defect_counts_once() {
    const LEFT: &str = "\x1b[D";
    let sandbox = Sandbox::new();
    sandbox.station(&[("\nplans:\n", "\nplans:\n  look: {steps: [edid, visual]}\n")]);
    let line = format!(
        "run --station station.yaml --model {V9} --plan look --fast --data data --operator A"
    );
    let mut terminal = Terminal::start(&sandbox, &line, "");
    terminal.shows("Scan >").send(&format!("{V9_SERIAL}\r"));
    // Enter is taken for a scanner's if it comes just after a letter.
    let mut press = |seen: &str, key: &str| {
        terminal.shows(seen);
        std::thread::sleep(Duration::from_millis(350));
        terminal.send(key);
    };
    for pattern in ["black", "white", "red", "green", "blue"] {
        press(&format!("on {pattern}"), "\r");
    }
    press("on grey", "l");
    press("where?", "\r");
    press("line at", "\r");
    press("backlight is off", LEFT);
    press("on grey", "\r");
    press("backlight is off", "\r");
    terminal.shows("✗ FAIL");
    let run = sandbox
        .on_data(&format!("history {V9_SERIAL} --json"))
        .json();
    assert_eq!(measurement(&run, "visual.line")["value"], 1.0);
}
