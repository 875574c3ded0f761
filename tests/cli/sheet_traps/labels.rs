use super::luminance::{analyze, assert_read, assert_refused, sheet};

#[test]
fn a_product_number_names_a_model() {
    // The datasheets give AB140000190X to V.9, AB140000120X to V.2, and AB1400003X0X to the GW03.
    assert_refused(
        &[
            "P/N: AB140000120A\nSN,{P@}\nA1,{$N}",
            "BT140GW01 (ab1400001-20a)\nSN,{P@}\nA1,{$N}",
            "SN,Part No,{P@}\nA1,AB1400003401,{$N}",
            "SN,{P@}\nA1,{$N}\n料号：AB140000420X",
            "SN,Product,Point,Lv\n<A1,AB140000120A,@,$N>",
        ],
        "--ignore model",
    );
    assert_read(&[
        "P/N: AB140000190A\nSN,{P@}\nA1,{$N}",
        "SN,Model,{P@}\nA1,AB140000190A,{$N}",
    ]);
}

#[test]
fn the_colour_of_a_housing_is_no_pattern() {
    assert_read(&[
        "SN,Housing color,{P@}\nA1,Black,{$N}",
        "SN,外壳颜色,{P@}\nA1,黑色,{$N}",
    ]);
    for template in [
        "SN,Color,{P@}\nA1,Black,{$N}\nA2,Silver,{$N}",
        "SN,Color,Point,Lv\n<A1,Black,@,$N>\n<A2,Silver,@,$N>",
    ] {
        assert_eq!(analyze(sheet(template), "").exits(0).objects().len(), 2);
    }
    let unclear = "SN,Color,{P@}\nA1,Black,{$N}";
    assert_refused(&[unclear], "--ignore pattern");
    analyze(sheet(unclear), "--ignore pattern").exits(0);
}
