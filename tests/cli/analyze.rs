//! `analyze`, on captures whose answers are known from their formulas.

use crate::support::*;
use serde_json::Value;

/// Gives a straight ramp from 0 to 1 that is at 10 % at `start`, and takes `rise` from there to 90 %.
fn ramp(time: f64, start: f64, rise: f64) -> f64 {
    (0.1 + 0.8 * (time - start) / rise).clamp(0.0, 1.0)
}

type Column<'a> = (&'a str, f64, &'a dyn Fn(f64) -> f64);

/// Records signals as an 8-bit scope with 1 % noise would. Each has a name and a full scale.
fn capture(seed: u64, samples: u32, interval: f64, columns: &[Column]) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = columns.iter().fold("time".to_owned(), |text, (name, ..)| {
        format!("{text},{name}")
    });
    for time in (0..samples).map(|index| f64::from(index) * interval) {
        text += &format!("\n{time:.9}");
        for (_, full, signal) in columns {
            let noise = ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0) * 0.01 * full;
            let step = 1.25 * full / 255.0;
            text += &format!(
                ",{:.5}",
                (((signal(time) + noise) / step).round() * step).min(1.2 * full)
            );
        }
    }
    text
}

#[track_caller]
fn assert_near(judged: &Value, name: &str, expected: f64, one_sample: f64) {
    let value = measurement(judged, name)["value"]
        .as_f64()
        .unwrap_or(f64::NAN);
    assert!(
        (value - expected).abs() <= (0.02 * expected).max(one_sample),
        "{name} is {value}, not {expected}"
    );
}

#[test]
fn rush_is_found_within_two_percent_and_a_clipped_peak_cannot_pass() {
    let sandbox = Sandbox::new();
    let analyze = |flags: &str| {
        sandbox.run(&format!(
            "analyze rush rush.csv --model {V9} --rail vcc --json {flags}"
        ))
    };
    let write = |seed, rise: f64, peak: f64, full: f64| {
        let current = |time: f64| {
            peak * ((-((time - 1.3e-3) / 250e-6).powi(2)).exp() + 0.2 * ramp(time, 3e-3, 1e-4))
        };
        sandbox.write(
            "rush.csv",
            capture(
                seed,
                5000,
                1e-6,
                &[
                    ("vcc", 3.3, &|time| 3.3 * ramp(time, 1e-3, rise)),
                    ("CH2", full, &current),
                ],
            ),
        );
    };
    for seed in 0..10 {
        write(seed, 470e-6, 0.12, 0.12);
        let judged = analyze("--channel icc=CH2 --scale icc=10").exits(0).json();
        assert_near(&judged, "rush.vcc.peak", 1.2, 0.0);
        assert_near(&judged, "rush.vcc.rise", 470.0, 1.0);
    }
    analyze("--channel icc=CH2 --scale icc=14").exits(1);
    analyze("").exits(2).says("--channel icc=NAME");
    write(1, 600e-6, 1.0, 1.0);
    assert_eq!(
        measurement(&analyze("--channel icc=2").exits(1).json(), "rush.vcc.rise")["verdict"],
        "FAIL"
    );
    write(1, 470e-6, 2.0, 1.0);
    analyze("--channel icc=2").exits(3).says("clipped");
}

#[test]
fn a_sequence_gives_the_intervals_that_it_holds_and_names_the_rest() {
    let sandbox = Sandbox::new();
    let write = |seed, samples, backlight: f64| {
        let vcc = |time| {
            3.3 * (ramp(time, 0.010, 0.004) - ramp(time, 0.540, 0.006) + ramp(time, 0.996, 0.004))
        };
        let high =
            |from: f64, to: f64| move |time: f64| 3.3 * f64::from((from..to).contains(&time));
        sandbox.write(
            "s.csv",
            capture(
                seed,
                samples,
                2e-5,
                &[
                    ("VCC", 3.3, &vcc),
                    ("video", 3.3, &high(0.034, 0.51)),
                    ("enable", 3.3, &high(backlight, 0.28)),
                ],
            ),
        );
    };
    let analyze = |flags: &str| {
        sandbox.run(&format!(
            "analyze sequence s.csv --model {V9} --json {flags}"
        ))
    };
    for seed in 0..3 {
        write(seed, 51_000, 0.254);
        let judged = analyze("").exits(0).json();
        for (number, expected) in (1..).zip([4.0, 20.0, 220.0, 230.0, 30.0, 6.0, 450.0]) {
            assert_near(&judged, &format!("sequence.t{number}"), expected, 0.02);
        }
    }
    write(1, 13_500, 0.254);
    assert_eq!(
        analyze("").exits(3).json()["missing"],
        serde_json::json!(["sequence.t4", "sequence.t5", "sequence.t6", "sequence.t7"])
    );
    analyze("--partial").exits(0);
    write(1, 13_500, 0.134);
    assert_eq!(
        measurement(&analyze("").exits(1).json(), "sequence.t3")["verdict"],
        "FAIL"
    );
}

