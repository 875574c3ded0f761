//! The `spotread` driver, against a script that prints what ArgyllCMS 2.3 does. `.ci/qemu.sh` tries the real program.

use crate::support::*;

/// Like the real program, it loses the key that answers a retry prompt. It logs each start and each key.
const SCRIPT: &str = r#"
echo "$ARGYLL_NOT_INTERACTIVE $ARGYLL_EXCLUDE_SERIAL_SCAN $*" >>started
if [ "$1" = '-?' ]; then
    echo ' -c listno            Set instrument port from the following list (default 1)' >&2
    cat listed >&2
    exit 1
fi
printf 'Connecting to the instrument ..\nProduct Name:      i1Display3\nSerial Number:     I1-42\n'
if [ -e opening ]; then . ./opening; fi
echo 'Init instrument success !'
while printf '\nPlace instrument on spot to be measured,\nHit ESC or Q to exit, any other key to take a reading: ' && read -r _; do
    echo reading >>keys
    if [ -e reply ]; then . ./reply; fi
    printf '\n\n Result is XYZ: 0.011000 0.012000 0.013000, Yxy: 0.012000 0.305556 0.333333\n'
done
"#;
const MISREAD: &str = r"printf '\n\nSpot read failed due to misread (Too few counts)\nHit Esc or Q to give up, any other key to retry:'
read -r _; echo swallowed >>keys; continue";
const CALIBRATE: &str = r"printf 'Place cap on the instrument,\n and then hit any key to continue,\n or hit Esc or Q to abort: '
read -r _; echo calibration >>keys";
const I1: &str = "    2 = '/dev/bus/usb/001/004 (X-Rite i1 DisplayPro, ColorMunki Display)'\n";
const BARE_PORT: &str = "    1 = '/dev/ttyS0'\n";

/// Makes a station whose only instrument in use is the script. Its own path keeps its lock apart from other tests'.
fn bench(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("spotread.sh", SCRIPT);
    sandbox.write("listed", [BARE_PORT, I1].concat());
    let script = sandbox.path("spotread.sh").display().to_string();
    sandbox.write(
        "station.yaml",
        format!(
            "format: 1\nname: desk\nmeter: eye\nplans: {{line: {{steps: [luminance]}}}}\ninstruments:\n  \
             eye: {{driver: spotread, command: [sh, '{script}'], {keys}}}\n  \
             other: {{driver: ls100, port: no-such-port}}\n"
        ),
    );
    sandbox
}

fn doctor(sandbox: &Sandbox, typed: &str) -> Ran {
    sandbox.run_typing("doctor --station station.yaml", typed)
}

#[test]
fn it_is_started_on_the_instrument_alone_and_its_correction_is_named() {
    let sandbox = bench("display_type: n, correction_file: led.ccss");
    doctor(&sandbox, "").exits(3).says("correction_file");
    sandbox.write("led.ccss", "abc");
    // The hash is that of FIPS 180's first example.
    doctor(&sandbox, "").exits(0).says("0.012").says(
        "Serial Number I1-42, by ArgyllCMS spotread; display type n; correction file led.ccss, \
         SHA-256 ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
    );
    let started = sandbox.read("started");
    let lines: Vec<&str> = started.lines().collect();
    assert_eq!(lines[0], "1 no-such-port -?");
    let reads = "1 no-such-port -c 2 -v -e -x -y n -X ";
    assert!(lines[1].starts_with(reads), "{started}");
}

#[test]
fn a_bare_port_or_one_of_several_instruments_is_never_guessed_at() {
    let spyder = "    3 = '/dev/bus/usb/001/005 (Datacolor SpyderX)'\n";
    let sandbox = bench("");
    for (listed, words) in [
        (BARE_PORT.to_owned(), "finds no instrument"),
        (
            "    1 = 'no-such-port (JETI specbos)'\n".to_owned(),
            "finds no instrument",
        ),
        ([I1, spyder].concat(), "several instruments"),
    ] {
        sandbox.write("listed", listed);
        doctor(&sandbox, "").exits(3).says(words);
    }
    assert!(!sandbox.read("started").contains("-c"));
    let sandbox = bench("instrument: spyder");
    sandbox.write("listed", [I1, spyder].concat());
    doctor(&sandbox, "").exits(0);
    assert!(sandbox.read("started").contains("-c 3 "));
}

