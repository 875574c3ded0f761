//! `stats compare --file`.

use super::*;
use serde_json::{Value, json};

/// How far the supplier's luminance of each panel is above ours.
const HIGHER_BY: [f64; 3] = [4.0, 5.0, 7.0];
const NITS_IN_A_FOOT_LAMBERT: f64 = 3.426259;

/// Three panels that we have tested, and the supplier's luminance of each.
struct Delivery {
    site: Site,
    theirs: [f64; 3],
}

impl Delivery {
    fn new() -> Self {
        let site = Site::new();
        let theirs = [1, 2, 3].map(|panel| {
            site.measure("east", panel, "--plan again") + HIGHER_BY[panel as usize - 1]
        });
        Self { site, theirs }
    }

    /// Writes a row for each panel, with its serial ID for `{S}`, and its luminance in cd/m2 for `{N}` and in fL for `{F}`.
    fn sheet(&self, top: &str, row: &str, bottom: &str) -> String {
        let mut text = format!("{top}\n");
        for (panel, nits) in (1..).zip(self.theirs) {
            text += &row
                .replace("{S}", &serial(panel))
                .replace("{N}", &nits.to_string())
                .replace("{F}", &(nits / NITS_IN_A_FOOT_LAMBERT).to_string());
            text += "\n";
        }
        text + bottom
    }

    fn compare(&self, sheet: impl AsRef<[u8]>, flags: &str) -> Ran {
        self.site.0.write("sheet", sheet);
        self.site.compare(&format!("--file sheet {flags}"))
    }

    fn found(&self, sheet: impl AsRef<[u8]>, flags: &str) -> Value {
        self.compare(sheet, &format!("--json {flags}"))
            .exits(0)
            .json()
    }
}

#[test]
fn every_way_to_state_a_unit_gives_the_same_bias() {
    let delivery = Delivery::new();
    for (top, row, bottom, flags) in [
        ("serial,luminance.average", "{S},{N}", "", ""),
        (
            "No.,S/N,Avg. Luminance (fL)",
            "1,{S},{F}",
            "Average,,64",
            "",
        ),
        ("SN;Brightness (avg)\n;ft-L", "{S};{F}", "Inspector;FL", ""),
        ("SN,Luminance avg\nUnit,nit", "{S},{N}", "Inspector,FL", ""),
        ("Report No.,7\nUnit: fL\nSN,Lv avg", "{S},{F}", "", ""),
        ("SN,Lv avg,Unit", "{S},{F},fL", "", ""),
        ("SN,luminance_average_fL", "{S},{F}", "", ""),
        ("SN,Lv avg", "{S},{F} fL", "", ""),
        ("序列号,平均亮度（cd/㎡）,判定", "{S},{N},合格", "", ""),
        (
            "Code,Lv (fL)",
            "{S},{F}",
            "",
            "--column Lv=luminance.average --column code=serial",
        ),
        (
            "SN,Lv avg,Lv (5 points)",
            "{S},1,{N}",
            "",
            "--column Lv~(5~points)=luminance.average",
        ),
    ] {
        let found = delivery.found(delivery.sheet(top, row, bottom), flags);
        assert_bias(measurement(&found, LUMINANCE), HIGHER_BY);
    }

    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "Cover").unwrap();
    let page = book.add_worksheet();
    page.write_row(2, 1, ["Serial No.", "Average luminance\n(cd/m²)"])
        .unwrap();
    page.write_column(3, 1, [1, 2, 3].map(serial)).unwrap();
    page.write_column(3, 2, delivery.theirs).unwrap();
    let found = delivery.found(book.save_to_buffer().unwrap(), "");
    let compared = measurement(&found, LUMINANCE);
    assert_bias(compared, HIGHER_BY);
    let bias: f64 = HIGHER_BY.iter().sum();
    let ours = delivery.theirs.iter().sum::<f64>() - bias;
    assert_near(&compared["bias_percent"], 100.0 * bias / ours);
}

