//! `analyze` on sigrok's sessions.

use crate::support::*;
use serde_json::{Value, json};
use std::io::{Cursor, Write};

type Parts = Vec<(String, Vec<u8>)>;

fn archive(parts: &Parts) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default();
    for (name, bytes) in parts {
        zip.start_file(name.as_str(), options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Cuts each stream into twelve chunks, and sorts them by name, so that the tenth comes before the second.
fn session(device: &str, streams: &[(&str, Vec<u8>)]) -> Parts {
    let metadata = format!("[global]\nsigrok version=0.5.2\n\n[device 1]\n{device}\n");
    let mut parts = vec![
        ("version".to_owned(), b"2".to_vec()),
        ("metadata".to_owned(), metadata.into_bytes()),
    ];
    for (stem, bytes) in streams {
        for (number, chunk) in (1..).zip(bytes.chunks(bytes.len() / 12)) {
            parts.push((format!("{stem}-{number}"), chunk.to_vec()));
        }
    }
    parts.sort();
    parts
}

fn floats(values: impl Iterator<Item = f64>) -> Vec<u8> {
    let bytes = values.flat_map(|value| (value as f32).to_le_bytes());
    bytes.collect()
}

fn ramp(time: f64, start: f64, length: f64) -> f64 {
    ((time - start) / length).clamp(0.0, 1.0)
}

/// Gives VCC through a probe of 10 to 1, and its current across 0.1 ohm. It rises in 470 us, and peaks at 1.2 A.
fn rush_at(sample: u32) -> [f64; 2] {
    let time = f64::from(sample) * 1e-6;
    let peak = 1.2 * (-((time - 1.3e-3) / 250e-6).powi(2)).exp();
    let amps = peak + 0.25 * ramp(time, 3e-3, 1e-4);
    [0.33 * ramp(time, 1e-3, 470e-6 / 0.8), 0.1 * amps]
}

fn rush() -> Parts {
    let channel = |index: usize| floats((0..6000).map(|sample| rush_at(sample)[index]));
    session(
        "samplerate=1 MHz\ntotal analog=2\nanalog1=vcc\nanalog2=icc",
        &[("analog-1-1", channel(0)), ("analog-1-2", channel(1))],
    )
}

const RUSH: &str = "rush --rail vcc --model BT140GW01-V9";
const SCALES: &str = "--scale vcc=10 --scale icc=10";

fn analyze(command: &str, file: Vec<u8>) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("capture.sr", file);
    sandbox.run(&format!("analyze {command} capture.sr"))
}

#[track_caller]
fn assert_near(judged: &Value, name: &str, expected: f64) {
    let value = measurement(judged, name)["value"].as_f64().unwrap();
    assert!((value / expected - 1.0).abs() < 0.01, "{name} is {value}");
}

fn part<'a>(parts: &'a mut Parts, name: &str) -> &'a mut Vec<u8> {
    &mut parts.iter_mut().find(|part| part.0 == name).unwrap().1
}

#[test]
fn an_analog_channel_is_judged_only_once_its_scale_is_given() {
    let judge = |flags: &str| analyze(&format!("{RUSH} --json {flags}"), archive(&rush()));
    let judged = judge(SCALES).exits(0).json();
    assert_near(&judged, "rush.vcc.peak", 1.2);
    assert_near(&judged, "rush.vcc.rise", 470.0);
    judge("--scale vcc=10 --scale icc=14").exits(1);
    judge("--scale vcc=10").exits(2).says("--scale icc=N");
    judge("--scale icc=10").exits(2).says("--scale vcc=N");
}

#[test]
fn a_peak_that_is_cut_off_or_overflows_cannot_pass() {
    let cut_off: fn(f64) -> f64 = |volts| volts.min(0.1);
    let overflows = |volts| if volts > 0.1 { f64::INFINITY } else { volts };
    for change in [cut_off, overflows] {
        let mut parts = rush();
        let samples = (1000..1500).map(|sample| change(rush_at(sample)[1]));
        *part(&mut parts, "analog-1-2-3") = floats(samples);
        analyze(&format!("{RUSH} {SCALES}"), archive(&parts))
            .exits(3)
            .says("clipped");
    }
}

