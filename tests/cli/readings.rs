//! General rows, gamuts and the patterns that they show.

use crate::support::*;
use serde_json::Value;

const FRAMEBUFFER: &str = "format: 1\nname: pc\nsimulation: built-in\n\
    instruments:\n  screen: {driver: framebuffer, device: /dev/fb9}\n  meter: {driver: bm7a, port: absent, line: 38400 7O1}\n\
    patterns: screen\nmeter: meter\nplans: {line: {steps: [readings], leave_out: [edid]}}\n";

fn with_rows(rows: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    write_rows(&sandbox, rows);
    sandbox.station(&[(
        "steps: [edid, rush, sequence, steady, luminance, readings]",
        "steps: [edid, color, readings]",
    )]);
    sandbox
}

fn write_rows(sandbox: &Sandbox, rows: &[&str]) {
    let text = format!(
        "format: 1\nextends: {V9}\nmodel: OWN\nlimits:\n  {}\n",
        rows.join("\n  ")
    );
    sandbox.write("own.yaml", text);
}

fn test(sandbox: &Sandbox, flags: &str) -> Ran {
    sandbox.test(&format!("--station station.yaml --model own.yaml {flags}"))
}

fn value(run: &Value, name: &str) -> f64 {
    measurement(run, name)["value"].as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() < share,
        "{found} is not {expected}"
    );
}

#[test]
fn each_quantity_is_read_on_its_pattern_and_the_record_says_how() {
    let sandbox = with_rows(&[
        "a.white: {show: white, read: luminance, recorded: true, unit: cd/m2}",
        "a.grey: {show: 'grey:64', read: luminance, min: 5, max: 20, unit: cd/m2}",
        "a.corner: {show: 'window:10', read: luminance, points: [1], max: 2, unit: cd/m2}",
        "a.each: {show: 'window:10', read: luminance, points: [1, 5], max: 500, unit: cd/m2}",
        "a.mean: {show: 'window:10', read: luminance, points: [1, 5], take: mean, max: 500, unit: cd/m2}",
        "a.u: {show: white, read: \"u'\", recorded: true}",
        "a.cct: {show: white, read: cct, min: 5000, max: 8000, unit: K}",
        "a.current: {show: 'grey:0', read: logic-current, max: 330, unit: mA}",
        "a.power: {show: 'grey:0', read: logic-power, max: 1.2, unit: W}",
        "gamut.own: {of: ntsc, diagram: xy, kind: area, min: 40, unit: '%'}",
    ]);
    let run = test(&sandbox, "").exits(0).json();
    let white = value(&run, "a.white");
    // The simulated panel has six bits and a gamma of 2.2, and its black adds about 0.2 % of white.
    assert_near(
        value(&run, "a.grey") / white,
        (16f64 / 63.0).powf(2.2) + 0.002,
        0.05,
    );
    assert_near(value(&run, "a.each"), white, 0.03);
    assert_near(value(&run, "a.mean"), white / 2.0, 0.03);
    let [x, y] = ["x", "y"].map(|axis| value(&run, &format!("color.white.{axis}")));
    assert_near(
        value(&run, "a.u"),
        4.0 * x / (12.0 * y - 2.0 * x + 3.0),
        0.005,
    );
    assert_near(
        value(&run, "a.power"),
        3.3e-3 * value(&run, "a.current"),
        0.02,
    );
    assert_near(value(&run, "gamut.own"), value(&run, "color.gamut"), 1e-5);
    let grey = measurement(&run, "a.grey");
    assert_eq!(grey["note"], "luminance on grey:64 at the centre");
    assert!(grey["uncertainty"].as_f64().unwrap() > 0.05 * value(&run, "a.grey"));

    write_rows(
        &sandbox,
        &["gamut.own: {of: dci-p3, diagram: xy, kind: coverage, min: 90, unit: '%'}"],
    );
    sandbox
        .on_data("rejudge own.yaml")
        .says("FAIL")
        .says("gamut.own");
    write_rows(
        &sandbox,
        &["a.grey: {show: 'grey:128', read: luminance, min: 5, unit: cd/m2}"],
    );
    sandbox
        .on_data("rejudge own.yaml")
        .says("no verdict without a retest")
        .says("a.grey");
}

