//! What the pages show, against what the commands say.

use super::site::*;
use crate::quality::serial;
use crate::support::*;
use calamine::{Data, Reader, Xlsx};
use serde_json::Value;
use std::sync::LazyLock;

/// The records are made once, and each test serves its own copy.
fn served() -> (Sandbox, Site) {
    static RECORDS: LazyLock<Vec<u8>> =
        LazyLock::new(|| std::fs::read(recorded().path("data/records.sqlite")).unwrap());
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("data")).unwrap();
    sandbox.write("data/records.sqlite", &*RECORDS);
    let site = Site::of(&sandbox);
    (sandbox, site)
}

fn unit(number: u32) -> String {
    format!("/unit/{}", serial(number))
}

/// Finds a text's key, such as `lot.title`, that was shown for lack of a text.
fn key_in(page: &str) -> Option<&str> {
    let kinds = [
        "column.",
        "filter.",
        "lot.",
        "lots.",
        "hold.",
        "holds.",
        "unit.",
        "run.",
        "supplier.",
        "suppliers.",
        "search.",
        "nav.",
    ];
    let mut texts = page.split('>').filter_map(|piece| piece.split('<').next());
    texts.find(|text| kinds.iter().any(|kind| text.starts_with(kind)))
}

#[test]
fn every_page_keeps_text_as_text_in_each_language_and_changes_no_record() {
    let (sandbox, site) = served();
    let before = std::fs::read(sandbox.path("data/records.sqlite")).unwrap();
    for (path, language) in paths().iter().zip(["en", "zh-CN", "zh-TW"].iter().cycle()) {
        let page = site.get_with(path, &format!("Accept-Language: {language}"));
        let page = if page.status == 503 {
            site.get(path)
        } else {
            page.says(&format!("<html lang=\"{language}\""))
        };
        let page = page
            .is(200)
            .says("SIMULATED")
            .lacks("<img")
            .lacks("style=")
            .lacks("http://")
            .lacks("NaN");
        assert_eq!(key_in(&page.text), None, "{path}");
    }
    let escaped = "=1+1&quot;'&gt;&lt;img/src=x/onerror=alert(1)&gt;{0}?a&amp;b#%41/王";
    let hostile = encoded(HOSTILE);
    site.get(&format!("/lot/{hostile}"))
        .says(&format!("<h1>Lot {escaped}</h1>"));
    site.get(&format!("/lots?from={hostile}"))
        .is(400)
        .lacks("<img");
    site.get(&format!("/lots?{hostile}={hostile}"))
        .is(200)
        .lacks("<img");
    for kind in ["unit", "lot", "hold", "supplier", "carton"] {
        site.get(&format!("/{kind}/none{hostile}none"))
            .is(404)
            .lacks("<img");
    }
    assert_eq!(
        site.columns("/lots", "open", &["Lot"]),
        [format!("'{HOSTILE}")]
    );
    drop(site);
    assert!(before == std::fs::read(sandbox.path("data/records.sqlite")).unwrap());
    sandbox.on_data("verify").exits(0);
}

#[test]
fn a_panel_has_the_standing_the_figures_and_the_certificate_of_the_commands() {
    let (sandbox, site) = served();
    let tile = |tone: &str, word: &str| {
        format!(
            "tile {tone}\"><span class=\"label\">Standing</span>\n<span class=\"value\">{word}<"
        )
    };
    site.get(&unit(5))
        .says(&tile("good", "PASS"))
        .says("Luminance of white");
    for (number, tone, word) in [
        (1, "held", "HELD"),
        (2, "bad", "FAIL, HELD"),
        (4, "held", "HELD"),
        (6, "held", "HELD"),
    ] {
        site.get(&unit(number))
            .says(&tile(tone, word))
            .lacks(" good\"");
    }
    site.get("/unit/%5DC0a109-b230-cjl-0005")
        .says(&format!("Panel {}", serial(5)));
    let run = sandbox
        .on_data(&format!("history {} --json", serial(2)))
        .json();
    let shown = site.table(&unit(2), "measurements-1");
    assert_eq!(shown.len(), run["measurements"].as_array().unwrap().len());
    assert_eq!(shown[0]["Verdict"], "FAIL");
    for row in &shown {
        let taken = measurement(&run, &row["Measurement"]);
        assert_eq!(
            (row["Value"].parse().ok(), row["Verdict"].as_str()),
            (taken["value"].as_f64(), taken["verdict"].as_str().unwrap())
        );
        assert_eq!(row["simulated"], "true");
    }
    let without_time = |page: &str| page.split_once("<footer>").unwrap().0.to_owned();
    for (path, report) in [
        (unit(6) + "/certificate", format!("unit {}", serial(6))),
        ("/lot/l1/report".to_owned(), "lot L1".to_owned()),
    ] {
        sandbox
            .on_data(&format!("report {report} --out page.html"))
            .exits(0);
        let page = site.get(&path).is(200);
        assert_eq!(
            without_time(&page.text),
            without_time(&sandbox.read("page.html"))
        );
        assert!(
            !page
                .header("content-security-policy")
                .unwrap()
                .contains("script-src")
        );
    }
    site.get(&(unit(4) + "/certificate")).is(404);
    site.get(&(unit(5) + "/certificate?run=2")).is(404);
    site.get(&(unit(5) + "?run=x")).is(400);
}