#[test]
fn a_misread_is_tried_once_more_though_its_prompt_swallows_a_key() {
    let sandbox = bench("");
    sandbox.write("reply", format!("rm reply; {MISREAD}"));
    doctor(&sandbox, "").exits(0).says("0.012");
    assert_eq!(sandbox.read("keys"), "reading\nswallowed\nreading\n");
    sandbox.write("reply", MISREAD);
    doctor(&sandbox, "").exits(3).says("Too few counts");
}

#[test]
fn a_calibration_waits_for_a_person_to_cover_the_meter() {
    let sandbox = bench("");
    sandbox.write("opening", CALIBRATE);
    doctor(&sandbox, "").exits(3);
    assert!(!sandbox.path("keys").exists());
    doctor(&sandbox, "\n\n").exits(0).says("Close its cap");
    assert_eq!(sandbox.read("keys"), "calibration\nreading\n");
}

#[test]
fn a_program_that_ends_stalls_or_ignores_a_setting_is_a_problem() {
    for (file, script, words) in [
        (
            "opening",
            "echo 'Setting display type ix 9 not supported'; exit 255",
            "ix 9 not supported",
        ),
        (
            "opening",
            "echo 'Display/calibration type ignored'",
            "remove `display_type`",
        ),
        ("reply", "read -r _", "no reply within 2.0 s"),
    ] {
        let sandbox = bench("display_type: l, timeout_s: 2");
        sandbox.write(file, script);
        doctor(&sandbox, "").exits(3).says(words);
    }
    doctor(&bench("display_type: lcd"), "")
        .exits(2)
        .says("one letter");
}

#[test]
fn a_consumer_meter_widens_the_uncertainty_of_luminance_and_colour() {
    let uncertainty = |keys: &str| {
        let sandbox = Sandbox::new();
        sandbox.write("led.ccss", "");
        let entry = format!("instruments:\n  eye: {{driver: spotread, {keys}}}\n");
        sandbox.station(&[("\nmeter: ", "\nmeter: eye # "), ("instruments:\n", &entry)]);
        let flags = "--station station.yaml --plan incoming --seed 1";
        let run = sandbox.test(flags).exits(0).json();
        let of = |name: &str| {
            let row = measurement(&run, name);
            (
                row["uncertainty"].as_f64().unwrap(),
                row["value"].as_f64().unwrap(),
            )
        };
        let (nits, value) = of("luminance.average");
        ((1e3 * nits / value).round() / 10.0, of("color.white.x").0)
    };
    // Luminance also has 1 % for the method and 2.5 % for a cold backlight, and colour has 0.002 for the method.
    assert_eq!(uncertainty(""), (13.5, 0.022));
    assert_eq!(uncertainty("correction_file: led.ccss"), (8.5, 0.012));
    assert_eq!(
        uncertainty("accuracy_percent: 3, color_accuracy: 0.004"),
        (6.5, 0.006)
    );
}

#[test]
fn the_escape_study_gives_the_meter_its_error_in_colour() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "station.yaml",
        "format: 1\nname: desk\nsimulation: built-in\ninstruments: {eye: {driver: spotread}}\nmeter: eye\n\
         plans: {line: {steps: [color]}}\n",
    );
    let line = format!("sim escapes --station station.yaml --model {V9} --units 30 --json");
    let rows = sandbox.run(&line).objects();
    let row = |name: &str| rows.iter().find(|row| row["name"] == name).unwrap();
    // A laboratory meter stays within the method's 0.002.
    let worst = row("color.red.x")["worst"].as_f64().unwrap();
    assert!((0.005..0.022).contains(&worst), "{worst}");
    for name in ["color.red.x", "color.white.y", "picture.colors"] {
        assert_eq!(
            [&row(name)["false_pass"], &row(name)["false_fail"]],
            [0, 0],
            "{name}"
        );
    }
}