#[test]
fn logic_channels_are_found_by_their_bits_and_the_rest_is_accounted_for() {
    // At 10 kHz the video comes at 100 ms on bit 1, and the backlight at 350 ms on bit 9. Bit 0 is not named.
    let word = |at: u16| (at % 2) | (u16::from(at >= 1000) << 1) | (u16::from(at >= 3500) << 9);
    let bytes = (0..6000).flat_map(|at| word(at).to_le_bytes()).collect();
    let device = "capturefile=logic-1\ntotal probes=12\nsamplerate=10 kHz\nprobe2=video\nprobe10=enable\n\
                  probe11=D10\nunitsize=2\ntrigger=1";
    let mut parts = session(device, &[("logic-1", bytes)]);
    parts.push(("notes".to_owned(), Vec::new()));
    let command = format!("sequence --model {V9} --partial");
    let judged = analyze(&format!("{command} --json"), archive(&parts));
    assert_near(&judged.exits(0).json(), "sequence.t3", 250.0);
    analyze(&format!("{command} --lines 501-5000"), archive(&parts))
        .exits(0)
        .says("250 ms")
        .says("10000 samples a second (metadata)")
        .says("passed over samples 1 to 500, samples 5001 to 6000")
        .says("passed over `trigger=1`")
        .says("passed over `notes`")
        .says("`D10`");
    analyze(
        &format!("{RUSH} --channel vcc=video --channel icc=D10"),
        archive(&parts),
    )
    .exits(2)
    .says("`D10` is a logic input");
}

#[test]
fn a_session_is_known_under_any_name() {
    let sandbox = Sandbox::new();
    sandbox.write("capture.zip", archive(&rush()));
    let listed = sandbox.run("analyze waveform capture.zip --json");
    assert_eq!(listed.exits(0).json()["samples"], 6000);
}

#[test]
fn a_damaged_session_is_refused_with_its_place() {
    let refuses = |change: &dyn Fn(&mut Parts), flags: &str, message: &str| {
        let mut parts = rush();
        change(&mut parts);
        analyze(&format!("waveform {flags}"), archive(&parts))
            .exits(2)
            .says("capture.sr")
            .says(message);
    };
    for (name, message) in [
        ("metadata", "it has no `metadata`"),
        ("analog-1-2-5", "`analog-1-2-5` is missing"),
        ("analog-1-2-12", "`icc` has 5500 samples and `vcc` has 6000"),
    ] {
        refuses(&|parts| parts.retain(|part| part.0 != name), "", message);
    }
    for (name, bytes, message) in [
        ("version", &b"3"[..], "the version `3`"),
        ("analog-1-1-2", &[0; 2001], "middle of a sample"),
        ("analog-1-1-2", &[0xff; 2000], "sample 501 of `vcc`"),
    ] {
        refuses(&|parts| *part(parts, name) = bytes.to_vec(), "", message);
    }
    for (old, new, message) in [
        ("1 MHz", "0 Hz", "give --interval"),
        ("1 MHz", "fast", "line 5 of its `metadata`"),
        ("total analog=2", "samplerate=2 MHz", "line 6 of its"),
        ("total analog=2", "[device 2]", "several devices"),
        ("total analog=2", "probe9=D8\nunitsize=1", "`unitsize`"),
        ("total analog=2", "analog3=A2", "`analog-1-3-1` is missing"),
    ] {
        let change = |parts: &mut Parts| {
            let text = part(parts, "metadata");
            *text = String::from_utf8_lossy(text).replace(old, new).into();
        };
        refuses(&change, "", message);
    }
    refuses(&|_| (), "--interval 1e-3", "leave that option out");
    refuses(&|_| (), "--lines 7000-", "fewer than two samples");

    let whole = archive(&rush());
    analyze("waveform", whole[..whole.len() / 2].to_vec())
        .exits(2)
        .says("not a whole ZIP archive");
    // Each part's checksum is 16 bytes into its entry of the archive's directory.
    let mut altered = whole.clone();
    let entry = whole.windows(4).position(|bytes| bytes == b"PK\x01\x02");
    altered[entry.unwrap() + 16] ^= 1;
    analyze("waveform", altered)
        .exits(2)
        .says("`analog-1-1-1` is damaged");
}