#[test]
fn a_bad_panel_fails_and_a_generator_that_lacks_the_pattern_is_an_error() {
    let sandbox = with_rows(&[
        "a.grey: {show: 'grey:64', read: luminance, max: 500, unit: cd/m2}",
        "a.tint: {show: white, read: color-spread, over: 5, max: 0.008}",
    ]);
    let failed = test(&sandbox, "--fault tinted-side").exits(1).json();
    assert_eq!(measurement(&failed, "a.tint")["verdict"], "FAIL");
    sandbox.certified(V9_SERIAL, "");
    assert!(sandbox.read("unit.html").contains("less the mean"));
    test(&sandbox, "--fault only-named-patterns --data other")
        .exits(3)
        .says("does not show this pattern");
}

#[test]
fn stripes_and_an_image_reach_the_panel_pixel_for_pixel_or_the_plan_is_refused() {
    let sandbox = with_rows(&[
        "a.white: {show: white, read: luminance, recorded: true, unit: cd/m2}",
        "a.stripes: {show: 'subpixel-columns:1', read: luminance, min: 50, unit: cd/m2}",
        "a.image: {show: 'image:grey.png', read: luminance, min: 20, unit: cd/m2}",
        "a.current: {show: white, read: logic-current, max: 330, unit: mA}",
    ]);
    test(&sandbox, "")
        .exits(2)
        .says("own.yaml:7")
        .says("grey.png");
    let write_image = |width: u32| {
        let mut encoder = png::Encoder::new(
            std::fs::File::create(sandbox.path("grey.png")).unwrap(),
            width,
            768,
        );
        encoder.set_color(png::ColorType::Grayscale);
        encoder
            .write_header()
            .unwrap()
            .write_image_data(&vec![128; width as usize * 768])
            .unwrap();
    };
    write_image(1360);
    test(&sandbox, "").exits(2).says("1366 x 768");
    write_image(1366);
    test(&sandbox, "")
        .exits(2)
        .says("cannot show subpixel-columns:1");

    // A file in another folder finds the image beside the file that it extends.
    std::fs::create_dir(sandbox.path("site")).unwrap();
    sandbox.write(
        "site/ours.yaml",
        "format: 1\nextends: ../own.yaml\nmodel: OURS\n",
    );
    sandbox.run("limits site/ours.yaml").exits(0);

    sandbox.write("station.yaml", FRAMEBUFFER);
    let run = test(&sandbox, "").exits(0).json();
    let share = |name| value(&run, name) / value(&run, "a.white");
    assert_near(share("a.stripes"), 0.5, 0.04);
    assert_near(share("a.image"), (32f64 / 63.0).powf(2.2), 0.04);
    assert!(
        run["not_tested"]
            .as_array()
            .unwrap()
            .contains(&"a.current".into())
    );
}

#[test]
fn a_row_that_could_mislead_is_refused_at_its_line() {
    for (row, words) in [
        (
            "a.b: {show: 'grey:256', read: luminance, max: 1, unit: cd/m2}",
            "0 to 255",
        ),
        ("a.b: {show: rgb:1,2,3, read: x, max: 1}", "own.yaml"),
        (
            "a.b: {show: white, read: luminance, max: 1, unit: nit}",
            "wrong unit",
        ),
        ("a.b: {show: white, max: 1}", "read"),
        ("a.b: {show: black, read: x, max: 0.4}", "too dark"),
        (
            "a.b: {show: white, read: color-spread, max: 0.01}",
            "one point",
        ),
        (
            "a.b: {show: white, read: x, points: [14], max: 0.4}",
            "from 1 to 13",
        ),
        (
            "a.b: {show: white, read: x, over: edge, max: 0.4}",
            "no such set",
        ),
        (
            "a.b: {show: white, read: logic-power, over: 5, max: 1, unit: W}",
            "no meaning",
        ),
        (
            "contrast.black: {show: black, read: luminance, max: 1, unit: cd/m2}",
            "another name",
        ),
        (
            "gamut.a: {of: srgb, kind: area, min: 95, unit: '%'}",
            "diagram",
        ),
    ] {
        with_rows(&[row])
            .run("limits own.yaml")
            .exits(2)
            .says("own.yaml:5")
            .says(words);
    }
}

