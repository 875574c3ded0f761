//! What a file says of itself is obeyed or refused, and the rest is named.

use super::*;
use serde_json::json;

const PARTIAL: &str = "sequence --partial";
const T3: &str = "sequence.t3";

fn trap(name: &str) -> String {
    std::fs::read_to_string(project(&format!("tests/fixtures/traps/{name}.csv"))).unwrap()
}

/// Gives a hundred rows, 4 ms apart. The video comes at 20 ms, and the backlight `t3` ms later.
fn rows(t3: u32, row: impl Fn(u32, f64, f64) -> String) -> String {
    let level = |is_high: bool| if is_high { 3.3 } else { 0.0 };
    let line = |ms: u32| row(ms, level(ms >= 20), level(ms >= 20 + t3)) + "\n";
    (0..400).step_by(4).map(line).collect()
}

fn plain(t3: u32) -> String {
    "time (ms),video,enable\n".to_owned()
        + &rows(t3, |ms, video, enable| format!("{ms},{video},{enable}"))
}

/// Gives a ramp of 470 us, whose current peaks at 1.2 A and runs on at 0.3 A. `current` writes that current.
fn rush(heading: &str, current: impl Fn(f64) -> String) -> String {
    let line = |row: u32| {
        let time = f64::from(row) * 1e-5;
        let share = ramp(time, 1e-3, 587.5e-6);
        let amps = 1.2 * (-((time - 1.3e-3) / 150e-6).powi(2)).exp() + 0.3 * ramp(time, 2e-3, 1e-3);
        format!("{time:.5},{:.4},{}\n", 3.3 * share, current(amps))
    };
    format!("{heading}\n{}", (0..500).map(line).collect::<String>())
}

#[test]
fn times_under_x_are_in_the_unit_beneath_it() {
    assert_row(
        &analyze(PARTIAL, trap("x-in-ms")).exits(1).json(),
        T3,
        "FAIL",
        120.0,
    );
    assert_row(
        &analyze(RUSH, trap("x-in-us")).json(),
        "rush.vcc.rise",
        "PASS",
        470.0,
    );
}

#[test]
fn each_channel_goes_by_its_own_column_of_time() {
    let judged = analyze(PARTIAL, trap("two-time-columns")).exits(1);
    assert_row(&judged.says("`video` after").json(), T3, "FAIL", 120.0);
    let pasted = |t3, heading: &str, ends: u32| {
        let row = |ms, video, enable| match ms < ends {
            true => format!("{ms},{video},{},{enable}", ms * 1000),
            false => format!("{ms},{video},,"),
        };
        analyze(PARTIAL, format!("{heading}\n{}", rows(t3, row)))
    };
    assert_row(
        &pasted(240, "t,video,t,enable\nms,V,us,V", 300)
            .exits(0)
            .json(),
        T3,
        "PASS",
        240.0,
    );
    assert_row(
        &pasted(120, "t (ms),video,t2 (us),enable", 400).json(),
        T3,
        "FAIL",
        120.0,
    );
    let falls_unseen = trap("two-time-columns").replace("0.396,3.3", "0.396,0.0");
    analyze(PARTIAL, falls_unseen)
        .exits(2)
        .says("`video` changes outside it");
}

#[test]
fn two_times_for_one_channel_must_agree() {
    let row = |ms, video, enable| format!("{ms},{},{video},{enable}", ms / 2);
    let capture = format!("time (ms),time (ms),video,enable\n{}", rows(240, row));
    analyze(PARTIAL, &capture).exits(2).says("--time-column");
    let chosen = analyze("sequence --partial --time-column 2", &capture);
    assert_row(&chosen.json(), T3, "FAIL", 120.0);
}

#[test]
fn a_period_that_was_not_measured_is_no_column_of_time() {
    let sandbox = Sandbox::new();
    sandbox.write("capture.csv", trap("no-period"));
    let listed = sandbox
        .run("analyze waveform capture.csv --json")
        .exits(0)
        .json();
    assert_eq!(
        (&listed["samples"], &listed["interval_s"]),
        (&json!(30), &json!(5e-6))
    );
}