#[test]
fn lots_holds_and_suppliers_have_the_figures_of_the_commands() {
    let (sandbox, site) = served();
    let line = |object: &Value, keys: &[&str]| {
        let text = |key: &&str| match &object[key] {
            Value::String(text) => text.replace(HOSTILE, &format!("'{HOSTILE}")),
            other => other.as_f64().unwrap().to_string(),
        };
        Vec::from_iter(keys.iter().map(text)).join(" ")
    };
    let lines = |objects: &[Value], keys: &[&str]| {
        Vec::from_iter(objects.iter().map(|object| line(object, keys)))
    };
    let sorted = |mut lines: Vec<String>| {
        lines.sort();
        lines
    };
    let status = sandbox.on_data("lot status L1 --json").json();
    assert_eq!(
        site.columns(
            "/lot/L1",
            "sampling",
            &["Class", "Sample", "Reject", "Tested", "Defective"]
        ),
        lines(
            status["classes"].as_array().unwrap(),
            &["class", "sample", "reject", "tested", "defective"]
        )
    );
    assert_eq!(
        site.columns("/lot/L1", "panels", &["Standing"]),
        ["FAIL, HELD", "HELD", "HELD", "HELD"]
    );
    assert_eq!(
        site.columns("/lot/L2", "panels", &["Standing"]),
        ["PASS", "HELD"]
    );
    site.get("/lot/L2")
        .says("tile plain\"><span class=\"label\">Decision")
        .says("/hold/H-1");
    site.get("/lot/REWORK").says("only a tag").says(&unit(7));
    assert_eq!(
        site.columns(
            "/lots",
            "closed",
            &["Lot", "Decision", "Hold", "Disposition"]
        ),
        ["L2 ACCEPT  ", "L1 REJECT HELD Return"]
    );
    assert!(site.table("/lots?to=yesterday", "closed").is_empty());
    assert_eq!(
        site.table("/lots?supplier=ACME&model=bt140gw01v9&date=today", "closed")
            .len(),
        2
    );
    assert_eq!(
        sorted(site.columns("/holds", "holds", &["Hold", "Known panels", "Reason"])),
        sorted(lines(
            &sandbox.on_data("hold list --json").objects(),
            &["name", "panels", "reason"]
        ))
    );
    assert_eq!(
        site.columns("/hold/h-1", "panels", &["Serial ID"]),
        [serial(6)]
    );
    assert_eq!(site.table("/hold/lot%20L1", "panels").len(), 4);
    assert_eq!(
        site.columns(
            "/suppliers",
            "suppliers",
            &[
                "Supplier",
                "Lots",
                "Lots rejected",
                "Panels inspected",
                "Defective",
                "Defective, %",
                "95 % range to"
            ]
        ),
        lines(
            &sandbox.on_data("report suppliers --json").objects(),
            &[
                "supplier",
                "lots",
                "lots_rejected",
                "units",
                "defective",
                "defective_percent",
                "defective_high_percent"
            ]
        )
    );
    assert_eq!(
        site.columns(
            "/supplier/acme",
            "lots-1",
            &["Lot", "Panels inspected", "Defective"]
        ),
        ["L2 2 0", "L1 2 1"]
    );

    sandbox
        .on_data(&format!("hold release H-1 {SIGNED}"))
        .exits(0);
    site.get("/hold/H-1")
        .says("Released")
        .says("holds no known panel");
    await_that("the list follows", || {
        site.columns("/holds", "released", &["Hold"]) == ["H-1"]
    });
    sandbox
        .on_data(&format!(
            "hold add recall --instrument Topcon --from today --to today {SIGNED}"
        ))
        .exits(0);
    let ranked = sandbox.on_data("hold show recall --json").objects();
    assert_eq!(
        site.columns("/hold/recall", "panels", &["Serial ID"]),
        lines(&ranked, &["serial"])
    );
}

