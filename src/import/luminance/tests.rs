use super::*;
use crate::base::number::brief;

/// Makes thirteen cells, in which `@` is the point's number.
fn thirteen(cell: &str, between: &str) -> String {
    (1..=13)
        .map(|number| cell.replace('@', &number.to_string()))
        .collect::<Vec<_>>()
        .join(between)
}

fn request(model: &Model, columns: Columns) -> Request<'_> {
    Request {
        model,
        columns,
        choice: Choice::default(),
        unit: None,
        ignored: Vec::new(),
    }
}

fn model() -> Model {
    Model::find("BT140GW01-V9").unwrap()
}

/// Gives each panel's serial with its first and last point, or else the refusal; and then the account.
fn read_text(text: &str, columns: Columns) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sheet.csv");
    std::fs::write(&path, text).unwrap();
    let shown = |point: Result<Nits, NoReading>| point.map_or("?".to_owned(), |nits| brief(nits.0));
    let mut lines = Vec::new();
    let mut text = String::new();
    let outcome = read(&path, &request(&model(), columns), |panel, account| {
        let [first, last] = [0, 12].map(|index| shown(panel.points[index]));
        lines.push(format!("{} {first} {last}", panel.serial));
        text = account.lines().join("\n");
    });
    lines.extend(outcome.err().map(|error| error.to_string()));
    (
        lines
            .join("; ")
            .replace(&format!("{}:", path.display()), ""),
        text,
    )
}

fn gist(text: &str) -> String {
    read_text(text, Columns::default()).0
}

fn account(text: &str) -> String {
    read_text(text, Columns::default()).1
}

const BOTH: &str = "A1 21 213; A2 31 313";

fn two_panels() -> String {
    format!("A1,{}\nA2,{}\n", thirteen("2@", ","), thirteen("3@", ","))
}

#[test]
fn the_usual_headings_are_known() {
    let points = [
        "L@",
        "#@",
        "Pt.@",
        "点@",
        "測點 @",
        "第@點",
        "@",
        "P@ cd/m2",
        "P@(cd/㎡)",
        "No.@",
        "Lv_P@",
        "Ｐ@",
    ];
    let serials = [
        "条码",
        "序列號",
        "Serial No.",
        "Panel ID",
        "Sample",
        "S/N",
        "",
    ];
    for (point, serial) in points.into_iter().zip(serials.into_iter().cycle()) {
        assert_eq!(
            gist(&format!(
                "{serial},{}\n{}",
                thirteen(point, ","),
                two_panels()
            )),
            BOTH,
            "{serial} {point}"
        );
    }
    assert_eq!(
        gist(&format!(
            "No.,SN,{}\n1,A1,{}",
            thirteen("p@", ","),
            thirteen("2@", ",")
        )),
        "A1 21 213"
    );
}

#[test]
fn a_unit_is_found_in_any_row_of_the_headings() {
    let points = thirteen("p@", ",");
    // 1 fL is 3.426 cd/m2.
    for head in [
        format!("serial,{points}\nUnit,{}", thirteen("fL", ",")),
        format!("serial,{points}\n,fL"),
        format!("Serial,Luminance (fL)\n,{points}"),
        format!("Unit: fL\nLot 7\nserial,{points}"),
    ] {
        assert_eq!(
            gist(&format!("{head}\nA1,{}", thirteen("100", ","))),
            "A1 342.6 342.6",
            "{head}"
        );
        let in_lux = gist(&format!(
            "{}\nA1,{}",
            head.replace("fL", "lux"),
            thirteen("100", ",")
        ));
        assert!(in_lux.contains("lux`, which is not"), "{head}: {in_lux}");
    }
    let with_colour = format!(
        "SN,x{}Luminance\n,{points},{points}\nA1,{},{}",
        ",".repeat(13),
        thirteen("0.3", ","),
        thirteen("2@", ",")
    );
    assert_eq!(gist(&with_colour), "A1 21 213");
}

#[test]
fn points_may_run_down_or_have_a_row_each() {
    let down = format!("Point,A1,A2\n{}\n", thirteen("p@,2@,3@", "\n"));
    assert_eq!(gist(&down), BOTH);
    assert_eq!(
        gist(&format!(
            "Lot 7\n{down}Average,1,2\n{}",
            down.replace('A', "B")
        )),
        format!("{BOTH}; {}", BOTH.replace('A', "B"))
    );
    let with_average = format!("測點,單位,A1,A2,平均\n{}", thirteen("@,nit,2@,3@,1", "\n"));
    assert_eq!(gist(&with_average), BOTH);
    assert!(account(&with_average).contains("passed over `平均` (row 1)"));
    assert_eq!(
        gist(&format!(
            "serial,point,luminance\n{}",
            thirteen("A1,@,2@\nA2,P@,3@", "\n")
        )),
        BOTH
    );
    let merged = format!(
        "条码;点位;亮度\nA1{}\nA2{}",
        thirteen(";@;2@,0", "\n"),
        thirteen(";@;3@", "\n").replace(";13;313", "")
    );
    assert_eq!(gist(&merged), "A1 21 213; A2 31 ?");
}

