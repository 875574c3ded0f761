//! `doctor`, `--trace`, signals, and whole runs over real sockets and pseudo-terminals.

use crate::support::*;
use serde_json::Value;
use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStdout, Command, Stdio};

fn problems(ran: &Ran) -> String {
    ran.objects()
        .iter()
        .filter(|finding| finding["status"] == "problem")
        .map(Value::to_string)
        .collect()
}

#[test]
fn doctor_passes_both_benches_and_knows_the_panel() {
    let sandbox = Sandbox::new();
    sandbox
        .run("doctor --station demo --fast")
        .exits(0)
        .says("VCC ramp")
        .says("SIMULATED");
    sandbox.edit(
        "stations/incoming.yaml",
        "incoming.yaml",
        &[("format: 1", "format: 1\nsimulation: built-in")],
    );
    let ran = sandbox
        .run("doctor --station incoming.yaml --fast")
        .exits(0);
    // One trim must suit every model, and GW04 has that window for both rails.
    assert_eq!(
        ran.out.matches("it must take 500 to 517").count(),
        2,
        "{}",
        ran.out
    );
    sandbox
        .run("doctor --station demo --fast --fault no-panel")
        .exits(0)
        .says("Fit a good panel");
    assert!(!sandbox.path("reports").exists());
}

#[test]
fn doctor_gives_each_problem_its_mend() {
    let sandbox = Sandbox::new();
    for (fault, fix) in [
        ("stray-light", "Shield the fixture"),
        ("ddc-stuck", "DDC wires"),
        ("early-backlight", "sequence.t3"),
        ("meter-silent", "line settings"),
        ("factory-pins", "GPIO outputs, low"),
        ("live-pull-ups", "hang them from the panel's pin 4"),
        ("stage-origin", "correct `top_left`"),
        ("stage-homes-z", "HOMING_CYCLE_0"),
        ("loose-motors", "$1=255"),
    ] {
        let ran = sandbox
            .run(&format!(
                "doctor --station demo --fast --json --fault {fault}"
            ))
            .exits(3);
        assert!(problems(&ran).contains(fix), "{fault}: {}", ran.out);
    }
    sandbox.station(&[("x_mm: -350", "x_mm: -200")]);
    sandbox
        .run("doctor --station station.yaml --fast")
        .exits(3)
        .says("correct `top_left`");
}

#[test]
fn doctor_sends_the_stage_to_no_point_unless_it_reaches_all_and_then_powers_nothing() {
    let sandbox = Sandbox::new();
    sandbox.station(&[("y_mm: -30", "y_mm: -100")]);
    let ran = sandbox
        .run("doctor --station station.yaml --fast --trace")
        .exits(3)
        .says("correct `top_left`");
    assert!(!ran.err.contains("G53") && !ran.err.contains("OUTP ON"));
}

#[test]
fn doctor_powers_no_panel_on_a_bench_that_could_harm_it() {
    let sandbox = Sandbox::new();
    for fault in ["factory-pins", "live-pull-ups", "loose-motors"] {
        let ran = sandbox
            .run(&format!(
                "doctor --station demo --fast --trace --fault {fault}"
            ))
            .exits(3);
        assert!(
            !ran.err.contains("G53") && !ran.err.contains("OUTP ON"),
            "{fault}"
        );
    }
    let ran = sandbox
        .run("doctor --station demo --fast --trace --fault slow-supply")
        .exits(0)
        .says("switching_ms");
    assert!(ran.err.contains("G53") && ran.err.contains("OUTP ON"));
}

#[test]
fn settings_that_an_instrument_cannot_keep_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.station(&[(
        "current_limit_a: 3.0",
        "current_limit_a: 3.0, bandwidth: high1",
    )]);
    sandbox
        .test("--station station.yaml")
        .exits(2)
        .says("remote_sense");
    sandbox.station(&[
        ("driver: bm7a", "driver: ca210"),
        ("port: /dev/ttyUSB0", "usb: \"0686:1002\""),
    ]);
    sandbox
        .test("--station station.yaml")
        .exits(2)
        .says("RS-232");
}

#[test]
fn the_trim_that_doctor_advises_brings_the_ramp_into_limits() {
    let sandbox = Sandbox::new();
    sandbox.station(&[("ramp_trim: 0.873", "ramp_trim: 1.1")]);
    let advice = problems(
        &sandbox
            .run("doctor --station station.yaml --fast --json")
            .exits(3),
    );
    let advised = advice
        .split('`')
        .find(|part| part.starts_with("ramp_trim"))
        .unwrap();
    sandbox.station(&[("ramp_trim: 0.873", advised)]);
    sandbox.test("--station station.yaml").exits(0);
}

