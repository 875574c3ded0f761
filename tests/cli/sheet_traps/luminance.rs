use super::{run_on, trap, workbook};
use crate::support::*;

/// These are a good panel's readings, in the model's order. Its five points average 218.4, and no two points are alike.
const NITS: [f64; 13] = [
    198.0, 209.0, 197.0, 204.0, 226.0, 206.0, 201.0, 212.0, 199.0, 217.0, 214.0, 219.0, 216.0,
];
const X_MM: [f64; 13] = [
    10.0, 154.7, 299.4, 10.0, 154.7, 299.4, 10.0, 154.7, 299.4, 77.4, 232.1, 77.4, 232.1,
];
const Y_MM: [f64; 13] = [
    10.0, 10.0, 10.0, 87.0, 87.0, 87.0, 164.0, 164.0, 164.0, 43.5, 43.5, 130.5, 130.5,
];
const NAMES: [&str; 13] = [
    "Top left",
    "Top centre",
    "Top right",
    "Left",
    "Centre",
    "Right",
    "Bottom left",
    "Bottom centre",
    "Bottom right",
    "Inner top left",
    "Inner top right",
    "Inner bottom left",
    "Inner bottom right",
];
/// Another lab's numbering begins at the centre.
const OWN_ORDER: [usize; 13] = [4, 9, 10, 11, 12, 0, 1, 2, 3, 5, 6, 7, 8];

/// Repeats what stands in `{}` across, and what stands in `<>` down, once for each point.
///
/// `@` is the point's number, `$N` its reading and `$F` that in fL; `$X`, `$Y` and `$W` are its place, and `$U` and
/// `$V` its place from the centre. After a leading `!` the points come in the other lab's order.
pub fn sheet(template: &str) -> String {
    let is_own = template.starts_with('!');
    let mut text = template.trim_start_matches('!').to_owned();
    for (open, close, between) in [('{', '}', ","), ('<', '>', "\n")] {
        while let Some((before, rest)) = text.split_once(open) {
            let (cell, after) = rest.split_once(close).unwrap();
            let fill = |number: usize| {
                let index = if is_own { OWN_ORDER[number] } else { number };
                let figures = [
                    ("$N", NITS[index]),
                    ("$F", NITS[index] / 3.426_259),
                    ("$X", X_MM[index]),
                    ("$Y", Y_MM[index]),
                    ("$U", X_MM[index] - 154.7),
                    ("$V", 87.0 - Y_MM[index]),
                ];
                let named = cell
                    .replace('@', &(number + 1).to_string())
                    .replace("$W", NAMES[index]);
                figures.iter().fold(named, |text, (key, figure)| {
                    text.replace(key, &format!("{figure:.2}"))
                })
            };
            text = format!(
                "{before}{}{after}",
                (0..13).map(fill).collect::<Vec<_>>().join(between)
            );
        }
    }
    text
}

pub fn analyze(contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    run_on(
        contents,
        &format!("analyze luminance file --model {V9} --json {flags}"),
    )
}

fn value(judged: &serde_json::Value, name: &str) -> f64 {
    measurement(judged, name)["value"]
        .as_f64()
        .unwrap_or(f64::NAN)
}

pub fn is_the_good_panel(ran: &Ran) -> bool {
    let is_right = |(number, nits): (usize, f64)| {
        (value(&ran.json(), &format!("luminance.p{number}")) - nits).abs() < 0.05
    };
    ran.code == 0 && ran.objects().len() == 1 && (1..).zip(NITS).all(is_right)
}

