use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

pub const V9: &str = "BT140GW01-V9";
pub const V9_SERIAL: &str = "A109B230CJL0042";
pub const OTHER_SERIAL: &str = "A0CJ11-2-00042";
pub const MODELS: [&str; 4] = ["BT140GW01-V2", V9, "BT140GW03", "BT140GW04-V2"];

pub fn serial_of(model: &str) -> &'static str {
    if model == V9 { V9_SERIAL } else { OTHER_SERIAL }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty folder to run in.
pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes a copy of one of the project's files, with some of its text replaced.
    pub fn edit(&self, original: &str, name: &str, changes: &[(&str, &str)]) {
        let change = |text: String, (old, new): &(&str, &str)| {
            assert!(text.contains(old), "{original} has no `{old}`");
            text.replacen(old, new, 1)
        };
        self.write(
            name,
            changes
                .iter()
                .fold(std::fs::read_to_string(project(original)).unwrap(), change),
        );
    }

    /// Writes `station.yaml`: the reference bench, simulated, with some changes.
    pub fn station(&self, changes: &[(&str, &str)]) {
        self.edit(
            "stations/line.yaml",
            "station.yaml",
            &[&[("format: 1", "format: 1\nsimulation: built-in")], changes].concat(),
        );
    }

    /// Writes `line.yaml`: a real bench, at addresses that no instrument has. They are this sandbox's own, since a bench's
    /// locks hold for the whole machine and another suite may be running.
    pub fn station_with_nothing_plugged_in(&self) {
        let own = self
            .0
            .path()
            .file_name()
            .unwrap()
            .to_string_lossy()
            .replace('.', "");
        let changes = [
            ("2a8d:0f02\"", format!("0000:0001:{own}\"")),
            ("04d8:00dd", format!("0000:0002:{own}")),
            ("/dev/ttyUSB0", format!("no-meter-{own}")),
            ("2341:0043", format!("0000:0003:{own}")),
            ("/dev/ttyUSB1", format!("no-generator-{own}")),
        ];
        self.edit(
            "stations/line.yaml",
            "line.yaml",
            &changes.each_ref().map(|(old, new)| (*old, new.as_str())),
        );
    }

    /// The words of `line` are the arguments; a `~` within a word stands for a space.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_panelcheck"));
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace().map(|word| word.replace('~', " ")));
        command
    }

    /// Makes a command that runs with the computer's clock at a moment that `date` understands.
    pub fn at(&self, moment: &str, line: &str) -> Command {
        let mut command = Command::new("faketime");
        command
            .arg(moment)
            .arg(env!("CARGO_BIN_EXE_panelcheck"))
            .args(line.split_whitespace());
        command
            .current_dir(self.0.path())
            .env("FAKETIME_DONT_FAKE_MONOTONIC", "1");
        command
    }

    /// Runs a command on the records in `data`.
    pub fn on_data(&self, line: &str) -> Ran {
        self.run(&format!("{line} --data data"))
    }

    /// Changes the records in `data` as somebody who knows SQLite could.
    pub fn tamper(&self, statements: &str) {
        let connection = rusqlite::Connection::open(self.path("data/records.sqlite")).unwrap();
        connection
            .set_db_config(
                rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER,
                false,
            )
            .unwrap();
        connection.execute_batch(statements).unwrap();
    }

    pub fn standing(&self, serial: &str) -> String {
        self.on_data(&format!("find {serial} --json")).json()["standing"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    /// Gives the word at the top of a panel's certificate.
    pub fn certified(&self, serial: &str, flags: &str) -> String {
        self.on_data(&format!("report unit {serial} --out unit.html {flags}"))
            .exits(0);
        headline(&self.read("unit.html"))
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// Runs a command with `typed` on its standard input.
    pub fn run_typing(&self, line: &str, typed: &str) -> Ran {
        self.write("typed.txt", typed);
        let input = std::fs::File::open(self.path("typed.txt")).unwrap();
        self.command(line).stdin(input).output().unwrap().into()
    }

    pub fn pin_hash(&self, pin: &str) -> String {
        Ran::from(
            self.command("pin")
                .env("PANELCHECK_PIN", pin)
                .output()
                .unwrap(),
        )
        .exits(0)
        .out
        .trim()
        .to_owned()
    }

    /// Tests a V.9 on the simulated bench, into the folder `data`.
    pub fn test(&self, flags: &str) -> Ran {
        self.test_serial(V9_SERIAL, flags)
    }

    pub fn test_serial(&self, serial: &str, flags: &str) -> Ran {
        let default = |flag: &str, value: &str| {
            if flags.contains(flag) {
                String::new()
            } else {
                format!("{flag} {value}")
            }
        };
        let station = default("--station", "demo");
        let model = default("--model", V9);
        let data = default("--data", "data");
        self.run(&format!(
            "test {serial} {station} {model} {data} --fast --json {flags}"
        ))
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(
            self.code, code,
            "stdout: {:.2000}\nstderr: {}",
            self.out, self.err
        );
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no `{text}` in\n{:.3000}\n{}",
            self.out,
            self.err
        );
        self
    }

    pub fn objects(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}: {}{}", self.out, self.err))
    }
}

#[track_caller]
pub fn measurement<'a>(judged: &'a Value, name: &str) -> &'a Value {
    let found = judged["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .find(|each| each["name"] == name);
    found.unwrap_or_else(|| panic!("no {name}"))
}

pub fn headline(page: &str) -> String {
    let (_, rest) = page.split_once("<p class=\"verdict ").unwrap();
    rest.split(['>', '<']).nth(1).unwrap().to_owned()
}

/// Gives the rows of a CSV, each as a map from column to cell.
pub fn rows(text: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// Only a failing test waits for long.
#[track_caller]
pub fn await_that(what: &str, mut is_so: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < Duration::from_secs(30), "{what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A plain clone has no `../shared/data`. A test that needs it then says that it is skipped.
pub fn skips_without_public_data() -> bool {
    if project("../shared/data").is_dir() {
        return false;
    }
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    // The test harness would hide what `eprintln!` writes.
    writeln!(
        std::io::stderr(),
        "SKIPPED {test}: ../shared/data is absent"
    )
    .ok();
    true
}
