use super::{run_on, trap, workbook};
use crate::support::*;

fn stats(contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    run_on(
        contents,
        &format!("stats --file file --column nits --json {flags}"),
    )
}

fn gauge(contents: impl AsRef<[u8]>) -> Ran {
    run_on(contents, "stats gauge --file file --json")
}

/// Gives a result without its account, which differs from one layout to the next.
fn figures(ran: Ran) -> serde_json::Value {
    let mut object = ran.exits(0).json();
    object.as_object_mut().unwrap().remove("read");
    object
}

#[test]
fn full_width_digits_are_read_and_a_missing_value_is_named() {
    let study = stats(trap("stats-full-width.csv"), "").exits(0).json();
    assert_eq!(study["n"], 8);
    assert!((study["mean"].as_f64().unwrap() - 1770.5 / 8.0).abs() < 1e-3);
    for mark in ["n/a", "#N/A", "--", "", "未测"] {
        let sheet = trap("stats-one-missing.csv").replace("n/a", mark);
        let study = stats(&sheet, "")
            .exits(0)
            .says("`S3` (row 5): its value is missing")
            .json();
        assert_eq!(study["n"], 7, "{mark}");
        assert_eq!(study["read"]["passed_over"][1]["what"], "`S3` (row 5)");
        stats(&sheet, "--subgroup 2").exits(2).says("file:5");
    }
    // To leave out a value that was over range would flatter the rest.
    stats(trap("stats-one-missing.csv").replace("n/a", "OL"), "")
        .exits(2)
        .says("file:5");
}

#[test]
fn values_of_different_kinds_are_not_pooled_unasked() {
    for (heading, one, other) in [
        ("Unit", "cd/m2", "fL"),
        ("Model", "BT140GW03", V9),
        ("Pattern", "White", "Black"),
        ("Item", "Lv", "x"),
    ] {
        let sheet = format!("serial,{heading},nits\nA1,{one},201\nA2,,203\nA3,{other},60\n");
        stats(&sheet, "").exits(2).says("file:4").says("--only");
        assert_eq!(
            stats(&sheet, &format!("--only {heading}={one}")).json()["mean"],
            202.0
        );
        assert_eq!(stats(&sheet, "--pool").json()["n"], 3);
    }
    for sheet in [
        "serial,nits\nA1,201 cd/m2\nA2,60 fL\n",
        "serial,nits (cd/m2)\nA1,201\nserial,nits (fL)\nA2,60\n",
        "Unit: cd/m2\nserial,nits\nA1,201\nUnit: fL\nA2,60\n",
    ] {
        stats(sheet, "").exits(2).says("--pool");
    }
    let in_title = "Unit: fL\nserial,lum\nA1,61\nA2,62 fL\n";
    run_on(in_title, "stats --file file --column lum")
        .exits(0)
        .says("read units: fL");
    let book = workbook(&[("Day", "nits\n1\n2"), ("Night", "nits\n3\n4")]);
    stats(&book, "").exits(2).says("--worksheet");
    assert_eq!(stats(&book, "--worksheet Night").json()["mean"], 3.5);
}

