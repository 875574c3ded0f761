//! Checks against data that others made, which lie in `../shared/data` and are not part of the project.

use crate::support::*;
use std::path::PathBuf;

fn data(path: &str) -> PathBuf {
    project("../shared/data").join(path)
}

#[test]
#[ignore = "reads ../shared/data"]
fn real_panels_pass_as_their_own_model_and_as_no_other() {
    if skips_without_public_data() {
        return;
    }
    let sandbox = Sandbox::new();
    let mut passed = Vec::new();
    let dumps: Vec<PathBuf> = std::fs::read_dir(data("edid/field"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(dumps.len(), 11);
    for (dump, model) in dumps
        .iter()
        .flat_map(|dump| MODELS.map(|model| (dump, model)))
    {
        std::fs::copy(dump, sandbox.path("dump.hex")).unwrap();
        let ran = sandbox.test_serial(
            serial_of(model),
            &format!("--model {model} --edid dump.hex"),
        );
        match ran.code {
            0 => passed.push(format!(
                "{} as {model}",
                dump.file_stem().unwrap().display()
            )),
            _ => assert_eq!(
                measurement(&ran.exits(1).json(), "edid.mismatches")["verdict"],
                "FAIL"
            ),
        }
    }
    passed.sort();
    assert_eq!(
        passed,
        [
            "BT140GW01V9_CMI001B as BT140GW01-V9",
            "BT140GW03V2_INL0017 as BT140GW03"
        ]
    );
}

#[test]
#[ignore = "reads ../shared/data"]
fn every_dump_in_the_corpus_decodes_and_only_two_are_our_models() {
    if skips_without_public_data() {
        return;
    }
    let sandbox = Sandbox::new();
    let corpus = std::fs::read_to_string(data("edid/corpus.tsv")).unwrap();
    let dumps: Vec<&str> = corpus
        .lines()
        .filter_map(|row| row.split('\t').nth(1))
        .filter(|hex| hex.len() > 3)
        .collect();
    assert_eq!(dumps.len(), 1087);
    let mut ours = 0;
    for hex in dumps {
        sandbox.write("dump.hex", hex);
        assert_eq!(
            sandbox.run("edid dump.hex --json").exits(0).json()["hex"],
            hex.to_lowercase()
        );
        // All four models are Innolux's or Chimei Innolux's.
        if ["0da9", "25cc"].contains(&&hex[16..20]) {
            ours += MODELS
                .iter()
                .filter(|model| sandbox.run(&format!("edid dump.hex --model {model}")).code == 0)
                .count();
        }
    }
    assert_eq!(ours, 2);
}

#[test]
#[ignore = "reads ../shared/data"]
fn edids_as_people_paste_them_give_the_expected_bytes() {
    if skips_without_public_data() {
        return;
    }
    let sandbox = Sandbox::new();
    let expected = std::fs::read_to_string(data("edid/forms/expected.tsv")).unwrap();
    assert_eq!(expected.lines().count(), 8);
    for (name, hex) in expected.lines().filter_map(|row| row.split_once('\t')) {
        std::fs::copy(data("edid/forms").join(name), sandbox.path("dump")).unwrap();
        assert_eq!(
            sandbox.run("edid dump --json").exits(0).json()["hex"],
            hex,
            "{name}"
        );
        std::fs::remove_file(sandbox.path("dump")).unwrap();
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn real_oscilloscope_exports_are_read_whole() {
    if skips_without_public_data() {
        return;
    }
    let sandbox = Sandbox::new();
    // Counted from each file's own lines and heading.
    for (name, samples, interval, channels) in [
        ("rigol_ds1074z_transient", 1200, 2e-5, 3),
        ("rigol_ds4024_square", 1356, 2e-6, 2),
        ("rigol_ds1102e_square", 600, 2e-6, 2),
        ("rs_rtp_pulse", 4000, 2.5e-11, 1),
        ("keysight_scope_steps", 1999, 1e-6, 2),
    ] {
        std::fs::copy(
            data("waveforms").join(format!("{name}.csv")),
            sandbox.path(name),
        )
        .unwrap();
        let listed = sandbox
            .run(&format!("analyze waveform {name} --json"))
            .exits(0)
            .json();
        assert_eq!(
            (
                &listed["samples"],
                listed["channels"].as_array().unwrap().len()
            ),
            (&samples.into(), channels),
            "{name}"
        );
        assert!(
            (listed["interval_s"].as_f64().unwrap() / interval - 1.0).abs() < 1e-4,
            "{name}"
        );
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn every_row_of_the_sampling_tables() {
    if skips_without_public_data() {
        return;
    }
    let table = |name: &str| {
        rows(&std::fs::read_to_string(data(&format!("quality/mil-std-105e-{name}.csv"))).unwrap())
    };
    let sandbox = Sandbox::new();
    let plans = table("single");
    let mut largest_lots = std::collections::HashMap::new();
    for (row, level) in table("code-letters")
        .iter()
        .flat_map(|row| ["S-1", "S-2", "S-3", "S-4", "I", "II", "III"].map(|level| (row, level)))
    {
        for size in
            [&row["lot_from"], &row["lot_to"]].map(|size| size.parse().unwrap_or(9_000_000u32))
        {
            assert_eq!(
                sandbox
                    .run(&format!(
                        "lot plan --size {size} --level {level} --aql 1 --json"
                    ))
                    .json()["letter"],
                row[level],
                "{size} {level}"
            );
            largest_lots.insert(row[level].clone(), (size, level));
        }
    }
    assert_eq!(plans.len(), 768);
    for row in plans {
        let (size, level) = largest_lots[&row["code_letter"]];
        let number = |key: &str| row[key].parse::<u32>().unwrap();
        let plan = sandbox
            .run(&format!(
                "lot plan --size {size} --level {level} --aql {} --severity {} --json",
                row["aql"], row["severity"]
            ))
            .json();
        let expected = [
            number("sample").min(size),
            number("accept"),
            number("reject"),
        ]
        .map(serde_json::Value::from);
        assert_eq!(
            ["sample", "accept", "reject"].map(|key| plan[key].clone()),
            expected,
            "{row:?}"
        );
    }
}

/// A figure may differ by a unit of the published one's last digit, since its authors rounded along the way.
#[track_caller]
fn assert_published(found: &serde_json::Value, figures: &str) {
    for (key, published) in figures
        .split(' ')
        .filter_map(|figure| figure.split_once('='))
    {
        let last_digit = 0.1f64.powi(
            published
                .split_once('.')
                .map_or(0, |(_, decimals)| decimals.len() as i32),
        );
        assert!(
            (found[key].as_f64().unwrap() - published.parse::<f64>().unwrap()).abs() <= last_digit,
            "{key}: {found}"
        );
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn the_piston_rings_and_the_gauge_study_give_their_published_answers() {
    if skips_without_public_data() {
        return;
    }
    let sandbox = Sandbox::new();
    for name in ["piston-rings.csv", "gauge-study.csv"] {
        sandbox.write(name, std::fs::read(data("quality").join(name)).unwrap());
    }
    let rings = sandbox
        .run("stats --file piston-rings.csv --column diameter --min 73.95 --max 74.05 --subgroup 5 --json")
        .exits(0)
        .json();
    assert_published(
        &rings,
        "n=125 mean=74.00118 sigma_within=0.009785 lcl=73.98805 ucl=74.0143 cp=1.703 cpk=1.663 ppk=1.616",
    );
    let gauge = sandbox
        .run("stats gauge --file gauge-study.csv --json")
        .exits(0)
        .json();
    assert_published(
        &gauge["average_and_range"],
        "ev=0.2019 av=0.2296 grr=0.3058 pv=1.1046 grr_percent=26.68 categories=5",
    );
    assert_published(&gauge["anova"], "grr=0.3024 grr_percent=27.86");
}
