//! Nothing is lost, and nothing is shown that was not kept: kills, bad disks and clocks that jump.

use crate::support::*;
use serde_json::Value;
use std::collections::HashMap;
use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

const DATABASE: &str = "data/records.sqlite";

fn test_line() -> String {
    format!("test {V9_SERIAL} --station demo --model {V9} --data data --json")
}

/// Runs a shell script in which `"$@"` is panelcheck with these arguments.
fn within(sandbox: &Sandbox, launcher: &[&str], script: &str, line: &str) -> Command {
    let mut command = Command::new("env");
    command
        .args(launcher)
        .args(["sh", "-c", script, "sh", env!("CARGO_BIN_EXE_panelcheck")]);
    command
        .args(line.split_whitespace())
        .current_dir(sandbox.path(""));
    command
}

fn output(mut command: Command) -> Ran {
    command.output().unwrap().into()
}

fn stored(sandbox: &Sandbox) -> Vec<Value> {
    let runs = rows(&sandbox.run("report runs --data data").exits(0).out);
    let serials: std::collections::BTreeSet<_> = runs.iter().map(|row| &row["serial"]).collect();
    serials
        .iter()
        .flat_map(|serial| {
            sandbox
                .run(&format!("history {serial} --data data --json"))
                .objects()
        })
        .collect()
}