#[test]
fn doctor_names_every_missing_instrument_in_one_visit() {
    let sandbox = Sandbox::new();
    sandbox.station_with_nothing_plugged_in();
    let ran = sandbox.run("doctor --station line.yaml --json").exits(3);
    assert_eq!(
        problems(&ran).matches("Plug the instrument in").count(),
        5,
        "{}",
        ran.out
    );
}

#[test]
fn a_trace_holds_both_sides_of_each_exchange() {
    Sandbox::new()
        .test("--trace")
        .exits(0)
        .says("meter      > \"ST\\r\\n\"")
        .says("meter      < \"OK\\r\\n\"")
        .says("*IDN?");
}

#[test]
fn a_link_fault_can_be_asked_for() {
    assert_eq!(
        Sandbox::new()
            .test("--link-fault unplugged@200")
            .exits(3)
            .json()["trouble"],
        "unplugged"
    );
}

/// This keeps `sim serve` running until it is dropped.
pub struct Served {
    child: Child,
    news: Lines<BufReader<ChildStdout>>,
}

impl Served {
    pub fn start(sandbox: &Sandbox, flags: &str) -> Self {
        let mut child = sandbox
            .command(&format!("sim serve --out served.yaml --json {flags}"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut news = BufReader::new(child.stdout.take().unwrap()).lines();
        news.next().unwrap().unwrap();
        Self { child, news }
    }

    /// Gives the harms that the panel has noticed by then.
    pub fn await_power(&mut self, powered: bool) -> Value {
        let mut states = self
            .news
            .by_ref()
            .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
        states.find(|state| state["powered"] == powered).unwrap()["harms"].clone()
    }

    /// Ends the bench, and gives all that its panel has noticed. The panel must be off.
    pub fn harms_at_end(mut self) -> Vec<Value> {
        // The bench looks at its panel every 50 ms, and once more after it is told to stop.
        Command::new("kill")
            .arg(self.child.id().to_string())
            .status()
            .unwrap();
        let last: Value =
            serde_json::from_str(&self.news.by_ref().last().unwrap().unwrap()).unwrap();
        assert_eq!(last["powered"], false);
        last["harms"].as_array().unwrap().clone()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

fn test_served(sandbox: &Sandbox) -> Command {
    let mut command = sandbox.command(&format!(
        "test {V9_SERIAL} --station served.yaml --model {V9} --data data --json"
    ));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// A busy computer can stretch a 50 ms window, and the station rightly calls that its own ERROR.
fn passes_when_not_held_up(sandbox: &Sandbox) {
    let mut runs = (0..3).map(|_| Ran::from(test_served(sandbox).output().unwrap()));
    runs.find(|ran| ran.json()["trouble"] != "stimulus")
        .expect("held up three times")
        .exits(0);
}

#[test]
#[ignore = "runs in real time"]
fn a_signal_powers_down_in_order_and_stores_aborted() {
    let sandbox = Sandbox::new();
    let mut served = Served::start(&sandbox, "--usb");
    for signal in ["INT", "TERM", "HUP"] {
        let child = test_served(&sandbox).spawn().unwrap();
        served.await_power(true);
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        Ran::from(child.wait_with_output().unwrap())
            .exits(4)
            .says(&format!("stopped by SIG{signal}"));
        assert!(!served.await_power(false).to_string().contains("switched"));
    }
    assert_eq!(
        rows(&sandbox.run("report runs --verdict aborted --data data").out).len(),
        3
    );
}

#[test]
#[ignore = "runs in real time"]
fn one_program_holds_a_bench_and_after_kill_9_the_watchdog_and_the_next_start_take_over() {
    let sandbox = Sandbox::new();
    let mut served = Served::start(&sandbox, "");
    let mut first = test_served(&sandbox).spawn().unwrap();
    served.await_power(true);
    let same_panel = Ran::from(test_served(&sandbox).output().unwrap());
    same_panel.exits(2).says("is being tested on line-1");
    let other_panel = format!("test A109B230CJL0043 --station served.yaml --model {V9} --json");
    let second = sandbox.on_data(&other_panel).exits(3);
    assert_eq!(second.json()["trouble"], "busy");
    assert!(!second.err.contains("supply off"), "{}", second.err);
    first.kill().and_then(|()| first.wait()).unwrap();
    served.await_power(false);
    passes_when_not_held_up(&sandbox);
    assert_eq!(
        sandbox
            .run(&format!("history {V9_SERIAL} --data data --json"))
            .objects()[0]["verdict"],
        "ABORTED"
    );
    sandbox.write(
        "served.yaml",
        sandbox
            .read("served.yaml")
            .replace("simulation: served", ""),
    );
    Ran::from(test_served(&sandbox).output().unwrap())
        .exits(2)
        .says("is for `simulation: served`");
}