#[test]
fn a_session_too_long_for_memory_is_refused_and_a_part_of_it_is_read() {
    let probes: String = (1..=32).map(|bit| format!("probe{bit}=D{bit}\n")).collect();
    let device = format!("samplerate=24 MHz\nunitsize=4\n{probes}");
    let file = archive(&session(&device, &[("logic-1", vec![0; 4 * 1_800_000])]));
    analyze("waveform", file.clone())
        .exits(2)
        .says("1800000 samples a channel")
        .says("--lines");
    let listed = analyze("waveform --json --lines 1799001-", file).exits(0);
    assert_eq!(listed.json()["samples"], 1000);
}

/// Runs sigrok-cli, which `-D` keeps from looking for devices. Version 0.7.2 may end with status 1 after it has
/// printed everything, so only its output is checked.
fn sigrok_cli(sandbox: &Sandbox, line: &str) -> String {
    let mut command = std::process::Command::new("sigrok-cli");
    command.arg("-D").args(line.split(' '));
    let output = command.current_dir(sandbox.path("")).output().unwrap();
    Ran::from(output).out
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sessions_of_the_real_sigrok_cli_are_read_as_it_reads_them() {
    let sandbox = Sandbox::new();
    let list = |flags: &str| {
        let listed = sandbox.run(&format!("analyze waveform demo.sr --json {flags}"));
        listed.exits(0).json()
    };
    sigrok_cli(
        &sandbox,
        "-d demo:logic_channels=12:analog_channels=2 -C D1,D6,D9,A0,A1 --config samplerate=250k --samples 30000 -o demo.sr",
    );
    let listed = list("");
    assert_eq!(
        [&listed["samples"], &listed["interval_s"]],
        [&json!(30000), &json!(4e-6)]
    );
    let bits = sigrok_cli(&sandbox, "-i demo.sr -O bits:width=30000");
    let analog = sigrok_cli(&sandbox, "-i demo.sr -O analog");
    let samples_of = |name: &str| -> Vec<f64> {
        let prefix = format!("{name}:");
        let text = if name.starts_with('D') {
            &bits
        } else {
            &analog
        };
        let lines = text.lines().filter_map(|line| line.strip_prefix(&prefix));
        if name.starts_with('D') {
            let digits = lines.flat_map(str::chars).filter_map(|bit| bit.to_digit(2));
            return digits.map(f64::from).collect();
        }
        let volts = |line: &str| {
            let words: Vec<&str> = line.split_whitespace().collect();
            words[0].parse::<f64>().unwrap() * if words[1] == "mV" { 1e-3 } else { 1.0 }
        };
        lines.map(volts).collect()
    };
    let names = ["D1", "D6", "D9", "A0", "A1"];
    let theirs = names.map(samples_of);
    assert_eq!(theirs.each_ref().map(Vec::len), [30000; 5]);
    // Pairs of samples are compared, all through the file and across the ends of chunks.
    for first in (0..29_998).step_by(1019).chain([2047, 29_998]) {
        let ours = list(&format!("--lines {}-{}", first + 1, first + 2));
        for (index, samples) in theirs.iter().enumerate() {
            let (a, b) = (samples[first], samples[first + 1]);
            let channel = &ours["channels"][index];
            let is_near =
                |key: &str, value: f64| (channel[key].as_f64().unwrap() - value).abs() < 0.01;
            assert!(
                channel["name"] == names[index]
                    && is_near("min", a.min(b))
                    && is_near("max", a.max(b)),
                "from sample {first}: {a} and {b}, but {channel}"
            );
        }
    }

    let rows = (0..6000)
        .map(rush_at)
        .map(|[volts, amps]| format!("{volts:.7},{amps:.7}\n"));
    sandbox.write("rush.csv", format!("vcc,icc\n{}", String::from_iter(rows)));
    sigrok_cli(
        &sandbox,
        "-I csv:column_formats=2a:samplerate=1000000 -i rush.csv -o rush.sr",
    );
    let judged = sandbox.run(&format!("analyze {RUSH} rush.sr {SCALES} --json"));
    let judged = judged.exits(0).json();
    assert_near(&judged, "rush.vcc.peak", 1.2);
    assert_near(&judged, "rush.vcc.rise", 470.0);
}
