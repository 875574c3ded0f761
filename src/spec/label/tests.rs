use super::*;
use crate::base::barcode::bare_code;
use crate::spec::{BUILT_IN, Model};

fn decode(model: &str, scanned: &str) -> Result<Label, BadLabel> {
    Model::find(model).unwrap().label.decode(scanned)
}

#[test]
fn each_model_has_its_own_days_and_decade() {
    for (model, scanned, date) in [
        ("BT140GW01-V9", "A109B230CJL0042", "2010-12-18"),
        ("BT140GW04", "A0CJ11-2-00042", "2010-12-19"),
        ("BT140GW03", "A0CJ11-2-00042", "2010-12-18"),
        ("BT140GW03", "A91Z11-2-00042", "2019-01-31"),
        ("BT140GW01-V2", "A9AV11-2-00042", "2009-10-31"),
    ] {
        assert_eq!(
            decode(model, scanned).unwrap().date.unwrap().to_string(),
            date
        );
    }
}

#[test]
fn every_scanner_habit_gives_the_same_serial() {
    for scanned in [
        "a0cj11-2-00042",
        " A0CJ11 2 00042\r\n",
        "*A0CJ11200042*\t",
        "]C0A0CJ11200042",
        "]A0*A0CJ11-2-00042*",
        "Ａ０CJ11－2-00042",
    ] {
        assert_eq!(
            decode("BT140GW03", scanned).unwrap().serial,
            "A0CJ11-2-00042"
        );
    }
}

#[test]
fn other_codes_are_named() {
    for (model, scanned, expected) in [
        ("BT140GW01-V9", "A109B230CJL042", BadLabel::Carton),
        ("BT140GW04", "A0CJ-2-0042", BadLabel::Carton),
        ("BT140GW04", "AB1400004 20X", BadLabel::ProductNumber),
        ("BT140GW03", "AB1400003201", BadLabel::ProductNumber),
        ("BT140GW04", "AB1400001901", BadLabel::OtherProduct),
        (
            "BT140GW03",
            "12-34567-8-9-0-12-3-45-6-789-0123",
            BadLabel::SerialIdII,
        ),
        (
            "BT140GW03",
            "",
            BadLabel::Length {
                found: 0,
                wanted: 12,
            },
        ),
        (
            "BT140GW03",
            "A0CJ1/200042",
            BadLabel::Character {
                position: 6,
                character: '/',
            },
        ),
    ] {
        assert_eq!(decode(model, scanned), Err(expected));
    }
}

#[test]
fn an_impossible_date_stops_only_the_model_whose_layout_is_known() {
    assert_eq!(
        decode("BT140GW01-V9", "A109B2302XL0042"),
        Err(BadLabel::Date("02X".into()))
    );
    let label = decode("BT140GW04", "A02V11-2-00042").unwrap();
    assert!(label.date.is_none() && label.warning.is_some());
}

#[test]
fn samples_are_valid_labels() {
    for (name, _) in BUILT_IN {
        let format = Model::find(name).unwrap().label;
        assert!(
            format
                .decode(&format.sample(42))
                .unwrap()
                .date
                .unwrap()
                .to_string()
                .ends_with("-12-18")
        );
    }
}

fn format(keys: &str) -> LabelFormat {
    let file = crate::base::yaml::YamlFile::new("label", format!("format: 1\n{keys}"));
    let format: LabelFormat = file.parse(1).unwrap();
    assert!(format.check().iter().all(Result::is_ok), "{keys}");
    format
}

#[test]
fn other_makers_date_codes_and_fixed_characters_are_read() {
    // Week 7 of 2024 began on 12 February, and its day 60 was 29 February.
    for (form, scanned, date) in [
        ("<EX>YYWW99999", "ex240700001", Some("2024-02-12")),
        ("SN-YYYYMMDD-9999", "SN202402290001", Some("2024-02-29")),
        ("YYDDDXXXXX", "24060AB123", Some("2024-02-29")),
        ("YYMM/9999", "2411/0001", Some("2024-11-01")),
        ("LP99999999", "LP12345678", None),
    ] {
        let format = format(&format!("serial: '{form}'"));
        let found = format.decode(scanned).unwrap().date;
        assert_eq!(
            found.map(|date| date.to_string()).as_deref(),
            date,
            "{form}"
        );
        assert!(format.decode(&format.sample(42)).is_ok(), "{form}");
    }
    let format = format("serial: <EX>YYWW99999");
    assert_eq!(
        format.decode("EX245400001"),
        Err(BadLabel::Date("2454".into()))
    );
    assert_eq!(
        format.decode("EY240700001"),
        Err(BadLabel::Character {
            position: 2,
            character: 'Y'
        })
    );
}

#[test]
fn a_serial_is_taken_from_its_field_in_a_data_matrix() {
    for scanned in [
        "[)>\x1e06\x1d1PAB1400003201\x1dSA0CJ11-2-00042\x1dQ1\x1e\x04",
        "]d1[)>\x1e06\x1d25SLH999\x1dSA0CJ11200042\x1e\x04",
        "[)>{RS}06{GS}SA0CJ11200042{RS}{EOT}",
        "[)>␞05␝0104006381333931␝21A0CJ11200042␞",
        "[)><RS>12<GS>MFR 12345<GS>SER A0CJ11200042<RS><EOT>",
    ] {
        assert_eq!(
            decode("BT140GW03", scanned).unwrap().serial,
            "A0CJ11-2-00042",
            "{scanned:?}"
        );
        assert_eq!(bare_code(scanned), "A0CJ11200042");
    }
    for (scanned, expected) in [
        ("[)>061PAB14SA0CJ11200042", BadLabel::NoSerialField),
        (
            "[)>\x1e06\x1d1PAB1400003201\x1e\x04",
            BadLabel::NoSerialField,
        ),
        (
            "[)>\x1e06\x1dSA0CJ11200042\x1dSA0CJ11200043\x1e\x04",
            BadLabel::Carton,
        ),
    ] {
        assert_eq!(decode("BT140GW03", scanned), Err(expected));
    }
}

#[test]
fn a_retail_barcode_is_never_a_serial() {
    // These are an EAN-13, a UPC-A and an EAN-8 with their check digits, and the first as GS1-128 gives it.
    for retail in [
        "4006381333931",
        "036000291452",
        "96385074",
        "]E0036000291452",
        "]C10104006381333931",
    ] {
        let digits = "9".repeat(bare_code(retail).len());
        for format in [
            LabelFormat::default(),
            format(&format!("serial: '{digits}'")),
        ] {
            assert_eq!(format.decode(retail), Err(BadLabel::Retail), "{retail}");
        }
    }
    assert_eq!(decode("BT140GW03", "036000291452"), Err(BadLabel::Retail));
    let digits = format("serial: '999999999999'");
    assert!(digits.decode("036000291453").is_ok() && digits.decode("]C0036000291452").is_ok());
    assert!(digits.caution().is_some());
    assert!((0..30).all(|number| digits.decode(&digits.sample(number)).is_ok()));
}