#[test]
fn what_could_give_a_wrong_figure_is_refused_with_its_fix() {
    let delivery = Delivery::new();
    for (top, row, flags, fix) in [
        (
            "SN,Luminance",
            "{S},{N}",
            "",
            "--column \"HEADING=luminance.average\"",
        ),
        (
            "SN,Luminance 5P,Contrast A,Contrast (min)",
            "{S},{N},1,1",
            "",
            "none of the headings",
        ),
        ("Code,Lv avg", "{S},{N}", "", "=serial"),
        ("SN,Lv avg (lux)", "{S},{N}", "", "cannot be converted"),
        ("Unit: lux\nSN,Lv avg", "{S},{N}", "", "cannot be converted"),
        (
            "SN,Contrast (%)",
            "{S},80",
            "",
            "--column \"Contrast (%)=\"",
        ),
        (
            "SN,Lv avg (fL)\n,nit",
            "{S},{N}",
            "",
            "could be in `fL` or in `nit`",
        ),
        (
            "SN,Lv avg,Mean brightness",
            "{S},{N},{N}",
            "",
            "would both be",
        ),
        (
            "SN,Contrast\n,before,after",
            "{S},600,500",
            "",
            "further row of headings",
        ),
        ("SN,Lv avg", "{S},220,5", "", "decimal comma"),
        (
            "SN;Lv avg;CR",
            "{S};220,5;1.106",
            "",
            "could separate thousands",
        ),
        ("SN,CR", "{S},1 106", "", "is not a number"),
        ("SN,Lv avg", ",{N}", "", "no chosen row"),
        ("SN,Lv avg", "{S},bright", "", "sheet:2"),
        ("SN,Lv avg,Result", "{S},{N},B", "", "not a verdict"),
        (
            "SN,Lv avg",
            "{S},{N}",
            "--column Lum=luminance.p1",
            "no column is headed `Lum`",
        ),
        (
            "SN,Lv",
            "{S},{N}",
            "--column Lv=luminance.avrage",
            "`luminance.average`",
        ),
    ] {
        delivery
            .compare(delivery.sheet(top, row, ""), flags)
            .exits(2)
            .says(fix);
    }
    delivery
        .compare(delivery.sheet("SN,Lv avg", "{S},{F}", ""), "")
        .says("in cd/m2 (assumed)")
        .says("far from ours");
}

#[test]
fn a_whole_sheet_is_accounted_for() {
    let delivery = Delivery::new();
    delivery
        .site
        .test("east", 4, "--plan again --fault dim")
        .exits(1);
    delivery.site.test("east", 5, "").exits(0);
    let [one, two, three, four, five, six] = [1, 2, 3, 4, 5, 6].map(serial);
    let one_as_typed = one.to_lowercase();
    let sheet = format!(
        "Outgoing inspection\n\
         Serial,Lv avg,CR,Haze,Judge\n\
         Spec min,180,≥500\n\
         {one_as_typed},221,>1000,25,OK\n{two},n/a,610,25,OK\n{three},222,480,25,NG\n{four},185,620,25,OK\n\
         {five},220,600,25,OK\n{five},230,600,25,OK\n{six},220,600,25,OK\n\
         Min,185,480\n"
    );
    let found = delivery.found(&sheet, "");
    assert_eq!(found["unpaired"], json!([[five], [six]]));
    assert_eq!(
        found["disagreeing"],
        json!([
            {"serial": three, "verdicts": ["PASS", "FAIL"], "failed": ["contrast.ratio"], "not_measured": []},
            {"serial": four, "verdicts": ["FAIL", "PASS"], "failed": [LUMINANCE], "not_measured": []},
        ])
    );
    let (luminance, contrast) = (
        measurement(&found, LUMINANCE),
        measurement(&found, "contrast.ratio"),
    );
    assert!(luminance["n"] == 3 && luminance["missing"] == json!([two]));
    assert!(contrast["n"] == 3 && contrast["bounded"] == json!([one]));
    assert_near(&contrast["mean_second"], (610.0 + 480.0 + 620.0) / 3.0);
    delivery
        .compare(&sheet, "")
        .says("the limits differ: ours ≥ 190, sheet ≥ 180")
        .says("column `Haze`")
        .says("`Outgoing inspection` (row 1)")
        .says("`Min` (row 11): a summary")
        .says("several rows that differ");
}
