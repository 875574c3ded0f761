//! `setup`, on a computer that is only folders. The files that it writes are then run on the simulator.

use crate::support::*;
use serde_json::{Value, json};

const SERIAL: &str = "EX240700042";
const FILES: &str = "--station practice.yaml --model limits/EXAMPLE-EDP.yaml";

/// Gives the EDID of the example panel, which is 309 by 174 mm.
fn edid() -> Vec<u8> {
    let text = std::fs::read_to_string(project("limits/example-edp.yaml")).unwrap();
    let (_, rest) = text.split_once("reference: |").unwrap();
    let byte = |word| u8::from_str_radix(word, 16).unwrap();
    rest.split_whitespace().take(256).map(byte).collect()
}

fn put(sandbox: &Sandbox, name: &str, contents: impl AsRef<[u8]>) {
    std::fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
    sandbox.write(name, contents);
}

/// Makes a computer with a screen on each of these connectors, and an empty socket.
fn computer(connectors: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    put(
        &sandbox,
        "pc/sys/class/drm/card0-DP-9/status",
        "disconnected\n",
    );
    for connector in connectors {
        let folder = format!("pc/sys/class/drm/card0-{connector}");
        put(&sandbox, &format!("{folder}/status"), "connected\n");
        put(
            &sandbox,
            &format!("{folder}/modes"),
            "1920x1080\n1280x720\n",
        );
        put(&sandbox, &format!("{folder}/edid"), edid());
    }
    sandbox
}

fn plug_in_spyder(sandbox: &Sandbox) {
    put(sandbox, "pc/sys/bus/usb/devices/1-2/idVendor", "085c\n");
    put(sandbox, "pc/sys/bus/usb/devices/1-2/idProduct", "0a00\n");
}

/// With an empty `PATH`, no real `spotread` is started.
fn setup(sandbox: &Sandbox, typed: &str) -> Ran {
    sandbox.write("typed.txt", typed);
    let input = std::fs::File::open(sandbox.path("typed.txt")).unwrap();
    let mut command = sandbox.command("setup --root pc");
    command
        .env("PATH", "")
        .stdin(input)
        .output()
        .unwrap()
        .into()
}

fn practise(sandbox: &Sandbox, flags: &str) -> Ran {
    let station = sandbox.read("stations/desk.yaml");
    sandbox.write("practice.yaml", station + "simulation: built-in\n");
    sandbox.on_data(&format!("test {SERIAL} --fast --json --seed 1 {flags}"))
}

#[test]
fn with_a_colorimeter_the_draft_judges_only_what_the_user_gave() {
    let sandbox = computer(&["eDP-1"]);
    plug_in_spyder(&sandbox);
    // The doctor finds neither the card nor the program.
    setup(&sandbox, "\n\n\n\n")
        .exits(3)
        .says("SpyderX")
        .says("pc/dev/dri/card0")
        .says(
            "panelcheck test SERIAL --station stations/desk.yaml --model limits/EXAMPLE-EDP.yaml",
        );
    let run = practise(&sandbox, FILES).exits(0).json();
    for name in [
        "luminance.centre",
        "uniformity.9",
        "contrast.ratio",
        "color.red.x",
    ] {
        let row = measurement(&run, name);
        assert!(row["value"].is_f64(), "{row}");
        assert_eq!([&row["min"], &row["max"]], [&Value::Null; 2]);
    }
    for name in ["edid.mismatches", "visual.bright_dot"] {
        assert!(measurement(&run, name)["assumed"].is_string(), "{name}");
    }
    setup(&sandbox, "1\n\ny\n4000\ny\n").says("kept  stations/desk.yaml");
    let limits = sandbox
        .run("limits limits/EXAMPLE-EDP.yaml --json")
        .exits(0)
        .json();
    assert_eq!(limits["limits"][0]["min"], 4000.0);
}

#[test]
fn by_eye_and_behind_a_converter_the_boards_edid_is_not_taken_for_the_panels() {
    let sandbox = computer(&["HDMI-A-1", "eDP-1"]);
    setup(&sandbox, "hdmi-a-1\nEXAMPLE-EDP\n15.6\n\n").exits(3);
    let limits = sandbox.read("limits/EXAMPLE-EDP.yaml");
    // A 16:9 diagonal of 396.24 mm has sides of 16 and 9 times 396.24 / 18.358.
    assert!(
        limits.contains("width_mm: 345.4, height_mm: 194.3"),
        "{limits}"
    );
    assert!(!limits.contains("reference:"), "{limits}");
    let run = practise(&sandbox, FILES).exits(0).json();
    let not_tested = run["not_tested"].as_array().unwrap();
    for name in ["edid", "luminance.centre", "contrast.ratio"] {
        assert!(not_tested.contains(&json!(name)), "{not_tested:?}");
    }
    practise(&sandbox, &format!("{FILES} --fault line-defect")).exits(1);
}

#[test]
fn a_draft_with_no_ratings_is_never_powered_or_used_on_a_capture() {
    let sandbox = computer(&["eDP-1"]);
    setup(&sandbox, "\n\n\n").exits(3);
    let model = "--model limits/EXAMPLE-EDP.yaml";
    for line in [
        format!("test {SERIAL} --station demo {model}"),
        format!("analyze sequence none.csv {model}"),
    ] {
        sandbox.run(&line).exits(2).says("has no ratings");
    }
    let limits = sandbox.read("limits/EXAMPLE-EDP.yaml");
    sandbox.write("bare.yaml", limits.replace("own_power: true", ""));
    sandbox
        .run("limits bare.yaml")
        .exits(2)
        .says("`ratings` is missing");
}

#[test]
fn a_file_is_replaced_only_after_a_yes() {
    let sandbox = computer(&["eDP-1"]);
    put(&sandbox, "stations/desk.yaml", "mine");
    setup(&sandbox, "\n\n\n")
        .exits(2)
        .says("nothing was written");
    assert!(!sandbox.path("limits").exists());
    setup(&sandbox, "\n\n\n\n").says("kept  stations/desk.yaml");
    assert_eq!(sandbox.read("stations/desk.yaml"), "mine");
    setup(&sandbox, "\n\n\ny\n").says("wrote stations/desk.yaml");
}

#[test]
fn nothing_is_written_from_a_doubtful_answer_or_a_damaged_edid() {
    setup(&computer(&[]), "")
        .exits(3)
        .says("no connector with a screen");
    let sandbox = computer(&["DP-1", "eDP-1"]);
    for (typed, words) in [
        ("\n", "from 1 to 2"),
        ("1\n\n", "y or n"),
        ("1\ny\nN156\n396 mm\n", "with no unit"),
    ] {
        setup(&sandbox, typed).exits(2).says(words);
    }
    let mut damaged = edid();
    damaged[20] ^= 1;
    put(&sandbox, "pc/sys/class/drm/card0-eDP-1/edid", damaged);
    setup(&sandbox, "2\n").exits(3).says("is damaged");
    assert!(!sandbox.path("stations").exists());
}