/// Every run is in a daily file once, and whole.
fn assert_daily_files_match(sandbox: &Sandbox) {
    let mut files: Vec<_> = fs::read_dir(sandbox.path("data"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.retain(|path| path.extension().is_some_and(|extension| extension == "csv"));
    let mut daily: Vec<_> = files
        .iter()
        .flat_map(|path| rows(&fs::read_to_string(path).unwrap()))
        .collect();
    let mut all = rows(&sandbox.run("report runs --data data").exits(0).out);
    for rows in [&mut daily, &mut all] {
        rows.sort_by_key(|row| row["run_id"].clone());
    }
    assert_eq!(daily, all);
}

type Steps = Vec<(String, String)>;

/// Gives the runs without an outcome, and their steps. A copy is read, so that the next start finds what the kill left.
fn interrupted(sandbox: &Sandbox) -> HashMap<String, Steps> {
    let copy = Sandbox::new();
    for suffix in ["", "-wal", "-journal"] {
        fs::copy(
            sandbox.path(&format!("{DATABASE}{suffix}")),
            copy.path(&format!("copy{suffix}")),
        )
        .ok();
    }
    let database = rusqlite::Connection::open(copy.path("copy")).unwrap();
    let mut runs = HashMap::<_, Steps>::new();
    if !database.table_exists(None, "runs").unwrap() {
        return runs;
    }
    let query = "SELECT id, name, verdict FROM runs LEFT JOIN steps USING (run) \
                 WHERE run NOT IN (SELECT run FROM outcomes) ORDER BY run, step";
    let mut query = database.prepare(query).unwrap();
    for row in query
        .query_map([], |row| {
            <(String, Option<String>, Option<String>)>::try_from(row)
        })
        .unwrap()
    {
        let (id, name, verdict) = row.unwrap();
        runs.entry(id).or_default().extend(name.zip(verdict));
    }
    runs
}

/// Chance may put every other kill between two runs, so this one waits until a new run is on disk.
fn kill_within_a_run(
    sandbox: &Sandbox,
    earlier: &HashMap<String, Steps>,
) -> HashMap<String, Steps> {
    let has_new_run = |runs: &HashMap<_, _>| runs.keys().any(|id| !earlier.contains_key(id));
    let mut child = sandbox.command(&test_line()).spawn().unwrap();
    await_that("no run began", || {
        let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
        let query = "SELECT id FROM runs JOIN unfinished USING (run) ORDER BY run DESC";
        rusqlite::Connection::open_with_flags(sandbox.path(DATABASE), flags)
            .and_then(|database| database.query_row(query, [], |row| row.get::<_, String>(0)))
            .is_ok_and(|id| !earlier.contains_key(&id))
    });
    child.kill().unwrap();
    child.wait().unwrap();
    let runs = interrupted(sandbox);
    assert!(has_new_run(&runs));
    runs
}

/// `KILLS=1000` is the whole trial.
#[test]
fn kill_9_at_random_moments_loses_nothing() {
    let kills: usize = std::env::var("KILLS").map_or(30, |count| count.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(9);
    let mut counts = (0, 0);
    let began = Instant::now();
    Sandbox::new().run("demo --json --data data").exits(0);
    // Only to spread the kills over a start and several units.
    let span = began.elapsed() / 2;
    // Ten to a folder, so that some fall in its making, and some in the recovery from the last.
    for _ in 0..kills / 10 {
        let sandbox = Sandbox::new();
        let mut shown = Vec::new();
        let mut cut_short = HashMap::new();
        for _ in 0..9 {
            let out = fs::File::create(sandbox.path("shown")).unwrap();
            let mut child = sandbox
                .command("demo --json --data data")
                .stdout(out)
                .spawn()
                .unwrap();
            std::thread::sleep(span.mul_f64(random.f64().powi(2)));
            child.kill().unwrap();
            child.wait().unwrap();
            let lines = sandbox.read("shown");
            shown.extend(
                lines
                    .lines()
                    .filter_map(|line| serde_json::from_str::<Value>(line).ok()),
            );
            cut_short.extend(interrupted(&sandbox));
        }
        cut_short.extend(kill_within_a_run(&sandbox, &cut_short));
        shown.push(sandbox.test("").exits(0).json());
        sandbox.run("verify --data data").exits(0);
        assert_daily_files_match(&sandbox);
        let runs: HashMap<String, Value> = stored(&sandbox)
            .into_iter()
            .map(|run| (run["run_id"].as_str().unwrap().to_owned(), run))
            .collect();
        for run in &shown {
            assert_eq!(runs.get(run["run_id"].as_str().unwrap()), Some(run));
        }
        for (id, finished) in &cut_short {
            let word = |value: &Value| value.as_str().unwrap().to_owned();
            let steps = runs[id]["steps"].as_array().unwrap().iter();
            let steps: Steps = steps
                .map(|step| (word(&step["name"]), word(&step["verdict"])))
                .collect();
            assert_eq!(
                (&runs[id]["verdict"], &steps[..finished.len()]),
                (&"ABORTED".into(), &finished[..])
            );
        }
        counts = (counts.0 + shown.len(), counts.1 + cut_short.len());
    }
    println!(
        "{kills} kills: {} verdicts shown and kept, {} runs interrupted and ABORTED",
        counts.0, counts.1
    );
}

#[track_caller]
fn assert_stopped(ran: Ran, words: &str) {
    assert!(!ran.out.contains("PASS"), "{}", ran.out);
    ran.exits(3).says("data").says(words);
}

#[test]
fn a_write_that_fails_anywhere_in_a_run_shows_no_pass_and_damages_no_record() {
    let sandbox = Sandbox::new();
    let mut shown = vec![sandbox.test("").exits(0).json()];
    // No file may grow past so many blocks of 512 bytes, and so the log fills at a later step each time.
    for blocks in (0..4000).step_by(61) {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\" --fast");
        let ran = output(within(&sandbox, &[], &script, &test_line()));
        if ran.code == 0 {
            shown.push(ran.json());
            break;
        }
        assert_stopped(ran, "disk");
        shown.push(sandbox.test("").exits(0).json());
    }
    assert!((5..60).contains(&shown.len()), "{} runs", shown.len());
    sandbox.test("").exits(0);
    let runs = stored(&sandbox);
    assert!(
        shown.iter().all(|run| runs.contains(run))
            && runs.iter().any(|run| run["verdict"] == "ABORTED")
    );
    sandbox.run("verify --data data").exits(0);
    assert_daily_files_match(&sandbox);
}

#[test]
#[ignore = "mounts file systems, in a namespace of its own"]
fn a_full_disk_or_a_read_only_folder_stops_testing() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    let mounted =
        |script: &str, line: &str| output(within(&sandbox, &["unshare", "-rm"], script, line));
    let small = "cp -r data kept && mount -t tmpfs -o size=256k none data && cp kept/* data && exec \"$@\" --fast";
    assert_stopped(mounted(small, &test_line()), "full");
    let read_only = "mount --bind data data && mount -o remount,bind,ro data && exec \"$@\"";
    assert_stopped(
        mounted(read_only, &(test_line() + " --fast")),
        "make the folder writable",
    );
    mounted(read_only, &format!("history {V9_SERIAL} --data data"))
        .exits(0)
        .says("PASS");
}

#[test]
fn a_corrupt_database_stops_testing_and_is_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    let sound = fs::read(sandbox.path(DATABASE)).unwrap();
    let scribbled = |range: std::ops::Range<usize>| {
        let mut bytes = sound.clone();
        bytes[range].fill(0xA5);
        bytes
    };
    for damaged in [
        scribbled(0..16),
        scribbled(100..4096),
        scribbled(4096..sound.len()),
        sound[..20_000].to_vec(),
    ] {
        sandbox.write(DATABASE, &damaged);
        assert_stopped(sandbox.test(""), "restore a backup");
        assert!(fs::read(sandbox.path(DATABASE)).unwrap() == damaged);
    }
    // A start reads only the pages that it needs. Damage to any other is for `verify` to find.
    for page in (0..sound.len()).step_by(4096) {
        sandbox.write(DATABASE, scribbled(page..page + 4096));
        let ran = sandbox.test("");
        match ran.code {
            0 => assert_ne!(
                sandbox.run("verify --data data").code,
                0,
                "the page at {page}"
            ),
            _ => assert_stopped(ran, "restore a backup"),
        }
    }
}

