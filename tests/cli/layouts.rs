//! Files in the layouts that instruments and people really write. Each holds the same invented readings.

use crate::support::*;

fn run(line: &str, file: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write(
        file,
        std::fs::read(project(&format!("tests/fixtures/layouts/{file}"))).unwrap(),
    );
    sandbox.run(&format!("{line} {file} --json"))
}

#[test]
fn a_rush_is_the_same_in_every_layout_and_a_channel_can_be_chosen_by_its_place() {
    let rush = format!("analyze rush --model {V9} --rail vcc --channel vcc=1 --channel icc=#2");
    for (file, flags, warning) in [
        ("yokogawa.csv", "", ""),
        ("time_ms_word.csv", "", ""),
        ("ltspice.txt", "", ""),
        ("rs_rtb.csv", "--scale icc=10", ""),
        ("rigol_two_voltage.csv", "", "taken as 1 A per volt"),
        ("timestamp_A_B.csv", "", "has no unit"),
        ("rs_rtp_no_time.csv", "--interval 1e-5", "has no unit"),
    ] {
        let ran = run(&format!("{rush} {flags}"), file).exits(1).says(warning);
        assert_eq!(
            ran.err.is_empty(),
            warning.is_empty(),
            "{file}: {}",
            ran.err
        );
        let value = |name| measurement(&ran.json(), name)["value"].as_f64().unwrap();
        assert!(
            (value("rush.vcc.peak") - 2.2).abs() < 0.03
                && (value("rush.vcc.rise") - 470.0).abs() < 5.0,
            "{file}"
        );
    }
    run(&rush, "rs_rtp_no_time.csv").exits(2).says("--interval");
}

#[test]
fn a_scale_comes_from_the_heading_and_a_guessed_one_is_warned_of() {
    for (file, highest, interval, warning) in [
        ("owon.csv", 3.28, 1e-5, ""),
        ("gw_detail.csv", 3.3, 1e-5, ""),
        ("gw_counts.csv", 3.28, 1e-5, "unconfirmed"),
        ("hantek_uv.csv", 3.28, 1e-5, "can only be mV"),
        ("sigrok_default.csv", 1.0, 5e-6, ""),
    ] {
        let listed = run("analyze waveform", file).exits(0).says(warning).json();
        assert_eq!(
            (&listed["channels"][0]["max"], &listed["interval_s"]),
            (&highest.into(), &interval.into()),
            "{file}"
        );
    }
}

#[test]
fn a_list_of_changes_gives_intervals_and_no_ramp() {
    let judged = run(
        &format!("analyze sequence --model {V9}"),
        "saleae_digital.csv",
    )
    .exits(3)
    .json();
    for (name, expected) in [("t2", 20.0), ("t3", 280.0), ("t4", 250.0), ("t5", 20.0)] {
        let value = measurement(&judged, &format!("sequence.{name}"))["value"]
            .as_f64()
            .unwrap();
        assert!((value - expected).abs() < 0.02, "{name}: {value}");
    }
    assert_eq!(
        judged["missing"],
        serde_json::json!(["sequence.t1", "sequence.t6", "sequence.t7"])
    );
}

#[test]
fn uneven_rows_invent_no_ramp_and_lose_no_peak() {
    let sandbox = Sandbox::new();
    let rush = |times: &[f64], rise_s: f64| {
        let mut text = "time,vcc,icc\n".to_owned();
        for (row, time) in times.iter().enumerate() {
            let share = ((time - 2e-3) * 0.8 / rise_s).clamp(0.0, 1.0);
            let spike = if row == times.len() * 3 / 4 { 2.0 } else { 0.0 };
            text += &format!("{time},{},{}\n", 3.3 * share, 0.3 * share + spike);
        }
        sandbox.write("uneven.csv", text);
        sandbox
            .run(&format!(
                "analyze rush uneven.csv --model {V9} --rail vcc --json"
            ))
            .says("lie unevenly")
            .json()
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut times: Vec<f64> = (0..1200).map(|_| 6e-3 * random.f64()).collect();
    times.sort_by(f64::total_cmp);
    let judged = rush(&times, 470e-6);
    assert_eq!(measurement(&judged, "rush.vcc.rise")["verdict"], "PASS");
    assert!(
        measurement(&judged, "rush.vcc.peak")["value"]
            .as_f64()
            .unwrap()
            > 2.25
    );
    // A straight line over this gap would rise in 470 us.
    times.retain(|time| !(2e-3..2.58e-3).contains(time));
    assert_ne!(
        measurement(&rush(&times, 20e-6), "rush.vcc.rise")["verdict"],
        "PASS"
    );
}

#[test]
fn every_worksheet_is_read_under_headings_of_one_row_or_two() {
    for (file, expected) in [
        ("lum_two_sheets.xlsx", "PASS PASS FAIL"),
        ("lum_two_row_heading.xlsx", "PASS FAIL"),
    ] {
        let panels = run(&format!("analyze luminance --model {V9}"), file)
            .exits(1)
            .objects();
        let verdicts: Vec<&str> = panels
            .iter()
            .map(|panel| panel["verdict"].as_str().unwrap())
            .collect();
        assert_eq!(verdicts.join(" "), expected);
    }
}

#[test]
fn an_edid_gives_its_whole_frame_from_any_slot_and_says_what_it_lacks() {
    assert_eq!(run("edid", "edid_interlaced.hex").json()["height"], 1080);
    assert_eq!(
        run("edid", "edid_second_slot.hex").json()["pixel_clock_khz"],
        148_500
    );
    run("edid", "edid_missing_extension.hex")
        .exits(0)
        .says("extension blocks are missing");
}

#[test]
fn a_shift_or_a_person_is_no_summary_and_a_summary_is_no_value() {
    let sandbox = Sandbox::new();
    for sheet in [
        "shift,lum\nD,1\nN,2\nD,3\nN,4\n",
        "OK,serial,lum\nY,A1,1\nY,A2,2\nY,A3,3\nN,A4,4\n",
        ",,serial,lum\nAvg,2.5,A1,1\nMax,4,A2,2\n,,A3,3\n,,A4,4\n",
        "lum,serial\n1,A1\n2,A2\n3,A3\n4,A4\n9,Avg\n",
        "serial,lum\nA1,1\nA2,2\nMin,9\nAvg,9\nserial,lum\nA3,3\nA4,4\nMin,9\nAvg,9\nX-bar,9\nR,9\nDate,20261221\n",
    ] {
        sandbox.write("sheet.csv", sheet);
        let study = sandbox
            .run("stats --file sheet.csv --column lum --json")
            .exits(0)
            .json();
        assert_eq!(
            (&study["n"], &study["mean"]),
            (&4.into(), &2.5.into()),
            "{sheet}"
        );
    }
}

#[test]
fn stats_warns_of_a_figure_that_may_be_a_meters_mark_for_overflow() {
    let sandbox = Sandbox::new();
    let stats = |third: &str| {
        sandbox.write(
            "sheet.csv",
            format!("serial,lum\nA,201\nB,203\nC,{third}\nD,199\n"),
        );
        sandbox.run("stats --file sheet.csv --column lum").exits(0)
    };
    for nines in ["9999", "99999", "-9999"] {
        stats(nines).says("sheet.csv:4").says("overflow");
    }
    assert!(!stats("199").err.contains("overflow"));
}
