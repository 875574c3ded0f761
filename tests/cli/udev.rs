//! The rules that give a user the bench's USB devices.

use crate::support::*;
use std::fs;
use std::process::Command;

const RULES: &str = "udev/70-panelcheck.rules";

/// Says whether a rule matches a key with this value, perhaps as one of several.
fn matches(rule: &str, key: &str, value: &str) -> bool {
    let Some((_, rest)) = rule.split_once(&format!("{key}==\"")) else {
        return false;
    };
    let values = rest.split('"').next().unwrap();
    values.split('|').any(|each| each == value)
}

#[test]
fn every_usb_device_of_the_stations_has_a_rule() {
    let rules = fs::read_to_string(project(RULES)).unwrap();
    let is_id = |part: &str| part.len() == 4 && u16::from_str_radix(part, 16).is_ok();
    let mut count = 0;
    for file in fs::read_dir(project("stations")).unwrap() {
        let station = fs::read_to_string(file.unwrap().path()).unwrap();
        for word in station.split([' ', '"', '\n', '\r']) {
            let parts: Vec<&str> = word.split(':').collect();
            let [vendor, product, ..] = parts[..] else {
                continue;
            };
            if !is_id(vendor) || !is_id(product) {
                continue;
            }
            // The CA-410 and the Arduino are serial ports, which the group `dialout` may open.
            let is_port = ["132b", "2341"].contains(&vendor);
            let fits = |rule: &str| {
                let is_own = if is_port {
                    matches(rule, "SUBSYSTEM", "tty")
                } else {
                    matches(rule, "SUBSYSTEM", "usb")
                        && matches(rule, "{idProduct}", product)
                        && rule.ends_with(r#"GROUP="plugdev", MODE="0660""#)
                };
                is_own && matches(rule, "{idVendor}", vendor)
            };
            assert!(rules.lines().any(fits), "{word} has no rule");
            count += 1;
        }
    }
    assert!(count > 0);
}

#[test]
#[ignore = "needs udevadm 254 or later"]
fn udevadm_accepts_the_rules() {
    let verify = |argument: &std::ffi::OsStr| {
        let mut command = Command::new("udevadm");
        command.args(["verify", "--resolve-names=never"]);
        command.arg(argument).output()
    };
    if !verify("--help".as_ref()).is_ok_and(|help| help.status.success()) {
        return eprintln!("skipped: `udevadm verify` is not installed");
    }
    Ran::from(verify(project(RULES).as_os_str()).unwrap()).exits(0);
}