#[test]
fn a_search_goes_to_a_whole_name_and_lists_parts_and_near_misses() {
    let (_sandbox, site) = served();
    for (typed, path) in [
        ("*a109b230cjl0002*", unit(2)),
        (&serial(4), unit(4)),
        ("l1", "/lot/L1".to_owned()),
        ("Rework", "/lot/rework".to_owned()),
        (CARTONS[1], format!("/carton/{}", CARTONS[1])),
    ] {
        let response = site
            .get(&format!("/search?q={}&lang=zh-TW", encoded(typed)))
            .is(303);
        assert_eq!(
            response.header("location"),
            Some(&*format!("{path}?lang=zh-TW"))
        );
    }
    assert_eq!(
        site.columns(
            &format!("/carton/{}", CARTONS[1]),
            "panels",
            &["Serial ID", "Runs"]
        ),
        [3, 4].map(|number| serial(number) + " 0")
    );
    assert_eq!(
        site.columns("/search?q=cjl00", "panels", &["Serial ID"]),
        Vec::from_iter((1..=8).map(serial))
    );
    assert_eq!(
        site.columns("/search?q=cjl00", "cartons", &["Carton"]),
        CARTONS
    );
    assert_eq!(
        site.columns("/search?q=A1O9B230CJL0007", "panels", &["Serial ID"])[0],
        serial(7)
    );
    site.get("/search?q=rewrok")
        .says("These are near to it")
        .says("/lot/rework");
    site.get("/unit/A1O9B230CJL0007").is(404).says(&unit(7));
    for typed in [
        "---",
        "%00",
        "ZZZZZZZZ",
        "%E7%8E%8B%E7%8E%8B%E7%8E%8B%E7%8E%8B%E7%8E%8B%E7%8E%8B",
    ] {
        site.get(&format!("/search?q={typed}"))
            .is(200)
            .lacks("/unit/");
    }
}

#[test]
fn filters_languages_and_downloads_are_in_the_address() {
    let (sandbox, site) = served();
    for (query, reason) in [
        ("from=01/03/2026", "it could be"),
        ("from=2026-03-02&to=2026-03-01", "ends before it begins"),
        ("date=today&from=today", "not both"),
        ("verdict=good", "PASS, FAIL"),
        ("shift=night", "08:00-20:00"),
        ("table=suppliers&format=pdf", "`csv` or `xlsx`"),
    ] {
        site.get(&format!("/suppliers?{query}"))
            .is(400)
            .says(reason)
            .says("Clear the filters");
    }
    site.get("/suppliers?table=none").is(404);
    site.get("/suppliers?verdict=fail")
        .says("do not describe the supplier");
    // The commands take a limits file for a model. A browser must not have the server read a file.
    sandbox.edit("limits/BT140GW01-V9.yaml", "own.yaml", &[]);
    assert_eq!(
        sandbox
            .on_data("report suppliers --model own.yaml --json")
            .objects()
            .len(),
        2
    );
    assert!(
        site.table("/suppliers?model=own.yaml", "suppliers")
            .is_empty()
    );
    assert_eq!(
        site.table("/suppliers?model=bt140gw01v9", "suppliers")
            .len(),
        2
    );
    site.get("/suppliers?plan=line&lang=zh-CN")
        .says("/supplier/Acme?plan=line&amp;lang=zh-CN");
    for (query, accepted, title) in [
        ("", "fr, en;q=0.5, zh-HK;q=0.8", "暫扣"),
        ("", "zh", "暂扣"),
        ("?lang=en", "zh", "Hold"),
        ("?lang=xx", "de", "Hold"),
    ] {
        site.get_with(
            &format!("/hold/H-1{query}"),
            &format!("Accept-Language: {accepted}"),
        )
        .says(&format!("<h1>{title}"));
    }
    let file = site.get("/lots?table=open&format=xlsx").is(200);
    assert_eq!(
        file.header("content-disposition"),
        Some("attachment; filename=\"lots-open.xlsx\"")
    );
    let sheet = Xlsx::new(std::io::Cursor::new(file.bytes))
        .unwrap()
        .worksheet_range_at(0)
        .unwrap()
        .unwrap();
    assert_eq!(
        (&sheet[(1, 0)], &sheet[(0, 6)], &sheet[(1, 6)]),
        (&Data::from(HOSTILE), &Data::from("Size"), &Data::Float(9.0))
    );
}

#[test]
fn a_heat_map_has_a_tile_for_each_point_and_none_for_crosstalk() {
    let (sandbox, site) = served();
    let run = sandbox
        .test_serial(&serial(9), "--plan incoming")
        .exits(0)
        .json();
    assert!(measurement(&run, "crosstalk.a")["x_mm"].is_number());
    let page = site.get(&unit(9)).lacks("\"middle\">: ");
    for point in 1..=13 {
        assert!(
            page.text.contains(&format!("\"middle\">{point}: ")),
            "{point}"
        );
    }
}

#[test]
fn a_long_table_shows_its_first_rows_and_downloads_them_all() {
    let (sandbox, site) = served();
    sandbox.write(
        "many.txt",
        Vec::from_iter((1000..1130).map(serial)).join("\n"),
    );
    sandbox
        .on_data(&format!(
            "hold add .. --serials many.txt --unknown {SIGNED}"
        ))
        .exits(0);
    await_that("the list follows", || {
        site.get("/holds").text.contains("\"/hold/..%20\"")
    });
    let page = site.get("/hold/..%20").says("The first 100 of 130 rows");
    assert_eq!(page.text.matches("href=\"/unit/").count(), 100);
    assert_eq!(site.table("/hold/..%20", "panels").len(), 130);
}