#[test]
fn other_rows_are_named_and_a_mark_affects_one_panel() {
    let head = format!("Serial,Luminance\n,{}\n", thirteen("p@", ","));
    let sheet = format!(
        "{head}{}Avg.,{}\nInspector: QA1\n{head}A3,OL,{}\nA4\n",
        two_panels(),
        thirteen("1", ","),
        ["5"; 12].join(",")
    );
    assert_eq!(gist(&sheet), format!("{BOTH}; A3 ? 5; A4 ? ?"));
    for named in ["`Avg.` (row 5)", "`Inspector: QA1` (row 6)"] {
        assert!(account(&sheet).contains(named), "{named}");
    }
}

#[test]
fn no_unit_is_applied_that_was_not_meant() {
    let head = format!("serial,{}\n", thirteen("p@", ","));
    assert_eq!(gist(&format!("Inspector,FL\n{head}{}", two_panels())), BOTH);
    let changed = format!(
        "{head},fL\nA0,{}\n,cd/m2\n{}",
        thirteen("100", ","),
        two_panels()
    );
    assert!(gist(&changed).starts_with(&format!("A0 342.6 342.6; {BOTH}")));
    let with_colour = format!(
        "SN,{}\n,{}\nA1,{}",
        thirteen("P@,,", ","),
        thirteen("x,y,Lv", ","),
        thirteen("0.3,0.3,2@", ",")
    );
    assert_eq!(gist(&with_colour), "A1 21 213");
    assert_eq!(
        gist(&format!(
            "No.,Module S/N,point,x,y,Y\n{}",
            thirteen("1,A1,@,0.3,0.3,2@", "\n")
        )),
        "A1 21 213"
    );
}

#[test]
fn no_reading_is_lost_without_a_word() {
    let head = format!("serial,{}\n", thirteen("p@", ","));
    for (sheet, words) in [
        (
            format!(
                "{head}A0,{},\"14 inch\n{}",
                thirteen("1", ","),
                two_panels()
            ),
            "a quote in line 2",
        ),
        (
            format!("{head}A0,{},7\n{}", thirteen("1", ","), two_panels()),
            "2: this row has a figure after",
        ),
        (
            format!("{head}A0\t{}\n{}", thirteen("1", "\t"), two_panels()),
            "? ?",
        ),
        (
            format!("A0,{}\n{head}{}", thirteen("200", ","), two_panels()),
            "the figures in row 1",
        ),
        (
            format!(
                "serial,point,luminance,serial,point,luminance\n{}",
                thirteen("A1,@,1,A2,@,1", "\n")
            ),
            "several columns",
        ),
    ] {
        assert!(gist(&sheet).contains(words), "{words}: {}", gist(&sheet));
    }
}

#[test]
fn options_name_what_no_guess_fits() {
    let sheet = format!(
        "Kennung,Mitte,{}\n{}",
        thirteen("p@", ",").trim_start_matches("p1,"),
        two_panels()
    );
    assert_eq!(
        gist(&sheet.replace("Kennung", "SN")),
        "1: no column is headed `p1`; add it, or name it with --points"
    );
    let with_serial = |serial: Option<&str>| {
        let columns = Columns {
            points: vec!["mitte".to_owned()],
            serial: serial.map(str::to_owned),
            ..Columns::default()
        };
        read_text(&sheet, columns).0
    };
    assert!(with_serial(None).contains("--serial-column"));
    assert_eq!(with_serial(Some("Kennung")), BOTH);
}

#[test]
fn a_fuzzed_sheet_is_refused_or_has_thirteen_points_a_panel() {
    let seeds = [
        format!(
            "Serial,Luminance\n,{}\nUnit,nit\n{}",
            thirteen("p@", ","),
            two_panels()
        ),
        format!("Point,A1,A2\n{}\n", thirteen("p@,2@,3@", "\n")),
        format!("serial,point,luminance\n{}", thirteen("A1,@,2@", "\n")),
        format!(
            "Model: BT140GW01 V.9,Unit,fL\nSN,Item,{}\n,X (mm),{}\nA1,Lv,{}\n,x,{}\n白画面 P5 = 中心",
            thirteen("P@", ","),
            thirteen("1@", ","),
            thirteen("6@", ","),
            thirteen("0.3", ",")
        ),
    ];
    let model = model();
    let request = request(&model, Columns::default());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sheet.csv");
    crate::base::fuzz::fuzz(&seeds, 1500, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        read(&path, &request, |panel, _| {
            assert_eq!(panel.points.len(), 13)
        })
        .is_ok()
    });
}