#[test]
fn a_list_of_changes_keeps_its_own_times_however_they_are_written() {
    let clock = trap("clock-times");
    let since_1970 = clock
        .replace("2026-03-02T08:00:0", "177243840")
        .replace("+00:00", "");
    let of_the_day = clock.replace("2026-03-02T", "").replace("+00:00", "");
    let nearly_even =
        "t (s),video,enable\n0,0,0\n0.2,1,0\n0.45,1,1\n0.66,1,0\n0.88,0,0\n1.1,0,0\n".to_owned();
    for capture in [clock, since_1970, of_the_day, nearly_even, trap("x-at-end")] {
        assert_row(
            &analyze(PARTIAL, capture).exits(0).json(),
            T3,
            "PASS",
            250.0,
        );
    }
}

#[test]
fn rows_that_lack_a_sample_are_left_out_only_if_nothing_happens_in_them() {
    let judged = analyze(PARTIAL, trap("x-at-end")).says("line 8").json();
    assert_row(&judged, "sequence.t4", "PASS", 250.0);
    let changes = trap("x-at-end").replace("0.91,0", "0.91,1");
    analyze(PARTIAL, changes)
        .exits(2)
        .says("`video` changes on line 8");
    let peak_without_volts = rush("time,vcc,icc", |amps| amps.to_string()) + "0.005,,2.5\n";
    analyze(RUSH, peak_without_volts)
        .exits(2)
        .says("`icc` changes on line 502");
}

#[test]
fn a_unit_of_time_is_obeyed_wherever_it_stands_and_a_long_time_without_one_is_refused() {
    let bare = plain(120).replace(" (ms)", "");
    for capture in [
        format!("Time unit: ms\n{bare}"),
        format!("{bare}All times are in milliseconds\n"),
        format!("Sample rate,250 Hz\n{bare}"),
        bare.replace("enable\n", "enable,time in ms\n"),
    ] {
        assert_row(&analyze(PARTIAL, capture).json(), T3, "FAIL", 120.0);
    }
    let twice = plain(120).replace("enable\n", "enable\ns,V,V\n");
    for capture in [bare, twice] {
        analyze(PARTIAL, &capture).exits(2).says("--time-unit");
        let settled = analyze("sequence --partial --time-unit ms", &capture);
        assert_row(&settled.json(), T3, "FAIL", 120.0);
    }
}

#[test]
fn a_current_whose_unit_is_in_doubt_is_refused_until_it_has_a_scale() {
    for heading in [
        "Currents in mA\ntime,vcc,icc",
        "time,vcc,icc\n(s),(V),(counts)",
        "Shunt: 0.1 ohm\ntime,vcc (V),icc (V)",
        "time,vcc (V),icc (mA)\ns,V,A",
    ] {
        let capture = rush(heading, |amps| (amps / 2.0).to_string());
        analyze(RUSH, &capture).exits(2).says("--scale icc=N");
        let scaled = analyze("rush --rail vcc --scale icc=2", &capture);
        assert_row(&scaled.exits(0).json(), "rush.vcc.peak", "PASS", 1.2);
    }
    let changing_range = rush("time,vcc,icc,unit", |amps| match amps < 1.0 {
        true => format!("{},mA", amps * 1e3),
        false => format!("{amps},A"),
    });
    assert_row(
        &analyze(RUSH, changing_range).json(),
        "rush.vcc.peak",
        "PASS",
        1.2,
    );
}