#[test]
fn a_database_cut_to_nothing_is_not_taken_for_a_new_one() {
    let sandbox = Sandbox::new();
    sandbox.test("").exits(0);
    sandbox.write(DATABASE, "");
    assert_stopped(sandbox.test(""), "restore a backup");
}

#[test]
#[ignore = "needs faketime, and runs in real time"]
fn midnight_daylight_saving_and_a_clock_set_back_break_no_order_and_no_interval() {
    let at = |sandbox: &Sandbox, moment: &str, flags: &str| {
        let zone = "TZ=CET-1CEST,M3.5.0,M10.5.0/3";
        let launcher = [zone, "FAKETIME_DONT_FAKE_MONOTONIC=1", "faketime", moment];
        within(
            sandbox,
            &launcher,
            "exec \"$@\"",
            &format!("{} {flags}", test_line()),
        )
    };
    let moment = |run: &Value, key: &str| {
        chrono::DateTime::parse_from_rfc3339(run[key].as_str().unwrap()).unwrap()
    };
    for (start, began) in [
        ("2026-06-01 21:59:55 UTC", "01T23:59 +02"),
        ("2026-10-25 00:59:55 UTC", "25T02:59 +02"),
    ] {
        let sandbox = Sandbox::new();
        let first = output(at(&sandbox, start, "--fault dim")).json();
        let started = moment(&first, "started");
        let finished = moment(&first, "finished_utc");
        assert_eq!(started.format("%dT%H:%M %:::z").to_string(), began);
        assert!(
            (5..120).contains(&(finished - started).num_seconds()),
            "{started} {finished}"
        );
        assert_eq!(
            rows(&sandbox.read(&format!("data/{}.csv", started.date_naive()))).len(),
            1
        );

        let second = output(at(&sandbox, "2020-01-01 12:00:00 UTC", "--fast"))
            .exits(0)
            .json();
        assert_eq!(
            sandbox
                .run(&format!("history {V9_SERIAL} --data data --json"))
                .objects(),
            [first, second]
        );
        sandbox.run("verify --data data").exits(0);
        assert_daily_files_match(&sandbox);
    }
}