/// Tries all the sheets, so that a failure lists every one that went wrong.
#[track_caller]
pub fn assert_all(templates: &[&str], flags: &str, is_right: impl Fn(&Ran) -> bool) {
    let mut wrong = String::new();
    for template in templates {
        let ran = analyze(sheet(template), flags);
        if !is_right(&ran) {
            wrong += &format!(
                "{template:?} exits {}: {:.80}\n{}\n",
                ran.code, ran.out, ran.err
            );
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[track_caller]
pub fn assert_read(templates: &[&str]) {
    assert_all(templates, "", is_the_good_panel);
}

#[track_caller]
pub fn assert_refused(templates: &[&str], option: &str) {
    assert_all(templates, "", |ran| {
        ran.code == 2 && ran.out.is_empty() && ran.err.contains(option)
    });
}

#[test]
fn the_sheets_that_were_misread_are_read_or_refused() {
    analyze(trap("point-zero.csv"), "")
        .exits(2)
        .says("`P0`")
        .says("--points");
    analyze(trap("lux-in-title.csv"), "")
        .exits(2)
        .says("file:1")
        .says("--unit");
    let items = analyze(trap("item-rows.csv"), "")
        .exits(0)
        .says("`CCT` of `B7` (row 4)");
    assert_eq!(value(&items.json(), "luminance.average"), 210.0);
    let own = analyze(trap("own-numbering.csv"), "")
        .exits(1)
        .says("1 is p5")
        .json();
    assert!((value(&own, "uniformity.5") - 234.0 / 181.0).abs() < 1e-3);
    let converted = analyze(trap("unit-column.csv"), "").exits(0).json();
    assert!((value(&converted, "luminance.average") - 218.4).abs() < 0.1);
    assert!(is_the_good_panel(&analyze(
        trap("colour-under-each-point.csv"),
        ""
    )));
}

#[test]
fn the_account_says_how_the_sheet_was_read() {
    let ran = analyze(
        sheet("Unit: fL\nSN,{P@},Result\nA1,{$F},OK\nAverage,{$F}"),
        "",
    )
    .says("read units: fL, converted to cd/m2 (row 1)")
    .says("read serial: `SN` (row 2)");
    let account = &ran.json()["read"];
    let listed = |list: &str, key: &str| -> Vec<String> {
        let entries = account[list].as_array().unwrap().iter();
        entries
            .map(|entry| entry[key].as_str().unwrap().to_owned())
            .collect()
    };
    assert_eq!(
        listed("used", "topic"),
        ["layout", "serial", "pattern", "points", "unit"]
    );
    assert_eq!(
        listed("passed_over", "what"),
        ["`Result` (row 2)", "`Average` (row 4)"]
    );
}

#[test]
fn a_unit_is_obeyed_wherever_it_stands() {
    assert_read(&[
        "All values in foot-lamberts\nSN,{P@}\nA1,{$F}",
        "Lot,7,Unit,ft-L\nSN,{P@}\nA1,{$F}",
        "Lot: 7  Unit: fL  Inspector: Green\nSN,{P@}\nA1,{$F}",
        "亮度测试报告（单位：fL）\n条码,{点@}\nA1,{$F}",
        "SN,{P@}\nA1,{$F}\nNote: readings are in fL",
        "SN,{P@}\nA1,{$F}\nUnit,fL",
        "SN,{P@}\nA1,{$F}\n,{fL}",
        "SN,{P@},Unit: fL\nA1,{$F}",
        "SN,{P@},UoM\nA1,{$F},fL",
        "SN,{P@},Remark\nA1,{$F},measured in fL",
        "SN,{P@},\nA1,{$F},fL",
        "SN,{P@}\nA1,{$F fL}",
        "SN,{P@}\nA1,{$Ncd/m²}",
        "SN,{P@_fL}\nA1,{$F}",
        "SN,Item,{P@}\nA1,Lv (fL),{$F}",
        "Unit: fL\nPoint,A1\n<P@,$F>",
        "Point,A1\n<P@,$F>\nUnit,fL",
        "Point,A1\nUnit,fL\n<P@,$F>",
        "Point,A1,Unit\n<P@,$F,fL>",
        "Point,A1 (fL)\n<P@,$F>",
        "Unit: fL\nserial,point,luminance\n<A1,@,$F>",
        "serial,point,luminance\n,,fL\n<A1,@,$F>",
        "serial,point,luminance\n<A1,@,$F>\nUnit: fL",
        "serial,point,value,unit\n<A1,@,$F,fL>",
        "ＳＮ,{Ｐ@（ｆＬ）}\nA1,{$F}",
    ]);
    assert_refused(
        &[
            "Readings (lux)\nSN,{P@}\nA1,{$N}",
            "SN,{P@}\nA1,{$N}\nAll readings in lux",
            "SN,Unit,{P@}\nA1,lx,{$N}",
            "SN,{P@}\nA1,{$N lx}",
            "SN,{P@ (%)}\nA1,{$N}",
            "SN,{P@ (W/sr)}\nA1,{$N}",
            "Unit: furlongs\nSN,{P@}\nA1,{$N}",
            "单位：勒克斯\nSN,{P@}\nA1,{$N}",
            "Unit: lx\nPoint,A1\n<P@,$N>",
            "Unit: lx\nserial,point,value\n<A1,@,$N>",
            "Unit: lx\nSN,{P@ (cd/m2)}\nA1,{$N}",
            "Unit: fL\nSN,{P@}\nA1,{$N}\nUnit: cd/m2",
            "Spec: min 55 fL\nSN,{P@}\nA1,{$F}",
            "SN,{P@}\nA1,{$F}\nUnit: fL\nA2,{$F}",
        ],
        "--unit",
    );
    assert_all(
        &["Unit: lx\nSN,{P@}\nA1,{$F}"],
        "--unit fL",
        is_the_good_panel,
    );
}

#[test]
fn an_ordinary_report_is_not_taken_to_say_more_than_it_does() {
    assert_read(&[
        "Green Optoelectronics Co. Ltd\nIncoming inspection: luminance and chromaticity\nSN,{P@}\nA1,{$N}",
        "Model:,BT140GW01 V.9,Lot:,L128,Meter model:,BM-7A\nAmbient,0.5 lx,Temperature,25 C\nSN,{P@}\nA1,{$N}",
        "Dark room under 1 lux; full white pattern; PWM duty 100 %\nSN,{P@}\nA1,{$N}",
        "Illuminance: 0.5 lx\nAmbient light (lx),0.3\nSN,{P@}\nA1,{$N}",
        "Spec: 190 cd/m2 (min)\nSN,{P@}\nA1,{$N}\nInspector,FL,Approved by,Black",
        "No.,SN,Operator,Grade,{P@},Avg,Min,Max,Uniformity (%),Result,Remark\n1,A1,Black,A,{$N},218,197,226,87,OK,black spot",
        "SN,Date,Temp,{P@},Current (mA),x,y,Black\nA1,2026-12-01,25,{$N},210,0.313,0.329,0.4",
        "SN,{P@},Centre,Lv avg\nA1,{$N},226,218.4",
        "Model,Lot,Unit,Date\nBT140GW01-V9,7,cd/m2,2026-01-01\nSN,{P@}\nA1,{$N}",
        "SN,Seq,{P@},Weight,Color\nA1,150,{$N},330,OK",
        "Item,SN,Unit,{P@}\n1,A1,7,{$N}",
        "SN,Item,{P@}\nA1,LCD module,{$N}",
        "SN,{P@}\nA1,{$N}\nBlack luminance:,0.4",
        "送检单位：某某光电,机种：BT140GW01-V9\n白画面亮度 (cd/㎡)\n条码,{测点@}\nA1,{$N}\n检验员：白红",
        "Lot,7,Inspector,FL\nPoint,A1\n<P@,$N>\nAverage,218\nInspector,FL",
        "SN,{P@}\nA1,{$N}\nTest pattern: 13 points",
    ]);
}

#[test]
fn only_the_luminance_of_white_is_judged() {
    assert_read(&[
        "SN,Item,{P@}\nA1,x,{0.313}\n,y,{0.329}\n,Lv,{$N}",
        "SN,Item,{P@}\nA1,LV,{$N}\nA1,X,{0.313}\nA1,Y,{0.329}\nA1,Foo,{7}",
        "SN,Item,Unit,{P@}\nA1,Luminance,fL,{$F}\n,x,,{0.313}\n,CCT,K,{6500}",
        "SN,,{P@}\nA1,Y,{$N}\nA1,x,{0.313}\nA1,y,{0.329}",
        "条码,项目,{点@}\nA1,亮度,{$N}\nA1,色温,{6500}",
        "SN,Pattern,{P@}\nA1,Black,{0.4}\nA1,White,{$N}\nA1,Gray 128,{48}\nA1,R,{50}",
        "SN,Color,{P@}\nA1,R,{50}\nA1,W,{$N}",
        "SN,Screen,{P@}\nA1,L0,{0.4}\nA1,L255,{$N}",
        "SN,Item,{P@}\nA1,Lw,{$N}\nA1,Lb,{0.4}",
        "SN,{P@}\nA1,{$N}\nx,{0.31}\ny,{0.33}",
        "SN,Gray,{P@}\nA1,255,{$N}\nA1,128,{48}",
        "SN,Duty (%),{P@}\nA1,100,{$N}\nA1,50,{100}",
        "SN,{P@}\nWhite\nA1,{$N}\nBlack\nA1,{0.4}",
        "White\nSN,{P@}\nA1,{$N}\nRed pattern\nSN,{P@}\nA1,{50}",
        "SN,Black,,,,,,,,,,,,,White\n,{P@},{P@}\nA1,{0.4},{$N}",
        "SN,{P@ Y,P@ x,P@ y}\nA1,{$N,0.313,0.329}",
        "SN,{P@_X,P@_Y,P@_LV}\nA1,{0.313,0.329,$N}",
        "SN,{x@,y@,Lv@}\nA1,{0.313,0.329,$N}",
        "SN,{P@ black,P@ white}\nA1,{0.4,$N}",
        "SN,{P@,,}\n,{x,y,Lv (fL)}\nA1,{0.313,0.329,$F}",
        "Point,Item,A1\n<P@,x,0.313\nP@,Lv,$N>",
        "Point,Item,A1\n<P@,x,0.313\n,Lv,$N>",
        "serial,point,item,value\n<A1,@,Lv,$N\nA1,@,x,0.313>",
        "serial,point,pattern,luminance\n<A1,@,white,$N\nA1,@,black,0.4>",
        "serial,point,Black Lv,White Lv\n<A1,@,0.4,$N>",
    ]);
    let other_patterns = [
        "Pattern: grey 128\nSN,{P@}\nA1,{$N}",
        "Black level luminance\nSN,{P@}\nA1,{$N}",
        "Test condition: L128\nSN,{P@}\nA1,{$N}",
        "Brightness: 50%\nSN,{P@}\nA1,{$N}",
        "Luminance - Red\nSN,{P@}\nA1,{$N}",
        "Luminance at 50 % white\nSN,{P@}\nA1,{$N}",
        "Pattern,L127\nSN,{P@}\nA1,{$N}",
        "黑画面亮度\nSN,{P@}\nA1,{$N}",
        "SN,Pattern,{P@}\nA1,Green,{$N}",
        "SN,{P@}\nA1,{$N}\nMeasured on the blue screen",
        "Pattern: black\nserial,point,luminance\n<A1,@,$N>",
    ];
    assert_refused(&other_patterns, "--ignore pattern");
    assert_all(&other_patterns[..1], "--ignore pattern", is_the_good_panel);
    // The second panel has no white, and must not be dropped.
    assert_refused(
        &["SN,Pattern,{P@}\nA1,White,{$N}\nA2,Black,{0.4}"],
        "--ignore pattern",
    );
    assert_refused(
        &[
            "Illuminance\nSN,{P@}\nA1,{$N}",
            "Contrast ratio test\nSN,{P@}\nA1,{$N}",
            "SN,Item,{P@}\nA1,CCT,{$N}",
            "serial,point,illuminance\n<A1,@,$N>",
        ],
        "--ignore quantity",
    );
}

#[test]
fn a_point_is_where_the_sheet_says_that_it_is() {
    assert_read(&[
        "!serial,point,X (mm),Y (mm),Lv\n<A1,@,$X,$Y,$N>",
        "!serial,point,x,y,Lv\n<A1,@,$U,$V,$N>",
        "!serial,point,X,Y,Lv,x,y\n<A1,@,$X,$Y,$N,0.31,0.33>",
        "!serial,point,H (mm),V (mm),Lv\n<A1,@,$X mm,$Y mm,$N>",
        "!serial,point,x (mm from left),y (mm from top),Lv\n<A1,@,$X,$Y,$N>",
        "!serial,point,横坐标,纵坐标,Lv\n<A1,@,$X,$Y,$N>",
        "!serial,point,remark,Lv\n<A1,@,$W,$N>",
        "!serial,x_mm,y_mm,Lv\n<A1,$X,$Y,$N>",
        "!serial,point,position,Lv\n<A1,@,$W,$N>",
        "!serial,position,Lv\n<A1,$W,$N>",
        "!SN,{P@}\nX (mm),{$X}\nY (mm),{$Y}\nA1,{$N}",
        "!x,{$X}\ny,{$Y}\nSN,{P@}\nA1,{$N}",
        "!SN,{P@}\nA1,{$N}\nx [mm],{$X}\ny [mm],{$Y}",
        "!SN,{\"P@ ($X, $Y)\"}\nA1,{$N}",
        "!SN,{P@ ($W)}\nA1,{$N}",
        "!SN,{P@}\n,{$W}\nA1,{$N}",
        "!,{$W}\nSN,{P@}\nA1,{$N}",
        "!SN,{$W}\nA1,{$N}",
        "!Point,X,Y,A1\n<@,$X,$Y,$N>",
        "!Point,Location,A1\n<P@,$W,$N>",
        "!SN,{P@}\nA1,{$N}\nPoint,X,Y\n<P@,$X,$Y>",
        "!SN,{P@ x (mm),P@ y (mm),P@ Lv}\nA1,{$X,$Y,$N}",
        "P5 = centre\nSN,{P@}\nA1,{$N}",
    ]);
    let misplaced = [
        "Centre point,1\nSN,{P@}\nA1,{$N}",
        "Points are numbered from the centre\nSN,{P@}\nA1,{$N}",
        "serial,point,x_mm,Lv\n<A1,@,$X,$N>",
        "Note: P1 = centre\nSN,{P@}\nA1,{$N}",
        "SN,{P@}\nA1,{$N}\nPoint 7 is the centre",
        "SN,{P@}\n,中心\nA1,{$N}",
        "serial,point,x_mm,y_mm,Lv\n<A1,@,1$X,$Y,$N>",
    ];
    assert_refused(&misplaced, "--ignore places");
    assert_all(&misplaced, "--ignore places", is_the_good_panel);
}

#[test]
fn no_reading_that_could_change_the_verdict_is_dropped() {
    let extra = [
        "SN,{P@},P14\nA1,{$N},120",
        "SN,0,{@}\nA1,120,{$N}",
        "SN,Centre,{P@}\nA1,198,{$N}",
        "SN,{P@},P5 retest\nA1,{$N},120",
        "SN,{P@},Extra\nA1,{$N},120",
        "SN,{P@}\nA1,{$N},120",
        "A0,{150}\nSN,{P@}\nA1,{$N}",
        "Point,A1\nP0,120\n<P@,$N>",
        "serial,point,luminance\nA1,0,120\n<A1,@,$N>",
    ];
    assert_refused(&extra, "--ignore extra");
    assert_all(&extra, "--ignore extra", is_the_good_panel);
    let in_order = sheet("--points {P@}");
    assert_all(&["SN,P0,{P@}\nA1,120,{$N}"], &in_order, is_the_good_panel);
}

#[test]
fn a_sheet_of_another_model_is_refused() {
    let others = [
        "Model: BT140GW03\nSN,{P@}\nA1,{$N}",
        "BT140GW01 V.2 luminance\nSN,{P@}\nA1,{$N}",
        "机种,X-200\nSN,{P@}\nA1,{$N}",
        "SN,Model,{P@}\nA1,N140BGE-L22,{$N}",
        "SN,{P@}\nA1,{$N}\nModel,BT140GW04",
        "serial,model,point,luminance\n<A1,BT140GW03,@,$N>",
    ];
    assert_refused(&others, "--model");
    assert_all(&others[..1], "--ignore model", is_the_good_panel);
    let mixed = format!("SN,Model,{{P@}}\nA0,BT140GW03,{{170}}\nA1,{V9},{{$N}}");
    assert_all(&[&mixed], &format!("--only model={V9}"), is_the_good_panel);
}

#[test]
fn a_workbook_speaks_through_its_names_its_cover_and_its_formats() {
    let [nits, foot_lamberts, black] =
        ["{$N}", "{$F}", "{0.4}"].map(|row| sheet(&format!("SN,{{P@}}\nA1,{row}")));
    let unheaded = sheet("A2,{150}");
    for sheets in [
        &[("Luminance (fL)", &*foot_lamberts)][..],
        &[("Info", "Unit,fL"), ("Data", &foot_lamberts)],
        &[("Black", &black), ("White", &nits)],
        &[("Data", &nits), ("Power", "Unit: mA\nSN,ICC\nA1,300")],
    ] {
        let ran = analyze(workbook(sheets), "");
        assert!(is_the_good_panel(&ran), "{sheets:?}: {}", ran.err);
    }
    for (sheets, option) in [
        (&[("lux", &*nits)][..], "--unit"),
        (&[("Grey 128", &nits)], "--ignore pattern"),
        (&[("BT140GW03", &nits)], "--model"),
        (&[("Page 1", &nits), ("Page 2", &unheaded)], "--worksheet"),
    ] {
        analyze(workbook(sheets), "").exits(2).says(option);
    }
    let two_models = workbook(&[("BT140GW03", &black), ("V9", &nits)]);
    assert!(is_the_good_panel(&analyze(two_models, "--worksheet v9")));

    let mut book = rust_xlsxwriter::Workbook::new();
    let worksheet = book.add_worksheet();
    let format = rust_xlsxwriter::Format::new().set_num_format("0.0 \"fL\"");
    worksheet.write_column(0, 0, ["SN", "A1"]).unwrap();
    for (number, nits) in (1..).zip(NITS) {
        worksheet.write(0, number, format!("P{number}")).unwrap();
        worksheet
            .write_with_format(1, number, nits / 3.426_259, &format)
            .unwrap();
    }
    assert!(is_the_good_panel(&analyze(
        book.save_to_buffer().unwrap(),
        ""
    )));
}

#[test]
fn more_light_than_any_such_panel_gives_is_an_error_and_too_little_fails() {
    let all_at = |nits: &str| analyze(sheet(&format!("SN,{{P@}}\nA1,{{{nits}}}")), "");
    // The model's typical luminance is 220 cd/m2.
    all_at("1760").exits(3).says("8 times");
    all_at("220 fL").exits(3);
    all_at("330").exits(0);
    for dim in ["150", "27", "0"] {
        all_at(dim).exits(1);
    }
    analyze(sheet("SN,{P@}\nA1,{$N}").replace("209.00", "2090"), "").exits(3);
}

#[test]
fn a_mere_mention_of_foot_lamberts_converts_nothing() {
    let templates = [
        "SN,{P@}\nA1,{$N}\nConverted from fL",
        "IQC Lab 2nd Fl.\nSN,{P@}\nA1,{$N}",
        "Acme Displays Inc.,Tampa FL\nSN,{P@}\nA1,{$N}",
    ];
    assert_all(&templates, "", |ran| {
        is_the_good_panel(ran) || ran.code == 2 && ran.err.contains("--unit")
    });
}

#[test]
fn a_meters_model_is_not_the_panels() {
    assert_read(&[
        "Instrument: Topcon,Model: BM-7A\nSN,{P@}\nA1,{$N}",
        "Model,CA-310\nSN,{P@}\nA1,{$N}",
    ]);
}

#[test]
fn a_panel_that_was_pasted_beside_the_table_is_refused() {
    assert_refused(&["SN,{P@}\nA1,{$N}\n,{},,A2,{$N}"], "--ignore extra");
}