#[test]
fn a_second_block_of_data_is_refused_until_one_is_chosen() {
    let both = format!("{}\n{}", plain(240), plain(120));
    analyze(PARTIAL, &both).exits(2).says("--lines");
    analyze("sequence --partial --lines 1-101", &both).exits(0);
    analyze("sequence --partial --lines 103-", &both).exits(1);
    let narrower = "time (ms),enable\n0,0\n4,0\n8,5\n12,5\n";
    for capture in [
        format!("{narrower}{}", plain(240)),
        format!("{}{narrower}", plain(240)),
    ] {
        analyze(PARTIAL, capture).exits(2).says("--lines");
    }
    let far_down = format!("{}{}", "a line of a long log\n".repeat(24_960), plain(120));
    let judged = analyze("sequence --partial --lines 24961-25061", far_down);
    assert_row(&judged.says("line 24961").json(), T3, "FAIL", 120.0);
}

#[test]
fn another_model_or_pattern_is_refused() {
    let titled = |title: &str| analyze(PARTIAL, format!("{title}\n{}", plain(240)));
    titled("Panel: BT140GW01 V.9")
        .exits(0)
        .says("\"model\",\"as\"");
    titled("Model,DS1054Z").exits(0);
    titled("Panel: BT140GW01 V.2").exits(2).says("BT140GW01-V2");
    let white = rush("Pattern: white\ntime,vcc,icc", |amps| amps.to_string());
    analyze(RUSH, white).exits(2).says("asks for black");
}

#[test]
fn a_signals_column_with_no_figures_is_refused_until_it_is_ignored() {
    let row = |ms, video, enable| format!("{ms},{video},{enable},off");
    let capture = format!("time (ms),video,enable,vled\n{}", rows(240, row));
    analyze(PARTIAL, &capture).exits(2).says("--ignore vled");
    analyze("sequence --partial --ignore vled", &capture).exits(0);
}

#[test]
fn the_account_names_every_line_and_column() {
    let sandbox = Sandbox::new();
    let heading = "Bench 2\ntime (s),vcc,CH2 (mA),CH3,note";
    sandbox.write(
        "c.csv",
        rush(heading, |amps| format!("{},0.5,ok", amps * 1e3)) + "End\n",
    );
    let line = format!("analyze {RUSH} c.csv --model {V9} --channel icc=CH2");
    assert_eq!(
        sandbox.run(&line).exits(0).err,
        "read time: column 1 `time (s)` (line 2)\n\
         read units: time in s (line 2); icc in mA (line 2); vcc in V (assumed)\n\
         read signals: icc from column 3 `CH2` (--channel); vcc from column 2 `vcc` (line 2)\n\
         passed over line 1: above the data, and no heading of it\n\
         passed over column 5 `note`: it holds no samples\n\
         passed over line 503: a footer\n\
         passed over column 4 `CH3`: no signal that is judged here; --channel would make it one\n"
    );
    let read = &sandbox.run(&format!("{line} --json")).json()["read"];
    let unit = json!({"topic": "unit", "as": "icc in mA", "basis": "file", "where": "line 2"});
    assert!(read["used"].as_array().unwrap().contains(&unit));
    assert_eq!(read["passed_over"].as_array().unwrap().len(), 4);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "writes and reads 200 MB"]
fn the_longest_capture_is_read_within_256_mib_and_a_longer_one_is_refused() {
    let sandbox = Sandbox::new();
    let row = ["0"; 10].join(",") + "\n";
    for (rows, status) in [(5_000_000, 0), (5_000_001, 2)] {
        sandbox.write(
            "long.csv",
            format!(
                "Sample rate: 1 MHz\na,b,c,d,e,f,g,h,i,j\n{}",
                row.repeat(rows)
            ),
        );
        let ran = std::process::Command::new("sh")
            .args([
                "-c",
                "ulimit -d 262144; exec \"$0\" analyze waveform \"$1\"",
            ])
            .arg(env!("CARGO_BIN_EXE_panelcheck"))
            .arg(sandbox.path("long.csv"))
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&ran.stderr);
        assert_eq!(ran.status.code(), Some(status), "{said}");
        assert_eq!(said.contains("too many rows"), status == 2, "{said}");
    }
}
