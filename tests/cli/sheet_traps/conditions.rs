use super::luminance::{analyze, assert_all, assert_refused, is_the_good_panel, sheet};
use super::workbook;
use crate::support::*;

fn is_warned_of(ran: &Ran) -> bool {
    is_the_good_panel(ran)
        && ran.err.contains("warning: ")
        && ran.json()["read"]["warnings"][0].is_string()
}

#[test]
fn a_measurement_that_is_not_the_datasheets_is_refused() {
    // The datasheet's figures hold for a whole module, at 3.3 V and 12 V, with 20 mA in each LED.
    let others = [
        "Backlight unit only (no LCD cell)\nSN,{P@}\nA1,{$N}",
        "LED current 30mA (overdrive)\nSN,{P@}\nA1,{$N}",
        "VLED = 21V; PWM 100%\nSN,{P@}\nA1,{$N}",
        "Average luminance at VCC 3.6 V\nSN,{P@}\nA1,{$N}",
        "LED电流：30mA\nSN,{P@}\nA1,{$N}",
        "V_LED (V),21\nPoint,A1\n<P@,$N>",
        ",Luminance: BLU only\nSN,{P@}\nA1,{$N}",
        "SN,{P@}\nA1,{$N}\nNote: measured without LCD",
        "SN,{P@},LED current (mA)\nA1,{$N},30",
        "SN,{P@},Remark\nA1,{$N},ILED=0.03A",
        "SN,{P@}\nA1 (BLU only),{$N}",
        "serial,point,luminance,VLED\n<A1,@,$N,21>",
    ];
    assert_refused(&others, "--ignore conditions");
    assert_all(&others, "--ignore conditions", is_warned_of);
    let two_rows = "SN,VLED,{P@}\nA1,21,{250}\nA1,12,{$N}";
    assert_all(&[two_rows], "--only VLED=12", is_the_good_panel);
    let panel = sheet("SN,{P@}\nA1,{$N}");
    for sheets in [
        &[("BLU only", &*panel)][..],
        &[("Cover", "LED current,30 mA"), ("Data", &panel)],
    ] {
        let ran = analyze(workbook(sheets), "");
        ran.exits(2).says("--ignore conditions");
    }
}

#[test]
fn text_that_is_not_understood_is_warned_of() {
    let unclear = [
        "With brightness film\nSN,{P@}\nA1,{$N}",
        "Luminance in cd/m2 at 30°\nSN,{P@}\nA1,{$N}",
        "Temperature: 60 C\nSN,{P@}\nA1,{$N}",
        "Warm-up time,0 min\nSN,{P@}\nA1,{$N}",
        "Lot: 7 (overdriven)\nSN,{P@}\nA1,{$N}",
        "Current 30 mA\nSN,{P@}\nA1,{$N}",
        "VLED 6-21 V\nSN,{P@}\nA1,{$N}",
        "老化后\nSN,{P@}\nA1,{$N}",
        "SN,{P@},Remark\nA1,{$N},polarizer removed",
        "SN,Angle,{P@}\nA1,30,{$N}",
        "serial,point,BLU luminance\n<A1,@,$N>",
    ];
    assert_all(&unclear, "", is_warned_of);
}

#[test]
fn an_ordinary_sheet_has_no_warning() {
    let ordinary = [
        "Incoming inspection report\nSupplier: Foo Optics Co.,Date: 2026-12-01\nSN,{P@}\nA1,{$N}",
        "Model,BT140GW01 V.9,Lot,K77,Meter,Topcon BM-7A\nSN,{P@}\nA1,{$N}\nChecked by,Li Wei",
        "VCC = 3.3 V; VLED = 12.0 V; PWM duty 100 %; LED current 20 mA\nSN,{P@}\nA1,{$N}",
        "No.,SN,Operator,{P@},Avg,ILED (mA),Result\n1,A1,Li,{$N},218,210,OK",
        "亮度测试报告（单位：cd/㎡）\n条码,{测点@}\nA1,{$N}\n检验员：王明",
        "White\nSN,{P@}\nA1,{$N}\nRed pattern\nSN,{P@}\nA1,{50}",
        "SN,Item,{P@}\nA1,Lv,{$N}\nA1,CCT,{6500}\nP5 = centre",
    ];
    assert_all(&ordinary, "", |ran| {
        is_the_good_panel(ran) && !ran.err.contains("warning")
    });
}