/// The expected values are from colour-science and shapely.
#[test]
fn a_sheet_of_colours_gives_gamuts_temperatures_and_their_spread() {
    let sandbox =
        with_rows(&["gamut.srgb: {of: srgb, diagram: xy, kind: coverage, min: 95, unit: '%'}"]);
    let sheet = "Colour,Y,x,y\nRed,50,0.655,0.335\nG,150,0.33,0.62\nblue,20,0.15,0.04\n1,220,0.313,0.329\n2,210,0.318,0.324\n";
    sandbox.write("colors.csv", sheet);
    let found = sandbox
        .run("analyze color colors.csv --json")
        .exits(0)
        .json();
    for (gamut, expected) in found["gamuts"]
        .as_array()
        .unwrap()
        .iter()
        .zip([107.01, 92.94, 112.37, 94.17])
    {
        assert_near(gamut["percent"].as_f64().unwrap(), expected, 1e-4);
    }
    assert_near(found["whites"][0]["cct"].as_f64().unwrap(), 6488.1, 0.005);
    assert_near(found["spread"].as_f64().unwrap(), 0.00576, 1e-3);
    sandbox
        .run("analyze color colors.csv --model own.yaml")
        .exits(1);
    for (good, bad) in [
        ("G,", "Yellow,"),
        ("0.655", "655"),
        ("blue", "red"),
        ("Y,x,y", "Z,X,Y"),
        ("Y,x,y", "Y,y,x"),
    ] {
        sandbox.write("colors.csv", sheet.replace(good, bad));
        sandbox
            .run("analyze color colors.csv")
            .exits(2)
            .says("colors.csv");
    }
}

#[test]
fn light_that_is_not_the_panels_or_is_too_dark_to_read_decides_nothing() {
    for (row, fault) in [
        (
            "a.b: {show: 'rgb:0,0,48', read: y, max: 0.1}",
            "stray-light",
        ),
        (
            "gamut.a: {of: ntsc, diagram: xy, kind: area, min: 20, unit: '%'}",
            "stray-light",
        ),
        (
            "a.b: {show: black, read: luminance, over: 5, take: range, max: 0.001, unit: cd/m2}",
            "deep-black",
        ),
        (
            "a.b: {show: 'grey:128', read: cct, min: 5000, unit: K}",
            "red-for-grey",
        ),
    ] {
        test(&with_rows(&[row]), &format!("--fault {fault}")).exits(3);
    }
}

#[test]
fn new_limits_are_held_against_every_point_of_a_row() {
    let row = |limit: &str| {
        format!("a.b: {{show: 'window:10', read: luminance, points: [1, 5], {limit}, unit: cd/m2}}")
    };
    let sandbox = with_rows(&[&row("max: 500")]);
    test(&sandbox, "").exits(0);
    write_rows(&sandbox, &[&row("min: 100")]);
    sandbox.on_data("rejudge own.yaml").says("FAIL").says("a.b");
}

#[test]
fn a_row_that_is_added_to_a_built_in_model_is_never_passed_over_in_silence() {
    let sandbox = Sandbox::new();
    let limits = |row: &str| {
        sandbox.write(
            "own.yaml",
            format!("format: 1\nextends: {V9}\nlimits:\n  {row}\n"),
        );
        sandbox.test("--station station.yaml --model own.yaml --plan own")
    };
    sandbox.station(&[("\nplans:", "\nplans:\n  own: {steps: [edid]}")]);
    let run = limits("a.b: {show: black, read: luminance, min: 90, unit: cd/m2}")
        .exits(0)
        .json();
    assert!(
        run["not_tested"]
            .as_array()
            .unwrap()
            .contains(&"a.b".into())
    );
    for taken in ["gtg.0_to_63", "gamma.level_64"] {
        limits(&format!(
            "{taken}: {{show: black, read: luminance, max: 1, unit: cd/m2}}"
        ))
        .exits(2)
        .says("choose another name");
    }
    limits("luminance.centre: {min: 9, unit: cd/m2}\n  luminance.center: {min: 8, unit: cd/m2}")
        .says("use one spelling");
}