#[test]
fn response_is_the_sum_of_both_changes() {
    let sandbox = Sandbox::new();
    // An exponential takes ln 9 time constants from 10 % to 90 %.
    let settled = |time: f64, start: f64, takes: f64| {
        1.0 - (-(time - start).max(0.0) * 9f64.ln() / takes).exp()
    };
    for seed in 0..5 {
        sandbox.write(
            "r.csv",
            capture(
                seed,
                30_000,
                5e-6,
                &[("CH1", 2.0, &|time| {
                    2.0 * (1.0 - settled(time, 0.03, 0.003) + settled(time, 0.08, 0.009))
                })],
            ),
        );
        assert_near(
            &sandbox
                .run(&format!("analyze response r.csv --model {V9} --json"))
                .exits(0)
                .json(),
            "response.total",
            12.0,
            0.005,
        );
    }
}

const SHEET: &str = "serial,p1,p2,p3,p4,p5,p6,p7,p8,p9,p10,p11,p12,p13\n\
    甲一号面板,180,200,200,200,225.5,200,200,200,200,210,210,210,194.5\n\
    B,140,200,200,200,220,200,200,200,200,210,210,210,200\n";

#[test]
fn a_luminance_sheet_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let analyze = |contents: &[u8]| {
        sandbox.write("sheet", contents);
        sandbox.run(&format!("analyze luminance sheet --model {V9} --json"))
    };
    let measurements = |ran: Ran| {
        ran.exits(1)
            .objects()
            .iter()
            .map(|row| row["measurements"].clone())
            .collect::<Vec<_>>()
    };
    let judged = analyze(SHEET.as_bytes()).exits(1).objects();
    assert_eq!(
        (
            &judged[0]["verdict"],
            &measurement(&judged[0], "luminance.average")["value"]
        ),
        (&"PASS".into(), &210.0.into())
    );
    assert_near(&judged[1], "uniformity.13", 220.0 / 140.0, 0.0);
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "notes").unwrap();
    let worksheet = book.add_worksheet();
    for (row, column, cell) in (2..).zip(SHEET.lines()).flat_map(|(row, line)| {
        (1..)
            .zip(line.split(','))
            .map(move |(column, cell)| (row, column, cell))
    }) {
        cell.parse::<f64>()
            .map_or(worksheet.write(row, column, cell).map(drop), |number| {
                worksheet.write(row, column, number).map(drop)
            })
            .unwrap();
    }
    for saved in [
        book.save_to_buffer().unwrap(),
        format!(
            "Lot 7; line 2\n\n{}",
            SHEET
                .to_uppercase()
                .replace(',', ";")
                .replace('.', ",")
                .replace('\n', "\r\n;;\r\n")
        )
        .into_bytes(),
        format!("\u{feff}{}", SHEET.replace(',', "\t"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        encoding_rs::GBK.encode(SHEET).0.into_owned(),
    ] {
        assert_eq!(
            measurements(analyze(&saved)),
            measurements(analyze(SHEET.as_bytes()))
        );
    }
    assert_eq!(
        analyze(SHEET.replace("180", "").as_bytes())
            .exits(3)
            .objects()[0]["verdict"],
        "ERROR"
    );
    for marker in ["9.9E37", "-9.9E37", "9.91E37"] {
        let judged = analyze(SHEET.replace("180", marker).as_bytes()).objects();
        assert_eq!(
            (&judged[0]["verdict"], &judged[1]["verdict"]),
            (&"ERROR".into(), &"FAIL".into())
        );
    }
    analyze(SHEET.replace("140", "14O").as_bytes())
        .exits(2)
        .says("sheet:3: `14O` under `p1`");
    analyze(SHEET.replace("140", "\"1,400\"").as_bytes())
        .exits(2)
        .says("thousands separator");
    analyze(SHEET.replace("p7", "q7").as_bytes())
        .exits(2)
        .says("no column is headed `p7`");
}