#[test]
#[ignore = "needs faketime"]
fn a_clock_that_runs_backwards_in_mid_run_changes_no_measurement() {
    let sandbox = Sandbox::new();
    let steady = Sandbox::new().test("").json();
    let launcher = [
        "FAKETIME_DONT_FAKE_MONOTONIC=1",
        "faketime",
        "-f",
        "@2026-06-01 12:00:00 i-600",
    ];
    let run = output(within(
        &sandbox,
        &launcher,
        "exec \"$@\" --fast",
        &test_line(),
    ))
    .exits(0)
    .json();
    assert!(
        run["finished_utc"].as_str() < run["started_utc"].as_str(),
        "{run}"
    );
    assert_eq!(
        (&run["measurements"], &run["cycle_s"]),
        (&steady["measurements"], &steady["cycle_s"])
    );
}

#[test]
fn oversized_and_nested_input_is_refused_within_caps_on_memory_and_processor_time() {
    let sandbox = Sandbox::new();
    let aliases = (1..30).map(|level| {
        format!(
            "a{level}: &a{level} [{}]\n",
            format!("*a{},", level - 1).repeat(9)
        )
    });
    sandbox.write(
        "bomb",
        format!("format: 1\na0: &a0 [x]\n{}", aliases.collect::<String>()),
    );
    sandbox.write("lists", format!("a: {}", "[".repeat(250_000)));
    sandbox.write("maps", format!("a: {}", "{a: ".repeat(60_000)));
    sandbox.write("braces", "{".repeat(10_000_000));
    sandbox.write("columns", ",".repeat(30_000_000));
    sandbox.write("quote", format!("serial,p1\n\"{}", "x".repeat(30_000_000)));
    sandbox.write(
        "squeezed",
        "00000000 00 ff ff ff ff ff ff 00 00 00 00 00 00 00 00 00\n*\nfffffff0\n",
    );
    fs::File::create(sandbox.path("huge"))
        .unwrap()
        .set_len(9 << 30)
        .unwrap();
    for file in [
        "bomb",
        "lists",
        "maps",
        "braces",
        "columns",
        "quote",
        "squeezed",
        "huge",
        "/dev/zero",
    ] {
        for line in [
            format!("limits {file}"),
            format!("doctor --station {file} --model {V9}"),
            format!("edid {file} --model {V9}"),
            format!("analyze waveform {file}"),
            format!("analyze luminance {file} --model {V9}"),
        ] {
            let mut capped = within(
                &sandbox,
                &[],
                "ulimit -d 262144; ulimit -t 30; exec \"$@\"",
                &line,
            );
            capped.stdin(Stdio::null());
            let ran = output(capped);
            assert!(
                ran.code == 2 && ran.err.contains(file) && ran.err.len() < 2000,
                "{line}: {} {:.500}",
                ran.code,
                ran.err
            );
        }
    }
}

#[test]
fn input_that_would_fill_the_memory_is_refused() {
    let sandbox = Sandbox::new();
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    let long = "x".repeat(32_000);
    for row in 0..20_000 {
        sheet.write_string(row, 0, &long).unwrap();
    }
    book.save(sandbox.path("shared.xlsx")).unwrap();
    let head: String = (0..500).map(|row| format!("{row},1\n")).collect();
    sandbox.write("zeros.csv", format!("time,vcc\n{head}"));
    fs::File::options()
        .append(true)
        .open(sandbox.path("zeros.csv"))
        .unwrap()
        .set_len(7 << 30)
        .unwrap();
    sandbox
        .run(&format!("lot open L1 --size 60 {}", crate::quality::OPEN))
        .exits(0);
    for (line, words) in [
        (
            &*format!("analyze luminance shared.xlsx --model {V9}"),
            "shared.xlsx",
        ),
        ("analyze waveform zeros.csv", "zeros.csv"),
        ("pin", "standard input"),
        ("lot cartons L1 --data data", "standard input"),
    ] {
        output(within(
            &sandbox,
            &[],
            "ulimit -d 262144; exec \"$@\" </dev/zero",
            line,
        ))
        .exits(2)
        .says(words);
    }
}
