//! The stations, and their links to the server.

use crate::postgres::{self, CENTRAL, PASSWORD, SYNC, Server};
use crate::quality::serial;
use crate::support::*;
use serde_json::Value;
use std::cell::Cell;
use std::io::{BufRead, BufReader, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

/// The plan `light` measures no contrast. The last step of `crash` kills the program that runs it.
const PLANS: &str = "
steps:
  crash: {command: [sh, crash.sh], measurements: {alive: {min: 1}}}
plans:
  light: {steps: [edid, luminance]}
  both: {steps: [edid, luminance, contrast]}
  crash: {steps: [edid, luminance, contrast, crash]}
";
/// A busy computer must not look like an outage.
const PATIENT: &str = "wait_s: 60";
pub const SIGNED: &str = "--reason checked --operator QA";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Link {
    Up,
    /// Each connection is closed at once.
    Cut,
    /// Each connection is accepted, and never answered.
    Silent,
}

struct Relay {
    link: Link,
    streams: Vec<TcpStream>,
}

fn forward(from: &TcpStream, to: &TcpStream) {
    let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
    to.set_nodelay(true).ok();
    std::thread::spawn(move || {
        std::io::copy(&mut from, &mut to).ok();
        to.shutdown(Shutdown::Both).ok();
    });
}

/// Carries connections to the server's port, and gives its own port.
fn start_relay(port: u16, relay: Arc<Mutex<Relay>>) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for station in listener.incoming().flatten() {
            let mut relay = relay.lock().unwrap();
            // A stream that was shut down has no peer, and only uses up a file descriptor.
            relay.streams.retain(|stream| stream.peer_addr().is_ok());
            if relay.link == Link::Silent {
                relay.streams.push(station);
            } else if relay.link == Link::Up
                && let Ok(server) = TcpStream::connect(("127.0.0.1", port))
            {
                forward(&station, &server);
                forward(&server, &station);
                relay.streams.push(station);
            }
        }
    });
    own
}

pub struct Station {
    pub sandbox: Sandbox,
    /// The minutes by which its clock is fast.
    pub skew: Cell<i32>,
    relay: Arc<Mutex<Relay>>,
}

pub fn site() -> (Server, [Station; 3]) {
    let server = Server::start();
    let stations = stations(&server);
    (server, stations)
}

/// Gives three stations that have each tested one good panel, and synchronised.
pub fn stations(server: &Server) -> [Station; 3] {
    [("north", 901), ("east", 902), ("west", 903)].map(|(name, panel)| {
        let station = Station::new(server, name);
        station.test(panel, "--plan light").exits(0);
        station.sync();
        station
    })
}

impl Station {
    pub fn new(server: &Server, name: &str) -> Self {
        let relay = Arc::new(Mutex::new(Relay {
            link: Link::Up,
            streams: Vec::new(),
        }));
        let port = start_relay(server.port, relay.clone());
        let central = format!(
            "name: {name}\ncentral: {{address: 'postgresql://qa@127.0.0.1:{port}/postgres', tls: false, {PATIENT}}}"
        );
        let sandbox = Sandbox::new();
        sandbox.station(&[("name: line-1", &central), ("\nplans:\n", PLANS)]);
        sandbox.write("crash.sh", "kill -KILL $PPID");
        Self {
            sandbox,
            skew: Cell::new(0),
            relay,
        }
    }

    pub fn set_link(&self, link: Link) {
        let mut relay = self.relay.lock().unwrap();
        relay.link = link;
        for stream in relay.streams.drain(..) {
            stream.shutdown(Shutdown::Both).ok();
        }
    }

    pub fn edit_file(&self, old: &str, new: &str) {
        let text = self.sandbox.read("station.yaml");
        assert!(text.contains(old), "no `{old}`");
        self.sandbox
            .write("station.yaml", text.replacen(old, new, 1));
    }

    pub fn set_central_keys(&self, keys: &str) {
        self.edit_file(PATIENT, keys);
    }

    fn command(&self, line: &str) -> Command {
        let minutes = self.skew.get();
        if minutes == 0 {
            return postgres::command(&self.sandbox, line);
        }
        let moment = format!("{minutes:+} minutes");
        let mut command = self.sandbox.at(&moment, &format!("{line} --data data"));
        command.env("PANELCHECK_PG_PASSWORD", PASSWORD);
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    #[track_caller]
    pub fn sync(&self) {
        self.run(SYNC).exits(0);
    }

    pub fn test(&self, panel: u32, flags: &str) -> Ran {
        self.run(&format!(
            "test {} --station station.yaml --model {V9} --fast --json {flags}",
            serial(panel)
        ))
    }

    /// Tests a panel until both measurements are on the disk, and then the program is killed.
    #[track_caller]
    pub fn crash(&self, panel: u32, flags: &str) {
        let ran = self.test(panel, &format!("--plan crash {flags}"));
        assert!(ran.out.is_empty() && ran.code != 2, "{}", ran.err);
    }

    #[track_caller]
    pub fn find(&self, panel: u32, flags: &str) -> Value {
        self.run(&format!("find {} --json {flags}", serial(panel)))
            .json()
    }

    #[track_caller]
    pub fn hold(&self, name: &str, panel: u32) {
        self.sandbox.write("held.txt", serial(panel));
        self.run(&format!("hold add {name} --serials held.txt {SIGNED}"))
            .exits(0);
    }

    /// A lot this small is tested whole, and one defect rejects it.
    pub fn open_lot(&self, name: &str, flags: &str) -> Ran {
        let size = if flags.contains("--size") {
            ""
        } else {
            "--size 2"
        };
        let plan = if flags.contains("--plan") {
            ""
        } else {
            "--plan both"
        };
        self.run(&format!(
            "lot open {name} --supplier Acme --model {V9} --station station.yaml --json {size} {plan} {flags}"
        ))
    }

    /// Starts `run` without a terminal.
    pub fn open(&self, flags: &str) -> Line {
        let line = format!("run --station station.yaml --model {V9} --fast --json {flags}");
        let mut process = self
            .command(&line)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        Line { process, answers }
    }

    pub fn edit_shared_copy(&self, statement: &str) {
        let connection = rusqlite::Connection::open(self.sandbox.path("data/shared.sqlite"));
        assert!(connection.unwrap().execute(statement, []).unwrap() > 0);
    }
}

/// A station that stays open. It is killed when dropped.
pub struct Line {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Line {
    pub fn scan(&mut self, panel: u32) -> Value {
        writeln!(self.process.stdin.as_mut().unwrap(), "{}", serial(panel)).unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        serde_json::from_str(&answer).unwrap()
    }

    /// Ends the input, and gives the exit status.
    pub fn close(mut self) -> i32 {
        self.process.wait().unwrap().code().unwrap()
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

/// Checks a panel's standing at each station, and in the central database.
#[track_caller]
pub fn stands_everywhere(stations: &[&Station], panel: u32, standing: &str) {
    for station in stations {
        station.sync();
    }
    for (index, station) in stations.iter().enumerate() {
        let found = station.find(panel, "");
        assert_eq!(found["standing"], standing, "at station {index}");
    }
    assert_eq!(stations[0].find(panel, CENTRAL)["standing"], standing);
}

pub fn hold_names(object: &Value) -> Vec<&str> {
    let holds = object["holds"].as_array().unwrap().iter();
    holds.map(|hold| hold["name"].as_str().unwrap()).collect()
}

/// Gives what a run records of the age of its station's knowledge.
pub fn knowledge_age(run: &Value) -> &str {
    run["facts"]["knowledge_age_s"].as_str().unwrap()
}