#[test]
fn a_gauge_study_is_the_same_in_every_layout() {
    let plain = figures(gauge(
        "operator,part,value\nA,1,205.0\nA,1,205.4\nA,2,210.0\nA,2,210.4\nA,3,215.0\nA,3,215.4\n\
         B,1,205.3\nB,1,205.6\nB,2,210.3\nB,2,210.6\nB,3,215.3\nB,3,215.6\n",
    ));
    // The mean range is 0.35, and AIAG's K1 for two trials is 0.8862.
    assert!((plain["average_and_range"]["ev"].as_f64().unwrap() - 0.35 * 0.8862).abs() < 1e-4);
    let plural = figures(gauge(trap("gauge-plural.csv")));
    assert_eq!(
        ["operators", "parts", "trials"].map(|key| plural[key].as_u64()),
        [Some(2), Some(3), Some(2)]
    );
    let rows = [
        "205.0,210.0,215.0",
        "205.4,210.4,215.4",
        "205.3,210.3,215.3",
        "205.6,210.6,215.6",
    ];
    let [a1, a2, b1, b2] = rows;
    let by_part =
        "1,205.0,205.4,205.3,205.6\n2,210.0,210.4,210.3,210.6\n3,215.0,215.4,215.3,215.6\n";
    for sheet in [
        trap("gauge-across.csv"),
 trap("gauge-across.csv").replace("Trial 2\n", "Trial 2\n,-,nit,nit\n"),
 trap("gauge-across.csv").lines().map(|line| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n").collect(),
        "测量员,零件号,第1次,第2次,极差\nA,1,205.0,205.4,0.4\n,2,210.0,210.4,0.4\n,3,215.0,215.4,0.4\n\
         B,1,205.3,205.6,0.3\n,2,210.3,210.6,0.3\n,3,215.3,215.6,0.3\n".to_owned(),
        format!("Appraiser,Trial,1,2,3\nA,1,{a1}\nA,2,{a2}\nB,1,{b1}\nB,2,{b2}\n"),
        format!(
            "Gage Repeatability and Reproducibility Data Collection Sheet\nAppraisers,2,Parts,3,Trials,2\n\
             Appraiser/Trial #,,PART,,,AVERAGE\n,,1,2,3\nA,1,{a1},210\n,2,{a2},210.4\n,Average,{a1},210.2\n,Range,0.4,0.4,0.4,0.4\n\
             B,1,{b1},210.3\n,2,{b2},210.6\n,AVE,{b1},210.5\n,R,0.3,0.3,0.3,0.3\nPart Average,,{a2}\n"
        ),
        format!("Appraiser/Trial,Part 1,Part 2,Part 3\n1. A 1,{a1}\n2. 2,{a2}\n3. Average,{a1}\nB-1,{b1}\nB-2,{b2}\n"),
        format!("Operator A\nTrial,1,2,3\n1,{a1}\n2,{a2}\nOperator B\nTrial,1,2,3\n1,{b1}\n2,{b2}\n"),
        format!("Part,A1,A2,B1,B2\n{by_part}"),
        format!(",Ann,,Bob\nPart,Trial 1,Trial 2,Trial 1,Trial 2\n{by_part}"),
        format!("Part,Operator A,,Operator B\n,1,2,1,2\n{by_part}"),
        "Part,Trial,Ann,Bob\n1,1,205.0,205.3\n,2,205.4,205.6\n2,1,210.0,210.3\n,2,210.4,210.6\n3,1,215.0,215.3\n,2,215.4,215.6\n".to_owned(),
    ] {
        let ran = gauge(&sheet);
        assert_eq!(ran.code, 0, "{sheet}{}", ran.err);
        assert_eq!(figures(ran), plain, "{sheet}");
    }
    gauge(trap("gauge-plural.csv") + "A,1,205.2\n").says("passed over 1 later trials");
}

#[test]
fn statistics_pass_over_summary_rows_and_fill_merged_cells_down() {
    let layout = |name: &str| std::fs::read(project("tests/fixtures/layouts").join(name)).unwrap();
    let stats = |name| {
        run_on(
            layout(name),
            "stats --column luminance --min 190 --file file --json",
        )
    };
    let plain = figures(stats("stats_plain.csv"));
    assert_eq!(plain["n"], 10);
    assert_eq!(
        figures(stats("stats_summary.csv").says("`StDev` (row 15)")),
        plain
    );
    assert_eq!(
        figures(stats("stats_total.csv").says("`Total` (row 12)")),
        plain
    );
    stats("stats_over.csv").exits(2).says("file:12");
    let study = gauge(layout("gauge_merged_operator.csv")).json();
    assert_eq!(
        (&study["operators"], &study["parts"]),
        (&2.into(), &3.into())
    );
}

#[test]
fn a_value_that_a_decimal_comma_has_split_is_refused() {
    stats("serial,nits\nS1,221.4\nS2,219.8\nS3,150,5\n", "")
        .exits(2)
        .says("decimal comma");
}

#[test]
fn a_summary_without_a_label_is_left_out_or_refused() {
    // These four average 212.25.
    let rows = "SN,nits\nA1,210\nA2,215\nA3,204\nA4,220\n";
    let count = |ran: Ran| ran.exits(0).json()["n"].as_u64().unwrap();
    for last in [",212.25", ",212.3", ",212\nMax,220\nInspector: Li"] {
        let ran = stats(format!("{rows}{last}"), "");
        assert_eq!(count(ran.says("(row 6): it has no name")), 4);
    }
    let groups = format!("{rows},212.25\nA5,200\nA6,202\n,201");
    assert_eq!(count(stats(groups, "")), 6);
    stats(format!("{rows},849"), "").exits(2).says("file:6");
    // A forgotten serial and merged cells are no summaries.
    assert_eq!(count(stats(format!("{rows},190\nA6,211"), "")), 6);
    assert_eq!(count(stats("Lot,nits\nL1,210\n,214\nL2,209\n,211", "")), 4);
}

#[test]
fn a_formula_over_the_column_is_no_value() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write(0, 0, "nits").unwrap();
    sheet.write_column(1, 0, [210, 215, 204]).unwrap();
    let formulas = [
        ("=B5*2", "220"),
        ("=AVERAGE(Raw!A2:A4)", "211"),
        ("=AVERAGE(A$2:A$6)", "212"),
        ("=A5-A4", "16"),
    ];
    for (row, (text, value)) in (4..).zip(formulas) {
        let formula = rust_xlsxwriter::Formula::new(text).set_result(value);
        sheet.write_formula(row, 0, formula).unwrap();
    }
    let ran = stats(book.save_to_buffer().unwrap(), "").exits(0);
    let study = ran.says("a formula over its column").json();
    assert_eq!(study["n"], 5);
    assert_eq!(study["mean"].as_f64(), Some(212.0));
}
